"""Everything that the live page shows of a plant, read once for all who watch it."""

import threading
import time
from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from analytics import live
from analytics.fields import FieldRecords, field_records
from analytics.history import History
from analytics.table import RecordTable
from analytics.yields import yields
from daq.acquisition.health import Health, read_health
from daq.clock import Clock, local_date
from daq.plant import Plant

_FRESH_S = 0.5
_FRESH_FROM_INFLUXDB_S = 10.0


@dataclass(frozen=True)
class Snapshot:
    plant: Plant
    now_s: float
    now: live.Now
    health: Health | None
    """None on a machine where no logger has run."""
    fields_now: dict[str, FieldRecords]
    day_s: tuple[float, float]
    today: RecordTable
    fields_today: dict[str, FieldRecords]
    totals: pd.DataFrame


class Snapshots:
    def __init__(self, plant: Plant, clock: Clock) -> None:
        self.plant = plant
        self._clock = clock
        self._lock = threading.Lock()
        self._latest: Snapshot | None = None
        self._fresh_until = 0.0

    def get(self) -> Snapshot:
        with self._lock:
            if self._latest is None or time.monotonic() > self._fresh_until:
                self._latest = _take(self.plant, self._clock)
                is_remote = self._latest.health is None and self.plant.storage.influxdb
                self._fresh_until = time.monotonic() + (
                    _FRESH_FROM_INFLUXDB_S if is_remote else _FRESH_S
                )
            return self._latest


def _take(plant: Plant, clock: Clock) -> Snapshot:
    history, window_s = History(plant), plant.acquisition.average_s
    polls, now_s = history.latest_polls(max(window_s, 120)), clock.now()
    date = local_date(now_s, plant.zone)
    day_s = plant.timestamp(date), plant.timestamp(date + timedelta(1))
    today = history.between(plant.recorded_channels, *day_s)
    if polls:
        now = live.from_polls(plant, polls, now_s)
        today = live.with_open_window(plant, today, now, day_s[0])
    else:
        now = live.from_records(plant, today if len(today) else history.last_records(), now_s)
    fields_today = field_records(plant, today)
    return Snapshot(
        plant,
        now_s,
        now,
        read_health(plant, now_s) if polls else None,
        field_records(plant, live.as_table(now)),
        day_s,
        today,
        fields_today,
        yields(plant, today, "day"),
    )
