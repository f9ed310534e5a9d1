"""Where to split a box that its bound does not close. Nothing here is trusted.

Widths are in each joint's unit: radians, or scales for a slide.
"""

import math
from typing import Any

from sewpoly.jit import inner
from sewpoly.proof.kernel.lanes import WIDTH, fma, if_less, like, load, sum_of_lanes
from sewpoly.proof.reach.rows import side_of
from sewpoly.proof.reach.state import State

NARROWEST = 1e-9  # a range this short is not split
THINNEST = 0.1  # nor one this much shorter than the box's longest,
WIDE = 0.05  # or than this
# These were tuned for the fewest boxes on random goals.
APEX_SPREAD = 0.3
LEAST_SPREAD = 0.1
LEAST_WAY = 0.3  # the cost's own bound is looser on an arc that is far from `near`
TOWARD_MIXTURE = 0.7
FAR_FROM_BEST = 0.13  # of a range's end
BESIDE_BEST = 0.22  # of the way to that end
MOST_OFF_CENTRE = 0.6  # of the radius


@inner
def find_idle_joints(state: State) -> None:
    for j in range(state.chain.count):
        step, (first, last) = state.strides[j], side_of(state, j)
        size = like(state.table, 0.0)
        while step and first < last:
            for term in range(first + step, first + 3 * step):
                size += abs(load(state.table, term))
            first += 3 * step
        state.moves_goal[j] = sum_of_lanes(size) > 1e-7


@inner
def width(state: State, node: Any, j: int) -> float:
    """Of a range that is worth splitting, else zero: until the goal is met, an idle joint's is not."""
    is_worth = state.moves_goal[j] or state.distance < math.inf or node.inequalities
    return (node.box[j, 1] - node.box[j, 0]) / state.chain.unit[j] if is_worth else 0.0


@inner
def split_widest(state: State, node: Any) -> None:
    widest = NARROWEST
    node.joint = -1
    for j in range(state.chain.count):
        node.guess[j] = 0.0
        if width(state, node, j) > widest:
            widest, node.joint, node.at = width(state, node, j), j, 0.5 * (node.box[j, 0] + node.box[j, 1])


@inner
def split_beside_best(state: State, node: Any) -> bool:
    """A wide box that holds the best vector cannot be closed, so it needs no linear program to be split."""
    farthest, node.joint = FAR_FROM_BEST, -1
    for j in range(state.chain.count):
        below, above = state.best[j] - node.box[j, 0], node.box[j, 1] - state.best[j]
        if min(below, above) < 0.0:
            return False
        way, node.guess[j] = above if above > below else -below, (below - above) / (below + above + 1e-300)
        if state.moves_goal[j] and abs(way) / state.chain.unit[j] > farthest:
            farthest, node.joint, node.at = (
                abs(way) / state.chain.unit[j],
                j,
                state.best[j] + BESIDE_BEST * way,
            )
    return node.joint >= 0


@inner
def _swing_of_rows(state: State, j: int) -> float:
    """How much the equalities differ between a joint's corners, on average."""
    stride, (first, last) = state.strides[j], side_of(state, j)
    corners, total, count = state.corners, like(state.corners, 0.0), last - first
    while first < last:
        for i in range(first, first + stride):
            apex = load(corners, i + stride)
            total += abs(load(corners, i) - apex) + abs(load(corners, i + 2 * stride) - apex)
        first += 3 * stride
    return sum_of_lanes(total) / count


@inner
def _along_joint(state: State, j: int) -> tuple[float, float, float]:
    """The mixture's place in the range from -1 to 1, its share at the apex, and the values' mean swing."""
    digits, next_values, (first, last) = (
        state.digits_of[j],
        state.values[state.strides[j] :],
        side_of(state, j),
    )
    total = ends = place = swing = like(digits, 1e-10)
    for block in range(first // WIDTH, (last - 1) // WIDTH + 1):
        digit = load(digits, block)
        share = if_less(digit, 3.0, load(state.mixture, block), 0.0)
        total, ends, place = total + share, fma(abs(digit - 1.0), share, ends), fma(digit - 1.0, share, place)
        swing += if_less(digit, 2.0, abs(load(next_values, block) - load(state.values, block)), 0.0)
    whole = sum_of_lanes(total)
    return sum_of_lanes(place) / whole, 1.0 - sum_of_lanes(ends) / whole, sum_of_lanes(swing) / (last - first)


@inner
def split_by_mixture(state: State, node: Any) -> None:
    """Split the joint that the convex combination of corners serves worst, near where it puts that joint."""
    thinnest, best = NARROWEST, 0.0
    for j in range(state.chain.count):
        thinnest = max(thinnest, THINNEST * min(width(state, node, j), WIDE) * state.moves_goal[j])
    node.joint, node.at = -1, 0.0
    for j in range(state.chain.count):
        node.guess[j] = 0.0
        if not state.strides[j]:
            continue
        mean, apex, swing = _along_joint(state, j)
        centre, half = 0.5 * (node.box[j, 0] + node.box[j, 1]), 0.5 * (node.box[j, 1] - node.box[j, 0])
        node.guess[j], radius = mean, half / state.chain.unit[j]
        spread = 1.0 - (1.0 - APEX_SPREAD) * apex - mean * mean + LEAST_SPREAD
        if state.distance < math.inf:
            way = abs(centre - state.newton.near[j]) / state.chain.unit[j] + LEAST_WAY
            score = state.preference[j] * spread**2 * radius**3 * swing * way
        else:  # the box may have to be proved empty, and for that the cost says nothing
            score = (spread + apex) * math.sqrt(radius) * (_swing_of_rows(state, j) + 1e-3)
        if width(state, node, j) > thinnest and not score <= best:
            best, node.joint = score, j
            node.at = centre + half * min(max(TOWARD_MIXTURE * mean, -MOST_OFF_CENTRE), MOST_OFF_CENTRE)
    if not math.isfinite(best + node.at):
        split_widest(state, node)
