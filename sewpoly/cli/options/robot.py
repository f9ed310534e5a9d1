"""The options that choose a robot, its tool and its SEW angle."""

import math
from argparse import SUPPRESS, ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sewpoly.cli.options.values import RPY, XYZ, flag, given, number, number_in, radians, whole_number
from sewpoly.cli.output import say_unless_refused, vector_text
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot

_SEW_OPTIONS = (
    "angle", "reference", "e_r", "e_t", "angle_offset", "family", "shoulder", "elbow", "wrist", "elbow_axis"
)  # fmt: skip


def add_robot_arguments(parser: ArgumentParser, as_option: bool = False, show_sew: bool = True) -> None:
    """ROBOT, --base, --tip, --degrees, --json, the tool offset and the definition of the SEW angle.

    With `as_option` the robot is the optional --robot, and --degrees and --json are left to the caller.
    Without `show_sew`, the SEW angle's options are accepted, but left out of the help.
    """
    add = parser.add_argument
    kinds = "a built-in arm, or a URDF, xacro, MJCF, DH, JSON or TOML file"
    add("--robot" if as_option else "robot", metavar="ROBOT", help=kinds)
    if not as_option:
        add("--degrees", action="store_true", help="angles in options, tables and answers are in degrees")
        add("--json", action="store_true", help="print only JSON on standard output")

    add = parser.add_argument_group("robot").add_argument
    add("--base", metavar="LINK", help="the link that poses are measured from")
    add("--tip", metavar="LINK", help="the link or site whose pose is given")
    add("--hold", action="append", metavar="JOINT=VALUE", help="fix a torso, rail or other joint; repeatable")
    add("--soft-limits", action="store_true", help="keep within a URDF's safety_controller limits too")
    add("--tool-position", **XYZ, help="add a tool: its origin in the tip's frame")
    add("--tool-rpy", **RPY, help="add a tool: its rotation in the tip's frame")
    add("--dh", choices=["standard", "modified"], help="the convention of a DH table that does not name it")
    add("--xacro-arg", action="append", metavar="NAME=VALUE", help="an argument of a xacro file; repeatable")
    add("--package", action="append", metavar="NAME=FOLDER", help="where a ROS package is; repeatable")
    add("--srdf", metavar="FILE", help="the SRDF, which says which links may touch")
    add("--joint-limits", metavar="FILE", help="MoveIt's joint_limits.yaml: ranges, speeds and accelerations")

    _add_sew_arguments(parser, show_sew)


def _add_sew_arguments(parser: ArgumentParser, show: bool) -> None:
    places = (
        "A PLACE is a frame (0 for the base, 1 to 7, or a joint's name), or FRAME:X,Y,Z for a point in it."
    )
    group = parser.add_argument_group("SEW angle", places if show else None)

    def add(name: str, help: str, **details: Any) -> None:
        group.add_argument(name, help=help if show else SUPPRESS, **details)

    add("--angle", choices=["conventional", "stereographic", "abb"], help="default: the robot's own")
    add("--reference", choices=["x", "y", "z", "axis1"], help="the reference direction, by name")
    add("--e-r", **XYZ, help="the reference direction")
    add("--e-t", **XYZ, help="the stereographic angle's singular direction")
    add("--angle-offset", type=number, metavar="A", help="added to the angle")
    add("--family", type=whole_number, metavar="N", help="place S, E and W as the paper does for family N")
    for role in ("shoulder", "elbow", "wrist"):
        add(f"--{role}", metavar="PLACE", help=f"move the {role}")
    add("--elbow-axis", metavar="JOINT", help="take this joint's axis as the direction to the elbow")


def robot_from(args: Namespace) -> "Robot":
    """The robot that the options describe. Its warnings are said here, so call this once."""
    from sewpoly.formats.robots.hold import Hold
    from sewpoly.formats.robots.load import read_robot

    held = {name: number_in("--hold", value) for name, value in _pairs(args.hold, "--hold").items()}
    robot = read_robot(
        args.robot,
        Hold(held, args.degrees),
        base=args.base,
        tip=args.tip,
        soft_limits=args.soft_limits,
        packages=_pairs(args.package, "--package"),
        xacro_args=_pairs(args.xacro_arg, "--xacro-arg"),
        dh=args.dh,
        srdf=args.srdf,
        joint_limits=args.joint_limits,
    )
    robot, tool_notes = _with_tool(args, robot)
    robot = _with_angle(args, robot)
    say_unless_refused(*robot.warnings, *tool_notes, *_angle_notes(args, robot))
    return robot


def _with_tool(args: Namespace, robot: "Robot") -> tuple["Robot", tuple[str, ...]]:
    from sewpoly.formats.robots.load import with_tool
    from sewpoly.kinematics import units
    from sewpoly.kinematics.poses import pose_from_rpy

    if not args.tool_position and not args.tool_rpy:
        return robot, ()
    position, rpy = args.tool_position or (0, 0, 0), args.tool_rpy or (0, 0, 0)
    check = units.degree_notes if args.degrees else units.angle_notes
    notes = units.tool_notes(robot, position) + check("--tool-rpy", rpy)
    return with_tool(robot, pose_from_rpy(position, [radians(args, angle) for angle in rpy])), notes


