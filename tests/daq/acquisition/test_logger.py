"""The logger over real sockets, mostly on a clock that runs as fast as the polls."""

import logging
import math
import sqlite3
import subprocess
import threading
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from analytics.quality.history import History
from analytics.reporting.reports import days_report
from daq.acquisition.health import read_health
from daq.acquisition.poll_times import PollTimes
from daq.common.clock import DAY_S, Clock
from daq.common.fault_log import FaultLog
from daq.storage import journal, poll_packing
from daq.storage.database import open_store, store_path
from simulators.faults import Fault
from simulators.instruments.servers import serving
from tests.support.editing import edited
from tests.support.plants import NOON_S, STEADY, bench_text, stored, write_plant
from tests.support.running import SteppedClock, log_between, logging_in_background, polls
from tests.support.system import free_port, wait_for

RAIN = {
    "quantity": "rain",
    "unit": "mm",
    "device": "inputs",
    "address": 5,
    "type": "uint16",
    "scale": 0.1,
}


def steady(_):
    return STEADY


def messages(caplog, subject):
    return [
        record.getMessage() for record in caplog.records if record.getMessage().startswith(subject)
    ]


@pytest.fixture(autouse=True)
def _log_recoveries(caplog):
    caplog.set_level(logging.INFO, "heliodaq")


def test_with_a_cycling_pump_the_stored_power_is_the_mean_of_the_products(tmp_path, tcp_url):
    def cycling(time_s):
        is_on = time_s % 120 < 60
        return STEADY | ({"flow": 0.5, "t_out": 25} if is_on else {"flow": 0, "t_out": 75})

    plant = write_plant(tmp_path, bench_text(tcp_url))
    log_between(plant, cycling, NOON_S, NOON_S + 600)
    power = stored(plant)["primary.power", NOON_S]
    # Half of the time 0.5 kg/s × 4180 × 5 K. The product of the means would be six times that.
    assert (power["mean"], power["count"]) == (pytest.approx(5225), 300)


def test_the_open_window_resumes_after_a_restart_and_counters_go_on(tmp_path, tcp_url):
    def raining(time_s):
        return STEADY | {
            "t_in": 10 if time_s < NOON_S + 800 else 40,
            "rain": 6550 + (time_s - NOON_S) / 100,
        }

    plant = write_plant(tmp_path, edited(bench_text(tcp_url), add={"channels.rain": RAIN}))
    log_between(plant, raining, NOON_S, NOON_S + 800)
    assert stored(plant)["t_in", NOON_S + 600]["count"] == 100
    log_between(plant, raining, NOON_S + 1000, NOON_S + 1202)
    found = stored(plant)
    assert (found["t_in", NOON_S + 600]["mean"], found["t_in", NOON_S + 600]["count"]) == (25, 200)
    # 12 mm in all, across the register's rollover at 6553.6 and the outage.
    assert sum(
        fields["mean"] for (name, _), fields in found.items() if name == "rain"
    ) == pytest.approx(12)


def test_a_fault_is_logged_once_and_so_is_its_recovery(tmp_path, tcp_url, caplog):
    plant = write_plant(tmp_path, bench_text(tcp_url))
    faults = [Fault("busy", "pyranometer", 100, 1100), Fault("no_value", "t_air", 200, 100)]
    log_between(plant, steady, NOON_S, NOON_S + 1800, faults)
    for subject, cause in (("device pyranometer", "busy"), ("channel t_air", "no value")):
        began, ended = messages(caplog, subject)
        assert cause in began and "recovered" in ended
    found = stored(plant)
    assert ("gti", NOON_S + 600) not in found and found["gti", NOON_S]["count"] == 50
    assert found["primary.power", NOON_S + 600]["count"] == 300


def test_a_value_of_the_wrong_type_is_flagged_and_not_recorded(tmp_path, tcp_url, caplog):
    served = write_plant(tmp_path, bench_text(tcp_url))
    plant = write_plant(
        tmp_path, edited(bench_text(tcp_url), change={"channels.t_air.type": "uint16"})
    )
    with (
        serving(served, lambda _: STEADY | {"t_air": -0.3}, Clock()),
        logging_in_background(plant, SteppedClock(NOON_S, NOON_S + 10)),
    ):
        wait_for(lambda: stored(plant))
    assert ("t_air", NOON_S) not in stored(plant)
    assert "Check type, order, scale and unit" in messages(caplog, "range of t_air")[0]


