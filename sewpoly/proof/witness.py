"""Any one joint vector that reaches a pose, to take a SEW angle or a joint's angle from; or proof of none."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from sewpoly.kinematics.goals import Goal
from sewpoly.kinematics.limits import middles
from sewpoly.kinematics.robot import Limits, Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.budget import Budget
from sewpoly.proof.reach.prove import Outcome, find_nearest
from sewpoly.proof.reach.query import ReachQuery, checked_weights

# At a symmetric start, a symmetric pose's witness lies where some angle turns back, and cannot be rounded.
_OFF_MIDDLE = (0.11, -0.07, 0.13, -0.05, -0.17, 0.03, 0.19)
_INSETS = (3e-2, 2e-3, 1e-5, 1e-7)  # like `_OFF_MIDDLE`, in units of `_rooms`
_BRIEF = Budget(math.inf, 1.0)


def witness_anywhere(robot: Robot, pose: Array, budget: Budget, cell: Any = None) -> Outcome:
    """With the joint limits left aside. With a `cell`, from `Scene.bind`, only what is clear counts."""
    return _search(robot, pose, (None,) * robot.dof, budget, cell)


def witness_within_limits(robot: Robot, pose: Array, budget: Budget, cell: Any = None) -> Outcome:
    """Clear of the limits if it can be, so that the angles near its own serve too."""
    found = _search(robot, pose, robot.limits, budget, cell)
    if found.q is None:
        return found
    for inset in _INSETS:
        limits = _inset(robot.limits, inset)
        if clearance(found.q, limits) >= 0:
            break
        if (inner := _search(robot, pose, limits, _BRIEF, cell)).q is not None:
            return found._replace(q=inner.q)
    return found


def clearance(q: Array, limits: Limits) -> float:
    """How far q is from the nearest limit; negative outside."""
    pairs = zip(q.tolist(), limits, strict=True)
    return min((min(x - pair[0], pair[1] - x) for x, pair in pairs if pair), default=math.inf)


def _search(robot: Robot, pose: Array, limits: Limits, budget: Budget, cell: Any) -> Outcome:
    query = ReachQuery(
        robot, Goal(pose), _start(robot.limits), checked_weights(robot, None), limits, math.inf, cell=cell
    )
    return find_nearest(query, budget)


def _rooms(limits: Limits) -> list[float]:
    """Half of each joint's range, or a radian if that is less."""
    return [min((pair[1] - pair[0]) / 2, 1.0) if pair else 1.0 for pair in limits]


@lru_cache(maxsize=64)
def _start(limits: Limits) -> Array:
    return middles(limits) + np.multiply(_rooms(limits), _OFF_MIDDLE[: len(limits)])


@lru_cache(maxsize=64)
def _inset(limits: Limits, share: float) -> Limits:
    pairs = zip(limits, _rooms(limits), strict=True)
    return tuple(pair and (pair[0] + share * room, pair[1] - share * room) for pair, room in pairs)
