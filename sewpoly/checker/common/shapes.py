"""Convex solids, each in its own frame: how far one extends in a direction, and which balls it holds."""

from collections import Counter
from functools import cached_property, reduce
from typing import Any

from flint import arb, arb_mat, fmpq, fmpq_mat, fmpz, fmpz_mat

from sewpoly.checker.common.reading import exact, fields, items, number, require, whole
from sewpoly.checker.common.vectors import ZERO, Vector, add, cross, dot, length, transposed

SOLIDS = ("box", "sphere", "cylinder", "capsule", "floor", "mesh")
GRID = 2**60


class Primitive:
    """The points within `rounding` of a box of these half sizes; two sizes are a cylinder's."""

    def __init__(self, half: Vector, rounding: arb) -> None:
        self.half, self.rounding = half, rounding
        self.bounding_ball = ZERO, length(half) + rounding

    def _folded(self, v: Vector) -> Vector:
        return [abs(x) for x in v] if len(self.half) == 3 else [length(v[:2]), abs(v[2])]

    def extent(self, direction: Vector) -> arb:
        return sum((x * h for x, h in zip(self._folded(direction), self.half, strict=True)), self.rounding)

    def holds(self, centre: Vector, radius: arb) -> bool:
        beyond = add(self._folded(centre), self.half, -1)
        outside = length([x.max(0) for x in beyond]) + reduce(arb.max, beyond).min(0)  # the signed distance
        return outside + radius <= self.rounding


class Floor:
    """The half-space below a height. It has no bounding ball, and an extent only upwards."""

    bounding_ball = ZERO, arb("nan")

    def __init__(self, height: arb) -> None:
        self.height = height

    def extent(self, direction: Vector) -> arb:
        return arb("nan")

    def holds(self, centre: Vector, radius: arb) -> bool:
        return centre[2] + radius <= self.height


class Hull:
    """The convex hull of exact points. Without `faces` it is a lone triangle, which has no inside."""

    def __init__(self, points: list[list[fmpq]], faces: list[list[int]] | None = None) -> None:
        self.points, self.faces = points, faces

    @cached_property
    def _whole_numbers(self) -> tuple[fmpz_mat, fmpz, arb]:
        """The points times a common denominator; that; and the farthest one's distance from the origin."""
        return *fmpq_mat(self.points).numer_denom(), arb(max(dot(p, p) for p in self.points)).sqrt()

    @cached_property
    def bounding_ball(self) -> tuple[Vector, arb]:
        middle = [(min(column) + max(column)) / 2 for column in transposed(self.points)]
        spokes = (add(point, middle, -1) for point in self.points)
        return list(map(arb, middle)), arb(max(dot(spoke, spoke) for spoke in spokes)).sqrt()

    def extent(self, direction: Vector) -> arb:
        """Exact along a direction of whole numbers, which is quick; plus what the difference can add."""
        points, denominator, farthest = self._whole_numbers
        close = [int(float(x) * GRID) for x in direction]
        most = arb(max((points * fmpz_mat(3, 1, close)).entries())) / denominator
        return (most + farthest * length(add(close, direction, -GRID))) / GRID

    @cached_property
    def _planes(self) -> arb_mat:
        """For each face that has an area, the row that takes (x, 1) to how far x is behind it."""
        faces, rows = self.faces or [], []
        edges = Counter((face[i - 1], face[i]) for face in faces for i in range(3))
        require(all(edges[a, b] == edges[b, a] for a, b in edges), "a convex mesh's surface is not closed")
        for a, b, c in ([self.points[i] for i in face] for face in faces):
            normal = cross(add(b, a, -1), add(c, a, -1))
            if squared := dot(normal, normal):
                size = arb(squared).sqrt()
                rows.append([*(-x / size for x in normal), dot(normal, a) / size])
        require(rows, "a convex mesh has no surface")
        return arb_mat(rows)

    def holds(self, centre: Vector, radius: arb) -> bool:
        """A closed surface winds round a point that is strictly behind all its faces."""
        return all(depth > radius for depth in (self._planes * arb_mat(4, 1, [*centre, 1])).entries())


Solid = Primitive | Floor | Hull


def read_solids(shape: dict[str, Any], what: str) -> list[Solid]:
    """A written shape's one solid, or its triangles if it is a mesh that is not convex."""
    kinds = [kind for kind in SOLIDS if kind in shape]
    require(len(kinds) == 1, f"{what} does not have exactly one of {', '.join(SOLIDS)}")
    kind, value, zero = kinds[0], shape[kinds[0]], arb(0)
    if kind == "mesh":
        return _read_mesh(fields(value, f"{what}'s mesh", ["vertices", "triangles", "convex"]), what)
    if kind == "floor":
        require(shape.keys() == {"name", "floor"}, f"{what} is a floor, which has no pose or link")
        return [Floor(number(value, what))]
    if kind == "box":
        return [Primitive([size(side, f"a side of {what}") / 2 for side in items(value, what, 3)], zero)]
    if kind == "sphere":
        return [Primitive(ZERO, size(value, f"the radius of {what}"))]
    fields(value, f"{what}'s {kind}", ["radius", "length"])
    radius, height = (size(value[key], f"the {key} of {what}") for key in ("radius", "length"))
    if kind == "cylinder":
        return [Primitive([radius, height / 2], zero)]
    return [Primitive([zero, zero, height / 2], radius)]


def size(value: Any, what: str) -> arb:
    require(exact(value, what) >= 0, f"{what} is negative")
    return number(value, what)


def _read_mesh(mesh: dict[str, Any], what: str) -> list[Solid]:
    vertex, corner = f"a vertex of {what}", f"a triangle's corner in {what}"
    points = [[exact(x, vertex) for x in items(p, vertex, 3)] for p in items(mesh["vertices"], what)]
    triangles = items(mesh["triangles"], what)
    faces = [[whole(i, corner, 0, len(points) - 1) for i in items(face, corner, 3)] for face in triangles]
    require(faces, f"{what} has no triangle")
    require(isinstance(mesh["convex"], bool), f"{what}: convex is neither true nor false")
    return [Hull(points, faces)] if mesh["convex"] else [Hull([points[i] for i in face]) for face in faces]
