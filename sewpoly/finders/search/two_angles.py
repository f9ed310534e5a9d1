"""The paper's 2D search over (q1, q2), compiled: the general arm.

Each point has up to two q3, and for each of those up to four (q5, q6, q7), taken in order of q7.
"""

import math

import numpy as np

from sewpoly.finders.closed_form.worksheet import (
    BASE,
    COS_SIN,
    E_CE,
    ELBOW,
    ELBOW_KIND,
    FREE,
    INT_ZERO,
    J1,
    J2,
    J3,
    J4,
    J5,
    J6,
    J7,
    N_SEW,
    P07,
    P12,
    P23,
    P34,
    P45,
    P56,
    P67,
    SHOULDER,
    SIGNS,
    from_tool,
    joint_angle,
    one_joint,
    perpendicular,
    rotate,
    to_tool,
)
from sewpoly.finders.search.one_angle import SOLVABLE, ZERO, write_angles
from sewpoly.finders.subproblems import rotated, subproblem4, subproblem5
from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.triples import dot, length, minus, plus, put, row, times
from sewpoly.kinematics.rotations import Array

WRIST_SOLVABLE = 1e-9
SIMPLEX_STEPS = 500


@compiled
def _errors(sheet: Array, q1: float, q2: float, sign: float, wrists: Array) -> int:
    """Set q1 to q3, and list the wrist's solutions as rows (q5, q6, q7, error). Returns their number.

    The sheet's elbow is in frame 3.
    """
    put(sheet, COS_SIN + J1, (math.cos(q1), math.sin(q1), 0.0))
    put(sheet, COS_SIN + J2, (math.cos(q2), math.sin(q2), 0.0))
    p_03 = rotate(sheet, BASE, J1, plus(row(sheet, P12), rotate(sheet, J1, J2, row(sheet, P23))))
    p_s3 = times(sheet[ELBOW_KIND, 1], minus(p_03, row(sheet, SHOULDER)))
    normal, p_3e, free = row(sheet, N_SEW), row(sheet, ELBOW), row(sheet, FREE)
    q3 = subproblem4(rotate(sheet, J2, BASE, normal), p_3e, row(sheet, J3), -dot(normal, p_s3), sign, free)
    put(sheet, COS_SIN + J3, q3)
    count = 0
    if q3[2] > SOLVABLE or dot(row(sheet, E_CE), plus(p_s3, rotate(sheet, BASE, J3, p_3e))) < 0.0:
        return count

    p_47 = to_tool(sheet, minus(row(sheet, P07), plus(p_03, rotate(sheet, BASE, J3, row(sheet, P34)))))
    h_4, p_45, p_56, p_76 = row(sheet, J4), row(sheet, P45), row(sheet, P56), times(-1.0, row(sheet, P67))
    back_5, back_6, h_7 = times(-1.0, row(sheet, J5)), times(-1.0, row(sheet, J6)), row(sheet, J7)
    h_4_in_tool = to_tool(sheet, rotate(sheet, BASE, J3, h_4))
    for q7, q5 in subproblem5(p_76, p_47, p_56, p_45, h_7, back_6, back_5, free):
        if max(q7[2], q5[2]) > WRIST_SOLVABLE:
            continue
        put(sheet, COS_SIN + J5, q5)
        put(sheet, COS_SIN + J7, q7)
        one_joint(sheet, J6, plus(p_76, rotated(h_7, q7, p_47)), plus(p_56, rotated(back_5, q5, p_45)))
        place = count
        while place > 0 and wrists[place - 1, 2] > joint_angle(sheet, J7):
            for k in range(4):
                wrists[place, k] = wrists[place - 1, k]
            place -= 1
        for k in range(3):
            wrists[place, k] = joint_angle(sheet, J5 + k)
        wrists[place, 3] = length(minus(rotate(sheet, J4, J7, h_4_in_tool), h_4))
        count += 1
    return count


