"""Lower bounds on the squared distance of the solutions in a box. Every bound here covers rounding.

Over its range, a hinge's (cos q, sin q) or a slide's (t, t²) lies in a triangle. A row and the cost are
linear in each such pair, so each side is at least its least value over the products of their corners.
"""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.lanes import Lanes, fma, if_less, least, least_lane, like, load, store
from sewpoly.proof.reach.rows import ROUNDOFF, side_of
from sewpoly.proof.reach.state import State

WIDEST_TANGENT = 0.8  # rad from an arc's centre; tangents at a wider arc's ends would meet too far away
WIDEST_FOR_A_TANGENT = 0.4  # rad from an arc's centre
COST_ROUNDINGS = 200.0  # of a joint's cost at a corner, per unit of its terms' size
END_ROUNDINGS = 4.0  # of the way from `near` to a range, per unit of the three values' sizes
UNDERFLOW = 1e-300  # what products lose where the multipliers are too small for relative bounds to hold


@inner
def shortfall(state: State, box: Array, j: int) -> float:
    """The least that joint j adds to the squared distance on the box."""
    low, high, near = box[j, 0], box[j, 1], state.newton.near[j]
    apart = max(low - near, near - high) - END_ROUNDINGS * ROUNDOFF * (abs(low) + abs(high) + abs(near))
    square = state.newton.weights[j] * apart * apart * (1.0 - 8.0 * END_ROUNDINGS * ROUNDOFF)
    return square if apart > 0.0 else 0.0


@inner
def box_distance(state: State, box: Array) -> float:
    """The least squared distance of any point of the box."""
    total = 0.0
    for j in range(state.chain.count):
        total += shortfall(state, box, j)
    return total


@inner
def _shape_arc(state: State, j: int, low: float, high: float) -> float:
    """A hinge's chord and two tangents, and at their corners a function below its cost.

    Returns the size of that function's terms.
    """
    centre, radius = 0.5 * (low + high), 0.5 * (high - low)
    chord, half_chord = math.cos(radius), math.sin(radius)
    lag = radius - half_chord  # the most that δ differs from sin δ
    apex = 1.0 / chord
    if radius > WIDEST_TANGENT:
        chord = chord if radius < math.pi else -1.0
        apex = 1.0 / math.cos(WIDEST_TANGENT)
        half_chord = (1.0 - chord * math.cos(WIDEST_TANGENT)) / math.sin(WIDEST_TANGENT)
    c, s, a = math.cos(centre), math.sin(centre), centre - state.newton.near[j]
    # Any tangent is below (q - near)² too. The one at the best vector loses nothing there.
    is_tangent = state.is_quick and radius < WIDEST_FOR_A_TANGENT
    b = min(max(state.best[j], low), high) - state.newton.near[j]
    for corner in range(3):
        along, across = (apex, 0.0) if corner == 1 else (chord, (corner - 1) * half_chord)
        state.triangles[j, corner, 0] = c * along - s * across
        state.triangles[j, corner, 1] = s * along + c * across
        cost = a * a + 2.0 * (a * across + (1.0 - along) - abs(a) * lag)
        if is_tangent:
            cost = 2.0 * b * (a + across) - b * b - 2.0 * abs(b) * lag
        state.triangles[j, corner, 2] = state.newton.weights[j] * cost
    size = abs(a) + 4.0
    return size * (size + state.largest_angle)


@inner
def _shape_parabola(state: State, j: int, low: float, high: float) -> float:
    """The same for a slide, whose cost is exact: a corner is the polar form at two of the range's ends."""
    near, centre, radius = state.newton.near[j], state.rulers[j, 0], state.rulers[j, 1]
    for corner in range(3):
        a, b = high if corner == 2 else low, high if corner else low
        s, t = (a - centre) / radius, (b - centre) / radius
        state.triangles[j, corner, 0], state.triangles[j, corner, 1] = 0.5 * (s + t), s * t
        state.triangles[j, corner, 2] = state.newton.weights[j] * (a - near) * (b - near)
    size = abs(low) + abs(high) + abs(near)
    return size * (max(abs(low - near), abs(high - near)) + ROUNDOFF * size)


