"""Cover the self-motion with boxes, and narrow down the ψ of those that may hold an event.

The prover's tree empties large boxes. Once a box can be contracted onto one curve it leaves the tree, and is
halved and contracted until it holds no event, or its ψ lies in a sliver that is narrow enough.
"""

import math
from typing import Any

import numpy as np

from sewpoly.jit import clock
from sewpoly.kinematics.compiled.chain import CUT, pose_only_chain
from sewpoly.kinematics.compiled.newton import polish_packed
from sewpoly.kinematics.limits import TURN
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.singularities import Singularities
from sewpoly.proof.attempt import Attempt, spread
from sewpoly.proof.budget import Budget
from sewpoly.proof.kernel.tree import CURSOR, EMPTY, NODE_COUNT, PENDING
from sewpoly.proof.sweep.events import FOLD, HIGH, LOW, UNCONTRACTED, UNDEFINED, Examined, Examiner
from sewpoly.proof.sweep.motion import RADII
from sewpoly.proof.sweep.relations import PAD
from sewpoly.proof.sweep.slivers import NARROW_SLIVER, Sliver, merged, on_circle

NARROW_IF_LARGE = 1e-4
LARGE_CLUSTER = 200  # boxes
FINE = 2e-5  # rad; a few boxes with a larger radius may yet be cleared, however narrow their sliver
BETWEEN_FOLDS = 2e-5  # rad; in a narrower arc the roots are so close that counting them takes seconds
WAITING_SHARE = 1 / 16
LEAST_RADIUS = 1e-10  # rad; below this radius, rounding outweighs a box's size
THINNEST = 1e-3  # a side this thin against a box's widest is not halved
BOX_BYTES = 1000  # of an open box, with its halves and the copies that sorting them takes
TREE_SHARE = 0.5  # of the memory budget

# Work is counted in boxes examined; a node of the tree costs two more. A regular pose takes about 70,000.
WORK_LIMIT = 430_000  # past this much, large clusters are given up: at a singular pose they never thin out
FIRST_LOOK = 20_000  # for a place without ψ
NO_ANGLE = 1e-5  # in the measures of `Singularities`; no budget gets this near to such a place
FAR_FROM_SINGULAR = 1e-3  # likewise; a cluster that is mostly so far from singular gets the whole budget


def find_slivers(query: Query, budget: Budget, work_limit: float = WORK_LIMIT) -> list[Sliver]:
    """Disjoint ranges in [-π, π], in order. On each closed arc between them, both counts are constant."""
    cover, offset = _Cover(query, budget, work_limit), query.robot.sew.angle_offset
    cover.run()
    return merged([piece for sliver in cover.slivers for piece in on_circle(sliver, offset)], BETWEEN_FOLDS)


