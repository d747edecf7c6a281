"""The conditions that each collector loop worked in, record by record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.physics import sun as sunlight
from analytics.physics.collector import EfficiencyCurve, beam_modifier, curve_of, heat_loss_w_m2
from analytics.physics.orientation import Orientation
from analytics.records.fields import Measured, light_lacks, plane_irradiance
from analytics.records.loops import duty_of
from analytics.records.table import RecordTable
from analytics.records.trackers import orientation_of, turned_away
from daq.common.arrays import Floats, Mask
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.fields import Collector, CollectorField
from daq.plant.layout import heat_lacks
from daq.plant.missing_keys import lacks
from daq.plant.model import power_channel

MAX_INCIDENCE_DEG = 80.0
"""Hours with the sun further from the normal are left out of checks and fits, as in SunPeek."""
UNMEASURED_TRACKER = say(
    "The tracker's angle is not measured. heliodaq assumes that the tracker follows the sun."
)
_UNKNOWN_COLLECTOR = Collector(eta0=0.0, a1=0.0)


@dataclass(frozen=True)
class FieldIrradiance:
    """One field in the sun. Irradiances are W/m² in its plane, before any shade.

    Where a tracker's orientation is unknown, so is all that follows from it: it is NaN.
    """

    field: CollectorField
    curve: EfficiencyCurve
    total: Measured
    beam: Floats
    incidence_deg: Floats
    row_shade: Floats
    shaded: Mask
    """At any time in the window, by the rows or by the field's own signal."""
    turned_away: Mask
    """The tracker's measured orientation is well off the sunward one, in daylight."""
    forgone_w_m2: Floats
    """What turning away took from `effective_w_m2`. Under cloud it may be below zero."""

    @property
    def diffuse(self) -> Floats:
        return self.total.mean - self.beam

    @cached_property
    def beam_modifier(self) -> Floats:
        return beam_modifier(self.curve.iam, self.incidence_deg)

    @cached_property
    def effective_w_m2(self) -> Floats:
        """The beam irradiance at normal incidence that would be absorbed equally.

        Kb(θ)·Gb·(1 − shade) + Kd·Gd
        """
        plane = sunlight.Plane(self.beam, self.diffuse)
        return _effective_w_m2(self.curve, plane, self.incidence_deg, self.row_shade)

    @property
    def sunward_effective_w_m2(self) -> Floats:
        """What `effective_w_m2` would have been, had the tracker followed the sun."""
        return np.asarray(np.maximum(self.effective_w_m2 + self.forgone_w_m2, 0.0))


@dataclass(frozen=True)
class Operation:
    """One collector loop: the sunlight on its fields, its temperatures and its heat."""

    table: RecordTable
    loop: str
    fields: dict[str, FieldIrradiance]
    power_w: Measured
    inlet_c: Floats
    outlet_c: Floats
    air_c: Floats
    warming_k_s: Floats
    """Of the mean fluid temperature."""
    duty: Floats
    """The share of the window in which the loop ran."""
    running: Mask
    """Throughout the window."""

    @property
    def area_m2(self) -> float:
        return sum(irradiance.field.area_m2 for irradiance in self.fields.values())

    @cached_property
    def excess_k(self) -> Floats:
        """The mean fluid temperature above the air's."""
        return (self.inlet_c + self.outlet_c) / 2 - self.air_c

    @cached_property
    def incident_w(self) -> Floats:
        return self.summed([irradiance.total.mean for irradiance in self.fields.values()])

    @cached_property
    def absorbed_w(self) -> Floats:
        return self.summed(
            [
                irradiance.curve.eta0_b * irradiance.effective_w_m2
                for irradiance in self.fields.values()
            ]
        )

    @cached_property
    def capacity_j_k(self) -> float:
        return sum(
            irradiance.field.area_m2 * (irradiance.curve.a5 or 0.0)
            for irradiance in self.fields.values()
        )

    def loss_w(self, excess_k: Floats) -> Floats:
        return self.summed(
            [heat_loss_w_m2(irradiance.curve, excess_k) for irradiance in self.fields.values()]
        )

    @cached_property
    def unshaded(self) -> Mask:
        """And with the sun well in front of every field."""
        clear = [
            ~irradiance.shaded & (irradiance.incidence_deg <= MAX_INCIDENCE_DEG)
            for irradiance in self.fields.values()
        ]
        return np.asarray(np.all(clear, axis=0))

    @cached_property
    def shade_is_known(self) -> Mask:
        """A signal says that there is shade, but only the rows say how much."""
        known = [
            ~irradiance.shaded | (irradiance.row_shade > 0) for irradiance in self.fields.values()
        ]
        return np.asarray(np.all(known, axis=0))

    def summed(self, per_m2: list[Floats]) -> Floats:
        """From a value per m² for each field to the loop's total."""
        areas = [irradiance.field.area_m2 for irradiance in self.fields.values()]
        return np.asarray(np.tensordot(areas, per_m2, 1))


def operation_lacks(plant: Plant, field: str, with_data_sheet: bool = True) -> list[str]:
    if (name := plant.fields[field].loop) is None:
        return [f"fields.{field}.loop"]
    loop = plant.loops[name]
    missing = lacks(loop.cold, f"loops.{name}.cold") + lacks(loop.hot, f"loops.{name}.hot")
    missing += heat_lacks(plant, name)
    missing += lacks(plant.weather.air_temperature, "weather.air_temperature")
    for other, sibling in plant.collector_loops[name].items():
        missing += light_lacks(plant, other)
        if with_data_sheet:
            missing += lacks(sibling.collector, f"fields.{other}.collector")
    return list(dict.fromkeys(missing))


