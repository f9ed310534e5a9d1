"""Two linear equations in the cosines and sines of two angles: the quartic behind Subproblems 5 and 6.

The equations cut a plane out of the space of (cos θ1, sin θ1, cos θ2, sin θ2), and the sum of the two
circle conditions cuts a circle out of that plane. Their difference is a trigonometric polynomial of
degree 2 on that circle. Nothing is inverted, no angle is special, and distinct solutions are distinct roots.
"""

import math

from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.triples import Triple
from sewpoly.kinematics.sew import ON_SINGULARITY

TINY_ANGLE = 1e-8  # radians; its cosine rounds to 1

Equation = tuple[float, float, float, float, float]  # of cos θ1, sin θ1, cos θ2, sin θ2; the right side
TrigPolynomial = tuple[float, float, float, float, float]  # of 1, cos t, sin t, cos 2t, sin 2t
Pair = tuple[Triple, Triple]
FourPairs = tuple[Pair, Pair, Pair, Pair]


@compiled
def negligible(free: Triple) -> float:
    """A lever this short moves nothing that matters, so its angle is free."""
    return 0.5 * max(free[2], ON_SINGULARITY)


@compiled
def shifted(
    turn: Triple, near: float, near_weight: float, far: float, far_weight: float, sign: float, slack: float
) -> Triple:
    """`turn` plus sign·α, where tan²(α/2) is the ratio of the weighted gaps to α = 0 and to α = π.

    With no slack α stays a hair from 0 and π, so that later angles keep their limits and do not come free.
    """
    miss = max(-near, -far, 0.0)
    if near <= slack and near <= far:
        c, s = 1.0, 0.0 if slack else sign * TINY_ANGLE
    elif far <= slack:
        c, s = -1.0, 0.0 if slack else sign * TINY_ANGLE
    else:
        a, b = near * near_weight, far * far_weight
        c, s = (b - a) / (a + b), sign * 2.0 * math.sqrt(a * b) / (a + b)
    return turn[0] * c - turn[1] * s, turn[1] * c + turn[0] * s, miss


@compiled
def _product(a: Equation, b: Equation, second: float) -> float:
    return a[0] * b[0] + a[1] * b[1] + second * (a[2] * b[2] + a[3] * b[3])


@compiled
def _mix(x: float, a: Equation, y: float, b: Equation) -> Equation:
    return (
        x * a[0] + y * b[0],
        x * a[1] + y * b[1],
        x * a[2] + y * b[2],
        x * a[3] + y * b[3],
        x * a[4] + y * b[4],
    )


@compiled
def _normalised(a: Equation) -> Equation:
    return _mix(1.0 / math.sqrt(_product(a, a, 1.0) + 1e-300), a, 0.0, a)


@compiled
def _without(a: Equation, direction: Equation) -> Equation:
    return _mix(1.0, a, -_product(a, direction, 1.0), direction)


@compiled
def _across(a: Equation, b: Equation, c: Equation) -> Equation:
    """A unit vector perpendicular to three that are orthonormal or zero."""
    best, most = a, -1.0
    for i in range(4):
        axis = (1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i == 2), 1.0 * (i == 3), 0.0)
        rest = _without(_without(_without(axis, a), b), c)
        if _product(rest, rest, 1.0) > most:
            best, most = rest, _product(rest, rest, 1.0)
    return _normalised(best)


@compiled
def _value(polynomial: TrigPolynomial, t: float) -> tuple[float, float]:
    """The value and the slope."""
    c, s = math.cos(t), math.sin(t)
    c2, s2 = c * c - s * s, 2.0 * c * s
    value = polynomial[0] + polynomial[1] * c + polynomial[2] * s + polynomial[3] * c2 + polynomial[4] * s2
    return value, polynomial[2] * c - polynomial[1] * s + 2.0 * (polynomial[4] * c2 - polynomial[3] * s2)


@compiled
def _crossing(polynomial: TrigPolynomial, low: float, high: float, slack: float) -> float:
    """The one root between `low` and `high`, or else the end that is nearer to being one."""
    at_low, at_high = _value(polynomial, low)[0], _value(polynomial, high)[0]
    if at_low * at_high > 0.0 or min(abs(at_low), abs(at_high)) <= slack:
        return low if abs(at_low) <= abs(at_high) else high
    t = 0.5 * (low + high)
    for _ in range(100):
        value, slope = _value(polynomial, t)
        if (value > 0.0) == (at_low > 0.0):
            low = t
        else:
            high = t
        step = value / slope
        if abs(step) < 1e-15 or high - low < 2e-15:
            break
        t = t - step if low < t - step < high else 0.5 * (low + high)
    return t


