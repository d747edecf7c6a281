"""Polls all buses side by side, one thread each."""

import threading
import time
from collections import deque
from queue import SimpleQueue

from daq.modbus.bus import BusReader, DeviceReading
from daq.modbus.plan import Request
from daq.plant import Plant


class Buses:
    def __init__(
        self, plant: Plant, plans: dict[str, list[Request]], expect_leftovers: bool = True
    ) -> None:
        self._arrived: deque[DeviceReading] = deque()
        self._workers = [
            _Worker(bus, BusReader(plant, bus, plans, expect_leftovers), self._arrived)
            for bus in dict.fromkeys(plant.devices[device].bus for device in plans)
        ]

    def poll(self, time_ms: int, budget_s: float) -> list[DeviceReading]:
        """What arrives within the budget. A reply that takes longer joins the next poll."""
        deadline = time.monotonic() + budget_s
        waits = [worker.start_poll(time_ms, deadline) for worker in self._workers]
        for done in waits:
            done.wait(max(deadline - time.monotonic(), 0))
        for worker in self._workers:
            if worker.crash:
                raise worker.crash
        return [self._arrived.popleft() for _ in range(len(self._arrived))]

    def start_delay_s(self) -> float:
        """The longest that a bus took to begin its last poll, after being asked to."""
        return max(worker.start_delay_s for worker in self._workers)

    def close(self) -> None:
        for worker in self._workers:
            worker.orders.put(None)
        for worker in self._workers:
            worker.join(timeout=1)


class _Worker(threading.Thread):
    def __init__(self, bus: str, reader: BusReader, arrived: deque[DeviceReading]) -> None:
        super().__init__(name=f"bus {bus}", daemon=True)
        self._reader = reader
        self._arrived = arrived
        self.orders: SimpleQueue[tuple[int, float, float, threading.Event] | None] = SimpleQueue()
        self.start_delay_s = 0.0
        self.crash: Exception | None = None
        self.start()

    def start_poll(self, time_ms: int, deadline: float) -> threading.Event:
        done = threading.Event()
        self.orders.put((time_ms, deadline, time.monotonic(), done))
        return done

    def run(self) -> None:
        try:
            while order := self.orders.get():
                time_ms, deadline, asked, done = order
                if self.orders.empty():  # else this poll passed while the last one ran on
                    self.start_delay_s = time.monotonic() - asked
                    self._reader.poll(time_ms, deadline, self._arrived.append)
                done.set()
        except Exception as error:  # a bug: better to be restarted than to go on deaf
            self.crash = error
        finally:
            self._reader.close()
