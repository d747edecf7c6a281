"""The logger's clock against the hours in which the collectors are heated.

It serves where there is no pyranometer. Cloud, shade and a full tank can shorten those hours, but
cannot move them into the night, nor a whole day's worth of them far from noon.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analytics.alerts.stretch import CLOCK, Delays, Stretch
from analytics.alerts.tracking import Check, Observation
from analytics.quality.clear_day import ClearDay
from analytics.quality.finding import onward
from daq.common.arrays import Floats, Mask
from daq.common.clock import DAY_S, HOUR_S
from daq.common.translation import say

_WARMER_THAN_AIR_C = 35.0
"""Below this, a summer night's air could warm the collectors."""
_RUNNING_GAIN_K = 4.0
"""Running collectors are heated if they are this far above their inlet and every tank sensor."""
_FULL_GAIN_K = 25.0
"""A record weighs by its gain up to this, lest an afternoon over a full tank outweigh the day."""
_STAGNATING_C = 100.0
"""Standing ones must be this hot, since warm fluid may rise into them from a tank or network."""
_UNMEASURED_TOP_C, _UNMEASURED_TOP_K = 60.0, 25.0
"""A pump can carry a tank's heat to the roof at night. Where the tank's top has no sensor, only
collectors that are this hot, or this far above the other sensors, cannot have it from there."""
_COOLING_K_PER_H = 5.0
"""Standing collectors that cool faster than this only hold the heat of before."""
_FROZEN_S = 1.5 * HOUR_S
"""A value that has not moved for this long, and since daylight, may be frozen."""
_AFTERGLOW_S = HOUR_S
"""Heat may still come for this long after sunset."""
_NIGHT_DELAYS = Delays(raise_min=90, clear_min=90)

_WRONG_H, _RIGHT_H = 2.5, 1.5
"""Heated hours whose middle is further than the first from the sun's are wrong. Nearer than the
second, they are right."""
_WHOLE_DAY_S = 6 * HOUR_S
"""A shorter spell may be a cloudy day's morning or evening, and is never wrong by daylight."""
_SOME_SUN_S = 3 * HOUR_S
"""A shorter spell is never right."""
_MIN_FOCUS = 0.5
"""Hours that are spread around the clock have no middle. 1 is an instant, and this is 14 hours."""
_DAYS = 3
_LONGITUDE_DEG_PER_H = 15


def collector_clock(stretch: Stretch) -> Iterator[Check]:
    loops = stretch.plant.loops
    if names := [name for name in stretch.plant.collector_loops if loops[name].hot]:
        yield from _HeatedHours(stretch, names).checks()


