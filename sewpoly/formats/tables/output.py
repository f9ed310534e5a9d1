"""Writes a table in the format that its name asks for, atomically. A run cut short keeps its rows."""

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from sewpoly.errors import InputError
from sewpoly.extras import require
from sewpoly.files import BINARY_ENDINGS, PathLike, replacing
from sewpoly.formats.tables.writers import Delimited, JsonObjects, Parquet, TableWriter, Workbook, text_cell

__all__ = ["open_table", "table_format", "table_writer", "text_cell", "write_table"]

_FORMATS = {name: name for name in ("csv", "tsv", "xlsx", "parquet", "jsonl", "json")}
_FORMATS |= {"ndjson": "jsonl", "pq": "parquet", "tab": "tsv"}
_LIBRARIES = {"xlsx": ("openpyxl", "xlsx"), "parquet": ("pyarrow", "map")}
_OTHER_FORMATS = re.compile(f"html?|md|tex|xml|ya?ml|toml|json5|svg|{BINARY_ENDINGS}")


def table_format(path: PathLike) -> str:
    """csv, tsv, xlsx, parquet, jsonl or json, by the suffix; csv for a name that promises no format.

    Call it before long work: it refuses a format that we do not write, or whose library is missing.
    """
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in _FORMATS and _OTHER_FORMATS.fullmatch(suffix):
        raise InputError(
            f"cannot write {path}: tables are not written as .{suffix}; "
            "end the name with .csv, .tsv, .xlsx, .parquet or .jsonl"
        )
    form = _FORMATS.get(suffix, "csv")
    if form in _LIBRARIES:
        require(*_LIBRARIES[form], f"writing {path}")
    return form


def write_table(path: PathLike, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A whole table. Cells are numbers, booleans, text or None."""
    plain = [[cell.item() if hasattr(cell, "item") else cell for cell in row] for row in rows]
    with table_writer(path) as writer:
        writer.start({name: _column_type({type(row[i]) for row in plain}) for i, name in enumerate(names)})
        writer.write(plain)


def _column_type(seen: set[type]) -> type:
    seen = seen - {type(None)}
    return seen.pop() if seen in ({int}, {bool}) else float if seen <= {int, float} else str


@contextmanager
def table_writer(path: PathLike, kept: Callable[[Path], None] | None = None) -> Iterator[TableWriter]:
    """A writer whose rows become the file `path` when the block ends. `kept` is as for `open_table`."""
    form = table_format(path)
    if form in ("xlsx", "parquet"):
        with replacing(path) as scratch:
            packed = (Workbook if form == "xlsx" else Parquet)(scratch)
            with _keeping(scratch, path, kept, lambda: None if packed.is_whole else 0), closing(packed):
                yield packed
        return
    with open_table(path, kept) as stream:
        is_json, delimiter = form in ("jsonl", "json"), "\t" if form == "tsv" else ","
        writer = JsonObjects(stream, as_array=form == "json") if is_json else Delimited(stream, delimiter)
        with closing(writer):
            yield writer


class _Rows(io.TextIOWrapper):
    """Knows how much of its file is whole rows, should writing fail."""

    has_failed, flushed = False, 0

    def write(self, text: str) -> int:
        try:
            return super().write(text)
        except OSError:
            self.has_failed = True
            raise

    def flush(self) -> None:
        try:
            super().flush()
        except OSError:
            self.has_failed = True
            raise
        if not self.has_failed:
            self.flushed = os.fstat(self.fileno()).st_size


@contextmanager
def open_table(path: PathLike, kept: Callable[[Path], None] | None) -> Iterator[TextIO]:
    """A UTF-8 stream that becomes the file `path` when the block ends.

    If the block fails or is interrupted, `path` stays as it was. With `kept`, what was written goes to
    NAME.partial.SUFFIX beside it, and `kept` is told. Write each row in one call, so that it stays whole.
    If the disk fills up, what was written before the last flush is kept.
    """
    with replacing(path) as scratch, open(scratch, "wb") as file:
        stream = _Rows(file, encoding="utf-8", errors="backslashreplace", newline="")
        with _keeping(scratch, path, kept, lambda: stream.flushed), stream:
            yield stream


@contextmanager
def _keeping(
    scratch: Path, path: PathLike, kept: Callable[[Path], None] | None, sound_bytes: Callable[[], int | None]
) -> Iterator[None]:
    """After a failure, keep as much of `scratch` as is sound; None means all."""
    try:
        yield
    except BaseException:
        with suppress(OSError):
            if kept is not None and scratch.is_file() and (size := sound_bytes()) != 0:
                if size is not None:
                    os.truncate(scratch, size)
                partial = _unused_name(scratch.with_name(Path(path).name))
                os.replace(scratch, partial)
                kept(partial)
        raise


def _unused_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.partial{n if n > 1 else ''}{path.suffix}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name))
