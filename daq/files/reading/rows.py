"""Turns a grid's cells into UTC times and numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from itertools import tee
from typing import NamedTuple

import numpy as np

from daq.common.ahead import one_ahead
from daq.common.arrays import Floats, Ints, Mask
from daq.common.clock import DAY_MS
from daq.common.errors import InputError
from daq.files.reading.cell_grid import LETTER, Batch, CellGrid, Cells, matches
from daq.files.reading.conventions import ORDERS, settle
from daq.files.reading.elapsed import Origin, Stopwatch
from daq.files.reading.following import table_batches
from daq.files.reading.header import Header
from daq.files.reading.local_time import second_pass, utc_candidates, wall_text
from daq.files.reading.numbers import MARKS, parse_numbers
from daq.files.reading.options import Decimal, ReadOptions
from daq.files.reading.questions import Question
from daq.files.reading.stamps import Stamps, as_numbers, parse_stamps
from daq.files.reading.summary import FileSummary
from daq.files.reading.text import TextGrid
from daq.files.reading.zone import standard_offset, zone_of_file

_SKIP_REMEDY = "Fix the row, or leave such rows out with --skip-bad-rows."
_MAX_ELAPSED_MS = 50 * 365 * DAY_MS
_QUOTED_CELL_CHARACTERS, _QUOTED_TIME_CHARACTERS = 40, 60
"""A message quotes no more than this."""


class Rows(NamedTuple):
    times_ms: Ints
    """UTC, in the file's order."""
    values: Floats
    """One row for each of the header's channels, as the numbers are written."""
    progress: float


class _RepeatedHourRows(NamedTuple):
    """Rows whose wall-clock time came twice, with the two UTC times that each may mean."""

    lines: Ints
    wall_ms: Ints
    before_ms: Ints
    after_ms: Ints
    values: Floats


@dataclass(frozen=True)
class NumberColumn:
    limit: float = np.inf
    """The largest plausible size, which helps to tell 1.234 from 1234."""
    is_state: bool = False


class Labels(NamedTuple):
    """Columns of text that say which series a row belongs to."""

    columns: list[int]
    codes: Callable[[Batch], Floats]
    """A number for each row's series, or NaN for a row to pass over."""


