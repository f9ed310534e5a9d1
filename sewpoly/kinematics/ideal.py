"""The exact member of a family that an arm is near."""

import math
from dataclasses import replace

import numpy as np

from sewpoly.kinematics.families.axis_lines import AxisLines
from sewpoly.kinematics.families.family import GENERAL, SHAPES, frozen
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.sew import ROLES, Anchor


def fits(robot: Robot, number: int) -> bool:
    """Whether the arm, with its S, E and W, is within the tolerance of this family."""
    return robot.family.deviations[number] <= robot.family.tolerance


def ideal_arm(robot: Robot, number: int) -> Robot:
    """The nearest exact member of a family, with the same base, tool, joint zeros and signs.

    Axes that meet share an origin, so the offsets between them are exactly zero, and S, E and W are link
    origins: O_1 (O_2 in family 9), O_4 and O_7. In families 5 and 6 the elbow is ±h_3 in frame 2, and in
    family 2 it stays where it was, in frame 3 or 4. Numbers that need no change are kept bit for bit.
    """
    if number == GENERAL:
        return robot
    if math.isinf(robot.family.deviations[number]):
        raise ValueError(f"{robot.name} is nowhere near family {number}")
    lines, shape, sew = AxisLines(robot.axes, robot.offsets), SHAPES[number], robot.sew
    axes, shifts = np.array(robot.axes), np.zeros((9, 3))

    for role in ROLES:
        joints, anchor = getattr(shape, role), getattr(sew, role)
        if len(joints) == 1 and number != 2:
            shifts[joints[0]] = lines.from_origin(joints[0], lines.foot(joints[0], lines.position(anchor)))
    for joints in shape.meetings:
        point = lines.meeting(joints)[0]
        for joint in joints:
            shifts[joint] = lines.from_origin(joint, point)
    if shape.parallel:
        for joint in (3, 5):
            if lines.sine(joint, axes[3]) * lines.size > lines.rounding:  # tilt it about a point in the arm
                shifts[joint] = lines.from_origin(joint, lines.skeleton[joint])
            axes[joint - 1] = math.copysign(1.0, axes[joint - 1] @ axes[3]) * axes[3]
    offsets = robot.offsets + np.diff(shifts, axis=0)
    for joints in shape.meetings:
        offsets[joints[0] : joints[-1]] = 0.0

    origin = frozen(np.zeros(3))
    elbow = Anchor(4, origin)
    if shape.parallel:
        elbow = Anchor(2, frozen(math.copysign(1.0, sew.elbow.vector @ axes[2]) * axes[2]), is_direction=True)
    elif number == 2:
        frame = min(max(sew.elbow.frame, 3), 4)
        moved = lines.origins[sew.elbow.frame] - lines.origins[frame] - shifts[frame]
        vector = sew.elbow.vector if sew.elbow.is_direction else sew.elbow.vector + moved
        elbow = replace(sew.elbow, frame=frame, vector=frozen(vector))
    placed = replace(sew, shoulder=Anchor(shape.shoulder[0], origin), elbow=elbow, wrist=Anchor(7, origin))
    return replace(robot, axes=frozen(axes), offsets=frozen(offsets), sew=placed)
