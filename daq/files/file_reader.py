"""Reads the files of one import to their ends, whatever holds them and however many they are."""

import pickle
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

from daq.averaging.samples import Records
from daq.common.errors import InputError
from daq.files.dating import Files, read_as_of_its_time
from daq.files.export_file import ExportFile, read_export_file
from daq.files.logger_file import LoggerFile, Progress, read_logger_file
from daq.files.precedent import Precedent
from daq.files.provenance import COLUMN, read_facts
from daq.files.reading.containers import Skipped, Source, Unpacker
from daq.files.reading.header import Headings
from daq.files.reading.litter import MAX_NOTE_BYTES, rowless_kind
from daq.files.reading.opening import first_bytes, open_grids
from daq.files.reading.options import ReadOptions
from daq.files.reading.questions import read_each
from daq.files.reading.summary import FileSummary
from daq.files.reading.table import find_table
from daq.plant import Plant
from daq.storage.imported import Block

_Part = TypeVar("_Part")
_PRECEDENTS_KEPT = 8
"""The files of several loggers may take turns."""


class ReadFile(NamedTuple):
    """It has blocks of samples by UTC day, or else records with the settings that made them."""

    summary: FileSummary
    holds_records: bool
    blocks: Callable[[Progress], Iterable[tuple[int, Block]]]
    records: Callable[[Progress], Iterable[tuple[Records, Any]]]


def no_progress(task: str, done: float) -> None:
    pass


