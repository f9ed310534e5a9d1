"""Rows that are not negative where the arm is clear with the spare: a ball in each piece of a pair."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb

from sewpoly.checker.common.reading import items, numbers, require
from sewpoly.checker.common.scene import Scene, placed, seen_from
from sewpoly.checker.common.vectors import ZERO, Vector, add, dot, length
from sewpoly.checker.reach.boxes import Range
from sewpoly.checker.reach.rows import Rows

Point = tuple[int, Vector]  # a frame of the chain, and a point in it


class Span(NamedTuple):
    """A multiple of the squared distance between points in frames first ≤ last, on one side of the cut."""

    first: int
    last: int
    weights: Vector  # of the FRAME quantities of frame `last`, as frame `first` sees them


class BallRow(NamedTuple):
    """Its spans add up to at least `least`."""

    spans: list[Span]
    least: arb
    names: tuple[str, str]


def read_ball(entry: Any, what: str, scene: Scene, rows: Rows, box: Sequence[Range]) -> BallRow:
    i, k = scene.read_pair(items(entry, what, 7)[0], entry[3], what)
    ends, apart, via = [], arb(scene.needed(i, k) + scene.spare), entry[6]
    for piece, written in ((scene.pieces[i], entry[1:3]), (scene.pieces[k], entry[4:6])):
        centre, radius = piece.inner_ball(written[0], written[1], what)
        ends.append((piece.frame, centre))
        apart += radius
    first, last = sorted(ends, key=lambda end: end[0])
    if via is None:
        require(last[0] <= rows.cut or first[0] >= rows.cut, f"{what} has joints on both sides of the cut")
        spans = [_span(rows, first, last)]
    elif via == "goal":
        span, doubt = _by_the_goal(rows, box, first, last, what)
        spans, apart = [span], apart - doubt
        require(apart >= 0, f"{what}: the goal leaves its centre too free")
    else:
        require(first[0] < rows.cut < last[0], f"{what} has a point between, though it does not span the cut")
        between = rows.cut, numbers(via, what, 3)
        spans = [_span(rows, first, between, 2), _span(rows, between, last, 2)]
    names = sorted(scene.pieces[j].name for j in (i, k))
    return BallRow(spans, (apart / rows.linkage.scale) ** 2, (names[0], names[1]))


def _by_the_goal(rows: Rows, box: Sequence[Range], first: Point, last: Point, what: str) -> tuple[Span, arb]:
    """The span with the later point where the goal puts it, and how far from there it may really be."""
    chain, goal = rows.chain, rows.goal
    if last[0] == chain.dof and first[0] <= rows.cut:
        x, y, z = in_tool = seen_from((chain.tool, chain.flange), last[1])
        if goal.rotation is not None:
            there, kept, rest = placed((goal.rotation, goal.position), in_tool), in_tool, ZERO
        elif goal.axis is not None:
            there, kept, rest = add(goal.position, goal.axis, z), [z], [x, y]
        else:
            there, kept, rest = goal.position, ZERO, in_tool
        return _span(rows, (0, there), first), length(rest) + rows.shift + rows.turn * length(kept)
    is_placed = goal.rotation is not None and first[0] == 0 and last[0] >= rows.cut
    require(is_placed, f"{what} is not placed by the goal")
    in_hand = chain.dof, seen_from(rows.hand(), first[1])
    return _span(rows, last, in_hand), rows.shift + rows.turn * (rows.lever(box) + length(last[1]))


def _span(rows: Rows, first: Point, last: Point, times: int = 1) -> Span:
    """|a - (p + R·b)|² = -2a·p - 2a·R·b + p·p + 2b·Rᵀp + a·a + b·b."""
    a, b = (rows.linkage.scaled(point, frame) for frame, point in (first, last))
    weights = [-2 * x * y for y in (1, *b) for x in a] + [1, *add(ZERO, b, 2), dot(a, a) + dot(b, b)]
    return Span(first[0], last[0], [times * weight for weight in weights])
