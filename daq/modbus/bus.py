"""Reads the devices of one bus, so that a failing one costs only its own channels."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from daq.modbus.link import Link, LinkDown, NoReply, Refused
from daq.modbus.plan import Request
from daq.plant import Plant
from daq.plant.buses import Device

_MAX_POLLS_SKIPPED = 4
_FULL_RETRY_EVERY_S = 30.0
_SPLIT_ON_EXCEPTIONS = (2, 3)


class DeviceReading(NamedTuple):
    """One attempt at one device."""

    device: str
    replies: list[tuple[Request, bytes]]
    refused: list[Request]
    error: str | None
    latency_s: float | None


@dataclass
class _Polled:
    name: str
    device: Device
    requests: list[Request]
    period_ms: int
    timeout_s: float
    silences: int = 0
    polls_to_skip: int = 0
    last_turn: int = 0
    last_full_try: float = field(default=-math.inf)


class BusReader:
    def __init__(
        self, plant: Plant, bus: str, plans: dict[str, list[Request]], expect_leftovers: bool = True
    ) -> None:
        self._bus = plant.buses[bus]
        self._link = Link(self._bus, expect_leftovers)
        self._turn = 0
        self._devices: list[_Polled] = []
        for name, requests in plans.items():
            if (device := plant.devices[name]).bus == bus:
                timeout_s = device.timeout_s or self._bus.timeout_s
                period_ms = plant.device_poll_ms(name)
                self._devices.append(_Polled(name, device, list(requests), period_ms, timeout_s))
                self._link.announce(device.unit_id, requests)

    def poll(self, time_ms: int, deadline: float, deliver: Callable[[DeviceReading], None]) -> None:
        """Read the devices due at `time_ms`, starting none after `deadline` (monotonic).

        Answering devices go first, and those left out last time before the others. Silent ones
        get the time that remains.
        """
        due = [polled for polled in self._devices if time_ms % polled.period_ms == 0]
        link_error = None
        for polled in sorted(due, key=lambda polled: (polled.silences > 0, polled.last_turn)):
            if not (timeout_s := self._time_allowed(polled, deadline)):
                continue
            self._turn += 1
            polled.last_turn = self._turn
            try:
                if link_error is None:
                    deliver(self._read_device(polled, timeout_s))
                    continue
            except LinkDown as error:
                link_error = str(error)  # opening again for each device would only waste time
            deliver(DeviceReading(polled.name, [], [], link_error, None))
        if self._bus.close_after_poll:
            self._link.close()

    def close(self) -> None:
        self._link.close()

    def _time_allowed(self, polled: _Polled, deadline: float) -> float:
        """The timeout for this device now, or 0 to pass it over."""
        now = time.monotonic()
        if not polled.silences:
            return polled.timeout_s if now < deadline else 0.0
        if polled.polls_to_skip:
            polled.polls_to_skip -= 1
            return 0.0
        # On a bus without spare time, a silent device must still get a fair chance now and then.
        if deadline - now >= polled.timeout_s or now - polled.last_full_try > _FULL_RETRY_EVERY_S:
            polled.last_full_try = now
            return polled.timeout_s
        return max(deadline - now, 0.0)

    def _read_device(self, polled: _Polled, timeout_s: float) -> DeviceReading:
        replies, refused = [], []
        error = latency_s = None
        pending = deque(polled.requests)
        heard_out = True
        while pending and heard_out:
            request = pending.popleft()
            try:
                data = self._link.read(
                    polled.device.unit_id, request, timeout_s, polled.device.pause_s
                )
                replies.append((request, data))
                latency_s = self._link.latency_s
            except Refused as refusal:
                if refusal.code in _SPLIT_ON_EXCEPTIONS and len(request.spans) > 1:
                    index = polled.requests.index(request)
                    polled.requests[index : index + 1] = request.halves()
                    pending.extendleft(reversed(request.halves()))
                else:
                    refused.append(request)
                    error, latency_s = str(refusal), self._link.latency_s
            except LinkDown:
                raise
            except NoReply as silence:
                # Next time this request goes last, lest it hide the ones that do get answers.
                polled.requests.append(polled.requests.pop(polled.requests.index(request)))
                error, heard_out = f"{request}: {silence}", False
        if heard_out:
            polled.silences = 0
        else:
            if not polled.silences:
                polled.last_full_try = time.monotonic()
            polled.silences += 1
            is_slow = (polled.device.poll_s or 0) >= 10
            skip = 0 if replies or is_slow else polled.silences - 2
            polled.polls_to_skip = max(0, min(skip, _MAX_POLLS_SKIPPED))
        return DeviceReading(polled.name, replies, refused, error, latency_s)
