"""Small files in the layouts of real loggers, written anew from their manuals and samples.

Each has twelve rows, a minute apart from 10:55 UTC on 14 June 2024, in which channel `t` rises
from 30.0 °C by tenths. The plant is in Berlin, where that is 12:55.
"""

from datetime import timedelta

import openpyxl
import pytest

from tests.support.loggers import START, Logger, lines

HOBO = '"Plot Title: 1"\n"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 9, LBL: t)","Stopped"\n'
LABVIEW = (
    "LabVIEW Measurement\t\nDecimal_Separator\t,\nDate\t2024/06/14\nTime\t12:54:59,98\n"
    "***End_of_Header***\t\n\nChannels\t2\t\t\nSamples\t1\t1\t\nDate\t2024/06/14\t2024/06/14\t\n"
    "Time\t12:55:00\t12:55:00\t\nY_Unit_Label\tVolts\t{}\t\nX0\t0,0E+0\t0,0E+0\t\n"
    "***End_of_Header***\t\t\t\nX_Value\tVoltage\tt\tComment\n"
)
GRAPHTEC = (
    'Vendor,"GRAPHTEC"\nSampling interval,1min\nStart time,2024-06-14,12:55:00\nAMP settings\n'
    "CH,Signal name,Input,Range,Filter,Span,,Unit\n"
    'CH1,"other",TEMP,TC_K,Off,2000,-200,degC\nCH2,"t",TEMP,TC_K,Off,2000,-200,degC\nData\n'
    "Number,Date&Time,ms,CH1,CH2,Alarm1\nNO.,Time,ms,degC,degC,A12\n"
)
YOKOGAWA = (
    "YREC\nModel\tGP10\nTime Zone\t540\nCh\t0001\t0001\t0002\t0002\nTag\tair\tair\tt\tt\n"
    "Unit\t°C\t°C\t°C\t°C\nKind\tMin\tMax\tMin\tMax\nSampling Data\n"
)
DAVIS = (
    "                  Temp     Hi    Out   Wind\n"
    "  Date    Time     Out   Temp    Hum    Dir\n" + "-" * 43 + "\n"
)

