"""Quantities that a rigid motion changes linearly, carried along the chain from one frame to another.

A table has a row for each quantity, and a column for each product of the terms of the joints that it has
passed, with the first place varying slowest. Lengths are divided by `scale`, and frame 0 is put at joint 1.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from sewpoly.checker.common.chain import Chain
from sewpoly.checker.common.reading import require
from sewpoly.checker.common.vectors import IDENTITY, ZERO, Matrix, Vector, add, apply, cross, dot, transposed
from sewpoly.checker.reach.boxes import Range, Stroke

Held = tuple[fmpq | None, ...]  # for each place along the chain, its joint's value if that is a constant


class Quantities(NamedTuple):
    """Of a point p and some directions. The last is the constant 1."""

    size: int
    vectors: tuple[int, ...]  # where each starts; a turn about the origin keeps the others
    shifted: Callable[[Vector, Vector], Vector]  # their values when p moves by t

    def shift(self, t: Vector) -> arb_mat:
        units = [[arb(int(i == j)) for i in range(self.size)] for j in range(self.size)]
        return arb_mat([self.shifted(unit, t) for unit in units]).transpose()

    def turn(self, block: Matrix, others: int = 1) -> arb_mat:
        rows: Matrix = [[others * (i == j) for i in range(self.size)] for j in range(self.size)]
        for first in self.vectors:
            for i in range(3):
                rows[first + i][first : first + 3] = block[i]
        return arb_mat(rows)


def _shifted_point(values: Vector, t: Vector) -> Vector:
    *p, pp, one = values
    return [*add(p, t, one), pp + 2 * dot(t, p) + dot(t, t) * one, one]


def _shifted_line(values: Vector, t: Vector) -> Vector:
    p, axis, moment, (pp, pl), cubic = values[:3], values[3:6], values[6:9], values[9:11], values[11:14]
    *p, pp, _ = _shifted_point([*p, pp, values[-1]], t)
    cubic = add(add(add(cubic, cross(moment, t), 2), axis, dot(t, t)), t, -2 * (pl + dot(t, axis)))
    return [*p, *axis, *add(moment, cross(t, axis)), pp, pl + dot(t, axis), *cubic, *values[14:]]


def _shifted_frame(values: Vector, t: Vector) -> Vector:
    *p, pp, one = _shifted_point([*values[:3], values[12], values[-1]], t)
    columns = [values[3:6], values[6:9], values[9:12]]
    return [*p, *values[3:12], pp, *add(values[13:16], apply(columns, t)), one]


POINT = Quantities(5, (0,), _shifted_point)  # p, p·p
LINE = Quantities(18, (0, 3, 6, 11, 14), _shifted_line)  # p, l, p×l, p·p, p·l, (p·p)l - 2(p·l)p, a direction
FRAME = Quantities(17, (0, 3, 6, 9), _shifted_frame)  # p, x, y, z, p·p, p·x, p·y, p·z


def point_at(p: Vector) -> Vector:
    return POINT.shifted([*ZERO, 0, 1], p)


def line_at(p: Vector, axis: Vector, across: Vector = ZERO) -> Vector:
    return LINE.shifted([*ZERO, *axis, *ZERO, 0, 0, *ZERO, *across, 1], p)


def frame_at(p: Vector, rotation: Matrix) -> Vector:
    return FRAME.shifted([*ZERO, *(x for column in transposed(rotation) for x in column), 0, *ZERO, 1], p)


class Linkage:
    def __init__(self, chain: Chain, scale: arb) -> None:
        require(scale > 0, "the scale is not positive")
        self.chain, self.scale = chain, scale
        self.range = lru_cache(4096)(self._range)
        self._maps = cache(self._joint_maps)

    def _range(self, j: int, low: fmpq, high: fmpq, near: fmpq | int = 0, weight: fmpq | int = 1) -> Range:
        """Of entry j of the joint vector."""
        return (Stroke if self.chain.slides[j] else Range)(low, high, fmpq(near), fmpq(weight))

    def scaled(self, point: Vector, frame: int) -> Vector:
        """A point that is given in a frame of the chain, in the robot's unit."""
        return [x / self.scale for x in (point if frame else add(point, self.chain.links[1], -1))]

    def _joint_maps(self, kind: Quantities, place: int, sign: int) -> list[arb_mat]:
        """For each of a joint's terms, its part of the map from its frame to the one before; or back."""
        axis = add(ZERO, self.chain.axes[place], sign)
        link = kind.shift(add(ZERO, self.scaled(self.chain.links[place], place - 1), sign))
        if self.chain.slides[self.chain.order[place - 1]]:
            still, ahead, behind = (kind.shift(add(ZERO, axis, d / self.scale)) for d in (0, 1, -1))
            parts = [still, (ahead - behind) / 2, (ahead + behind) / 2 - still]
        else:
            along = [add(ZERO, axis, x) for x in axis]
            square = [add(e, row, -1) for e, row in zip(IDENTITY, along, strict=True)]
            parts = [kind.turn(along), kind.turn(square, 0), kind.turn([cross(e, axis) for e in IDENTITY], 0)]
        return [link * part if sign > 0 else part * link for part in parts]

    def carry(self, kind: Quantities, values: Vector, start: int, end: int, held: Held) -> arb_mat:
        """The table, in frame `end`, of what has these values in frame `start`."""
        table, inwards = arb_mat(kind.size, 1, values), end < start
        for place in range(start, end, -1) if inwards else range(start + 1, end + 1):
            parts = [part * table for part in self._maps(kind, place, 1 if inwards else -1)]
            if (q := held[place - 1]) is not None:
                _, u, v = self.range(self.chain.order[place - 1], q, q).terms(q)
                table = parts[0] + parts[1] * u + parts[2] * v
            elif inwards:
                table = arb_mat([a + b + c for a, b, c in zip(*(p.tolist() for p in parts), strict=True)])
            else:
                triples = zip(*(part.entries() for part in parts), strict=True)
                table = arb_mat(kind.size, 3 * table.ncols(), [x for triple in triples for x in triple])
        return table
