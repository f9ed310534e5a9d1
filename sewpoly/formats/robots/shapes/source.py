"""An arm's collision shapes. Neither a missing mesh nor a faulty shape matters until a scene needs them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from sewpoly.errors import InputError, prefixed
from sewpoly.formats.robots.packages import MISSING_PACKAGE, find_package
from sewpoly.formats.robots.tree import listed
from sewpoly.kinematics.links import Shapes
from sewpoly.kinematics.rotations import Array, quaternion_xyzw

MOST_SHAPES = 5_000


@dataclass(frozen=True)
class Mesh:
    """The hull of a mesh's vertices v, once they are moved to `scale`·(v - `centre`)·`turn`."""

    source: str | tuple[float, ...]  # a file as the description names it, or the vertices' coordinates
    scale: tuple[float, ...]
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)
    turn: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)


def shape_on(link: str, kind: str, size: Any, pose: Array) -> dict[str, Any]:
    """The written form of a shape at the 4×4 `pose` in its link."""
    if kind == "capsule" and not size["length"]:
        kind, size = "sphere", size["radius"]
    shape = {"name": link, kind: size}
    if pose[:3, 3].any():
        shape["position"] = (pose[:3, 3] + 0.0).tolist()
    if kind != "sphere" and not np.array_equal(pose[:3, :3], np.eye(3)):
        shape["quat_xyzw"] = list(quaternion_xyzw(pose[:3, :3]))
    return shape | {"link": link}


@dataclass(eq=False)
class ShapeSource:
    """Called, it gives the written shapes, reading the meshes once."""

    path: Path  # the description's, absolute
    packages: Mapping[str, str] = field(default_factory=dict)
    shapes: list[dict[str, Any]] = field(default_factory=list)  # written, but with a `Mesh` for each mesh
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __call__(self) -> Shapes:
        return self._written

    def note_bare(self, links: Iterable[str]) -> None:
        if bare := list(links):
            self.notes.append(f"These links are drawn, but have no collision shape: {listed(bare)}.")

    @cached_property
    def _written(self) -> Shapes:
        if len(self.shapes) > MOST_SHAPES:
            raise InputError(f"{self.path} has over the limit of {MOST_SHAPES} collision shapes; use fewer")
        if self.faults:
            raise InputError(f"the shapes of {self.path} cannot be used: {self.faults[0]}")
        hulls: dict[Mesh, dict[str, Any]] = {}
        for shape in self.shapes:
            if "mesh" in shape and shape["mesh"] not in hulls:
                with prefixed(f"in the shape of link {shape['link']}, "):
                    hulls[shape["mesh"]] = self._hull(shape["mesh"])
        return tuple(own | {"mesh": hulls[own["mesh"]]} if "mesh" in own else own for own in self.shapes)

    def _hull(self, mesh: Mesh) -> dict[str, Any]:
        from sewpoly.formats.meshes import hull, read_mesh

        if isinstance(mesh.source, str):
            vertices, what = read_mesh(self._located(mesh.source))[0], f"the mesh {mesh.source}"
        else:
            vertices, what = np.reshape(mesh.source, (-1, 3)), "the mesh"
        return hull((vertices - mesh.centre) @ np.reshape(mesh.turn, (3, 3)) * mesh.scale, what)

    def _located(self, name: str) -> Path:
        if missing := MISSING_PACKAGE.search(name):  # xacro's $(find …) failed
            name = f"package://{missing[1]}{name[missing.end() :]}"
        scheme, is_address, rest = name.partition("://")
        if not is_address or scheme == "file":
            path = self.path.parent / (rest or name)
        elif scheme in ("package", "model"):
            package, _, inside = rest.partition("/")
            named = package and (self.packages.get(package) or find_package(package, self.path))
            if named is None:  # example-robot-data's folder has this name, and its manifest another
                named = next((folder for folder in self.path.parents if folder.name == package), None)
            if named is None:
                raise InputError(
                    f"the mesh {name} needs the package {package}, which is in no folder around "
                    f"{self.path.name}; give --package {package}=FOLDER"
                )
            path = Path(named or self.path.parent, inside.lstrip("/"))
        else:
            raise InputError(f"the mesh {name} is not a local file; fetch it, and name its path")
        for place in (path, Path(unquote(str(path)))):
            if os.path.exists(place):
                return place
        fix = f"give --package {package}=FOLDER" if scheme in ("package", "model") else "mend its name"
        raise InputError(f"the mesh {path} is missing; put it there, or {fix}")
