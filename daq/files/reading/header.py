"""Finds the headings, and which columns hold the channels and the time."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import lru_cache

from daq.common.errors import InputError, suggest
from daq.files.reading.cell_grid import HEADING_SEARCH_ROWS, CellGrid, Row
from daq.files.reading.elapsed import Origin
from daq.files.reading.headings import HeadingLines, Headings
from daq.files.reading.names import bare, names_within, normalise, speaks_of_time
from daq.files.reading.options import ReadOptions
from daq.files.reading.preamble import Preamble
from daq.files.reading.sections import SAMPLE_ROWS
from daq.files.reading.shapes import Width, commonest, data_rows, filled, first_data_row, look
from daq.files.reading.stamps import Kind
from daq.files.reading.text import TextGrid
from daq.files.reading.time_columns import Times, TimeSearch, listed
from daq.files.reading.units import foreign_factor, units_in

__all__ = ["Header", "Headings", "column_named", "find_header", "header_at", "normalise"]

_MAX_LINES_ABOVE = 3
"""So many lines over the main one can be part of the headings."""
_EXAMPLE_SEARCH_ROWS = 20
_MAX_ARRAYS = 8
"""More numbers than these in a file's first column count rows, and do not name tables."""


@dataclass(frozen=True)
class Header:
    row: int
    """Of the main headings. Without any, the row before the data, which may be -1."""
    headings: Row
    channels: dict[str, int]
    """From channel to column."""
    time_columns: list[tuple[Kind, int]]
    unit_rows: list[Row]
    """All between the headings and the data."""
    above: list[Row] = field(default_factory=list)
    """Further lines of headings."""
    preamble: Preamble = field(default_factory=lambda: Preamble([], []))
    width: Width | None = None
    origin: Origin | None = None
    interval_s: float | None = None
    array: str | None = None
    """Where a file mixes tables: what the first cell of this one's rows holds."""
    factors: dict[int, float] = field(default_factory=dict)
    """By column: from a unit that no channel can have to the channel's."""
    known: Headings | None = None
    """Finds the channels again where the headings change."""

    @property
    def lines(self) -> HeadingLines:
        return HeadingLines(self.headings, self.above, self.unit_rows)

    def unit_texts(self, column: int) -> list[str]:
        """Whatever the file says that may be this column's unit, the surest first."""
        return [*own_unit_texts(self.lines, column), *self.preamble.unit_texts(column)]


def own_unit_texts(lines: HeadingLines, column: int) -> list[str]:
    heading = lines.main[column].strip()
    return list(_unit_texts(heading, *(text for text in lines.stack(column) if text != heading)))


@lru_cache(maxsize=4096)  # each of a logger's files asks again
def _unit_texts(heading: str, *others: str) -> tuple[str, ...]:
    brackets = re.findall(r"[\[(]([^\[\]()]*)[\])]", heading)[::-1]
    return (*brackets, *others, *(unit for text in (heading, *others) for unit in units_in(text)))


def find_header(grid: CellGrid, headings: Headings, options: ReadOptions) -> Header:
    start = first_data_row(grid.head)
    if start is None:
        raise _no_rows(grid, headings)
    header = _with_channels(grid, headings, start, 0)
    while not header.channels:  # these rows were a list, or the table of other sensors
        later = range(start + 1, min(len(grid.head), HEADING_SEARCH_ROWS))
        index = next((each for each in later if _heads_channels(grid.head[each], headings)), None)
        if index is None or (start := first_data_row(grid.head, index + 1)) is None:
            raise _no_channels(grid, headings, header)
        header = _with_channels(grid, headings, start, index)
    header = replace(header, known=headings)
    search = _time_search(grid, header, options)
    times = search.find()
    header = _with_later_channels(grid, headings, _with_times(header, times))
    factors = {}
    for name, column in header.channels.items():
        channel, texts = headings.plant.channels[name], header.unit_texts(column)
        place = f"{grid.place}: gives channel '{name}'"
        factor = foreign_factor(
            place, channel, texts, options, lambda: options.step_s or search.step_s(times)
        )
        if factor != 1:
            factors[column] = factor
    return replace(header, factors=factors)


def header_at(grid: CellGrid, index: int, channels: dict[str, int], options: ReadOptions) -> Header:
    """For headings in `grid.head[index]`, and these columns of numbers under any names."""
    start = first_data_row(grid.head, index + 1)
    if start is None:
        raise InputError(f"{grid.place}: has headings but no rows of data. Check the file.")
    header = replace(_header(grid, index, start), channels=channels)
    return _with_times(header, _time_search(grid, header, options).find())


def header_of_first_table(grid: CellGrid, headings: Headings, options: ReadOptions) -> Header:
    """For a plant that has no channels yet, so that any column may hold the time."""
    start = first_data_row(grid.head)
    if start is None:
        raise _no_rows(grid, headings)
    header = _with_channels(grid, headings, start, 0)
    return _with_times(header, _time_search(grid, header, options).find())