class FileReader:
    """The files that it gives can be used until it is closed."""

    def __init__(
        self, plant: Plant, scratch: Path | None, progress: Progress = no_progress
    ) -> None:
        if not plant.all_channels:
            raise InputError(
                f"{plant.path}: has no [channels] to import into. Add one channel for each column."
            )
        self.skipped: list[Skipped] = []
        self._plant, self._scratch, self._progress = plant, scratch, progress
        self._stack = ExitStack()
        self._spool: IO[bytes] | None = None
        self._precedents: deque[tuple[object, Precedent]] | None = None

    def close(self) -> None:
        self._stack.close()

    def read_all(self, given: list[Source], options: ReadOptions) -> list[ReadFile]:
        with ExitStack() as unpacked:
            unpacker = Unpacker(unpacked, self.skipped)
            sources = [source for each in given for source in unpacker.sources(each)]

            if len(sources) == 1:
                read = partial(self._read, progress=self._progress, keep=self._held_open)
                (files,) = read_each(sources, options, read)
            else:
                files = self._read_many(sources, options)
        if not files:
            place, reason = self.skipped[-1]
            raise InputError(
                f"{place}: was skipped ({reason}), and no data file is left. Check it."
            )
        return files

    def read(self, source: Source, options: ReadOptions) -> list[ReadFile]:
        """One that is not packed. Its summary is complete, and it holds no file open."""
        return self._read(source, options, no_progress, self._spooled)

    def _read_many(self, sources: list[Source], options: ReadOptions) -> list[ReadFile]:
        numbers = {source: number for number, source in enumerate(sources)}
        done, has_mixed_dates, skipped = 0, False, len(self.skipped)

        def read(source: Source, options: ReadOptions) -> list[ReadFile]:
            nonlocal done, has_mixed_dates
            done = max(done, numbers[source])  # a file that waits for the others comes twice
            self._progress(f"Reading {len(sources):,} files", done / len(sources))
            files = self.read(source, options)
            shown = options.other_files.shown.values() if options.other_files else ()
            has_mixed_dates = any(len(orders) > 1 for orders in shown)
            return files

        self._precedents = deque(maxlen=_PRECEDENTS_KEPT)
        found = read_each(sources, options, read)
        self._precedents = None
        if has_mixed_dates:  # then no file's dates may be taken on trust
            del self.skipped[skipped:]
            found = read_each(sources, options, read)
        return [file for own in found for file in own]

    def _read(
        self,
        source: Source,
        options: ReadOptions,
        progress: Progress,
        keep: Callable[[LoggerFile | ExportFile, ExitStack], ReadFile],
    ) -> list[ReadFile]:
        with ExitStack() as stagings:

            def read(described: Plant, _: Path) -> Files:
                files = []
                for file in self._tables(described, source, options, progress):
                    files.append(file)
                    stagings.enter_context(closing(file.staging))
                return files

            try:
                files = read_as_of_its_time(self._plant, source.path, read)
            except InputError:
                if source.is_named:
                    raise
                if not (kind := rowless_kind(source.place, first_bytes(source, MAX_NOTE_BYTES))):
                    raise
                self.skipped.append(Skipped(source.place, kind))
                return []
            return [keep(file, stagings) for file in files]

    def _tables(
        self, plant: Plant, source: Source, options: ReadOptions, progress: Progress
    ) -> Iterator[LoggerFile | ExportFile]:
        if alike := self._by_precedent(plant, source, options):
            yield alike
            return
        headings = Headings(plant)

        def score(row: list[str]) -> int:
            """An export's headings are recognised even where none is a channel's."""
            is_export = len(row) > 1 and row[-1] == COLUMN
            return headings.score(row) + (1 if is_export else 0)

        for grid in open_grids(source, score, options):
            if facts := read_facts(grid):
                yield read_export_file(plant, grid, facts, options, self._scratch, progress)
                continue
            table = find_table(plant, grid, options)
            file = read_logger_file(plant, grid, options, self._scratch, progress, table)
            if self._precedents is not None and (new := Precedent.of(grid, table, file.summary)):
                self._precedents.appendleft((_how_read(plant, options), new))
            yield file

    def _by_precedent(
        self, plant: Plant, source: Source, options: ReadOptions
    ) -> LoggerFile | None:
        """None if there is any doubt. The file is then read by itself."""
        precedents = self._precedents or deque()
        for place, (how, precedent) in enumerate(precedents):
            if how != _how_read(plant, options):
                continue
            with suppress(InputError, OSError):
                if (grid := precedent.grid_of(source)) is None:
                    continue
                answered, table = precedent.answering(grid, options), precedent.table
                file = read_logger_file(plant, grid, answered, self._scratch, no_progress, table)
                if precedent.explains(file.summary):
                    precedents[place] = how, precedent.followed_by(grid)
                    return file
                file.staging.close()
            break
        return None

    def _held_open(self, file: LoggerFile | ExportFile, stagings: ExitStack) -> ReadFile:
        """It spares a single large file a second trip to the disk."""
        self._stack.enter_context(stagings.pop_all())
        return _as_read_file(file)

    def _spooled(self, file: LoggerFile | ExportFile, _: ExitStack) -> ReadFile:
        read = _as_read_file(file)
        return read._replace(
            blocks=self._put_aside(read.blocks(no_progress)),
            records=self._put_aside(read.records(no_progress)),
        )

    def _put_aside(self, parts: Iterable[_Part]) -> Callable[[Progress], Iterator[_Part]]:
        """In one scratch file for all. It has no name, so nobody else can write to it."""
        if self._spool is None:
            self._spool = self._stack.enter_context(tempfile.TemporaryFile(dir=self._scratch))  # noqa: SIM115
        spool, offsets = self._spool, []
        for part in parts:
            offsets.append(spool.seek(0, 2))
            pickle.dump(part, spool, pickle.HIGHEST_PROTOCOL)

        def fetch(_: Progress) -> Iterator[_Part]:
            for offset in offsets:
                spool.seek(offset)
                yield pickle.load(spool)

        return fetch


def _how_read(plant: Plant, options: ReadOptions) -> object:
    return plant.channels, options


def _as_read_file(file: LoggerFile | ExportFile) -> ReadFile:
    if not (isinstance(file, ExportFile) and file.holds_records):
        return ReadFile(file.summary, False, file.blocks, lambda _: ())
    export, settings = file, file.settings

    def records(progress: Progress) -> Iterator[tuple[Records, Any]]:
        return ((new, settings) for new in export.records(progress))

    return ReadFile(file.summary, True, lambda _: (), records)
