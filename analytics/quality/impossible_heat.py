"""Heat that the sun cannot have given, and its likely cause.

Records are judged by whole days, within which the heat that the collectors store comes out again.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from analytics.quality.clear_day import ClearDay
from analytics.quality.flag import IMPOSSIBLE_HEAT, Flag, flag
from analytics.quality.history import History
from analytics.records.doubts import without
from analytics.records.eras import by_era
from analytics.records.fields import Measured, irradiance_source, light_channels, plane_irradiance
from analytics.records.periods import Periods
from analytics.records.table import RecordTable
from daq.averaging.heat import loop_power_w
from daq.averaging.samples import RECORD
from daq.common.arrays import Floats
from daq.common.clock import local_date
from daq.common.translation import either, say, say_plural
from daq.plant import Plant
from daq.plant.fields import CollectorField
from daq.plant.layout import charging_loop
from daq.plant.model import gain_channel, power_channel
from daq.plant.quantities import QUANTITIES

_STORED_KWH_M2 = 0.25
"""What collectors can give without sun: 10 kJ/(m² K), cooled by 90 K."""
_STORED_BY_NIGHT_KWH_M2 = 0.15
"""What may be left of that after dusk."""
_NIGHT_SINE = -0.1
"""The sun is then 6° below the horizon."""
_WARMED_BY_AIR_K = 3.0
"""A fluid this much colder than the air, as a heat pump's, gains heat by night too."""
_USUAL_EFFICIENCIES = (0.12, 0.85)
"""A unit is named if the heat would then be such a share of the sunlight."""
_MOMENT_MARGIN_W_M2 = 200.0
"""For a single poll, in which the collectors may be cooling."""
_FLUSH_RISE_K, _FLUSH_W_M2 = 35.0, 5000.0
"""A pump that starts on hot collectors gives more than this rise, and up to this heat."""


@dataclass(frozen=True)
class _Rates:
    """Of a loop in each record, in W per m² of its collectors."""

    gain: Measured
    net_by_night: Floats
    light: Floats
    """As measured, and else that of a clear sky."""
    clear: Floats


@dataclass(frozen=True)
class ImpossibleDay:
    """The energies are in kWh/m², over the time whose heat is known."""

    loop: str
    day: date
    time_s: int
    """Of its last record with heat."""
    gain: float
    by_night: float
    light: float
    clear: float
    suspects: tuple[str, ...]
    """The suspect sensors whose records this heat rests on."""

    @property
    def exceeds_light(self) -> bool:
        """A day whose heat is mostly the night's has another cause than a wrong scale."""
        by_day = self.gain - max(self.by_night, 0.0)
        return self.light > 0 and by_day > self.light + _STORED_KWH_M2


def tested_channels(plant: Plant) -> set[str]:
    names: set[str | None] = set()
    for version in plant.versions:
        for name, fields in _solar_loops(version).items():
            names |= {power_channel(name), gain_channel(name), version.loops[name].cold}
            names |= {each for field in fields for each in light_channels(version, field)}
            names.add(version.weather.air_temperature)
    return {name for name in names if name}


def impossible_days(plant: Plant, table: RecordTable) -> list[ImpossibleDay]:
    days, found = Periods.of(plant, table.starts_s, "day"), []
    for loop, rates in _rates(plant, table).items():
        known_s = rates.gain.valid_s
        gain, by_night, light, clear = (
            days.kwh(Measured(each, known_s))
            for each in (rates.gain.mean, rates.net_by_night, rates.light, rates.clear)
        )
        is_impossible = (gain > light + _STORED_KWH_M2) | (by_night > _STORED_BY_NIGHT_KWH_M2)
        for row in np.flatnonzero(is_impossible).tolist():
            starts_s = table.starts_s[(days.of_record == row) & (known_s > 0)]
            suspects = tuple(
                doubt.channel
                for doubt in table.doubts
                if doubt.touches(power_channel(loop), starts_s).any()
            )
            energies = gain[row], by_night[row], light[row], clear[row]
            found.append(
                ImpossibleDay(loop, days.firsts[row], int(starts_s[-1]), *energies, suspects)
            )
    return found


def flags_of_days(plant: Plant, days: list[ImpossibleDay]) -> list[Flag]:
    """One for each loop, or two if it has days of both sorts."""
    alike: dict[tuple[str, bool], list[ImpossibleDay]] = {}
    for day in days:
        alike.setdefault((day.loop, day.exceeds_light), []).append(day)
    return [_flag_of_days(plant, each) for each in alike.values()]


