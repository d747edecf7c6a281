"""The real years are pvlib's TMY3 files. The invented ones are pvlib's clear sky at known times."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from analytics.fchart.weather_file import read_weather_file
from daq.common.errors import InputError

REAL = Path(pvlib.__file__).parent / "data"
HOURS = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC")
STAMPS = [f"2023,{hour.month},{hour.day},{hour.hour + 1}" for hour in HOURS]


@cache
def clear_year(latitude, longitude, minutes):
    """Each row is the moment so many minutes after its hour's start in UTC."""
    place, times = pvlib.location.Location(latitude, longitude), HOURS + pd.Timedelta(minutes, "m")
    sun = place.get_solarposition(times, method="ephemeris")
    return place.get_clearsky(times, "simplified_solis", sun).round()


def read_epw(tmp_path, sky, latitude, longitude, zone=0, comment=""):
    lines = [f"LOCATION,a,-,b,c,d,{latitude},{longitude},{zone},0", *["X"] * 5]
    lines += [f"COMMENTS 2,{comment}", "DATA PERIODS,1"]
    for stamp, (ghi, dni, dhi) in zip(STAMPS, sky[["ghi", "dni", "dhi"]].to_numpy(), strict=True):
        lines.append(f"{stamp},0,?,12,0,50,99000,0,0,0,{ghi},{dni},{dhi}{',0' * 19}")
    (tmp_path / "year.epw").write_text("\n".join(lines))
    return read_weather_file(tmp_path / "year.epw")


def first_row_min(year):
    return (year.times_s[0] - HOURS[0].timestamp()) / 60


def test_pvgis_states_an_offset_from_the_hours_end_in_utc(tmp_path):
    stated = "Irradiance Time Offset (h):-0.8000"
    year = read_epw(tmp_path, clear_year(45, 8, 12), 45, 8, zone=1, comment=stated)
    assert first_row_min(year) == pytest.approx(12) and not year.notes


@pytest.mark.parametrize(
    ("latitude", "longitude", "minutes", "comment", "has_beam"),
    [
        (45, 8, 12, "Irradiance Time Offset (h):-0.5", True),  # the statement is wrong
        (45, 8, 0, "", False),
        (-34, 151, -30, "", True),  # hour-beginning against hour-ending
        (78, 15, 90, "", False),
        (0, -78, 5 * 60 + 30, "", True),  # local hours said to be UTC
    ],
)
def test_wrong_times_are_moved(tmp_path, latitude, longitude, minutes, comment, has_beam):
    sky = clear_year(latitude, longitude, minutes)
    sky = sky if has_beam else sky.assign(dni=9999)
    year = read_epw(tmp_path, sky, latitude, longitude, comment=comment)
    assert first_row_min(year) == pytest.approx(minutes, abs=2)
    assert "were moved by" in year.notes[0] and len(year.notes) == 1


@pytest.mark.parametrize(("name", "zone"), [("723170TYA.CSV", "-5.0"), ("703165TY.csv", "-9.0")])
def test_a_real_year_stays_and_gets_its_time_zone_back(tmp_path, name, zone):
    year = read_weather_file(REAL / name)
    assert not year.notes and (year.times_s % 3600 == 1800).all()
    (tmp_path / name).write_text((REAL / name).read_text().replace(f",{zone},", ",0.0,", 1))
    moved = read_weather_file(tmp_path / name)
    assert moved.times_s == pytest.approx(year.times_s, abs=60, rel=0) and moved.notes


def test_a_hill_in_the_east_moves_nothing(tmp_path):
    sky = clear_year(45, 8, 30).copy()
    sky.loc[HOURS.hour < 9, "dni"] = 0
    sky.loc[HOURS.hour < 9, "ghi"] = sky["dhi"]
    year = read_epw(tmp_path, sky, 45, 8)
    assert first_row_min(year) == 30 and "Hills or the local weather" in year.notes[0]


def test_summer_time_and_the_wrong_hemisphere_are_refused(tmp_path):
    sky = clear_year(45, 8, 30)
    is_summer = np.isin(HOURS.month, range(4, 11))
    with pytest.raises(InputError, match="summer time"):
        read_epw(tmp_path, sky.mask(pd.Series(is_summer, sky.index), sky.shift(1), axis=0), 45, 8)
    with pytest.raises(InputError, match="latitude's sign"):
        read_epw(tmp_path, sky, -45, 8)
