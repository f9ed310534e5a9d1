"""Rows that keep two balls apart, one inside each piece of a pair. Every bound here covers rounding.

Wherever the pair is clear with the spare, the centres are at least D apart: the radii, the gap that the pair
needs, and the spare. The row is D² - G ≤ 0. G is the centres' squared distance, or for a pair that spans the
cut a bound on it, as a sum of *spans*: squared distances between two points on one side of the cut.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sewpoly.collision.compiled.world import Work, World, triple
from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import frame_at
from sewpoly.kinematics.compiled.triples import (
    Triple,
    apply,
    cross,
    dot,
    length,
    minus,
    plus,
    put,
    row,
    seen_from,
    times,
)
from sewpoly.kinematics.goals import AXIS, POSE
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.lanes import store
from sewpoly.proof.reach.rows import side_of
from sewpoly.proof.reach.state import State

DIRECT, MIDPOINT, GOAL = 0, 1, 2  # the routes from one centre to the other
RELATIVE_ROUNDING = 1e-12  # of a sum of a few lengths
POINT_GAIN = 8.0  # of a span, per unit of a point's error and of its size squared

Balls = Any  # a record of `BALLS`
BALLS = np.dtype(
    [
        ("pair", np.int64),
        # For the pair's first piece and its second, in their chain frames:
        ("centres", float, (2, 3)),
        ("radii", float, (2,)),
        ("weights", float, (2, 3)),  # a lone triangle's centre, on its vertices
        # The row.
        ("route", np.int64),
        ("spans", np.int64),  # 2 by a midpoint, and each then counts twice; else 1
        ("frames", np.int64, (2, 2)),  # each span's earlier frame and its later one
        ("points", float, (2, 6)),  # and its point in each
        ("least", float),  # D², in scales
        ("factor", float),  # a power of two near 1 / 2D, which makes the row a length
        ("noise", float),
        ("violation", float),  # where the balls were found
    ],
    align=True,
)
LEDGER = np.dtype(
    [
        ("count", np.int64),  # of balls
        # In a tolerant search, and in the robot's unit:
        ("shift", float),  # the position's tolerance
        ("chord", float),  # of the rotation's
        ("lever", float),  # the tool's greatest distance from the cut
    ],
    align=True,
)


class Obstacles(NamedTuple):
    """A scene, and the balls that one search has found in it."""

    world: World
    work: Work
    balls: Any  # an array of `BALLS`
    ledger: Any  # a record of `LEDGER`
    scratch: Array  # a span's point p at each corner, with p·p


@inner
def _set_span(balls: Balls, span: int, first: int, a: Triple, last: int, b: Triple) -> None:
    point = balls.points[span]
    balls.frames[span, 0], balls.frames[span, 1], balls.spans = first, last, span + 1
    point[0], point[1], point[2] = a
    point[3], point[4], point[5] = b


@inner
def _route_by_goal(
    state: State, ledger: Any, balls: Balls, first: int, a: Triple, last: int, b: Triple
) -> float:
    """Take the later centre from where the goal puts it. Returns how far off it may be, or infinity."""
    chain, asked = state.chain, state.asked
    goal, tool = (
        (row(asked, 0), row(asked, 1), row(asked, 2)),
        (row(chain.tool, 0), row(chain.tool, 1), row(chain.tool, 2)),
    )
    flange = row(chain.offsets, chain.count)
    if last == chain.count and first <= state.cut:
        in_tool = seen_from(tool, minus(b, flange))  # the goal's free columns are zero, which drops that part
        z = in_tool[2]
        kept = in_tool if state.goal_kind == POSE else (0.0, 0.0, z if state.goal_kind == AXIS else 0.0)
        _set_span(balls, 0, 0, plus(row(asked, 3), apply(goal, kept)), first, a)
        doubt = length(minus(in_tool, kept)) + ledger.shift + ledger.chord * length(kept)
        return doubt + RELATIVE_ROUNDING * (length(b) + length(flange) + doubt)
    if state.goal_kind != POSE or first != 0:
        return math.inf
    _set_span(
        balls, 0, last, b, chain.count, plus(flange, apply(tool, seen_from(goal, minus(a, row(asked, 3)))))
    )
    return (ledger.shift + ledger.chord * (ledger.lever + length(b))) * (1.0 + RELATIVE_ROUNDING)


@inner
def squared_span(state: State, balls: Balls, frames: Array) -> float:
    """G at these frames, in scales."""
    total = 0.0
    for span in range(balls.spans):
        (first, start), (last, end) = (
            frame_at(frames, balls.frames[span, 0]),
            frame_at(frames, balls.frames[span, 1]),
        )
        a, b = triple(balls.points[span]), triple(balls.points[span, 3:])
        apart = minus(plus(start, apply(first, a)), plus(end, apply(last, b)))
        total += balls.spans * dot(apart, apart)
    return total / state.chain.scale**2


@inner
def _point(state: State, balls: Balls, span: int, end: int) -> Triple:
    """In scales; in the base's frame, measured from joint 1."""
    point = triple(balls.points[span, 3 * end :])
    if not balls.frames[span, end]:
        point = minus(point, triple(state.chain.base))
    return times(1.0 / state.chain.scale, point)


