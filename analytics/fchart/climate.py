"""A site's twelve months, from monthly figures, a weather file or the plant's own records."""

import calendar
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analytics.fchart.weather_file import read_weather_file
from analytics.physics import mean_days
from analytics.physics.sun import Sky, Sun, row_shade, split_global, sun_position, transpose
from analytics.records.eras import by_era
from analytics.records.fields import Measured, irradiance_source, plane_irradiance
from analytics.records.table import RecordTable
from daq.common.arrays import Floats
from daq.common.clock import HOUR_S
from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant import Plant
from daq.plant.assumptions import FchartDesign
from daq.plant.fields import CollectorField
from daq.plant.missing_keys import lacks

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31.0])
"""In each month."""
_MIN_MEASURED_DAYS = 10
"""A measured climate needs each hour of the day on this many days of every month."""
_FAR_DEG = 1.5
"""A weather file from further away than this, in latitude or longitude, gets a note."""
_POLAR_ALLOWANCE_WH_M2_DAY = 100
"""Near the poles, a month has some light although its mean day has none."""


@dataclass(frozen=True)
class Climate:
    """Twelve monthly means of the air's temperature, and of the irradiation on any field."""

    source: str
    """Where the irradiation comes from: "plane", "horizontal", "file" or "measured"."""
    air_c: Floats
    plane_wh_m2_day: Callable[[CollectorField], Floats]
    notes: tuple[str, ...] = ()


def climate_lacks(plant: Plant) -> list[str]:
    design = plant.fchart or FchartDesign()
    if design.weather_file:
        return []
    sources = ("horizontal_irradiation_wh_m2_day", "plane_irradiation_wh_m2_day", "weather_file")
    irradiation = design.plane_irradiation_wh_m2_day or design.horizontal_irradiation_wh_m2_day
    missing = lacks(irradiation, *(f"fchart.{key}" for key in sources))
    return missing or lacks(design.air_c, "fchart.air_c")


def design_climate(plant: Plant) -> Climate:
    design = plant.fchart or FchartDesign()
    if plant.weather_path:
        return file_climate(plant, plant.weather_path)
    air_c = np.array(design.air_c)
    if design.horizontal_irradiation_wh_m2_day:
        return _horizontal_climate(plant, np.array(design.horizontal_irradiation_wh_m2_day), air_c)
    first = next(iter(plant.fields.values()))

    def as_given(field: CollectorField) -> Floats:
        if _as_designed(field).mounting != _as_designed(first).mounting:
            raise InputError(
                say(
                    "fchart.plane_irradiation_wh_m2_day is valid for only one tilt and azimuth. "
                    "Give horizontal_irradiation_wh_m2_day or weather_file instead."
                )
            )
        return np.array(design.plane_irradiation_wh_m2_day)

    return Climate("plane", air_c, as_given)


def file_climate(plant: Plant, path: Path) -> Climate:
    year = read_weather_file(path)
    site = plant.plant.model_copy(update={"latitude": year.latitude, "longitude": year.longitude})
    sun = sun_position(site, year.times_s)
    sky = split_global(sun, year.global_horizontal, year.diffuse_horizontal)

    def monthly(values: Floats) -> Floats:
        return np.asarray(np.bincount(year.months, values) / np.bincount(year.months))

    offsets = year.latitude - plant.plant.latitude, year.longitude - plant.plant.longitude
    notes = []
    if max(map(abs, offsets)) > _FAR_DEG:
        place = f"{year.latitude:.1f}, {year.longitude:.1f}"
        notes.append(say("The weather file is for {place}, far from the plant.", place=place))
    return Climate(
        "file",
        monthly(year.air_c),
        lambda field: 24 * monthly(_design_light_w_m2(field, sun, sky)),
        (*notes, *year.notes),
    )


