"""Follows one solution from a row of a path to its neighbour, by Newton's iteration. It proves nothing."""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sewpoly.finders.continuation import continue_by_steps
from sewpoly.finders.residuals import system_at
from sewpoly.kinematics.compiled.chain import pack
from sewpoly.kinematics.compiled.newton import converge
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, norm, wrap
from sewpoly.kinematics.toolpath import Toolpath

LONGEST_JOINT_STEP = 0.1  # rad
# Steps of the query, in reaches and radians:
LONGEST_STEP = 0.05
STEP_AT_SINGULAR_LINE = 1e-3
CROSSING_STEP = 1e-7  # a singularity that so short a step still passes is crossed, not skirted
SHORTEST_STEP = 1e-9
MOST_STEPS = 20_000  # between two rows
SOLVED = 1e-12
SINGULAR = 1e-8


class Point(NamedTuple):
    at: float  # a row's index, or a place between two
    q: Array  # not wrapped
    nearness: dict[str, float]  # to each class of singularity
    side: float  # the sign of the Jacobian's determinant, which only a singularity changes; 0 on one


class Stretch:
    """The straight motion from one row's query to another's; rotation and angle take the short way."""

    def __init__(self, first: Query, last: Query, start: int, end: int) -> None:
        self.first, self.last, self.start, self.end = first, last, start, end
        self.path = Toolpath(np.array([first.pose, last.pose]))
        self.swing = math.remainder(_angle(last) - _angle(first), 2 * math.pi)
        moved = norm(self.path.shifts[0]) / first.robot.reach + float(self.path.turns[0])
        self.size = max(moved + abs(self.swing), SHORTEST_STEP)

    def query(self, share: float) -> Query:
        if share >= 1.0:
            return self.last
        first, pose = self.first, self.path.pose(share)
        angle = _angle(first) + share * self.swing
        if first.lock is None:
            return replace(first, pose=pose, psi=None if first.psi is None else angle)
        return replace(first, pose=pose, lock=first.lock._replace(angle=angle))

    def follow(self, point: Point) -> list[Point]:
        """The points after `point`, which is at the start. The last is at the end, if that is reached."""
        points, share, tries = [point], 0.0, itertools.count()

        def try_step(step: float) -> float:
            nonlocal share
            # Past the reference's singular line the joints may turn fully round, and look unmoved.
            safe = max(0.25 * points[-1].nearness.get("coordinate", 1.0), STEP_AT_SINGULAR_LINE)
            step = min(step, safe, (1.0 - share) * self.size)
            ahead = 1.0 if (share + 1.001 * step / self.size) >= 1.0 else share + step / self.size
            query = self.query(ahead)
            if (q := _stepped(query, points[-1], step <= CROSSING_STEP)) is None:
                return step / 2
            points.append(measured(query, self.start + ahead * (self.end - self.start), q))
            share = ahead
            return 2 * step

        continue_by_steps(
            try_step, LONGEST_STEP, SHORTEST_STEP, lambda: share >= 1.0 or next(tries) >= MOST_STEPS
        )
        return points[1:]


def _angle(query: Query) -> float:
    return (query.psi or 0.0) if query.lock is None else query.lock.angle


def _stepped(query: Query, point: Point, may_cross: bool) -> Array | None:
    """The solution of `query` that continues `point`; None if the step is too long to tell."""
    chain, q = pack(query), np.append(wrap(point.q), [0.0] * (7 - len(point.q)))
    residual, half_plane = converge(chain, q, 24, 0.0)
    move = wrap(q[: len(point.q)] - point.q)
    if not (residual < SOLVED and half_plane > 0 and np.abs(move).max() <= LONGEST_JOINT_STEP):
        return None
    return point.q + move if may_cross or _side(_jacobian(chain, q)) * point.side >= 0 else None


def _jacobian(chain: Array, q: Array) -> Array:
    return system_at(chain, q)[0][:, :7]


def _side(jacobian: Array) -> float:
    regular = np.linalg.svd(jacobian, compute_uv=False)[-1] > SINGULAR
    return float(np.sign(np.linalg.det(jacobian))) if regular else 0.0


def measured(query: Query, at: float, q: Array) -> Point:
    """With a locked joint, the SEW angle's singularities do not matter, and the lock's own does."""
    near, jacobian = query.robot.singularities(q), _jacobian(pack(query), q)
    nearness = {"kinematic": near.kinematic}
    if query.psi is not None:
        nearness |= {"coordinate": near.coordinate, "collinear": near.collinear}
        nearness["augmentation"] = near.augmentation
    elif query.lock is not None:
        nearness["augmentation"] = abs(float(np.linalg.svd(jacobian[:6])[2][-1, query.lock.joint]))
    return Point(at, q, nearness, _side(jacobian))
