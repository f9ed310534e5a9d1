"""The search for multipliers y that prove a box empty. Nothing here is trusted.

The columns of A are the equations' values at the two sides' corners. By Gordan's theorem either some y has
Aᵀy > 0, a hyperplane that separates the sides' convex hulls, or some convex combination w of the corners has
A·w = 0. Each interior-point step, with W = diag(w), takes

    y = (A·W²·Aᵀ)⁻¹·A·w,    w ← w·max(1 - W·Aᵀy, LEAST_FACTOR).

If no y separates, w shows which joint to split.
"""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.boxes import (
    APEX_WEIGHT,
    BASE,
    COS,
    COS_RADIUS,
    SHAPE_ROWS,
    SIN,
    SPAN,
    VERSINE_RADIUS,
    corner_weights,
    recentre,
    to_corners,
)
from sewpoly.proof.kernel.equations import HALF_PLANE, PLANE, ROWS, SIDE, TERMS, Equations, has_sew_rows
from sewpoly.proof.kernel.lanes import (
    Lanes,
    fma,
    greatest,
    if_less,
    least,
    like,
    load,
    sqrt,
    store,
    sum_of_lanes,
)
from sewpoly.proof.kernel.least_squares import combine_rows, factor_gram, substitute
from sewpoly.proof.kernel.scratch import LP_COLUMNS, LP_ROWS, Program, Scratch
from sewpoly.proof.kernel.sew_rows import HALF_PLANE_NORMAL, SLACK

# Tuned for the fewest boxes on random poses.
SIGN_WEIGHT = 3.0
LEAST_FACTOR = 0.1
NOISE_ROOM = 30.0
ENOUGH_SEPARATED = 12  # of the sixteen boxes; splitting the rest costs less than another step

_SIGN = TERMS  # the column that keeps the half-plane's multiplier negative
_BALANCE = ROWS  # the row that gives both sides' combinations the same weight; PLANE without SEW rows
_SLACK_BALANCE = (ROWS + 1) * LP_COLUMNS  # and the slack's


@inner
def recentre_row(
    equations: Equations, scratch: Scratch, program: Program, k: int, moving: bool, values: Array
) -> None:
    """Put row k, recentred, in the matrix. The sides share its constant, which keeps the entries small."""
    matrix, first = program.matrix, k * LP_COLUMNS
    if moving and k >= PLANE:
        for term in range(TERMS):
            store(matrix, first + term, load(scratch.sew_terms, (k - PLANE) * TERMS + term))
    else:
        for term in range(TERMS):
            store(matrix, first + term, equations.table[k, term])
        recentre(matrix[:], first, program.shape)
    centre = load(matrix, first) + load(matrix, first + SIDE)
    noise = like(matrix, NOISE_ROOM * equations.noise[k])
    if len(values):
        centre, noise = like(matrix, load(values, k)), noise * load(program.shape, SPAN) / NOISE_ROOM
    store(matrix, first, 0.5 * centre)
    store(matrix, first + SIDE, 0.5 * centre)
    store(program.noise, k, noise)


@inner
def _corner_row(equations: Equations, program: Program, k: int) -> None:
    """`recentre_row` and `to_corners` in one pass: twice as quick, but it cannot use precise values."""
    matrix, shape, first = program.matrix, program.shape, k * LP_COLUMNS
    for side in range(2):
        start, term, slot = first + SIDE * side, SIDE * side, 3 * side
        corners = _triangle(shape, slot + 2)
        for i in range(0, SIDE, 3):
            a, b, c = (
                equations.table[k, term + i],
                equations.table[k, term + i + 1],
                equations.table[k, term + i + 2],
            )
            _put_corners(matrix, start + i, 1, like(matrix, a), like(matrix, b), like(matrix, c), corners)
        corners = _triangle(shape, slot + 1)
        for u in range(start, start + SIDE, 9):
            for i in range(u, u + 3):
                _put_corners(matrix, i, 3, load(matrix, i), load(matrix, i + 3), load(matrix, i + 6), corners)
    # Moving a constant from one side to the other keeps the entries small; any nearby value will do.
    middle = like(matrix, 0.0)
    for side in range(2):
        i, slot = first + SIDE * side, 3 * side
        value = fma(
            load(shape, COS + slot),
            load(matrix, i + 9),
            fma(load(shape, SIN + slot), load(matrix, i + 18), load(matrix, i)),
        )
        middle = fma(value, 0.5 - side, middle)
    for side in range(2):
        start, corners = first + SIDE * side, _triangle(shape, 3 * side)
        for i in range(9):
            a = fma(
                load(program.weights, SIDE * side + i), middle if side else -middle, load(matrix, start + i)
            )
            _put_corners(
                matrix, start + i, 9, a, load(matrix, start + i + 9), load(matrix, start + i + 18), corners
            )
    store(program.noise, k, NOISE_ROOM * equations.noise[k])


@inner
def _triangle(shape: Array, slot: int) -> tuple[Lanes, ...]:
    """The cosine and sine of the low end, the apex and the high end, then the apex's weight."""
    c, s = load(shape, COS + slot), load(shape, SIN + slot)
    chord, base = load(shape, COS_RADIUS + slot), load(shape, BASE + slot)
    weight = load(shape, APEX_WEIGHT + slot)
    apex = weight + load(shape, VERSINE_RADIUS + slot)
    return (
        c * chord + s * base,
        s * chord - c * base,
        c * apex,
        s * apex,
        c * chord - s * base,
        s * chord + c * base,
        weight,
    )