def measured_climate(plant: Plant, table: RecordTable) -> Climate:
    """Each hour of the day is averaged by itself, so that gaps by day or night bias nothing."""
    local = table.index.tz_convert(plant.zone)
    slots = (local.month.to_numpy() - 1) * 24 + table.starts_s // HOUR_S % 24

    def sum_by_month_and_hour(values: Floats) -> Floats:
        return np.asarray(np.bincount(slots, values, minlength=12 * 24).reshape(12, 24))

    def monthly(values: Floats, covered_s: Floats, what: str) -> Floats:
        covered_s = np.where(np.isnan(values), 0.0, covered_s)
        seconds = sum_by_month_and_hour(covered_s)
        thin_months = np.flatnonzero(seconds.min(axis=1) < _MIN_MEASURED_DAYS * HOUR_S)
        if len(thin_months):
            names = ", ".join(calendar.month_abbr[month + 1] for month in thin_months.tolist())
            raise InputError(
                f"A measured climate needs {_MIN_MEASURED_DAYS} whole days of {what} in every "
                f"month. These months have too few: {names}. Use a weather file or monthly "
                "figures."
            )
        sums = sum_by_month_and_hour(np.nan_to_num(values) * covered_s)
        return np.asarray((sums / seconds).mean(axis=1))

    def on_plane(field: CollectorField) -> Floats:
        light = _light_in_plane_of(plant, table, field)
        return 24 * monthly(light.mean, light.covered_s, "irradiance")

    air = _air(plant, table)
    air_c = monthly(air.mean, air.covered_s, "air temperature")
    is_simulated = table.is_simulated(plant.plant)
    notes = (say("The climate comes from simulated data."),) if is_simulated else ()
    return Climate("measured", air_c, on_plane, notes)


@by_era
def _air(plant: Plant, table: RecordTable) -> Measured:
    return Measured.of(table, plant.weather.air_temperature)


@by_era
def _light_in_plane_of(plant: Plant, table: RecordTable, field: CollectorField) -> Measured:
    """The field need not have stood then: any sensor in its plane serves, or the horizontal one."""
    if field in plant.fields.values():
        return plane_irradiance(plant, field, table)
    for other in plant.fields.values():
        is_parallel = _as_designed(other).mounting == _as_designed(field).mounting
        if is_parallel and irradiance_source(plant, other) == "measured":
            return plane_irradiance(plant, other, table)
    return plane_irradiance(plant, _as_designed(field), table)


def _as_designed(field: CollectorField) -> CollectorField:
    """Without its sensors, so that a tracker follows the sun."""
    tracker = field.tracker and field.tracker.model_copy(update={"angle": None, "azimuth": None})
    sensors = dict.fromkeys(("irradiance", "beam", "diffuse"))
    return field.model_copy(update=sensors | {"tracker": tracker})


def _design_light_w_m2(field: CollectorField, sun: Sun, sky: Sky) -> Floats:
    """The method knows no shade. But a tracker gains most at a low sun, when its rows take much
    of that back."""
    plane = transpose(field, sun, sky)
    return plane.total - plane.beam * row_shade(field, sun) if field.tracker else plane.total


def estimated_mains_c(air_c: Floats, latitude: float) -> Floats:
    """Each month's mains water temperature in °C, from the twelve mean air temperatures in °C.

    The correlation is written in °F. T is the year's mean air temperature, and ΔT the warmest
    month's less the coldest's:

        mains = T + 6 + ratio · ΔT/2 · sin(0.986°·(day − 15 − lag) − 90°)
        ratio = 0.4 + 0.01·(T − 44),  lag = 35 − (T − 44) days

    The day is the middle of the month, and half a year later at a negative latitude. The result
    is not below 0 °C.

    Source: Burch and Christensen (2007). It was not checked against a printed example.
    """
    mean_f = air_c.mean() * 1.8 + 32
    swing_f = np.ptp(air_c) * 1.8
    day = np.cumsum(DAYS) - DAYS / 2
    if latitude < 0:
        day = day + 365 / 2
    ratio = 0.4 + 0.01 * (mean_f - 44)
    lag_days = 35 - (mean_f - 44)
    season = np.sin(np.radians(0.986 * (day - 15 - lag_days) - 90))
    mains_f = mean_f + 6 + ratio * swing_f / 2 * season
    return np.asarray(np.maximum((mains_f - 32) / 1.8, 0.0))


def _horizontal_climate(plant: Plant, wh_m2_day: Floats, air_c: Floats) -> Climate:
    latitude = plant.plant.latitude
    sun = mean_days.mean_day_sun(latitude)
    most_wh_m2_day = mean_days.extraterrestrial_wh_m2_day(sun) + _POLAR_ALLOWANCE_WH_M2_DAY
    impossible_months = np.flatnonzero(wh_m2_day > most_wh_m2_day)
    if len(impossible_months):
        raise InputError(
            say(
                "fchart.horizontal_irradiation_wh_m2_day: month {month} has more sunlight than "
                "reaches the top of the atmosphere. Check the unit, and the sign of "
                "plant.latitude.",
                month=int(impossible_months[0]) + 1,
            )
        )
    sky = mean_days.mean_day_sky(latitude, sun, wh_m2_day)

    def on_plane(field: CollectorField) -> Floats:
        return np.asarray(24 * _design_light_w_m2(field, sun, sky).mean(axis=1))

    return Climate("horizontal", air_c, on_plane)
