"""MJCF's colliding geoms, and the bodies between which it looks for no contact.

MuJoCo resolves classes, frames and `fromto`, but is shown no mesh: it would open the file, and move the geom
to the mesh's centre of mass. Each mesh geom becomes a box, with its mesh's number as user data.
"""

import os
from itertools import combinations
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.robots.shapes.source import Mesh, ShapeSource, shape_on
from sewpoly.formats.robots.tree import transform
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.links import Pairs
from sewpoly.kinematics.rotations import quaternion_rows

MOST_BODIES = 500

_STOOD_IN_FOR = ("", "mesh", "hfield", "sdf")  # by the geom's group, which is inherited as its type is


def stand_in_for_meshes(model: Element, folder: Path, meshes: list[Mesh]) -> None:
    """Take the meshes out of a model's skeleton, and add them to `meshes`."""
    settings = {key: value for compiler in model.findall("compiler") for key, value in compiler.items()}
    assets = folder / settings.get("meshdir", settings.get("assetdir", ""))
    scales: dict[str, str] = {}
    for default in model.findall("default"):
        _inherit_scales(default, scales.get("main", "1 1 1"), scales)
    number = {}
    for mesh in model.findall("asset/mesh"):
        name = mesh.get("name") or Path(mesh.get("file", "")).stem
        scale = _floats(mesh, "scale", scales.get(mesh.get("class", "main"), "1 1 1"), 3)
        w, x, y, z = _floats(mesh, "refquat", "1 0 0 0", 4)
        turn = np.array(quaternion_rows(x, y, z, w)) if any((w, x, y, z)) else np.eye(3)
        count = len(mesh.get("vertex", "").split()) // 3 * 3
        source: str | tuple[float, ...] = _floats(mesh, "vertex", "", count)
        if file := mesh.get("file"):
            file = Path(file).name if settings.get("strippath") == "true" else file
            files = [os.path.abspath(Path(place, file)) for place in (assets, mesh.attrib["beside"])]
            source = next(filter(os.path.exists, files), files[0])
        meshes.append(Mesh(source, scale, _floats(mesh, "refpos", "0 0 0", 3), tuple(turn.ravel().tolist())))
        number[name] = len(meshes)
    for parent in list(model.iter()):
        parent[:] = [child for child in parent if child.tag != "mesh"]
    for geom in model.iter("geom"):
        if (kind := geom.get("type")) is not None:
            geom.set("group", str(_STOOD_IN_FOR.index(kind) if kind in _STOOD_IN_FOR else 0))
        if kind in _STOOD_IN_FOR:
            geom.set("type", "box")
        if kind in _STOOD_IN_FOR or "mesh" in geom.attrib:
            geom.set("size", "1 1 1")
        if "mesh" in geom.attrib:
            geom.set("user", str(number.get(geom.attrib.pop("mesh"), -1)))


def _inherit_scales(default: Element, scale: str, scales: dict[str, str]) -> None:
    for mesh in default.findall("mesh"):
        scale = mesh.get("scale", scale)
    scales[default.get("class", "main")] = scale
    for child in default.findall("default"):
        _inherit_scales(child, scale, scales)


def _floats(mesh: Element, key: str, default: str, count: int) -> tuple[float, ...]:
    what = f"the {key} of the mesh {mesh.get('name') or mesh.get('file')}"
    try:
        values = [float(word) for word in mesh.get(key, default).split()]
    except ValueError:
        raise InputError(f"{what} must be numbers") from None
    return tuple(numbers(values, (count,), what).tolist())


def add_mjcf_shapes(
    mujoco: Any, model: Any, names: list[str], meshes: list[Mesh], source: ShapeSource
) -> Pairs:
    """Add the geoms that can collide, and return the pairs of their bodies that MuJoCo lets touch."""
    paired = set(map(frozenset, zip(model.pair_geom1.tolist(), model.pair_geom2.tolist(), strict=True)))
    listed = set().union(*paired)
    masks: dict[int, set[tuple[int, int]]] = {}
    for i in range(model.ngeom):
        geom, body = model.geom(i), int(model.geom_bodyid[i])
        if not (geom.contype[0] or geom.conaffinity[0] or i in listed):
            continue
        what = f"the geom {geom.name or f'#{i}'} of body {names[body]}"
        kind = mujoco.mjtGeom(geom.type[0]).name.removeprefix("mjGEOM_").lower()
        kind, mesh = _STOOD_IN_FOR[geom.group[0]] or kind, int(geom.user[0]) if model.nuser_geom else 0
        if kind == "plane":
            source.notes.append(f"The plane, {what}, is no shape of the arm; for a floor, give --floor.")
            continue
        radius, half, _ = halves = numbers(geom.size, (3,), f"the size of {what}").tolist()
        sizes = {"sphere": radius, "box": [2 * x for x in halves]}
        sizes |= {rod: {"radius": radius, "length": 2 * half} for rod in ("cylinder", "capsule")}
        if kind == "mesh" and mesh <= 0:
            raise InputError(f"{what} names a mesh that the file does not define; add it")
        if kind != "mesh" and (mesh or kind not in sizes):
            fitted = " fitted to a mesh" if mesh else ""
            raise InputError(
                f"{what} is of the type {kind}{fitted}; make it a mesh, or a sized box or capsule"
            )
        w, x, y, z = numbers(geom.quat, (4,), f"the orientation of {what}").tolist()
        position = numbers(geom.pos, (3,), f"the position of {what}")
        pose = transform(np.array(quaternion_rows(x, y, z, w)), position)
        source.shapes.append(shape_on(names[body], kind, meshes[mesh - 1] if mesh else sizes[kind], pose))
        masks.setdefault(body, set()).add((int(geom.contype[0]), int(geom.conaffinity[0])))
    drawn = dict.fromkeys(model.geom_bodyid.tolist())
    source.note_bare(names[body] for body in drawn if body and body not in masks)
    if len(masks) > MOST_BODIES:
        raise InputError(
            f"over the limit of {MOST_BODIES} bodies have geoms that collide; keep the arm alone"
        )
    checked = {frozenset(model.geom_bodyid[list(pair)].tolist()) for pair in paired}
    excluded = {frozenset(divmod(signature, 1 << 16)) for signature in model.exclude_signature.tolist()}

    def may_touch(a: int, b: int) -> bool:
        if {a, b} in checked:
            return False
        meet = any(t1 & a2 or t2 & a1 for t1, a1 in masks[a] for t2, a2 in masks[b])
        return not meet or {a, b} in excluded or _carries(model, a, b) or _carries(model, b, a)

    return tuple((names[a], names[b]) for a, b in combinations(masks, 2) if may_touch(a, b))


def _carries(model: Any, parent: int, child: int) -> bool:
    """MuJoCo's filter of parent and child. It spares what is fixed to the world; here, not the arm's base."""
    moving = model.body_weldid[child]
    mount = model.body_parentid[moving]
    if model.body_weldid[mount] == 0:
        return bool(moving and parent and parent == mount)
    return bool(model.body_weldid[parent] == model.body_weldid[mount])
