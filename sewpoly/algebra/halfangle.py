"""Kinematics over polynomials in each joint's cosine and sine, and their form in x_i = tan(q_i/2)."""

import math
from dataclasses import dataclass
from typing import Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from sewpoly.algebra.rational import RationalQuery
from sewpoly.algebra.vectors import Vector, rotated

TANGENTS = tuple(f"x{i}" for i in range(1, 8))
# |p_SW|, p_SW, p_SE and the shoulder's position, for a shoulder or wrist that moves. PHCpack forbids "e…".
LENGTHS = ("r", "wx", "wy", "wz", "ux", "uy", "uz", "sx", "sy", "sz")
NAMES = TANGENTS + LENGTHS
RING = fmpz_mpoly_ctx.get(NAMES, "lex")

_TRIG = fmpq_mpoly_ctx.get([f"{f}{i}" for f in "sc" for i in range(1, 8)] + list(LENGTHS), "lex")
_SIN, _COS = _TRIG.gens()[:7], _TRIG.gens()[7:14]
_CIRCLES = [s * s + c * c - 1 for s, c in zip(_SIN, _COS, strict=True)]
_HOMOGENEOUS = fmpz_mpoly_ctx.get([*_TRIG.names(), *(f"u{i}" for i in range(1, 8))], "lex")


class Degenerate(Exception):
    """This elimination breaks down for this query; the message says how."""


@dataclass(frozen=True)
class Form:
    """A polynomial with a nominal degree in each variable. A lower true degree means a root at q_i = π."""

    poly: fmpz_mpoly
    degrees: dict[str, int]  # only the variables that occur

    def coefficients(self, name: str) -> list[fmpz_mpoly]:
        """Of each power of one variable, up to the nominal degree."""
        index = NAMES.index(name)
        parts: list[dict[tuple[int, ...], Any]] = [{} for _ in range(self.degrees.get(name, 0) + 1)]
        for powers, coefficient in self.poly.terms():
            parts[powers[index]][(*powers[:index], 0, *powers[index + 1 :])] = coefficient
        return [RING.from_dict(part) for part in parts]


def stripped(poly: fmpz_mpoly, degrees: dict[str, int]) -> Form:
    """Without its content or any factor 1 + x_i², whose roots are no angles."""
    if poly.is_zero():
        raise Degenerate("a resultant vanishes identically")
    poly, degrees = poly.primitive()[1], dict(degrees)
    for name in degrees.keys() & TANGENTS:
        pole = 1 + RING.gen(NAMES.index(name)) ** 2
        while not (division := divmod(poly, pole))[1]:
            poly, degrees[name] = division[0], degrees[name] - 2
    degrees |= {name: int(poly.degrees()[NAMES.index(name)]) for name in degrees.keys() & LENGTHS}
    return Form(poly, {name: degree for name, degree in degrees.items() if degree})


def reduced(poly: Any) -> fmpq_mpoly:
    """With every sin² replaced by 1 - cos²."""
    poly = poly + _TRIG.constant(0)
    for i, circle in enumerate(_CIRCLES):
        if poly.degrees()[i] > 1:
            poly %= circle
    return poly


def half_angle(poly: Any, at_least: tuple[int, ...] = ()) -> Form:
    """A trigonometric polynomial with its denominators cleared; it is quadratic in the joints `at_least`."""
    terms = list(reduced(poly).terms())
    orders = [max([int(i + 1 in at_least)] + [int(p[i] + p[7 + i]) for p, _ in terms]) for i in range(7)]
    denominator = math.lcm(*(int(c.q) for _, c in terms))
    homogeneous = {
        (*p, *(orders[i] - p[i] - p[7 + i] for i in range(7))): (c * denominator).p for p, c in terms
    }
    x = RING.gens()[:7]
    images = [*(2 * t for t in x), *(1 - t * t for t in x), *RING.gens()[7:], *(1 + t * t for t in x)]
    result = _HOMOGENEOUS.from_dict(homogeneous).compose(*images, ctx=RING).primitive()[1]
    degrees = [*(2 * order for order in orders), *map(int, result.degrees()[7:])]
    return Form(result, {name: degree for name, degree in zip(NAMES, degrees, strict=True) if degree > 0})


def unknown(name: str) -> fmpq_mpoly:
    """One of `LENGTHS`."""
    return _TRIG.gen(14 + LENGTHS.index(name))


class Chain:
    """The arm's frames as polynomials. Frames count from 0, the base, to 7."""

    def __init__(self, problem: RationalQuery) -> None:
        self.problem = problem
        self.h = dict(enumerate(problem.axes, 1))

    def turn(self, vector: Vector, source: int, target: int) -> Vector:
        """A vector of frame `source`, seen in frame `target`."""
        return self.move(vector, source, target, is_direction=True)

    def move(self, vector: Vector, source: int, target: int, is_direction: bool = False) -> Vector:
        """A point of frame `source`, seen in frame `target`, through the joints between them."""
        offsets = [p * int(not is_direction) for p in self.problem.offsets]
        for joint in range(source, target, -1):
            vector = self._rotate(vector, joint, 1) + offsets[joint - 1]
        for joint in range(source + 1, target + 1):
            vector = self._rotate(vector - offsets[joint - 1], joint, -1)
        return vector

    def from_tool(self, vector: Vector, source: int, is_direction: bool = False) -> Vector:
        """A point or direction of frame `source` in the base frame, by way of the given pose."""
        turned = rotated(self.problem.quaternion, self.move(vector, source, 7, is_direction))
        return turned if is_direction else turned + self.problem.p_07

    def plane(self, elbow: Vector, is_direction: bool = False) -> Any:
        """The SEW plane's equation for an elbow in the base frame, where the pose fixes S and W."""
        assert self.problem.plane is not None
        normal, distance = self.problem.plane
        return normal @ elbow - distance * int(not is_direction)

    def moving_plane(self, p_sw: Vector, p_se: Vector) -> Any:
        """The SEW plane's equation for any p_SW, with r = |p_SW|. It lacks r if it can."""
        (cos, sin), e_r, e_t, r = self.problem.angle, self.problem.e_r, self.problem.e_t, unknown("r")
        if e_t is None:
            k = p_sw.cross(e_r)
            k_y = k * r if sin else k
        else:
            k = (p_sw - e_t * r).cross(e_r)
            k_y = k * r + p_sw * (p_sw @ e_t.cross(e_r))
        return (k_y * cos - k.cross(p_sw) * sin) @ p_se

    def _rotate(self, vector: Vector, joint: int, sign: int) -> Vector:
        h = self.h[joint]
        along = h * (h @ vector)
        return along + (vector - along) * _COS[joint - 1] + h.cross(vector) * (sign * _SIN[joint - 1])
