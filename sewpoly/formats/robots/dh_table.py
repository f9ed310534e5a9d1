"""A DH table in CSV, as a spreadsheet saves it or a textbook prints it."""

import io
import re
from itertools import islice
from typing import Any

from sewpoly.errors import InputError
from sewpoly.formats.robots.dh import ANGLE_UNITS, CONVENTIONS, MOST_ROWS, multiple_of_pi
from sewpoly.formats.robots.dh_cells import column, plain, range_ends, split_unit, unit_named, variable_in
from sewpoly.formats.robots.tree import Reading, listed
from sewpoly.formats.tables.numbers import NumberStyle, marks_shown
from sewpoly.formats.tables.records import (
    MOST_LINES_ABOVE_HEADER,
    Header,
    Lines,
    Record,
    csv_records,
    cuts_of,
)

Cells = dict[str, str]

_LENGTHS, _ANGLES = ("a", "d"), ("alpha", "theta", "offset", "lower", "upper", "range")
_TYPES = {"r": "revolute", "continuous": "revolute", "p": "prismatic", "f": "fixed"}
_NO_JOINT = re.compile(r"(?i)flange|tool|tcp|ee|end.?effector")
_BESIDE_THE_POINT = re.compile(  # columns that cannot change a pose or a limit
    "(?i)comment|note|remark|descr|dynamic|mass|inertia|speed|vel|acc|torque|effort|gear|friction"
)
_DASH = re.compile(r"\s*[-–—]+\s*")
_RULE = re.compile(r"(?m)^([ \t|:+]*[-=]{3}[ \t|:+=-]*|```\w*)$")  # Markdown's rules and fences


def parse_dh_table(text: str, convention: str | None) -> Reading:
    """The JSON form, with its `dh` table."""
    lines = Lines(io.StringIO(_RULE.sub("", text)), "the DH table")
    header = _header(lines)
    keys = _keys(header)
    records = list(islice(csv_records(lines, header), MOST_ROWS + 2))
    rows = {record.line: _cells(record, header, keys) for record in records}
    stated = {key: column(name).unit for key, name in zip(keys, header.names, strict=True) if key}
    if rows and _holds_units(rows[min(rows)]):
        _add_units(stated, {key: unit_named(cell) or "" for key, cell in rows.pop(min(rows)).items()})
    for cells in rows.values():
        _add_units(stated, {key: split_unit(plain(cells.get(key, "")))[1] for key in _LENGTHS})
    convention = _convention(list(rows.values()), convention)
    reading = Reading(None)
    _remark_on_columns(reading, header, keys, convention)
    reader = _RowReader(rows, stated, header.delimiter, reading)
    dh = {"convention": convention, "rows": [reader.row(line) for line in rows]}
    reading.data = {"length_unit": reader.units["a"], "dh": dh}
    return reading


def _header(lines: Lines) -> Header:
    for number, text in islice(lines, MOST_LINES_ABOVE_HEADER + 1):
        for delimiter, names in cuts_of(text).items():
            keys = {column(name).key for name in names}
            if keys >= {"alpha", "d"} and keys & {"a", "r"}:
                return Header(number, names, delimiter)
    raise InputError("a DH table needs a header line with the columns a, alpha, d and perhaps theta")


def _keys(header: Header) -> list[str]:
    keys = [column(name).key for name in header.names]
    keys = [("" if "a" in keys else "a") if key == "r" else key for key in keys]
    for key in keys:
        if key not in ("", "label") and keys.count(key) > 1:
            raise InputError(f"line {header.line} has two columns for {key}; keep one")
    if "range" in keys and ("lower" in keys or "upper" in keys):
        raise InputError(f"line {header.line} has a range beside lower and upper; keep one")
    return keys


