"""Polynomials that are linear in each joint's (1, cos q, sin q), and their least values on arcs.

Such a polynomial is a list of coefficients, with the first joint varying slowest.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import Any

from flint import arb, arb_mat

from sewpoly.checker.common.vectors import Matrix, Vector, transposed

SineCosine = tuple[arb, arb]

_NODES = [(arb(0), arb(1)), (arb(1), arb(0)), (arb(0), arb(-1))]  # sine and cosine at 0, π/2 and π
_FROM_NODES: Any = [[0.5, 0.5, -0.5], [0, 0, 1], [0.5, -0.5, -0.5]]  # values there → coefficients


class Arc:
    """One joint's angles within a radius of a centre. Each angle here is given as (sine, cosine).

    The arc lies in the triangle of its chord and two tangents. These touch it at its ends, and the radius is
    then at most π/2; or at ± `touching`, which is between 0 and π/2, and the radius is at most π.
    """

    def __init__(self, centre: SineCosine, radius: SineCosine, touching: SineCosine | None = None) -> None:
        self.radius, (s, c) = radius, centre
        # From (1, cos q, sin q) to (1, sin δ, 1 - cos δ), where δ = q - centre.
        self.recentring = arb_mat([[1, 0, 0], [c, -s, -c], [s, c, -s]])
        (sine, cosine), (touch_sine, touch_cosine) = radius, touching or radius
        half_chord = sine if touching is None else (1 - cosine * touch_cosine) / touch_sine
        # A half turn's tangents meet at infinity: in a direction, whose first coordinate is zero.
        self.is_half_turn = touch_cosine == 0
        apex = (0, 0, -1) if self.is_half_turn else (1, 0, 1 - 1 / touch_cosine)
        corners: Any = [(1, -half_chord, 1 - cosine), apex, (1, half_chord, 1 - cosine)]
        self.corners = self.recentring * arb_mat(corners).transpose()


def transform(coefficients: list[arb], matrices: Sequence[arb_mat]) -> list[arb]:
    """Multiply each joint's index by its matrix of three rows."""
    for matrix in matrices:
        coefficients = (arb_mat(3, len(coefficients) // 3, coefficients).transpose() * matrix).entries()
    return coefficients


def monomial_sizes(radii: Sequence[SineCosine]) -> list[arb]:
    """The most that each recentred monomial can be, given each radius' sine and cosine (radius ≤ π/2)."""
    sizes = [arb(1)]
    for sine, cosine in radii:
        sizes = [size * factor for size in sizes for factor in (1, sine, 1 - cosine)]
    return sizes


def interpolate(function: Callable[[dict[int, Any]], Vector], joints: Sequence[int]) -> Matrix:
    """The coefficients of each value of `function`, which takes the joints' sines and cosines."""
    samples = [
        function(dict(zip(joints, nodes, strict=True))) for nodes in product(_NODES, repeat=len(joints))
    ]
    return [transform(row, [arb_mat(_FROM_NODES)] * len(joints)) for row in transposed(samples)]


@cache
def _at_infinity(half_turns: tuple[bool, ...]) -> list[bool]:
    """For each product of corners, whether a factor is at infinity."""
    return [any(factors) for factors in product(*((False, half_turn, False) for half_turn in half_turns))]


def least(values: Sequence[arb]) -> arb:
    """A lower bound on them all; NaN if any is."""
    lowest = values[0]
    for value in values:
        if not value >= lowest:  # far quicker than `min`
            lowest = lowest.min(value)
    return lowest


def least_value(coefficients: list[arb], arcs: Sequence[Arc]) -> arb:
    """A lower bound on the polynomial over the arcs; NaN if its corners give none."""
    values = transform(coefficients, [arc.corners for arc in arcs])
    corners = list(zip(values, _at_infinity(tuple(arc.is_half_turn for arc in arcs)), strict=True))
    if not all(value >= 0 for value, infinite in corners if infinite):
        return arb("nan")
    return least([value for value, infinite in corners if not infinite])
