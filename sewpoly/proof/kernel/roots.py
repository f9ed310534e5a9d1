"""The proof around one root. Every bound here covers rounding.

Krawczyk's test shows that a tiny box X about q holds exactly one solution of the seven equations F: with
Y ≈ J(q)⁻¹, the map x ↦ x - Y·F(x) contracts on X and takes it into itself.

The funnel shows that every solution in a far wider box lies in X. For each joint j, multipliers
make y·F = y·F(q) + a·sin δ_j + (other terms), and the other terms are at most b·max|sin δ| on that box. If
|a| > b for every joint, each solution there has max|sin δ| ≤ max |y·F(q)| / (|a| - b).
"""

import math

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.chain import evaluate, sew_vectors
from sewpoly.kinematics.compiled.triples import Triple, length
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.boxes import (
    COS,
    COS_RADIUS,
    SIN,
    SIN_RADIUS,
    SPAN,
    monomial_bounds,
    recentre,
    set_versines,
)
from sewpoly.proof.kernel.equations import (
    BALL_RADIUS,
    CLOSURES,
    PLANE,
    POINT_ERROR,
    ROWS,
    SE_SIZE,
    SIDE,
    SUM_ARITHMETIC,
    SW_SIZE,
    TERMS,
    VECTOR_ERROR,
    Equations,
    has_sew_rows,
    linear_term,
    sew_amplification,
)
from sewpoly.proof.kernel.lanes import WIDTH, fma, greatest, if_less, least, like, load, store
from sewpoly.proof.kernel.scratch import Scratch
from sewpoly.proof.kernel.sew_rows import IS_USABLE, SLACK, TANGENT_ERROR, VALUE_ERROR, enclose_sew_rows

# A root is a row: its seven angles, these, and the funnel's multipliers, sixteen for each slot.
FUNNEL = 7  # the funnel's radius
RADIUS = 8  # the tiny box's; infinite until Krawczyk's test has passed
RESIDUAL = 9
CONDITION = 10  # the norm of the inverse Jacobian
MULTIPLIERS = 16
ROOT_SIZE = MULTIPLIERS + 6 * ROWS

WIDEST_BOX = 1e-4
LEAST_GAP = 0.05  # of a funnel, per unit of its radius's sine; the multipliers aim at 1
ROTATION_CURVATURE = 49.0  # a row of the Jacobian changes by at most this times the radius
POSITION_CURVATURE = 9.01
_RADIUS_RATIO = 0.72  # the ratio between the funnel radii that are tried, one in each lane


@inner
def invert_jacobian(scratch: Scratch) -> float:
    """Put J⁻¹ in the right half of `scratch.inverse`, and return its ∞-norm."""
    work = scratch.inverse
    for i in range(7):
        for j in range(7):
            work[i, j], work[i, 7 + j] = scratch.system[i, j], 1.0 if i == j else 0.0
    for j in range(7):
        pivot = j
        for i in range(j + 1, 7):
            if abs(work[i, j]) > abs(work[pivot, j]):
                pivot = i
        scale = 1.0 / work[pivot, j]
        for k in range(14):
            work[pivot, k], work[j, k] = work[j, k], work[pivot, k] * scale
        for i in range(7):
            share = work[i, j] if i != j else 0.0
            for k in range(14):
                work[i, k] -= share * work[j, k]
    largest = 0.0
    for i in range(7):
        total = 0.0
        for j in range(7):
            total += abs(work[i, 7 + j])
        largest = max(largest, total) if total < math.inf else math.inf
    return largest


@inner
def _expand_about(equations: Equations, scratch: Scratch, root: Array, widest: float) -> None:
    """Recentre the equations on the root, and make the lanes a ladder of boxes around it."""
    shape, centred = scratch.shape, scratch.centred
    radius = widest
    for lane in range(WIDTH):
        sine, cosine = math.sin(radius), math.cos(radius)
        for slot in range(6):
            free = equations.joints[slot] >= 0
            shape[SIN_RADIUS + slot, lane], shape[COS_RADIUS + slot, lane] = (
                (sine, cosine) if free else (0.0, 1.0)
            )
        shape[SPAN, lane] = 18.0 * radius
        radius *= _RADIUS_RATIO
    set_versines(shape)
    for slot in range(6):
        angle = root[max(equations.joints[slot], 0)]
        store(shape, COS + slot, math.cos(angle))
        store(shape, SIN + slot, math.sin(angle))
    for term in range(TERMS):
        for k in range(ROWS):
            centred[term, k] = equations.table[k, term] if k < CLOSURES else 0.0
    recentre(centred[:], 0, shape)
    if has_sew_rows(equations.chain):
        enclose_sew_rows(equations, scratch, True)
        for term in range(TERMS):
            centred[term, PLANE] = scratch.sew_terms[term, WIDTH - 1]
    else:
        for k in range(IS_USABLE + 1):
            store(scratch.sew_work, k, 1.0 if k == IS_USABLE else 0.0)
        monomial_bounds(scratch.bounds[:], shape)


