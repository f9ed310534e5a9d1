"""Which pieces must stay apart, and which never can."""

from collections.abc import Iterable
from itertools import combinations, pairwise, product
from typing import Any

import numpy as np

from sewpoly.collision.compiled.queries import blocked_pairs
from sewpoly.collision.compiled.world import WORK, World
from sewpoly.collision.pieces import Pieces, group_bounds
from sewpoly.errors import InputError
from sewpoly.kinematics.compiled.serial import chain_record
from sewpoly.kinematics.links import Pairs
from sewpoly.kinematics.robot import Robot

MOST_PAIRS = 5_000_000
POSTURES = 2000  # in all of which a pair must be too close, to be called always so
FLOOR_BALL = 10  # in reaches: nearly a plane, yet not so large that its rounding tells


def make_world(robot: Robot, pieces: Pieces, own: int, allow: Pairs, clearance: float, spare: float) -> World:
    """The first `own` pieces are the arm's. A pair is on two frames, and `allow` does not cover it."""
    groups, bounds = pieces.groups, group_bounds(pieces)
    firsts, sizes = np.array([group[0] for group in groups]), np.array([len(group) for group in groups])
    on_frame = [np.flatnonzero(bounds["frame"] == frame) for frame in np.unique(bounds["frame"])]
    if sum(sizes[a].sum() * sizes[b].sum() for a, b in combinations(on_frame, 2)) > MOST_PAIRS:
        raise InputError(f"the arm and the scene make over {MOST_PAIRS:,} pairs of pieces; simplify a mesh")
    a, b = np.hstack(
        [np.empty((2, 0), int)]
        + [[np.repeat(a, len(b)), np.tile(b, len(a))] for a, b in combinations(on_frame[::-1], 2)]
    )
    codes = {name: code for code, name in enumerate(dict.fromkeys(pieces.names))}
    named = np.array([codes[pieces.names[first]] for first in firsts])
    allowed = [
        codes[x] * len(codes) + codes[y]
        for pair in allow
        if codes.keys() >= set(pair)
        for x, y in (pair, pair[::-1])
    ]
    kept = ~np.isin(named[a] * len(codes) + named[b], allowed)
    a, b = a[kept], b[kept]
    counts = sizes[a] * sizes[b]
    ends, starts, members = np.cumsum(counts), np.cumsum(sizes) - sizes, np.concatenate(groups)
    block = np.repeat(np.arange(len(a)), counts)
    i, k = np.divmod(np.arange(len(block)) - (ends - counts)[block], sizes[b][block])
    pairs = np.sort(np.column_stack([members[starts[a][block] + i], members[starts[b][block] + k]]), axis=1)
    return World(
        pieces=np.concatenate([pieces.records, bounds], dtype=bounds.dtype),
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
    low, high = np.array([robot.limits[j] or (-np.pi, np.pi) for j in robot.order]).T
    random, left = np.random.default_rng(0), None
    for _ in range(POSTURES):
        q = low + (high - low) * random.uniform(-0.1, 1.1, robot.dof).clip(0, 1)  # often at a limit
        count = blocked_pairs(chain, world, work, q, world.spare, found)
        blocked = {
            _in_order(names[i], names[k]): (names[i], names[k])
            for i, k in world.pairs[found[:count]].tolist()
        }
        left = blocked if left is None else {key: pair for key, pair in left.items() if key in blocked}
        if not left:
            return []
    return list(left.values()) if left else []


def _in_order(first: str, second: str) -> tuple[str, str]:
    return (first, second) if first < second else (second, first)


def neighbours(names: Iterable[str], frames: Iterable[Any]) -> Pairs:
    """The links on each frame of the chain with those on the next frame that has shapes."""
    on_frame: dict[int, dict[str, None]] = {}
    for name, frame in zip(names, frames, strict=True):
        on_frame.setdefault(frame, {})[name] = None
    return tuple(pair for a, b in pairwise(sorted(on_frame)) for pair in product(on_frame[a], on_frame[b]))
