"""Sunlight, useful heat and efficiency of each collector field, record by record."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analytics.physics.sun import split_global, transpose
from analytics.records.eras import by_era
from analytics.records.table import RecordTable
from analytics.records.trackers import orientation_of
from daq.common.arrays import Floats, Mask
from daq.plant import Plant
from daq.plant.fields import CollectorField
from daq.plant.missing_keys import lacks
from daq.plant.model import gain_channel, power_channel

MIN_IRRADIANCE_W_M2 = 1.0
"""In less light than this, an efficiency would be noise over noise."""


@dataclass(frozen=True)
class Measured:
    """Means of windows, and the seconds of each window that they stand for."""

    mean: Floats
    covered_s: Floats

    @property
    def valid_s(self) -> Floats:
        """The same seconds, but none where there is no mean."""
        return np.where(np.isnan(self.mean), 0.0, self.covered_s)

    @property
    def is_described(self) -> Mask:
        """Not in an era whose plant has no such quantity. A mere gap is described."""
        return ~np.isnan(self.covered_s)

    @classmethod
    def of(cls, table: RecordTable, channel: str | None) -> "Measured":
        return cls(table.column(channel), table.covered_s(channel))


@dataclass(frozen=True)
class FieldRecords:
    area_m2: Floats | float
    net_w: Measured
    gain_w: Measured
    plane_w_m2: Measured
    horizontal_w_m2: Measured
    is_spread: Mask
    """The heat is a share of what a meter counted over a longer time, and has no efficiency."""

    @property
    def efficiency(self) -> Floats:
        return efficiency(self._own_gain_w, self.area_m2, self.plane_w_m2.mean)

    @property
    def efficiency_horizontal(self) -> Floats:
        return efficiency(self._own_gain_w, self.area_m2, self.horizontal_w_m2.mean)

    @property
    def _own_gain_w(self) -> Floats:
        return np.where(self.is_spread, np.nan, self.gain_w.mean)


def efficiency(gain_w: Floats, area_m2: Floats | float, irradiance_w_m2: Floats) -> Floats:
    """The share of the sunlight on a field that becomes useful heat.

        efficiency = gain / (area × irradiance)

    The gain is in W, the area in m² and the irradiance in W/m². The result is a fraction, and NaN
    below MIN_IRRADIANCE_W_M2. docs/methods/records-and-heat.md defines it; this is for one record.
    """
    usable_w_m2 = np.where(irradiance_w_m2 >= MIN_IRRADIANCE_W_M2, irradiance_w_m2, np.nan)
    return gain_w / (area_m2 * usable_w_m2)


def collector_channels(plant: Plant) -> set[str]:
    """Those that the analyses of the collectors read, in any era."""
    names: set[str | None] = set()
    for version in plant.versions:
        weather = version.weather
        names |= {weather.global_horizontal, weather.diffuse_horizontal}
        names |= {weather.air_temperature, weather.wind_speed}
        for field in version.fields.values():
            names |= {field.irradiance, field.beam, field.diffuse, field.shaded}
            names.update(field.tracker_channels)
        names |= {gain_channel(loop) for loop in version.collector_loops}
        names |= _loop_channels(version, version.collector_loops)
    return {name for name in names if name}


def analysed_channels(plant: Plant) -> set[str]:
    """Every channel that has a role in a thermal analysis, in any era."""
    names = collector_channels(plant)
    for version in plant.versions:
        for tank in version.tanks.values():
            names.update(filter(None, (*tank.sensors, tank.room)))
        for field in version.fields.values():
            names.update(field.row_outlets)
        names |= _loop_channels(version, version.loops)
    return names


def _loop_channels(plant: Plant, loops: Iterable[str]) -> set[str]:
    channels: set[str | None] = set()
    for name in loops:
        loop = plant.loops[name]
        channels |= {
            power_channel(name),
            loop.cold,
            loop.hot,
            loop.flow,
            loop.pump,
            loop.pump_speed,
        }
    return {channel for channel in channels if channel}


def light_lacks(plant: Plant, field: str) -> list[str]:
    source = irradiance_source(plant, plant.fields[field])
    return lacks(source, f"fields.{field}.irradiance", "weather.global_horizontal")


def irradiance_source(plant: Plant, field: CollectorField) -> str | None:
    if field.irradiance or (field.beam and field.diffuse):
        return "measured"
    return "transposed" if plant.weather.global_horizontal else None


def light_channels(plant: Plant, field: CollectorField) -> tuple[str, ...]:
    """Those without which the irradiance in its plane is unknown."""
    if field.irradiance:
        return (field.irradiance,)
    if field.beam and field.diffuse:
        return field.beam, field.diffuse
    horizontal = plant.weather.global_horizontal
    return (horizontal, *field.tracker_channels) if horizontal else ()


@by_era
def field_records(plant: Plant, table: RecordTable) -> dict[str, FieldRecords]:
    """Fields that share a loop share its heat in proportion to the sunlight on them."""
    planes = {name: plane_irradiance(plant, field, table) for name, field in plant.fields.items()}
    horizontal = _not_below_zero(Measured.of(table, plant.weather.global_horizontal))
    result = {}
    for name, field in plant.fields.items():
        net = Measured.of(table, field.loop and power_channel(field.loop))
        gain_w = table.column(field.loop and gain_channel(field.loop))
        # Records written by other programs may have no gain channel.
        gain_w = np.where(np.isnan(gain_w), np.maximum(net.mean, 0.0), gain_w)
        share = _share_of_loop(plant, name, planes)
        result[name] = FieldRecords(
            field.area_m2,
            Measured(net.mean * share, net.covered_s),
            Measured(gain_w * share, net.covered_s),
            planes[name],
            horizontal,
            table.is_spread(field.loop and power_channel(field.loop)),
        )
    return result


def plane_irradiance(plant: Plant, field: CollectorField, table: RecordTable) -> Measured:
    """In W/m²: the field's own sensor, else its beam plus diffuse, else the horizontal irradiance
    transposed to its plane."""
    if field.irradiance:
        return _not_below_zero(Measured.of(table, field.irradiance))
    if field.beam and field.diffuse:
        beam, diffuse = Measured.of(table, field.beam), Measured.of(table, field.diffuse)
        covered_s = np.minimum(beam.covered_s, diffuse.covered_s)
        return _not_below_zero(Measured(beam.mean + diffuse.mean, covered_s))
    horizontal = Measured.of(table, plant.weather.global_horizontal)
    if not horizontal.covered_s.any():
        return horizontal
    sun = table.sun(plant.plant)
    sky = split_global(sun, horizontal.mean, table.column(plant.weather.diffuse_horizontal))
    total = transpose(field, sun, sky, orientation_of(plant.plant, field, table)).total
    return Measured(total, np.where(np.isnan(total), 0.0, horizontal.covered_s))


def total_heat(table: RecordTable, loops: Iterable[str]) -> Measured:
    parts = over_common_time(*(Measured.of(table, power_channel(loop)) for loop in loops))
    return Measured(np.sum([part.mean for part in parts], axis=0), parts[0].covered_s)


def over_common_time(*series: Measured) -> list[Measured]:
    """In each window, all count for as long as the least covered of them."""
    covered_s = np.min([each.valid_s for each in series], axis=0)
    return [Measured(each.mean, covered_s) for each in series]


def _not_below_zero(irradiance: Measured) -> Measured:
    """A thermopile's offset at night is not negative sunlight."""
    return Measured(np.maximum(irradiance.mean, 0.0), irradiance.covered_s)


def _share_of_loop(plant: Plant, name: str, planes: dict[str, Measured]) -> Floats | float:
    fields = plant.collector_loops.get(plant.fields[name].loop or "", {})
    if len(fields) < 2:
        return 1.0
    incident = {other: field.area_m2 * planes[other].mean for other, field in fields.items()}
    total = np.sum(list(incident.values()), axis=0)
    by_area = fields[name].area_m2 / sum(field.area_m2 for field in fields.values())
    return np.asarray(
        np.divide(incident[name], total, np.full(len(total), by_area), where=total > 0)
    )
