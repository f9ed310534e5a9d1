"""One array that holds an ideal arm, its target and the joint angles found so far, for compiled code.

Lengths are divided by the reach of the arm as given, and measured from O_1.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from sewpoly.finders.subproblems import Turn, rotated, subproblem1, subproblem2, unit
from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.chain import ANGLE, TOOL
from sewpoly.kinematics.compiled.triples import (
    Triple,
    apply,
    cross,
    dot,
    length,
    minus,
    plus,
    put,
    row,
    times,
)
from sewpoly.kinematics.families.axis_lines import AxisLines
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.sew import ON_SINGULARITY

# Row numbers are NumPy integers, because numba compiles a function anew for each Python literal passed.
_ROW_NUMBERS = cast(list[int], list(np.arange(42)))
BASE, J1, J2, J3, J4, J5, J6, J7 = _ROW_NUMBERS[:8]  # frames and joints; a joint's row holds its axis
P01, P12, P23, P34, P45, P56, P67, P7T = _ROW_NUMBERS[8:16]  # p_01 and p_7T are not scaled
COS_SIN = _ROW_NUMBERS[16]  # joint j's cosine, sine and miss are in row COS_SIN + j
TOOL_ROTATION, R07 = _ROW_NUMBERS[24], _ROW_NUMBERS[27]  # three rows of R_7T; three columns of R_07
P07, E_SW, E_CE, N_SEW, FREE = _ROW_NUMBERS[30:35]
SHOULDER, WRIST = _ROW_NUMBERS[35:37]  # of the arm as given where they are fixed, from O_1 and O_7
ELBOW, ELBOW_KIND = _ROW_NUMBERS[37:39]  # its vector; its frame, and 1 for a point or 0 for a direction
E_R, E_T = _ROW_NUMBERS[39:41]
SCALARS = _ROW_NUMBERS[41]  # the reach, the angle's offset, and 1 if the pose fixes S and W

INT_ZERO = _ROW_NUMBERS[0]  # a zero to count from, for the same reason
SIGNS = (1.0, -1.0)
ROUNDING = 2e-15


def make_sheet(robot: Robot, ideal: Robot) -> Array:
    sheet, sew, reach = np.zeros((len(_ROW_NUMBERS), 3)), ideal.sew, robot.reach
    sheet[J1 : J7 + 1], sheet[P01 : P7T + 1] = ideal.axes, ideal.offsets
    sheet[P12:P7T] /= reach
    sheet[COS_SIN : COS_SIN + 8, 0] = 1.0
    sheet[TOOL_ROTATION : TOOL_ROTATION + 3] = ideal.tool_rotation
    sheet[FREE] = 1.0, 0.0, ROUNDING
    if robot.sew_line_is_fixed:
        lines = AxisLines(robot.axes, robot.offsets)
        sheet[SHOULDER] = (lines.position(robot.sew.shoulder) + (robot.offsets[0] - ideal.offsets[0])) / reach
        p_7w = lines.position(robot.sew.wrist) - lines.origins[7]
        sheet[WRIST] = (p_7w + (ideal.offsets[7] - robot.offsets[7])) / reach
    sheet[ELBOW] = sew.elbow.vector / (1.0 if sew.elbow.is_direction else reach)
    sheet[ELBOW_KIND, :2] = sew.elbow.frame, not sew.elbow.is_direction
    sheet[E_R], sheet[E_T] = sew.e_r, 0.0 if sew.e_t is None else sew.e_t
    sheet[SCALARS] = reach, sew.angle_offset, robot.sew_line_is_fixed
    return sheet


def compiled_for(number: int, function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a closure over a family's number under a name, and so a cache file, of its own.

    numba drops the branches on that constant first, so only the families in use are ever compiled.
    """
    function.__name__ = function.__qualname__ = f"{function.__name__}_{number}"
    return compiled(function)


@compiled
def from_tool(sheet: Array, vector: Triple) -> Triple:
    """R_07·vector."""
    return apply((row(sheet, R07), row(sheet, R07 + 1), row(sheet, R07 + 2)), vector)


@compiled
def to_tool(sheet: Array, vector: Triple) -> Triple:
    """R_07ᵀ·vector."""
    return dot(row(sheet, R07), vector), dot(row(sheet, R07 + 1), vector), dot(row(sheet, R07 + 2), vector)


@compiled
def rotate(sheet: Array, i: int, j: int, vector: Triple) -> Triple:
    """R_ij·vector, for frames in either order, at the joint angles found so far."""
    while j > i:
        vector = rotated(row(sheet, j), row(sheet, COS_SIN + j), vector)
        j -= 1
    while j < i:
        j += 1
        vector = rotated(row(sheet, j), (sheet[COS_SIN + j, 0], -sheet[COS_SIN + j, 1], 0.0), vector)
    return vector


