"""Branch and bound, best first: split the open box of least bound until none is below the target.

In a scene, `add_rows(state, node, cell)` fills a box's inequalities, and `examine(state, node, cell)` may
give it another. They are arguments so that no scene means no code for one.
"""

import math
from collections.abc import Callable
from typing import Any

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.serial import CAPACITY
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.reach.bounds import box_distance, fill_corners, proved_bound, shortfall
from sewpoly.proof.reach.branching import find_idle_joints, split_beside_best, split_by_mixture, split_widest
from sewpoly.proof.reach.descent import (
    FIRST_STARTS,
    Restraint,
    descend,
    first_descents,
    heaviest_weight,
    miss,
    squared_distance,
    unrestrained,
)
from sewpoly.proof.reach.rows import bound_point_error, lay_out, tabulate
from sewpoly.proof.reach.separation import separate
from sewpoly.proof.reach.simplex import improve_multipliers
from sewpoly.proof.reach.state import MOST_INEQUALITIES, MOST_ROWS, Nodes, State, States

NODES_A_SPLIT = 2 + 8 * CAPACITY  # at most: two boxes may be cut short at both ends of every joint

# These steer only the search.
ROOM_FOR_ROUNDING = 1e-2  # of the gap
SINGLE_WIDTH = 4e-3  # the narrowest range for single precision, in its joint's unit
SINGLE_TOLERANCE = 1e-4
DOUBLE_TOLERANCE = 3e-9
WORTH_TRIMMING = 0.04  # of a range
QUICK_DISTANCE = 1.0  # rad, by the heaviest weight; a farther answer gains little from tangents
QUICK_GAP = 1e-5
SINGULAR_AFTER = 800  # linear programs
SINGULAR_MULTIPLIER = 100.0  # per unit of the box's bound
SHAVED = 0.9  # of the way from a range's end to the guess
WORTH_SHAVING = 0.3  # of a range
MOST_ROUNDS = 3  # linear programs for one box, each with another inequality

Hook = Callable[[State, Any, Any], bool]


@inner
def window(low: float, high: float, near: float) -> tuple[float, float]:
    """A hair over a turn at most, which holds the nearest copy within the limits of every angle."""
    start, end = min(near - math.pi, high - math.tau), max(near + math.pi, low + math.tau)
    hair = 1e-12 * (abs(start) + abs(end) + abs(near))  # far above the rounding of these sums
    return max(low, start - hair), min(high, end + hair)


@inner
def pose_problem(state: State) -> None:
    """Set all that a descent needs, from the chain, the goal, the limits and `near`."""
    for i in range(3):
        for k in range(4):
            state.goal[k, i] = state.asked[k, i]
        state.goal[3, i] -= state.chain.base[i]
    for j in range(state.chain.count):
        low, high = state.newton.limits[j, 0], state.newton.limits[j, 1]
        if not (state.is_box or state.chain.slides[j]):
            low, high = window(low, high, state.newton.near[j])
        state.window[j, 0], state.window[j, 1] = low, high
    bound_point_error(state)
    state.distance = state.target = math.inf
    state.open = state.descents = state.solved = state.is_singular = 0


