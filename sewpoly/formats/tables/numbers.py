"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps grouped thousands."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import LARGEST_NUMBER

MARKS = {"point": ".", "comma": ","}

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 may be a little over one, or a thousand
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|(?=[{mark}]\d))(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+(?:[{mark}]\d*)?)"
    )
    for mark, grouping in ((".", ","), (",", "."))
}
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "－": "-", "．": ".", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
)


class Uncomputed(str):
    """The text of a workbook's formula that has no value yet."""

    cell = ""


@dataclass(frozen=True)
class NumberStyle:
    """How one table writes numbers."""

    mark: str | None  # the decimal mark; None if the table does not show which
    stated: bool = False  # the user named the mark, so the other one can only group thousands

    def read(self, cell: Any, finite: bool = True) -> float:
        """The value of a CSV cell or a JSON value. NaN and infinity are refused, or else read as NaN."""
        if isinstance(cell, bool) or not isinstance(cell, str | int | float):
            raise InputError(f"{shortened(cell)} is not a number")
        if isinstance(cell, Uncomputed):
            raise InputError(
                f"{shortened(cell)} is not a number: the formula in cell {cell.cell} was never computed; "
                "open the workbook in a spreadsheet, recalculate all of it, and save it"
            )
        value = self._read_text(cell) if isinstance(cell, str) else cell
        if abs(value) <= LARGEST_NUMBER:
            return float(value)
        if finite:
            raise InputError(f"{shortened(cell)} is not a finite number within ±{LARGEST_NUMBER:g}")
        return math.nan

    def _read_text(self, cell: str) -> float:
        if self.mark == "." and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        text = _tidy(cell)
        if not text:
            raise InputError("the cell is empty; give a number")
        marks = _marks_that_fit(text)
        if self.mark in marks and (self.stated or len(marks) == 2):
            doubt = _EITHER_WAY.fullmatch(text)
            if self.stated or not doubt or doubt[1] == self.mark:
                return _value(text, self.mark)
        if _EITHER_WAY.fullmatch(text):
            raise InputError(
                f"{text!r} may be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}; "
                "say which with --decimal point or --decimal comma"
            )
        if marks and not self.stated:
            return _value(text, marks[0])
        if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            return math.nan
        advice = " with the decimal mark that --decimal names" if marks else ""
        raise InputError(f"{shortened(cell)} is not a number{advice}")


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read only one way."""
    fitting = (_marks_that_fit(_tidy(cell)) for cell in cells)
    return {marks[0] for marks in fitting if len(marks) == 1}


def shortened(value: Any) -> str:
    """A value as messages quote it."""
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _tidy(cell: str) -> str:
    """Without typography, and without the '1.5 or ="1.5" that makes a spreadsheet keep a number as text."""
    text = cell.translate(_TYPOGRAPHY).strip().removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]


def _value(text: str, mark: str) -> float:
    grouping = "," if mark == "." else "."
    return float(re.sub(f"[{grouping} '’]", "", text).replace(",", "."))
