"""A table that is read whole, as `branches`, `plan`, `region` and `check` do."""

from argparse import Namespace
from itertools import islice
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.output import say_unless_refused
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.formats.tables.poses import PoseRow
    from sewpoly.kinematics.robot import Robot


def read_toolpath(args: Namespace, robot: "Robot", **wanted: Any) -> list["PoseRow"]:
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


def read_goals(args: Namespace, robot: "Robot") -> tuple[dict[str, Any], list["PoseRow"]]:
    """The keyword `poses`, or `positions` and `axis`, from the table and --axis; and its rows."""
    rows = read_toolpath(args, robot, pose_only=True, loose_goals=True, axis_is_given=args.axis is not None)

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
        return {"poses": [row.pose for row in rows]}, rows
    if args.axis is not None and all(row.axis is not None for row in rows):
        raise InputError("the table gives the tool's axis already; leave out --axis")
    axes = [args.axis if row.axis is None else row.axis for row in rows]
    return {"positions": [row.pose[:3, 3] for row in rows], "axis": None if axes[0] is None else axes}, rows
