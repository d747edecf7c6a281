"""Reads a table's rows as each channel's readings, and stages them."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.common.arrays import Floats, Ints, Mask
from daq.files.reading.cell_grid import CellGrid
from daq.files.reading.options import ReadOptions
from daq.files.reading.questions import Question
from daq.files.reading.readings import Readings
from daq.files.reading.row_labels import WORD, RowLabels, numbers_with_units
from daq.files.reading.rows import Labels, NumberColumn, RowReader, Rows
from daq.files.reading.staging import ENDED, Staging
from daq.files.reading.summary import FileSummary
from daq.files.reading.table import Table
from daq.plant import Plant

_ROWS_SEARCHED_FOR_UNITS = 20
_MAY_BE_GROUPED = re.compile(r"\W?[1-9]\d{0,2}(,\d{3})+")


class TableReader:
    def __init__(
        self, plant: Plant, grid: CellGrid, table: Table, options: ReadOptions, summary: FileSummary
    ) -> None:
        header, self._table = table.header, table
        self._column_of = {name: s.column for name, s in table.sensors.items()} or header.channels
        self._columns = list(header.channels.values())
        self.readings = {
            name: Readings(plant, name, self._unit_texts(name), options, summary)
            for name in self._column_of
        }
        top = grid.head[header.row + 1 + len(header.unit_rows) :]
        top = top if table.sensors else top[:_ROWS_SEARCHED_FOR_UNITS]
        if with_units := numbers_with_units(top, self._columns):
            options = _with_decimal_mark(grid, with_units, options)
        unit_columns = [] if table.unit_column is None else [table.unit_column]
        label_columns = [*table.sensor_columns, *unit_columns]
        wanted = {sensor.labels for sensor in table.sensors.values()} or {()}

        def is_wanted(labels: tuple[str, ...]) -> bool:
            """As a method it would make a cycle, which keeps each file's cells in memory."""
            return labels[: len(table.sensor_columns)] in wanted

        self._labels = RowLabels(label_columns, self._columns, is_wanted)
        self._is_labelled = bool(label_columns or with_units or options.on_change)
        labels = Labels(label_columns, self._labels.codes) if self._is_labelled else None
        columns = {key: self._number_column(key) for key in header.channels}
        self._rows = RowReader(grid, header, columns, plant.zone, options, summary, labels)

    def stage(self, staging: Staging) -> Iterator[float]:
        """Gives the share of the file that is done, as it goes."""
        for rows in self._rows:
            if self._table.sensors:
                self._stage_sensors(rows, staging)
            else:
                values = rows.values[: len(self._columns)]
                codes = rows.values[-1].astype(np.int64) if self._is_labelled else None
                for place, name in enumerate(self.readings):
                    self._to_readings(name, rows.times_ms, values[place], codes)
                staging.add(rows.times_ms, values)
            yield rows.progress

    def _unit_texts(self, name: str) -> list[str]:
        sensor = self._table.sensors.get(name)
        of_column = self._table.header.unit_texts(self._column_of[name])
        return [*sensor.unit_texts, *of_column] if sensor else of_column

    def _number_column(self, key: str) -> NumberColumn:
        if key in self.readings:
            return self.readings[key].number_column
        column = self._table.header.channels[key]
        own = [r.number_column for n, r in self.readings.items() if self._column_of[n] == column]
        return NumberColumn(max(each.limit for each in own), any(each.is_state for each in own))

    def _stage_sensors(self, rows: Rows, staging: Staging) -> None:
        codes, count = rows.values[-1].astype(np.int64), len(self._table.sensor_columns)
        kinds = self._labels.kinds
        for name, sensor in self._table.sensors.items():
            own = np.array([kind.labels[:count] == sensor.labels for kind in kinds], bool)[codes]
            times_ms, values = (
                rows.times_ms[own],
                rows.values[self._columns.index(sensor.column), own],
            )
            self._to_readings(name, times_ms, values, codes[own])
            if len(self._columns) == 1:  # else the row may be there for another column's sake
                values[np.isnan(values)] = ENDED
            is_said = ~np.isnan(values)
            staging.add(times_ms[is_said], values[np.newaxis, is_said], name)

    def _to_readings(self, name: str, times_ms: Ints, values: Floats, codes: Ints | None) -> None:
        """In place. With `codes`, it heeds each row's unit and marks where a value has ended."""
        readings = self.readings[name]
        factor = self._table.header.factors.get(self._column_of[name], 1.0)
        if codes is None:
            readings.blank_no_value_codes(values, factor)
            readings.convert(times_ms, values)
            return
        place, kinds = self._columns.index(self._column_of[name]), self._labels.kinds
        suffixes = _rows_by_text([kind.suffixes[place] for kind in kinds], codes)
        is_word = suffixes.pop(WORD, np.zeros(len(values), bool))
        is_said = is_word | ~np.isnan(values)
        if readings.channel.quantity != "state":  # another sensor's column may allow "off"
            values[is_word] = np.nan
        readings.blank_no_value_codes(values, factor)
        for text, rows in suffixes.items():
            readings.apply_row_unit(values, rows, text, is_in_cell=True)
        if self._table.unit_column is not None:
            units = ["" if kind.suffixes[place] else kind.labels[-1] for kind in kinds]
            for text, rows in _rows_by_text(units, codes).items():
                readings.apply_row_unit(values, rows, text, is_in_cell=False)
        readings.convert(times_ms, values)
        values[is_said & np.isnan(values)] = ENDED


def _rows_by_text(text_of_code: list[str], codes: Ints) -> dict[str, Mask]:
    found = {text_of_code[code] for code in np.unique(codes).tolist()} - {""}
    return {text: (np.array(text_of_code) == text)[codes] for text in sorted(found)}


def _with_decimal_mark(grid: CellGrid, numbers: list[str], options: ReadOptions) -> ReadOptions:
    """The usual search for the mark passes over numbers that have a unit."""
    with_comma = [number for number in numbers if "," in number]
    if options.decimal or not with_comma:
        return options
    if any(re.search(r"\.\d{1,2}$|,.*\.", number) for number in numbers):
        return replace(options, decimal="point")
    if not all(map(_MAY_BE_GROUPED.fullmatch, with_comma)):
        return replace(options, decimal="comma")
    raise Question(
        f"{grid.place}: in '{with_comma[0]}' the comma may mark decimals or thousands. The other "
        "numbers do not show which is meant. Give --decimal point or --decimal comma.",
        "decimal",
        "point",
        "comma",
    )
