"""A JSON object as the columns that a CSV table would have for it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from sewpoly.errors import InputError
from sewpoly.formats.tables import dialects
from sewpoly.formats.tables.columns import LOCK_ANGLE, LOCK_JOINT
from sewpoly.formats.tables.dialects import MATRIX, POSITION, QUATERNION, ROTATION_VECTOR, RPY
from sewpoly.formats.tables.headers import names_a_position
from sewpoly.formats.tables.names import split_name, without_unit

POSE_LISTS = {
    "position": POSITION,
    "rpy": RPY,
    "quat_xyzw": QUATERNION,
    "quat_wxyz": ("qw", "qx", "qy", "qz"),
}

Lists = Mapping[str, tuple[str, ...]]

_PLAIN_LISTS = POSE_LISTS | {"rotvec": ROTATION_VECTOR, "pos": POSITION, "xyz": POSITION}
_LIST_KEY = re.compile(rf"(.*[\W_])?({'|'.join(_PLAIN_LISTS)})", re.IGNORECASE | re.ASCII)
_MATRIX_KEY = re.compile(r"(.*[\W_])??(?:r|rot|rotation|orientation)_?(?:mat|matrix)?", re.IGNORECASE)
_ROS_POSE = ("pose", "position", "orientation", "quat", "quaternion")
_ROS_TRANSFORM = ("transform", "translation", "rotation")


class Flat(NamedTuple):
    pairs: list[tuple[str, Any]]  # each column's name and value
    carried: int  # those after so many were looked into only for want of a pose, and are not the user's
    unread: list[str]  # the keys of other lists


def as_columns(members: Mapping[str, Any], lists: Lists) -> Flat:
    """`lists` has the keys that stand for several columns."""
    everything = _flattened(members, lists)
    pairs = [pair for pair in everything if not isinstance(pair[1], list | dict)]
    flat = Flat(pairs, len(pairs), [])
    if len(pairs) < len(everything) and not _is_whole_pose(tuple(key for key, _ in pairs)):
        for key, value in everything:
            if isinstance(value, list | dict):
                _look_into(key, value, flat)
    return flat


def as_leaves(members: Mapping[str, Any], lists: Lists) -> Flat:
    """Every number or text by its path, such as pose.position.x or normal.0, for --columns to pick from."""
    pairs = _leaves(members, "")
    carried, keys = len(pairs), {split_name(name)[0] for name, _ in pairs}
    for key, value in members.items():  # and by its usual name, such as x for position.0
        with suppress(InputError):
            usual = as_columns({key: value}, lists).pairs
            pairs += [pair for pair in usual if split_name(pair[0])[0] not in keys]
    return Flat(pairs, carried, [])


def _leaves(value: Any, path: str) -> list[tuple[str, Any]]:
    if not isinstance(value, list | dict):
        return [(path[1:], value)]
    members = value.items() if isinstance(value, dict) else enumerate(value)
    return [leaf for key, member in members for leaf in _leaves(member, f"{path}.{key}")]


@lru_cache(maxsize=16)
def _is_whole_pose(names: tuple[str, ...]) -> bool:
    keys = {split_name(name)[0] for name in names}
    forms = (QUATERNION, RPY, MATRIX, ("axisx", "axisy", "axisz"))
    is_ours = any(keys >= set(form) for form in forms)
    return names_a_position(names) and bool(is_ours or dialects.rotation_dialect(keys).roles)


def _look_into(key: str, value: Any, flat: Flat) -> None:
    """Read what is plain: an object of columns, a rotation matrix, or a list such as tcp_rpy_deg."""
    if isinstance(value, dict):
        for name, member in value.items():
            if isinstance(member, list | dict):
                _look_into(f"{key}.{name}", member, flat)
            else:
                flat.pairs.append((f"{key}.{name}", member))
        return
    text, unit = without_unit(key)
    if _is_matrix(value, 3) and (match := _MATRIX_KEY.fullmatch(text)):
        roles, value = MATRIX, [entry for row in value for entry in row]
    elif match := _LIST_KEY.fullmatch(text):
        roles = _PLAIN_LISTS[match[2].lower()]
    if (
        not match
        or len(value) != len(roles)
        or (roles == POSITION and names_a_position([name for name, _ in flat.pairs]))
    ):
        flat.unread.append(key)
        return
    names = (f"{match[1] or ''}{role}{f' [{unit}]' if unit else ''}" for role in roles)
    flat.pairs.extend(zip(names, value, strict=True))


def _is_matrix(value: Any, size: int) -> bool:
    return len(value) == size and all(isinstance(row, list) and len(row) == size for row in value)


def _flattened(members: Mapping[str, Any], lists: Lists) -> list[tuple[str, Any]]:
    has_position = any(key.strip().lower() in ("x", "position", "pose") for key in members)
    nested = _ROS_POSE if has_position else _ROS_POSE + _ROS_TRANSFORM
    pairs = []
    for key, value in members.items():
        if not isinstance(value, dict) or key.strip().lower() not in nested:
            pairs += _member(key, value, lists)
        elif any(isinstance(member, list | dict) for member in value.values()):  # a ROS message
            pairs += _flattened(value, lists)
        else:  # its innermost part: the x of a position becomes position.x
            pairs += [(f"{key}.{name}", member) for name, member in value.items()]
    return pairs


def _member(key: str, value: Any, lists: Lists) -> list[tuple[str, Any]]:
    kind = key.strip().lower()
    if value is None and kind in lists and kind not in POSE_LISTS:
        value = []
    if not isinstance(value, list | dict):
        return [(key, value)]
    if kind in lists:
        roles = lists[kind]
        if not isinstance(value, list) or len(value) not in (len(roles), 0):
            raise InputError(f"{key} must be a list of {len(roles)} numbers")
        return list(zip(roles, value or [None] * len(roles), strict=True))
    if kind == "lock":
        if not isinstance(value, dict) or len(value) != 1:
            raise InputError('lock must name one joint and its angle, such as {"q3": 0.5}')
        return list(zip((LOCK_JOINT, LOCK_ANGLE), *value.items(), strict=True))
    if kind == "pose":
        if not _is_matrix(value, 4):
            raise InputError("pose must be four rows of four numbers")
        if value[3] != [0, 0, 0, 1]:
            raise InputError("the pose's last row must be 0 0 0 1; is the matrix transposed?")
        entries = [row[3] for row in value[:3]] + [entry for row in value[:3] for entry in row[:3]]
        return list(zip(POSITION + MATRIX, entries, strict=True))
    if kind in ("quat", "quaternion", "orientation") and not _is_matrix(value, 3):
        raise InputError(f"{key} does not name its order; call it quat_xyzw or quat_wxyz")
    return [(key, value)]
