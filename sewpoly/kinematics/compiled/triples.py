"""3-vectors as tuples, for compiled code: they stay in registers."""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array

Triple = tuple[float, float, float]
Columns = tuple[Triple, Triple, Triple]


@inner
def row(table: Array, i: int) -> Triple:
    return table[i, 0], table[i, 1], table[i, 2]


@inner
def put(table: Array, i: int, a: Triple) -> None:
    table[i, 0], table[i, 1], table[i, 2] = a


@inner
def plus(a: Triple, b: Triple) -> Triple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inner
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def times(k: float, a: Triple) -> Triple:
    return k * a[0], k * a[1], k * a[2]


@inner
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def length(a: Triple) -> float:
    return math.sqrt(dot(a, a))


@inner
def apply(frame: Columns, a: Triple) -> Triple:
    return plus(plus(times(a[0], frame[0]), times(a[1], frame[1])), times(a[2], frame[2]))


@inner
def seen_from(frame: Columns, a: Triple) -> Triple:
    """The inverse of `apply`."""
    return dot(frame[0], a), dot(frame[1], a), dot(frame[2], a)


@inner
def turned(frame: Columns, h: Triple, c: float, s: float) -> Columns:
    """frame · Rot(h, θ), given cos θ and sin θ."""
    x, y, z = h
    v = 1.0 - c
    return (
        apply(frame, (c + x * x * v, x * y * v + z * s, x * z * v - y * s)),
        apply(frame, (x * y * v - z * s, c + y * y * v, y * z * v + x * s)),
        apply(frame, (x * z * v + y * s, y * z * v - x * s, c + z * z * v)),
    )


@inner
def put_line(values: Array, p: Triple, axis: Triple, sign: float) -> None:
    """Raghavan and Roth's 14 quantities of a point on an axis, times `sign`."""
    square, along = dot(p, p), dot(p, axis)
    values[0], values[1], values[2] = times(sign, p)
    values[3], values[4], values[5] = times(sign, axis)
    values[6], values[7], values[8] = times(sign, cross(p, axis))
    values[9], values[10] = sign * square, sign * along
    values[11], values[12], values[13] = times(sign, minus(times(square, axis), times(2.0 * along, p)))
