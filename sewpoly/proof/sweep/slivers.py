"""Cover the self-motion with boxes, and narrow down the ψ of those that may hold an event.

The prover's tree empties large boxes. Once a box can be shrunk onto one curve it leaves the tree, and is
halved and shrunk until it holds no event, or its ψ lies in a sliver that is narrow enough.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.budget import Budget
from sewpoly.proof.emptiness import pose_only_chain
from sewpoly.proof.prove import Attempt
from sewpoly.proof.sweep.events import FOLD, LOOSE, UNDEFINED, Examined, Examiner
from sewpoly.proof.sweep.relations import PAD
from sewpoly.proof.tree import CURSOR, EMPTY, NODES, PENDING

NARROW = 1e-6  # rad; a sliver this narrow is left as it is
SMALLEST = 1e-10  # rad; below this radius, rounding outweighs a box's size
TURN = 2 * math.pi
BOX_BYTES = 800  # of an open box, with its halves and the copies that sorting them takes
TREE_SHARE = 0.7  # of the memory budget

_TAKEN = -100  # the kind of a node whose box has left the tree

# Where slivers of several kinds meet, the last one here names them.
REASONS = {
    "limit": "a solution may enter or leave the joint limits",
    "fold": "two solutions may meet and vanish",
    "singular": "the self-motion passes through or very near a kinematic singularity",
    "precision": "the solutions here are too near a singularity or a joint limit to be counted",
    "memory budget": "the memory budget ran out: the self-motion may be degenerate, or run along a joint limit",
    "time budget": "the time budget ran out; allow more",
    "undefined angle": "the self-motion passes through or very near a place where ψ is undefined: "
    "S, E and W are in line, or W is on the reference's singular line",
}


class Sliver(NamedTuple):
    start: float
    end: float
    kind: str


def load_kernels(query: Query) -> None:
    """Compile or load what `find_slivers` runs, so that this is not charged to a budget."""
    _Cover(query, Budget()).attempt.advance(1)


def find_slivers(query: Query, budget: Budget) -> list[Sliver]:
    """Disjoint ranges in [-π, π], in order. On each closed arc between them, both counts are constant."""
    cover = _Cover(query, budget)
    cover.run()
    return merged([piece for sliver in cover.slivers for piece in _on_circle(sliver, query)])


def merged(slivers: list[Sliver]) -> list[Sliver]:
    """In order, with those that meet joined."""
    joined: list[Sliver] = []
    for sliver in sorted(slivers):
        if joined and sliver.start <= joined[-1].end:
            start, end, kind = joined.pop()
            sliver = Sliver(start, max(end, sliver.end), max(kind, sliver.kind, key=list(REASONS).index))
        joined.append(sliver)
    return joined


def _on_circle(sliver: Sliver, query: Query) -> list[Sliver]:
    """Add the angle's offset, and cut at ±π."""
    offset = query.robot.sew.angle_offset
    margin, shift = PAD * (10.0 + abs(offset)), math.remainder(offset, TURN)
    start, end = sliver.start + shift - margin, sliver.end + shift + margin
    if not end - start < TURN:
        return [Sliver(-math.pi, math.pi, sliver.kind)]
    pieces = [(max(start + TURN * n, -math.pi), min(end + TURN * n, math.pi)) for n in range(-2, 3)]
    return [Sliver(start, end, sliver.kind) for start, end in pieces if start < end]


