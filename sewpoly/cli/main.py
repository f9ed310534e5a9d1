"""The `sewpoly` program: picks a command, and turns every failure into one line and an exit status."""

import argparse
import atexit
import gc
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from sewpoly import __version__
from sewpoly.cli.options.lists import gather_lists
from sewpoly.cli.output import Exit, discard_output, prepare_console, say, say_pending
from sewpoly.errors import CertificateError, InputError, SewpolyError

# Each is the module sewpoly.cli.commands.NAME, with add_arguments(parser) and run(args) -> exit status.
# Only the chosen one is imported; it imports NumPy and the rest inside `run`, to keep its --help quick.
COMMANDS = {
    "reach": "the nearest joint vector within the limits, or a proof that there is none",
    "plan": "a joint trajectory for a toolpath, proved between its waypoints",
    "region": "where in a box a part or the robot may go so that every goal is reachable, proved",
    "solve": "every solution for a pose or a table of poses, proved",
    "check": "check certificates",
    "inspect": "show a robot's chain, family, SEW angle, limits and methods",
    "compare": "run every method on one query, and show root by root whether they agree",
    "system": "write a query's half-angle polynomial system, or its eliminant",
    "audit": "judge another solver: what it misses, gets wrong or repeats",
    "sweep": "split the circle of SEW angles into arcs with proved numbers of solutions, for one pose",
    "map": "what an arm reaches on a grid, into a Parquet data set with heat maps",
    "branches": "every solution along a pose table, linked into continuous branches",
    "compile": "build all compiled code now, for a container image or a shared install",
}
# Earlier names of commands: still accepted, but not listed.
FORMER_NAMES = {"path": "branches"}


class Parser(argparse.ArgumentParser):
    """Takes -1e-3 and -.5 for values, and refuses bad usage in one line."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        keywords["allow_abbrev"] = False  # an abbreviation breaks when a release adds a similar option
        super().__init__(*arguments, **keywords)
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words = sys.argv[1:] if args is None else args
        return super().parse_known_args(gather_lists(words, self._option_string_actions), namespace)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def make_parser(chosen: str | None) -> Parser:
    parser = Parser(
        prog="sewpoly",
        description="Inverse kinematics with a proof: the nearest clear joint vector, a timed trajectory, "
        "or every solution.",
        epilog="Exit status: 0 done; 1 a certificate failed or an audit found faults; 2 bad input; "
        "3 an answer is only partial. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"sewpoly {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, job in COMMANDS.items():
        command = commands.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.")
        if name == chosen:
            _module(name).add_arguments(command)
    if chosen in FORMER_NAMES:
        command = commands.add_parser(chosen, description=f"The earlier name of `{FORMER_NAMES[chosen]}`.")
        _module(chosen).add_arguments(command)
    return parser


def _module(command: str) -> Any:
    return import_module(f"sewpoly.cli.commands.{FORMER_NAMES.get(command, command)}")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        # Importing numba makes many lasting objects; sweeping them again and again slows a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    prepare_console()
    say_pending(drop=True)  # left by an earlier call in this process
    try:
        status = _run(words)
        sys.stdout.flush()
        return int(status)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        discard_output(sys.stdout)
        return Exit.CLOSED_PIPE
    except Exception as error:
        if os.environ.get("SEWPOLY_DEBUG") and not isinstance(error, SewpolyError):
            raise
        say_pending(drop=isinstance(error, SewpolyError))
        return _report(error)
    finally:
        say_pending()


def _run(words: list[str]) -> int:
    if not words:
        raise InputError(f"name a command: {', '.join(COMMANDS)}; see sewpoly --help")
    try:
        args = make_parser(words[0]).parse_args(words)
    except SystemExit:  # --help and --version; bad usage raises InputError
        return Exit.DONE
    args.words = words
    return _module(args.command).run(args)


def _report(error: Exception) -> int:
    if isinstance(error, SewpolyError):
        say(str(error))
        return Exit.FAULT if isinstance(error, CertificateError) else Exit.BAD_INPUT
    if isinstance(error, OSError):
        say(f"{error.filename or 'input or output failed'}: {error.strerror or error}")
        try:
            sys.stdout.flush()
        except OSError:
            discard_output(sys.stdout)
        return Exit.BAD_INPUT
    if isinstance(error, MemoryError):
        say("out of memory; lower --max-megabytes or --workers, split the input, or free some memory")
        return Exit.OUT_OF_MEMORY
    say(f"internal error: {type(error).__name__}: {error}; set SEWPOLY_DEBUG=1 to see where")
    return Exit.INTERNAL_ERROR
