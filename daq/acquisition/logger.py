"""Puts the logger together and runs it."""

import logging
import sqlite3
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress

from daq.acquisition import locks
from daq.acquisition.jobs import Jobs
from daq.acquisition.poll_times import PollTimes
from daq.acquisition.recorder import Recorder
from daq.acquisition.status import InputWatch, LoggerStatus
from daq.averaging.samples import Origin
from daq.common.clock import Clock, iso_time, local_date
from daq.common.errors import InputError
from daq.common.fault_log import FaultLog
from daq.common.systemd import tell_systemd
from daq.inputs.combined import BUS_SHARE, Inputs
from daq.plant import Plant
from daq.storage import description, restore
from daq.storage.database import open_store
from daq.storage.journal import Poll
from daq.storage.source import influx_of

log = logging.getLogger("heliodaq")


def require_polled_channels(plant: Plant) -> None:
    if not plant.polled_channels:
        raise InputError(
            f"{plant.path}: no channel names a `device` or a `topic`, so there is nothing to poll. "
            "Add [buses] and [devices], or use `heliodaq import` for logger files."
        )


def run_logger(
    plant: Plant, clock: Clock, stop: threading.Event, on_ready: Callable[[], None] = lambda: None
) -> None:
    """Poll and record until `stop` is set. At a dated change, it starts over with the new plant."""
    require_polled_channels(plant.as_of(clock.now()))
    with locks.exclusive(plant, "logger"):
        _prepare_store(plant, clock)
        _log_one_era(plant, clock, stop, on_ready)
        while not stop.is_set():
            log.info("plant file: a dated change takes effect")
            _log_one_era(plant, clock, stop, lambda: None)


def _prepare_store(plant: Plant, clock: Clock) -> None:
    with open_store(plant) as db:
        if found := description.undated_edits(db, plant):
            log.warning("%s", description.explain(found, local_date(clock.now(), plant.zone)))
        with suppress(sqlite3.Error):  # the recorder reports a full or busy store, and copes
            description.remember(db, plant)
            if plant.storage.influxdb:
                restore.resume_logging(db, plant, influx_of(plant))


def _log_one_era(
    plant: Plant, clock: Clock, stop: threading.Event, on_ready: Callable[[], None]
) -> None:
    era = plant.era_at(clock.now())
    plant = plant.as_of(era.start_s)
    require_polled_channels(plant)
    faults = FaultLog()
    watch = InputWatch(plant, faults)
    period_s = plant.acquisition.poll_ms / 1000

    with ExitStack() as stack:
        recorder, jobs = Recorder(plant, faults), Jobs(plant, clock, faults)
        for service in (jobs, recorder):
            service.start()
            stack.callback(service.finish)
        inputs = Inputs(plant)
        stack.callback(inputs.close)
        _warn_if_clock_is_behind(clock, recorder.last_stored_ms)
        log.info("polling %d channels every %g s", len(inputs.channels), period_s)
        on_ready()

        poll_times = PollTimes(clock, plant.acquisition.poll_ms, faults, jobs.run_all_now)
        started_s, was_simulated = clock.now(), False
        for count, time_ms in enumerate(poll_times.ticks(stop), 1):
            time_s = time_ms / 1000
            if not era.start_s <= time_s < era.end_s:
                return
            late_s = max(clock.now() - time_s, 0.0) / clock.speed
            # A late start may take up to half the period; the next poll is then late by less.
            budget_s = max(BUS_SHARE * period_s / clock.speed - late_s, period_s / clock.speed / 2)
            readings = inputs.poll(time_ms, budget_s)
            watch.note(time_s, readings)

            # `simulate` holds this lock. Its last answers may outlast it by one poll.
            is_simulated = plant.plant.simulated or locks.is_held(plant, "simulator")
            origin = Origin.SIMULATED if is_simulated or was_simulated else Origin.LIVE
            was_simulated = is_simulated
            status = LoggerStatus(
                time_s=time_s,
                started_s=started_s,
                running=True,
                polls=count,
                missed_polls=poll_times.missed,
                lost_polls=recorder.lost_polls,
                clock_steps=poll_times.clock_steps,
                start_delay_s=round(late_s + readings.start_delay_s, 6),
                devices=watch.devices.snapshot(),
                faults=faults.active(),
            )
            if not recorder.is_alive():
                raise RuntimeError("the recorder thread has died")
            recorder.submit(Poll(time_ms, readings.values, readings.gaps, origin), status)
            tell_systemd("WATCHDOG=1")


def _warn_if_clock_is_behind(clock: Clock, last_stored_ms: int | None) -> None:
    if last_stored_ms and clock.now() < last_stored_ms / 1000 - 1:
        log.warning(
            "clock: it reads %s, before the newest stored poll at %s. Check the computer's time "
            "and NTP",
            iso_time(clock.now()),
            iso_time(last_stored_ms / 1000),
        )
