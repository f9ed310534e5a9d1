"""A column's name: its words, and the unit that it states."""

import re
from fractions import Fraction

MILLIMETRES = {"mm": Fraction(1), "cm": Fraction(10), "m": Fraction(1000), "in": Fraction(254, 10)}
IN_DEGREES = {"rad": False, "radians": False, "deg": True, "degrees": True, "°": True}
UNIT = "|".join([*MILLIMETRES, *IN_DEGREES, "-"])
LONGEST_NAME = 200  # a longer one is no name of ours, and is not looked into

_WITH_UNIT = re.compile(rf"(.*)(?:[(\[]\s*({UNIT})\s*[)\]]|[\s_/:]({UNIT}))", re.DOTALL | re.IGNORECASE)
_WITH_OTHER_UNIT = re.compile(
    r"(.+?)(?:[(\[](.{1,20})[)\]]|[\s_/:](ft|feet|inch(?:es)?|[uµμkd]m|\w*met(?:er|re)s?|grad|gon|mrad))",
    re.IGNORECASE,
)


def without_unit(name: str) -> tuple[str, str | None]:
    text = name.strip()
    if len(text) < LONGEST_NAME and (match := _WITH_UNIT.fullmatch(text)):
        unit = (match[2] or match[3]).lower()
        return match[1], None if unit == "-" else unit
    return text, None


def split_name(name: str) -> tuple[str, str | None]:
    """A column's key, its name without case, spaces or punctuation; and its unit, if it states one."""
    text, unit = without_unit(name)
    return re.sub(r"[\s_.'\-\u200b\ufeff]", "", text.lower()).replace("ψ", "psi"), unit


def other_unit(name: str) -> tuple[str, str] | None:
    """The rest of the name, and what may be a unit that we do not convert: x and ft for "x (ft)"."""
    text, unit = without_unit(name)
    match = None if unit or len(text) >= LONGEST_NAME else _WITH_OTHER_UNIT.fullmatch(text)
    return (match[1], match[2] or match[3]) if match else None


def words(name: str) -> list[str]:
    """Such as ee, pose, x for "/ee/pose/x", "eePoseX" or "EE_POSE_X [mm]"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", without_unit(name)[0][-LONGEST_NAME:])
    return re.findall(r"[^\W_]+", text.lower())


def listed(names: list[str], most: int = 9) -> str:
    """Names as messages quote them."""
    return ", ".join(name[:60] for name in names[:most]) + (" and more" if len(names) > most else "")