def _angle_notes(args: Namespace, robot: "Robot") -> list[str]:
    from sewpoly.kinematics import units

    check = units.degree_notes if args.degrees else units.angle_notes
    notes = [] if args.angle_offset is None else [*check("--angle-offset", [args.angle_offset])]
    if args.angle == "abb" and not args.e_r and not args.reference:
        along_axis_1 = robot.sew.e_r @ robot.axes[0] > 1 - 1e-9
        other = "" if along_axis_1 else ", not along axis 1"
        notes.append(
            f"ABB's arm angle is measured here from the direction {vector_text(robot.sew.e_r)} in the base"
            f"{other}. That is a setting of the controller: match it with --reference axis1, x, y or z."
        )
    return notes


def _with_angle(args: Namespace, robot: "Robot") -> "Robot":
    if not robot.has_sew_angle:
        for name in given(args, *_SEW_OPTIONS):
            which = "a six-joint arm" if robot.dof == 6 else "this arm"
            raise InputError(f"{flag(name)} is for a SEW angle, and {which} has none; leave it out")
        return robot
    if args.family is not None:
        robot = _placed_for_family(robot, args.family)
    changes = _placement(args, robot) | _angle_definition(args, robot)
    if not changes:
        return robot
    changed = robot.with_sew(**changes)
    moved = [role[0].upper() for role in ("shoulder", "elbow", "wrist") if role in changes]
    if 0 < len(moved) < 3:
        how = "as ABB's arm angle has it" if args.angle == "abb" and moved == ["E"] else "as you asked"
        reason = f"{' and '.join(moved)} {how}; before that, {robot.placement_reason}"
        return replace(changed, placement_reason=reason)
    return changed


def _pairs(words: list[str] | None, option: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words or ():
        name, equals, value = word.partition("=")
        if not name or not equals:
            raise InputError(
                f"{option} takes {'JOINT' if option == '--hold' else 'NAME'}=VALUE, not {word!r}"
            )
        name = name.removesuffix(":")  # xacro's own spelling is NAME:=VALUE
        if pairs.setdefault(name, value) != value and option == "--hold":
            raise InputError(f"{option} gives {name} two values; keep one")
        pairs[name] = value
    return pairs


def _placed_for_family(robot: "Robot", family: int) -> "Robot":
    from sewpoly.kinematics.families.family import default_placement

    choices = sorted({*robot.family.fitting, *robot.family.with_other_placement})
    if family not in choices:
        raise InputError(f"this arm is not in family {family}; choose from {', '.join(map(str, choices))}")
    placed, reason = default_placement(robot.axes, robot.offsets, family)
    sew = replace(robot.sew, shoulder=placed.shoulder, elbow=placed.elbow, wrist=placed.wrist)
    return replace(robot, sew=sew, placement_reason=reason)


def _frame(robot: "Robot", name: str) -> int:
    from sewpoly.kinematics.query import joint_index

    return int(name) if name in tuple("01234567") else joint_index(robot, name) + 1


def _placement(args: Namespace, robot: "Robot") -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for role in ("shoulder", "elbow", "wrist"):
        if (place := getattr(args, role)) is None:
            continue
        frame, point = (place, "0,0,0") if "," not in place else place.rpartition(":")[::2]
        if not frame or point.count(",") != 2:
            raise InputError(f"--{role} takes FRAME or FRAME:X,Y,Z, such as 4 or 4:0,0.1,0; not {place!r}")
        coordinates = [number_in(f"--{role}", text) for text in point.split(",")]
        changes[role] = {"frame": _frame(robot, frame), "point": coordinates}
    if sum([args.elbow is not None, args.elbow_axis is not None, args.angle == "abb"]) > 1:
        raise InputError("--elbow, --elbow-axis and --angle abb each set the elbow; keep one")
    if args.elbow_axis is not None or args.angle == "abb":
        joint = 4 if args.elbow_axis is None else _frame(robot, args.elbow_axis)
        if joint == 0:
            raise InputError("--elbow-axis takes a joint: 1 to 7, or its name")
        changes["elbow"] = {"frame": joint - 1, "direction": robot.axes[joint - 1]}
    return changes


def _angle_definition(args: Namespace, robot: "Robot") -> dict[str, Any]:
    changes: dict[str, Any] = {}
    was_stereographic = robot.sew.e_t is not None
    if args.e_t and args.angle in ("conventional", "abb"):
        raise InputError(f"--e-t makes the angle stereographic; leave out --angle {args.angle}")
    if args.angle == "stereographic" or args.e_t:
        if not was_stereographic:
            changes |= {"e_r": [0, 1, 0], "e_t": [0, 0, -1]}  # singular below the shoulder, as in the paper
    elif args.angle and was_stereographic:
        changes |= {"e_r": [0, 0, 1], "e_t": None}
    if args.angle:
        changes["angle_offset"] = math.pi / 2 if args.angle == "abb" else 0.0
    if args.angle_offset is not None:
        changes["angle_offset"] = radians(args, args.angle_offset)
    if args.reference is not None:
        if args.e_r:
            raise InputError("--reference and --e-r each set the reference direction; keep one")
        named = [float(axis == args.reference) for axis in "xyz"]
        changes["e_r"] = robot.axes[0] if args.reference == "axis1" else named
    return changes | given(args, "e_r", "e_t")
