"""The options of `solve` and `reach` that name a table to read, and files to write."""

from argparse import ArgumentParser, Namespace
from typing import Any

from sewpoly.cli.options.query import add_decimal_argument, pose_is_given
from sewpoly.cli.options.values import positive_integer
from sewpoly.cli.output import check_files, refuse_to_overwrite
from sewpoly.errors import InputError


def add_table_arguments(parser: ArgumentParser) -> None:
    """--poses, --workers, --decimal and --columns."""
    group = parser.add_argument_group("a table of poses")
    group.add_argument(
        "--poses", metavar="FILE", help="CSV, xlsx, Parquet, JSON or RAPID; - for standard input"
    )
    group.add_argument("--workers", type=positive_integer, default=1, metavar="N", help="threads; default: 1")
    add_decimal_argument(group)


def add_file_arguments(group: Any, picture: str) -> None:
    """--output, --certificate and --plot, which draws `picture`."""
    add = group.add_argument
    add("--output", metavar="FILE", help="write the answers as .csv, .tsv, .xlsx, .parquet or .jsonl")
    add(
        "--certificate", metavar="FILE", help="write the proof; for a table, a folder or a name with {} in it"
    )
    add("--plot", metavar="FILE", help=f"draw {picture}, as PNG, SVG or GLB")


def check_table_and_files(args: Namespace) -> None:
    """Refuse what is bound to fail before any time goes into solving."""
    if args.poses is not None and pose_is_given(args):
        raise InputError("give either one pose or a table of them (--poses), not both")
    if args.poses is None and args.columns is not None:
        raise InputError("--columns names the columns of a table; give one with --poses")
    if args.poses is not None and args.plot is not None:
        raise InputError("--plot draws the answer for one pose; it does not go with --poses")
    if args.plot is not None:
        from sewpoly.plots.figures import check_plot_path

        check_plot_path(args.plot, glb=True)
    if args.output is not None:
        from sewpoly.formats.tables.output import table_format

        table_format(args.output)
    if args.certificate == "-":
        raise InputError("--certificate cannot go to standard output; name a file")
    read = {
        "the robot file": args.robot,
        "--poses": args.poses,
        "--scene": args.scene,
        "--srdf": args.srdf,
        "--joint-limits": args.joint_limits,
    }
    written = {"--output": args.output, "--certificate": args.certificate, "--plot": args.plot}
    refuse_to_overwrite(read, written)
    if args.poses is not None:
        del written["--certificate"]  # a folder, which is made when it is needed
    check_files(read, written)
