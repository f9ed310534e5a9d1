"""Which pieces must stay apart, and which never can."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise, product
from typing import Any

import numpy as np

from sewpoly.collision.compiled.queries import blocked_pairs
from sewpoly.collision.compiled.world import WORK, World
from sewpoly.collision.pieces import Pieces, stacked
from sewpoly.errors import InputError
from sewpoly.kinematics.compiled.serial import chain_record
from sewpoly.kinematics.links import Pairs
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

MOST_PAIRS = 5_000_000
POSTURES = 2000  # in all of which a pair must be too close, to be called always so
FLOOR_BALL = 10  # in reaches: nearly a plane, yet not so large that its rounding tells


def make_world(robot: Robot, pieces: Pieces, own: int, allow: Pairs, clearance: float, spare: float) -> World:
    """The first `own` pieces are the arm's. A pair is on two frames, and `allow` does not cover it."""
    sizes, members, frames = pieces.sizes, pieces.members, pieces.bounds["frame"]
    on_frame, starts = np.bincount(frames, sizes), np.cumsum(sizes) - sizes
    if on_frame.sum() ** 2 - on_frame @ on_frame > 2 * MOST_PAIRS:
        raise InputError(f"the arm and the scene make over {MOST_PAIRS:,} pairs of pieces; simplify a mesh")
    # Each group against those of a lower rank. The fullest frame has the lowest, and so needs no row.
    ranks = np.where(frames == on_frame.argmax(), -1, frames)
    rows = np.flatnonzero(ranks >= 0)[::-1]
    row, b = np.nonzero(ranks[rows, None] > ranks)
    codes = {name: code for code, name in enumerate(dict.fromkeys(pieces.names))}
    named = np.array([codes[pieces.names[first]] for first in members[starts].tolist()])
    known = [(codes[x], codes[y]) for x, y in allow if x in codes and y in codes]
    allowed = [x * len(codes) + y for pair in known for x, y in (pair, pair[::-1])]
    kept = ~np.isin(named[rows[row]] * len(codes) + named[b], allowed)
    a, b = rows[row[kept]], b[kept]
    counts = sizes[a] * sizes[b]
    ends = np.cumsum(counts)
    block = np.repeat(np.arange(len(a)), counts)
    i, k = np.divmod(np.arange(len(block)) - (ends - counts)[block], sizes[b][block])
    i, k = members[starts[a][block] + i], members[starts[b][block] + k]
    pairs = np.column_stack([np.minimum(i, k), np.maximum(i, k)])
    return World(
        pieces=stacked(pieces.records, pieces.bounds),
        vertices=pieces.vertices,
        planes=pieces.planes,
        pairs=pairs,
        needed=np.where(pairs[:, 1] >= own, clearance, 0.0),
        blocks=np.column_stack([a + len(pieces.records), b + len(pieces.records), ends]),
        spare=spare,
        largest=FLOOR_BALL * float(chain_record(robot)["scale"]),
    )


def always_blocked(robot: Robot, world: World, names: tuple[str, ...]) -> list[tuple[str, str]]:
    """The pairs of names that lack their gap and the spare in every posture tried within the limits."""
    chain, work, found = chain_record(robot), np.zeros(1, WORK)[0], np.empty(len(world.pairs), np.int64)
    left = None
    for q in _postures(robot):
        count = blocked_pairs(chain, world, work, q, world.spare, found)
        pairs = ((names[i], names[k]) for i, k in world.pairs[found[:count]].tolist())
        blocked = {frozenset(pair): pair for pair in pairs}
        left = blocked if left is None else {key: pair for key, pair in left.items() if key in blocked}
        if not left:
            break
    return list(left.values()) if left else []


@lru_cache(maxsize=16)
def _postures(robot: Robot) -> Array:
    """In the chain's order; the middle of the limits first, and many with a joint at a limit."""
    low, high = np.array([robot.limits[j] or (-np.pi, np.pi) for j in robot.order]).T
    parts = np.random.default_rng(0).uniform(-0.1, 1.1, (POSTURES, robot.dof)).clip(0, 1)
    parts[0] = 0.5
    return low + (high - low) * parts


def neighbours(names: Iterable[str], frames: Iterable[Any]) -> Pairs:
    """The links on each frame of the chain with those on the next frame that has shapes."""
    on_frame: dict[int, dict[str, None]] = {}
    for name, frame in zip(names, frames, strict=True):
        on_frame.setdefault(frame, {})[name] = None
    return tuple(pair for a, b in pairwise(sorted(on_frame)) for pair in product(on_frame[a], on_frame[b]))
