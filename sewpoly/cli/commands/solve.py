"""`sewpoly solve`: every solution for a pose, or for each row of a table."""

import shlex
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from sewpoly.cli import options
from sewpoly.cli.output import say
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot

# The options that `reach` lacks, each with the number of its values.
_NOT_FOR_REACH = {"--within-limits": 0, "--no-prove": 0, "--digits": 1, "--method": 1, "--grid": 1}
_NOT_FOR_REACH |= {"--seed": 1, "--homotopy-seconds": 1, "--homotopy-attempts": 1}


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s ROBOT --position X Y Z --rpy ROLL PITCH YAW [--psi A | --lock JOINT=A] [options]\n"
        "       %(prog)s ROBOT --from-joints Q1 Q2 ... [options]\n"
        "       %(prog)s ROBOT --poses FILE [options]"
    )
    options.add_query_arguments(parser)
    add = options.add_answer_arguments(parser, "each solution's arm").add_argument
    add("--within-limits", action="store_true", help="list every 2π copy that the joint limits allow")
    add("--digits", type=options.positive_integer, metavar="N", help="refine each angle to N figures")
    options.add_scene_arguments(parser)
    options.add_method_arguments(parser)
    options.add_robot_arguments(parser)


def run(args: Namespace) -> int:
    if args.certificate is not None and args.no_prove:
        raise InputError("a certificate is the proof; leave out --no-prove")
    if args.digits is not None:
        from sewpoly.finders.refine import MOST_DIGITS

        if args.digits > MOST_DIGITS:
            raise InputError(f"--digits can be at most {MOST_DIGITS}")
    options.check_pose_or_table(args)
    options.check_outputs(args, by_row=True)
    robot = options.robot_from(args)
    from sewpoly.kinematics.query import check_plain

    check_plain(robot)
    return _solve_one(args, robot) if args.poses is None else _solve_table(args, robot)


def _solve_one(args: Namespace, robot: "Robot") -> int:
    pose, constraint = options.query_from(args, robot, _advice_without_angle(args.words))
    from sewpoly.cli.answers.files import give_answer
    from sewpoly.cli.answers.layouts import SolveLayout
    from sewpoly.cli.answers.record import AnswerForm
    from sewpoly.cli.answers.text import print_answer
    from sewpoly.solver import scene_keywords, solve

    cell = options.cell_from(args, robot)
    settings = options.method_from(args) | scene_keywords(cell)
    result = solve(robot, pose, **constraint, **settings, near=options.joints_from(args, robot))
    answer = AnswerForm(args.degrees, args.within_limits, args.digits).record(result)
    layout = SolveLayout(robot, args.digits is not None, cell is not None)
    return give_answer(args, result, answer, layout, lambda: print_answer(answer, robot, cell))


def _solve_table(args: Namespace, robot: "Robot") -> int:
    from sewpoly.cli.answers.jobs import SolveJob
    from sewpoly.cli.answers.record import AnswerForm
    from sewpoly.cli.answers.stream import answer_table
    from sewpoly.formats.tables.poses import read_pose_table

    keywords = options.table_keywords_from(args, robot) | {"without_angle": _advice_without_angle(args.words)}
    rows = read_pose_table(args.poses, robot, warn=say, **keywords)
    form, cell = AnswerForm(args.degrees, args.within_limits, args.digits), options.cell_from(args, robot)
    return answer_table(args, robot, rows, SolveJob(args, robot, form, cell), cell)


def _advice_without_angle(words: list[str]) -> str:
    """The user's command line, made into one for `reach`."""
    kept, rest = ["sewpoly", "reach"], iter(words[1:])
    for word in rest:
        option, equals, _ = word.partition("=")
        if option not in _NOT_FOR_REACH:
            kept.append(word)
        elif _NOT_FOR_REACH[option] and not equals:
            next(rest)
    return f"; or, for the nearest joint vector at any angle, run: {shlex.join(kept)}"
