"""The offset with most room around it, by branch and bound on its distance from what is not proved."""

import heapq
import math

import numpy as np

from sewpoly.jit import compiled
from sewpoly.kinematics.rotations import Array

FIRST_CELLS = 100
MOST_TRIES = 3000
GOOD_ENOUGH = 1.005


@compiled
def _room(point: Array, box: Array, others: Array) -> float:
    least = math.inf
    for k in range(3):
        if box[k, 0] < box[k, 1]:
            least = min(least, (point[k] - box[k, 0]) ** 2, (box[k, 1] - point[k]) ** 2)
    for i in range(len(others)):
        square = 0.0
        for k in range(3):
            square += max(others[i, k, 0] - point[k], point[k] - others[i, k, 1], 0.0) ** 2
        least = min(least, square)
    return math.sqrt(least)


def deepest(box: Array, inside: Array, others: Array) -> tuple[Array, float]:
    """A point of the cells `inside`, and its distance from the `others` and from the sides of the box."""
    largest = np.argsort(-np.ptp(inside, axis=2).sum(axis=1), kind="stable")[:FIRST_CELLS]
    box, tries, most = box.copy(), 0, -1.0
    if (is_flat := box[:, 0] == box[:, 1]).all():
        return box[:, 0], 0.0
    fresh, heap, best = [box, *inside[largest]], list[tuple[float, int, Array]](), box[:, 0]
    while True:
        for cell in fresh:
            centre, tries = cell.mean(axis=1), tries + 1
            if (room := _room(centre, box, others)) > most:
                best, most = centre, room
            heapq.heappush(heap, (-room - math.dist(*cell.T) / 2, tries, cell))
        bound, _, cell = heapq.heappop(heap)
        if tries > MOST_TRIES or -bound <= GOOD_ENOUGH * most:
            break
        axis, fresh = int(np.ptp(cell, axis=1).argmax()), [cell.copy(), cell.copy()]
        fresh[0][axis, 1] = fresh[1][axis, 0] = cell[axis].mean()
    best = np.where(is_flat, best, best.round(3 - math.floor(math.log10(most))) + 0.0)  # a number to type
    return best, _room(best, box, others) * (1.0 - 1e-9) - 1e-15 * float(np.abs(box).max())
