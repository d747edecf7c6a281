"""Pumps against the controller's rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analytics.alerts.kinds import Advice
from analytics.alerts.rules import hot_collectors
from analytics.alerts.stretch import STRONG_SUN_W_M2, TANKS, Delays, Stretch
from analytics.alerts.tracking import Check, loop_part
from analytics.control import logic
from analytics.control.leeway import OUTLET_LEEWAY_K, Leeway
from analytics.performance.parts import coldest_sensor
from analytics.records.loops import signal_duty
from daq.common.arrays import Floats, Mask
from daq.common.clock import HOUR_S
from daq.common.translation import say
from daq.plant.controller import CollectorLimit, NightCooling, Rule, rule_inputs
from daq.plant.layout import charging_loop
from daq.plant.switching import rule_loops

_PUMP_OFF_DELAYS = Delays(raise_min=30, clear_min=20)
_PUMP_ON_DELAYS = Delays(raise_min=60, clear_min=20)

_LIKELY_LIMIT_C, _LIKELY_RELEASE_C = 110.0, 95.0
"""Where none is described, a controller may stop its pump from the first of these on, and wait
until the collectors have cooled to the second."""
_COOLING_OFF_S = 6 * HOUR_S
"""It may take this long from the one to the other."""
_LIKELY_NIGHT_COOLING = Advice(
    say("The controller cools a full tank through the collectors, or is set to manual."),
    say(
        "Look at the controller's mode. If it has night cooling or a holiday setting, describe "
        "that in the plant file under [controller.night_cooling]."
    ),
)

_CYCLING_DELAYS = Delays(raise_min=90, clear_min=60)
_MIN_CYCLING_RECORDS = 4
"""However long the records are, it takes this many with a start or a stop to raise the alert."""
_STEADY_GAIN_W_M2 = 200
"""Where the data sheet promises less than this, the pump may start and stop."""
_STEADY_RUN_S = HOUR_S
"""A pump that has run for this long without a stop is not cycling."""


@dataclass(frozen=True)
class _Pump:
    stretch: Stretch
    subject: str
    """The name of its first rule."""
    channel: str
    on_above: float

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """Those that can call for it. Its limits are left to `too_hot`."""
        rules = logic.pump_rules(self.stretch.plant, self.subject).items()
        return {name: rule for name, rule in rules if not isinstance(rule, CollectorLimit)}

    @cached_property
    def limits(self) -> list[CollectorLimit]:
        rules = logic.pump_rules(self.stretch.plant, self.subject).values()
        return [rule for rule in rules if isinstance(rule, CollectorLimit)]

    @cached_property
    def collectors_c(self) -> Floats:
        return hot_collectors.hottest_outlet_c(self.stretch, self.collector_loops)

    def too_hot(self, part: str) -> Mask:
        """Where a limit may hold it off, going by each window's "min" or "max"."""
        stretch = self.stretch
        held = np.zeros(len(stretch.table), bool)
        for limit in self.limits:
            release_c = limit.max_c - limit.hysteresis_k - OUTLET_LEEWAY_K
            is_hot = stretch.table.column(limit.collector_outlet, part) > release_c
            held |= is_hot & ~self._just_stopped_below(limit.collector_outlet, release_c)
        if not self.limits:
            for name in self.collector_loops:
                outlet = stretch.plant.loops[name].hot
                outlet_c = stretch.table.column(outlet, part)
                may_have_tripped = stretch.count(outlet_c >= _LIKELY_LIMIT_C, _COOLING_OFF_S) > 0
                is_hot = may_have_tripped & (outlet_c > _LIKELY_RELEASE_C)
                held |= is_hot & ~self._just_stopped_below(outlet, _LIKELY_LIMIT_C)
        return held

    def _just_stopped_below(self, outlet: str | None, limit_c: float) -> Mask:
        """In the window before, and it has stood since. Collectors heat up within a window, so
        their temperature at the stop is interpolated by the share of it in which the pump ran."""
        table = self.stretch.table
        duty = signal_duty(table, self.channel, self.on_above)
        lowest_c, highest_c = table.column(outlet, "min"), table.column(outlet, "max")
        at_stop_c = np.where(duty > 0, lowest_c + duty * (highest_c - lowest_c), np.nan)
        return self.off & (self.stretch.earlier(at_stop_c) < limit_c)

    @cached_property
    def defiant(self) -> Mask:
        """It stands where it should run, unless it is `too_hot`."""
        return self.off & self.surely_called & ~self.may_stand

    @cached_property
    def on(self) -> Mask:
        """Throughout the window."""
        return self.stretch.table.column(self.channel, "min") > self.on_above

    @cached_property
    def off(self) -> Mask:
        """Throughout the window."""
        return self.stretch.table.column(self.channel, "max") <= self.on_above

    @property
    def switched(self) -> Mask:
        lowest, highest = (self.stretch.table.column(self.channel, part) for part in ("min", "max"))
        return (lowest <= self.on_above) & (highest > self.on_above)

    @cached_property
    def surely_called(self) -> Mask:
        """Of the windows in which it did not run throughout."""
        return np.asarray(_calls(self.stretch, self.rules, ~self.on, favour_pump=False) == 1)

    @cached_property
    def may_stand(self) -> Mask:
        """A full tank is a reason to stop charging it, but none to stop drawing from it."""
        if self.subject == "consumption":
            return np.zeros(len(self.stretch.table), bool)
        full = [self.stretch.tank_is_full(name) for name in self.collector_loops]
        return np.asarray(np.any(full, axis=0)) if full else self.stretch.tank_is_full(None)

    @cached_property
    def inputs(self) -> list[str]:
        return [name for rule in self.rules.values() for name in rule_inputs(rule).values()]

    @cached_property
    def loops(self) -> list[str]:
        return list(rule_loops(self.stretch.plant)[self.subject])

    @cached_property
    def collector_loops(self) -> list[str]:
        """Those whose heat it moves."""
        plant = self.stretch.plant
        return [
            name
            for name in plant.collector_loops
            if name in self.loops or charging_loop(plant, name) in self.loops
        ]

    @cached_property
    def details(self) -> dict[str, Any]:
        parts = [loop_part(name) for name in (*self.loops, *self.collector_loops)]
        pyranometers = [
            sensor for name in self.collector_loops for sensor in self.stretch.light_sensors(name)
        ]
        return {
            "channels": [self.channel, *self.inputs],
            "blames": [*parts, TANKS],
            "relies_on": [self.channel, *self.inputs, *parts, *pyranometers],
        }

    def describe_standstill(self, row: int) -> str:
        seen = say(
            "The pump is stopped, although its rule says that it should run. The readings are: "
            "{state}.",
            state=self.describe_inputs(row),
        )
        return hot_collectors.with_collectors(seen, self.collectors_c[row])

    def describe_inputs(self, row: int) -> str:
        plant, table = self.stretch.plant, self.stretch.table
        return ", ".join(
            f"{name} {table.column(name)[row]:.0f} {plant.channels[name].kind.symbol}"
            for name in dict.fromkeys(self.inputs)
        )


