"""Streams the rows of a pose table, whatever its format. Only a JSON array or RAPID is held whole."""

import math
import os
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

from sewpoly.errors import InputError, prefixed
from sewpoly.files import PathLike
from sewpoly.formats.tables import rapid, records, sheets
from sewpoly.formats.tables.columns import LOCK_JOINT, Columns, Wanted, with_units
from sewpoly.formats.tables.dialects import AXIS, TUM_HEADER
from sewpoly.formats.tables.headers import locate_header, names_a_position
from sewpoly.formats.tables.json_records import json_document, json_records
from sewpoly.formats.tables.json_rows import as_columns, as_leaves
from sewpoly.formats.tables.names import listed
from sewpoly.formats.tables.numbers import MARKS, NumberStyle, marks_shown, shortened
from sewpoly.formats.tables.records import Cuts, Header, Lines, Record
from sewpoly.formats.tables.rows import BadRow, PoseRow, RowReader
from sewpoly.formats.tables.selection import EXAMPLE, Selection
from sewpoly.formats.text import describe, open_text
from sewpoly.kinematics.robot import Robot

__all__ = ["BadRow", "PoseRow", "read_pose_table"]

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")
MOST_ROWS_READ_AHEAD = 1000


def read_pose_table(
    path: PathLike,
    robot: Robot,
    *,
    decimal: str | None = None,
    columns: str | None = None,
    what: str = "the pose table",
    warn: Callable[[str], None] = lambda message: None,
    **wanted: Any,
) -> Iterator[PoseRow | BadRow]:
    """The rows of the file, or of standard input for "-". A fault of the whole table raises `InputError`.

    `wanted` are the fields of `Wanted`, and `columns` is the text of --columns.
    `decimal` is "point" or "comma". `warn` hears once of an unused column, a doubtful unit or a code page.
    """
    name = describe(path, what)
    stated = None if decimal is None else NumberStyle(MARKS[decimal], stated=True)
    reader = RowReader(robot, Wanted(**wanted), warn)
    selection = None if columns is None else Selection(columns, reader.lists)
    if form := sheets.binary_format(path):
        with sheets.open_sheet(path, form, name, selection, warn) as sheet:
            if sheet is None:
                raise InputError(
                    f"{name} has no header with the columns x, y and z; add one, or give {EXAMPLE}"
                )
            yield from _rows_under(*sheet, reader, stated, name)
        return
    with open_text(path, what) as stream:
        lines = Lines(stream, name, warn)
        first = lines.first_text()
        if not first:
            raise InputError(f"{name} is empty; it needs a header such as x,y,z,qx,qy,qz,qw,psi, and rows")
        is_json = os.fspath(path).lower().endswith(JSON_SUFFIXES)
        while is_json and first.startswith(("#", "//")):
            next(lines)
            first = lines.first_text() or "{}"
        if records.begins_json_document(first):
            rows = _json_rows(json_document(lines, name), reader, stated, selection)
            yield from _unless_all_lack(rows, name)
        elif first.startswith("{"):
            yield from _json_rows(json_records(lines), reader, stated, selection)
        elif os.fspath(path).lower().endswith(rapid.SUFFIXES) or rapid.is_module(lines):
            if selection is not None:
                raise InputError(f"{name} is a RAPID module, which has no columns; leave out --columns")
            yield from _rows_under(rapid.HEADER, rapid.rapid_records(lines, name, warn), reader, stated, name)
        elif header := _text_header(lines, selection, name, warn, waits=os.path.isfile(path)):
            yield from _rows_under(header, records.csv_records(lines, header), reader, stated, name)
        else:
            raise InputError(
                f"{name} has no header with the columns x, y and z (it begins {shortened(first)}); add one "
                f"such as x,y,z,qx,qy,qz,qw,psi, or for a TUM trajectory '# {' '.join(TUM_HEADER)}'; "
                f"or name the columns in order, as in {EXAMPLE}"
            )


def _text_header(
    lines: Lines, selection: Selection | None, name: str, warn: Callable[[str], None], waits: bool
) -> Header | None:
    if selection is None and (header := _tum_header(lines, name, warn)):
        return header
    seen = []

    def top() -> Iterator[Cuts]:
        for number, text in islice(lines, records.MOST_LINES_ABOVE_HEADER + 1):
            seen.append((number, text))
            is_remark = text.startswith("#") and not re.search("[a-df-zA-DF-Z]", text)  # a row, commented out
            yield number, {} if is_remark else records.cuts_of(text)

    header = locate_header(top(), selection, name, warn, waits)
    lines.put_back([line for line in seen if header and line[0] > header.line])
    return header


