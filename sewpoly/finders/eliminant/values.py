"""The eliminant at one angle: the last equation's error, multiplied over every branch, complex ones too.

The angle is q7 in families 7 and 8, and q1 in family 9, as in the exact eliminant. With the denominators
cleared, the product is a trigonometric polynomial in it. Family 9 leaves out the exact eliminant's factor
for a negative |p_SW|.
"""

import math
from typing import Any

from numba.extending import register_jitable

from sewpoly.finders.closed_form.worksheet import (
    E_R,
    E_T,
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
    P45,
    P56,
    P67,
    R07,
)
from sewpoly.jit import inner
from sewpoly.kinematics.compiled.triples import Triple, apply, cross, dot, length, minus, plus, row, times
from sewpoly.kinematics.rotations import Array

Number = Any  # real or complex
Turn = tuple[complex, complex]
Circle = tuple[Any, Any, Any]  # a turning vector: its parts with 1, cos θ and sin θ

# With every call inlined, the compiler works on several samples at once, in vector registers.
_in_line: Any = register_jitable(forceinline=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)


@_in_line
def circle(axis: Triple, vector: Any) -> Circle:
    along = times(dot(axis, vector), axis)
    return along, minus(vector, along), cross(axis, vector)


@_in_line
def on_circle(parts: Circle, cos: Number, sin: Number) -> Any:
    return plus(parts[0], plus(times(cos, parts[1]), times(sin, parts[2])))


@_in_line
def _along(vector: Any, parts: Circle) -> tuple[Number, Number, Number]:
    return dot(vector, parts[0]), dot(vector, parts[1]), dot(vector, parts[2])


@_in_line
def _inverse(z: complex) -> complex:
    """Without the exception that complex division raises."""
    scale = 1.0 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@_in_line
def _root(z: complex) -> complex:
    """A square root, with either sign."""
    larger = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real))) + 1e-300
    smaller = 0.5 * z.imag / larger
    return complex(larger, smaller) if z.real >= 0.0 else complex(smaller, larger)


@_in_line
def _turns(a: Number, b: Number, d: Number) -> tuple[Turn, Turn, complex]:
    """Both (cos θ, sin θ) with a·cos θ + b·sin θ = d; and their denominator, a² + b²."""
    amplitude = a * a + b * b + 0j
    scale = _inverse(amplitude)
    d, root = d * scale, _root(amplitude - d * d) * scale
    return (a * d - b * root, b * d + a * root), (a * d + b * root, b * d - a * root), amplitude


@_in_line
def in_basis(vector: Triple, a: Triple, b: Triple) -> Triple:
    """The vector's coefficients of a, b and a × b."""
    side = cross(a, b)
    parts = dot(vector, cross(b, side)), dot(vector, cross(side, a)), dot(vector, side)
    return times(1.0 / dot(side, side), parts)


@_in_line
def _unit_vector_fits(c: float, d: Number, f: Number, gram: tuple[Number, ...]) -> complex:
    """Zero if a unit vector has the products c, d and f with h, u and v, where h is a unit vector too.

    `gram` is h·u, h·v, u·u, u·v and v·v. The value is the Gram determinant of all four, which is the
    product of the last equation's error over the two vectors that fit the others, times |h × u|².
    """
    hu, hv, uu, uv, vv = gram
    uu, uv, vv, d, f = uu - hu * hu, uv - hu * hv, vv - hv * hv, d - c * hu, f - c * hv
    return vv * d * d + f * (uu * f - 2.0 * uv * d) - (1.0 - c * c) * (uu * vv - uv * uv)


@_in_line
def from_frame_6(sheet: Array, cos: float, sin: float, vector: Triple) -> Triple:
    """R_06·vector at the given q7."""
    tool = row(sheet, R07), row(sheet, R07 + 1), row(sheet, R07 + 2)
    return apply(tool, on_circle(circle(row(sheet, J7), vector), cos, -sin))


