"""Sensors of which not one digit moves when it should.

A steady value can be true. Set points and coarse sensors give round values, so those are stuck only
where no controller could have held them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.quality.finding import Finding, spread
from analytics.quality.light_limits import NIGHT_W_M2, is_night
from analytics.quality.scene import JUDGED_QUANTITIES, Scene
from analytics.records.loops import flow_l_s
from analytics.records.stored import Stored
from daq.averaging.samples import NO_RECORDS, RecordArray
from daq.common.arrays import Floats, Mask
from daq.common.clock import DAY_S, HOUR_S
from daq.common.translation import say
from daq.plant.computed import with_sources
from daq.plant.holding import held_for_s
from daq.plant.layout import standstill_flow_l_s

_OUTLET_H, _ROUND_OUTLET_H, _INLET_H, _AIR_H, _LIGHT_H, _METER_H, _OTHER_H = 2, 4, 6, 12, 2, 12, 24
"""How long a sensor in each place may keep its value. Inlet and outlet are the collectors'."""
_IN_USE_S = 2 * HOUR_S
"""A loop counts as having run, or stood, after this long."""
_INLET_IN_USE_S = 4 * HOUR_S
"""The collectors' inlet should move if they ran for longer than this within the inlet's hours."""
_CHANGED_LIGHT_W_M2 = 150
"""Their outlet should move if they ran while the light changed by more than this."""
_STEADY_FLOW_SHARE = 0.05
"""A flow that changed by less than this cannot have held the outlet at a set point."""
_HEATING_K = 10
"""A tank should move while the collectors deliver fluid that is this much warmer."""
_DAYLIGHT_ZENITH_DEG = 80
"""A pyranometer should move while the sun is higher than this."""
_ROUND_STEP = 0.5
_LIVELY_VALUES = 10
"""A channel that never shows more different values than this is a setting, not a measurement."""
_SEARCHED_S = (30 * DAY_S, 400 * DAY_S)
"""How far from a steady period those values are looked for, in two steps."""


@dataclass(frozen=True)
class _Steadiness:
    scene: Scene
    value: Floats
    unchanged: Mask
    """Since the channel's previous record, however long ago that was."""
    moved: Mask
    conversion: tuple[float, float]
    repeated_s: float
    """For this long, the logger itself may repeat a value that was sent to it."""

    @cached_property
    def is_round(self) -> Mask:
        """In the stored unit, or in the sensor's own."""
        factor, shift = self.conversion
        return _is_round(self.value) | _is_round((self.value - shift) / factor)

    def held(self, hours: int) -> Mask:
        """For so long up to each window, with records for half of that time."""
        scene, span_s = self.scene, hours * HOUR_S + self.repeated_s
        if np.count_nonzero(self.unchanged) * 2 < scene.rows(span_s):  # as with most sensors
            return np.zeros_like(self.unchanged)
        has_records = 2 * scene.count(self.unchanged, span_s) >= scene.rows(span_s)
        return self.unchanged & has_records & scene.throughout(~self.moved, span_s)

    def lately(self, mask: Mask, hours: int, longer_than_s: float = _IN_USE_S) -> Mask:
        return self.scene.count(mask, hours * HOUR_S) > self.scene.rows(longer_than_s)


def stuck(scene: Scene) -> Iterator[Finding]:
    rules = {"temperature": _temperature, "volume_flow": _flow, "power": _heat_meter}
    for quantity, rule in (rules | {"irradiance": _pyranometer}).items():
        for channel in scene.channels_of(quantity):
            steady = _steadiness(scene, channel)
            bad = np.zeros(len(scene.table), bool)
            if steady.held(min(_OUTLET_H, _LIGHT_H)).any():
                bad = rule(scene, channel, steady)
            if bad.any() and not _is_lively(scene, channel):
                bad[:] = False
            if quantity == "irradiance":
                bad |= _shines_by_day_and_night(scene, steady)
            yield _finding(scene, channel, steady, bad)


def _steadiness(scene: Scene, channel: str) -> _Steadiness:
    lowest, highest = (scene.table.column(channel, part) for part in ("min", "max"))
    rows = np.flatnonzero(~np.isnan(lowest))
    own, previous = rows[1:], rows[:-1]
    unchanged = np.zeros(len(lowest), bool)
    unchanged[own] = (lowest[own] == highest[previous]) & (highest[own] == lowest[previous])
    moved = ~np.isnan(lowest) & ~unchanged
    conversion = scene.plant.channels[channel].conversion
    repeated_s = held_for_s(scene.plant, channel)
    return _Steadiness(scene, lowest, unchanged, moved, conversion, repeated_s)


def _is_round(values: Floats) -> Mask:
    steps = values / _ROUND_STEP
    return np.asarray(np.abs(steps - np.round(steps)) < 1e-3)  # a float32's last digits are noise


def _finding(scene: Scene, channel: str, steady: _Steadiness, bad: Mask) -> Finding:
    suspect = bad
    if bad.any():
        suspect = spread(bad, steady.moved, scene.table.window_s) & steady.unchanged
        # A run's first record is the one that moved to the value.
        suspect[:-1] |= suspect[1:] & steady.moved[:-1]
        suspect[1:-1] |= suspect[:-2] & suspect[2:]  # from one frozen value to another
    unit = scene.plant.channels[channel].kind.symbol
    return Finding(
        "stuck",
        channel,
        bad,
        steady.moved,
        suspect,
        lambda row: say(
            "The sensor read exactly {value:.4g} {unit} for hours. The value should have changed.",
            value=steady.value[row],
            unit=unit,
        ),
    )


