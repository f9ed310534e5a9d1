"""The options that choose a method and a budget."""

from argparse import ArgumentParser, Namespace
from typing import Any

from sewpoly.cli.options.keywords import add_flags
from sewpoly.cli.options.values import flag, given, positive_integer, positive_number
from sewpoly.errors import InputError
from sewpoly.proof.budget import Budget

METHODS = ("auto", "closed_form", "resultant", "homotopy", "subdivision", "search")


def add_budget_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("budget", "Past either limit, a proof stops and is partial.").add_argument
    for name, default in (("seconds", Budget.seconds), ("megabytes", Budget.megabytes)):
        add(f"--max-{name}", type=positive_number, default=default, metavar="N", help="default: %(default)g")


def budget_from(args: Namespace) -> Budget:
    return Budget(args.max_seconds, args.max_megabytes)


def add_method_arguments(parser: ArgumentParser) -> None:
    """--method with its settings, --no-prove and the budget."""
    group = parser.add_argument_group("method")
    add = group.add_argument
    add("--method", choices=METHODS, default="auto", metavar="NAME", help=", ".join(METHODS))
    add("--no-prove", action="store_true", help="only run the method; claim nothing")
    add_flags(group, "grid", "seed")
    add("--homotopy-seconds", type=positive_number, metavar="N", help="homotopy: time limit for a query")
    add("--homotopy-attempts", type=positive_integer, metavar="N", help="homotopy: most tries of its paths")
    add_budget_arguments(parser)


def with_settings(args: Namespace, methods: list[str], fix: str) -> list[Any]:
    """Each method's name, or its finder if it has settings. `fix` is for a setting of another method."""
    settings: dict[str, dict[str, Any]] = {method: {} for method in methods}
    for name, value in given(args, "grid", "seed", "homotopy_seconds", "homotopy_attempts").items():
        if (owner := "search" if name == "grid" else "homotopy") not in settings:
            raise InputError(f"{flag(name)} is a setting of {fix.format(owner)}")
        settings[owner][name.removeprefix("homotopy_")] = value
    from sewpoly.finders.methods import finder_named

    return [type(finder_named(name))(**own) if own else name for name, own in settings.items()]


def method_from(args: Namespace) -> dict[str, Any]:
    """The keywords `method`, `prove` and `budget` for `solve` or `solve_many`."""
    (method,) = with_settings(args, [args.method], "--method {}; add that")
    return {"method": method, "prove": not args.no_prove, "budget": budget_from(args)}
