"""Runs each service in a process of its own, and starts it again when it dies."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from daq.acquisition.health import read_health, stale_after_s
from daq.acquisition.processes import Processes, supervising, write_processes
from daq.common.clock import Clock
from daq.common.errors import HeliodaqError
from daq.common.fault_log import FaultLog
from daq.common.systemd import tell_systemd
from daq.plant import Plant
from heliodaq.services.deaths import Deaths
from heliodaq.services.process import start_logging, stop_on

log = logging.getLogger("heliodaq")

processes_changed = threading.Event()
"""Set whenever `read_processes` has news, for a thread of this process to wait on."""

_STOP_PATIENCE_S = 20.0
_GLANCE_S = 0.5
_GLANCE_WHEN_SETTLED_S = 5.0 if os.name == "posix" else _GLANCE_S
"""A death ends the wait, and so does a signal, except on Windows."""
_THRIFTY_MALLOC = {"MALLOC_ARENA_MAX": "1", "MALLOC_MMAP_THRESHOLD_": "131072"}
"""Else glibc keeps a heap for each bus's thread, and the room that a window's samples took."""


@dataclass(frozen=True)
class Service:
    name: str
    """One of `child.SERVICES`."""
    plant_texts: dict[str, str]
    """By path. The child gets the text, so that a later edit cannot spoil its restart."""
    clock: Clock = field(default_factory=Clock)
    options: dict[str, Any] = field(default_factory=dict)


def supervise(
    stages: list[list[Service]],
    on_ready: Callable[[dict[str, str]], None],
    meanwhile: AbstractContextManager[None] | None = None,
    plant: Plant | None = None,
) -> None:
    """Run until SIGINT or SIGTERM. A service that fails at its first start ends them all.

    Each stage starts when the one before is ready. `on_ready` gets what the services announced.
    `meanwhile` is entered once all are ready. `plant` is the one being logged: its pages and
    alerts are told which services are down.
    """
    start_logging()
    stop = stop_on(signal.SIGINT, signal.SIGTERM)
    children: list[_Child] = []
    news = threading.Event()

    def pass_on_stop() -> None:
        stop.wait()
        news.set()

    threading.Thread(target=pass_on_stop, name="stop", daemon=True).start()
    try:
        for stage in stages:
            children += [_Child(service, plant, news) for service in stage if not stop.is_set()]
            for child in children:
                child.await_ready(stop)
        if stop.is_set():
            return
        with _publishing(plant, children) as publish:
            on_ready({child.name: child.said["ready"] for child in children})
            tell_systemd("READY=1")
            with meanwhile or nullcontext():
                while not stop.is_set():
                    for child in children:
                        child.keep_running()
                    publish()
                    if all(child.is_settled for child in children):
                        news.wait(_GLANCE_WHEN_SETTLED_S)
                        news.clear()
                    stop.wait(_GLANCE_S)  # a signal to us all may reach a child first
    finally:
        for child in reversed(children):
            child.finish()


def run_once(service: Service, stop: threading.Event) -> str | None:
    """For a service that announces its result and ends. None if `stop` was set before."""
    child = _Child(service, None, threading.Event())
    try:
        child.await_ready(stop)
    finally:
        child.finish()
    result: str | None = child.said.get("ready")
    return result


@contextmanager
def _publishing(plant: Plant | None, children: "list[_Child]") -> Iterator[Callable[[], None]]:
    """Yields a function that lets other processes know how the children fare."""
    faults, written = FaultLog(), None

    def publish() -> None:
        nonlocal written
        processes = Processes(
            {child.name: child.deaths.outage for child in children if child.deaths.outage},
            [child.name for child in children if not child.deaths.is_proven],
        )
        if plant is None or processes == written:
            return
        try:
            write_processes(plant, processes)
        except OSError as error:
            faults.report("supervisor", f"{error}. If a process stops, only this log will show it.")
        else:
            written = processes
            processes_changed.set()
            faults.clear("supervisor")

    with supervising(plant) if plant else nullcontext():
        publish()
        yield publish


class _Child:
    """It gets its orders on standard input and leaves when that closes, so it ends with us.

    On standard output it says that it is ready, and at any time the error that it ends with.
    """

    def __init__(self, service: Service, plant: Plant | None, news: threading.Event) -> None:
        """`news` is set when it dies."""
        self.name, self._service, self._plant, self._news = service.name, service, plant, news
        self.deaths = Deaths(service.name)
        self._restart_at: float | None = None
        self._start()

    @property
    def is_settled(self) -> bool:
        return self.deaths.is_proven and not self._has_hung_up

    def await_ready(self, stop: threading.Event) -> None:
        while self._listener.is_alive() and "ready" not in self.said and not stop.is_set():
            self._listener.join(0.05)
        if "ready" not in self.said and not stop.is_set():
            error = HeliodaqError(
                self.said.get("error", f"The {self.name} process died at its start.")
            )
            error.exit_code = self.said.get("exit_code", 1)
            raise error

    def keep_running(self) -> None:
        now = time.monotonic()
        life_s = 0.0 if self._ready_at is None else now - self._ready_at
        if (code := self._process.poll()) is None:
            if not self.deaths.is_proven and self._has_worked(life_s):
                self.deaths.note_steady(life_s)
            return
        if self._restart_at is None:
            self._listener.join()
            cause = self.said.get("error") or (
                f"signal {-code}" if code < 0 else f"exit code {code}"
            )
            pause_s = self.deaths.note_death(cause, life_s, self._service.clock.now())
            self._restart_at = now + pause_s
        if now >= self._restart_at:
            self._close_pipes()
            self._start()

    def finish(self) -> None:
        self._close_pipes()
        if "ready" not in self.said:
            self._process.terminate()
        try:
            self._process.wait(_STOP_PATIENCE_S)
        except subprocess.TimeoutExpired:
            log.error("%s: did not stop within %g s and was killed", self.name, _STOP_PATIENCE_S)
            self._process.kill()
            self._process.wait()

    def _has_worked(self, life_s: float) -> bool:
        if life_s < self.deaths.steady_after_s or "error" in self.said:
            return False
        if self.name != "logger" or self._plant is None:
            return True
        # Any sooner, the current poll could be that of its predecessor.
        is_own_poll = life_s > stale_after_s(self._plant.acquisition.poll_s)
        return is_own_poll and read_health(self._plant, self._service.clock.now()).logging

    def _start(self) -> None:
        self._restart_at, self._has_hung_up = None, False
        self._ready_at: float | None = None
        self.said: dict[str, Any] = {}
        # -P: a file such as analytics.py in the working directory must not shadow our packages.
        command = [sys.executable, "-P", "-m", "heliodaq.services.child", self.name]
        thrift = _THRIFTY_MALLOC if self.name == "logger" else {}
        environment = {"OPENBLAS_NUM_THREADS": "1", **thrift, **os.environ}
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        self._listener = threading.Thread(
            target=self._converse, args=[self._process], name=f"hear {self.name}", daemon=True
        )
        self._listener.start()

    def _converse(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin and process.stdout
        with suppress(OSError, ValueError), process.stdout:  # it died, or we are stopping
            process.stdin.write(json.dumps(asdict(self._service)).encode() + b"\n")
            process.stdin.flush()
            for line in process.stdout:
                self.said |= (news := json.loads(line))
                if "ready" in news:
                    self._ready_at = time.monotonic()
        self._has_hung_up = True
        self._news.set()

    def _close_pipes(self) -> None:
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()
