"""`sewpoly region`: where in a box of offsets every goal is reachable, proved."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.answers.toolpaths import read_goals
from sewpoly.cli.heading import margin_text, print_heading
from sewpoly.cli.options.workers import add_worker_arguments, executor_from
from sewpoly.cli.output import (
    Exit,
    counted,
    print_certificate_line,
    print_json,
    print_paragraph,
    say_unless_refused,
)
from sewpoly.errors import InputError
from sewpoly.proof.region import REGION_BUDGET

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot
    from sewpoly.workspace.regions.answer import Region


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s ROBOT --x LOW HIGH --y LOW HIGH --z LOW HIGH [--rpy R P Y | --axis X Y Z] [options]\n"
        "       %(prog)s ROBOT --x LOW HIGH --y LOW HIGH --z Z --poses FILE [--move base] [options]"
    )
    parser.epilog = "With no --position or --poses, an offset is the tool's position. Collisions are ignored."
    group = parser.add_argument_group("question", "Each range of offsets is LOW HIGH, or one value.")
    add = group.add_argument
    for name in "xyz":
        add(f"--{name}", type=options.number, nargs="+", required=True, metavar=name.upper())
    add("--resolution", type=options.number, metavar="D", help="default: a hundredth of the longest side")
    add("--move", choices=["goals", "base"], default="goals", help="what an offset shifts; default: goals")
    add("--stop-early", action="store_true", help="end at the first counterexample")
    options.add_flags(group, "limits", "margin")

    options.add_pose_arguments(parser)
    group = parser.add_argument_group("a looser goal, or many", "With no rotation or axis, any will do.")
    options.add_flags(group, "axis", "poses")
    options.add_reading_arguments(group)
    for flag in ("--scene", "--floor", "--self-collision", "--clearance"):
        parser.add_argument(flag, nargs="?", const="", dest="scene_given", help=SUPPRESS)

    group = parser.add_argument_group("answer", "The table lists the cells, and the picture is of a slice.")
    options.add_flags(group, "output", "certificate", "plot")
    options.add_flags(group, "slice", help="such as z=0.3; default: through the best offset")
    add_worker_arguments(parser.add_argument_group("running"), "1")
    options.add_budget_arguments(parser)
    parser.set_defaults(max_seconds=REGION_BUDGET.seconds, max_megabytes=REGION_BUDGET.megabytes)
    options.add_robot_arguments(parser, show_sew=False)


def run(args: Namespace) -> int:
    from sewpoly.formats.tables.output import write_table
    from sewpoly.plots.paving import choose_plane
    from sewpoly.proof.region.query import NO_SCENE, make_query
    from sewpoly.workspace.regions.paving import pave

    if args.scene_given is not None:
        raise InputError(NO_SCENE)
    if args.slice and args.plot is None:
        raise InputError("--slice chooses what is drawn; add --plot FILE")
    if args.output == "-":
        raise InputError("--output cannot go to standard output; name a file, or use --json")
    ranges = [_range(args, name) for name in "xyz"]
    options.check_pose_or_table(args)
    options.check_outputs(args)
    robot, workers = options.robot_from(args), args.workers or 1
    limits, margin = map(options.keywords_from(args, robot, "limits", "margin").get, ("limits", "margin"))
    query = make_query(robot, _goals(args, robot), ranges, args.resolution, args.move, limits, margin)
    choose_plane(query.box, args.slice)
    say_unless_refused(*query.notes, *options.limit_notes(args, robot))
    with executor_from(args, workers) as executor:
        budget, progress = options.budget_from(args), args.progress or None
        region = pave(query, args.stop_early, budget, workers, executor, progress)
    if args.output is not None:
        write_table(args.output, *_table(region))
    if args.certificate is not None:
        region.certificate.save(args.certificate)
    if args.plot is not None:
        region.plot(args.plot, at=args.slice)
    if args.json:
        print_json(_record(region) | options.given(args, "certificate"))
    else:
        _print(region, args)
    return Exit.after(region.status)


def _range(args: Namespace, name: str) -> list[float]:
    if len(ends := getattr(args, name)) > 2:
        raise InputError(f"give --{name} one value, or LOW HIGH; --resolution says how fine the cells get")
    return [ends[0], ends[-1]]


def _goals(args: Namespace, robot: "Robot") -> dict[str, Any]:
    if args.poses is not None:
        return read_goals(args, robot)[0]
    if not (args.position or args.from_joints):
        args.position = [0.0] * 3
    if options.rotation_is_given(args):
        return {"poses": options.pose_from(args, robot), "axis": args.axis}
    return {"positions": args.position, "axis": args.axis}


def _table(region: "Region") -> tuple[list[str], list[Any]]:
    names = [f"{name}_{end}" for name in "xyz" for end in ("low", "high")]
    failing = [None if goal < 0 else goal for goal in region.failing.tolist()]
    columns = *region.cells.reshape(-1, 6).T.tolist(), region.verdicts.tolist(), failing
    return [*names, "verdict", "failing_goal"], list(zip(*columns, strict=True))


def _record(region: "Region") -> dict[str, Any]:
    names = ["status", "everywhere", "counterexample", "counterexample_goal", "best", "room", "shares"]
    record = {name: getattr(region, name) for name in (*names, "stopped_by", "notes")}
    record |= {name: getattr(region.query, name) for name in ("box", "resolution", "move")}
    record |= {"length_unit": region.query.robot.length_unit, "summary": region.summary()}
    return record | {name: getattr(region, name) for name in ("cells", "verdicts", "failing")}


def _print(region: "Region", args: Namespace) -> None:
    query, unit = region.query, region.query.robot.length_unit
    goal = query.goals[0]._asdict() if args.poses is None else {}
    is_offset = query.move == "goals" and not query.goals[0].point.any()
    print_heading(query.robot, **goal, degrees=args.degrees, place="the offset" * is_offset)
    ends = [" to ".join(f"{x:.10g}" for x in sorted(set(pair))) for pair in query.box.tolist()]
    moved = "the robot" if query.move == "base" else counted(len(query.goals), "goal")
    margin = (
        f", {margin_text(args.margin, query.robot, args.degrees)} inside the limits" if args.margin else ""
    )
    margin += " (with --limits in place of the robot's)" if args.limits else ""
    print_paragraph(
        f"Offsets of {moved}: x {ends[0]}, y {ends[1]}, z {ends[2]} {unit}{margin}; "
        f"{counted(len(region.cells), 'cell')}, resolution {query.resolution:g} {unit}"
    )
    print_paragraph(region.summary(args.degrees))
    if args.output is not None:
        print_paragraph(f"Cells: {args.output}")
    print_certificate_line(args.certificate)
