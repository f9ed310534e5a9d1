"""A tree of boxes, in no leaf of which the goal is met nearer than a bound; with no bound, at all."""

from collections.abc import Collection, Sequence
from functools import cache, lru_cache
from typing import Any

from flint import arb, arb_mat, fmpq

from sewpoly.checker.common.arcs import least, transform
from sewpoly.checker.common.reading import exact, items, number, numbers, require, whole
from sewpoly.checker.common.vectors import IDENTITY, ZERO, length
from sewpoly.checker.reach.balls import BallRow, Span
from sewpoly.checker.reach.boxes import Range
from sewpoly.checker.reach.linkage import FRAME, frame_at
from sewpoly.checker.reach.rows import Rows

MOST_BALLS = 16  # of one leaf, whose time that bounds

Term = tuple[int, int, list[arb]]  # a side; and coefficients, which lie that far apart among the side's


class Combinations:
    """Sums of the rows, the cost and the balls' rows, on boxes inside one root."""

    def __init__(
        self,
        rows: Rows,
        root: Sequence[Range],
        balls: Sequence[BallRow] = (),
        constants: Collection[int] | None = None,
    ) -> None:
        self.rows, self.balls, order = rows, balls, rows.chain.order
        points = [j for j in order if root[j].low == root[j].high]
        self.constants = [j for j in points if constants is None or j in constants]
        self.held = tuple(root[j].low if j in self.constants else None for j in order)
        sides = order[: rows.cut], order[rows.cut :]
        self.moving = [[j for j in side if j not in self.constants] for side in sides]
        self.tables, self.allowances = rows.tables(self.held), rows.allowances(root)
        self._between = cache(self._table_between)
        self._terms = lru_cache(1024)(lambda index: list(map(self._term, balls[index].spans)))

    def _table_between(self, first: int, last: int) -> arb_mat:
        return self.rows.linkage.carry(FRAME, frame_at(ZERO, IDENTITY), last, first, self.held)

    def _term(self, span: Span) -> Term:
        side = int(span.last > self.rows.cut)
        later = self.held[span.last : None if side else self.rows.cut].count(None)
        return side, 3**later, (arb_mat([span.weights]) * self._between(span.first, span.last)).entries()

    def least(
        self, box: Sequence[Range], mu: arb, y: list[arb], weighted_balls: Sequence[tuple[int, arb]] = ()
    ) -> arb:
        """A lower bound on mu·(squared distance) at any solution in the box. No weight but y is negative."""
        row, total = arb_mat([y]), arb(0)
        sides = [(row * table).entries() for table in self.tables]
        terms: list[tuple[arb, Term]] = []
        if mu != 0:
            total += mu * sum(box[j].least_cost for j in self.constants)
            for side, joints in enumerate(self.moving):
                terms += [(mu, (side, 3**later, box[j].cost)) for later, j in enumerate(reversed(joints))]
        for index, weight in weighted_balls:
            total += weight * self.balls[index].least
            terms += [(-weight, term) for term in self._terms(index)]
        for weight, (side, stride, coefficients) in terms:
            for k, coefficient in enumerate(coefficients):
                sides[side][k * stride] += weight * coefficient
        for coefficients, joints in zip(sides, self.moving, strict=True):
            if not all(map(arb.is_zero, coefficients)):  # a leaf may rest on balls alone
                total += least(transform(coefficients, [box[j].corners for j in joints]))
        return total - sum(length(y[group]) * size for group, size in self.allowances)


def check_tree(
    rows: Rows,
    root: Sequence[Range],
    tree: Any,
    bound: fmpq | None = None,
    balls: Sequence[BallRow] = (),
    constants: Collection[int] | None = None,
    name: str = "the tree",
) -> set[int]:
    """Test every leaf, in preorder, and return the balls that they lean on.

    Ranges of one point are built into the tables; with `constants`, only those of these joints.
    """
    combinations, open_boxes, used = Combinations(rows, root, balls, constants), [tuple(root)], set()
    for place, entry in enumerate(items(tree, name)):
        what = f"entry {place} of {name}"
        require(open_boxes, f"{name} has more entries than boxes")
        box = open_boxes.pop()
        if entry == "far":
            is_far = bound is not None and sum(joint.least_cost for joint in box) >= bound**2
            require(is_far, f"{what}: the box is not as far as the bound")
        elif len(items(entry, what)) == 2:
            j, at = whole(entry[0], f"{what}: its joint", 1, len(box)) - 1, exact(entry[1], what)
            old = box[j]
            require(old.low <= at <= old.high, f"{what} splits a joint outside its range")
            for low, high in ((at, old.high), (old.low, at)):
                open_boxes.append(
                    (*box[:j], rows.linkage.range(j, low, high, old.near, old.weight), *box[j + 1 :])
                )
        else:
            size = 1 + rows.count
            mu, *y = numbers(entry[:size] if balls else entry, what, size)
            is_allowed = mu == 0 or (bound is not None and mu > 0)
            require(is_allowed, f"{what}: the distance's multiplier is not allowed")
            weighted = _weighted_balls(entry[size:], len(balls), what)
            is_clear = combinations.least(box, mu, y, weighted) > mu * (bound or 0) ** 2
            require(is_clear, f"{what}: its multipliers do not clear the box")
            used |= {index for index, weight in weighted if weight > 0}
    require(not open_boxes, f"{name} ends before it covers every box: a leaf is missing")
    return used


def _weighted_balls(tail: list[Any], count: int, what: str) -> list[tuple[int, arb]]:
    require(len(tail) % 2 == 0, f"{what} has a ball without a multiplier")
    require(len(tail) <= 2 * MOST_BALLS, f"{what} has more than {MOST_BALLS} balls")
    pairs = zip(tail[::2], tail[1::2], strict=True)
    weighted = [(whole(index, f"{what}: a ball", 0, count - 1), number(x, what)) for index, x in pairs]
    require(all(weight >= 0 for _, weight in weighted), f"{what}: a ball's multiplier is negative")
    return weighted
