"""The table that `branches` and `plan` read, and the files that they write."""

from argparse import Namespace
from itertools import islice
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.output import check_files, say_unless_refused
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.formats.tables.poses import PoseRow
    from sewpoly.kinematics.robot import Robot


def add_toolpath_arguments(group: Any) -> None:
    help_text = "CSV, xlsx, Parquet, JSON or RAPID; - for standard input"
    group.add_argument("--poses", required=True, metavar="FILE", help=help_text)
    options.add_decimal_argument(group)


def check_outputs(args: Namespace, is_table: bool = True) -> None:
    """Refuse what is bound to fail before any time goes into the path."""
    from sewpoly.formats.tables.output import table_format
    from sewpoly.plots.figures import check_plot_path

    written = {f"--{name}": getattr(args, name, None) for name in ("output", "certificate", "plot")}
    if written["--certificate"] == "-":
        raise InputError("--certificate cannot go to standard output; name a file")
    read = {"the robot file": args.robot, "--poses": args.poses, "--scene": getattr(args, "scene", None)}
    check_files(read, written)
    if args.output is not None and is_table:
        table_format(args.output)
    if args.plot is not None:
        check_plot_path(args.plot)


def read_toolpath(args: Namespace, robot: "Robot", **wanted: bool) -> list["PoseRow"]:
    """All the rows, or none: a path with a row left out would be another path."""
    from sewpoly.formats.tables.poses import BadRow, read_pose_table
    from sewpoly.kinematics.toolpath import MOST_ROWS

    name, rows = "standard input" if args.poses == "-" else args.poses, []
    keywords = options.table_keywords_from(args, robot)
    table = read_pose_table(args.poses, robot, warn=say_unless_refused, **wanted, **keywords)
    for row in islice(table, MOST_ROWS + 1):
        if isinstance(row, BadRow):
            raise InputError(f"{name}, {row.problem}")
        rows.append(row)
        if list(row.lock or ()) != list(rows[0].lock or ()):
            raise InputError(f"{name}, line {row.line}: give every row a SEW angle, or lock one joint in all")
    if not 1 <= len(rows) <= MOST_ROWS:
        raise InputError(
            f"{name} has {'too many' if rows else 'no'} rows; a path has from 1 to {MOST_ROWS:,}"
        )
    if noted := next((row for row in rows if row.notes), None):
        say_unless_refused(f"line {noted.line}: {noted.notes[0]}; later rows get no such note")
    return rows


def in_radians(args: Namespace, robot: "Robot", given: list[float]) -> list[float]:
    """A number for each joint; a slide's stays a length."""
    return [x if slides else options.radians(args, x) for x, slides in zip(given, robot.slides, strict=True)]


def goals_of(args: Namespace, rows: list["PoseRow"]) -> dict[str, Any]:
    """`poses`, or `positions` and `axis`, from the rows and --axis."""

    def kind(row: "PoseRow") -> str:
        has_axis = row.axis is not None or args.axis is not None
        return "a whole pose" if row.has_rotation else "an axis" if has_axis else "a position alone"

    first = rows[0]
    if odd := next((row for row in rows if kind(row) != kind(first)), None):
        raise InputError(
            f"line {odd.line} has {kind(odd)}, and line {first.line} {kind(first)}; make all rows alike"
        )
    if first.has_rotation:
        if args.axis is not None:
            raise InputError(
                "the table's poses fix the tool's axis already; give --axis with positions alone"
            )
        return {"poses": [row.pose for row in rows]}
    if args.axis is not None and all(row.axis is not None for row in rows):
        raise InputError("the table gives the tool's axis already; leave out --axis")
    axes = [args.axis if row.axis is None else row.axis for row in rows]
    return {"positions": [row.pose[:3, 3] for row in rows], "axis": None if axes[0] is None else axes}


def add_limits_argument(group: Any) -> None:
    pairs = options.JOINTS | {"metavar": "LOW1 HIGH1 ..."}
    group.add_argument("--limits", **pairs, help="of each joint, in place of the robot's")


def limits_from(args: Namespace, robot: "Robot") -> list[tuple[float, float]] | None:
    if (ends := args.limits) is None:
        return None
    if len(ends) != 2 * robot.dof:
        raise InputError(
            f"--limits takes {2 * robot.dof} numbers, low and high for each joint; {len(ends)} are given"
        )
    return list(zip(in_radians(args, robot, ends[::2]), in_radians(args, robot, ends[1::2]), strict=True))
