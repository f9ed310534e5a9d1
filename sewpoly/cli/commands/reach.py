"""`sewpoly reach`: the nearest joint vector within the limits, for a goal or for each row of a table."""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.options.lists import PREVIOUS, one_or_each, start_list
from sewpoly.cli.options.values import XYZ
from sewpoly.cli.output import Exit, angle_unit, print_certificate_line, say
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s ROBOT --position X Y Z [--rpy ROLL PITCH YAW | --axis X Y Z] [--near Q1 Q2 ...] [options]\n"
        "       %(prog)s ROBOT --poses FILE [options]"
    )
    options.add_pose_arguments(parser)
    add = parser.add_argument_group("a looser goal", "--position alone allows any rotation.").add_argument
    add("--axis", type=options.number, **XYZ, help="where the tool's z axis points; its roll is free")
    add(
        "--position-tolerance",
        type=options.number,
        metavar="D",
        help="the tool may be this far from the goal",
    )
    add("--rotation-tolerance", type=options.number, metavar="A", help="and turned this far from it")

    add = parser.add_argument_group("what is nearest").add_argument
    add(
        "--near",
        type=start_list,
        metavar=options.JOINTS["metavar"],
        help="where the joints are now; default: the middle of the limits; previous: the last row's",
    )
    weights: dict[str, Any] = options.JOINTS | {"metavar": "W1 W2 ..."}
    add("--weights", **weights, help="of each joint's squared travel; default: 1")
    add("--margin", type=options.number, metavar="A", help="stay this far inside every limit")
    add(
        "--step",
        type=one_or_each,
        metavar="A",
        help="move no joint farther than A; or give one for each joint",
    )
    add("--gap", type=_gap, metavar="A", help="prove it nearest to within A; default: 0.001 rad; inf for any")

    options.add_scene_arguments(parser)
    options.add_table_arguments(parser)
    options.add_file_arguments(parser.add_argument_group("answer"), "the start and the answer")
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser, show_sew=False)


def _gap(text: str) -> float:
    return math.inf if text.lower() in ("inf", "infinity") else options.positive_number(text)


def run(args: Namespace) -> int:
    options.check_table_and_files(args)
    if args.poses is None and not (args.position or args.from_joints):
        raise InputError(
            "give a goal: --position X Y Z, alone or with a rotation or --axis; --from-joints; or --poses"
        )
    if args.axis is not None and options.rotation_is_given(args):
        raise InputError("a whole pose fixes the tool's axis already; give --axis with --position alone")
    if args.margin is not None and args.margin < 0:
        raise InputError("--margin narrows the limits, so it cannot be negative")
    for name in ("position_tolerance", "rotation_tolerance"):
        if (getattr(args, name) or 0) < 0:
            raise InputError(f"--{name.replace('_', '-')} cannot be negative")
    if args.poses is None and args.near == PREVIOUS:
        raise InputError("--near previous follows the rows of a table; give one with --poses")
    if args.poses is None and args.step and args.near is None:
        raise InputError("--step keeps each joint near its start; give --near too")
    robot = options.robot_from(args)
    settings = _settings(args, robot)
    notes: tuple[str, ...] = ()
    if args.degrees and args.near != PREVIOUS:  # `reach` itself doubts radians
        notes = options.joint_notes_from(args, robot, "--near")
    if not any(robot.limits):
        notes += ("this robot has no joint limits",)
    return (_reach_one if args.poses is None else _reach_table)(args, robot, settings, notes)


def _settings(args: Namespace, robot: "Robot") -> dict[str, Any]:
    """The keywords for `reach`, but for the goal."""
    settings: dict[str, Any] = {"budget": options.budget_from(args)}
    settings |= options.scene_keywords_from(args, robot)
    settings["near"] = None if args.near == PREVIOUS else options.joint_angles(args, robot, "--near")
    settings["position_tolerance"] = args.position_tolerance
    if args.weights is not None:
        settings["weights"] = options.per_joint(args.weights, robot, "--weights")
    if args.step is not None:
        is_one = len(args.step) == 1
        settings["step"] = (
            options.radians(args, args.step[0]) if is_one else options.joint_angles(args, robot, "--step")
        )
    for name in ("margin", "rotation_tolerance", "gap"):
        if (angle := getattr(args, name)) is not None:
            settings[name] = options.radians(args, angle)
    return settings


def _narrowing(args: Namespace, robot: "Robot") -> list[str]:
    def amount(angle: float) -> str:
        slide = f" ({options.radians(args, angle):.4g} m for a slide)" if any(robot.slides) else ""
        return f"{angle:g} {angle_unit(args.degrees)}{slide}"

    words = [f"by {amount(args.margin)}"] if args.margin else []
    if args.step:
        words.append(f"to {'a step' if args.step[1:] else amount(args.step[0])} from the start")
    return words


def _reach_one(args: Namespace, robot: "Robot", settings: dict[str, Any], notes: tuple[str, ...]) -> int:
    from sewpoly.cli.answers.files import write_answer
    from sewpoly.cli.answers.layouts import ReachLayout
    from sewpoly.cli.answers.reach import print_reach, reach_record
    from sewpoly.nearest import reach

    if options.rotation_is_given(args):
        result = reach(robot, options.pose_from(args, robot), **settings)
    else:
        result = reach(robot, position=args.position, axis=args.axis, **settings)
    answer = reach_record(result, args.degrees, notes)
    if args.certificate is not None:
        result.certificate.save(args.certificate)
        answer["certificate"] = args.certificate
    if args.plot is not None:
        result.plot(args.plot, degrees=args.degrees)
    if write_answer(args, answer, ReachLayout(robot, settings.get("scene") is not None)):
        print_reach(answer, robot, args.near is not None, _narrowing(args, robot), result.question.cell)
        print_certificate_line(args.certificate)
    return Exit.PARTIAL if result.status == "partial" else Exit.DONE


def _reach_table(args: Namespace, robot: "Robot", settings: dict[str, Any], notes: tuple[str, ...]) -> int:
    from sewpoly.cli.answers.jobs import ReachJob
    from sewpoly.cli.answers.stream import answer_table
    from sewpoly.formats.tables.poses import read_pose_table
    from sewpoly.kinematics.goals import make_goal
    from sewpoly.proof.reach.query import checked_step, make_reach_query

    # A fault in the options is refused once, and not for every row.
    shared = {name: value for name, value in settings.items() if name != "budget"}
    if args.step and shared["near"] is None:  # the rows bring their own starts
        checked_step(robot, shared.pop("step"))
    query = make_reach_query(robot, make_goal(None, [0, 0, 0], args.axis)[0], **shared)
    for note in notes + query.notes:
        say(note)
    keywords = options.table_keywords_from(args, robot)
    rows = read_pose_table(
        args.poses,
        robot,
        pose_only=True,
        near=True,
        loose_goals=True,
        axis_is_given=args.axis is not None,
        warn=say,
        **keywords,
    )
    return answer_table(args, robot, rows, ReachJob(args, robot, settings, notes), query.cell)
