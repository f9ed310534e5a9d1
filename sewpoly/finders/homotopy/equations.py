"""An arm's equations, affine in the query, so that the straight line between two queries is a homotopy.

The unknowns are z_k = exp(i·q_k). Their poles, 0 and ∞, are no angle at all, so no root is lost at q_k = π.
The pose is a dual quaternion T, and the chain closes when A(z1…z3)·(u + εv) = T·B*(z4…z7): the unknown dual
number u + εv lets any eight numbers stand for a pose. The last equation is one of

- the SEW plane n·p_SE = 0, where the pose fixes S and W;
- (w × e)·(w × a + r·b) = 0 with w = p_SW, e = p_SE and r² = w·w as further unknowns, where S or W moves.
  The vectors a and b hold ψ and the reference, whether it is conventional or stereographic;
- z_k = exp(i·angle), for a locked joint.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from sewpoly.finders.homotopy.geometry import Geometry, length_unit
from sewpoly.finders.homotopy.laurent import Laurent
from sewpoly.finders.homotopy.system import Complex, System
from sewpoly.kinematics.families.family import GENERAL
from sewpoly.kinematics.ideal import ideal_arm
from sewpoly.kinematics.query import Lock, Query, with_seven_joints
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, norm
from sewpoly.kinematics.sew import Anchor

_UNKNOWNS = [f"z{k}" for k in range(1, 8)]
_FAMILY_ROOTS = {7: 48, 8: 32, 9: 128, GENERAL: 80}
_SIX_JOINT_ROOTS = 16


@dataclass(frozen=True, eq=False)
class Equations:
    """The system of an exact member of a family. A `locked` joint (from 0) replaces the SEW angle."""

    robot: Robot
    locked: int | None = None

    @classmethod
    def of(cls, robot: Robot, lock: Lock | None = None) -> "Equations":
        """Those of the nearest exact member of the arm's family; for six joints, of the arm itself."""
        if not robot.has_sew_angle:
            return cls(with_seven_joints(robot), robot.dof)
        return cls(ideal_arm(robot, robot.family.number), lock.joint if lock else None)

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry.of(self.robot, self.locked)

    @cached_property
    def system(self) -> System:
        return system_of(self.geometry)

    @property
    def most_roots(self) -> int | None:
        """The count for random geometry, where it is known; no arm of the family has more isolated roots."""
        arm = self.geometry
        if arm.elbow is None:
            return _SIX_JOINT_ROOTS
        family = self.robot.family.number
        if family == GENERAL and (arm.moving or not arm.lies_on_axis(arm.elbow, 4)):
            return None
        return _FAMILY_ROOTS.get(family)

    def parameters(self, query: Query) -> Complex:
        """The query as a member of `system`."""
        turn = np.concatenate([Rotation.from_matrix(query.r_07).as_quat()[[3, 0, 1, 2]], np.zeros(4)])
        pose = _product(_translation((query.p_07 - self.robot.offsets[0]) / length_unit(self.robot)), turn)
        last: Any
        if query.lock is not None:
            last = [cmath.exp(1j * query.lock.angle)]
        elif self.geometry.moving:
            last = _reference_field(query)
        else:
            last = query.half_plane()[0] @ (query.r_07 if self.geometry.wrist else np.eye(3))
        return np.concatenate([pose, last]).astype(complex)

    def on_principal_branch(self, roots: Complex) -> Any:
        """Which roots take r = +|p_SW|; the others belong to a mirrored reference."""
        return roots[:, -1].real > 0 if self.geometry.moving else np.ones(len(roots), bool)


def system_of(arm: Geometry) -> System:
    unknowns, pose = [*_UNKNOWNS, "u", "v"], _names("t", 8)
    if arm.locked is not None:
        last = _names("p", 1)
        rows = [Laurent.variable(_UNKNOWNS[arm.locked]) - Laurent.variable(last[0])]
    elif arm.moving:
        last = _names("p", 6)
        unknowns += [*_names("w", 3), *_names("y", 3), "r"]  # PHCpack reserves the letter e
        rows = _moving_line(arm, _variables(last))
    else:
        last, end = _names("p", 3), arm.shoulder or arm.wrist
        assert end and arm.elbow
        rows = [_variables(last) @ _between(arm, end, arm.elbow, end.frame)]
    return System([*_closure(arm, _variables(pose)), *rows], unknowns, pose + last)