class _HeatedHours:
    """Each figure is of the 24 hours up to a record."""

    def __init__(self, stretch: Stretch, loops: list[str]) -> None:
        self.stretch = stretch
        self.sensors = [stretch.plant.loops[name].hot for name in loops]
        self.sky = ClearDay.at(stretch.plant.plant, stretch.table.middles_s)
        self.is_day = self.sky.up > 0
        self.gain_k: Floats = np.max([_gain_k(stretch, name, self.is_day) for name in loops], 0)
        self.heated = self.gain_k > 0
        self.heated_s = stretch.count(self.heated, DAY_S) * stretch.table.window_s
        self.late_h = self._late_h(loops)

    def checks(self) -> Iterator[Check]:
        stretch = self.stretch
        is_night = stretch.throughout(~self.is_day, _AFTERGLOW_S)
        details: dict[str, Any] = {"channels": self.sensors, "blames": [CLOCK]}
        yield from stretch.check(
            "clock_wrong",
            stretch.plant.id,
            bad=self.heated & is_night & (np.abs(self.late_h) > _WRONG_H),
            good=np.zeros_like(is_night),
            delays=_NIGHT_DELAYS,
            describe=lambda row: say(
                "The collectors are being heated, but the clock says that the sun is below the "
                "horizon."
            ),
            **details,
        )
        yield stretch.daily("clock_wrong", stretch.plant.id, self._judge_day, **details)

    def _judge_day(self, day: slice, _is_firing: bool) -> Observation | None:
        late_h, heated_s = self.late_h[day.stop], self.heated_s[day.stop]
        if abs(late_h) > _WRONG_H and heated_s >= _WHOLE_DAY_S:
            seen = say(
                "According to the clock, the collectors are heated at the wrong time of day. The "
                "shift from the sun's position is {hours:+.0f} h.",
                hours=late_h,
            )
            return Observation(1 / _DAYS, seen)
        is_right = abs(late_h) < _RIGHT_H and heated_s >= _SOME_SUN_S
        return Observation(-1 / _DAYS) if is_right else None

    def _late_h(self, loops: list[str]) -> Floats:
        """How far the middle of the heated hours lies outside the span from noon to each field's
        own best hour. A sensor may sit on either half of a roof that faces east and west."""
        stretch = self.stretch
        site = stretch.plant.plant
        noon = np.full(len(stretch.table), 12 - site.longitude / _LONGITUDE_DEG_PER_H)
        fields = (each for name in loops for each in stretch.plant.collector_loops[name].values())
        best_h = [np.zeros(len(noon))]
        best_h += [_hours_after(self._middle(self.sky.plane_w_m2(each)), noon) for each in fields]
        heated_h = _hours_after(self._middle(self.gain_k), noon)
        return heated_h - np.clip(heated_h, np.fmin.reduce(best_h), np.fmax.reduce(best_h))

    def _middle(self, weights: Floats) -> Floats:
        """The weighted mean time of day, in hours, taken around the clock's face."""
        stretch = self.stretch
        angle = 2 * np.pi * (stretch.table.middles_s % DAY_S) / DAY_S
        across, along = (stretch.count(weights * f(angle), DAY_S) for f in (np.sin, np.cos))
        total = stretch.count(weights, DAY_S)
        has_middle = (total > 1) & (np.hypot(across, along) > _MIN_FOCUS * total)
        return np.where(has_middle, np.arctan2(across, along) * 12 / np.pi, np.nan)


def _hours_after(time_h: Floats, other_h: Floats) -> Floats:
    return (time_h - other_h + 12) % 24 - 12


def _gain_k(stretch: Stretch, name: str, is_day: Mask) -> Floats:
    """How much warmer the collectors are than anything but the sun could make them, or 0."""
    table, loop = stretch.table, stretch.plant.loops[name]
    hot_c = table.column(loop.hot)
    others = [loop.cold, *(each for tank in stretch.plant.tanks.values() for each in tank.sensors)]
    gain_k = hot_c - np.fmax.reduce([table.column(each) for each in others])
    is_cooling = stretch.earlier(hot_c, HOUR_S) - hot_c > _COOLING_K_PER_H
    is_heated = (hot_c > _WARMER_THAN_AIR_C) & (
        (stretch.running(name) | np.isnan(stretch.duty(name))) & (gain_k > _RUNNING_GAIN_K)
    )
    if not all(tank.top for tank in stretch.plant.tanks.values()):
        is_heated &= is_day | (hot_c > _UNMEASURED_TOP_C) | (gain_k > _UNMEASURED_TOP_K)
    is_heated |= (hot_c > _STAGNATING_C) & (gain_k > _RUNNING_GAIN_K) & ~is_cooling
    for finding in stretch.findings:
        if finding.channel in (loop.hot, *others):
            is_heated &= ~finding.suspect
    # A sensor that froze while it was hot keeps the pump running, and is not yet known as stuck.
    moved = table.column(loop.hot, "min") != stretch.earlier(table.column(loop.hot, "max"))
    is_frozen = onward(is_day & ~moved, moved, stretch.rows(DAY_S))
    is_heated &= ~(is_frozen & stretch.throughout(~moved, _FROZEN_S))
    return np.where(is_heated, np.minimum(gain_k, _FULL_GAIN_K), 0.0)
