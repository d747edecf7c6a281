"""Imported samples: one block for each UTC day and step.

They are kept for good. That is what lets a second file merge exactly into a window, and a
repeated import change nothing.
"""

import json
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from daq.averaging.samples import Origin, Samples, combine
from daq.storage.database import Database


class Block(NamedTuple):
    step_ms: int
    origin: Origin
    readings: Samples


def merge(db: Database, day: int, new: Block) -> int:
    """New values replace stored ones. Returns how many of those differed."""
    stored = next((block for block in read(db, day, day) if block.step_ms == new.step_ms), None)
    readings, origin, replaced = new.readings, new.origin, 0
    if stored:
        readings, origin = combine([stored.readings, readings]), stored.origin | origin
        rows = np.searchsorted(readings.times_ms, stored.readings.times_ms)
        for name, old in stored.readings.columns.items():
            replaced += int(np.count_nonzero(np.abs(readings.columns[name][rows] - old) > 0))
    matrix = np.array(list(readings.columns.values()), "<f8")
    channels = json.dumps({name: readings.steps_ms[name] for name in readings.columns})
    db.execute(
        """INSERT INTO imported VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
        origin = excluded.origin, channels = excluded.channels, times = excluded.times,
        readings = excluded.readings""",
        (day, new.step_ms, origin, channels, readings.times_ms.astype("<i8").data, matrix.data),
    )
    return replaced


def read(db: Database, first_day: int, last_day: int) -> list[Block]:
    """These days' samples, joined into one block for each step, the finest first."""
    parts = defaultdict(list)
    origins: dict[int, int] = defaultdict(int)
    for step_ms, origin, channels, times, readings in db.execute(
        """SELECT step_ms, origin, channels, times, readings FROM imported
        WHERE day BETWEEN ? AND ? ORDER BY day""",
        (first_day, last_day),
    ):
        steps_ms = json.loads(channels)
        matrix = np.frombuffer(readings, "<f8").reshape(len(steps_ms), -1)
        columns = dict(zip(steps_ms, matrix, strict=True))
        parts[step_ms].append(Samples(np.frombuffer(times, "<i8"), columns, steps_ms))
        origins[step_ms] |= origin
    return [Block(step, Origin(origins[step]), combine(parts[step])) for step in sorted(parts)]


def day_sizes(db: Database) -> dict[int, int]:
    """The bytes of readings of each day that has any."""
    return dict(db.execute("SELECT day, sum(length(readings)) FROM imported GROUP BY day"))
