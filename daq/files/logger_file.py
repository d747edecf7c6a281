"""A logger's file as blocks of readings."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from daq.averaging.samples import Origin, Samples, combine
from daq.common.clock import DAY_MS, iso_time
from daq.common.errors import InputError
from daq.files.reading.cell_grid import CellGrid
from daq.files.reading.coverage import count_coverage
from daq.files.reading.on_change import says_on_change
from daq.files.reading.options import ReadOptions
from daq.files.reading.pacing import Pacing
from daq.files.reading.series import Series
from daq.files.reading.staging import Staging
from daq.files.reading.summary import FileSummary
from daq.files.reading.table import Table
from daq.files.reading.table_reader import TableReader
from daq.plant import Plant
from daq.storage.imported import Block

Progress = Callable[[str, float], None]
"""Is told what is being done, and the share of it that is done."""


@dataclass
class LoggerFile:
    """A file that has been read to its end and found sound. Its rows wait on disk."""

    plant: Plant
    summary: FileSummary
    staging: Staging
    series: list[Series]

    @property
    def period_s(self) -> tuple[float, float]:
        first_ms, last_ms = self.staging.first_ms, self.staging.last_ms
        if all(each.is_stamped_at_end for each in self.series):
            return (first_ms - max(each.step_ms for each in self.series)) / 1000, last_ms / 1000
        return first_ms / 1000, (last_ms + 1) / 1000

    def blocks(self, progress: Progress) -> Iterator[tuple[int, Block]]:
        """By UTC day, one for each step. A day may come more than once."""
        first_day, last_day = self.staging.first_ms // DAY_MS, self.staging.last_ms // DAY_MS
        with closing(self.staging):
            parts = (each.parts(self.staging) for each in self.series)
            for day, own in groupby(heapq.merge(*parts, key=itemgetter(0)), itemgetter(0)):
                by_step: dict[int, list[Samples]] = defaultdict(list)
                for _, step_ms, samples in own:
                    self._count(step_ms, samples)
                    by_step[step_ms].append(samples)
                for step_ms in sorted(by_step):
                    yield day, Block(step_ms, Origin.IMPORTED, combine(by_step[step_ms]))
                done = (day + 1 - first_day) / (last_day + 1 - first_day)
                progress(f"Storing {Path(self.summary.file).name}", min(done, 1.0))
        self._note_holding()

    def _count(self, step_ms: int, samples: Samples) -> None:
        times_ms = samples.times_ms
        self.summary.cover(int(times_ms[0]) / 1000, int(times_ms[-1] + step_ms) / 1000)
        count_coverage(self.summary, samples)
        if not any(each.holding for each in self.series if each.key in samples.columns):
            self.summary.steps_s = sorted({*self.summary.steps_s, step_ms / 1000})

    def _note_holding(self) -> None:
        held = {each.key: each.holding for each in self.series if each.holding}
        if held:
            self.summary.note(
                f"These channels were read as written on change: {', '.join(held)}. Each value "
                "counts until the next row. If the long pauses between rows are gaps, give "
                "--no-on-change."
            )
        for name, holding in held.items():
            if holding.first_cut_ms is not None:
                when = iso_time(holding.first_cut_ms // 1000, self.plant.zone)
                self.summary.note(
                    f"{name} has gaps, because the file has no new value for too long. The first "
                    f"gap is at {when}."
                )


def read_logger_file(
    plant: Plant,
    grid: CellGrid,
    options: ReadOptions,
    scratch: Path | None,
    progress: Progress,
    table: Table,
) -> LoggerFile:
    summary = _summary(plant, grid.place, table)
    options = replace(options, step_s=options.step_s or table.header.interval_s)
    if options.on_change is None and says_on_change(table.header):
        options = replace(options, on_change=True)
    if options.on_change and table.sensors:  # of two changes in one instant, the later stands
        options = replace(options, conflicts=options.conflicts or "last")
    reader = TableReader(plant, grid, table, options, summary)
    staging = Staging(scratch, options, summary)
    try:
        for done in reader.stage(staging):
            progress(f"Reading {Path(grid.place).name}", done)
        for readings in reader.readings.values():
            readings.check_unit()
        _refuse_if_unreadable(table, summary)
        pacing = Pacing(plant, staging, options, summary)
        series = pacing.of_long_table() if table.sensors else pacing.of_wide_table()
        return LoggerFile(plant, summary, staging, series)
    except BaseException:
        staging.close()
        raise


def _summary(plant: Plant, place: str, table: Table) -> FileSummary:
    header = table.header
    titles = [heading.strip() for heading in header.headings]
    times = [column for _, column in header.time_columns]
    used = {*header.channels.values(), *times, *table.sensor_columns, table.unit_column}
    columns_used = {name: sensor.title for name, sensor in table.sensors.items()} or {
        name: titles[column] for name, column in header.channels.items()
    }
    ignored = [title for column, title in enumerate(titles) if column not in used and title]
    return FileSummary(
        place,
        time_columns=[titles[column] for column in times],
        columns_used=columns_used,
        columns_ignored=[*table.other_sensors, *ignored],
        channels_missing=[
            name
            for name, each in plant.channels.items()
            if name not in columns_used and not each.formula
        ],
    )


def _refuse_if_unreadable(table: Table, summary: FileSummary) -> None:
    """A word such as OPEN is a dead sensor. A column of digits that are no number is misread."""
    for (name, reason), refusal in summary.refused.items():
        has_digits = any(character.isdigit() for character in refusal.example.partition(": ")[2])
        count = summary.values[name] if name in summary.columns_used else summary.values.total()
        if reason == "not a number" and has_digits and refusal.count > count:
            heading = table.header.headings[table.header.channels[name]].strip()
            raise InputError(
                f"{summary.file}, {refusal.example} is not a number. Most other cells of column "
                f"'{heading}' are not numbers either. Leave only the number in each cell, or "
                "check the channel's `column`."
            )
    if not summary.values.total():
        raise InputError(f"{summary.file}: has no row with a time and a number. Check the file.")
