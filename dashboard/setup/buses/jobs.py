"""Who may use a bus. Each bus has at most one job, which runs in a thread of its own."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from daq.acquisition import locks
from daq.common.errors import InputError
from daq.common.secrets import without_secrets
from daq.common.translation import say
from daq.inputs.modbus.settings import ModbusBus
from dashboard.setup.guide import Guide

IDLE_S = 15 * 60
"""Every job ends when no page of the guide has been open for this long."""
LOGGER_HAS_THE_BUS = say(
    "The logger of this plant is running. Two programs must not poll one line, so the guide "
    "leaves this bus alone. Stop the logger to search the bus or to try changes."
)
_WAS_IDLE = say("The guide stopped using this bus, because nobody was looking at the guide.")
_SLICE_S = 0.1

_log = logging.getLogger(__name__)


class Job(ABC):
    def __init__(self, bus: str) -> None:
        self.bus = bus
        self.failure: str | None = None
        """Why it ended before it was done or stopped."""
        self._stop, self._thread = threading.Event(), threading.Thread()
        self._obstacle: Callable[[], str | None] = lambda: None

    @abstractmethod
    def work(self) -> None:
        """Asks `goes_on_after` before each contact, and frees the bus before it returns."""

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def start(self, obstacle: Callable[[], str | None]) -> None:
        self._obstacle = obstacle
        self._thread = threading.Thread(target=self._run, name=f"guide {self.bus}", daemon=True)
        self._thread.start()

    def ask_to_stop(self) -> None:
        self._stop.set()

    def stop(self) -> None:
        """Returns when the bus is free."""
        self.ask_to_stop()
        self._thread.join()

    def goes_on_after(self, wait_s: float, unless: Callable[[], bool] = lambda: False) -> bool:
        """It waits so long, or until the answer is no."""
        end_s = time.monotonic() + wait_s
        while not self._stop.is_set() and not unless():
            if cause := self._obstacle():
                self.failure = cause
                self._stop.set()
            elif (left_s := end_s - time.monotonic()) <= 0:
                return True
            else:
                self._stop.wait(min(left_s, _SLICE_S))
        return False

    def _run(self) -> None:
        try:
            self.work()
        except Exception as error:  # a bug must not end the guide, and lose the user's answers
            cause = without_secrets(repr(error))
            _log.error("bus %s: %s", self.bus, cause)
            self.failure = say("An unexpected error stopped this work: {cause}", cause=cause)


_Job = TypeVar("_Job", bound=Job)


class Jobs:
    def __init__(self, guide: Guide) -> None:
        self._guide = guide
        self._latest: dict[tuple[str, type[Job]], Job] = {}
        """A job that has ended stays, so that the page can show what it found."""
        self._handing_over = threading.RLock()
        self._visited_s = time.monotonic()

    def note_visit(self) -> None:
        self._visited_s = time.monotonic()

    def latest(self, bus: str, kind: type[_Job]) -> _Job | None:
        job = self._latest.get((bus, kind))
        return job if isinstance(job, kind) else None

    def is_logger_on(self, bus: str) -> bool:
        """The logger may have read an older file, so it may be on any line. Brokers are shared."""
        draft = self._guide.draft
        if not draft.saved_plant or not isinstance(draft.plant.buses.get(bus), ModbusBus):
            return False
        return locks.is_held(draft.saved_plant, "logger")

    def start(self, job: Job) -> None:
        with self.taking(job.bus):
            job.start(lambda: self._obstacle(job.bus))
            self._latest[job.bus, type(job)] = job

    @contextmanager
    def taking(self, bus: str) -> Iterator[None]:
        """Stops the bus's job. Until the block ends, no other thread starts one."""
        with self._handing_over:
            if cause := self._obstacle(bus):
                raise InputError(cause)
            self.stop(bus)
            yield

    @contextmanager
    def changing(self, bus: str) -> Iterator[None]:
        """If the block changes the bus's settings, its job stops and its findings are dropped."""
        with self._handing_over:
            before = self._guide.draft.get("buses", bus)
            yield
            if self._guide.draft.get("buses", bus) != before:
                self.stop(bus)
                self._latest = {key: job for key, job in self._latest.items() if job.bus != bus}

    def stop(self, bus: str) -> None:
        with self._handing_over:
            for job in self._latest.values():
                if job.bus == bus:
                    job.stop()

    def close(self) -> None:
        with self._handing_over:
            for job in self._latest.values():
                job.ask_to_stop()
            for job in self._latest.values():
                job.stop()

    def _obstacle(self, bus: str) -> str | None:
        if self._guide.finished.is_set():
            return say("The guide has ended.")
        if time.monotonic() - self._visited_s > IDLE_S:
            return _WAS_IDLE
        return LOGGER_HAS_THE_BUS if self.is_logger_on(bus) else None
