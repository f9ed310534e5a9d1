"""What a timed plan claims of its samples, and the test of it. See docs/theory/plan.md."""

from typing import NamedTuple

import numpy as np

from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.plan.segments import INPUTS

PROVED = 1 - 1e-9  # of a limit; the rest covers the rounding of the limit, the rate and the comparison


class Pace(NamedTuple):
    """In seconds, radians and the robot's unit of length."""

    speed: float
    rate: float
    velocity_limits: tuple[float, ...]
    acceleration_limits: tuple[float, ...]

    def times(self, count: int) -> Array:
        return np.arange(count) / self.rate


def distances(path: Toolpath, at: Array) -> Array:
    """How far along the path each place is."""
    rows = np.concatenate([[0.0], np.cumsum(np.linalg.norm(path.shifts[:-1], axis=1))])
    return np.interp(at, np.arange(len(path)), rows)


def loads(path: Toolpath, pace: Pace, q: Array, at: Array) -> tuple[Array, Array, Array]:
    """Bounds on the tool's speed, each joint's, and each joint's acceleration, as shares of their limits.

    Speeds are from each sample to the next, and accelerations at each. The arm rests before and after.
    """
    along = distances(path, at)
    slack = INPUTS * (len(path) * along[-1] + np.abs(path.positions).sum())
    steps = np.diff(q, axis=0, prepend=q[:1], append=q[-1:])
    rounding = 2 * INPUTS * np.abs(q).max(axis=0)
    return (
        (np.diff(along, append=along[-1]) + slack) * pace.rate / pace.speed,
        (np.abs(steps[1:]) + rounding) * pace.rate / pace.velocity_limits,
        (np.abs(np.diff(steps, axis=0)) + rounding) * pace.rate**2 / pace.acceleration_limits,
    )
