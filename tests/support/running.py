"""Running the logger: in this process on a clock of its own, or as the real command."""

import os
import signal
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress

import psutil

from daq.acquisition.logger import run_logger
from daq.common.clock import Clock
from daq.storage import journal
from daq.storage.database import open_store
from simulators.faults import Faults
from simulators.instruments.servers import serving
from tests.support.system import wait_for


class SteppedClock(Clock):
    """Sleeping moves it on at once. `jumps` maps a time to where the wall clock is then set."""

    def __init__(self, start_s, end_s, jumps=None):
        super().__init__()
        self._wall_s, self._elapsed_s, self._end_s = start_s, 0.0, end_s
        self._jumps = dict(jumps or {})

    def now(self):
        return self._wall_s

    def monotonic(self):
        return self._elapsed_s

    def sleep(self, seconds, stop):
        self._wall_s, self._elapsed_s = self._wall_s + seconds, self._elapsed_s + seconds
        self._wall_s = self._jumps.pop(round(self._wall_s), self._wall_s)
        if self._wall_s >= self._end_s and not self._jumps:
            stop.set()


def log_between(plant, feed, start_s, end_s, faults=(), jumps=None):
    """Poll real sockets, as fast as they go, for a stretch of simulated time."""
    clock = SteppedClock(start_s, end_s, jumps)
    with serving(plant, feed, clock, Faults(clock, list(faults))):
        run_logger(plant, clock, threading.Event())


@contextmanager
def logging_in_background(plant, clock=None):
    stop, ready = threading.Event(), threading.Event()
    thread = threading.Thread(target=run_logger, args=[plant, clock or Clock(), stop, ready.set])
    thread.start()
    try:
        assert ready.wait(30)
        yield
    finally:
        stop.set()
        thread.join()


def polls(plant):
    """All the raw samples in its store."""
    with open_store(plant) as db:
        return journal.read(db, 0, 2**60).readings


class Command:
    """The real program, in a process group of its own."""

    def __init__(self, directory, *arguments, log_name="output.log"):
        self._log = directory / log_name
        with self._log.open("w") as log:
            command = [sys.executable, "-m", "heliodaq", *map(str, arguments)]
            self.process = subprocess.Popen(
                command, stdout=log, stderr=log, cwd=directory, start_new_session=True
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.signal_all(signal.SIGKILL)
        self.process.wait()

    @property
    def output(self):
        return self._log.read_text()

    def wait_until_ready(self):
        wait_for(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, 90)
        assert self.process.poll() is None, self.output
        return self

    def signal_all(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)


def child(command, name):
    """The command's process for "logger" or "web", if it runs."""
    for process in psutil.Process(command.process.pid).children():
        with suppress(psutil.Error):
            if process.cmdline()[-1:] == [name]:
                return process
    return None


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def get(port, path):
    """The status and the body. The status is None if nothing answers."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(f"http://127.0.0.1:{port}{path}", timeout=20) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return None, ""
