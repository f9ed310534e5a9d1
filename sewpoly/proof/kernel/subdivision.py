"""Split the joint torus, breadth first, until every box is empty or inside a root's funnel."""

import math

import numpy as np

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.boxes import close_half_turns, shape_boxes
from sewpoly.proof.kernel.equations import MOVING, ROWS, Equations, has_sew_rows, is_pose_only
from sewpoly.proof.kernel.exclusion import bound_boxes
from sewpoly.proof.kernel.funnels import claim_for_funnel, point_in_box, root_distance, try_root, worth_newton
from sewpoly.proof.kernel.halving import (
    branch_on_best_score,
    halve,
    load_combination,
    slot_to_halve_untested,
    store_combination,
)
from sewpoly.proof.kernel.lanes import WIDTH
from sewpoly.proof.kernel.multipliers import search_multipliers
from sewpoly.proof.kernel.roots import RADIUS
from sewpoly.proof.kernel.scratch import Scratch
from sewpoly.proof.kernel.sew_rows import enclose_sew_rows
from sewpoly.proof.kernel.splitting import score_by_combination, score_by_slack, score_by_smear
from sewpoly.proof.kernel.tree import (
    AS_CHECKED,
    CURSOR,
    EMPTY,
    IN_FUNNEL,
    NEWTON_RUNS,
    NODE_COUNT,
    PENDING,
    ROOT_COUNT,
    TEST_COUNT,
    Tree,
)

LEAST_RADIUS = 2.0**-17  # radius in doubles, in units of π
LEAST_PRECISE_RADIUS = 2.0**-42

# These steer only the search, and were tuned on random and on nearly singular poses.
MANY_TESTS = 7000  # past so many the pose is near a singularity: doubles and careful splits pay
SINGLE_RADIUS = 1 / 5000  # the narrowest box for multipliers in single precision
UNTESTED_NODES = 256  # the most that one batch may add by halving boxes without a test
SINGLE_STEPS = 3
DOUBLE_STEPS = 5
SINGLE_RIDGE = 3e-7
DOUBLE_RIDGE = 1e-15

NO_VALUES = np.empty((0, WIDTH))


def advance(equations: Equations, scratch: Scratch, tree: Tree, stop: int, values: Array) -> None:
    """Exclude, claim or split pending boxes until none is left, the cursor is at `stop`, or the tree is full.

    If `values` is not empty, only the first `stop` boxes of `scratch.nodes` are decided, and it holds the
    sixteen rows' values at their centres, good to the last bit.
    """
    # Most queries need only the first of these, and so do not wait for the second to be compiled.
    if len(values) or not advance_in_singles(equations, scratch, tree, stop, values):
        advance_in_doubles(equations, scratch, tree, stop, values)


@inner
def prepare(equations: Equations, scratch: Scratch, tree: Tree, precise: bool) -> bool:
    """Shape the boxes of `scratch.nodes`; return whether the SEW rows are enclosed box by box."""
    shape_boxes(tree.boxes, scratch.nodes, scratch.shape)
    if not (precise or tree.counts[AS_CHECKED]):
        close_half_turns(scratch.shape[:])
    moving = equations.errors[MOVING] > 0.0 or (precise and has_sew_rows(equations.chain))
    if moving:
        enclose_sew_rows(equations, scratch, precise)
    return moving


@inner
def _has_work(tree: Tree, stop: int) -> bool:
    return tree.counts[CURSOR] < min(tree.counts[NODE_COUNT], stop) and _has_room(tree, WIDTH)


@inner
def _has_room(tree: Tree, splits: int) -> bool:
    return tree.counts[NODE_COUNT] + 2 * splits <= len(tree.kinds)


@inner
def _gather(equations: Equations, scratch: Scratch, tree: Tree) -> int:
    """Put the next pending boxes that need a test in `scratch.nodes`, and count them."""
    counts, count, spare = tree.counts, 0, tree.counts[NODE_COUNT] + UNTESTED_NODES
    while count < WIDTH and counts[CURSOR] < counts[NODE_COUNT]:
        node = counts[CURSOR]
        counts[CURSOR] += 1
        if tree.kinds[node] == PENDING and not claim_for_funnel(equations, tree, node):
            slot = slot_to_halve_untested(equations, tree, node)
            if slot >= 0 and counts[NODE_COUNT] < spare and _has_room(tree, WIDTH + 1):
                halve(tree, node, slot, np.intp(tree.links[node]))
            else:
                scratch.nodes[count] = node
                count += 1
    return count


