"""`sewpoly system`: write a query's half-angle polynomial system, or its eliminant."""

import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from contextlib import redirect_stdout
from pathlib import Path

from sewpoly.cli import options
from sewpoly.cli.heading import print_heading
from sewpoly.cli.output import Exit, json_line, say
from sewpoly.errors import InputError
from sewpoly.files import check_text_name, write_text

_BY_SUFFIX = {".phc": "phcpack", ".ms": "msolve", ".sing": "singular", ".py": "sympy"}
_OTHER_FORMATS: tuple[str, ...] = (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".json", ".jsonl")
_OTHER_FORMATS += (".html", ".png", ".pdf", ".svg")


def add_arguments(parser: ArgumentParser) -> None:
    options.add_robot_arguments(parser)
    options.add_query_arguments(parser)
    add = parser.add_argument_group("system").add_argument
    add(
        "--format",
        type=str.lower,
        choices=list(_BY_SUFFIX.values()),
        help=f"default: by the output's ending ({', '.join(_BY_SUFFIX)}), else phcpack",
    )
    add("-o", "--output", metavar="FILE", help="write here, not on standard output")
    add("--eliminant", action="store_true", help="the polynomial in one joint that resultants leave")
    add("--full", action="store_true", help="in all the joints and for the arm as given, whatever its family")
    add(
        "--saturate",
        action=BooleanOptionalAction,
        help="add an equation that rules out the roots at xi = ±i; the default for msolve, which needs it",
    )


def run(args: Namespace) -> int:
    from sewpoly.algebra.system import polynomial_system
    from sewpoly.kinematics.query import check_plain

    if args.eliminant and (args.full or args.saturate):
        raise InputError("--full and --saturate shape the system, not its eliminant; leave them out")
    options.check_outputs(args, is_table=False)
    if (suffix := Path(args.output or "").suffix.lower()) in _OTHER_FORMATS:
        raise InputError(
            f"a system cannot be written as {suffix}; end the name in {', '.join(_BY_SUFFIX)} or .txt"
        )
    if args.output:
        check_text_name(args.output)
    robot = options.robot_from(args)
    check_plain(robot, "a polynomial system")
    pose, keywords = options.query_from(args, robot)
    form = args.format or _BY_SUFFIX.get(suffix, "phcpack")
    saturate = form == "msolve" if args.saturate is None else args.saturate
    system = polynomial_system(robot, pose, **keywords, full=args.full, saturate=saturate)
    if args.eliminant:
        system = system.eliminant()
    text = system.to_text(form)
    if args.output:
        write_text(args.output, text)
    if args.json:
        record = {"title": system.title, "format": form, "variables": system.variables, "notes": system.notes}
        print(json_line(record | {"text": text}))
        return Exit.DONE
    with redirect_stdout(sys.stderr):  # standard output is for the system alone
        print_heading(robot, pose, **keywords, degrees=args.degrees)
    if not args.output:
        print(text, end="")
    for note in system.notes:
        say(f"note: {note}")
    return Exit.DONE
