"""The proof that the arm is clear at every instant of a trajectory. See docs/theory/plan.md.

A pair is apart all along a stretch if its gap at the middle exceeds what the joints' levers can take from it
(Schwarzer, Saha and Latombe, 2005). The other pairs go on to the stretch's halves.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.collision.compiled.bounds import rough_gap
from sewpoly.collision.compiled.queries import gap_and_direction
from sewpoly.collision.compiled.world import FLOOR, Piece, World, place
from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.serial import CAPACITY, FRAMES_SHAPE, Chain, frame_at, walk
from sewpoly.kinematics.compiled.triples import apply, cross, length, minus, row
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.segments import INPUTS

MOST_STRETCHES, MOST_WRITTEN = 150_000, 200_000  # the second is the checker's limit
SHORTEST = 2.0**-30  # of a segment; doubles state such places exactly
PADDED = 1 + 1e-9  # covers the rounding of a travel

TALLY = np.dtype([("stretches", np.int64), ("directions", np.int64), ("segment", np.int64)], align=True)


class Sweep(NamedTuple):
    """One thread's scratch memory, and what a proof leaves behind."""

    root: int  # the frame that the obstacles stand on
    work: Any  # the cell's
    frames: Array
    middle: Array  # the joints at the middle of a stretch
    spreads: Array  # how far each gets from there
    pairs: Any  # a stretch's open pairs come first
    pending: Array  # stretches: the two ends, counted in waypoints, and the number of open pairs
    tally: Any  # of the last proof; `segment` is where it failed
    touches: Any  # if not empty, a flag for each segment: the proof then goes on past a failure
    is_halved: Any  # if not empty, a flag for each stretch in preorder: the proof is then one for the checker
    directions: Array  # as many as fit: a stretch, a pair, and the direction that parts it there


def new_sweep(cell: Cell, segments: int = 0, stretches: int = 0, directions: int = 0) -> Sweep:
    scratch = np.zeros(FRAMES_SHAPE), np.zeros(CAPACITY), np.zeros(CAPACITY)
    lists = np.zeros(len(cell.pairs), np.int64), np.zeros((64, 3)), np.zeros(1, TALLY)[0]
    results = np.zeros(segments, bool), np.zeros(stretches, bool), np.zeros((directions, 5))
    return Sweep(cell.robot.base_joints, cell.work(), *scratch, *lists, *results)


@inner
def enter(sweep: Sweep, chain: Chain, q: Array, start: float, end: float) -> float:
    """Set `middle`, `spreads` and `frames` for a stretch, and return where its middle is."""
    first, last, middle = int(start), math.ceil(end), 0.5 * (start + end)
    if last - first > 1:
        middle = float(int(middle))
    for j in range(chain.count):
        move = q[last, j] - q[first, j]
        value, spread = q[first, j] + (middle - first) * move, abs(move) * (end - middle)
        if last - first > 1:
            value, spread = q[int(middle), j], 0.0
            for i in range(first, last + 1):
                spread = max(spread, abs(q[i, j] - value))
        sweep.middle[j], sweep.spreads[j] = value, spread + INPUTS * (abs(value) + abs(move) + spread)
    walk(chain, sweep.middle, sweep.frames)
    return middle


@inner
def travel(sweep: Sweep, chain: Chain, a: Piece, b: Piece) -> float:
    """How far one of two pieces can move against the other: the one that is farther from the root."""
    near, far = (a, b) if a.frame < b.frame else (b, a)
    moving = near if abs(near.frame - sweep.root) > abs(far.frame - sweep.root) else far
    centre, total = place(moving, sweep.frames)[1], 0.0
    for j in range(near.frame, far.frame):
        frame, origin = frame_at(sweep.frames, j + 1)
        away = length(cross(apply(frame, row(chain.axes, j)), minus(centre, origin)))
        total += sweep.spreads[j] * (1.0 if chain.slides[j] else away + moving.bound + moving.slack)
    return PADDED * total


@inner
def _list_pairs(world: World, sweep: Sweep, chain: Chain, margin: float) -> int:
    """Those that may be open at the first stretch. The checker knows no groups, so it gets them all."""
    count = start = 0
    for block in range(len(world.blocks)):
        a, b = world.pieces[world.blocks[block, 0]], world.pieces[world.blocks[block, 1]]
        enough = world.needed[start] + margin + travel(sweep, chain, a, b)
        if len(sweep.is_halved) or not rough_gap(a, b, sweep.frames) > enough:
            for pair in range(start, world.blocks[block, 2]):
                sweep.pairs[count], count = pair, count + 1
        start = world.blocks[block, 2]
    return count


