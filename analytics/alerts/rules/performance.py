"""Heat that falls short of what the loop's own model expects."""

import math
from collections.abc import Iterator

from analytics.alerts.models import keep_model, kept_model
from analytics.alerts.stretch import CLOCK, TANKS, Stretch
from analytics.alerts.tracking import Check, Escalation, Observation, loop_part
from analytics.model.comparison import Comparison
from analytics.model.loop_model import Standing, is_short, low_sun_allowance
from analytics.model.terms import Heat
from daq.common.clock import DAY_S
from daq.common.translation import say
from daq.plant.model import power_channel

_LARGE_LOSS, _LARGE_SPREADS = 0.15, 4.0
"""A loss of this share, and so many standard deviations, is told even under a doubtful cause."""
_GRAVE_LOSS = Escalation(0.5, say("More than half of the heat is lost."))
_SURE_SPREAD = 0.05
"""Only a day that is known better than this tells of a sensor, or that a loop is well."""
_DAYS, _LASTING_DAYS = 2, 3


def collectors(stretch: Stretch) -> Iterator[Check]:
    if not stretch.days:
        return
    for name in stretch.operations:
        loop, light_sensors = stretch.plant.loops[name], stretch.light_sensors(name)
        air = stretch.plant.weather.air_temperature
        sensors = [*loop.heat_inputs, loop.cold, loop.hot, *light_sensors, air]
        relies_on = [*sensors, loop_part(name), CLOCK]
        details = {
            "channels": [power_channel(name), *light_sensors],
            "relies_on": relies_on,
            "blames": [loop_part(name), TANKS],
        }
        judge = _CollectorJudge(stretch, name, relies_on)
        yield stretch.daily(
            "underperformance", name, judge.against_model, escalation=_GRAVE_LOSS, **details
        )
        yield stretch.daily("slow_decline", name, judge.against_best, **details)
        yield stretch.daily("below_data_sheet", name, judge.against_data_sheet, **details)


def collectors_shift(stretch: Stretch, loop: str, day: slice) -> float:
    """By what share the day's heat is off its model. NaN if that is not known well."""
    if (hours := stretch.model_terms(loop).telling_hours(day)) is None:
        return math.nan
    today = kept_model(stretch, loop).compare(_start_s(stretch, day), hours)
    return today.change if today.spread < _SURE_SPREAD else math.nan


class _CollectorJudge:
    """Three verdicts on a collector loop's days. They share one model."""

    def __init__(self, stretch: Stretch, name: str, relies_on: list[str | None]) -> None:
        self._stretch, self._name, self._relies_on = stretch, name, relies_on
        self._model, self._area_m2 = kept_model(stretch, name), stretch.operations[name].area_m2
        self._hours_by_start: dict[int, Heat | None] = {}

    def against_model(self, day: slice, is_firing: bool) -> Observation | None:
        if (hours := self._hours(day)) is None:
            return None
        model, start_s = self._model, _start_s(self._stretch, day)
        if self._is_doubted(start_s):
            return self._in_doubt(start_s, hours)
        earlier_loss, today = model.loss, model.follow(start_s, hours)
        keep_model(self._stretch, self._name, model)
        if model.loss is None:
            return Observation(-1) if earlier_loss else _good(today)
        if earlier_loss is None:
            observation = self._bad(today, hours)._replace(weight=1)
            if is_firing:
                return observation
            lost_kwh = self._kwh(model.loss.kwh_m2)
            return observation._replace(lost_kwh=lost_kwh, since_s=model.loss.since_s)
        return self._bad(today, hours) if is_short(today) else None

    def against_best(self, day: slice, _is_firing: bool) -> Observation | None:
        if (hours := self._hours(day)) is None or not (found := self._model.against_best(hours)):
            return None
        seen = say(
            "The collectors' heat has slowly fallen to {ratio:.0%} of what they gave at their "
            "best.",
            ratio=found.share,
        )
        return self._lasting(found, hours, seen)

    def against_data_sheet(self, day: slice, _is_firing: bool) -> Observation | None:
        hours = self._hours(day)
        if hours is None or not (found := self._model.against_data_sheet(hours)):
            return None
        seen = say(
            "On sunny days, the collectors give {ratio:.0%} of the heat that their data sheet "
            "promises.",
            ratio=found.share,
        )
        return self._lasting(found, hours, seen)

    def _hours(self, day: slice) -> Heat | None:
        if day.start not in self._hours_by_start:
            terms = self._stretch.model_terms(self._name)
            self._hours_by_start[day.start] = terms.telling_hours(day)
        return self._hours_by_start[day.start]

    def _kwh(self, kwh_m2: float) -> float:
        """To the Wh, since the last digits depend on how many records were read at once."""
        return round(kwh_m2 * self._area_m2, 3)

    def _is_doubted(self, start_s: float) -> bool:
        tracker = self._stretch.tracker
        return tracker.is_doubted("underperformance", self._relies_on, start_s + DAY_S, DAY_S)

    def _offset_k(self, start_s: float) -> float:
        """Between the loop's two sensors, if it was seen on this day."""
        alert = self._stretch.tracker.open.get(("sensor_offset", self._name))
        return (alert.worst or 0.0) if alert and alert.last_bad_s > start_s else 0.0

    def _in_doubt(self, start_s: float, hours: Heat) -> Observation | None:
        """Nothing is learnt. An offset of known size explains only so much of a loss."""
        today = self._model.compare(start_s, hours)
        offset_k = self._offset_k(start_s)
        mended = hours._replace(measured=hours.measured + hours.term("sensor_offset") * offset_k)
        if _is_large(today, hours) and _is_large(self._model.compare(start_s, mended), hours):
            return self._bad(today, hours)
        return _good(today)

    def _bad(self, today: Comparison, hours: Heat) -> Observation:
        seen = say(
            "The collectors give {ratio:.0%} of the heat that they gave when healthy, in the same "
            "weather. On a day like this, healthy collectors would be within {margin:.0%} of that "
            "heat.",
            ratio=1 + today.change,
            margin=2 * today.spread,
        )
        return Observation(
            1 / _DAYS,
            seen,
            self._kwh(today.short_kwh_m2),
            is_large=_is_large(today, hours),
            # The worst day is the one whose loss is surely the largest, not a dull day's guess.
            badness=-today.change - 2 * today.spread,
        )

    def _lasting(self, found: Standing, hours: Heat, seen: str) -> Observation | None:
        if not found.is_bad:
            return Observation(-1 / _LASTING_DAYS) if found.is_good else None
        lost_kwh = self._kwh((1 - found.share) * hours.kwh_m2(hours.sheet))
        return Observation(1 / _LASTING_DAYS, seen, lost_kwh, badness=1 - found.share)


def _start_s(stretch: Stretch, day: slice) -> float:
    return float(stretch.table.starts_s[day.start])


def _is_large(today: Comparison, hours: Heat) -> bool:
    sure_from = _LARGE_SPREADS * today.spread + low_sun_allowance(hours)
    return -today.change >= max(_LARGE_LOSS, sure_from)


def _good(today: Comparison) -> Observation | None:
    is_well = today.spread < _SURE_SPREAD and not is_short(today)
    return Observation(-1 / _DAYS) if is_well else None
