"""From the branches of a closed form to solutions, for many poses in one compiled loop."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sewpoly.finders.closed_form.branches import (
    ERROR,
    ROW_SIZE,
    family_1,
    family_2,
    family_3,
    family_4,
    family_5,
    family_6,
)
from sewpoly.finders.closed_form.worksheet import (
    FREE,
    INT_ZERO,
    ROUNDING,
    aim_chain,
    compiled_for,
    set_target,
)
from sewpoly.finders.doubt import is_regular, stalled
from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.chain import SCRATCH_ROWS, evaluate
from sewpoly.kinematics.compiled.newton import converge
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.sew import ON_SINGULARITY

Counts = NDArray[np.int64]

EXACT = 2 * ON_SINGULARITY  # the largest error of a solution, in radians or reaches
SAME = 1e-8  # radians
FREE_ANGLE_TRIES = 48  # values tried for an angle that a singularity leaves free
GOLDEN_ANGLE = math.pi * (3.0 - math.sqrt(5.0))
NEWTON_STEPS = INT_ZERO + 40
STILL_CONVERGING = 1e-9  # an error this small may still be falling, along an almost level valley
FAR_MOVE = 0.1  # radians


@cache
def branch_loop(number: int) -> Callable[..., bool]:
    """The compiled loop over poses for one family."""

    def follow_branches(
        arm: Array, poses: Array, psis: Array, near: float, kept: Array, counts: Counts
    ) -> bool:
        """Keep each pose's distinct branches with an error up to `near`; every branch if that is infinite.

        Returns whether any row kept is not exact.
        """
        sheet, rows, rough = arm.copy(), np.empty((17, ROW_SIZE)), False
        for i in range(len(poses)):
            counts[i] = -1
            if not set_target(sheet, poses[i], psis[i]):
                continue
            attempt, best_attempt, best, first_total, settled = 0, 0, math.inf, 0.0, near == math.inf
            while True:
                sheet[FREE, 0], sheet[FREE, 1] = (
                    math.cos(attempt * GOLDEN_ANGLE),
                    math.sin(attempt * GOLDEN_ANGLE),
                )
                if attempt == 0:
                    sheet[FREE, 2] = 0.0 if near == math.inf else ROUNDING
                else:  # odd attempts also free an angle that only a tiny lever fixes, and so fixes badly
                    sheet[FREE, 2] = max(ON_SINGULARITY, near * near * (attempt % 2))
                rows[-1, 0] = 0.0
                if number == 1:
                    family_1(sheet, rows)
                if number == 2:
                    family_2(sheet, rows)
                if number == 3:
                    family_3(sheet, rows)
                if number == 4:
                    family_4(sheet, rows)
                if number == 5:
                    family_5(sheet, rows)
                if number == 6:
                    family_6(sheet, rows)
                least, total = _errors(rows)
                if settled or least <= EXACT:
                    break
                # No solution yet. If a free angle is in play, another value of it may give one.
                if attempt == 0:
                    first_total = total
                elif attempt == 1 and total == first_total:
                    break
                if least < best:
                    best_attempt, best = attempt, least
                attempt += 1
                if attempt == FREE_ANGLE_TRIES:
                    attempt, settled = best_attempt, True
            count, worst = _keep(rows, max(near, least) if settled else near, kept[i])
            counts[i], rough = count, rough or worst > EXACT
        return rough

    return compiled_for(number, follow_branches)


@compiled
def _errors(rows: Array) -> tuple[float, float]:
    """The least error, and a sum that changes when any branch does."""
    least, total = math.inf, 0.0
    for i in range(int(rows[-1, 0])):
        least = min(least, rows[i, ERROR])
        for j in range(ROW_SIZE):
            total += (j + 1) * rows[i, j]
    return least, total


@compiled
def repeats(q: Array, kept: Array, count: int, tolerance: float) -> bool:
    for i in range(count):
        j = 0
        while j < 7 and not tolerance < abs(q[j] - kept[i, j]) < 2.0 * math.pi - tolerance:
            j += 1
        if j == 7:
            return True
    return False


@compiled
def _keep(rows: Array, near: float, kept: Array) -> tuple[int, float]:
    count, worst = INT_ZERO, 0.0
    for i in range(int(rows[-1, 0])):
        if near == math.inf or (rows[i, ERROR] <= near and not repeats(rows[i], kept, count, SAME)):
            for j in range(ROW_SIZE):
                kept[count, j] = rows[i, j]
            count, worst = count + 1, max(worst, rows[i, ERROR])
    return count, worst


@compiled
def polish_rows(
    given: Array, packed: Array, poses: Array, psis: Array, deviation: float, kept: Array, counts: Counts
) -> Array:
    """Newton's method on the arm as given, whose worksheet is `given` and whose chain is `packed`.

    Rows that do not become new solutions are dropped. Returns, for each pose, the least error of a row
    that was dropped, inexact, moved far or nearly singular, where the branches were a poor guide;
    infinity if none was.
    """
    sheet, chain, q = given.copy(), packed.copy(), np.empty(7)
    system, scratch, work = np.empty((7, 8)), np.empty((SCRATCH_ROWS, 3)), np.empty((7, 7))
    doubts = np.empty(len(poses))
    for i in range(len(poses)):
        doubts[i] = math.inf
        if counts[i] <= 0:
            continue
        set_target(sheet, poses[i], psis[i])
        aim_chain(sheet, psis[i], chain)
        found, count = kept[i], INT_ZERO
        for r in range(counts[i]):
            for j in range(7):
                q[j] = found[r, j]
            error, side, same = found[r, ERROR], 0.0, SAME
            if deviation > 0.0 or error > EXACT:
                error, side = converge(chain, q, NEWTON_STEPS, 0.0)
                if EXACT < error < STILL_CONVERGING:
                    error, side = converge(chain, q, 5 * NEWTON_STEPS, 0.0)
                same = max(SAME, 3.0 * math.sqrt(error))  # a double root is no better known
            # An inexact branch is a merged pair, and Newton's method finds only one of the two.
            if found[r, ERROR] > EXACT or not repeats(q, found[r:], INT_ZERO + 1, FAR_MOVE):
                doubts[i] = min(doubts[i], error)
            if error <= EXACT and side >= -EXACT and not repeats(q, found, count, same):
                for j in range(7):
                    found[count, j] = q[j]
                found[count, ERROR] = error
                if deviation > 0.0:
                    evaluate(chain, q, system, scratch)
                    if not is_regular(system, stalled(deviation), work):
                        doubts[i] = 0.0
                count += 1
            else:
                doubts[i] = min(doubts[i], error)
        counts[i] = count
    return doubts
