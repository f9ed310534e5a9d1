"""Sixteen rows that every solution satisfies, and their weighted sums as polynomials.

Rows 1 to 14 are zero when the cut joint's axis is the same from the base and from the tool. Row 15, the
SEW plane, is zero, and row 16, the half-plane, is positive; without a SEW angle both count as zero.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from flint import arb, arb_mat, arb_series

from sewpoly.checker.common.arcs import Arc, interpolate, monomial_sizes, transform
from sewpoly.checker.common.vectors import Vector, add, apply, dot, length, transposed
from sewpoly.checker.solutions.arm import Arm
from sewpoly.checker.solutions.sides import line_quantities

Polynomial = list[list[arb]]  # each side's coefficients

CLOSURES = 14
_SEW_ROWS = [(1, 0), (0, 1)]  # as mixes of the plane and the half-plane


def slope(function: Callable[[Vector], Vector], point: Vector, index: int) -> Vector:
    """The partial derivatives of `function`, enclosed over the balls of `point`."""
    series = [arb_series([x, int(i == index)], prec=2) for i, x in enumerate(point)]
    return [value[1] for value in function(series)]


class Rows:
    def __init__(self, arm: Arm) -> None:
        self.arm = arm
        # For each side: the 14 closure rows, then p_SW and p_SE.
        self.coefficients = [self._interpolate(side) for side in (0, 1)]
        self.tables = [arb_mat(rows) for rows in self.coefficients]
        self.vectors_on = lru_cache(4096)(self._vectors_on)
        moving_terms = [
            x for rows in self.coefficients for row in rows[CLOSURES : CLOSURES + 3] for x in row[1:]
        ]
        self.line_is_still = all(abs(x) < 1e-35 for x in moving_terms)
        self.tangent = lru_cache(4096)(self._tangent)

    def _interpolate(self, side: int) -> list[list[arb]]:
        arm = self.arm

        def rows(free: dict[int, Any]) -> Vector:
            # Every other joint of the side is the locked one or the cut one, on which nothing depends.
            turns = dict.fromkeys(arm.axes, arm.angle.sin_cos()) | free
            frames = arm.from_tool(turns) if side else arm.from_base(turns)
            frame, p = frames[arm.cut] if side else frames.pop(arm.cut)
            closure = line_quantities(p, apply(frame, arm.axes[arm.cut]))
            p_sw, p_se = arm.sew_vectors(frames)
            return [-x if side else x for x in closure] + p_sw + p_se

        return interpolate(rows, arm.sides[side])

    def _vectors_on(self, side: int, arcs: tuple[Arc, ...] | None) -> list[tuple[Vector, arb]]:
        """The side's shares of p_SW and p_SE, each as a centre and a radius; None is the whole torus."""
        rows = self.coefficients[side][CLOSURES:]
        sizes = [arb(1)] * len(rows[0])
        if arcs is not None:
            rows = [transform(row, [arc.recentring for arc in arcs]) for row in rows]
            sizes = monomial_sizes([arc.radius for arc in arcs])
        shares = []
        for first in (0, 3):
            centre, *terms = transposed(rows[first : first + 3])
            moves = [length(term) * size for term, size in zip(terms, sizes[1:], strict=True)]
            shares.append((centre, sum(moves, arb(0))))
        return shares

    def _tangent(self, left: tuple[Arc, ...] | None, right: tuple[Arc, ...] | None) -> Any:
        """For rows 15 and 16, the weights of p_SW and p_SE that make their tangents at the centre; then the
        most that a combination of unit size strays from its tangent. Lengthening p_SW changes neither row,
        so a tangent has no constant term.
        """
        (d_left, e_left), (d_right, e_right) = self.vectors_on(0, left), self.vectors_on(1, right)
        d, d_radius = add(d_left[0], d_right[0]), d_left[1] + d_right[1]
        e, e_radius = add(e_left[0], e_right[0]), e_left[1] + e_right[1]
        if not length(d) > d_radius:
            return [[arb("nan")] * 6] * 2, arb("nan")

        def both_rows(p_sw: Vector) -> Vector:
            return [dot(self.arm.sew_normal(p_sw, *mix), e) for mix in _SEW_ROWS]

        gradients = transposed([slope(both_rows, d, i) for i in range(3)])
        tangents = [
            [*gradient, *self.arm.sew_normal(d, *mix)]
            for gradient, mix in zip(gradients, _SEW_ROWS, strict=True)
        ]
        swing = d_radius / (length(d) - d_radius)
        stray = swing * (e_radius + swing * length(e) * 121 / 100)
        return tangents, 2 * stray if self.arm.is_stereographic else stray

    def combine(self, y: list[arb], box: Sequence[Arc] | None) -> tuple[Polynomial, arb]:
        """A polynomial, and the most that Σ y·row differs from it on the box (None: the whole torus)."""
        weights, slack = [arb(0)] * 6, arb(0)
        if self.arm.has_psi and not (y[14] == 0 and y[15] == 0):
            count = len(self.arm.sides[0])
            tangents, stray = self.tangent(
                *((None, None) if box is None else (tuple(box[:count]), tuple(box[count:])))
            )
            weights = [y[14] * a + y[15] * b for a, b in zip(*tangents, strict=True)]
            slack = (abs(y[14]) + abs(y[15])) * stray
        row = arb_mat([y[:CLOSURES] + weights])
        return [(row * table).entries() for table in self.tables], slack
