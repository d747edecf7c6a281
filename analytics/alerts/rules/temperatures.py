"""Temperatures that harm the plant, or that keep it from its work."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from analytics.alerts.kinds import Advice
from analytics.alerts.rules.hot_collectors import HARMFUL_STAGNATION, STAGNATION_C
from analytics.alerts.stretch import TANKS, Delays, Stretch
from analytics.alerts.tracking import Check, Escalation, loop_part
from analytics.control.logic import within_hours
from analytics.records.loops import flow_l_s
from daq.common.arrays import Floats
from daq.common.clock import DAY_S, HOUR_S
from daq.common.translation import say
from daq.plant.controller import CollectorLimit
from daq.plant.layout import standstill_flow_l_s
from daq.plant.quantities import J_PER_KWH
from daq.plant.switching import rules_of_loop

_STAGNATION_DELAYS = Delays(raise_min=40, clear_min=60)
_HELD_BY_THE_LIMIT = Advice(
    say(
        "The controller keeps the pump off at its collector limit, as it should. The collectors "
        "got that hot because the load took too little heat, or the flow was too low."
    ),
    say("If it happens often, check the flow, the pressure and the limit."),
)

_HOTTEST_TANK_C = 100.0
"""The limit for a tank's top sensor."""
_HOTTEST_RUNNING_C = 140.0
"""The limit for the outlet of a running loop, in a plant without tanks."""
_MIN_RUNNING_S = HOUR_S / 2
"""The outlet is judged only once the loop has run for this long."""
_COOLED_DOWN_K = 3
"""This far under its limit, a temperature counts towards clearing the alert."""
_FAR_TOO_HOT_K = 10
"""This far above its limit, a temperature escalates the alert."""
_OVERHEATING_DELAYS = Delays(raise_min=20, clear_min=24 * 60)

_FROST_MARGIN_K = 3.0
"""A loop that is this close to its freezing point is at risk."""
_WARMED_UP_K = 1
"""This far above the margin, a temperature counts towards clearing the alert."""
_FROST_DELAYS = Delays(raise_min=30, clear_min=24 * 60)

_SUNNY_DAY_KWH_M2 = 5.0
"""After this much irradiation in 24 hours, the tank should be able to drive the chiller."""
_CHILLER_RUNNING_DUTY = 0.5
"""The chiller counts as running if its generator loop ran for more than this share of a record."""
_DRIVE_MARGIN_K = 2
"""This far above `min_drive_c`, the tank counts towards clearing the alert."""
_TANK_TOO_COLD_DELAYS = Delays(raise_min=4 * 60, clear_min=24 * 60)


def stagnation(stretch: Stretch) -> Iterator[Check]:
    for name in stretch.plant.collector_loops:
        yield from _stagnation(stretch, name)


def _stagnation(stretch: Stretch, name: str) -> Iterator[Check]:
    loop = stretch.plant.loops[name]
    outlet_c = stretch.table.column(loop.hot)
    rules = rules_of_loop(stretch.plant, name).values()
    has_limit = any(isinstance(rule, CollectorLimit) for rule in rules)
    yield from stretch.check(
        "stagnation",
        name,
        bad=stretch.standing(name) & (outlet_c > STAGNATION_C) & ~stretch.tank_is_full(name),
        good=stretch.running(name),
        delays=_STAGNATION_DELAYS,
        describe=lambda row: say(
            "The loop is stopped, and the collectors are at {value:.0f} °C. They should be "
            "delivering heat.",
            value=outlet_c[row],
        ),
        lost_w=stretch.could_collect_w(name),
        badness=outlet_c,
        escalation=None if has_limit else HARMFUL_STAGNATION,
        advise=lambda _: _HELD_BY_THE_LIMIT if has_limit else None,
        severity="info" if has_limit else None,
        channels=[loop.hot, loop.flow or loop.pump],
        relies_on=[loop.hot, loop_part(name)],
        blames=[loop_part(name), TANKS],
    )


def overheating(stretch: Stretch) -> Iterator[Check]:
    """A tank is the first to overheat, so loops are judged only where there is none."""
    plant = stretch.plant
    for name, tank in plant.tanks.items():
        if tank.sensors:
            top = tank.sensors[0]
            yield from _overheating(stretch, name, top, stretch.table.column(top), _HOTTEST_TANK_C)
    if not plant.tanks:
        for name in plant.collector_loops:
            outlet, outlet_c = plant.loops[name].hot, _outlet_while_flowing_c(stretch, name)
            yield from _overheating(stretch, name, outlet, outlet_c, _HOTTEST_RUNNING_C)


