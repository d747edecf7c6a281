"""Heat that goes astray: through the collectors at night, from a tank, or past an exchanger."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from analytics.alerts.baseline import Baseline
from analytics.alerts.stretch import CLOCK, DARK_W_M2, STRONG_SUN_W_M2, TANKS, Delays, Stretch
from analytics.alerts.tracking import Check, Observation, loop_part
from analytics.performance import parts
from analytics.quality.darkness import is_dark
from analytics.records.loops import flow_l_s
from daq.common.arrays import Floats
from daq.common.clock import HOUR_S
from daq.common.translation import say
from daq.plant.layout import standstill_flow_l_s

_COOLING_DOWN_S = 4 * HOUR_S
"""After standing in the dark for this long, collectors should be cold."""
_WARM_OUTLET_C = 27
"""An outlet at or under this never counts as warm."""
_WARM_ABOVE_AIR_K = 10
"""A warm outlet is more than this above the air."""
_WARM_SHARE_OF_TANK = 0.3
"""It also has more than this share of the tank's excess over the air."""
_STILL_COOLING_K_PER_H = 1.5
"""Collectors that cool at least this fast are not being fed."""
_COLD_ABOVE_AIR_K = 2
"""Collectors this close to the air count towards clearing the alert."""
_BACKWARDS_SHARE = 0.5
"""A negative flow counts from this share of the loop's standstill flow."""
_CIRCULATION_DELAYS = Delays(raise_min=90, clear_min=8 * 60)

_WARMER_NIGHT_K = 3.0
"""A night is bad if the outlet's excess over the air is this much above the usual."""
_WARMER_NIGHT_SCATTERS = 3
"""The rise must also be this many times the scatter of the healthy nights."""
_USUAL_NIGHT_K = 1
"""A night with a smaller rise is good."""
_WARMER_NIGHTS = 2

_TANK_LOSS_RISE = 0.5
"""A day is bad if the loss coefficient is above the usual by this share of it."""
_TANK_LOSS_SCATTERS = 2
"""The rise must also be this many times the scatter of the healthy days."""
_RECOVERED_TANK_LOSS_SHARE = 1.25
"""Under this share of the usual loss coefficient, a day is good."""
_TANK_LOSS_DAYS = 3

_FOULED_SHARE = 0.85
"""Under this share of the usual effectiveness, a day is bad."""
_CLEAN_SHARE = 0.92
"""Above this share, a day is good."""
_FOULED_DAYS = 3


def night_circulation(stretch: Stretch) -> Iterator[Check]:
    for name in stretch.plant.collector_loops:
        yield from _NightCirculation(stretch, name).checks()


class _NightCirculation:
    """Hours after dark, standing collectors are cold unless the tank feeds them."""

    def __init__(self, stretch: Stretch, name: str) -> None:
        plant, table, loop = stretch.plant, stretch.table, stretch.plant.loops[name]
        self.stretch, self.name = stretch, name
        self.sensors = [loop.hot, plant.weather.air_temperature, parts.coldest_sensor(plant)]
        self.outlet_c, self.air_c, self.tank_c = map(table.column, self.sensors)
        self.above_air_k = self.outlet_c - self.air_c
        dark = is_dark(stretch, name, DARK_W_M2)
        pump_off = table.column(loop.pump, "max") == 0 if loop.pump else stretch.standing(name)
        self.resting = stretch.throughout(dark & pump_off, _COOLING_DOWN_S)
        self.flow_l_s = flow_l_s(plant, table, name)
        backwards_l_s = _BACKWARDS_SHARE * standstill_flow_l_s(plant, name)
        self.backwards = dark & (self.flow_l_s < -backwards_l_s)
        self.baseline = Baseline(stretch.tracker, "reverse_circulation", name)

    def checks(self) -> Iterator[Check]:
        stretch, name, outlet_c = self.stretch, self.name, self.outlet_c
        warm_k = np.maximum(_WARM_ABOVE_AIR_K, _WARM_SHARE_OF_TANK * (self.tank_c - self.air_c))
        is_warm = (outlet_c > _WARM_OUTLET_C) & (self.above_air_k > warm_k)
        stays_warm = stretch.earlier(outlet_c, HOUR_S) - outlet_c < _STILL_COOLING_K_PER_H
        operation = stretch.operations.get(name)
        by_clock = [] if any(stretch.light_sensors(name)) else [CLOCK]
        details: dict[str, Any] = {
            "channels": self.sensors,
            "relies_on": [*self.sensors, loop_part(name), *by_clock],
            "blames": [loop_part(name), TANKS],
        }
        yield from stretch.check(
            "reverse_circulation",
            name,
            bad=(self.resting & is_warm & stays_warm) | self.backwards,
            good=self.resting & (self.above_air_k < _COLD_ABOVE_AIR_K),
            delays=_CIRCULATION_DELAYS,
            describe=self._describe,
            badness=self.above_air_k,
            lost_w=operation.loss_w(operation.excess_k) if operation else None,
            **details,
        )
        yield stretch.daily("reverse_circulation", name, self._judge_night, **details)

    def _judge_night(self, day: slice, is_firing: bool) -> Observation | None:
        """A weaker circulation shows only against the nights before."""
        tank_is_warmer = self.tank_c[day] > self.outlet_c[day]
        rows = np.flatnonzero(self.resting[day] & tank_is_warmer & ~np.isnan(self.air_c[day]))
        if not len(rows):
            return None
        last = day.start + int(rows[-1])
        rise_k = self.above_air_k[last] - self.baseline.usual
        return self.baseline.judge(
            self.above_air_k[last],
            is_bad=rise_k > max(_WARMER_NIGHT_K, _WARMER_NIGHT_SCATTERS * self.baseline.scatter),
            is_good=rise_k < _USUAL_NIGHT_K,
            is_firing=is_firing,
            days=_WARMER_NIGHTS,
            seen=self._describe(last),
            badness=self.above_air_k[last],
        )

    def _describe(self, row: int) -> str:
        if self.backwards[row]:
            return say(
                "In the dark, the fluid flows backwards at {flow:.3f} l/s.",
                flow=-self.flow_l_s[row],
            )
        return say(
            "Hours after dark, the collectors are at {value:.0f} °C although no fluid is being "
            "pumped. The air is at {air:.0f} °C.",
            value=self.outlet_c[row],
            air=self.air_c[row],
        )