@inner
def _push(state: State, nodes: Nodes, index: int) -> None:
    place = state.open
    state.open += 1
    while place > 0 and nodes[nodes[(place - 1) // 2].heap].key > nodes[index].key:
        nodes[place].heap = nodes[(place - 1) // 2].heap
        place = (place - 1) // 2
    nodes[place].heap = index


@inner
def _pop(state: State, nodes: Nodes) -> int:
    state.open -= 1
    first, last, place = nodes[0].heap, nodes[state.open].heap, 0
    while 2 * place + 1 < state.open:
        child = 2 * place + 1
        if child + 1 < state.open and nodes[nodes[child + 1].heap].key < nodes[nodes[child].heap].key:
            child += 1
        if not nodes[nodes[child].heap].key < nodes[last].key:
            break
        nodes[place].heap, place = nodes[child].heap, child
    nodes[place].heap = last
    return first + 0


@inner
def _split(state: State, nodes: Nodes, index: int) -> int:
    """Make the node's two halves, each bounded by its own distance alone; return the first."""
    parent, first = nodes[index], state.count
    parent.child = first
    state.count += 2
    for half in range(2):
        node = nodes[first + half]
        for j in range(state.chain.count):
            node.box[j, 0], node.box[j, 1] = parent.box[j, 0], parent.box[j, 1]
        node.box[parent.joint, 1 - half] = parent.at
        for k in range(MOST_ROWS):
            node.y[k] = parent.y[k]
        for k in range(MOST_INEQUALITIES):
            node.balls[k] = parent.balls[k]
        node.inequalities = parent.inequalities
        node.child, node.mu, node.bound = 0, parent.mu, box_distance(state, node.box[:])
        node.key = max(parent.key, node.bound)
    return first


@inner
def _trim(state: State, nodes: Nodes, index: int) -> int:
    """Cut off the ends of ranges that are too far from `near`; return the node that is left."""
    for j in range(state.chain.count):
        for end in range(2):
            node = nodes[index]
            spare = state.target * (1.0 + 1e-9) - node.bound + shortfall(state, node.box[:], j)
            radius = math.sqrt(spare / state.newton.weights[j]) + 1e-9 * state.chain.unit[j]
            at, low, high = state.newton.near[j] + (2 * end - 1) * radius, node.box[j, 0], node.box[j, 1]
            if low < at < high and abs(node.box[j, end] - at) > WORTH_TRIMMING * (high - low):
                node.joint, node.at = j, at
                index = _split(state, nodes, index) + 1 - end
    return index


@inner
def _best_bound(state: State, node: Any) -> float:
    """In single precision from the parent's multipliers; if rounding spoils that, in doubles from zero."""
    room, y = ROOM_FOR_ROUNDING * min(state.gap, 1.0), node.y[:]
    enough, narrowest = state.target + room, math.inf
    for j in range(state.chain.count):
        if state.strides[j]:
            narrowest = min(narrowest, (node.box[j, 1] - node.box[j, 0]) / state.chain.unit[j])
    if narrowest > SINGLE_WIDTH and not state.is_singular:
        for k in range(state.rows):
            y[k] *= node.mu
        node.mu, hoped = improve_multipliers(state, state.single, y, enough, SINGLE_TOLERANCE)
        bound = proved_bound(state, y, node.mu)
        bearable = room + 0.1 * min(state.target - hoped, 1.0)  # a loss that the halves will make up for
        if bound >= state.target or max(hoped, 0.0) - bound < bearable:
            return bound
    for k in range(state.rows):
        y[k] = 0.0
    node.mu, _ = improve_multipliers(state, state.double, y, enough, DOUBLE_TOLERANCE)
    bound = proved_bound(state, y, node.mu)
    if state.groups and not (node.mu or bound):  # no exact solution, but perhaps one within the tolerances
        separate(state, y)
        return proved_bound(state, y, 0.0)
    return bound


@inner
def _fill(state: State, node: Any, cell: Any, add_rows: Hook) -> None:
    state.solved += 1
    fill_corners(state, node.box[:])
    add_rows(state, node, cell)


@inner
def _weigh(state: State, nodes: Nodes, index: int, cell: Any, add_rows: Hook, examine: Hook) -> None:
    """Bound a new node, and put it in the heap unless that closes it."""
    if nodes[index].bound >= state.target:
        return
    index = _trim(state, nodes, index)
    node = nodes[index]
    own = node.bound
    if state.distance < math.inf and not state.given_target and split_beside_best(state, node):
        _push(state, nodes, index)
        return
    _fill(state, node, cell, add_rows)
    for rounds in range(1, MOST_ROUNDS + 1):
        node.bound = max(own, _best_bound(state, node))
        if node.bound >= state.target:
            break
        if node.mu:
            split_by_mixture(state, node)
        else:
            split_widest(state, node)
        if rounds == MOST_ROUNDS or not examine(state, node, cell):
            break
    node.key = max(node.key, node.bound)
    if node.bound < state.target and node.joint >= 0:
        _push(state, nodes, index)


@inner
def _plant(state: State, root: Any) -> None:
    for j in range(state.chain.count):
        root.box[j, 0], root.box[j, 1] = state.window[j, 0], state.window[j, 1]
    for k in range(MOST_ROWS):
        root.y[k] = 0.0
    state.count, root.child, root.mu, root.inequalities = 1, 0, 1.0, 0
    root.key = root.bound = box_distance(state, root.box[:])
    if root.key < state.target:
        lay_out(state)
        tabulate(state)
        find_idle_joints(state)
        state.equalities *= not state.hand


@inner
def place_guess(state: State, node: Any) -> None:
    for j in range(state.chain.count):
        low, high = node.box[j, 0], node.box[j, 1]
        state.q[j] = min(max(0.5 * (low + high) + 0.5 * (high - low) * node.guess[j], low), high)


@inner
def _is_singular(state: State, node: Any) -> bool:
    """At a singularity the rows are nearly dependent, so the multipliers grow without bound."""
    if state.solved > SINGULAR_AFTER and node.mu:
        for k in range(state.equalities):
            state.is_singular |= abs(node.y[k]) > SINGULAR_MULTIPLIER * (node.key + min(state.gap, 1.0))
    return state.is_singular > 0


@inner
def _shave(state: State, nodes: Nodes, index: int, cell: Any, add_rows: Hook) -> int:
    """Cut off each end of a range that one linear program closes; return the node that is left.

    At a singularity this narrows the joints that the goal pins, and leaves those that turn freely whole.
    """
    place_guess(state, nodes[index])
    for j in range(state.chain.count):
        for end in range(2):
            node = nodes[index]
            joint, at, way = node.joint, node.at, SHAVED * (state.q[j] - node.box[j, end])
            if abs(way) > WORTH_SHAVING * (node.box[j, 1] - node.box[j, 0]) + 1e-7 * state.chain.unit[j]:
                node.joint, node.at = j, node.box[j, end] + way
                piece = nodes[_split(state, nodes, index) + end]
                _fill(state, piece, cell, add_rows)
                piece.bound = max(piece.bound, _best_bound(state, piece))
                piece.key = max(piece.key, piece.bound)
                if piece.bound >= state.target:
                    index = node.child + 1 - end
                else:
                    state.count, node.child, node.joint, node.at = state.count - 2, 0, joint, at
    return index


@inner
def _worth_descending(state: State, node: Any) -> bool:
    if state.descents > FIRST_STARTS + state.solved // state.descent_period or state.given_target:
        return False
    place_guess(state, node)
    apart = 0.0
    for j in range(state.chain.count):
        apart = max(apart, abs(state.q[j] - state.best[j]) / state.chain.unit[j])
    if not squared_distance(state, state.q[:]) < state.target:
        return False
    if state.distance < math.inf and apart < 0.2 and state.descents > state.solved // 64:
        return False
    return miss(state, None, unrestrained) < 0.3 or state.descents < state.solved // 64


@inner
def branch_and_bound(
    state: State, nodes: Nodes, stop: int, cell: Any, restrain: Restraint, add_rows: Hook, examine: Hook
) -> float:
    """Go on until no open box is below the target, or there are `stop` nodes. A `count` of 0 starts anew.

    Returns what the tree proves: no solution's squared distance is less.
    """
    first = last = 0  # the nodes to weigh
    if state.count == 0:
        pose_problem(state)
        if state.given_target:
            state.distance, state.target = math.sqrt(state.given_target), state.given_target
        elif not state.is_box:
            first_descents(state, cell, restrain)
        is_near = state.distance**2 < QUICK_DISTANCE**2 * heaviest_weight(state)
        state.is_quick = state.is_quick and is_near and state.gap >= QUICK_GAP
        _plant(state, nodes[0])
        last = 1
    while True:
        for index in range(first, last):
            _weigh(state, nodes, index, cell, add_rows, examine)
        if not state.open or state.count >= stop:
            break
        first = last = _pop(state, nodes)
        node = nodes[first]
        if node.key >= state.target:
            state.open = 0
        elif _worth_descending(state, node):
            descend(state, cell, restrain)
        if node.key < state.target:
            first = _shave(state, nodes, last, cell, add_rows) if _is_singular(state, node) else last
            if first == last:
                first = _split(state, nodes, first)
                last = first + 2
            else:
                last = first + 1
    least = math.inf
    for index in range(state.count):
        if not nodes[index].child:
            least = min(least, nodes[index].key)
    return least


@inner
def no_scene(state: State, node: Any, cell: Any) -> bool:
    return False


@compiled
def search(states: States, nodes: Nodes, stop: int) -> float:
    return branch_and_bound(states[0], nodes, stop, None, unrestrained, no_scene, no_scene)


@compiled
def descend_to_each(states: States, goals: Array, starts: Array, found: Array, distances: Array) -> None:
    """The start of `search` alone, for many goals. A distance is infinite where it finds no solution."""
    state = states[0]
    for index in range(len(goals)):
        for k in range(4):
            for i in range(3):
                state.asked[k, i] = goals[index, k, i]
        for j in range(state.chain.count):
            state.newton.near[j] = starts[index, j]
        pose_problem(state)
        first_descents(state, None, unrestrained)
        distances[index] = state.distance
        for j in range(state.chain.count):
            found[index, j] = state.best[j]
