"""Moves the arm along the path, by predictor and corrector, in steps that are each tested."""

import math

import numpy as np

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.segments import prove_segment
from sewpoly.workspace.plans.compiled.contacts import Obstacles, is_swept_clear
from sewpoly.workspace.plans.compiled.settling import copy_joints, settle
from sewpoly.workspace.plans.compiled.state import Context, Record

SHORTEST_STEP = 1e-9  # of one call of `follow`
SKETCHED_STEP = 0.3  # rad
SKETCHED_STEP_IN_SCENE = 0.15


@inner
def apart(context: Context, a: Array, b: Array) -> tuple[float, float]:
    """The distance between joint vectors in the joints' units, and by their weights."""
    chain, plain, weighted = context.course.chain, 0.0, 0.0
    for j in range(chain.count):
        plain += ((a[j] - b[j]) / chain.unit[j]) ** 2
        weighted += context.state.weights[j] * (a[j] - b[j]) ** 2
    return math.sqrt(plain), math.sqrt(weighted)


@inner
def try_segment(
    context: Context, obstacles: Obstacles | None, a: Array, start: float, b: Array, end: float
) -> tuple[bool, float]:
    """Whether one straight segment will do; and a measure of it that passes 1 as its length's square."""
    if not context.state.proves:
        worst = (
            apart(context, a, b)[0] / (SKETCHED_STEP_IN_SCENE if context.state.avoids else SKETCHED_STEP)
        ) ** 2
        return worst <= 1.0, worst
    if end > int(start) + 1.0:  # every row is a waypoint
        return False, math.inf
    holds, worst = prove_segment(context.course, context.proof, a, start, b, end)
    if holds and context.state.avoids and not is_swept_clear(context, obstacles, a, b):
        return False, 3.0
    return holds, worst


@inner
def _motion_to(context: Context, at: float) -> float:
    motion, leg = context.motion, int(at)
    return motion[leg] + (at - leg) * (motion[min(leg + 1, len(motion) - 1)] - motion[leg])


@inner
def follow(
    context: Context, obstacles: Obstacles | None, node: Record, end: float, patience: int, trail: Record
) -> tuple[bool, int]:
    """Move the node on to `end`, with the least travel beside its drift, which is spread evenly.

    It gives up when the path has been out of reach more than `patience` times. Each step is a waypoint of
    `trail` while there is space. Returns whether all was done, and the number of steps.
    """
    state, q, ahead, start = context.state, node.q, context.state.ahead, node.at
    done, step, count = 0.0, 1.0, 0
    # An arm that has lagged may catch up by a leap, which no shorter step shortens. A trust radius does.
    radius, refused, lags = math.inf, math.inf, False
    while done < 1.0 and min(step, radius) > SHORTEST_STEP and patience >= 0 and context.steps_left[0] > 0.0:
        context.steps_left[0] -= 1.0
        share = min(done + step, 1.0)
        place = end if share == 1.0 else min(max(start + share * (end - start), node.at), end)
        is_cut = state.proves != 0 and place > int(node.at) + 1.0
        if is_cut:
            place = int(node.at) + 1.0
            share = min((place - start) / (end - start), 1.0 - 1e-16)
        for j in range(len(q)):
            ahead[j] = q[j] + (share - done) * node.drift[j]
        is_held, miss, move, travel = False, 0.0, 0.0, 0.0
        while True:
            miss = settle(context, obstacles, ahead, place, radius if is_held else math.inf)
            move, travel = apart(context, q, ahead)
            if is_held or move <= radius or not miss <= state.accepted:
                break
            is_held = True
            for j in range(len(q)):
                ahead[j] = q[j] + radius / move * (ahead[j] - q[j])
        if not miss <= state.accepted:
            step, patience = 0.3 * (share - done), patience - (not is_held)
            continue
        holds, worst = try_segment(context, obstacles, q, node.at, ahead, place)
        factor = min(max(math.sqrt(0.8 / (worst + 1e-9)), 0.1), 2.0)
        if not holds:
            is_leap = (
                move < 1.5 * radius if is_held else (lags and refused == math.inf) or move > 0.8 * refused
            )
            if is_leap:
                radius = min(factor, 0.5) * min(move, radius)
            else:
                step = min(factor, 0.8) * (share - done)
            refused = move
            continue
        node.cost += travel + (_motion_to(context, place) - _motion_to(context, node.at)) * state.penalty
        suited = (share - done) * max(factor, 1.2 if miss > 0.5 else 1.0)
        done, step, node.at = share, max(step, suited) if is_cut else suited, place
        lags, refused = miss > 0.01, math.inf
        radius = radius * (1.2 if is_held else 1.0) if lags or is_held else math.inf
        copy_joints(ahead, q)
        if count < len(trail):
            copy_joints(q, trail[count].q)
            trail[count].at, trail[count].cost = node.at, node.cost
        count += 1
    return done == 1.0, count


@compiled
def follow_each(
    context: Context, obstacles: Obstacles | None, nodes: Record, end: float, patience: int, trail: Record
) -> tuple[bool, int]:
    """Returns what `follow` does for the last node."""
    outcome = False, 0
    for i in range(len(nodes)):
        outcome = follow(context, obstacles, nodes[i], end, patience, trail)
    return outcome


@compiled
def settle_each(context: Context, obstacles: Obstacles | None, nodes: Record, rounds: int) -> Array:
    """`settle` each node at its place, so many times, and make its cost the penalty. Returns the misses."""
    misses = np.empty(len(nodes))
    for i in range(len(nodes)):
        for _ in range(rounds):
            misses[i] = settle(context, obstacles, nodes[i].q, nodes[i].at, math.inf)
        nodes[i].cost = context.state.penalty
    return misses