class _Cover:
    """Each solution is in a box without events, an open box or a node of the tree, or its ψ in a sliver."""

    def __init__(self, query: Query, budget: Budget, work_limit: float) -> None:
        self.robot, self.work_limit = query.robot, work_limit
        self.attempt = Attempt(pose_only_chain(query), Budget(budget.seconds, TREE_SHARE * budget.megabytes))
        self.most_boxes = (1.0 - TREE_SHARE) * budget.megabytes * 1e6 / BOX_BYTES
        self.examine = Examiner(self.attempt.equations, query.robot.limits)
        self.open = self.examine(np.empty((0, 12)))
        self.slivers: list[Sliver] = []
        self.nodes_tested = 0

    @property
    def work(self) -> int:
        return self.examine.count + 2 * self.nodes_tested

    def run(self) -> None:
        has_looked = is_past_limit = False
        while self.attempt.tree.counts[NODE_COUNT] or len(self.open.flags):
            nodes = np.arange(self.attempt.tree.counts[NODE_COUNT])
            if not has_looked and self.work > FIRST_LOOK:
                has_looked = True
                if any(min(near.collinear, near.coordinate) < NO_ANGLE for near in self._sample(nodes, 4)):
                    self.slivers.append(Sliver(-math.inf, math.inf, "undefined angle"))
            if any(sliver.end - sliver.start > TURN for sliver in self.slivers):
                return
            both = self._examine_nodes(nodes).joined(self.open)
            if clock() > self.attempt.deadline:
                self._give_up(both, "time budget")
                return
            if not is_past_limit and self.work > self.work_limit:
                is_past_limit = True
                nearness = [near.nearest for near in self._sample(nodes, 24)]
                if nearness and np.quantile(nearness, 0.25) > FAR_FROM_SINGULAR:
                    self.work_limit = math.inf
            in_tree = self._refine(
                both, (both.flags & UNCONTRACTED != 0) & (np.arange(len(both.flags)) < len(nodes))
            )
            self._keep_only(np.flatnonzero(in_tree))
            self._grow_tree(both.where(in_tree))

    def _sample(self, nodes: Any, count: int) -> list[Singularities]:
        """How near to singular a few points of the self-motion are, from among the boxes left."""
        centres = np.insert(spread(self.open.boxes, count)[:, :RADII], CUT - 1, 0.0, axis=1)
        starts = np.vstack([self.attempt.probe(spread(nodes, count))[0], centres])
        points, residuals, _ = polish_packed(self.attempt.equations.chain, starts, 60)
        return list(map(self.robot.singularities, points[residuals < 1e-11]))

    def _examine_nodes(self, nodes: Any) -> Examined:
        boxes = math.pi * self.attempt.tree.boxes[nodes]
        boxes[:, RADII:] += PAD
        return self.examine(boxes)

    def _refine(self, both: Examined, in_tree: Any) -> Any:
        """Retire boxes, and halve those that are not for the tree; return which the tree must keep."""
        labels, spans = _clusters(both)
        radii = both.boxes[:, RADII:].max(axis=1)
        done = (both.flags == 0) | (~in_tree & (radii < LEAST_RADIUS)) | _narrow_enough(labels, spans, radii)
        self._give_up(both.where(done))
        if self.work > self.work_limit:
            is_large = np.bincount(labels[~done], minlength=len(spans) + 1) > LARGE_CLUSTER
            in_large = ~done & (is_large[labels] | (self.work > 1.2 * self.work_limit))
            self._give_up(both.where(in_large & (both.flags & FOLD != 0)), "singular")
            self._give_up(both.where(in_large & (both.flags & FOLD == 0)), "limit")
            done |= in_large
        going_on = ~done & ~in_tree
        while going_on.sum() > self.most_boxes:
            largest = going_on & (labels == np.bincount(labels[going_on]).argmax())
            self._give_up(both.where(largest), "memory budget")
            going_on &= ~largest
        waiting = _can_wait(both, labels, len(spans))
        halves = self.examine(_halves(both.where(going_on & ~waiting)))
        self.open = halves.where(halves.flags != 0).joined(both.where(going_on & waiting))
        return in_tree & ~done

    def _grow_tree(self, examined: Examined) -> None:
        """Empty or split each node once. A leaf that is then neither empty nor pending is given up."""
        attempt, stop = self.attempt, int(self.attempt.tree.counts[NODE_COUNT])
        self.nodes_tested += stop
        while attempt.tree.counts[CURSOR] < stop and attempt.advance(stop):
            pass
        if not attempt.exhausted:
            self._split_anew(examined)
        kinds = attempt.tree.kinds[: attempt.tree.counts[NODE_COUNT]]
        pending = np.flatnonzero(kinds == PENDING)
        self._give_up(
            self._examine_nodes(np.flatnonzero((kinds < 0) & (kinds != EMPTY) & (kinds != PENDING)))
        )
        if attempt.exhausted:
            self._give_up(self._examine_nodes(pending), f"{attempt.exhausted} budget")
        self._keep_only(pending[:0] if attempt.exhausted else pending)

    def _split_anew(self, examined: Examined) -> None:
        """The prover halves a box so as to empty it. Where it was small enough to examine, halve it so as
        to contract it instead.
        """
        tree, count = self.attempt.tree, len(examined.flags)
        nodes = np.flatnonzero(tree.kinds[:count] >= 0)
        radii, smear = tree.boxes[nodes, RADII:], examined.smear[nodes]
        ours = _largest_smear(radii, smear * radii / examined.boxes[nodes, RADII:])
        slots = np.where(smear.any(axis=1), ours, tree.kinds[nodes])
        tree.kinds[nodes], tree.counts[NODE_COUNT], tree.counts[CURSOR] = PENDING, count, count
        self.attempt.halve(nodes, slots)

    def _keep_only(self, nodes: Any) -> None:
        """Make these pending nodes the whole tree: with no certificate to write, it needs no history."""
        tree = self.attempt.tree
        tree.boxes[: len(nodes)], tree.kinds[: len(nodes)] = tree.boxes[nodes], PENDING
        tree.counts[CURSOR], tree.counts[NODE_COUNT] = 0, len(nodes)

    def _give_up(self, examined: Examined, kind: str | None = None) -> None:
        """Turn boxes into slivers."""
        if not examined.flags.any():
            return
        labels, spans = _clusters(examined)
        flags = np.zeros(len(spans) + 1, np.int64)
        np.bitwise_or.at(flags, labels, examined.flags)
        for (start, end), bits in zip(spans.tolist(), flags.tolist(), strict=False):
            usual = "limit" if not bits & FOLD else "singular" if bits & UNCONTRACTED else "fold"
            self.slivers.append(Sliver(start, end, kind or usual))
        if flags[-1] & UNDEFINED:
            self.slivers.append(Sliver(-math.inf, math.inf, kind or "undefined angle"))


