"""The first boxes, and halving a box. Which joint is halved is not trusted."""

import math

import numpy as np

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import Equations
from sewpoly.proof.kernel.funnels import FUNNEL_SHARE, widest_radius
from sewpoly.proof.kernel.roots import FUNNEL
from sewpoly.proof.kernel.scratch import LP_COLUMNS, MOST_COMBINATIONS, Scratch
from sewpoly.proof.kernel.tree import AS_CHECKED, NODE_COUNT, PENDING, ROOT_COUNT, STUCK, Tree

NARROWEST = 2.0**-48  # radius, in units of π
THINNEST = 2.0**-10  # a box's narrowest side against its widest
NARROWEST_UNTESTED = 2.0**-13  # a funnel this narrow lies in a valley, and careful splits pay
FAR_CUT = 30.0  # a root's distance from the cut counts so much more than the box's radius


@compiled
def start_tree(equations: Equations, tree: Tree) -> None:
    """Start with every free joint cut in halves, (-π, 0) and (0, π); the first slot varies slowest."""
    free = 0
    for slot in range(6):
        free += equations.joints[slot] >= 0
    for node in range(1 << free):
        bit = free
        for slot in range(6):
            if equations.joints[slot] >= 0:
                bit -= 1
                tree.boxes[node, slot], tree.boxes[node, 6 + slot] = (node >> bit & 1) - 0.5, 0.5
            else:
                tree.boxes[node, slot] = tree.boxes[node, 6 + slot] = 0.0
        tree.kinds[node], tree.links[node] = PENDING, -1
    for count in range(len(tree.counts)):
        tree.counts[count] = 0
    tree.counts[NODE_COUNT] = 1 << free


@inner
def store_combination(scratch: Scratch, node: int, lane: int) -> int:
    """Store the lane's convex combination, and return a link to it, below -1, for a box to start from."""
    if node >= MOST_COMBINATIONS:
        return -1
    for term in range(LP_COLUMNS):
        scratch.combinations[node, term] = scratch.combination[term, lane]
    return -2 - node


@inner
def load_combination(scratch: Scratch, link: int, lane: int) -> None:
    node = -2 - link
    for term in range(LP_COLUMNS):
        scratch.combination[term, lane] = (
            scratch.combinations[node, term] if 0 <= node < MOST_COMBINATIONS else np.float32(1.0)
        )


@inner
def halve(tree: Tree, node: int, slot: int, link: int | np.intp) -> None:
    first = tree.counts[NODE_COUNT]
    tree.kinds[node], tree.links[node] = slot, first
    tree.counts[NODE_COUNT] += 2
    half = 0.5 * tree.boxes[node, 6 + slot]
    for child in range(first, first + 2):
        for i in range(12):
            tree.boxes[child, i] = tree.boxes[node, i]
        tree.boxes[child, slot] += half if child > first else -half
        tree.boxes[child, 6 + slot] = half
        tree.kinds[child], tree.links[child] = PENDING, link


@inner
def branch_on_best_score(scratch: Scratch, tree: Tree, node: int, lane: int, smallest: float) -> None:
    widest = widest_radius(tree, node)
    if widest <= smallest:
        tree.kinds[node] = STUCK
        return
    chosen, best, thinnest = 0, -1.0, max(widest * THINNEST, NARROWEST)
    for slot in range(6):
        if tree.boxes[node, 6 + slot] > thinnest and not scratch.scores[slot, lane] <= best:
            chosen, best = slot, scratch.scores[slot, lane]
    halve(tree, node, chosen, store_combination(scratch, node, lane))


@inner
def slot_to_halve_untested(equations: Equations, tree: Tree, node: int) -> int:
    """The slot to halve at once in a box that is very wide or holds a root; -1 if it is worth testing."""
    for slot in (0, 5):  # with an outer joint's apex at infinity, next to no box is empty
        if tree.counts[AS_CHECKED] and tree.boxes[node, 6 + slot] == 0.5:
            return slot
    for index in range(tree.counts[ROOT_COUNT]):
        if _holds(equations, tree, node, tree.roots[index]):
            return _slot_toward_funnel(equations, tree, node, tree.roots[index])
    return -1


@inner
def _slot_toward_funnel(equations: Equations, tree: Tree, node: int, root: Array) -> int:
    """A slot that reaches out of the funnel. A cut far from the root leaves the other half emptier."""
    chosen, best = -1, 0.0
    for slot in range(6):
        if equations.joints[slot] >= 0 and tree.boxes[node, 6 + slot] > NARROWEST_UNTESTED:
            apart = abs(math.pi * tree.boxes[node, slot] - root[equations.joints[slot]])
            radius = math.pi * tree.boxes[node, 6 + slot]
            if apart + radius >= FUNNEL_SHARE * root[FUNNEL] - 1e-14 and radius + FAR_CUT * apart > best:
                chosen, best = slot, radius + FAR_CUT * apart
    return chosen


@inner
def _holds(equations: Equations, tree: Tree, node: int, q: Array) -> bool:
    for slot in range(6):
        joint = equations.joints[slot]
        if joint >= 0 and abs(q[joint] / math.pi - tree.boxes[node, slot]) > tree.boxes[node, 6 + slot]:
            return False
    return True