def stored_flags(history: History, start_s: float, end_s: float) -> list[Flag]:
    """A calendar year at a time, to bound the memory."""
    plant = history.plant
    first, last = (local_date(time_s, plant.zone).year for time_s in (start_s, end_s))
    new_years_s = [plant.timestamp(date(year + 1, 1, 1)) for year in range(first, last)]
    periods = pairwise([start_s, *new_years_s, end_s])
    return flags_of_days(plant, [day for each in periods for day in _stored_days(history, *each)])


def _stored_days(history: History, start_s: float, end_s: float) -> list[ImpossibleDay]:
    """The sensors are judged, which takes long, only if the readings as they are show a fault."""
    plant, channels = history.plant, tested_channels(history.plant)
    if not impossible_days(plant, history.as_read(channels, start_s, end_s)):
        return []
    table = history.between(channels, start_s, end_s, keep_suspect=True)
    lights = {name for name, each in plant.all_channels.items() if each.quantity == "irradiance"}
    bad_light = [doubt for doubt in table.doubts if doubt.channel in lights]
    table = replace(table, records=without(table.records, bad_light))
    return impossible_days(plant, table)


def polled_flags(plant: Plant, values: Mapping[str, float], time_s: float) -> list[Flag]:
    """Of one poll's calibrated values. A counter has no rate yet, and is not judged."""
    plant = plant.era_at(time_s).plant
    sky, table, flags = ClearDay.at(plant.plant, np.array([time_s])), _moment(values), []
    for name, fields in _solar_loops(plant).items():
        loop = plant.loops[name]
        if not loop.has_heat_from(values.keys() - plant.counters):
            continue
        inputs = {channel: table.column(channel) for channel in loop.heat_inputs}
        heat = float(loop_power_w(loop, inputs)[0]) / sum(field.area_m2 for field in fields)
        light, clear = (float(each[0]) for each in _light_w_m2(plant, table, sky, fields))
        rise_k = values.get(loop.hot or "", math.nan) - values.get(loop.cold or "", math.nan)
        is_flush = rise_k > _FLUSH_RISE_K and heat < _FLUSH_W_M2
        # Under a passing cloud, the heat is still that of the sunshine before it.
        if heat > max(light, clear) + _MOMENT_MARGIN_W_M2 and not is_flush:
            message = say(
                "Loop {loop} now gives {heat:.0f} W/m² of collector, but the sunlight is at most "
                "{light:.0f} W/m². {cause}",
                loop=name,
                heat=heat,
                light=max(light, clear),
                cause=_cause(plant, name, heat, light, clear) if light > 1 else _night_cause(),
            )
            flags.append(flag(IMPOSSIBLE_HEAT, message, power_channel(name)))
    return flags


def _moment(values: Mapping[str, float]) -> RecordTable:
    records = {name: np.zeros(1, RECORD) for name in values}
    for name, record in records.items():
        record["mean"] = values[name]
    return RecordTable(records, 0, np.zeros(1, np.int64))


def _solar_loops(plant: Plant) -> dict[str, list[CollectorField]]:
    """The collector loops and those behind their exchangers, with the fields that heat them."""
    loops: dict[str, list[CollectorField]] = {}
    for name, fields in plant.collector_loops.items():
        for heated in dict.fromkeys((name, charging_loop(plant, name))):
            loops.setdefault(heated, []).extend(fields.values())
    return loops


@by_era
def _rates(plant: Plant, table: RecordTable) -> dict[str, _Rates]:
    sky, rates = ClearDay.at(plant.plant, table.middles_s), {}
    air_c = table.column(plant.weather.air_temperature)
    for name, fields in _solar_loops(plant).items():
        area_m2 = sum(field.area_m2 for field in fields)
        net = Measured.of(table, power_channel(name))
        gain_w = np.fmax(table.column(gain_channel(name)), np.maximum(net.mean, 0.0))
        by_air = table.column(plant.loops[name].cold) < air_c - _WARMED_BY_AIR_K
        counts = (sky.up < _NIGHT_SINE) & ~by_air & (name in plant.collector_loops)
        rates[name] = _Rates(
            Measured(gain_w / area_m2, net.covered_s),
            np.where(counts, net.mean / area_m2, 0.0),
            *_light_w_m2(plant, table, sky, fields),
        )
    return rates


