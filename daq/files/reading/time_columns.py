"""Finds the columns that hold the time, and how it is written there."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from daq.common.clock import DAY_MS
from daq.common.errors import InputError
from daq.files.reading import time_parts
from daq.files.reading.cell_grid import Cells, Row, text_array
from daq.files.reading.elapsed import Origin, find_origin, find_year, says_elapsed, unit_ms
from daq.files.reading.headings import HeadingLines
from daq.files.reading.names import normalise, speaks_of_time
from daq.files.reading.options import ReadOptions
from daq.files.reading.questions import Question
from daq.files.reading.shapes import look
from daq.files.reading.stamps import Kind, as_numbers, interval_s, kind_of, parse_stamps
from daq.files.reading.time_format import has_date
from daq.files.reading.time_parts import TimeColumns

_DATE_KINDS: tuple[Kind, ...] = ("date", "serial", "packed_date")
_CLOCK_KINDS: tuple[Kind, ...] = ("clock", "clock_interval", "fraction")
_WHOLE_KINDS: tuple[Kind, ...] = ("datetime", "interval", "epoch", "packed", "serial")
"""Each in order of preference."""
_WRITTEN_KINDS = ("datetime", "interval", "date", "clock", "clock_interval")
_SEARCH_COLUMNS, _SEARCH_ROWS = 200, 100
"""The time is looked for in this much of the table."""
_MAX_FORMAT_COLUMNS = 7
_ROWS_A_DATE = 12
_DATE_CHARACTERS = len("2007-06-30")
_BOUND = re.compile(r"\b(start|stop|end|from|to)\b")
_END = re.compile(r"\b(stop|end|to|bis|fin)\b")
_DATE_HEADING = re.compile(r"\b(date|datum|fecha|year|doy)\b")
_HALF_OF_DAY = re.compile(r" *[ap]\.?m\.? *", re.IGNORECASE)
_ROW_NUMBER = re.compile(r"|n[or]?\.?|id|index|scan|record|number|row")
_ZONE_HEADING = re.compile(r"time ?zone|tz|zone|(utc|gmt) offset")
_DIRECTIVES: dict[Kind, str] = {
    "year": "%Y",
    "month": "%m",
    "day": "%d",
    "day_of_year": "%j",
    "hour": "%H",
    "minute": "%M",
    "second": "%S",
    "hhmm": "%H%M",
}
_QUOTED_CHARACTERS = 60
_LISTED_HEADINGS, _LISTED_CHARACTERS = 12, 40
"""An error quotes so many headings, and so much of each."""


@dataclass(frozen=True)
class Times:
    columns: TimeColumns
    origin: Origin | None = None
    """Of times that have no date."""
    interval_s: float | None = None
    """The length of the rows' intervals, where they state it and all have the same."""


