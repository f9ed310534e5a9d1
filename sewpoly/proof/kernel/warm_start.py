"""Proving a query from the tree of the one before it, when the two are near, as in a map or along a path.

Every box and root is tested anew. Of the old tree, only its tiling of the torus is trusted.
"""

import numpy as np

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import ROWS, Equations, build_equations
from sewpoly.proof.kernel.exclusion import bound_boxes
from sewpoly.proof.kernel.funnels import try_root
from sewpoly.proof.kernel.lanes import WIDTH
from sewpoly.proof.kernel.roots import CONDITION
from sewpoly.proof.kernel.scratch import Scratch, thread_scratch
from sewpoly.proof.kernel.subdivision import NO_VALUES, advance_in_singles, is_complete, prepare
from sewpoly.proof.kernel.tree import (
    CURSOR,
    EMPTY,
    FRESH_TESTS,
    IN_FUNNEL,
    NEWTON_RUNS,
    NODE_COUNT,
    PENDING,
    ROOT_COUNT,
    TEST_COUNT,
    Tree,
    thread_tree,
)

# The most that a number of the packed query may differ. Under 1, it keeps the locked joint the same.
NEIGHBOURING = 0.1
MOST_GROWTH = 1.1  # empty boxes, for each that a fresh tree tested; a reused tree only ever grows
MOST_NODES = 8000
# Near a singularity a fresh proof might end otherwise, and no answer may depend on the one before.
WORST_CONDITION = 1e4


def remember(chain: Array, tree: Tree) -> None:
    """Keep a complete tree that was grown from the top, for this thread's next query."""
    thread_scratch()["last_chain"] = chain
    tree.counts[FRESH_TESTS] = tree.counts[TEST_COUNT]


def warm_started(chain: Array) -> Tree | None:
    """This thread's tree, made a complete proof of the packed query; None if it must be grown anew."""
    tree, scratch = thread_tree(), thread_scratch()
    fresh, last = int(tree.counts[FRESH_TESTS]), scratch["last_chain"]
    if not fresh or not np.abs(chain - last).max() <= NEIGHBOURING or _is_too_large(tree, fresh):
        return None
    tree.counts[FRESH_TESTS], last[:], equations = 0, chain, build_equations(chain)
    _retest(equations, scratch, tree, NO_VALUES)
    advance_in_singles(equations, scratch, tree, int(tree.counts[NODE_COUNT]) + 2 * fresh, NO_VALUES)
    if not (is_complete(tree) and (tree.roots[: tree.counts[ROOT_COUNT], CONDITION] < WORST_CONDITION).all()):
        return None
    tree.counts[FRESH_TESTS] = fresh
    return tree


def _is_too_large(tree: Tree, fresh: int) -> bool:
    nodes = tree.counts[NODE_COUNT]
    return bool(nodes > MOST_NODES or np.count_nonzero(tree.kinds[:nodes] == EMPTY) > MOST_GROWTH * fresh)


@inner
def _retest_lanes(equations: Equations, scratch: Scratch, tree: Tree, count: int, values: Array) -> None:
    for lane in range(WIDTH):
        node = scratch.nodes[lane] = scratch.nodes[lane if lane < count else 0]
        for k in range(ROWS):
            scratch.y[k, lane] = tree.multipliers[node, k]
    bound_boxes(equations, scratch, prepare(equations, scratch, tree, False), values)
    for lane in range(count):
        if not scratch.margins[0, lane] > 0.0:
            tree.kinds[scratch.nodes[lane]] = PENDING


@compiled
def _retest(equations: Equations, scratch: Scratch, tree: Tree, values: Array) -> None:
    """Follow the roots, and open again every box that its old multipliers do not prove empty."""
    counts = tree.counts
    roots = counts[ROOT_COUNT]
    counts[ROOT_COUNT] = counts[CURSOR] = counts[NEWTON_RUNS] = counts[TEST_COUNT] = 0
    for index in range(roots):
        for joint in range(7):
            scratch.point[joint] = tree.roots[index, joint]
        try_root(equations, scratch, tree, values)
    count = 0
    for node in range(counts[NODE_COUNT]):
        if tree.kinds[node] == IN_FUNNEL:
            tree.kinds[node], tree.links[node] = PENDING, -1
        elif tree.kinds[node] == EMPTY:
            scratch.nodes[count] = node
            count += 1
        if count == WIDTH or (count and node == counts[NODE_COUNT] - 1):
            _retest_lanes(equations, scratch, tree, count, values)
            count = 0
