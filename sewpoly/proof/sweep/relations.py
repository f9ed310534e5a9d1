"""Linear functions of δ = q - centre along the self-motion in a box. Every bound here covers rounding.

With A the gaps' Jacobian at the centre, g·δ = (g - y·A)·δ + y·A·δ for any multipliers y, and where the gaps
vanish, A·δ is minus their value at the centre, up to a remainder. A good y leaves only one slot, the pivot,
in g - y·A; a bad one gives a wide bound, never a wrong one.
"""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.triples import Triple, dot, length, minus, plus, put, row, times
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.sweep.motion import AXIS_GAP, BOUNDS, POINT_GAP, RADII, RATE_CHANGE, RATES, ROUND_UP, VALUE

# Rows of the relations array. The first six are for the slots' own angles.
ALONG = 6  # the SEW half-plane's value
ACROSS = 7  # the SEW plane's
CUT_SINE = 8
RELATIONS = 9

# Its columns. On the self-motion, g·δ is within REMAINDER of MIDDLE + SLOPE·δ[pivot].
GRADIENT = 0  # g
SLOPE_ERROR = 6  # for v tangent to the self-motion in the box, |g·v - SLOPE·v[pivot]| ≤ SLOPE_ERROR·|v|
MIDDLE = 12
SLOPE = 13
REMAINDER = 14
RELATION_SIZE = 15

# Rows of the multipliers array, which has three columns: each slot's y for the point's gap, then these.
FOR_AXIS = 6
MULTIPLIER_ROWS = 12

# Rows of the square array, which has six columns: a 6×6 matrix, then these.
WEIGHTS = 6
IMAGE = 7  # of the weights under the matrix
SQUARE_ROWS = 8

PAD = 1e-14  # rad; covers rounding in sums of a few angles


@inner
def _across(vector: Triple, axis: Triple) -> Triple:
    return minus(vector, times(dot(vector, axis), axis))


@inner
def choose_multipliers(motion: Array, axis: Triple, gram: Array, multipliers: Array) -> int:
    """Least squares: `multipliers` gets y for each slot. Returns the pivot. Not trusted.

    The gap between two unit vectors has no part along them, to first order, so y has none along `axis`.
    """
    for i in range(6):
        for j in range(i + 1):
            points = dot(row(motion, POINT_GAP + RATES + i), row(motion, POINT_GAP + RATES + j))
            axes = dot(_across(row(motion, AXIS_GAP + RATES + i), axis), row(motion, AXIS_GAP + RATES + j))
            gram[i, j] = gram[j, i] = points + axes
    waiting, last = 63, 0
    for _ in range(5):  # Gauss-Jordan in place, on the largest diagonal entry that is left
        best = -1
        for i in range(6):
            if waiting >> i & 1 and (best < 0 or gram[i, i] > gram[best, best]):
                best = i
        waiting -= 1 << best
        scale, gram[best, best] = 1.0 / (abs(gram[best, best]) + 1e-30), 1.0
        for j in range(6):
            gram[best, j] *= scale
        for i in range(6):
            if i != best:
                share, gram[i, best] = gram[i, best], 0.0
                for j in range(6):
                    gram[i, j] -= share * gram[best, j]
    while waiting >> last > 1:
        last += 1
    gram[last, last], pivot = -1.0, last  # that column is now the self-motion's direction
    for i in range(6):
        if abs(gram[i, last]) > abs(gram[pivot, last]):
            pivot = i
    for i in range(6):
        share = gram[i, last] / gram[pivot, last]
        for_point = for_axis = (0.0, 0.0, 0.0)
        for j in range(6):
            if j != last:
                weight = (gram[i, j] if i != last else 0.0) - (
                    share * gram[pivot, j] if pivot != last else 0.0
                )
                for_point = plus(for_point, times(weight, row(motion, POINT_GAP + RATES + j)))
                for_axis = plus(for_axis, times(weight, row(motion, AXIS_GAP + RATES + j)))
        put(multipliers, i, for_point)
        put(multipliers, FOR_AXIS + i, _across(for_axis, axis))
    return pivot