@inner
def _choose_multipliers(equations: Equations, scratch: Scratch, root: Array, plane_size: float) -> None:
    """For each slot, the combination that keeps its linear term and, of the others, as little as it can.

    Weighted least squares by Gram-Schmidt, one equation in each lane. Not trusted.
    """
    work = scratch.terms
    curved = 0.01 / root[CONDITION]
    ridge = 1e-3 * curved
    for term in range(TERMS):
        degree = term // 9 % 3 + term // 3 % 3 + term % 3
        weight = 0.0 if degree == 0 else 1.0 if degree == 1 else curved * 0.3 ** (degree - 2)
        store(work, term, weight * load(scratch.centred, term))
    for k in range(ROWS):
        store(work, TERMS + k, 0.0)
        work[TERMS + k, k] = ridge * (plane_size if k == PLANE else 1.0)
    squares, mask = TERMS + ROWS, TERMS + ROWS + 1
    store(work, mask, 1.0)
    for k in range(PLANE + 1):
        products = like(work, 0.0)
        for i in range(TERMS + k + 1):
            products = fma(work[i, k], load(work, i), products)
        store(work, squares + 2, products)
        work[squares, k], work[mask, k] = work[squares + 2, k], 0.0
        shares = products * load(work, mask) / work[squares, k]
        for i in range(TERMS + k + 1):
            store(work, i, fma(-work[i, k], shares, load(work, i)))
    for slot in range(6):
        for j in range(ROWS):
            total = 0.0
            for k in range(j, PLANE + 1):
                total += work[TERMS + j, k] * work[linear_term(slot), k] / work[squares, k]
            total /= ridge * (plane_size if j == PLANE else 1.0)
            root[MULTIPLIERS + slot * ROWS + j] = total if equations.joints[slot] >= 0 else 0.0


@inner
def _funnel(equations: Equations, scratch: Scratch, root: Array, values: Array) -> tuple[int, float]:
    """The first lane on whose box the funnel holds, or -1, and how near the root its solutions then are."""
    shape, work, centred, terms = scratch.shape, scratch.sew_work, scratch.centred, scratch.terms
    confined, worst = like(shape, 0.0), load(work, IS_USABLE)
    for slot in range(6):
        if equations.joints[slot] < 0:
            continue
        first = MULTIPLIERS + slot * ROWS
        value, uncertainty, noise = 0.0, 1e-30, 0.0
        for k in range(PLANE + 1):
            y = root[first + k]
            error = equations.noise[k] if k < CLOSURES else work[VALUE_ERROR, WIDTH - 1]
            at_root = values[k, 0] if len(values) else centred[0, k] + centred[SIDE, k]
            value += y * at_root
            uncertainty += abs(y) * (SUM_ARITHMETIC * abs(at_root) + (BALL_RADIUS if len(values) else error))
            noise += abs(y) * error if k < CLOSURES else 0.0
        gap = -noise * load(shape, SPAN) - abs(root[first + PLANE]) * (
            load(work, SLACK) + load(work, TANGENT_ERROR)
        )
        for term in range(TERMS):
            total = 0.0
            for k in range(PLANE + 1):
                total += root[first + k] * centred[term, k]
            gap = fma(
                abs(total) if term == linear_term(slot) else -abs(total), load(scratch.bounds, term), gap
            )
        gap /= load(shape, SIN_RADIUS + slot)
        worst = if_less(LEAST_GAP, gap, worst, 0.0)
        confined = greatest((abs(value) + uncertainty) / gap, confined)
    store(terms, 0, worst)
    store(terms, 1, least(1.0, confined))
    widest, sine = -1, math.inf
    for lane in range(WIDTH):
        if terms[0, lane] > 0.0 and (widest < 0 or sine < 0.5 * shape[SPAN, lane] / 18.0):
            widest, sine = lane if widest < 0 else widest, min(sine, terms[1, lane])
    return widest, 1.001 * sine if sine < WIDEST_BOX else math.inf


@inner
def _sew_bounds(
    errors: Array, d: Triple, e: Triple, factor: float
) -> tuple[float, float, float, float, float]:
    """A radius about p_SW = d and p_SE = e, or zero; and within it, for the SEW rows divided by `factor`, the
    error of a value, that of the plane's slopes, the plane's curvature and the half-plane's slope.
    """
    point = errors[POINT_ERROR]
    sw_rate = 6.0 * (errors[SW_SIZE] + errors[VECTOR_ERROR])
    se_rate = 6.0 * (errors[SE_SIZE] + errors[VECTOR_ERROR])
    valid = min(WIDEST_BOX, 0.1 * length(d) / sw_rate)
    distance = length(d) - 2.0 * point - sw_rate * valid
    elbow = length(e) + 2.0 * point + se_rate * valid
    if not (distance > 0.0 and factor > 0.0):
        return 0.0, math.inf, math.inf, math.inf, math.inf
    gain, swing = sew_amplification(distance, elbow), sw_rate / distance
    normal = factor + 2.0 * point * gain + 2.0 * swing * valid
    error = 2.0 * point * gain / factor
    slope_error = error * (42.0 + 2.0 * swing + sw_rate + se_rate)
    curvature = 6.0 * normal * se_rate + swing * (4.0 * se_rate + elbow * (4.84 * swing + 12.0))
    return valid, error, slope_error, curvature / factor, (normal * se_rate + 2.0 * swing * elbow) / factor