class _Cover:
    """Every solution lies in a box without events, an open box, a leaf of the tree, or has its ψ in a sliver."""

    def __init__(self, query: Query, budget: Budget) -> None:
        self.attempt = Attempt(pose_only_chain(query), Budget(budget.seconds, TREE_SHARE * budget.megabytes))
        self.most_boxes = (1.0 - TREE_SHARE) * budget.megabytes * 1e6 / BOX_BYTES
        self.examine = Examiner(self.attempt.equations, query.robot.limits)
        self.open = self.examine(np.empty((0, 12)))
        self.slivers: list[Sliver] = []

    def run(self) -> None:
        while self._tree_is_growing() or len(self.open.flags):
            if any(sliver.kind == "undefined angle" for sliver in self.slivers):
                break
            if time.monotonic() > self.attempt.deadline:
                self.attempt.exhausted = self.attempt.exhausted or "time"
                self._give_up(self.open, "time budget")
                break
            self._one_generation()
        tree = self.attempt.tree
        kinds = tree.kinds[: tree.counts[NODES]]
        left = np.flatnonzero((kinds < 0) & (kinds != EMPTY) & (kinds != _TAKEN))
        pending = kinds[left] == PENDING
        self._give_up(self._examine_nodes(left[~pending]))
        cause = self.attempt.exhausted and f"{self.attempt.exhausted} budget"
        self._give_up(self._examine_nodes(left[pending]), cause)

    def _tree_is_growing(self) -> bool:
        return (
            not self.attempt.exhausted and self.attempt.tree.counts[CURSOR] < self.attempt.tree.counts[NODES]
        )

    def _examine_nodes(self, nodes: Any) -> Examined:
        boxes = math.pi * self.attempt.tree.boxes[nodes]
        boxes[:, 6:] += PAD
        return self.examine(boxes)

    def _one_generation(self) -> None:
        tree, growing = self.attempt.tree, self._tree_is_growing()
        cursor, stop = tree.counts[CURSOR], tree.counts[NODES]
        nodes = cursor + np.flatnonzero(tree.kinds[cursor : stop if growing else cursor] == PENDING)
        fresh = self._examine_nodes(nodes)
        both = Examined._make(map(np.concatenate, zip(fresh, self.open, strict=True)))
        stays = np.zeros(len(both.flags), bool)  # in the tree
        stays[: len(nodes)] = fresh.flags & LOOSE

        labels, spans = _clusters(both)
        narrow = np.append(spans[:, 1] - spans[:, 0] <= NARROW, False)[labels]
        done = narrow | (both.flags == 0) | (~stays & (both.boxes[:, 6:].max(axis=1) < SMALLEST))
        self._give_up(both.where(done & (both.flags != 0)))
        tree.kinds[nodes[(done | ~stays)[: len(nodes)]]] = _TAKEN
        going_on = ~done & ~stays
        while going_on.sum() > self.most_boxes:
            crowd = going_on & (labels == np.bincount(labels[going_on]).argmax())
            self._give_up(both.where(crowd), "memory budget")
            going_on &= ~crowd
        self.open = self.examine(_halves(both.boxes[going_on]))
        self.open = self.open.where(self.open.flags != 0)
        while growing and self.attempt.advance(stop) and self.attempt.tree.counts[CURSOR] < stop:
            pass

    def _give_up(self, examined: Examined, kind: str | None = None) -> None:
        """Turn boxes into slivers."""
        if not examined.flags.any():
            return
        labels, spans = _clusters(examined)
        flags = np.zeros(len(spans) + 1, np.int64)
        np.bitwise_or.at(flags, labels, examined.flags)
        for (start, end), bits in zip(spans.tolist(), flags.tolist(), strict=False):
            usual = "limit" if not bits & FOLD else "singular" if bits & LOOSE else "fold"
            self.slivers.append(Sliver(start, end, kind or usual))
        if flags[-1] & UNDEFINED:
            self.slivers.append(Sliver(-math.inf, math.inf, kind or "undefined angle"))


def _clusters(examined: Examined) -> tuple[Any, Array]:
    """Each box's label, and the union of the ψ ranges with each label.

    Boxes without events or without ψ get the label after the last.
    """
    ranged = np.flatnonzero((examined.flags != 0) & (examined.flags & UNDEFINED == 0))
    order = ranged[np.argsort(examined.ranges[ranged, 0])]
    starts, ends = examined.ranges[order, 0], np.maximum.accumulate(examined.ranges[order, 1])
    first = np.ones(len(order), bool)
    first[1:] = starts[1:] > ends[:-1]
    labels = np.full(len(examined.flags), first.sum())
    labels[order] = np.cumsum(first) - 1
    return labels, np.column_stack([starts[first], ends[np.roll(first, -1)]])


def _halves(boxes: Array) -> Array:
    """Each box cut across its widest side, with an overlap that covers rounding."""
    rows, slots = np.arange(len(boxes)), boxes[:, 6:].argmax(axis=1)
    half = 0.5 * boxes[rows, 6 + slots]
    halves = np.stack([boxes, boxes])
    halves[:, rows, slots] += np.stack([-half, half])
    halves[:, rows, 6 + slots] = half + PAD
    return halves.reshape(-1, 12)
