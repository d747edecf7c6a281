"""Runs the watch, the couriers and the heartbeat.

They are threads of the supervisor, which has little else to do. So they cannot delay a poll, and
they outlive a logger that dies. A tick that needs pandas or pvlib is made by a process that ends
with it, as those take twice the memory of the supervisor and cannot be unloaded.
"""

import json
import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from analytics.alerts.watch import TICK_S, Handover, Watch
from daq.acquisition import locks
from daq.acquisition.health import read_health
from daq.acquisition.processes import read_processes
from daq.common.clock import Clock
from daq.common.errors import HeliodaqError
from daq.common.fault_log import FaultLog
from daq.notify.courier import UNADDRESSED, Courier, unaddressed_recipients
from daq.plant import Plant
from heliodaq.services.process import keep_secrets_of
from heliodaq.services.supervisor import Service, processes_changed, run_once

log = logging.getLogger("heliodaq")

_TRIES_APART = 2
"""After so many failures in a row the supervisor does the work itself, whatever that takes."""


@contextmanager
def alerting(plant: Plant, plant_texts: dict[str, str], clock: Clock) -> Iterator[None]:
    keep_secrets_of(plant)
    stop, faults = threading.Event(), FaultLog()
    couriers = [Courier(plant, name, clock, faults) for name in plant.alerts.notify]
    ticker = _Ticker(plant, plant_texts, clock, stop)
    arguments = [ticker, plant, clock, couriers, faults, stop]
    threads = [threading.Thread(target=_watch, name="watch", args=arguments, daemon=True)]
    if variable := plant.alerts.heartbeat_url_env:
        from daq.notify.heartbeat import beat  # it brings in TLS, which costs memory

        threads.append(
            threading.Thread(
                target=beat,
                name="heartbeat",
                args=[plant, variable, clock, faults, stop],
                daemon=True,
            )
        )
    for thread in (*couriers, *threads):
        thread.start()
    try:
        with _saying_if_unaddressed(plant):
            yield
    finally:
        stop.set()
        processes_changed.set()
        threads[0].join(10)
        for courier in couriers:
            courier.finish()


def _saying_if_unaddressed(plant: Plant) -> AbstractContextManager[object]:
    """A lock tells the dashboard, whose own environment may differ. It cannot go stale."""
    if unaddressed_recipients(plant):
        return locks.exclusive(plant, UNADDRESSED)
    return nullcontext()


def tick_once(plant: Plant, clock: Clock, handover: Handover, is_extra: bool) -> str:
    """The work of the process apart. Returns its answer to `_Ticker`."""
    try:
        watch = Watch(plant, handover)
        has_queued = watch.tick(clock.now(), is_extra)
    except (HeliodaqError, OSError) as error:
        return json.dumps({"error": str(error)})
    return json.dumps({"has_queued": has_queued, "handover": watch.handover()})


class _Ticker:
    """Makes each tick of the watch, here or apart."""

    def __init__(
        self, plant: Plant, plant_texts: dict[str, str], clock: Clock, stop: threading.Event
    ) -> None:
        self._plant, self._plant_texts, self._clock, self._stop = plant, plant_texts, clock, stop
        self._watch: Watch | None = None
        self._handover = Handover([], has_ticked=False)
        self._failures_apart = 0

    def tick(self, is_extra: bool) -> bool:
        """Returns whether notifications may have been queued."""
        watch = self._watch = self._watch or Watch(self._plant, self._handover)
        now_s = self._clock.now()
        health = read_health(self._plant.as_of(now_s), now_s)
        is_worth_it = "pandas" not in sys.modules and self._failures_apart < _TRIES_APART
        if is_worth_it and watch.needs_libraries(now_s, health):
            self._watch, self._handover = None, watch.handover()
            return self._tick_apart(is_extra)
        return watch.tick(now_s, is_extra, health)

    def _tick_apart(self, is_extra: bool) -> bool:
        options = {"handover": self._handover, "is_extra": is_extra}
        try:
            said = run_once(Service("judge", self._plant_texts, self._clock, options), self._stop)
        except (HeliodaqError, OSError) as error:
            self._failures_apart += 1
            log.warning(
                "alerts: the process that judges the records failed (%s). heliodaq tries again",
                error,
            )
            self.tick(is_extra)
            return True  # it may have stored its work before it died
        if said is None:
            return False
        self._failures_apart, answer = 0, json.loads(said)
        if "error" in answer:
            raise HeliodaqError(answer["error"])
        self._handover = Handover(*answer["handover"])
        return bool(answer["has_queued"])


def _watch(
    ticker: _Ticker,
    plant: Plant,
    clock: Clock,
    couriers: list[Courier],
    faults: FaultLog,
    stop: threading.Event,
) -> None:
    judged, due_s = None, clock.monotonic()
    while not stop.is_set():
        processes, is_due = read_processes(plant), clock.monotonic() >= due_s
        if is_due or processes != judged:
            try:
                if ticker.tick(is_extra=not is_due):
                    for courier in couriers:
                        courier.wake()
                faults.clear("alerts")
            except (HeliodaqError, OSError) as error:
                faults.report("alerts", f"{error} No alert is raised until this problem is fixed.")
            judged, due_s = processes, clock.monotonic() + TICK_S if is_due else due_s
        clock.sleep(max(due_s - clock.monotonic(), 0), processes_changed)
        processes_changed.clear()
