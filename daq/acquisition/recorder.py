"""Writes polls to the store on a thread of its own, so that no disk can delay a poll."""

import logging
import sqlite3
import threading
import time
from collections import deque
from contextlib import suppress

from daq.acquisition.status import LoggerStatus
from daq.averaging.discards import discard_text
from daq.common.fault_log import FaultLog
from daq.common.gaps import GAP_TEXTS, Gap
from daq.plant import Plant
from daq.storage import database, journal, polled, records, space
from daq.storage.connection import transaction
from daq.storage.journal import Poll
from daq.storage.journal_writer import JournalWriter
from daq.storage.updates import store_records

log = logging.getLogger("heliodaq")

FLUSH_EVERY_S = 10.0
"""The most that a power cut can take, beside the poll in progress."""
_HOLD_BYTES = 32_000_000
_POLL_OVERHEAD_BYTES = 500
_POLLS_PER_WRITE = 100
_SETTLED_S = 60
"""On a disk that stays full, the store has recovered once it has worked for this long."""


class Recorder(threading.Thread):
    def __init__(self, plant: Plant, faults: FaultLog) -> None:
        super().__init__(name="recorder", daemon=True)
        self._plant = plant
        self._faults = faults
        self._path = database.store_path(plant)
        self._db = database.connect(self._path, busy_timeout_s=5)
        self._db.execute("PRAGMA cache_size = -256")  # KiB; what it writes it reads only once
        self._writer = JournalWriter(self._db, plant)
        self._waiting: deque[Poll] = deque()
        self._capacity = _HOLD_BYTES // (9 * len(plant.polled_channels) + _POLL_OVERHEAD_BYTES)
        self._status: LoggerStatus | None = None
        self._written_ms: int | None = None
        self._flushed = self._was_full = float("-inf")
        self._implausible: set[str] = set()
        self._wake = threading.Event()
        self._stopping = False
        self.lost_polls = 0
        self.last_stored_ms = journal.last_time_ms(self._db)

    def submit(self, poll: Poll, status: LoggerStatus) -> None:
        self._status = status
        if len(self._waiting) < self._capacity:
            self._waiting.append(poll)
        else:
            self.lost_polls += 1
            self._faults.report(
                "memory",
                "the memory has no room for more polls. New polls are lost until the store works "
                "again",
            )
        self._wake.set()

    def finish(self) -> None:
        """Write what is waiting, and a first version of the open window's record."""
        self._stopping = True
        self._wake.set()
        self.join()
        if self._waiting:
            log.error("store: %d polls could not be written and are lost", len(self._waiting))

    def run(self) -> None:
        try:
            is_last = False
            while not is_last:
                self._wake.wait()
                self._wake.clear()
                is_last = self._stopping
                self._store_or_report(is_last)
        finally:
            self._db.close()

    def _store_or_report(self, is_last: bool) -> None:
        try:
            while self._waiting:
                self._write_polls()
            self._close_windows(is_last)
        except sqlite3.Error as error:
            cause = database.explain(error)
            self._faults.report(
                "store", f"{cause} Polls wait in memory until the store works again."
            )
            if database.is_disk_full(error):
                self._was_full = time.monotonic()
                space.release_reserve(self._path)
                self._make_room()
        else:
            if self._may_be_full_again():
                return
            self._faults.clear("store", "the waiting polls are written")
            self._faults.clear("memory", f"{self.lost_polls} polls lost in all")

    def _may_be_full_again(self) -> bool:
        """On a full disk a few writes succeed in between, as SQLite reuses its log."""
        is_recent = time.monotonic() - self._was_full < _SETTLED_S
        return is_recent and space.is_nearly_full(self._path)

    def _write_polls(self) -> None:
        polls = [self._waiting[i] for i in range(min(len(self._waiting), _POLLS_PER_WRITE))]
        # Any write survives a killed process. Only a flushed one survives a power cut, along with
        # all before it; flushing each one would wear out an SD card.
        flush = time.monotonic() - self._flushed >= FLUSH_EVERY_S
        written = self._writer.write(polls, self._status or {}, flush)
        for _ in range(written):
            self._written_ms = self._waiting.popleft().time_ms
        if flush and written:
            self._flushed = time.monotonic()
            self._make_room()

    def _close_windows(self, is_last: bool) -> None:
        # Stopped before its first poll, it still owes the window that a crash left open.
        written_ms = self._written_ms or (self.last_stored_ms if is_last else None)
        if written_ms is None:
            return
        acquisition = self._plant.acquisition
        next_poll_s = (written_ms + acquisition.poll_ms) / 1000
        for start_s in journal.open_windows(self._db):
            is_over = not start_s <= next_poll_s < start_s + acquisition.average_s
            if is_over or is_last:
                self._record_window(start_s, is_over)
        if is_last:
            self._writer.finish({**self._status, "running": False} if self._status else None)

    def _record_window(self, start_s: int, is_over: bool) -> None:
        db, plant = self._db, self._plant
        window = polled.reduce_window(db, plant, start_s, polled.stored_counters(db, plant))
        implausible = window.implausible
        self._writer.flush()  # lest a power cut leave a record without its polls
        with transaction(db):
            store_records(db, plant, window.records, records.if_fuller)
            for revision in window.revisions:
                polled.store_revision(db, plant, revision, window.begun)
            if is_over:
                journal.close_window(db, start_s)
                polled.store_counters(db, window.counters)
        for name, counter in window.counters.items():
            if counter.discards:
                log.warning("counter %s", discard_text(plant, name, counter.discards))
        for name in implausible:
            self._faults.report(f"range of {name}", GAP_TEXTS[Gap.IMPLAUSIBLE])
        for name in self._implausible.difference(implausible):
            self._faults.clear(f"range of {name}", "the readings were plausible for a whole record")
        self._implausible = set(implausible)

    def _make_room(self) -> None:
        with suppress(sqlite3.Error, OSError):  # if it matters, the next write will report it
            space.hold_reserve(self._path)
            if self._status and space.make_room(self._db, self._path, self._status["time_s"]):
                self._faults.report(
                    "raw samples", "the oldest samples are deleted early to make room on the disk"
                )
