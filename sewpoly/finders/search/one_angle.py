"""The paper's 1D searches, compiled: families 7, 8 and 9.

An error function sets the joints that it meets on the way, and is NaN where a subproblem of its branch
has no exact solution. Bit k of `branch` picks the solution of the k-th subproblem.
"""

import math
from collections.abc import Callable
from functools import cache

from sewpoly.finders.closed_form.worksheet import (
    BASE,
    COS_SIN,
    FREE,
    INT_ZERO,
    J1,
    J2,
    J3,
    J4,
    J5,
    J6,
    J7,
    P07,
    P12,
    P34,
    P45,
    P56,
    P67,
    SIGNS,
    compiled_for,
    from_tool,
    half_plane,
    in_plane,
    joint_angle,
    one_joint,
    rotate,
    set_target,
    spherical_joint,
    to_tool,
    two_joints,
)
from sewpoly.finders.subproblems import rotated, subproblem3, unit
from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.triples import cross, dot, length, minus, plus, put, row, times
from sewpoly.kinematics.rotations import Array

# The range of the angle searched (θ_W, θ_S, q1), and the number of branches.
RANGES = {7: (-math.pi, 0.0, 8), 8: (0.0, math.pi, 4), 9: (-math.pi, math.pi, 4)}
SOLVABLE = 1e-12  # the largest miss of a subproblem that counts as exact
ZERO = 1e-6  # a sign change that narrows to a larger error than this was a jump
MOST_ROWS = 512


@compiled
def _sign(branch: int, bit: int) -> float:
    return -1.0 if branch & bit else 1.0


@compiled
def _error_7(sheet: Array, theta_w: float, branch: int) -> float:
    """R-2R-2Rᴱ-2R."""
    p_12, p_34, p_56 = row(sheet, P12), row(sheet, P34), row(sheet, P56)
    forearm = in_plane(sheet, (math.cos(theta_w), math.sin(theta_w), 0.0), length(p_56))
    p_se = minus(row(sheet, P07), forearm)
    q1 = subproblem3(p_12, p_se, row(sheet, J1), length(p_34), _sign(branch, J1), row(sheet, FREE))
    put(sheet, COS_SIN + J1, q1)
    upper_arm = minus(rotate(sheet, J1, BASE, p_se), p_12)
    if q1[2] > SOLVABLE or two_joints(sheet, J2, J3, p_34, upper_arm, _sign(branch, J2)) > SOLVABLE:
        return math.nan
    if two_joints(sheet, J4, J5, p_56, rotate(sheet, J3, BASE, forearm), _sign(branch, J4)) > SOLVABLE:
        return math.nan
    h_7 = row(sheet, J7)
    return dot(row(sheet, J6), minus(rotate(sheet, J5, BASE, from_tool(sheet, h_7)), h_7))


@compiled
def _error_8(sheet: Array, theta_s: float, branch: int) -> float:
    """3R-Rᴱ-2R-R. Sets q4 too, which is right wherever the error is zero."""
    p_34, p_45, p_67 = row(sheet, P34), row(sheet, P45), row(sheet, P67)
    p_se = to_tool(sheet, in_plane(sheet, (math.cos(theta_s), math.sin(theta_s), 0.0), length(p_34)))
    p_ew = minus(to_tool(sheet, row(sheet, P07)), p_se)
    q7 = subproblem3(p_ew, p_67, row(sheet, J7), length(p_45), _sign(branch, J1), row(sheet, FREE))
    put(sheet, COS_SIN + J7, q7)
    forearm = minus(rotated(row(sheet, J7), q7, p_ew), p_67)
    if q7[2] > SOLVABLE or two_joints(sheet, J5, J6, forearm, p_45, _sign(branch, J2)) > SOLVABLE:
        return math.nan
    upper_arm = rotate(sheet, J4, J7, p_se)
    one_joint(sheet, J4, upper_arm, p_34)
    return dot(row(sheet, J4), minus(p_34, upper_arm))


@compiled
def _error_9(sheet: Array, q1: float, branch: int, psi: float) -> float:
    """R-2Rˢ-R-3R: the SEW angle reached, less ψ."""
    p_34, p_45 = row(sheet, P34), row(sheet, P45)
    put(sheet, COS_SIN + J1, (math.cos(q1), math.sin(q1), 0.0))
    to_wrist = minus(rotate(sheet, J1, BASE, row(sheet, P07)), row(sheet, P12))
    back, sign = times(-1.0, p_34), _sign(branch, J1)
    q4 = subproblem3(p_45, back, row(sheet, J4), length(to_wrist), sign, row(sheet, FREE))
    put(sheet, COS_SIN + J4, q4)
    arm = plus(p_34, rotated(row(sheet, J4), q4, p_45))
    if q4[2] > SOLVABLE or two_joints(sheet, J2, J3, arm, to_wrist, _sign(branch, J2)) > SOLVABLE:
        return math.nan
    p_sw, p_se = rotate(sheet, BASE, J1, to_wrist), rotate(sheet, BASE, J3, p_34)
    e_ce, defined = half_plane(sheet, p_sw, psi)
    return math.atan2(dot(cross(unit(p_sw), e_ce), p_se), dot(e_ce, p_se)) if defined else math.nan


@compiled
def write_angles(sheet: Array, found: Array, count: int) -> int:
    """Append the sheet's joint angles, if there is room."""
    if count == len(found):
        return count
    for j in range(7):
        found[count, j] = joint_angle(sheet, J1 + j)
    return count + 1


@cache
def line_search(number: int) -> Callable[..., int]:
    """The compiled search of one family."""
    start, end, branches = RANGES[number]

    def search_line(arm: Array, pose: Array, psi: float, grid: int, found: Array) -> int:
        """Sample each branch at `grid` points, and bisect between neighbours whose errors differ in sign."""
        sheet, count = arm.copy(), INT_ZERO
        set_target(sheet, pose, psi)

        def error(x: float, branch: int) -> float:
            if number == 7:
                return _error_7(sheet, x, branch)
            if number == 8:
                return _error_8(sheet, x, branch)
            return _error_9(sheet, x, branch, psi)

        for branch in range(branches):
            x, value = start, math.nan
            for i in range(grid):
                low, at_low = x, value
                x = high = start + (end - start) * i / (grid - 1)
                value = at_middle = error(x, branch)
                if at_low * value < 0.0:
                    for _ in range(55):
                        middle = 0.5 * (low + high)
                        at_middle = error(middle, branch)
                        if at_middle * at_low > 0.0:
                            low = middle
                        else:
                            high = middle
                elif not abs(value) < 1e-14:  # no sign change, nor a zero on the grid itself
                    continue
                if not abs(at_middle) <= ZERO:
                    continue
                if number == 7:
                    h_6, h_7 = row(sheet, J6), row(sheet, J7)
                    one_joint(sheet, J6, h_7, rotate(sheet, J5, BASE, from_tool(sheet, h_7)))
                    one_joint(sheet, J7, to_tool(sheet, rotate(sheet, BASE, J5, h_6)), h_6)
                    count = write_angles(sheet, found, count)
                else:
                    first, last = (J1, J3) if number == 8 else (J5, J7)
                    for sign in SIGNS:
                        if spherical_joint(sheet, first, last, sign) <= SOLVABLE:
                            count = write_angles(sheet, found, count)
        return count

    return compiled_for(number, search_line)
