"""An answer of `plan`: its table, its files, the record that --json prints, and the text."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from sewpoly.cli.answers.angles import given_angle, shown_limits
from sewpoly.cli.answers.files import carried_names
from sewpoly.cli.heading import arm_text, joint_labels, print_heading
from sewpoly.cli.options.files import check_files, files_read
from sewpoly.cli.output import (
    angle_unit,
    csv_stream,
    print_certificate_line,
    print_json,
    print_notes,
    print_paragraph,
    print_table,
    say,
    say_pending,
    shown_angle,
)
from sewpoly.formats.tables.output import table_writer
from sewpoly.formats.tables.writers import Delimited, TableWriter
from sewpoly.formats.trajectory import ENDINGS, write_trajectory
from sewpoly.kinematics.limits import bounds
from sewpoly.kinematics.rotations import Array
from sewpoly.workspace.plans.answer import Plan

Carried = list[dict[str, Any]]  # the user's own columns, for each row


def is_trajectory_file(path: str | None) -> bool:
    return path is not None and path.lower().endswith(ENDINGS)


def write_plan(args: Namespace, plan: Plan, carried: Carried) -> None:
    """Files first, so that a closed pipe loses none."""
    has_file, outputs = args.output not in (None, "-"), [args.output]
    certificates = _names(args, "certificate", plan) if args.certificate and plan.status == "complete" else []
    # Without a trajectory the output is empty, so that no older one is taken for this path's.
    if is_trajectory_file(args.output):
        outputs = _names(args, "output", plan)
        if plan.q is None:
            write_trajectory(args.output, plan.robot, np.zeros(0), np.zeros(0))
        for name, piece in zip(outputs, plan.pieces, strict=False):
            assert piece.q is not None and piece.time is not None
            write_trajectory(name, plan.robot, piece.q, piece.time)
    elif has_file:
        with table_writer(args.output) as table:
            _write_table(table, args, plan, carried)
    for name, piece in zip(certificates, plan.pieces or [plan], strict=False):
        piece.certificate.save(name)
    if args.plot is not None:
        plan.plot(args.plot, degrees=args.degrees)
    say_pending()
    said = () if plan.query.cell is None else plan.query.cell.notes
    remarks = [note for note in plan.remarks if note not in said]
    if args.certificate and not certificates:
        say(f"{args.certificate} is not written: a partial plan has no certificate")
    if len(certificates) > 1:
        say(f"{args.certificate} is not written: each piece has a certificate of its own")
    if args.json:
        print_json(_record(args, plan, certificates))
    elif has_file:
        _print(plan, args.degrees, remarks, ", ".join(outputs))
        for name in certificates:
            print_certificate_line(name)
    else:
        for line in (arm_text(plan.robot, args.degrees), plan.summary(args.degrees), *remarks):
            say(line)
        with closing(Delimited(csv_stream())) as table:
            _write_table(table, args, plan, carried)


def _names(args: Namespace, option: str, plan: Plan) -> list[str]:
    """The file of an option; or one for each piece, as seam.piece2.yaml."""
    path = Path(getattr(args, option))
    if len(plan.pieces) <= 1:
        return [getattr(args, option)]
    names = [str(path.with_suffix(f".piece{n + 1}{path.suffix}")) for n in range(len(plan.pieces))]
    check_files(files_read(args), {f"piece {n} of --{option}": name for n, name in enumerate(names, 1)})
    return names


def _factors(plan: Plan, degrees: bool) -> Array:
    return np.where(plan.robot.slides, 1.0, shown_angle(1.0, degrees))


def _shown_q(piece: Plan, degrees: bool) -> Array:
    """Neither a limit nor the start that was given is lost to the rounding of degrees."""
    q, robot = piece.q, piece.robot
    assert q is not None
    if not degrees:
        return q
    shown = np.clip(q * _factors(piece, True), *bounds(tuple(shown_limits(piece.query.limits, True))))
    if piece.query.start is not None:
        shown[0] = [given_angle(x, True) for x in q[0]]
    return np.where(robot.slides, q, shown)


def _write_table(table: TableWriter, args: Namespace, plan: Plan, carried: Carried) -> None:
    joints, own = plan.robot.joint_names, list(dict.fromkeys(name for row in carried for name in row))
    columns: dict[str, type] = {}
    for name in ["piece"] * args.split + ["time"] * (args.speed is not None) + ["at"]:
        kind = int if name == "piece" else float
        while name in joints:
            name = f"path_{name}"
        columns[name] = kind
    columns |= dict.fromkeys(joints, float)
    table.start(columns | dict.fromkeys(carried_names(own, columns), str))
    table.write(_rows(args, plan, [[row.get(name) for name in own] for row in carried]))


def _rows(args: Namespace, plan: Plan, carried: list[list[Any]]) -> Iterator[list[Any]]:
    """A waypoint carries the cells of the row that it is at, or has last passed."""
    for number, piece in enumerate(plan.pieces, 1):
        times: list[Any] = [piece.at] if piece.time is None else [piece.time, piece.at]
        for cells in np.column_stack([*times, _shown_q(piece, args.degrees)]).tolist():
            yield [number] * args.split + cells + carried[math.floor(cells[len(times) - 1])]


def _record(args: Namespace, plan: Plan, certificates: list[str]) -> dict[str, Any]:
    def trajectory(piece: Plan, names: list[str]) -> dict[str, Any]:
        found: dict[str, Any] = {
            "q": None if piece.q is None else _shown_q(piece, args.degrees),
            "at": piece.at,
        }
        found |= {} if args.speed is None else {"time": piece.time, "slowed": piece.slowed}
        return found | ({"certificate": names[0]} if len(names) == 1 else {})

    record = {
        "status": plan.status,
        "feasible": plan.feasible,
        "summary": plan.summary(args.degrees),
        "notes": plan.notes,
        "joint_names": plan.robot.joint_names,
        "length_unit": plan.robot.length_unit,
        "angle_unit": angle_unit(args.degrees),
        "position_tolerance": plan.query.position_tolerance,
        "rotation_tolerance": shown_angle(plan.query.rotation_tolerance, args.degrees),
        **trajectory(plan, certificates),
        "blocked_at": plan.blocked_at,
        "blocking_joints": plan.obstacle.joints if plan.obstacle else (),
        "blocked_by": plan.blocked_by,
    }
    if args.split:
        record["pieces"] = [trajectory(piece, certificates[n : n + 1]) for n, piece in enumerate(plan.pieces)]
    return record


def _print(plan: Plan, degrees: bool, remarks: list[str], output: str) -> None:
    print_heading(plan.robot, degrees=degrees, cell=plan.query.cell)
    if pieces := [piece.q for piece in plan.pieces if piece.q is not None]:
        q, (low, high), robot = np.vstack(pieces), bounds(plan.query.limits), plan.robot
        travel = sum(np.abs(np.diff(piece, axis=0)).sum(axis=0) for piece in pieces)
        figures = np.array([q[0], q[-1], travel, np.minimum(q - low, high - q).min(axis=0)])
        lines, by_joint = [], (figures * _factors(plan, degrees)).T
        for name, slides, values in zip(joint_labels(robot), robot.slides, by_joint, strict=True):
            form = "z.1f" if degrees and not slides else "z.3f"
            lines.append([name, *(format(x, form) if x < math.inf else "no limits" for x in values)])
        print()
        print_table(["joint", "start", "end", "travel", "least room"], lines, left=[0])
        print()
    print_paragraph(plan.summary(degrees))
    print_notes(remarks)
    print_paragraph(f"Waypoints: {output}" if plan.feasible else f"{output} has no waypoints.")
