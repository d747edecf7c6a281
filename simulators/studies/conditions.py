"""What drives the plant model in a study: the measured weather, or a weather file's."""

from calendar import isleap
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from analytics.design.inputs import Period, Transient
from analytics.fchart.climate import estimated_mains_c
from analytics.fchart.weather_file import read_weather_file
from analytics.performance.bases import curve_basis
from analytics.performance.operation import UNMEASURED_TRACKER, field_irradiance
from analytics.physics.sun import split_global, sun_position
from analytics.quality.basis import Basis
from analytics.quality.flag import LEFT_OUT, Flag
from analytics.quality.flags import Flags
from analytics.quality.history import History
from analytics.records.eras import described, merged
from analytics.records.fields import analysed_channels, light_lacks
from analytics.records.loops import flow_l_s
from analytics.records.periods import Periods
from analytics.records.table import RecordTable
from daq.common.arrays import Floats, Ints
from daq.common.clock import DAY_S, HOUR_S, local_date
from daq.common.errors import InputError
from daq.common.translation import listed, say
from daq.plant import Plant
from daq.plant.missing_keys import lacks, require
from daq.plant.model import Era
from simulators.plant.drivers import ModelPoints, drivers, field_curve
from simulators.plant.weather import invent_weather

_MIN_DAYLIGHT_COVERAGE = 0.9
"""A day that has irradiance for less of its daylight is left out."""
_DAYLIGHT_ZENITH_DEG = 85.0
"""A lower sun counts as darkness, in which a gap in the irradiance is taken as zero."""
_SHORT_STEP_S, _LONG_STEP_S, _LONG_FROM_DAYS = 30.0, 300.0, 8
"""The model's default step is the long one for a period of so many days or more."""
GAP_STEPS = 1.5
"""Steps that lie further apart than this have a gap between them."""
_SUN_SEARCH_STEP_S = 600.0
_ROUND_DOWN_DAYS = 0.49
"""Is taken off before rounding, so that a part of a day does not count as a day left out."""
_WEATHER_YEAR_DAYS = 365


@dataclass(frozen=True)
class Conditions:
    step_s: float
    times_s: Floats
    """The middle of each step."""
    drivers: ModelPoints
    table: RecordTable | None
    """The measurements. Each of their windows has the same number of steps."""
    notes: list[str]
    flags: list[Flag]

    @property
    def stretches(self) -> list[slice]:
        """Between the days that are left out."""
        cuts = (np.flatnonzero(np.diff(self.times_s) > GAP_STEPS * self.step_s) + 1).tolist()
        return [slice(start, end) for start, end in pairwise([0, *cuts, len(self.times_s)])]

    def by_record(self, values: Floats) -> Floats:
        assert self.table is not None
        return np.asarray(values.reshape(len(self.table), -1).mean(axis=1))


def plant_as_built(history: History, period: Period) -> Plant:
    """As it was on the measured days. With a weather file, as it is now."""
    plant = history.plant
    if not plant.has_changes or getattr(period, "weather", None):
        return plant.with_eras(())
    return _last_era(history, *_days_asked(history, period)).plant


def conditions_of(history: History, plant: Plant, inputs: Transient) -> Conditions:
    require(say("The plant model"), lacks(bool(plant.collector_loops), "fields.NAME.loop"))
    if inputs.weather:
        return _from_file(plant, inputs)
    return measured_conditions(history, plant, inputs, inputs.step_s)


def measured_conditions(
    history: History, plant: Plant, period: Period, step_s: float | None = None
) -> Conditions:
    """By default, the last day whose sun has set. Days that lack their sunlight are left out."""
    require(
        say("The plant model"), [key for name in plant.fields for key in light_lacks(plant, name)]
    )
    first, last = _days_asked(history, period)
    era = _last_era(history, first, last)
    notes: list[str] = []
    if era.start_s > plant.timestamp(first):
        first = local_date(era.start_s, plant.zone)
        notes.append(
            say(
                "⚠ The plant was changed on {day}. The study leaves out the time before this "
                "change.",
                day=str(first),
            )
        )
    table, days_left_out, flags = _table_of_usable_days(history, plant, era)
    if first < last:
        notes.append(say("The period is {first} to {last}.", first=str(first), last=str(last)))
    else:
        notes.append(say("The day is {day}.", day=str(last)))
    if days_left_out:
        notes.append(say("Days left out for their gaps: {count}.", count=days_left_out))

    window_s = table.window_s
    is_short = len(table) * window_s < _LONG_FROM_DAYS * DAY_S
    wanted_s = step_s or (_SHORT_STEP_S if is_short else _LONG_STEP_S)
    steps = max(round(window_s / wanted_s), 1)
    times_s = (table.starts_s[:, None] + (np.arange(steps) + 0.5) * window_s / steps).ravel()

    # What is measured replaces the invented weather.
    points = drivers(plant, invent_weather(plant.plant, times_s))
    air_c = table.column(plant.weather.air_temperature)
    if not np.isnan(air_c).all():
        points["weather.air_temperature"] = _bridged(table, air_c, steps)
    elif period.air_c is not None:
        points["weather.air_temperature"] = np.full(len(times_s), period.air_c)
    else:
        notes.append(
            say(
                "The air temperature is not measured. The study uses the simulator's air "
                "temperature."
            )
        )
    points |= _measured_light(plant, table, steps)
    if any(field.may_turn_unseen for field in plant.fields.values()):
        notes.append(UNMEASURED_TRACKER)
    is_load_as_built = plant.hot_water == era.plant.hot_water
    if is_load_as_built:
        points |= _measured_draw(plant, table, steps)
    if table.is_simulated(plant.plant):
        notes.append(say("These data are simulated."))
    return Conditions(window_s / steps, times_s, points, table, notes, flags)


