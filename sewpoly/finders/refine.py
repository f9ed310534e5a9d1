"""Refine candidates with mpmath on the arm as given, and reject those that do not solve the query."""

import threading
from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from sewpoly.errors import InputError
from sewpoly.finders.found import Rejected
from sewpoly.kinematics.compiled.newton import distinct, polish
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, wrap
from sewpoly.kinematics.sew import ON_SINGULARITY, Anchor

MOST_DIGITS = 1000
WRONG_HALF_PLANE = "wrong half-plane (ψ + π)"
NOT_CONVERGED = "did not converge to a solution of the arm as given"

_SOLVED = 1e-11  # the largest scaled residual of a solution
_SAME_SOLUTION = 1e-8  # rad
_FARTHEST_MOVE = 1e-6  # rad; a longer correction would be a jump to another solution
_ZERO_DIGITS = 100
_SINGULAR_INVERSE = 1e20

# Contexts are private, but mpmath's cached π is shared, and is not updated in one step.
_MPMATH = threading.Lock()


def refine_and_filter(query: Query, candidates: ArrayLike) -> tuple[Array, tuple[Rejected, ...]]:
    """The distinct solutions that the candidates (n×dof) lead to, and each other candidate with its reason.

    A regular solution is correct to the last bit or two; a singular one only reaches the pose.
    """
    dof = query.robot.dof
    starts = np.array(candidates, dtype=float).reshape(-1, dof)
    finite = np.isfinite(starts).all(axis=1)
    rejected = [Rejected(q, NOT_CONVERGED) for q in starts[~finite]]
    starts = starts[finite]
    if not len(starts):
        return starts, tuple(rejected)
    accepted = []
    with _MPMATH:
        precise, rough = _Equations(query, _context(40)), _Equations(query, mpmath.fp)
        for start, q, residual, side in zip(starts, *polish(query, starts), strict=True):
            if not residual <= _SOLVED:
                rejected.append(Rejected(wrap(start), NOT_CONVERGED))
            elif query.psi is not None and side < 0 and rough.half_plane(q.tolist()) < -ON_SINGULARITY:
                rejected.append(Rejected(q, WRONG_HALF_PLANE))
            else:
                accepted.append(_last_bits(precise, rough, q))
    solutions = np.array(accepted).reshape(-1, dof)
    return solutions[distinct(solutions, _SAME_SOLUTION)] if accepted else solutions, tuple(rejected)


def refine_to_digits(query: Query, q: ArrayLike, digits: int) -> list[Any] | None:
    """The solution next to `q` as `mpmath.mpf` numbers, correct to `digits` figures; None if it is singular.

    Two runs at different precisions must agree. An angle below 10^-(digits + 100) is given as zero.
    """
    if isinstance(digits, bool) or not isinstance(digits, int | np.integer) or not 1 <= digits <= MOST_DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {MOST_DIGITS}")
    digits, start = int(digits), np.asarray(q, dtype=float).tolist()
    working = 2 * digits + _ZERO_DIGITS + 40
    with _MPMATH:
        first = _newton(_Equations(query, _context(working)), start)
        higher = _context(working + 40)
        second = first and _newton(_Equations(query, higher), first)
        if not first or not second:
            return None
        if max(abs(b - a) for a, b in zip(start, second, strict=True)) > _FARTHEST_MOVE:
            return None
        zero, agreement = higher.mpf(10) ** -(digits + _ZERO_DIGITS), higher.mpf(10) ** -(digits + 5)
        if any(abs(b - a) > agreement * max(abs(b), zero) for a, b in zip(first, second, strict=True)):
            return None
        higher.dps = digits + 5
        return [mpmath.mp.make_mpf((+x if abs(x) > zero else higher.zero)._mpf_) for x in second]


def _context(digits: int) -> Any:
    context = mpmath.MPContext()
    context.dps = digits
    return context


def _last_bits(precise: "_Equations", rough: "_Equations", q: Array) -> Array:
    """Newton's iteration with the residual in mpmath and the Jacobian in doubles."""
    try:
        inverse = np.linalg.inv(rough.jacobian(q.tolist(), 1e-8))
        refined = q
        for _ in range(8):
            step = inverse @ np.array(precise.residual(precise.numbers(refined.tolist())), dtype=float)
            refined = refined - step
            if not np.abs(refined - q).max() <= _FARTHEST_MOVE:
                break
            if np.abs(step).max() <= 1e-13:
                return wrap(refined)
    except (np.linalg.LinAlgError, ZeroDivisionError):
        pass
    return q  # singular: the polished vector reaches the pose, and no better one is defined


