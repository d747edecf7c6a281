"""The logger's clock against the sun's path."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from analytics.alerts.rules.collector_clock import collector_clock
from analytics.alerts.stretch import CLOCK, Stretch
from analytics.alerts.tracking import Check, Observation
from daq.common.arrays import Floats, Mask
from daq.common.translation import say

_DAYLIGHT_W_M2 = 15.0
"""A reading above this is taken for daylight."""
_NIGHT_W_M2 = _DAYLIGHT_W_M2 / 2
"""A sensor that never reads less in a day has an offset, and cannot tell the time."""
_DARK_ZENITH_DEG = 93.0
"""With the sun 3° below the horizon there should be no daylight. It takes about an hour's error
of the clock to see some."""
_LOW_SUN_ZENITH_DEG = 82
"""Daylight with the sun lower than this, at both dawn and dusk, shows that the clock is right."""
_WRONG_CLOCK_DAYS = 2


def clock(stretch: Stretch) -> Iterator[Check]:
    plant = stretch.plant
    if not stretch.pyranometers:
        yield from collector_clock(stretch)
        return
    if not stretch.days:
        return
    sensor = stretch.pyranometers[0]
    light_w_m2, zenith_deg = stretch.table.column(sensor), stretch.table.sun(plant.plant).zenith_deg
    for finding in stretch.findings:  # a frozen value tells no time
        if finding.kind == "stuck" and finding.channel in stretch.plant.with_sources({sensor}):
            light_w_m2[finding.suspect] = np.nan
    rising = zenith_deg < stretch.earlier(zenith_deg)
    judge = partial(_judge_clock, sensor, light_w_m2, zenith_deg, rising)
    yield stretch.daily("clock_wrong", plant.id, judge, channels=[sensor], blames=[CLOCK])


def _judge_clock(
    sensor: str, light_w_m2: Floats, zenith_deg: Floats, rising: Mask, day: slice, _is_firing: bool
) -> Observation | None:
    if not (light_w_m2[day] < _NIGHT_W_M2).any():  # an offset, or no data
        return None
    daylight = light_w_m2[day] > _DAYLIGHT_W_M2
    impossible = daylight & (zenith_deg[day] > _DARK_ZENITH_DEG)
    if impossible.any():
        seen = say(
            "{sensor} reads {light:.0f} W/m², but the clock says that the sun is below the "
            "horizon.",
            sensor=sensor,
            light=light_w_m2[day][impossible].max(),
        )
        return Observation(1 / _WRONG_CLOCK_DAYS, seen)
    low_sun = daylight & (zenith_deg[day] > _LOW_SUN_ZENITH_DEG)
    saw_dawn, saw_dusk = (low_sun & rising[day]).any(), (low_sun & ~rising[day]).any()
    return Observation(-1 / _WRONG_CLOCK_DAYS) if saw_dawn and saw_dusk else None