@inner
def _fill_costs(state: State, box: Array) -> None:
    costs, triangles = state.costs, state.triangles
    state.cost_noise = costs[0] = costs[state.left] = 0.0
    for j in range(state.chain.count):
        if state.chain.slides[j]:
            size = _shape_parabola(state, j, box[j, 0], box[j, 1])
        else:
            size = _shape_arc(state, j, box[j, 0], box[j, 1])
        state.cost_noise += COST_ROUNDINGS * ROUNDOFF * state.newton.weights[j] * size
        if not state.strides[j]:
            costs[0] += triangles[j, 0, 2]
    for j in range(state.chain.count - 1, -1, -1):  # each joint triples the corners of the side's later ones
        first, step = side_of(state, j)[0], state.strides[j]
        for i in range(first, first + step):
            later = costs[i]
            costs[i], costs[i + step] = later + triangles[j, 0, 2], later + triangles[j, 1, 2]
            costs[i + 2 * step] = later + triangles[j, 2, 2]


@inner
def fill_corners(state: State, box: Array) -> None:
    """Set `matrix` and `costs` to the equalities' and the cost's values at the box's corners."""
    _fill_costs(state, box)
    corners, triangles = state.corners, state.triangles
    store(corners, 0, load(state.table, 0))  # all that a side without a moving joint has
    store(corners, state.left, load(state.table, state.left))
    for j in range(state.chain.count):
        step, (first, last) = state.strides[j], side_of(state, j)
        source = state.table if 3 * step == last - first else corners
        c0, s0, c1, s1 = triangles[j, 0, 0], triangles[j, 0, 1], triangles[j, 1, 0], triangles[j, 1, 1]
        c2, s2 = triangles[j, 2, 0], triangles[j, 2, 1]
        while step and first < last:
            for i in range(first, first + step):
                a, b, c = load(source, i), load(source, i + step), load(source, i + 2 * step)
                store(corners, i, fma(c0, b, fma(s0, c, a)))
                store(corners, i + step, fma(c1, b, fma(s1, c, a)))
                store(corners, i + 2 * step, fma(c2, b, fma(s2, c, a)))
            first += 3 * step
    state.rows = state.equalities
    for k in range(state.rows):
        line = state.matrix[k * state.columns :]
        for term in range(state.terms):
            line[term] = corners[term, k]


@inner
def _least_of(state: State, chosen: Array) -> int:
    best, place = like(chosen, math.inf), like(chosen, 0.0)
    for block in range(state.blocks):
        value = if_less(0.0, load(chosen, block), load(state.values, block), math.inf)
        place, best = if_less(value, best, load(state.double.places, block), place), least(value, best)
    return place_of_least(best, place)


@inner
def place_of_least(values: Lanes, places: Lanes) -> int:
    return int(least_lane(if_less(least_lane(values), values, math.inf, places)))


@inner
def least_corners(state: State, y: Array, mu: float) -> tuple[int, int]:
    """Set `values` to the Lagrangian μ·cost + y·rows at each corner, and return each side's least."""
    values, blocks = state.values, state.blocks
    for block in range(blocks):
        total = like(values, mu) * load(state.costs, block)
        for k in range(state.rows):
            total = fma(y[k], load(state.matrix, k * blocks + block), total)
        store(values, block, total)
    return _least_of(state, state.is_left), _least_of(state, state.is_right)


@inner
def group_length(state: State, y: Array, group: int) -> float:
    square = 0.0
    for k in range(state.group_ends[group], state.group_ends[group + 1]):
        square += y[k] * y[k]
    return math.sqrt(square + UNDERFLOW)


@inner
def proved_bound(state: State, y: Array, mu: float) -> float:
    """What the multipliers prove of the box last filled; infinity if it is empty. μ is not negative."""
    left, right = least_corners(state, y, mu)
    noise = mu * state.cost_noise + UNDERFLOW
    for k in range(state.rows):
        noise += abs(y[k]) * state.noise[k]
        if k >= state.equalities and not y[k] >= 0.0:
            return 0.0
    for group in range(state.groups):
        noise += state.group_radii[group] * group_length(state, y, group)
    margin = state.values[left] + state.values[right] - noise
    if not (margin > 0.0 and noise < 1e200):  # a finite noise rules out NaN and overflow in every value
        return 0.0
    return margin / mu if mu > 0.0 else math.inf
