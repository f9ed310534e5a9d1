"""`sewpoly plan`: a joint trajectory for a toolpath, proved between its waypoints."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from sewpoly.cli import options
from sewpoly.cli.answers.toolpaths import read_goals
from sewpoly.cli.output import Exit, progress_bar, say_unless_refused
from sewpoly.errors import InputError

_KEYWORDS = ["position_tolerance", "rotation_tolerance", "near", "start", "weights", "limits", "margin"]
_KEYWORDS += ["split", "speed", "rate", "velocity_limits", "acceleration_limits"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s ROBOT --poses FILE [--near Q1 Q2 ...] [--scene FILE] [--speed V] [options]"
    kinds = "Rows are poses; or positions with an axis, about which the tool may roll; or positions alone."
    group, positive = parser.add_argument_group("toolpath", kinds), options.positive_number
    add = options.add_flags
    add(group, "poses", required=True)
    options.add_reading_arguments(group)
    add(group, "axis")
    add(group, "position_tolerance", type=positive, help="in the robot's length unit; default: 0.1 mm")
    add(group, "rotation_tolerance", type=positive, help="default: 0.001 rad")

    group = parser.add_argument_group("joints")
    add(group, "near", "start", "weights", "limits", "margin")
    group.add_argument("--split", action="store_true", help="if no one trajectory will do, answer in pieces")
    options.add_scene_arguments(parser)

    group = parser.add_argument_group("timing")
    group.add_argument("--speed", type=positive, metavar="V", help="of the tool, in length units a second")
    group.add_argument("--rate", type=positive, metavar="HZ", help="the controller's; default: 250")
    add(group, "velocity_limits", "acceleration_limits")

    group = parser.add_argument_group("answer")
    forms = "the waypoints, as .csv, .tsv, .xlsx, .parquet or .jsonl, or timed as ROS .yaml; else printed"
    add(group, "output", help=forms)
    add(group, "certificate")
    add(group, "plot", help="draw the joints against their limits, as PNG or SVG")

    group = parser.add_argument_group("budget", "Past either limit, the plan stops and is partial.")
    for name, usual in (("seconds", 10), ("megabytes", 200)):
        group.add_argument(
            f"--max-{name}", type=positive, metavar="N", help=f"default: {usual}, and more for a long path"
        )
    options.add_robot_arguments(parser, show_sew=False)


def run(args: Namespace) -> int:
    from sewpoly.cli.answers.plans import is_trajectory_file, write_plan
    from sewpoly.workspace.plans.planner import answer_query, usual_budget
    from sewpoly.workspace.plans.query import make_plan_query

    if is_trajectory_file(args.output) and args.speed is None:
        raise InputError(f"{args.output} would be a ROS trajectory, which has times; give --speed")
    options.check_outputs(args, is_table=not is_trajectory_file(args.output))
    robot = options.robot_from(args)
    keywords = options.keywords_from(args, robot, *_KEYWORDS) | options.scene_keywords_from(args, robot)
    for name in ("near", "start"):
        say_unless_refused(*options.joint_notes_from(args, robot, name))
    goals, rows = read_goals(args, robot)
    query = make_plan_query(robot, **keywords, **goals)
    say_unless_refused(*options.limit_notes(args, robot))
    given = {"seconds": args.max_seconds, "megabytes": args.max_megabytes}
    budget = replace(usual_budget(query), **{name: value for name, value in given.items() if value})
    with progress_bar(len(query.path), "rows") as bar:  # a finer search starts it again
        plan = answer_query(query, budget, lambda at: bar.update(int(at) + 1 - bar.n))
    write_plan(args, plan, [row.extra for row in rows])
    return Exit.after(plan.status)
