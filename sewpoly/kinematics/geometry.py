"""A chain of turning and sliding joints in product-of-exponentials form, and its forward kinematics."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.kinematics.inputs import Checked, numbers
from sewpoly.kinematics.rotations import Array, norm, rotation
from sewpoly.kinematics.sew import Sew

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_SPELT_OUT = {"metre": "m", "centimetre": "cm", "millimetre": "mm", "inch": "in", "inche": "in", "feet": "ft"}


@dataclass(frozen=True, eq=False, repr=False)
class Geometry(Checked):
    """The part of a `Robot` that its Jacobians, singularities and family are computed from.

    Offsets and frames run along the chain, from base to tip. All else is in the joint vector's order.
    """

    name: str
    length_unit: str
    axes: Array  # h_1 … h_n: how the tip moves against the base as each joint's value grows
    offsets: Array  # p_01, p_12 … and last the tool's, p_nT
    tool_rotation: Array  # R_nT
    sew: Sew  # `NO_SEW` but for a plain arm of seven joints
    joint_types: tuple[str, ...] = field(default=(), kw_only=True)  # "revolute", the default, or "prismatic"
    base_joints: int = field(default=0, kw_only=True)  # how many joints lead from the root to the base

    @property
    def dof(self) -> int:
        """The number of joints: 3 to 8."""
        return len(self.axes)

    @cached_property
    def slides(self) -> tuple[bool, ...]:
        """For each joint, whether its value is a length."""
        return tuple(kind == "prismatic" for kind in self.joint_types)

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The joint vector's indices along the chain from base to tip. It is its own inverse."""
        return (*reversed(range(self.base_joints)), *range(self.base_joints, self.dof))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is six or seven turning joints on a fixed base, as `solve` needs."""
        return self.dof in (6, 7) and not any(self.slides) and not self.base_joints

    @property
    def has_sew_angle(self) -> bool:
        return bool(self.sew)

    is_redundant = has_sew_angle

    @cached_property
    def metres(self) -> float | None:
        """Metres in one of the robot's units of length, if that unit is a known one."""
        unit = self.length_unit.strip().lower().replace("meter", "metre")
        return METRES.get(_SPELT_OUT.get(unit.removesuffix("s"), unit))

    @cached_property
    def si_factors(self) -> Array:
        """Turns joint values into radians and metres. An unknown unit of length counts as a metre."""
        factors = [(self.metres or 1.0) if slides else 1.0 for slides in self.slides]
        return numbers(factors, (self.dof,), "the joints' units")

    @cached_property
    def reach(self) -> float:
        """The summed lengths from joint 1 to the last joint: the scale of every relative tolerance."""
        return sum(map(norm, self.offsets[1:-1])) or 1.0

    def frames(self, q: ArrayLike) -> tuple[Array, Array]:
        """R_0i and p_0i, stacked, for i from 0, the base, along the chain to the last joint."""
        rotations, origins = np.empty((self.dof + 1, 3, 3)), np.zeros((self.dof + 1, 3))
        rotations[0] = np.eye(3)
        values = numbers(q, (self.dof,), "the joint vector")
        for i, joint in enumerate(self.order):
            origins[i + 1] = origins[i] + rotations[i] @ self.offsets[i]
            if self.slides[joint]:
                origins[i + 1] += rotations[i] @ self.axes[joint] * values[joint]
                rotations[i + 1] = rotations[i]
            else:
                rotations[i + 1] = rotations[i] @ rotation(self.axes[joint], values[joint])
        return rotations, origins

    def fk(self, q: ArrayLike) -> Array:
        """The tool's 4×4 pose in the base frame; for N joint vectors, N × 4 × 4."""
        if len(shape := _shape(q)) == 2:
            return self._fk_many(numbers(q, (shape[0], self.dof), "the joint vectors"))
        rotations, origins = self.frames(q)
        pose = np.eye(4)
        pose[:3, :3] = rotations[-1] @ self.tool_rotation
        pose[:3, 3] = origins[-1] + rotations[-1] @ self.offsets[-1]
        return pose

    def _fk_many(self, q: Array) -> Array:
        turn, origin = np.tile(np.eye(3), (len(q), 1, 1)), np.zeros((len(q), 3))
        for offset, joint in zip(self.offsets, self.order, strict=False):
            axis, values = self.axes[joint], q[:, joint, None]
            rows = turn.reshape(-1, 3)  # one tall product is far quicker than N small ones
            origin += (rows @ offset).reshape(-1, 3)
            if self.slides[joint]:
                origin += (rows @ axis).reshape(-1, 3) * values
                continue
            along = (rows @ np.outer(axis, axis)).reshape(turn.shape)  # Rodrigues' formula, row by row
            across = (rows @ np.cross(np.eye(3), axis)).reshape(turn.shape)
            turn = along + (turn - along) * np.cos(values)[:, None] + across * np.sin(values)[:, None]
        poses = np.tile(np.eye(4), (len(q), 1, 1))
        poses[:, :3, :3], poses[:, :3, 3] = turn @ self.tool_rotation, origin + turn @ self.offsets[-1]
        return poses


def _shape(value: Any) -> tuple[int, ...]:
    try:
        return np.shape(value)
    except ValueError:  # ragged
        return ()
