"""Shapes as users give them, checked and put in the written form that files and certificates have."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.meshes import convex_parts, hull, read_mesh
from sewpoly.kinematics.inputs import numbers, table
from sewpoly.kinematics.poses import pose_from_rpy
from sewpoly.kinematics.rotations import Array, quaternion_xyzw

Shape = dict[str, Any]

KINDS = ("box", "sphere", "cylinder", "capsule", "floor", "mesh")
MOST_VERTICES = 200_000  # of a scene's meshes together
_OTHER_KEYS = ("name", "position", "quat_xyzw", "rpy", "link", "scale", "convex")


def kind_of(shape: Mapping[str, Any]) -> str:
    return next(kind for kind in KINDS if kind in shape)


def written_shapes(given: Any, what: str, name: str) -> list[Shape]:
    """One shape, or the parts of a mesh file. `name` serves if it has none."""
    if isinstance(given, Mapping) and "name" in given:
        name = given["name"]
        if not isinstance(name, str) or not name:
            raise InputError(f"the name of {what} must be text; put it in quotes")
        what = f"{what} ({name[:60]})"
    given = table(given, what, (), KINDS + _OTHER_KEYS)
    kinds = [kind for kind in KINDS if kind in given]
    if len(kinds) != 1:
        raise InputError(f"{what} must have exactly one of the keys {', '.join(KINDS)}")
    kind, value = kinds[0], given[kinds[0]]
    for key in given.keys() & (_OTHER_KEYS[1:] if kind == "floor" else ("scale", "convex")):
        if kind != "mesh":
            raise InputError(f"{what} is a {kind}, which takes no {key}; remove it")
    if kind == "mesh":
        sizes: list[Any] = _meshes(value, given.get("scale", 1.0), given.get("convex"), what)
    elif kind == "floor":
        sizes = [_numbers(value, (), f"the floor's height in {what}")]
    elif kind in ("box", "sphere"):
        sizes = [_sizes(value, (3,) if kind == "box" else (), f"the {kind} of {what}")]
    else:
        value = table(value, f"the {kind} of {what}", ("radius", "length"))
        sizes = [{key: _sizes(value[key], (), f"the {key} of {what}") for key in ("radius", "length")}]
    placement = _placement(given, what)
    return [{"name": name, kind: size, **placement} for size in sizes]


def _numbers(value: Any, shape: tuple[int, ...], what: str) -> Any:
    return numbers(value, shape, what).tolist()


def _sizes(value: Any, shape: tuple[int, ...], what: str) -> Any:
    sizes = _numbers(value, shape, what)
    if (least := min(sizes) if shape else sizes) < 1e-9:
        raise InputError(f"{what} has the size {least:g}; give a positive one")
    return sizes


def _placement(given: Mapping[str, Any], what: str) -> Shape:
    placement: Shape = {}
    if "position" in given:
        placement["position"] = _numbers(given["position"], (3,), f"the position of {what}")
    if "rpy" in given:
        if "quat_xyzw" in given:
            raise InputError(f"{what} has both rpy and quat_xyzw; keep one")
        angles = numbers(given["rpy"], (3,), f"the rpy of {what}")
        if np.abs(angles).max() > 6.3:
            raise InputError(f"the rpy of {what} is more than a whole turn; give it in radians")
        placement["quat_xyzw"] = list(quaternion_xyzw(pose_from_rpy([0, 0, 0], angles)[:3, :3]))
    elif "quat_xyzw" in given:
        placement["quat_xyzw"] = _numbers(given["quat_xyzw"], (4,), f"the quat_xyzw of {what}")
        if math.hypot(*placement["quat_xyzw"]) < 1e-6:
            raise InputError(f"the quat_xyzw of {what} is zero; for no rotation, give [0, 0, 0, 1]")
    if "link" in given:
        if not isinstance(given["link"], str):
            raise InputError(f"the link of {what} must be a link's name; put it in quotes")
        placement["link"] = given["link"]
    return placement


def _meshes(value: Any, scale: Any, convex: Any, what: str) -> list[Shape]:
    """`convex` true takes the hull, and false the triangles; if nothing says, convex parts are looked for."""
    is_several = isinstance(scale, list | tuple | np.ndarray)
    factors, mesh = numbers(scale, (3,) if is_several else (), f"the scale of {what}"), f"the mesh of {what}"
    if not factors.all():
        raise InputError(f"the scale of {what} is zero; leave it out, or give 0.001 for millimetres")
    triangles: Any = None
    if isinstance(value, str | os.PathLike):
        vertices, triangles = read_mesh(value, factors)
        is_written = False
    else:
        value = table(value, f"{mesh}, if not a file's name,", ["vertices"], ["triangles", "convex"])
        convex = value.get("convex", convex)
        vertices = _rows(value["vertices"], MOST_VERTICES, f"the vertices of {what}") * factors
        if "triangles" in value:
            triangles = _rows(value["triangles"], 2 * MOST_VERTICES, f"the triangles of {what}")
            if not ((triangles == triangles.round()) & (triangles >= 0) & (triangles < len(vertices))).all():
                raise InputError(f"the triangles of {what} must number its vertices, from 0")
            triangles = triangles.astype(np.int64)[:, :: -1 if np.prod(factors) < 0 else 1]
        elif convex is not True:
            raise InputError(f'{mesh} has no triangles; give them, or "convex": true for its hull')
        is_written = triangles is not None
    if not isinstance(convex, bool | None):
        raise InputError(f"convex must be true or false in {what}")
    if not convex and len(triangles) > 2 * MOST_VERTICES:
        raise InputError(
            f"{mesh} has over {2 * MOST_VERTICES:,} triangles; "
            'simplify it, or add "convex": true for its hull'
        )
    if convex is None:  # each face may have vertices of its own
        vertices, merged = np.unique(vertices + 0.0, axis=0, return_inverse=True)
        return convex_parts(vertices, merged.ravel()[triangles], mesh)
    if convex and not is_written:
        return [hull(vertices, mesh)]
    return [{"vertices": vertices.tolist(), "triangles": triangles.tolist(), "convex": convex}]


def _rows(value: Any, most: int, what: str) -> Array:
    count = len(value) if isinstance(value, list | tuple) or np.ndim(value) else 0
    if not 0 < count <= most:
        raise InputError(f"{what} must be a list of 1 to {most:,} rows of three numbers")
    return numbers(value, (count, 3), what)
