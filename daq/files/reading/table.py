"""Finds where each channel's values stand: in a column, or in one sensor's rows of a long table."""

import re
from dataclasses import dataclass, field, replace

from daq.common.errors import InputError
from daq.files.reading.cell_grid import HEADING_SEARCH_ROWS, CellGrid, Row
from daq.files.reading.header import Header, Headings, column_named, find_header, header_at
from daq.files.reading.on_change import says_on_change
from daq.files.reading.options import ReadOptions
from daq.files.reading.row_labels import numbers_with_units
from daq.files.reading.sensor_names import bare
from daq.files.reading.sensor_survey import MAX_SENSORS, Survey, TooManyLabelsError
from daq.files.reading.sensors import Sensor, SensorMatcher, is_value_title
from daq.files.reading.shapes import look
from daq.files.reading.text import TextGrid
from daq.plant import Plant

NO_SENSOR_COLUMN = "none"
_SENSOR_TITLE = re.compile(
    r"((entity|sensor|series|metric|device|channel|tag|point|item|signal|variable|parameter|field"
    r"|measurement|probe|node|meter|canal|kanal) ?(id|name|key)?|name|nombre|tags|topic|host"
    r"|location|friendly name|statistic id|domain)"
)
_NUMBERING_TITLE = re.compile(r"(.+ )?(id|nr|no|address|serial)")
"""Such a column may number sensors, or just the rows."""
_UNIT_TITLE = re.compile(r"units?|unit of measure(ment)?|uom|unidad(es)?|einheit")
_REMARK_TITLE = re.compile(
    r"result|table|start|stop|.*\b(status|quality|flags?|notes?|comments?|remarks?|alarms?|mode"
    r"|errors?|estado|calidad|notas?|action)\b.*"
)
_EPOCH = re.compile(r"\W*\d{9}")
_STATE = re.compile(r"(?i)\W*(on|off|true|false)\W*")
_NARROW_COLUMNS = 12
"""A wider table is searched for sensors only under the usual headings, as that takes a pass."""


@dataclass(frozen=True)
class Table:
    header: Header
    """Its `channels` are the columns to read. In a long table several channels may share one."""
    sensors: dict[str, Sensor] = field(default_factory=dict)
    """By channel. A table that has them is long."""
    sensor_columns: list[int] = field(default_factory=list)
    unit_column: int | None = None
    other_sensors: list[str] = field(default_factory=list)


def find_table(plant: Plant, grid: CellGrid, options: ReadOptions) -> Table:
    headings = Headings(plant)
    header = None if headings.positions else _header_without_channels(grid, headings, options)
    if header and (table := _long_table(plant, grid, header, options)):
        return table
    header = _with_all_rows(find_header(grid, headings, options))
    if table := _long_table(plant, grid, header, options):
        return table
    has_one_column = len(set(header.channels.values())) == 1
    return Table(header, unit_column=_unit_column(header) if has_one_column else None)


def _header_without_channels(
    grid: CellGrid, headings: Headings, options: ReadOptions
) -> Header | None:
    """The words above the first row with a time, unless any words above it name channels."""
    above: int | None = None
    for index, row in enumerate(grid.head[:HEADING_SEARCH_ROWS]):
        has_time = any(look(cell) == "time" or _EPOCH.match(cell) for cell in row)
        if has_time and above is not None and len(row) == len(grid.head[above]):
            # Some sensor's value may be a time too.
            values = {cell: c for c, cell in enumerate(grid.head[above]) if is_value_title(cell)}
            try:
                header = header_at(grid, above, values, options)
            except InputError:
                return None
            return _with_later_tags(grid, _with_all_rows(replace(header, channels={})))
        if headings.score(row):
            return None
        if has_time or "number" in map(look, row):
            above = None
        elif len(row) > 2 and (above is None or not _is_second_line(row, grid.head[above])):
            above = index
    return None


def _is_second_line(row: Row, headings: Row) -> bool:
    """Of the headings, such as one of units."""
    is_titled = any(map(is_value_title, headings)) and not any(map(is_value_title, row))
    return not any(row) or (is_titled and len(row) == len(headings))


def _with_all_rows(header: Header) -> Header:
    """A sensor's rows are not to be taken for short ones, nor, where the first values are words
    such as `on`, for more lines of headings."""
    _, column = header.time_columns[0]
    if header.width and says_on_change(header):  # only some sensors fill the later columns
        needed = [c for c, heading in enumerate(header.headings) if is_value_title(heading)]
        width = header.width._replace(measured=max([column, *needed]) + 1)
        header = replace(header, width=width) if needed else header
    for count, row in enumerate(header.unit_rows):
        if len(row) == len(header.headings) and look(row[column]) == "time":
            return replace(header, unit_rows=header.unit_rows[:count])
    return header


def _with_later_tags(grid: CellGrid, header: Header) -> Header:
    """Later tables may have more tags. They get columns beyond the first headings' last."""
    mark = header.headings[header.time_columns[0][1]]
    later = grid.rows_with(mark) if isinstance(grid, TextGrid) else grid.head
    titles = dict.fromkeys(title for row in later if mark in row for title in row)
    added = [title for title in titles if title not in header.headings and look(title) == "word"]
    return replace(header, headings=[*header.headings, *added])


def _unit_column(header: Header) -> int | None:
    titles = map(bare, header.headings)
    return next((c for c, title in enumerate(titles) if _UNIT_TITLE.fullmatch(title)), None)