@compiled
def _error_near(sheet: Array, point: complex, sign: float, wrist: Array, wrists: Array) -> float:
    """The error at q1 + i·q2, on the branch whose (q5, q6, q7) is nearest to `wrist`; sets those joints."""
    error, best = math.inf, -math.inf
    for i in range(_errors(sheet, point.real, point.imag, sign, wrists)):
        likeness = 0.0
        for k in range(3):
            likeness += math.cos(wrists[i, k] - wrist[k])
        if likeness > best:
            error, best = wrists[i, 3], likeness
            for k in range(3):
                put(sheet, COS_SIN + J5 + k, (math.cos(wrists[i, k]), math.sin(wrists[i, k]), 0.0))
    return error


@compiled
def _descend(sheet: Array, a: complex, step: float, sign: float, wrist: Array, wrists: Array) -> float:
    """Nelder and Mead's simplex from `a`. Leaves the sheet at the best point, and returns its error."""
    b, c = a + step, a + step * 1j
    at_a = _error_near(sheet, a, sign, wrist, wrists)
    at_b = _error_near(sheet, b, sign, wrist, wrists)
    at_c = _error_near(sheet, c, sign, wrist, wrists)
    for _ in range(SIMPLEX_STEPS):
        if at_b < at_a:
            a, at_a, b, at_b = b, at_b, a, at_a
        if at_c < at_b:
            b, at_b, c, at_c = c, at_c, b, at_b
        if at_b < at_a:
            a, at_a, b, at_b = b, at_b, a, at_a
        if abs(b - a) + abs(c - a) < 1e-11:
            break
        middle = 0.5 * (a + b)
        trial = 2.0 * middle - c
        at_trial = _error_near(sheet, trial, sign, wrist, wrists)
        if at_trial < at_a or at_trial >= at_b:
            other = middle + (2.0 if at_trial < at_a else 0.5 if at_trial < at_c else -0.5) * (middle - c)
            at_other = _error_near(sheet, other, sign, wrist, wrists)
            if at_other < min(at_trial, at_c):
                trial, at_trial = other, at_other
            elif at_trial >= at_b:
                b, trial = middle, 0.5 * (a + c)
                at_b = _error_near(sheet, b, sign, wrist, wrists)
                at_trial = _error_near(sheet, trial, sign, wrist, wrists)
        c, at_c = trial, at_trial
    return _error_near(sheet, a, sign, wrist, wrists)


@compiled
def _is_minimum(errors: Array, i: int, j: int, branch: int) -> bool:
    grid = len(errors)
    for up in range(-1, 2):
        for right in range(-1, 2):
            if errors[(i + up) % grid, (j + right) % grid, branch] < errors[i, j, branch]:
                return False
    return errors[i, j, branch] < math.inf


@compiled
def search_plane(sheet: Array, errors: Array, found: Array) -> int:
    """Sample the torus into `errors` (grid × grid × 4), and descend from each branch's local minima."""
    grid, count = len(errors), INT_ZERO
    step, wrists, start = 2.0 * math.pi / grid, np.empty((4, 4)), np.empty((4, 4))
    for sign in SIGNS:
        for i in range(grid):
            for j in range(grid):
                solved = _errors(sheet, i * step - math.pi, j * step - math.pi, sign, wrists)
                for branch in range(4):
                    errors[i, j, branch] = wrists[branch, 3] if branch < solved else math.inf
        for i in range(grid):
            for j in range(grid):
                for branch in range(4):
                    if not _is_minimum(errors, i, j, branch):
                        continue
                    point = complex(i * step - math.pi, j * step - math.pi)
                    _errors(sheet, point.real, point.imag, sign, start)
                    if _descend(sheet, point, 0.5 * step, sign, start[branch], wrists) <= ZERO:
                        across = perpendicular(row(sheet, J4))
                        goal = rotate(sheet, J3, BASE, from_tool(sheet, rotate(sheet, J7, J4, across)))
                        one_joint(sheet, J4, across, goal)
                        count = write_angles(sheet, found, count)
    return count