def column_named(grid: CellGrid, row: Row, name: str) -> int:
    """The column that an option names, by its heading or by its number from 1."""
    for spelling in (normalise, bare):
        for column, heading in enumerate(row):
            if spelling(heading) == normalise(name):
                return column
    if name.isdecimal() and 1 <= int(name) <= len(row):
        return int(name) - 1
    raise InputError(f"{grid.place}: has no column '{name}'. {suggest(name, row)}")


def _heads_channels(row: Row, headings: Headings) -> bool:
    return "time" not in map(look, row) and headings.score(row) > 0


def _with_channels(grid: CellGrid, headings: Headings, start: int, top: int) -> Header:
    """For the table whose data begin at `start`, with headings no higher than `top`."""
    sample = data_rows(grid.head[start : start + SAMPLE_ROWS])
    header = _header(grid, _main_row(grid.head[:start], top, sample, headings), start)
    place = f"{grid.place}, {grid.row_word} {header.row + 1}"
    channels = headings.columns(header.lines, header.preamble.listed, place)
    if not channels and headings.positions and len(header.headings) < _usual_fill(sample):
        header = _header(grid, None, start)
    count = len(header.headings)
    channels |= {name: column for name, column in headings.positions.items() if column < count}
    if channels:
        _check_width(grid, header, sample, start, max(channels.values()))
    return replace(header, channels=dict(sorted(channels.items(), key=lambda item: item[1])))


def _usual_fill(sample: list[Row]) -> int:
    return commonest(map(filled, sample))


def _check_width(grid: CellGrid, header: Header, sample: list[Row], start: int, last: int) -> None:
    """Where no row fits the headings, leaving out bad rows would leave none."""
    count = len(header.headings)
    if min(map(filled, sample)) > count or max(map(len, sample)) <= last:
        raise InputError(
            f"{grid.place}, {grid.row_word} {start + 1}: has {len(sample[0])} cells where the "
            f"header has {count}. The rows below have the same problem. Give each column one "
            "heading, or export the file with a separator that is not its decimal mark."
        )


def _main_row(above: list[Row], top: int, sample: list[Row], headings: Headings) -> int | None:
    """Of the rows as wide as the headings next to the data, the one that names most channels."""
    width = commonest(map(len, sample))
    rows = {index: above[index] for index in range(top, len(above))}
    nearest = next((index for index in reversed(rows) if _spans(rows[index], sample)), None)
    if nearest is None:
        scoring = [index for index, row in rows.items() if 2 * len(row) > width]
        return next((index for index in scoring if headings.score(rows[index])), None)
    times = {column for column, cell in enumerate(sample[0]) if look(cell) == "time"}
    candidates = [
        index
        for index, row in rows.items()
        if index == nearest
        or (
            _are_as_wide(row, rows[nearest], width)
            and not _is_in_a_list(row, above[index + 1 :], times, headings)
        )
    ]

    def merit(index: int) -> tuple[int, bool, bool, int]:
        row = rows[index]
        is_beside = all(each in candidates for each in range(index, nearest))
        has_time = any(map(speaks_of_time, row)) and "time" not in map(look, row)
        return headings.score(row), is_beside and has_time, is_beside, _names(row)

    return max(candidates, key=merit)


def _names(row: Row) -> int:
    return len({cell for cell in row if look(cell) == "word"})


def _spans(row: Row, sample: list[Row]) -> bool:
    """Whether it has text over most columns of the data, and is no setting or ruled line."""
    width = max(_usual_fill(sample), 2)
    cells = [cell for cell in row[:width] if cell.strip(" -=_*")]
    is_setting = "time" in map(look, row[1:])
    return len(row) > 1 and not is_setting and 2 * len(cells) >= width and filled(row) > width // 2


def _are_as_wide(row: Row, other: Row, width: int) -> bool:
    return len(row) > 1 and (
        filled(row) == filled(other)
        or (len(row) in (len(other), width) and filled(row) <= max(filled(other), width))
    )


def _is_in_a_list(row: Row, below: list[Row], times: set[int], headings: Headings) -> bool:
    """Such a row describes one channel, and its cells do not stand over their columns."""
    if any(headings.channels(row[column]) for column in times if column < len(row)):
        return True
    return any(_describes_a_column(row, other) for other in below)


def _describes_a_column(row: Row, headings: Row) -> bool:
    first = normalise(row[0]) if row else ""
    return bool(first) and any(first in (bare(each), *names_within(each)) for each in headings[1:])