@pytest.mark.slow
def test_buses_are_polled_side_by_side(tmp_path, tcp_url):
    """One bus hangs for longer than the period, and the other loses nothing."""
    text = edited(
        bench_text(tcp_url, 0.5),
        change={"devices.pyranometer.bus": "other"},
        add={"buses.other": {"url": f"tcp://127.0.0.1:{free_port()}", "timeout_s": 30}},
    )
    plant = write_plant(tmp_path, text)
    log_between(plant, steady, NOON_S, NOON_S + 3, [Fault("silent", "pyranometer")])
    assert polls(plant).columns["t_in"].tolist() == [20] * 6
    assert np.isnan(polls(plant).columns["gti"]).all()


def test_the_grid_does_not_drift_and_counts_what_it_misses():
    clock, stop, ticks = SteppedClock(1000.7, 1021), threading.Event(), []
    grid = PollTimes(clock, 2000, FaultLog(), lambda: None)
    for tick_ms in grid.ticks(stop):
        ticks.append(tick_ms // 1000)
        clock.sleep(4.5 if tick_ms == 1_008_000 else 0.37, stop)
    assert ticks == [1002, 1004, 1006, 1008, 1012, 1014, 1016, 1018, 1020]
    assert (grid.missed, grid.clock_steps) == (1, 0)


def test_a_clock_stepped_forwards_leaves_a_gap(tmp_path, tcp_url, caplog):
    plant = write_plant(tmp_path, bench_text(tcp_url))
    log_between(plant, steady, NOON_S, NOON_S + 4200, jumps={NOON_S + 300: NOON_S + 3900})
    counts = {
        start - NOON_S: fields["count"]
        for (name, start), fields in stored(plant).items()
        if name == "gti"
    }
    assert counts == {0: 150, 3600: 150}
    assert "forwards by 3600 s" in messages(caplog, "clock")[0]
    assert read_health(plant, 0).status["missed_polls"] == 0


def test_a_clock_stepped_backwards_overwrites_nothing_and_polling_goes_on(
    tmp_path, tcp_url, caplog
):
    served = iter(range(10**6))
    plant = write_plant(tmp_path, bench_text(tcp_url))
    feed = lambda _: STEADY | {"gti": 100 if next(served) < 450 else 700}  # noqa: E731
    log_between(plant, feed, NOON_S, NOON_S + 1200, jumps={NOON_S + 900: NOON_S + 300})
    found = stored(plant)
    assert [
        (found["gti", NOON_S + s]["mean"], found["gti", NOON_S + s]["count"]) for s in (0, 600)
    ] == [(100, 300), (400, 300)]
    assert "backwards by 600 s" in messages(caplog, "clock")[0]
    with open_store(plant) as db:
        runs = db.execute("SELECT times FROM polls").fetchall()
    assert sum(len(poll_packing.unpack_times(times)) for (times,) in runs) == 900


def test_a_clock_that_was_years_ahead_does_not_block_what_follows(tmp_path, tcp_url):
    plant, future_s = write_plant(tmp_path, bench_text(tcp_url)), NOON_S + 3650 * DAY_S
    log_between(
        plant,
        steady,
        NOON_S,
        NOON_S + 1200,
        jumps={NOON_S + 100: future_s, future_s + 100: NOON_S + 200},
    )
    assert stored(plant)["gti", NOON_S + 600]["count"] == 300
    assert History(plant).latest_polls(60).readings.times_ms[-1] == (NOON_S + 1198) * 1000


@pytest.mark.parametrize(("day", "hours"), [((2024, 3, 30, 23), 23), ((2024, 10, 26, 22), 25)])
def test_the_days_of_daylight_saving_have_23_and_25_hours(tmp_path, tcp_url, day, hours):
    plant, midnight_s = (
        write_plant(tmp_path, bench_text(tcp_url, 300)),
        datetime(*day, tzinfo=UTC).timestamp(),
    )
    log_between(plant, steady, midnight_s, midnight_s + 26 * 3600)
    first = days_report(History(plant)).iloc[0]
    assert (first["heat_gain_kwh"], first["coverage"]) == (pytest.approx(10.45 * hours), 1)


@pytest.mark.slow
def test_raw_samples_are_pruned_by_days_that_have_them_and_records_stay(tmp_path, tcp_url):
    text = edited(bench_text(tcp_url, 600), add={"storage.raw_days": 2})
    plant = write_plant(tmp_path, text)
    log_between(plant, steady, NOON_S, NOON_S + 4 * DAY_S)
    with open_store(plant) as db:
        journal.prune(db, NOON_S + 4 * DAY_S, 2)
        assert journal.next_time_ms(db, 0) == (NOON_S + 1.5 * DAY_S) * 1000
    # The logger's own job, with the clock years ahead, must not take everything.
    with logging_in_background(plant, Clock.starting_at(NOON_S + 9000 * DAY_S + 1)):
        wait_for(lambda: polls(plant).times_ms[0] == (NOON_S + 2.5 * DAY_S) * 1000)
    assert len([key for key in stored(plant) if key[0] == "gti"]) == 4 * 144


@pytest.mark.slow
def test_a_locked_store_delays_no_poll_and_loses_none(tmp_path, tcp_url, caplog):
    plant = write_plant(tmp_path, bench_text(tcp_url, 0.25))
    with serving(plant, steady, Clock()), logging_in_background(plant):
        wait_for(lambda: len(polls(plant).times_ms))
        with closing(sqlite3.connect(store_path(plant))) as importer:
            importer.execute("BEGIN IMMEDIATE")
            wait_for(lambda: messages(caplog, "store"))
        wait_for(lambda: len(messages(caplog, "store")) == 2)
    status = read_health(plant, 0).status
    assert len(polls(plant).times_ms) == status["polls"] > 15


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "data"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a small file system takes root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with (
        (disk / "filler").open("wb", buffering=0) as filler,
        pytest.raises(OSError, match="No space"),
    ):
        while True:
            filler.write(bytes(4096))


def test_on_a_full_disk_polls_wait_in_memory_and_none_is_lost(
    tmp_path, small_disk, tcp_url, caplog
):
    plant = write_plant(tmp_path, bench_text(tcp_url, 0.05, 1))
    answered_s = []

    def noting_the_time(time_s):
        answered_s.append(time_s)
        return STEADY

    with serving(plant, noting_the_time, Clock()), logging_in_background(plant):
        wait_for(lambda: len(polls(plant).times_ms))
        wait_for((small_disk / "bench.reserve").exists)
        (small_disk / "bench.reserve").unlink()  # as if it had been used up before
        fill(small_disk)
        wait_for(lambda: messages(caplog, "store"))
        assert "disk" in read_health(plant, Clock().now()).problems
        answered_s.clear()
        wait_for(lambda: len(answered_s) > 30)
        (small_disk / "filler").unlink()
        wait_for(lambda: "recovered" in messages(caplog, "store")[-1])
    assert "disk is full" in messages(caplog, "store")[0] and len(messages(caplog, "store")) == 2
    count = read_health(plant, 0).status["polls"]
    assert len(polls(plant).times_ms) == count
    counts = [fields["count"] for (name, _), fields in stored(plant).items() if name == "gti"]
    assert sum(counts) == np.count_nonzero(~np.isnan(polls(plant).columns["gti"])) > 20


@pytest.mark.slow
def test_on_a_full_disk_old_raw_samples_make_room_for_new_ones(
    tmp_path, small_disk, tcp_url, caplog
):
    plant, now_s = (
        write_plant(tmp_path, bench_text(tcp_url)),
        math.floor(Clock().now() / 3600) * 3600,
    )
    log_between(plant, steady, now_s - 3 * DAY_S, now_s - 3 * DAY_S + 7200)
    old_records = stored(plant)
    with (
        serving(plant, steady, Clock()),
        logging_in_background(plant, Clock.starting_at(now_s, speed=50)),
    ):
        wait_for(lambda: polls(plant).times_ms[-1] > (now_s + 20) * 1000)
        fill(small_disk)
        wait_for(lambda: messages(caplog, "raw samples"), 60)
        newest_ms = polls(plant).times_ms[-1]
        wait_for(lambda: polls(plant).times_ms[-1] > newest_ms + 100_000)
    assert polls(plant).times_ms[0] > (now_s - 3 * DAY_S) * 1000
    status = read_health(plant, 0).status
    assert np.count_nonzero(polls(plant).times_ms >= now_s * 1000) == status["polls"]
    assert old_records.items() <= stored(plant).items()


def test_a_logger_stopped_before_its_first_poll_records_the_window_left_open(tmp_path, tcp_url):
    plant = write_plant(tmp_path, bench_text(tcp_url))
    log_between(plant, lambda _: STEADY, NOON_S, NOON_S + 20)
    with open_store(plant) as db:
        db.execute("DELETE FROM records")  # as after a kill
    log_between(plant, lambda _: STEADY, NOON_S + 30.5, NOON_S + 31)
    assert stored(plant)["t_in", NOON_S]["count"] == 10
