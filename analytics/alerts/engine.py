"""Runs the rules over records. The live watch and the replay both come through `advance`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from analytics.alerts.alert import Alert
from analytics.alerts.changes import follow_changes, is_ignored
from analytics.alerts.kinds import KINDS
from analytics.alerts.rules import (
    availability,
    clock,
    flow,
    heat_losses,
    months,
    performance,
    pumps,
    pyranometers,
    rows,
    sensors,
    suspect_sensors,
    temperatures,
    thresholds,
    trackers,
)
from analytics.alerts.stretch import Stretch
from analytics.alerts.tracking import Check, Tracker
from analytics.control.past import rule_channels
from analytics.quality.history import History
from analytics.quality.judging import needed_channels
from analytics.quality.scene import LOOK_BACK_S
from analytics.records.fields import analysed_channels
from analytics.records.table import RecordTable
from daq.common.errors import InputError, suggest
from daq.plant import Plant
from daq.plant.computed import with_sources

RULES: list[Callable[[Stretch], Iterable[Check]]] = [
    availability.missing_data,
    suspect_sensors.suspect_sensors,
    sensors.swapped,
    sensors.offsets,
    clock.clock,
    pyranometers.pyranometers,
    pumps.pumps,
    flow.flows,
    rows.rows,
    temperatures.stagnation,
    temperatures.overheating,
    temperatures.frost,
    temperatures.tank_too_cold,
    heat_losses.night_circulation,
    heat_losses.tanks,
    heat_losses.exchangers,
    performance.collectors,
    trackers.turned_away,
    months.months,
    thresholds.thresholds,
]
_RECORDS_AT_ONCE = 500_000
"""Of all channels together. It bounds the memory that a stretch takes."""
_MIN_CHANNELS_COUNTED = 40
"""A plant with fewer channels gets stretches no longer than one with this many."""


def advance(
    history: History,
    tracker: Tracker,
    until_s: int,
    is_wanted: Callable[[Check], bool] = lambda _: True,
) -> list[Alert]:
    """Judge the records from the tracker's `until_s` to this one. Returns the alerts that
    changed. No stretch reaches across a change of the plant."""
    window_s = history.plant.acquisition.average_s
    assert tracker.until_s is not None
    if tracker.until_s // window_s * window_s >= until_s:
        return []
    channel_count = max(len(history.plant.all_channels), _MIN_CHANNELS_COUNTED)
    stride_s = max(_RECORDS_AT_ONCE // channel_count, 1) * window_s
    changed: dict[int | None, Alert] = {}
    while (start_s := tracker.until_s // window_s * window_s) < until_s:
        era = history.plant.era_at(start_s)
        plant, end_s = era.plant, int(min(start_s + stride_s, until_s, era.end_s))
        changed |= {alert.id: alert for alert in follow_changes(history.plant, tracker, start_s)}
        axis_s = np.arange(start_s - LOOK_BACK_S, end_s, window_s, dtype=np.int64)
        records = history.as_read(watched_channels(plant), axis_s[0], end_s).records
        table = RecordTable(records, window_s, axis_s)
        stretch = Stretch(history, plant, table, slice(LOOK_BACK_S // window_s, None), tracker)
        checks = unignored(
            plant, (check for rule in RULES for check in rule(stretch) if is_wanted(check))
        )
        is_simulated = plant.plant.simulated or bool(table.simulated[stretch.new].any())
        changed |= {alert.id: alert for alert in tracker.follow(checks, is_simulated)}
        tracker.until_s = end_s
    return list(changed.values())


def replay(history: History, first: date | None = None, last: date | None = None) -> list[Alert]:
    """What the live watch would have raised, had it started on the first day."""
    plant = history.plant
    check_ignored_kinds(plant)
    if (extent := history.extent()) is None:
        return []
    if (dates := history.dates(first, last)) is None:
        return []
    first_record_s, last_record_s = extent
    start_s = max(int(plant.timestamp(dates[0])), first_record_s)
    period_end_s = int(plant.timestamp(dates[1] + timedelta(1)))
    end_s = min(period_end_s, last_record_s + plant.acquisition.average_s)
    return sorted(advance(history, Tracker(start_s), end_s), key=lambda alert: alert.id or 0)


def unignored(plant: Plant, checks: Iterable[Check]) -> list[Check]:
    """A check that relies on a computed channel relies on its inputs too."""
    return [
        replace(
            check, relies_on=sorted(with_sources(plant.channels, filter(None, check.relies_on)))
        )
        for check in checks
        if not is_ignored(plant, check.kind, check.subject)
    ]


def check_ignored_kinds(plant: Plant) -> None:
    for entry in (entry for version in plant.versions for entry in version.alerts.ignore):
        if (kind := entry.partition(":")[0]) not in KINDS:
            raise InputError(
                f"{plant.path}: alerts.ignore: there is no kind of alert '{kind}'. "
                f"{suggest(kind, KINDS)}"
            )


def watched_channels(plant: Plant) -> set[str]:
    limited = (threshold.channel for threshold in plant.alerts.thresholds.values())
    watched = {*analysed_channels(plant), *limited, *rule_channels(plant)}
    return watched | needed_channels(plant, watched)