@_in_line
def _twist(sheet: Array, elbow: Any, h_5: Any) -> complex:
    """The error in the angle between axes 4 and 5, over both values of q2. The vectors are in frame 1."""
    h_2, h_3, h_4, p_34 = row(sheet, J2), row(sheet, J3), row(sheet, J4), row(sheet, P34)
    by_axis, by_arm, by_side = in_basis(h_4, h_3, p_34)
    arm, square = minus(elbow, row(sheet, P12)), dot(p_34, p_34)
    lean = dot(arm, h_5)
    across = by_axis * dot(h_2, h_5) + by_side * dot(h_2, cross(arm, h_5))
    size = by_axis * by_axis + by_side * by_side * (square - lean * lean)
    gram = dot(h_2, arm), across, square, by_axis * lean, size
    return _unit_vector_fits(dot(h_2, h_3), dot(h_3, p_34), dot(h_4, row(sheet, J5)) - by_arm * lean, gram)


@_in_line
def _over_q1(sheet: Array, forearms: Circle, axes_5: Circle, q6: Turn) -> complex:
    """q1 follows from the upper arm's length."""
    h_1, p_12, p_34 = row(sheet, J1), row(sheet, P12), row(sheet, P34)
    elbow = minus(row(sheet, P07), on_circle(forearms, q6[0], q6[1]))
    elbows, axes = circle(h_1, elbow), circle(h_1, on_circle(axes_5, q6[0], q6[1]))
    height, a, b = _along(p_12, elbows)
    one, other, amplitude = _turns(
        a, b, 0.5 * (dot(elbow, elbow) + dot(p_12, p_12) - dot(p_34, p_34)) - height
    )
    first = _twist(sheet, on_circle(elbows, one[0], one[1]), on_circle(axes, one[0], one[1]))
    second = _twist(sheet, on_circle(elbows, other[0], other[1]), on_circle(axes, other[0], other[1]))
    return first * second * (amplitude * amplitude)


@_in_line
def _family_7(sheet: Array, cos: float, sin: float) -> float:
    """q6 follows from the SEW plane."""
    back = from_frame_6(sheet, cos, sin, times(-1.0, row(sheet, J6)))
    forearms = circle(back, from_frame_6(sheet, cos, sin, row(sheet, P56)))
    axes_5 = circle(back, from_frame_6(sheet, cos, sin, row(sheet, J5)))
    level, a, b = _along(row(sheet, N_SEW), forearms)
    one, other, amplitude = _turns(a, b, -level)
    product = _over_q1(sheet, forearms, axes_5, one) * _over_q1(sheet, forearms, axes_5, other)
    fourth = (amplitude.real * amplitude.real) * (amplitude.real * amplitude.real)
    return product.real * fourth * fourth


@_in_line
def three_joints_between(sheet: Array, family: int) -> tuple[Triple, Triple, Triple, Triple, Triple]:
    """In families 8 and 9, what lies between the eliminant's joint and the spherical one.

    They are the three axes in order from the eliminant's joint, pointing so that angles keep their sign;
    then the link from the 2R joint to the elbow, and the link from there to the spherical joint.
    """
    if family == 9:
        return row(sheet, J2), row(sheet, J3), row(sheet, J4), row(sheet, P34), row(sheet, P45)
    return (
        times(-1.0, row(sheet, J6)),
        times(-1.0, row(sheet, J5)),
        times(-1.0, row(sheet, J4)),
        times(-1.0, row(sheet, P45)),
        times(-1.0, row(sheet, P34)),
    )