@dataclass(frozen=True)
class TimeSearch:
    place: str
    lines: HeadingLines
    candidates: list[int]
    are_named: bool
    rows: list[Row]
    preamble: list[str]
    options: ReadOptions

    def find(self) -> Times:
        if self.options.time_format:
            return self._by_format(self.options.time_format)
        if columns := self._with_date():
            has_no_year = columns[0][0] == "day_of_year"
            origin = find_year(self.place, self.preamble, self.options) if has_no_year else None
            return Times(self._with_extras(columns), origin, self._interval_s(columns))
        if times := self._without_date():
            return times
        raise self._refusal()

    def step_s(self, times: Times) -> float | None:
        """Going by the first rows."""
        if times.interval_s or times.origin:
            return times.interval_s
        stamps = parse_stamps(self._cells_of(times.columns), "dmy", self.options.time_format)
        steps = np.abs(np.diff(stamps.ms[stamps.valid]))
        return float(np.median(steps)) / 1000 if len(steps) else None

    @cached_property
    def _texts(self) -> dict[int, list[str]]:
        rows = self.rows[:_SEARCH_ROWS]
        return {
            column: [row[column] if column < len(row) else "" for row in rows]
            for column in self.candidates[:_SEARCH_COLUMNS]
        }

    @cached_property
    def _cells(self) -> dict[int, Cells]:
        return {column: text_array(texts) for column, texts in self._texts.items()}

    @cached_property
    def _headings(self) -> dict[int, str]:
        return {column: self.lines.main[column] for column in self._texts}

    @cached_property
    def _parts(self) -> dict[Kind, int]:
        numeric = {
            column: heading
            for column, heading in self._headings.items()
            if "time" not in map(look, self._texts[column][:1])
        }
        return time_parts.parts_by_heading(numeric)

    def _title(self, column: int) -> str:
        return " ".join(self.lines.stack(column))

    def _cells_of(self, columns: TimeColumns) -> list[tuple[Kind, Cells]]:
        return [(kind, self._cells[column]) for kind, column in columns]

    def _varies(self, column: int) -> bool:
        return len({row[column] for row in self.rows if column < len(row)}) > 1

    @cached_property
    def _by_kind(self) -> defaultdict[Kind, list[int]]:
        """The candidates whose cells look like a date, a time or both."""
        found: defaultdict[Kind, list[int]] = defaultdict(list)
        for column, texts in self._texts.items():
            heading = self._headings[column]
            # A number is a time only where its heading says so; it could be a counter.
            is_named = self.are_named or speaks_of_time(heading) or not heading.strip()
            if not is_named and not any(_may_be_written_time(text) for text in texts[:5]):
                continue
            if found["datetime"] and not found["date"] and self._is_settled_by(found, heading):
                continue
            cells = [text for text in texts if re.search(r"\d", text)]
            kind = kind_of(text_array(cells)) if cells else None
            if kind in ("serial", "packed_date", "fraction") and self._counts_on(column):
                continue
            if kind and (is_named or kind in _WRITTEN_KINDS):
                found[kind].append(column)
                if kind == "datetime" and _all_at_midnight(cells):
                    found["date"].append(column)  # a date that a spreadsheet shows with 00:00
        return found

    def _is_settled_by(self, found: dict[Kind, list[int]], heading: str) -> bool:
        """Beside a date and time that moves, only a column in UTC is worth looking at."""
        if any(self._rank(column)[1] for column in found["datetime"]):
            return False
        return any(map(self._varies, found["datetime"])) and "utc" not in normalise(heading)

    def _counts_on(self, column: int) -> bool:
        """Whether small numbers here are elapsed time, or else no time at all."""
        title = self._title(column)
        is_anonymous = not self.are_named and not any(self.lines.main) and column > 0
        has_unit = (unit_ms(title) or DAY_MS) < DAY_MS
        return is_anonymous or has_unit or says_elapsed(title) or bool(self.options.start)

    def _of_kinds(self, kinds: tuple[Kind, ...]) -> TimeColumns:
        return [(kind, column) for kind in kinds for column in self._by_kind[kind]]

    def _with_date(self) -> TimeColumns:
        whole = sorted(self._of_kinds(_WHOLE_KINDS), key=lambda each: self._rank(each[1]))
        moving = [each for each in whole if self._varies(each[1])]
        dates = self._of_kinds(_DATE_KINDS)
        days = {column for _, column in dates}
        if any(kind in ("datetime", "interval") and each not in days for kind, each in moving):
            return moving[:1]
        date = time_parts.date_of_parts(self._parts) or dates[:1]
        if date and (clock := self._clock(date)):
            return date + clock
        if moving:
            return moving[:1]
        is_ordinal = date and date[-1][0] == "day_of_year"
        if (
            is_ordinal and (np.nan_to_num(as_numbers(self._cells[date[-1][1]])) % 1).any()
        ):  # day 166.5
            return date
        if by_value := self._parts_by_value():
            return by_value
        if self._elapsed_column() is not None and not self._has_one_row_a_date(date):
            return []
        whole = [each for each in whole if not self._is_bound(each[1])]
        if whole or not date:
            return whole[:1]
        # Many rows of one day have a time somewhere. A few may be a long table's sensors.
        is_daily = (
            len(set(self._texts[date[-1][1]])) > len(self._texts[date[-1][1]]) // _ROWS_A_DATE
        )
        return date if is_daily and self._varies(date[-1][1]) else []

    def _has_one_row_a_date(self, date: TimeColumns) -> bool:
        """Then a column such as "Sunshine duration" is a reading, and no elapsed time."""
        texts = self._texts[date[0][1]] if date and date[0][0] == "date" else []
        return len(set(texts)) == len(texts) > 2

    def _rank(self, column: int) -> tuple[bool, bool]:
        """UTC first, and then the end of the rows' intervals that the user says they mark."""
        heading = normalise(self._headings[column])
        return "utc" not in heading, bool(_END.search(heading)) != (self.options.stamp == "end")

    def _is_bound(self, column: int) -> bool:
        """Of a query or a run. Another constant may be the time of a few rows."""
        is_named = _BOUND.search(normalise(self._headings[column]))
        return bool(is_named) and len(self.rows) > 1 and not self._varies(column)

    def _clock(self, date: TimeColumns) -> TimeColumns:
        taken = {column for _, column in date}
        clocks = [each for each in self._of_kinds(_CLOCK_KINDS) if each[1] not in taken]
        written = [each for each in clocks if each[0] != "fraction"]
        if written:
            return sorted(written, key=lambda each: not self._varies(each[1]))[:1]
        has_hours = bool({"hour", "hhmm"} & self._parts.keys())
        shares = [each for each in clocks if (as_numbers(self._cells[each[1]]) % 1 > 0).any()]
        if shares and not has_hours:
            return shares[:1]
        whole = {column for _, column in self._of_kinds(("datetime", "epoch", "packed", "date"))}
        headings = {
            column: heading
            for column, heading in self._headings.items()
            if column not in whole and not (says_elapsed(heading) or unit_ms(heading) == 1000)
        }
        return time_parts.clock_of_parts(self._parts, headings, self._cells, date, self.are_named)

    def _parts_by_value(self) -> TimeColumns:
        if not self.are_named and any(self._headings.values()) and "year" not in self._parts:
            return []
        layouts = time_parts.parts_by_value(list(self._cells), self._cells, self.are_named)
        if len(layouts) > 1:
            formats = [" ".join(_DIRECTIVES[kind] for kind, _ in each) for each in layouts]
            choices = " or ".join(f"--time-format '{each}'" for each in formats)
            example = " ".join(self._texts[column][0] for _, column in max(layouts, key=len))
            text = f"{self.place}: the time in {example!r} can be read in several ways."
            raise Question(f"{text} Give {choices}.", "time_format", *formats)
        if layouts or (any(self._headings.values()) and not self.are_named):
            return layouts[0] if layouts else []
        return time_parts.parts_without_year(list(self._cells), self._cells)

    def _with_extras(self, columns: TimeColumns) -> TimeColumns:
        """Milliseconds, AM or PM, and the zone may each have a column beside a written time."""
        taken = {column for _, column in columns}
        extras: TimeColumns = []
        if self._parts.get("millisecond") == max(taken) + 1:
            extras.append(("millisecond", max(taken) + 1))
        for column, texts in self._texts.items():
            if column == max(taken) + 1 and _HALF_OF_DAY.fullmatch(texts[0]):
                extras.append(("half", column))
        for column, heading in self._headings.items():
            if column not in taken and _ZONE_HEADING.fullmatch(normalise(heading)):
                with_zone = self._cells_of([*columns, ("zone", column)])
                if parse_stamps(with_zone, "dmy").valid.any():
                    return [*columns, *extras, ("zone", column)]
        return columns + extras

    def _interval_s(self, columns: TimeColumns) -> float | None:
        for kind, column in columns:
            if kind in ("interval", "clock_interval"):
                return interval_s(kind, self._cells[column])
        return None

    def _elapsed_column(self) -> int | None:
        for column, heading in self._headings.items():
            is_unread = column not in self._by_kind["datetime"] + self._by_kind["date"]
            if is_unread and _DATE_HEADING.search(normalise(heading)) and len(self._headings) > 1:
                return None  # a date that needs --time-format
        if clocks := [column for column in self._by_kind["clock"] if self._varies(column)]:
            return clocks[0]
        for column, heading in self._headings.items():
            title = self._title(column)
            is_unit = unit_ms(heading) and len(re.findall(r"\w+", heading)) == 1
            is_first_of_unnamed = column == 0 and not any(self.lines.main)
            if (
                self.are_named
                or is_first_of_unnamed
                or says_elapsed(title)
                or speaks_of_time(title)
                or is_unit
            ):
                if "time" in map(look, self._texts[column]):
                    readings = parse_stamps([("elapsed_clock", self._cells[column])], None)
                    if readings.valid.all():
                        return column
                    continue
                numbers = as_numbers(self._cells[column])
                steps = np.diff(numbers[~np.isnan(numbers)])
                is_short = max(map(len, map(str.strip, self._texts[column]))) < len("YYJJJHHMM")
                is_plain = is_short or np.nanmin(numbers, initial=np.inf) < 10**6
                if len(steps) and np.median(steps) > 0 and (is_plain or self.options.start):
                    return column
        return None

    def _without_date(self) -> Times | None:
        if (column := self._elapsed_column()) is None:
            return None
        example = self._texts[column][0].strip()
        if look(example) != "time":
            length_ms = unit_ms(self._title(column)) or 1000
            return Times([("elapsed", column)], self._origin(column, None, length_ms))
        kind: Kind = "elapsed_clock"
        if re.search(r"(?<!h:)mm:ss", self._title(column)) or re.fullmatch(
            r"\d+:\d\d[.,]\d+", example
        ):
            kind = "minutes_clock"
        times = self._counted([(kind, column)])
        is_open = kind == "elapsed_clock" and re.fullmatch(r"\d\d?:\d\d", example)
        is_time_of_day = times.origin and times.origin.is_time_of_day
        if is_open and not is_time_of_day and "h:mm" not in self._title(column).lower():
            raise Question(
                f"{self.place}: the elapsed time {example!r} may count hours or minutes. "
                "Give --time-format %H:%M or --time-format %M:%S.",
                "time_format",
                *("%H:%M", "%M:%S"),
            )
        return times

    def _counted(self, columns: TimeColumns) -> Times:
        (kind, column), *_ = columns
        first = parse_stamps(self._cells_of(columns), None, self.options.time_format)
        is_elapsed = kind == "minutes_clock" or says_elapsed(self._title(column))
        clock_ms = None if is_elapsed else float(first.ms[first.valid.argmax()])
        return Times(columns, self._origin(column, clock_ms, 1))

    def _origin(self, column: int, clock_ms: float | None, length_ms: int) -> Origin:
        constants = [
            f"{self._headings[each]} {self._texts[each][0]}" for each in self._by_kind["datetime"]
        ]
        lines, example = [*self.preamble, *constants], self._texts[column][0].strip()
        return find_origin(self.place, example, clock_ms, length_ms, lines, self.options)

    def _by_format(self, time_format: str) -> Times:
        """In the columns named, or else in the first neighbours that fit it."""
        columns = list(self._cells)
        runs = [
            columns[start : start + length]
            for length in range(1, min(len(time_format.split()), _MAX_FORMAT_COLUMNS) + 1)
            for start in range(len(columns) - length + 1)
        ]
        fitting: list[TimeColumns] = []
        for run in [columns] if self.are_named else runs:
            layout: TimeColumns = [("formatted", column) for column in run]
            first = [(kind, cells[:5]) for kind, cells in self._cells_of(layout)]
            if parse_stamps(first, None, time_format).valid.any():
                fitting.append(layout)
        if not fitting:
            raise InputError(
                f"{self.place}: {self._example() or 'its first row'} does not fit --time-format "
                f"{time_format!r}. Fix the format. If the time has several columns, put a space "
                "between their formats."
            )
        layout = min(fitting, key=lambda each: not any(self._varies(column) for _, column in each))
        return Times(layout) if has_date(time_format) else self._counted(layout)

    def _example(self) -> str | None:
        """The first row's cells that may be its time."""
        cells = [self._texts[column][0].strip() for column in self._example_columns()]
        text = " ".join(cells)[:_QUOTED_CHARACTERS]
        return repr(text) if re.search(r"\d", text) else None

    def _refusal(self) -> InputError:
        if example := self._example():
            if self._by_kind["date"] and len(self._example_columns()) == 1:
                return InputError(
                    f"{self.place}: every row has the date {example}, and no time of day. "
                    "Export it again with the time."
                )
            return InputError(
                f"{self.place}: cannot read {example} as a date and time. Describe its format "
                "with --time-format, as in '%d/%m/%Y %H:%M:%S'. If the time has several columns, "
                "put spaces between their parts in --time-format."
            )
        row = self.lines.main if any(self.lines.main) else self.rows[0]
        text = f"{self.place}: found no column with date and time among {listed(row)}."
        alone = {each: replace(self, candidates=[each], are_named=True) for each in self._headings}
        dated = [column for column, search in alone.items() if search._with_date()]
        counting = [
            column
            for column, search in alone.items()
            if not _ROW_NUMBER.fullmatch(normalise(self._headings[column]))
            and search._elapsed_column() is not None
        ]
        for column in [*dated, *counting]:
            name = self._headings[column].strip() or str(column + 1)
            what = "holds it" if dated else "counts seconds"
            advice = f"If {name!r} {what}, give --time-column {name!r}."
            return Question(f"{text} {advice}", "time_column", (name,))
        return InputError(f"{text} Export it again with each row's time.")

    def _example_columns(self) -> list[int]:
        return [
            column
            for column, texts in self._texts.items()
            if not self._is_bound(column)
            and (
                self.are_named
                or look(texts[0]) == "time"
                or speaks_of_time(self._headings[column])
                or column in self._parts.values()
            )
        ]


def _may_be_written_time(text: str) -> bool:
    return look(text) == "time" or re.match(r"\s*(19|20)\d{6}", text) is not None


def _all_at_midnight(cells: list[str]) -> bool:
    return not any(re.search(r"[1-9]", cell[_DATE_CHARACTERS:]) for cell in cells)


def listed(texts: list[str]) -> str:
    shown = ", ".join(repr(text[:_LISTED_CHARACTERS]) for text in texts[:_LISTED_HEADINGS])
    return f"{shown}, ..." if len(texts) > _LISTED_HEADINGS else shown
