"""Alerts for a watched folder: on its files, and on records that come later than their time."""

from collections.abc import Iterator

from analytics.alerts import engine
from analytics.alerts.alert import Alert
from analytics.alerts.data_sources import ALL_DATA
from analytics.alerts.tracking import Check, Observation, Tracker
from analytics.quality.history import History
from daq.acquisition.health import Arrivals
from daq.common.clock import DAY_S, HOUR_S, iso_time
from daq.common.translation import say
from daq.plant import Plant

_FIRST_FILE_S = 1.5 * DAY_S
"""How long a folder that has never had a file may stay so."""
_LATE_AFTER_S = 120
"""After a start, the watcher gets this long to read what has come meanwhile."""
_LEARNT_LATE = "late:"
"""Begins the keys of what the rules learn from the files of a plant that is also polled."""


def folder_checks(
    plant: Plant, arrivals: Arrivals, now_s: float, span_s: float, open_keys: set[tuple[str, str]]
) -> Iterator[Check]:
    def check(kind: str, subject: str, found: Observation, blames: tuple[str, ...] = ()) -> Check:
        return Check(kind, subject, [now_s], span_s, lambda *_: found, blames=blames)

    for name, why in arrivals.unreadable.items():
        yield check("file_unreadable", name, Observation(1.0, why))
    for kind, name in open_keys:
        if kind == "file_unreadable" and name not in arrivals.unreadable:
            yield check(kind, name, Observation(-1.0))
    if lateness := _lateness(plant, arrivals, now_s):
        blames = () if plant.polled_channels else (ALL_DATA,)
        yield check("files_late", plant.id, Observation(span_s / _LATE_AFTER_S, lateness), blames)
    elif ("files_late", plant.id) in open_keys:
        yield check("files_late", plant.id, Observation(-1.0))


def _lateness(plant: Plant, arrivals: Arrivals, now_s: float) -> str | None:
    """While other channels' rows still come, the records name those that are missing."""
    if not (feeds := arrivals.feeds.values()):
        is_late = now_s - arrivals.began_s > _FIRST_FILE_S
        return say("No file has been read from the watched folder yet.") if is_late else None
    if not all(feed.is_overdue(now_s) for feed in feeds):
        return None
    return say(
        "The files end at {end}. More rows should have arrived within {hours:.1f} h.",
        end=iso_time(int(max(feed.end_s for feed in feeds)), plant.zone),
        hours=max(feed.patience_s for feed in feeds) / HOUR_S,
    )


def late_channels(plant: Plant, arrivals: Arrivals | None) -> set[str]:
    """Those whose records have to wait for a file."""
    if arrivals is None:
        return set()
    return plant.with_dependents(arrivals.feeds.keys() - plant.polled_channels.keys())


def rests_on(check: Check, channels: set[str]) -> bool:
    """A gap in all data is the logger's matter, whichever channel it shows."""
    return check.kind != "data_gap" and not channels.isdisjoint([*check.channels, *check.relies_on])


def follow_late(
    history: History, tracker: Tracker, late: Tracker, channels: set[str], until_s: int
) -> list[Alert]:
    """Judges what rests on these channels, behind the rest, so that no polled alarm has to wait.

    `late` holds only how far that has come. The alerts and what is learnt are kept in `tracker`.
    """
    learnt = [key for key in tracker.baselines if key.startswith(_LEARNT_LATE)]
    behind = Tracker(
        late.until_s,
        tracker.last_id,
        tracker.open,
        tracker.cleared,
        {key.removeprefix(_LEARNT_LATE): tracker.baselines.pop(key) for key in learnt},
        late.changes_s,
    )
    changed = engine.advance(history, behind, until_s, lambda check: rests_on(check, channels))
    late.until_s, tracker.last_id, tracker.cleared = behind.until_s, behind.last_id, behind.cleared
    tracker.baselines |= {_LEARNT_LATE + key: own for key, own in behind.baselines.items()}
    return changed


def forget_late(tracker: Tracker, kind: str, subject: str) -> None:
    keys = {key.removeprefix(_LEARNT_LATE) for key in tracker.baselines}
    remaining = Tracker(baselines={key: [] for key in keys})
    remaining.forget(kind, subject)
    for key in keys - remaining.baselines.keys():
        tracker.baselines.pop(_LEARNT_LATE + key, None)