def _remark_on_columns(reading: Reading, header: Header, keys: list[str], convention: str) -> None:
    columns = {key: column(name) for key, name in zip(keys, header.names, strict=True)}
    if columns["a"].key == "r" and convention == "modified":
        raise InputError(
            "with the modified convention, books differ on which of r and d runs along x; "
            "call that column a, and the one along z d"
        )
    if columns["alpha"].of_the_link_before and convention == "standard":
        reading.warnings.append(
            "The heading's index i-1 marks a modified DH table, but it is read as standard."
        )
    unread = [name for name, key in zip(header.names, keys, strict=True) if name and not key]
    if "theta" not in keys and "offset" not in keys and any(re.search("(?i)angle", name) for name in unread):
        raise InputError(
            f"what is {listed(unread)}? A DH table has the columns a, alpha, d, theta; rename it"
        )
    if unread:
        remarks = reading.notes if all(map(_BESIDE_THE_POINT.search, unread)) else reading.warnings
        remarks.append(f"Columns that were not read: {listed(unread)}.")


def _holds_units(cells: Cells) -> bool:
    numeric = [cells.get(key, "") for key in (*_LENGTHS, *_ANGLES)]
    return any(map(unit_named, numeric)) and not re.search(r"\d", "".join(numeric))


def _add_units(stated: dict[str, str], more: dict[str, str]) -> None:
    for key, unit in more.items():
        if unit and stated[key] not in ("", unit):
            raise InputError(f"column {key} is in {stated[key]} and in {unit}; use one unit")
        stated[key] = unit or stated[key]


def _units(stated: dict[str, str], keys: tuple[str, ...], default: str) -> dict[str, str]:
    """Each column's unit. One without takes the unit of the others of its kind."""
    seen = {stated[key] for key in keys if stated.get(key)}
    if len(seen) > 1 and (bare := [key for key in keys if stated.get(key) == ""]):
        raise InputError(f"the header mixes {' and '.join(sorted(seen))}; give {bare[0]} its unit too")
    return {key: stated.get(key) or min(seen, default=default) for key in keys}


def _cells(record: Record, header: Header, keys: list[str]) -> Cells:
    if record.problem:
        raise InputError(f"line {record.line}: {record.problem}")
    if any(record.cells[len(keys) :]):
        advice = {",": "; put quotes around numbers with a decimal comma", " ": "; put commas between cells"}
        raise InputError(
            f"line {record.line} has more cells than the header{advice.get(header.delimiter, '')}"
        )
    return {key: cell for key, cell in zip(keys, record.cells, strict=False) if key and cell}


def _convention(rows: list[Cells], given: str | None) -> str:
    named = {str(name).lower() for name in (given, *(row.get("convention") for row in rows)) if name}
    if len(named) > 1:
        raise InputError(f"the DH convention is named as {' and as '.join(sorted(named))}; keep one")
    if not named & set(CONVENTIONS):
        raise InputError(
            "the DH convention must be named, standard or modified, by --dh or a column convention"
        )
    return named.pop()


