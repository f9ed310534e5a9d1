"""Which arm and scene a certificate is about. A name is only a label, so the numbers are compared."""

import hashlib
import json
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sewpoly.checker.common.reading import require

GEOMETRY = ("axes", "offsets", "tool_rotation")
STRUCTURE = ("joint_types", "base_joints")
SHAPE_KEYS = ("links", "root", "shapes", "allow")
_UNTURNED = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
_DIFFERENT = {
    "length_unit": "its unit of length differs",
    "sew": "its SEW angle is defined otherwise; give the definition that it was solved with",
    "limits": "its joint limits differ",
    "allow": "it lets other pairs of links touch",
}


def digest(value: Any) -> str:
    """Sixteen hex digits for JSON data, whose numbers count exactly as written."""
    written = json.dumps(_fractions(value), separators=(",", ":"), sort_keys=True)
    return hashlib.sha256(written.encode()).hexdigest()[:16]


def fingerprint(robot: Mapping[str, Any]) -> str:
    """The digest of the geometry in `robot.to_dict()`, and of its slides and branches if it has any."""
    has_structure = "prismatic" in robot.get("joint_types", ()) or robot.get("base_joints")
    return digest([_canonical(robot, key) for key in GEOMETRY + (STRUCTURE if has_structure else ())])


def require_same_robot(stated: Mapping[str, Any], meant: Mapping[str, Any], also: Collection[str]) -> None:
    """The geometry and its unit must be the same, and `also` the other keys that the claim rests on."""
    other = f"the proof holds, but not of {meant['name'][:40]!r} (geometry {fingerprint(meant)})"
    for key in (*GEOMETRY, *STRUCTURE, "length_unit", *also):
        is_same = _canonical(stated, key) == _canonical(meant, key)
        if key == "allow" and key not in meant:  # then pairs are worked out, but only among its own shapes
            own = {shape["name"] for shape in meant["shapes"]}
            is_same = all(pair <= own for pair in _canonical(stated, key))
        cause = _DIFFERENT.get(key, f"its arm (geometry {fingerprint(stated)}) differs in {key}")
        require(is_same, f"{other}: {cause}")


def require_same_scene(problem: Mapping[str, Any], meant: Mapping[str, Any]) -> None:
    other = "the proof holds, but not of that scene"
    require("scene" in problem, f"{other}: it has none")
    for key, cause in (("obstacles", "its obstacles differ"), ("allow", "it lets other pairs touch")):
        require(_canonical(problem["scene"], key) == _canonical(meant, key), f"{other}: {cause}")


def _canonical(table: Mapping[str, Any], key: str) -> Any:
    """Each number as a fraction in lowest terms, and each default spelled out."""
    count = len(table.get("axes", ()))
    defaults = {"tool_rotation": _UNTURNED, "limits": [None] * count, "joint_types": ["revolute"] * count}
    defaults |= {"base_joints": 0, "length_unit": "m", "sew": {}}
    value: Any = defaults.get(key, []) if table.get(key) is None else table[key]
    if key == "allow":
        return set(map(frozenset, value))
    return _fractions({"angle_offset": 0} | value if key == "sew" else value)


def _fractions(value: Any) -> Any:
    if isinstance(value, dict):  # a hull is the same, however its faces are cut into triangles
        ignored = "triangles" if value.get("convex") is True else None
        return {key: _fractions(entry) for key, entry in value.items() if key != ignored}
    if isinstance(value, list | tuple):
        return [_fractions(entry) for entry in value]
    return value if isinstance(value, str | bool | None) else str(Fraction(Decimal(str(value))))