# The text, the channel's `column`, and the options that the file cannot do without.
LAYOUTS = {
    "campbell table": (
        '"TOA5","Roof","CR1000"\n"TIMESTAMP","RECORD","t_Max","t_Avg"\n"TS","RN","Deg C","Deg C"\n'
        '"","","Max","Avg"\n' + lines('"{local:%F %T}",{n},99,{t}'),
    ),
    "campbell array": (lines("101,2024,166,{local:%-H%M},{t},12.9"), 5),
    "campbell array with seconds": (lines("7,2024,166,{local:%-H%M},0,{t}"), 6),
    "campbell arrays mixed": (
        lines("101,2024,166,{local:%H%M},{t}") + "102,2024,166,1400,55\n",
        5,
        {"skip_bad_rows": True},
    ),
    "campbell with labels": (
        "Id,Year_RTM,Day_RTM,Hour_Minute_RTM,t_AVG\n" + lines("1,2024,166,{local:%H%M},{t}"),
    ),
    "hobo": (HOBO + lines("{n},{west5:%m/%d/%y %I:%M:%S %p},{f}"), None, {"units": "file"}),
    "hoboconnect": (
        "#,Date-Time (CEST),Ch:1 - t   (°C),Button\n" + lines("{n},{local:%m/%d/%Y %T},{t},"),
    ),
    "davis, fixed": (DAVIS + lines("{local:%d/%m/%y  %R}    {t}   99.9     55    NNE"), "Temp Out"),
    "davis, tabs": (
        "\t\tTemp\tHi\tOut\nDate\tTime\tOut\tTemp\tHum\n"
        + lines("{local:%-m/%d/%y}\t{local:%-I:%M} p\t{t}\t99\t55"),
        "Temp Out",
    ),
    "fixed, with blank cells": (
        "Date        Time    Flow rate   Tank top\n"
        + lines("{local:%F  %R}        12.5       {t}").replace(
            "12:57        12.5", "12:57" + " " * 12
        ),
        "Tank top",
    ),
    "spaces, one heading for date and time": ("time t (C)\n" + lines("{local:%F %T} {t}"),),
    "keysight": (
        "Name:,Run\nChannel,Name,Function,Unit\n101,t,Temp (Type K),C\n102,u,Temp (Type K),C\n"
        "Scan,Time,101 (C),102 (C)\n" + lines("{n},{local:%m/%d/%Y %T}:000,{t},99"),
    ),
    "keysight, named": (
        "Scan,Time,101 <t> (C),Alarm 101\n" + lines("{n},{local:%d/%m/%Y %T}:000,{t},0"),
    ),
    "keysight, elapsed": (
        "Acquisition Date:,14/06/2024 12:55:00\nScan,Elapsed,101 <t> (C)\n"
        + lines("{n},00:{n:02}:00:000,{t}"),
    ),
    "labview": (LABVIEW.format("Deg C") + lines("{s},000\t1,5\t{comma}"),),
    "labview, fahrenheit": (
        LABVIEW.format("Deg F") + lines("{s}\t1\t{f}").replace(".", ","),
        None,
        {"units": "file"},
    ),
    "picolog": (
        '"","t Ave. (C)"\n' + lines('"00:{n:02}:00","{t}"'),
        None,
        {"start": "2024-06-14 12:55"},
    ),
    "picolog, older": (
        "Time\tt\nMinutes\t°C\n" + lines("{n}\t{t}"),
        None,
        {"start": "2024-06-14T10:55Z"},
    ),
    "milliseconds since a start": (
        "# Started 2024-06-14 12:55:00\n# Saved 2024-06-15 08:00:00\ntime_ms,t\n"
        + lines("{s}000,{t}"),
    ),
    "a day above, and a clock": ("Date: 14.06.2024\nTime;t\n" + lines("{local:%T};{comma}"),),
    "graphtec": (GRAPHTEC + lines("{n},{local:%Y/%m/%d %T},0,+99.0,+{t},LL"),),
    "yokogawa, by name": (YOKOGAWA + lines("{east9:%Y/%m/%d %T}\t1\t2\t{t}\t99"), "0002 Min"),
    "yokogawa, by tag": (YOKOGAWA + lines("{east9:%Y/%m/%d %T}\t1\t2\t99\t{t}"), "t Max"),
    "yokogawa, by number": (YOKOGAWA + lines("{east9:%Y/%m/%d %T}\t1\t2\t{t}\t99"), 4),
    "testo": (
        "Instrument: 176 T4;;;\nStart time: 14.06.2024 12:55:00;;Minimum;Maximum\n"
        "Channels: 1;t [°C];30,0;31,1\n\nid;Date/time;t [°C];\n"
        + lines("{n};{local:%d.%m.%Y %T};{comma};"),
    ),
    "surfrad": (
        " Bondville\n   40.05  -88.37  213 m version 1\n"
        + lines(" 2024 166  6 14 {utc:%H %M} 10.917  66.10   {t} 0   2.5 0"),
        9,
        {"timezone": "UTC"},
    ),
    "midc": ("DATE (MM/DD/YYYY),MST,t [deg C]\n" + lines("{west7:%m/%d/%Y,%R},{t}"),),
    "midc, raw": ("Year,DOY,MST,t [deg C]\n" + lines("2024,166,{west7:%-H%M},{t}"),),
    "midc, retyped": ("year,doy,mst,t\n" + lines("2024,166,{west7:%H%M},{t}"),),
    "midc, with points": ("Year,DOY,Time,t\n" + lines("2024.0,166.0,{local:%H%M}.0,{t}"),),
    "nsrdb": (
        "Source,Latitude,Time Zone,Local Time Zone,t Units\nNSRDB,40.5,0,-7,c\n"
        "Year,Month,Day,Hour,Minute,t\n" + lines("{utc:%Y,%-m,%-d,%-H,%-M},{t}"),
    ),
    "buoy": (
        "#YY  MM DD hh mm    t\n#yr  mo dy hr mn degC\n" + lines("{local:%Y %m %d %H %M} {t}"),
    ),
    "parts, day first": ("Tag;Monat;Jahr;Zeit;t\n" + lines("{local:%d;%m;%Y;%R};{comma}"),),
    "cams": (
        "# Time reference: Universal time (UT)\n# Observation period;TOA;t\n"
        + lines("{utc:%FT%T}.0/{utc_end:%FT%T}.0;1;{t}"),
    ),
    "interval of clocks": ("time,t\n" + lines("{local:%F %R}-{local_end:%R},{t}"),),
    "interval beside a date": ("day,period,t\n" + lines("{local:%F,%R} - {local_end:%R},{t}"),),
    "interval with a duration": ("time,t\n" + lines("{utc:%FT%TZ}/PT1M,{t}"),),
    "interval, stamped at its end": (
        "time,t\n" + lines("{local:%d.%m.%Y %R} - {local_end:%d.%m.%Y %R},{t}"),
        None,
        {"stamp": "end"},
    ),
    "resol, two modules": (
        "\tModule\t\tController\t\nDate / Time\tS1 [ °C]\tS2 [ °C]\tS1 [ °C]\tS2 [ °C]\n"
        + lines("{local:%d.%m.%Y %T}\t1\t2\t3\t{comma}"),
        "Controller S2",
    ),
    "uvr": ("Datum;Zeit;Ana1 - 1: u;Ana2 - t;\n" + lines("{local:%d.%m.%y;%T};9;{comma};"),),
    "compact, short year": (
        "time,t\n" + lines("{local:%y%m%d%H%M%S},{t}"),
        None,
        {"date_order": "ymd"},
    ),
    "compact, day first": ("time,t\n" + lines("{local:%d%m%Y%H%M},{t}"),),
    "compact, apart": ("date,time,t\n" + lines("{local:%Y%m%d,%H%M%S},{t}"),),
    "compact, with a colon": ("time(UTC),t\n" + lines("{utc:%Y%m%d:%H%M},{t}"),),
    "compact, with milliseconds": ("time,t\n" + lines("{local:%Y%m%d%H%M%S}000,{t}"),),
    "as in a file's name": ("time,t\n" + lines("{local:%F_%H-%M-%S},{t}"),),
    "a zone in a column": ("datetime,tz,t\n" + lines("{west7:%F %R},PDT,{t}"),),
    "a zone by name": ("# Time zone: Asia/Tokyo\ntime,t\n" + lines("{east9:%F %R},{t}"),),
    "standard time": ("# Local standard time\ntime,t\n" + lines("{east1:%F %R},{t}"),),
    "a zone of Windows": (
        "Time zone,(UTC+01:00) Amsterdam\ntime,t\n" + lines("{local:%F %R},{t}"),
    ),
    "a heading over two lines in quotes": ('time,"t\n[°C]"\n' + lines("{local:%F %R},{t}"),),
    "parts, without headings": (lines("{local:%Y,%m,%d,%H,%M},{t}"), 6),
    "no year": (lines("101,166,{local:%H%M},{t}"), 4, {"start": "2024-03-01"}),
    "a month's name apart": ("Year,Month,Day,Time,t\n" + lines("{local:%Y,%b,%d,%R},{t}"),),
    "am and pm apart": ("Date,Time,Half,t\n" + lines("{local:%F,%I:%M,%p},{t}"),),
    "the year last": ("time,t\n" + lines("{local:%a %b %d %T %Y},{t}"),),
    "the end before the start": ("end,start,t\n" + lines("{local_end:%F %R},{local:%F %R},{t}"),),
    "an offset in the heading": ("time (+01:00),t\n" + lines("{east1:%F %R},{t}"),),
    "a zone in lower case": ("time_mst,t\n" + lines("{west7:%F %R},{t}"),),
    "a zone in words": ("# Mountain Standard Time\ntime,t\n" + lines("{west7:%F %R},{t}"),),
    "fixed, with decimal commas": (
        "Date       Time   u     t\n" + lines("{local:%F %R}  1,0  {comma}"),
    ),
    "any spelling": (
        "t,when\n" + lines("{t},{local:%Hh%M on day %j of %Y}"),
        None,
        {"time_format": "%Hh%M on day %j of %Y"},
    ),
    "any spelling, in three columns": (
        lines("{local:%R;%d;%m/%Y};{t}"),
        4,
        {"time_format": "%R %d %m/%Y"},
    ),
    "time columns by number": (
        "a,b,c,t\n" + lines("2024,166,{local:%H%M},{t}"),
        None,
        {"time_column": ("1", "2", "3")},
    ),
}


