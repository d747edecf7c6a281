"""Gaps, weighed by the sun: a day that lacks four hours at noon lacks half of its heat."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from analytics.quality.basis import Basis
from analytics.quality.clear_day import ClearDay
from analytics.quality.flag import PARTIAL_RATIO, SUNNY_HOURS_MISSING, Flag, flag
from analytics.records.periods import ratio
from analytics.records.table import RecordTable
from daq.common.arrays import Floats, Mask
from daq.common.translation import say
from daq.plant.model import Era

_MISSING_FROM = 0.02
"""A smaller share of a period's sunlight, such as a few lost polls, is within a meter's error."""
_PARTIAL_BELOW = 0.5
"""A ratio that rests on a smaller share of the sunlight does not stand for its period."""
_STEP_S = 900


def sunny_gaps(
    table: RecordTable, eras: list[tuple[Era, Basis]], edges_s: Floats, is_wanted: Mask
) -> Iterator[tuple[int, Flag]]:
    """Each flag with its period's number. The periods lie between the edges."""
    count = len(is_wanted)
    whole = np.zeros(count)
    missing: dict[str, Floats] = defaultdict(lambda: np.zeros(count))
    known: dict[str, Floats] = defaultdict(lambda: np.zeros(count))
    covered_s = cache(table.covered_s)
    for era, basis in eras:
        if not basis.summed or not basis.fields:
            continue
        own_edges_s = np.clip(edges_s, era.start_s, era.end_s)
        times_s, sunlight = _sunlight_so_far(era, basis, own_edges_s, is_wanted)
        due = np.diff(np.interp(own_edges_s, times_s, sunlight))
        whole += due
        for name in dict.fromkeys(filter(None, basis.summed)):
            missing[name] += due - _covered(
                table, [covered_s(name)], own_edges_s, times_s, sunlight
            )
        for name, channels in basis.ratios.items():
            of_each_s = [covered_s(channel) for channel in channels]
            known[name] += _covered(table, of_each_s, own_edges_s, times_s, sunlight)

    alike: dict[tuple[int, int], list[str]] = {}
    for name, lacking in missing.items():
        shares = ratio(lacking, whole)
        for row in np.flatnonzero(is_wanted & (shares >= _MISSING_FROM)).tolist():
            alike.setdefault((row, round(100 * shares[row])), []).append(name)
    for (row, percent), names in alike.items():
        message = say(
            "Sunny hours are missing from {channels}. Under a clear sky, those hours bring "
            "{share:.0%} of the period's sunlight.",
            channels=", ".join(names),
            share=percent / 100,
        )
        yield row, flag(SUNNY_HOURS_MISSING, message, names[0])
    for name, covered in known.items():
        shares = ratio(covered, whole)
        for row in np.flatnonzero(is_wanted & (shares > 0) & (shares < _PARTIAL_BELOW)).tolist():
            message = say(
                "{ratio} is based on only {share:.0%} of the period's sunlight.",
                ratio=name,
                share=shares[row],
            )
            yield row, flag(PARTIAL_RATIO, message)


def _sunlight_so_far(
    era: Era, basis: Basis, edges_s: Floats, is_wanted: Mask
) -> tuple[Floats, Floats]:
    """Times, and the clear sky's J/m² on the fields up to each. Unwanted periods add nothing."""
    is_wanted = is_wanted & (np.diff(edges_s) > 0)  # the others lie outside the era
    spans_s = zip(edges_s[:-1][is_wanted], edges_s[1:][is_wanted], strict=True)
    times_s = np.unique(np.concatenate([edges_s, *(np.arange(*s, _STEP_S) for s in spans_s)]))
    sky = ClearDay.at(era.plant.plant, (times_s[:-1] + times_s[1:]) / 2)
    fields = [era.plant.fields[name] for name in dict.fromkeys(basis.fields)]
    areas_m2 = [field.area_m2 for field in fields]
    w_m2 = np.average([sky.plane_w_m2(field) for field in fields], 0, areas_m2)
    return times_s, np.concatenate([[0.0], np.cumsum(w_m2 * np.diff(times_s))])


def _covered(
    table: RecordTable,
    covered_s: list[Floats],
    edges_s: Floats,
    times_s: Floats,
    sunlight: Floats,
) -> Floats:
    """Each period's sunlight in the time that all of some channels cover."""
    rows = table.rows(edges_s[0] - table.window_s, edges_s[-1])
    starts_s = table.starts_s[rows]
    shares = np.min([each[rows] for each in covered_s], axis=0) / table.window_s
    before = np.interp(starts_s, times_s, sunlight)
    after = np.interp(starts_s + table.window_s, times_s, sunlight)
    so_far = np.concatenate([[0.0], np.cumsum(shares * (after - before))])
    return np.asarray(np.diff(so_far[np.searchsorted(starts_s, edges_s)]))
