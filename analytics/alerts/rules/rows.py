"""Parallel rows against each other. They share an inlet, the sun and the air, so each keeps its
share of the rise in temperature. With too little flow a row runs hotter, and with too little light
colder."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from analytics.alerts.stretch import CLOCK, Stretch
from analytics.alerts.tracking import Check, Observation, baseline_key, loop_part
from analytics.records.loops import flow_l_s
from daq.common.arrays import Floats, Ints, Mask
from daq.common.clock import HOUR_S
from daq.common.translation import say
from daq.plant.fields import CollectorField

_KIND = "row_behind"

_SETTLED_S = HOUR_S / 2
"""Rows are compared once the loop has run for this long."""
_MIN_RISE_K = 5.0
"""The middle row must rise by this much, lest the sensors' errors decide."""
_HIGH_SUN_SHARE = 0.6
"""Of the day's highest elevation. A lower sun lights the rows unevenly."""
_MIN_COMPARED_S = 2 * HOUR_S
_LEAST_SHARE = 0.05
"""A row that does not rise at all counts with this share of the middle row's rise."""

_HOTTER, _COLDER = math.log(1.12), math.log(1.2)
"""A row is behind if its rise, against the others', has moved by these factors. Colder has more
leeway, since dirt, rain and cleaning do not treat all rows alike."""
_MIN_SHIFT_K = 1.5
_SCATTERS = 4
"""The shift must also be this many standard deviations of the healthy days."""
_RECOVERED_SHARE = 0.5
"""Within this share of its limit, a row is as usual."""
_UNSHADED_ABOVE_DEG = 50.0
"""No usual field shades itself under a noon sun this high."""
_ROWS_TO_OUTVOTE = 4
"""From so many rows on, one faulty row leaves the median of any row's neighbours alone."""
_DAYS, _DAYS_NEEDED, _DAYS_KEPT = 2, 4, 15
_STORED_DECIMALS = 4


def rows(stretch: Stretch) -> Iterator[Check]:
    if not stretch.days:
        return
    for field in stretch.plant.fields.values():
        if field.row_outlets and field.loop:
            yield from _Rows(stretch, field, field.loop).checks()


