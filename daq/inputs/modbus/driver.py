"""Modbus as a kind of input. All its buses are polled side by side, one thread each."""

import threading
import time
from collections import deque
from functools import partial
from queue import SimpleQueue
from typing import NamedTuple

from daq.inputs.contract import DeviceOutcome, InputKind, Readings, Trace
from daq.inputs.modbus import settings
from daq.inputs.modbus.bus import BusReader
from daq.inputs.modbus.decoder import Decoder
from daq.inputs.modbus.device import DeviceReading
from daq.inputs.modbus.plan import channel_spans, plan_buses, plan_plant
from daq.inputs.modbus.profile import apply_profiles
from daq.inputs.modbus.registers import ModbusChannel, modbus_channels
from daq.plant import Plant


class ModbusDriver:
    def __init__(self, plant: Plant, trace: Trace | None = None) -> None:
        plans = plan_plant(plant)
        self._registers = modbus_channels(plant)
        self._decoder = Decoder(plant, plans)
        self.channels = self._decoder.names
        self._arrived: deque[DeviceReading] = deque()
        self._latest: dict[str, DeviceReading] = {}
        self._orders: list[_Order] = []
        self._workers: dict[str, _Worker] = {}
        for bus in dict.fromkeys(plant.devices[device].bus for device in plans):
            reader = BusReader(plant, bus, plans, partial(trace, bus) if trace else None)
            self._workers[bus] = _Worker(bus, reader, self._arrived)

    def wait_for_first_values(self, deadline: float) -> None:
        """None comes unasked."""

    def start_poll(self, time_ms: int, deadline: float) -> None:
        self._orders = [worker.start_poll(time_ms, deadline) for worker in self._workers.values()]

    def finish_poll(self) -> Readings:
        """A reply that comes after the deadline joins the next poll."""
        for order in reversed(self._orders):  # the likeliest to end last, so as to wake only once
            order.busy.acquire(timeout=max(order.deadline - time.monotonic(), 0))
        for worker in self._workers.values():
            if worker.crash:
                raise worker.crash
        arrived = [self._arrived.popleft() for _ in range(len(self._arrived))]
        self._latest |= {reading.device: reading for reading in arrived}
        values, gaps = self._decoder.decode(self._orders[0].time_ms, arrived)
        return Readings(
            values,
            gaps,
            [DeviceOutcome(r.device, r.error, r.latency_s, r.is_silent) for r in arrived],
            {bus: worker.reader.warning for bus, worker in self._workers.items()},
            max(worker.start_delay_s for worker in self._workers.values()),
        )

    def explain(self, channel: str) -> str | None:
        register = self._registers[channel]
        reading = self._latest.get(str(register.device))
        for failure in reading.failures if reading else []:
            for table, span in channel_spans(register):
                if failure.request.table == table and span in failure.request.spans:
                    return failure.text
        return None

    def close(self, patience_s: float | None = 1.0) -> None:
        for worker in self._workers.values():
            worker.orders.put(None)
        for worker in self._workers.values():
            worker.join(patience_s)


class _Order(NamedTuple):
    time_ms: int
    deadline: float
    given_at: float
    busy: threading.Lock
    """Held until the poll is over. An event would cost as much as a request."""


class _Worker(threading.Thread):
    def __init__(self, bus: str, reader: BusReader, arrived: deque[DeviceReading]) -> None:
        super().__init__(name=f"bus {bus}", daemon=True)
        self.reader = reader
        self._arrived = arrived
        self.orders: SimpleQueue[_Order | None] = SimpleQueue()
        self.start_delay_s = 0.0
        self.crash: Exception | None = None
        self.start()

    def start_poll(self, time_ms: int, deadline: float) -> _Order:
        order = _Order(time_ms, deadline, time.monotonic(), threading.Lock())
        order.busy.acquire()
        self.orders.put(order)
        return order

    def run(self) -> None:
        while order := self.orders.get():
            try:
                if self.orders.empty():  # else this poll passed while the last one ran on
                    self.start_delay_s = time.monotonic() - order.given_at
                    self.reader.poll(order.time_ms, order.deadline, self._arrived.append)
            except Exception as error:  # a bug, which `finish_poll` raises in the thread that waits
                self.crash = error
            order.busy.release()
        self.reader.close()


MODBUS = InputKind(
    schemes=settings.FRAMINGS,
    bus=settings.ModbusBus,
    device=settings.ModbusDevice,
    channel=ModbusChannel,
    fill_in=apply_profiles,
    find_problems=settings.find_problems,
    plan=plan_buses,
    open=ModbusDriver,
)
