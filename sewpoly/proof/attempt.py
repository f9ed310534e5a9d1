"""A proof in progress: subdivision in doubles, within a budget."""

from typing import Any

import numpy as np

from sewpoly.jit import clock
from sewpoly.kinematics.compiled.chain import without_angle
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.budget import Budget
from sewpoly.proof.kernel.equations import PLANE, Equations, build_equations
from sewpoly.proof.kernel.halving import start_tree
from sewpoly.proof.kernel.lanes import WIDTH
from sewpoly.proof.kernel.scratch import thread_scratch
from sewpoly.proof.kernel.subdivision import NO_VALUES, advance
from sewpoly.proof.kernel.tree import CURSOR, NEWTON_RUNS, NODE_BYTES, NODE_COUNT, PENDING, STUCK, thread_tree
from sewpoly.proof.kernel.witnesses import probe

STRIDE = 2048  # boxes between looks at the clock
SHORT_STRIDE = 256  # and between looks at anything that may end the work early
MANY_BOXES = 100  # so many open boxes may stand about a continuum of solutions
SAMPLE = 48
ON_CONTINUUM = 1e-8  # a residual this small, all along a valley, is past resolving
VALLEY_COST = 1e4  # a level valley takes about sqrt(this / its residual) nodes, which may be too many
LEAST_SEW_SIGNAL = 2000  # times its rounding; by the singular line, a smaller SEW row cannot fix ψ
VERY_LARGE_TREE = 60_000  # nodes


class Attempt:
    """The state of a proof in progress."""

    def __init__(self, chain: Array, budget: Budget) -> None:
        self.deadline = clock() + budget.seconds
        # While the tree grows, the old one and its larger copy both exist.
        self.most_nodes = int(min(budget.megabytes * 1e6 / NODE_BYTES / 1.5, 2.0**31 - 1))
        self.equations: Equations = build_equations(chain)
        self.tree, self.scratch = thread_tree(), thread_scratch()
        self.exhausted: str | None = None  # "time" or "memory"
        start_tree(self.equations, self.tree)

    def has_time(self) -> bool:
        if clock() > self.deadline:
            self.exhausted = "time"
        return self.exhausted is None

    def make_room(self, nodes: int) -> int:
        """Try to fit so many more nodes; return how many the tree may now hold."""
        capacity = len(self.tree.kinds)
        if self.tree.counts[NODE_COUNT] + nodes > capacity and capacity < self.most_nodes:
            self.tree = self.tree.resized(min(2 * max(capacity, nodes), self.most_nodes))
        return min(len(self.tree.kinds), self.most_nodes)

    def advance(self, stop: int) -> bool:
        """Decide the boxes before `stop`, as far as the budget allows; return whether to go on."""
        room = self.make_room(2 * (STRIDE + 2 * WIDTH))
        counts = self.tree.counts
        steps = min(STRIDE, (room - counts[NODE_COUNT]) // 2 - 2 * WIDTH)
        if steps <= 0:
            self.exhausted = "memory"
            return False
        advance(self.equations, self.scratch, self.tree, min(stop, counts[CURSOR] + steps), NO_VALUES)
        return counts[CURSOR] < counts[NODE_COUNT] and self.has_time()

    def is_sew_plane_in_noise(self) -> bool:
        return bool(
            0.0 < np.abs(self.equations.table[PLANE]).sum() < LEAST_SEW_SIGNAL * self.equations.noise[PLANE]
        )

    def probe(self, nodes: Any, margin: float = 0.0) -> tuple[Array, Array]:
        points, residuals = np.empty((len(nodes), 7)), np.empty(len(nodes))
        equations = self.equations
        if self.is_sew_plane_in_noise():
            equations = equations._replace(chain=without_angle(equations.chain))
        probe(equations, self.scratch, self.tree, nodes, margin, points, residuals)
        return points, residuals

    def subdivide(self) -> None:
        """Run until no box is pending, or many of them stand about singular solutions."""
        next_look = STRIDE
        while self.advance(self.tree.counts[CURSOR] + STRIDE):
            cursor, nodes = self.tree.counts[CURSOR], self.tree.counts[NODE_COUNT]
            if cursor >= next_look and nodes - cursor > MANY_BOXES:
                if self.suggests_continuum(self.sample_singular(self.pending())):
                    return
                next_look = 1.3 * cursor

    def pending(self) -> Any:
        cursor, nodes = self.tree.counts[CURSOR], self.tree.counts[NODE_COUNT]
        return cursor + np.flatnonzero(self.tree.kinds[cursor:nodes] == PENDING)

    def halve(self, nodes: Any, slots: Any) -> None:
        """Split pending boxes without testing them. With no room for that, the memory budget has run out."""
        first = int(self.tree.counts[NODE_COUNT])
        if first + 2 * len(nodes) > self.make_room(2 * len(nodes)):
            self.exhausted = "memory"
            return
        tree, lower = self.tree, first + 2 * np.arange(len(nodes))
        tree.kinds[nodes], tree.links[nodes] = slots, lower
        half = 0.5 * tree.boxes[nodes, 6 + slots]
        for children, shift in ((lower, -half), (lower + 1, half)):
            tree.boxes[children], tree.kinds[children], tree.links[children] = tree.boxes[nodes], PENDING, -1
            tree.boxes[children, slots] += shift
            tree.boxes[children, 6 + slots] = half
        tree.counts[NODE_COUNT] += 2 * len(nodes)

    def retry(self, nodes: Any, boxes: int) -> int:
        """Split stuck boxes into about `boxes` more; return how many. If that is too few, it is undone."""
        start = int(self.tree.counts[NODE_COUNT])
        self.tree.kinds[nodes] = PENDING
        self.tree.counts[CURSOR], self.tree.counts[NEWTON_RUNS] = nodes.min(), 0
        while self.advance(max(self.tree.counts[CURSOR], start) + SHORT_STRIDE):
            if self.tree.counts[NODE_COUNT] > start + boxes:
                break
        used = int(self.tree.counts[NODE_COUNT]) - start
        if len(self.tree.nodes_of_kind(PENDING)):
            self.tree.kinds[nodes] = STUCK
            self.tree.counts[NODE_COUNT] = self.tree.counts[CURSOR] = start
        return used

    def sample_singular(self, nodes: Any) -> Array:
        """The singular near-solutions in a sample of the smaller boxes, the nearest to solving first."""
        small = nodes[self.tree.boxes[nodes, 6:].max(axis=1) <= 1 / 4]
        points, residuals = self.probe(spread(small, SAMPLE))
        level = ON_CONTINUUM
        if self.tree.counts[NODE_COUNT] > VERY_LARGE_TREE:
            too_low = min(VALLEY_COST / self.most_nodes**2, 10 * ON_CONTINUUM)
            level = max(level, too_low) if 2 * (residuals < too_low).sum() > len(residuals) else level
        return points[np.argsort(residuals)[: (residuals < level).sum()]]

    def suggests_continuum(self, singular: Array) -> bool:
        """Whether a sample held many singular near-solutions; in a very large tree, one is enough."""
        return len(singular) > (SAMPLE / 10 if self.tree.counts[NODE_COUNT] < VERY_LARGE_TREE else 0)


def spread(items: Any, count: int) -> Any:
    """At most `count` of the items, evenly through the list."""
    return items[:: -(-len(items) // count)] if len(items) else items
