"""How fast to move along a curve: the quickest way from rest to rest, by toppra (Pham and Pham, 2018).

The unknown is x = (ds/dt)² at each point of a grid. Between two points d²s/dt² is constant and the curve is
one parabola, so each joint's acceleration is linear in s, and the ends decide it.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from sewpoly.extras import require
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.claim import Claim
from sewpoly.proof.plan.pace import Pace, distances
from sewpoly.workspace.timing.curve import Curve
from sewpoly.workspace.timing.polyline import Route

STEP = 0.01  # s between the grid's points, at most
FULL_SPEED = 0.9995  # of the speed and the velocity limits; the rest is for rounding
FULL_EFFORT = 0.98  # of the acceleration limits; the rest is for fitting samples to rows


class Schedule:
    """`ceilings` on x at each point, and `efforts` for each interval, may be lowered before `solve`."""

    def __init__(self, claim: Claim, pace: Pace, route: Route, curve: Curve) -> None:
        knots = curve.knots()
        step = min(max(STEP, 1 / pace.rate), knots[-1] / 100)
        marks = np.concatenate([[0], np.cumsum(np.ceil(np.diff(knots) / step))])
        self.s = s = np.interp(np.arange(marks[-1] + 1), marks, knots)
        slopes, self.steps = curve.at(s, 1), np.diff(s)
        self._slopes = slopes / pace.acceleration_limits
        # The largest of the speeds, each as a share of its limit, if x were 1.
        tool = np.diff(distances(claim.path, route.place(s))) / self.steps / pace.speed
        joints = (np.abs(slopes) / pace.velocity_limits).max(axis=1)
        loads = np.maximum(np.maximum(joints[1:], joints[:-1]), np.maximum(tool, 0.1))
        self.ceilings = _at_points((FULL_SPEED / loads) ** 2)
        self.efforts = np.full(len(self.steps), FULL_EFFORT)
        self.x = self.times = np.zeros(len(s))

    def solve(self) -> bool:
        """Set `x` and `times`, unless toppra fails."""
        toppra = require("toppra", "timing", "a timed plan")
        scale = (self.steps * self.efforts)[:, None]
        first, last = self._slopes[:-1] / scale, self._slopes[1:] / scale
        bends = last - first
        # Where a steady x would break a limit, toppra's greedy pass might come to a halt just after.
        ceilings = np.minimum(self.ceilings, _at_points(1 / np.maximum(np.abs(bends).max(axis=1), 1e-9)))
        # Its grid is 0, 1, 2 …, which keeps its programs well scaled: x grows by 2u over an interval.
        a, b = np.hstack([first, last + 2 * bends]), np.hstack([bends, bends])
        a, b = np.vstack([a, a[-1:]]), np.vstack([b, b[-1:]])
        both_ways = np.vstack([np.eye(a.shape[1]), -np.eye(a.shape[1])])
        ranges = np.column_stack([0 * ceilings, ceilings]), np.tile([-100.0, 100.0], (len(a), 1))

        class Limits(toppra.constraint.LinearConstraint):  # type: ignore[name-defined]
            def compute_constraint_params(self, *_: Any) -> Any:
                self.identical = True
                return a, b, 0 * a, both_ways, np.ones(len(both_ways)), ranges[1], ranges[0]

        grid = np.arange(float(len(a)))
        path = SimpleNamespace(path_interval=grid[[0, -1]], duration=grid[-1], dof=1)
        algorithm = toppra.algorithm.TOPPRA([Limits()], path, grid, solver_wrapper="seidel")
        speeds = algorithm.compute_parameterization(0, 0)[1]
        if speeds is None or not (speeds[1:] + speeds[:-1] > 0).all():
            return False
        self.x = speeds**2
        self.times = np.concatenate([[0.0], np.cumsum(2 * self.steps / (speeds[1:] + speeds[:-1]))])
        return True

    def time_at(self, s: Array) -> Array:
        i = np.clip(np.searchsorted(self.s, s) - 1, 0, len(self.steps) - 1)
        speeds = np.sqrt(self.x[i]) + np.sqrt(np.interp(s, self.s, self.x))
        return self.times[i] + 2 * (s - self.s[i]) / np.maximum(speeds, 1e-300)

    def s_at(self, times: Array) -> Array:
        i = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.steps) - 1)
        speeds = np.sqrt(self.x[i]) + np.interp(times, self.times, np.sqrt(self.x))
        return np.minimum(self.s[i] + (times - self.times[i]) * speeds / 2, self.s[i + 1])

    def ramps(self) -> tuple[float, float]:
        """Where the start from rest ends, and where the stop begins."""
        is_free = self.x < 0.995 * self.ceilings
        rises, falls = is_free[:-1] & (np.diff(self.x) > 0), is_free[1:] & (np.diff(self.x) < 0)
        return float(self.s[rises.argmin()]), float(self.s[-1 - falls[::-1].argmin()])


def _at_points(values: Array) -> Array:
    """The lesser of the values of the two intervals beside each point."""
    return np.minimum(np.append(values, np.inf), np.insert(values, 0, np.inf))
