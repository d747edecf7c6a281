"""Settles a file's decimal mark and date order from its own cells, or asks the user."""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from daq.common.clock import DAY_MS
from daq.files.reading.cell_grid import Batch, CellGrid
from daq.files.reading.following import table_batches
from daq.files.reading.header import Header
from daq.files.reading.local_time import wall_text
from daq.files.reading.numbers import MARKS, OTHER, decimal_evidence, parse_numbers
from daq.files.reading.options import DateOrder, Decimal, ReadOptions
from daq.files.reading.questions import Question
from daq.files.reading.stamps import Stamps, are_iso, parse_stamps

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_FAR_OLDER_MS = 8 * 365 * DAY_MS
_IMPLAUSIBLE_SHARE = 0.5
"""If more than this share of cells such as 1.234 would be too large as 1234, they have decimals."""


@dataclass(frozen=True)
class Conventions:
    decimals: dict[int, Decimal]
    """By column."""
    date_order: DateOrder | None
    note: str | None
    """For the summary, where the order is only very likely."""


def settle(
    grid: CellGrid,
    header: Header,
    limits: dict[int, float],
    options: ReadOptions,
    batches: Iterator[Batch] | None = None,
) -> Conventions:
    """Reads only as far as it must. `limits` is each number column's largest plausible size.

    `batches` spare it reading the grid. Their numbers are text unless the options give the mark.
    """
    decimal, dates = _DecimalMark(grid, limits, options.decimal), _DateOrder(grid, header, options)
    columns = sorted({*limits, *(column for _, column in header.time_columns)})
    if decimal.is_settled and dates.is_settled:
        return Conventions(decimal.answer(), dates.answer(), dates.note)
    for batch in batches or table_batches(grid, header, columns):
        for question in (decimal, dates):
            if not question.is_settled:
                question.study(batch)
        if decimal.is_settled and dates.is_settled:
            break
    return Conventions(decimal.answer(), dates.answer(), dates.note)


class _DecimalMark:
    def __init__(self, grid: CellGrid, limits: dict[int, float], given: Decimal | None) -> None:
        self._grid, self._limits = grid, limits
        self._known: dict[int, Decimal] = dict.fromkeys(limits, given) if given else {}
        self._doubt: str | None = None

    @property
    def is_settled(self) -> bool:
        return bool(self._known)

    def study(self, batch: Batch) -> None:
        for column, limit in self._limits.items():
            cells = batch.cells[column]
            evidence = decimal_evidence(cells)
            votes = {decimal: int(evidence.certain[decimal].sum()) for decimal in MARKS}
            for decimal, doubtful in evidence.doubtful.items():
                if not doubtful.any() or any(votes.values()):
                    continue
                as_thousands = parse_numbers(cells, OTHER[decimal]).values[doubtful]
                is_usual = decimal == "point" and self._grid.decimal_point_is_usual
                if is_usual or (np.abs(as_thousands) > limit).mean() > _IMPLAUSIBLE_SHARE:
                    votes[decimal] = 1
                row = int(doubtful.argmax())
                where = f"{self._grid.place}, {self._grid.row_word} {batch.lines[row]}"
                self._doubt = self._doubt or f"{where}: in '{cells[row]}' the {decimal}"
            if any(votes.values()):
                self._known[column] = max(votes, key=lambda decimal: votes[decimal])

    def answer(self) -> dict[int, Decimal]:
        if not self._known and self._doubt:
            raise Question(
                f"{self._doubt} may mark decimals or thousands. The other numbers do not show "
                "which is meant. Give --decimal point or --decimal comma.",
                "decimal",
                *MARKS,
            )
        found = list(self._known.values())
        usual = max(MARKS, key=found.count)
        return {column: self._known.get(column, usual) for column in self._limits}


