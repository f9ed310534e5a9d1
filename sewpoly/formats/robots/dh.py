"""Denavit-Hartenberg tables. The convention is never assumed: one table is two different arms."""

import math
import re
from itertools import compress
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.robots.hold import Hold
from sewpoly.formats.robots.tree import Joint, Link, Reading, read_chain, transform, turn_about
from sewpoly.kinematics.inputs import nearest_rotation, numbers, table
from sewpoly.kinematics.robot import FEWEST_JOINTS, JOINT_TYPES, MOST_JOINTS, RATE_KEYS
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.units import degree_notes

CONVENTIONS = ("standard", "modified")
ANGLE_UNITS = {"rad": 1.0, "deg": math.pi / 180}
MOST_ROWS = 100

_MULTIPLE_OF_PI = re.compile(
    r"([-+]?)(?:(\d{1,3}(?:\.\d{1,9})?)\*?)?(?:pi|π)(?:/([1-9]\d{0,2}))?", re.IGNORECASE
)


def read_dh(data: Any, hold: Hold) -> Reading:
    """A robot file whose `dh` table stands in for axes and offsets."""
    optional = ["name", "length_unit", "sew", "note", "format", *RATE_KEYS]
    data = dict(table(data, "a robot with a DH table", ["dh"], optional))
    dh = table(data.pop("dh"), "dh", ["rows"], ["convention", "angle_unit", "base", "tool"])
    convention, unit, rows = _keyword(dh, "convention", ""), _keyword(dh, "angle_unit", "rad"), dh["rows"]
    if convention not in CONVENTIONS:
        raise InputError('the DH convention must be named: set dh.convention to "standard" or "modified"')
    if unit not in ANGLE_UNITS:
        raise InputError('dh.angle_unit must be "rad" or "deg"')
    if not isinstance(rows, list) or len(rows) > MOST_ROWS:
        raise InputError(f"dh.rows must be a list of at most {MOST_ROWS} rows, one a joint")
    chain = [Link("base", origin=_frame(dh, "base"))]
    for number, row in enumerate(rows, 1):
        count = sum(len(link.joints) for link in chain)
        chain += _links(row, f"DH row {number}", f"q{count + 1}", convention, unit)
    kept = [joint.name not in hold.values for link in chain for joint in link.joints]
    for key in RATE_KEYS:  # they are given for the table's joints, the held ones too
        if isinstance(rates := data.get(key), list) and len(rates) == len(kept):
            data[key] = list(compress(rates, kept))
    chain = [*hold.applied(chain), Link("tool", origin=_frame(dh, "tool"))]
    if not FEWEST_JOINTS <= (count := sum(kept)) <= MOST_JOINTS:
        fix = "; give a flange or base row the type fixed, or fix a joint with --hold" * (count > MOST_JOINTS)
        raise InputError(f"the DH table has {count} joints, not three to eight{fix}")
    reading = read_chain(chain)
    if count == MOST_JOINTS and not any("type" in row for row in rows):
        reading.warnings.append(
            "All eight rows of the DH table are taken as joints; give a flange or base row the type fixed."
        )
    if reading.data["joint_types"] != ["revolute"] * 7 and hold.values:
        data.pop("sew", None)
    reading.data |= data
    reading.base = "the table's base" if "base" in dh else "DH frame 0"
    reading.tip = "the table's tool" if "tool" in dh else f"DH frame {len(rows)}"
    reading.notes.insert(0, f"From a {convention} DH table.")
    return reading


def multiple_of_pi(text: str) -> float | None:
    """The value of a text such as "-pi/2", or None for any other."""
    match = _MULTIPLE_OF_PI.fullmatch(re.sub("[ ()]", "", text).replace("−", "-"))
    return None if match is None else float(match[1] + (match[2] or "1")) * math.pi / int(match[3] or 1)


def _links(row: Any, what: str, default_name: str, convention: str, unit: str) -> list[Link]:
    row = table(row, what, ["a", "alpha", "d"], ["theta", "offset", "flip", "name", "type", "limits"])
    name, kind = row.get("name", default_name), _keyword(row, "type", "revolute")
    if not isinstance(name, str):
        raise InputError(f"the name in {what} must be text; put it in quotes")
    if kind not in (*JOINT_TYPES, "fixed"):
        raise InputError(f"{what} ({name}) has the type {kind}; the types are revolute, prismatic and fixed")
    if not isinstance(flip := row.get("flip", False), bool):
        raise InputError(f"flip in {what} must be true or false")

    def travel(value: Any, what: str) -> float:
        return float(numbers(value, (), what)) if kind == "prismatic" else _angle(value, unit, what)

    a, d = (float(numbers(row[key], (), f"{key} in {what}")) for key in ("a", "d"))
    alpha, theta = (_angle(row.get(key, 0), unit, f"{key} in {what}") for key in ("alpha", "theta"))
    offset = travel(row.get("offset", 0), f"offset in {what}")
    both = f"{what} has both a theta and an offset, and they are added; some tools use only the offset."
    warnings: tuple[str, ...] = (both,) if theta and offset and kind == "revolute" else ()
    d, turn = (d + offset, 0.0) if kind == "prismatic" else (d, offset)
    if unit == "rad" and max(abs(alpha), abs(theta), abs(turn)) > 2 * math.pi + 0.01:
        raise InputError(f"{what} has an angle past 2π; if it is in degrees, say so with the unit deg")
    if any(degree_notes(what, [math.degrees(angle)]) for angle in (alpha, theta, turn)):
        warnings += (
            "An angle of 1.57° or 3.14° in the DH table looks like radians, but is taken as degrees.",
        )
    limits = row.get("limits")
    if limits is None or limits == []:
        limits = None
    elif isinstance(limits, list) and len(limits) == 2:
        limits = tuple(travel(end, f"each limit in {what}") for end in limits)
        if unit == "rad" and kind == "revolute" and 20 <= max(map(abs, limits)) <= 720:
            warnings += (f"The limits in {what} look like degrees, but are taken as radians.",)
    else:
        raise InputError(f"the limits in {what} must be [low, high]")
    along_x = Link(name, origin=transform(turn_about((1, 0, 0), alpha)[:3, :3], (a, 0, 0)))
    along_z = Link(name, origin=transform(turn_about((0, 0, 1), theta + turn)[:3, :3], (0, 0, d)))
    joints = () if kind == "fixed" else (Joint(name, kind, (0, 0, -1 if flip else 1), limits=limits),)
    joint = Link(name, joints=joints, warnings=warnings)
    return [joint, along_z, along_x] if convention == "standard" else [along_x, along_z, joint]


def _keyword(data: Any, key: str, default: str) -> str:
    return str(data.get(key, default)).strip().lower()


def _angle(value: Any, unit: str, what: str) -> float:
    if isinstance(value, str) and (radians := multiple_of_pi(value)) is not None:
        return radians
    return float(numbers(value, (), what)) * ANGLE_UNITS[unit]


def _frame(dh: Any, key: str) -> Array:
    pose = numbers(dh.get(key, np.eye(4)), (4, 4), f"dh.{key}")
    if pose[3].tolist() != [0, 0, 0, 1]:
        raise InputError(f"the last row of dh.{key} must be 0 0 0 1; is the matrix transposed?")
    return transform(nearest_rotation(pose[:3, :3], f"the rotation of dh.{key}")[0], pose[:3, 3])
