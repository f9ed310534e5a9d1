"""Columns under a common prefix or path, such as tcp_x or /ee/pose/position/x; and those that only look like
a rotation. Both count only where the usual names are missing.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from sewpoly.formats.tables.dialects import MATRIX, POSITION, RPY
from sewpoly.formats.tables.names import split_name, words

Stem = tuple[str, ...]  # a name's words but the last

_OF_A_QUATERNION = {"q", "quat", "quaternion", "ori", "orient", "orientation", "rot", "rotation"}
_OF_A_ROTATION = _OF_A_QUATERNION - {"q"} | {"rotvec", "rvec", "euler", "eul", "rpy", "ypr", "attitude", *RPY}
_OF_A_DIRECTION = {"normal", "norm", "dir", "direction", "axis", "approach", "angle", "angles", "matrix"}
_OF_A_POSITION = {"p", "t", "pos", "position", "trans", "translation"}
_OF_ANY_POSE = _OF_A_POSITION | _OF_A_QUATERNION | {"pose", "rpy", "euler"}
_LISTS_OF_A_ROTATION = ("r", "n", "ijk", "abc", "wpr", "tf", "transform")
_OF_ANOTHER_QUANTITY = re.compile(
    "vel|velocity|speed|rate|twist|linear|angular|acc|accel|acceleration|jerk|gyro|mag|force|torque|wrench|"
    "err|error|tol|tolerance|std|cov|covariance|size|scale|min|max|delta|offset|unit"
)
_ENDS_OF_ANGLES = ("abc", "wpr", "uvw", "oat", "ijk", "ijkw", "xyzw")
_SETS_OF_ANGLES = [*map(set, _ENDS_OF_ANGLES), {"alpha", "beta", "gamma"}, {"phi", "theta"}]


def _parted(name: str) -> tuple[Stem, str]:
    *stem, end = words(name) or [""]
    if end not in RPY and re.fullmatch(r"[a-z]+[xyzw]", end):  # qx is q_x
        return (*stem, end[:-1]), end[-1]
    return tuple(stem), end


def _groups(names: Sequence[str]) -> dict[Stem, dict[str, str]]:
    """The names by their stem and last word, without those of speeds, forces and the like."""
    groups: dict[Stem, dict[str, str]] = defaultdict(dict)
    for name in names:
        stem, end = _parted(name)
        if not any(map(_OF_ANOTHER_QUANTITY.fullmatch, (*stem, end))):
            groups[stem][end] = name
    return groups


def _owner(stem: Stem) -> Stem:
    """Whose pose it is: ee, for ee.pose.position."""
    while stem and stem[-1] in _OF_ANY_POSE:
        stem = stem[:-1]
    return stem


def positions(names: Sequence[str]) -> list[dict[str, str]]:
    """Each set of columns that can be a position under a prefix: their roles, by name."""
    return [
        {ends[role]: role for role in POSITION}
        for stem, ends in _groups(names).items()
        if stem
        and ends.keys() >= set(POSITION)
        and (len(stem[-1]) > 1 or stem[-1] in ("p", "t"))  # not vx, fx or rx
        and not {*stem} & (_OF_A_ROTATION | _OF_A_DIRECTION)
    ]


def rotation(names: Sequence[str], position: str, or_axis: bool) -> dict[str, str]:
    """The roles, by name, of the rotation that belongs to the column `position`, or else has no owner."""
    groups = _groups(names)
    for owner in (_owner(_parted(position)[0]), ()):
        forms: list[list[dict[str, str]]] = [[], [], [], [], []]  # a log may hold several; the first counts
        for stem, ends in groups.items():
            kind = stem[-1] if stem else ""
            if _owner(stem) == owner:
                forms[0] += _roles(ends, "xyzw", "q") if kind in _OF_A_QUATERNION else []
                forms[1] += _roles(ends, RPY)
                forms[2] += _roles(ends, MATRIX)
            elif _owner(stem[:-1]) == owner and kind == "rotvec":
                forms[3] += _roles(ends, POSITION, "rotvec_")
            elif _owner(stem[:-1]) == owner and kind == "axis" and or_axis and not {*stem} & _OF_A_ROTATION:
                forms[4] += _roles(ends, POSITION, "axis_")
        if found := next(filter(None, forms), None):
            return found[0] if len(found) == 1 else {}
    return {}


def _roles(ends: dict[str, str], wanted: Sequence[str], start: str = "") -> list[dict[str, str]]:
    return [{ends[end]: start + end for end in wanted}] if ends.keys() >= set(wanted) else []


def like_a_rotation(names: Sequence[str], lists: Sequence[str] = ()) -> list[str]:
    """Those of the columns, and of JSON's unread `lists`, that seem to hold a rotation or a direction."""
    found = {name for name in lists if split_name(name)[0] in _LISTS_OF_A_ROTATION}
    for stem, ends in _groups([*names, *lists]).items():
        numbered = [end for end in ends if re.fullmatch(r"[mrt]?[0-4]{2}", end)]
        is_vector = len(ends) >= 3 and ({*stem} & _OF_A_DIRECTION or {*stem[-1:]} & {"n", "r", "q"})
        is_set = {end for known in _SETS_OF_ANGLES if ends.keys() >= known for end in known}
        is_set |= {*numbered} if len(numbered) >= 9 else set()
        is_set |= {f"q{i}" for i in range(5)} if "q3" in ends and "q5" not in ends and stem else set()
        for end, name in ends.items():
            own = {word.rstrip("0123456789") for word in (*words(name), *stem)}
            says_so = own & _OF_A_ROTATION or (name in lists and own & _OF_A_DIRECTION)
            if is_vector or end in is_set or says_so:
                found.add(name)
    return [name for name in (*names, *lists) if name in found]
