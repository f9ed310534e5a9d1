"""The flags that stand for keywords. Commands define and read them here, so each means the same in all."""

import math
from argparse import ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli.options.lists import PREVIOUS, joint_list, one_or_each
from sewpoly.cli.options.values import (
    RPY,
    XYZ,
    flag,
    given,
    number,
    positive_integer,
    positive_number,
    radians,
    whole_number,
)
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot

_ANGLES = ("margin", "rotation_tolerance", "gap", "tolerance", "psi")
_RATES = ("velocity_limits", "acceleration_limits")


def _gap(text: str) -> float:
    return math.inf if text.lower() in ("inf", "infinity") else positive_number(text)


def _slice(text: str) -> dict[str, float]:
    name, equals, value = text.partition("=")
    if name.lower() not in ("x", "y", "z") or not equals:
        raise ArgumentTypeError("give x, y or z and a value, such as z=0.3")
    return {name.lower(): number(value)}


# Each flag's type, the names of its values, and its help. A tuple of names asks for so many values.
_FLAGS: dict[str, tuple[Any, Any, str]] = {
    "position": (number, XYZ["metavar"], "of the tool, in the robot's length unit"),
    "rpy": (number, RPY["metavar"], "the rotation, as URDF defines it"),
    "quat_xyzw": (number, tuple("XYZW"), "a quaternion, scalar last"),
    "quat_wxyz": (number, tuple("WXYZ"), "a quaternion, scalar first"),
    "rotvec": (number, XYZ["metavar"], "an axis times its angle, as a UR's controller shows it"),
    "from_joints": (joint_list, "Q1 Q2 ...", "the pose that this joint vector reaches"),
    "axis": (number, XYZ["metavar"], "where the tool's z axis points; its roll is free"),
    "poses": (str, "FILE", "CSV, xlsx, Parquet, JSON or RAPID; - for standard input"),
    "position_tolerance": (number, "D", "the tool may be this far from the goal"),
    "rotation_tolerance": (number, "A", "and turned this far from it"),
    "near": (joint_list, "Q1 Q2 ...", "where the joints are now; the start is close by, if that lasts"),
    "start": (joint_list, "Q1 Q2 ...", "the first waypoint, which must meet the first row"),
    "weights": (joint_list, "W1 W2 ...", "of each joint's squared travel; default: 1"),
    "limits": (joint_list, "LOW1 HIGH1 ...", "of each joint, in place of the robot's"),
    "margin": (number, "A", "stay this far inside every limit"),
    "step": (one_or_each, "A", "move no joint farther than A; or give one for each joint"),
    "gap": (_gap, "A", "prove it nearest to within A; default: 0.001 rad; inf for any"),
    "velocity_limits": (one_or_each, "V1 V2 ...", "one for each joint, or for all; default: the robot's"),
    "acceleration_limits": (one_or_each, "A1 A2 ...", "likewise"),
    "scene": (str, "FILE", "obstacles: JSON, TOML, MoveIt's YAML or .scene, cuRobo's YAML"),
    "floor": (number, "Z", "stay above this height"),
    "clearance": (number, "D", "stay more than D from every obstacle; default: 0"),
    "grid": (positive_integer, "N", "search: samples of each searched angle"),
    "seed": (whole_number, "N", "homotopy: seed of its random constants"),
    "workers": (positive_integer, "N", "threads; default: 1"),
    "output": (str, "FILE", "write a table: .csv, .tsv, .xlsx, .parquet or .jsonl"),
    "certificate": (str, "FILE", "write the proof"),
    "plot": (str, "FILE", "draw the answer, as PNG or SVG"),
    "slice": (_slice, "AXIS=V", "the plane to draw, such as z=0.3"),
}


def add_flags(group: Any, *names: str, **changes: Any) -> None:
    """Add these flags to a parser or one of its groups. `changes` go to `add_argument`."""
    for name in names:
        kind, values, text = _FLAGS[name]
        count = len(values) if isinstance(values, tuple) else None
        usual = {"type": kind, "nargs": count, "metavar": values, "help": text}
        group.add_argument(flag(name), **usual | changes)


def keywords_from(args: Namespace, robot: "Robot", *names: str) -> dict[str, Any]:
    """Those of these flags that were given, with angles in radians. A slide's value stays a length."""
    values = given(args, *names).items()
    return {name: _keyword(args, robot, name, value) for name, value in values if value != PREVIOUS}


def _keyword(args: Namespace, robot: "Robot", name: str, value: Any) -> Any:
    def in_radians(q: list[float]) -> list[float]:
        return [x if slides else radians(args, x) for x, slides in zip(q, robot.slides, strict=True)]

    if name in ("margin", "position_tolerance", "rotation_tolerance") and value < 0:
        raise InputError(
            f"{flag(name)} {'narrows the limits, so it ' * (name == 'margin')}cannot be negative"
        )
    if not isinstance(value, list):
        return radians(args, value) if name in _ANGLES else value
    if len(value) == 1 and name in ("step", *_RATES):
        return radians(args, value[0]) if name == "step" else in_radians(value * robot.dof)
    count, each = (2 * robot.dof, "low and high") if name == "limits" else (robot.dof, "one")
    if len(value) != count:
        wanted = f"{count} numbers, {each} for each joint of {robot.name}"
        raise InputError(f"{flag(name)} takes {wanted}; {len(value)} are given")
    if name == "limits":
        for joint, low, high in zip(robot.joint_names, value[::2], value[1::2], strict=True):
            if low > high:
                raise InputError(f"--limits runs from {low:g} down to {high:g} for {joint}; swap them")
        return list(zip(in_radians(value[::2]), in_radians(value[1::2]), strict=True))
    return value if name == "weights" else in_radians(value)


def joint_notes_from(args: Namespace, robot: "Robot", name: str) -> tuple[str, ...]:
    """Any doubt about the unit of a joint vector, such as "near"."""
    from sewpoly.kinematics import units

    q = getattr(args, name) or []
    if not args.degrees:
        return units.joint_notes(robot, q, flag(name))
    return units.degree_notes(
        flag(name), [x for x, slides in zip(q, robot.slides, strict=False) if not slides]
    )


def limit_notes(args: Namespace, robot: "Robot") -> tuple[str, ...]:
    return () if args.limits or any(robot.limits) else ("this robot has no joint limits",)
