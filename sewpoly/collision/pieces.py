"""Written shapes as records of convex pieces, in groups that have bounds of their own."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sewpoly.collision.compiled.bounds import ROUNDING
from sewpoly.collision.compiled.world import BOX, CYLINDER, FLOOR, HULL, PIECE, ROUNDED, TRIANGLE
from sewpoly.collision.shapes import Shape, kind_of
from sewpoly.errors import InputError
from sewpoly.formats.meshes import is_closed
from sewpoly.kinematics.rotations import Array, pose_matrix, quaternion_rows

LARGEST_GROUP = 32
TILT = 1e-14  # twice what rounding, and reading vertices as decimals, can turn a face; see `_hull_planes`


class Pieces(NamedTuple):
    """Pieces of one name on one link that lie together make a group, whose bounds are tested first."""

    records: Any  # of `PIECE`
    bounds: Any  # one more such record for each group
    vertices: Array
    planes: Array
    names: tuple[str, ...]  # for each piece
    members: Any  # the pieces' numbers, group by group
    sizes: Any  # of the groups
    meshes: dict[str, float]  # the width of the largest mesh of each name

    def placed(self, links: Sequence[tuple[int, Array]], span: float) -> "Pieces":
        """On a chain. `links` has each shape's frame and its link's pose there; `span` bounds any origin."""
        records = stacked(self.records, self.bounds)
        shapes = records["frame"].copy()
        poses = np.array([pose for _, pose in links]).reshape(-1, 4, 4)[shapes]
        records["frame"] = np.array([frame for frame, _ in links], int)[shapes]
        records["middle"] = np.einsum("nij,nj->ni", poses[:, :3, :3], records["middle"]) + poses[:, :3, 3]
        records["axes"] = records["axes"] @ poses[:, :3, :3].transpose(0, 2, 1)
        records["slack"] += ROUNDING * (span + np.abs(poses[:, :3, 3]).sum(axis=1))
        return self._replace(records=records[: len(self.names)], bounds=records[len(self.names) :])

    def joined(self, other: "Pieces") -> "Pieces":
        records, count = stacked(self.records, other.records), len(self.names)
        records["vertices"][count:] += len(self.vertices)
        records["planes"][count:] += len(self.planes)
        return Pieces(
            records,
            stacked(self.bounds, other.bounds),
            np.concatenate([self.vertices, other.vertices]),
            np.concatenate([self.planes, other.planes]),
            self.names + other.names,
            np.concatenate([self.members, other.members + count]),
            np.concatenate([self.sizes, other.sizes]),
            self.meshes | other.meshes,
        )


def stacked(first: Any, second: Any) -> Any:
    """Two arrays of records as one; NumPy would take far longer, comparing and copying field by field."""
    return np.frombuffer(bytearray(first.tobytes() + second.tobytes()), PIECE)


def count_pieces(shape: Shape) -> int:
    return len(shape["mesh"]["triangles"]) if "mesh" in shape and not shape["mesh"]["convex"] else 1


def pose_of(shape: Shape) -> Array:
    """In its link's frame."""
    position = shape.get("position", (0.0, 0.0, shape.get("floor", 0.0)))
    return pose_matrix(quaternion_rows(*shape.get("quat_xyzw", (0.0, 0.0, 0.0, 1.0))), position)


def pack(shapes: Sequence[Shape]) -> Pieces:
    """Each piece in its link's frame. Until they are `placed`, a piece's `frame` is its shape's number."""
    records = np.zeros(sum(map(count_pieces, shapes)), PIECE)
    vertices, planes = [np.empty((0, 3))], [np.empty((0, 4))]
    names: list[str] = []
    meshes: dict[str, float] = {}
    together: dict[Any, list[int]] = {}
    for index, shape in enumerate(shapes):
        numbers = range(len(names), len(names) + count_pieces(shape))
        own = records[numbers.start : numbers.stop]
        if "mesh" in shape:
            points, faces = _fill_mesh(own, shape)
            vertices.append(points)
            planes.append(faces)
            width = np.ptp([own["middle"] - own["half"], own["middle"] + own["half"]], axis=(0, 1)).max()
            meshes[shape["name"]] = max(meshes.get(shape["name"], 0.0), width)
        else:
            own["kind"], own["half"], own["radius"], own["bound"] = _primitive(shape)
            own["inside"] = 0.0, 0.0, -1.0 * ("floor" in shape)
        pose = pose_of(shape)
        own["slack"] = math.hypot(*pose[:3, 3].tolist()) + np.abs(own["middle"]).sum(axis=1)
        own["frame"], own["axes"] = index, pose[:3, :3].T
        own["middle"] = own["middle"] @ pose[:3, :3].T + pose[:3, 3]
        names += [shape["name"]] * len(numbers)
        thing = index if "floor" in shape else (shape["name"], shape.get("link"))
        together.setdefault(thing, []).extend(numbers)
    records["slack"] = ROUNDING * (records["slack"] + np.where(records["kind"] == FLOOR, 0, records["bound"]))
    for key in "vertices", "planes":  # so far each piece has 0 and its count
        records[key] += (np.cumsum(records[key][:, 1]) - records[key][:, 1])[:, None]
    groups = [group for same in together.values() for group in _split(np.array(same), records["middle"])]
    members, sizes = np.concatenate([np.empty(0, int), *groups]), np.array(list(map(len, groups)), int)
    bounds = _group_bounds(records, groups)
    return Pieces(
        records, bounds, np.vstack(vertices), np.vstack(planes), tuple(names), members, sizes, meshes
    )


