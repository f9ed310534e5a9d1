"""What proofs rest on: a gap that two pieces certainly leave, and a ball that is certainly inside one.

Each allows for rounding by the pieces' `slack`, and fails on NaN.
"""

import math

from sewpoly.collision.compiled.world import (
    CYLINDER,
    FLOOR,
    HULL,
    ROUNDED,
    TRIANGLE,
    Body,
    Piece,
    own_axes,
    triple,
)
from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import frame_at
from sewpoly.kinematics.compiled.triples import Triple, apply, dot, length, minus, plus, row, seen_from, times
from sewpoly.kinematics.rotations import Array

ROUNDING = 1e-12  # of the lengths involved; a walk over eleven joints loses under a hundredth of it
TINY = 1e-100  # whose square is still exact to the last place


@inner
def farthest(vertices: Array, body: Body, direction: Triple) -> Triple:
    """A point of the core that is farthest along `direction`. Not for a floor."""
    piece, columns, origin = body
    d, half = seen_from(columns, direction), piece.half
    if piece.kind == HULL or piece.kind == TRIANGLE:
        best, highest = piece.vertices[0], -math.inf
        for i in range(piece.vertices[0], piece.vertices[1]):
            height = dot(d, row(vertices, i))
            if height > highest:
                best, highest = i, height
        point = row(vertices, best)
    elif piece.kind == CYLINDER:
        across = half[0] / max(math.sqrt(d[0] * d[0] + d[1] * d[1]), TINY)
        point = across * d[0], across * d[1], math.copysign(half[2], d[2])
    else:
        point = math.copysign(half[0], d[0]), math.copysign(half[1], d[1]), math.copysign(half[2], d[2])
    return plus(origin, apply(columns, point))


@inner
def gap_along(vertices: Array, a: Body, b: Body, direction: Triple) -> tuple[float, Triple, Triple]:
    """The gap that a and b leave along a unit vector from a to b, and the cores' points that bound it.

    A floor has its own normal instead, and its point is the one nearest to the other's.
    """
    allowance = a[0].radius + b[0].radius + a[0].slack + b[0].slack
    if a[0].kind == FLOOR or b[0].kind == FLOOR:
        floor, other = (a, b) if a[0].kind == FLOOR else (b, a)
        up = floor[1][2]
        lowest = farthest(vertices, other, times(-1.0, up))
        height = dot(up, minus(lowest, floor[2]))
        below = minus(lowest, times(max(height, 0.0), up))
        first, second = (below, lowest) if a[0].kind == FLOOR else (lowest, below)
        return height - allowance, first, second
    first, second = farthest(vertices, a, direction), farthest(vertices, b, times(-1.0, direction))
    return dot(direction, minus(second, first)) - allowance, first, second


@inner
def beyond_bounds(piece: Piece, point: Triple) -> Triple:
    """To a point in the piece's own frame, from the nearest point of the core's bounds."""
    x, y, z = point
    half = piece.half
    return (
        x - min(max(x, -half[0]), half[0]),
        y - min(max(y, -half[1]), half[1]),
        z - min(max(z, -half[2]), half[2]),
    )


@inner
def rough_gap(a: Piece, b: Piece, frames: Array) -> float:
    """A quick lower bound on a gap: from the smaller piece's bounding ball to the larger's box or ball."""
    small, large = (a, b) if a.bound < b.bound else (b, a)
    frame, origin = frame_at(frames, small.frame)
    centre = plus(origin, apply(frame, triple(small.middle)))
    frame, origin = frame_at(frames, large.frame)
    centre = seen_from(own_axes(large), minus(seen_from(frame, minus(centre, origin)), triple(large.middle)))
    if large.kind == FLOOR:
        distance = centre[2]
    else:
        distance = max(length(beyond_bounds(large, centre)) - large.radius, length(centre) - large.bound)
    return distance - small.bound - a.slack - b.slack


@inner
def nearest_face(planes: Array, piece: Piece, point: Triple) -> tuple[float, Triple]:
    """The least depth of a point behind the core's faces, and that face's normal, in the piece's frame."""
    x, y, z = point
    if piece.kind == FLOOR:
        return -z, (0.0, 0.0, 1.0)
    if piece.kind == HULL or piece.kind == TRIANGLE:
        best, least = piece.planes[0], math.inf
        for i in range(piece.planes[0], piece.planes[1]):
            depth = planes[i, 3] - dot(point, row(planes, i))
            if depth < least:
                best, least = i, depth
        return least, row(planes, best)
    half, across = piece.half, math.sqrt(x * x + y * y)
    if piece.kind == CYLINDER:
        least = half[0] - across
        normal = (x / across, y / across, 0.0) if across > TINY else (1.0, 0.0, 0.0)
    elif half[0] - abs(x) < half[1] - abs(y):
        least, normal = half[0] - abs(x), (math.copysign(1.0, x), 0.0, 0.0)
    else:
        least, normal = half[1] - abs(y), (0.0, math.copysign(1.0, y), 0.0)
    if half[2] - abs(z) < least:
        return half[2] - abs(z), (0.0, 0.0, math.copysign(1.0, z))
    return least, normal


@inner
def proved_radius(planes: Array, piece: Piece, centre: Triple) -> float:
    """The radius of a ball strictly inside the piece about a point of its own frame; else -1."""
    size = length(centre)
    if piece.kind == ROUNDED:
        depth = piece.radius - length(beyond_bounds(piece, centre))
    else:
        depth = nearest_face(planes, piece, centre)[0]
    radius = depth - piece.slack - ROUNDING * size
    return radius if radius >= 0.0 and size <= 2.0 * piece.bound else -1.0  # as a hull's planes assume
