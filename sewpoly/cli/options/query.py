"""The options that give a pose, a table, and a SEW angle or a lock."""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli.options.keywords import add_flags, joint_notes_from, keywords_from
from sewpoly.cli.options.values import given, number, number_in, radians
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot
    from sewpoly.kinematics.rotations import Array


def add_pose_arguments(parser: ArgumentParser) -> None:
    """One tool pose: --position with a rotation, or --from-joints."""
    group = parser.add_argument_group("pose")
    add_flags(group, "position")
    add_flags(group.add_mutually_exclusive_group(), "rpy", "quat_xyzw", "quat_wxyz", "rotvec", "from_joints")


def rotation_is_given(args: Namespace) -> bool:
    return any([args.rpy, args.quat_xyzw, args.quat_wxyz, args.rotvec, args.from_joints])


def pose_is_given(args: Namespace) -> bool:
    return bool(args.position) or rotation_is_given(args)


def joints_from(args: Namespace, robot: "Robot") -> list[float] | None:
    return keywords_from(args, robot, "from_joints").get("from_joints")


def pose_from(args: Namespace, robot: "Robot") -> "Array":
    """The pose. It carries any doubt about the unit of its angles on to the answer's notes."""
    from sewpoly.kinematics import poses, units

    if joints := joints_from(args, robot):
        if args.position:
            raise InputError("--from-joints gives the whole pose; leave out --position")
        return poses.with_notes(robot.fk(joints), joint_notes_from(args, robot, "from_joints"))
    if not args.position:
        raise InputError(
            "give a pose: --position X Y Z with --rpy, --quat-xyzw, --quat-wxyz or --rotvec; or --from-joints"
        )
    if args.rpy:
        pose = poses.pose_from_rpy(args.position, [radians(args, angle) for angle in args.rpy])
        return poses.with_notes(pose, units.degree_notes("--rpy", args.rpy) if args.degrees else ())
    if args.rotvec:
        pose = poses.pose_from_rotation_vector(args.position, [radians(args, x) for x in args.rotvec])
        notes = units.degree_notes("--rotvec", [math.hypot(*args.rotvec)])
        return poses.with_notes(pose, notes if args.degrees else ())
    if args.quat_xyzw:
        return poses.pose_from_quaternion_xyzw(args.position, args.quat_xyzw)
    if args.quat_wxyz:
        return poses.pose_from_quaternion_wxyz(args.position, args.quat_wxyz)
    raise InputError(
        "--position needs a rotation: add --rpy, --quat-xyzw, --quat-wxyz or --rotvec; "
        "sewpoly reach takes it alone"
    )


def add_redundancy_arguments(parser: ArgumentParser) -> None:
    """--psi or --lock, for commands whose poses come from elsewhere."""
    group = parser.add_argument_group("one more constraint, for seven joints")
    add = group.add_mutually_exclusive_group().add_argument
    add("--psi", type=number, metavar="A", help="the SEW angle; by default that of the given joints or table")
    add(
        "--lock",
        action="append",  # so that a second one is refused, not dropped
        metavar="JOINT[=A]",
        help="hold a joint (q1 to q7, or its name) at A; by default as in the given joints or table",
    )


def lock_from(args: Namespace, robot: "Robot") -> tuple[str, float | None] | None:
    """--lock as the robot's name for the joint and its angle, which is None if it was left out."""
    from sewpoly.kinematics.query import joint_index

    if not robot.is_redundant and (args.lock or getattr(args, "psi", None) is not None):
        lacks, option = ("no joint to spare", "--lock") if args.lock else ("no SEW angle", "--psi")
        raise InputError(
            f"a pose alone fixes a six-joint arm, so {robot.name} has {lacks}; leave out {option}"
        )
    if not args.lock:
        return None
    if len(args.lock) > 1:
        raise InputError("a pose leaves a seven-joint arm one freedom; give --lock once")
    name, equals, text = args.lock[0].partition("=")
    joint = robot.joint_names[joint_index(robot, name.strip())]
    return joint, radians(args, number_in("--lock", text)) if equals else None


def add_query_arguments(parser: ArgumentParser) -> None:
    """One pose, and --psi or --lock."""
    add_pose_arguments(parser)
    add_redundancy_arguments(parser)


def query_from(args: Namespace, robot: "Robot", without_angle: str = "") -> tuple["Array", dict[str, Any]]:
    """The pose, and the keyword `psi` or `lock` for `solve` or `make_query`; six joints take neither.

    `without_angle` ends the message that asks for one of them.
    """
    pose, joints = pose_from(args, robot), joints_from(args, robot)
    if lock := lock_from(args, robot):
        name, angle = lock
        if angle is not None:
            return pose, {"lock": {name: angle}}
        if not joints:
            raise InputError(f"give the locked joint's angle, as in --lock {args.lock[0]}=0.5")
        return pose, {"lock": {name: joints[robot.joint_names.index(name)]}}
    if not robot.is_redundant:
        return pose, {}
    if args.psi is not None:
        return pose, {"psi": radians(args, args.psi)}
    if not joints:
        raise InputError(
            f"give the SEW angle with --psi A, or lock a joint with --lock JOINT=A{without_angle}"
        )
    return pose, {"psi": robot.sew_angle(joints)}


def add_reading_arguments(parser: Any) -> None:
    """--decimal and --columns, for commands that read a table. `parser` may be an argument group."""
    parser.add_argument("--decimal", choices=["point", "comma"], help="a table's decimal mark, if in doubt")
    parser.add_argument(
        "--columns",
        metavar="NAMES",
        help="what a table's columns are, in order, with - for one to leave out: "
        "'id,x[mm],y[mm],z[mm],-,qx,qy,qz,qw'; or by the table's names: 'x=px,y=py,z=pz,roll[deg]=rx,...'",
    )


def add_answer_arguments(parser: ArgumentParser, picture: str) -> Any:
    """What `solve` and `reach` read and write. Returns the group of the latter. --plot draws `picture`."""
    group = parser.add_argument_group("a table of poses")
    add_flags(group, "poses")
    add_flags(group, "workers", default=1)
    add_reading_arguments(group)
    group = parser.add_argument_group("answer")
    add_flags(group, "output")
    add_flags(group, "certificate", help="write the proof; for a table, a folder or a name with {} in it")
    add_flags(group, "plot", help=f"draw {picture}, as PNG, SVG or GLB")
    return group


def table_keywords_from(args: Namespace, robot: "Robot") -> dict[str, Any]:
    """The keywords for `read_pose_table`, from --degrees, --decimal, --columns, and any --psi and --lock."""
    keywords = given(args, "degrees", "decimal", "columns") | keywords_from(args, robot, "psi")
    return keywords | ({"lock": lock_from(args, robot)} if hasattr(args, "lock") else {})
