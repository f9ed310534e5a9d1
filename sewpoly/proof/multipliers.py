"""The search for multipliers that prove a box empty. Nothing here is trusted.

The two sides' corners must be parted by a hyperplane. That is a small linear program; a few Newton
steps towards the analytic centre of its dual find the hyperplane, or a mixture of corners that shows
which joint to split.
"""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.boxes import SHAPE_ROWS, corner_weights, recentre, to_corners
from sewpoly.proof.equations import HALF_PLANE, PLANE, ROWS, SIDE, TERMS, Equations
from sewpoly.proof.lanes import WIDTH, fma, greatest, if_less, least, like, load, sqrt, store
from sewpoly.proof.scratch import COLUMNS, UNKNOWNS, Guess, Scratch
from sewpoly.proof.tuning import TUNE
from sewpoly.proof.sew_rows import SLACK

_SIGN = TERMS  # the column that keeps the half-plane's multiplier negative
_BALANCE = ROWS * COLUMNS  # the row that gives both sides' mixtures the same weight
_SLACK_BALANCE = _BALANCE + COLUMNS  # and the slack's


@inner
def _fill(equations: Equations, scratch: Scratch, guess: Guess, moving: bool, values: Array) -> None:
    matrix, shape = guess.matrix, guess.shape
    for i in range(SHAPE_ROWS):
        store(shape, i, load(scratch.shape, i))
    for k in range(ROWS):
        first = k * COLUMNS
        if moving and k >= PLANE:
            for term in range(TERMS):
                store(matrix, first + term, load(scratch.sew_terms, (k - PLANE) * TERMS + term))
        else:
            for term in range(TERMS):
                store(matrix, first + term, equations.table[k, term])
            recentre(matrix, first, shape)
        centre = load(matrix, first) + load(matrix, first + SIDE)
        if len(values):
            centre = like(matrix, load(values, k))
        store(matrix, first, 0.5 * centre)
        store(matrix, first + SIDE, 0.5 * centre)
        to_corners(matrix, first, shape)
    corner_weights(matrix, _BALANCE, shape)
    total = like(matrix, 0.0)
    for term in range(SIDE):
        total += load(matrix, _BALANCE + term)
        store(matrix, _SLACK_BALANCE + term, load(matrix, _BALANCE + term) * (1.0 if moving else 0.0))
        store(matrix, _SLACK_BALANCE + SIDE + term, 0.0)
        store(matrix, _BALANCE + SIDE + term, -load(matrix, _BALANCE + SIDE + term))
    for k in range(UNKNOWNS):
        for extra in range(TERMS, COLUMNS):
            store(matrix, k * COLUMNS + extra, 0.0)
    store(matrix, HALF_PLANE * COLUMNS + _SIGN, -TUNE(0))
    if moving:
        slack = 0.5 * total * like(matrix, load(scratch.sew_work, SLACK))
        for extra, sign in ((_SIGN + 1, 1.0), (_SIGN + 2, -1.0)):
            store(matrix, PLANE * COLUMNS + extra, sign * slack)
            store(matrix, HALF_PLANE * COLUMNS + extra, slack)
            store(matrix, _SLACK_BALANCE + extra, -0.5 * total)
    for term in range(COLUMNS):
        store(guess.mixture, term, 1.0)


@inner
def _gram(matrix: Array, gram: Array, columns: int) -> None:
    """The lower triangle of matrix·matrixᵀ, in blocks of 3×3 that stay in registers."""
    for i in range(0, UNKNOWNS, 3):
        for j in range(0, i + 1, 3):
            aa = ab = ac = ba = bb = bc = ca = cb = cc = like(matrix, 0.0)
            for term in range(columns):
                p, q = i * COLUMNS + term, j * COLUMNS + term
                a, b, c = load(matrix, p), load(matrix, p + COLUMNS), load(matrix, p + 2 * COLUMNS)
                x, y, z = load(matrix, q), load(matrix, q + COLUMNS), load(matrix, q + 2 * COLUMNS)
                aa, ab, ac = fma(a, x, aa), fma(a, y, ab), fma(a, z, ac)
                ba, bb, bc = fma(b, x, ba), fma(b, y, bb), fma(b, z, bc)
                ca, cb, cc = fma(c, x, ca), fma(c, y, cb), fma(c, z, cc)
            for r, (x, y, z) in enumerate(((aa, ab, ac), (ba, bb, bc), (ca, cb, cc))):
                store(gram, (i + r) * UNKNOWNS + j, x)
                store(gram, (i + r) * UNKNOWNS + j + 1, y)
                store(gram, (i + r) * UNKNOWNS + j + 2, z)