def _primitive(shape: Shape) -> tuple[int, Sequence[float], float, float]:
    """Its kind, half the sides of its core, its radius and its bound."""
    kind = kind_of(shape)
    size = shape[kind]
    if kind == "box":
        return BOX, [side / 2 for side in size], 0.0, math.hypot(*size) / 2
    if kind == "floor":
        return FLOOR, (0.0, 0.0, 0.0), 0.0, math.inf
    radius, half = (size, 0.0) if kind == "sphere" else (size["radius"], size["length"] / 2)
    if kind == "cylinder":
        return CYLINDER, (radius, radius, half), 0.0, math.hypot(radius, half)
    return ROUNDED, (0.0, 0.0, half), radius, radius + half


def _fill_mesh(own: Any, shape: Shape) -> tuple[Array, Array]:
    """Fill its pieces' records in the shape's frame, and return their vertices and planes."""
    mesh = shape["mesh"]
    vertices, triangles = np.array(mesh["vertices"]), np.array(mesh["triangles"])
    points = vertices[None] if mesh["convex"] else vertices[triangles]  # pieces × points × 3
    own["middle"] = (points.min(axis=1) + points.max(axis=1)) / 2
    points = points - own["middle"][:, None]
    own["half"], own["bound"] = np.abs(points).max(axis=1), np.linalg.norm(points, axis=2).max(axis=1)
    own["kind"], own["inside"] = HULL if mesh["convex"] else TRIANGLE, points.mean(axis=1)
    if mesh["convex"]:
        planes = _hull_planes(vertices[triangles], own[0])
        has_an_inside = len(planes) and (planes[:, :3] @ own["inside"][0] < planes[:, 3]).all()
        if not (is_closed(triangles) and has_an_inside):
            raise InputError(
                f"the triangles of the convex mesh {shape['name']} are not a closed surface wound outwards, "
                "or one has next to no area; leave them out, and the vertices' hull is taken"
            )
    else:
        planes = _triangle_planes(points)
    own["vertices"][:, 1], own["planes"][:, 1] = points.shape[1], len(planes) // len(own)
    return points.reshape(-1, 3), planes


def _hull_planes(corners: Array, piece: Any) -> Array:
    """Each face's plane, lowered by what a tilt of its normal could gain within twice the piece's bound.

    An edge is off by under 7u·M, for coordinates up to M and u = 2⁻⁵³. So the cross product n of two edges
    up to E long is off by under 25u·M·E, and its direction by under 50u·M·E/|n|.
    """
    edges = corners - np.roll(corners, 1, axis=1)
    kept = np.abs(edges).max(axis=2).min(axis=1) > 0  # a face with a corner twice covers nothing
    corners, edges = corners[kept], edges[kept]
    normals = np.cross(edges[:, 1], edges[:, 2])
    areas = np.maximum(np.linalg.norm(normals, axis=1), 1e-100)
    normals /= areas[:, None]
    tilts = TILT * np.abs(corners).max(initial=0.0) * np.linalg.norm(edges, axis=2).max(axis=1) / areas
    heights = np.sum(normals * (corners[:, 0] - piece["middle"]), axis=1)
    return np.column_stack([normals, heights - 3 * piece["bound"] * tilts])


def _triangle_planes(corners: Array) -> Array:
    """Nine planes around each triangle, which also hold one that has no area. They are not trusted."""
    edges = corners - np.roll(corners, 1, axis=1)
    frames = np.linalg.svd(edges)[2]  # rows: along the triangle, across it, and its normal
    outwards = np.cross(edges, np.cross(edges[:, :1], edges[:, 1:2]))
    sizes = np.linalg.norm(outwards, axis=2, keepdims=True)
    outwards = np.where(sizes > 1e-100, outwards / np.maximum(sizes, 1e-100), frames)
    normals = np.concatenate([frames, -frames, outwards], axis=1)
    heights = (normals @ corners.transpose(0, 2, 1)).max(axis=2, keepdims=True)
    return np.concatenate([normals, heights], axis=2).reshape(-1, 4)


def _split(numbers: Any, middles: Array) -> list[Any]:
    """Halve across the widest direction until each group is small."""
    if len(numbers) <= LARGEST_GROUP:
        return [numbers]
    points = middles[numbers]
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
    return [group for half in np.array_split(numbers[order], 2) for group in _split(half, middles)]


def _group_bounds(records: Any, groups: list[Any]) -> Any:
    """For each group, a box and a ball around its pieces, as a record; a lone piece stands for itself."""
    bounds = records[[group[0] for group in groups]]
    for bound, group in zip(bounds, groups, strict=True):
        if len(group) > 1:
            own = records[group]
            reaches = np.einsum("na,nax->nx", own["half"], np.abs(own["axes"])) + own["radius"][:, None]
            low, high = (own["middle"] - reaches).min(axis=0), (own["middle"] + reaches).max(axis=0)
            bound["kind"], bound["axes"], bound["radius"] = BOX, np.eye(3), 0.0
            bound["middle"], bound["half"] = (low + high) / 2, (high - low) / 2
            bound["slack"] = 4 * own["slack"].max()
            bound["bound"] = (np.linalg.norm(own["middle"] - bound["middle"], axis=1) + own["bound"]).max()
    return bounds
