"""An answer of `reach`: the record that --json prints, and the text made from it."""

import math
from argparse import Namespace
from functools import partial
from typing import Any

from sewpoly.cli.answers.angles import Limit, angle_text, given_angle, in_degrees, shown_limits, shown_within
from sewpoly.cli.answers.record import Answer
from sewpoly.cli.heading import joint_labels, margin_text, print_heading
from sewpoly.cli.output import angle_unit, print_notes, print_paragraph, print_table, shown_angle
from sewpoly.collision.cell import Cell
from sewpoly.kinematics.robot import Robot
from sewpoly.nearest import Reach


def reach_record(reach: Reach, degrees: bool, notes: tuple[str, ...] = ()) -> Answer:
    question = reach.question
    goal = {name: getattr(question, name) for name in ("pose", "position", "axis")}
    lengths = {"distance": reach.distance, "bound": reach.bound}
    slides, rotation = question.robot.slides, question.rotation_tolerance

    def joints(q: Any) -> list[float] | None:
        return None if q is None else shown_within(q.tolist(), question.limits, degrees, slides)

    return {
        "status": reach.status,
        "reachable": reach.reachable,
        "q": joints(reach.q),
        **{name: None if x is None else shown_angle(float(x), degrees) for name, x in lengths.items()},
        "only_limits": reach.only_limits,
        "stopped_by": reach.stopped_by,
        "summary": reach.summary(degrees),
        "notes": list(dict.fromkeys([*notes, *reach.notes])),
        "angle_unit": angle_unit(degrees),
        "joint_names": question.robot.joint_names,
        **{name: value.tolist() for name, value in goal.items() if value is not None},
        "near": [*map(given_angle, question.near.tolist(), in_degrees(slides, degrees))],
        "weights": question.weights.tolist(),
        "limits": shown_limits(question.limits, degrees, slides),
        "gap": given_angle(question.gap, degrees),
        "closest": joints(reach.closest),
        "miss": reach.miss and [reach.miss[0], shown_angle(reach.miss[1], degrees)],
        "blocked_by": [list(pair) for pair in reach.blocked_by],
        "position_tolerance": question.position_tolerance,
        "rotation_tolerance": rotation and given_angle(rotation, degrees),
    }


def print_goal(answer: Answer, robot: Robot, cell: Cell | None) -> None:
    goal: Answer = {name: answer.get(name) for name in ("pose", "position", "axis")}
    print_heading(robot, **goal, degrees=answer["angle_unit"] == "deg", cell=cell)


def print_reach(answer: Answer, args: Namespace, robot: Robot, cell: Cell | None) -> None:
    unit = answer["angle_unit"]
    print_goal(answer, robot, cell)
    start = "as given" if args.near else "the middle of the limits; give your own with --near"
    parts = [f"Start: {start}", *_limits_text(args, robot)]
    allowed = answer["position_tolerance"], answer["rotation_tolerance"]
    if tolerances := _lengths_text(*allowed, robot, unit, 6):
        parts.append(f"Tolerances: {tolerances}")
    print_paragraph(". ".join(parts))
    print()
    distance, angle = answer["miss"] or (None, None)
    miss = _lengths_text(distance, angle if "pose" in answer or "axis" in answer else None, robot, unit, 3)
    if answer["closest"] is not None:
        _print_joints(answer, robot)
        print()
        decimals = (8 if degrees else 10 for degrees in in_degrees(robot.slides, args.degrees))
        values = " ".join(map(angle_text, answer["closest"], answer["limits"], decimals))
        print(f"{'Closest' if answer['q'] is None else 'Answer'}: {values}")
        if answer["q"] is None:
            print_paragraph(
                f"That is no solution: it misses the goal by {miss}. It is not proved to miss least."
            )
        elif tolerances:
            print_paragraph(f"It misses the goal by {miss}.")
    print_paragraph(answer["summary"])
    print_notes(answer["notes"], cell)


def _limits_text(args: Namespace, robot: Robot) -> list[str]:
    amount = partial(margin_text, robot=robot, degrees=args.degrees)
    narrowing = [f"by {amount(args.margin)}"] if args.margin else []
    if args.step:
        narrowing.append(f"to {'a step' if args.step[1:] else amount(args.step[0])} from the start")
    words = ["as given"] * bool(args.limits) + [f"narrowed {', and '.join(narrowing)}"] * bool(narrowing)
    return [f"Limits: {', '.join(words)}"] * bool(words)


def _lengths_text(length: float | None, angle: float | None, robot: Robot, unit: str, figures: int) -> str:
    amounts = ((length, robot.length_unit), (angle, unit))
    return " and ".join(f"{x:.{figures}g} {name}" for x, name in amounts if x is not None)


def _print_joints(answer: Answer, robot: Robot) -> None:
    is_weighted = any(weight != 1 for weight in answer["weights"])
    columns = [joint_labels(robot), *(answer[key] for key in ("near", "closest", "limits", "weights"))]
    rows = []
    for name, start, end, limit, weight, slides in zip(*columns, robot.slides, strict=True):
        decimals, turn = (2, 360.0) if answer["angle_unit"] == "deg" and not slides else (4, math.tau)
        move = end - start if limit else math.remainder(end - start, turn)
        numbers = [f"{x:z.{decimals}f}" for x in (start, end, move, *(limit or ()))]
        numbers += ["none"] * (5 - len(numbers)) + [f"{weight:g}"] * is_weighted
        rows.append([name, *numbers, _remark(start, end, limit, turn)])
    found = "closest" if answer["q"] is None else "answer"
    header = ["joint", "start", found, "move", "low", "high", *["weight"] * is_weighted, ""]
    print_table(header, rows, left=[0, len(header) - 1])


def _remark(start: float, end: float, limit: Limit, turn: float) -> str:
    if limit is None:
        return ""
    remarks = ["starts outside its limits"] * (not limit[0] <= start <= limit[1])
    return ", ".join(remarks + ["on a limit"] * (min(end - limit[0], limit[1] - end) < 1e-9 * turn))
