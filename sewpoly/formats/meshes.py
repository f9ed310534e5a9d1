"""Mesh files, their hulls and their convex parts. trimesh reads, and SciPy's Qhull makes the hulls."""

import io
import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sewpoly.errors import InputError
from sewpoly.extras import require
from sewpoly.files import PathLike
from sewpoly.formats.text import describe, read_bytes
from sewpoly.kinematics.inputs import LARGEST_NUMBER
from sewpoly.kinematics.rotations import Array

Triangles = NDArray[np.integer]  # n × 3 indices of vertices

LARGEST_FILE = 100_000_000  # bytes
MOST_TRIANGLES = 2_000_000
MOST_HULL_VERTICES = 50_000
ENDINGS = ("stl", "obj", "dae", "ply", "off", "glb")

# In parts of the mesh's size:
THINNEST = 1e-6  # a flat hull is given this thickness on each side, so that it has an inside
SHALLOWEST_DENT = 1e-6  # above the rounding of STL's single precision
NARROWEST_FACE = 1e-10  # a narrower one's normal would depend on how its vertices are rounded

FACE_TILT = 1e-7  # radians by which a triangle may differ from the plane that Qhull means


def read_mesh(path: PathLike, scale: ArrayLike = 1.0) -> tuple[Array, Triangles]:
    """A file's distinct vertices, times `scale` (one number or three), and its triangles as their indices.

    COLLADA's unit is applied and its up axis is not, as in ROS.
    """
    name, ending = describe(path, "the mesh"), Path(path).suffix.lower().lstrip(".")
    if ending not in ENDINGS:
        raise InputError(f"{name} is not of a kind that is read; save it as one of {', '.join(ENDINGS)}")
    data = read_bytes(path, LARGEST_FILE, "the mesh")
    trimesh = require("trimesh", "mesh", f"reading {name}")
    if ending == "dae":
        require("collada", "mesh", f"reading {name}")
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)  # it logs tracebacks about textures
    try:
        with warnings.catch_warnings(action="ignore"):
            scene = trimesh.load(io.BytesIO(data), ending, force="scene", process=False, skip_materials=True)
            corners = _placed_triangles(scene, name)
    except InputError:
        raise
    except Exception as error:  # trimesh's parsers raise whatever they run into
        raise InputError(f"{name} is damaged ({type(error).__name__}); export it again") from None
    factors = np.broadcast_to(np.asarray(scale, float), (3,))
    with np.errstate(all="ignore"):
        corners = corners[:, :: -1 if factors.prod() < 0 else 1] * factors
    if not (np.abs(corners) <= LARGEST_NUMBER).all():
        raise InputError(f"{name} has a vertex that is not a finite number; export it again")
    vertices, indices = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    return vertices, indices.reshape(-1, 3)


def _placed_triangles(scene: Any, name: str) -> Array:
    """n × 3 corners × 3: the triangles of every node of a trimesh scene."""
    parts, count = [], 0
    for node in scene.graph.nodes_geometry:
        pose, key = scene.graph[node]
        mesh = scene.geometry[key]
        if not hasattr(mesh, "faces") or not len(mesh.faces):  # lines and points enclose nothing
            continue
        count += len(mesh.faces)
        if count > MOST_TRIANGLES:
            raise InputError(f"{name} has over {MOST_TRIANGLES:,} triangles; simplify it")
        unit, times, metres = str(mesh.units).partition(" * meters")
        size = float(unit) if times and not metres else 1.0
        placed = size * (np.asarray(mesh.vertices) @ pose[:3, :3].T + pose[:3, 3])
        parts.append(placed[np.asarray(mesh.faces)[:, :: -1 if np.linalg.det(pose) < 0 else 1]])
    if not parts:
        raise InputError(f"{name} holds no triangles; export it again as a surface")
    return np.concatenate(parts)


def hull(vertices: ArrayLike, what: str = "the mesh") -> dict[str, Any]:
    """The hull of some points as a written mesh: closed, wound outwards, every face a supporting plane."""
    points = np.unique(np.asarray(vertices, float).reshape(-1, 3), axis=0)
    size = float(np.ptp(points, axis=0).max()) if len(points) else 0.0
    if not size > 1e-7 * np.abs(points).max(initial=1e-30):
        raise InputError(f"{what} is no larger than a point; check its scale")
    for direction in np.linalg.eigh(np.cov(points.T))[1].T:
        if np.ptp(points @ direction) < THINNEST * size:
            points = np.vstack([points + side * THINNEST * size * direction for side in (-1, 1)])
    # Among points in one plane Qhull may leave triangles with no area or the wrong side up.
    for joggle in (0.0, 1e-8, 1e-7, 1e-6):
        moved = points + joggle * size * np.random.default_rng(0).uniform(-1, 1, points.shape)
        if surface := _surface(moved, what):
            return {"vertices": surface[0].tolist(), "triangles": surface[1].tolist(), "convex": True}
    raise InputError(f"{what} has no hull that can be computed; replace it by a box")


