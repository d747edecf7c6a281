"""Works out the flags of each period of a table."""

import math
from collections.abc import Iterator
from datetime import timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np

from analytics.quality import flag as kinds
from analytics.quality.basis import Basis, BasisOf
from analytics.quality.flag import Flag, distinct, flag
from analytics.quality.history import History
from analytics.quality.impossible_heat import ImpossibleDay, flags_of_days, impossible_days
from analytics.quality.sunny_gaps import sunny_gaps
from analytics.records.doubts import MARKED, Doubt
from analytics.records.fields import irradiance_source
from analytics.records.periods import Periods, Span
from analytics.records.table import RecordTable
from daq.common.arrays import Floats, Ints
from daq.common.clock import HOUR_S, local_date
from daq.common.translation import say
from daq.plant.layout import why_no_heat
from daq.plant.model import Era, power_channel

_Eras = list[tuple[Era, Basis]]
_Found = Iterator[tuple[int, Flag]]
"""Each flag with the number of its period."""


class Flags:
    """Of one table, for any of the figures that are made from it."""

    def __init__(self, history: History, table: RecordTable) -> None:
        self._history, self._plant, self._table = history, history.plant, table

    def by_period(self, basis_of: BasisOf, span: Span) -> dict[str, list[Flag]]:
        """By the label of each day or month."""
        periods = Periods.of(self._plant, self._table.starts_s, span)
        if not periods.firsts:
            return {}
        first_s = self._plant.timestamp(periods.firsts[0])
        edges_s = first_s + np.concatenate([[0.0], np.cumsum(periods.lengths_s)])
        return dict(zip(periods.labels, self._between(basis_of, edges_s), strict=True))

    def of_all(
        self, basis_of: BasisOf, until_s: float | None = None, since_s: float = -math.inf
    ) -> list[Flag]:
        """From the table's first day to its last, or to a moment of a day that is under way.

        `since_s` is the start of the first era that the figures use.
        """
        marked = (starts_s for doubt in self._table.doubts for starts_s in doubt.windows.values())
        times_s = np.concatenate([self._table.starts_s, *marked])
        if not len(times_s):
            return []
        first, last = (local_date(int(s), self._plant.zone) for s in (times_s.min(), times_s.max()))
        start_s, end_s = (self._plant.timestamp(day) for day in (first, last + timedelta(1)))
        return self._between(basis_of, np.array([max(start_s, since_s), until_s or end_s], float))[
            0
        ]

    def _between(self, basis_of: BasisOf, edges_s: Floats) -> list[list[Flag]]:
        """The gravest come first."""
        eras = [(era, basis_of(era.plant)) for era in self._plant.eras(edges_s[0], edges_s[-1])]
        has_records = _counts(self._table.starts_s, edges_s) > 0
        found: list[list[Flag]] = [[] for _ in has_records]
        for row, each in (
            *self._no_heat(eras, edges_s),
            *self._impossible_heat(eras, edges_s),
            *self._doubts(eras, edges_s),
            *sunny_gaps(self._table, eras, edges_s, has_records),
            *self._shared_out(eras, edges_s),
            *self._outdated(eras, edges_s),
            *self._changes(eras, edges_s),
            *self._assumptions(eras, edges_s),
        ):
            found[row].append(each)
        return [distinct(flags) for flags in found]

    def _no_heat(self, eras: _Eras, edges_s: Floats) -> _Found:
        for era, basis in eras:
            for loop in (name for name in basis.loops if not era.plant.loops[name].has_heat):
                overlaps = (edges_s[:-1] < era.end_s) & (edges_s[1:] > era.start_s)
                for row in np.flatnonzero(overlaps).tolist():
                    yield row, flag(kinds.NO_HEAT, why_no_heat(loop), power_channel(loop))

    @cached_property
    def _impossible_days(self) -> list[ImpossibleDay]:
        return impossible_days(self._plant, self._table)

    def _impossible_heat(self, eras: _Eras, edges_s: Floats) -> _Found:
        by_row: dict[int, list[ImpossibleDay]] = {}
        for era, basis in eras:
            for day in self._impossible_days if basis.loops else ():
                if day.loop in basis.loops and era.start_s <= day.time_s < era.end_s:
                    row = int(np.searchsorted(edges_s, day.time_s, "right")) - 1
                    by_row.setdefault(row, []).append(day)
        for row, days in by_row.items():
            yield from ((row, each) for each in flags_of_days(self._plant, days))

    def _doubts(self, eras: _Eras, edges_s: Floats) -> _Found:
        """One for each channel and cause, in the words of its longest part."""
        used = [(era, basis.channels(era.plant)) for era, basis in eras]
        alike: dict[tuple[str, str, str], list[tuple[Doubt, Ints]]] = {}
        for doubt in self._table.doubts:
            touched = [
                _within(era, doubt.windows[name])
                for era, channels in used
                for name in channels & doubt.windows.keys()
            ]
            if touched:
                cause = doubt.channel, doubt.kind, doubt.reason if doubt.kind == MARKED else ""
                counts = _counts(np.unique(np.concatenate(touched)), edges_s)
                alike.setdefault(cause, []).append((doubt, counts))
        for parts in alike.values():
            windows = np.array([counts for _, counts in parts])
            for row in np.flatnonzero(windows.any(axis=0)).tolist():
                longest, _ = parts[windows[:, row].argmax()]
                yield row, _flag_of_doubt(longest, windows[:, row].sum() * self._table.window_s)

    def _shared_out(self, eras: _Eras, edges_s: Floats) -> _Found:
        spread_s = {
            loop: self._table.starts_s[self._table.is_spread(power_channel(loop))]
            for loop in {loop for _, basis in eras for loop in basis.loops}
        }
        for era, basis in eras:
            for loop in basis.loops:
                counts = _counts(_within(era, spread_s[loop]), edges_s)
                for row in np.flatnonzero(counts).tolist():
                    message = say(
                        "For {time}, the meter of loop {loop} has only readings that are far "
                        "apart. heliodaq spreads the counted heat between those readings. The "
                        "total is measured, but its timing is not.",
                        time=_duration(counts[row] * self._table.window_s),
                        loop=loop,
                    )
                    yield row, flag(kinds.SHARED_OUT, message, power_channel(loop))

    @cached_property
    def _outdated_s(self) -> dict[str, Ints]:
        return self._history.outdated_windows(self._table)

    def _outdated(self, eras: _Eras, edges_s: Floats) -> _Found:
        by_row: dict[int, list[str]] = {}
        for era, basis in eras:
            for name in sorted(basis.channels(era.plant) & self._outdated_s.keys()):
                for row in _periods_with(_within(era, self._outdated_s[name]), edges_s):
                    by_row.setdefault(row, []).append(name)
        for row, names in by_row.items():
            message = say(
                "Records of {channels} were computed with other calibrations, fluids or sensors "
                "than the plant file now gives. Run `heliodaq recompute`.",
                channels=", ".join(dict.fromkeys(names)),
            )
            yield row, flag(kinds.OUTDATED_SETTINGS, message, names[0])

    def _changes(self, eras: _Eras, edges_s: Floats) -> _Found:
        for (before, old), (era, new) in pairwise(eras):
            if era.start_s in edges_s or old.description(before.plant) == new.description(
                era.plant
            ):
                continue
            message = say(
                "The plant was changed on {day}, within this period. {note}",
                day=str(local_date(era.start_s, self._plant.zone)),
                note=era.note
                or say("Each part of the period uses the plant's settings of that time."),
            )
            yield int(np.searchsorted(edges_s, era.start_s)) - 1, flag(kinds.PLANT_CHANGED, message)

    def _assumptions(self, eras: _Eras, edges_s: Floats) -> _Found:
        for era, basis in eras:
            for channel, each in _assumptions(era, basis):
                if (series := self._table.records.get(channel)) is not None:
                    rows = _periods_with(_within(era, series["start_s"]), edges_s)
                    yield from ((row, each.copy()) for row in rows)