def _long_table(plant: Plant, grid: CellGrid, header: Header, options: ReadOptions) -> Table | None:
    if options.sensor_columns == (NO_SENSOR_COLUMN,):
        return None
    given = [column_named(grid, header.headings, name) for name in options.sensor_columns]
    numbers, texts = _numbers_and_texts(grid, header)
    chosen = options.value_column
    value_column = column_named(grid, header.headings, chosen) if chosen else None
    if not (labels := given or [column for column in texts if column != value_column]):
        return None
    numbers = [column for column in numbers if column not in labels]
    matcher = SensorMatcher(plant, grid.place, header, numbers, value_column)
    if not matcher.columns:
        return None
    survey = _survey(plant, grid, header, labels, matcher.columns, options)
    has_values_title = any(is_value_title(header.headings[c]) for c in matcher.columns)
    telling = given or [
        column
        for column in survey.columns
        if _tells_sensors_apart(survey, column, header, has_values_title, matcher)
    ]
    if not survey.seen or (header.channels and not telling):
        return None
    # A label that never changes tells nothing apart, but may be part of a name.
    columns = [c for c in survey.columns if c in telling or len(survey.labels_in(c)) == 1]
    filled: dict[tuple[str, ...], set[int]] = {}
    for cells in survey.seen:
        own = tuple(cells[survey.columns.index(column)] for column in columns)
        filled.setdefault(own, set()).update(survey.filled[cells])
    if not (sensors := matcher.match(columns, filled)):
        if telling or (
            has_values_title and not header.channels and _names_sensors(header, columns)
        ):
            raise matcher.no_match()
        return None
    header = replace(header, channels=_columns_to_read(header, sensors))
    return Table(header, sensors, columns, _unit_column(header), matcher.others(sensors))


def _names_sensors(header: Header, columns: list[int]) -> bool:
    return any(_SENSOR_TITLE.fullmatch(bare(header.headings[column])) for column in columns)


def _numbers_and_texts(grid: CellGrid, header: Header) -> tuple[list[int], list[int]]:
    """The columns that may hold values, and those that may name a sensor."""
    taken = {*header.channels.values(), *(c for _, c in header.time_columns), _unit_column(header)}
    below = grid.head[header.row + 1 + len(header.unit_rows) :]
    count = header.width.headings if header.width else len(header.headings)
    rows = [row for row in below if len(row) == count]
    is_narrow = len(header.headings) <= _NARROW_COLUMNS or not header.channels
    numbers, texts = [], []
    for column, heading in enumerate(header.headings):
        title = bare(heading)
        if column in taken or _REMARK_TITLE.fullmatch(title):
            continue
        if _SENSOR_TITLE.fullmatch(title) or (is_narrow and _NUMBERING_TITLE.fullmatch(title)):
            texts.append(column)
        elif is_value_title(heading) or not is_narrow:
            numbers.append(column)
        elif column >= count:
            texts.append(column)
        elif title:
            cells = {row[column].strip() for row in rows} - {"", heading.strip()}
            if any(look(cell) == "time" for cell in cells):
                continue
            has_values = any(look(cell) == "number" or _STATE.fullmatch(cell) for cell in cells)
            has_values = has_values or bool(numbers_with_units(rows, [column]))
            (numbers if has_values or not cells else texts).append(column)
    return numbers, texts


def _survey(
    plant: Plant,
    grid: CellGrid,
    header: Header,
    labels: list[int],
    values: list[int],
    options: ReadOptions,
) -> Survey:
    """A column of very many labels, such as the rows' numbers, names no sensors."""
    while True:
        survey = Survey(labels, values)
        try:
            survey.read(grid, header, plant.zone, options)
        except TooManyLabelsError as error:
            heading = header.headings[error.column].strip()
            if options.sensor_columns or _SENSOR_TITLE.fullmatch(bare(heading)):
                raise InputError(
                    f"{grid.place}: column '{heading}' names over {MAX_SENSORS:,} sensors. Export "
                    "fewer sensors. If this column does not hold sensor names, give "
                    f"--sensor-column {NO_SENSOR_COLUMN}."
                ) from None
            labels = [column for column in labels if column != error.column]
        else:
            return survey


def _tells_sensors_apart(
    survey: Survey, column: int, header: Header, has_values_title: bool, matcher: SensorMatcher
) -> bool:
    labels, title = survey.labels_in(column), bare(header.headings[column])
    holds_any_quantity = has_values_title or not header.channels
    if holds_any_quantity and any(matcher.names_a_channel(label) for label in labels):
        return True
    if len(labels) < 2:
        return False
    is_tag = "_field" in header.headings  # in InfluxDB, any text beside it is part of the name
    is_named = is_tag or bool(_SENSOR_TITLE.fullmatch(title))
    if is_named and has_values_title:
        return True
    return survey.share_a_period(column) and (is_named or survey.is_ordered_like_sensors(column))


def _columns_to_read(header: Header, sensors: dict[str, Sensor]) -> dict[str, int]:
    """Each under the name of its channel, or under its heading if it holds several."""
    names: dict[int, str] = {}
    for name, sensor in sensors.items():
        is_shared = sensor.column in names
        names[sensor.column] = f"column '{header.headings[sensor.column]}'" if is_shared else name
    return {name: column for column, name in names.items()}
