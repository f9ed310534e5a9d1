"""The two SEW rows where the shoulder or the wrist moves: their tangents on each box, and the slack."""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.chain import ANGLE, sew_form
from sewpoly.kinematics.compiled.triples import dot, length
from sewpoly.proof.kernel.boxes import SPAN, monomial_bounds, recentre
from sewpoly.proof.kernel.equations import (
    ARITHMETIC,
    CHANGE_ARITHMETIC,
    P_SW,
    SE_SIZE,
    SIDE,
    SW_SIZE,
    TERMS,
    VECTOR_ERROR,
    Equations,
    sew_amplification,
    sew_remainder,
)
from sewpoly.proof.kernel.lanes import WIDTH, fma, like, load, sqrt, store
from sewpoly.proof.kernel.scratch import Scratch

# Rows of `Scratch.sew_work`, which starts with each SEW row's derivatives by p_SW, then by p_SE.
HALF_PLANE_NORMAL = 9
VALUES = 12  # of the two rows at the centre
VECTOR_RANGES = 14  # of p_SW and p_SE about the centre
SLACK = 16  # how far either row may be from its tangent
TANGENT_ERROR = 17  # of a tangent's value at a corner
VALUE_ERROR = 18  # of either row's value at the centre
IS_USABLE = 19  # 0 where p_SW may come near zero, and the rows are dropped; else 1


@inner
def enclose_sew_rows(equations: Equations, scratch: Scratch, exact_centre: bool) -> None:
    """Fill `sew_terms` and `sew_work` for the boxes in `scratch.shape`.

    With `exact_centre`, the slack covers only the rows' change from the centre, and shrinks with the box.
    """
    vectors, work, shape = scratch.vectors, scratch.sew_work, scratch.shape
    for k in range(6):
        for term in range(TERMS):
            store(vectors, k * TERMS + term, equations.table[P_SW + k, term])
        recentre(vectors[:], k * TERMS, shape)
        store(vectors, k * TERMS, load(vectors, k * TERMS) + load(vectors, k * TERMS + SIDE))
    monomial_bounds(scratch.bounds[:], shape)
    for which in range(2):
        total = like(work, 0.0)
        for term in range(TERMS):
            i = 3 * which * TERMS + term
            x, y, z = load(vectors, i), load(vectors, i + TERMS), load(vectors, i + 2 * TERMS)
            total = fma(sqrt(fma(x, x, fma(y, y, z * z))), load(scratch.bounds, term), total)
        store(work, VECTOR_RANGES + which, total)
    for lane in range(WIDTH):
        _linearise(equations, scratch, lane, shape[SPAN, lane] if exact_centre else 1.0, exact_centre)
    for which in range(2):
        for term in range(TERMS):
            total = like(work, 0.0)
            for k in range(6):
                total = fma(load(work, 6 * which + k), load(vectors, k * TERMS + term), total)
            store(scratch.sew_terms, which * TERMS + term, total)
        store(scratch.sew_terms, which * TERMS, load(work, VALUES + which))
        store(scratch.sew_terms, which * TERMS + SIDE, 0.0)


@inner
def _linearise(equations: Equations, scratch: Scratch, lane: int, span: float, exact_centre: bool) -> None:
    chain, errors, vectors, work = equations.chain, equations.errors, scratch.vectors, scratch.sew_work
    d = vectors[0, lane], vectors[TERMS, lane], vectors[2 * TERMS, lane]
    e = vectors[3 * TERMS, lane], vectors[4 * TERMS, lane], vectors[5 * TERMS, lane]
    error = errors[VECTOR_ERROR]
    sw_range, se_range = (
        work[VECTOR_RANGES, lane] + 8.0 * error * span,
        work[VECTOR_RANGES + 1, lane] + 8.0 * error * span,
    )
    distance, elbow = length(d) - error, length(e) + error
    slack = sew_remainder(chain, distance, elbow, sw_range, se_range)
    if not slack < math.inf:
        for k in range(IS_USABLE + 1):
            work[k, lane] = 0.0
        return
    c, s = chain[ANGLE, 0], chain[ANGLE, 1]
    for which in range(2):
        normal, gradient = sew_form(chain, d, e, c if which else -s, s if which else c)
        work[6 * which, lane], work[6 * which + 1, lane], work[6 * which + 2, lane] = gradient
        work[6 * which + 3, lane], work[6 * which + 4, lane], work[6 * which + 5, lane] = normal
        work[VALUES + which, lane] = dot(normal, e)
    gain = sew_amplification(distance, elbow + se_range)
    tangent_error = span + 2.0 * (1.0 + 1.0 / distance) * (sw_range + se_range) if exact_centre else 1.0
    work[SLACK, lane] = slack + error * gain * tangent_error
    arithmetic = CHANGE_ARITHMETIC * span if exact_centre else ARITHMETIC
    work[TANGENT_ERROR, lane] = arithmetic * (3.0 * errors[SE_SIZE] + gain * errors[SW_SIZE])
    work[VALUE_ERROR, lane] = error * gain
    work[IS_USABLE, lane] = 1.0