def pumps(stretch: Stretch) -> Iterator[Check]:
    """Rules that share a pump give one alert, under the first one's name."""
    for subject, (channel, on_above) in logic.watched_pumps(stretch.plant).items():
        pump = _Pump(stretch, subject, channel, on_above)
        yield from _pump_off(stretch, pump)
        yield from _pump_on(stretch, pump)
        yield from _short_cycling(stretch, pump)


def _pump_off(stretch: Stretch, pump: _Pump) -> Iterator[Check]:
    """A limit explains a stop at hot collectors, but not one that made them hot."""
    missed_w = [stretch.could_collect_w(name) for name in pump.collector_loops]
    too_hot = pump.too_hot("min")
    shared: dict[str, Any] = {
        "good": pump.on,
        "delays": _PUMP_OFF_DELAYS,
        "describe": pump.describe_standstill,
        "lost_w": np.sum(missed_w, axis=0) if missed_w else None,
        "badness": pump.collectors_c,
        **pump.details,
    }
    yield from stretch.check(
        "pump_off",
        pump.subject,
        bad=pump.defiant,
        only_confirms=too_hot,
        escalation=hot_collectors.INTO_STAGNATION,
        **shared,
    )
    if not pump.limits:
        yield from stretch.check(
            "collector_limit",
            pump.subject,
            bad=pump.defiant & too_hot,
            escalation=hot_collectors.HARMFUL_STAGNATION,
            **shared,
        )


