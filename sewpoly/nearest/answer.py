"""The answer of `reach`, and its wording."""

import math
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context
from functools import cached_property
from importlib import import_module
from typing import Any, Literal

import numpy as np

from sewpoly.kinematics.goals import POSE
from sewpoly.kinematics.limits import copies_in_range
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.budget import Budget
from sewpoly.proof.document import Certificate
from sewpoly.proof.reach.certificate import make_certificate
from sewpoly.proof.reach.loading import NO_LIMIT
from sewpoly.proof.reach.prove import Outcome, find_closest, find_nearest
from sewpoly.proof.reach.query import ReachQuery
from sewpoly.proof.reach.search import window

ALL_BUT_MET = 2e-3  # rad, and reaches
FAR_FOR_THAT = 0.1  # rad
PAIRS_SHOWN = 3

_WHY_PARTIAL = {
    "time": "the time budget ran out; allow more",
    "memory": "the memory budget ran out; allow more",
    "precision": "the proof ran out of precision, as it may at the very edge of what the arm reaches or with "
    "a very small gap",
}


@dataclass(frozen=True, eq=False, repr=False)
class Reach:
    """The answer of `reach`. Angles are radians, and lengths are in the robot's unit."""

    status: Literal["complete", "partial"]  # complete: proved unreachable, or distance - bound ≤ gap
    reachable: bool | None  # False is proved; None is undecided
    q: Array | None  # within the limits and clear; it meets the goal to 1e-9, or within the tolerances
    distance: float | None  # of q from `near`: sqrt(Σ w (q - near)²)
    bound: (
        float  # no exact solution within the limits, and clear by the spare, is nearer; infinite if none is
    )
    question: ReachQuery
    _outcome: Outcome = field(kw_only=True)
    _budget: Budget = field(kw_only=True)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was changed in the input or assumed of the scene, and what looks like a slip."""
        cell = self.question.cell
        return self.question.notes + (tuple(cell.notes) if cell else ()) + self._start_notes()

    def _start_notes(self) -> tuple[str, ...]:
        query = self.question
        if query.has_tolerance or (self.distance is not None and self.distance < FAR_FOR_THAT):
            return ()
        shift, turn = query.miss(query.near)
        if max(shift / query.robot.reach, turn) > ALL_BUT_MET or not self._allows(query.near):
            return ()
        answer = "no exact solution was found" if self.q is None else "the nearest exact solution is far away"
        return (
            f"the start misses the goal by only {shift:.2g} {query.robot.length_unit} and {turn:.2g} rad, "
            f"but {answer}, as happens next to a singularity or a limit; if that miss will do, give "
            "position_tolerance and rotation_tolerance (--position-tolerance, --rotation-tolerance)",
        )

    def _allows(self, q: Array) -> bool:
        query = self.question
        is_within = all(not pair or pair[0] <= x <= pair[1] for x, pair in zip(q, query.limits, strict=True))
        return is_within and (query.cell is None or query.cell.is_clear(q))

    @property
    def stopped_by(self) -> str | None:
        """Why the answer is partial: "time", "memory" or "precision"."""
        return self._outcome.stopped_by

    @property
    def blocked_by(self) -> list[tuple[str, str]]:
        """The pairs of names that rule out nearer solutions, or all of them; the most used comes first."""
        return list(self._outcome.blocked_by)

    @cached_property
    def closest(self) -> Array | None:
        """`q`; or else the joint vector found that misses least, within the limits and clear. Not proved.

        It is None only if no clear joint vector was found at all.
        """
        return find_closest(self.question) if self.q is None else self.q

    @cached_property
    def miss(self) -> tuple[float, float] | None:
        """How far `closest` leaves the tool from the goal: a distance and an angle."""
        return None if self.closest is None else self.question.miss(self.closest)

    @cached_property
    def _without_limits(self) -> Outcome | None:
        query = self.question
        if self.reachable is not False or self._outcome.blocked_by or query.has_tolerance:
            return None
        found = find_nearest(query.without_limits(), self._budget)
        if found.q is None:  # two slides could undo each other, however far they went
            return found if sum(query.robot.slides) < 2 else None
        # A goal a hair out of exact reach may be met to 1e-9 within the limits: then they are not the cause.
        return None if _fits(found.q, query) else found

    @property
    def only_limits(self) -> bool | None:
        """Whether the arm reaches an unreachable goal outside its limits, the scene aside; False is proved.

        It is None for any other goal, one that the scene blocks or that has tolerances, or if that is
        undecided. It takes a second search, made on first use.
        """
        return None if self._without_limits is None else self._without_limits.reachable

    @cached_property
    def certificate(self) -> Certificate:
        """The proof as a self-contained document; it is made on first use."""
        return make_certificate(self.question, self._outcome, self._without_limits)

    def summary(self, degrees: bool = False) -> str:
        """What has been proved, in plain words."""

        def angle(radians: float, rounding: str = ROUND_HALF_EVEN) -> str:
            shown = Context(6, rounding).create_decimal(math.degrees(radians) if degrees else radians)
            return f"{float(shown):.6g}{'°' if degrees else ' rad'}"

        if self.reachable is False:
            return self._why_unreachable()
        query = self.question
        rivals = "exact solution" if query.has_tolerance else "joint vector"
        clear = " and clear with 0.5 mm to spare" if query.cell else ""
        nearer = f"no {rivals} within the limits{clear} is nearer than {angle(self.bound, ROUND_FLOOR)}"
        blocked = f" In the way of nearer ones: {self._pairs()}." if self.blocked_by else ""
        if self.distance is None:
            why = _WHY_PARTIAL[str(self.stopped_by)]
            return f"Undecided: no way to the goal was found, and {nearer}; {why}.{blocked}"
        how = " within the tolerances" * query.has_tolerance + " and clear" * bool(query.cell)
        found = f"reachable{how}, {angle(self.distance)} from the start"
        if self.stopped_by is not None:
            return f"Partly proved: {found}, and {nearer}; {_WHY_PARTIAL[self.stopped_by]}.{blocked}"
        return (f"Proved: {found}, and {nearer}." if self.bound else f"Proved: {found}.") + blocked

    def _pairs(self) -> str:
        pairs, more = self.blocked_by[:PAIRS_SHOWN], len(self.blocked_by) - PAIRS_SHOWN
        return ", ".join(f"{first} against {second}" for first, second in pairs) + f", and {more} more" * (
            more > 0
        )

    def _why_unreachable(self) -> str:
        query = self.question
        robot, even = query.robot, ", even within the tolerances" * query.has_tolerance
        proviso = f", {robot.proviso}" if robot.proviso else ""
        narrowed = " and a step of the start" if query.has_step else " given" * (query.limits != robot.limits)
        if self.blocked_by:
            return (
                f"Proved: unreachable in this scene{even}{proviso}: no solution within the limits"
                f"{narrowed} is clear with 0.5 mm to spare. In the way: {self._pairs()}."
            )
        anyway = " The scene plays no part in that." * bool(query.cell)
        if self.only_limits is False:
            proved = f"Proved: out of reach, whatever the joint limits{proviso}."
        else:
            proved = f"Proved: unreachable within the joint limits{narrowed}{even}{proviso}."
            if self.only_limits:
                proved += (
                    " The arm reaches it outside them." if query.cell else " Only the limits are in the way."
                )
            elif not query.has_tolerance:
                proved += " Without them, it was not decided."
        if query.goal.kind == POSE and robot.dof < 6 and not query.has_tolerance:
            anyway += (
                f" A whole pose is more than {robot.dof} joints can meet, but by chance: give a position "
                "with --axis, a position alone, or tolerances."
            )
        return proved + anyway

    def plot(self, path: Any = None, *, degrees: bool = False) -> Any:
        """Draw the arm at the start and at the answer, in its scene, and each joint's travel."""
        return import_module("sewpoly.plots.reach").plot_reach(self, path, degrees=degrees)

    def __repr__(self) -> str:
        outcome = {True: "reachable", False: "unreachable", None: "undecided"}[self.reachable]
        return f"<Reach {self.status}: {outcome}>"


def make_answer(query: ReachQuery, found: Outcome, budget: Budget) -> Reach:
    q, distance = (None, None) if found.q is None else (np.array(found.q), found.distance)
    return Reach(
        found.status, found.reachable, q, distance, found.bound, query, _outcome=found, _budget=budget
    )


def _fits(q: Array, query: ReachQuery) -> bool:
    for j, (pair, slide) in enumerate(zip(query.limits, query.robot.slides, strict=True)):
        low, high = pair or NO_LIMIT
        if slide and not low - 1e-9 * query.robot.reach <= q[j] <= high + 1e-9 * query.robot.reach:
            return False
        if not slide and not copies_in_range(q[j : j + 1], 1e-9, (window(low, high, 0.0),)):
            return False
    return True
