"""Convex pieces and their pairs as flat arrays.

A piece is a convex *core* swollen by a `radius`. A sphere's core is a point and a capsule's a segment; every
other piece is its own core. Its own frame has its origin at the middle of its bounds.
"""

from typing import Any, NamedTuple

import numpy as np

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import frame_at
from sewpoly.kinematics.compiled.triples import Columns, Triple, apply, minus, plus, row, seen_from
from sewpoly.kinematics.rotations import Array

BOX, ROUNDED, CYLINDER, HULL, TRIANGLE, FLOOR = range(6)

Piece = Any  # a record of `PIECE`
PIECE = np.dtype(
    [
        ("kind", np.int64),
        ("frame", np.int64),  # of the chain
        ("middle", float, (3,)),  # the origin of its own frame, in the chain's frame
        ("axes", float, (3, 3)),  # and the columns of its rotation
        ("half", float, (3,)),  # half the sides of the core's bounds
        ("radius", float),
        ("bound", float),  # the radius of a ball about `middle` that holds the piece; infinite for a floor
        ("slack", float),  # more than rounding can move any of its points
        ("inside", float, (3,)),  # a point well inside the core, in its own frame
        ("vertices", np.int64, (2,)),  # a hull's or a triangle's rows of `World.vertices`: first, and end
        ("planes", np.int64, (2,)),  # and of `World.planes`
    ],
    align=True,
)

Work = Any  # a record of `WORK`: one thread's scratch memory
WORK = np.dtype(
    [
        ("simplex", float, (2, 4, 3)),  # up to four points of each of two cores
        ("inverse", float, (5, 5)),  # of the linear program's basis
        ("point", float, (5,)),  # its variables: a point, and its depth in each piece
        ("duals", float, (5,)),
        ("entering", float, (5,)),  # a constraint in terms of the basis
        ("normals", float, (5, 3)),  # of the basic constraints that are the first piece's; else zero
        ("growth", float, (2, 4, 2)),  # for each of two balls: how far it may move, and its depth there
    ],
    align=True,
)


class World(NamedTuple):
    pieces: Any  # records of `PIECE`; after the real ones come the bounds of groups of them
    vertices: Array  # n × 3, each in its piece's own frame
    planes: Array  # n × 4: an outward normal and its height, likewise
    pairs: Any  # n × 2 pieces, the lower number first
    needed: Array  # for each pair, the gap that it must exceed
    blocks: Any  # n × 3: the pairs before the third number, from the last block's, are between two groups
    spare: float  # what "clear with some to spare" adds to `needed`
    largest: float  # the radius of a ball that stands for a floor


Body = tuple[Piece, Columns, Triple]  # a piece, with its own frame at one joint vector


@inner
def triple(a: Array) -> Triple:
    return a[0], a[1], a[2]


@inner
def own_axes(piece: Piece) -> Columns:
    return row(piece.axes, 0), row(piece.axes, 1), row(piece.axes, 2)


@inner
def place(piece: Piece, frames: Array) -> tuple[Columns, Triple]:
    """The rest of its `Body`: numba cannot return a record within a tuple."""
    frame, origin = frame_at(frames, piece.frame)
    x, y, z = own_axes(piece)
    return (apply(frame, x), apply(frame, y), apply(frame, z)), plus(
        origin, apply(frame, triple(piece.middle))
    )


@inner
def own_point(body: Body, point: Triple) -> Triple:
    return seen_from(body[1], minus(point, body[2]))
