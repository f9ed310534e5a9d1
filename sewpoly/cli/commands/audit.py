"""`sewpoly audit`: judge another solver against the proved solutions."""

import os
import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.heading import arm_text, print_heading
from sewpoly.cli.options.files import files_of, files_read, refuse_to_overwrite
from sewpoly.cli.output import Exit, counted, one_line, print_json, progress_bar, say
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.audit import Audit, AuditQuery
    from sewpoly.collision.cell import Cell
    from sewpoly.kinematics.robot import Robot

_DRAWING = ("random", "hard", "seed")
_NOT_HTML: tuple[str, ...] = (".csv", ".tsv", ".xlsx", ".parquet", ".json", ".jsonl", ".md", ".pdf", ".docx")
_NOT_HTML += (".png", ".svg", ".jpg", ".jpeg")


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s ROBOT (--results FILE | --solver MODULE:FUNCTION | --write-queries FILE) [options]"
    )
    parser.epilog = "Exit status: 1 if there are faults; else 3 if some query is undecided; else 0."
    add = parser.add_argument_group("job").add_mutually_exclusive_group(required=True).add_argument
    add("--results", metavar="FILE", help="judge a table of poses with q1, q2 …; - for standard input")
    add("--solver", metavar="MODULE:FUNCTION", help="judge f(pose, angle), in radians; six joints: f(pose)")
    add("--write-queries", metavar="FILE", help="write a table to run a solver on; - for standard output")

    group = parser.add_argument_group("queries")
    add = group.add_argument
    add("--random", type=options.whole_number, metavar="N", help="random poses; default: 100")
    add("--hard", type=options.whole_number, metavar="N", help="poses where searches fail; default: 100")
    add("--seed", type=options.whole_number, metavar="N", help="default: 0")
    add("--poses", metavar="FILE", help="your own queries, or those that the results table answers")
    options.add_reading_arguments(group)
    options.add_redundancy_arguments(parser)

    add = parser.add_argument_group("what the solver promises").add_argument
    add("--pose-only", action="store_true", help="f(pose, near) takes no angle: one solution within limits")
    add("--nearest", action="store_true", help="with --pose-only: the one nearest to the start, to 0.01 rad")
    where = "in each joint, or with --pose-only in the pose"
    add("--tolerance", type=options.positive_number, metavar="A", help=f"{where}; default: 1e-4 rad")
    add("--within-limits", action="store_true", help="only solutions within the joint limits")
    add("--one-solution", action="store_true", help="any one solution, not all")
    add("--timeout", type=options.positive_number, metavar="SECONDS", help="for one query; default: 10")

    add = parser.add_argument_group("evidence").add_argument
    add("--html", metavar="FILE", help="write a self-contained report, with plots and certificates")
    add("--certificates", metavar="FOLDER", help="write a certificate for each query with a fault")
    options.add_scene_arguments(parser)
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser)


def run(args: Namespace) -> int:
    _check_options(args)
    from sewpoly.audit.queries.generate import check_job

    robot = options.robot_from(args)
    check_job(robot, None, None, args.pose_only)
    cell = options.cell_from(args, robot)
    if args.write_queries is not None:
        return _write_queries(args, robot, cell)
    audit = _audit(args, robot, cell)
    saved = {} if args.certificates is None else audit.save_certificates(args.certificates)
    if args.html is not None:
        audit.save_html(args.html, degrees=args.degrees)
    if args.json:
        record = audit.to_dict(degrees=args.degrees)
        for number, path in saved.items():
            record["details"][number - 1]["certificate"] = str(path)
        print_json(record)
    else:
        _print_heading(args, robot, cell)
        print(*map(one_line, audit.summary_lines(args.degrees)), sep="\n")
        _point_to_evidence(args, len(audit.faults))
    return Exit.FAULT if audit.faults else Exit.PARTIAL if audit.totals["undecided"] else Exit.DONE


def _print_heading(args: Namespace, robot: "Robot", cell: "Cell | None") -> None:
    given = _constraint(args, robot)
    lock = given["lock"] if isinstance(given.get("lock"), dict) else None
    print_heading(robot, psi=given.get("psi"), lock=lock, degrees=args.degrees, cell=cell)


