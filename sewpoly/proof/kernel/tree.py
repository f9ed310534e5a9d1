"""The tree of boxes that a proof grows, and the memory that it takes."""

import threading
from typing import Any, NamedTuple

import numpy as np

from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import ROWS
from sewpoly.proof.kernel.roots import ROOT_SIZE

# A node's kind; 0 to 5 mean that this slot was split.
PENDING = -1
EMPTY = -2
IN_FUNNEL = -3  # the funnel of the root that its link names
STUCK = -4  # doubles cannot decide it
UNDECIDED = -5  # part of the region that its link names

# Entries of `Tree.counts`.
NODE_COUNT = 0
CURSOR = 1  # no node before this one is pending
ROOT_COUNT = 2
NEWTON_RUNS = 3
TEST_COUNT = 4  # boxes that multipliers were sought for
FRESH_TESTS = 5  # TEST_COUNT when the tree was last grown from the top, while it can warm-start; else 0
AS_CHECKED = 6  # 1 if a half turn's triangle must be the checker's, with its apex at infinity

MOST_ROOTS = 160
USUAL_NODES = 1 << 14
NODE_BYTES = 8 * (12 + ROWS) + 5


class Tree(NamedTuple):
    boxes: Array  # per node: six centres, six radii, in units of π
    kinds: Any
    links: Any  # a split node's first child, which the second follows; or `store_combination`'s link
    multipliers: Array  # of the empty nodes
    roots: Array
    counts: Any

    def nodes_of_kind(self, kind: int) -> Any:
        return np.flatnonzero(self.kinds[: self.counts[NODE_COUNT]] == kind)

    def resized(self, capacity: int) -> "Tree":
        """A copy with room for `capacity` nodes."""
        copy, used = _allocate(capacity), self.counts[NODE_COUNT]
        for old, new in zip(self[:4], copy[:4], strict=True):
            new[:used] = old[:used]
        return copy._replace(roots=self.roots.copy(), counts=self.counts.copy())


def _allocate(capacity: int) -> Tree:
    return Tree(
        np.empty((capacity, 12)),
        np.empty(capacity, np.int8),
        np.empty(capacity, np.int32),
        np.empty((capacity, ROWS)),
        np.empty((MOST_ROOTS, ROOT_SIZE)),
        np.zeros(7, np.int64),
    )


_local = threading.local()


def thread_tree() -> Tree:
    """This thread's tree, which its next proof overwrites."""
    if not hasattr(_local, "tree"):
        _local.tree = _allocate(USUAL_NODES)
    return _local.tree
