"""While the joints move straight from one waypoint to the next, the tool stays near the toolpath.

A vector that moves for a unit of time, with its second derivative at most B long, is never longer than at the
longer of its ends plus B/8. That bounds the tool's miss, in position and in rotation; halving quarters B.
"""

from flint import arb, fmpq

from sewpoly.checker.common.chain import Chain
from sewpoly.checker.common.reading import require
from sewpoly.checker.common.vectors import Vector, add
from sewpoly.checker.plan.legs import Leg, Pair, Toolpath

DEEPEST = 8  # halvings of one segment, between two rows


def bends(chain: Chain, a: Vector, b: Vector) -> Pair:
    """Bounds on the second derivatives of the tool's position and of its rotation, from a to b."""
    swept = position = arb(0)  # each link turns no faster than the hinges before it do, together
    for j, link in zip(chain.order, chain.lengths, strict=True):
        move = abs(b[j] - a[j])
        if chain.slides[j]:
            link = link + abs(a[j]).max(abs(b[j]))
            position += 2 * swept * move
        else:
            swept += move
        position += link * swept * swept
    return position, swept * swept


class Segment:
    """The joints move from `a` to `b`, while the path moves between two shares of one leg."""

    def __init__(self, chain: Chain, leg: Leg, a: Vector, b: Vector, start: arb, end: arb) -> None:
        self.chain, self.leg, self.q, self.moves = chain, leg, a, add(b, a, -1)
        self.start, self.progress = start, end - start
        (position, rotation), turn = bends(chain, a, b), leg.turn * self.progress
        is_free = leg.first.rotation is None and leg.first.axis is None
        self.bends = position / 8, arb(0) if is_free else (rotation + turn * turn) / 8

    def misses(self, time: arb) -> Pair:
        frame, point = self.chain.tool_matrices(add(self.q, self.moves, time))
        return self.leg.misses(frame, point, self.start + self.progress * time)

    def prove(self, tolerances: Pair, where: str, at_start: Pair | None = None) -> Pair:
        """Returns the misses at its end, which are those at the next segment's start."""
        at_start, at_end = at_start or self.misses(arb(0)), self.misses(arb(1))
        pieces = [(arb(0), arb(1), at_start, at_end)]
        while pieces:
            start, end, first, last = pieces.pop()
            width = end - start
            bounds = [
                a.max(b) + bend * width * width for a, b, bend in zip(first, last, self.bends, strict=True)
            ]
            if bounds[0] < tolerances[0] and bounds[1] < tolerances[1]:
                continue
            what = "rotation" if bounds[0] < tolerances[0] else "position"
            require(width > 2.0**-DEEPEST, f"{where} the tool's {what} is not proved within its tolerance")
            middle = (start + end) / 2
            misses = self.misses(middle)
            pieces += [(start, middle, first, misses), (middle, end, misses, last)]
        return at_end


def require_on_path(
    chain: Chain, path: Toolpath, q: list[list[fmpq]], at: list[fmpq], tolerances: Pair
) -> list[arb]:
    """`at` runs from the first row to the last. Returns how far along the path each waypoint is."""
    leg, misses, distances = Leg(path), None, [arb(0)]
    place, here = at[0], [arb(x) for x in q[0]]
    for index in range(len(q)) if len(q) == 1 else range(1, len(q)):
        target, where = [arb(x) for x in q[index]], f"from waypoint {max(index - 1, 0)} to {index}"
        while True:  # a segment that crosses rows is cut at each
            if place == leg.row + 1:
                leg = Leg(path, leg)
            end, there = min(at[index], fmpq(leg.row + 1)), target
            if end < at[index]:
                share = (end - at[index - 1]) / (at[index] - at[index - 1])
                there = [arb(x) for x in add(q[index - 1], add(q[index], q[index - 1], -1), share)]
            segment = Segment(chain, leg, here, there, arb(place - leg.row), arb(end - leg.row))
            place, here, misses = end, there, segment.prove(tolerances, where, misses)
            if place == at[index]:
                break
        distances.append(leg.distance + leg.length * (place - leg.row))
    return distances[: len(q)]
