"""`sewpoly compare`: every method on one query, root by root."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.heading import print_heading
from sewpoly.cli.output import Exit, angle_unit, print_json, print_paragraph, print_table, shown_angle
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.crosscheck import Comparison

_METHODS = [name for name in options.METHODS if name != "auto"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s ROBOT --position X Y Z --rpy ROLL PITCH YAW [--psi A | --lock JOINT=A] [options]\n"
        "       %(prog)s ROBOT --from-joints Q1 Q2 … [options]"
    )
    parser.epilog = (
        "Exit status: 0 all agree; 1 a method disagrees; 2 bad input; 3 the proof is only partial."
    )
    options.add_query_arguments(parser)
    add = parser.add_argument_group("methods").add_argument
    add("--methods", nargs="+", choices=_METHODS, metavar="NAME", help=f"default: {' '.join(_METHODS)}")
    add("--grid", type=options.positive_integer, metavar="N", help="search: samples of each searched angle")
    add("--seed", type=options.whole_number, metavar="N", help="homotopy: seed of its random constants")
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser)


def run(args: Namespace) -> int:
    from sewpoly.crosscheck import compare_methods
    from sewpoly.kinematics.query import check_plain

    methods, robot = _methods_from(args), options.robot_from(args)
    check_plain(robot, "comparing methods")
    pose, constraint = options.query_from(args, robot)
    comparison = compare_methods(robot, pose, **constraint, methods=methods, budget=options.budget_from(args))
    record = _record(comparison, args.degrees)
    if args.json:
        print_json(record)
    else:
        print_heading(robot, pose, **constraint, degrees=args.degrees)
        _print(record)
    if not comparison.agree:
        return Exit.FAULT
    return Exit.PARTIAL if comparison.proof.status == "partial" else Exit.DONE


def _methods_from(args: Namespace) -> list[Any]:
    from sewpoly.finders.methods import finder_named

    methods: dict[str, Any] = {name: name for name in args.methods or _METHODS}
    for setting, owner in (("grid", "search"), ("seed", "homotopy")):
        if (value := getattr(args, setting)) is not None:
            if owner not in methods:
                raise InputError(f"--{setting} is a setting of {owner}; add that to --methods")
            methods[owner] = type(finder_named(owner))(**{setting: value})
    return list(methods.values())


def _record(comparison: "Comparison", degrees: bool) -> dict[str, Any]:
    return {
        "agree": comparison.agree,
        "status": comparison.proof.status,
        "summary": comparison.summary(),
        "roots": [
            {
                "q": shown_angle(root.q, degrees).tolist(),
                "standing": root.standing,
                "found_by": {
                    name: [shown_angle(distance, degrees) for distance in distances]
                    for name, distances in root.found_by.items()
                },
            }
            for root in comparison.roots
        ],
        "methods": {
            name: {
                "solutions": len(result.q),
                **comparison.faults(name),
                "degree": result.algebra and result.algebra.degree,
                "seconds": comparison.seconds[name],
                "notes": [note for note in result.notes if note not in result.query.notes],
            }
            for name, result in comparison.results.items()
        },
        "not_run": comparison.not_run,
        "notes": list(comparison.proof.query.notes),
        "angle_unit": angle_unit(degrees),
        "joint_names": comparison.proof.query.robot.joint_names,
    }


def _print(record: dict[str, Any]) -> None:
    methods, unit = record["methods"], record["angle_unit"]
    if record["roots"]:
        decimals = 4 if unit == "deg" else 6
        rows = [
            [
                str(number),
                *(f"{angle:z.{decimals}f}" for angle in root["q"]),
                root["standing"],
                *(_cell(root["found_by"][name], root["standing"]) for name in methods),
            ]
            for number, root in enumerate(record["roots"], 1)
        ]
        print_table(["#", *record["joint_names"], "proof", *methods], rows)
        print(f"Under each method: how far its solution is from the row's, in {unit}.\n")
    columns = ["solutions", "missed", "spurious", "duplicates", "degree"]
    rows = [
        [
            name,
            *("-" if totals[key] is None else str(totals[key]) for key in columns),
            f"{totals['seconds']:.3f}",
        ]
        for name, totals in methods.items()
    ]
    print_table(["method", *columns, "seconds"], rows, left=[0])
    print()
    for name, reason in record["not_run"].items():
        print_paragraph(f"Not run: {name}: {reason}")
    for name, totals in methods.items():
        for note in totals["notes"]:
            print_paragraph(f"Note from {name}: {note}")
    for note in record["notes"]:
        print_paragraph(f"Note: {note}")
    print_paragraph(record["summary"])


def _cell(distances: list[float], standing: str) -> str:
    if not distances:
        return "MISSED" if standing == "proved" else "-"
    return f"{distances[0]:.0e}" if len(distances) == 1 else f"{len(distances)} TIMES"