class _Rows:
    """A day is the logarithm of each row's mean rise. A row's memory holds three numbers for each
    healthy day: its own, and those of `_lit_share` and `_light_per_flow`."""

    def __init__(self, stretch: Stretch, field: CollectorField, loop: str) -> None:
        self.stretch, self.field, self.loop = stretch, field, loop
        self.outlets, self.inlet = field.row_outlets, stretch.plant.loops[loop].cold
        self.keys = [baseline_key(_KIND, outlet) for outlet in self.outlets]
        self.rises_k = np.array([self._sound(each) for each in self.outlets])
        self.rises_k -= self._sound(self.inlet)
        self.settled = stretch.throughout(stretch.running(loop), _SETTLED_S)
        self.flow_l_s = flow_l_s(stretch.plant, stretch.table, loop)
        self.verdicts: dict[int, dict[str, Observation]] = {}

    def _sound(self, channel: str | None) -> Floats:
        values = self.stretch.table.column(channel)
        for finding in self.stretch.findings:
            if finding.channel == channel:
                values[finding.bad] = np.nan
        return values

    def checks(self) -> Iterator[Check]:
        for outlet in self.outlets:
            yield self.stretch.daily(
                _KIND,
                outlet,
                partial(self._judge_row, outlet),
                channels=[outlet, *self.outlets],
                relies_on=[outlet, self.inlet, loop_part(self.loop), CLOCK],
            )

    def _judge_row(self, outlet: str, day: slice, _is_firing: bool) -> Observation | None:
        if day.start not in self.verdicts:
            self.verdicts[day.start] = self._judge_day(day)
        return self.verdicts[day.start].get(outlet)

    def _judge_day(self, day: slice) -> dict[str, Observation]:
        elevation_deg = 90 - self.stretch.zenith_deg[day]
        rises_k, usable = self._mean_rises_k(day, elevation_deg)
        if np.isnan(rises_k).all():
            return {}
        lit = _lit_share(self.field, float(elevation_deg.max()))
        drive, learnt, verdicts = self._light_per_flow(day, usable), self._learnt(), {}
        if learnt.shape[1] >= _DAYS_NEEDED:
            verdicts = self._verdicts(rises_k, lit, drive, learnt)
        alerts = (self.stretch.tracker.open.get((_KIND, outlet)) for outlet in self.outlets)
        is_faulty = any(alert and alert.raised_s is not None for alert in alerts)
        is_faulty |= any(verdict.weight > 0 for verdict in verdicts.values())
        if not is_faulty and not np.isnan(rises_k).any():
            for key, days, rise_k in zip(self.keys, learnt, rises_k, strict=True):
                kept = np.vstack([days, [math.log(rise_k), lit, drive]])[-_DAYS_KEPT:]
                self.stretch.tracker.baselines[key] = kept.round(_STORED_DECIMALS).ravel().tolist()
        return verdicts

    def _mean_rises_k(self, day: slice, elevation_deg: Floats) -> tuple[Floats, Mask]:
        """Over the same records for all rows, and those. NaN for a row that has too few."""
        rises_k, least = self.rises_k[:, day], self.stretch.rows(_MIN_COMPARED_S)
        usable = self.settled[day] & (elevation_deg > _HIGH_SUN_SHARE * elevation_deg.max())
        has_values = np.isfinite(rises_k[:, usable]).sum(axis=1) >= least
        unknown = np.full(len(self.outlets), np.nan)
        if has_values.sum() < 2:
            return unknown, usable
        usable &= np.median(rises_k[has_values], axis=0) > _MIN_RISE_K
        if usable.sum() < least:
            return unknown, usable
        means_k = np.where(has_values, rises_k[:, usable].mean(axis=1), np.nan)
        return np.maximum(means_k, _LEAST_SHARE * np.nanmedian(means_k)), usable

    def _light_per_flow(self, day: slice, usable: Mask) -> float:
        """A healthy row's rise roughly follows this. 0 if it is unknown."""
        light, flow = self.stretch.light[self.loop][day][usable], self.flow_l_s[day][usable]
        return float(np.nan_to_num(light.mean() / flow.mean())) if flow.mean() > 0 else 0.0

    def _learnt(self) -> Floats:
        """By row and day. If one row's days are forgotten, the others' serve no longer."""
        learnt = [self.stretch.tracker.baselines.get(key, []) for key in self.keys]
        if len({len(each) for each in learnt}) > 1 or not learnt[0]:
            return np.empty((len(learnt), 0, 3))
        return np.reshape(learnt, (len(learnt), -1, 3))

    def _verdicts(
        self, rises_k: Floats, lit: float, drive: float, learnt: Floats
    ) -> dict[str, Observation]:
        known = np.flatnonzero(~np.isnan(rises_k))
        changes = np.log(rises_k[known])[:, None] - learnt[known, :, 0]
        season = float(np.median(learnt[0, :, 1])) - lit
        verdicts, found, behind = {}, {}, []
        for place, row in enumerate(known.tolist()):
            shifts = changes[place] - np.median(np.delete(changes, place, axis=0), axis=0)
            shift, rise_k = float(np.median(shifts)), float(rises_k[row])
            limit = max(_HOTTER if shift > 0 else _COLDER, _SCATTERS * float(np.std(shifts)))
            leeway = self._leeway(row, len(known), shift, season)
            usual_k = rise_k / math.exp(shift)
            seen = self._describe(row, rise_k, usual_k, known)
            found[row] = shift, Observation(1 / _DAYS, seen, badness=abs(shift))
            if abs(shift) > limit + leeway and abs(rise_k - usual_k) > _MIN_SHIFT_K:
                behind.append(row)
            elif abs(shift) < _RECOVERED_SHARE * limit:
                verdicts[self.outlets[row]] = Observation(-1 / _DAYS)
        # Among few rows, one row's fault moves the others' measure too.
        if behind and len(known) == 2:
            behind = [self._likelier_of_two(known, changes, drive, learnt[0, :, 2])]
        elif behind and len(known) < _ROWS_TO_OUTVOTE:
            behind = [max(found, key=lambda row: abs(found[row][0]))]
        return verdicts | {self.outlets[row]: found[row][1] for row in behind}

    def _likelier_of_two(self, pair: Ints, changes: Floats, drive: float, drives: Floats) -> int:
        """Flow that one row lacks goes through the other, so together they rise as before. Light
        that one lacks lowers their mean by half of the gap. The line is drawn midway."""
        for row in pair.tolist():
            if (_KIND, self.outlets[row]) in self.stretch.tracker.open:
                return int(row)
        gap = float(np.median(changes[0] - changes[1]))
        hotter, colder = pair.tolist() if gap > 0 else pair[::-1].tolist()
        if not (drive > 0 and (is_known := drives > 0).any()):
            return int(hotter)
        together = np.median(changes.mean(axis=0)[is_known] - np.log(drive / drives[is_known]))
        return int(colder if together < -abs(gap) / 4 else hotter)

    def _leeway(self, row: int, count: int, shift: float, season: float) -> float:
        """As the noon sun sinks, the front row gains on those in its shade. It is at either end of
        the list. Among few rows, the others lose as much against it."""
        if count < _ROWS_TO_OUTVOTE:
            return abs(season)
        may_be_in_front = row in (0, len(self.outlets) - 1)
        return abs(season) if may_be_in_front and shift * season > 0 else 0.0

    def _describe(self, row: int, rise_k: float, usual_k: float, known: Ints) -> str:
        seen = say(
            "This row warms the fluid by {rise:.1f} K. Compared with the other rows, {usual:.1f} K "
            "would be usual.",
            rise=rise_k,
            usual=usual_k,
        )
        if rise_k > usual_k:
            seen = say("{seen} A row that runs hotter has too little flow.", seen=seen)
        else:
            seen = say("{seen} A row that runs colder has too little light, or no flow.", seen=seen)
        if len(known) > 2:
            return seen
        other = self.outlets[int(known[known != row][0])]
        return say("{seen} The fault may instead be in the row of {other}.", seen=seen, other=other)


def _lit_share(field: CollectorField, noon_deg: float) -> float:
    """The logarithm, but for a constant, of the share of a back row that the noon sun reaches.

        share = pitch / slant · sin(elevation) / sin(elevation + tilt)

    Its change bounds that of the shade, whatever the rows' distance.
    """
    elevation = math.radians(min(max(noon_deg, 1.0), _UNSHADED_ABOVE_DEG))
    return math.log(math.sin(elevation) / math.sin(elevation + math.radians(field.tilt_deg)))
