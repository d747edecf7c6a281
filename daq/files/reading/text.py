"""Delimited text files, read a block at a time."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from daq.common.errors import InputError
from daq.files.reading.cell_grid import (
    HEAD_ROWS,
    LETTER,
    Batch,
    Row,
    Scorer,
    batch_of_rows,
    best_score,
    has_text,
    matches,
    text_array,
)
from daq.files.reading.encodings import candidate_encodings
from daq.files.reading.numbers import EMPTY_MARKERS
from daq.files.reading.sections import SAMPLE_ROWS, Layout, Line, Sections
from daq.files.reading.shapes import Width, data_rows, look
from daq.files.reading.spaced import SpacedColumns

MAX_LINE_BYTES = 1_000_000
WORD_IN_A_TIME_COLUMN = rf"^\W*{LETTER}\D*(\d+\D*){{0,2}}$"
"""A time that begins with a day's or a month's name has more numbers."""
_FIRST_BLOCK_BYTES = 1 << 18
_BLOCK_BYTES = 1 << 23
_PARSED_BYTES = 2 * MAX_LINE_BYTES
"""pyarrow parses a block in pieces of this size, each in a thread."""
_CR, _LF = b"\r\n"
_DELIMITERS = ",;\t| "
_MAX_LINES_IN_A_CELL = 20
"""A quoted cell that runs on for longer is taken for a quote that was never closed."""
_COMPARED_BYTES, _COMPARED_LINES = 20_000, 200
"""An unended last line is compared with at most this much of what precedes it."""
_QUOTED_LINE_BYTES = 80
_SEVERAL_VALUES = r";|\t|\||,\D|,.*,|^\d+ +\d\d?$|^\d+  +\d+$|:\d\d +\d\d?$"
_DELIMITER_SAMPLE_LINES = 5
csv.field_size_limit(MAX_LINE_BYTES)


class TextGrid:
    """The delimiter is one that parts the numbers. Then the headings that match decide."""

    row_word = "line"
    _first_block_bytes = _FIRST_BLOCK_BYTES

    def __init__(self, path: Path, score: Scorer, encoding: str | None) -> None:
        self.place = str(path)
        self._path = path
        with path.open("rb") as file:
            start = file.read(_FIRST_BLOCK_BYTES)
        first, *others = [encoding] if encoding else candidate_encodings(start)
        self._encoding = first
        lines = self._head_lines()
        self._spaced = SpacedColumns([])
        delimiters = _likely_delimiters(lines)
        if " " in delimiters:
            self._spaced = SpacedColumns(lines)
        if len(delimiters) > 1:
            delimiters.sort(key=lambda each: -best_score(self._rows(lines, each), score))
        self._delimiter = delimiters[0]
        if others:
            encoded = [line for line in start.splitlines()[:HEAD_ROWS] if not line.isascii()]

            def matched(candidate: str) -> int:
                texts = [line.decode(candidate, "replace") for line in encoded]
                return best_score(self._rows(texts, self._delimiter), score)

            self._encoding = max([first, *others], key=matched)
            lines = lines if self._encoding == first else self._head_lines()
        self.head = self._rows(lines, self._delimiter)
        self.decimal_point_is_usual = self._delimiter == ","

    @property
    def is_large(self) -> bool:
        return self._path.stat().st_size > _BLOCK_BYTES

    def batches(
        self, header: int, columns: Sequence[int], numeric: Sequence[int] = (), decimal: str = "."
    ) -> Iterator[Batch]:
        count = len(self.head[max(header, 0)])
        width = Width.of(count, data_rows(self.head[header + 1 : header + SAMPLE_ROWS]))
        layout = Layout(width, {column: column for column in range(count)})
        return self.section_batches(header, Sections(layout, columns), numeric, decimal)

    def section_batches(
        self, header: int, sections: Sections, numeric: Sequence[int], decimal: str
    ) -> Iterator[Batch]:
        """The rows after `head[header]`."""
        line, previous = 1, b""
        for block, progress in self._blocks():
            while line <= header + 1 and block:
                block, line = block.partition(b"\n")[2], line + 1
            if not block:
                continue
            if block.endswith(b"\n"):
                count = int(np.count_nonzero(np.frombuffer(block, np.uint8) == _LF))
                cells = self._parse_fast(block, count, sections, numeric, decimal)
                if cells is None:
                    yield sections.batch(self._lines(block, line, sections.layout), progress)
                else:
                    yield Batch(np.arange(line, line + count), cells, progress)
                line, previous = line + count, block[-_COMPARED_BYTES:]
            elif self._is_cut_off(block, previous, sections):
                batch = batch_of_rows([], [], sections.columns, 1.0)
                batch.cut_off = line, block[:_QUOTED_LINE_BYTES].decode(errors="replace")
                yield batch
            else:
                yield sections.batch(self._lines(block, line, sections.layout), 1.0)
        if sections.is_waiting:
            yield sections.rest()

    def rows_with(self, text: str) -> Iterator[Row]:
        """Each different line of the whole file that holds this text."""
        seen: set[bytes] = set()
        for block, _ in self._blocks() if text else ():
            end = 0
            while (found := block.find(text.encode(), end)) >= 0 and len(seen) < HEAD_ROWS:
                end = block.find(b"\n", found) + 1 or len(block)
                line = block[block.rfind(b"\n", 0, found) + 1 : end]
                if line not in seen:
                    seen.add(line)
                    yield self._split(line.decode().rstrip("\n"), self._delimiter)

    def _rows(self, lines: list[str], delimiter: str) -> list[Row]:
        """One for each line. A row over several lines is followed by empty ones."""
        rows: list[Row] = []
        while (first := len(rows)) < len(lines):
            count = 1 if delimiter == " " else _lines_of_row(lines, first, delimiter)
            rows.append(self._split("\n".join(lines[first : first + count]), delimiter))
            rows += [[] for _ in range(count - 1)]
        return rows

    def _split(self, line: str, delimiter: str) -> Row:
        return self._spaced.split(line) if delimiter == " " else _split(line, delimiter)

    def _head_lines(self) -> list[str]:
        lines: list[str] = []
        for block, _ in islice(self._blocks(), 2):
            lines += block.decode().split("\n", HEAD_ROWS)[: HEAD_ROWS - len(lines)]
            if len(lines) >= HEAD_ROWS or sum(map(len, lines)) > MAX_LINE_BYTES:
                break
            if block.endswith(b"\n"):
                lines.pop()
        return lines

    def _blocks(self) -> Iterator[tuple[bytes, float]]:
        """UTF-8 with LF line ends. Each block is whole lines, but for an unended last one."""
        decoder = codecs.getincrementaldecoder(self._encoding)(errors="replace")
        is_wide = codecs.lookup(self._encoding).name.startswith(("utf-16", "utf-32"))
        size, rest, block_bytes = max(self._path.stat().st_size, 1), b"", self._first_block_bytes
        with self._path.open("rb") as file:
            while data := file.read(block_bytes):
                if is_wide or not data.isascii() or decoder.getstate()[0]:
                    data = _as_utf8(data, decoder, is_wide)
                data, held = rest + data, b""
                if b"\r" in data:
                    if data.endswith(b"\r") and file.tell() < size:  # its \n may come next
                        data, held = data[:-1], b"\r"
                    data = _with_lf_ends(data)
                self._refuse_long_lines(data)
                if b"\0" in data or b"\x1a" in data:  # left by a power cut, or by DOS
                    data = data.translate(None, b"\0\x1a")
                cut = _last_row_end(data)
                rest, block_bytes = data[cut:] + held, _BLOCK_BYTES
                if cut:
                    yield data[:cut], file.tell() / size
        whole, line_end, unended = rest.rpartition(b"\n")
        if line_end:
            yield whole + line_end, 1.0
        if unended:
            yield unended, 1.0

    def _refuse_long_lines(self, data: bytes) -> None:
        step = MAX_LINE_BYTES // 2
        for start in range(0, len(data) - step, step):
            if data.find(b"\n", start, start + step) < 0:
                end = data.find(b"\n", start)
                if end < 0:
                    end = len(data)
                if end - data.rfind(b"\n", 0, start) > MAX_LINE_BYTES:
                    raise InputError(
                        f"{self.place}: has a line of over {MAX_LINE_BYTES:,} bytes, so it is not "
                        "a table. Check that this is the logger's file."
                    )

    def _parse_fast(
        self, block: bytes, count: int, sections: Sections, numeric: Sequence[int], decimal: str
    ) -> dict[int, pa.Array] | None:
        """None unless every line is a row of data, of the usual width."""
        if self._delimiter == " " or sections.is_waiting:
            return None
        width, sources = sections.layout
        places = {c: sources[c] for c in sections.columns if sources.get(c, np.inf) < width.usual}
        spare = range(width.headings, width.usual)
        names = [str(column) for column in range(width.usual)]
        numbers = {places[column] for column in numeric if column in places}
        # The columns to parse as numbers. If one of them holds text, all are read as text.
        attempts = [numbers, set()] if numbers and decimal != self._delimiter else [set()]
        for parsed in attempts if places else []:
            types = {
                str(c): pa.float64() if c in parsed else pa.string()
                for c in (*places.values(), *spare)
            }
            try:
                table = arrow_csv.read_csv(
                    pa.py_buffer(block),
                    arrow_csv.ReadOptions(
                        column_names=names,
                        block_size=_PARSED_BYTES,
                        use_threads=len(block) > _PARSED_BYTES,
                    ),
                    arrow_csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                    arrow_csv.ConvertOptions(
                        column_types=types,
                        include_columns=list(types),
                        null_values=[*EMPTY_MARKERS, *(marker.upper() for marker in EMPTY_MARKERS)],
                        decimal_point=decimal,
                    ),
                    memory_pool=pa.system_memory_pool(),  # its own keeps 60 MB more, and is slower
                )
            except pa.ArrowInvalid:
                continue
            if table.num_rows != count:
                continue
            if any(has_text(_whole(table[str(c)])) for c in spare):
                return None
            cells = {column: _whole(table[str(c)]) for column, c in places.items()}
            times = None if parsed else cells.get(sections.time_column)
            if times is not None and matches(times, f"{WORD_IN_A_TIME_COLUMN}|^$").any():
                return None
            absent = [column for column in sections.columns if column not in cells]
            return cells | {column: text_array([""] * count) for column in absent}
        return None

    def _lines(self, block: bytes, first_line: int, layout: Layout) -> list[Line]:
        if self._delimiter == " ":
            return list(enumerate(self._rows(block.decode().split("\n"), " "), first_line))
        reader = _reader(block.decode(), self._delimiter)
        lines: list[Line] = []
        read_lines = 0
        while True:
            line = first_line + read_lines
            try:
                row = next(reader, None)
            except csv.Error:
                raise self._unclosed_quote(line) from None
            if row is None:
                return lines
            cell_lines, read_lines = reader.line_num - read_lines, reader.line_num
            if cell_lines > 1 and _swallows_rows(row, self._delimiter, layout.width.headings):
                raise self._unclosed_quote(line)
            lines.append((line, row))

    def _is_cut_off(self, last: bytes, before: bytes, sections: Sections) -> bool:
        """A last line without a line end is whole unless it, or its last cell, is short."""
        row = self._split(last.decode(), self._delimiter)
        width, sources = sections.layout
        needed = max((sources.get(column, 0) for column in sections.columns), default=0) + 1
        if not any(_is_data(cell) for cell in row):
            return False
        if len(row) < needed or (len(row) < width.usual and width.problem(row)):
            return True
        if len(row) > needed:
            return False
        if last.count(b'"') % 2 or last.endswith((b".", b"-", b"e")):
            return True
        lines = before.decode(errors="replace").split("\n")[-_COMPARED_LINES:]
        earlier = self._rows(lines, self._delimiter)
        cells = [other[len(row) - 1] for other in earlier if len(other) >= len(row)]
        return len(row[-1]) < min((len(cell) for cell in cells if cell), default=0)

    def _unclosed_quote(self, line: int) -> InputError:
        return InputError(f'{self.place}, line {line}: a quote (") is never closed. Remove it.')


def _whole(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _likely_delimiters(lines: list[str]) -> list[str]:
    """Those that part the last lines into numbers and times, the best first. Spaces come last."""
    sample = [line for line in lines if re.search(r"\d", line)][-_DELIMITER_SAMPLE_LINES:]

    def values(delimiter: str) -> int:
        rows = (line.split() if delimiter == " " else _split(line, delimiter) for line in sample)
        return max((sum(map(_is_one_value, row)) for row in rows), default=0)

    counts = {delimiter: values(delimiter) for delimiter in _DELIMITERS}
    marks = sorted(_DELIMITERS.replace(" ", ""), key=lambda each: -counts[each])
    if parting := [mark for mark in marks if counts[mark] > 1]:
        return parting
    text = "".join(lines)
    present = sorted((mark for mark in marks if mark in text), key=lambda each: -text.count(each))
    return [" ", *present] if counts[" "] > 1 and not re.search("[;\t|]", text) else [*present, " "]


def _lines_of_row(lines: list[str], first: int, delimiter: str) -> int:
    if lines[first].count('"') % 2 == 0:
        return 1
    following = lines[first : first + _MAX_LINES_IN_A_CELL]
    reader = _reader("\n".join(following) + "\n\n", delimiter)
    with suppress(csv.Error):
        row = next(reader)
        if reader.line_num <= len(following) and not _swallows_rows(row, delimiter, len(row)):
            return int(reader.line_num)
    return 1


def _is_one_value(cell: str) -> bool:
    return look(cell) != "word" and not re.search(_SEVERAL_VALUES, cell.strip())


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _split(line: str, delimiter: str) -> Row:
    if '"' not in line and f"{delimiter} " not in line and not line.startswith(" "):
        return line.split(delimiter) if line else []
    try:
        return next(_reader(line, delimiter), [])
    except csv.Error:
        return []


def _is_data(cell: str) -> bool:
    return cell.strip()[:1].isdigit()


def _swallows_rows(row: Row, delimiter: str, width: int) -> bool:
    """A note may span lines, but not ones that look like rows of the table."""
    inner = [line for cell in row for line in cell.split("\n")[1:]]
    return len(inner) > _MAX_LINES_IN_A_CELL or any(
        _is_data(line) and line.count(delimiter) >= width - 1 for line in inner
    )


def _as_utf8(data: bytes, decoder: codecs.IncrementalDecoder, is_wide: bool) -> bytes:
    """Often only the headings need it."""
    top, line_end, below = data.partition(b"\n")
    if is_wide or not below.isascii():
        return decoder.decode(data).replace("\ufeff", "").encode()
    return decoder.decode(top + line_end).replace("\ufeff", "").encode() + below


def _with_lf_ends(data: bytes) -> bytes:
    letters = np.frombuffer(data, np.uint8)
    if not data.endswith(b"\r") and (letters[np.flatnonzero(letters == _CR) + 1] == _LF).all():
        return data.replace(b"\r", b"")  # a single byte is found much faster
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _last_row_end(data: bytes) -> int:
    """After the last line end that is not inside a quoted cell."""
    cut = last_line_end = data.rfind(b"\n") + 1
    if b'"' not in data:
        return cut
    open_quotes = data.count(b'"', 0, cut)
    for _ in range(_MAX_LINES_IN_A_CELL):
        if open_quotes % 2 == 0:
            return cut
        earlier = data.rfind(b"\n", 0, max(cut - 1, 0)) + 1
        open_quotes, cut = open_quotes - data.count(b'"', earlier, cut), earlier
    return last_line_end