@inner
def _put_corners(
    terms: Array, i: int, stride: int, a: Lanes, b: Lanes, c: Lanes, corners: tuple[Lanes, ...]
) -> None:
    store(terms, i, fma(corners[0], b, fma(corners[1], c, a)))
    store(terms, i + stride, fma(corners[2], b, fma(corners[3], c, corners[6] * a)))
    store(terms, i + 2 * stride, fma(corners[4], b, fma(corners[5], c, a)))


@inner
def _fill(
    equations: Equations, scratch: Scratch, program: Program, moving: bool, values: Array, balance: int
) -> None:
    """The linear program's matrix, and in `weights` the inverse of each corner's homogeneous weight."""
    matrix, shape, weights = program.matrix, program.shape, program.weights
    for i in range(SHAPE_ROWS):
        store(shape, i, load(scratch.shape, i))
    corner_weights(weights[:], 0, shape)
    for k in range(balance):
        if len(values) or (moving and k >= PLANE):
            recentre_row(equations, scratch, program, k, moving, values)
            to_corners(matrix[:], k * LP_COLUMNS, shape)
        else:
            _corner_row(equations, program, k)
    for k in range(LP_ROWS):
        for term in range(TERMS if k <= balance else 0, LP_COLUMNS):
            store(matrix, k * LP_COLUMNS + term, 0.0)
        if k >= balance:
            store(program.noise, k, 1e-15)
    total = like(matrix, 0.0)
    for term in range(TERMS):
        weight = load(weights, term)
        store(matrix, balance * LP_COLUMNS + term, weight if term < SIDE else -weight)
        store(weights, term, 1.0 / weight)
        if moving and term < SIDE:
            total += weight
            store(matrix, _SLACK_BALANCE + term, weight)
    for term in range(LP_COLUMNS):
        store(program.combination, term, load(scratch.combination, term))
    size = like(scratch.y, 0.0)  # the half-plane's row fades near the reference's singular line
    if moving:
        for k in range(HALF_PLANE_NORMAL, HALF_PLANE_NORMAL + 3):
            size += abs(load(scratch.sew_work, k))
        slack = 0.5 * total * like(matrix, load(scratch.sew_work, SLACK))
        for extra in range(_SIGN + 1, LP_COLUMNS):
            store(matrix, PLANE * LP_COLUMNS + extra, slack if extra == _SIGN + 1 else -slack)
            store(matrix, HALF_PLANE * LP_COLUMNS + extra, slack)
            store(matrix, _SLACK_BALANCE + extra, -0.5 * total)
            store(weights, extra, 2.0 / total)
    else:
        summed = 0.0
        for term in range(TERMS):
            summed += abs(equations.table[HALF_PLANE, term])
        size += summed
    store(matrix, HALF_PLANE * LP_COLUMNS + _SIGN, -SIGN_WEIGHT * if_less(0.0, size, least(size, 1.0), 1.0))


@inner
def _reweigh(program: Program, columns: int) -> Lanes:
    """Update w, towards the corners where Aᵀy is least; return y's margin."""
    left = right = ends = like(program.y, math.inf)
    for term in range(columns):
        value, share = combine_rows(program, term), load(program.combination, term)
        store(program.values, term, value)
        if term < SIDE:
            left = least(value * load(program.weights, term), left)
        elif term < TERMS:
            right = least(value * load(program.weights, term), right)
        elif term == _SIGN:
            left = if_less(value, 0.0, -math.inf, left)
        else:
            ends = least(value * load(program.weights, term), ends)
        store(program.combination, term, share * greatest(fma(-value, share, 1.0), LEAST_FACTOR))
    return left + right + ends if columns == LP_COLUMNS else left + right


@inner
def _warm_start_halves(program: Program, scratch: Scratch) -> None:
    """The halves of a box start from √w, which saves each a step or two."""
    largest = like(program.y, 1e-30)
    for term in range(TERMS):
        largest = greatest(load(program.combination, term), largest)
    scale = 1.0 / largest
    for term in range(LP_COLUMNS):
        share = load(program.combination, term) * scale
        store(scratch.combination, term, sqrt(greatest(if_less(share, 1e4, share, 1.0), 1e-8)))


@inner
def search_multipliers(
    equations: Equations,
    scratch: Scratch,
    program: Program,
    moving: bool,
    values: Array,
    steps: int,
    ridge: float,
) -> None:
    """Set `scratch.y` for the boxes in `scratch.shape`, starting from `scratch.combination`."""
    balance, rows = (_BALANCE, LP_ROWS) if has_sew_rows(equations.chain) else (PLANE, PLANE + 1)
    _fill(equations, scratch, program, moving, values, balance)
    columns = LP_COLUMNS if moving else _SIGN + 1
    best = like(program.y, -math.inf)
    for _ in range(steps):
        weight = like(program.y, 0.0)  # |w|²
        for term in range(TERMS):
            share = load(program.matrix, balance * LP_COLUMNS + term) * load(program.combination, term)
            weight = fma(share, share, weight)
        factor_gram(program, rows, columns, ridge, weight, len(values) > 0)
        substitute(program, rows, program.sums[:])
        margin = _reweigh(program, columns)
        for k in range(ROWS):
            found = like(scratch.y, load(program.y, k)) * (1.0 if k < balance else 0.0)
            store(scratch.y, k, if_less(0.0, like(scratch.y, best), load(scratch.y, k), found))
        best = greatest(margin, best)
        if sum_of_lanes(if_less(0.0, best, 1.0, 0.0)) >= ENOUGH_SEPARATED:
            break
    _warm_start_halves(program, scratch)
