"""`sewpoly branches`: every solution along a pose table, linked into branches."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.answers.toolpaths import read_toolpath
from sewpoly.cli.heading import print_heading
from sewpoly.cli.output import (
    Exit,
    angle_unit,
    print_json,
    print_paragraph,
    print_table,
    progress_bar,
    say_pending,
    shown_angle,
)
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.formats.tables.poses import PoseRow
    from sewpoly.kinematics.robot import Robot
    from sewpoly.workspace.paths.answer import PathAnswer
    from sewpoly.workspace.paths.branches import PathBranch

MOST_EVENTS_PRINTED = 60

_VERDICTS = ("proved", "within_limits", "nearness")

Numbered = dict[int, "PathBranch"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s ROBOT --poses FILE [--psi A | --lock JOINT[=A]] [options]"
    options.add_flags(group := parser.add_argument_group("path"), "poses", required=True)
    options.add_reading_arguments(group)
    options.add_redundancy_arguments(parser)

    add = parser.add_argument_group("answer").add_argument
    threshold: dict[str, Any] = {"type": options.number, "default": 0.05, "dest": "singular_within"}
    add("--singular-within", **threshold, metavar="D", help="report singularities so near; default: 0.05")
    if parser.prog.endswith(" path"):  # the command's earlier name has the option's too
        add("--near", **threshold, metavar="D", help="the earlier name of --singular-within")
    add("--branch", type=options.positive_integer, nargs="+", metavar="N", help="keep only these branches")
    add("--output", metavar="FILE", help="each branch's joints, as .csv, .tsv, .xlsx, .parquet or .jsonl")
    add("--steps", action="store_true", help="in --output and --json, give the steps between rows too")
    add("--plot", metavar="FILE", help="draw each joint along the path, as PNG or SVG")
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser)


def run(args: Namespace) -> int:
    from sewpoly.kinematics.query import check_plain
    from sewpoly.workspace.paths.answer import follow_path

    if args.output == "-":
        raise InputError("--output needs a file's name; for standard output, use --json")
    if args.steps and args.output is None and not args.json:
        raise InputError("--steps adds rows to --output or --json; give one of them")
    options.check_outputs(args)
    robot = options.robot_from(args)
    check_plain(robot, "listing every branch")
    rows = read_toolpath(args, robot)
    keywords = _constraint(rows) | options.given(args, "singular_within")
    poses, budget = [row.pose for row in rows], options.budget_from(args)
    with progress_bar(len(rows), "rows") as bar:
        answer = follow_path(robot, poses, **keywords, budget=budget, progress=bar.update)
    branches = dict(enumerate(answer.branches, 1))
    if args.branch:
        if max(args.branch) > len(branches):
            raise InputError(f"there is no branch {max(args.branch)}; this path has {len(branches)}")
        branches = {number: branches[number] for number in sorted(args.branch)}
    if args.output is not None:
        _write_table(args, robot, branches)
    if args.plot is not None:
        answer.plot(args.plot, branches=list(branches.values()), degrees=args.degrees)
    say_pending()
    if args.json:
        print_json(_record(answer, branches, args))
    else:
        is_shared = all(row.keywords == rows[0].keywords for row in rows)
        print_heading(robot, **rows[0].keywords if is_shared else {}, degrees=args.degrees)
        print()
        _print(answer, branches)
    return Exit.after(answer.status)


def _constraint(rows: list["PoseRow"]) -> dict[str, Any]:
    if rows[0].lock is not None:
        (joint,) = rows[0].lock
        return {"lock": {joint: [row.keywords["lock"][joint] for row in rows]}}
    return {} if rows[0].psi is None else {"psi": [row.psi for row in rows]}


def _points(branch: "PathBranch", args: Namespace) -> dict[str, Any]:
    """A column for each kind of value, at the rows; or with --steps, at every point."""
    kept = slice(None) if args.steps else branch.on_row
    return {
        "rows": (branch.at if args.steps else branch.rows) + 1,
        "q": shown_angle(branch.q[kept], args.degrees),
        **{key: getattr(branch, key)[kept] for key in _VERDICTS},
    }


def _record(answer: "PathAnswer", branches: Numbered, args: Namespace) -> dict[str, Any]:
    return {
        "status": answer.status,
        "summary": answer.summary(),
        "notes": answer.notes,
        "joint_names": answer.robot.joint_names,
        "angle_unit": angle_unit(args.degrees),
        "rows": [
            {"status": x.status if x else "undefined", "solutions": x and len(x.solutions)}
            for x in answer.results
        ],
        "branches": [
            {
                "branch": number,
                "is_whole": branch.is_whole,
                "stays_within_limits": branch.stays_within_limits,
                **_points(branch, args),
                "events": [
                    {"kind": event.kind, "row": event.at + 1, "cause": event.cause, "detail": event.detail}
                    for event in branch.events
                ],
            }
            for number, branch in branches.items()
        ],
    }


def _row(at: float) -> str:
    return f"{at + 1:.2f}".rstrip("0").rstrip(".")


def _print(answer: "PathAnswer", branches: Numbered) -> None:
    lines = []
    sharing: dict[tuple[float, str], list[str]] = {}  # mirrored branches have the same events
    for number, branch in branches.items():
        limits = "in part" if branch.within_limits.any() else "never"
        limits = "always" if branch.stays_within_limits else limits
        lines.append([str(number), *map(_row, branch.at[[0, -1]]), limits, f"{branch.nearness.min():.2g}"])
        for event in branch.events:
            prefix = f"{event.kind}: " if event.kind in ("begins", "ends") else ""
            sharing.setdefault((round(event.at, 2), prefix + event.detail), []).append(str(number))
    in_order = sorted(sharing.items(), key=lambda item: item[0][0])
    events = [[_row(at), ",".join(dict.fromkeys(numbers)), text] for (at, text), numbers in in_order]
    if lines:
        print_table(["branch", "from row", "to row", "within limits", "nearest singularity"], lines)
        print()
    if events:
        print_table(["row", "branches", "event"], events[:MOST_EVENTS_PRINTED], left=[1, 2])
        if (more := len(events) - MOST_EVENTS_PRINTED) > 0:
            print(f"and {more} more; choose with --branch, or see all with --json")
        print()
    print_paragraph(f"{answer.robot.name}. {answer.summary()}")


def _write_table(args: Namespace, robot: "Robot", branches: Numbered) -> None:
    from sewpoly.formats.tables.output import write_table

    lines = []
    for number, branch in branches.items():
        columns = (column.tolist() for column in _points(branch, args).values())
        lines += [[number, row, *q, *verdicts] for row, q, *verdicts in zip(*columns, strict=True)]
    write_table(args.output, ["branch", "row", *robot.numbered_names, *_VERDICTS], lines)
