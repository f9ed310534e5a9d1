"""Questions about all the pairs of a world, at the `frames` that `walk` fills."""

import math
from typing import Any

import numpy as np

from sewpoly.collision.compiled.bounds import farthest, rough_gap
from sewpoly.collision.compiled.distance import nearest_points
from sewpoly.collision.compiled.overlap import contact
from sewpoly.collision.compiled.world import FLOOR, Work, World, place
from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.serial import FRAMES_SHAPE, Chain, walk
from sewpoly.kinematics.compiled.triples import Triple, dot, length, minus, plus, put, times
from sewpoly.kinematics.rotations import Array


@inner
def next_near(world: World, frames: Array, extra: float, start: int) -> int:
    """The first pair from `start` on whose bounds do not prove it its gap and `extra` apart; or -1."""
    pieces, pairs, blocks = world.pieces, world.pairs, world.blocks
    low, high = 0, len(blocks)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if blocks[middle, 2] <= start else (low, middle)
    for block in range(low, len(blocks)):
        end, gap = blocks[block, 2], world.needed[start] + extra
        if not rough_gap(pieces[blocks[block, 0]], pieces[blocks[block, 1]], frames) > gap:
            for pair in range(start, end):
                if not rough_gap(pieces[pairs[pair, 0]], pieces[pairs[pair, 1]], frames) > gap:
                    return pair
        start = end
    return -1


@inner
def first_blocked(world: World, work: Work, frames: Array, extra: float, start: int = 0) -> int:
    """The first pair from `start` on that is not proved more than its needed gap and `extra` apart; or -1."""
    while True:
        pair = next_near(world, frames, extra, start)
        if pair < 0:
            return -1
        gap = world.needed[pair] + extra
        if not gap_and_direction(world, work, frames, pair, gap, gap)[0] > gap:
            return pair
        start = pair + 1


@inner
def gap_and_direction(
    world: World, work: Work, frames: Array, pair: int, enough: float, too_near: float
) -> tuple[float, Triple]:
    """A proved gap, along a direction from the first piece to the second: the pair's distance, unless
    that is over `enough` or under `too_near` or 0.
    """
    i, k = world.pieces[world.pairs[pair, 0]], world.pieces[world.pairs[pair, 1]]
    a, b = (i, *place(i, frames)), (k, *place(k, frames))
    gap, direction, _, _, _ = nearest_points(world.vertices, work, a, b, enough, too_near)
    return gap, direction


@inner
def separation(world: World, work: Work, frames: Array, pair: int) -> tuple[float, Triple, Triple, Triple]:
    """The signed distance, the unit direction, and a point on each piece: second − first is their product."""
    i, k = world.pieces[world.pairs[pair, 0]], world.pieces[world.pairs[pair, 1]]
    a, b = (i, *place(i, frames)), (k, *place(k, frames))
    distance, direction, on_a, on_b = contact(world, work, a, b)
    body, point, outwards = (b, on_b, times(-1.0, direction)) if a[0].kind == FLOOR else (a, on_a, direction)
    depth = dot(outwards, minus(farthest(world.vertices, body, outwards), point)) + body[0].radius
    point = plus(point, times(depth, outwards))
    other = plus(point, times(distance, outwards))
    first, second = (other, point) if a[0].kind == FLOOR else (point, other)
    return distance, direction, first, second


@compiled
def blocked_pairs(chain: Chain, world: World, work: Work, q: Array, extra: float, found: Any) -> int:
    """Put into `found` as many of the blocked pairs as it holds, and count them."""
    frames = np.empty(FRAMES_SHAPE)
    walk(chain, q, frames)
    pair = -1
    for count in range(len(found)):
        found[count] = pair = first_blocked(world, work, frames, extra, pair + 1)
        if pair < 0:
            return count
    return len(found)


@compiled
def nearest_pair(chain: Chain, world: World, work: Work, q: Array) -> tuple[float, int]:
    """The least signed distance of any pair, and that pair; infinity and -1 if there is none."""
    frames = np.empty(FRAMES_SHAPE)
    walk(chain, q, frames)
    least, nearest, pair = math.inf, -1, -1
    while True:
        pair = next_near(world, frames, max(least, 0.0), pair + 1)
        if pair < 0:
            return least, nearest
        distance = separation(world, work, frames, pair)[0]
        if distance < least:
            least, nearest = distance, pair


@compiled
def parting_directions(
    chain: Chain, world: World, work: Work, q: Array, margin: float, directions: Array
) -> None:
    """Fill a row for each pair that has no floor, unless its bounding balls leave its gap and `margin`."""
    frames = np.empty(FRAMES_SHAPE)
    walk(chain, q, frames)
    for pair in range(len(world.pairs)):
        a, b = world.pieces[world.pairs[pair, 0]], world.pieces[world.pairs[pair, 1]]
        gap = world.needed[pair] + margin + a.slack + b.slack
        if a.kind == FLOOR or b.kind == FLOOR:
            continue
        if length(minus(place(a, frames)[1], place(b, frames)[1])) - a.bound - b.bound <= gap:
            put(directions, pair, gap_and_direction(world, work, frames, pair, gap, 0.0)[1])
