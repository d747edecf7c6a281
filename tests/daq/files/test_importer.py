"""Expected values are worked by hand: the plant's heat is 4000 W × flow × rise."""

import zipfile
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from daq.files.reading import text, workbook
from daq.storage.database import store_path
from tests.support.plants import FILED, NOON_S, STEADY, bench_text, stored, write_plant
from tests.support.running import log_between

HEADER = "time,t_in,t_out,flow,gti\n"
NOON = datetime(2024, 6, 1, 14)  # in Madrid
MADRID = ZoneInfo("Europe/Madrid")


def rows(count, step_s=60, start=NOON, values="20,30,0.25,800", time="%F %T"):
    return "".join(
        f"{(start + timedelta(seconds=i * step_s)).strftime(time)},{values}\n" for i in range(count)
    )


class Importer:
    def __init__(self, directory, cli, text=FILED):
        self.plant, self._cli, self._count = write_plant(directory, text), cli, 0

    def file(self, content):
        self._count += 1
        path = self.plant.path.with_name(f"file{self._count}.csv")
        path.write_text(content, encoding="utf-8")
        return path

    def __call__(self, content, *options):
        return self._cli.json("import", self.plant.path, self.file(content), *options)

    def refused(self, content, *options):
        return self._cli.refused("import", self.plant.path, self.file(content), *options)

    def days(self, key="heat_gain_kwh"):
        return [day[key] for day in self._cli.json("report", "days", self.plant.path)]


@pytest.fixture
def load(tmp_path, cli):
    return Importer(tmp_path, cli)


