"""Mistakes with imports, and deleting. The heats are worked by hand: kW times hours."""

import io
import json

import pandas as pd
import pytest

from daq.averaging.samples import Origin
from daq.averaging.values import derive
from daq.averaging.windows import reduce_to_records
from daq.storage.connection import transaction
from daq.storage.database import open_store, store_path
from daq.storage.updates import store_records
from tests.support.lifetime import HOUR_S, MORNING_S, Lifetime, readings
from tests.support.plants import FILED, NOON_S, STEADY, bench_text, samples, stored
from tests.support.running import log_between


@pytest.fixture
def life(tmp_path, cli):
    return Lifetime(tmp_path, cli)


def test_an_import_in_the_wrong_zone_is_undone_here_and_in_influxdb(
    tmp_path, cli, influxd, database
):
    life = Lifetime(tmp_path, cli, FILED + influxd.section(database))
    path = life.file(MORNING_S, 8, 10, offset="")
    cli.ok("import", life.path, path)
    cli.ok("import", life.path, path, "--timezone", "UTC")
    assert life.kwh() == life.kwh("influxdb") == 100
    wrong, right = cli.json("imports", "list", life.path)
    assert (wrong["files"], wrong["start"]) == (["log.csv"], "2024-06-01T06:00:00+02:00")
    cli.ok("imports", "undo", life.path, wrong["id"])
    assert life.kwh() == life.kwh("influxdb") == 80
    assert "UNDONE: log.csv" in cli.ok("imports", "list", life.path)
    assert "already undone" in cli.refused("imports", "undo", life.path, wrong["id"])
    assert "no import 9" in cli.refused("imports", "undo", life.path, 9)
    cli.ok("imports", "undo", life.path, right["id"])
    assert stored(life.plant) == {} and life.kwh("influxdb") == 0


@pytest.mark.parametrize(("first_s", "second_s"), [(60, 600), (60, 3600), (3600, 60), (600, 600)])
def test_a_corrected_file_wins_at_any_step_and_its_undo_restores(life, first_s, second_s):
    life.import_(MORNING_S, 4, 100, first_s)
    before = stored(life.plant)
    summary = life.cli.json("import", life.path, life.file(MORNING_S, 4, 10, second_s))
    assert life.kwh() == 40 and summary["values_replaced"] == 4 * HOUR_S / first_s
    life.cli.ok("imports", "undo", life.path, summary["id"])
    assert stored(life.plant) == before


def test_a_corrected_part_of_a_window_is_not_counted_twice(life):
    life.import_(MORNING_S, 5 / 60, 120, 60)
    life.import_(MORNING_S, 5 / 60, 12, 300)
    assert life.kwh() == 1


def test_importing_the_same_file_again_takes_no_room_and_either_can_be_undone(life):
    first = life.import_(MORNING_S, 8, 10, 10)
    size = store_path(life.plant).stat().st_size
    life.import_(MORNING_S, 8, 10, 10)
    assert store_path(life.plant).stat().st_size < size + 20_000  # the samples take 115 kB
    life.cli.ok("imports", "undo", life.path, first)
    assert life.kwh() == 80


def test_an_export_of_records_is_undone_like_any_import(life, tmp_path, cli):
    other = Lifetime(tmp_path / "other", cli)
    other.import_(MORNING_S, 2, 30)
    cli.ok("export", other.path, "-o", tmp_path / "records.csv")
    life.import_(MORNING_S + HOUR_S, 2, 10)
    number = cli.json("import", life.path, tmp_path / "records.csv")["id"]
    assert life.kwh() == 2 * 30 + 10
    later = life.import_(MORNING_S, 1, 5)
    assert life.kwh() == 5 + 30 + 10
    for undone, kwh in ((later, 70), (number, 20)):
        cli.ok("imports", "undo", life.path, undone)
        assert life.kwh() == kwh


