"""A loop's two sensors against each other: swapped, or drifting apart."""

from collections.abc import Iterator

import numpy as np

from analytics.alerts.baseline import Baseline
from analytics.alerts.stretch import CLOCK, DARK_W_M2, Delays, Stretch
from analytics.alerts.tracking import Check, Observation, loop_part
from analytics.quality.clear_day import ClearDay
from analytics.quality.darkness import is_dark, sun_is_down
from daq.common.arrays import Mask
from daq.common.clock import DAY_S, HOUR_S
from daq.common.translation import say
from daq.plant.layout import charging_loop
from daq.plant.model import power_channel

_SWAPPED_K = 1.5
"""A hot side this far under the cold side looks swapped, where the loop should gain."""
_SURE_GAIN_W_M2 = 80
"""Collectors should gain where their data sheet promises more than this."""
_SURE_GAIN_SUN_W_M2 = 700
"""Without a data sheet, they should gain in more light than this."""
_HIGH_SUN_W_M2, _WARMING_K = 300, 1.0
"""Without a pyranometer, they should gain where a clear sky would give the ground more than this,
and the loop has warmed by more than this in an hour."""
_SETTLED_S = HOUR_S / 3
"""The sides are compared once the loop has run, and had that sun, for this long."""
_SWAPPED_MIN, _SWAPPED_RECORDS = 60, 4
"""The sides must be the wrong way round for this long, and in so many records. In fewer, warm fluid
may still be on its way through a large field."""

_AT_REST_S = 6 * HOUR_S
"""After standing in the dark for this long, a loop has settled."""
_MIN_OFFSET_K = 1.0
"""A night is bad if outlet minus inlet has moved by more than this from the usual."""
_OFFSET_SCATTERS = 3
"""The shift must also be this many times the scatter of the healthy nights."""
_MAX_OFFSET_LIMIT_K = 3.0
"""Sensors whose scatter calls for a limit this wide sit in different surroundings, and tell
nothing."""
_RECOVERED_OFFSET_SHARE = 0.5
"""A night whose shift is under this share of the limit is good."""
_OFFSET_NIGHTS = 2
_AT_AIR_K = 2.0
"""At rest, the colder of two outdoor sensors is within this of the air, and of its usual."""
_SLOW_TO_SHOW_S = 2 * DAY_S
"""An offset shows only at night, so its symptoms may be this much older."""


def swapped(stretch: Stretch) -> Iterator[Check]:
    for name in stretch.plant.loops:
        yield from _swapped(stretch, name)


def _should_gain(stretch: Stretch, name: str) -> Mask:
    """Where the loop's hot side should be the warmer one, if it runs."""
    plant = stretch.plant
    sources = [
        source
        for source in plant.collector_loops
        if source != name and charging_loop(plant, source) == name
    ]
    if sources:
        return stretch.table.column(power_channel(sources[-1])) > 0
    if operation := stretch.operations.get(name):
        gain_w = operation.absorbed_w - operation.loss_w(operation.excess_k)
        return stretch.throughout(gain_w > _SURE_GAIN_W_M2 * operation.area_m2, _SETTLED_S)
    if name in plant.collector_loops and not any(stretch.light_sensors(name)):
        return _warms_by_day(stretch, name)
    if name in stretch.light:
        return stretch.throughout(stretch.light[name] > _SURE_GAIN_SUN_W_M2, _SETTLED_S)
    return np.ones(len(stretch.table), bool)


def _warms_by_day(stretch: Stretch, name: str) -> Mask:
    """Without a pyranometer: the sun is high, and both sides of the loop grow warmer."""
    loop, sky = stretch.plant.loops[name], ClearDay.at(stretch.plant.plant, stretch.table.middles_s)
    warms = sky.horizontal_w_m2 > _HIGH_SUN_W_M2
    for sensor_c in map(stretch.table.column, (loop.cold, loop.hot)):
        warms &= sensor_c > stretch.earlier(sensor_c, HOUR_S) + _WARMING_K
    return stretch.throughout(warms, _SETTLED_S)


