"""The paper's closed forms for families 1 to 6, compiled.

Each function follows every branch of its subproblems, exact or not, and writes one row for each: seven
angles, then the error by forward kinematics. The first entry of the last row counts them.
"""

from sewpoly.finders.circles import negligible
from sewpoly.finders.closed_form.worksheet import (
    BASE,
    COS_SIN,
    E_CE,
    E_SW,
    ELBOW,
    ELBOW_KIND,
    FREE,
    J1,
    J2,
    J3,
    J4,
    J5,
    J6,
    J7,
    N_SEW,
    P01,
    P07,
    P12,
    P23,
    P34,
    P45,
    P56,
    R07,
    SIGNS,
    in_plane,
    joint_angle,
    one_joint,
    perpendicular,
    rotate,
    spherical_joint,
    to_tool,
    two_joints,
)
from sewpoly.finders.subproblems import (
    Turn,
    rotated,
    subproblem3,
    subproblem4,
    subproblem5,
    subproblem6,
    unit,
)
from sewpoly.jit import compiled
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
    turned,
)
from sewpoly.kinematics.rotations import Array

ERROR, ROW_SIZE = 7, 8
BRANCHES = {1: 8, 2: 8, 3: 16, 4: 8, 5: 8, 6: 16}


@compiled
def _record(sheet: Array, rows: Array) -> None:
    """Write the sheet's joint angles into the first free row; the last row holds the count."""
    count = int(rows[-1, 0])
    frame, origin = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), (0.0, 0.0, 0.0)
    p_se = origin
    for j in range(1, 8):
        frame = turned(frame, row(sheet, j), sheet[COS_SIN + j, 0], sheet[COS_SIN + j, 1])
        if j == sheet[ELBOW_KIND, 0]:
            p_se = plus(times(sheet[ELBOW_KIND, 1], origin), apply(frame, row(sheet, ELBOW)))
        if j < 7:
            origin = plus(origin, apply(frame, row(sheet, P01 + j)))
        rows[count, j - 1] = joint_angle(sheet, j)
    side = dot(row(sheet, E_CE), p_se)
    error = max(length(minus(origin, row(sheet, P07))), abs(dot(row(sheet, N_SEW), p_se)), -side)
    for i in range(3):
        error = max(error, length(minus(frame[i], row(sheet, R07 + i))))
    rows[count, ERROR], rows[-1, 0] = error, count + 1


@compiled
def _elbow_of_triangle(sheet: Array, upper_arm: float, forearm: float) -> Triple:
    """p_SE, by θ_S in [0, π]."""
    along = times(upper_arm, row(sheet, E_SW))
    theta = subproblem3(along, row(sheet, P07), row(sheet, N_SEW), forearm, 1.0, row(sheet, FREE))
    return in_plane(sheet, theta, upper_arm)


@compiled
def family_1(sheet: Array, rows: Array) -> None:
    """2R-2R-3R."""
    p_23, p_45 = row(sheet, P23), row(sheet, P45)
    p_se = _elbow_of_triangle(sheet, length(p_23), length(p_45))
    for shoulder in SIGNS:
        two_joints(sheet, J1, J2, p_23, p_se, shoulder)
        forearm = minus(rotate(sheet, J2, BASE, row(sheet, P07)), p_23)
        for elbow in SIGNS:
            two_joints(sheet, J3, J4, p_45, forearm, elbow)
            for wrist in SIGNS:
                spherical_joint(sheet, J5, J7, wrist)
                _record(sheet, rows)


@compiled
def family_2(sheet: Array, rows: Array) -> None:
    """3R-R-3R. The paper's three rotations for R_03 are composed at once, as a change of basis."""
    p_34, p_45, free = row(sheet, P34), row(sheet, P45), row(sheet, FREE)
    plane = row(sheet, E_SW), row(sheet, E_CE), row(sheet, N_SEW)
    for elbow in SIGNS:
        q4 = subproblem3(p_45, times(-1.0, p_34), row(sheet, J4), length(row(sheet, P07)), elbow, free)
        put(sheet, COS_SIN + J4, q4)
        # The same three directions in frame 3.
        e_sw, p_se = unit(plus(p_34, rotate(sheet, J3, J4, p_45))), row(sheet, ELBOW)
        if sheet[ELBOW_KIND, 0] == 4.0:
            p_se = plus(times(sheet[ELBOW_KIND, 1], p_34), rotate(sheet, J3, J4, p_se))
        normal = cross(e_sw, p_se)
        if length(normal) <= negligible(free):
            normal = rotated(e_sw, free, perpendicular(e_sw))
        e_ce = unit(cross(normal, e_sw))
        normal = cross(e_sw, e_ce)
        h, p = row(sheet, J3), perpendicular(row(sheet, J3))
        turned_h = apply(plane, (dot(e_sw, h), dot(e_ce, h), dot(normal, h)))
        turned_p = apply(plane, (dot(e_sw, p), dot(e_ce, p), dot(normal, p)))
        for shoulder in SIGNS:
            two_joints(sheet, J1, J2, h, turned_h, shoulder)
            one_joint(sheet, J3, p, rotate(sheet, J2, BASE, turned_p))
            for wrist in SIGNS:
                spherical_joint(sheet, J5, J7, wrist)
                _record(sheet, rows)


