"""The search for a branch that serves a whole cell, and for the boxes that will prove it.

Only `_enclose_root` is trusted: it writes down a box that `roots` has passed, if it is within the limits.
"""

import math
from typing import Any

import numpy as np

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.serial import CAPACITY, ORIGIN, Chain
from sewpoly.kinematics.compiled.stepping import NEWTON, linearise, step_within_limits
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.region.roots import EQUATIONS, ROOT, expand, holds_root

# What `locate` and `propose` come back with.
NOTHING = 0
MISSED = 1  # the goal is met in the cell, but not everywhere that was tried
CENTRED = 2  # it is met at the centre
ROOTED = 3  # proved: at every offset, `enclosure` holds a solution
BOXED = 4  # proved: at the centre it holds exactly one; and the branch seems to stay in `outer`

STARTS = 12
CLIMBS = 24
AMPLE_ROOM = 0.5  # to a limit, in a joint's unit
WIDEST_PAD = 0.15
GRAINS = 1e7  # in a radian or a unit of length; a box's ends are rounded so, to be short as decimals

Search = Any  # a record of `SEARCH`
SEARCH = np.dtype(
    [
        ("limits", float, (CAPACITY, 2)),  # infinite where there are none
        ("middle", float, (CAPACITY,)),
        ("kind", np.int64),
        ("goal", float, (5, 3)),  # at the cell's centre, as `expand` takes it
        ("half", float, (3,)),  # of the cell's sides
        ("attempt", np.int64),  # starts used so far
        ("random", np.int64),
        ("place", float, (3,)),  # from -1 to 1 along each side
        ("shifted", float, (4, 3)),  # the goal there
        ("enclosure", float, (CAPACITY, 2)),
        ("outer", float, (CAPACITY, 2)),
        ("start", float, (CAPACITY,)),
        ("trial", float, (CAPACITY,)),
        ("chosen", np.int64, (CAPACITY,)),  # 1 for a free joint, 0 for a held one
        ("newton", NEWTON),
        ("root", ROOT),
    ],
    align=True,
)


@inner
def _random(work: Search) -> float:
    """From -1 to 1. The same question must get the same answer, on any worker."""
    work.random = (work.random * 1103515245 + 12345) % 2**31
    return work.random / 2.0**30 - 1.0


@inner
def _copy(chain: Chain, source: Array, target: Array) -> None:
    for j in range(chain.count):
        target[j] = source[j]


@inner
def _settle(chain: Chain, work: Search, q: Array, share: float, tracking: bool) -> bool:
    """Move q onto the goal, a share of the way to `place`. When tracking, only the chosen joints move."""
    newton, last = work.newton, math.inf
    for k in range(3):
        for i in range(4):
            work.shifted[i, k] = work.goal[i, k]
        work.shifted[3, k] += share * work.place[k] * work.half[k]
    for j in range(chain.count):
        q[j] = min(max(q[j], work.limits[j, 0]), work.limits[j, 1])
        for end in range(2):
            newton.limits[j, end] = q[j] if tracking and not work.chosen[j] else work.limits[j, end]
    for step in range(40):
        distance, angle = linearise(chain, newton, q, work.shifted, work.kind)
        miss = distance + angle
        if miss < 1e-9 or (step % 3 == 2 and not miss < 0.9 * last):
            return miss < 1e-9
        last = miss if step % 3 == 2 else last
        step_within_limits(chain, newton, q, 1e-13 + 0.05 * miss * miss, 0.0)
        for j in range(chain.count):
            if not (tracking or chain.slides[j]):  # the copy that has most room
                q[j] -= math.tau * np.rint((q[j] - work.middle[j]) / math.tau)
    return False


@inner
def _scatter(chain: Chain, work: Search, q: Array) -> None:
    for j in range(chain.count):
        half = work.limits[j, 1] - work.middle[j]
        q[j] = work.middle[j] + _random(work) * (half if chain.slides[j] else min(half, math.pi))


