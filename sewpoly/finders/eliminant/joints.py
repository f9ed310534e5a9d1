"""From a root of the eliminant to joint vectors of the ideal arm: every real branch that nearly closes."""

import math

from sewpoly.finders.closed_form.worksheet import (
    BASE,
    COS_SIN,
    E_CE,
    FREE,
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
    P34,
    P56,
    SIGNS,
    joint_angle,
    one_joint,
    perpendicular,
    rotate,
    spherical_joint,
    to_tool,
)
from sewpoly.finders.eliminant.values import (
    centre_and_normal,
    circle,
    from_frame_6,
    in_basis,
    on_circle,
    three_joints_between,
)
from sewpoly.finders.subproblems import subproblem1, unit
from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.triples import Triple, cross, dot, length, minus, plus, put, row, times
from sewpoly.kinematics.rotations import Array

MOST_STARTS = 8  # from one root
LEAST_AMPLITUDE = 1e-3  # a sinusoid smaller than this does not fix its angle


@inner
def _turn(goal: Triple, axis: Triple, vector: Triple, product: float, sign: float) -> tuple[Triple, float]:
    """The turn about `axis` that gives goal·vector the `product`, or comes nearest; and the amplitude."""
    along, across, ahead = circle(axis, vector)
    a, b, d = dot(goal, across), dot(goal, ahead), product - dot(goal, along)
    amplitude = math.sqrt(a * a + b * b) + 1e-300
    c = min(max(d / amplitude, -1.0), 1.0)
    s = sign * math.sqrt(1.0 - c * c)
    return ((a * c - b * s) / amplitude, (b * c + a * s) / amplitude, max(abs(d) - amplitude, 0.0)), amplitude


@inner
def _turned(axis: Triple, turn: Triple, sign: float, vector: Triple) -> Triple:
    return on_circle(circle(axis, vector), turn[0], sign * turn[1])


@inner
def _write(sheet: Array, starts: Array, i: int) -> None:
    for j in range(7):
        starts[i, j] = joint_angle(sheet, J1 + j)


@compiled
def branches_7(sheet: Array, x: float, near: float, starts: Array) -> tuple[int, bool]:
    """Write the branches that miss by at most `near`. Returns their number, which is -1 if an angle is left
    free; and whether any branch closed, in the wrong half-plane too.
    """
    h_1, h_2, h_3, h_4 = row(sheet, J1), row(sheet, J2), row(sheet, J3), row(sheet, J4)
    p_12, p_34, cos, sin = row(sheet, P12), row(sheet, P34), math.cos(x), math.sin(x)
    h_6, h_5 = from_frame_6(sheet, cos, sin, row(sheet, J6)), from_frame_6(sheet, cos, sin, row(sheet, J5))
    forearm = from_frame_6(sheet, cos, sin, row(sheet, P56))
    by_axis, by_arm, by_side = in_basis(h_4, h_3, p_34)
    count, closed = 0, False
    for sign6 in SIGNS:
        q6, amplitude = _turn(row(sheet, N_SEW), times(-1.0, h_6), forearm, 0.0, sign6)
        if q6[2] > near:
            break
        if amplitude < LEAST_AMPLITUDE:
            return -1, closed
        elbow, axis_5 = minus(row(sheet, P07), _turned(h_6, q6, -1.0, forearm)), _turned(h_6, q6, -1.0, h_5)
        for sign1 in SIGNS:
            product = 0.5 * (dot(elbow, elbow) + dot(p_12, p_12) - dot(p_34, p_34))
            q1, amplitude = _turn(elbow, h_1, p_12, product, sign1)
            if q1[2] > near:
                break
            if amplitude < 0.1 * LEAST_AMPLITUDE:  # this is a product of two lengths
                return -1, closed
            arm, goal = minus(_turned(h_1, q1, -1.0, elbow), p_12), _turned(h_1, q1, -1.0, axis_5)
            for sign2 in SIGNS:
                q2, amplitude = _turn(arm, h_2, h_3, dot(h_3, p_34), sign2)
                if q2[2] > near:
                    break
                if amplitude < LEAST_AMPLITUDE:
                    return -1, closed
                axis_3 = _turned(h_2, q2, 1.0, h_3)
                axis_4 = plus(
                    plus(times(by_axis, axis_3), times(by_arm, arm)), times(by_side, cross(axis_3, arm))
                )
                if abs(dot(axis_4, goal) - dot(h_4, row(sheet, J5))) > near:
                    continue
                closed = True
                if dot(row(sheet, E_CE), elbow) < -near:
                    continue
                for joint, turn in ((J1, q1), (J2, q2), (J6, q6), (J7, (cos, sin, 0.0))):
                    put(sheet, COS_SIN + joint, turn)
                one_joint(sheet, J3, p_34, _turned(h_2, q2, -1.0, arm))
                one_joint(sheet, J4, row(sheet, J5), rotate(sheet, J3, J1, goal))
                across = perpendicular(row(sheet, J5))
                seen = _turned(h_6, q6, -1.0, from_frame_6(sheet, cos, sin, across))
                one_joint(sheet, J5, across, rotate(sheet, J4, BASE, seen))
                _write(sheet, starts, count)
                count += 1
    return count, closed


