"""From any start, to a joint vector within the limits that meets the goal and is locally the nearest.

Only `miss` and `offer` are trusted: they decide what may be claimed to meet the goal.

`restrain(state, cell)` adds a Newton row for each pair of shapes in contact, and returns their violation,
which is zero only if `q` is proved clear. It is an argument so that no scene means no code for one.
"""

import math
from collections.abc import Callable
from typing import Any

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.stepping import linearise, step_within_limits, weigh_rows
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.reach.rows import ROUNDOFF
from sewpoly.proof.reach.state import State

GAP_USED = 0.98  # the rest is room for writing the multipliers down briefly

# These steer only the search.
FIRST_STARTS = 6
GOLDEN = 0.6180339887498949
MET = 1e-13
NEARLY_MET = 1e-7  # while sliding; the last point is then refined
MOST_PROJECTIONS = 60
MOST_SLIDES = 25
HOPEFUL = 0.3  # a solution this much farther than the best is still worth sliding
STIFFNESS = 1e-9  # of the distance, against the goal's
MOST_EASINGS = 40
TOLERANCE_USED = 0.97

Restraint = Callable[[State, Any], float]


@inner
def unrestrained(state: State, cell: Any) -> float:
    return 0.0


@inner
def miss(state: State, cell: Any, restrain: Restraint) -> float:
    """How far `q` is from meeting the goal and being clear. Sets `shift`, `turn` and `violation`."""
    state.shift, state.turn = linearise(state.chain, state.newton, state.q[:], state.goal[:], state.goal_kind)
    square = state.shift * state.shift + state.turn * state.turn
    state.violation = restrain(state, cell) if square < state.contact_range**2 else 0.0
    return math.sqrt(square + state.violation * state.violation)


@inner
def squared_distance(state: State, q: Array) -> float:
    total = 0.0
    for j in range(state.chain.count):
        total += state.newton.weights[j] * (q[j] - state.newton.near[j]) ** 2
    return total


@inner
def copy_joints(state: State, source: Array, target: Array) -> None:
    for j in range(state.chain.count):
        target[j] = source[j]


@inner
def offer(state: State) -> bool:
    """Whether `q`, as `miss` last saw it, meets the goal and is clear. If nearer too, it is the best."""
    doubt = state.point_error * (2.0 + state.largest_angle / 20.0)
    for j in range(state.chain.count):  # the error's bound holds for the windows, and for nothing far outside
        if not state.window[j, 0] - 1e-6 <= state.q[j] <= state.window[j, 1] + 1e-6:
            return False
        if not state.newton.limits[j, 0] <= state.q[j] <= state.newton.limits[j, 1]:
            return False
    meets = state.shift + doubt < state.allowed[0] and state.turn + doubt < state.allowed[1]
    if not (meets and state.violation == 0.0 and state.shift + state.turn < 0.99 * state.contact_range):
        return False
    distance = math.sqrt(squared_distance(state, state.q[:]))
    if distance < state.distance:
        copy_joints(state, state.q[:], state.best[:])
        state.distance = distance
        least = distance * (1.0 + 64.0 * ROUNDOFF) - GAP_USED * state.gap
        state.target = least * least if least > 0.0 else 0.0
    return True


@inner
def unwind(state: State) -> None:
    """Take each hinge's nearest copy within the limits."""
    q, limits = state.q, state.newton.limits
    for j in range(state.chain.count):
        while q[j] > state.window[j, 1] and q[j] - math.tau >= limits[j, 0]:
            q[j] -= math.tau
        while q[j] < state.window[j, 0] and q[j] + math.tau <= limits[j, 1]:
            q[j] += math.tau


@inner
def project(state: State, cell: Any, restrain: Restraint, enough: float, most: int) -> float:
    """Move `q` to the goal by damped Newton steps, until it misses by `enough` or stalls; return the miss."""
    size = least = miss(state, cell, restrain)
    stalls = 0
    for _ in range(most):
        if not size > enough or stalls > 2:
            break
        step_within_limits(state.chain, state.newton, state.q[:], 0.02 * size * size, 0.0)
        size = miss(state, cell, restrain)
        stalls = 0 if size < 0.85 * least else stalls + 1
        least = min(least, size)
    return size


@inner
def _refine(state: State, cell: Any, restrain: Restraint) -> bool:
    unwind(state)
    project(state, cell, restrain, MET, MOST_PROJECTIONS)
    return offer(state)


@inner
def heaviest_weight(state: State) -> float:
    heaviest = 0.0
    for j in range(state.chain.count):
        heaviest = max(heaviest, state.newton.weights[j] * state.chain.unit[j] ** 2)
    return heaviest


