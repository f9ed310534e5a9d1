"""The options that lay out a map's samples."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from sewpoly.cli.options.keywords import add_flags
from sewpoly.cli.options.query import add_reading_arguments
from sewpoly.cli.options.values import given, number, positive_integer, radians
from sewpoly.cli.output import say_unless_refused
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot
    from sewpoly.workspace.maps.grid import Grid

_NAMES: tuple[str, ...] = ("x", "y", "z", "rpy", "quat_xyzw", "quat_wxyz", "orientations", "spread")
_NAMES += ("axis", "axis_count", "psi", "psi_count")


def add_grid_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("positions", "Each is one value, or LOW HIGH N for N values.")
    for name in "xyz":
        group.add_argument(f"--{name}", type=number, nargs="+", metavar=name.upper())

    group = parser.add_argument_group("orientations", "The first three repeat, and all may be mixed.")
    add_flags(group, "rpy", "quat_xyzw", "quat_wxyz", action="append")
    group.add_argument("--orientations", metavar="FILE", help="the rotations of a pose table")
    group.add_argument("--spread", type=positive_integer, metavar="N", help="N orientations, evenly over all")
    add_reading_arguments(group)

    loose = "In place of orientations. With neither, the tool may be turned in any way."
    group = parser.add_argument_group("looser goals", loose)
    add_flags(group, "axis", action="append", help="where the tool's z axis points; repeats")
    group.add_argument("--axis-count", type=positive_integer, metavar="N", help="N of them, evenly over all")

    angles = parser.add_argument_group("SEW angles", "For seven turning joints, with orientations.")
    add = angles.add_mutually_exclusive_group().add_argument
    add("--psi", type=_angle_or_any, nargs="+", action="extend", metavar="A", help="angles, or the word any")
    add("--psi-count", type=positive_integer, metavar="N", help="N angles, evenly round from 0")


def _angle_or_any(text: str) -> float | str:
    return "any" if text.lower() == "any" else number(text)


def grid_is_given(args: Namespace) -> bool:
    return bool(given(args, *_NAMES))


def grid_from(args: Namespace, robot: "Robot") -> "Grid":
    from sewpoly.kinematics.units import angle_notes, degree_notes
    from sewpoly.workspace.maps.grid import Grid

    x, y, z = (_values(name, getattr(args, name)) for name in "xyz")
    orientations, axes = _orientations(args, robot), _axes(args)
    if orientations and axes:
        raise InputError("an orientation fixes the tool's axis already; give orientations or axes, not both")
    angles = _angles(args, robot, orientations)
    grid = Grid.checked(robot, x, y, z, orientations or None, axes or None, angles)
    typed = [angle for rpy in args.rpy or () for angle in rpy]
    notes = degree_notes("--rpy", typed) if args.degrees else angle_notes("--rpy", typed)
    if args.degrees and args.psi and "any" not in args.psi:
        notes += degree_notes("--psi", args.psi)
    return replace(grid, notes=notes + grid.notes)


def _limited(count: int, option: str) -> int:
    from sewpoly.workspace.maps.grid import MOST_VALUES

    if count > MOST_VALUES:
        raise InputError(f"{option} can have at most {MOST_VALUES:,} values")
    return count


def _values(name: str, typed: list[float] | None) -> list[float]:
    if typed is not None and len(typed) == 1:
        return typed
    if typed is None or len(typed) != 3 or not typed[2].is_integer() or typed[2] < 2 or typed[0] == typed[1]:
        raise InputError(f"give --{name} one value, or LOW HIGH N for a whole number N of values, at least 2")
    count = _limited(int(typed[2]), f"--{name}")
    low, high = (Fraction(repr(value)) for value in typed[:2])  # so that a step of 0.1 passes through 0.3
    return [float(low + (high - low) * i / (count - 1)) for i in range(count)]


def _angles(args: Namespace, robot: "Robot", orientations: list[Any]) -> list[float] | str | None:
    from sewpoly.workspace.maps.grid import check_has_angle

    option = "--psi-count" if args.psi_count else "--psi" if args.psi else None
    if option:
        check_has_angle(robot, option)
    if option and not orientations and args.psi != ["any"]:
        raise InputError(
            "a SEW angle goes with a whole pose; give the orientations (--rpy, --quat-xyzw, --quat-wxyz, "
            f"--orientations or --spread), or leave out {option}"
        )
    if not (robot.has_sew_angle and orientations):
        return None
    if args.psi_count:
        count = _limited(args.psi_count, "--psi-count")
        return [math.pi * (2 * i / count) for i in range(1 - (count + 1) // 2, count // 2 + 1)]
    if not args.psi:
        raise InputError("give the SEW angles: --psi A [A ...], --psi-count N or --psi any")
    if "any" not in args.psi:
        return [radians(args, angle) for angle in args.psi]
    if len(args.psi) > 1:
        raise InputError("--psi any covers every angle; leave out the others")
    return "any"


def _orientations(args: Namespace, robot: "Robot") -> list[Any]:
    import numpy as np

    from sewpoly.formats.tables.poses import BadRow, read_pose_table
    from sewpoly.kinematics import poses
    from sewpoly.workspace.maps.grid import spread_rotations

    origin = (0, 0, 0)
    listed = [poses.pose_from_rpy(origin, [radians(args, x) for x in rpy]) for rpy in args.rpy or ()]
    listed += [poses.pose_from_quaternion_xyzw(origin, q) for q in args.quat_xyzw or ()]
    listed += [poses.pose_from_quaternion_wxyz(origin, q) for q in args.quat_wxyz or ()]
    if args.orientations is not None:
        keywords = given(args, "degrees", "decimal", "columns")
        rows = read_pose_table(args.orientations, robot, pose_only=True, warn=say_unless_refused, **keywords)
        for row in rows:
            if isinstance(row, BadRow):
                raise InputError(f"{args.orientations}, {row.problem}")
            listed.append(row.pose)
            _limited(row.number, "--orientations")
    rotations = [np.asarray(pose)[:3, :3] for pose in listed]  # plain arrays, which carry no notes
    if args.spread:
        rotations += list(spread_rotations(_limited(args.spread, "--spread")))
    if args.orientations is not None and not rotations:
        raise InputError(f"{args.orientations} has no rows; give the orientations in it")
    return rotations


def _axes(args: Namespace) -> list[Any]:
    from sewpoly.workspace.maps.grid import spread_directions

    spread = spread_directions(_limited(args.axis_count, "--axis-count")) if args.axis_count else ()
    return [*(args.axis or ()), *spread]
