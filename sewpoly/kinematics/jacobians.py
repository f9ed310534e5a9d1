"""The Jacobians of the tool and of the SEW angle, in the base frame."""

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.errors import UndefinedSewAngle
from sewpoly.kinematics.geometry import Geometry
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.kinematics.sew import ON_SINGULARITY, Anchor, Sew

DIFFERENCE_STEPS = (1e-4, 1e-6, 1e-8, 1e-10)  # of |p_SW|; the smaller ones serve near a singularity
LARGEST_TURN_IN_A_STEP = 2e-3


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


def tool_jacobian(robot: Geometry, q: ArrayLike) -> Array:
    """6 × dof: joint rates to the tool's angular velocity, then its velocity."""
    posture = Posture(robot, q)
    return posture.twists(posture.origins[-1] + posture.rotations[-1] @ robot.offsets[-1])


def sew_jacobian(robot: Geometry, q: ArrayLike) -> Array:
    """The seven rates of ψ. Raises `UndefinedSewAngle` at a collinear or coordinate singularity."""
    return Posture(robot, q).sew_rates()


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
