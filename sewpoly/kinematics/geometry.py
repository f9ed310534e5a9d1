"""A chain of turning and sliding joints in product-of-exponentials form: its poses and its Jacobians."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.errors import UndefinedSewAngle
from sewpoly.kinematics.inputs import Checked, numbers, shape_of
from sewpoly.kinematics.rotations import Array, cross, norm, pose_matrix, rotation
from sewpoly.kinematics.sew import ON_SINGULARITY, Anchor, Sew

DIFFERENCE_STEPS = (1e-4, 1e-6, 1e-8, 1e-10)  # of |p_SW|; the smaller ones serve near a singularity
LARGEST_TURN_IN_A_STEP = 2e-3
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
        if len(shape := shape_of(q)) == 2:
            return self._fk_many(numbers(q, (shape[0], self.dof), "the joint vectors"))
        rotations, origins = self.frames(q)
        return pose_matrix(rotations[-1] @ self.tool_rotation, origins[-1] + rotations[-1] @ self.offsets[-1])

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


class Posture:
    """An arm at one joint vector."""

    def __init__(self, robot: Geometry, q: ArrayLike) -> None:
        self.robot = robot
        self.rotations, self.origins = robot.frames(q)
        self.axes: Array = np.einsum("ijk,ik->ij", self.rotations[1:], robot.axes[list(robot.order)])

    def twists(self, point: Array) -> Array:
        """6 × dof: each joint's angular velocity, and the velocity that it gives to `point`."""
        twists = np.vstack([self.axes.T, np.cross(self.axes, point - self.origins[1:]).T])
        if self.robot.is_plain:
            return twists
        twists, slides = twists[:, list(self.robot.order)], list(self.robot.slides)
        twists[3:, slides], twists[:3, slides] = twists[:3, slides], 0.0
        return twists

    def rates(self, anchor: Anchor) -> Array:
        """3×7: the velocity of a point, or the rate of a direction."""
        located = anchor.locate(self.rotations, self.origins)
        rates = np.cross(self.axes, located if anchor.is_direction else located - self.origins[1:])
        rates[anchor.frame :] = 0.0
        return rates.T

    def sew_rates(self) -> Array:
        sew, reach = self.robot.sew, self.robot.reach
        p_sw, p_se = sew.vectors(self.rotations, self.origins)
        e_sw = sew.basis(p_sw, reach)[2]
        k_sew = cross(e_sw, p_se)  # n_SEW times |p_CE|
        if norm(k_sew) <= ON_SINGULARITY * (1.0 if sew.elbow.is_direction else reach):
            raise UndefinedSewAngle(
                "the shoulder, elbow and wrist are in line, so the SEW angle has no rate; "
                "use robot.jacobian, or place the elbow off that line"
            )
        by_elbow = k_sew / (k_sew @ k_sew)
        by_wrist = reference_rate(sew, p_sw, reach) - (e_sw @ p_se) / norm(p_sw) * by_elbow
        shoulder = self.rates(sew.shoulder)
        elbow = self.rates(sew.elbow) - (0.0 if sew.elbow.is_direction else shoulder)
        return by_elbow @ elbow + by_wrist @ (self.rates(sew.wrist) - shoulder)


def reference_rate(sew: Sew, p_sw: Array, reach: float) -> Array:
    """The paper's -e_yᵀ J_fx: how ψ changes with p_SW because the reference direction turns."""
    e_x, e_y, e_sw = sew.basis(p_sw, reach)
    if sew.reference is not None:
        return _differenced_rate(sew, p_sw, reach, e_x, e_y)
    e_t = np.zeros(3) if sew.e_t is None else sew.e_t
    k_x = cross(cross(e_sw - e_t, sew.e_r), p_sw)
    return ((e_sw @ sew.e_r) * e_y + (e_sw @ cross(e_t, sew.e_r)) * e_x) / norm(k_x)


def _differenced_rate(sew: Sew, p_sw: Array, reach: float, e_x: Array, e_y: Array) -> Array:
    """By fourth-order central differences, since a user's function comes with no derivative."""

    def turn(move: Array) -> float:
        moved = sew.basis(p_sw + move, reach)[0]
        return float(np.arctan2(-e_y @ moved, e_x @ moved))

    for share in DIFFERENCE_STEPS:
        step = share * norm(p_sw)
        turns = np.array([[turn(k * step * unit) for k in (-2, -1, 1, 2)] for unit in np.eye(3)])
        if np.abs(turns).max() <= LARGEST_TURN_IN_A_STEP:
            return turns @ np.array([1.0, -8.0, 8.0, -1.0]) / (12 * step)
    raise UndefinedSewAngle(
        "the reference direction function jumps here, so the SEW angle has no rate; use a smooth function"
    )