def _closure(arm: Geometry, pose: Any) -> list[Laurent]:
    near = np.array([Laurent.variable("u"), 0, 0, 0, Laurent.variable("v"), 0, 0, 0])
    for k in range(3):
        near = _product(_product(near, _joint(arm, k, 1)), _translation(arm.offsets[k + 1]))
    far = _joint(arm, 6, -1)
    for k in (5, 4, 3):
        far = _product(_product(far, _translation(-arm.offsets[k + 1])), _joint(arm, k, -1))
    return list(near - _product(pose, far))


def _joint(arm: Geometry, k: int, sign: int) -> Any:
    """The joint's dual quaternion or its inverse, times √z."""
    z = Laurent.variable(_UNKNOWNS[k])
    return np.array([(z + 1) * 0.5, *((z - 1) * (-0.5j * sign * h) for h in arm.axes[k]), 0, 0, 0, 0])


def _moving_line(arm: Geometry, field: Any) -> list[Laurent]:
    assert arm.shoulder and arm.elbow and arm.wrist
    frame = max(arm.shoulder.frame - 1, 1)  # near S, where w and e have the fewest terms
    w, e, r = _variables(_names("w", 3)), _variables(_names("y", 3)), Laurent.variable("r")
    a, b = (_in_frame(arm, Anchor(0, vector, is_direction=True), frame) for vector in (field[:3], field[3:]))
    return [
        *(w - _between(arm, arm.shoulder, arm.wrist, frame)),
        *(e - _between(arm, arm.shoulder, arm.elbow, frame)),
        r * r - w @ w,
        r * r * (a @ e) - (a @ w) * (w @ e) + r * (b @ _cross(w, e)),
    ]


def _between(arm: Geometry, start: Anchor, end: Anchor, frame: int) -> Any:
    """The vector from one anchor to another, or the second's direction, in the given frame."""
    tip = _in_frame(arm, end, frame)
    return tip if end.is_direction else tip - _in_frame(arm, start, frame)


def _in_frame(arm: Geometry, anchor: Anchor, frame: int) -> Any:
    vector, offsets = anchor.vector, arm.offsets * (not anchor.is_direction)
    for k in range(anchor.frame - 1, frame - 1, -1):
        vector = _rotated(arm, vector, k, 1) + offsets[k]
    for k in range(anchor.frame, frame):
        vector = _rotated(arm, vector - offsets[k], k, -1)
    return vector


def _rotated(arm: Geometry, vector: Any, k: int, sign: int) -> Any:
    h = arm.axes[k]
    along = np.outer(h, h) @ vector
    across, ahead = (vector - along) * 0.5, _cross(h, vector) * 0.5j
    forward, back = Laurent.variable(_UNKNOWNS[k], sign), Laurent.variable(_UNKNOWNS[k], -sign)
    return along + (across - ahead) * forward + (across + ahead) * back


def _reference_field(query: Query) -> Array:
    """(a, b) such that n_SEW is along the part of |p_SW|·a + b × p_SW that lies across p_SW."""
    assert query.psi is not None
    sew = query.robot.sew
    c, s = math.cos(query.psi - sew.angle_offset), math.sin(query.psi - sew.angle_offset)
    if sew.e_t is None:
        return np.concatenate([-s * sew.e_r, -c * sew.e_r])
    e_r = sew.e_r - (sew.e_r @ sew.e_t) * sew.e_t
    normal = (c * np.cross(e_r, sew.e_t) - s * e_r) / norm(e_r)
    return np.concatenate([normal, np.cross(normal, sew.e_t)])


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{k}" for k in range(1, count + 1)]


def _variables(names: list[str]) -> Any:
    return np.array([Laurent.variable(name) for name in names])


def _cross(a: Any, b: Any) -> Any:
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]


def _translation(offset: Array) -> Array:
    return np.array([1, 0, 0, 0, 0, *(offset / 2)])


def _product(a: Any, b: Any) -> Any:
    """Of two dual quaternions, each the real part and then the dual part, scalars first."""

    def hamilton(p: Any, q: Any) -> Any:
        return np.array([p[0] * q[0] - p[1:] @ q[1:], *(q[1:] * p[0] + p[1:] * q[0] + _cross(p[1:], q[1:]))])

    return np.concatenate([hamilton(a[:4], b[:4]), hamilton(a[:4], b[4:]) + hamilton(a[4:], b[:4])])