@inner
def _close_pairs(world: World, sweep: Sweep, chain: Chain, count: int, extra: float) -> tuple[int, int]:
    """Move the pairs that stay open to the front. Returns their number, and one that is too near, or -1."""
    frames, tally, left, too_near = sweep.frames, sweep.tally, 0, -1
    for index in range(count):
        pair = sweep.pairs[index]
        a, b = world.pieces[world.pairs[pair, 0]], world.pieces[world.pairs[pair, 1]]
        least = world.needed[pair] + extra
        enough = least - 0.5 * extra + travel(sweep, chain, a, b)
        gap = rough_gap(a, b, frames)
        if len(sweep.is_halved):  # the checker's quick test is by bounding balls alone
            gap = length(minus(place(a, frames)[1], place(b, frames)[1])) - a.bound - b.bound
            gap -= a.slack + b.slack
        if gap > enough:
            continue
        gap, direction = gap_and_direction(world, sweep.work, frames, pair, max(enough, least), least)
        if not gap > enough:
            sweep.pairs[left], sweep.pairs[index], left = pair, sweep.pairs[left], left + 1
            too_near = too_near if gap > least else pair
        elif a.kind != FLOOR and b.kind != FLOOR:
            if tally.directions < len(sweep.directions):
                entry = sweep.directions[tally.directions]
                entry[0], entry[1], entry[2], entry[3], entry[4] = (
                    float(tally.stretches),
                    float(pair),
                    *direction,
                )
            tally.directions += 1
    return left, too_near


@compiled
def first_contact(world: World, sweep: Sweep, chain: Chain, q: Array, extra: float) -> int:
    """-1 if every pair keeps its gap and half of `extra`, all along the straight moves through the rows of q.

    Otherwise a pair that was seen within its gap and `extra`, or that took too many stretches.
    """
    pending, tally, blocked, depth = sweep.pending, sweep.tally, -1, 1
    tally.stretches, tally.directions, most = 0, 0, len(sweep.is_halved) or MOST_STRETCHES
    pending[0, 0], pending[0, 1], pending[0, 2] = 0.0, len(q) - 1.0, -1.0
    while depth:
        depth -= 1
        start, end, count = pending[depth, 0], pending[depth, 1], int(pending[depth, 2])
        if len(sweep.touches) and end - start <= 1.0 and sweep.touches[int(start)]:
            continue
        middle = enter(sweep, chain, q, start, end)
        if count < 0:
            count = _list_pairs(world, sweep, chain, 0.5 * extra)
        count, too_near = _close_pairs(world, sweep, chain, count, extra)
        if tally.stretches < len(sweep.is_halved):
            sweep.is_halved[tally.stretches] = count > 0
        tally.stretches += 1
        is_hopeless = too_near >= 0 or end - start <= SHORTEST or tally.stretches > most
        if count and is_hopeless and end - start <= 1.0:
            blocked, tally.segment = too_near if too_near >= 0 else sweep.pairs[0], int(start)
            if not len(sweep.touches):
                break
            sweep.touches[int(start)] = True
        elif count:
            pending[depth, 0], pending[depth, 1], pending[depth, 2] = middle, end, float(count)
            pending[depth + 1, 0], pending[depth + 1, 1], pending[depth + 1, 2] = start, middle, float(count)
            depth += 2
    return blocked


def written_tree(cell: Cell, chain: Chain, q: Array, extra: float) -> list[Any]:
    """The certificate's `apart`, for a trajectory in which `first_contact` found none with this `extra`."""
    room = 20_000
    while True:
        sweep = new_sweep(cell, 0, MOST_WRITTEN, room)
        first_contact(cell.world, sweep, chain, q, extra / 4)
        if sweep.tally["directions"] <= room:
            break
        room = int(sweep.tally["directions"])
    stretches: list[list[Any]] = [[[]] for _ in range(sweep.tally["stretches"])]
    for stretch, pair, *direction in sweep.directions[: sweep.tally["directions"]].tolist():
        stretches[int(stretch)][0].append([*cell.pairs[int(pair)].tolist(), *direction])
    finished: list[list[Any]] = []
    for index in reversed(range(len(stretches))):
        halves = [finished.pop(), finished.pop()] if sweep.is_halved[index] else []
        finished.append(stretches[index] + halves)
    return finished[0]