def operations(
    plant: Plant, table: RecordTable, with_data_sheet: bool = True
) -> dict[str, Operation]:
    """By collector loop, of those that have the sensors."""
    return {
        name: operation_of(plant, table, name)
        for name, fields in plant.collector_loops.items()
        if not operation_lacks(plant, next(iter(fields)), with_data_sheet)
    }


def operation_of(plant: Plant, table: RecordTable, name: str) -> Operation:
    loop, fields = plant.loops[name], plant.collector_loops[name]
    inlet_c, outlet_c = table.column(loop.cold), table.column(loop.hot)
    duty, running = duty_of(plant, table, name)
    power = power_channel(name)
    # A share of an outage's heat is right in the total, but tells nothing of its own moment.
    power_w = np.where(table.is_spread(power), np.nan, table.column(power))
    return Operation(
        table=table,
        loop=name,
        fields={key: field_irradiance(plant, table, field) for key, field in fields.items()},
        power_w=Measured(power_w, table.covered_s(power)),
        inlet_c=inlet_c,
        outlet_c=outlet_c,
        air_c=table.column(plant.weather.air_temperature),
        warming_k_s=table.rate_of_change((inlet_c + outlet_c) / 2),
        duty=duty,
        running=running,
    )


def field_irradiance(
    plant: Plant, table: RecordTable, field: CollectorField, curve: EfficiencyCurve | None = None
) -> FieldIrradiance:
    """The irradiance on a field, in its parts. The beam is modelled where it is not measured."""
    sun = table.sun(plant.plant)
    curve = curve or curve_of(field.collector or _UNKNOWN_COLLECTOR)
    facing = orientation_of(plant.plant, field, table)
    total = plane_irradiance(plant, field, table)
    beam = table.column(field.beam) if field.beam else total.mean - table.column(field.diffuse)
    unknown = np.isnan(beam) & (total.mean > 0)
    beam = np.nan_to_num(beam)
    if unknown.any():
        modelled = _Modelled.of(plant, table, field, facing, total.mean, unknown)
        beam[unknown] = total.mean[unknown] * modelled.beam_share
    away, forgone_w_m2 = turned_away(plant.plant, field, table, facing), np.zeros(len(table))
    if away.any():
        modelled = _Modelled.of(plant, table, field, facing, total.mean, away)
        forgone_w_m2[away] = modelled.forgone_w_m2(curve)
    shade = sunlight.row_shade(field, sun, facing)
    # The shade at the middle of both neighbours bounds that within the window.
    shaded = table.column(field.shaded, "max") > 0 if field.shaded else table.widened(shade > 0)
    return FieldIrradiance(
        field,
        curve,
        total,
        np.clip(beam, 0.0, total.mean),
        sunlight.incidence_deg(field, sun, facing),
        shade,
        shaded,
        away,
        forgone_w_m2,
    )


def _effective_w_m2(
    curve: EfficiencyCurve, plane: sunlight.Plane, incidence_deg: Floats, shade: Floats
) -> Floats:
    beam_w_m2 = beam_modifier(curve.iam, incidence_deg) * plane.beam
    return beam_w_m2 * (1 - shade) + curve.kd * plane.diffuse


@dataclass(frozen=True)
class _Modelled:
    """A field under the sky that its sensors suggest, in some of the records."""

    field: CollectorField
    sun: sunlight.Sun
    sky: sunlight.Sky
    facing: Orientation

    @classmethod
    def of(
        cls,
        plant: Plant,
        table: RecordTable,
        field: CollectorField,
        facing: Orientation,
        total_w_m2: Floats,
        rows: Mask,
    ) -> "_Modelled":
        """From the horizontal sensors where they have values, and else from the plane's total."""
        sun = sunlight.Sun(*(values[rows] for values in table.sun(plant.plant)))
        facing = Orientation(*(np.broadcast_to(part, len(table))[rows] for part in facing))
        global_w_m2 = table.column(plant.weather.global_horizontal)[rows]
        diffuse_w_m2 = table.column(plant.weather.diffuse_horizontal)[rows]
        sky = sunlight.split_global(sun, global_w_m2, diffuse_w_m2)
        if (is_missing := np.isnan(global_w_m2)).any():
            found = sunlight.sky_behind(field, sun, total_w_m2[rows], facing)
            sky = sunlight.Sky(*np.where(is_missing, found, sky))
        return cls(field, sun, sky, facing)

    @property
    def beam_share(self) -> Floats:
        plane = sunlight.transpose(self.field, self.sun, self.sky, self.facing)
        return plane.beam / np.maximum(plane.total, sunlight.TINY_W_M2)

    def forgone_w_m2(self, curve: EfficiencyCurve) -> Floats:
        """Both orientations are modelled, so that what two sensors differ by is not a loss."""

        def effective_w_m2(facing: Orientation) -> Floats:
            return _effective_w_m2(
                curve,
                sunlight.transpose(self.field, self.sun, self.sky, facing),
                sunlight.incidence_deg(self.field, self.sun, facing),
                sunlight.row_shade(self.field, self.sun, facing),
            )

        sunward = sunlight.following(self.field, self.sun)
        return effective_w_m2(sunward) - effective_w_m2(self.facing)
