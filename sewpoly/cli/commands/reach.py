"""`sewpoly reach`: the nearest joint vector within the limits, for a goal or for each row of a table."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.options.lists import PREVIOUS, start_list
from sewpoly.cli.output import say
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s ROBOT --position X Y Z [--rpy ROLL PITCH YAW | --axis X Y Z] [--near Q1 Q2 ...] [options]\n"
        "       %(prog)s ROBOT --poses FILE [options]"
    )
    options.add_pose_arguments(parser)
    group = parser.add_argument_group("a looser goal", "--position alone allows any rotation.")
    options.add_flags(group, "axis", "position_tolerance", "rotation_tolerance")
    group = parser.add_argument_group("what is nearest")
    starts = "where the joints are now; default: the middle of the limits; previous: the last row's"
    options.add_flags(group, "near", type=start_list, help=starts)
    options.add_flags(group, "weights", "limits", "margin", "step", "gap")
    options.add_scene_arguments(parser)
    options.add_answer_arguments(parser, "the start and the answer")
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser, show_sew=False)


def run(args: Namespace) -> int:
    options.check_pose_or_table(args)
    options.check_outputs(args, by_row=True)
    if args.poses is None and not (args.position or args.from_joints):
        raise InputError(
            "give a goal: --position X Y Z, alone or with a rotation or --axis; --from-joints; or --poses"
        )
    if args.axis is not None and options.rotation_is_given(args):
        raise InputError("a whole pose fixes the tool's axis already; give --axis with --position alone")
    if args.poses is None and args.near == PREVIOUS:
        raise InputError("--near previous follows the rows of a table; give one with --poses")
    if args.poses is None and args.step and args.near is None:
        raise InputError("--step keeps each joint near its start; give --near too")
    robot = options.robot_from(args)
    names = "near", "weights", "limits", "margin", "step", "gap", "position_tolerance", "rotation_tolerance"
    settings = options.keywords_from(args, robot, *names) | options.scene_keywords_from(args, robot)
    notes = options.limit_notes(args, robot)
    if args.degrees and args.near != PREVIOUS:  # `reach` itself doubts radians
        notes = options.joint_notes_from(args, robot, "near") + notes
    return (_reach_one if args.poses is None else _reach_table)(args, robot, settings, notes)


def _reach_one(args: Namespace, robot: "Robot", settings: dict[str, Any], notes: tuple[str, ...]) -> int:
    from sewpoly.cli.answers.files import give_answer
    from sewpoly.cli.answers.layouts import ReachLayout
    from sewpoly.cli.answers.reach import print_reach, reach_record
    from sewpoly.nearest import reach

    goal = options.given(args, "position", "axis")
    if options.rotation_is_given(args):
        goal = {"pose": options.pose_from(args, robot)}
    result = reach(robot, **goal, **settings, budget=options.budget_from(args))
    answer, cell = reach_record(result, args.degrees, notes), result.question.cell
    layout = ReachLayout(robot, cell is not None)
    return give_answer(args, result, answer, layout, lambda: print_reach(answer, args, robot, cell))


def _reach_table(args: Namespace, robot: "Robot", settings: dict[str, Any], notes: tuple[str, ...]) -> int:
    from sewpoly.cli.answers.jobs import ReachJob
    from sewpoly.cli.answers.stream import answer_table
    from sewpoly.formats.tables.poses import read_pose_table
    from sewpoly.kinematics.goals import make_goal
    from sewpoly.proof.reach.query import checked_step, make_reach_query

    # A fault in the options is refused once, and not for every row.
    shared = dict(settings)
    if args.step and "near" not in shared:  # the rows bring their own starts
        checked_step(robot, shared.pop("step"))
    query = make_reach_query(robot, make_goal(None, [0, 0, 0], args.axis)[0], **shared)
    for note in notes + query.notes:
        say(note)
    keywords = options.table_keywords_from(args, robot)
    keywords.update(pose_only=True, near=True, loose_goals=True, axis_is_given=args.axis is not None)
    rows = read_pose_table(args.poses, robot, warn=say, **keywords)
    return answer_table(args, robot, rows, ReachJob(args, robot, settings, notes), query.cell)
