"""The nearest points of two cores, by the method of Gilbert, Johnson and Keerthi."""

import math

from sewpoly.collision.compiled.bounds import beyond_bounds, gap_along
from sewpoly.collision.compiled.world import FLOOR, Body, Work, own_point
from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import ORIGIN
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
from sewpoly.kinematics.rotations import Array

MOST_STEPS = 80


@inner
def nearest_points(
    vertices: Array, work: Work, a: Body, b: Body, enough: float, too_near: float
) -> tuple[float, Triple, float, Triple, Triple]:
    """A gap that `gap_along` proved and its direction; the cores' distance, 0 if they meet; their points.

    Stops early, with only the gap and direction of use, once the pieces are known to be more than `enough`
    or less than `too_near` apart.
    """
    direction = best_direction = _first_direction(a, b)
    radii, noise = a[0].radius + b[0].radius, a[0].slack + b[0].slack
    best, distance, on_a, on_b, count = -math.inf, math.inf, a[2], b[2], 0
    for _ in range(MOST_STEPS):
        gap, first, second = gap_along(vertices, a, b, direction)
        if a[0].kind == FLOOR or b[0].kind == FLOOR:
            return gap, direction, length(minus(second, first)), first, second
        if gap > best:
            best, best_direction = gap, direction
        if best > enough or distance - radii - best <= 100.0 * noise:
            break
        put(work.simplex[0], count, first)
        put(work.simplex[1], count, second)
        count, between, first, second = _reduce(work.simplex[0], work.simplex[1], count + 1)
        size = length(between)
        if not size < distance:
            break
        distance, on_a, on_b = size, first, second
        if count == 4 or distance <= noise:
            return best, best_direction, 0.0, on_a, on_b
        if distance - radii < too_near:
            break
        direction = times(1.0 / distance, between)
    return best, best_direction, distance, on_a, on_b


@inner
def _first_direction(a: Body, b: Body) -> Triple:
    """Away from the larger one's bounds, which for a table or a wall is often the last direction too."""
    small, large, sign = (a, b, -1.0) if a[0].bound < b[0].bound else (b, a, 1.0)
    centre = own_point(large, small[2])
    away = beyond_bounds(large[0], centre)
    if not length(away) > large[0].slack:
        away = centre
    if large[0].kind == FLOOR or not length(away) > large[0].slack:
        away = (0.0, 0.0, 1.0)
    return apply(large[1], times(sign / length(away), away))


@inner
def _reduce(firsts: Array, seconds: Array, count: int) -> tuple[int, Triple, Triple, Triple]:
    """Keep the least face of a simplex of differences that holds its point nearest to zero.

    Returns that face's size, the point, and the two points whose difference it is.
    """
    last = count - 1
    a, b = (
        minus(row(seconds, 0), row(firsts, 0)),
        minus(row(seconds, min(1, last)), row(firsts, min(1, last))),
    )
    c = minus(row(seconds, min(2, last)), row(firsts, min(2, last)))
    if count < 4:
        point, (u, v, w) = on_triangle(a, b, c) if count == 3 else _on_edge(a, b)
        weights = u, v, w, 0.0
    else:
        point, weights = _on_tetrahedron(a, b, c, minus(row(seconds, 3), row(firsts, 3)))
    kept, first, second = 0, ORIGIN, ORIGIN
    for i in range(count):
        if weights[i] > 0.0:
            first = plus(first, times(weights[i], row(firsts, i)))
            second = plus(second, times(weights[i], row(seconds, i)))
            put(firsts, kept, row(firsts, i))
            put(seconds, kept, row(seconds, i))
            kept += 1
    return kept, point, first, second


@inner
def _on_edge(a: Triple, b: Triple) -> tuple[Triple, Triple]:
    edge = minus(b, a)
    t = -dot(a, edge) / dot(edge, edge)
    if not t > 0.0:
        return a, (1.0, 0.0, 0.0)
    if t >= 1.0:
        return b, (0.0, 1.0, 0.0)
    point = plus(a, times(t, edge))
    return minus(point, times(dot(point, edge) / dot(edge, edge), edge)), (1.0 - t, t, 0.0)  # square to it


@inner
def on_triangle(a: Triple, b: Triple, c: Triple) -> tuple[Triple, Triple]:
    """A triangle's point nearest to zero, and its weights on the corners."""
    ab, ac = minus(b, a), minus(c, a)
    normal = cross(ab, ac)
    area = dot(normal, normal)
    v, w = dot(normal, cross(ac, a)) / area, dot(normal, cross(a, ab)) / area
    if v > 0.0 and w > 0.0 and v + w < 1.0 and area > 1e-24 * dot(ab, ab) * dot(ac, ac):
        return times(dot(normal, a) / area, normal), (1.0 - v - w, v, w)
    point, weights = _on_edge(a, b)
    other, (u, w, _) = _on_edge(a, c)
    if dot(other, other) < dot(point, point):
        point, weights = other, (u, 0.0, w)
    other, (v, w, _) = _on_edge(b, c)
    return (other, (0.0, v, w)) if dot(other, other) < dot(point, point) else (point, weights)


@inner
def _on_tetrahedron(
    a: Triple, b: Triple, c: Triple, d: Triple
) -> tuple[Triple, tuple[float, float, float, float]]:
    """d is the newest corner, so the nearest point is inside or on a face that has d."""
    ea, eb, ec = minus(a, d), minus(b, d), minus(c, d)
    volume = -dot(ea, cross(eb, ec))
    u, v, w = dot(d, cross(eb, ec)) / volume, dot(d, cross(ec, ea)) / volume, dot(d, cross(ea, eb)) / volume
    point, weights = (math.inf, 0.0, 0.0), (u, v, w, 1.0 - u - v - w)
    if u > 0.0 and v > 0.0 and w > 0.0 and weights[3] > 0.0:
        point = plus(plus(d, times(u, ea)), plus(times(v, eb), times(w, ec)))  # zero, unless it is flat
    for face in range(3):
        other, (u, v, w) = on_triangle(b if face == 0 else a, b if face == 2 else c, d)
        if dot(other, other) < dot(point, point):
            point = other
            weights = (0.0, u, v, w) if face == 0 else (u, 0.0, v, w) if face == 1 else (u, v, 0.0, w)
    return point, weights
