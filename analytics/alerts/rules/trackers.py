"""Trackers that face away from the sun."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from analytics.alerts.stretch import CLOCK, Stretch
from analytics.alerts.tracking import Check, Observation
from analytics.performance.operation import FieldIrradiance
from daq.common.arrays import Floats
from daq.common.clock import HOUR_S
from daq.common.translation import say

_SUNNY_KWH_M2 = 2.0
"""A day with less light to be had, facing the sun, is not judged."""
_BAD_SHARE, _GOOD_SHARE = 0.25, 0.05
"""Of that light, what was forgone."""
_DAYS = 2


def turned_away(stretch: Stretch) -> Iterator[Check]:
    if not stretch.days:
        return
    for loop, operation in stretch.operations.items():
        for name, light in operation.fields.items():
            if channels := light.field.tracker_channels:
                forgone_w = light.field.area_m2 * light.curve.eta0_b * light.forgone_w_m2
                lost_w = stretch.could_collect_w(loop, forgone_w) - stretch.could_collect_w(loop)
                judge = partial(_judge, light, lost_w, stretch.table.window_s / HOUR_S)
                relies_on = [*channels, *stretch.light_sensors(loop), CLOCK]
                yield stretch.daily(
                    "turned_away", name, judge, channels=channels, relies_on=relies_on
                )


def _judge(
    light: FieldIrradiance, lost_w: Floats, window_h: float, day: slice, _is_firing: bool
) -> Observation | None:
    def kwh(watts: Floats) -> float:
        return float(np.nansum(watts[day])) * window_h / 1000

    if (sunward_kwh_m2 := kwh(light.sunward_effective_w_m2)) < _SUNNY_KWH_M2:
        return None
    share = kwh(light.forgone_w_m2) / sunward_kwh_m2
    if share < _BAD_SHARE:
        return Observation(-1 / _DAYS) if share < _GOOD_SHARE else None
    seen = say(
        "The collectors faced away from the sun for {hours:.0f} h in one day. They missed "
        "{share:.0%} of the light.",
        hours=float(light.turned_away[day].sum()) * window_h,
        share=share,
    )
    return Observation(1 / _DAYS, seen, max(kwh(lost_w), 0.0), badness=share)
