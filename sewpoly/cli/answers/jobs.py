"""What `solve` and `reach` do with the rows of a table.

A job's `outcomes` are, by row number, the answer or the error that prevents it. Its `remark` is what the
summary counts an answer as, beside its status.
"""

from argparse import Namespace
from collections import defaultdict
from typing import Any

import numpy as np

from sewpoly.batch import solve_many
from sewpoly.cli import options
from sewpoly.cli.answers.layouts import ReachLayout, SolveLayout
from sewpoly.cli.answers.reach import reach_record
from sewpoly.cli.answers.record import Answer, AnswerForm
from sewpoly.cli.options.lists import PREVIOUS
from sewpoly.collision.cell import Cell
from sewpoly.errors import InputError, MethodUnavailable, SewpolyError
from sewpoly.formats.tables.poses import PoseRow
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.nearest import Reach, reach
from sewpoly.result import Result
from sewpoly.solver import scene_keywords
from sewpoly.threads import map_in_threads

OUTSIDE_THE_LIMITS = "only outside the limits"


class SolveJob:
    def __init__(self, args: Namespace, robot: Robot, form: AnswerForm, cell: Cell | None) -> None:
        self.layout = SolveLayout(robot, form.digits is not None, cell is not None)
        self._robot, self._form = robot, form
        self._settings = options.method_from(args) | {"workers": args.workers} | scene_keywords(cell)
        self._method_has_served = False

    def outcomes(self, rows: list[PoseRow]) -> dict[int, Result | SewpolyError]:
        groups: dict[str | None, list[PoseRow]] = defaultdict(list)
        for row in rows:  # one call of `solve_many` takes only SEW angles, or only angles of one joint
            groups[next(iter(row.lock)) if row.lock else None].append(row)
        return {
            row.number: outcome
            for joint, alike in groups.items()
            for row, outcome in zip(alike, self._solve_alike(alike, joint), strict=True)
        }

    def record(self, row: PoseRow, outcome: Result) -> Answer:
        return self._form.record(outcome, row.notes + row.unit_notes)

    def remark(self, answer: Answer) -> str | None:
        if inside := [solution for solution in answer["solutions"] if solution["within_limits"]]:
            return None if any(x.get("clear", True) for x in inside) else "with no clear solution found"
        if answer["status"] != "complete":
            has_curve = any(region["curves_within_limits"] for region in answer["undecided"])
            return None if has_curve else "with no solution found within the limits"
        if answer.get("count_ignoring_limits", len(answer["solutions"])):
            return OUTSIDE_THE_LIMITS
        return "unreachable" if "out of reach" in answer["why_empty"] else "unreachable at the given angle"

    def _solve_alike(self, rows: list[PoseRow], joint: str | None) -> list[Result | SewpolyError]:
        constraint: dict[str, Any] = {}
        if joint is not None:
            constraint["lock"] = {joint: np.array([row.keywords["lock"][joint] for row in rows])}
        elif self._robot.is_redundant:
            constraint["psi"] = np.array([row.psi for row in rows])
        try:
            poses = np.array([row.pose for row in rows])
            outcomes: list[Any] = solve_many(self._robot, poses, **constraint, **self._settings)
        except SewpolyError as error:
            if len(rows) > 1:  # halve until the row at fault stands alone
                half = len(rows) // 2
                return self._solve_alike(rows[:half], joint) + self._solve_alike(rows[half:], joint)
            unnumbered = type(error)(str(error).removeprefix("pose 0: "))
            if isinstance(error, MethodUnavailable) and not self._method_has_served:
                raise unnumbered from None
            return [unnumbered]
        self._method_has_served = True
        return outcomes


class ReachJob:
    """Rows may differ in their kind of goal, so each has a call of its own."""

    def __init__(
        self, args: Namespace, robot: Robot, settings: dict[str, Any], notes: tuple[str, ...]
    ) -> None:
        self.layout = ReachLayout(robot, settings.get("scene") is not None)
        self._follows = args.near == PREVIOUS
        self._last: Array | None = None
        self._args, self._robot, self._notes = args, robot, notes
        self._settings: dict[str, Any] = settings | {"budget": options.budget_from(args)}

    def outcomes(self, rows: list[PoseRow]) -> dict[int, Reach | SewpolyError]:
        workers = 1 if self._follows else self._args.workers
        found = map_in_threads(lambda i: self._reach(rows[i]), range(len(rows)), workers)
        return {row.number: outcome for row, outcome in zip(rows, found, strict=True)}

    def record(self, row: PoseRow, outcome: Reach) -> Answer:
        return reach_record(outcome, self._args.degrees, self._notes + row.notes + row.unit_notes)

    def remark(self, answer: Answer) -> str:
        if answer["reachable"] is None:
            return "undecided"
        if answer["reachable"]:
            return "reachable"
        if answer["blocked_by"]:
            return "blocked by the scene"
        return OUTSIDE_THE_LIMITS if answer["only_limits"] else "unreachable"

    def _reach(self, row: PoseRow) -> Reach | SewpolyError:
        keywords = self._settings | row.goal
        if row.near is not None:
            keywords["near"] = row.near
        elif self._follows:
            keywords |= {"step": None} if self._last is None else {"near": self._last}
        if self._args.axis is not None:
            if row.has_rotation or row.axis is not None:
                return InputError("the row has a rotation or an axis of its own; leave out --axis")
            keywords["axis"] = self._args.axis
        try:
            answer = reach(self._robot, **keywords)
        except SewpolyError as error:
            return error
        answer.summary()  # the further searches for an unreachable goal belong in this thread too
        self._last = self._last if answer.closest is None else answer.closest
        return answer


Job = SolveJob | ReachJob