@inner
def _slide(state: State, cell: Any, restrain: Restraint) -> None:
    """Along the goal towards `near`, by projected gradient steps with a secant estimate of the curvature."""
    q, settled, work = state.q[:], state.settled[:], state.newton
    best, curvature, pull = squared_distance(state, q), 1.0, STIFFNESS / heaviest_weight(state)
    copy_joints(state, q, settled)
    has_moved = False
    for _ in range(MOST_SLIDES):
        step_within_limits(state.chain, work, q, pull * curvature, pull)
        square = slope = 0.0
        for j in range(state.chain.count):
            square += work.weights[j] * work.step[j] * work.step[j]
            slope += 2.0 * work.weights[j] * (settled[j] - work.near[j]) * work.step[j]
        if not -slope > 1e-9 * best:
            break
        is_met = project(state, cell, restrain, 1e-11, MOST_PROJECTIONS) <= 1e-10
        reached = squared_distance(state, q) if is_met else math.inf
        curvature = min(max((reached - best - slope) / square, 0.25 * curvature), 8.0 * curvature)
        if reached < best:
            best, has_moved = reached, True
            copy_joints(state, q, settled)
        else:
            curvature = max(curvature, -slope / square)
            copy_joints(state, settled, q)
            miss(state, cell, restrain)
    copy_joints(state, settled, q)
    if has_moved:
        _refine(state, cell, restrain)


@inner
def _ease(state: State, cell: Any, restrain: Restraint, pull: float) -> bool:
    """Minimise pull·distance² + α·shift² + β·turn², while α and β bring each miss to just its tolerance.

    Returns whether a joint vector on the way met the goal.
    """
    q, heaviest, is_met = state.q[:], heaviest_weight(state), False
    shift_aim, turn_aim = TOLERANCE_USED * state.allowed[0], TOLERANCE_USED * state.allowed[1]
    force = max(math.sqrt(squared_distance(state, q) / heaviest), 0.01)
    alpha, beta, moved = force / shift_aim, force / turn_aim, math.inf
    for count in range(MOST_EASINGS):
        miss(state, cell, restrain)
        if offer(state):
            is_met = True
            if not pull or moved < 1e-5 or not state.distance:
                break
        if count:
            alpha = min(max(alpha * min(max(state.shift / shift_aim, 0.25), 4.0), 1e-3), 1e12)
            beta = min(max(beta * min(max(state.turn / turn_aim, 0.25), 4.0), 1e-3), 1e12)
        alpha = 1e12 if shift_aim < 1e-8 else alpha  # no tolerance
        beta = 1e12 if turn_aim < 1e-8 else beta
        most = max(alpha, beta, 1.0)
        weigh_rows(state.chain, state.newton, math.sqrt(alpha / most), math.sqrt(beta / most))
        bend = min(alpha * state.shift + beta * state.turn, 0.1 * most)  # the second derivatives' share
        damping = (pull + bend) / most / (heaviest if pull else 1.0)
        step_within_limits(state.chain, state.newton, q, damping, pull / most / heaviest)
        moved = 0.0
        for j in range(state.chain.count):
            moved = max(moved, abs(state.newton.step[j]) / state.chain.unit[j])
    return is_met


@inner
def clamp(state: State) -> None:
    for j in range(state.chain.count):
        state.q[j] = min(max(state.q[j], state.window[j, 0]), state.window[j, 1])


@inner
def descend(state: State, cell: Any, restrain: Restraint) -> None:
    """Meet the goal from `q`, slide along it towards `near`, use any tolerance, and offer the result."""
    state.descents += 1
    clamp(state)
    size = project(state, cell, restrain, NEARLY_MET, MOST_PROJECTIONS)
    unwind(state)
    if not squared_distance(state, state.q[:]) < (state.distance + HOPEFUL) ** 2:
        return
    is_met = size <= NEARLY_MET and _refine(state, cell, restrain)
    if is_met and state.shift + state.turn < 1e-10:
        _slide(state, cell, restrain)
    is_hopeful = state.has_tolerance and size < 10.0 * (state.allowed[0] + state.allowed[1])
    if is_hopeful and (is_met or _ease(state, cell, restrain, 0.0)):
        _ease(state, cell, restrain, 1.0)


@inner
def place_start(state: State, start: int) -> None:
    """Put `q` at `near`, or for a later start at one of a sequence of points that fills the windows."""
    for j in range(state.chain.count):
        share = (0.5 + (start - 1) * (j + 1) ** 2 * GOLDEN) % 1.0
        low, high = state.window[j, 0], state.window[j, 1]
        state.q[j] = low + share * (high - low) if start else state.newton.near[j]
    clamp(state)


@inner
def first_descents(state: State, cell: Any, restrain: Restraint) -> None:
    if state.has_tolerance:  # near a singularity, the exact solutions may all be far away
        place_start(state, 0)
        _ease(state, cell, restrain, 1.0)
    for start in range(FIRST_STARTS):
        if state.distance < math.inf and (start or not state.target):
            break
        place_start(state, start)
        descend(state, cell, restrain)
