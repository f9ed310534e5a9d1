"""A writer for each format of table. Cells are numbers, booleans, text or None; text always stays text."""

import errno
import io
import json
import math
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from sewpoly.errors import InputError
from sewpoly.extras import require

MOST_SHEET_ROWS = 1_048_576  # a worksheet's limits
MOST_SHEET_COLUMNS = 16_384
LONGEST_SHEET_CELL = 32_767
ROWS_IN_A_GROUP = 10_000

Cells = Sequence[Any]

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d*\.?\d+(?:[eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # some spreadsheets cut a line at semicolons and tabs too
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Digits(str):
    """A number with more figures than a double holds. Formats that would round it keep it as text."""


def text_cell(value: Any) -> str:
    """A user's text as a CSV cell. An apostrophe goes before what a spreadsheet would run as a formula."""
    text = "" if value is None else str(value)
    if _FORMULA.match(text) and not (len(text) < 100 and _PLAIN_NUMBER.fullmatch(text)):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


class TableWriter:
    """Call `start` once, then `write`."""

    is_whole = False  # for a packed format: `close` has made a file that can be opened

    def start(self, columns: Mapping[str, type]) -> None:
        """Name the columns, each with its type: int, float, bool or str."""
        raise NotImplementedError

    def write(self, rows: Iterable[Cells], before: Cells = (), after: Cells = ()) -> None:
        """`before` and `after` are cells that all of these rows begin and end with."""
        for row in rows:
            self._append([*before, *row, *after])

    def flush(self) -> None:
        """Hand the rows so far to whoever reads along, if the format allows that."""

    def close(self) -> None:
        """Make the file whole."""

    def _append(self, row: list[Any]) -> None:
        raise NotImplementedError


class Delimited(TableWriter):
    def __init__(self, stream: TextIO, delimiter: str = ",") -> None:
        self._stream, self._delimiter = stream, delimiter

    def start(self, columns: Mapping[str, type]) -> None:
        self.write([list(columns)])

    def write(self, rows: Iterable[Cells], before: Cells = (), after: Cells = ()) -> None:
        first, last, join = [*map(_csv_cell, before)], [*map(_csv_cell, after)], self._delimiter.join
        self._stream.write("".join(join([*first, *map(_csv_cell, row), *last]) + "\n" for row in rows))

    def flush(self) -> None:
        self._stream.flush()


def _csv_cell(value: Any) -> str:
    if isinstance(value, float | Digits):
        return str(value)
    return str(value).lower() if isinstance(value, bool) else text_cell(value)


class JsonObjects(TableWriter):
    """An object for each row: one on each line, or all in one array."""

    def __init__(self, stream: TextIO, as_array: bool) -> None:
        self._stream, self._as_array, self._count = stream, as_array, 0
        self._names: list[str] | None = None

    def start(self, columns: Mapping[str, type]) -> None:
        self._names = list(columns)
        self._stream.write("[" if self._as_array else "")

    def _append(self, row: list[Any]) -> None:
        cells = [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row]
        text = json.dumps(dict(zip(self._names or (), cells, strict=True)))
        self._stream.write(f"{',' * bool(self._count)}\n{text}" if self._as_array else f"{text}\n")
        self._count += 1

    def flush(self) -> None:
        self._stream.flush()

    def close(self) -> None:
        if self._as_array and self._names is not None:
            self._stream.write("\n]\n")


class Workbook(TableWriter):
    def __init__(self, path: Path) -> None:
        self._openpyxl = require("openpyxl", "xlsx", "an xlsx file")
        self._path, self._count = path, 0
        self._book: Any = None
        self._has_failed = False

    def start(self, columns: Mapping[str, type]) -> None:
        if len(columns) > MOST_SHEET_COLUMNS:
            raise InputError(f"a worksheet holds {MOST_SHEET_COLUMNS:,} columns; write .csv or .parquet")
        self._book = self._openpyxl.Workbook(write_only=True)
        self._sheet = self._book.create_sheet("sewpoly")
        self._sheet.freeze_panes = "A2"
        self._append(list(columns))

    def _append(self, row: list[Any]) -> None:
        if self._count == MOST_SHEET_ROWS:
            raise InputError(f"a worksheet holds {MOST_SHEET_ROWS:,} rows; write .csv or .parquet")
        with self._unpacked():
            self._sheet.append([self._cell(value) for value in row])
        self._count += 1

    def _cell(self, value: Any) -> Any:
        if value is None or isinstance(value, bool):
            return value
        text = _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], _encodable(value))
        if len(text) > LONGEST_SHEET_CELL:
            raise InputError(f"a worksheet's cell holds {LONGEST_SHEET_CELL:,} characters; write .csv")
        # Left to itself, openpyxl takes "=…" for a formula, and rounds a double to 16 figures.
        cell = self._openpyxl.cell.WriteOnlyCell(self._sheet, text)
        fits = math.isfinite(value) if isinstance(value, float) else isinstance(value, int) and len(text) < 16
        cell.data_type = "n" if fits else "s"
        return cell

    def close(self) -> None:
        if self._book is None:
            return
        try:
            if not self._has_failed:
                with self._unpacked():
                    self._sheet.close()
                packed = io.BytesIO()  # a ZipFile that fails on the disk complains again as it is freed
                self._book.save(packed)
                self._path.write_bytes(packed.getbuffer())
                self.is_whole = True
        finally:
            for stream in (self._sheet._rows, self._sheet._writer):  # and so would these
                with suppress(Exception):
                    stream.close()

    @contextmanager
    def _unpacked(self) -> Iterator[None]:
        """openpyxl keeps the rows in a temporary file. With lxml, its failures are no OSError."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, OSError) and type(error).__name__ != "SerialisationError":
                raise
            self._has_failed = True
            raise OSError(errno.ENOSPC, f"there is no room for its rows in {tempfile.gettempdir()}") from None


class Parquet(TableWriter):
    def __init__(self, path: Path) -> None:
        self._arrow = require("pyarrow", "map", "a Parquet file")
        self._parquet = require("pyarrow.parquet", "map", "a Parquet file")
        self._path = path
        self._rows: list[list[Any]] = []
        self._file: Any = None

    def start(self, columns: Mapping[str, type]) -> None:
        kinds = {int: "int64", float: "float64", bool: "bool", str: "string"}
        self._types = list(columns.values())
        self._schema = self._arrow.schema([(_encodable(name), kinds[kind]) for name, kind in columns.items()])
        self._file = self._parquet.ParquetWriter(self._path, self._schema)

    def _append(self, row: list[Any]) -> None:
        self._rows.append(row)
        if len(self._rows) == ROWS_IN_A_GROUP:
            self._write_group()

    def _write_group(self) -> None:
        rows, self._rows = self._rows, []
        columns = [
            [None if cell is None else _encodable(cell) for cell in column] if kind is str else list(column)
            for kind, column in zip(self._types, zip(*rows, strict=True), strict=True)
        ]
        file, self._file = self._file, None  # after a failure there is nothing to make whole
        file.write_table(self._arrow.table(columns, schema=self._schema))
        self._file = file

    def close(self) -> None:
        if self._file is not None:
            if self._rows:
                self._write_group()
            self._file.close()
            self.is_whole = True


def _encodable(value: Any) -> str:
    """JSON input may hold half of a surrogate pair."""
    return str(value).encode(errors="backslashreplace").decode()