def never_lively(history: Stored) -> list[str]:
    """The channels that pass as settings in all the store. Most show otherwise in its last days."""
    channels = history.plant.all_channels
    steady = [name for name in channels if channels[name].quantity in JUDGED_QUANTITIES]
    first_s, last_s = history.extent() or (0, 0)
    for start_s in (last_s - 2 * DAY_S, last_s - _SEARCHED_S[0], first_s):
        records = history.read(steady, start_s, last_s + 1)
        steady = [name for name in steady if not _has_many_values(records.get(name, NO_RECORDS))]
    return steady


def _has_many_values(series: RecordArray) -> bool:
    return len(np.unique(series["min"])) > _LIVELY_VALUES


def _is_lively(scene: Scene, channel: str) -> bool:
    if len(np.unique(scene.table.column(channel, "min"))) > _LIVELY_VALUES:
        return True
    first_s, last_s = scene.table.starts_s[[0, -1]]
    for reach_s in _SEARCHED_S:
        records = scene.history.read([channel], first_s - reach_s, last_s + reach_s)
        if _has_many_values(records.get(channel, NO_RECORDS)):
            return True
    return False


def _temperature(scene: Scene, channel: str, steady: _Steadiness) -> Mask:
    plant, all_day = scene.plant, steady.held(_OTHER_H)
    loops = [name for name, loop in plant.loops.items() if channel in (loop.cold, loop.hot)]
    bad = np.zeros(len(all_day), bool) if loops else all_day & ~steady.is_round
    if channel == plant.weather.air_temperature:
        bad |= all_day | (steady.held(_AIR_H) & ~steady.is_round)
    is_in_tank = any(channel in tank.sensors for tank in plant.tanks.values())
    for name in plant.collector_loops if is_in_tank else ():
        is_warmer = scene.table.column(plant.loops[name].hot) > steady.value + _HEATING_K
        bad |= all_day & steady.lately(scene.running(name) & is_warmer, _OTHER_H)
    for name in loops:
        has_run = steady.lately(scene.duty(name) > 0, _OTHER_H)
        has_stood = steady.lately(scene.standing(name), _OTHER_H)
        is_outlet = name in plant.collector_loops and channel == plant.loops[name].hot
        # What enters a loop may be held by a thermostat, whether the loop runs or not.
        bad |= all_day & has_run & (has_stood | ~steady.is_round)
        if is_outlet:
            bad |= _outlet(scene, name, steady)
        elif name in plant.collector_loops:
            is_in_use = steady.lately(scene.running(name), _INLET_H, _INLET_IN_USE_S)
            bad |= steady.held(_INLET_H) & is_in_use & ~steady.is_round
    return bad


def _outlet(scene: Scene, loop: str, steady: _Steadiness) -> Mask:
    light_w_m2, flow = scene.light[loop], flow_l_s(scene.plant, scene.table, loop)

    def ignores_the_light(hours: int) -> Mask:
        change_w_m2 = np.abs(light_w_m2 - scene.earlier(light_w_m2, hours * HOUR_S))
        has_run = scene.throughout(scene.running(loop), hours * HOUR_S)
        has_changed = change_w_m2 > _CHANGED_LIGHT_W_M2
        is_unknown = np.isnan(change_w_m2) & ~steady.is_round
        # One input module may have frozen both sensors.
        if (is_frozen := steady.held(hours) & (change_w_m2 == 0) & (light_w_m2 > 0)).any():
            sensor = scene.light_sensors(loop)[0]
            is_unknown |= is_frozen & bool(sensor and _is_lively(scene, sensor))
        return steady.held(hours) & has_run & (has_changed | is_unknown)

    flow_change = np.abs(flow - scene.earlier(flow, _ROUND_OUTLET_H * HOUR_S))
    unregulated = ignores_the_light(_ROUND_OUTLET_H) & (flow_change < _STEADY_FLOW_SHARE * flow)
    return np.where(steady.is_round, unregulated, ignores_the_light(_OUTLET_H))


def _flow(scene: Scene, channel: str, steady: _Steadiness) -> Mask:
    """A flow at rest is steady, and so is that of a pump which is known to run."""
    bad = np.zeros(len(steady.value), bool)
    for name, loop in scene.plant.loops.items():
        if loop.flow != channel:
            continue
        flowing = steady.value > standstill_flow_l_s(scene.plant, name)
        if loop.pump:
            has_stood = scene.throughout(scene.standing(name), _IN_USE_S)
            bad |= flowing & has_stood & steady.held(_IN_USE_S // HOUR_S)
        elif name in scene.plant.collector_loops:
            bad |= flowing & steady.held(_OTHER_H)
    return bad


def _heat_meter(scene: Scene, channel: str, steady: _Steadiness) -> Mask:
    is_solar = any(scene.plant.loops[name].power == channel for name in scene.plant.collector_loops)
    return steady.held(_METER_H) & (steady.value > 0) & is_solar


def _pyranometer(scene: Scene, channel: str, steady: _Steadiness) -> Mask:
    """A beam is truly 0 under clouds, and a channel without a role may be one."""
    in_daylight = scene.throughout(scene.zenith_deg < _DAYLIGHT_ZENITH_DEG, _LIGHT_H * HOUR_S)
    is_global = channel in with_sources(scene.plant.channels, scene.pyranometers)
    should_move = (steady.value > NIGHT_W_M2) | is_global
    return steady.held(_LIGHT_H) & in_daylight & should_move


def _shines_by_day_and_night(scene: Scene, steady: _Steadiness) -> Mask:
    """No true value does, not even that of a channel which was never seen to move."""
    shines = steady.held(_LIGHT_H) & (steady.value > NIGHT_W_M2)
    if not shines.any():
        return shines
    all_day = steady.held(_OTHER_H) & steady.lately(is_night(scene), _OTHER_H)
    return shines & all_day