def _outlet_while_flowing_c(stretch: Stretch, name: str) -> Floats:
    plant, table, loop = stretch.plant, stretch.table, stretch.plant.loops[name]
    flowing = stretch.throughout(stretch.running(name), _MIN_RUNNING_S)
    if loop.flow:
        flowing &= flow_l_s(plant, table, name) > standstill_flow_l_s(plant, name)
    return np.where(flowing, table.column(loop.hot), np.nan)


def _overheating(
    stretch: Stretch, subject: str, sensor: str | None, celsius: Floats, limit_c: float
) -> Iterator[Check]:
    yield from stretch.check(
        "overheating",
        subject,
        bad=celsius > limit_c,
        good=celsius < limit_c - _COOLED_DOWN_K,
        delays=_OVERHEATING_DELAYS,
        describe=lambda row: say(
            "The temperature is {value:.0f} °C, above the limit of {limit:.0f} °C.",
            value=celsius[row],
            limit=limit_c,
        ),
        badness=celsius,
        escalation=Escalation(
            limit_c + _FAR_TOO_HOT_K,
            say("That is {excess} K or more above the limit.", excess=_FAR_TOO_HOT_K),
        ),
        channels=[sensor],
        relies_on=[sensor],
        blames=[TANKS, *map(loop_part, stretch.plant.collector_loops)],
    )


def frost(stretch: Stretch) -> Iterator[Check]:
    for name in stretch.plant.collector_loops:
        if (freezes_c := stretch.plant.loops[name].freezing_point_c) is not None:
            yield from _frost(stretch, name, freezes_c)


def _frost(stretch: Stretch, name: str, freezes_c: float) -> Iterator[Check]:
    loop = stretch.plant.loops[name]
    sensors = [loop.cold, loop.hot, stretch.plant.weather.air_temperature]
    inlet_c, outlet_c, air_c = (stretch.table.column(sensor) for sensor in sensors)
    fluid_c = np.fmin(inlet_c, outlet_c)
    # Sensors indoors say nothing about standing collectors.
    coldest_c = np.where(stretch.standing(name), np.fmin(fluid_c, air_c), fluid_c)
    limit_c = freezes_c + _FROST_MARGIN_K
    yield from stretch.check(
        "frost_risk",
        name,
        bad=coldest_c < limit_c,
        good=coldest_c > limit_c + _WARMED_UP_K,
        delays=_FROST_DELAYS,
        describe=lambda row: say(
            "The loop is at {value:.0f} °C, and its fluid freezes at {limit:.0f} °C.",
            value=coldest_c[row],
            limit=freezes_c,
        ),
        badness=-coldest_c,
        escalation=Escalation(-freezes_c, say("The fluid may have frozen. Look for leaks.")),
        channels=sensors,
        relies_on=sensors,
    )


def tank_too_cold(stretch: Stretch) -> Iterator[Check]:
    plant, table, rule = stretch.plant, stretch.table, stretch.plant.controller.consumption
    if not (plant.chiller and rule and plant.collector_loops):
        return
    tank_c, air_c = table.column(rule.tank), table.column(rule.air)
    limit_c = plant.chiller.min_drive_c
    collector_loop = next(iter(plant.collector_loops))
    light_w_m2 = np.nan_to_num(stretch.light[collector_loop])
    last_day_kwh_m2 = stretch.count(light_w_m2, DAY_S) * table.window_s / J_PER_KWH
    # A chiller that runs is being driven, however cool the tank has become for it.
    is_driven = stretch.duty(plant.chiller.generator_loop) > _CHILLER_RUNNING_DUTY
    lacks_cooling = (air_c > rule.air_above_c) & ~is_driven
    for row in np.flatnonzero(lacks_cooling):
        moment = datetime.fromtimestamp(table.starts_s[row] + table.window_s / 2, plant.zone)
        lacks_cooling[row] = within_hours(rule.hours, moment.time())
    yield from stretch.check(
        "tank_too_cold",
        rule.tank,
        bad=lacks_cooling & (last_day_kwh_m2 > _SUNNY_DAY_KWH_M2) & (tank_c < limit_c),
        good=tank_c > limit_c + _DRIVE_MARGIN_K,
        delays=_TANK_TOO_COLD_DELAYS,
        describe=lambda row: say(
            "Cooling is needed after a sunny day, but the tank is at {value:.0f} °C. The chiller "
            "needs {limit:.0f} °C.",
            value=tank_c[row],
            limit=limit_c,
        ),
        badness=-tank_c,
        channels=[rule.tank, rule.air],
        relies_on=[rule.tank, rule.air, TANKS, *stretch.light_sensors(collector_loop)],
    )
