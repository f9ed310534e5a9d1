"""The paper's continuous and least-squares answers: joint vectors that need not reach the pose."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sewpoly.errors import InputError, MethodUnavailable, UndefinedSewAngle
from sewpoly.finders.closed_form.branches import ERROR
from sewpoly.finders.closed_form.finder import ClosedForm, PreparedArm, prepared_arm
from sewpoly.finders.closed_form.sifting import EXACT, FAR_MOVE
from sewpoly.kinematics.compiled.newton import polish
from sewpoly.kinematics.query import Query, check_plain, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, joint_distance, norm

RIGHT_ANGLE = 1e-9  # the largest cosine that counts as one
LARGEST_ERROR = 1e-9  # the largest error of a row that is marked exact, in radians or reaches
IN_LINE = 1e-7  # with the elbow this near the shoulder-wrist line, rounding alone moves ψ by `LARGEST_ERROR`

# For least squares, the pairs that must be perpendicular: (axis, axis), and (axis i, offset p_j,j+1).
RIGHT_ANGLES = {
    1: ([(1, 2), (3, 4), (5, 6), (6, 7)], [(2, 2), (4, 4)]),
    2: ([(1, 2), (2, 3), (5, 6), (6, 7)], []),
    4: ([(1, 2), (3, 4), (4, 5), (6, 7)], [(2, 2), (6, 5)]),
}


@dataclass(frozen=True, eq=False, repr=False)
class Approximation:
    """One row for each branch of the closed form. A row is inexact unless `exact` says otherwise."""

    q: Array  # m×7
    exact: NDArray[np.bool_]  # whether the row reaches the pose and the angle, to 1e-9; nothing is proved
    position_error: Array  # of the tool, in the robot's length unit
    rotation_error: Array  # radians
    psi_error: Array  # radians; NaN where the row has no SEW angle
    best: int  # the row nearest to the pose, with its elbow nearest to the half-plane of ψ
    least_squares: bool  # whether the arm is one for which no joint vector has a smaller position error

    def __repr__(self) -> str:
        return f"<Approximation: {len(self.q)} branches, {int((~self.exact).sum())} inexact>"


def approximate(robot: Robot, pose: Any, *, psi: float | None = None) -> Approximation:
    """Follow every branch of the closed form (families 1 to 6), whether or not it reaches the pose."""
    check_plain(robot, "approximate")
    if not robot.has_sew_angle:
        raise MethodUnavailable(
            "approximate needs a SEW angle, and a six-joint arm has none; use solve or reach"
        )
    if psi is None:
        raise InputError("approximate needs a SEW angle; give psi")
    query = make_query(robot, pose, psi)
    if reason := ClosedForm().obstacle(query):
        raise MethodUnavailable(f"approximate answers come from a closed form; {reason}")
    assert query.psi is not None
    prepared = prepared_arm(query.robot, None)
    rows = prepared.branches(query.pose, query.psi)
    if not len(rows):
        raise UndefinedSewAngle("the wrist is on the reference's singular line; use another reference")
    q, misses = np.array(rows[:, :7]), rows[:, ERROR]
    if prepared.deviation:
        polished, residual, side = polish(query, q)
        better = (residual <= EXACT) & (side >= -EXACT) & (joint_distance(polished, q) <= FAR_MOVE)
        q[better], misses = polished[better], np.where(better, 0.0, misses + prepared.deviation)
    position, turn, angle = np.array([_errors(robot, query, row) for row in q]).T
    exact = np.fmax(np.maximum(position / robot.reach, turn), angle) <= LARGEST_ERROR
    return Approximation(q, exact, position, turn, angle, int(misses.argmin()), _is_global(prepared))


def _errors(robot: Robot, query: Query, q: Array) -> tuple[float, float, float]:
    assert query.psi is not None
    reached = robot.fk(q)
    chord = float(np.linalg.norm(reached[:3, :3] - query.pose[:3, :3])) / math.sqrt(8)
    p_sw, p_se = robot.sew.vectors(*robot.frames(q))
    angle = math.nan
    if norm(cross(p_sw, p_se)) > IN_LINE * norm(p_sw) * (
        1.0 if robot.sew.elbow.is_direction else robot.reach
    ):
        with suppress(UndefinedSewAngle):
            angle = abs(math.remainder(robot.sew_angle(q) - query.psi, 2 * math.pi))
    return norm(reached[:3, 3] - query.pose[:3, 3]), 2 * math.asin(min(chord, 1.0)), angle


def _is_global(prepared: PreparedArm) -> bool:
    """The paper's conditions: each 2R joint can point its link anywhere, and each 3R joint turn any way."""
    if prepared.number not in RIGHT_ANGLES or prepared.deviation:
        return False
    axes, offsets = prepared.ideal.axes, prepared.ideal.offsets / prepared.ideal.reach
    of_axes, of_offsets = RIGHT_ANGLES[prepared.number]
    cosines = [axes[i - 1] @ axes[j - 1] for i, j in of_axes] + [
        axes[i - 1] @ offsets[j] for i, j in of_offsets
    ]
    return bool(np.abs(cosines).max() <= RIGHT_ANGLE)
