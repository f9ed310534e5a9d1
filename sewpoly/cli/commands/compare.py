"""`sewpoly compare`: every method on one query, root by root."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.heading import print_heading
from sewpoly.cli.options.method import with_settings
from sewpoly.cli.output import (
    Exit,
    angle_unit,
    print_json,
    print_notes,
    print_paragraph,
    print_table,
    shown_angle,
)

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
    group, usual = parser.add_argument_group("methods"), " ".join(_METHODS)
    group.add_argument("--methods", nargs="+", choices=_METHODS, metavar="NAME", help=f"default: {usual}")
    options.add_flags(group, "grid", "seed")
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser)


def run(args: Namespace) -> int:
    from sewpoly.crosscheck import compare_methods
    from sewpoly.kinematics.query import check_plain

    methods = with_settings(args, args.methods or _METHODS, "{}; add that to --methods")
    robot = options.robot_from(args)
    check_plain(robot, "comparing methods")
    pose, constraint = options.query_from(args, robot)
    comparison = compare_methods(robot, pose, **constraint, methods=methods, budget=options.budget_from(args))
    record = _record(comparison, args.degrees)
    if args.json:
        print_json(record)
    else:
        print_heading(robot, pose, **constraint, degrees=args.degrees)
        _print(record)
    return Exit.after(comparison.status) if comparison.agree else Exit.FAULT


def _record(comparison: "Comparison", degrees: bool) -> dict[str, Any]:
    return {
        "agree": comparison.agree,
        "status": comparison.status,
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
        "notes": comparison.notes,
        "angle_unit": angle_unit(degrees),
        "joint_names": comparison.proof.query.robot.joint_names,
    }


def _print(record: dict[str, Any]) -> None:
    methods, unit = record["methods"], record["angle_unit"]
    if record["roots"]:
        decimals = 4 if unit == "deg" else 6
        rows = []
        for number, root in enumerate(record["roots"], 1):
            cells = [_cell(root["found_by"][name], root["standing"]) for name in methods]
            rows.append([str(number), *(f"{x:z.{decimals}f}" for x in root["q"]), root["standing"], *cells])
        print_table(["#", *record["joint_names"], "proof", *methods], rows)
        print(f"Under each method: how far its solution is from the row's, in {unit}.\n")
    columns = ["solutions", "missed", "spurious", "duplicates", "degree"]
    rows = []
    for name, totals in methods.items():
        counts = ["-" if totals[key] is None else str(totals[key]) for key in columns]
        rows.append([name, *counts, f"{totals['seconds']:.3f}"])
    print_table(["method", *columns, "seconds"], rows, left=[0])
    print()
    for name, reason in record["not_run"].items():
        print_paragraph(f"Not run: {name}: {reason}")
    for name, totals in methods.items():
        for note in totals["notes"]:
            print_paragraph(f"Note from {name}: {note}")
    print_notes(record["notes"])
    print_paragraph(record["summary"])


def _cell(distances: list[float], standing: str) -> str:
    if not distances:
        return "MISSED" if standing == "proved" else "-"
    return f"{distances[0]:.0e}" if len(distances) == 1 else f"{len(distances)} TIMES"
