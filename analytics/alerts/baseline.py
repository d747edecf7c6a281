"""What is usual for a daily figure, learnt from healthy days alone."""

import math
import statistics

from analytics.alerts.tracking import Observation, Tracker

DAYS_KEPT = 15
_DAYS_NEEDED = 4


class Baseline:
    def __init__(self, tracker: Tracker, kind: str, subject: str) -> None:
        self.values = tracker.baselines.setdefault(f"{kind}/{subject}", [])

    @property
    def usual(self) -> float:
        return statistics.median(self.values) if len(self.values) >= _DAYS_NEEDED else math.nan

    @property
    def scatter(self) -> float:
        """The furthest that a kept day lies from the usual."""
        return max((abs(value - self.usual) for value in self.values), default=math.nan)

    def judge(
        self,
        value: float,
        is_bad: bool,
        is_good: bool,
        is_firing: bool,
        days: int,
        seen: str,
        lost_kwh: float | None = None,
    ) -> Observation | None:
        """`days` bad days raise the alert, and as many good ones clear it."""
        if is_bad:
            return Observation(1 / days, seen, lost_kwh)
        if not is_firing and not math.isnan(value):
            self.values[:] = [*self.values, round(float(value), 5)][-DAYS_KEPT:]
        return Observation(-1 / days) if is_good else None