@pytest.mark.parametrize("samples_remain", [True, False])
def test_polled_records_come_back_after_a_mistaken_replace_live(
    tmp_path, cli, tcp_url, samples_remain
):
    life = Lifetime(tmp_path, cli, bench_text(tcp_url, 60))
    log_between(life.plant, lambda _: STEADY, NOON_S, NOON_S + HOUR_S + 60)
    polled = stored(life.plant)
    if not samples_remain:
        with open_store(life.plant) as db:
            db.execute("DELETE FROM polls")
    number = life.import_(NOON_S, 1, 50, options=["--replace-live"])
    assert stored(life.plant)["t_out", NOON_S]["mean"] == 70
    assert ("imports undo" in cli.ok("recompute", life.path)) == samples_remain
    cli.ok("imports", "undo", life.path, number)
    assert stored(life.plant) == polled


def test_delete_shows_what_would_go_asks_and_can_be_undone(life, cli, monkeypatch):
    life.poll(MORNING_S, 4, 10)
    before, command = stored(life.plant), ("delete", life.path, *life.period(MORNING_S, 1))
    for answer in ("", "n\n"):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        result = cli(*command)
        assert (
            "36 records would be deleted" in result.out and "10.0 kWh of loop primary" in result.out
        )
        assert result.code == 1 and stored(life.plant) == before
    assert json.loads(cli.ok(*command, "--dry-run", "--json"))["id"] is None
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    assert "--undo 1" in cli.ok(*command)
    assert life.kwh() == 30
    assert [entry["id"] for entry in cli.json("delete", life.path, "--list")] == [1]
    cli.ok("delete", life.path, "--undo", 1)
    assert stored(life.plant) == before


def test_deleting_simulated_data_spares_the_real_and_uncovers_what_lay_beneath(life):
    values = derive(life.plant, samples(60, MORNING_S, **readings(99, 120))).values
    with open_store(life.plant) as db, transaction(db):
        store_records(db, life.plant, reduce_to_records(life.plant, values, Origin.SIMULATED))
    life.poll(MORNING_S + 2 * HOUR_S, 1, 10)
    life.import_(MORNING_S, 1, 5)
    life.delete(MORNING_S, 24, "--origin", "simulated")
    assert life.kwh() == 15


def test_a_deleted_sensor_takes_its_heat_along_and_a_later_import_brings_both_back(life, cli):
    life.import_(MORNING_S, 4, 10)
    life.delete(MORNING_S, 1, "--channel", "t_out")
    assert life.kwh() == 30 and ("t_in", MORNING_S) in stored(life.plant)
    cli.ok("recompute", life.path)
    cli.ok("export", life.path, "-o", life.directory / "raw.csv", "--table", "samples")
    assert (
        life.kwh() == 30 and pd.read_csv(life.directory / "raw.csv")["t_out [degC]"].count() == 18
    )
    rows = "".join(f"2024-06-01T06:{minute}0Z,27\n" for minute in range(6))
    (life.directory / "spare.csv").write_text(f"time,t_out\n{rows}")
    cli.ok("import", life.path, life.directory / "spare.csv")
    assert life.kwh() == 37
    assert "is computed" in cli.refused(
        "delete", life.path, *life.period(MORNING_S, 1), "--channel", "primary.power"
    )


def test_what_a_counter_rose_in_a_deleted_period_does_not_turn_up_after_it(tmp_path, cli):
    life = Lifetime(tmp_path, cli, FILED + 'meter = { quantity = "energy", unit = "kWh" }')
    rows = "".join(f"2024-06-01T{6 + hour:02}:00Z,{100 + 10 * hour}\n" for hour in range(5))
    (tmp_path / "meter.csv").write_text(f"time,meter\n{rows}")
    cli.ok("import", life.path, tmp_path / "meter.csv")
    life.delete(MORNING_S + 2 * HOUR_S, 1)
    assert sum(fields["mean"] for fields in stored(life.plant).values()) == pytest.approx(30)


def test_a_deleted_open_window_stays_deleted_when_the_logger_closes_it(tmp_path, cli, tcp_url):
    life = Lifetime(tmp_path, cli, bench_text(tcp_url, 60))
    log_between(life.plant, lambda _: STEADY, NOON_S, NOON_S + 300)
    number = life.delete(NOON_S, 24)
    log_between(life.plant, lambda _: STEADY, NOON_S + 1200, NOON_S + 1500)
    cli.ok("recompute", life.path)
    assert {start_s for _, start_s in stored(life.plant)} == {NOON_S + 1200}
    cli.ok("delete", life.path, "--undo", number)
    assert stored(life.plant)["t_in", NOON_S]["count"] == 5
