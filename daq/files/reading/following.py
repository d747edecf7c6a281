"""A table's rows, each with the columns of its first headings, whatever headings come later."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from daq.common.errors import InputError
from daq.files.reading.cell_grid import Batch, CellGrid, Row, matches
from daq.files.reading.header import Header, own_unit_texts
from daq.files.reading.headings import HeadingLines
from daq.files.reading.names import bare, normalise, speaks_of_time
from daq.files.reading.sections import Layout, Line, Sections
from daq.files.reading.shapes import Width, commonest, filled, look
from daq.files.reading.text import WORD_IN_A_TIME_COLUMN, TextGrid
from daq.files.reading.units import named_units
from daq.files.reading.zone import ABBREVIATION

_MIN_WORDS_OF_UNKNOWN_HEADINGS = 3


def table_batches(
    grid: CellGrid,
    header: Header,
    columns: Sequence[int],
    numeric: Sequence[int] = (),
    decimal: str = ".",
) -> Iterator[Batch]:
    count = len(header.headings)
    width = header.width or Width(count, count, count)
    layout = Layout(width, {column: column for column in range(width.headings)})
    time_column = header.time_columns[0][1]
    follow = _Follower(grid, header, columns).layout if any(header.headings) else None
    sections = Sections(layout, columns, time_column, follow)
    last_heading = header.row + len(header.unit_rows)
    if isinstance(grid, TextGrid):
        if any(look(header.headings[column]) == "number" for column in numeric):
            numeric = ()  # or new headings would pass for a row of numbers
        yield from grid.section_batches(last_heading, sections, numeric, decimal)
    else:
        yield from _sheet_batches(grid, last_heading, sections, numeric, decimal)


def _sheet_batches(
    grid: CellGrid, last_heading: int, sections: Sections, numeric: Sequence[int], decimal: str
) -> Iterator[Batch]:
    """Whole rows are slow to get, so they are asked for only from the first word on."""
    done = 0
    if all(column in sections.layout.sources for column in sections.columns):
        for batch in grid.batches(last_heading, sections.columns, numeric, decimal):
            if matches(batch.cells[sections.time_column], WORD_IN_A_TIME_COLUMN).any():
                break
            done += 1
            yield batch
        else:
            return
    every = range(max(map(len, grid.head)))
    for batch in islice(grid.batches(last_heading, every), done, None):
        rows = zip(*(batch.cells[column].to_pylist() for column in every), strict=True)
        lines = list(zip(batch.lines.tolist(), map(list, rows), strict=True))
        yield sections.batch(lines, batch.progress)
    yield sections.rest()


class _Follower:
    def __init__(self, grid: CellGrid, header: Header, columns: Sequence[int]) -> None:
        self._grid, self._header, self._columns = grid, header, columns
        self._names = [bare(heading) for heading in header.headings]
        self._times = [column for _, column in header.time_columns]

    def layout(self, words: list[Line], below: list[Row]) -> Layout | None:
        """None where the words are a remark."""
        width = commonest(map(filled, below))
        rows = [row for _, row in words]
        wide = [
            index
            for index, row in enumerate(rows)
            if len(row) >= max(width, 2) and filled(row) and "time" not in map(look, row)
        ]
        if not wide:
            return None
        index = max(wide, key=lambda each: self._likeness(rows[each]))
        row = rows[index]
        place = f"{self._grid.place}, {self._grid.row_word} {words[index][0]}"
        has_time = self._names[self._times[0]] in map(bare, row) or any(map(speaks_of_time, row))
        if self._likeness(row) < (1 if has_time else 2):
            different = {cell for cell in row if look(cell) == "word"}
            is_full = len(different) >= width
            if is_full and (has_time or width >= _MIN_WORDS_OF_UNKNOWN_HEADINGS):
                raise _split_there(place, "has new headings, and heliodaq knows none of them")
            return None
        above = [other for other in rows[:index] if len(other) > 1][-1:]
        lines = HeadingLines(row, above if self._header.above else [], rows[index + 1 :])
        sources = self._sources(lines, place)
        self._check_units_and_zone(lines, sources, place)
        return Layout(Width.of(len(row), below), sources)

    def _likeness(self, row: Row) -> int:
        known = self._header.known
        same = len(set(map(bare, row)) & set(self._names) - {""})
        return max(same, known.score(row) if known else 0)

    def _sources(self, lines: HeadingLines, place: str) -> dict[int, int]:
        header, names = self._header, [bare(heading) for heading in lines.main]
        by_heading = {}
        if header.known:
            found = header.known.columns(lines, {}, place)
            by_heading = {
                old: found[name] for name, old in header.channels.items() if name in found
            }
        sources = {}
        for column in {*self._columns, *self._times}:
            name = self._names[column]
            before = [each for each, other in enumerate(self._names) if other == name]
            now = [each for each, other in enumerate(names) if other == name]
            if column in by_heading:
                sources[column] = by_heading[column]
            elif len(now) == len(before):
                sources[column] = now[before.index(column)]
            elif column in self._times:
                if column >= len(names) or (names[column] and not speaks_of_time(names[column])):
                    raise _split_there(place, "has new headings, with the time in other columns")
                sources[column] = column
            elif now:
                raise _split_there(
                    place, f"has new headings, and the number of columns named {name!r} has changed"
                )
        return sources

    def _check_units_and_zone(
        self, lines: HeadingLines, sources: dict[int, int], place: str
    ) -> None:
        first = self._header.lines
        for old, new in sources.items():
            if old in self._times:
                has_changed = _zone_words(first.main[old]) != _zone_words(lines.main[new])
            else:
                before = named_units(self._header.unit_texts(old))[:1]
                now = named_units(own_unit_texts(lines, new))[:1]
                has_changed = bool(now) and now != before and not self._is_plants(old, before, now)
            if has_changed:
                texts = (" ".join(each.stack(n)) for each, n in ((first, old), (lines, new)))
                raise _split_there(place, "the heading {!r} becomes {!r}".format(*texts))

    def _is_plants(self, column: int, before: list[str], now: list[str]) -> bool:
        """Whether the first headings named no unit, and the new ones name the channel's own."""
        known = self._header.known
        names = [name for name, each in self._header.channels.items() if each == column]
        units = [known.plant.channels[name].unit for name in names] if known else []
        return not before and (not units or named_units(units)[:1] == now)


def _zone_words(heading: str) -> list[str]:
    zones = re.findall(r"(?:utc|gmt)[ +\-\d:]*", normalise(heading))
    return zones or ABBREVIATION.findall(heading)


def _split_there(place: str, cause: str) -> InputError:
    return InputError(f"{place}: {cause}. Split the file there, and import both parts.")
