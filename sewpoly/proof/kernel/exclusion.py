"""The test that proves a box empty. Every bound here covers rounding.

At a solution, y·F = y_16·(half-plane value), which is at most zero if y_16 is. Each side of y·F is linear
in every joint's (cos q, sin q), so on a box it is at least its least value at the corners. The box is empty
if min over the left corners + min over the right corners - rounding > 0.
"""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.boxes import APEX_WEIGHT, COS_RADIUS, SPAN, corner_weights, recentre, to_corners
from sewpoly.proof.kernel.equations import (
    BALL_RADIUS,
    CLOSURES,
    HALF_PLANE,
    PLANE,
    ROWS,
    SIDE,
    SUM_ARITHMETIC,
    TERMS,
    Equations,
)
from sewpoly.proof.kernel.lanes import fma, greatest, least, like, load, store
from sewpoly.proof.kernel.scratch import Scratch
from sewpoly.proof.kernel.sew_rows import IS_USABLE, SLACK, TANGENT_ERROR

# A certificate must prove a box with a finite half-turn triangle again, in pieces; this leaves it room.
CLOSED_MARGIN = 1e-5


@inner
def bound_boxes(equations: Equations, scratch: Scratch, moving: bool, values: Array) -> None:
    """Set `scratch.margins` to a lower bound of y·F on each box, after making `scratch.y` admissible.

    `values` is empty, or holds F at the boxes' centres, good to the last bit: then the rounding bound
    shrinks with the box. With `moving`, the SEW rows are those of `enclose_sew_rows`.
    """
    y, terms, shape, work = scratch.y, scratch.terms, scratch.shape, scratch.sew_work
    size = like(y, 1e-300)
    for k in range(ROWS):
        size = greatest(abs(load(y, k)), size)
    for k in range(ROWS):
        store(y, k, load(y, k) / size * (load(work, IS_USABLE) if moving and k >= PLANE else like(y, 1.0)))
    store(y, HALF_PLANE, least(load(y, HALF_PLANE), 0.0))

    tabled = CLOSURES if moving else ROWS
    noise = like(y, 0.0)  # NaN, if y holds one: then so is the margin
    for k in range(tabled):
        noise = fma(abs(load(y, k)), equations.noise[k], noise)
    for term in range(TERMS):
        total = like(y, 0.0)
        for k in range(tabled):
            total = fma(load(y, k), equations.table[k, term], total)
        store(terms, term, total)
    recentre(terms[:], 0, shape)
    if len(values):
        noise *= load(shape, SPAN)
    slack = like(y, 0.0)
    if moving:
        for k in range(PLANE, ROWS):
            slack = fma(abs(load(y, k)), load(work, SLACK), slack)
            noise = fma(abs(load(y, k)), load(work, TANGENT_ERROR), noise)
            for term in range(TERMS):
                sew_term = load(scratch.sew_terms, (k - PLANE) * TERMS + term)
                store(terms, term, fma(load(y, k), sew_term, load(terms, term)))
    centre = load(terms, 0) + load(terms, SIDE)
    if len(values):
        centre = like(y, 0.0)
        for k in range(ROWS):
            product = load(y, k) * load(values, k)
            centre += product
            noise = fma(abs(product), SUM_ARITHMETIC, noise + BALL_RADIUS)

    store(terms, 0, 0.0)
    store(terms, SIDE, 0.0)
    to_corners(terms[:], 0, shape)
    corner_weights(terms[:], TERMS, shape)
    margin = centre - slack - noise
    for side in range(2):
        lowest = like(y, math.inf)
        for term in range(SIDE * side, SIDE * side + SIDE):
            # A corner at infinity bounds nothing unless its value is negative; then the bound is hopeless.
            lowest = least((load(terms, term) - noise) / (load(terms, TERMS + term) + 1e-200), lowest)
        margin += lowest
    for slot in range(6):
        margin -= CLOSED_MARGIN * (load(shape, APEX_WEIGHT + slot) - load(shape, COS_RADIUS + slot))
    store(scratch.margins, 0, margin)
