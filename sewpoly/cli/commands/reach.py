"""`sewpoly reach`: the nearest joint vector within the limits, for a goal or for each row of a table."""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.options.values import XYZ
from sewpoly.cli.output import Exit, print_certificate_line, say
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

    add = parser.add_argument_group("what is nearest").add_argument
    add("--near", **options.JOINTS, help="where the joints are now; default: the middle of the limits")
    weights: dict[str, Any] = options.JOINTS | {"metavar": "W1 W2 ..."}
    add("--weights", **weights, help="of each joint's squared travel; default: 1")
    add("--margin", type=options.number, metavar="A", help="stay this far inside every limit")
    add("--gap", type=_gap, metavar="A", help="prove it nearest to within A; default: 0.001 rad; inf for any")

    options.add_table_arguments(parser)
    options.add_file_arguments(parser.add_argument_group("answer"), "the start and the answer")
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser)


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
    robot = options.robot_from(args)
    settings = _settings(args, robot)
    notes = options.joint_notes_from(args, robot, "--near") if args.degrees else ()  # `reach` doubts radians
    if not any(robot.limits):
        notes += ("this robot has no joint limits",)
    return (_reach_one if args.poses is None else _reach_table)(args, robot, settings, notes)


def _settings(args: Namespace, robot: "Robot") -> dict[str, Any]:
    """The keywords for `reach`, but for the goal."""
    from sewpoly.kinematics.limits import narrowed

    settings: dict[str, Any] = {"budget": options.budget_from(args)}
    settings["near"] = options.joint_angles(args, robot, "--near")
    if args.weights is not None:
        settings["weights"] = options.per_joint(args.weights, robot, "--weights")
    if args.margin:
        settings["limits"] = narrowed(robot, options.radians(args, args.margin))
    if args.gap is not None:
        settings["gap"] = options.radians(args, args.gap)
    return settings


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
        from sewpoly.plots.reach import plot_reach

        plot_reach(result, args.plot, degrees=args.degrees)
    if write_answer(args, answer, ReachLayout(robot)):
        print_reach(answer, robot, args.near is not None, args.margin)
        print_certificate_line(args.certificate)
    return Exit.PARTIAL if result.status == "partial" else Exit.DONE


def _reach_table(args: Namespace, robot: "Robot", settings: dict[str, Any], notes: tuple[str, ...]) -> int:
    from sewpoly.cli.answers.jobs import ReachJob
    from sewpoly.cli.answers.stream import answer_table
    from sewpoly.formats.tables.poses import read_pose_table
    from sewpoly.proof.reach.question import make_question

    # A fault in the options is refused once, and not for every row.
    shared = {name: value for name, value in settings.items() if name != "budget"}
    for note in notes + make_question(robot, position=[0, 0, 0], axis=args.axis, **shared).notes:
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
    return answer_table(args, robot, rows, ReachJob(args, robot, settings, notes))
