"""Keeps a plan within its budget, and reports its progress."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sewpoly.jit import clock
from sewpoly.proof.budget import Budget
from sewpoly.proof.plan.claim import MOST_WAYPOINTS

STEPS_A_SECOND = 200_000  # about the most that compiled code tries; it counts them, since it reads no clock


class OutOfBudget(Exception):
    """Its text says what ran out, and what to do."""


class Allowance:
    def __init__(self, budget: Budget, progress: Callable[[float], Any] | None = None) -> None:
        self.budget, self.steps_left = budget, np.array([math.inf])
        self._deadline, self._progress = clock() + budget.seconds, progress

    @property
    def seconds_left(self) -> float:
        return self._deadline - clock()

    def check(self, size: int = 0, waypoints: int = 0) -> None:
        """Go on, if time is left and `size` bytes may be held."""
        seconds = self.seconds_left
        if seconds <= 0 or self.steps_left[0] <= 0:
            raise OutOfBudget(f"the budget of {self.budget.seconds:g} s ran out; allow more")
        if size > 1e6 * self.budget.megabytes:
            raise OutOfBudget(f"the budget of {self.budget.megabytes:g} MB ran out; allow more")
        if waypoints > MOST_WAYPOINTS:
            raise OutOfBudget(
                f"it would take over {MOST_WAYPOINTS:,} waypoints; widen the tolerances, or plan in parts"
            )
        self.steps_left[0] = STEPS_A_SECOND * (seconds + 0.01)

    def report(self, at: float) -> None:
        if self._progress is not None:
            self._progress(at)