@inner
def _solve(gram: Array, y: Array, ridge: float) -> None:
    """y ← (gram + ridge·diagonal)⁻¹ y, by Cholesky."""
    for j in range(UNKNOWNS):
        pivot = j * UNKNOWNS + j
        floor = fma(load(gram, pivot), ridge, ridge * ridge)
        for i in range(j, UNKNOWNS):
            total = load(gram, i * UNKNOWNS + j)
            for k in range(j):
                total = fma(-load(gram, i * UNKNOWNS + k), load(gram, j * UNKNOWNS + k), total)
            if i == j:
                store(gram, pivot, 1.0 / sqrt(abs(total) + floor))
            else:
                store(gram, i * UNKNOWNS + j, total * load(gram, pivot))
        total = load(y, j)
        for k in range(j):
            total = fma(-load(gram, j * UNKNOWNS + k), load(y, k), total)
        store(y, j, total * load(gram, pivot))
    for j in range(UNKNOWNS - 1, -1, -1):
        solved = load(y, j) * load(gram, j * UNKNOWNS + j)
        store(y, j, solved)
        for k in range(j):
            store(y, k, fma(-load(gram, j * UNKNOWNS + k), solved, load(y, k)))


@inner
def _reweigh(guess: Guess, columns: int, margins: Array) -> None:
    """Judge y, then shift the mixture towards the corners that it serves worst."""
    matrix, y = guess.matrix, guess.y
    left = right = ends = like(matrix, math.inf)
    for term in range(columns):
        even = odd = like(matrix, 0.0)
        for k in range(0, UNKNOWNS, 2):
            even = fma(load(y, k), load(matrix, k * COLUMNS + term), even)
            odd = fma(load(y, k + 1), load(matrix, (k + 1) * COLUMNS + term), odd)
        value = even + odd
        if term < SIDE:
            left = least(value / load(matrix, _BALANCE + term), left)
        elif term < TERMS:
            right = least(value / abs(load(matrix, _BALANCE + term)), right)
        elif term == _SIGN:
            left = if_less(value, 0.0, -math.inf, left)
        else:
            ends = least(-value / load(matrix, _SLACK_BALANCE + term), ends)
        factor = greatest(fma(value, -TUNE(1), 1.0), TUNE(2))
        store(guess.mixture, term, factor * load(guess.mixture, term))
        for k in range(UNKNOWNS):
            store(matrix, k * COLUMNS + term, factor * load(matrix, k * COLUMNS + term))
    store(margins, 0, left + right + ends if columns == COLUMNS else left + right)


@inner
def _advise(mixture: Array, advice: Array) -> None:
    for side in range(2):
        for axis, (stride, step, leap) in enumerate(((9, 1, 3), (3, 1, 9), (1, 3, 9))):
            low = middle = high = like(mixture, 0.0)
            for u in range(3):
                for v in range(3):
                    i = SIDE * side + u * leap + v * step
                    low += load(mixture, i)
                    middle += load(mixture, i + stride)
                    high += load(mixture, i + 2 * stride)
            mean = (high - low) / (low + middle + high)
            store(advice, 3 * side + axis, greatest(1.0 - mean * mean, TUNE(3)))
            store(advice, 6 + 3 * side + axis, mean)


@inner
def guess_multipliers(
    equations: Equations,
    scratch: Scratch,
    guess: Guess,
    moving: bool,
    values: Array,
    steps: int,
    ridge: float,
) -> None:
    """Set `scratch.y` and `scratch.advice` for the boxes in `scratch.shape`."""
    _fill(equations, scratch, guess, moving, values)
    columns = COLUMNS if moving else _SIGN + 1
    best = like(scratch.y, -math.inf)
    for _ in range(steps):
        for k in range(UNKNOWNS):
            store(guess.y, k, 0.0)
        for term in range(columns):
            for k in range(UNKNOWNS):
                store(guess.y, k, load(guess.y, k) + load(guess.matrix, k * COLUMNS + term))
        _gram(guess.matrix, guess.gram, columns)
        _solve(guess.gram, guess.y, ridge)
        _reweigh(guess, columns, scratch.margins)
        for k in range(ROWS):
            store(scratch.y, k, if_less(0.0, best, load(scratch.y, k), like(scratch.y, load(guess.y, k))))
        best = greatest(load(scratch.margins, 0), best)
        store(scratch.margins, 0, best)
        parted = 0
        for lane in range(WIDTH):
            parted += scratch.margins[0, lane] > 0.0
        if parted == WIDTH:
            break
    _advise(guess.mixture, scratch.advice)