@inner
def _solve(chain: Chain, work: Search, q: Array, share: float) -> bool:
    """Set `trial` to any solution, starting from q."""
    trial = work.trial[:]
    _copy(chain, q, trial)
    for _ in range(STARTS):
        if _settle(chain, work, trial, share, False):
            return True
        _scatter(chain, work, trial)
    return False


@inner
def _choose(chain: Chain, work: Search, q: Array) -> float:
    """Pick free joints greedily, for the volume that they span within their room; `_settle` has just run."""
    columns, volume = work.newton.system, 1.0
    for j in range(chain.count):
        room = min(min(q[j] - work.limits[j, 0], work.limits[j, 1] - q[j]) / chain.unit[j], AMPLE_ROOM)
        work.chosen[j] = 0
        for k in range(6):
            columns[j, k] *= room
    for _ in range(EQUATIONS[work.kind]):
        best, largest = 0, -1.0
        for j in range(chain.count):
            square = 0.0
            for k in range(6):
                square += columns[j, k] ** 2
            if not (work.chosen[j] or square <= largest):
                best, largest = j, square
        work.chosen[best], volume = 1, volume * largest
        for j in range(chain.count):
            along = 0.0
            for k in range(6):
                along += columns[j, k] * columns[best, k] / (largest + 1e-300)
            for k in range(0 if work.chosen[j] else 6):
                columns[j, k] -= along * columns[best, k]
    return volume


@inner
def _climb(chain: Chain, work: Search, q: Array) -> None:
    """Move q along the self-motion, away from limits and singularities, and choose its free joints."""
    best, stride, trial = _choose(chain, work, q), 0.5, work.trial[:]
    for _ in range(CLIMBS if chain.count > EQUATIONS[work.kind] else 0):
        for j in range(chain.count):
            trial[j] = q[j] + stride * chain.unit[j] * _random(work)
        stride *= 0.85
        volume = _choose(chain, work, trial) if _settle(chain, work, trial, 0.0, False) else 0.0
        if volume > best:
            best, stride = volume, min(1.6 * stride, 1.0)
            _copy(chain, trial, q)
    _settle(chain, work, q, 0.0, False)
    _choose(chain, work, q)
    work.root.count = 0
    for j in range(chain.count):
        if work.chosen[j]:
            work.root.free[work.root.count] = j
            work.root.count += 1
        q[j] = min(max(np.rint(q[j] * GRAINS) / GRAINS, work.limits[j, 0]), work.limits[j, 1])


@inner
def _enclose_root(chain: Chain, work: Search, q: Array, bounds: Array) -> bool:
    """Round the radii up, write their box to `enclosure`, and test it. It must be within `bounds`."""
    root, fits = work.root, True
    for j in range(chain.count):
        work.enclosure[j, 0] = work.enclosure[j, 1] = q[j]
    for k in range(root.count):
        j = root.free[k]
        centre, radius = np.rint(q[j] * GRAINS), np.ceil(root.radii[k] * chain.unit[j] * GRAINS)
        root.radii[k] = radius / GRAINS / chain.unit[j]
        work.enclosure[j, 0], work.enclosure[j, 1] = (centre - radius) / GRAINS, (centre + radius) / GRAINS
        fits = fits and centre / GRAINS == q[j]
        fits = fits and bounds[j, 0] <= work.enclosure[j, 0] < work.enclosure[j, 1] <= bounds[j, 1]
    return holds_root(chain, root) and fits


@inner
def _is_rooted(chain: Chain, work: Search, q: Array) -> bool:
    """Whether the test of a root serves the whole cell. The radii grow to what it needs of them."""
    root = work.root
    expand(chain, root, q, work.goal, (work.half[0], work.half[1], work.half[2]))
    for k in range(root.count):
        root.needed[k] = root.start[k]
    for _ in range(16):
        for k in range(root.count):
            root.radii[k] = 1.02 * root.needed[k] + 1e-9
        if _enclose_root(chain, work, q, work.limits):
            return True
    return False