def tanks(stretch: Stretch) -> Iterator[Check]:
    if not stretch.days:
        return
    for name, tank in stretch.plant.tanks.items():
        if not (tank.top or tank.middle):  # each draw chills the bottom, which looks like a loss
            continue
        evidence = parts.tank_loss_coefficient(stretch.plant, stretch.table, name)
        _, excess_k = parts.tank_state(stretch.plant, stretch.table, name)
        baseline = Baseline(stretch.tracker, "tank_loss", name)
        yield stretch.daily(
            "tank_loss",
            name,
            partial(_judge_tank_loss, baseline, evidence, excess_k),
            channels=tank.sensors,
            relies_on=[*tank.sensors, TANKS],
            blames=[TANKS],
        )


def _judge_tank_loss(
    baseline: Baseline, evidence: parts.Evidence, excess_k: Floats, day: slice, is_firing: bool
) -> Observation | None:
    loss_w_k, usual_w_k = evidence.within(day), baseline.usual
    if np.isnan(loss_w_k):
        return None
    rise_w_k = loss_w_k - usual_w_k
    limit_w_k = max(_TANK_LOSS_RISE * abs(usual_w_k), _TANK_LOSS_SCATTERS * baseline.scatter)
    extra_loss_wh = float(rise_w_k * np.nanmean(excess_k[day])) * 24
    return baseline.judge(
        loss_w_k,
        is_bad=rise_w_k > limit_w_k,
        is_good=loss_w_k < _RECOVERED_TANK_LOSS_SHARE * usual_w_k,
        is_firing=is_firing,
        days=_TANK_LOSS_DAYS,
        seen=say(
            "At rest, the tank loses {value:.1f} W/K. It used to lose {usual:.1f} W/K.",
            value=loss_w_k,
            usual=usual_w_k,
        ),
        lost_kwh=extra_loss_wh / 1000,
        badness=loss_w_k,
    )


def exchangers(stretch: Stretch) -> Iterator[Check]:
    if not stretch.days:
        return
    for name in stretch.plant.exchangers:
        if not parts.exchanger_lacks(stretch.plant, name):
            yield _exchanger(stretch, name)


def _exchanger(stretch: Stretch, name: str) -> Check:
    plant, exchanger = stretch.plant, stretch.plant.exchangers[name]
    evidence = parts.exchanger_effectiveness(plant, stretch.table, name)
    if exchanger.primary in stretch.light:  # in weak light, the pipes' losses would dominate
        sunny = stretch.light[exchanger.primary] > STRONG_SUN_W_M2
        evidence = evidence._replace(covered_s=np.where(sunny, evidence.covered_s, 0.0))
    baseline = Baseline(stretch.tracker, "exchanger_fouled", name)

    loops = [loop for loop in (exchanger.primary, exchanger.secondary) if loop]
    sensors = [
        sensor for loop in loops for sensor in (plant.loops[loop].hot, plant.loops[loop].cold)
    ]
    if not exchanger.secondary:
        sensors.append(parts.coldest_sensor(plant))
    return stretch.daily(
        "exchanger_fouled",
        name,
        partial(_judge_effectiveness, baseline, evidence),
        channels=sensors,
        relies_on=[*sensors, *map(loop_part, loops), *(plant.loops[loop].flow for loop in loops)],
        blames=[TANKS],
    )


def _judge_effectiveness(
    baseline: Baseline, evidence: parts.Evidence, day: slice, is_firing: bool
) -> Observation | None:
    effectiveness, usual = evidence.within(day), baseline.usual
    if np.isnan(effectiveness):
        return None
    return baseline.judge(
        effectiveness,
        is_bad=effectiveness < _FOULED_SHARE * usual,
        is_good=effectiveness > _CLEAN_SHARE * usual,
        is_firing=is_firing,
        days=_FOULED_DAYS,
        badness=-effectiveness,
        seen=say(
            "The exchanger's effectiveness is {value:.2f}. It used to be {usual:.2f}.",
            value=effectiveness,
            usual=usual,
        ),
    )