@inner
def _krawczyk(equations: Equations, scratch: Scratch, root: Array, confined: float, values: Array) -> float:
    """The radius of a box with exactly one solution, which is also the only one that the funnel can hold."""
    system, inverse, errors = scratch.system, scratch.inverse, equations.errors
    versine, side, factor = evaluate(equations.chain, root, system[:], scratch.frames[:])
    invert_jacobian(scratch)
    for k in range(7 if len(values) else 0):
        for j in range(8):
            system[k, j] = values[ROWS + k, (j + 1) % 8] / (factor if k == 6 else 1.0)
    point = errors[POINT_ERROR]
    sew_error, sew_slope_error, sew_curvature, side_slope = 4.0 * point, 4.0 * point, 1.0, 1.0
    valid = WIDEST_BOX  # the radius within which the bounds on the SEW rows hold
    if has_sew_rows(equations.chain):
        d, e = sew_vectors(equations.chain, scratch.frames[:])
        valid, sew_error, sew_slope_error, sew_curvature, side_slope = _sew_bounds(errors, d, e, factor)
        if not valid > 0.0:
            return math.inf

    misfit = 0.0
    for k in range(3):
        misfit += 2.0 * (abs(system[k, 7]) + (0.0 if len(values) else 2.0 * point))
    wide = 6.0 * confined + misfit + 1e-12
    step, contraction, growth = 0.0, 0.0, 0.0
    for i in range(7):
        moved, uncertainty, drift, curvature = 0.0, 0.0, 0.0, 0.0
        for k in range(7):
            y = inverse[i, 7 + k]
            value, error = system[k, 7], 2.0 * point if k < 6 else sew_error
            slope_error = 14.0 * (point + misfit) + 28.0 * point if k < 6 else sew_slope_error
            if len(values):
                error = slope_error = BALL_RADIUS / min(factor, 1.0)
                for j in range(7):
                    slope_error += SUM_ARITHMETIC * abs(system[k, j])
            moved += y * value
            uncertainty += abs(y) * (error + SUM_ARITHMETIC * abs(value))
            total = -1.0 if k == i else 0.0
            for j in range(7):
                total += inverse[i, 7 + j] * system[j, k]
            drift += abs(total) + abs(y) * slope_error
            curvature += abs(y) * (
                ROTATION_CURVATURE if k < 3 else POSITION_CURVATURE if k < 6 else sew_curvature
            )
        if not abs(moved) + uncertainty + drift + curvature < math.inf:
            return math.inf
        step, contraction, growth = (
            max(step, abs(moved) + uncertainty),
            max(contraction, drift),
            max(growth, curvature),
        )
    radius = 2.5 * step + 1e-15
    wide = max(wide, radius)
    unique = wide < valid and contraction + growth * wide < 0.5
    return radius if unique and versine < 0.1 and side > sew_error + side_slope * radius else math.inf


@compiled
def enclose_root(equations: Equations, scratch: Scratch, root: Array, values: Array) -> bool:
    """Whether `root` has a funnel; its RADIUS is finite if the tiny box is proved too.

    A root that has a FUNNEL already is tested on that one. `values` is empty, or is that of
    `ExactEquations.around_root`. A difference quotient is a derivative at a point that the root's box holds.
    """
    root[RADIUS] = math.inf
    _, _, plane_size = evaluate(equations.chain, root, scratch.system[:], scratch.frames[:])
    root[CONDITION] = invert_jacobian(scratch)
    if not root[CONDITION] < (1e10 if len(values) else 1e7):
        return False
    fresh = root[FUNNEL] == 0.0
    widest = min(0.8, 30.0 / root[CONDITION]) if fresh else root[FUNNEL]
    for _ in range(3):
        _expand_about(equations, scratch, root, widest)
        if fresh:
            _choose_multipliers(equations, scratch, root, plane_size)
        lane, confined = _funnel(equations, scratch, root, values)
        if lane == 0 or (lane > 0 and fresh):
            root[FUNNEL] = widest * _RADIUS_RATIO**lane
            root[RADIUS] = _krawczyk(equations, scratch, root, confined, values)
            return True
        if not fresh:
            break
        widest *= _RADIUS_RATIO**WIDTH
    return False
