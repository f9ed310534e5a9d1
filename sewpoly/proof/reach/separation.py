"""Multipliers for a tolerant search, by Wolfe's method for the nearest point. Nothing here is trusted.

The rows' values over a box lie in the sum of the two sides' convex hulls, and the tolerances add a ball for
each group of rows. If that sum's nearest point to zero is not zero, it proves the box empty.
"""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.lanes import fma, like, load, store, sum_of_lanes
from sewpoly.proof.reach.bounds import group_length, least_corners
from sewpoly.proof.reach.state import MOST_EQUALITIES, State

MOST_STEPS = 120
NEAREST = MOST_EQUALITIES + 2  # the row of `hull` that holds the nearest point so far


@inner
def _add_support(state: State, y: Array, place: int) -> None:
    """The point of the sum that is least along y."""
    left, right = least_corners(state, y, 0.0)
    store(state.hull, place, load(state.corners, left) + load(state.corners, right))
    for group in range(state.groups):
        factor = state.group_radii[group] / group_length(state, y, group)
        for k in range(state.group_ends[group], state.group_ends[group + 1]):
            state.hull[place, k] -= factor * y[k]


@inner
def _nearest_in_span(state: State, count: int) -> bool:
    """The shares of the points' nearest affine combination, by Cholesky's method; False if they are flat."""
    hull, factor, shares = state.hull, state.hull_factor, state.hull_shares[1]
    lift = sum_of_lanes(load(hull, 0) * load(hull, 0))  # any constant added to the Gram matrix will do
    for i in range(count):
        for j in range(i + 1):
            total = lift + sum_of_lanes(load(hull, i) * load(hull, j))
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            if i == j and not total > 1e-14 * lift:
                return False
            factor[i, j] = 1.0 / math.sqrt(total) if i == j else total * factor[j, j]
        shares[i] = 1.0
        for k in range(i):
            shares[i] -= factor[i, k] * shares[k]
        shares[i] *= factor[i, i]
    total = 0.0
    for i in range(count - 1, -1, -1):
        for k in range(i + 1, count):
            shares[i] -= factor[k, i] * shares[k]
        shares[i] *= factor[i, i]
        total += shares[i]
    for i in range(count):
        shares[i] /= total
    return True


@inner
def _nearest_in_hull(state: State, count: int) -> int:
    """Move the shares there, dropping the points that are not needed. Returns how many are left, or 0."""
    shares, wanted = state.hull_shares[0], state.hull_shares[1]
    while count and _nearest_in_span(state, count):
        way, dropped = 1.0, -1
        for i in range(count):
            if wanted[i] < 0.0 and shares[i] / (shares[i] - wanted[i]) <= way:
                way, dropped = shares[i] / (shares[i] - wanted[i]), i
        for i in range(count):
            shares[i] += way * (wanted[i] - shares[i])
        if dropped < 0:
            return count
        count -= 1
        shares[dropped] = shares[count]
        store(state.hull, dropped, load(state.hull, count))
    return 0


@inner
def separate(state: State, y: Array) -> None:
    """From the given y, look for one that separates the box's rows from the tolerances."""
    hull, count = state.hull, 0
    for k in range(state.equalities, state.rows):
        y[k] = 0.0
    for _ in range(MOST_STEPS):
        _add_support(state, y, count)
        if count:
            nearest = load(hull, NEAREST)
            if sum_of_lanes(nearest * load(hull, count)) > 0.1 * sum_of_lanes(nearest * nearest):
                return
        state.hull_shares[0, count] = 0.0 if count else 1.0
        count = _nearest_in_hull(state, count + 1)
        if not 0 < count <= state.equalities:  # zero is in the hull, or as good as
            return
        nearest = like(hull, 0.0)
        for i in range(count):
            nearest = fma(state.hull_shares[0, i], load(hull, i), nearest)
        store(hull, NEAREST, nearest)
        for k in range(state.equalities):
            y[k] = hull[NEAREST, k]
