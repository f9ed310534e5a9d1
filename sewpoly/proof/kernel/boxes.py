"""Sixteen boxes of joint angles, and a side's 27 coefficients carried onto them.

A box is six centres and six radii, in units of π, where they are exact. On a box, each joint's
(cos q, sin q) lies in a triangle: the arc's two ends and the point where their tangents meet. For a half
turn that point is at infinity; `close_half_turns` takes a finite triangle, which needs far fewer boxes.
"""

import math

import numpy as np

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import LINE_COUNT, SIDE, STRIDES, line
from sewpoly.proof.kernel.lanes import WIDTH, Lanes, fma, if_less, like, load, store

# Rows of a shape array, which has a lane for each box. Each is followed by those of the other five slots.
COS = 0
SIN = 6
SIN_RADIUS = 12
VERSINE_RADIUS = 18
COS_RADIUS = 24
BASE = 30  # half the triangle's base, which lies on the arc's chord
APEX_WEIGHT = 36  # the apex is 1 + versine / weight from the circle's centre
SPAN = 42  # three times the summed radii, in radians
SHAPE_ROWS = 43

HALF_TURN_BASE = 1.16  # over 2/√3, at which the sides to an apex at 2 would touch the circle

_TABLE_STEPS = 256
_COSINES = np.array([math.cos(math.pi * (i / _TABLE_STEPS - 1)) for i in range(2 * _TABLE_STEPS + 1)])
_SINES = np.array([math.sin(math.pi * (i / _TABLE_STEPS - 1)) for i in range(2 * _TABLE_STEPS + 1)])
_COSINES[[_TABLE_STEPS // 2, 3 * _TABLE_STEPS // 2]] = 0.0


@inner
def _cos_sin(half_turns: float) -> tuple[float, float]:
    steps = int(half_turns * _TABLE_STEPS)
    if steps == half_turns * _TABLE_STEPS:
        return _COSINES[np.uint64(steps + _TABLE_STEPS)], _SINES[np.uint64(steps + _TABLE_STEPS)]
    return math.cos(math.pi * half_turns), math.sin(math.pi * half_turns)


@inner
def shape_boxes(boxes: Array, nodes: Array, shape: Array) -> None:
    """Fill `shape` for the sixteen boxes whose rows `nodes` names."""
    for lane in range(WIDTH):
        node, span = nodes[lane], 0.0
        for slot in range(6):
            shape[COS + slot, lane], shape[SIN + slot, lane] = _cos_sin(boxes[node, slot])
            shape[COS_RADIUS + slot, lane], shape[SIN_RADIUS + slot, lane] = _cos_sin(boxes[node, 6 + slot])
            span += boxes[node, 6 + slot]
        shape[SPAN, lane] = 3.0 * math.pi * span
    set_versines(shape)
    for slot in range(6):
        store(shape, BASE + slot, load(shape, SIN_RADIUS + slot))
        store(shape, APEX_WEIGHT + slot, load(shape, COS_RADIUS + slot))


@inner
def close_half_turns(shape: Array) -> None:
    for slot in range(6):
        cosine = load(shape, COS_RADIUS + slot)
        store(shape, BASE + slot, if_less(0.0, cosine, load(shape, BASE + slot), HALF_TURN_BASE))
        store(shape, APEX_WEIGHT + slot, if_less(0.0, cosine, cosine, 1.0))


@inner
def set_versines(shape: Array) -> None:
    for slot in range(6):
        sine = load(shape, SIN_RADIUS + slot)
        store(shape, VERSINE_RADIUS + slot, sine * sine / (1.0 + load(shape, COS_RADIUS + slot)))


@inner
def recentre(terms: Array, first: int, shape: Array) -> None:
    """Rewrite 54 coefficients of (1, cos q, sin q) as those of (1, sin δ, 1 - cos δ), δ = q - centre."""
    for slot in range(6):
        c, s = load(shape, COS + slot), load(shape, SIN + slot)
        for number in range(LINE_COUNT):
            i, j, k = line(slot, number, first)
            cosine, sine = load(terms, j), load(terms, k)
            along = fma(c, cosine, s * sine)
            store(terms, i, load(terms, i) + along)
            store(terms, j, fma(c, sine, -(s * cosine)))
            store(terms, k, -along)


@inner
def to_corners(terms: Array, first: int, shape: Array) -> None:
    """Turn 54 recentred coefficients into each side's values at the 27 products of triangle corners.

    The apex is homogeneous, so that it may be at infinity.
    """
    for slot in range(6):
        base, versine = load(shape, BASE + slot), load(shape, VERSINE_RADIUS + slot)
        weight = load(shape, APEX_WEIGHT + slot)
        for number in range(LINE_COUNT):
            low, apex, high = line(slot, number, first)
            constant, slope, bend = load(terms, low), load(terms, apex), versine * load(terms, high)
            ends = constant + bend
            store(terms, low, fma(-base, slope, ends))
            store(terms, apex, fma(weight, constant, -bend))
            store(terms, high, fma(base, slope, ends))


@inner
def _extend_products(terms: Array, first: int, slot: int, second: Lanes, third: Lanes) -> None:
    """From the products of the side's later slots' factors to those with this slot's too: 1, and these."""
    start, stride = first + SIDE * (slot // 3), STRIDES[slot]
    if stride == 1:
        store(terms, start, 1.0)
    for i in range(start, start + stride):
        store(terms, i + stride, second * load(terms, i))
        store(terms, i + 2 * stride, third * load(terms, i))


@inner
def corner_weights(terms: Array, first: int, shape: Array) -> None:
    """The 54 corners' homogeneous weights."""
    for slot in range(5, -1, -1):
        _extend_products(terms, first, slot, load(shape, APEX_WEIGHT + slot), like(shape, 1.0))


@inner
def monomial_bounds(terms: Array, shape: Array) -> None:
    """The largest size of each recentred monomial on the box; zero stands for the two constants."""
    for slot in range(5, -1, -1):
        _extend_products(terms, 0, slot, load(shape, SIN_RADIUS + slot), load(shape, VERSINE_RADIUS + slot))
    store(terms, 0, 0.0)
    store(terms, SIDE, 0.0)