def _pump_on(stretch: Stretch, pump: _Pump) -> Iterator[Check]:
    surely_uncalled = _calls(stretch, pump.rules, pump.on, favour_pump=True) == 0
    wasted_w = [
        np.maximum(-stretch.operations[name].power_w.mean, 0)
        for name in pump.collector_loops
        if name in stretch.operations
    ]
    tank_c = stretch.table.column(coldest_sensor(stretch.plant))
    may_be_cooling = pump.may_stand & (tank_c > pump.collectors_c)
    if any(isinstance(rule, NightCooling) for rule in pump.rules.values()):
        may_be_cooling[:] = False
    yield from stretch.check(
        "pump_on",
        pump.subject,
        bad=pump.on & surely_uncalled,
        good=pump.off,
        delays=_PUMP_ON_DELAYS,
        describe=lambda row: say(
            "The pump runs, although its rule does not ask it to run. The readings are: {state}.",
            state=pump.describe_inputs(row),
        ),
        lost_w=np.sum(wasted_w, axis=0) if wasted_w else None,
        advise=lambda row: _LIKELY_NIGHT_COOLING if may_be_cooling[row] else None,
        **pump.details,
    )


def _short_cycling(stretch: Stretch, pump: _Pump) -> Iterator[Check]:
    """In weak or changing light, a pump is meant to start and stop."""
    if pump.collector_loops:
        sunny = [_in_strong_sun(stretch, name) for name in pump.collector_loops]
        should_be_steady: Mask = np.all(sunny, axis=0)
    else:
        should_be_steady = pump.surely_called
    raise_min = max(_CYCLING_DELAYS.raise_min, _MIN_CYCLING_RECORDS * stretch.table.window_s / 60)
    yield from stretch.check(
        "short_cycling",
        pump.subject,
        bad=pump.switched & should_be_steady & ~pump.may_stand & ~pump.too_hot("max"),
        good=stretch.throughout(pump.on, _STEADY_RUN_S),
        delays=Delays(raise_min, _CYCLING_DELAYS.clear_min),
        describe=lambda _: say(
            "The pump has started or stopped in every record. It should run steadily."
        ),
        **pump.details,
    )


def _in_strong_sun(stretch: Stretch, loop: str) -> Mask:
    """Without a data sheet, the light alone decides."""
    area_m2 = sum(field.area_m2 for field in stretch.plant.collector_loops[loop].values())
    lowest = [stretch.table.column(sensor, "min") for sensor in stretch.light_sensors(loop)]
    gains_little = stretch.could_collect_w(loop) < _STEADY_GAIN_W_M2 * area_m2
    return np.asarray((np.min(lowest, axis=0) > STRONG_SUN_W_M2) & ~gains_little)


def _calls(stretch: Stretch, rules: dict[str, Rule], judged: Mask, favour_pump: bool) -> Floats:
    """Whether these rules call for the pump, with every doubt settled for it or against it.

    1 or 0 in the new windows that are to be `judged`. NaN is no verdict.
    """
    table, judge = stretch.table, Leeway(rules, favour_pump, has_hysteresis=favour_pump)
    lowest, highest = (
        {name: table.column(name, part).tolist() for name in judge.channels}
        for part in ("min", "max")
    )
    calls = np.full(len(table), np.nan)
    for row in (np.flatnonzero(judged[stretch.new]) + stretch.new.start).tolist():
        middle_s = table.starts_s[row] + table.window_s / 2
        called = judge.is_called(lowest, highest, row, middle_s, stretch.plant.zone)
        calls[row] = np.nan if called is None else called
    return calls