@inner
def _fill_lanes(scratch: Scratch, tree: Tree, count: int) -> float:
    """Repeat a box in the idle lanes, and load the starting combinations; return the narrowest radius."""
    narrowest = math.inf
    for lane in range(WIDTH):
        node = scratch.nodes[lane] = scratch.nodes[lane if lane < count else 0]
        for slot in range(6):
            radius = tree.boxes[node, 6 + slot]
            narrowest = radius if 0.0 < radius < narrowest else narrowest
        load_combination(scratch, tree.links[node], lane)
    return narrowest


@inner
def _decide(
    equations: Equations, scratch: Scratch, tree: Tree, count: int, moving: bool, values: Array
) -> None:
    """Test the multipliers found; give each box that survives to a funnel, or split it."""
    bound_boxes(equations, scratch, moving, values)
    tree.counts[TEST_COUNT] += count
    for lane in range(count):
        if scratch.margins[0, lane] > 0.0:
            node = scratch.nodes[lane]
            tree.kinds[node], tree.links[node] = EMPTY, store_combination(scratch, node, lane)
            for k in range(ROWS):
                tree.multipliers[node, k] = scratch.y[k, lane]
    for lane in range(count):
        node = scratch.nodes[lane]
        if tree.kinds[node] == EMPTY:
            continue
        if not len(values) and worth_newton(equations, tree, node):
            tree.counts[NEWTON_RUNS] += 1
            point_in_box(equations, scratch, tree, node, lane)
            try_root(equations, scratch, tree, values)
        if not claim_for_funnel(equations, tree, node):
            branch_on_best_score(
                scratch, tree, node, lane, LEAST_PRECISE_RADIUS if len(values) else LEAST_RADIUS
            )


@compiled
def advance_in_singles(equations: Equations, scratch: Scratch, tree: Tree, stop: int, values: Array) -> bool:
    """`advance` in single precision; it returns False at the first boxes that call for more."""
    while _has_work(tree, stop):
        count = _gather(equations, scratch, tree)
        if count == 0:
            break
        first = scratch.nodes[0]
        if _fill_lanes(scratch, tree, count) <= SINGLE_RADIUS or tree.counts[TEST_COUNT] >= MANY_TESTS:
            tree.counts[CURSOR] = first
            return False
        moving = prepare(equations, scratch, tree, False)
        search_multipliers(equations, scratch, scratch.single, moving, values, SINGLE_STEPS, SINGLE_RIDGE)
        by_curvature = not (is_pose_only(equations.chain) or tree.counts[AS_CHECKED])
        score_by_combination(scratch.single, scratch, by_curvature)
        if moving:
            score_by_slack(scratch)
        _decide(equations, scratch, tree, count, moving, values)
    return True


@compiled
def advance_in_doubles(equations: Equations, scratch: Scratch, tree: Tree, stop: int, values: Array) -> None:
    """`advance` in double precision."""
    precise = len(values) > 0
    while _has_room(tree, WIDTH) if precise else _has_work(tree, stop):
        count = stop if precise else _gather(equations, scratch, tree)
        if count == 0:
            return
        _fill_lanes(scratch, tree, count)
        moving = prepare(equations, scratch, tree, precise)
        search_multipliers(equations, scratch, scratch.double, moving, values, DOUBLE_STEPS, DOUBLE_RIDGE)
        score_by_combination(scratch.double, scratch, False)
        score_by_smear(equations, scratch, moving, values, DOUBLE_RIDGE)
        _decide(equations, scratch, tree, count, moving, values)
        if precise:
            return


@compiled
def is_complete(tree: Tree) -> bool:
    """Whether every box is decided, every root is proved, and the roots' boxes are disjoint."""
    for node in range(tree.counts[NODE_COUNT]):
        if tree.kinds[node] < 0 and tree.kinds[node] != EMPTY and tree.kinds[node] != IN_FUNNEL:
            return False
    roots = tree.roots
    for i in range(tree.counts[ROOT_COUNT]):
        if not roots[i, RADIUS] < math.inf:
            return False
        for j in range(i):
            if not root_distance(roots[i], roots[j]) > roots[i, RADIUS] + roots[j, RADIUS] + 1e-14:
                return False
    return True
