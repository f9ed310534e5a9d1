"""The options that lay out a map's samples."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from sewpoly.cli.options.query import add_decimal_argument
from sewpoly.cli.options.values import number, positive_integer, radians
from sewpoly.cli.output import say_unless_refused
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot
    from sewpoly.workspace.maps.grid import Grid

_NAMES: tuple[str, ...] = ("x", "y", "z", "rpy", "quat_xyzw", "quat_wxyz", "orientations", "spread")
_NAMES += ("axis", "axis_count", "psi", "psi_count")


def add_grid_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "positions", "Each is one value, or LOW HIGH N for N values."
    ).add_argument
    for name in "xyz":
        add(f"--{name}", type=number, nargs="+", metavar=name.upper())

    turns = parser.add_argument_group("orientations", "The first three repeat, and all may be mixed.")
    add = turns.add_argument
    repeated: dict[str, Any] = {"type": number, "action": "append"}
    add("--rpy", nargs=3, metavar=("ROLL", "PITCH", "YAW"), help="as URDF defines them", **repeated)
    add("--quat-xyzw", nargs=4, metavar=tuple("XYZW"), help="a quaternion, scalar last", **repeated)
    add("--quat-wxyz", nargs=4, metavar=tuple("WXYZ"), help="a quaternion, scalar first", **repeated)
    add("--orientations", metavar="FILE", help="the rotations of a pose table")
    add("--spread", type=positive_integer, metavar="N", help="N orientations, evenly over all")
    add_decimal_argument(turns)

    add = parser.add_argument_group(
        "looser goals", "In place of orientations. With neither, the tool may be turned in any way."
    ).add_argument
    add("--axis", nargs=3, metavar=tuple("XYZ"), help="where the tool's z axis points; repeats", **repeated)
    add("--axis-count", type=positive_integer, metavar="N", help="N such directions, evenly over all")

    angles = parser.add_argument_group("SEW angles", "For seven turning joints, with orientations.")
    add = angles.add_mutually_exclusive_group().add_argument
    add("--psi", type=_angle_or_any, nargs="+", action="extend", metavar="A", help="angles, or the word any")
    add("--psi-count", type=positive_integer, metavar="N", help="N angles, evenly round from 0")


def _angle_or_any(text: str) -> float | str:
    return "any" if text.lower() == "any" else number(text)


def slice_at(text: str) -> dict[str, float]:
    """The type of --slice."""
    name, equals, value = text.partition("=")
    if name.lower() not in ("x", "y", "z") or not equals:
        raise ArgumentTypeError("give x, y or z and a value, such as z=0.3")
    return {name.lower(): number(value)}


def grid_is_given(args: Namespace) -> bool:
    return any(getattr(args, name) is not None for name in _NAMES)


def grid_from(args: Namespace, robot: "Robot") -> "Grid":
    from sewpoly.kinematics.units import angle_notes, degree_notes
    from sewpoly.workspace.maps.grid import Grid

    x, y, z = (_values(name, getattr(args, name)) for name in "xyz")
    orientations, axes = _orientations(args, robot), _axes(args)
    if orientations and axes:
        raise InputError("an orientation fixes the tool's axis already; give orientations or axes, not both")
    grid = Grid.checked(
        robot, x, y, z, orientations or None, axes or None, _angles(args, robot, orientations)
    )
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


def _values(name: str, given: list[float] | None) -> list[float]:
    if given is not None and len(given) == 1:
        return given
    if given is None or len(given) != 3 or not given[2].is_integer() or given[2] < 2 or given[0] == given[1]:
        raise InputError(f"give --{name} one value, or LOW HIGH N for a whole number N of values, at least 2")
    count = _limited(int(given[2]), f"--{name}")
    low, high = (Fraction(repr(value)) for value in given[:2])  # so that a step of 0.1 passes through 0.3
    return [float(low + (high - low) * i / (count - 1)) for i in range(count)]


def _angles(args: Namespace, robot: "Robot", orientations: list[Any]) -> list[float] | str | None:
    from sewpoly.workspace.maps.grid import check_has_angle

    given = "--psi-count" if args.psi_count else "--psi" if args.psi else None
    if given:
        check_has_angle(robot, given)
    if given and not orientations and args.psi != ["any"]:
        raise InputError(
            "a SEW angle goes with a whole pose; give the orientations (--rpy, --quat-xyzw, --quat-wxyz, "
            f"--orientations or --spread), or leave out {given}"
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
        keywords = {"degrees": args.degrees, "decimal": args.decimal, "columns": args.columns}
        for row in read_pose_table(
            args.orientations, robot, pose_only=True, warn=say_unless_refused, **keywords
        ):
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