@inner
def relate(
    relation: Array,
    motion: Array,
    multipliers: Array,
    pivot: int,
    box: Array,
    remainders: tuple[float, float],
    error: float,
) -> None:
    """Complete a relation from its gradient. `remainders` are those of the two gaps."""
    for_point = for_axis = (0.0, 0.0, 0.0)
    for slot in range(6):
        for_point = plus(for_point, times(relation[GRADIENT + slot], row(multipliers, slot)))
        for_axis = plus(for_axis, times(relation[GRADIENT + slot], row(multipliers, FOR_AXIS + slot)))
    point_weight, axis_weight = length(for_point), length(for_axis)
    remainder = point_weight * remainders[0] + axis_weight * remainders[1]
    for slot in range(6):
        left_over = relation[GRADIENT + slot] - (
            dot(for_point, row(motion, POINT_GAP + RATES + slot))
            + dot(for_axis, row(motion, AXIS_GAP + RATES + slot))
        )
        if slot == pivot:
            relation[SLOPE] = left_over
        stray = PAD * abs(left_over) + (0.0 if slot == pivot else abs(left_over))
        remainder += stray * box[RADII + slot]
        relation[SLOPE_ERROR + slot] = (
            stray
            + point_weight * (motion[POINT_GAP + BOUNDS + slot, RATE_CHANGE] + error)
            + axis_weight * (motion[AXIS_GAP + BOUNDS + slot, RATE_CHANGE] + error)
        )
    relation[MIDDLE] = -dot(for_point, row(motion, POINT_GAP + VALUE)) - dot(
        for_axis, row(motion, AXIS_GAP + VALUE)
    )
    relation[REMAINDER] = ROUND_UP * remainder + PAD


@inner
def pivot_range(relations: Array, pivot: int, box: Array) -> tuple[float, float]:
    """The δ[pivot] at which the self-motion can be within every side of the box; low > high if none."""
    low, high = -box[RADII + pivot], box[RADII + pivot]
    for slot in range(6):
        slope, middle = relations[slot, SLOPE], relations[slot, MIDDLE]
        if abs(slope) > 1e-9:
            centre, radius = (
                -middle / slope,
                ROUND_UP * (box[RADII + slot] + relations[slot, REMAINDER]) / abs(slope),
            )
            if centre - radius > low:  # false for NaN, as below
                low = centre - radius
            if centre + radius < high:
                high = centre + radius
    return low, high


@inner
def linear_range(relation: Array, box: Array, pivots: tuple[float, float]) -> tuple[float, float]:
    """The least and greatest g·δ on the self-motion in the box; low > high if it misses the box."""
    high = 0.0
    for slot in range(6):
        high += ROUND_UP * abs(relation[GRADIENT + slot]) * box[RADII + slot]
    low = -high
    centre = relation[MIDDLE] + relation[SLOPE] * 0.5 * (pivots[0] + pivots[1])
    radius = relation[REMAINDER] + abs(relation[SLOPE]) * 0.5 * (pivots[1] - pivots[0])
    if centre - radius > low:
        low = centre - radius
    if centre + radius < high:
        high = centre + radius
    return low, high


@inner
def is_regular(relations: Array, pivot: int, allowance: Array, work: Array) -> bool:
    """Whether only v = 0 is tangent to the self-motion in the box and has |g·v| ≤ allowance·|v| for ACROSS.

    Such a v has |v| ≤ M·|v| for a matrix M ≥ 0, and a positive w with M·w < w leaves it no room.
    `work` is the square array: M, w and M·w.
    """
    for i in range(6):
        for j in range(6):
            if i == pivot:
                work[i, j] = (relations[ACROSS, SLOPE_ERROR + j] + allowance[j]) / abs(
                    relations[ACROSS, SLOPE]
                )
            else:
                work[i, j] = relations[i, SLOPE_ERROR + j] + (abs(relations[i, SLOPE]) if j == pivot else 0.0)
        work[WEIGHTS, i] = 1.0
    if not work[pivot, pivot] < 1.0:
        return False
    for _ in range(12):
        shrinks = True
        for i in range(6):
            total = 0.0
            for j in range(6):
                total += work[i, j] * work[WEIGHTS, j]
            work[IMAGE, i] = total
            shrinks &= ROUND_UP * total < work[WEIGHTS, i] < math.inf
        if shrinks:
            return True
        for i in range(6):
            work[WEIGHTS, i] = 1.0 + work[IMAGE, i]
    return False
