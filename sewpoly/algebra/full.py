"""A square system in all the joints, for any arm, any placement of S, E and W, or a locked joint."""

import math
from typing import Any

from flint import fmpq_mpoly_ctx

from sewpoly.algebra.halfangle import LENGTHS, RING, TANGENTS, Chain, Form, half_angle, unknown
from sewpoly.algebra.rational import RationalQuery
from sewpoly.algebra.vectors import ORIGIN, Vector, rotated

_RATIONAL = fmpq_mpoly_ctx.get(RING.names(), "lex")


def equations(problem: RationalQuery) -> list[Form]:
    return _pose(problem) + ([] if problem.query.lock else _sew(problem))


def _pose(problem: RationalQuery) -> list[Form]:
    """Six equations, linear in each x_i: the joints' dual quaternion is a multiple of the target's."""
    lock, origin = problem.query.lock, ORIGIN
    scalar, *vector = problem.quaternion
    real = Vector([scalar, *(-part for part in vector)])
    shift = problem.p_07 - rotated(problem.quaternion, sum(problem.offsets, ORIGIN))
    dual = _product(real, Vector([0, *(shift * -1)]))
    real *= 2  # (real, dual) is now a multiple of the target's inverse
    for i, (axis, offset) in enumerate(zip(problem.axes, problem.offsets, strict=True)):
        origin += offset
        cos, sin = problem.angle if lock and lock.joint == i else (1, _RATIONAL.gen(i))
        turn, slide = Vector([cos, *(axis * sin)]), Vector([0, *(origin.cross(axis) * sin)])
        real, dual = _product(real, turn), _product(real, slide) + _product(dual, turn)
    degrees = {name: 1 for i, name in enumerate(TANGENTS) if not lock or lock.joint != i}
    return [Form(_cleared(part), degrees) for part in (*real.entries[1:], *dual.entries[1:])]


def _product(a: Vector, b: Vector) -> Vector:
    (s, *u), (t, *v) = a, b
    left, right = Vector(u), Vector(v)
    return Vector([s * t - left @ right, *(right * s + left * t + left.cross(right))])


def _cleared(poly: Any) -> Any:
    denominator = math.lcm(*(int(c.q) for c in poly.coeffs()))
    return RING.from_dict({powers: (c * denominator).p for powers, c in poly.terms()}).primitive()[1]


def _sew(problem: RationalQuery) -> list[Form]:
    chain, sew = Chain(problem), problem.query.robot.sew

    def located(role: str) -> Vector:
        """From the nearer end of the chain, so through three joints at most."""
        anchor, vector = getattr(sew, role), problem.anchors[role]
        if anchor.frame <= 3:
            return chain.move(vector, anchor.frame, 0, anchor.is_direction)
        return chain.from_tool(vector, anchor.frame, anchor.is_direction)

    if problem.plane is not None:
        return [half_angle(chain.plane(located("elbow"), sew.elbow.is_direction))]
    # Written out in the joints alone, the plane would have tens of thousands of terms.
    p_sw, p_se, shoulder = (Vector(map(unknown, LENGTHS[i : i + 3])) for i in (1, 4, 7))
    elbow = p_se if sew.elbow.is_direction else shoulder + p_se
    definitions = [
        shoulder - located("shoulder"),
        elbow - located("elbow"),
        shoulder + p_sw - located("wrist"),
    ]
    plane = half_angle(chain.moving_plane(p_sw, p_se))
    radius = [half_angle(unknown("r") ** 2 - p_sw @ p_sw)] if "r" in plane.degrees else []
    return [*(half_angle(part) for vector in definitions for part in vector), plane, *radius]