def _assumptions(era: Era, basis: Basis) -> Iterator[tuple[str, Flag]]:
    """Each with the channel whose records it is applied to."""
    plant = era.plant
    for name in basis.loops:
        loop = plant.loops[name]
        if loop.fixed_flow_l_s and not loop.power:
            message = say(
                "The flow of loop {loop} is not measured. {flow:g} l/s is assumed {when}.",
                loop=name,
                flow=loop.fixed_flow_l_s,
                when=say("while its pump is on") if loop.pump else say("at all times"),
            )
            if loop.pump_speed:
                message = say(
                    "The flow of loop {loop} is not measured. {flow:g} l/s is assumed at the "
                    "pump's full speed. At lower speeds, the assumed flow falls in proportion.",
                    loop=name,
                    flow=loop.fixed_flow_l_s,
                )
            yield power_channel(name), flag(kinds.ASSUMED_FLOW, message, power_channel(name))
    if any(irradiance_source(plant, plant.fields[name]) == "transposed" for name in basis.fields):
        horizontal = str(plant.weather.global_horizontal)
        message = say(
            "There is no sensor in the collectors' plane, so the irradiation is transposed from "
            "the horizontal."
        )
        yield horizontal, flag(kinds.TRANSPOSED_IRRADIANCE, message, horizontal)


def _duration(span_s: float) -> str:
    if span_s < HOUR_S:
        return f"{span_s / 60:.0f} min"
    return say("{hours:g} h", hours=round(float(span_s) / HOUR_S, 1))


def _flag_of_doubt(doubt: Doubt, span_s: float) -> Flag:
    values = {"channel": doubt.channel, "time": _duration(span_s), "reason": doubt.reason}
    if doubt.kind == MARKED:
        message = say("{channel} is marked as bad for {time}, and left out: {reason}", **values)
    elif doubt.is_kept:
        message = say(
            "{channel} is suspect for {time}, but kept in the figures. {reason}", **values
        )
    else:
        message = say(
            "{channel} is suspect for {time}, and left out of the figures. {reason}", **values
        )
    return flag(kinds.SUSPECT_KEPT if doubt.is_kept else kinds.LEFT_OUT, message, doubt.channel)


def _within(era: Era, starts_s: Ints) -> Ints:
    return starts_s[(starts_s >= era.start_s) & (starts_s < era.end_s)]


def _counts(starts_s: Ints, edges_s: Floats) -> Ints:
    return np.diff(np.searchsorted(starts_s, edges_s))


def _periods_with(starts_s: Ints, edges_s: Floats) -> list[int]:
    return [int(row) for row in np.flatnonzero(_counts(starts_s, edges_s))]