def _swapped(stretch: Stretch, name: str) -> Iterator[Check]:
    loop = stretch.plant.loops[name]
    rise_k = stretch.table.column(loop.hot) - stretch.table.column(loop.cold)
    judged = _should_gain(stretch, name) & stretch.throughout(stretch.running(name), _SETTLED_S)
    raise_min = max(_SWAPPED_MIN, _SWAPPED_RECORDS * stretch.table.window_s / 60)
    yield from stretch.check(
        "sensors_swapped",
        name,
        bad=judged & (rise_k < -_SWAPPED_K),
        good=judged & (rise_k > 0),
        delays=Delays(raise_min, clear_min=_SWAPPED_MIN),
        badness=-rise_k,
        describe=lambda row: say(
            "The hot side reads {drop:.1f} K below the cold side. The hot side should read higher.",
            drop=-rise_k[row],
        ),
        channels=[loop.hot, loop.cold],
        blames=[loop.hot, loop.cold],
        relies_on=[loop.hot, loop.cold, *stretch.light_sensors(name)],
    )


def offsets(stretch: Stretch) -> Iterator[Check]:
    if not stretch.days:
        return
    in_tanks = {sensor for tank in stretch.plant.tanks.values() for sensor in tank.sensors}
    for name in stretch.plant.collector_loops:
        loop = stretch.plant.loops[name]
        # A sensor in a tank never settles to the other's temperature.
        if loop.cold and loop.hot and not in_tanks & {loop.cold, loop.hot}:
            pair = [loop.hot, loop.cold]
            yield stretch.daily(
                "sensor_offset",
                name,
                _RestingPair(stretch, name).judge,
                channels=pair,
                blames=pair,
                lead_s=_SLOW_TO_SHOW_S,
                relies_on=[*pair, loop_part(name), CLOCK],
            )


class _RestingPair:
    """Late at night a standing loop has settled, and its two sensors differ as they always do."""

    def __init__(self, stretch: Stretch, name: str) -> None:
        table, loop = stretch.table, stretch.plant.loops[name]
        hot_c, cold_c = table.column(loop.hot), table.column(loop.cold)
        self.difference_k = hot_c - cold_c
        self.drift_k = self.difference_k - stretch.earlier(self.difference_k, HOUR_S)
        air_c = table.column(stretch.plant.weather.air_temperature)
        self.above_air_k = np.minimum(hot_c, cold_c) - air_c
        at_rest = stretch.standing(name) & is_dark(stretch, name, DARK_W_M2)
        # Light that a pyranometer hardly shows already warms the outlet by a kelvin or two.
        self.resting = stretch.throughout(at_rest, _AT_REST_S) & sun_is_down(stretch)
        self.resting &= ~np.isnan(self.drift_k)
        self.baseline = Baseline(stretch.tracker, "sensor_offset", name)
        self.warmth = Baseline(stretch.tracker, "resting_warmth", name)

    def judge(self, day: slice, is_firing: bool) -> Observation | None:
        if not len(rows := np.flatnonzero(self.resting[day])):
            return None
        last = day.start + int(rows[-1])
        if self._is_fed(float(self.above_air_k[last]), is_firing):
            return None
        last_k, usual_k = float(self.difference_k[last]), self.baseline.usual
        shift_k = abs(last_k - usual_k)
        limit_k = max(_MIN_OFFSET_K, _OFFSET_SCATTERS * self.baseline.scatter)
        unsettled_k = abs(float(self.drift_k[last]))
        return self.baseline.judge(
            last_k,
            is_bad=shift_k > limit_k + unsettled_k and limit_k < _MAX_OFFSET_LIMIT_K,
            is_good=shift_k < _RECOVERED_OFFSET_SHARE * limit_k,
            is_firing=is_firing,
            days=_OFFSET_NIGHTS,
            badness=shift_k,
            seen=say(
                "At rest, outlet minus inlet is {value:+.1f} K. It used to be {usual:+.1f} K.",
                value=last_k,
                usual=usual_k,
            ),
        )

    def _is_fed(self, above_air_k: float, is_firing: bool) -> bool:
        """An offset moves one sensor. If both have left the air, warm fluid reaches them."""
        is_fed = self.warmth.usual < _AT_AIR_K and above_air_k > self.warmth.usual + _AT_AIR_K
        self.warmth.judge(
            above_air_k, is_bad=is_fed, is_good=False, is_firing=is_firing, days=1, seen=""
        )
        return is_fed
