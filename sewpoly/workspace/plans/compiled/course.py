"""An arm, a toolpath and tolerances, packed for compiled code.

Lengths are measured from joint 1 and divided by the arm's span. There are always seven joints: the seventh of
a six-joint arm has no axis, and stays at zero. Rotations are those of the last joint's frame.
"""

import math
from typing import NamedTuple

import numpy as np

from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import Toolpath

# Rows of `Course.arm`, which has three columns.
AXES = 0
LINKS = 7  # from each joint to the next, and from the last to the tool
JOINTS = 14  # each joint's least angle, its greatest, and a bound on its distance to the tool
LOW, HIGH, LEVER = range(3)

# Rows of one leg of `Course.legs`, after the three columns of the rotation at its start.
POSITION, SHIFT, AXIS, SIZES = range(3, 7)
TURN, SIZE, MAGNITUDE = range(3)  # radians; spans plus radians; the positions that rounding scales with

PIECES = 64  # the most that a segment's proof cuts it into
INSIDE = 1e-12  # rad; so far within its limits, an angle stays there when it is converted to degrees


class Course(NamedTuple):
    arm: Array
    legs: Array  # rows × 7 × 3
    position_tolerance: float
    rotation_tolerance: float  # as the chord 2·sin(angle/2)


class Work(NamedTuple):
    """Scratch arrays, since inner functions allocate nothing."""

    axes: Array  # 7×3, in the base frame
    origins: Array  # 7×3
    system: Array  # 7×8: [J | F]
    factors: Array  # 8×22, for `damped_step`
    misses: Array  # (PIECES + 1) × 2: the position's and the rotation's, along a segment
    sample: Array  # this and the next three are joint vectors
    step: Array
    trial: Array
    ahead: Array
    fuel: Array  # one number: the steps that may still be tried


def new_work() -> Work:
    shapes = (7, 3), (7, 3), (7, 8), (8, 22), (PIECES + 1, 2), (7,), (7,), (7,), (7,)
    return Work._make([*(np.zeros(shape) for shape in shapes), np.array([math.inf])])


def span_of(robot: Robot) -> float:
    """The farthest that the tool can be from joint 1."""
    return robot.reach + math.hypot(*robot.offsets[-1])


def pack_course(robot: Robot, path: Toolpath, position_tolerance: float, rotation_tolerance: float) -> Course:
    dof, span, base = robot.dof, span_of(robot), robot.offsets[0]
    arm = np.zeros((JOINTS + 7, 3))
    arm[AXES : AXES + dof], arm[LINKS : LINKS + dof] = robot.axes, robot.offsets[1:] / span
    for joint, pair in enumerate(robot.limits):
        low, high = pair or (-math.inf, math.inf)
        inside = INSIDE if high - low > 4 * INSIDE else 0.0
        arm[JOINTS + joint, :2] = low + inside, high - inside
    arm[JOINTS:, LEVER] = np.linalg.norm(arm[LINKS:JOINTS], axis=1)[::-1].cumsum()[::-1]

    positions, legs = path.poses[:, :3, 3], np.zeros((len(path.poses), 7, 3))
    legs[:, :3] = robot.tool_rotation @ path.poses[:, :3, :3].transpose(0, 2, 1)
    legs[:, POSITION], legs[:, SHIFT] = (positions - base) / span, path.shifts / span
    legs[:, AXIS] = path.axes @ robot.tool_rotation.T
    legs[:, SIZES, TURN] = path.turns
    legs[:, SIZES, SIZE] = np.linalg.norm(legs[:, SHIFT], axis=1) + path.turns
    legs[:, SIZES, MAGNITUDE] = (np.abs(positions).sum(axis=1) + np.abs(base).sum()) / span
    return Course(arm, legs, position_tolerance / span, 2 * math.sin(rotation_tolerance / 2))