@compiled
def perpendicular(k: Triple) -> Triple:
    """Some unit vector across the unit vector k."""
    return unit((-k[1], k[0], 0.0) if abs(k[2]) < 0.7 else (0.0, -k[2], k[1]))


@compiled
def half_plane(sheet: Array, p_sw: Triple, psi: float) -> tuple[Triple, bool]:
    """e_CE, and whether the angle is defined; by the same tests as `Sew.basis`."""
    e_sw, e_t, distance = unit(p_sw), row(sheet, E_T), length(p_sw)
    k_x = cross(cross(minus(e_sw, e_t), row(sheet, E_R)), e_sw)
    defined = length(k_x) > 1e-15 if dot(e_t, e_t) > 0.0 else length(k_x) * distance > ON_SINGULARITY
    e_x, angle = unit(k_x), psi - sheet[SCALARS, 1]
    e_ce = plus(times(math.cos(angle), e_x), times(math.sin(angle), cross(e_sw, e_x)))
    return e_ce, defined and distance > ON_SINGULARITY


@compiled
def set_target(sheet: Array, pose: Array, psi: float) -> bool:
    """Write R_07, p_07 and the SEW plane. False if the pose fixes S and W and ψ is undefined there."""
    for i in range(3):
        for j in range(3):
            sheet[R07 + i, j] = dot(row(pose, j), row(sheet, TOOL_ROTATION + i))
    position = minus((pose[0, 3], pose[1, 3], pose[2, 3]), row(sheet, P01))
    p_07 = times(1.0 / sheet[SCALARS, 0], minus(position, from_tool(sheet, row(sheet, P7T))))
    p_sw = minus(plus(p_07, from_tool(sheet, row(sheet, WRIST))), row(sheet, SHOULDER))
    e_ce, defined = half_plane(sheet, p_sw, psi)
    e_sw = unit(p_07) if length(p_07) > 0.0 else (0.0, 0.0, 1.0)
    normal = cross(e_sw, e_ce)
    normal = unit(normal) if length(normal) > 1e-3 else perpendicular(e_sw)
    put(sheet, P07, p_07)
    put(sheet, E_SW, e_sw)
    put(sheet, N_SEW, normal)
    put(sheet, E_CE, cross(normal, e_sw))
    return defined or sheet[SCALARS, 2] == 0.0


@inner
def aim_chain(given: Array, psi: float, chain: Array) -> None:
    """Give the arm's packed chain the target that is set on its worksheet."""
    for k in range(3):
        put(chain, TOOL + k, row(given, R07 + k))
    chain[TOOL + 3, 0], chain[TOOL + 3, 1], chain[TOOL + 3, 2] = row(given, P07)
    angle = psi - given[SCALARS, 1]
    chain[ANGLE, 0], chain[ANGLE, 1] = math.cos(angle), math.sin(angle)


@compiled
def in_plane(sheet: Array, turn: Turn, distance: float) -> Triple:
    """Rot(n_SEW, θ)·e_SW·distance."""
    return plus(times(distance * turn[0], row(sheet, E_SW)), times(distance * turn[1], row(sheet, E_CE)))


@compiled
def one_joint(sheet: Array, joint: int, vector: Triple, goal: Triple) -> None:
    """Set the joint so that it turns `vector` to `goal`."""
    put(sheet, COS_SIN + joint, subproblem1(vector, goal, row(sheet, joint), row(sheet, FREE)))


@compiled
def two_joints(sheet: Array, first: int, second: int, vector: Triple, goal: Triple, sign: float) -> float:
    """Set two joints so that together they turn `vector` to `goal`. Returns the miss."""
    back = times(-1.0, row(sheet, first))
    turns = subproblem2(goal, vector, back, row(sheet, second), sign, row(sheet, FREE))
    put(sheet, COS_SIN + first, turns[0])
    put(sheet, COS_SIN + second, turns[1])
    return turns[0][2]


@compiled
def spherical_joint(sheet: Array, first: int, last: int, sign: float) -> float:
    """Set joints `first`, `last` - 1 and `last` to give R_07, the others being known. Returns the miss."""
    axis, across = row(sheet, last), perpendicular(row(sheet, last))
    goal = rotate(sheet, first - 1, BASE, from_tool(sheet, rotate(sheet, J7, last, axis)))
    miss = two_joints(sheet, first, last - 1, axis, goal, sign)
    goal = rotate(sheet, last - 1, BASE, from_tool(sheet, rotate(sheet, J7, last, across)))
    one_joint(sheet, last, across, goal)
    return miss


@compiled
def joint_angle(sheet: Array, joint: int) -> float:
    angle = math.atan2(sheet[COS_SIN + joint, 1], sheet[COS_SIN + joint, 0])
    return math.pi if angle < 1e-15 - math.pi else angle + 0.0
