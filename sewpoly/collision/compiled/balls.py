"""A ball inside each piece of a pair, to show that they are too close at many joint vectors at once."""

from sewpoly.collision.compiled.bounds import ROUNDING, nearest_face, proved_radius
from sewpoly.collision.compiled.distance import on_triangle
from sewpoly.collision.compiled.overlap import contact
from sewpoly.collision.compiled.world import (
    ROUNDED,
    TRIANGLE,
    Piece,
    Work,
    World,
    own_axes,
    own_point,
    place,
    triple,
)
from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import ORIGIN
from sewpoly.kinematics.compiled.triples import Triple, apply, dot, length, minus, plus, row, seen_from, times
from sewpoly.kinematics.rotations import Array

Ball = tuple[Triple, float, Triple]  # its centre in the chain's frame, its radius, and a triangle's weights

LOSSES = (0.25, 0.08, 0.002)  # the parts of the violation that a ball may give up in order to grow


@inner
def deepest_balls(world: World, work: Work, frames: Array, pair: int, largest: float) -> tuple[Ball, Ball]:
    """Balls proved inside the pair's first and second piece; a radius is -1 if none could be.

    With D = r₁ + r₂ + needed + spare, they make D² − |c₁ − c₂|² about as large as it can be: they start
    at the nearest or deepest points, and grow away from each other, up to the radius `largest`.
    """
    i, k = world.pieces[world.pairs[pair, 0]], world.pieces[world.pairs[pair, 1]]
    a, b = (i, *place(i, frames)), (k, *place(k, frames))
    _, direction, on_a, on_b = contact(world, work, a, b)
    starts = own_point(a, on_a), own_point(b, on_b)
    away = seen_from(a[1], times(-1.0, direction)), seen_from(b[1], direction)
    pieces, growth = (a[0], b[0]), work.growth
    wanted = world.needed[pair] + world.spare + a[0].radius + b[0].radius
    wanted -= length(minus(on_b, on_a))
    violation = wanted
    for side in range(2):
        growth[side, 0, 0], growth[side, 0, 1] = (
            0.0,
            nearest_face(world.planes, pieces[side], starts[side])[0],
        )
        violation += growth[side, 0, 1]
    budget = violation if violation > 0.0 else world.spare
    for side in range(2):
        _grow(world.planes, pieces[side], starts[side], away[side], budget, largest, growth[side])
    best, moves = -1.0, (0.0, 0.0)
    for m in range(4):
        for n in range(4):
            moved = growth[0, m, 0] + growth[1, n, 0]
            left = budget - violation + wanted + growth[0, m, 1] + growth[1, n, 1] - moved
            score = left * (left + 2.0 * (length(minus(on_b, on_a)) + moved))
            if left > 0.0 and score > best:
                best, moves = score, (growth[0, m, 0], growth[1, n, 0])
    return (
        _ball(world, a[0], plus(starts[0], times(moves[0], away[0]))),
        _ball(world, b[0], plus(starts[1], times(moves[1], away[1]))),
    )


@inner
def _grow(
    planes: Array, piece: Piece, start: Triple, away: Triple, budget: float, largest: float, growth: Array
) -> None:
    """For each loss, the farthest move along `away` whose depth grows by as much, but for that loss."""
    first = growth[0, 1]
    solid = piece.kind != ROUNDED and piece.kind != TRIANGLE
    move = max(min(largest - first, piece.bound), 0.0) if solid else 0.0
    depth, normal = nearest_face(planes, piece, plus(start, times(move, away)))
    for i in range(3):
        for _ in range(6):  # Newton's steps, which on a convex function never pass the root
            short = first + move - LOSSES[i] * budget - depth
            if not short > 0.001 * budget:
                break
            move = max(move - short / max(1.0 + dot(normal, away), 1e-12), 0.0)
            depth, normal = nearest_face(planes, piece, plus(start, times(move, away)))
        growth[i + 1, 0], growth[i + 1, 1] = move, depth


@inner
def _ball(world: World, piece: Piece, centre: Triple) -> Ball:
    radius, weights = 0.0, ORIGIN
    if piece.kind == TRIANGLE:
        first, vertices = piece.vertices[0], world.vertices
        corners = row(vertices, first), row(vertices, first + 1), row(vertices, first + 2)
        weights = on_triangle(
            minus(corners[0], centre), minus(corners[1], centre), minus(corners[2], centre)
        )[1]
        centre = apply(corners, weights)
    else:
        for _ in range(0 if piece.kind == ROUNDED else 8):  # a point on the surface is drawn just inside
            depth, normal = nearest_face(world.planes, piece, centre)
            margin = piece.slack + ROUNDING * length(centre)
            if depth >= 2.0 * margin:
                break
            inwards = minus(triple(piece.inside), centre)
            centre = plus(centre, times((depth - 4.0 * margin) / dot(normal, inwards), inwards))
        radius = proved_radius(world.planes, piece, centre)
    return plus(triple(piece.middle), apply(own_axes(piece), centre)), radius, weights