def _tum_header(lines: Lines, name: str, warn: Callable[[str], None]) -> Header | None:
    """The header that a TUM trajectory may leave out, if the first row can be read in no other way."""
    seen = []
    for line in islice(lines, records.MOST_LINES_ABOVE_HEADER):
        seen.append(line)
        if line[1].strip() and not line[1].startswith("#"):
            break
    lines.put_back(seen)
    try:
        row = [float(cell) for cell in seen[-1][1].split()]
    except ValueError:
        return None
    cuts = (names for _, text in seen for names in records.cuts_of(text).values())
    if len(row) != len(TUM_HEADER) or any(map(names_a_position, cuts)):
        return None
    is_unit = [abs(math.hypot(*row[start : start + 4]) - 1) < 1e-3 for start in (3, 4)]
    if not name.lower().endswith(".tum"):
        if is_unit != [False, True]:
            return None
        warn(f"{name} has no header, and is read as a TUM trajectory: {' '.join(TUM_HEADER)}")
    for _ in seen[1:]:
        next(lines)
    return Header(0, list(TUM_HEADER), "\t" if "\t" in seen[-1][1] else " ")


def _rows_under(
    header: Header, rows: Iterator[Record], reader: RowReader, style: NumberStyle | None, name: str
) -> Iterator[PoseRow | BadRow]:
    top = list(islice(rows, 1))
    with prefixed(f"{name}, line {header.line}: " if header.line else f"{name}: "):
        names = with_units(header.names, list(map(str, top[0].cells))) if top else None
        reader.use_columns(Columns(names or header.names, reader.robot, reader.wanted, header.chosen))
    rows = rows if names else chain(top, rows)
    if style is None:
        style, sample = _style_shown(rows, reader.columns, header.delimiter)
        rows = chain(sample, rows)
    width = len(header.names)
    for number, (line, row, problem) in enumerate(rows, 1):
        if any(cell != "" for cell in row[width:]) and header.delimiter:
            problem = (
                f"it has {len(row)} cells, but the header has {width}; "
                f"put quotation marks around a cell that holds {header.delimiter!r}"
            )
        if problem:
            yield BadRow(number, line, f"line {line}: {problem}", {})
        else:
            yield reader.read(number, line, row + [""] * (width - len(row)), style)


def _style_shown(
    rows: Iterator[Record], columns: Columns, delimiter: str
) -> tuple[NumberStyle, list[Record]]:
    """The style of the first row that shows a decimal mark, and the rows that were read to find it."""
    numeric = [column.index for role, column in columns.by_role.items() if role != LOCK_JOINT]
    sample, marks = [], set()
    for row in islice(rows, MOST_ROWS_READ_AHEAD):
        sample.append(row)
        cells = [row.cells[i] for i in numeric if i < len(row.cells)]
        if marks := marks_shown(cell for cell in cells if isinstance(cell, str)):
            break
    return NumberStyle(marks.pop() if len(marks) == 1 else "." if delimiter == "," else None), sample


def _json_rows(
    objects: Iterator[Record], reader: RowReader, style: NumberStyle | None, selection: Selection | None
) -> Iterator[PoseRow | BadRow]:
    last, usual = None, None  # the keys of the last row; those of the last one with a rotation
    for number, (line, members, problem) in enumerate(objects, 1):
        try:
            if problem:
                raise InputError(problem)
            flat = as_leaves(members, reader.lists) if selection else as_columns(members, reader.lists)
            keys = [key for key, _ in flat.pairs]
            if (keys, flat.unread) != last:
                last = None
                names, chosen = selection.picked(keys) if selection else (keys, None)
                columns = Columns(names, reader.robot, reader.wanted, chosen, flat.unread)
                columns.extra = {name: index for name, index in columns.extra.items() if index < flat.carried}
                if columns.rotation or AXIS[0] in columns.by_role:
                    usual = set(members)
                elif usual and (new := [key for key in flat.unread if key in members.keys() - usual]):
                    raise InputError(
                        f"it has {listed(new)} where earlier rows have a rotation; "
                        "use their keys, or leave it out"
                    )
                reader.use_columns(columns, line)
                last = keys, flat.unread
        except InputError as error:
            key, is_unread, _ = str(error).partition(" may be a rotation")
            is_null = is_unread and members.get(key, "") is None
            cause = f"{key} is null; give the rotation's numbers, or leave the key out" if is_null else error
            yield BadRow(number, line, f"line {line}: {cause}", {})
        else:
            cells = ["" if value is None else value for _, value in flat.pairs]
            yield reader.read(number, line, cells, style or NumberStyle("."))


def _unless_all_lack(rows: Iterator[PoseRow | BadRow], name: str) -> Iterator[PoseRow | BadRow]:
    """A column that every item of an array lacks is one fault, as it is in a table with a header."""
    lacking: list[BadRow] = []
    for row in rows:
        if not isinstance(row, BadRow) or not row.problem.startswith(f"line {row.line}: there is no column"):
            yield from chain(lacking, [row], rows)
            return
        lacking.append(row)
    if lacking:
        raise InputError(f"{name}, {lacking[0].problem}")
