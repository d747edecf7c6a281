"""Keeps count of how devices and channels fare, and reports their faults."""

from collections import deque
from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

import numpy as np

from daq.common.fault_log import FaultLog
from daq.common.gaps import GAP_TEXTS, Gap, Gaps
from daq.inputs.contract import DeviceOutcome, Readings
from daq.plant import Plant

_POLLS_TO_FAIL = 3
"""A single lost reply shows in the error rate only."""
_POLLS_TO_RECOVER = 2
_RATE_POLLS = 100


class DeviceStatus(TypedDict):
    last_reply_s: float | None
    latency_s: float | None
    polls: int
    errors: int
    error_rate: float | None
    """Over the last 100 attempts."""
    fault: str | None
    is_heard: NotRequired[bool]
    """Whether anything came back in the last attempt that failed."""
    is_awaited: NotRequired[bool]
    """It reports unasked, and is neither known to work nor overdue."""


class LoggerStatus(TypedDict):
    """Stored with each poll, for other processes to read."""

    time_s: float
    started_s: float
    running: bool
    polls: int
    missed_polls: int
    lost_polls: int
    clock_steps: int
    start_delay_s: float
    devices: dict[str, DeviceStatus]
    faults: dict[str, str]


@dataclass
class _Tally:
    last_reply_s: float | None = None
    latency_s: float | None = None
    polls: int = 0
    errors: int = 0
    streak: int = 0
    """Failures in a row, or successes in a row as a negative number."""
    fault: str | None = None
    is_heard: bool = False
    is_awaited: bool = False
    recent: deque[bool] = field(default_factory=lambda: deque(maxlen=_RATE_POLLS))


class InputWatch:
    def __init__(self, plant: Plant, faults: FaultLog) -> None:
        polled = plant.polled_channels
        in_use = {channel.device for channel in polled.values()}
        self.devices = DeviceWatch([name for name in plant.devices if name in in_use], faults)
        self._channels = ChannelWatch(list(polled), faults)
        self._device_of = np.array([channel.device for channel in polled.values()])
        self._faults = faults

    def note(self, time_s: float, readings: Readings) -> None:
        for outcome in readings.devices:
            self.devices.note(time_s, outcome)
        gaps = readings.gaps
        if silent := [outcome.device for outcome in readings.devices if outcome.is_silent]:
            # That is the device's fault, and not one of each of its channels.
            gaps = np.where(np.isin(self._device_of, silent), np.uint8(Gap.NO_REPLY), gaps)
        self._channels.note(gaps)
        for bus, warning in readings.warnings.items():
            if warning:
                self._faults.report(f"bus {bus}", warning)
            else:
                self._faults.clear(f"bus {bus}", "the warning no longer applies")


class DeviceWatch:
    def __init__(self, devices: list[str], faults: FaultLog) -> None:
        self._tallies = {name: _Tally() for name in devices}
        self._faults = faults

    def note(self, time_s: float, reading: DeviceOutcome) -> None:
        tally = self._tallies[reading.device]
        tally.is_awaited = reading.is_awaited
        if reading.message_age_s is not None:
            tally.last_reply_s = round(time_s - reading.message_age_s, 3)
        if reading.is_awaited:
            tally.streak, tally.fault = 0, None
            self._faults.clear(
                f"device {reading.device}", "heliodaq is waiting for its next message"
            )
            return
        tally.polls += 1
        tally.recent.append(reading.error is not None)
        if reading.latency_s is not None:
            tally.last_reply_s, tally.latency_s = time_s, round(reading.latency_s, 5)
        if reading.error:
            tally.errors += 1
            tally.is_heard = not reading.is_silent
            tally.streak = max(tally.streak, 0) + 1
            if tally.streak >= _POLLS_TO_FAIL:
                tally.fault = reading.error
                self._faults.report(f"device {reading.device}", reading.error)
        else:
            tally.streak = min(tally.streak, 0) - 1
            if tally.fault and -tally.streak >= _POLLS_TO_RECOVER:
                tally.fault = None
                self._faults.clear(f"device {reading.device}", "it answers again")

    def snapshot(self) -> dict[str, DeviceStatus]:
        return {
            name: {
                "last_reply_s": tally.last_reply_s,
                "latency_s": tally.latency_s,
                "polls": tally.polls,
                "errors": tally.errors,
                "error_rate": tally.recent.count(True) / len(tally.recent) if tally.polls else None,
                "fault": tally.fault,
                "is_heard": tally.is_heard,
                "is_awaited": tally.is_awaited,
            }
            for name, tally in self._tallies.items()
        }


class ChannelWatch:
    """Reports channels that stay without a value although their device answers."""

    def __init__(self, names: list[str], faults: FaultLog) -> None:
        self._names = names
        self._faults = faults
        self._scores = np.zeros(len(names), np.int8)
        self._reported = np.zeros(len(names), bool)

    def note(self, gaps: Gaps) -> None:
        bad = (gaps >= Gap.NO_VALUE) & (gaps != Gap.NO_BROKER) & (gaps != Gap.AWAITED)
        if not bad.any() and not self._scores.any():
            return
        # The score must go all the way down again, which keeps a flickering sensor to one report.
        self._scores[bad] += 1
        self._scores[gaps == Gap.NONE] -= 1
        self._scores = np.clip(self._scores, 0, _POLLS_TO_FAIL)
        for index in np.flatnonzero(bad & (self._scores == _POLLS_TO_FAIL) & ~self._reported):
            self._faults.report(f"channel {self._names[index]}", GAP_TEXTS[Gap(gaps[index])])
            self._reported[index] = True
        for index in np.flatnonzero((self._scores == 0) & self._reported):
            self._faults.clear(f"channel {self._names[index]}", "it has a value again")
            self._reported[index] = False
