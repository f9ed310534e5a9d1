"""Where boxes lie against the curves and points of singular solutions."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sewpoly.jit import compiled
from sewpoly.kinematics.rotations import Array, wrap

TUBE = 0.05  # rad; a box may stay undecided if all of it is this near, in every joint, to one such solution
SPACING = 1e-3  # rad, at most, in any joint from one sample to the next
TOUCHING = 2 * SPACING


class Placed(NamedTuple):
    """Per box, in radians and in the joint that differs most. Each is true of some sample."""

    nearest: Array  # from a sample to the box's nearest point; outside the tube, under `TOUCHING` if any's is
    farthest: Array  # to its farthest point; at most `enough` if any sample's is
    samples: Any  # the sample that gives `nearest`

    @property
    def is_met(self) -> Any:
        """Whether each box touches a sample, or lies within the tube."""
        return (self.nearest < TOUCHING) | (self.farthest <= TUBE)


class Tube:
    """Closely spaced samples of curves, in the six slots of a box."""

    def __init__(self, joints: Any, curves: Sequence[Array]) -> None:
        self._joints = joints[:6]
        self.samples, self.ends = np.empty((0, 6)), np.empty(0, np.int64)  # and where each curve's stop
        self.speeds = np.empty((0, 6))  # at each sample: each slot's, against the fastest
        for rows in curves:
            self.add(rows)

    def add(self, rows: Array) -> None:
        samples = self._in_slots(_resampled(rows))
        moves = np.abs(np.diff(samples, axis=0, append=samples[-1:]))
        self.samples = np.vstack([self.samples, wrap(samples)])
        self.speeds = np.vstack([self.speeds, moves / (moves.max(axis=1, keepdims=True) + 1e-12)])
        self.ends = np.append(self.ends, len(self.samples))

    def place(self, boxes: Array, enough: float = TUBE) -> Placed:
        """`boxes` are centres, then radii, in units of π. With no `enough`, `farthest` is about the least."""
        placed = Placed(np.empty(len(boxes)), np.empty(len(boxes)), np.zeros(len(boxes), np.int64))
        samples, radians = map(np.ascontiguousarray, (self.samples, math.pi * boxes))  # one signature
        _place(samples, self.ends, radians, float(enough), *placed)
        return placed

    def holds(self, points: Array, within: float) -> Any:
        """Whether each joint vector is so near a sample."""
        dots = np.hstack([self._in_slots(wrap(points)) / math.pi, np.zeros((len(points), 6))])
        return self.place(dots, within).farthest <= within

    def _in_slots(self, points: Array) -> Array:
        return np.where(self._joints >= 0, points[:, self._joints], 0.0)


def _resampled(rows: Array) -> Array:
    steps = np.ceil(np.abs(np.diff(rows, axis=0)).max(axis=1) / SPACING + 1e-9)
    places = np.append(0.0, np.cumsum(steps))
    return np.column_stack([np.interp(np.arange(places[-1] + 1), places, joint) for joint in rows.T])


@compiled
def _place(
    samples: Array,
    ends: Any,
    boxes: Array,
    enough: float,
    nearest: Array,
    farthest: Array,
    chosen: Any,
) -> None:
    for box in range(len(boxes)):
        nearest[box] = farthest[box] = math.inf
        sample = 0
        for end in ends:
            while sample < end and not farthest[box] <= enough:
                near = far = 0.0
                for slot in range(6):
                    apart = abs(boxes[box, slot] - samples[sample, slot])
                    apart = min(apart, 2.0 * math.pi - apart)
                    near, far = (
                        max(near, apart - boxes[box, 6 + slot]),
                        max(far, apart + boxes[box, 6 + slot]),
                    )
                if near < nearest[box]:
                    nearest[box], chosen[box] = near, sample
                farthest[box] = min(far, farthest[box])
                # Neither changes by more than SPACING a sample, so those that cannot matter are skipped.
                slack = far - (enough if enough > 0.0 else 0.98 * farthest[box])
                if nearest[box] >= TOUCHING:
                    slack = min(slack, near - TOUCHING)
                sample += max(1, int(slack / SPACING))
            sample = end