@_in_line
def centre_and_normal(
    sheet: Array, family: int, angle: Triple, cos: float, sin: float
) -> tuple[Triple, Triple]:
    """The spherical joint's centre from the 2R joint's, and a normal of the SEW plane, in frame 6 or 1.

    `angle` starts with the cosine and sine of ψ. The normal is at most 2 long, and has no denominator.
    """
    p_07 = row(sheet, P07)
    if family == 8:
        tool, h_7 = (row(sheet, R07), row(sheet, R07 + 1), row(sheet, R07 + 2)), row(sheet, J7)
        wrist = on_circle(circle(h_7, _along(p_07, tool)), cos, sin)
        return minus(row(sheet, P67), wrist), on_circle(
            circle(h_7, _along(row(sheet, N_SEW), tool)), cos, sin
        )
    h_1, e_r, e_t = row(sheet, J1), row(sheet, E_R), row(sheet, E_T)
    p_sw = minus(p_07, on_circle(circle(h_1, row(sheet, P12)), cos, sin))
    k = cross(minus(p_sw, times(length(p_sw), e_t)), e_r)
    k_y = plus(times(length(p_sw), k), times(dot(p_sw, cross(e_t, e_r)), p_sw))
    normal = minus(times(angle[0], k_y), times(angle[1], cross(k, p_sw)))
    return on_circle(circle(h_1, p_sw), cos, -sin), on_circle(circle(h_1, normal), cos, -sin)


@_in_line
def _off_the_plane(
    outer: Triple, middle: Triple, near: Triple, span: Any, centre: Triple, normal: Triple
) -> complex:
    """The elbow's distance from the SEW plane, over both ways for the 2R joint to turn `span` to `centre`.

    Turning about `centre` makes two sinusoids: of outer·middle, and of normal·near. This is their resultant.
    """
    square, level = dot(centre, centre), dot(normal, centre)
    scale, lean, rise, overlap = 1.0 / square, dot(outer, centre), dot(middle, span), dot(near, span)
    d1, d2 = dot(outer, middle) - scale * lean * rise, level - scale * level * overlap
    swing1 = (1.0 - scale * lean * lean) * (1.0 - scale * rise * rise)
    swing2 = (dot(normal, normal) - scale * level * level) * (dot(near, near) - scale * overlap * overlap)
    # Seen along `centre`: the angles from outer to normal and from near to middle, which give the phase.
    cos1, sin1 = dot(outer, normal) - scale * lean * level, dot(cross(outer, normal), centre)
    cos2, sin2 = dot(near, middle) - scale * overlap * rise, dot(cross(near, middle), span)
    cos, sin = cos1 * cos2 - scale * sin1 * sin2, sin1 * cos2 + cos1 * sin2
    return square * square * (swing1 * d2 * d2 + d1 * (swing2 * d1 - 2.0 * cos * d2) - scale * sin * sin)


@_in_line
def _families_8_and_9(sheet: Array, family: int, angle: Triple, cos: float, sin: float) -> float:
    """q4 follows from the distance to the spherical joint."""
    outer, middle, h_4, near, far = three_joints_between(sheet, family)
    centre, normal = centre_and_normal(sheet, family, angle, cos, sin)
    links = circle(h_4, far)
    height, a, b = _along(near, links)
    one, other, _ = _turns(a, b, 0.5 * (dot(centre, centre) - dot(near, near) - dot(far, far)) - height)
    first = _off_the_plane(outer, middle, near, plus(near, on_circle(links, one[0], one[1])), centre, normal)
    span = plus(near, on_circle(links, other[0], other[1]))
    return (first * _off_the_plane(outer, middle, near, span, centre, normal)).real


@inner
def sample(sheet: Array, family: int, angle: Triple, values: Array, sines: Array) -> None:
    """Replace each angle in `values` by the eliminant there. `sines` is as long, for scratch."""
    for i in range(len(values)):
        values[i], sines[i] = math.cos(values[i]), math.sin(values[i])
    if family == 7:
        for i in range(len(values)):
            values[i] = _family_7(sheet, values[i], sines[i])
    else:
        for i in range(len(values)):
            values[i] = _families_8_and_9(sheet, family, angle, values[i], sines[i])
