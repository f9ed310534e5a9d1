"""How a joint vector stands to a query: its errors, its conditioning, and the joint limits."""

import math
from typing import NamedTuple

import numpy as np

from sewpoly.errors import UndefinedSewAngle
from sewpoly.finders.residuals import system_at
from sewpoly.kinematics.compiled.chain import pack
from sewpoly.kinematics.inputs import LARGEST_NUMBER
from sewpoly.kinematics.limits import bounds
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Limits, Robot
from sewpoly.kinematics.rotations import Array, norm, wrap

CLEAR_OF_LIMIT = 1e-9  # rad; any nearer, and rounding decides whether a solver keeps the solution


class Errors(NamedTuple):
    """By forward kinematics, which owes nothing to the proof."""

    position: float  # in the robot's length unit
    rotation: float
    angle: float  # of ψ or the locked joint; NaN where ψ is undefined, and 0 for a pose alone


def is_finite(q: Array) -> bool:
    return bool((np.abs(q) <= LARGEST_NUMBER).all())


def angle_asked(query: Query) -> float:
    return query.lock.angle if query.lock else query.psi or 0.0


def has_angle(query: Query) -> bool:
    return query.psi is not None or query.lock is not None


def angle_reached(query: Query, q: Array) -> float:
    if not has_angle(query):
        return 0.0
    try:
        return float(q[query.lock.joint]) if query.lock else query.robot.sew_angle(q)
    except UndefinedSewAngle:
        return math.nan


def errors_at(query: Query, q: Array) -> Errors:
    gap = query.robot.fk(q) - query.pose
    chord = float(np.linalg.norm(gap[:3, :3])) / math.sqrt(8)
    angle = abs(math.remainder(angle_reached(query, q) - angle_asked(query), math.tau))
    return Errors(norm(gap[:3, 3]), 2 * math.asin(min(chord, 1.0)), angle)


def query_jacobian(query: Query, q: Array) -> Array:
    """dof × dof: the rates of the pose (lengths in reaches), then of any SEW plane or locked joint."""
    return system_at(pack(query), q)[0][: len(q), : len(q)]


def least_singular_value(query: Query, q: Array) -> float:
    """Nearness to a singularity of any class that matters to this query; 0 on one."""
    return float(np.linalg.svd(query_jacobian(query, q), compute_uv=False)[-1])


def has_copy_in_limits(q: Array, limits: Limits, margin: float = CLEAR_OF_LIMIT) -> bool:
    """Whether whole turns can bring q at least `margin` inside every limit."""
    return all(
        pair is None or (angle - pair[0] - margin) % math.tau <= pair[1] - pair[0] - 2 * margin
        for angle, pair in zip(q.tolist(), limits, strict=True)
    )


def joints_past_limits(robot: Robot, q: Array, slack: float) -> list[int]:
    """`slack` is in radians, or for a slide in reaches."""
    (low, high), allowed = bounds(robot.limits), slack * np.where(robot.slides, robot.reach, 1.0)
    return np.flatnonzero((q < low - allowed) | (q > high + allowed)).tolist()


def room_to_limits(robot: Robot, q: Array) -> float:
    """From the nearest limit of any joint, in radians or metres; infinite if there are none."""
    low, high = bounds(robot.limits)
    return float((np.minimum(q - low, high - q) * robot.si_factors).min())


def travel(robot: Robot, start: Array, q: Array) -> float:
    """The distance of `sewpoly.reach`: only a joint without limits may go the short way round."""
    moves = np.where([pair is None for pair in robot.limits], wrap(q - start), q - start)
    return norm(moves * robot.si_factors)
