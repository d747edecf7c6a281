"""Reads files to their ends with the importer's own reader, and tallies every column."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from daq.common.errors import InputError
from daq.common.translation import say
from daq.files.drafting.columns import (
    Column,
    Key,
    channel_at,
    find_columns,
    holds_readings,
    later_columns,
    numbered_plant,
)
from daq.files.drafting.tally import Tally
from daq.files.logger_file import Progress
from daq.files.precedent import Precedent
from daq.files.provenance import read_facts
from daq.files.reading.cell_grid import CellGrid, Row
from daq.files.reading.containers import Source
from daq.files.reading.litter import MAX_NOTE_BYTES, rowless_kind
from daq.files.reading.names import normalise
from daq.files.reading.opening import first_bytes, is_text, open_grids
from daq.files.reading.options import DateOrder, ReadOptions
from daq.files.reading.questions import read_each
from daq.files.reading.row_labels import WORD, RowLabels
from daq.files.reading.rows import Labels, NumberColumn, RowReader, Rows
from daq.files.reading.shapes import look
from daq.files.reading.summary import FileSummary
from daq.files.reading.table import Table, find_table
from daq.plant import Plant

_START_BYTES = 512


@dataclass
class Found:
    column: Column
    tally: Tally = field(default_factory=Tally)
    channel: str | None = None
    """The plant's channel that already reads it."""


class _Layout(NamedTuple):
    """Finding it takes longer than reading a day's rows, and a logger's files share one."""

    top: list[Row]
    first_row: Row
    table: Table
    tallies: dict[str, Tally]
    precedent: Precedent | None

    def fits(self, grid: CellGrid) -> bool:
        header, count = self.table.header, len(self.top)
        if self.table.sensors or header.origin or not count or len(grid.head) <= count:
            return False
        first_row = grid.head[count]
        times = [column for _, column in header.time_columns]
        return (
            grid.head[:count] == self.top
            and len(first_row) == len(self.first_row)
            and all(look(first_row[each]) == look(self.first_row[each]) == "time" for each in times)
            and not later_columns(grid, header)
        )


@dataclass
class Survey:
    found: dict[Key, Found] = field(default_factory=dict)
    summaries: list[FileSummary] = field(default_factory=list)
    layouts: set[tuple[str, ...]] = field(default_factory=set)
    """Each file's headings."""
    date_orders: set[DateOrder] = field(default_factory=set)
    """Those that the files' dates show."""
    last_layout: _Layout | None = None

    def has_skipped(self, reason: str) -> bool:
        return any(reason in summary.rows_skipped for summary in self.summaries)

    @property
    def is_from_campbell(self) -> bool:
        top = self.last_layout.top if self.last_layout else []
        return any(row[:1] == ["TOA5"] for row in top)

    @property
    def times_ms(self) -> list[int]:
        """A sample of them, in order."""
        times = np.concatenate([each.tally.times_ms for each in self.found.values()])
        return [int(time_ms) for time_ms in np.unique(times)]


def survey_files(
    plant: Plant, sources: list[Source], options: ReadOptions, progress: Progress
) -> Survey:
    """Columns of the same heading in several files count as one.

    Doubtful rows are passed over, so that many files need not be read twice. The import asks.
    """
    options = replace(options, skip_bad_rows=True, repeated_hour=options.repeated_hour or "skip")
    survey, numbers = Survey(), {source: number for number, source in enumerate(sources)}

    def read(source: Source, options: ReadOptions) -> None:
        progress("Studying the columns", numbers[source] / len(sources))
        try:
            is_plain_text = is_text(first_bytes(source, _START_BYTES))
            known = _with_known_mark(survey, source, options) if is_plain_text else options
            for grid in open_grids(source, _no_score if is_plain_text else holds_readings, options):
                _survey_table(survey, plant, grid, known)
        except InputError:
            if source.is_named or not rowless_kind(
                source.place, first_bytes(source, MAX_NOTE_BYTES)
            ):
                raise
        if options.other_files:
            survey.date_orders.update(*options.other_files.shown.values())

    read_each(sources, options, read)
    if not any(each.tally.count for each in survey.found.values()):
        raise _no_rows(survey, sources[0].place)
    if len(survey.layouts) > 1 and any(_is_read_by_number(each) for each in survey.found.values()):
        raise InputError(
            say(
                "These files have different columns, and some columns have no heading of their "
                "own. heliodaq could mix two sensors. Use only files that have the same columns."
            )
        )
    return survey


def _no_rows(survey: Survey, place: str) -> InputError:
    for summary in survey.summaries:
        for reason, skipped in summary.rows_skipped.items():
            return InputError(
                say(
                    "{file}: no row can be read: {reason} ({example}). If the time is the cause, "
                    "describe it with --time-format, as in '%d/%m/%Y %H:%M'.",
                    file=summary.file,
                    reason=reason,
                    example=skipped.example,
                )
            )
    return InputError(
        say("{file}: has no row with a time and a number. Check the file.", file=place)
    )


def _no_score(_: Row) -> int:
    """The numbers alone then decide a text's delimiter."""
    return 0