@compiled
def branches_8_and_9(
    sheet: Array, family: int, angle: Triple, x: float, near: float, starts: Array
) -> tuple[int, bool]:
    """As `branches_7`."""
    outer, middle, h_4, to_elbow, beyond = three_joints_between(sheet, family)
    centre, normal = centre_and_normal(sheet, family, angle, math.cos(x), math.sin(x))
    if length(normal) < LEAST_AMPLITUDE * dot(centre, centre) or length(centre) < LEAST_AMPLITUDE:
        return -1, False
    normal = times(1.0 / length(normal), normal)
    first, step = (J7, -1) if family == 8 else (J1, 1)
    put(sheet, COS_SIN + first, (math.cos(x), math.sin(x), 0.0))
    e_ce = unit(cross(normal, centre))
    if family == 8:  # `centre` is not along the SEW line
        e_ce = rotate(sheet, J6, J7, to_tool(sheet, row(sheet, E_CE)))
    product = 0.5 * (dot(centre, centre) - dot(to_elbow, to_elbow) - dot(beyond, beyond))
    count, closed = 0, False
    for elbow_sign in SIGNS:
        q4, _ = _turn(to_elbow, h_4, beyond, product, elbow_sign)
        if q4[2] > near:
            break
        span = plus(to_elbow, _turned(h_4, q4, 1.0, beyond))
        for outer_sign in SIGNS:
            q_outer, amplitude = _turn(centre, outer, middle, dot(middle, span), outer_sign)
            if q_outer[2] > near:
                break
            if (
                min(amplitude, length(cross(middle, span))) < LEAST_AMPLITUDE
                and q_outer[2] < 0.1 * LEAST_AMPLITUDE
            ):
                return -1, closed
            q_middle = subproblem1(span, _turned(outer, q_outer, -1.0, centre), middle, row(sheet, FREE))
            elbow = _turned(outer, q_outer, 1.0, _turned(middle, q_middle, 1.0, to_elbow))
            p_se = minus(elbow, centre) if family == 8 else elbow
            if abs(dot(normal, p_se)) > near:
                continue
            closed = True
            if dot(e_ce, p_se) < -near:
                continue
            for i, turn in enumerate((q_outer, q_middle, q4)):
                put(sheet, COS_SIN + first + step * (i + 1), turn)
            for sign in SIGNS:
                if spherical_joint(sheet, J1 if family == 8 else J5, J3 if family == 8 else J7, sign) <= near:
                    _write(sheet, starts, count)
                    count += 1
    return count, closed
