"""Looking for roots in the boxes that survive, and giving boxes to their funnels.

A funnel, as certificates call it, is a root's exclusion region: a wide box that holds no other root.
"""

import math

import numpy as np

from sewpoly.jit import as_inner, inner
from sewpoly.kinematics.compiled.chain import AXES, LOCK, walk_from_base, walk_from_tool
from sewpoly.kinematics.compiled.newton import converge, wrapped
from sewpoly.kinematics.compiled.triples import apply, cross, dot, row
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import Equations
from sewpoly.proof.kernel.roots import FUNNEL, RESIDUAL, enclose_root
from sewpoly.proof.kernel.scratch import Scratch
from sewpoly.proof.kernel.tree import IN_FUNNEL, NEWTON_RUNS, NODE_COUNT, ROOT_COUNT, Tree

FUNNEL_SHARE = 0.99  # of a funnel's radius that boxes may use; its centre may still be refined

# These steer only the search.
NEWTON_STEPS = 14
NEWTON_RADII = 2.1  # the most that a box's may add up to, in units of π
MOST_NEWTON_RUNS = 15  # and one more for every 64 nodes
HALF_TURN_SLACK = 2e-14  # rad; an angle this near -π is listed as π, and the root's radius covers the move
SNAP = 2.0**24  # grid points in a half turn

_enclose_root = as_inner(enclose_root)


@inner
def widest_radius(tree: Tree, node: int) -> float:
    widest = 0.0
    for slot in range(6):
        widest = max(widest, tree.boxes[node, 6 + slot])
    return widest


@inner
def separation(equations: Equations, tree: Tree, node: int, q: Array, radii: float) -> float:
    """The largest over the slots of (distance from q to the box's centre) + radii × (its radius)."""
    largest = -math.inf
    for slot in range(6):
        if equations.joints[slot] >= 0:
            apart = abs(math.pi * tree.boxes[node, slot] - q[equations.joints[slot]])
            largest = max(
                largest, min(apart, 2.0 * math.pi - apart) + radii * math.pi * tree.boxes[node, 6 + slot]
            )
    return largest


@inner
def claim_for_funnel(equations: Equations, tree: Tree, node: int) -> bool:
    widest = math.pi * widest_radius(tree, node)
    for index in range(tree.counts[ROOT_COUNT]):
        usable = FUNNEL_SHARE * tree.roots[index, FUNNEL] - 1e-14
        if widest < usable and separation(equations, tree, node, tree.roots[index], 1.0) < usable:
            tree.kinds[node], tree.links[node] = IN_FUNNEL, index
            return True
    return False


@inner
def point_in_box(equations: Equations, scratch: Scratch, tree: Tree, node: int, lane: int) -> None:
    """Set `scratch.point`: at the mean of the convex combination (lane -1: the centre), cut joint fitted."""
    chain, q, turns, cut = equations.chain, scratch.point, scratch.inverse[:], equations.joints[6]
    for joint in range(7):
        q[joint] = chain[LOCK, 1]
    for slot in range(6):
        if equations.joints[slot] >= 0:
            shift = scratch.scores[6 + slot, lane] if lane >= 0 else 0.0
            q[equations.joints[slot]] = math.pi * (
                tree.boxes[node, slot] + shift * tree.boxes[node, 6 + slot]
            )
    q[cut] = 0.0
    for joint in range(7):
        turns[joint, 0], turns[joint, 1] = math.cos(q[joint]), math.sin(q[joint])
    left, _ = walk_from_base(chain, cut + 1, turns, scratch.frames[:])
    right, _ = walk_from_tool(chain, cut + 1, turns, scratch.frames[:])
    axis, sine, cosine = apply(left, row(chain, AXES + cut)), 0.0, -1.0
    for i in range(3):
        sine, cosine = sine + dot(axis, cross(left[i], right[i])), cosine + dot(left[i], right[i])
    q[cut] = math.atan2(sine, cosine)


@inner
def root_distance(a: Array, b: Array) -> float:
    apart = 0.0
    for joint in range(7):
        apart = max(apart, abs(wrapped(a[joint] - b[joint])))
    return apart


@inner
def known_root(tree: Tree, q: Array) -> int:
    """The root whose funnel holds q, or -1."""
    for index in range(tree.counts[ROOT_COUNT]):
        if root_distance(q, tree.roots[index]) < tree.roots[index, FUNNEL]:
            return index
    return -1


@inner
def try_root(equations: Equations, scratch: Scratch, tree: Tree, values: Array) -> None:
    """Iterate from `scratch.point`, and add the root that this finds, if it is new and has a funnel.

    The last steps start from a point of a grid, so that a root has the same bits however it was found.
    """
    q, snapped, index = scratch.point[:], scratch.snapped[:], tree.counts[ROOT_COUNT]
    residual, side = converge(equations.chain, q, np.int64(NEWTON_STEPS), 0.0)
    if 1e-14 < residual < 1e-9:  # it ran out of steps just short of the root
        residual, side = converge(equations.chain, q, np.int64(3), 0.0)
    if not (residual < 1e-13 and side > 0.0) or index == len(tree.roots) or known_root(tree, q) >= 0:
        return
    for joint in range(7):
        place = np.rint(q[joint] / math.pi * SNAP)
        snapped[joint] = math.pi * (place / SNAP if place > -SNAP else 1.0) + 0.0
    again, _ = converge(equations.chain, snapped, np.int64(4), 0.0)
    is_same = again < 1e-14 and root_distance(q, snapped) < 1e-10
    root = tree.roots[index]
    for joint in range(7):
        angle = snapped[joint] if is_same else q[joint]
        root[joint] = angle if angle > HALF_TURN_SLACK - math.pi else math.pi
    root[FUNNEL], root[RESIDUAL] = 0.0, again if is_same else residual
    tree.counts[ROOT_COUNT] += _enclose_root(equations, scratch, root, values)


@inner
def worth_newton(equations: Equations, tree: Tree, node: int) -> bool:
    widest, radii = widest_radius(tree, node), 0.0
    for slot in range(6):
        radii += tree.boxes[node, 6 + slot]
    if radii > NEWTON_RADII or tree.counts[NEWTON_RUNS] > MOST_NEWTON_RUNS + tree.counts[NODE_COUNT] // 64:
        return False
    for index in range(tree.counts[ROOT_COUNT]):
        if separation(equations, tree, node, tree.roots[index], -1.0) < 0.5 * math.pi * widest:
            return False
    return True
