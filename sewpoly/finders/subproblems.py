"""The six canonical subproblems of Elias and Wen (IK-Geo, arXiv:2211.05737), compiled.

Axes k are unit vectors and lengths are of order 1. An angle comes back as a turn: (cos θ, sin θ, miss).
Where no angle solves the subproblem, `miss` is positive and the turn is the least-squares one (1 to 4)
or one that continues the vanished pair of solutions (5 and 6). `sign`, ±1, picks one of two solutions.

`free` is (cos θ, sin θ, slack): θ is the answer wherever every angle would do to within `slack`, and two
solutions within `slack` of merging are merged.
"""

import math

from sewpoly.finders.circles import Equation, FourPairs, negligible, shifted, two_circles
from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.triples import Triple, cross, dot, length, minus, plus, times

Turn = Triple


@compiled
def rotated(k: Triple, turn: Turn, p: Triple) -> Triple:
    """Rot(k, θ)·p."""
    across = cross(k, p)
    return plus(plus(p, times(turn[1], across)), times(1.0 - turn[0], cross(k, across)))


@compiled
def unit(p: Triple) -> Triple:
    """p normalised; zero stays zero."""
    return times(1.0 / (length(p) + 1e-300), p)


@compiled
def subproblem1(p1: Triple, p2: Triple, k: Triple, free: Triple) -> Turn:
    """Rot(k, θ)·p1 is nearest to p2. The miss is not measured."""
    a, b = cross(k, p1), cross(k, p2)
    if min(dot(a, a), dot(b, b)) <= negligible(free) ** 2:
        return free[0], free[1], 0.0
    return unit((dot(a, b), dot(k, cross(a, b)), 0.0))


@compiled
def subproblem2(
    p1: Triple, p2: Triple, k1: Triple, k2: Triple, sign: float, free: Triple
) -> tuple[Turn, Turn]:
    """Rot(k1, θ1)·p1 and Rot(k2, θ2)·p2 point the same way. The axes must not be parallel."""
    p1, p2 = unit(p1), unit(p2)
    radius1, radius2 = length(cross(k1, p1)), length(cross(k2, p2))
    # Work on the smaller circle: its radius is known to rounding even when the axes almost line up.
    k, p, other_k, other_p = (k1, p1, k2, p2) if radius1 <= radius2 else (k2, p2, k1, p1)
    radius, height, normal = min(radius1, radius2), dot(k, p), unit(cross(k1, k2))
    toward = cross(normal, k)
    x = (dot(other_k, other_p) - height * dot(k, other_k)) / dot(toward, other_k)
    gap = radius - abs(x)
    y = 0.0
    if gap > free[2]:
        y = sign * math.sqrt(gap * (radius + abs(x)))
    else:
        x = math.copysign(radius, x)
    meeting = plus(times(height, k), plus(times(x, toward), times(y, normal)))
    first, second = subproblem1(p1, meeting, k1, free), subproblem1(p2, meeting, k2, free)
    return (first[0], first[1], max(-gap, 0.0)), (second[0], second[1], max(-gap, 0.0))


@compiled
def subproblem3(p1: Triple, p2: Triple, k: Triple, d: float, sign: float, free: Triple) -> Turn:
    """|Rot(k, θ)·p1 - p2| = d."""
    radius1, radius2, height = length(cross(k, p1)), length(cross(k, p2)), dot(k, minus(p1, p2))
    least, most = length((radius1 - radius2, height, 0.0)), length((radius1 + radius2, height, 0.0))
    nearest = subproblem1(p1, p2, k, free)
    return shifted(nearest, d - least, d + least, most - d, most + d, sign, free[2])


@compiled
def subproblem4(h: Triple, p: Triple, k: Triple, d: float, sign: float, free: Triple) -> Turn:
    """h·Rot(k, θ)·p = d."""
    amplitude, wanted = length(cross(k, h)) * length(cross(k, p)), d - dot(h, k) * dot(k, p)
    return shifted(
        subproblem1(p, h, k, free), amplitude - wanted, 1.0, amplitude + wanted, 1.0, sign, free[2]
    )


@compiled
def sinusoid(h: Triple, k: Triple, p: Triple) -> Triple:
    """h·Rot(k, θ)·p as the coefficients of cos θ, sin θ and 1."""
    return dot(cross(k, h), cross(k, p)), dot(h, cross(k, p)), dot(h, k) * dot(k, p)


@compiled
def _equation(first: Triple, second: Triple, d: float) -> Equation:
    return first[0], first[1], second[0], second[1], d - first[2] - second[2]


@compiled
def subproblem5(
    p0: Triple, p1: Triple, p2: Triple, p3: Triple, k1: Triple, k2: Triple, k3: Triple, free: Triple
) -> FourPairs:
    """p0 + Rot(k1, θ1)·p1 = Rot(k2, θ2)·(p2 + Rot(k3, θ3)·p3): four pairs (θ1, θ3).

    The two sides agree in length and along k2; Subproblem 1 then gives θ2.
    """
    squares = 0.5 * (dot(p2, p2) + dot(p3, p3) - dot(p0, p0) - dot(p1, p1))
    back = times(-1.0, p3)
    lengths = _equation(sinusoid(p0, k1, p1), sinusoid(p2, k3, back), squares)
    heights = _equation(sinusoid(k2, k1, p1), sinusoid(k2, k3, back), dot(k2, minus(p2, p0)))
    return two_circles(lengths, heights, free)


@compiled
def subproblem6(
    h: tuple[Triple, Triple, Triple, Triple],
    p: tuple[Triple, Triple, Triple, Triple],
    k1: Triple,
    k2: Triple,
    d1: float,
    d2: float,
    free: Triple,
) -> FourPairs:
    """Four pairs (θ1, θ2) with

    h[0]·Rot(k1, θ1)·p[0] + h[1]·Rot(k2, θ2)·p[1] = d1,
    h[2]·Rot(k1, θ1)·p[2] + h[3]·Rot(k2, θ2)·p[3] = d2.
    """
    first = _equation(sinusoid(h[0], k1, p[0]), sinusoid(h[1], k2, p[1]), d1)
    second = _equation(sinusoid(h[2], k1, p[2]), sinusoid(h[3], k2, p[3]), d2)
    return two_circles(first, second, free)
