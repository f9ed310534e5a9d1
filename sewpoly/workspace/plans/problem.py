"""What `plan` is asked, checked."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.poses import as_pose
from sewpoly.kinematics.query import check_robot
from sewpoly.kinematics.robot import WIDEST_LIMIT, Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import MOST_ROWS, Toolpath
from sewpoly.kinematics.units import joint_notes, position_notes
from sewpoly.workspace.plans.compiled.course import Course, pack_course, span_of

TENTH_OF_A_MILLIMETRE = {"m": 1e-4, "cm": 1e-2, "mm": 0.1, "in": 0.1 / 25.4}
ROTATION_TOLERANCE = 1e-3
TIGHTEST = 1e-10  # radians, or spans of the arm: ten times what the proof allows for rounding
HALF_TURN = math.pi - 1e-7  # beyond it, the rounding of a pose may decide which way round is the shorter


@dataclass(frozen=True, eq=False)
class Problem:
    robot: Robot
    path: Toolpath
    near: Array | None
    position_tolerance: float
    rotation_tolerance: float
    notes: tuple[str, ...]

    @cached_property
    def course(self) -> Course:
        return pack_course(self.robot, self.path, self.position_tolerance, self.rotation_tolerance)


def make_problem(
    robot: Robot, poses: Any, near: Any, position_tolerance: Any, rotation_tolerance: Any
) -> Problem:
    check_robot(robot)
    if robot.is_redundant and robot.sew.reference is not None:  # it plays no part, and cannot be stored
        robot = replace(robot, sew=robot.sew.with_reference(None))
    span, unit = span_of(robot), robot.length_unit
    if position_tolerance is None:
        if unit not in TENTH_OF_A_MILLIMETRE:
            raise InputError(
                f"0.1 mm cannot be given in this robot's unit, {unit!r}; give a position tolerance"
            )
        position_tolerance = TENTH_OF_A_MILLIMETRE[unit]
    position = _tolerance(position_tolerance, "position", TIGHTEST * span, 10 * span, unit)
    rotation = _tolerance(rotation_tolerance, "rotation", TIGHTEST, math.pi, "rad")
    matrices, notes = _matrices(robot, poses)
    path = Toolpath(matrices)
    if (path.turns > HALF_TURN).any():
        index = int(np.argmax(path.turns > HALF_TURN))
        raise InputError(
            f"the tool makes half a turn from pose {index} to pose {index + 1} (rows {index + 1} and "
            f"{index + 2} of a table), so either way round could be meant; add a pose between them"
        )
    if near is not None:
        near = numbers(near, (robot.dof,), "near")
        if np.abs(near).max() > WIDEST_LIMIT:
            raise InputError(f"near passes ±{WIDEST_LIMIT:g} rad; give the joint angles that the arm has now")
        notes += joint_notes(robot, near.tolist(), "near")
    return Problem(robot, path, near, position, rotation, notes)


def _tolerance(value: Any, what: str, least: float, most: float, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"the {what} tolerance must be a number from {least:.2g} to {most:.3g} {unit}")
    return float(value)


def _matrices(robot: Robot, poses: Any) -> tuple[Array, tuple[str, ...]]:
    """The poses stacked; and the notes of the first that has any, and of the first in a doubtful unit."""
    poses = poses.as_matrix() if hasattr(poses, "translation") else poses  # SciPy's RigidTransform
    if getattr(poses, "shape", None) == (4, 4):
        raise InputError("poses is one 4×4 matrix; give a sequence of poses, or call reach")
    try:
        given = iter(poses)
    except TypeError:
        raise InputError("poses must be a sequence of poses") from None
    matrices = []
    notes: list[tuple[str, ...]] = [(), ()]
    for index, pose in enumerate(given):
        if index == MOST_ROWS:
            raise InputError(f"a path has at most {MOST_ROWS:,} poses; plan it in parts")
        try:
            matrix, own = as_pose(pose)
        except InputError as error:
            raise InputError(f"pose {index}: {error}") from None
        matrices.append(matrix)
        for kind, new in enumerate((own, position_notes(robot, matrix[:3, 3].tolist()))):
            notes[kind] = notes[kind] or tuple(f"pose {index}: {note}" for note in new)
    if not matrices:
        raise InputError("there are no poses; a path has at least one")
    return np.array(matrices), notes[0] + notes[1]
