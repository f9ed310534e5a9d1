"""Streams the rows of the tables that are not text: xlsx workbooks and Parquet files."""

import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import chain, islice
from typing import Any

from sewpoly.errors import InputError, SewpolyError
from sewpoly.extras import require
from sewpoly.files import PathLike
from sewpoly.formats.tables.headers import locate_header, names_a_position
from sewpoly.formats.tables.numbers import Uncomputed
from sewpoly.formats.tables.records import MOST_LINES_ABOVE_HEADER, Header, Record, data_record
from sewpoly.formats.tables.selection import Selection

LARGEST_WORKBOOK = 1_000_000_000  # bytes, unpacked

Sheet = tuple[Header, Iterator[Record]]
Rows = Iterator[list[Any]]

# Programs that write formulas without computing them store zeros, and ask for this.
_ASKS_TO_BE_COMPUTED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)""")


def binary_format(path: PathLike) -> str | None:
    """Either "xlsx" or "parquet", by the file's content; None for anything else, and for a pipe."""
    if os.fspath(path) == "-" or not os.path.isfile(path):
        return None
    try:
        with open(path, "rb") as stream:
            magic = stream.read(4)
            if magic == b"PK\x03\x04" and "xl/workbook.xml" in zipfile.ZipFile(stream).namelist():
                return "xlsx"
    except (OSError, zipfile.BadZipFile):  # the reader of text says what is wrong
        return None
    return "parquet" if magic == b"PAR1" else None


@contextmanager
def open_sheet(
    path: PathLike, form: str, name: str, selection: Selection | None, warn: Callable[[str], None]
) -> Iterator[Sheet | None]:
    """The header and the rows under it; None if there is no header. Cells are numbers or text."""
    with ExitStack() as stack:
        with _readable(name):
            if form == "xlsx":
                found = _first_worksheet(path, name, selection, warn, stack)
            else:
                found = _under_header(_parquet_rows(path, stack), 1, selection, name, warn)
        yield found and (found[0], _records(*found, name))


@contextmanager
def _readable(name: str) -> Iterator[None]:
    """The libraries raise errors of many kinds for a damaged file, and warn of styles that they skip."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (SewpolyError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"cannot read {name}: it is damaged ({str(error)[:80]}); save it again") from None


def _records(header: Header, rows: Iterator[list[Any]], name: str) -> Iterator[Record]:
    line = header.line
    while True:
        with _readable(name):
            batch = list(islice(rows, 64))
        if not batch:
            return
        for cells in batch:
            line += 1
            if record := data_record(line, cells, header):
                yield record


def _under_header(
    rows: Rows, most: int, selection: Selection | None, name: str, warn: Callable[[str], None]
) -> tuple[Header, Rows] | None:
    """The header that follows at most so many titles, and the rows under it."""
    top = list(islice(rows, most + 1))
    header = locate_header(((line, {"": cells}) for line, cells in enumerate(top, 1)), selection, name, warn)
    return header and (header, chain(top[header.line :], rows))


def _first_worksheet(
    path: PathLike, name: str, selection: Selection | None, warn: Callable[[str], None], stack: ExitStack
) -> tuple[Header, Rows] | None:
    openpyxl = require("openpyxl", "xlsx", f"reading {name}")
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
            raise InputError(f"{name} unpacks to over {LARGEST_WORKBOOK / 1e6:g} MB; save it as CSV")
        is_computed = not _ASKS_TO_BE_COMPUTED.search(archive.read("xl/workbook.xml"))

    def worksheets(data_only: bool) -> Any:
        stream = stack.enter_context(open(path, "rb"))  # noqa: SIM115  given a name, openpyxl goes by its suffix
        book = openpyxl.load_workbook(stream, read_only=True, data_only=data_only)
        return stack.enter_context(closing(book)).worksheets

    tables, refusals = [], []
    for values, formulas in zip(worksheets(True), worksheets(False), strict=True):
        rows = _worksheet_rows(values, formulas, is_computed)
        try:
            if found := _under_header(rows, MOST_LINES_ABOVE_HEADER, selection, name, warn):
                tables.append((values, *found))
        except InputError as error:  # --columns may be meant for another sheet
            refusals.append(error)
    if refusals and not tables:
        raise refusals[0]
    tables.sort(key=lambda table: (not names_a_position(table[1].names), table[0].sheet_state != "visible"))
    if len(tables) > 1:
        titles = [repr(sheet.title) for sheet, _, _ in tables]
        warn(f"only the sheet {titles[0]} of {name} is read, and not {', '.join(titles[1:])}")
    return tables[0][1:] if tables else None


def _worksheet_rows(values: Any, formulas: Any, is_computed: bool) -> Rows:
    """A formula that no spreadsheet has computed shows as its text, and not as an empty cell or as zero."""

    def shown(cell: Any, written: Any) -> Any:
        is_blank = cell.data_type == "n" and (cell.value is None or (cell.value == 0 and not is_computed))
        if written.data_type != "f" or not is_blank:
            return _cell(cell.value)
        formula = Uncomputed(getattr(written.value, "text", written.value))
        formula.cell = written.coordinate
        return formula

    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [shown(*pair) for pair in zip(row, written, strict=True)]


def _parquet_rows(path: PathLike, stack: ExitStack) -> Rows:
    file = stack.enter_context(require("pyarrow.parquet", "map", f"reading {path}").ParquetFile(path))
    yield file.schema_arrow.names
    for batch in file.iter_batches(1024):
        for row in zip(*map(_parquet_values, batch.columns), strict=True):
            yield list(map(_cell, row))


def _parquet_values(column: Any) -> list[Any]:
    """Python's times hold no nanoseconds, and pandas, whose do, may be missing. Arrow's text has them."""
    with suppress(ValueError, OverflowError):
        return column.to_pylist()
    with suppress(NotImplementedError):
        return column.cast("string").to_pylist()
    return [" ".join(column.slice(row, 1).to_string().split()) for row in range(len(column))]  # nested


def _cell(value: Any) -> Any:
    return "" if value is None else value if isinstance(value, int | float) else str(value).strip()
