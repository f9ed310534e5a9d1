"""The cheapest way through a graph of joint vectors, which has a layer at each station along the path."""

from typing import NamedTuple

import numpy as np

from sewpoly.kinematics.rotations import Array
from sewpoly.workspace.plans.compiled.layers import PATIENCE, spread
from sewpoly.workspace.plans.compiled.state import NODE, TANGENTS, Record
from sewpoly.workspace.plans.follower import NO_TRAIL, Follower
from sewpoly.workspace.plans.trails import LAST_PATIENCE, Trail

RETRIED = 64  # at a dead end, the nodes that got farthest try again with more patience
STRIDE_GROWTH, LONGEST_STRIDE = 1.25, 1.5  # rad


class Resolution(NamedTuple):
    spacing: float  # of the stations, in spans and radians of the tool's motion
    stride: float  # between a layer's nodes, in radians, unless they would be too many
    width: int  # the most nodes in a layer


class _Links(NamedTuple):
    """All that is kept of a layer. `follow` repeats itself, so the way can be made again."""

    sources: Array
    drifts: Array  # of the sidesteps, in order
    patience: int  # with which the layer was reached


def stations(motion: Array, spacing: float, start: float, end: float) -> Array:
    """Places from `start` to `end`, about `spacing` apart; rows if that can be, since corners are there."""
    _, rows = np.unique(np.floor(motion / spacing), return_index=True)
    parts = [
        np.linspace(leg, leg + 1, int(np.ceil((motion[leg + 1] - motion[leg]) / spacing)) + 1)
        for leg in np.flatnonzero(np.diff(motion) > spacing)
    ]
    return np.unique(np.concatenate([rows, [start, end], *parts]).clip(start, end))


class Search:
    """A beam search, to be run once."""

    def __init__(self, follower: Follower, resolution: Resolution) -> None:
        self.follower, self.resolution, self._stride = follower, resolution, resolution.stride
        self.reached = 0.0
        self.was_full = False  # whether the width ever cut a layer short
        self._links: list[_Links] = []
        self._held = resolution.width * (3 * NODE.itemsize + TANGENTS.itemsize)
        follower.allowance.check(self._held)
        self._has_self_motion = follower.rank < (follower.low < follower.high).sum()

    def run(self, starts: Record, end: float) -> Record:
        """`starts` is a layer sorted by cost, and not empty. Returns the trail that gets farthest."""
        follower = self.follower
        places = stations(follower.query.motion, self.resolution.spacing, starts["at"][0], end).tolist()
        space = np.zeros(self.resolution.width, NODE), np.zeros(self.resolution.width, TANGENTS)
        first = layer = self._layer(starts, space, PATIENCE)
        for place in places[1:]:
            layer["source"], layer["drift"] = np.arange(len(layer)), 0.0
            moved, patience = layer.copy(), PATIENCE
            follower.follow(moved, place, patience)
            if moved["at"].max() < place:
                moved, patience = layer[np.lexsort((layer["cost"], -moved["at"]))[:RETRIED]], LAST_PATIENCE
                follower.follow(moved, place, patience)
            follower.allowance.check(self._held)
            if (farthest := moved["at"].max()) < place:
                best = moved[np.argmax(moved["at"] >= farthest - 1e-3 * (place - self.reached))]
                trail = self._retrace(first, places, int(best["source"]))
                trail.extend(place, 0.0, patience)
                return trail.waypoints
            moved = moved[moved["at"] == place]
            layer = self._layer(moved[np.argsort(moved["cost"], kind="stable")], space, patience)
        return self._retrace(first, places, int(layer["cost"].argmin())).waypoints

    def _layer(self, arrivals: Record, space: tuple[Record, Record], patience: int) -> Record:
        """A full layer would hold only the cheapest corner of the self-motions, so its stride grows."""
        least, width = self.resolution.stride, self.resolution.width
        while True:
            count = spread(*self.follower.arguments, arrivals, (self._stride, least), *space, NO_TRAIL)
            self.follower.allowance.check(self._held)
            self.was_full |= count == width
            if count < width or not self._has_self_motion or self._stride * STRIDE_GROWTH > LONGEST_STRIDE:
                break
            self._stride *= STRIDE_GROWTH
        if count < width / 3:
            self._stride = max(self._stride / STRIDE_GROWTH, least)
        layer = space[0][:count].copy()
        links = _Links(layer["source"].astype(np.int32), layer["drift"][layer["source"] < 0], patience)
        self._links.append(links)
        self._held += links.sources.nbytes + links.drifts.nbytes
        self.reached = float(arrivals["at"][0])
        self.follower.allowance.report(self.reached)
        return layer

    def _retrace(self, first: Record, places: list[float], node: int) -> Trail:
        """The way to a node of the last layer."""
        moves: list[tuple[float, Array | float, int]] = []
        for at, links in reversed(list(zip(places, self._links, strict=False))):
            while links.sources[node] < 0:
                moves.append((at, links.drifts[np.count_nonzero(links.sources[:node] < 0)], PATIENCE))
                node = -1 - int(links.sources[node])
            moves.append((at, 0.0, links.patience))
            start, node = node, int(links.sources[node])
        self._links.clear()
        trail = Trail(self.follower, first[start])
        all(trail.extend(*move) for move in moves[-2::-1])
        return trail
