"""The logger's periodic jobs: delivery to InfluxDB, and looking after the store and its disk."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from daq.common.clock import DAY_S, HOUR_S, Clock
from daq.common.errors import HeliodaqError
from daq.common.fault_log import FaultLog
from daq.plant import Plant
from daq.storage import journal, set_aside
from daq.storage.database import open_store, store_path
from daq.storage.delivery import Delivery, deliver
from daq.storage.influx import InfluxError
from daq.storage.integrity import StoreDamaged, check_store
from daq.storage.rotating_backups import RotatingBackups
from daq.storage.source import influx_of
from daq.storage.space import AMPLE_DISK_BYTES, LOW_DISK_BYTES, free_bytes

# It would warn at every turn that a long delivery makes it skip.
logging.getLogger("apscheduler").setLevel(logging.ERROR)

_DELIVERY_EVERY_S = (0.5, 10.0)
"""The shortest and longest period. Between them, it is half a window."""
_FIRST_RETRY_S, _RETRY_GROWTH, _MAX_RETRY_S = 0.25, 1.5, 60.0
_LONGEST_ASKED_PAUSE_S = HOUR_S
"""A server's Retry-After is honoured up to this."""
_LAST_DELIVERY_S = 3.0
"""How long a stop waits for InfluxDB."""
_RETRACTION_RETRY_S = (60.0, 6.0 * HOUR_S)
"""The first and the longest pause before a refused DELETE is tried again. It doubles."""
_DISK_CHECK_S = 60
_SAFEKEEPING_EVERY_S = (0.5, 60.0)
"""The shortest and longest period at which to see whether a check or a backup is due."""
_LOOKS_PER_BACKUP = 20
_INTEGRITY_EVERY_S = DAY_S
_SAFEKEEPING_RETRY_S = 600
"""After a check or a backup that failed, though not for damage."""


class _Every(IntervalTrigger):  # type: ignore[misc]
    """Counts from now, or the scheduler would list every turn that a clock step skipped."""

    def get_next_fire_time(self, _: datetime | None, now: datetime) -> datetime:
        period: timedelta = self.interval
        return now + period


def _run_as_a_thread_would(job: Callable[[], None]) -> None:
    """The scheduler would log an uncaught exception, and go on as if the job had been done."""
    try:
        job()
    except BaseException as error:
        uncaught = type(error), error, error.__traceback__, threading.current_thread()
        threading.excepthook(threading.ExceptHookArgs(uncaught))


