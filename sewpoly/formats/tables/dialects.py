"""The names of a pose's columns: ours, and those of ROS, TUM, KUKA and FANUC.

Names here are keys, without case or punctuation. Another tool's names count only where ours are missing,
so that a column of the user's own, such as "a", stays theirs.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from sewpoly.errors import InputError

POSITION = ("x", "y", "z")
QUATERNION = ("qx", "qy", "qz", "qw")
RPY = ("roll", "pitch", "yaw")
MATRIX = tuple(f"r{i}{j}" for i in "123" for j in "123")
ROTATION_VECTOR = ("rotvec_x", "rotvec_y", "rotvec_z")
AXIS = ("axis_x", "axis_y", "axis_z")
IJK = ("i", "j", "k")
TUM_HEADER = ("timestamp", "tx", "ty", "tz", *QUATERNION)

_POSITION_ALIAS = re.compile(r"(?:.*position|.*translation|pos|t|p)([xyz])")
# Beside these, ax is an acceleration.
_RATE = re.compile(r"(?:v|vel|velocity|w|g|gyro|omega|j|jerk)x(?:\W.*)?")
_QUATERNION_ALIAS = re.compile(r"(?:.*orientation|.*rotation|.*quaternion|quat)([xyzw])")


class Dialect(NamedTuple):
    roles: dict[str, str]  # by key
    in_degrees: bool = False  # whatever --degrees says
    notice: str | None = None  # where other tools read the same names otherwise


_BY_LETTERS = (
    Dialect(
        {"a": "yaw", "b": "pitch", "c": "roll"},
        True,
        "the columns A, B and C are read as KUKA's: degrees about z, y and x; "
        "if yours are about x, y and z, name them roll, pitch and yaw",
    ),
    Dialect(
        {"w": "roll", "p": "pitch", "r": "yaw"},
        True,
        "the columns W, P and R are read as FANUC's: degrees about the fixed x, y and z",
    ),
    Dialect({role.replace("_", ""): role for role in ROTATION_VECTOR}),
)


def position_roles(keys: Collection[str]) -> dict[str, str]:
    if set(keys) >= set(POSITION):
        return {}
    return {key: match[1] for key in keys if (match := _POSITION_ALIAS.fullmatch(key))}


def rotation_dialect(keys: Collection[str], by_ending: bool = True) -> Dialect:
    present = set(keys)
    if any(present >= set(form) for form in (QUATERNION, RPY, MATRIX)):
        return Dialect({})
    quaternion = {key: f"q{match[1]}" for key in keys if (match := _QUATERNION_ALIAS.fullmatch(key))}
    found = [Dialect(quaternion)] if by_ending and "qw" in quaternion.values() else []
    found += [dialect for dialect in _BY_LETTERS if present >= dialect.roles.keys()]
    if len(found) > 1:
        both = " and as ".join(",".join(dialect.roles) for dialect in found)
        raise InputError(f"the rotation is given as {both}; remove or rename all but one set")
    return found[0] if found else Dialect({})


def axis_dialect(keys: Collection[str], has_rotation: bool) -> Dialect:
    present = set(keys)
    if not present & {"axisx", "axisy", "axisz"}:
        read = "are read as the tool's z axis"
        if present >= {"ax", "ay", "az"} and not any(map(_RATE.fullmatch, present)):
            notice = f"the columns ax, ay and az {read}"
            return Dialect(dict(zip(("ax", "ay", "az"), AXIS, strict=True)), notice=notice)
        if present >= {*IJK} and "w" not in present and not has_rotation:
            notice = f"the columns i, j and k {read}; negate them if they point up the tool"
            return Dialect(dict(zip(IJK, AXIS, strict=True)), notice=notice)
    return Dialect({role.replace("_", ""): role for role in AXIS})


def refuse_ambiguous_rotation(keys: Collection[str], dof: int) -> None:
    """For a table in which no rotation was found: say how to name one that can be read in two ways."""
    present = set(keys)
    if present >= {"q1", "q2", "q3", "q4"} and "q5" not in present and dof != 4:
        raise InputError(
            "q1 to q4 are joints here; if they are ABB's quaternion, whose scalar is q1, "
            "rename them qw,qx,qy,qz, or give --columns x,y,z,qw=q1,qx=q2,qy=q3,qz=q4"
        )
    if present >= {"q0", "q1", "q2", "q3"} and "q4" not in present:
        raise InputError(
            "q0 to q3 do not say which is the scalar; rename them qw,qx,qy,qz or qx,qy,qz,qw, "
            "in the file or with --columns"
        )
    for start in ("r", "rot", "rotation", "orientation"):
        if present >= {start + letter for letter in "xyz"}:
            raise InputError(
                f"{start}x, {start}y and {start}z can mean two rotations; rename them roll,pitch,yaw for "
                "angles about the fixed axes, or rotvec_x,rotvec_y,rotvec_z for a rotation vector, "
                "as on a UR; --columns can do that"
            )
