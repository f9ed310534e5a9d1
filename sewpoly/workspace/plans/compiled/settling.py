"""Brings a joint vector onto the path: within the limits, clear of obstacles, and exactly if it can."""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.stepping import linearise, step_within_limits, weigh_rows
from sewpoly.kinematics.compiled.triples import put
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.segments import goal_at
from sewpoly.workspace.plans.compiled.contacts import Obstacles, add_contact_rows, too_near
from sewpoly.workspace.plans.compiled.state import MOST_CONTACTS, Context

EXACT = 1e-11
ITERATIONS, CORRECTIONS = 30, 4
GENTLE_DAMPING = 0.01  # within a trust radius
WIDE_POSITION, WIDE_ROTATION = 5e-4, 2e-3  # in scales and radians; a larger miss is a departure from the path

# What a trajectory costs beside its travel in radians, for each unit of motion:
CROWDING = 4.0  # a joint on its limit, or a pair that all but touches
ROOM = 0.3  # rad; from so far within a limit, nothing
LAGGING = 4.0  # a waypoint that uses the whole tolerance
DEPARTING = 200.0  # so much that a wide tolerance is the last resort

_NO_PULL = 1e-30  # any pull weights a Newton step


@inner
def copy_joints(source: Array, target: Array) -> None:
    for j in range(len(target)):
        target[j] = source[j]


@inner
def clamp(context: Context, q: Array) -> None:
    for j in range(context.course.chain.count):
        q[j] = min(max(q[j], context.newton.limits[j, 0]), context.newton.limits[j, 1])


@inner
def aim(context: Context, at: float) -> None:
    frame, position = goal_at(context.course, int(at), at - int(at))
    for k in range(3):
        put(context.state.goal, k, frame[k])
    put(context.state.goal, 3, position)


@inner
def tolerances(context: Context) -> tuple[float, float]:
    """In scales and radians."""
    return context.course.position_tolerance / context.course.chain.scale, context.course.rotation_tolerance


@inner
def row_weights(context: Context) -> tuple[float, float]:
    """Of position and rotation. A miss is shared out as the tolerances are, within reason."""
    position, rotation = tolerances(context)
    ratio = min(max(position / rotation, 0.1), 10.0)
    return min(1.0 / ratio, 1.0), min(ratio, 1.0)


@inner
def _descend(
    context: Context, obstacles: Obstacles | None, q: Array, weights: tuple[float, float], least: float
) -> tuple[float, float, float]:
    """Levenberg–Marquardt, with at least that damping. Returns the miss in tolerances, distance and angle.

    Within the tolerances it stops chasing what only a large move would mend. So the arm goes straight through
    a singularity that the path barely misses, where meeting the path exactly would flip its wrist.
    """
    chain, newton, state = context.course.chain, context.newton, context.state
    position, rotation = tolerances(context)
    resting = min(10.0 * min(position, rotation), 1e-3)
    enough = EXACT if state.proves else max(1e-4 * resting, EXACT)
    best, last, found, caution, corrections = math.inf, math.inf, (math.inf, 0.0, 0.0), 0.5, 0
    copy_joints(q, state.trial)
    for _ in range(ITERATIONS):
        distance, angle = linearise(chain, newton, state.trial, state.goal, context.course.kind)
        weigh_rows(chain, newton, weights[0], weights[1])
        miss = max(distance / position, 2.0 * math.sin(0.5 * angle) / rotation)
        square, is_clear = add_contact_rows(context, obstacles)
        square += (weights[0] * distance) ** 2 + (weights[1] * angle) ** 2
        miss = miss if is_clear else math.inf
        size, before = math.sqrt(square), best
        if size < best:
            best, found, caution, corrections = size, (miss, distance, angle), max(0.5 * caution, 0.5), 0
            copy_joints(state.trial, q)
        is_accepted = found[0] <= state.accepted
        if best < enough or caution > 1e3 or (is_accepted and size > 0.5 * before):
            break
        if 0.99 * before < size < before and caution < 10.0:
            break
        damping = max(caution * best, least, resting if is_accepted else 0.0)
        if not size <= best:
            # A step along a curved valley climbs its wall, so it gets second-order corrections before it is
            # given up for a shorter one.
            if corrections == CORRECTIONS or (corrections and not size < 0.5 * last):
                caution, corrections = max(8.0 * caution, 1e-3 / math.sqrt(best)), 0
                copy_joints(q, state.trial)
                continue
            damping, corrections = max(damping, 0.3 * math.sqrt(size)), corrections + 1
        last = size
        step_within_limits(chain, newton, state.trial, damping * damping, _NO_PULL)
    return found


@inner
def settle(context: Context, obstacles: Obstacles | None, q: Array, at: float, radius: float) -> float:
    """Move q as near to the path at `at` as it gets. Returns its miss in tolerances, and sets `penalty`.

    If the path cannot be met, the looser of position and rotation yields to the other, and to the obstacles.
    With a finite trust `radius`, q is not moved much farther: what that cannot mend is left to yield.
    """
    state, (position, rotation), balanced = context.state, tolerances(context), row_weights(context)
    yielding = (
        0.0 if position > min(WIDE_POSITION, 10.0 * rotation) else balanced[0],
        0.0 if rotation > min(WIDE_ROTATION, 10.0 * position) else balanced[1],
    )
    aim(context, at)
    clamp(context, q)
    first_stage, least = 0, state.damping
    if radius < math.inf:
        distance, angle = linearise(context.course.chain, context.newton, q, state.goal, context.course.kind)
        first_stage, least = int(max(distance, angle) > 0.5 * radius), max(least, GENTLE_DAMPING)
    for k in range(MOST_CONTACTS):
        state.contacts[k] = -1
    for attempt in range(2 * MOST_CONTACTS):
        miss, distance, angle, nearness = math.inf, 0.0, 0.0, 0.0
        for stage in range(first_stage, 2):
            weights = yielding if stage else balanced
            miss, distance, angle = _descend(context, obstacles, q, weights, least)
            if miss <= state.accepted or (yielding[0] and yielding[1]):
                break
            if (distance > position and not yielding[0]) or (angle > 1.6 * rotation and not yielding[1]):
                break
        if miss <= state.accepted and state.avoids:
            pair, nearness = too_near(context, obstacles, q)
            if pair >= 0:
                state.contacts[attempt % MOST_CONTACTS] = pair
                continue
        state.penalty = CROWDING * (_crowding(context, q) + nearness) + LAGGING * miss
        if distance > WIDE_POSITION or angle > WIDE_ROTATION:
            state.penalty += DEPARTING * (0.5 + miss)
        return miss
    return math.inf


@inner
def _crowding(context: Context, q: Array) -> float:
    total = 0.0
    for j in range(context.course.chain.count):
        low, high = context.course.low[j], context.course.high[j]
        room = min(q[j] - low, high - q[j])
        wanted = min(ROOM * context.course.chain.unit[j], 0.25 * (high - low))
        if room < wanted:
            total += (1.0 - room / wanted) ** 2
    return total