def _with_known_mark(survey: Survey, source: Source, options: ReadOptions) -> ReadOptions:
    """The decimal mark of the file before, if this one is like it. Finding it anew is slow."""
    precedent = survey.last_layout.precedent if survey.last_layout else None
    if precedent and not options.decimal and precedent.grid_of(source):
        return replace(options, decimal=precedent.decimal)
    return options


def _is_read_by_number(found: Found) -> bool:
    tally = found.tally
    return (
        isinstance(found.column.key, int) and tally.count > 0 and tally.steps_of_one < tally.steps
    )


def _survey_table(survey: Survey, plant: Plant, grid: CellGrid, options: ReadOptions) -> None:
    if read_facts(grid):
        raise InputError(
            say(
                "{file}: is an export from heliodaq. Import it with the plant file that it came "
                "from, or use the logger's own file here.",
                file=grid.place,
            )
        )
    layout = survey.last_layout
    if not (layout and layout.fits(grid)):
        layout = survey.last_layout = _layout_of(survey, plant, grid, options)
    if layout:
        summary = FileSummary(grid.place)
        _tally_rows(layout.tallies, plant, grid, layout.table, options, summary)
        survey.summaries.append(summary)


def _layout_of(
    survey: Survey, plant: Plant, grid: CellGrid, options: ReadOptions
) -> _Layout | None:
    columns = find_columns(plant, grid, options)
    every = [
        survey.found.setdefault(normalise(c.key) if isinstance(c.key, str) else c.key, Found(c))
        for c in columns
    ]
    filled = [(c.key, found) for c, found in zip(columns, every, strict=True) if c.has_cells]
    if not filled:
        return None
    table = find_table(numbered_plant(plant, [key for key, _ in filled]), grid, options)
    survey.layouts.add(tuple(normalise(column.title) for column in columns))
    own = {channel_at(place): found for place, (_, found) in enumerate(filled)}
    for name, channel in _present_channels(plant, grid, options, table).items():
        own[name].channel = own[name].channel or channel
    top = grid.head[: table.header.row + 1 + len(table.header.unit_rows)]
    first_row, tallies = grid.head[len(top)], {name: found.tally for name, found in own.items()}
    return _Layout(
        top, first_row, table, tallies, Precedent.of(grid, table, FileSummary(grid.place))
    )


def _present_channels(
    plant: Plant, grid: CellGrid, options: ReadOptions, drafted: Table
) -> dict[str, str]:
    """From a drafted channel to the plant's own that reads the same column or sensor."""

    def places(table: Table) -> dict[str, object]:
        sensors = {name: (each.labels, each.column) for name, each in table.sensors.items()}
        return {**(sensors or table.header.channels)}

    if plant.channels:
        with suppress(InputError):
            present = places(find_table(plant, grid, replace(options, units="plant")))
            owners = {place: name for name, place in reversed(present.items())}
            return {name: owners[at] for name, at in places(drafted).items() if at in owners}
    return {}


def _tally_rows(
    tallies: dict[str, Tally],
    plant: Plant,
    grid: CellGrid,
    table: Table,
    options: ReadOptions,
    summary: FileSummary,
) -> None:
    """The numbers as they are written. A word such as "on" counts as one."""
    header, unit_columns = table.header, [] if table.unit_column is None else [table.unit_column]
    label_columns = [*table.sensor_columns, *unit_columns]
    labels = RowLabels(label_columns, list(header.channels.values()), lambda _: True)
    columns = dict.fromkeys(header.channels, NumberColumn(is_state=True))
    labelled = Labels(label_columns, labels.codes)
    for rows in RowReader(grid, header, columns, plant.zone, options, summary, labelled):
        for name in table.sensors or header.channels:
            _tally_channel(tallies[name], name, rows, table, labels)
    for (name, _), refusal in summary.refused.items():
        if not table.sensors:
            tallies[name].texts += refusal.count
            cell = refusal.example.partition(": ")[2]
            tallies[name].texts_have_digits |= any(map(str.isdigit, cell))


def _tally_channel(tally: Tally, name: str, rows: Rows, table: Table, labels: RowLabels) -> None:
    sensor, kinds, codes = table.sensors.get(name), labels.kinds, rows.values[-1].astype(np.int64)
    column = sensor.column if sensor else table.header.channels[name]
    place = list(table.header.channels.values()).index(column)
    own = ~np.isnan(rows.values[place])
    if sensor:
        count = len(table.sensor_columns)
        own &= np.array([kind.labels[:count] == sensor.labels for kind in kinds], bool)[codes]
    tally.add(rows.times_ms[own], rows.values[place, own])
    for code, rows_of_kind in enumerate(np.bincount(codes[own]).tolist()):
        kind = kinds[code]
        unit = kind.suffixes[place] or (kind.labels[-1] if table.unit_column is not None else "")
        if rows_of_kind and unit:
            tally.row_units[unit] += rows_of_kind


def has_switch_words(tally: Tally) -> bool:
    """Whether its numbers were written as words, such as "on" and "off"."""
    return 2 * tally.row_units[WORD] > tally.count
