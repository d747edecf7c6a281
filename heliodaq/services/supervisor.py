"""Runs each service in a process of its own, and starts it again when it dies."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from daq.clock import Clock
from daq.errors import HeliodaqError
from daq.faults import FaultLog
from daq.systemd import tell_systemd
from heliodaq.services.process import start_logging, stop_on

log = logging.getLogger("heliodaq")

_MAX_RESTART_PAUSE_S = 30.0
_STEADY_AFTER_S = 30.0
_STOP_PATIENCE_S = 20.0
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
) -> None:
    """Run until SIGINT or SIGTERM. A service that fails at its first start ends them all.

    Each stage starts when the one before is ready. `on_ready` gets what the services announced.
    `meanwhile` is entered once all are ready.
    """
    start_logging()
    stop, faults = stop_on(signal.SIGINT, signal.SIGTERM), FaultLog()
    children: list[_Child] = []
    try:
        for stage in stages:
            children += [_Child(service, faults) for service in stage if not stop.is_set()]
            for child in children:
                child.await_ready(stop)
        if stop.is_set():
            return
        on_ready({child.name: child.greeting["ready"] for child in children})
        tell_systemd("READY=1")
        with meanwhile or nullcontext():
            while not stop.wait(0.5):
                for child in children:
                    child.keep_running()
    finally:
        for child in reversed(children):
            child.finish()


class _Child:
    """It gets its orders on standard input and leaves when that closes, so it ends with us."""

    def __init__(self, service: Service, faults: FaultLog) -> None:
        self.name, self._service, self._faults = service.name, service, faults
        self._deaths = 0
        self._restart_at: float | None = None
        self._start()

    def await_ready(self, stop: threading.Event) -> None:
        while self._listener.is_alive() and not stop.is_set():
            self._listener.join(0.05)
        if "ready" not in self.greeting and not stop.is_set():
            error = HeliodaqError(
                self.greeting.get("error", f"The {self.name} process died at its start.")
            )
            error.exit_code = self.greeting.get("exit_code", 1)
            raise error

    def keep_running(self) -> None:
        now = time.monotonic()
        if (code := self._process.poll()) is None:
            if "ready" in self.greeting:
                self._faults.clear(self.name, f"running again as process {self._process.pid}")
            if now - self._started > _STEADY_AFTER_S:
                self._deaths = 0
            return
        if self._restart_at is None:
            self._listener.join()
            cause = self.greeting.get("error") or (
                f"signal {-code}" if code < 0 else f"exit code {code}"
            )
            self._faults.report(self.name, f"the process died ({cause}); starting it again")
            self._restart_at = now + min(
                0.25 * (2 ** min(self._deaths, 10) - 1), _MAX_RESTART_PAUSE_S
            )
            self._deaths += 1
        if now >= self._restart_at:
            self._close_pipes()
            self._start()

    def finish(self) -> None:
        self._close_pipes()
        if "ready" not in self.greeting:
            self._process.terminate()
        try:
            self._process.wait(_STOP_PATIENCE_S)
        except subprocess.TimeoutExpired:
            log.error("%s: did not stop within %g s and was killed", self.name, _STOP_PATIENCE_S)
            self._process.kill()
            self._process.wait()

    def _start(self) -> None:
        self._started, self._restart_at = time.monotonic(), None
        self.greeting: dict[str, Any] = {}
        # -P: a file such as analytics.py in the working directory must not shadow our packages.
        command = [sys.executable, "-P", "-m", "heliodaq.services.child", self.name]
        thrift = _THRIFTY_MALLOC if self.name == "logger" else {}
        environment = {"OPENBLAS_NUM_THREADS": "1", **thrift, **os.environ}
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        self._listener = threading.Thread(target=self._converse, args=[self._process], daemon=True)
        self._listener.start()

    def _converse(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin and process.stdout
        with suppress(OSError, ValueError), process.stdout:  # it died, or we are stopping
            process.stdin.write(json.dumps(asdict(self._service)).encode() + b"\n")
            process.stdin.flush()
            self.greeting = json.loads(process.stdout.readline())

    def _close_pipes(self) -> None:
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()