def _clusters(examined: Examined) -> tuple[Any, Array]:
    """Each box's label, and the union of the ψ ranges with each label.

    Boxes without events or without ψ get the label after the last.
    """
    ranged = np.flatnonzero((examined.flags != 0) & (examined.flags & UNDEFINED == 0))
    order = ranged[np.argsort(examined.ranges[ranged, LOW])]
    starts, ends = examined.ranges[order, LOW], np.maximum.accumulate(examined.ranges[order, HIGH])
    first = np.ones(len(order), bool)
    first[1:] = starts[1:] > ends[:-1]
    labels = np.full(len(examined.flags), first.sum())
    labels[order] = np.cumsum(first) - 1
    return labels, np.column_stack([starts[first], ends[np.roll(first, -1)]])


def _narrow_enough(labels: Any, spans: Array, radii: Array) -> Any:
    """Per box, for its cluster. A large one, such as a curve on which ψ stands still, may be wider."""
    sizes, largest = np.bincount(labels, minlength=len(spans) + 1), np.zeros(len(spans) + 1)
    np.maximum.at(largest, labels, radii)
    widths = np.append(spans[:, 1] - spans[:, 0], math.inf)
    enough = np.clip(NARROW_SLIVER * sizes / LARGE_CLUSTER, NARROW_SLIVER, NARROW_IF_LARGE)
    return ((widths <= enough) & ((largest < FINE) | (sizes > 10 * LARGE_CLUSTER)))[labels]


def _can_wait(examined: Examined, labels: Any, clusters: int) -> Any:
    """Halving a box gains nothing while its cluster has boxes with far wider ranges."""
    widths, widest = examined.ranges[:, HIGH] - examined.ranges[:, LOW], np.zeros(clusters + 1)
    np.maximum.at(widest, labels, widths)
    return (labels < clusters) & (widths < WAITING_SHARE * widest[labels])


def _largest_smear(radii: Array, smear: Array) -> Any:
    """The slot to halve. By a straight elbow this keeps boxes long in the two joints that trade off."""
    is_wide = radii > THINNEST * radii.max(axis=1, keepdims=True)
    return np.where(is_wide, np.nan_to_num(smear) + 1e-300 * radii, -1.0).argmax(axis=1)


def _halves(examined: Examined) -> Array:
    """Each box cut in two, with an overlap that covers rounding."""
    boxes = examined.boxes
    rows, slots = np.arange(len(boxes)), _largest_smear(boxes[:, RADII:], examined.smear)
    half = 0.5 * boxes[rows, RADII + slots]
    halves = np.stack([boxes, boxes])
    halves[:, rows, slots] += np.stack([-half, half])
    halves[:, rows, RADII + slots] = half + PAD
    return halves.reshape(-1, 12)