def _check_options(args: Namespace) -> None:
    """Refuse what would be ignored, or is bound to fail, before any time goes into the audit."""
    idle = {
        "results": (*_DRAWING, "timeout"),
        "poses": _DRAWING,
        "write_queries": ("poses", "tolerance", "timeout", "html", "certificates"),
    }
    for option in options.given(args, *idle):
        for other in options.given(args, *idle[option]):
            raise InputError(f"--{other} does not go with {options.flag(option)}; leave it out")
    options.check_columns(args, "poses", "results")
    if args.nearest and not args.pose_only:
        raise InputError("--nearest concerns a solver that takes a pose and a start; add --pose-only")
    if options.scene_is_given(args) and not args.pose_only:
        raise InputError("a scene concerns a solver that takes a pose and a start; add --pose-only")
    if args.pose_only and (args.psi is not None or args.lock):
        raise InputError(
            f"with --pose-only the solver gets no angle; leave out --{'lock' if args.lock else 'psi'}"
        )
    if args.results == args.poses == "-":
        raise InputError("standard input can hold only one table; name a file for --poses")
    if "-" in (args.html, args.certificates) or (args.json and args.write_queries == "-"):
        raise InputError("standard output is taken by the summary or the JSON; name a file")
    read = files_read(args) | {"the solver": args.solver and args.solver.rpartition(":")[0]}
    refuse_to_overwrite(read, files_of(args, "html", "write_queries", "certificates"))
    options.check_files({}, files_of(args, "html", "write_queries"))
    if args.html is not None and os.path.splitext(args.html)[1].lower() in _NOT_HTML:
        raise InputError(f"cannot write {args.html}: the report is HTML; end the name with .html")
    if args.certificates is not None and os.path.isfile(args.certificates):
        raise InputError(f"{args.certificates} is a file; --certificates takes a folder")


def _constraint(args: Namespace, robot: "Robot") -> dict[str, Any]:
    """`psi` or `lock`. The joint keeps the name that was typed, which the solver may look up."""
    if (lock := options.lock_from(args, robot)) is None:
        return options.keywords_from(args, robot, "psi")
    name = args.lock[0].partition("=")[0].strip()
    return {"lock": name if lock[1] is None else {name: lock[1]}}


def _write_queries(args: Namespace, robot: "Robot", cell: "Cell | None") -> int:
    from sewpoly.audit import make_queries, write_queries
    from sewpoly.audit.tables import query_table
    from sewpoly.formats.tables.output import table_format
    from sewpoly.formats.tables.writers import Delimited

    table_format(args.write_queries)
    drawing = options.given(args, *_DRAWING, "within_limits", "pose_only") | _constraint(args, robot)
    drawing |= cell.keywords if cell else {}
    with progress_bar(None, "queries") as bar:
        queries = make_queries(robot, **drawing, warn=say, progress=bar.update)
    if args.write_queries == "-":
        say(arm_text(robot, args.degrees))
        Delimited(sys.stdout).write(query_table(queries, args.degrees))
        return Exit.DONE
    write_queries(queries, args.write_queries, degrees=args.degrees)
    if args.json:
        print_json({"queries": len(queries), "file": args.write_queries})
    else:
        _print_heading(args, robot, cell)
        print(one_line(f"Wrote {counted(len(queries), 'query', 'queries')} to {args.write_queries}."))
        how = "--pose-only --results" if args.pose_only else "--results"
        print(f"Copy each row once for each answer, add q1 to q{robot.dof}, and give that table to {how}.")
    return Exit.DONE


def _own_queries(args: Namespace, robot: "Robot") -> "list[AuditQuery]":
    from sewpoly.audit.tables import read_grouped

    reading = options.table_keywords_from(args, robot)
    if args.results is not None:  # --columns then describes the results
        reading["columns"] = None
    groups, _ = read_grouped(args.poses, robot, False, args.pose_only, say, **reading)
    return [query for query, _ in groups]


def _audit(args: Namespace, robot: "Robot", cell: "Cell | None") -> "Audit":
    from sewpoly.audit import audit_results, audit_solver

    promise = "tolerance", "within_limits", "one_solution", "pose_only", "nearest"
    settings = options.keywords_from(args, robot, *_DRAWING, *promise, "timeout")
    settings |= {"budget": options.budget_from(args), **(cell.keywords if cell else {})}
    if args.poses is not None:
        settings["queries"] = _own_queries(args, robot)
    if args.poses is None or args.results is not None:
        settings |= _constraint(args, robot)
    with progress_bar(None, "steps") as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update()

        if args.solver is not None:
            return audit_solver(robot, args.solver, **settings, progress=progress)
        reading = options.given(args, "degrees", "decimal", "columns")
        return audit_results(robot, args.results, **reading, **settings, progress=progress)


def _point_to_evidence(args: Namespace, faults: int) -> None:
    if args.html is not None:
        print(one_line(f"Report: {args.html}"))
    if faults and args.certificates is not None:
        print(one_line(f"Certificates: {faults} in {args.certificates} (verify them with sewpoly check)"))
    elif faults and args.html is None:
        print("For each fault's query and certificate, add --html FILE, or --json and --certificates FOLDER.")