def _light_w_m2(
    plant: Plant, table: RecordTable, sky: ClearDay, fields: list[CollectorField]
) -> tuple[Floats, Floats]:
    """The most that can have fallen on the fields, and what a clear sky would give them."""
    lights, clears = [], []
    for field in fields:
        clear = sky.plane_w_m2(field)
        if irradiance_source(plant, field) == "measured":
            light = plane_irradiance(plant, field, table).mean
        else:  # as if it were all beam or all diffuse, whichever gives the plane more
            horizontal = np.maximum(table.column(plant.weather.global_horizontal), 0.0)
            clearness = np.minimum(horizontal / np.maximum(sky.horizontal_w_m2, 1.0), 1.0)
            light = np.maximum(horizontal, clearness * clear)
        lights.append(np.where(np.isnan(light), clear, light))
        clears.append(clear)
    areas_m2 = [field.area_m2 for field in fields]
    return np.average(lights, 0, areas_m2), np.average(clears, 0, areas_m2)


def _flag_of_days(plant: Plant, days: list[ImpossibleDay]) -> Flag:
    last = days[-1]
    when: str = str(last.day)
    if len(days) > 1:
        when = say_plural(
            "{count} day from {first} to {last}",
            "{count} days from {first} to {last}",
            len(days),
            first=str(days[0].day),
            last=str(last.day),
        )
    gain, light, clear = np.sum([(day.gain, day.light, day.clear) for day in days], axis=0).tolist()
    then = plant.era_at(last.time_s).plant
    cause = _cause(then, last.loop, gain, light, clear) if last.exceeds_light else _night_cause()
    if all(power_channel(day.loop) in day.suspects for day in days):
        cause = say(
            "The loop's pump ran while little or nothing circulated, so the assumed flow was "
            "wrong. Reports leave that heat out."
        )
    elif suspects := dict.fromkeys(name for day in days for name in day.suspects):
        cause = say(
            "First look at the suspect readings of {channels}. {rest}",
            channels=", ".join(suspects),
            rest=cause,
        )
    if last.exceeds_light:
        message = say(
            "On {when}, loop {loop} gave {times:.1f} times as much heat as the sun can have "
            "given. {cause}",
            when=when,
            loop=last.loop,
            times=gain / light,
            cause=cause,
        )
    else:
        message = say(
            "On {when}, loop {loop} gave {heat:.2f} kWh/m² of collector without sun, by night "
            "or in the dark. {cause}",
            when=when,
            loop=last.loop,
            heat=sum(max(day.by_night, day.gain - day.light) for day in days),
            cause=cause,
        )
    return flag(IMPOSSIBLE_HEAT, message, power_channel(last.loop))


def _night_cause() -> str:
    return say(
        "Check the time zone and the temperature sensors' offsets. Check whether a flow is counted "
        "while the pump is off. Check whether hot and cold are swapped."
    )


def _cause(plant: Plant, name: str, heat: float, light: float, clear: float) -> str:
    loop = plant.loops[name]
    if meter := loop.power or loop.flow:
        quantity = plant.channels[meter].kind
        given = plant.channels[meter].unit or quantity.unit
    else:
        meter, quantity, given = f"loops.{name}.fixed_flow_l_s", QUANTITIES["volume_flow"], "l/s"
    factors = {
        unit: quantity.conversion(given)[0] / quantity.conversion(unit)[0]
        for unit in quantity.units
    }
    if units := list(_fitting_units(factors, heat / light)):
        cause = say(
            "This would happen if {meter} is in {units} but is read as {given}. Check its unit and "
            "scale, and the fields' area_m2.",
            meter=meter,
            units=either(*units),
            given=given,
        )
    else:
        cause = say("Check the fields' area_m2, and the unit and scale of {meter}.", meter=meter)
    if not (loop.power or loop.flow):
        cause = say(
            "The assumed flow may be too high, or the real flow may have stopped. {rest}",
            rest=cause,
        )
    if heat < _USUAL_EFFICIENCIES[1] * clear:
        return say(
            "A clear sky could give this much heat, so the pyranometer may read low. {rest}",
            rest=cause,
        )
    return cause


def _fitting_units(factors: dict[str, float], efficiency: float) -> Iterator[str]:
    lowest, highest = _USUAL_EFFICIENCIES
    return (unit for unit, factor in factors.items() if lowest <= efficiency / factor <= highest)
