"""`sewpoly plan`: a joint trajectory for a toolpath, proved between its waypoints."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.answers.toolpaths import (
    add_limits_argument,
    add_toolpath_arguments,
    check_outputs,
    goals_of,
    in_radians,
    limits_from,
    read_toolpath,
)
from sewpoly.cli.options.scene import add_scene_arguments, scene_keywords_from
from sewpoly.cli.options.values import XYZ
from sewpoly.cli.output import Exit, progress_bar, say_unless_refused
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot
    from sewpoly.workspace.plans.answer import Plan


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s ROBOT --poses FILE [--near Q1 Q2 ...] [--scene FILE] [--speed V] [options]"
    kinds = "Rows are poses; or positions with an axis, about which the tool may roll; or positions alone."
    group, positive = parser.add_argument_group("toolpath", kinds), options.positive_number
    add_toolpath_arguments(group)
    add = group.add_argument
    add("--axis", type=options.number, **XYZ, help="where the tool's z axis points, for a table of positions")
    add(
        "--position-tolerance", type=positive, metavar="D", help="in the robot's length unit; default: 0.1 mm"
    )
    add("--rotation-tolerance", type=positive, metavar="A", help="default: 0.001 rad")

    group = parser.add_argument_group("joints")
    add = group.add_argument
    add("--near", **options.JOINTS, help="where the joints are now; the start is close by, if that lasts")
    add("--start", **options.JOINTS, help="the first waypoint, which must meet the first row")
    add("--weights", **_list("W1 W2 ..."), help="of each joint's squared travel; default: 1")
    add_limits_argument(group)
    add("--margin", type=options.number, metavar="A", help="stay this far inside every limit")
    add("--split", action="store_true", help="if no one trajectory follows the path, answer in pieces")
    add_scene_arguments(parser)

    add = parser.add_argument_group("timing").add_argument
    add("--speed", type=positive, metavar="V", help="of the tool, in the robot's length unit a second")
    add("--rate", type=positive, metavar="HZ", help="the controller's; default: 250")
    add(
        "--velocity-limits", **_list("V1 V2 ..."), help="one for each joint, or for all; default: the robot's"
    )
    add("--acceleration-limits", **_list("A1 A2 ..."), help="likewise")

    add = parser.add_argument_group("answer").add_argument
    forms = "the waypoints, as .csv, .tsv, .xlsx, .parquet or .jsonl, or timed as ROS .yaml; else printed"
    add("--output", metavar="FILE", help=forms)
    add("--certificate", metavar="FILE", help="write the proof")
    add("--plot", metavar="FILE", help="draw the joints against their limits, as PNG or SVG")

    add = parser.add_argument_group(
        "budget", "Past either limit, the plan stops and is partial."
    ).add_argument
    add("--max-seconds", type=positive, metavar="N", help="default: 10, and more for a long path")
    add("--max-megabytes", type=positive, metavar="N", help="default: 200, and more for a long path")
    options.add_robot_arguments(parser, show_sew=False)


def _list(metavar: str) -> dict[str, Any]:
    return options.JOINTS | {"metavar": metavar}


def run(args: Namespace) -> int:
    from sewpoly.cli.answers.plans import is_trajectory_file, write_plan

    if is_trajectory_file(args.output) and args.speed is None:
        raise InputError(f"{args.output} would be a ROS trajectory, which has times; give --speed")
    check_outputs(args, is_table=not is_trajectory_file(args.output))
    robot = options.robot_from(args)
    keywords = _keywords(args, robot)
    rows = read_toolpath(args, robot, pose_only=True, loose_goals=True, axis_is_given=args.axis is not None)
    plan = _plan(args, robot, keywords | goals_of(args, rows))
    write_plan(args, plan, [row.extra for row in rows])
    return Exit.PARTIAL if plan.status == "partial" else Exit.DONE


def _keywords(args: Namespace, robot: "Robot") -> dict[str, Any]:
    """Those of `plan` that options give."""
    given = {name: getattr(args, name) for name in ("position_tolerance", "split", "speed", "rate")}
    for name in ("near", "start"):
        given[name] = options.joint_angles(args, robot, f"--{name}")
        for note in options.joint_notes_from(args, robot, f"--{name}"):
            say_unless_refused(note)
    for name in ("rotation_tolerance", "margin"):
        if (angle := getattr(args, name)) is not None:
            given[name] = options.radians(args, angle)
    for name in ("velocity_limits", "acceleration_limits"):
        if (rates := getattr(args, name)) is not None:
            flag = f"--{name.replace('_', '-')}"
            rates = options.per_joint(rates * robot.dof if len(rates) == 1 else rates, robot, flag)
            given[name] = in_radians(args, robot, rates)
    if args.weights is not None:
        given["weights"] = options.per_joint(args.weights, robot, "--weights")
    return given | {"limits": limits_from(args, robot)} | scene_keywords_from(args, robot)


def _plan(args: Namespace, robot: "Robot", keywords: dict[str, Any]) -> "Plan":
    from sewpoly.workspace.plans.planner import solve_problem, usual_budget
    from sewpoly.workspace.plans.problem import make_problem

    problem = make_problem(robot, **keywords)
    if not any(problem.limits):
        say_unless_refused("this robot has no joint limits")
    given = {"seconds": args.max_seconds, "megabytes": args.max_megabytes}
    budget = replace(usual_budget(problem), **{name: value for name, value in given.items() if value})
    with progress_bar(len(problem.path), "rows") as bar:  # a finer search starts it again
        return solve_problem(problem, budget, lambda at: bar.update(int(at) + 1 - bar.n))
