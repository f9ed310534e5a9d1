"""`sewpoly map`: compute or resume a reachability map, or look into a stored one."""

import os
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from sewpoly.cli import options
from sewpoly.cli.heading import print_heading
from sewpoly.cli.options.files import files_of, files_read, refuse_to_overwrite
from sewpoly.cli.options.grid import add_grid_arguments, grid_from, grid_is_given
from sewpoly.cli.options.workers import add_worker_arguments, executor_from
from sewpoly.cli.output import (
    Exit,
    print_certificate_line,
    print_json,
    print_paragraph,
    say,
    say_pending,
    say_unless_refused,
)
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.cli.answers.record import Answer
    from sewpoly.workspace.maps.reading import WorkspaceMap

SHOWN = ("solutions", "within_limits", "manipulability", "manipulability_within_limits", "share")


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s ROBOT --x LOW HIGH N --y LOW HIGH N --z Z --rpy R P Y --psi A --output FOLDER [options]\n"
        "       %(prog)s ROBOT --x LOW HIGH N --y LOW HIGH N --z Z [--axis X Y Z] --output FOLDER [options]\n"
        "       %(prog)s FOLDER [--plot FILE] [--sample ID --certificate FILE]"
    )
    parser.epilog = "The proof holds at the samples, not between them. The same command resumes a map."
    add_grid_arguments(parser)

    running = parser.add_argument_group("running")
    running.add_argument("--output", metavar="FOLDER", help="the Parquet data set to write or resume")
    add_worker_arguments(running)

    group = parser.add_argument_group("pictures and proofs")
    options.add_flags(group, "plot", help="draw a slice as heat maps, as PNG or SVG")
    options.add_flags(group, "slice", help="such as z=0.3; default: mid-way, where thinnest")
    add = group.add_argument
    add("--show", choices=SHOWN, nargs="+", metavar="NAME", help=", ".join(SHOWN))
    add("--sample", type=options.whole_number, metavar="ID", help="show this sample's solutions")
    add("--reach", action="store_true", help="answer --sample as reach does: within the limits, at any ψ")
    add("--certificate", metavar="FILE", help="write the proof of --sample")
    _add_stored_options(parser)


def _add_stored_options(parser: ArgumentParser) -> ArgumentParser:
    options.add_scene_arguments(parser)
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser)
    return parser


def run(args: Namespace) -> int:
    _check_options(args)
    stored = _compute(args) if args.output is not None or grid_is_given(args) else _open(args)
    if args.plot is not None:
        stored.plot(args.plot, show=args.show, at=args.slice, degrees=args.degrees)
    if args.sample is not None:
        return _show_sample(args, stored)
    status, summary = stored.status, stored.summary()
    if args.json:
        about = {"folder": str(stored.folder), "robot": stored.robot.name}
        print_json({**about, "status": status, **stored.totals(), "summary": summary, "notes": stored.notes})
    else:
        print_heading(stored.robot, degrees=args.degrees, cell=stored.cell)
        print_paragraph(f"Grid: {stored.describe(args.degrees)}")
        print_paragraph(f"{stored.robot.name}, in {stored.folder}: {summary}")
    return Exit.after(status)


def _check_options(args: Namespace) -> None:
    """Refuse what is bound to fail before any time goes into solving."""
    from sewpoly.plots.figures import check_plot_path

    if args.plot is None and (args.slice or args.show):
        raise InputError("--slice and --show choose what is drawn; add --plot FILE")
    if args.certificate is not None and args.sample is None:
        raise InputError("a certificate is of one sample; add --sample with its sample_id")
    if args.reach and args.sample is None:
        raise InputError("--reach answers one sample; add --sample with its sample_id")
    options.check_columns(args, "orientations")
    written = files_of(args, "output", "plot", "certificate")
    refuse_to_overwrite(files_read(args), written)
    folder = os.path.realpath(args.robot if args.output is None else args.output)
    for option, path in written.items():
        if path == "-":
            raise InputError(f"{option} cannot go to standard output; give it a name")
        if path and os.path.dirname(os.path.realpath(path)) == folder:
            raise InputError(f"pandas would take {path} for a part of the map; write it outside the folder")
    if args.plot is not None:
        check_plot_path(args.plot)
    options.check_files({}, {"--certificate": args.certificate})


def _open(args: Namespace) -> "WorkspaceMap":
    from sewpoly.workspace.maps.reading import open_map

    if not os.path.isdir(args.robot):
        raise InputError(
            f"there is no map folder {args.robot}; to make one, give a robot, --x, --y, --z and --output"
        )
    stored = open_map(args.robot)
    usual = vars(_add_stored_options(ArgumentParser()).parse_args(["ROBOT"]))
    for name, value in usual.items():
        if name not in ("robot", "degrees", "json") and getattr(args, name) != value:
            say_unless_refused(f"{options.flag(name)} is not used: a map keeps its arm, scene and budget")
    say_unless_refused(*stored.robot.warnings, *stored.notes)
    return stored


def _compute(args: Namespace) -> "WorkspaceMap":
    from sewpoly.threads import MOST_WORKERS
    from sewpoly.workspace.maps.executors import usable_cores
    from sewpoly.workspace.maps.run import fill_map
    from sewpoly.workspace.maps.slices import choose_panels, choose_slice

    if args.output is None:
        raise InputError("name the map's folder with --output, such as --output map.parquet")
    robot = options.robot_from(args)
    grid, cell = grid_from(args, robot), options.cell_from(args, robot)
    say_unless_refused(*grid.notes)
    if args.plot is not None:
        choose_slice(grid, args.slice or {})
        choose_panels(grid, args.show)
    workers = args.workers or min(usable_cores(), MOST_WORKERS)
    with executor_from(args, workers) as executor:
        try:
            budget, progress = options.budget_from(args), args.progress or None
            return fill_map(
                robot, cell, args.output, grid, budget, workers, executor, progress, on_start=say_pending
            )
        except KeyboardInterrupt:
            say(f"stopped; the samples so far are in {args.output}, and the same command resumes")
            raise


def _show_sample(args: Namespace, stored: "WorkspaceMap") -> int:
    from sewpoly.cli.answers.reach import reach_record
    from sewpoly.cli.answers.record import AnswerForm
    from sewpoly.cli.answers.text import print_answer

    reached = stored.reach(args.sample) if args.reach or not stored.is_counted else None
    if reached is None:
        answer = AnswerForm(args.degrees, False, None).record(stored.solve(args.sample))
    else:
        answer = reach_record(reached, args.degrees)
    if args.certificate is not None:
        (stored.certificate(args.sample) if reached is None else reached.certificate).save(args.certificate)
        answer["certificate"] = args.certificate
    if args.json:
        print_json(answer | {"sample_id": args.sample})
    else:
        if reached is None:
            print_answer(answer, stored.robot, stored.cell)
        else:
            _print_reached(answer, stored)
        print_certificate_line(args.certificate)
    return Exit.after(answer["status"])


def _print_reached(answer: "Answer", stored: "WorkspaceMap") -> None:
    from sewpoly.cli.answers.angles import angle_text
    from sewpoly.cli.answers.reach import print_goal

    print_goal(answer, stored.robot, stored.cell)
    if answer["q"] is None:
        print_paragraph(answer["summary"])
    else:
        pairs = zip(answer["q"], answer["limits"], strict=True)
        print("Answer:", *(angle_text(angle, limit, 10) for angle, limit in pairs))
        clear = ", and clear" * (stored.scene is not None)
        print_paragraph(f"Proved: reachable within the limits{clear}. For the nearest, use sewpoly reach.")
