"""The headings and cells of a DH table, as textbooks and data sheets write them."""

import re
import unicodedata
from typing import NamedTuple

_HEADINGS = {
    "a": "a|(link)?lengtha?",
    "r": "r",
    "d": "d|linkoffsetd?|offsetd|doffset|distanced",
    "alpha": "alpha|alfa|(link)?twist(angle)?(alpha)?",
    "theta": "theta|q|jointangle(theta)?|angletheta",
    "offset": "(theta|q|joint|angle|angular|zero|home)?off(set)?|offsettheta|theta0|q0",
    "lower": "(theta|q|joint|angle)?(min(imum)?|lower)(limit|bound|angle)?",
    "upper": "(theta|q|joint|angle)?(max(imum)?|upper)(limit|bound|angle)?",
    "range": "(joint|motion)?(range|limits?)",
    "name": "(joint)?name",
    "type": "(joint)?type",
    "convention": "convention",
    "label": r"i|j|n|no\.?|#|index|(joint|link|axis|frame|row)(no\.?|number|id)?|kinematics",
}
_UNITS = {"°": "deg", "degree": "deg", "degrees": "deg", "radian": "rad", "radians": "rad"}
_UNITS |= {unit: unit for unit in ("deg", "rad", "m", "cm", "mm")}
_UNIT = re.compile(r"[(\[]([a-z°μ]{1,12})(?<![(\[][ijnk])[)\]]$|[_ /] ?(deg|rad|mm|cm|m|°)$")
_INDEX = re.compile(r"[_ ]*[(\[]?[ijnk]( ?- ?1)?[)\]]?$")  # a_i, alpha_{i-1}
_SPELLING = {"α": "alpha", "θ": "theta", "ϑ": "theta", "π": "pi", "−": "-", "–": "-", "—": "-", "·": "*"}
_MARKUP = re.compile(r"[$\\{}]|\*\*")
_FRACTION = re.compile(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}")
_ANGLE_VARIABLE = re.compile(r"([-+]?) *((?:theta|th|q)[_ ]?(?:\d+|i|\(\d+\))?(?:\(t\))?)\^?\*?(?![a-z\d])")
_SLIDE_VARIABLE = re.compile(r"([-+]?) *((?:d|q)_?\d+)\^?\*?(?![a-z\d])")


class Column(NamedTuple):
    key: str  # empty for a column that is not read
    unit: str
    of_the_link_before: bool  # as in a_{i-1}, which marks Craig's convention


class Variable(NamedTuple):
    """A cell such as "90 - θ2": the joint's own variable, its sign, and what is left."""

    name: str
    negated: bool
    rest: str


def plain(text: str) -> str:
    """Lower case, with Greek letters spelled out, and without subscripts or LaTeX."""
    text = unicodedata.normalize("NFKC", text[:200].replace("º", "°")).lower()
    text = _FRACTION.sub(r"\1/\2", text).replace(r"^\circ", "°").replace(r"^{\circ}", "°")
    return _MARKUP.sub("", text.translate(str.maketrans(_SPELLING))).strip()


def column(heading: str) -> Column:
    name, unit = plain(heading), ""
    if match := _UNIT.search(name):
        name, unit = name[: match.start()].strip(), match[1] or match[2]
    index = _INDEX.search(name)
    for spelling in (name, name[: index.start()]) if index else (name,):
        for key, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, re.sub("[-_ ,]", "", spelling)):
                return Column(key, _UNITS.get(unit, unit), bool(index and index[1]))
    return Column("", "", False)


def unit_named(cell: str) -> str | None:
    """The unit, if the cell holds nothing else."""
    return _UNITS.get(plain(cell).strip("()[] "))


def split_unit(cell: str) -> tuple[str, str]:
    """A cell such as "340 mm" as its number and its unit, which may be empty."""
    match = re.fullmatch(r"(.*?[\d.,i]) ?(°|deg|degrees|rad|mm|cm|m)", cell)
    return (match[1], _UNITS[match[2]]) if match else (cell, "")


def variable_in(cell: str, slides: bool = False) -> Variable | None:
    cell = plain(cell)
    if cell.startswith("(") and cell.endswith(")"):
        cell = cell[1:-1].strip()
    match = (_SLIDE_VARIABLE if slides else _ANGLE_VARIABLE).search(cell)
    if match is None:
        return None
    before, after = cell[: match.start()].strip(), cell[match.end() :].strip()
    if (before and (after or not match[1])) or after[:1] not in ("", "+", "-"):
        return None  # a multiple of the variable, or a sum of three: refused as no number
    rest = before or after[:1] + after[1:].strip()
    return Variable(re.sub("[_ ]", "", match[2]), match[1] == "-", rest or "0")


def range_ends(cell: str) -> list[str]:
    """The two ends of "±170", "-170 to 170" or "[-170, 170]"; for anything else, not two."""
    cell = plain(cell).strip("[]() ")
    if both := re.fullmatch(r"(?:±|\+/?-) *(.+)", cell):
        return [f"-{both[1]}", both[1]]
    return re.split(r" *(?:to|\.{2,3}|~|;|, | / ) *", cell)
