"""One joint's range in a box: whether it covers the limits, its corners, and its part of the cost."""

from functools import cached_property

from flint import arb, arb_mat, fmpq

from sewpoly.checker.common.arcs import Arc

WIDEST_TOUCH = fmpq(4, 5)  # rad; a wider arc's tangents touch it this far from its centre


class Range:
    """A hinge's angles from `low` to `high`. Its terms are (1, cos q, sin q)."""

    def __init__(self, low: fmpq, high: fmpq, near: fmpq, weight: fmpq) -> None:
        self.low, self.high, self.near, self.weight = low, high, near, weight

    @staticmethod
    def terms(q: fmpq) -> list[arb]:
        return [arb(1), arb(q).cos(), arb(q).sin()]

    def covers(self, limits: tuple[fmpq, fmpq] | None) -> bool:
        """Whether each angle within the limits has a 2π copy here, within them too and no farther from near.

        One that is over π below near, and over 2π below the upper limit, can move up a turn. Likewise down.
        """
        pi = arb.pi()
        below, above = self.near - self.low > pi, self.high - self.near > pi
        if limits is None:
            return below and above
        low, high = limits
        starts = self.low <= low or (below and high - self.low > 2 * pi)
        return starts and (self.high >= high or (above and self.high - low > 2 * pi))

    @cached_property
    def least_cost(self) -> fmpq:
        nearest = min(max(self.near, self.low), self.high)
        return self.weight * (nearest - self.near) ** 2

    @cached_property
    def corners(self) -> arb_mat:
        """Columns whose convex hull holds the terms of every value in the range."""
        return arb_mat(3, 1, self.terms(self.low)) if self.low == self.high else self._triangle()

    def _triangle(self) -> arb_mat:
        centre, radius = arb((self.low + self.high) / 2), (self.high - self.low) / 2
        touching = arb(WIDEST_TOUCH).sin_cos() if radius > WIDEST_TOUCH else None
        return Arc(centre.sin_cos(), arb.pi().min(arb(radius)).sin_cos(), touching).corners

    @cached_property
    def cost(self) -> list[arb]:
        """The coefficients of (1, cos q, sin q) in a lower bound on weight·(q - near)².

        With q - near = a + δ, it is a² + 2a·sin δ + 2(1 - cos δ) - 2|a|(r - sin r), times the weight.
        """
        centre, r = arb((self.low + self.high) / 2), arb((self.high - self.low) / 2)
        a, (s, c) = centre - self.near, centre.sin_cos()
        terms = a * a + 2 - 2 * abs(a) * (r - r.sin()), -2 * (a * s + c), 2 * (a * c - s)
        return [term * self.weight for term in terms]


class Stroke(Range):
    """A slide's lengths from `low` to `high`. Its terms are (1, q, q²)."""

    @staticmethod
    def terms(q: fmpq) -> list[arb]:
        return [arb(1), arb(q), arb(q * q)]

    def covers(self, limits: tuple[fmpq, fmpq] | None) -> bool:
        return limits is not None and self.low <= limits[0] and limits[1] <= self.high

    def _triangle(self) -> arb_mat:
        a, b = self.low, self.high
        return arb_mat([[1, 1, 1], [a, (a + b) / 2, b], [a * a, a * b, b * b]])

    @cached_property
    def cost(self) -> list[arb]:
        return [arb(term * self.weight) for term in (self.near**2, -2 * self.near, 1)]