class _DateOrder:
    def __init__(self, grid: CellGrid, header: Header, options: ReadOptions) -> None:
        self._grid, self._columns = grid, header.time_columns
        self._orders = [options.date_order] if options.date_order else list(ORDERS)
        self._doubt: str | None = None
        self.note: str | None = None
        self._year_first_is_unlikely = False
        self._other_files = options.other_files
        self._mark: str | None = None
        """What parts the dates, if they are of a kind whose order is open."""
        first_kind, _ = self._columns[0]
        has_written_dates = first_kind in ("date", "datetime", "interval", "packed", "packed_date")
        self.is_settled = bool(options.date_order) or not has_written_dates

    def study(self, batch: Batch) -> None:
        cells = [(kind, batch.cells[column]) for kind, column in self._columns]
        date_cells = cells[0][1]
        if len(cells) == 1 and not self._doubt and self._mark is None and are_iso(date_cells):
            self.is_settled = True
            return
        readings = {order: parse_stamps(cells, order) for order in self._orders}
        most_valid = max(int(stamps.valid.sum()) for stamps in readings.values())
        if not most_valid:
            return
        readings = {
            order: stamps for order, stamps in readings.items() if stamps.valid.sum() == most_valid
        }
        if len(readings) > 1 and "ymd" in readings and not _may_be_year_first(readings):
            del readings["ymd"]
        self._orders = list(readings)
        has_rival = "ymd" in readings and len(readings) > 1
        self._year_first_is_unlikely = has_rival and _is_far_older(readings)
        first, *others = readings.values()
        disagrees = np.any([other.ms != first.ms for other in others], axis=0)
        differs = np.flatnonzero(first.valid & disagrees)
        if len(differs) and not self._doubt:
            row = int(differs[0])
            dates = dict.fromkeys(
                wall_text(int(stamps.ms[row])).partition(" ")[0] for stamps in readings.values()
            )
            self._doubt = (
                f"{self._grid.place}, {self._grid.row_word} {batch.lines[row]}: "
                f"'{date_cells[row]}' may be {' or '.join(dates)}. The other dates do not show "
                "which is meant."
            )
        example = date_cells[int(first.valid.argmax())].as_py()
        if not _names_its_order(example):
            self._mark = re.sub(r"^\D*\d+", "", example)[:1]
        self.is_settled = len(readings) == 1 or (not self._doubt and _names_its_order(example))

    def answer(self) -> DateOrder:
        others, mark = self._other_files, self._mark
        if not self._doubt or len(self._orders) == 1:
            if others and mark is not None and len(self._orders) == 1:
                others.shown[mark].setdefault(self._orders[0], self._grid.place)
            return self._orders[0]
        shown = list(others.shown[mark]) if others and mark is not None else []
        if others and mark is not None and len(shown) == 1 and shown[0] in self._orders:
            others.relied_on.setdefault(mark, self._grid.place)
            return shown[0]
        if self._year_first_is_unlikely and len(self._orders) == 2:
            self.note = (
                "heliodaq assumed that the year comes last in each date. If the year comes first, "
                "give --date-order ymd."
            )
            return self._orders[0]
        choices = " or ".join(f"--date-order {order}" for order in self._orders)
        raise Question(f"{self._doubt} Give {choices}.", "date_order", *self._orders)


def _may_be_year_first(readings: dict[DateOrder, Stamps]) -> bool:
    """For 30/06/07: not if that lies in the future, or makes years of what are days otherwise."""
    times = {order: stamps.ms[stamps.valid] for order, stamps in readings.items()}
    if any(np.array_equal(times["ymd"], other) for order, other in times.items() if order != "ymd"):
        return False
    shortest_ms = min(int(np.ptp(other)) for other in times.values())
    return bool(times["ymd"].max() < time.time() * 1000 and np.ptp(times["ymd"]) <= shortest_ms)


def _is_far_older(readings: dict[DateOrder, Stamps]) -> bool:
    """Whether a short year in front, which is rare, would also date the file many years back."""
    last_ms = {order: int(stamps.ms[stamps.valid].max()) for order, stamps in readings.items()}
    others = [ms for order, ms in last_ms.items() if order != "ymd"]
    return all(last_ms["ymd"] + _FAR_OLDER_MS < ms < time.time() * 1000 for ms in others)


def _names_its_order(text: str) -> bool:
    """By a leading year or a month's name; a weekday's name before numbers does not count."""
    year = r"(19|20)\d\d(\D|[01]\d[0-3]\d(\d{4}|\d{6})?(\D|$))"
    month = r"(\d+\W+)?[^\W\d]{3}(?![^\W\d]*\W+\d+[/.-]\d+[/.-])"
    return re.match(rf"\W*({year}|{month})", text) is not None
