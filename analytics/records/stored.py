"""The stored records, samples and documents. Figures come through `quality.history` instead."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from analytics.records.cache import digest
from analytics.records.table import RecordTable
from daq.averaging.samples import Records
from daq.common.arrays import Ints, Mask
from daq.common.clock import HOUR_S, check_period, local_date
from daq.common.errors import InputError
from daq.common.translation import say, say_plural
from daq.plant import Plant
from daq.plant.model import heat_channels
from daq.storage import description, documents, journal, record_settings
from daq.storage.connection import transaction
from daq.storage.database import open_store, store_path
from daq.storage.documents import Documents
from daq.storage.journal import Journal
from daq.storage.marks import MARK, Mark, is_marked, is_record_marked, marks_from, without_marked
from daq.storage.raw import RawSamples, raw_samples
from daq.storage.records import between
from daq.storage.source import InfluxSource, Source, SourceName, choose_source
from daq.storage.surplus import surplus

__all__ = ["Journal", "Mark", "RawSamples", "Source", "SourceName", "Stored", "between"]

_CHANNELS_AT_ONCE = 40
"""`presence` holds the records of no more channels than this in memory."""


class Stored:
    def __init__(self, plant: Plant, source: SourceName | Source = "auto") -> None:
        self.plant = plant
        self._source = choose_source(plant, source)

    def extent(self) -> tuple[int, int] | None:
        """The starts of the first and the last record."""
        return self._source.extent()

    def revision(self) -> Hashable:
        """It changes with the records, marks and edits, and is cheap. A poll leaves it alone."""
        return self._source.revision()

    def fingerprint(self, start_s: float, end_s: float) -> str | None:
        """Of the period's records, marks and vouches, and of the plant. InfluxDB gives none.

        Unlike the revision, it outlasts changes to other days, and holds in any process.
        """
        if (stamp := self._source.stamp(int(start_s), int(end_s))) is None:
            return None
        # Those that were undone count too, so that no earlier fingerprint comes back.
        marks = [
            (name, body)
            for name, body in sorted(self.documents(MARK).items())
            if body["start_s"] < end_s and body["end_s"] > start_s
        ]
        return digest(
            (start_s, end_s, stamp, marks, self._plant_digest, _weather_files(self.plant))
        )

    @cached_property
    def _plant_digest(self) -> str:
        return digest((self.plant, self.plant.eras()))

    def dates(
        self, first: date | None = None, last: date | None = None
    ) -> tuple[date, date] | None:
        """The inclusive local dates asked for, with open ends closed by the data."""
        if first and last:
            check_period(first, last)
            return first, last
        if (extent := self._source.extent()) is None:
            return None
        first = first or local_date(extent[0], self.plant.zone)
        last = last or local_date(extent[1], self.plant.zone)
        return (first, last) if first <= last else None

    def read(self, channels: Iterable[str] | None, start_s: float, end_s: float) -> Records:
        """With the marked and the suspect ones."""
        if channels is not None and not (channels := list(channels)):
            return {}
        records = self._source.read(channels, int(start_s), int(end_s))
        if records.keys() & self.plant.counters:
            records = record_settings.without_levels(records, self.known_settings(), self.plant)
        return records

    def without_marked(self, records: Records, marks: list[Mark]) -> Records:
        if not marks:
            return records
        return without_marked(self.plant, records, marks, self.known_settings())

    def resting_on(self, mark: Mark, records: Records) -> dict[str, Ints]:
        """The starts of the records that this mark leaves out, by channel."""
        heat = (name for loop in self.plant.all_loops for name in heat_channels(loop))
        results = (mark.channel, *heat, *self.plant.computed_channels)
        candidates = {name: records[name] for name in results if name in records}
        if not (within := between(candidates, mark.start_s, mark.end_s)):
            return {}
        known = self.known_settings()
        windows = {
            name: series["start_s"][is_record_marked(self.plant, [mark], name, series, known)]
            for name, series in within.items()
        }
        return {name: starts_s for name, starts_s in windows.items() if len(starts_s)}

    def as_read(self, channels: Iterable[str] | None, start_s: float, end_s: float) -> RecordTable:
        """For those who watch the sensors themselves: only the marked periods are left out."""
        records = self.read(channels, start_s, end_s)
        records = self.without_marked(records, self.marks() if records else [])
        return RecordTable(records, self.plant.acquisition.average_s)

    def last_records(self) -> RecordTable:
        """Those of the last hour that has any."""
        _, last_s = self._source.extent() or (0, 0)
        return self.as_read(self.plant.recorded_channels, last_s - HOUR_S, last_s + 1)

    def marks(self) -> list[Mark]:
        return marks_from(self.plant, self._source.documents(MARK))

    def vouches(self) -> list[Mark]:
        return marks_from(self.plant, self._source.documents(MARK), is_vouched=True)

    def documents(self, kind: str) -> Documents:
        return self._source.documents(kind)

    def uncleared_documents(self, kind: str, at_s: float) -> Documents:
        return self._source.uncleared_documents(kind, at_s)

    @property
    def is_remote(self) -> bool:
        return isinstance(self._source, InfluxSource)

    def shortfall(self, first: date | None = None, last: date | None = None) -> str | None:
        """A sentence if the local store that is being read lacks what a command could add."""
        if self.is_remote:
            return None
        return self._surplus_of_influxdb(first, last) or self._uncomputed_heat()

    def _uncomputed_heat(self) -> str | None:
        if not store_path(self.plant).exists():
            return None
        with open_store(self.plant) as db:
            if not description.awaits_heat(db, self.plant):
                return None
        return say(
            "You added a loop after its data were stored, so its heat is missing. "
            "`heliodaq recompute` computes it."
        )

    def _surplus_of_influxdb(self, first: date | None, last: date | None) -> str | None:
        if self.plant.storage.influxdb is None:
            return None
        start_s = self.plant.timestamp(first) if first else None
        end_s = self.plant.timestamp(last + timedelta(1)) if last else None
        if (more := surplus(self.plant, start_s, end_s)) is None:
            return None
        if not more.records:
            return say(
                "InfluxDB has marks, notes or undos that are missing from the local store. So "
                "these figures may be wrong. `heliodaq sync --pull` fetches them."
            )
        return say_plural(
            "InfluxDB has {count} record of {first} to {last} that is missing from the local "
            "store. So these figures are incomplete. `heliodaq sync --pull` fetches the record.",
            "InfluxDB has {count} records of {first} to {last} that are missing from the local "
            "store. So these figures are incomplete. `heliodaq sync --pull` fetches the records.",
            more.records,
            first=str(more.first_day),
            last=str(more.last_day),
        )

    def require_local(self) -> None:
        if self.is_remote:
            raise InputError(
                say("This plant is read from InfluxDB. Make changes on its logger's machine.")
            )

    def put_document(self, kind: str, name: str | None, body: dict[str, Any], now_s: float) -> None:
        """Without a name, it gets the next number."""
        self.require_local()
        with open_store(self.plant) as db, transaction(db):
            documents.put(db, self.plant, kind, name or documents.next_id(db, kind), body, now_s)

    def presence(self, channels: list[str], axis_s: Ints) -> dict[str, Mask]:
        """The windows in which each channel has a record, marked or not."""
        found = {}
        for first in range(0, len(channels), _CHANNELS_AT_ONCE):
            names = channels[first : first + _CHANNELS_AT_ONCE]
            records = self._source.read(names, int(axis_s[0]), int(axis_s[-1]) + 1)
            for name in names:
                present = np.zeros(len(axis_s), bool)
                if name in records:
                    present[np.searchsorted(axis_s, records[name]["start_s"], "right") - 1] = True
                found[name] = present
        return found

    def marked(self, channels: list[str], axis_s: Ints) -> dict[str, Mask]:
        """The windows in which each channel is marked as bad."""
        if not (marks := self.marks()):
            return dict.fromkeys(channels, np.zeros(len(axis_s), bool))
        return {name: is_marked(self.plant, marks, name, axis_s) for name in channels}

    def known_settings(self) -> record_settings.Known:
        """What the records were computed with, by their `settings_id`."""
        return self._source.known_settings()

    def outdated_windows(self, table: RecordTable) -> dict[str, Ints]:
        """By channel, the starts of the records from before a change of calibration or fluid."""
        found = record_settings.outdated(table.records, self.known_settings(), self.plant)
        return {name: series["start_s"] for name, series in found.items()}

    def computed_with(self, numbers: set[int], start_s: float) -> dict[str, Any]:
        """The settings that records with these numbers share, else the plant's at `start_s`."""
        shared = self.known_settings().get(min(numbers)) if len(numbers) == 1 else None
        return shared or record_settings.settings_of(self.plant.as_of(start_s))

    def samples(self, start_s: float, end_s: float) -> Iterator[RawSamples]:
        """Raw samples, where the local store still has them, without the periods marked as bad."""
        if store_path(self.plant).exists():
            with open_store(self.plant) as db:
                yield from raw_samples(db, self.plant, round(start_s * 1000), round(end_s * 1000))

    def latest_polls(self, span_s: float) -> Journal | None:
        """The raw samples written last. Only the logger's own machine has them."""
        if not store_path(self.plant).exists():
            return None
        with open_store(self.plant) as db:
            polls = journal.read_latest(db, round(span_s * 1000))
        return polls if len(polls.readings.times_ms) else None


def _weather_files(plant: Plant) -> list[tuple[int, int]]:
    """The size and time of each that the plant file names, as another may take its name."""
    found = []
    for version in plant.versions:
        if version.weather_path:
            with suppress(OSError):
                status = version.weather_path.stat()
                found.append((status.st_size, status.st_mtime_ns))
    return found
