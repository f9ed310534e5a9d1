"""Tool poses as users give them."""

from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import nearest_rotation, numbers
from sewpoly.kinematics.rotations import Array

WORTH_A_NOTE = 1e-12


def as_pose(value: Any) -> tuple[Array, tuple[str, ...]]:
    """A read-only 4×4 pose whose rotation is orthonormal to rounding, and notes on what was changed."""
    pose = numbers(value, (4, 4), "the pose")
    if pose[3].tolist() != [0, 0, 0, 1]:
        raise InputError("the pose's last row must be 0 0 0 1; is the matrix transposed?")
    rotation, moved = nearest_rotation(pose[:3, :3], "the pose's rotation")
    if moved:
        pose = np.array(pose)
        pose[:3, :3] = rotation
        pose.flags.writeable = False
    if moved > WORTH_A_NOTE:
        return pose, (f"the rotation was not orthonormal; the nearest rotation, {moved:.1e} away, is used",)
    return pose, ()