@pytest.mark.parametrize("step_s", [1, 2, 45, 60, 900, 1200, 3600])
@pytest.mark.parametrize(
    "start", [NOON, NOON + timedelta(seconds=317), NOON + timedelta(hours=11, minutes=30)]
)
def test_any_step_gives_the_same_heat(load, step_s, start):
    assert load(HEADER + rows(7200 // step_s, step_s, start))["files"][0]["steps_s"] == [step_s]
    assert load.days() == pytest.approx([20])


def test_missing_rows_are_a_gap_but_a_new_step_is_not(load):
    load(
        HEADER
        + rows(60)
        + rows(30, start=NOON + timedelta(hours=2))
        + rows(18, 600, NOON + timedelta(hours=3))
    )
    assert load.days() == pytest.approx([45])
    assert load.days("coverage") == pytest.approx([4.5 / 24])


def test_a_loggers_jitter_costs_no_heat(load):
    load(
        HEADER
        + "".join(rows(1, start=NOON + timedelta(seconds=10 * i + i % 3)) for i in range(360))
    )
    assert load.days() == pytest.approx([10], rel=1e-3)


def local_rows(first_utc, count, step_s):
    times = (
        datetime.fromtimestamp(first_utc.timestamp() + i * step_s, MADRID) for i in range(count)
    )
    return [f"{time:%F %T},20,30,0.25,{i}\n" for i, time in enumerate(times)]


@pytest.mark.parametrize("day", [date(2024, 3, 30), date(2024, 10, 26)])
@pytest.mark.parametrize("step_s", [600, 3600])
@pytest.mark.parametrize(
    "arrange",
    [
        list,
        reversed,
        lambda lines: sorted(lines, key=lambda line: line[:19]),
        lambda lines: [x for x in lines for _ in "12"],
    ],
    ids=["logged", "reversed", "sorted", "doubled"],
)
def test_the_missing_and_the_repeated_hour(load, day, step_s, arrange):
    first = datetime(day.year, day.month, day.day, 20, tzinfo=UTC)
    load(HEADER + "".join(arrange(local_rows(first, 10 * 3600 // step_s, step_s))))
    found = {start: r["mean"] for (name, start), r in stored(load.plant).items() if name == "gti"}
    assert found == {first.timestamp() + 600 * i: 600 * i // step_s for i in range(60)}


def test_a_logger_without_daylight_saving_is_noticed(load):
    for start, option in (
        (datetime(2024, 3, 31), "--skip-bad-rows"),
        (datetime(2024, 10, 27), "--repeated-hour"),
    ):
        error = load.refused(HEADER + rows(30, 600, start))
        assert "line 14" in error and "--timezone +01:00" in error and option in error
    load(HEADER + rows(30, 600, datetime(2024, 10, 27)), "--timezone", "+01:00")
    assert load.days() == pytest.approx([50])


@pytest.mark.parametrize(
    ("content", "expected", "option"),
    [
        (
            HEADER + rows(3, time="%d/%m/%Y %R"),
            "line 2: '01/06/2024 14:00' may be 2024-06-01 or 2024-01-06",
            "--date-order dmy",
        ),
        (
            "time;gti\n2024-06-01 14:00;1.012\n2024-06-01 14:01;998\n",
            "line 2: in '1.012' the point may mark",
            "--decimal comma",
        ),
        (
            "time;gti\n2024-06-01 14:00;1.5\n2024-06-01 14:01;2.5\n2024-06-01 14:02;3,5\n",
            "line 4: '3,5' does not fit",
            "--decimal point",
        ),
        (
            HEADER + rows(3) + rows(1, values="20,31,0.25,800"),
            "several rows have the time",
            "--conflicts first",
        ),
        (
            HEADER + rows(3) + "2024-06-31 14:00,20,30,1,800\n",
            "line 5: '2024-06-31 14:00' is not a date",
            "--skip-bad-rows",
        ),
        (
            HEADER + rows(3) + "2024-06-01 15:00,20,5,30,1,800\n",
            "line 5: has 6 cells where the header has 5",
            "--skip-bad-rows",
        ),
        (
            HEADER + ",,l/h,l/h,\n" + rows(3),
            "gives channel 'flow' in l/h, but the plant file gives it in l/s",
            "--units file",
        ),
        (HEADER + rows(1), "has a single time", "--step 60"),
        (
            "n,gti\n1717243200,800\n1717243260,800\n",
            "found no column with date and time",
            "--time-column n",
        ),
    ],
    ids=lambda value: value.split()[0] if value.startswith("--") else "",
)
def test_what_is_ambiguous_stops_the_import_and_names_the_option_that_settles_it(
    load, content, expected, option
):
    error = load.refused(content)
    assert expected in error and option.split()[0] in error
    assert not store_path(load.plant).exists()
    assert load(content, *option.split())["records_written"]


def test_a_later_date_settles_the_order_even_far_into_the_file(load):
    load(HEADER + rows(13 * 1440, start=datetime(2024, 6, 1), time="%d/%m/%Y %R"))
    assert load.days("date") == [f"2024-06-{day:02}" for day in range(1, 14)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "is empty"),
        (HEADER, "no rows of data"),
        (
            "a,b\n1,2\n",
            "no heading matches a channel. The file has 'a', 'b'; the plant expects 't_in'",
        ),
        ("time,gti,GTI\n" + rows(2, values="1,2"), "columns 2 and 3 both match channel 'gti'"),
        (
            HEADER + rows(9, values="293.2,303.2,0.25,800"),
            "'t_in' is read as degC. Its values lie around 293.2, which looks like kelvin",
        ),
        (
            HEADER + rows(9, values="20-21,30,0.25,800"),
            "line 2: '20-21' is not a number. Most other cells of column 't_in'",
        ),
        (
            "time,gti,note\n"
            + rows(2, values="1,")
            + rows(1, values='1,"oops')
            + rows(5, values="1,"),
            'line 4: a quote (") is never closed',
        ),
        (HEADER + rows(3, 86400), "has a step of 86400 s"),
    ],
    ids=range(8),
)
def test_what_cannot_be_read_is_refused(load, content, expected):
    assert expected in load.refused(content)


def test_the_summary_accounts_for_columns_and_values(load, cli):
    content = "time,t_in,t_out,flow,note\n" + rows(3, values="20,30,0.25,x")
    content += "2024-06-01 14:03:00,OPEN,3276.7,-9999,x\n2024-06-01 14:04"
    (file,) = load(content, "--dry-run")["files"]
    assert (file["start"], file["end"], file["rows"]) == (
        "2024-06-01T14:00:00+02:00",
        "2024-06-01T14:04:00+02:00",
        4,
    )
    assert (list(file["columns_used"]), file["columns_ignored"], file["channels_missing"]) == (
        ["t_in", "t_out", "flow"],
        ["note"],
        ["gti"],
    )
    assert {(r["channel"], r["reason"], r["count"]) for r in file["values_refused"]} == {
        ("t_in", "not a number", 1),
        ("t_out", "outside the plausible range", 1),
        ("flow", "a code for no value", 1),
    }
    assert not store_path(load.plant).parent.exists()
    printed = cli.ok("import", load.plant.path, load.file(content))
    assert "line 5: 'OPEN'" in printed and "cut off (line 6" in printed


def test_a_dry_run_a_failed_import_and_a_second_import_change_nothing(load, cli):
    load(HEADER + rows(30))
    before, more = stored(load.plant), HEADER + rows(30, start=NOON + timedelta(hours=1))
    assert load(more, "--dry-run")["records_written"] == 18
    clashing = load.file(HEADER + rows(3) + rows(1, values="1,1,1,1"))
    cli.refused("import", load.plant.path, load.file(more), clashing)
    assert load(HEADER + rows(30))["records_written"] == 0
    assert stored(load.plant) == before


@pytest.mark.parametrize("order", [list, reversed])
def test_two_files_that_share_a_window_merge(tmp_path, cli, load, order):
    lines = [
        rows(1, start=NOON + timedelta(minutes=i), values=f"20,{i},0.25,800") for i in range(20)
    ]
    whole = Importer(tmp_path / "whole", cli)
    whole(HEADER + "".join(lines))
    for part in order([lines[:14], lines[12:]]):
        load(HEADER + "".join(part))
    assert stored(load.plant) == stored(whole.plant)


def test_files_of_different_channels_and_steps_merge(load):
    assert load("time,t_in,t_out\n" + rows(60, values="20,30"))["loops_without_heat"] == ["primary"]
    load("time,flow\n" + rows(60, values="0.25"))
    load("time,gti\n" + rows(6, 600, values="1000"))
    load("time,gti\n" + rows(2, 3600, values="1000"))
    assert (load.days(), load.days("efficiency"), load.days("irradiation_kwh_m2")) == (
        [10],
        [0.5],
        [2],
    )


def test_a_counter_runs_on_across_files_and_days(tmp_path, cli):
    load, midnight_utc = (
        Importer(tmp_path, cli, FILED + 'rain = { quantity = "rain", unit = "mm" }'),
        datetime(2024, 6, 2, 2),
    )
    load("time,rain\n" + rows(3, 600, midnight_utc, "17"))
    load("time,rain\n" + rows(3, 600, midnight_utc - timedelta(minutes=30), "10"))
    assert sum(record["mean"] for record in stored(load.plant).values()) == 7


def test_live_records_are_replaced_only_on_request(tmp_path, cli, tcp_url):
    load = Importer(tmp_path, cli, bench_text(tcp_url, 60))
    log_between(load.plant, lambda _: STEADY, NOON_S, NOON_S + 1200)

    def light():
        return [record["mean"] for (name, _), record in stored(load.plant).items() if name == "gti"]

    assert load("time,gti\n" + rows(30, values="500"))["live_records_kept"] == 2
    assert light() == [800, 800, 500]
    load("time,gti\n" + rows(10, values="500"), "--replace-live")
    assert light() == [500, 800, 500]


def test_an_endless_line_is_refused_from_its_start(load, cli):
    path = load.file(HEADER)
    with path.open("ab") as file:
        file.write(b"1" * 2 * text.MAX_LINE_BYTES)
        file.truncate(10**9)
    assert "has a line of over 1,000,000 bytes" in cli.refused("import", load.plant.path, path)
    path.write_bytes(b"")
    with path.open("ab") as file:
        file.truncate(10**9)
    assert "has a line of over" in cli.refused("import", load.plant.path, path)


def test_workbooks_that_would_unpack_hugely_are_refused(tmp_path, load, cli):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(path)
    assert "limit of 8,000,000 cells" in cli.refused("import", load.plant.path, path)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/pad.xml", "w") as pad,
    ):
        for _ in range(workbook.MAX_UNPACKED_BYTES // 10**6):
            pad.write(bytes(10**6))
    assert "limit of 250 MB" in cli.refused("import", load.plant.path, path)
    path.write_bytes(path.read_bytes()[:2000])
    assert "not a readable xlsx" in cli.refused("import", load.plant.path, path)


def test_of_several_sheets_with_data_the_user_chooses(tmp_path, load, cli):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for name in ("June", "July"):
        sheet = book.create_sheet(name)
        for row in (["time", "gti"], [NOON, 1.012], [NOON + timedelta(minutes=10), 998]):
            sheet.append(row)
    book.save(path)
    assert "June, July. Name each one to read with --sheet" in cli.refused(
        "import", load.plant.path, path
    )
    cli.ok("import", load.plant.path, path, "--sheet", "July")
    assert stored(load.plant)["gti", NOON_S]["mean"] == 1.012
