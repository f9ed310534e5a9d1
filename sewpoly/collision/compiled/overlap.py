"""How two pieces lie to each other, also when they overlap."""

import math

from sewpoly.collision.compiled.bounds import gap_along, nearest_face
from sewpoly.collision.compiled.distance import nearest_points
from sewpoly.collision.compiled.world import FLOOR, Body, Work, World, own_point
from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import ORIGIN
from sewpoly.kinematics.compiled.triples import Triple, apply, dot, length, plus, put, row, times
from sewpoly.kinematics.rotations import Array

MOST_PIVOTS = 120
SMALLEST_PIVOT = 1e-8
TIE_BREAK = (1.0e-7, 1.37e-7, 1.71e-7)  # a slight pull on the point, without which pivots could cycle


@inner
def contact(world: World, work: Work, a: Body, b: Body) -> tuple[float, Triple, Triple, Triple]:
    """The signed distance, the direction from a to b, and the cores' nearest or deepest common points.

    An overlap is measured along the best of a few directions: well if it is shallow, else too deep.
    """
    gap, direction, distance, on_a, on_b = nearest_points(world.vertices, work, a, b, math.inf, -math.inf)
    if distance > 0.0 or a[0].kind == FLOOR or b[0].kind == FLOOR:
        return gap, direction, on_a, on_b
    point, normal = _deepest_point(world.planes, work, a, b, on_a)
    for trial in range(13):
        if trial < 12:
            other = times(1.0 - 2.0 * (trial % 2), (a[1] if trial < 6 else b[1])[trial // 2 % 3])
        else:
            other = times(1.0 / length(normal), normal)
        along = gap_along(world.vertices, a, b, other)[0]
        if along > gap:
            gap, direction = along, other
    return gap, direction, point, point


@inner
def _deepest_point(planes: Array, work: Work, a: Body, b: Body, common: Triple) -> tuple[Triple, Triple]:
    """The point whose depths in the two cores have the largest sum, and the mean normal of a's faces there.

    A linear program in the point and the two depths, by the dual simplex method: faces enter as they are
    found violated. If the cores only touch it may find no point, and then `common` serves.
    """
    size, tolerance = min(a[0].bound, b[0].bound), a[0].slack + b[0].slack
    z = work.point
    for i in range(5):  # the first basis is an upper bound on each variable
        for j in range(5):
            work.inverse[i, j] = i == j
        z[i] = common[i] + 4.0 * size if i < 3 else 2.0 * (a if i == 3 else b)[0].bound
        work.duals[i] = TIE_BREAK[i] if i < 3 else 1.0
        put(work.normals, i, ORIGIN)
    side = satisfied = 0
    for _ in range(MOST_PIVOTS):
        side = 1 - side
        body = b if side else a
        depth, normal = nearest_face(planes, body[0], own_point(body, (z[0], z[1], z[2])))
        excess, normal, share = z[3 + side] - depth, apply(body[1], normal), 1.0
        if -z[3 + side] > excess:  # a depth may not be negative
            excess, normal, share = -z[3 + side], ORIGIN, -1.0
        satisfied = satisfied + 1 if excess <= tolerance else 0
        if satisfied == 2:
            break
        if not satisfied and not _pivot(work, side, normal, share, excess):
            return common, ORIGIN
    normal = ORIGIN
    for i in range(5):
        normal = plus(normal, times(work.duals[i], row(work.normals, i)))
    return (z[0], z[1], z[2]), normal


@inner
def _pivot(work: Work, side: int, normal: Triple, share: float, excess: float) -> bool:
    """Bring in a bound on normal·point + share·depth that is passed by `excess`, if the basis allows it."""
    inverse, entering, duals = work.inverse, work.entering, work.duals  # a row for each basic constraint
    leaving, step = -1, math.inf
    for i in range(5):
        entering[i] = dot(normal, row(inverse, i)) + share * inverse[i, 3 + side]
        if entering[i] > SMALLEST_PIVOT and duals[i] < step * entering[i]:
            leaving, step = i, duals[i] / entering[i]
    if leaving < 0:
        return False
    for j in range(5):
        inverse[leaving, j] /= entering[leaving]
        work.point[j] -= excess * inverse[leaving, j]
    for i in range(5):
        if i != leaving:
            duals[i] = max(duals[i] - step * entering[i], 0.0)
            for j in range(5):
                inverse[i, j] -= entering[i] * inverse[leaving, j]
    duals[leaving] = step
    put(work.normals, leaving, ORIGIN if side else normal)
    return True
