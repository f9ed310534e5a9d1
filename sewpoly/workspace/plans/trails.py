"""A trajectory in the making, as an array of waypoints, and the ways to improve it."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from sewpoly.kinematics.rotations import Array
from sewpoly.workspace.plans.compiled.layers import PATIENCE
from sewpoly.workspace.plans.compiled.state import WAYPOINT, Record
from sewpoly.workspace.plans.compiled.thinning import thin
from sewpoly.workspace.plans.follower import Follower, new_nodes

LAST_PATIENCE = 40
SHORTEST_WINDOW = 0.1  # in spans and radians
GUIDES = 0.05  # how far apart a shortcut takes its bearings
JOINED = 0.02  # rad; a shortcut ends so near to where it should
ASTRAY = 0.5  # rad from a sketch


class Trail:
    """Waypoints from a first one on."""

    def __init__(self, follower: Follower, first: Record) -> None:
        self._follower, self._node = follower, new_nodes(first["q"], first["at"])
        self._space, self._count = np.zeros(64, WAYPOINT), 1
        self._space[0] = first["q"], first["at"], 0.0
        self.q = self._node["q"][0]

    @property
    def waypoints(self) -> Record:
        return self._space[: self._count]

    @property
    def cost(self) -> float:
        return float(self._node["cost"][0])

    def extend(self, end: float, drift: Array | float, patience: int = PATIENCE) -> bool:
        """`follow` the path to `end`. Returns whether that was reached; the steps are kept either way."""
        self._node["drift"] = drift
        before = self._node.copy()
        while True:
            is_done, count = self._follower.follow(
                self._node, float(end), patience, self._space[self._count :]
            )
            self._follower.allowance.check(3 * self.waypoints.nbytes, self._count + count)
            if self._count + count <= len(self._space):
                break
            self._space = np.concatenate([self._space, np.zeros(len(self._space) + count, WAYPOINT)])
            self._node[:] = before
        self._count += count
        return is_done or before["at"][0] < self._node["at"][0] == end


def smoothed(follower: Follower, trail: Record) -> Record:
    """Spread the search's sidesteps along the path, by shortcuts over ever shorter windows.

    The result is a sketch, since the shortcuts' ends are not tested.
    """
    motion_at = follower.query.motion_at
    window = min(max(2 * np.ptp(motion_at(trail["at"])), SHORTEST_WINDOW), 100 * SHORTEST_WINDOW)
    while window >= SHORTEST_WINDOW:
        for offset in (0.0, 0.5):
            gone = motion_at(trail["at"])
            windows = pairwise(_cuts(gone, gone[0] + offset * window, window))
            trail = _joined(
                trail[:1], (_shortcut(follower, trail[a : b + 1], gone[a : b + 1]) for a, b in windows)
            )
        window /= 2
    return trail


def _cuts(gone: Array, first: float, step: float) -> list[int]:
    """The first waypoint, the last, and the one at or after every `step` from `first` on."""
    return sorted({0, *np.searchsorted(gone[:-1], np.arange(first, gone[-1], step)).tolist(), len(gone) - 1})


def _shortcut(follower: Follower, old: Record, gone: Array) -> Record:
    """`old`, or a cheaper way between its ends that heads evenly for the last."""
    if len(old) < 3:
        return old
    new, last, cost = Trail(follower, old[0]), old[-1], old["cost"][-1] - old["cost"][0]
    for a, b in pairwise(_cuts(gone, gone[0], GUIDES)):
        share = (gone[b] - gone[a]) / (gone[-1] - gone[a]) if gone[b] < gone[-1] else 1.0
        if not new.extend(old["at"][b], share * (last["q"] - new.q)) or new.cost > cost - 1e-6:
            return old
    if np.abs(new.q - last["q"])[: len(follower.unit)] @ (1 / follower.unit) > JOINED:
        return old
    waypoints = new.waypoints
    waypoints["q"][-1] = last["q"]
    return waypoints


def _joined(first: Record, pieces: Iterable[Record]) -> Record:
    """Each piece starts where the one before ends, but for its cost."""
    parts = [first]
    for piece in pieces:
        parts.append(piece[1:].copy())
        parts[-1]["cost"] += parts[-2]["cost"][-1] - piece["cost"][0]
    return np.concatenate(parts, dtype=WAYPOINT)


def proved_along(follower: Follower, sketch: Record) -> Record:
    """A trail of proved steps beside a sketch. It ends early if it cannot keep to it."""
    trail, count = Trail(follower, sketch[0]), len(follower.unit)
    for q, at in zip(sketch["q"][1:], sketch["at"][1:].tolist(), strict=True):
        if not trail.extend(at, q - trail.q, LAST_PATIENCE):
            break
        if np.abs((q - trail.q)[:count] / follower.unit).max() > ASTRAY:
            break
    return trail.waypoints


def thinned(follower: Follower, trail: Record) -> Record:
    kept = np.zeros_like(trail)
    return kept[: thin(*follower.arguments, np.ascontiguousarray(trail), kept)]