@pytest.fixture
def logger(tmp_path):
    return Logger(tmp_path)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_readings(logger, layout):
    text, column, options = (*LAYOUTS[layout], None, None)[:3]
    assert logger.read(text, column, **options or {}) == Logger.EXPECTED


@pytest.mark.parametrize(
    "top",
    [
        "time,t °F",
        "time,t_degF",
        "time,t / °F",
        'time,"t, deg F (sensor 7)"',
        "time,t (°F) Avg",
        "Temperature unit: F\ntime,t",
        "# All temperatures in °F\ntime,t",
        "# 2. t. Tank temperature (degF)\ntime,t",
        "Units,°F\ntime,t",
    ],
)
def test_a_unit_counts_wherever_it_is_named(logger, top):
    text = f"{top}\n" + lines("{local:%F %R},{f}")
    assert "gives channel 't' in degF" in logger.refusal(text)
    assert logger.read(text, units="file") == Logger.EXPECTED


def test_another_columns_unit_does_not_count(logger):
    text = "# air: outside (°F)\n# Made in C\ntime,air,t\n" + lines("{local:%F %R},{f},{t}")
    assert logger.read(text) == Logger.EXPECTED


def test_irradiation_in_each_interval_becomes_irradiance(logger):
    """0.5 Wh/m² in a minute are 30 W/m²."""
    text = "# 2. t. On the plane (Wh/m2)\n# period;t\n" + lines("{utc:%FT%TZ}/{utc_end:%FT%TZ};0.5")
    assert "in Wh/m2" in logger.refusal(text, quantity="irradiance")
    assert set(logger.read(text, quantity="irradiance", units="file").values()) == {30}


