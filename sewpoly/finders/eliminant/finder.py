"""The eliminant in doubles, as a finder: roots, joints, Newton's iteration, and whether to trust them."""

import math
from typing import ClassVar

import numpy as np

from sewpoly.finders.closed_form.sifting import EXACT, Counts, repeats
from sewpoly.finders.closed_form.worksheet import INT_ZERO, aim_chain, make_sheet, set_target
from sewpoly.finders.doubt import is_regular, stalled
from sewpoly.finders.eliminant.joints import MOST_STARTS, branches_7, branches_8_and_9
from sewpoly.finders.eliminant.roots import IS_SIMPLE, MOST_ROOTS, ROOT_ANGLE, isolate
from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.chain import ANGLE, SCRATCH_ROWS, evaluate, pack
from sewpoly.kinematics.compiled.newton import converge
from sewpoly.kinematics.ideal import ideal_arm
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

FAMILIES = (7, 8, 9)
LARGEST_DEVIATION = 1e-4  # from its family, as a share of the reach; beyond it, most poses would be in doubt
MOST_SOLUTIONS = 48  # of a pose; more put it in doubt
RESIDUAL_COLUMN = 7  # after the joints
_NEWTON_STEPS = INT_ZERO + 12
_MISS_AT_CLUSTER = 0.03  # allowed of a branch at a cluster or a complex pair, whose angle is less sure
_SAME = 1e-7  # rad


class Eliminant:
    """What the eliminant needs of one arm. It never changes, so threads can share it."""

    name: ClassVar[str] = "eliminant"

    def __init__(self, robot: Robot, family: int) -> None:
        self.family, deviation = family, robot.family.deviations[family]
        self.ideal, self.given = make_sheet(robot, ideal_arm(robot, family)), make_sheet(robot, robot)
        self.chain, self.deviation = pack(Query(robot, np.eye(4), 0.0, None)), deviation / robot.reach
        self.notes: tuple[str, ...] = ()
        if deviation:
            self.notes = (
                f"the arm is {deviation:.2g} {robot.length_unit} from family {family}: the eliminant "
                "solved the nearest member, and its answers were refined on the arm as given",
            )

    def solve(self, poses: Array, psis: Array) -> tuple[Array, Counts]:
        rows, counts = np.empty((len(psis), MOST_SOLUTIONS, 8)), np.empty(len(psis), np.int64)
        _solve_each(
            self.ideal, self.given, self.chain, self.family, self.deviation, poses, psis, rows, counts
        )
        return rows, counts


@compiled
def _solve_each(
    ideal: Array,
    given: Array,
    packed: Array,
    family: int,
    deviation: float,
    poses: Array,
    psis: Array,
    rows: Array,
    counts: Counts,
) -> None:
    """Each pose's solutions with their residuals. The count is -1 in doubt, or without a SEW angle."""
    sheet, given, chain = ideal.copy(), given.copy(), packed.copy()
    roots, starts = np.empty((MOST_ROOTS, 2)), np.empty((MOST_STARTS, 7))
    system, scratch, work = np.empty((7, 8)), np.empty((SCRATCH_ROWS, 3)), np.empty((7, 7))
    # The arm's deviation moves an equation by a few times itself, and a double root by the square root.
    near, nearly_real = 3e-4 + 30.0 * deviation, 1e-5 + 15.0 * math.sqrt(deviation)
    firm = 1e-5 + 0.5 * math.sqrt(deviation)
    for i in range(len(poses)):
        counts[i] = -1
        if not (set_target(sheet, poses[i], psis[i]) and set_target(given, poses[i], psis[i])):
            continue
        aim_chain(given, psis[i], chain)
        angle = chain[ANGLE, 0], chain[ANGLE, 1], 0.0
        root_count = isolate(sheet, family, angle, nearly_real, roots)
        found, count, in_doubt = rows[i], INT_ZERO, root_count < 0
        for r in range(root_count):
            x, is_simple = roots[r, ROOT_ANGLE], roots[r, IS_SIMPLE] > 0.0
            allowed = near if is_simple else _MISS_AT_CLUSTER
            if family == 7:
                start_count, closed = branches_7(sheet, x, allowed, starts)
            else:
                start_count, closed = branches_8_and_9(sheet, family, angle, x, allowed, starts)
            in_doubt = in_doubt or start_count < 0 or (is_simple and not closed)
            if in_doubt:
                break
            for s in range(start_count):
                q = starts[s]
                residual, side = converge(chain, q, _NEWTON_STEPS, 0.0)
                if not residual <= EXACT:
                    in_doubt = in_doubt or not residual > stalled(deviation)
                elif not repeats(q, found, count, _SAME):
                    evaluate(chain, q, system, scratch)
                    in_doubt = in_doubt or count == MOST_SOLUTIONS or not is_regular(system, firm, work)
                    if in_doubt or side < 0.0:
                        continue
                    for j in range(7):
                        found[count, j] = q[j]
                    found[count, RESIDUAL_COLUMN] = residual
                    count += 1
        if not in_doubt:
            counts[i] = count
