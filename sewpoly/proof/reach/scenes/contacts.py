"""The scene, as the search meets it: contacts for its descents, and balls for its boxes.

Only `restrain`'s zero is trusted, and that the hand alone gets no row but by the goal. The balls are
proved inside their pieces where they are made.
"""

import math
from typing import Any

from sewpoly.collision.compiled.balls import deepest_balls
from sewpoly.collision.compiled.queries import first_blocked, separation
from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import IDENTITY, frame_at, put_frame, walk
from sewpoly.kinematics.compiled.stepping import MOST_ROWS, joint_twist
from sewpoly.kinematics.compiled.triples import apply, dot, minus, put, row, seen_from
from sewpoly.kinematics.goals import POSE
from sewpoly.proof.reach.descent import MOST_PROJECTIONS, project, unrestrained
from sewpoly.proof.reach.scenes.balls import (
    GOAL,
    MIDPOINT,
    Obstacles,
    add_rows,
    fill_row,
    make_row,
    squared_span,
)
from sewpoly.proof.reach.search import place_guess
from sewpoly.proof.reach.state import MOST_INEQUALITIES, State

TOUCHING = (
    0.04  # of the spare: a descent leaves twice this gap, needs it once, and slides along within thrice
)
CLEAR, SERVED = -1, -2
PAIRS_TRIED = 6
RECENT = 32  # so many of the last balls are tried before new ones are made
STILL_GOOD = 0.8  # of the violation where the balls were found
MIDPOINT_WORTH = 0.25  # such a row fades sooner
MIDPOINT_RADIUS = 0.15  # in scales; a larger ball's centre would swing too far, as seen from the cut


@inner
def restrain(state: State, cell: Obstacles) -> float:
    """Add a Newton row for each contact, and return how far the arm is from clear, in scales."""
    world, chain, work, touching = cell.world, state.chain, state.newton, TOUCHING * cell.world.spare
    square, pair = 0.0, -1
    while work.rows < MOST_ROWS or not square:
        pair = first_blocked(world, cell.work, work.frames[:], 3.0 * touching, pair + 1)
        if pair < 0:
            break
        distance, direction, point, _ = separation(world, cell.work, work.frames[:], pair)
        room = distance - world.needed[pair]
        residual = 0.0 if room > touching else (room - 2.0 * touching) / chain.scale
        square += residual * residual
        k = min(work.rows, MOST_ROWS - 1)
        first, second = world.pieces[world.pairs[pair, 0]].frame, world.pieces[world.pairs[pair, 1]].frame
        for j in range(chain.count):
            sign = (first <= j < second) - (second <= j < first)
            work.system[j, k] = sign * dot(direction, joint_twist(chain, work.frames[:], j, point)[0])
        work.system[chain.count, k], work.rows = residual, k + 1
    return math.sqrt(square)


@inner
def _find_balls(state: State, cell: Obstacles) -> bool:
    """Of the first few pairs that are too close at `q`, put the best one's balls after the last."""
    world, frames, count = cell.world, state.newton.frames[:], cell.ledger.count
    best, pair, tried = 0.0, -1, 0
    while tried < PAIRS_TRIED:
        pair = first_blocked(world, cell.work, frames, world.spare, pair + 1)
        if pair < 0:
            break
        one, other = world.pieces[world.pairs[pair, 0]].frame, world.pieces[world.pairs[pair, 1]].frame
        if state.hand and (min(one, other), max(one, other)) != (0, state.hand):
            continue
        tried += 1
        is_loose = min(one, other) < state.cut < max(one, other) and state.goal_kind != POSE
        largest = MIDPOINT_RADIUS * state.chain.scale if is_loose else world.largest
        found, trial = deepest_balls(world, cell.work, frames, pair, largest), cell.balls[count + 1]
        for side in range(2):
            put(trial.centres, side, found[side][0])
            put(trial.weights, side, found[side][2])
            trial.pair, trial.radii[side] = pair, found[side][1]
        if trial.radii[0] >= 0.0 and trial.radii[1] >= 0.0:
            make_row(state, cell, trial, frames)
            worth = trial.violation * (MIDPOINT_WORTH if trial.route == MIDPOINT else 1.0)
            if worth > best and (trial.route == GOAL or not state.hand):
                best, cell.balls[count] = worth, trial
    return best > 0.0


@inner
def _kept_share(state: State, cell: Obstacles, index: int) -> float:
    """How much of their first violation these balls have at `q`."""
    balls = cell.balls[index]
    return (balls.least - squared_span(state, balls, state.newton.frames[:])) / balls.violation


@inner
def _choose_balls(state: State, node: Any, cell: Obstacles) -> int:
    """Balls that are too close at `q`; or CLEAR, or SERVED if the node has good ones already."""
    for slot in range(node.inequalities):
        if _kept_share(state, cell, node.balls[slot]) > STILL_GOOD:
            return SERVED
    count, best, chosen = cell.ledger.count, STILL_GOOD, CLEAR
    for index in range(max(count - RECENT, 0), count):
        share = _kept_share(state, cell, index)
        if share > best:
            best, chosen = share, index
    if chosen < 0 and count + 2 <= len(cell.balls) and _find_balls(state, cell):
        cell.ledger.count, chosen = count + 1, count
    return chosen


@inner
def _bring_scene_to_hand(state: State) -> None:
    """Walk the chain, and put the base where it would be if the tool were at the goal."""
    frames, asked = state.newton.frames[:], state.asked
    walk(state.chain, state.q[:], frames)
    (tool, point), goal = (
        frame_at(frames, state.chain.count + 1),
        (row(asked, 0), row(asked, 1), row(asked, 2)),
    )
    base = (
        apply(tool, seen_from(goal, IDENTITY[0])),
        apply(tool, seen_from(goal, IDENTITY[1])),
        apply(tool, seen_from(goal, IDENTITY[2])),
    )
    put_frame(frames, 0, base, minus(point, apply(base, row(asked, 3))))


@inner
def examine(state: State, node: Any, cell: Obstacles) -> bool:
    """Give the box a row for what its guess collides with. True if the box is then worth weighing again."""
    place_guess(state, node)
    if state.hand:
        _bring_scene_to_hand(state)
    else:
        project(state, None, unrestrained, 1e-4, MOST_PROJECTIONS if state.solved == 1 else 2)
    index = _choose_balls(state, node, cell)
    if index == CLEAR and state.hand:
        state.target = 0.0  # the hand fits, so there is nothing to prove of it
    if index < 0:
        return False
    slot, least = node.inequalities + 0, math.inf
    for other in range(slot if slot == MOST_INEQUALITIES else 0):  # an idle row goes before a busy one
        worth = _kept_share(state, cell, node.balls[other]) + 1e9 * (node.y[state.equalities + other] > 0.0)
        if worth < least:
            slot, least = other, worth
    if slot == MOST_INEQUALITIES:
        return False
    is_idle = slot == node.inequalities or not node.y[state.equalities + slot] > 0.0
    fill_row(state, cell, cell.balls[index], state.values[:])
    value = 0.0
    for term in range(state.terms):
        value += state.mixture[term] * state.values[term]
    cuts_off = value > 0.0 or state.solved == 1
    if cuts_off or is_idle:  # else the node's multipliers would no longer prove its bound
        node.balls[slot], node.y[state.equalities + slot] = index, 0.0
        node.inequalities = max(node.inequalities, slot + 1)
    return cuts_off and add_rows(state, node, cell)
