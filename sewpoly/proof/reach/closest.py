"""For a goal that is not met, the joint vector found that misses it least. Nothing here is a proof."""

import math
from typing import Any

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.stepping import step_within_limits, weigh_rows
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.reach.descent import (
    Restraint,
    copy_joints,
    miss,
    place_start,
    squared_distance,
    unrestrained,
    unwind,
)
from sewpoly.proof.reach.search import pose_problem
from sewpoly.proof.reach.state import State, States

STARTS = 8
STARTS_FOR_A_CLEAR_ONE = 64
MOST_STEPS = 60
GOAL_WEIGHT = 3e-3  # against a contact's
BETTER = 0.99  # another start's result replaces that of `near` only if it misses this much less
SMALL_BOX = 0.5  # in windows this narrow, one start is enough


@inner
def _approach(state: State, pull: float, cell: Any, restrain: Restraint) -> float:
    """Levenberg and Marquardt's method from `q`, on the miss + pull·distance²/2.

    Returns that sum at `settled`; infinite if no joint vector on the way was clear.
    """
    q, settled = state.q[:], state.settled[:]
    least, caution, blocked = math.inf, 0.5, 0
    for _ in range(MOST_STEPS):
        miss(state, cell, restrain)
        size = math.hypot(state.shift, state.turn)
        total = size + 0.5 * pull * squared_distance(state, q)
        blocked = blocked + 1 if state.violation else 0
        if not blocked and total < least:
            is_done = total > least * (1.0 - 1e-6) or size < 1e-12
            least, caution = total, max(0.4 * caution, 0.02)
            copy_joints(state, q, settled)
            if is_done:
                break
        elif not 0 < blocked < (4 if least < math.inf else 12):  # a few steps may push it clear
            caution, blocked = 6.0 * caution, 0
            if least == math.inf or caution > 1e4:
                break
            copy_joints(state, settled, q)
            size = miss(state, cell, restrain)
        weigh_rows(state.chain, state.newton, GOAL_WEIGHT, GOAL_WEIGHT)
        size *= GOAL_WEIGHT**2
        step_within_limits(state.chain, state.newton, q, size * (caution + pull), size * pull)
    return least


@inner
def approach(state: State, anchor: Array, pull: float, cell: Any, restrain: Restraint) -> bool:
    """Set `best` to the closest joint vector found that is clear, if there is one. It leans to `anchor`."""
    pose_problem(state)
    state.contact_range = math.inf
    least, widest = math.inf, 0.0
    for j in range(state.chain.count):
        widest = max(widest, (state.window[j, 1] - state.window[j, 0]) / state.chain.unit[j])
        state.newton.weights[j] = state.chain.unit[j] ** -2
    for start in range(STARTS_FOR_A_CLEAR_ONE):
        if least < math.inf and start >= (1 if widest < SMALL_BOX else STARTS):
            break
        place_start(state, start)
        copy_joints(state, anchor, state.newton.near[:])
        size = _approach(state, pull, cell, restrain)
        if size < BETTER * least:
            least = size
            copy_joints(state, state.settled[:], state.q[:])
            unwind(state)
            copy_joints(state, state.q[:], state.best[:])
    return least < math.inf


@compiled
def approach_freely(states: States, anchor: Array, pull: float) -> bool:
    return approach(states[0], anchor, pull, None, unrestrained)