class RowReader:
    """With `labels`, their codes follow the channels as the last row of `Rows.values`."""

    def __init__(
        self,
        grid: CellGrid,
        header: Header,
        columns: dict[str, NumberColumn],
        default_zone: tzinfo,
        options: ReadOptions,
        summary: FileSummary,
        labels: Labels | None = None,
    ) -> None:
        self._labels = labels
        self._grid, self._header, self._columns = grid, header, columns
        self._options, self._summary = options, summary
        self._default_zone = default_zone
        self._stopwatch = Stopwatch(
            is_clock=header.time_columns[0][0] not in ("elapsed", "day_of_year")
        )
        if options.timezone:  # a mistake in it shows even where it is not needed
            zone_of_file(options.timezone, [], [], default_zone, grid.place)
        limits = {header.channels[name]: column.limit for name, column in columns.items()}
        self._parsed: Iterator[Batch] | None = None
        studied = None
        if options.decimal and isinstance(grid, TextGrid) and not grid.is_large:
            # It is parsed once, for the order of its dates and for its rows.
            self._parsed, studied = tee(self._read(dict.fromkeys(limits, options.decimal)))
        self._conventions = settle(grid, header, limits, options, studied)
        if self._conventions.note:
            summary.note(self._conventions.note)
        self._repeated_hours: list[_RepeatedHourRows] = []
        self._extent_ms = (np.inf, -np.inf)
        self._net_steps_forward = 0
        self._has_new_headings = False

    @cached_property
    def _zone(self) -> tzinfo:
        header, given = self._header, self._options.timezone
        texts = [text for _, column in header.time_columns for text in header.lines.stack(column)]
        preamble = header.preamble.lines
        return zone_of_file(given, texts, preamble, self._default_zone, self._grid.place)

    def _read(self, decimals: dict[int, Decimal]) -> Iterator[Batch]:
        usual = max(MARKS, key=list(decimals.values()).count)
        numeric = [column for column, decimal in decimals.items() if decimal == usual]
        texts = [column for _, column in self._header.time_columns]
        texts += [0] if self._header.array else []
        columns = sorted({*decimals, *texts, *(self._labels.columns if self._labels else ())})
        numeric = [column for column in numeric if column not in texts]
        batches = table_batches(self._grid, self._header, columns, numeric, MARKS[usual])
        is_large = isinstance(self._grid, TextGrid) and self._grid.is_large
        return one_ahead(batches) if is_large else batches

    def __iter__(self) -> Iterator[Rows]:
        for name, column in self._header.channels.items():
            if factor := self._header.factors.get(column):
                self._summary.note(
                    f"{name} was multiplied by {factor:.6g} to convert the file's unit."
                )
        for batch in self._parsed or self._read(self._conventions.decimals):
            if batch.new_headings and not self._has_new_headings:
                self._has_new_headings = True
                self._summary.note(
                    f"The headings change, first before {self._at(batch.new_headings[0])}. "
                    "heliodaq matched the channels to the new headings."
                )
            for line, problem in batch.bad_rows:
                reason = "wrong number of cells"
                self._bad_rows(reason, 1, line, f"{problem}, a {reason}")
            if batch.cut_off:
                line, text = batch.cut_off
                self._summary.skip("cut off", 1, f"line {line}: {text}")
            if len(batch.lines):
                yield self._rows(batch)
        yield from self._rows_of_repeated_hours()

    def _at(self, line: int) -> str:
        return f"{self._grid.row_word} {line}"

    def _example(self, batch: Batch, cells: Cells, rows: Mask) -> str:
        """The first of these rows' cells, with its place."""
        row = int(rows.argmax())
        return f"{self._at(batch.lines[row])}: {cells[row].as_py()[:_QUOTED_CELL_CHARACTERS]!r}"

    def _bad_rows(self, reason: str, count: int, line: int, problem: str) -> None:
        if not self._options.skip_bad_rows:
            text = f"{self._grid.place}, {self._at(line)}: {problem}. {_SKIP_REMEDY}"
            raise Question(text, "skip_bad_rows", True)
        self._summary.skip(reason, count, self._at(line))

    def _rows(self, batch: Batch) -> Rows:
        stamps = self._stamps(batch)
        codes = self._labels.codes(batch) if self._labels else None
        if codes is not None:
            stamps = stamps._replace(valid=stamps.valid & ~np.isnan(codes))
        values = np.array([self._numbers(batch, name, stamps.valid) for name in self._columns])
        has_values = ~np.isnan(values).all(axis=0)
        if codes is not None:
            values, has_values = np.vstack([values, codes]), has_values & ~np.isnan(codes)
        if (array := self._header.array) and (
            other := as_numbers(batch.cells[0]) != int(array)
        ).any():
            problem = f"belongs to another table than most rows, which begin with {array}"
            self._bad_rows("of another table", int(other.sum()), batch.lines[other][0], problem)
            stamps, has_values = stamps._replace(valid=stamps.valid & ~other), has_values & ~other
        if (untimed := ~stamps.valid & has_values).any():
            self._untimed_rows(batch, untimed)
        self._summary.rows += int(stamps.valid.sum())
        times_ms, keep = self._to_utc(batch, stamps, values, has_values)
        if keep.any():
            first, last = self._extent_ms
            self._extent_ms = min(first, times_ms[keep].min()), max(last, times_ms[keep].max())
            self._net_steps_forward += int(np.sign(np.diff(times_ms[keep])).sum())
        if keep.all():
            return Rows(times_ms, values, batch.progress)
        return Rows(times_ms[keep], values[:, keep], batch.progress)

    def _stamps(self, batch: Batch) -> Stamps:
        cells = [(kind, batch.cells[column]) for kind, column in self._header.time_columns]
        origin = self._header.origin
        if origin and cells[0][0] == "elapsed":
            return self._counted(batch, as_numbers(cells[0][1]) * origin.unit_ms, origin)
        stamps = parse_stamps(cells, self._conventions.date_order, self._options.time_format)
        if origin:
            return self._counted(batch, np.where(stamps.valid, stamps.ms, np.nan), origin)
        if self._header.interval_s and self._options.stamp == "end":
            return stamps._replace(ms=stamps.ms + round(self._header.interval_s * 1000))
        return stamps

    def _counted(self, batch: Batch, elapsed_ms: Floats, origin: Origin) -> Stamps:
        """Elapsed time runs on evenly through a change of the clocks."""
        valid = elapsed_ms < _MAX_ELAPSED_MS
        unwound_ms, back = self._stopwatch.unwound(elapsed_ms[valid])
        has_no_year = self._header.time_columns[0][0] == "day_of_year"
        if back is not None and (has_no_year or not origin.is_time_of_day):
            raise InputError(
                f"{self._grid.place}, {self._at(batch.lines[valid][back])}: the time goes back. A "
                "new run or a new year may begin here. Split the file there, and import each part."
            )
        start_ms = origin.ms
        if not origin.absolute and not origin.is_time_of_day:
            self._summary.timezone = str(self._zone)
            before, after = utc_candidates(np.array([start_ms]), self._zone)
            if before[0] != after[0]:
                raise InputError(
                    f"{self._grid.place}: its start {origin.text!r} falls in a change of the "
                    f"clocks in {self._zone}. Give it with its offset, as in "
                    "--start 2024-10-27T02:30+01:00."
                )
            start_ms = int(before[0])
        self._summary.note(f"The times count from {origin.text}.")
        ms = np.zeros(len(valid), np.int64)
        ms[valid] = start_ms + np.rint(unwound_ms).astype(np.int64)
        return Stamps(ms, valid, np.full(len(ms), not origin.is_time_of_day))

    def _numbers(self, batch: Batch, name: str, timed: Mask) -> Floats:
        column = self._header.channels[name]
        cells, decimal = batch.cells[column], self._conventions.decimals[column]
        numbers = parse_numbers(cells, decimal, self._columns[name].is_state)
        if (mixed := numbers.other_mark & timed).any() and not self._options.decimal:
            row = int(mixed.argmax())
            raise Question(
                f"{self._grid.place}, {self._at(batch.lines[row])}: '{cells[row]}' does not fit "
                f"the decimal {decimal} of the other numbers. Fix the cell, or leave such values "
                f"out with --decimal {decimal}.",
                "decimal",
                decimal,
            )
        if (unreadable := numbers.unreadable & timed).any():
            example = self._example(batch, cells, unreadable)
            self._summary.refuse(name, "not a number", int(unreadable.sum()), example)
        factor = self._header.factors.get(column)
        return numbers.values * factor if factor else numbers.values

    def _untimed_rows(self, batch: Batch, untimed: Mask) -> None:
        """A row that begins with a word, such as "Total" or a unit, is no measurement."""
        cells = batch.cells[self._header.time_columns[0][1]]
        is_remark = untimed & matches(cells, rf"^\W*{LETTER}\D*$")
        if is_remark.any():
            example = self._example(batch, cells, is_remark)
            self._summary.skip("a word in place of the time", int(is_remark.sum()), example)
        if (bad := untimed & ~is_remark).any():
            row = int(bad.argmax())
            text = " ".join(batch.cells[c][row].as_py() for _, c in self._header.time_columns)
            quoted = text[:_QUOTED_TIME_CHARACTERS]
            problem = f"{quoted!r} is not a date and time" if text.strip() else "has no time"
            if bad.all():
                self._refuse_other_date_order(batch, problem)
            self._bad_rows("no valid time", int(bad.sum()), batch.lines[row], problem)

    def _refuse_other_date_order(self, batch: Batch, problem: str) -> None:
        """Where the order that was given fits no row, leaving them out is no remedy."""
        cells = [(kind, batch.cells[column]) for kind, column in self._header.time_columns]
        given = self._options.date_order
        for order in ORDERS if given and not self._header.origin else ():
            if parse_stamps(cells, order, self._options.time_format).valid.all():
                raise Question(
                    f"{self._grid.place}, {self._at(batch.lines[0])}: {problem} in the order "
                    f"{given}. Give --date-order {order}.",
                    "date_order",
                    order,
                )

    def _to_utc(
        self, batch: Batch, stamps: Stamps, values: Floats, has_values: Mask
    ) -> tuple[Ints, Mask]:
        """The times, and the rows that are settled. Those of a repeated hour wait for the end."""
        times_ms, keep = stamps.ms.copy(), stamps.valid.copy()
        rows = np.flatnonzero(stamps.valid & ~stamps.absolute)
        if not len(rows):
            self._summary.timezone = self._summary.timezone or "as the file states"
            return times_ms, keep
        self._summary.timezone = str(self._zone)
        wall_ms = stamps.ms[rows]
        before, after = utc_candidates(wall_ms, self._zone)
        times_ms[rows] = before
        skipped = after < before
        if skipped.any() and self._options.stamp == "end":  # 02:00 may end the last interval
            skipped &= np.not_equal(*utc_candidates(wall_ms - 1, self._zone))
        if (impossible := skipped & has_values[rows]).any():
            row = int(impossible.argmax())
            line, offset = batch.lines[rows[row]], standard_offset(self._zone)
            if not self._options.skip_bad_rows:
                raise Question(
                    f"{self._grid.place}, {self._at(line)}: {wall_text(int(wall_ms[row]))} does "
                    f"not exist in {self._zone}, because the clocks went forward. If the logger "
                    f"ignores summer time, give its offset, as in --timezone {offset}. "
                    f"{_SKIP_REMEDY}",
                    "timezone",
                    offset,
                )
            self._summary.skip("in the skipped hour", int(impossible.sum()), self._at(line))
        if (twice := after > before).any():
            held = _RepeatedHourRows(
                lines=batch.lines[rows][twice],
                wall_ms=wall_ms[twice],
                before_ms=before[twice],
                after_ms=after[twice],
                values=values[:, rows[twice]],
            )
            self._repeated_hours.append(held)
        keep[rows[skipped | twice]] = False
        return times_ms, keep

    def _rows_of_repeated_hours(self) -> Iterator[Rows]:
        if not self._repeated_hours:
            return
        # Some loggers put the newest row first.
        direction = -1 if self._net_steps_forward < 0 else 1
        lines, wall_ms, before, after, values = (
            np.concatenate(arrays, axis=-1)[..., ::direction]
            for arrays in zip(*self._repeated_hours, strict=True)
        )
        days = wall_ms // DAY_MS
        series = values[-1] if self._labels else np.zeros(len(days))
        for day, code in sorted(set(zip(days.tolist(), series.tolist(), strict=True))):
            own = np.flatnonzero((days == day) & (series == code))
            first_ms, last_ms = self._extent_ms
            has_before, has_after = first_ms < before[own[0]], last_ms > after[own[0]]
            is_second = second_pass(wall_ms[own], values[:, own], has_before, has_after)
            choice = self._options.repeated_hour
            if np.isnan(values[:, own]).all():
                continue
            if is_second is None and choice is None:
                offset = standard_offset(self._zone)
                raise Question(
                    f"{self._grid.place}, {self._at(lines[own[0]])}: "
                    f"{wall_text(int(wall_ms[own[0]]))} came twice in {self._zone}, because the "
                    "clocks went back. The order of the rows does not show which time is meant. "
                    "If the logger ignores summer time, give its offset, as in --timezone "
                    f"{offset}. Otherwise give --repeated-hour first, second or skip.",
                    "repeated_hour",
                    *("first", "second", "skip"),
                )
            if is_second is None and choice == "skip":
                self._summary.skip("in the repeated hour", len(own), self._at(lines[own[0]]))
                continue
            use_after = choice == "second" if is_second is None else is_second
            yield Rows(np.where(use_after, after[own], before[own]), values[:, own], 1.0)
