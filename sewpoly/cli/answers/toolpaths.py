"""The table that `path` and `plan` read, and the files that they write."""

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
    help_text = "CSV, xlsx, Parquet or JSON; - for standard input"
    group.add_argument("--poses", required=True, metavar="FILE", help=help_text)
    options.add_decimal_argument(group)


def check_outputs(args: Namespace) -> None:
    """Refuse what is bound to fail before any time goes into the path."""
    from sewpoly.formats.tables.output import table_format
    from sewpoly.plots.figures import check_plot_path

    written = {f"--{name}": getattr(args, name, None) for name in ("output", "certificate", "plot")}
    if written["--certificate"] == "-":
        raise InputError("--certificate cannot go to standard output; name a file")
    check_files({"the robot file": args.robot, "--poses": args.poses}, written)
    if args.output is not None:
        table_format(args.output)
    if args.plot is not None:
        check_plot_path(args.plot)


def read_toolpath(args: Namespace, robot: "Robot", pose_only: bool = False) -> list["PoseRow"]:
    """All the rows, or none: a path with a row left out would be another path."""
    from sewpoly.formats.tables.poses import BadRow, read_pose_table
    from sewpoly.kinematics.toolpath import MOST_ROWS

    name, rows = "standard input" if args.poses == "-" else args.poses, []
    keywords = options.table_keywords_from(args, robot)
    table = read_pose_table(args.poses, robot, pose_only=pose_only, warn=say_unless_refused, **keywords)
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