class _RowReader:
    """Turns cells into rows of the JSON form, in radians."""

    def __init__(
        self, rows: dict[int, Cells], stated: dict[str, str], delimiter: str, reading: Reading
    ) -> None:
        self.rows, self.stated, self.reading = rows, stated, reading
        self.units = _units(stated, _LENGTHS, "m")
        if self.units["a"] != self.units["d"]:
            raise InputError(f"a is in {self.units['a']} and d in {self.units['d']}; use one length unit")
        if wrong := [key for key in _ANGLES if stated.get(key) and stated[key] not in ANGLE_UNITS]:
            raise InputError(
                f"the header gives {wrong[0]} the angle unit {stated[wrong[0]]}; write (deg) or (rad)"
            )
        self.units |= _units(stated, _ANGLES, "rad")
        numeric = (*_LENGTHS, *_ANGLES)
        marks = marks_shown(row[key] for row in rows.values() for key in numeric if key in row)
        self.style = NumberStyle(marks.pop() if len(marks) == 1 else "." if delimiter == "," else None)
        angles = "".join(row.get(key, "") for row in rows.values() for key in ("alpha", "theta", "offset"))
        self.marked_in_cells = "°" in angles and not any(stated.get(key) for key in _ANGLES)
        self.variables = {line: variable_in(cells.get("theta", "")) for line, cells in rows.items()}
        names = [found.name for found in self.variables.values() if found and re.search(r"\d", found.name)]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(
                f"{repeated[0]} turns two rows; sewpoly needs a variable of its own for each joint"
            )

    def row(self, line: int) -> dict[str, Any]:
        cells, variable = dict(self.rows[line]), self.variables[line]
        slide = None if variable else variable_in(cells.get("d", ""), slides=True)
        kind = _TYPES.get(kind := cells.get("type", "").lower(), kind)
        if slide and not any(self.variables.values()) and kind != "prismatic":
            slide = None  # with no variables for the angles, d3 is a length that was not filled in
        if moving := variable or slide:
            cells["theta" if variable else "d"] = moving.rest
        kind = kind or ("prismatic" if slide else self._kind(line))
        travel = "length" if kind == "prismatic" else "angle"

        def value(key: str, cell: str | None = None, measure: str = "angle") -> float:
            try:
                return self._number(key, cells.get(key, "") if cell is None else cell, measure)
            except InputError as error:
                cause, doubt, _ = str(error).partition("; say which")
                advice = "; write it with four decimals, or with no separator" if doubt else ""
                raise InputError(f"line {line}, column {key}: {cause}{advice}") from None

        row: dict[str, Any] = {key: value(key, measure="length") for key in _LENGTHS}
        row |= {"alpha": value("alpha"), "flip": bool(moving and moving.negated)}
        if "type" in cells or kind != "revolute" or variable:
            row["type"] = kind
        given = {key: cell for key, cell in cells.items() if not _DASH.fullmatch(cell)}
        is_blank = "theta" in self.stated and "theta" not in cells
        if "theta" in given or (is_blank and "offset" not in self.stated):
            row["theta"] = value("theta")
        if "offset" in given:
            row["offset"] = value("offset", measure=travel)
        if "name" in cells:
            row["name"] = cells["name"]
        if "lower" in given or "upper" in given:
            row["limits"] = [value(key, measure=travel) for key in ("lower", "upper")]
        elif "range" in given:
            if len(ends := range_ends(cells["range"])) != 2:
                raise InputError(f"line {line}, column range: write it as ±170 or as -170 to 170")
            unit = split_unit(ends[1])[1] if not split_unit(ends[0])[1] else ""  # as in -170 to 170°
            row["limits"] = [value("range", end, travel) for end in (ends[0] + unit, ends[1])]
        return row

    def _kind(self, line: int) -> str:
        """The type of a row that does not give one."""
        if self.variables[line]:
            return "revolute"
        if any(self.variables.values()):
            at_an_end = line in (min(self.rows), max(self.rows))  # a base or a flange
            remarks = self.reading.notes if at_an_end else self.reading.warnings
            remarks.append(f"Line {line} has no variable, and is taken as fixed.")
            return "fixed"
        label = self.rows[line].get("label", "")
        if line == max(self.rows) and len(self.rows) != 6 and _NO_JOINT.fullmatch(label):
            self.reading.warnings.append(f"The row {label} is taken as fixed; a column type would settle it.")
            return "fixed"
        return "revolute"

    def _number(self, key: str, cell: str, measure: str) -> float:
        text, unit = split_unit(plain(cell))
        if measure == "length":
            if unit not in ("", self.units["a"]):
                raise InputError(f"{cell[:40]!r} is not in {self.units['a']}; use one length unit")
            return self.style.read(text if unit else cell)
        if unit and unit not in ANGLE_UNITS:
            raise InputError(f"{cell[:40]!r} is a length; give an angle")
        if unit != "deg" and (radians := multiple_of_pi(text)) is not None:
            return radians
        value = self.style.read(text if unit else cell)
        if value and not unit and self.marked_in_cells:
            self.reading.warnings.append(
                "Some angles of the DH table have a °, and the others are taken as radians."
            )
        return value * ANGLE_UNITS[unit or self.units[key]]