def _surface(points: Array, what: str) -> tuple[Array, Triangles] | None:
    from scipy.spatial import ConvexHull, QhullError

    try:
        found = ConvexHull(points - points.mean(axis=0))
    except QhullError:
        return None
    if len(found.vertices) > MOST_HULL_VERTICES:
        raise InputError(f"the hull of {what} has over {MOST_HULL_VERTICES:,} vertices; simplify it")
    normals = _normals(points[found.simplices])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    edges = np.linalg.norm(points[found.simplices] - points[np.roll(found.simplices, 1, axis=1)], axis=2)
    if (lengths[:, 0] < NARROWEST_FACE * np.abs(points).max() * edges.max(axis=1)).any():
        return None
    sides = np.sign(np.sum(normals * found.equations[:, :3], axis=1, keepdims=True))
    if not (np.abs(sides * normals - lengths * found.equations[:, :3]) < FACE_TILT * lengths).all():
        return None
    surface = _only_used(points, np.where(sides > 0, found.simplices, found.simplices[:, ::-1]))
    return surface if is_closed(surface[1]) else None


def _only_used(vertices: Array, triangles: Triangles) -> tuple[Array, Triangles]:
    used, renumbered = np.unique(triangles, return_inverse=True)
    return vertices[used], renumbered.reshape(-1, 3)


def is_closed(triangles: Triangles) -> bool:
    """Whether every edge is walked as often in one direction as in the other."""
    starts, ends = triangles.ravel().astype(np.int64), np.roll(triangles, -1, axis=1).ravel().astype(np.int64)
    return np.array_equal(np.sort(starts << 32 | ends), np.sort(ends << 32 | starts))


def convex_parts(vertices: Array, triangles: Triangles, what: str = "the mesh") -> list[dict[str, Any]]:
    """Written meshes that fill in nothing: a hull for each connected part that is closed and convex,
    and the triangles of the others as one more.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    edges = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    graph = coo_array((np.ones(triangles.size), edges), shape=(len(vertices),) * 2)
    labels = connected_components(graph, directed=False)[1][triangles[:, 0]]
    order = np.argsort(labels, kind="stable")
    hulls, loose = list[dict[str, Any]](), []
    for part in np.split(triangles[order], np.flatnonzero(np.diff(labels[order])) + 1):
        corners = vertices[part] - vertices[part[0, 0]]
        volume = np.linalg.det(corners).sum() / 6 if is_closed(part) else 0.0
        flat = THINNEST * np.abs(corners).max() ** 3 / 100
        if volume < -flat and len(part) < len(triangles):  # a cavity, which the hull around it would fill
            hulls, loose = [], [triangles]
            break
        if abs(volume) > flat and _covers(vertices[part], whole := hull(vertices[part], what)):
            hulls.append(whole)
        else:
            loose.append(part)
    if not loose:
        return hulls
    vertices, triangles = _only_used(vertices, np.concatenate(loose))
    return [*hulls, {"vertices": vertices.tolist(), "triangles": triangles.tolist(), "convex": False}]


def _covers(corners: Array, whole: dict[str, Any]) -> bool:
    """Whether a closed surface is that of its hull: it has the same area, and no triangle lies inside."""
    faces = np.array(whole["vertices"])[whole["triangles"]]
    normals = _normals(faces)
    areas = np.linalg.norm(normals, axis=1)
    if abs(np.linalg.norm(_normals(corners), axis=1).sum() - areas.sum()) > 1e-4 * areas.sum():
        return False
    normals /= areas[:, None]
    heights = np.sum(normals * faces[:, 0], axis=1)
    slack = SHALLOWEST_DENT * np.abs(faces).max()
    middles = np.array_split(corners.mean(axis=1), len(corners) // 256 + 1)
    return all(((some @ normals.T - heights).max(axis=1) > -slack).all() for some in middles)


def _normals(corners: Array) -> Array:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