class Jobs:
    def __init__(self, plant: Plant, clock: Clock, faults: FaultLog) -> None:
        self._plant = plant
        self._clock = clock
        self._faults = faults
        self._influx = influx_of(plant) if plant.storage.influxdb else None
        self._pause_s = _FIRST_RETRY_S
        self._retry_at = 0.0
        self._give_up_at = float("inf")
        self._is_stopping = False
        # These times are on the plant's clock. All is due at a start, which may follow a power cut.
        self._retraction_pause_s = _RETRACTION_RETRY_S[0]
        self._retract_at = self._check_at = self._back_up_at = float("-inf")
        self._is_sound = False
        backup = plant.storage.backup
        self._backups = RotatingBackups(plant, backup) if backup else None
        self._scheduler = BackgroundScheduler(
            timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None}
        )
        self._schedule(self._prune, HOUR_S)
        self._schedule(self._watch_disk, _DISK_CHECK_S)
        shortest_s, longest_s = _SAFEKEEPING_EVERY_S
        due_s = min(backup.every_hours * HOUR_S, DAY_S) if backup else DAY_S
        look_s = due_s / _LOOKS_PER_BACKUP / clock.speed
        self._schedule(self._keep_safe, max(min(look_s, longest_s), shortest_s))
        if self._influx:
            shortest_s, longest_s = _DELIVERY_EVERY_S
            half_window_s = plant.acquisition.average_s / clock.speed / 2
            self._schedule(self._deliver, max(min(half_window_s, longest_s), shortest_s))

    def start(self) -> None:
        self._scheduler.start()
        self.run_all_now()

    def run_all_now(self) -> None:
        """The scheduler follows the wall clock; after a step back it would wait the step out."""
        for job in self._scheduler.get_jobs():
            job.modify(next_run_time=datetime.now(UTC))

    def finish(self) -> None:
        """Try briefly to deliver the last records. What is left stays in the outbox."""
        self._is_stopping = True
        self._scheduler.shutdown(wait=False)
        self._retry_at, self._give_up_at = 0.0, time.monotonic() + _LAST_DELIVERY_S
        last = threading.Thread(target=self._deliver, name="last delivery", daemon=True)
        last.start()
        last.join(_LAST_DELIVERY_S)

    def _schedule(self, job: Callable[[], None], every_s: float) -> None:
        trigger = _Every(seconds=every_s, timezone=UTC)
        self._scheduler.add_job(_run_as_a_thread_would, trigger, args=[job])

    def _deliver(self) -> None:
        if self._influx is None or time.monotonic() < self._retry_at:
            return
        retry = self._clock.monotonic() >= self._retract_at and not self._is_stopping
        try:
            with open_store(self._plant) as db:
                delivery = deliver(
                    db,
                    self._plant,
                    self._influx,
                    lambda _: time.monotonic() < self._give_up_at,
                    retry_retractions=retry,
                )
                aside = set_aside.read(db)
        except (HeliodaqError, OSError) as error:
            asked_s = error.retry_after_s if isinstance(error, InfluxError) else 0.0
            self._pause_s = min(self._pause_s * _RETRY_GROWTH, _MAX_RETRY_S)
            pause_s = max(self._pause_s, min(asked_s, _LONGEST_ASKED_PAUSE_S))
            self._retry_at = time.monotonic() + pause_s
            self._faults.report(
                "InfluxDB", f"{error} The records wait in the outbox until InfluxDB accepts them."
            )
            return
        self._pause_s = _FIRST_RETRY_S
        # The outbox is empty now, even if all that waited were retractions, or `sync` sent it.
        self._faults.clear("InfluxDB", f"{delivery.sent} waiting points delivered")
        self._report_refusals(delivery, aside)
        if not aside.undeleted:
            self._retraction_pause_s = _RETRACTION_RETRY_S[0]
        if retry:
            self._retract_at = self._clock.monotonic() + self._retraction_pause_s
            self._retraction_pause_s = min(2 * self._retraction_pause_s, _RETRACTION_RETRY_S[1])

    def _report_refusals(self, delivery: Delivery, aside: set_aside.SetAside) -> None:
        if delivery.refused > delivery.undeleted:
            self._faults.report("InfluxDB points", aside.about_points())
        elif delivery.sent:
            self._faults.clear("InfluxDB points", "new points are accepted")
        if aside.undeleted:
            self._faults.report("InfluxDB deletions", aside.about_undeleted())
        else:
            self._faults.clear("InfluxDB deletions", "InfluxDB no longer has the deleted records")

    def _keep_safe(self) -> None:
        """One job for both, so that no backup is made of a store that failed its check."""
        if self._clock.monotonic() >= self._check_at:
            self._check_integrity()
        if self._backups and self._is_sound and self._clock.monotonic() >= self._back_up_at:
            self._back_up(self._backups)

    def _check_integrity(self) -> None:
        self._is_sound = False
        try:
            check_store(self._plant, lambda: self._is_stopping)
        except HeliodaqError as error:
            self._note_failed_check(error)
        else:
            self._is_sound = True
            self._check_at = self._clock.monotonic() + _INTEGRITY_EVERY_S
            self._faults.clear("integrity", "the store passes its check")

    def _note_failed_check(self, error: HeliodaqError) -> None:
        pause_s = _INTEGRITY_EVERY_S if isinstance(error, StoreDamaged) else _SAFEKEEPING_RETRY_S
        self._is_sound, self._check_at = False, self._clock.monotonic() + pause_s
        if not self._is_stopping:
            held = " Until then no backup is made or deleted." if self._backups else ""
            self._faults.report("integrity", f"{error}{held}")

    def _back_up(self, backups: RotatingBackups) -> None:
        try:
            backups.make_if_due(self._clock.now(), lambda: self._is_stopping)
        except StoreDamaged as error:
            self._note_failed_check(error)
        except HeliodaqError as error:
            self._back_up_at = self._clock.monotonic() + _SAFEKEEPING_RETRY_S
            if not self._is_stopping:
                self._faults.report("backup", str(error))
        else:
            self._faults.clear("backup", "there is a current backup")

    def _prune(self) -> None:
        try:
            with open_store(self._plant) as db:
                journal.prune(db, self._clock.now(), self._plant.storage.raw_days)
        except HeliodaqError as error:
            self._faults.report("pruning", str(error))
        else:
            self._faults.clear("pruning")

    def _watch_disk(self) -> None:
        directory = store_path(self._plant).parent
        free = free_bytes(store_path(self._plant))
        if free < LOW_DISK_BYTES:
            remedy = "Free some space, or lower storage.raw_days."
            self._faults.report("disk", f"{free / 1e6:.0f} MB left for {directory}. {remedy}")
        elif free > AMPLE_DISK_BYTES:
            self._faults.clear("disk", f"{free / 1e6:.0f} MB free")
            self._faults.clear("raw samples", "there is room again")
