"""The draft's [files], with which the import asks nothing. The plant is in Madrid."""

import io
import zipfile
from datetime import datetime

import pytest
import xlsxwriter

from daq.common.errors import InputError
from daq.files.reading.questions import Unanswered
from tests.support.drafts import Drafted, table

FOUR = {"T [°C]": [41.5, 43.2, 42.8, 44.1]}


def test_dates_are_guessed_in_the_order_that_keeps_the_days_together(tmp_path):
    text = table(FOUR, datetime(2024, 6, 3, 23, 58), time_format="%m/%d/%Y %H:%M")
    draft = Drafted(tmp_path, text)
    assert "guess" in draft.line("date_order")
    assert list(draft.readings("t"))[::3] == ["06-03T21:58", "06-03T22:01"]


def test_an_answer_of_the_user_is_no_guess(tmp_path):
    text = table(FOUR, datetime(2024, 6, 3, 12), time_format="%m/%d/%Y %H:%M")
    assert Drafted(tmp_path, text, date_order="mdy").line("date_order") == 'date_order = "mdy"'


def test_three_digits_after_a_comma_are_guessed_to_be_decimals(tmp_path):
    draft = Drafted(tmp_path, table({"Power [kW]": ["1,250", "2,500"]}))
    assert "guess" in draft.line("decimal")
    assert draft.values("power") == [1250, 2500]


@pytest.mark.parametrize("day", [datetime(2024, 3, 31), datetime(2024, 10, 27)])
def test_a_clock_that_ignores_the_change_keeps_standard_time(tmp_path, day):
    draft = Drafted(tmp_path, table({"T [°C]": range(20, 32)}, day, step_s=1800))
    assert draft.line("timezone", "[files]").startswith('timezone = "+01:00"  # CHECK THIS guess')
    assert len(draft.values("t")) == 12


@pytest.mark.parametrize(("hours_east", "zone"), [(0, "UTC"), (1, "+01:00"), (2, None)])
def test_daylight_shows_the_zone_of_the_clock(tmp_path, hours_east, zone):
    """In mid-June the sun is up in Madrid from 04:44 to 19:46 UTC."""
    light = [400 if 290 <= minute - 60 * hours_east <= 1180 else 0 for minute in range(0, 1440, 5)]
    draft = Drafted(tmp_path, table({"GHI [W/m2]": light}, datetime(2024, 6, 14), step_s=300))
    assert draft.plant.files.timezone == zone


@pytest.mark.parametrize("heading", ["DateUTC", "dateutc", "UTCTime", "TimeGMT"])
def test_utc_joined_to_a_heading_names_the_zone(tmp_path, heading):
    draft = Drafted(tmp_path, table(FOUR).replace("time", heading))
    assert draft.readings("t")["06-14T12:00"] == 41.5


def test_a_campbell_logger_is_guessed_to_stamp_the_end(tmp_path):
    text = '"TOA5","Roof","CR300"\n"TIMESTAMP","T_Avg"\n"TS","Deg C"\n"","Avg"\n'
    text += '"2024-06-14 12:10:00",41.5\n"2024-06-14 12:20:00",43.2\n'
    assert Drafted(tmp_path, text).line("stamp").startswith('stamp = "end"  # CHECK THIS guess')
    assert Drafted(tmp_path, text, stamp="start").plant.files.stamp == "start"


def test_a_duration_beside_daily_dates_is_no_elapsed_time(tmp_path):
    text = table({"Sunshine duration": [2.0, 3.3, 3.7]}, step_s=86400, time_format="%Y-%m-%d")
    with pytest.raises(Unanswered, match="step of 86400 s"):
        Drafted(tmp_path, text.replace("time", "Date"))


def test_unreadable_times_are_named_with_a_remedy(tmp_path):
    text = "Data;Hora UTC;Temp max na hora;Temp\n"
    text += "2024/06/14;0000 UTC;887,7;41,5\n2024/06/14;0100 UTC;888,2;43,2\n"
    with pytest.raises(InputError, match=r"line 2.*--time-format"):
        Drafted(tmp_path, text)


def test_the_start_of_elapsed_times_is_asked_for(tmp_path):
    text = "Elapsed (s),T (C)\n0,41.5\n60,43.2\n120,42.8\n"
    with pytest.raises(Unanswered, match="--start"):
        Drafted(tmp_path, text)
    assert Drafted(tmp_path, text, start="2024-06-14T12:00").readings("t")["06-14T10:01"] == 43.2


def test_sheets_of_readings_are_read_and_daily_sums_are_not(tmp_path):
    content = io.BytesIO()
    sheets = {
        "Notes": "Logger;on the roof",
        "Days": table(FOUR, datetime(2024, 6, 13), step_s=86400),
        "June": table({"T [°C]": range(20, 26)}),
        "July": table(FOUR, datetime(2024, 7, 14)),
    }
    with xlsxwriter.Workbook(content) as workbook:
        for name, text in sheets.items():
            sheet = workbook.add_worksheet(name)
            for row, line in enumerate(text.splitlines()):
                sheet.write_row(row, 0, line.split(";"))
    draft = Drafted(tmp_path, content.getvalue(), "log.xlsx")
    assert draft.plant.files.sheet == ("June", "July")
    assert len(draft.values("t")) == 10


def test_the_files_of_an_archive_share_their_channels(tmp_path):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("notes.txt", "From the roof")
        archive.writestr("1.csv", table(FOUR))
        archive.writestr("2.csv", table({"G [W/m2]": [5, 6, 8, 7]} | FOUR, datetime(2024, 6, 15)))
    draft = Drafted(tmp_path, content.getvalue(), "logs.zip")
    assert {name: len(draft.values(name)) for name in draft.plant.channels} == {"t": 8, "g": 4}
