"""What the tool is to do: take a pose, a position with the direction of its z axis, or a position alone."""

from typing import Any, NamedTuple

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import numbers, unit_vector
from sewpoly.kinematics.poses import as_pose
from sewpoly.kinematics.rotations import Array

POSE, AXIS, POSITION = 0, 1, 2  # the kinds of goal


class Goal(NamedTuple):
    """A checked goal in the base frame: `pose`, or else `position` and perhaps a unit `axis`."""

    pose: Array | None = None
    position: Array | None = None
    axis: Array | None = None

    @property
    def kind(self) -> int:
        return POSE if self.pose is not None else POSITION if self.axis is None else AXIS

    @property
    def point(self) -> Array:
        """Where the tool is to be, whatever the kind."""
        if self.pose is not None:
            return self.pose[:3, 3]
        assert self.position is not None
        return self.position

    def packed(self) -> Array:
        """4 × 3, for compiled code: the rotation's columns, zero where they are free, then the position."""
        if self.pose is not None:
            return self.pose[:3].T.copy()
        rows = np.zeros((4, 3))
        rows[2], rows[3] = 0.0 if self.axis is None else self.axis, self.position
        return rows

    def to_dict(self) -> dict[str, Any]:
        return {key: value.tolist() for key, value in self._asdict().items() if value is not None}


def make_goal(pose: Any = None, position: Any = None, axis: Any = None) -> tuple[Goal, tuple[str, ...]]:
    """Check what the user gave. The notes say what was changed."""
    if (pose is None) == (position is None):
        raise InputError(f"give either a pose or a position{'' if pose is None else ', and not both'}")
    if pose is None:
        point = numbers(position, (3,), "the position")
        return Goal(None, point, None if axis is None else unit_vector(axis, "the axis")), ()
    if axis is not None:
        raise InputError("a pose fixes the tool's axis already; give the axis with a position")
    pose, notes = as_pose(pose)
    return Goal(pose), notes
