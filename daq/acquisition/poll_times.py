"""The times at which to poll: whole multiples of the period, so they never drift."""

import logging
import threading
from collections.abc import Callable, Iterator

from daq.common.clock import Clock
from daq.common.fault_log import FaultLog

log = logging.getLogger("heliodaq")

_STEP_THRESHOLD_S = 1.0
_POLLS_TO_RECOVER = 100


class PollTimes:
    def __init__(
        self, clock: Clock, period_ms: int, faults: FaultLog, on_step: Callable[[], None]
    ) -> None:
        self._clock = clock
        self._period_ms = period_ms
        self._faults = faults
        self._on_step = on_step
        self._on_time = 0
        self.missed = 0
        self.clock_steps = 0

    def ticks(self, stop: threading.Event) -> Iterator[int]:
        """Yield each time, in ms, as it arrives. Times that passed meanwhile are skipped."""
        clock, period_ms = self._clock, self._period_ms
        skew_s = clock.now() - clock.monotonic()
        tick_ms = self._next_tick_ms()
        while not stop.is_set():
            before, now, after = clock.monotonic(), clock.now(), clock.monotonic()
            previous_skew_s, skew_s = skew_s, now - after
            threshold_s = _STEP_THRESHOLD_S * clock.speed + (after - before)
            if abs(step_s := skew_s - previous_skew_s) > threshold_s:
                self._report_step(step_s)
                tick_ms = self._next_tick_ms()
            if (early_ms := tick_ms - now * 1000) > 0.001:
                clock.sleep(early_ms / 1000, stop)
                continue
            passed = int(max(-early_ms, 0) // period_ms)
            self._count_missed(passed)
            tick_ms += passed * period_ms
            yield tick_ms
            tick_ms += period_ms

    def _next_tick_ms(self) -> int:
        return -(-round(self._clock.now() * 1000) // self._period_ms) * self._period_ms

    def _count_missed(self, polls: int) -> None:
        self.missed += polls
        self._on_time = 0 if polls else self._on_time + 1
        if polls:
            self._faults.report("polling", "polls were missed because the computer was too busy")
        elif self._on_time == _POLLS_TO_RECOVER:
            self._faults.clear("polling", f"{self.missed} polls missed in all")

    def _report_step(self, step_s: float) -> None:
        self.clock_steps += 1
        if step_s > 0:
            log.warning("clock: stepped forwards by %.0f s. The skipped time stays a gap", step_s)
        else:
            log.warning(
                "clock: stepped backwards by %.0f s. Polling continues. If a time occurs twice, "
                "the records keep the first reading",
                -step_s,
            )
        self._on_step()
