"""The part of an arm that its polynomial system depends on."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.kinematics.sew import Anchor

_UNITS_IN_REACH = 3  # makes a typical link about one unit long
_ROUNDING = 1e-14


def length_unit(robot: Robot) -> float:
    return robot.reach / _UNITS_IN_REACH


@dataclass(frozen=True, eq=False)
class Geometry:
    """No name, limits, base, tool or reference. Lengths are in `length_unit`, from joint 1."""

    axes: Array
    offsets: Array  # zero, then p_12 … p_67
    locked: int | None = None  # a joint, from 0; then there are no anchors
    elbow: Anchor | None = None
    shoulder: Anchor | None = None  # both S and W if either moves, and otherwise the one nearer the elbow
    wrist: Anchor | None = None

    @classmethod
    def of(cls, robot: Robot, locked: int | None) -> "Geometry":
        unit, sew = length_unit(robot), robot.sew
        offsets = np.vstack([np.zeros(3), robot.offsets[1:7] / unit])
        if locked is not None:
            return cls(robot.axes, offsets, locked)

        def scaled(anchor: Anchor) -> Anchor:
            origin = robot.offsets[0] if anchor.frame == 0 else 0
            return anchor if anchor.is_direction else Anchor(anchor.frame, (anchor.vector - origin) / unit)

        shoulder, elbow, wrist = scaled(sew.shoulder), scaled(sew.elbow), scaled(sew.wrist)
        if not robot.sew_line_is_fixed:
            return cls(robot.axes, offsets, None, elbow, shoulder, wrist)
        if elbow.frame > 4:
            in_tool = Anchor(7, wrist.vector - offsets[wrist.frame :].sum(axis=0))
            return cls(robot.axes, offsets, elbow=elbow, wrist=in_tool)
        in_base = Anchor(0, shoulder.vector + offsets[: shoulder.frame].sum(axis=0))
        return cls(robot.axes, offsets, elbow=elbow, shoulder=in_base)

    @property
    def moving(self) -> bool:
        return self.shoulder is not None and self.wrist is not None

    @cached_property
    def key(self) -> str:
        def rounded(values: Array) -> Any:
            return (np.round(values, 12) + 0.0).tolist()

        anchors = [
            anchor and [anchor.frame, anchor.is_direction, rounded(anchor.vector)]
            for anchor in (self.shoulder, self.elbow, self.wrist)
        ]
        content = [rounded(self.axes), rounded(self.offsets), self.locked, anchors]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]

    def lies_on_axis(self, anchor: Anchor, joint: int) -> bool:
        """Whether the anchor is written as a point of that axis (from 1), or as its direction."""
        frames = (joint - 1, joint) if anchor.is_direction else (joint,)
        return anchor.frame in frames and norm(cross(anchor.vector, self.axes[joint - 1])) <= _ROUNDING

    def relative(self, rng: np.random.Generator) -> "Geometry":
        """The same axes with random lengths. Zero offsets and anchors on axes stay: they make the family."""

        def anywhere(anchor: Anchor | None) -> Anchor | None:
            if anchor is None or any(self.lies_on_axis(anchor, joint) for joint in range(1, 8)):
                return anchor
            return replace(anchor, vector=0.5 * rng.normal(size=3))

        offsets = 0.5 * rng.normal(size=(7, 3)) * self.offsets.any(axis=1, keepdims=True)
        return Geometry(
            self.axes, offsets, self.locked, *map(anywhere, (self.elbow, self.shoulder, self.wrist))
        )
