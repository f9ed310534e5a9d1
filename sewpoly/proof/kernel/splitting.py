"""The branching rule: which joint to split when a box cannot be proved empty. Nothing here is trusted.

`Scratch.scores` gets a score for each slot, then the convex combination's mean in each, from -1 to 1.
"""

import numpy as np

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.boxes import APEX_WEIGHT, COS_RADIUS, SIN_RADIUS, VERSINE_RADIUS
from sewpoly.proof.kernel.equations import (
    HALF_PLANE,
    LINE_COUNT,
    PLANE,
    SIDE,
    TERMS,
    Equations,
    line,
    linear_term,
)
from sewpoly.proof.kernel.lanes import Lanes, fma, greatest, if_less, least, like, load, sqrt, store
from sewpoly.proof.kernel.least_squares import combine_rows, factor_gram, substitute
from sewpoly.proof.kernel.multipliers import recentre_row
from sewpoly.proof.kernel.scratch import LP_COLUMNS, Program, Scratch
from sewpoly.proof.kernel.sew_rows import IS_USABLE, SLACK, VECTOR_RANGES

# Tuned for the fewest boxes: the first on real and random arms, the rest on built-in ones.
WIDTH_PREFERENCE = np.array([1.4, 1.0, 0.85, 0.85, 1.0, 1.4])
CURVATURE_PREFERENCE = np.array([1.0, 1.0, 0.75, 1.0, 1.8, 1.8])
SLACK_PULL = 5.0
LOOSE_SLACK = 0.05


@inner
def score_by_combination(program: Program, scratch: Scratch, by_curvature: bool) -> None:
    """Prefer a wide joint, and one on which the last convex combination of corners is not all at one end.

    With `by_curvature`, prefer the joint with the largest Σ w·|second difference of Aᵀy| over its triangles.
    That needs fewer boxes about isolated roots, but leaves some joints wide, so it does not close in on a
    continuum.
    """
    combination, values, shape = program.combination, program.values, program.shape
    for slot in range(6):
        weight, bend = load(shape, APEX_WEIGHT + slot), like(combination, 1e-30)
        lean = total = like(combination, 0.0)
        for number in range(LINE_COUNT):
            low, apex, high = line(slot, number, 0)
            share = load(combination, low) + load(combination, apex) + load(combination, high)
            ends = load(values, low) + load(values, high)
            bend = fma(share, abs(fma(weight, ends, -2.0 * load(values, apex))), bend)
            lean, total = lean + load(combination, high) - load(combination, low), total + share
        mean, versine = if_less(abs(lean), total, lean / total, 0.0), load(shape, VERSINE_RADIUS + slot)
        if by_curvature:
            score = CURVATURE_PREFERENCE[slot] * sqrt(sqrt(versine)) * if_less(0.0, bend, bend, 1.0)
        else:
            squared_radius = versine * fma(versine, 0.467, 2.0)
            score = WIDTH_PREFERENCE[slot] * squared_radius * greatest(1.0 - mean * mean, 0.3)
        store(scratch.scores, slot, score)
        store(scratch.scores, 6 + slot, mean)


@inner
def _to_unit_terms(terms: Array, first: int, shape: Array) -> None:
    """Turn 54 recentred coefficients into those of monomials that each range over [-1, 1]."""
    for slot in range(6):
        sine, half = load(shape, SIN_RADIUS + slot), 0.5 * load(shape, VERSINE_RADIUS + slot)
        for number in range(LINE_COUNT):
            i, j, k = line(slot, number, first)
            bend = half * load(terms, k)
            store(terms, i, load(terms, i) + bend)
            store(terms, j, sine * load(terms, j))
            store(terms, k, bend)


@inner
def score_by_smear(equations: Equations, scratch: Scratch, moving: bool, values: Array, ridge: float) -> None:
    """Prefer the joint of largest smear, Σ|its terms of y·F|, for the y that comes nearest to exclusion.

    This costs as much as the search for multipliers, but near a singularity it cuts the long thin boxes that
    keep the tree small. Boxes that still span a half turn keep the scores that they have.
    """
    program = scratch.double
    matrix, shape, sizes, centres = program.matrix, program.shape, program.weights, program.centres
    for k in range(HALF_PLANE):
        first = k * LP_COLUMNS
        recentre_row(equations, scratch, program, k, moving, values)
        _to_unit_terms(matrix[:], first, shape)
        store(centres, k, load(matrix, first) + load(matrix, first + SIDE))
        store(
            matrix,
            first,
            like(matrix, load(scratch.sew_work, SLACK) * (1.0 if moving and k == PLANE else 0.0)),
        )
        store(matrix, first + SIDE, 0.0)
    for term in range(TERMS):
        store(program.combination, term, 1.0)
    for _ in range(2):  # reweighted least squares, towards the least sum of the terms' sizes
        factor_gram(program, HALF_PLANE, TERMS, ridge, like(matrix, 1.0), len(values) > 0)
        substitute(program, HALF_PLANE, centres[:])
        largest = like(matrix, 1e-30)
        for term in range(TERMS):
            store(sizes, term, abs(combine_rows(program, term)))
            largest = greatest(load(sizes, term), largest)
        for term in range(TERMS):
            store(program.combination, term, 1.0 / sqrt(load(sizes, term) / largest + 0.01))

    narrowest_cosine = like(matrix, 1.0)
    for slot in range(6):
        narrowest_cosine = least(load(shape, COS_RADIUS + slot), narrowest_cosine)
    for slot in range(6):
        smear = like(matrix, 0.0)
        for number in range(LINE_COUNT):
            _, j, k = line(slot, number, 0)
            smear += load(sizes, j) + load(sizes, k)
        if moving:
            share = 3.0 * _share_of_range(scratch, slot, 0) + _share_of_range(scratch, slot, 1)
            smear = fma(load(sizes, 0), like(matrix, share), smear)
        earlier = like(matrix, load(scratch.scores, slot))
        smear = if_less(0.0, smear, smear, earlier)
        store(scratch.scores, slot, if_less(0.5, narrowest_cosine, smear, earlier))


@inner
def _share_of_range(scratch: Scratch, slot: int, which: int) -> Lanes:
    """This joint's part in the range of p_SW (0) or of p_SE (1), which the slack grows with."""
    term = linear_term(slot)
    i = 3 * which * TERMS + term
    x, y, z = load(scratch.vectors, i), load(scratch.vectors, i + TERMS), load(scratch.vectors, i + 2 * TERMS)
    part = sqrt(x * x + y * y + z * z) * load(scratch.bounds, term)
    return part / (load(scratch.sew_work, VECTOR_RANGES + which) + 1e-300)


@inner
def score_by_slack(scratch: Scratch) -> None:
    """Lean to the joints that move the shoulder or the wrist, the more so the looser the SEW rows are."""
    slack = if_less(
        0.0,
        load(scratch.sew_work, IS_USABLE),
        least(1.0 / LOOSE_SLACK * load(scratch.sew_work, SLACK), 1.0),
        1.0,
    )
    for slot in range(6):
        factor = fma(SLACK_PULL * slack, _share_of_range(scratch, slot, 0), 1.0)
        store(scratch.scores, slot, factor * load(scratch.scores, slot))