def _days_asked(history: History, period: Period) -> tuple[date, date]:
    stored = history.dates(period.first, period.last)
    if stored is None:
        raise InputError(say("This period has no records."))
    _, last = stored
    if not period.first and not period.last:
        last = _last_finished_day(history, last)
    return period.first or last, last


def _last_era(history: History, first: date, last: date) -> Era:
    """One run models one plant: that of the period's last records."""
    plant = history.plant
    start_s, end_s = plant.timestamp(first), plant.timestamp(last + timedelta(1))
    eras = merged(plant.eras(start_s, end_s), _modelled)
    _, newest_s = history.extent() or (0, 0)
    return next((era for era in reversed(eras) if era.start_s <= newest_s), eras[0])


def _modelled(plant: Plant) -> object:
    parts = {
        group: {name: described(part, "accuracy") for name, part in getattr(plant, group).items()}
        for group in ("fields", "loops", "exchangers", "tanks")
    }
    uses = plant.hot_water, plant.heating, plant.chiller, plant.fchart
    return parts, uses, plant.controller, described(plant.weather, "humidity", "pressure", "rain")


def _table_of_usable_days(
    history: History, plant: Plant, era: Era
) -> tuple[RecordTable, int, list[Flag]]:
    """Every window of the days that have their sunlight, how many do not, and the flags of all."""
    start_s, end_s = int(era.start_s), int(era.end_s)
    if extent := history.extent():
        start_s, end_s = max(start_s, extent[0] - DAY_S), min(end_s, extent[1] + DAY_S)
    window_s = plant.acquisition.average_s
    stored = history.between(analysed_channels(plant), start_s, end_s)
    records, flags = stored.records, Flags(history, stored).of_all(_measured_basis)
    axis_s = np.arange(start_s // window_s * window_s, end_s, window_s)
    kept_s = _with_sunlight(plant, RecordTable(records, window_s, axis_s), history)
    if not len(kept_s):
        lack = say("No day of this period has irradiance for 90 % of its daylight.")
        reasons = [each["message"] for each in flags if each["kind"] == LEFT_OUT]
        raise InputError(listed([lack, *reasons]))
    days_left_out = round((len(axis_s) - len(kept_s)) * window_s / DAY_S - _ROUND_DOWN_DAYS)
    kept = {name: series[np.isin(series["start_s"], kept_s)] for name, series in records.items()}
    return RecordTable(kept, window_s, kept_s), days_left_out, flags


def _measured_basis(plant: Plant) -> Basis:
    """What drives the model, and what it is compared with."""
    draw = plant.hot_water.load_loop if plant.hot_water else None
    tops = tuple(tank.top for tank in plant.tanks.values())
    basis = Basis((draw,) if draw else (), tuple(plant.fields), tops)
    for name in plant.fields:
        basis |= curve_basis(name, plant)
    return basis


def _bridged(table: RecordTable, values: Floats, steps: int) -> Floats:
    """Each window's value for each of its steps, with gaps interpolated."""
    known = ~np.isnan(values)
    return np.repeat(np.interp(table.starts_s, table.starts_s[known], values[known]), steps)


def _measured_light(plant: Plant, table: RecordTable, steps: int) -> ModelPoints:
    points = {}
    is_dark = table.sun(plant.plant).zenith_deg > _DAYLIGHT_ZENITH_DEG
    for name, field in plant.fields.items():
        irradiance = field_irradiance(plant, table, field, field_curve(field))
        absorbed_w_m2 = irradiance.curve.eta0_b * irradiance.effective_w_m2
        for key, values in (("irradiance", irradiance.total.mean), ("absorbed", absorbed_w_m2)):
            with_nights = np.where(is_dark, np.nan_to_num(values), values)
            points[f"field.{name}.{key}"] = _bridged(table, with_nights, steps)
    if plant.weather.global_horizontal:
        horizontal = table.column(plant.weather.global_horizontal)
        points["weather.global_horizontal"] = np.repeat(np.nan_to_num(horizontal), steps)
    return points


def _measured_draw(plant: Plant, table: RecordTable, steps: int) -> ModelPoints:
    """Empty unless the hot water's flow and the mains temperature are both measured."""
    load_loop = plant.hot_water.load_loop if plant.hot_water else None
    if not load_loop:
        return {}
    draw_l_s = flow_l_s(plant, table, load_loop)
    mains_c = table.column(plant.loops[load_loop].cold)
    if np.isnan(draw_l_s + mains_c).all():
        return {}
    return {
        "draw": np.maximum(_bridged(table, draw_l_s, steps), 0.0),
        "mains": _bridged(table, mains_c, steps),
    }


def _last_finished_day(history: History, last: date) -> date:
    """A running plant's last day has yet to see some of its sun."""
    plant = history.plant
    _, newest_s = history.extent() or (0, 0)
    rest_s = np.arange(newest_s, plant.timestamp(last + timedelta(1)), _SUN_SEARCH_STEP_S)
    is_under_way = (sun_position(plant.plant, rest_s).zenith_deg < _DAYLIGHT_ZENITH_DEG).any()
    before = last - timedelta(1)
    has_day_before = len(history.table(analysed_channels(plant), before, before))
    return before if is_under_way and has_day_before else last


def _with_sunlight(plant: Plant, table: RecordTable, history: History) -> Ints:
    """The windows of the days that have it. The last day may still be under way."""
    if not len(table) or not table.records:
        return np.empty(0, np.int64)
    days = Periods.of(plant, table.starts_s, "day")
    is_past = table.starts_s <= (history.extent() or (0, 0))[1]
    daylight = (table.sun(plant.plant).zenith_deg < _DAYLIGHT_ZENITH_DEG) & is_past
    planes = [field_irradiance(plant, table, each).effective_w_m2 for each in plant.fields.values()]
    known = daylight & ~np.isnan(np.sum(planes, axis=0))
    known_windows = days.sum(known)
    is_whole = (known_windows >= _MIN_DAYLIGHT_COVERAGE * days.sum(daylight)) & (known_windows > 0)
    return np.asarray(table.starts_s[is_whole[days.of_record] & is_past])


def _from_file(plant: Plant, inputs: Transient) -> Conditions:
    """Its whole year, or the days of the year from `first` to `last`."""
    year = read_weather_file(Path(str(inputs.weather)))
    first_day = _day_of_common_year(inputs.first) if inputs.first else 1
    last_day = _day_of_common_year(inputs.last) if inputs.last else _WEATHER_YEAR_DAYS
    count = (last_day - first_day) % _WEATHER_YEAR_DAYS + 1
    step_s = inputs.step_s or (_SHORT_STEP_S if count < _LONG_FROM_DAYS else _LONG_STEP_S)
    start_s = year.times_s[0] // HOUR_S * HOUR_S + (first_day - 1) * DAY_S
    times_s = start_s + (np.arange(round(count * DAY_S / step_s)) + 0.5) * step_s

    def at_steps(hourly: Floats) -> Floats:
        return np.asarray(
            np.interp(times_s, year.times_s, hourly, period=_WEATHER_YEAR_DAYS * DAY_S)
        )

    site = plant.plant.model_copy(update={"latitude": year.latitude, "longitude": year.longitude})
    sun = sun_position(site, times_s)
    sky = split_global(sun, at_steps(year.global_horizontal), at_steps(year.diffuse_horizontal))
    monthly_c = np.bincount(year.months, year.air_c) / np.bincount(year.months)
    mains_c = at_steps(estimated_mains_c(monthly_c, year.latitude)[year.months])
    weather = replace(
        invent_weather(site, times_s), sky=sky, air_c=at_steps(year.air_c), mains_c=mains_c
    )
    return Conditions(step_s, times_s, drivers(plant, weather), None, list(year.notes), [])


def _day_of_common_year(day: date) -> int:
    """A weather file has no 29 February."""
    number = day.timetuple().tm_yday
    is_from_leap_day_on = isleap(day.year) and day >= date(day.year, 2, 29)
    return number - 1 if is_from_leap_day_on else number
