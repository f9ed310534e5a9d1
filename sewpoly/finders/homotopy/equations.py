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
import hashlib
import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from sewpoly.finders.homotopy.laurent import Laurent
from sewpoly.finders.homotopy.system import Complex, System
from sewpoly.kinematics.family import GENERAL
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, norm
from sewpoly.kinematics.sew import Anchor

_JOINTS = [f"z{k}" for k in range(1, 8)]
_FAMILY_ROOTS = {7: 48, 8: 32, 9: 128, GENERAL: 80}
_UNITS_IN_REACH = 3  # makes a typical link about one unit long


@dataclass(frozen=True, eq=False)
class Equations:
    """The system of one arm, with the SEW angle or with `locked` (a joint, from 0) as the seventh condition."""

    robot: Robot
    locked: int | None = None

    @property
    def moving(self) -> bool:
        return self.locked is None and not self.robot.sew_line_is_fixed

    @cached_property
    def key(self) -> str:
        """A digest of what the system depends on: not the name, unit, limits, base, tool or reference."""
        sew = self.robot.sew
        content: list[Any] = [self.robot.axes, self._offsets[1:7]]
        if self.locked is not None:
            content.append(self.locked)
        else:
            end = sew.wrist if self._from_tool else sew.shoulder
            anchors = [sew.elbow, sew.shoulder, sew.wrist] if self.moving else [sew.elbow, end]
            content += [[anchor.frame, anchor.is_direction, *self._vector(anchor)] for anchor in anchors]
        rounded = [(np.round(np.array(part, dtype=float), 12) + 0.0).tolist() for part in content]
        return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()[:24]

    @cached_property
    def system(self) -> System:
        pose, last = _names("t", 8), _names("p", 6 if self.moving else 3 if self.locked is None else 1)
        unknowns, sew = [*_JOINTS, "u", "v"], self.robot.sew
        if self.locked is not None:
            rows = [Laurent.variable(_JOINTS[self.locked]) - Laurent.variable(last[0])]
        elif self.moving:
            unknowns += [*_names("w", 3), *_names("y", 3), "r"]  # PHCpack reserves the letter e
            rows = self._moving_line(_variables(last))
        else:
            end, frame = (sew.wrist, 7) if self._from_tool else (sew.shoulder, 0)
            rows = [_variables(last) @ self._between(end, sew.elbow, frame)]
        return System([*self._closure(_variables(pose)), *rows], unknowns, pose + last)

    @property
    def most_roots(self) -> int | None:
        """The count for random geometry, where it is known; no arm of the family has more isolated roots."""
        elbow, family = self.robot.sew.elbow, self.robot.family.number
        if self.locked is not None:
            return 16
        if family != GENERAL:
            return _FAMILY_ROOTS.get(family)
        on_axis_4 = elbow.frame == 4 and norm(np.cross(self._vector(elbow), self.robot.axes[3])) < 1e-14
        return _FAMILY_ROOTS[GENERAL] if on_axis_4 and not self.moving else None

    def parameters(self, query: Query) -> Complex:
        """The query as a member of `system`."""
        turn = np.concatenate([Rotation.from_matrix(query.r_07).as_quat()[[3, 0, 1, 2]], np.zeros(4)])
        pose = _product(_translation((query.p_07 - self.robot.offsets[0]) / self._unit), turn)
        last: Any
        if query.lock is not None:
            last = [cmath.exp(1j * query.lock.angle)]
        elif self.moving:
            last = _reference_field(query)
        else:
            last = query.half_plane()[0] @ (query.r_07 if self._from_tool else np.eye(3))
        return np.concatenate([pose, last]).astype(complex)

    def on_principal_branch(self, roots: Complex) -> Any:
        """Which roots take r = +|p_SW|; the others belong to a mirrored reference."""
        return roots[:, -1].real > 0 if self.moving else np.ones(len(roots), bool)

    @property
    def _unit(self) -> float:
        return self.robot.reach / _UNITS_IN_REACH

    @cached_property
    def _offsets(self) -> Array:
        return self.robot.offsets / self._unit

    @property
    def _from_tool(self) -> bool:
        """Whether fewer joints lie between the elbow and the tool than between it and the base."""
        return self.robot.sew.elbow.frame > 4

    def _vector(self, anchor: Anchor) -> Array:
        if anchor.is_direction:
            return anchor.vector
        return anchor.vector / self._unit - (self._offsets[0] if anchor.frame == 0 else 0)

    def _closure(self, pose: Any) -> list[Laurent]:
        near = np.array([Laurent.variable("u"), 0, 0, 0, Laurent.variable("v"), 0, 0, 0])
        for k in range(3):
            near = _product(_product(near, self._joint(k, 1)), _translation(self._offsets[k + 1]))
        far = self._joint(6, -1)
        for k in (5, 4, 3):
            far = _product(_product(far, _translation(-self._offsets[k + 1])), self._joint(k, -1))
        return list(near - _product(pose, far))

    def _joint(self, k: int, sign: int) -> Any:
        """The joint's dual quaternion or its inverse, times √z."""
        z = Laurent.variable(_JOINTS[k])
        return np.array(
            [(z + 1) * 0.5, *((z - 1) * (-0.5j * sign * h) for h in self.robot.axes[k]), 0, 0, 0, 0]
        )

    def _moving_line(self, field: Any) -> list[Laurent]:
        sew = self.robot.sew
        frame = max(sew.shoulder.frame - 1, 1)  # near S, where w and e have the fewest terms
        w, e, r = _variables(_names("w", 3)), _variables(_names("y", 3)), Laurent.variable("r")
        a, b = (self._carry(vector, 0, frame, is_point=False) for vector in (field[:3], field[3:]))
        return [
            *(w - self._between(sew.shoulder, sew.wrist, frame)),
            *(e - self._between(sew.shoulder, sew.elbow, frame)),
            r * r - w @ w,
            r * r * (a @ e) - (a @ w) * (w @ e) + r * (b @ _cross(w, e)),
        ]

    def _between(self, start: Anchor, end: Anchor, frame: int) -> Any:
        """The vector from one anchor to another, or the second's direction, in the given frame."""
        tip = self._carry(self._vector(end), end.frame, frame, is_point=not end.is_direction)
        return tip if end.is_direction else tip - self._carry(self._vector(start), start.frame, frame, True)

    def _carry(self, vector: Any, source: int, target: int, is_point: bool) -> Any:
        """A point or direction of one frame in another. Frame 0 has its origin moved to joint 1."""
        for k in range(source - 1, target - 1, -1):
            vector = self._rotated(vector, k, 1) + (self._offsets[k] if is_point and k else 0)
        for k in range(source, target):
            vector = self._rotated(vector - (self._offsets[k] if is_point and k else 0), k, -1)
        return vector

    def _rotated(self, vector: Any, k: int, sign: int) -> Any:
        h = self.robot.axes[k]
        along = np.outer(h, h) @ vector
        across, ahead = (vector - along) * 0.5, _cross(h, vector) * 0.5j
        forward, back = Laurent.variable(_JOINTS[k], sign), Laurent.variable(_JOINTS[k], -sign)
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
