"""Runs the watch, the couriers and the heartbeat.

They are threads of the supervisor, which has little else to do. So they cannot delay a poll, and
they outlive a logger that dies.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from analytics.alerts.watch import TICK_S, Watch
from daq.clock import Clock
from daq.errors import HeliodaqError
from daq.faults import FaultLog
from daq.notify.courier import Courier
from daq.plant import Plant


@contextmanager
def alerting(plant: Plant, clock: Clock) -> Iterator[None]:
    stop, faults = threading.Event(), FaultLog()
    couriers = [Courier(plant, name, clock, faults) for name in plant.alerts.notify]
    threads = [
        threading.Thread(target=_watch, args=[plant, clock, couriers, faults, stop], daemon=True)
    ]
    if variable := plant.alerts.heartbeat_url_env:
        from daq.notify.heartbeat import beat  # it brings in TLS, which costs memory

        threads.append(
            threading.Thread(target=beat, args=[plant, variable, clock, faults, stop], daemon=True)
        )
    for thread in (*couriers, *threads):
        thread.start()
    try:
        yield
    finally:
        stop.set()
        threads[0].join(10)
        for courier in couriers:
            courier.finish()


def _watch(
    plant: Plant, clock: Clock, couriers: list[Courier], faults: FaultLog, stop: threading.Event
) -> None:
    watch = None
    while not stop.is_set():
        try:
            watch = watch or Watch(plant)
            if watch.tick(clock.now()):
                for courier in couriers:
                    courier.wake()
            faults.clear("alerts")
        except Exception as error:
            if not isinstance(error, HeliodaqError) and "alerts" not in faults.active():
                logging.getLogger("heliodaq").exception(
                    "a fault in heliodaq itself; please report it"
                )
            faults.report("alerts", f"{error} No alert is raised until this is over.")
        clock.sleep(TICK_S, stop)
