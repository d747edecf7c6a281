"""A year of hourly weather from an EPW, TMY3 or PVGIS file, read by pvlib."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analytics.fchart.sun_timing import Light, timed_by_the_sun
from daq.common.arrays import Floats, Ints
from daq.common.errors import InputError
from daq.common.text_file import read_small
from daq.common.translation import say
from daq.plant.model import Site

_MAX_BYTES = 30_000_000
"""A larger file is refused unread, as no year of hourly weather."""
_HOURS_PER_YEAR = 8760
_YEAR = 2023
"""A typical year's months come from several years. They are moved into this one."""
_PLAUSIBLE = {"ghi": (-5, 1500), "dhi": (-5, 1500), "temp_air": (-70, 60)}
"""In W/m² and °C, by pvlib's column names. Other values, such as the marker 9999, are gaps."""
_MAX_MISSING_SHARE = 0.02
"""Of a column's hours. Up to this, gaps are filled in; with more, the file is refused."""
_PLAUSIBLE_BEAM_W_M2 = (0, 1500)
_PVGIS_OFFSET = re.compile(r"(?im)^COMMENTS.*Time\sOffset\s\(h\)\s*:\s*([-+]?\d*\.?\d+)")


@dataclass(frozen=True)
class WeatherYear:
    latitude: float
    longitude: float
    times_s: Floats
    """The moments that the irradiances refer to, rising."""
    months: Ints
    """0 is January."""
    global_horizontal: Floats
    diffuse_horizontal: Floats
    air_c: Floats
    notes: tuple[str, ...]
    """What was filled in or corrected, and what is in doubt."""


def read_weather_file(path: Path) -> WeatherYear:
    text = _text_of(path)
    try:
        frame, place, to_middle_h = _parse(text)
        times = pd.DatetimeIndex(frame.index) + pd.Timedelta(hours=to_middle_h)
        columns = frame[list(_PLAUSIBLE)].assign(dni=frame.get("dni", np.nan))
        columns = columns.apply(pd.to_numeric, errors="coerce")
        latitude, longitude = float(place["latitude"]), float(place["longitude"])
        site = Site(id="weather", latitude=latitude, longitude=longitude, timezone="UTC")
    except (ValueError, KeyError, IndexError, TypeError, AttributeError):
        raise InputError(
            f"{path}: this is not a whole EPW, TMY3 or PVGIS typical-year file. Give the file as "
            "it was downloaded."
        ) from None

    hourly = _as_one_year(path, columns, times)
    filled_values = 0
    for name, (low, high) in _PLAUSIBLE.items():
        values = hourly[name].where(hourly[name].between(low, high))
        if values.isna().mean() > _MAX_MISSING_SHARE:
            raise InputError(
                f"{path}: `{name}` is missing or impossible in {values.isna().sum()} hours. "
                "Choose a more complete file."
            )
        filled_values += int(values.isna().sum())
        hourly[name] = _gaps_filled(values.to_numpy())
    index = pd.DatetimeIndex(hourly.index)
    light = Light(
        times_s=(index - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy(),
        months=index.month.to_numpy(np.int64) - 1,
        global_horizontal=hourly["ghi"].to_numpy(float),
        diffuse_horizontal=hourly["dhi"].to_numpy(float),
        beam_normal=hourly["dni"]
        .where(hourly["dni"].between(*_PLAUSIBLE_BEAM_W_M2))
        .to_numpy(float),
    )
    times_s, notes = timed_by_the_sun(path, site, light)
    if count := filled_values:
        notes.append(
            say(
                "heliodaq filled in the values that are missing in the weather file ({count} in "
                "all).",
                count=count,
            )
        )
    return WeatherYear(
        latitude=latitude,
        longitude=longitude,
        times_s=times_s,
        months=light.months,
        global_horizontal=light.global_horizontal,
        diffuse_horizontal=light.diffuse_horizontal,
        air_c=hourly["temp_air"].to_numpy(float),
        notes=tuple(notes),
    )


def _as_one_year(path: Path, columns: pd.DataFrame, times: pd.DatetimeIndex) -> pd.DataFrame:
    """The rows in order of time, moved into `_YEAR` and without a 29 February."""
    is_leap_day = (times.month == 2) & (times.day == 29)
    times = pd.DatetimeIndex(times[~is_leap_day].map(lambda time: time.replace(year=_YEAR)))
    hourly = columns[~is_leap_day].set_index(times).sort_index()
    if len(hourly) != _HOURS_PER_YEAR or not hourly.index.is_unique:
        raise InputError(
            f"{path}: the file has {hourly.index.nunique()} different hours in {len(hourly)} rows. "
            f"Give a file that has each of a year's {_HOURS_PER_YEAR} hours once."
        )
    return hourly


def _gaps_filled(hourly: Floats) -> Floats:
    """From the same hour of the days around."""
    row_per_day = pd.DataFrame(hourly.reshape(-1, 24))
    return row_per_day.interpolate(limit_direction="both").to_numpy().ravel()


def _text_of(path: Path) -> str:
    """Without what editors and spreadsheets add."""
    too_large = "too large for a year of hourly weather. Check the path."
    text = read_small(path, _MAX_BYTES, too_large, "replace").strip()
    if text.startswith("{"):
        return text
    delimiter = max((",", ";", "\t"), key=text.count)
    if delimiter != ",":  # any comma is then a decimal mark
        text = text.replace(",", ".").replace(delimiter, ",")
    lines = (line.replace('"', "").strip().rstrip(",") for line in re.split(r"\r\n?|\n", text))
    return "".join(f"{line}\n" for line in lines if line)


def _parse(text: str) -> tuple[pd.DataFrame, dict[str, Any], float]:
    """The rows, the site, and the hours from a row's stamp to the middle of its irradiance."""
    from pvlib import iotools

    if text.upper().startswith("LOCATION"):
        frame, meta = iotools.read_epw(io.StringIO(text))
        if stated := _PVGIS_OFFSET.search(text):
            # PVGIS counts from the hour's end in UTC, whatever zone its header names.
            return frame.tz_localize(None).tz_localize("UTC"), meta, 1 + float(stated[1])
        return frame, meta, 0.5
    if text.startswith("{"):
        frame, meta = iotools.read_pvgis_tmy(io.StringIO(text), "json")
        place = meta["inputs"]["location"]
        return frame, place, place.get("irradiance_time_offset", 0.0)
    if text.lower().startswith("latitude"):
        frame, meta = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), "csv")
        return frame, meta["inputs"], meta["inputs"].get("irradiance time offset", 0.0)
    # pvlib moves a 29 February to 1 March, so the year must not be a leap year.
    dated_2001 = re.sub(r"(?m)^(\d+/\d+/)\d{4}", r"\g<1>2001", text)
    frame, meta = iotools.read_tmy3(io.StringIO(dated_2001))
    return frame, meta, -0.5
