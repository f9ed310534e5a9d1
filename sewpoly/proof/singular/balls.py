"""The equations' values in ball arithmetic, for the points where doubles cannot decide."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq

from sewpoly.kinematics.compiled.chain import ANGLE, CUT, E_R, E_T
from sewpoly.kinematics.precision import working_precision
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import (
    CLOSURES,
    P_SW,
    ROWS,
    SIDE,
    TABLE_ROWS,
    TERMS,
    Equations,
    with_exact_table,
)
from sewpoly.proof.kernel.lanes import WIDTH

BITS = 320
NEGLIGIBLE = 1e-45  # a ball any wider is reported as NaN, which proves nothing
DIFFERENCE = 2.0**-100  # rad; the step of a difference quotient

_SAMPLE_ANGLES = (0.0, 0.5, 1.0)  # in units of π; the matrix takes values there to terms in (1, cos, sin)
_INTERPOLATE = np.array([[0.5, 0.0, 0.5], [0.5, 0.0, -0.5], [-0.5, 1.0, -0.5]])

Vector = Any  # a 3×1 arb_mat
Side = tuple[Any, Vector, list[Vector]]  # the cut's frame and origin, and what the side adds to S, E and W


def _decimal(number: float) -> arb:
    return arb(fmpq(*Fraction(repr(float(number))).as_integer_ratio()))


def _vector(numbers: Iterable[float]) -> Vector:
    return arb_mat(3, 1, [_decimal(number) for number in numbers])


def _dot(a: Vector, b: Vector) -> arb:
    return (a.transpose() * b)[0, 0]


def _skew(a: Vector) -> Any:
    x, y, z = a.entries()
    return arb_mat(3, 3, [0, -z, y, z, 0, -x, -y, x, 0])


def _unit(a: Vector) -> Vector:
    return a / _dot(a, a).sqrt()


def _orthonormal(matrix: Array) -> Any:
    x = _unit(_vector(matrix[:3, 0]))
    z = _unit(_skew(x) * _vector(matrix[:3, 1]))
    return arb_mat([x.entries(), (_skew(z) * x).entries(), z.entries()]).transpose()


def _floats(balls: Sequence[arb]) -> list[float]:
    return [float(ball) if ball.rad() < NEGLIGIBLE else float("nan") for ball in balls]


class ExactEquations:
    """The exact problem of `Query`, scaled and cut as the compiled equations are."""

    def __init__(self, query: Query, equations: Equations) -> None:
        robot, sew = query.robot, query.robot.sew
        self._joints, self._cut = equations.joints[:6].tolist(), int(equations.joints[6]) + 1
        self._anchors, self._lock = (sew.shoulder, sew.elbow, sew.wrist), query.lock
        self._rounded = equations
        self._sides: dict[tuple[int, ...], tuple[list[arb], list[Vector]]] = {}
        with working_precision(BITS):
            reach, base, self._zero = _decimal(robot.reach), _vector(robot.offsets[0]), arb_mat(3, 1)
            self._identity = arb_mat(3, 3, [1, 0, 0, 0, 1, 0, 0, 0, 1])
            self._axes = [_unit(_vector(axis)) for axis in robot.axes]
            self._skews = [(_skew(axis), _skew(axis) * _skew(axis)) for axis in self._axes]
            self._offsets = [self._zero] + [_vector(offset) / reach for offset in robot.offsets[1:7]]
            self._tool = _orthonormal(query.pose) * _orthonormal(robot.tool_rotation).transpose()
            flange = self._tool * _vector(robot.offsets[7])
            self._tool_origin = (_vector(query.pose[:3, 3]) - base - flange) / reach
            self._vectors = [
                _unit(_vector(anchor.vector))
                if anchor.is_direction
                else (_vector(anchor.vector) - (self._zero if anchor.frame else base)) / reach
                for anchor in self._anchors
            ]
            self._e_r = _unit(_vector(sew.e_r))
            self._e_t = self._zero if sew.e_t is None else _unit(_vector(sew.e_t))
            if query.lock is None:
                assert query.psi is not None
                self._angle = _decimal(query.psi) - _decimal(sew.angle_offset)
            else:
                self._angle = _decimal(query.lock.angle)

    def at_boxes(self, centres: Array, values: Array) -> None:
        """Write the sixteen rows' values at each centre (units of π) in a column of `values`."""
        with working_precision(BITS):
            for lane, centre in enumerate(centres.tolist()):
                left, right = (self._side_at(side, *centre[3 * side : 3 * side + 3]) for side in (0, 1))
                values[:ROWS, lane] = _floats(self._rows(left, right))

    def at_root(self, q: Array) -> list[float]:
        """The sixteen rows' values, then those of the seven equations; the plane's is not normalised."""
        with working_precision(BITS):
            return _floats(self._at_angles([arb(angle) for angle in q.tolist()]))

    def around_root(self, q: Array) -> Array:
        """`at_root` in the first lane, and each joint's difference quotient of it in the next seven."""
        lanes = np.zeros((ROWS + 7, WIDTH))
        with working_precision(BITS):
            angles = [arb(angle) for angle in q.tolist()]
            values = self._at_angles(angles)
            lanes[:, 0] = _floats(values)
            for joint in range(7):
                moved = self._at_angles([x + DIFFERENCE * (j == joint) for j, x in enumerate(angles)])
                lanes[:, 1 + joint] = _floats(
                    [(b - a) / DIFFERENCE for a, b in zip(values, moved, strict=True)]
                )
        return lanes

    def rounded_once(self) -> Equations:
        """The compiled equations, with every number rounded straight from its exact value."""
        chain, table = self._rounded.chain.copy(), np.zeros((TABLE_ROWS, TERMS))
        rows = [*range(CLOSURES), *range(P_SW, TABLE_ROWS)]
        with working_precision(BITS):
            interpolate = arb_mat(np.kron(_INTERPOLATE, np.kron(_INTERPOLATE, _INTERPOLATE)).tolist())
            for side in (0, 1):
                samples = []
                for node in product(_SAMPLE_ANGLES, repeat=3):
                    closures, points = self._side_at(side, *node)
                    d, e = self._sew_vectors(*points)
                    samples.append([*(-x if side else x for x in closures), *d.entries(), *e.entries()])
                coefficients = _floats((interpolate * arb_mat(samples)).transpose().entries())
                table[rows, SIDE * side : SIDE * (side + 1)] = np.reshape(coefficients, (-1, SIDE))
            if self._lock is None:
                chain[ANGLE, :2] = _floats(self._angle.sin_cos()[::-1])
                chain[E_R], chain[E_T] = _floats(self._e_r.entries()), _floats(self._e_t.entries())
        return with_exact_table(self._rounded, chain, table)

    def _at_angles(self, angles: list[arb]) -> list[arb]:
        turns = [angle.sin_cos() for angle in angles]
        left, right = self._from_base(turns, CUT), self._from_tool(turns, CUT)
        twist = left[0] * right[0].transpose()
        square = [(twist[j, i] - twist[i, j]) / 2 for i, j in ((1, 2), (2, 0), (0, 1))]
        square += (left[1] - right[1]).entries()
        if self._lock is not None:
            square.append((angles[self._lock.joint] - self._angle).sin())
            turns[self._lock.joint] = self._angle.sin_cos()
            left, right = self._from_base(turns, self._cut), self._from_tool(turns, self._cut)
        rows = self._rows(self._quantities(left), self._quantities(right))
        return rows + square + ([rows[-2]] if self._lock is None else [])

    def _side_at(self, side: int, *half_turns: float) -> tuple[list[arb], list[Vector]]:
        key: Any = (side, *half_turns)
        if key not in self._sides:
            turns = [self._angle.sin_cos()] * 7  # right for a locked joint, harmless for the cut
            for joint, angle in zip(self._joints[3 * side : 3 * side + 3], half_turns, strict=True):
                if joint >= 0:
                    turns[joint] = arb(angle).sin_cos_pi()
            self._sides[key] = self._quantities(
                (self._from_tool if side else self._from_base)(turns, self._cut)
            )
        return self._sides[key]

    def _rotation(self, joint: int, sine: arb, cosine: arb) -> Any:
        skew, square = self._skews[joint]
        return self._identity + skew * sine + square * (1 - cosine)

    def _place(self, index: int, frame: Any, origin: Vector, points: list[Vector]) -> None:
        for i, anchor in enumerate(self._anchors):
            if anchor.frame == index:
                points[i] = frame * self._vectors[i] + (self._zero if anchor.is_direction else origin)

    def _from_base(self, turns: Sequence[tuple[arb, arb]], cut: int) -> Side:
        frame, origin, points = self._identity, self._zero, [self._zero] * 3
        for joint in range(cut):
            self._place(joint, frame, origin, points)
            origin = origin + frame * self._offsets[joint]
            frame = frame * self._rotation(joint, *turns[joint])
        return frame, origin, points

    def _from_tool(self, turns: Sequence[tuple[arb, arb]], cut: int) -> Side:
        frame, origin, points = self._tool, self._tool_origin, [self._zero] * 3
        for joint in range(6, cut - 1, -1):
            self._place(joint + 1, frame, origin, points)
            frame = frame * self._rotation(joint, -turns[joint][0], turns[joint][1])
            origin = origin - frame * self._offsets[joint]
        self._place(cut, frame, origin, points)
        return frame, origin, points

    def _quantities(self, side: Side) -> tuple[list[arb], list[Vector]]:
        frame, p, points = side
        axis = frame * self._axes[self._cut - 1]
        square, along = _dot(p, p), _dot(p, axis)
        cubic = axis * square - p * (2 * along)
        return [
            *p.entries(),
            *axis.entries(),
            *(_skew(p) * axis).entries(),
            square,
            along,
            *cubic.entries(),
        ], points

    def _sew_vectors(self, shoulder: Vector, elbow: Vector, wrist: Vector) -> tuple[Vector, Vector]:
        return wrist - shoulder, elbow if self._anchors[1].is_direction else elbow - shoulder

    def _rows(self, left: tuple[list[arb], list[Vector]], right: tuple[list[arb], list[Vector]]) -> list[arb]:
        closures = [a - b for a, b in zip(left[0], right[0], strict=True)]
        if self._lock is not None:
            return [*closures, arb(0), arb(0)]
        d, e = self._sew_vectors(*(a + b for a, b in zip(left[1], right[1], strict=True)))
        u = _unit(d)
        across = _skew(u)
        k_x = across * (_skew(self._e_r) * (u - self._e_t))
        x, y = _dot(k_x, e), _dot(across * k_x, e)
        sine, cosine = self._angle.sin_cos()
        return [*closures, cosine * y - sine * x, cosine * x + sine * y]
