"""`sewpoly sweep`: which SEW angles work for one pose."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.heading import print_heading
from sewpoly.cli.output import (
    Exit,
    angle_unit,
    counted,
    print_json,
    print_notes,
    print_paragraph,
    print_table,
    shown_angle,
)

if TYPE_CHECKING:
    from sewpoly.workspace.sweep.answer import Arc, Sweep

FORMAT = {"name": "sewpoly-sweep", "version": 1}
LISTED_WIDTH = 1e-5  # rad; the table leaves out narrower unproved arcs
NEAR_SINGULARITY = 5e-3  # in the measures of `Singularities`


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s ROBOT --position X Y Z --rpy ROLL PITCH YAW [options]\n"
        "       %(prog)s ROBOT --from-joints Q1 Q2 Q3 Q4 Q5 Q6 Q7 [options]"
    )
    options.add_pose_arguments(parser)
    add = parser.add_argument_group("answer").add_argument
    add("--slivers", action="store_true", help="list the narrowest unproved arcs too; --json always does")
    add("--plot", metavar="FILE", help="draw each joint against ψ, as PNG or SVG")
    options.add_scene_arguments(parser)
    options.add_budget_arguments(parser)
    options.add_robot_arguments(parser)


def run(args: Namespace) -> int:
    from sewpoly.solver import scene_keywords
    from sewpoly.workspace.sweep.answer import check_sew_angle, sweep

    options.check_outputs(args)
    robot = options.robot_from(args)
    check_sew_angle(robot)
    pose, cell = options.pose_from(args, robot), options.cell_from(args, robot)
    result = sweep(robot, pose, budget=options.budget_from(args), **scene_keywords(cell))
    if args.plot is not None:
        result.plot(args.plot, degrees=args.degrees)
    if args.json:
        print_json(_record(result, args.degrees))
    else:
        print_heading(robot, result.pose, degrees=args.degrees, cell=cell)
        print()
        _print_arcs(result, args.degrees, args.slivers)
        _print_suggestion(result, args.degrees, cell is not None)
        print_notes(result.notes, cell)
    return Exit.after(result.status)


def _record(result: "Sweep", degrees: bool) -> dict[str, Any]:
    def shown(item: Any, *angles: str) -> dict[str, Any]:
        return vars(item) | {name: shown_angle(getattr(item, name), degrees) for name in angles}

    return {
        "format": FORMAT,
        "robot": result.robot.name,
        "pose": result.pose,
        "angle_unit": angle_unit(degrees),
        "status": result.status,
        "summary": result.summary(degrees),
        "partial": result.is_partial,
        "unproved": shown_angle(result.unproved, degrees),
        "arcs": [shown(arc, "start", "end") for arc in result.arcs],
        "usable": [[shown_angle(end, degrees) for end in ends] for ends in result.usable],
        "suggestion": result.suggestion and shown(result.suggestion, "psi", "q", "room"),
        "notes": result.notes,
    }


def _print_arcs(result: "Sweep", degrees: bool, every: bool) -> None:
    def cells(arc: "Arc") -> list[str]:
        ends = [f"{shown_angle(end, degrees):.{6 if degrees else 8}f}" for end in (arc.start, arc.end)]
        if arc.proved:
            return [*ends, str(arc.count), str(arc.count_within_limits), "proved"]
        return [*ends, "?", "?", f"unproved: {arc.kind}"]

    unit = angle_unit(degrees)
    listed = [arc for arc in result.arcs if every or arc.proved or arc.width > LISTED_WIDTH]
    header = [f"ψ from ({unit})", "to", "solutions", "within limits", ""]
    print_table(header, map(cells, _joined(listed)), left=[4])
    print()
    print_paragraph(result.summary(degrees))
    if hidden := len(result.arcs) - len(listed):
        print_paragraph(
            f"In or between the rows: {counted(hidden, 'unproved sliver')}; --slivers lists them."
        )
    if any(arc.proved for arc in result.arcs):  # or else the summary has given the reason
        for kind, reason in {arc.kind: arc.reason for arc in listed if not arc.proved}.items():
            print_paragraph(f"Unproved, {kind}: {reason}.")


def _joined(arcs: list["Arc"]) -> list["Arc"]:
    """Neighbours with equal counts become one row."""
    rows: list[Arc] = []
    for arc in arcs:
        is_alike = rows and replace(rows[-1], start=arc.start, end=arc.end) == arc
        rows.append(replace(rows.pop(), end=arc.end) if is_alike else arc)
    return rows


def _print_suggestion(result: "Sweep", degrees: bool, in_scene: bool) -> None:
    if not (best := result.suggestion):
        if any(arc.proved and arc.count for arc in result.arcs):
            print_paragraph(f"No ψ to suggest: no {'clear ' * in_scene}solution within the limits was found.")
        return
    unit = angle_unit(degrees)
    why = "without limits"
    if best.joint is not None:
        why = f"with {shown_angle(best.room, degrees):.4g} {unit} of room; {best.joint} is nearest a limit"
    elif result.usable and not in_scene:
        why = "the middle of the widest arc; this arm has no limits"
    psi = shown_angle(best.psi, degrees)
    print_paragraph(f"Suggested: ψ = {psi:z.6f} {unit}, {'clear, ' * in_scene}{why}.")
    print_paragraph("q = " + " ".join(f"{angle:z.6f}" for angle in shown_angle(best.q, degrees)), "  ")
    if classes := result.robot.singularities(best.q).classes(NEAR_SINGULARITY):
        print_paragraph(f"It is on or near a singularity ({', '.join(classes)}); no better was found.", "  ")