@compiled
def _spherical_elbow(sheet: Array, rows: Array) -> None:
    """Families 3 and 4, once q1 and q2 are known."""
    p_se = rotate(sheet, BASE, J1, plus(row(sheet, P12), rotate(sheet, J1, J2, row(sheet, P23))))
    forearm = to_tool(sheet, minus(row(sheet, P07), p_se))
    for wrist in SIGNS:
        two_joints(sheet, J6, J7, forearm, row(sheet, P56), wrist)
        for elbow in SIGNS:
            spherical_joint(sheet, J3, J5, elbow)
            _record(sheet, rows)


@compiled
def family_3(sheet: Array, rows: Array) -> None:
    """R-R-3Rᴱ-2R. A θ_W outside [-π, 0] shows in the row's error."""
    p_07, p_12, p_23, forearm = row(sheet, P07), row(sheet, P12), row(sheet, P23), length(row(sheet, P56))
    back, h_1, h_2 = times(-forearm, row(sheet, E_SW)), row(sheet, J1), row(sheet, J2)
    for theta, q2 in subproblem5(p_07, back, p_12, p_23, row(sheet, N_SEW), h_1, h_2, row(sheet, FREE)):
        put(sheet, COS_SIN + J2, q2)
        p_se = minus(p_07, in_plane(sheet, theta, forearm))
        one_joint(sheet, J1, plus(p_12, rotated(h_2, q2, p_23)), p_se)
        _spherical_elbow(sheet, rows)


@compiled
def family_4(sheet: Array, rows: Array) -> None:
    """2R-3R-2R."""
    p_se = _elbow_of_triangle(sheet, length(row(sheet, P23)), length(row(sheet, P56)))
    for shoulder in SIGNS:
        two_joints(sheet, J1, J2, row(sheet, P23), p_se, shoulder)
        _spherical_elbow(sheet, rows)


@compiled
def _less(a: Turn, b: Turn, sign: float) -> Turn:
    """The angle a - sign·b."""
    return a[0] * b[0] + sign * a[1] * b[1], a[1] * b[0] - sign * a[0] * b[1], 0.0


@compiled
def _parallel_elbow(sheet: Array, rows: Array) -> None:
    """Families 5 and 6, once q1 and q2 are known. Axes 4 and 5 may point against axis 3."""
    h_3, p_34, p_45 = row(sheet, J3), row(sheet, P34), row(sheet, P45)
    to_wrist = rotate(sheet, J2, J1, minus(rotate(sheet, J1, BASE, row(sheet, P07)), row(sheet, P12)))
    for wrist in SIGNS:
        # Joint 3 stands for all three while the orientation is solved.
        put(sheet, COS_SIN + J4, (1.0, 0.0, 0.0))
        put(sheet, COS_SIN + J5, (1.0, 0.0, 0.0))
        spherical_joint(sheet, J3, J7, wrist)
        total = row(sheet, COS_SIN + J3)
        span = minus(minus(to_wrist, row(sheet, P23)), rotated(h_3, total, row(sheet, P56)))
        # Lengths along the axes are taken from the links, so that only the planar triangle counts.
        span = plus(span, times(dot(h_3, minus(plus(p_34, p_45), span)), h_3))
        for elbow in SIGNS:
            q4 = subproblem3(p_45, times(-1.0, p_34), row(sheet, J4), length(span), elbow, row(sheet, FREE))
            put(sheet, COS_SIN + J4, q4)
            one_joint(sheet, J3, plus(p_34, rotate(sheet, J3, J4, p_45)), span)
            q5 = _less(_less(total, row(sheet, COS_SIN + J3), 1.0), q4, dot(h_3, row(sheet, J4)))
            put(sheet, COS_SIN + J5, (q5[0], q5[1] * dot(h_3, row(sheet, J5)), 0.0))
            _record(sheet, rows)


@compiled
def _stack_height(sheet: Array) -> float:
    """How far p_26 runs along the elbow's direction, whatever q3, q4 and q5 are."""
    return dot(
        row(sheet, ELBOW),
        plus(plus(row(sheet, P23), row(sheet, P34)), plus(row(sheet, P45), row(sheet, P56))),
    )


@compiled
def family_5(sheet: Array, rows: Array) -> None:
    """2R-3R‖-2R."""
    p_07, e_sw, n_sew = row(sheet, P07), row(sheet, E_SW), row(sheet, N_SEW)
    theta = subproblem4(p_07, e_sw, n_sew, _stack_height(sheet), 1.0, row(sheet, FREE))
    for shoulder in SIGNS:
        two_joints(sheet, J1, J2, row(sheet, ELBOW), in_plane(sheet, theta, 1.0), shoulder)
        _parallel_elbow(sheet, rows)


@compiled
def family_6(sheet: Array, rows: Array) -> None:
    """R-R-3R‖ᴱ-2R. A θ_S outside [0, π] shows in the row's error."""
    h_1, h_2, e_sw, e_se = row(sheet, J1), row(sheet, J2), row(sheet, E_SW), row(sheet, ELBOW)
    h, p = (row(sheet, P07), row(sheet, P12), h_1, h_1), (e_sw, times(-1.0, e_se), e_sw, times(-1.0, e_se))
    for theta, q2 in subproblem6(h, p, row(sheet, N_SEW), h_2, _stack_height(sheet), 0.0, row(sheet, FREE)):
        put(sheet, COS_SIN + J2, q2)
        one_joint(sheet, J1, rotated(h_2, q2, e_se), in_plane(sheet, theta, 1.0))
        _parallel_elbow(sheet, rows)
