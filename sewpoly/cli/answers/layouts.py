"""The columns of the tables that `solve` and `reach` write.

A layout's `cells` are what all of an answer's rows begin with, the middle of each, and what all end with.
`no_answer` has the keys that even a bad row has in JSON.
"""

import math
from collections.abc import Iterable
from typing import Any

from sewpoly.cli.answers.record import Answer, pair_text
from sewpoly.formats.tables.columns import LOCK_ANGLE, LOCK_JOINT, NEAR, PSI
from sewpoly.formats.tables.dialects import AXIS, MATRIX, POSITION
from sewpoly.formats.tables.writers import Digits
from sewpoly.kinematics.robot import Robot

Cells = list[Any]


class SolveLayout:
    """A row for each solution, or one with empty joints."""

    def __init__(self, robot: Robot, in_full: bool, has_scene: bool = False) -> None:
        self._dof, self._has_scene = robot.dof, has_scene
        self.no_answer: Answer = {"solutions": []}
        self._constraint = {PSI: float, LOCK_JOINT: str, LOCK_ANGLE: float} if robot.is_redundant else {}
        self.columns: dict[str, type] = dict.fromkeys(POSITION + MATRIX, float) | self._constraint
        self.columns |= dict.fromkeys(robot.numbered_names, str if in_full else float)
        self.columns |= {"status": str, "proved": bool, "straddles_limit": bool, "found_by": str}
        self.columns |= {"note": str, "within_limits": bool}
        self.columns |= {"clear": bool, "blocked_by": str} if has_scene else {}

    def cells(self, answer: Answer) -> tuple[Cells, list[Cells], Cells]:
        ((joint, angle),) = answer.get("lock", {None: None}).items()
        query = _pose_cells(answer["pose"]) + ([answer.get("psi"), joint, angle] if self._constraint else [])
        note = _joined([answer["why_empty"], *(x["kind"] for x in answer["undecided"]), *answer["notes"]])
        rows = []
        for solution in answer["solutions"] or [{"q": [None] * self._dof}]:
            q = map(Digits, solution["q_digits"]) if solution.get("q_digits") else solution["q"]
            verdict = map(solution.get, ("proved", "straddles_limit", "found_by"))
            rows.append([*q, answer["status"], *verdict, note, solution.get("within_limits")])
            if self._has_scene:
                rows[-1] += [solution.get("clear"), _joined(map(pair_text, solution.get("blocked_by", ())))]
        return query, rows, []


class ReachLayout:
    """One row for each goal. It has a rotation, an axis or neither."""

    def __init__(self, robot: Robot, has_scene: bool = False) -> None:
        self._dof, self._has_scene = robot.dof, has_scene
        self.no_answer: Answer = dict.fromkeys(("reachable", "q", "distance", "bound", "closest", "miss"))
        self.columns: dict[str, type] = dict.fromkeys(POSITION + MATRIX + AXIS, float)
        self.columns |= dict.fromkeys(NEAR[: robot.dof] + robot.numbered_names, float)
        self.columns |= {"status": str, "reachable": bool, "distance": float, "bound": float}
        self.columns |= {"only_limits": bool, "note": str}
        self.columns |= {f"closest{joint}": float for joint in range(1, robot.dof + 1)}
        self.columns |= {"miss_distance": float, "miss_angle": float}
        self.columns |= {"blocked_by": str} if has_scene else {}

    def cells(self, answer: Answer) -> tuple[Cells, list[Cells], Cells]:
        pose, lengths = answer.get("pose"), (answer["distance"], answer["bound"])
        goal = _pose_cells(pose) if pose else [*answer["position"], *[None] * len(MATRIX)]
        row = [*goal, *answer.get("axis", [None] * 3), *answer["near"], *(answer["q"] or [None] * self._dof)]
        row += [answer["status"], answer["reachable"], *(None if x == math.inf else x for x in lengths)]
        row += [answer["only_limits"], _joined(answer["notes"])]
        row += [*(answer["closest"] or [None] * self._dof), *(answer["miss"] or [None] * 2)]
        return [], [row], [_joined(map(pair_text, answer["blocked_by"]))] * self._has_scene


Layout = SolveLayout | ReachLayout


def _pose_cells(pose: list[list[float]]) -> Cells:
    return [*(row[3] for row in pose[:3]), *(x for row in pose[:3] for x in row[:3])]


def _joined(notes: Iterable[str | None]) -> str | None:
    return "; ".join(dict.fromkeys(note.removesuffix(".") for note in notes if note)) or None
