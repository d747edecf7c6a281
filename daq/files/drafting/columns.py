"""Finds a table's columns, or a long table's sensors, before the plant has channels for them."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

from daq.common.errors import InputError
from daq.files.reading.cell_grid import CellGrid, Row
from daq.files.reading.header import Header, header_of_first_table, own_unit_texts
from daq.files.reading.headings import HeadingLines, Headings
from daq.files.reading.names import bare, normalise
from daq.files.reading.options import ReadOptions
from daq.files.reading.questions import Question
from daq.files.reading.sections import SAMPLE_ROWS
from daq.files.reading.sensors import NoSensorMatches
from daq.files.reading.shapes import data_rows, look
from daq.files.reading.table import find_table
from daq.files.reading.text import TextGrid
from daq.files.reading.units import is_unit
from daq.plant import Plant
from daq.plant.channels import Channel

Key = str | int
"""What a channel's `column` must say to pick it."""

_NO_COLUMN = -1
_LAST_BRACKET = re.compile(r"\s*[\[(]([^\[\]()]*)[\])]\s*$")
_LOGGER_NOTES = re.compile(r"\s*\([^()]*S/N[^()]*\)")
_OWN_LABEL = re.compile(r"<([^<>]+)>|\bLBL: ?([^,;)\]]+)")
_ENTITY_DOMAIN = re.compile(r"^(binary_sensor|sensor|switch|input_number|number)\.")
OTHER_UNIT = re.compile(
    r"(?i)[mk]?a|k?hz|rpm|1/min|u/min|s|sec|(?-i:min)|h|ppm|k?ohms?|k?Ω|k?var?|kg|[µu]v|cfm|[cm]?m"
)
"""Units of quantities that heliodaq does not know."""


@dataclass(frozen=True)
class Column:
    """Or a sensor of a long table."""

    key: Key
    title: str
    """As the file has it."""
    label: str
    """Without its unit."""
    more_words: str = ""
    """From further lines of headings."""
    unit_texts: tuple[str, ...] = ()
    general_unit_texts: tuple[str, ...] = ()
    """From above the headings. They may be meant for other columns."""
    is_sensor: bool = False
    numbers_tables: bool = False
    """Whether it tells which of several tables a row belongs to."""
    has_cells: bool = True
    """False for a last heading, such as "Comment", that the rows do not reach."""


def numbered_plant(site: Plant, keys: list[Key]) -> Plant:
    """It reads each of these columns as it is written, into a channel named by `channel_at`."""
    channels = {
        channel_at(place): Channel(quantity="number", column=key) for place, key in enumerate(keys)
    }
    return Plant(plant=site.plant, channels=channels)


def channel_at(place: int) -> str:
    """No heading reads so. A channel would answer to such a heading."""
    return f"drafted channel {place}"


def find_columns(site: Plant, grid: CellGrid, options: ReadOptions) -> list[Column]:
    """All but those of the time."""
    empty = numbered_plant(site, [])
    try:
        find_table(empty, grid, options)
    except NoSensorMatches as long_table:
        return [
            Column(each.title, each.title, _label(each.title), "", each.unit_texts, is_sensor=True)
            for each in long_table.sensors
        ]
    except Question:
        raise
    except InputError:  # that no heading matches; any other cause comes up again below
        pass
    header = header_of_first_table(grid, Headings(empty), options)
    times = {column for _, column in header.time_columns}
    places = [column for column in range(len(header.headings)) if column not in times]
    labels = _labels(header, places)
    general = tuple(header.preamble.unit_texts(_NO_COLUMN))
    start = header.row + 1 + len(header.unit_rows)
    width = max(map(len, data_rows(grid.head[start : start + SAMPLE_ROWS])))
    columns = [
        Column(
            _key(site, header, place),
            header.headings[place].strip() or f"column {place + 1}",
            labels[place],
            " ".join(header.lines.stack(place)),
            tuple(header.unit_texts(place)[: -len(general) or None]),
            general,
            numbers_tables=bool(header.array) and place == 0,
            has_cells=place < width,
        )
        for place in places
    ]
    return [*map(_with_whole_title, columns), *later_columns(grid, header)]


def holds_readings(row: Row) -> int:
    """Scores a sheet where there are no channels to look for."""
    return int({"time", "number"} <= set(map(look, row)))


def _with_whole_title(column: Column) -> Column:
    """One line of a heading such as "Hi Solar / Rad." does not tell the user which it is."""
    is_enough = isinstance(column.key, str) and column.key == column.title
    return column if is_enough else replace(column, title=column.more_words or column.title)


def _key(site: Plant, header: Header, place: int) -> Key:
    """Its heading, if the reader then finds just this column. Otherwise its number."""
    heading = header.headings[place].strip()
    others = [text for column, text in enumerate(header.headings) if column != place]
    is_shared = any(normalise(heading) in (normalise(text), bare(text)) for text in others)
    whole = " ".join(header.lines.stack(place))
    is_continued = bool(header.above) and " " not in heading and not is_unit(heading)
    texts = [whole, heading] if is_continued else [heading, whole]
    for text in [whole] if is_shared else texts:
        if not normalise(text):
            continue
        with suppress(InputError):
            headings = Headings(numbered_plant(site, [text]))
            if [*headings.columns(header.lines, {}, "").values()] == [place]:
                return text
    return place + 1


def _labels(header: Header, places: list[int]) -> dict[int, str]:
    labels = {place: _label(header.headings[place]) for place in places}
    counts = Counter(labels.values())
    for place, label in labels.items():
        is_continued = bool(header.above) and " " not in label
        if is_continued or counts[label] > 1 or not label:
            lines = header.lines if counts[label] > 1 else replace(header.lines, below=[])
            words = [_label(text) for text in lines.stack(place) if not is_unit(text)]
            labels[place] = " ".join(filter(None, words)) or label or f"Column {place + 1}"
    return labels


def _label(heading: str) -> str:
    if found := _OWN_LABEL.search(heading):
        return (found[1] or found[2]).strip()
    label = _ENTITY_DOMAIN.sub("", _LOGGER_NOTES.sub("", heading).strip(" #\"'"))
    found = _LAST_BRACKET.search(label)
    if found and (is_unit(found[1]) or OTHER_UNIT.fullmatch(found[1].strip()) or not found[1]):
        label = label[: found.start()]
    start, comma, end = label.rpartition(",")
    return " ".join((start if comma and is_unit(end) else label).split())


def later_columns(grid: CellGrid, header: Header) -> list[Column]:
    """Those that only headings further down have."""
    mark = header.headings[header.time_columns[0][1]].strip()
    rows = grid.rows_with(mark) if isinstance(grid, TextGrid) else grid.head[header.row :]
    known = set(map(bare, header.headings))
    above = [*header.preamble.rows, *header.above, *header.unit_rows]
    titles = dict.fromkeys(
        cell.strip()
        for row in rows
        if mark
        and mark in map(str.strip, row)
        and row not in above
        and "time" not in map(look, row)
        for cell in row
        if look(cell) == "word" and bare(cell) not in known
    )
    return [
        Column(
            title, title, _label(title), "", (*own_unit_texts(HeadingLines([title], [], []), 0),)
        )
        for title in titles
    ]