@inner
def _is_isolated(chain: Chain, work: Search, q: Array) -> bool:
    """Pad `outer`, and find as large a box in it as can be proved to hold one root at the cell's centre."""
    root, outer, widest = work.root, work.outer, 0.0
    for j in range(chain.count):
        widest = max(widest, (outer[j, 1] - outer[j, 0]) / chain.unit[j])
    for k in range(root.count):
        j = root.free[k]
        pad = min(0.15 * (outer[j, 1] - outer[j, 0]) / chain.unit[j] + 0.2 * widest, WIDEST_PAD)
        pad = pad * chain.unit[j] + 1e-3
        outer[j, 0] = max(np.rint((outer[j, 0] - pad) * 1e4) / 1e4, work.limits[j, 0])
        outer[j, 1] = min(np.rint((outer[j, 1] + pad) * 1e4) / 1e4, work.limits[j, 1])
        root.radii[k] = min(q[j] - outer[j, 0], outer[j, 1] - q[j]) / chain.unit[j]
    expand(chain, root, q, work.goal, ORIGIN)
    for _ in range(20):
        for k in range(root.count):
            root.radii[k] *= 0.7
        if _enclose_root(chain, work, q, outer):
            return True
    return False


@inner
def _move_place(work: Search, index: int) -> bool:
    """To one of the cell's 27 corners and middles; false if a flat side makes it the same as another."""
    is_new = True
    for k in range(3):
        work.place[k] = (-1.0, 1.0, 0.0)[index // 3**k % 3]
        is_new = is_new and (work.half[k] > 0.0 or work.place[k] == 0.0)
    return is_new


@inner
def _track(chain: Chain, work: Search, q: Array) -> bool:
    """Follow the branch over the cell, and set `outer` to its range. If that fails, it is at `place`."""
    trial, outer = work.trial[:], work.outer
    for j in range(chain.count):
        outer[j, 0] = outer[j, 1] = q[j]
    for index in range(27):
        _copy(chain, q, trial)
        is_new = _move_place(work, index)
        if is_new and not (_settle(chain, work, trial, 0.5, True) and _settle(chain, work, trial, 1.0, True)):
            return False
        for j in range(chain.count):
            outer[j, 0], outer[j, 1] = min(outer[j, 0], trial[j]), max(outer[j, 1], trial[j])
    return True


@compiled
def locate(chain: Chain, work: Search, q: Array) -> int:
    """Move q to a solution at the cell's centre, or else elsewhere in it, if one is found."""
    work.random = int(abs(work.goal[3, 0] + 1.3 * work.goal[3, 1] + 1.7 * work.goal[3, 2]) * 1e6 % 1e9)
    trial = work.trial[:]
    outcome = CENTRED if _solve(chain, work, q, 0.0) else NOTHING
    for index in range(26):
        if outcome == NOTHING and _move_place(work, index):
            _copy(chain, q, trial)
            outcome = MISSED if _settle(chain, work, trial, 1.0, False) else NOTHING
    if outcome != NOTHING:
        _copy(chain, trial, q)
    return outcome


@compiled
def propose(chain: Chain, work: Search, q: Array, starts: int) -> int:
    """Try q's branch and then others, from `attempt` on. q is left on the last; a miss is at `place`."""
    start = work.start[:]
    _copy(chain, q, start)
    while work.attempt < starts:
        work.attempt += 1
        if work.attempt > 1:
            _scatter(chain, work, start)
        if not _settle(chain, work, start, 0.0, False):
            continue
        _climb(chain, work, start)
        _copy(chain, start, q)
        if _is_rooted(chain, work, q):
            return ROOTED
        if _track(chain, work, q):
            if _is_isolated(chain, work, q):
                return BOXED
        elif not _solve(chain, work, q, 1.0):
            return MISSED
    return NOTHING