@inner
def make_row(state: State, cell: Obstacles, balls: Balls, frames: Array) -> None:
    """Choose the route for these centres and radii, and set the row. `frames` only steer the choice."""
    world, scale, cut = cell.world, state.chain.scale, state.cut
    one, other = world.pieces[world.pairs[balls.pair, 0]], world.pieces[world.pairs[balls.pair, 1]]
    swap = int(one.frame > other.frame)
    first, last = min(one.frame, other.frame), max(one.frame, other.frame)
    a, b = row(balls.centres, swap), row(balls.centres, 1 - swap)
    apart = (balls.radii[0] + balls.radii[1] + world.needed[balls.pair] + world.spare) * (
        1.0 - RELATIVE_ROUNDING
    )
    apart -= one.slack + other.slack
    if last <= cut or first >= cut:
        balls.route = DIRECT
        _set_span(balls, 0, first, a, last, b)
    else:
        left = apart - _route_by_goal(state, cell.ledger, balls, first, a, last, b)
        is_exact = state.goal_kind == POSE and not state.groups
        if left > 0.0 and (is_exact or (left / scale) ** 2 > squared_span(state, balls, frames)):
            balls.route, apart = GOAL, left
        else:  # |A - B|² ≤ 2|A - m|² + 2|B - m|², with equality where m is their midpoint
            (frame_a, origin_a), (frame_b, origin_b) = frame_at(frames, first), frame_at(frames, last)
            middle = times(0.5, plus(plus(origin_a, apply(frame_a, a)), plus(origin_b, apply(frame_b, b))))
            frame, origin = frame_at(frames, cut)
            balls.route, middle = MIDPOINT, seen_from(frame, minus(middle, origin))
            _set_span(balls, 0, first, a, cut, middle)
            _set_span(balls, 1, cut, middle, last, b)
    apart = max(apart / scale, 0.0)
    balls.least, balls.noise = apart * apart, 0.0
    balls.factor = 2.0 ** -math.floor(math.log2(max(3.0 * apart, 1e-3)))
    for span in range(balls.spans):
        size = (
            length(_point(state, balls, span, 0))
            + length(_point(state, balls, span, 1))
            + state.extent
            + apart
        )
        balls.noise += balls.spans * size * size * (state.corner_error + POINT_GAIN * state.point_error)
    balls.violation = balls.least - squared_span(state, balls, frames)


@inner
def _carry(state: State, scratch: Array, j: int, count: int) -> int:
    """From joint j's frame to the one before, at each of its corners. Returns how many points that makes."""
    chain, triangles = state.chain, state.triangles
    axis, link = row(chain.axes, j), times(1.0 / chain.scale, row(chain.offsets, j))
    centre, radius = state.rulers[j, 0] / chain.scale, state.rulers[j, 1] / chain.scale
    corners = 3 if state.strides[j] else 1
    for i in range(count):
        p, square = row(scratch, i), scratch[i, 3] + dot(link, link)
        along, across = times(dot(axis, p), axis), cross(axis, p)
        for corner in range(corners):
            u, v = triangles[j, corner, 0], triangles[j, corner, 1]
            if chain.slides[j]:
                travel = centre + radius * u
                moved = plus(p, times(travel, axis))
                grown = (
                    2.0 * travel * dot(axis, p) + centre * (centre + 2.0 * radius * u) + radius * radius * v
                )
            else:
                moved, grown = plus(along, plus(times(u, minus(p, along)), times(v, across))), 0.0
            put(scratch, corner * count + i, plus(moved, link))
            scratch[corner * count + i, 3] = square + grown + 2.0 * dot(moved, link)
    return corners * count


@inner
def fill_row(state: State, cell: Obstacles, balls: Balls, values: Array) -> None:
    """The row at the corners of the box last filled."""
    scratch = cell.scratch
    for block in range(state.blocks):
        store(values, block, 0.0)
    for term in range(state.left):
        values[term] = balls.factor * balls.least
    for span in range(balls.spans):
        first, last = balls.frames[span, 0], balls.frames[span, 1]
        a, b = _point(state, balls, span, 0), _point(state, balls, span, 1)
        put(scratch, 0, b)
        scratch[0, 3], count, run = dot(b, b), 1, 1
        for j in range(last - 1, first - 1, -1):
            count = _carry(state, scratch, j, count)
        for i in range(count):
            scratch[i, 3] += dot(a, a) - 2.0 * dot(a, row(scratch, i))
        for j in range(last, state.cut if last <= state.cut else state.chain.count):
            run *= 3 if state.strides[j] else 1  # the later joints of its side change nothing
        term, end = side_of(state, last - 1)
        while term < end:
            for i in range(count):
                for _ in range(run):
                    values[term] -= balls.factor * balls.spans * scratch[i, 3]
                    term += 1


@inner
def add_rows(state: State, node: Any, cell: Obstacles) -> bool:
    """Fill the node's inequalities, after its equalities."""
    state.rows = state.equalities + node.inequalities
    for k in range(state.equalities, state.rows):
        balls = cell.balls[node.balls[k - state.equalities]]
        fill_row(state, cell, balls, state.matrix[k * state.columns :])
        state.noise[k] = balls.factor * balls.noise
    return True