def _header(grid: CellGrid, index: int | None, start: int) -> Header:
    sample = data_rows(grid.head[start : start + SAMPLE_ROWS])
    if index is None:
        array = _array(sample)
        sample = [row for row in sample if array in (None, row[0].strip())]
        count = commonest(map(len, sample))
        headings = [""] * count
        preamble, width = Preamble(grid.head[:start], headings), Width.of(count, sample)
        return Header(start - 1, headings, {}, [], [], [], preamble, width, array=array)
    row, top = grid.head[index], index
    while top > max(index - _MAX_LINES_ABOVE, 0) and _is_heading_line(grid.head[top - 1], row):
        top -= 1
    below = grid.head[index + 1 : start]
    settings = [other for other in below if 2 * filled(other) <= filled(row)]
    preamble = Preamble([*grid.head[:index], *settings], row)
    width = Width.of(len(row), sample)
    return Header(index, row, {}, [], below, grid.head[top:index], preamble, width)


def _is_heading_line(row: Row, main: Row) -> bool:
    is_aligned = len(row) == len(main) or (len(row) > 1 and not row[0].strip())
    is_title = filled(row) <= len(main) // 2 and bool(row) and bool(row[0].strip())
    is_setting = "time" in map(look, row) or (len(main) == 2 and bool(row and row[0].strip()))
    is_entry = _describes_a_column(row, main) or (bool(row) and look(row[0]) == "number")
    return is_aligned and not (is_title or is_setting or is_entry)


def _array(sample: list[Row]) -> str | None:
    """Loggers that write several tables into one file begin each row with its table's number."""
    firsts = Counter(row[0].strip() for row in sample)
    are_numbers = all(re.fullmatch(r"\d{1,3}", first) for first in firsts)
    has_year = len(sample[0]) > 1 and re.fullmatch(r"(19|20)\d\d", sample[0][1].strip())
    is_few = len(firsts) <= min(_MAX_ARRAYS, len(sample) // 2)
    return firsts.most_common(1)[0][0] if are_numbers and has_year and is_few else None


def _time_search(grid: CellGrid, header: Header, options: ReadOptions) -> TimeSearch:
    named = [column_named(grid, header.headings, name) for name in options.time_columns]
    free = sorted(set(range(len(header.headings))) - set(header.channels.values()))
    rows = data_rows(grid.head[header.row + 1 + len(header.unit_rows) :])
    rows = [row for row in rows if header.array in (None, row[0].strip())]
    for name, column in header.channels.items():
        is_picked = header.known and name in header.known.positions
        if column in named or (is_picked and "time" in map(look, rows[0][column : column + 1])):
            raise InputError(
                f"{grid.place}: column {column + 1} cannot hold both the time and channel "
                f"'{name}'. Give the channel another `column`. Columns count from 1."
            )
    lines = header.preamble.lines
    return TimeSearch(grid.place, header.lines, named or free, bool(named), rows, lines, options)


def _with_times(header: Header, times: Times) -> Header:
    return replace(
        header, time_columns=times.columns, origin=times.origin, interval_s=times.interval_s
    )


def _with_later_channels(grid: CellGrid, headings: Headings, header: Header) -> Header:
    """A channel that only later headings have gets a column beyond the first headings' last."""
    missing = headings.plant.channels.keys() - header.channels.keys() - headings.positions.keys()
    mark = header.headings[header.time_columns[0][1]].strip()
    if not missing or not any(header.headings):
        return header
    mark = mark or header.headings[min(header.channels.values())].strip()
    later = grid.rows_with(mark) if isinstance(grid, TextGrid) else grid.head
    for row in later:
        if mark not in map(str.strip, row):
            continue
        for heading in row:
            for name in sorted(missing.intersection(headings.channels_within(heading))):
                if heading not in header.headings:
                    missing.remove(name)
                    channels = header.channels | {name: len(header.headings)}
                    texts = [*header.headings, heading]
                    header = replace(header, headings=texts, channels=channels)
    return header


def _no_rows(grid: CellGrid, headings: Headings) -> InputError:
    rows = [row for row in grid.head[:HEADING_SEARCH_ROWS] if filled(row)]
    if not rows:
        return InputError(f"{grid.place}: is empty. Check that this is the logger's file.")
    if any(map(headings.score, rows)):
        return InputError(f"{grid.place}: has headings but no rows of data. Check the file.")
    words = max(rows[:_EXAMPLE_SEARCH_ROWS], key=_names)
    return InputError(
        f"{grid.place}: has no table. It has only text, such as {listed(words)}. Check that this "
        "is the logger's file."
    )


def _no_channels(grid: CellGrid, headings: Headings, header: Header) -> InputError:
    expected = f"the plant expects {listed(headings.expected())}"
    if not any(header.headings):
        return InputError(
            f"{grid.place}: has no headings. Its first row has "
            f"{listed(grid.head[header.row + 1])}; {expected}. Give each channel its column's "
            "number in the plant file, counting from 1 and without quotes, as in `column = 2`."
        )
    return InputError(
        f"{grid.place}: no heading matches a channel. The file has {listed(header.headings)}; "
        f"{expected}. Give each channel its heading in the plant file, "
        'as in `column = "Vorlauf"`, or its column\'s number, as in `column = 2`.'
    )