def _newton(equations: "_Equations", start: Sequence[Any]) -> list[Any] | None:
    """The regular root near `start`, to nearly the working precision."""
    mp = equations.mp
    q, small = equations.numbers(start), mp.mpf(10) ** -(mp.dps // 2)
    try:
        for _ in range(24):  # too few for the linear convergence at a multiple root
            inverse = mp.inverse(mp.matrix(equations.jacobian(q, small)))
            step = inverse * mp.matrix(equations.residual(q))
            if mp.mnorm(inverse, 1) > _SINGULAR_INVERSE or mp.norm(step) > 100 * _FARTHEST_MOVE:
                return None
            q = [angle - change for angle, change in zip(q, step, strict=True)]
            if mp.norm(step) <= small:
                return q if equations.reaches(q) else None
    except (ZeroDivisionError, TypeError):  # mpmath raises TypeError on a column of exact zeros
        pass
    return None


class _Equations:
    """The exact problem of `Query` as one equation a joint, in the arithmetic of an mpmath context."""

    def __init__(self, query: Query, mp: Any) -> None:
        robot = query.robot
        self.mp, self.query, self.reach = mp, query, robot.reach
        self.axes = [self._unit(self._decimal(h)) for h in robot.axes]
        self.offsets = [self._decimal(p) for p in robot.offsets]
        self.r_07 = self._rotation(query.pose) @ self._rotation(robot.tool_rotation).T
        self.p_07 = self._decimal(query.pose[:3, 3]) - self.r_07 @ self.offsets[-1]
        if query.lock:
            (self.angle,) = self._decimal([query.lock.angle])
        if query.psi is not None:
            sew = robot.sew
            self.anchors = {each: self._decimal(each.vector) for each in (sew.shoulder, sew.elbow, sew.wrist)}
            self.e_r = self._unit(self._decimal(sew.e_r))
            self.e_t = None if sew.e_t is None else self._unit(self._decimal(sew.e_t))
            psi, offset = self._decimal([query.psi, sew.angle_offset])
            self.cos, self.sin = mp.cos(psi - offset), mp.sin(psi - offset)

    def numbers(self, values: Sequence[Any]) -> list[Any]:
        return [self.mp.mpf(value) for value in values]

    def residual(self, q: Sequence[Any]) -> list[Any]:
        rotations, origins = self._frames(q)
        turn = rotations[-1] @ self.r_07.T
        rows = [turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1]]
        rows += [miss / self.reach for miss in origins[-1] - self.p_07]
        if self.query.lock:
            return [*rows, self.mp.sin(q[self.query.lock.joint] - self.angle)]
        if self.query.psi is None:
            return rows
        x, y = self._elbow_across(rotations, origins)
        return [*rows, self.cos * y - self.sin * x]

    def jacobian(self, q: Sequence[Any], step: Any) -> list[list[Any]]:
        """By forward differences, which keep half of the working figures."""
        here = self.residual(q)
        columns = [self.residual([*q[:i], q[i] + step, *q[i + 1 :]]) for i in range(len(q))]
        return [[(column[row] - here[row]) / step for column in columns] for row in range(len(q))]

    def half_plane(self, q: Sequence[Any]) -> Any:
        """e_CE·p_SE as a share of the reach."""
        x, y = self._elbow_across(*self._frames(q))
        return self.cos * x + self.sin * y

    def reaches(self, q: Sequence[Any]) -> bool:
        """Whether a zero of `residual` is a solution, and not half a turn away from one."""
        if np.trace(self._frames(q)[0][-1] @ self.r_07.T) < 0:
            return False
        if lock := self.query.lock:
            return bool(self.mp.cos(q[lock.joint] - self.angle) > 0)
        return self.query.psi is None or bool(self.half_plane(q) > 0)

    def _frames(self, q: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        rotations, origins = [np.eye(3, dtype=int).astype(object)], [np.zeros(3, dtype=object)]
        for (x, y, z), offset, angle in zip(self.axes, self.offsets[:-1], q, strict=True):
            c, s = self.mp.cos(angle), self.mp.sin(angle)
            vx, vy, vz, sx, sy, sz = (1 - c) * x, (1 - c) * y, (1 - c) * z, s * x, s * y, s * z
            xy, xz, yz = vx * y, vx * z, vy * z
            joint = [
                [c + vx * x, xy - sz, xz + sy],
                [xy + sz, c + vy * y, yz - sx],
                [xz - sy, yz + sx, c + vz * z],
            ]
            origins.append(origins[-1] + rotations[-1] @ offset)
            rotations.append(rotations[-1] @ np.array(joint, dtype=object))
        return rotations, origins

    def _elbow_across(self, rotations: list[Any], origins: list[Any]) -> tuple[Any, Any]:
        """e_x·p_SE and e_y·p_SE, as shares of the reach."""

        def locate(anchor: Anchor) -> Any:
            return origins[anchor.frame] + rotations[anchor.frame] @ self.anchors[anchor]

        sew = self.query.robot.sew
        shoulder = locate(sew.shoulder)
        if sew.elbow.is_direction:
            p_se = rotations[sew.elbow.frame] @ self.anchors[sew.elbow]
        else:
            p_se = (locate(sew.elbow) - shoulder) / self.reach
        e_sw = self._unit(locate(sew.wrist) - shoulder)
        e_x = self._unit(_cross(_cross(e_sw if self.e_t is None else e_sw - self.e_t, self.e_r), e_sw))
        return e_x @ p_se, _cross(e_sw, e_x) @ p_se

    def _decimal(self, values: Any) -> Any:
        return np.array([self.mp.mpf(repr(float(value))) for value in values], dtype=object)

    def _unit(self, vector: Any) -> Any:
        return vector / self.mp.sqrt(vector @ vector)

    def _rotation(self, matrix: Array) -> Any:
        x = self._unit(self._decimal(matrix[:3, 0]))
        z = self._unit(_cross(x, self._decimal(matrix[:3, 1])))
        return np.array([x, _cross(z, x), z]).T


def _cross(a: Any, b: Any) -> Any:
    return np.array([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)], dtype=object)
