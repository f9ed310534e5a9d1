"""One proof from start to end: subdivide in doubles, then settle what is left."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from sewpoly.kinematics.chain import pack
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.budget import Budget
from sewpoly.proof.equations import Equations, build_equations
from sewpoly.proof.lanes import WIDTH
from sewpoly.proof.regions import Region
from sewpoly.proof.roots import MULTIPLIERS
from sewpoly.proof.scratch import thread_scratch
from sewpoly.proof.subdivision import adopt, advance, is_complete, plant
from sewpoly.proof.tree import CURSOR, NODE_BYTES, NODES, PENDING, ROOTS, STUCK, Tree, thread_tree
from sewpoly.proof.witnesses import probe

STRIDE = 2048  # boxes between looks at the clock
CROWD = 1000  # so many open boxes suggest a continuum of solutions
SAMPLE = 48
ON_CONTINUUM = 1e-8  # a residual this small, all along a valley, is past resolving
WIDEST_STUCK = 1 / 8  # radius in units of π


@dataclass(frozen=True, eq=False)
class Proof:
    query: Query
    seeds: Array
    roots: Array  # the proved solutions: rows as in `sewpoly.proof.roots`, without their multipliers
    regions: tuple[Region, ...]
    tree: Tree | None  # a complete proof drops it, since the same input grows the same tree


class Attempt:
    """The state of a proof in progress."""

    def __init__(self, chain: Array, budget: Budget) -> None:
        self.deadline = time.monotonic() + budget.seconds
        # While the tree grows, the old one and its larger copy both exist.
        self.most_nodes = int(min(budget.megabytes * 1e6 / NODE_BYTES / 1.5, 2.0**31 - 1))
        self.equations: Equations = build_equations(chain)
        self.tree, self.scratch = thread_tree(), thread_scratch()
        self.exhausted: str | None = None  # "time" or "memory"
        plant(self.equations, self.tree)

    def has_time(self) -> bool:
        if time.monotonic() > self.deadline:
            self.exhausted = "time"
        return self.exhausted is None

    def make_room(self, nodes: int) -> int:
        """Try to fit so many more nodes; return how many the tree may now hold."""
        capacity = len(self.tree.kinds)
        if self.tree.counts[NODES] + nodes > capacity and capacity < self.most_nodes:
            self.tree = self.tree.resized(min(2 * capacity, self.most_nodes))
        return min(len(self.tree.kinds), self.most_nodes)

    def adopt(self, q: Array) -> None:
        adopt(self.equations, self.scratch, self.tree, np.array(q, dtype=float), 20, self.scratch.y[:0])

    def advance(self, stop: int) -> bool:
        """Decide the boxes before `stop`, as far as the budget allows; return whether to go on."""
        room = self.make_room(2 * (STRIDE + 2 * WIDTH))
        counts = self.tree.counts
        steps = min(STRIDE, (room - counts[NODES]) // 2 - 2 * WIDTH)
        if steps <= 0:
            self.exhausted = "memory"
            return False
        advance(self.equations, self.scratch, self.tree, min(stop, counts[CURSOR] + steps))
        return counts[CURSOR] < counts[NODES] and self.has_time()

    def probe(self, nodes: Any) -> tuple[Array, Array]:
        points, residuals = np.empty((len(nodes), 7)), np.empty(len(nodes))
        probe(self.equations, self.scratch, self.tree, nodes, points, residuals)
        return points, residuals

    def subdivide(self) -> None:
        """Run until no box is pending. Boxes along a continuum are left stuck, since no split can help."""
        on_continuum, looked_at, stop = False, 0, STRIDE
        while self.advance(stop):
            cursor, nodes = self.tree.counts[CURSOR], self.tree.counts[NODES]
            if not on_continuum and nodes - cursor > CROWD:
                small = self._small_boxes(cursor, nodes)
                if len(small) > CROWD // 2:
                    on_continuum = self._singular(spread(small, SAMPLE)).mean() > 0.1
            stop = cursor + STRIDE
            if on_continuum:
                if looked_at <= cursor:
                    looked_at = min(nodes, stop)
                    small = self._small_boxes(cursor, looked_at)
                    self.tree.kinds[small[self._singular(small)]] = STUCK
                stop = looked_at

    def _small_boxes(self, start: int, stop: int) -> Any:
        small = self.tree.boxes[start:stop, 6:].max(axis=1) <= WIDEST_STUCK
        return start + np.flatnonzero(small & (self.tree.kinds[start:stop] == PENDING))

    def _singular(self, nodes: Any) -> Any:
        return self.probe(nodes)[1] < ON_CONTINUUM


def spread(items: Any, count: int) -> Any:
    """At most `count` of the items, evenly through the list."""
    return items[:: -(-len(items) // count)] if len(items) else items


def prove(query: Query, seeds: Array, budget: Budget, *, keep_tree: bool = False) -> Proof:
    """Enclose every solution. `seeds` are guesses at solutions; they are not trusted."""
    attempt = Attempt(pack(query), budget)
    for seed in seeds:
        attempt.adopt(seed)
    attempt.subdivide()
    regions: tuple[Region, ...] = ()
    if not is_complete(attempt.tree):
        from sewpoly.proof.leftovers import settle

        regions = settle(query, attempt)
        if not regions and not is_complete(attempt.tree):
            raise AssertionError("the proof left a box or a root unaccounted for")
    tree = attempt.tree
    kept = tree.resized(tree.counts[NODES]) if keep_tree or regions else None
    return Proof(query, seeds, tree.roots[: tree.counts[ROOTS], :MULTIPLIERS].copy(), regions, kept)
