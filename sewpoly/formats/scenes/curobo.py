"""cuRobo's world YAML: for each kind of shape, a table of obstacles by name. Quaternions are w, x, y, z."""

from pathlib import Path
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.scenes.reading import Origin, Reading, along, mesh_path, pose_from
from sewpoly.kinematics.inputs import numbers, table
from sewpoly.kinematics.rotations import norm

_KEYS = {  # required, then optional
    "cuboid": (["dims", "pose"], []),
    "sphere": (["radius"], ["pose", "position"]),
    "cylinder": (["radius", "height", "pose"], []),
    "capsule": (["radius", "base", "tip"], ["pose"]),
    "mesh": ([], ["pose", "file_path", "vertices", "faces", "scale"]),
}
_LOOKS = ["color", "texture", "texture_id", "material"]
KINDS = (*_KEYS, "blox", "voxel")


def read_curobo(data: Any, path: Path) -> Reading:
    reading = Reading(origin=Origin("cuRobo"))
    for kind, entries in table(data, "cuRobo's world", (), KINDS).items():
        if entries and (kind not in _KEYS or not isinstance(entries, dict)):
            fix = "a table of obstacles by name" if kind in _KEYS else "boxes or a mesh; maps are not read"
            raise InputError(f"its {kind} cannot be used; give {fix}")
        for name, entry in (entries or {}).items():
            required, optional = _KEYS[kind]
            _add(reading, kind, name, table(entry, f"the {kind} {name}", required, optional + _LOOKS), path)
    return reading


def _add(reading: Reading, kind: str, name: str, entry: Any, path: Path) -> None:
    x, y, z, w, *turn = numbers(entry.get("pose", [0, 0, 0, 1, 0, 0, 0]), (7,), f"the pose of {name}")
    if kind == "sphere" and ("pose" in entry) == ("position" in entry):
        raise InputError(f"the sphere {name} must have a pose or a position; give one")
    pose = pose_from(entry.get("position", [x, y, z]), [*turn, w], name)
    if kind == "cuboid":
        reading.add(name, "box", entry["dims"], pose)
    elif kind == "sphere":
        reading.add(name, kind, entry["radius"], pose)
    elif kind == "cylinder":
        reading.add(name, kind, {"radius": entry["radius"], "length": entry["height"]}, pose)
    elif kind == "capsule":
        base, tip = (numbers(entry[end], (3,), f"the {end} of {name}") for end in ("base", "tip"))
        length = norm(tip - base)
        pose = pose @ along((tip - base) / length if length else np.eye(3)[2], (base + tip) / 2)
        size = {"radius": entry["radius"], "length": length} if length else entry["radius"]
        reading.add(name, kind if length else "sphere", size, pose)
    elif entry.keys() & {"file_path", "vertices", "faces"} == {"file_path"}:
        reading.add(name, kind, mesh_path(entry["file_path"], path), pose, scale=entry.get("scale") or 1)
    elif "file_path" not in entry:
        mesh = {"vertices": entry.get("vertices"), "triangles": entry.get("faces")}
        reading.add(name, kind, mesh, pose, scale=entry.get("scale") or 1)
    else:
        raise InputError(f"the mesh {name} has both a file and vertices; keep one")
