"""The search for a box's Lagrange multipliers, by the dual simplex method. Nothing here is trusted.

The linear program takes a convex combination of each side's corners that satisfies the rows, at the least
cost. Its tableau has a row for each basic variable, then the negated reduced costs. Its columns are the
other variables, then the right-hand side. A variable is a corner's share, or past `terms` minus a row's
value: an equality's residual, which must come to zero, or an inequality's slack.
"""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.lanes import (
    fma,
    greatest,
    if_less,
    least,
    least_lane,
    like,
    load,
    sqrt,
    store,
    sum_of_lanes,
)
from sewpoly.proof.reach.bounds import least_corners, place_of_least
from sewpoly.proof.reach.state import Simplex, State

PIVOTS_A_ROW = 5
USUAL_BLOCKS = 7  # of seven joints
RESIDUAL_SCALE = 1e-2  # a residual's column is scaled by this, so that it counts for little in a row's length


@inner
def _start(state: State, work: Simplex, y: Array) -> None:
    """Every residual and slack is basic, and so is each side's least corner under the given multipliers."""
    tableau, rows, blocks, columns, terms = work.tableau, state.rows, state.blocks, state.columns, state.terms
    for k in range(state.equalities, rows):
        y[k] = 0.0
    left, right = least_corners(state, y, 1.0)
    for block in range(2):
        store(work.sides, block, 0.0)
        store(work.norms, block, 1.0)
        store(work.residuals, block, if_less(load(work.places, block), state.equalities, 1.0, 0.0))
    for k in range(rows + 1):
        source = state.matrix[k * columns :] if k < rows else state.values[:]
        target, sign = (k, 1.0) if k < rows else (rows + 2, -1.0)
        square = like(tableau, 0.0)
        for block in range(blocks):
            exact = fma(-source[left], load(state.is_left, block), load(source, block))
            entries = like(tableau, sign * fma(-source[right], load(state.is_right, block), exact))
            store(tableau, target * blocks + block, entries)
            square = fma(entries, entries, square)
        tableau[target * columns + terms] = work.sides[target] = -sign * (source[left] + source[right])
        work.norms[target], state.basic[k] = sum_of_lanes(square), terms + k
    for block in range(blocks):
        store(tableau, rows * blocks + block, load(state.is_left, block))
        store(tableau, (rows + 1) * blocks + block, load(state.is_right, block))
        store(work.eligible, block, load(state.is_left, block) + load(state.is_right, block))
    for k in range(rows, rows + 2):
        state.basic[k] = left if k == rows else right
        tableau[k * columns + state.basic[k]], tableau[k * columns + terms], work.sides[k] = 0.0, 1.0, 1.0
    for column in range(columns):
        state.nonbasic[column] = column


@inner
def _leaving_row(work: Simplex, rows: int, tolerance: float) -> int:
    """The row that is farthest from feasible, by steepest edge; -1 if all are within the tolerance."""
    best, place = like(work.sides, 0.0), like(work.sides, 0.0)
    for block in range(2):
        side, residual, places = (
            load(work.sides, block),
            load(work.residuals, block),
            load(work.places, block),
        )
        side = if_less(0.0, residual, side, if_less(places, rows, least(side, 0.0), 0.0))
        score = -side * side / (load(work.norms, block) + if_less(0.0, residual, RESIDUAL_SCALE**2, 1.0))
        place, best = if_less(score, best, places, place), least(score, best)
    return place_of_least(best, place) if least_lane(best) < -tolerance * tolerance else -1


@inner
def _entering_column(work: Simplex, blocks: int, k: int, costs: int, sign: float, tolerance: float) -> int:
    """By the ratio test, which leans to large pivots; -1 if no corner can mend the row."""
    tableau = work.tableau
    smallest = 0.03 * tolerance * sqrt(like(tableau, work.norms[k]))
    best, place = like(tableau, math.inf), like(tableau, -1.0)
    for block in range(blocks):
        pivot = -sign * load(work.eligible, block) * load(tableau, k * blocks + block)
        ratio = (greatest(-load(tableau, costs * blocks + block), 0.0) + 3e-4 * tolerance) / pivot
        ratio = if_less(smallest, pivot, ratio, math.inf)
        place, best = if_less(ratio, best, load(work.places, block), place), least(ratio, best)
    return place_of_least(best, place)


@inner
def _exchange(state: State, work: Simplex, blocks: int, k: int, column: int) -> None:
    tableau, pivot_row, columns, terms = work.tableau, work.pivot_row, state.columns, state.terms
    inverse, scale = 1.0 / tableau[k * columns + column], RESIDUAL_SCALE if work.residuals[k] else 1.0
    state.basic[k], state.nonbasic[column] = state.nonbasic[column], state.basic[k]
    for block in range(blocks):
        # Adding here makes the elimination write the leaving variable's column too.
        here = if_less(abs(load(work.places, block) - column), 0.5, 1.0, 0.0)
        store(pivot_row, block, fma(here, scale, load(tableau, k * blocks + block)) * inverse)
        store(tableau, k * blocks + block, -here)
        store(work.eligible, block, fma(here, -work.residuals[k], load(work.eligible, block)))
    work.residuals[k] = 0.0
    for i in range(state.rows + 3):
        entry = tableau[i * columns + column]
        share, square = like(tableau, -entry), like(tableau, 0.0)
        work.sides[i] = tableau[i * columns + terms] - entry * pivot_row[terms]
        for block in range(blocks):
            entries = fma(share, load(pivot_row, block), load(tableau, i * blocks + block))
            store(tableau, i * blocks + block, entries)
            square = fma(entries, entries, square)
        work.norms[i] = sum_of_lanes(square)


@inner
def improve_multipliers(
    state: State, work: Simplex, y: Array, enough: float, tolerance: float
) -> tuple[float, float]:
    """Raise the bound that y gives, until it is `enough`; return μ and that bound, rounding aside.

    `mixture` gets the corners' shares. A row within `tolerance` of feasible counts as feasible.
    """
    _start(state, work, y)
    costs, mu, terms = state.rows + 2, 1.0, state.terms
    read, sign = costs, -1.0  # the row that holds the multipliers
    for _ in range(PIVOTS_A_ROW * costs):
        k = _leaving_row(work, costs, tolerance)
        if k < 0 or work.sides[costs] > enough:
            break
        direction = 1.0 if work.sides[k] < 0.0 else -1.0
        column = _entering_column(work, state.blocks, k, costs, direction, tolerance)
        if column < 0:  # this row shows that no combination will do
            read, sign, mu = k, direction, 0.0
            for i in range(state.rows):
                y[i] = sign if state.basic[k] == terms + i else 0.0
            break
        if state.blocks == USUAL_BLOCKS:  # a constant lets the compiler unroll the loops
            _exchange(state, work, USUAL_BLOCKS, k, column)
        else:
            _exchange(state, work, state.blocks, k, column)
    for term in range(terms):
        state.mixture[term] = 0.0
        i = state.nonbasic[term] - terms
        if i >= 0:
            change = sign * work.tableau[read * state.columns + term]
            y[i] += change / RESIDUAL_SCALE if i < state.equalities else max(change, 0.0)
    for k in range(costs):
        if state.basic[k] < terms:
            state.mixture[state.basic[k]] = max(work.sides[k], 0.0)
    return mu, work.sides[costs] if mu else math.inf
