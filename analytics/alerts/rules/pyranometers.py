"""The pyranometers against the clear sky."""

import math
from collections.abc import Iterator

import numpy as np

from analytics.alerts.baseline import Baseline
from analytics.alerts.rules.performance import collectors_shift
from analytics.alerts.stretch import CLOCK, Stretch
from analytics.alerts.tracking import Check, Observation
from analytics.physics.sun import clear_sky, incidence_deg, transpose
from analytics.records.trackers import may_shade_its_sensor, orientation_of, turned_away
from daq.common.arrays import Floats
from daq.common.clock import DAY_S, HOUR_S
from daq.common.translation import say

_MAX_ZENITH_DEG = 70
"""A sensor is compared with the clear sky only while the sun is higher than this."""
_MAX_INCIDENCE_DEG = 55
"""A tilted one, only while the sun is also within this angle of its normal."""
_MIN_CLEAR_INDEX = 0.55
"""The index is the reading over the clear sky's. A steady sky that is darker is overcast."""
_MAX_CLEAR_SWING = 0.1
"""Under a clear sky, the index spans less than this within a record."""
_MAX_CLEAR_STEP = 0.02
"""It also changes by less than this from one record to the next."""
_SMOOTH_S = HOUR_S
"""The sky counts as clear once the index has been that smooth for this long."""
_CLEAR_DAY_S = 2 * HOUR_S
"""A day is judged if its sky was clear for this long."""
_MIN_POSSIBLE_INDEX, _MAX_POSSIBLE_INDEX = 0.65, 1.4
"""Beyond these a clear day is bad, whatever is usual."""
_SHIFT_WITH_WITNESS = 0.08
"""A day is bad if its index is this share off the usual, and the collectors bear that out."""
_WITNESS_SHARE = 0.6
"""They do if their heat seems to move the other way, by more than this share of the shift."""
_SHIFT_ALONE = 0.15
"""The shift that makes a day bad where the collectors give no verdict."""
_RECOVERED_SHIFT = _SHIFT_WITH_WITNESS / 2
"""Up to this shift, a day counts towards clearing the alert."""
_SHIFTED_DAYS = 2
_UNTIL_A_CLEAR_DAY_S = 14 * DAY_S
"""A wrong sensor shows only on clear days, so its symptoms may be this much older."""


def pyranometers(stretch: Stretch) -> Iterator[Check]:
    if not stretch.days or not stretch.pyranometers:
        return
    for sensor, clear_w_m2 in _clear_sky_readings(stretch).items():
        yield stretch.daily(
            "pyranometer",
            sensor,
            _PyranometerJudge(stretch, sensor, clear_w_m2).against_usual,
            channels=[sensor],
            blames=[sensor],
            relies_on=[sensor, CLOCK],
            lead_s=_UNTIL_A_CLEAR_DAY_S,
        )


def _clear_sky_readings(stretch: Stretch) -> dict[str, Floats]:
    """What each pyranometer would read under a clear sky, in W/m². NaN where it is not judged."""
    plant, table = stretch.plant, stretch.table
    sun = table.sun(plant.plant)
    sky, sun_is_high = clear_sky(plant.plant, sun), sun.zenith_deg < _MAX_ZENITH_DEG
    readings = {}
    if horizontal := plant.weather.global_horizontal:
        readings[horizontal] = np.where(sun_is_high, sky.global_horizontal, np.nan)
    for field in plant.fields.values():
        if field.irradiance and field.irradiance not in readings:
            facing = orientation_of(plant.plant, field, table)
            is_judged = (
                sun_is_high
                & (incidence_deg(field, sun, facing) < _MAX_INCIDENCE_DEG)
                & ~turned_away(plant.plant, field, table, facing)
                & ~may_shade_its_sensor(plant.plant, field, table, facing)
            )
            clear_w_m2 = transpose(field, sun, sky, facing).total
            readings[field.irradiance] = np.where(is_judged, clear_w_m2, np.nan)
    return readings


class _PyranometerJudge:
    """Haze dims the sky too, but only a wrong sensor makes the collectors seem to change."""

    def __init__(self, stretch: Stretch, sensor: str, clear_w_m2: Floats) -> None:
        table = stretch.table
        self._stretch = stretch
        self._index = table.column(sensor) / clear_w_m2
        swing = (table.column(sensor, "max") - table.column(sensor, "min")) / clear_w_m2
        step = np.abs(self._index - stretch.earlier(self._index))
        smooth = (swing < _MAX_CLEAR_SWING) & (step < _MAX_CLEAR_STEP)
        self._clear = stretch.throughout(smooth & (self._index > _MIN_CLEAR_INDEX), _SMOOTH_S)
        self._baseline = Baseline(stretch.tracker, "pyranometer", sensor)
        fields = stretch.plant.fields.values()
        self._may_turn_unseen = any(f.may_turn_unseen for f in fields if f.irradiance == sensor)
        loops = (name for name in stretch.operations if sensor in stretch.light_sensors(name))
        self._loop = next(loops, None)

    def against_usual(self, day: slice, is_firing: bool) -> Observation | None:
        if self._clear[day].sum() < self._stretch.rows(_CLEAR_DAY_S):
            return None
        index, usual = float(np.median(self._index[day][self._clear[day]])), self._baseline.usual
        shift = index / usual - 1
        witness = collectors_shift(self._stretch, self._loop, day) if self._loop else math.nan
        if math.isnan(witness):
            has_shifted = abs(shift) > _SHIFT_ALONE and not self._may_turn_unseen
        else:
            has_shifted = abs(shift) > _SHIFT_WITH_WITNESS and witness / shift < -_WITNESS_SHARE
        is_dim = shift < -_SHIFT_WITH_WITNESS or index <= _MIN_POSSIBLE_INDEX
        if self._may_turn_unseen and is_dim and not has_shifted:
            return None  # the tracker may have turned away, which is neither a fault nor usual
        is_possible = _MIN_POSSIBLE_INDEX < index < _MAX_POSSIBLE_INDEX
        is_as_usual = math.isnan(shift) or abs(shift) <= _RECOVERED_SHIFT
        return self._baseline.judge(
            index,
            is_bad=has_shifted or not is_possible,
            is_good=is_as_usual or not (is_firing or has_shifted),
            is_firing=is_firing,
            days=_SHIFTED_DAYS,
            seen=say(
                "Under a clear sky, the pyranometer reads {value:.0%} of the modelled irradiance. "
                "It usually reads {usual:.0%}.",
                value=index,
                usual=1.0 if math.isnan(usual) else usual,
            ),
        )
