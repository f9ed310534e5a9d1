"""The checks of the files that options name. They refuse what is bound to fail, before any work."""

import os
from argparse import Namespace
from collections.abc import Mapping

from sewpoly.cli.options.query import pose_is_given
from sewpoly.cli.options.values import flag, given
from sewpoly.errors import InputError
from sewpoly.files import check_text_name

_READ = ("poses", "results", "orientations", "scene", "srdf", "joint_limits")


def files_of(args: Namespace, *names: str) -> dict[str, str | None]:
    return {flag(name): path for name, path in given(args, *names).items()}


def files_read(args: Namespace) -> dict[str, str | None]:
    return {"the robot file": args.robot} | files_of(args, *_READ)


def check_columns(args: Namespace, *tables: str) -> None:
    if args.columns is not None and not given(args, *tables):
        raise InputError(f"--columns names the columns of a table; give one with {flag(tables[0])}")


def check_pose_or_table(args: Namespace) -> None:
    if args.poses is not None and pose_is_given(args):
        raise InputError("give either one pose or a table of them (--poses), not both")
    check_columns(args, "poses")


def check_outputs(args: Namespace, is_table: bool = True, by_row: bool = False) -> None:
    """Whichever of --output, --certificate and --plot there are. `by_row`: each pose has its own answer."""
    written = files_of(args, "output", "certificate", "plot")
    has_rows = by_row and args.poses is not None
    if "--plot" in written:
        from sewpoly.plots.figures import check_plot_path

        if has_rows:
            raise InputError("--plot draws the answer for one pose; it does not go with --poses")
        check_plot_path(args.plot, glb=by_row)
    if "--output" in written and is_table:
        from sewpoly.formats.tables.output import table_format

        table_format(args.output)
    if written.get("--certificate") == "-":
        raise InputError("--certificate cannot go to standard output; name a file")
    refuse_to_overwrite(files_read(args), written)
    check_files({}, written | ({"--certificate": None} if has_rows else {}))  # a folder, made when needed


def check_files(read: Mapping[str, str | None], written: Mapping[str, str | None]) -> None:
    """Refuse, before any work, files to write that clash or have no folder. The keys are their options."""
    refuse_to_overwrite(read, written)
    for path in filter(None, written.values()):
        if os.path.isdir(path):
            raise InputError(f"cannot write {path}: it is a folder; name a file")
        if not os.path.isdir(folder := os.path.dirname(path) or "."):
            raise InputError(f"cannot write {path}: there is no folder {folder}; make it first")


def refuse_to_overwrite(read: Mapping[str, str | None], written: Mapping[str, str | None]) -> None:
    """Stop if a file to write is also read, or written twice. The keys name the files in the message."""
    seen = {os.path.realpath(path): what for what, path in read.items() if path and os.path.isfile(path)}
    for what, path in written.items():
        if path == "":
            raise InputError(f"{what} is empty; name a file")
        if path and what == "--certificate" and not os.path.isdir(path):
            check_text_name(path)
        if path is None or path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            continue
        if (other := seen.setdefault(os.path.realpath(path), what)) != what:
            raise InputError(f"{what} would overwrite {path}, which is also {other}; name another file")