@compiled
def _extremes(g1: float, g2: float, bend: float) -> tuple[float, float, float, float, float]:
    """Angles, once round, between which g1·cos t + g2·sin t + bend·cos 2t is monotonic; all three ≥ 0.

    There is one extreme in the first quadrant, one in the third, and two or none in the second.
    """
    floor = 1e-13 * (g1 + g2 + bend)  # keeps the extremes strictly inside their quadrants
    g1, g2 = max(g1, floor), max(g2, floor)
    slope, quarter = (0.0, g2, -g1, 0.0, -2.0 * bend), 0.5 * math.pi
    second = third = math.pi - math.atan((g2 / g1) ** (1.0 / 3.0))
    if _value(slope, second)[0] > 0.0:
        second, third = _crossing(slope, quarter, second, 0.0), _crossing(slope, third, math.pi, 0.0)
    first = _crossing(slope, 0.0, quarter, 0.0)
    return first, second, third, _crossing(slope, math.pi, 3.0 * quarter, 0.0), first + 2.0 * math.pi


@compiled
def _pair(centre: Equation, u: Equation, v: Equation, t: float) -> Pair:
    x = _mix(1.0, centre, 1.0, _mix(math.cos(t), u, math.sin(t), v))
    first, second = math.sqrt(x[0] * x[0] + x[1] * x[1]), math.sqrt(x[2] * x[2] + x[3] * x[3])
    miss = max(abs(first - 1.0), abs(second - 1.0))
    return (
        (x[0] / first, x[1] / first, miss) if first > 0.0 else (1.0, 0.0, miss),
        (x[2] / second, x[3] / second, miss) if second > 0.0 else (1.0, 0.0, miss),
    )


@compiled
def _other_angle(a: float, b: float, d: float, sign: float, free: Triple) -> Triple:
    """a·cos θ + b·sin θ = d."""
    amplitude = math.sqrt(a * a + b * b)
    peak = (a / amplitude, b / amplitude, 0.0) if amplitude > negligible(free) else free
    return shifted(peak, amplitude - d, 1.0, amplitude + d, 1.0, sign, free[2])


@compiled
def _one_equation(a: Equation, b: Equation, free: Triple) -> FourPairs:
    """Samples of a continuum: each angle in turn is the free one. `b` has no left side."""
    chosen = (free[0], free[1], abs(b[4]))
    for_second, for_first = a[4] - a[0] * free[0] - a[1] * free[1], a[4] - a[2] * free[0] - a[3] * free[1]
    return (
        (chosen, _other_angle(a[2], a[3], for_second, 1.0, free)),
        (chosen, _other_angle(a[2], a[3], for_second, -1.0, free)),
        (_other_angle(a[0], a[1], for_first, 1.0, free), chosen),
        (_other_angle(a[0], a[1], for_first, -1.0, free), chosen),
    )


@compiled
def two_circles(a: Equation, b: Equation, free: Triple) -> FourPairs:
    """Four pairs of turns; a pair that has left the reals stays, with a miss, where it came closest."""
    if _product(a, a, 1.0) < _product(b, b, 1.0):
        a, b = b, a
    direction = _normalised(a)
    b = _without(_without(b, direction), direction)
    if _product(b, b, 1.0) <= negligible(free) ** 2:
        return _one_equation(a, b, free)
    a, b = direction, _normalised(b)
    centre = _mix(a[4], a, b[4], b)
    radius = math.sqrt(max(2.0 - _product(centre, centre, 1.0), 0.0))
    u = _across(a, b, (0.0, 0.0, 0.0, 0.0, 0.0))
    v = _across(a, b, u)

    # Turn and flip u and v into the form that `_extremes` takes.
    tilt = 0.5 * math.atan2(2.0 * _product(u, v, -1.0), _product(u, u, -1.0) - _product(v, v, -1.0))
    c, s = radius * math.cos(tilt), radius * math.sin(tilt)
    u, v = _mix(c, u, s, v), _mix(-s, u, c, v)
    g1, g2 = 2.0 * _product(centre, u, -1.0), 2.0 * _product(centre, v, -1.0)
    u, v = _mix(math.copysign(1.0, g1), u, 0.0, u), _mix(math.copysign(1.0, g2), v, 0.0, v)
    uu, vv = _product(u, u, -1.0), _product(v, v, -1.0)
    polynomial = (
        _product(centre, centre, -1.0) + 0.5 * (uu + vv),
        abs(g1),
        abs(g2),
        max(0.5 * (uu - vv), 0.0),
        0.0,
    )

    if polynomial[1] + polynomial[2] + polynomial[3] <= negligible(free):  # constant on the circle
        t = math.atan2(free[1], free[0])
        t0, t1, t2, t3 = t, t + 0.5 * math.pi, t + math.pi, t - 0.5 * math.pi
    else:
        ends = _extremes(polynomial[1], polynomial[2], polynomial[3])
        t0, t1 = (
            _crossing(polynomial, ends[0], ends[1], free[2]),
            _crossing(polynomial, ends[1], ends[2], free[2]),
        )
        t2, t3 = (
            _crossing(polynomial, ends[2], ends[3], free[2]),
            _crossing(polynomial, ends[3], ends[4], free[2]),
        )
    return _pair(centre, u, v, t0), _pair(centre, u, v, t1), _pair(centre, u, v, t2), _pair(centre, u, v, t3)
