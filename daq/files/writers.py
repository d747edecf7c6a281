"""Writes a table as CSV, xlsx or Parquet, a part at a time."""

import csv
import math
import os
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from daq.common.errors import HeliodaqError, InputError
from daq.common.translation import say
from daq.files import provenance
from daq.files.reading.cell_grid import HEAD_ROWS

CsvStyle = Literal["standard", "excel-es"]
Frames = Iterator[pd.DataFrame]
_XLSX_ROWS, _XLSX_COLUMNS = 1_048_576, 16_384
_TIME_COLUMN_CHARACTERS, _MIN_COLUMN_CHARACTERS = 25, 11
"""Widths of a sheet's columns. A time with its offset has 25 characters."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_table(
    path: Path, frames: Frames, facts: dict[str, Any], style: CsvStyle = "standard"
) -> int:
    """Returns the number of rows. The file appears under its name only when it is whole."""
    writers: dict[str, Callable[[Path, Frames], None]] = {
        ".csv": lambda target, parts: _write_csv(target, parts, style),
        ".xlsx": _write_xlsx,
        ".parquet": _write_parquet,
    }
    if (writer := writers.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: the name must end in .csv, .xlsx or .parquet.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(
            f"{path}: cannot be used as a file. Name a file in a directory that exists."
        )
    rows = 0

    def counted() -> Frames:
        nonlocal rows
        for frame in _with_provenance(frames, facts):
            rows += len(frame)
            yield frame

    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        writer(partial, counted())
        partial.replace(path)
    except OSError as error:
        remedy = "Check the disk, and close the file if it is open."
        raise HeliodaqError(f"{path}: cannot be written: {error.strerror}. {remedy}") from None
    finally:
        partial.unlink(missing_ok=True)
    return rows


def _with_provenance(frames: Frames, facts: dict[str, Any]) -> Frames:
    """Adds the provenance column. The first parts are joined, so that its facts have rows."""
    head: list[pd.DataFrame] = []
    for frame in frames:
        if len(frame):
            head.append(frame)
        if sum(map(len, head)) >= HEAD_ROWS:
            break
    if not head:
        raise InputError(
            say("There is nothing to export. Check the period with `heliodaq report days`.")
        )
    first = pd.concat(head, ignore_index=True)
    cells = provenance.to_cells(facts, len(first))
    for frame in chain([first], frames):
        texts = pd.Series(cells + [None] * (len(frame) - len(cells)), frame.index, "string")
        yield pd.concat([frame, texts.rename(provenance.COLUMN)], axis=1)
        cells = []


def _rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Python values: times as ISO 8601 with their offset, and None for a gap."""
    columns = []
    for _, column in frame.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            precision = "milliseconds" if column.dt.microsecond.any() else "seconds"
            columns.append([t.isoformat(timespec=precision).replace("+00:00", "Z") for t in column])
        else:
            columns.append(column.astype(object).where(column.notna(), None).tolist())
    return zip(*columns, strict=True)


def _write_csv(path: Path, frames: Frames, style: CsvStyle) -> None:
    is_spanish = style == "excel-es"

    def text(value: Any) -> Any:
        if isinstance(value, float):
            return repr(value).replace(".", ",") if is_spanish else repr(value)
        if isinstance(value, bool):
            return int(value)
        # Quotes do not stop a spreadsheet from taking text for a formula; an apostrophe does.
        is_risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
        return f"'{value}" if is_risky else value

    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    with path.open("w", encoding="utf-8-sig" if is_spanish else "utf-8", newline="") as file:
        ending = "\r\n" if is_spanish else "\n"
        writer = csv.writer(file, delimiter=";" if is_spanish else ",", lineterminator=ending)
        for index, frame in enumerate(frames):
            if index == 0:
                writer.writerow(map(text, frame.columns))
            writer.writerows(map(text, row) for row in _rows(frame))


def _write_xlsx(path: Path, frames: Frames) -> None:
    import xlsxwriter

    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet, number = book.add_worksheet("data"), 0
        sheet.freeze_panes(1, 1)
        for frame in frames:
            if number + len(frame) >= _XLSX_ROWS or len(frame.columns) > _XLSX_COLUMNS:
                raise InputError(
                    "These data do not fit in one Excel sheet. Export to .parquet or .csv."
                )
            if number == 0:
                bold = book.add_format({"bold": True})
                for column, title in enumerate(frame.columns):
                    sheet.set_column(column, column, _column_width(title))
                    sheet.write_string(0, column, title, bold)
            for row in _rows(frame):
                number += 1
                for column, value in enumerate(row):
                    if isinstance(value, str):  # never `write`, which would make formulas
                        sheet.write_string(number, column, value)
                    elif value is not None and math.isfinite(value):
                        sheet.write_number(number, column, float(value))


def _column_width(title: str) -> int:
    if "time" in title:
        return _TIME_COLUMN_CHARACTERS
    return max(len(title) + 2, _MIN_COLUMN_CHARACTERS)


def _write_parquet(path: Path, frames: Frames) -> None:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    first = pa.Table.from_pandas(next(frames), preserve_index=False)
    with ParquetWriter(path, first.schema, compression="zstd") as writer:
        writer.write_table(first)
        for frame in frames:
            writer.write_table(pa.Table.from_pandas(frame, first.schema, preserve_index=False))
