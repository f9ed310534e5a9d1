"""One answer of `solve`, for people to read."""

import math
import re
from collections import Counter
from itertools import groupby
from operator import itemgetter

from sewpoly.cli.answers.angles import angle_text, shown_limits
from sewpoly.cli.answers.record import Answer, pair_text
from sewpoly.cli.answers.regions import print_regions
from sewpoly.cli.heading import print_heading
from sewpoly.cli.output import counted, one_line, print_notes, print_paragraph, print_table
from sewpoly.collision.cell import Cell
from sewpoly.kinematics.robot import Robot

MOST_COPIES_SHOWN = 24


def print_answer(answer: Answer, robot: Robot, cell: Cell | None = None) -> None:
    degrees = answer["angle_unit"] == "deg"
    in_radians = math.radians if degrees else float
    psi = in_radians(answer["psi"]) if "psi" in answer else None
    lock = {joint: in_radians(angle) for joint, angle in answer.get("lock", {}).items()}
    print_heading(robot, answer["pose"], psi=psi, lock=lock, degrees=degrees, cell=cell)
    print(one_line(f"Method: {answer['method']}"))
    if shown := _without_many_copies(answer["solutions"]):
        print()
        if "q_digits" in answer["solutions"][0]:
            _print_in_full(answer, shown)
        else:
            _print_solutions(answer, shown, robot)
    print()
    print_paragraph(answer["summary"])
    if len(shown) < len(answer["solutions"]):
        print_paragraph(
            "Of each solution, the copy nearest to zero is shown; --json and --output list them all."
        )
    elif shown and "copy_of" not in shown[0] and any(robot.limits):
        listed = len(shown) if answer["status"] == "complete" else f"the {len(shown)} listed"
        inside = [solution for solution in shown if solution["within_limits"]]
        clear = f", and {sum(x['clear'] for x in inside)} of those clear" if "clear" in shown[0] else ""
        print(f"Within the joint limits: {len(inside)} of {listed}{clear}.")
    print_regions(answer)
    if answer["algebra"]:
        _print_algebra(answer["algebra"])
    print_notes(answer["notes"], cell)


def _without_many_copies(solutions: list[Answer]) -> list[Answer]:
    """Where 2π copies would fill the screen: one of each solution, with their number as `copies`."""
    if len(solutions) <= MOST_COPIES_SHOWN or "copy_of" not in solutions[0]:
        return solutions
    families = [list(copies) for _, copies in groupby(solutions, itemgetter("copy_of"))]
    return [min(copies, key=lambda x: math.hypot(*x["q"])) | {"copies": len(copies)} for copies in families]


def _remarks(solution: Answer, answer: Answer) -> str:
    remarks = []
    if not solution["proved"] and answer["status"] != "unproved":
        remarks.append("not proved")
        remarks += [f"in region {n}" for n, r in enumerate(answer["undecided"], 1) if r["q"] == solution["q"]]
    if solution["found_by"] == "proof":
        remarks.append(f"found by the proof; {answer['method']} missed it")
    if solution.get("straddles_limit"):
        remarks.append("straddles a limit")
    if solution.get("copies", 1) > 1:
        remarks.append(f"one of {solution['copies']} copies")
    if outside := solution.get("outside_limits"):
        remarks.append(f"outside the limits: {_numbered(outside, answer)}")
    elif turned := solution.get("needs_turning"):
        remarks.append(f"needs whole turns of {_numbered(turned, answer)}")
    if pairs := solution.get("blocked_by"):
        remarks.append(f"not clear: {pair_text(pairs[0])}" + f" and {len(pairs) - 1} more" * bool(pairs[1:]))
    return ", ".join(remarks)


def _numbered(joints: list[str], answer: Answer) -> str:
    """Such as "joints 2, 4": a file's own names would make the row too long."""
    names = answer["joint_names"]
    for place, name in enumerate(names, 1):
        if (digits := re.findall(r"\d+", name)) and str(place) not in digits:  # "joint 3" would mislead
            return ", ".join(joints)
    numbers = ", ".join(str(names.index(joint) + 1) for joint in joints)
    return f"joint{'s' * (len(joints) > 1)} {numbers}"


def _print_solutions(answer: Answer, solutions: list[Answer], robot: Robot) -> None:
    """Ten decimals give the ten figures of the paper's table. A copy has the number of its solution."""
    decimals = 8 if answer["angle_unit"] == "deg" else 10
    limits = shown_limits(robot.limits, answer["angle_unit"] == "deg")
    rows = [
        [
            str(solution.get("copy_of", number)),
            *(angle_text(x, limit, decimals) for x, limit in zip(solution["q"], limits, strict=True)),
            _remarks(solution, answer),
        ]
        for number, solution in enumerate(solutions, 1)
    ]
    print_table(["#", *answer["joint_names"], ""], rows, left=[len(answer["joint_names"]) + 1])


def _print_in_full(answer: Answer, solutions: list[Answer]) -> None:
    width = max(map(len, answer["joint_names"]))
    for number, solution in enumerate(solutions, 1):
        remarks = [_remarks(solution, answer), "" if solution["q_digits"] else "singular, so not refined"]
        remark = ", ".join(filter(None, remarks))
        print(f"Solution {solution.get('copy_of', number)}" + (f" ({remark})" if remark else ""))
        for name, text in zip(answer["joint_names"], solution["q_digits"] or solution["q"], strict=True):
            print(one_line(f"  {name:{width}}  {'' if str(text).startswith('-') else ' '}{text}"))


def _print_algebra(algebra: Answer) -> None:
    reasons = Counter(root["reason"] for root in algebra["rejected"])
    print(
        f"Algebra: degree {algebra['degree']} in {algebra['variable']}, "
        f"{counted(len(algebra['real_roots']), 'real root')}, {len(algebra['rejected'])} rejected."
    )
    if algebra["real_roots"]:
        print_paragraph("real roots: " + ", ".join(f"{x:.7g}" for x in algebra["real_roots"]), "  ")
    for reason, count in reasons.items():
        print_paragraph(f"{count} rejected: {reason}", "  ")
    if algebra["paths"]:
        print("  paths: " + ", ".join(f"{count} {fate}" for fate, count in algebra["paths"].items()))
    for note in algebra["notes"]:
        print_paragraph(note, "  ")