def test_2400_is_the_end_of_the_day(logger):
    text = "".join(f"1,2023,{time},30\n" for time in ("365,2359", "365,2400")) + "1,2024,1,1,30\n"
    new_year = START.replace(month=1, day=1, hour=0, minute=0)
    assert list(logger.read(text, 5, timezone="UTC")) == [
        new_year + timedelta(minutes=n) for n in (-1, 0, 1)
    ]


def test_elapsed_time_runs_on_through_midnight_and_a_change_of_the_clocks(logger):
    text = "elapsed,t\n" + "".join(f"{hour % 24:02}:00:00,30\n" for hour in range(30))
    first = START.replace(month=10, day=26, minute=0)
    assert list(logger.read(text, start="2024-10-26 12:00")) == [
        first + timedelta(hours=hour) for hour in range(30)
    ]


@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_channel_that_only_later_headings_have_is_read(logger, tmp_path, as_workbook):
    rows = lines("{local:%F %R},{t},1").splitlines()
    rows = ["time,u", "2024-06-14 12:54,1", "time,t,u", *rows]
    content = "\n".join(rows) + "\n"
    if as_workbook:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row.split(","))
        book.save(tmp_path / "book.xlsx")
        content = (tmp_path / "book.xlsx").read_bytes()
    assert logger.read(content, more='u = { quantity = "number" }') == Logger.EXPECTED


ROWS = lines("{local:%F %R},{t}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"time,t (°C)\n{ROWS}time,t (°F)\n{ROWS}", "line 14: the heading 't (°C)' becomes"),
        (f"time GMT+1,t\n{ROWS}time GMT+2,t\n{ROWS}", "line 14: the heading 'time GMT+1' becomes"),
        (
            f"time,t\n{ROWS}Zeit,Vorlauf\n{ROWS}",
            "line 14: has new headings, and heliodaq knows none",
        ),
        (
            "Date,2024-06-14 12:55\nseconds,t\n" + 2 * lines("{s},{t}"),
            "line 15: the time goes back",
        ),
        ("time,t\n" + lines("{local:%Y年%m月%d日 %H時%M分},{t}"), "'2024年06月14日 12時55分'"),
        (ROWS, "has no headings"),
        ("time,t\n" + lines("{local:%F %R},{comma}"), "has 3 cells where the header has 2"),
        ("time,t,t\n,Min,Max\n" + lines("{local:%F %R},1,2"), "`column = 3` for 't Max'"),
    ],
    ids=range(8),
)
def test_what_no_listed_answer_can_settle_offers_none(logger, text, expected):
    refusal = logger.refusal(text)
    assert expected in refusal
    assert "[files]" not in refusal and "--time-column" not in refusal
