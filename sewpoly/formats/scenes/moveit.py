"""MoveIt's PlanningScene message as YAML: as ROS prints it, or as MotionBenchMaker writes it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.scenes.reading import Origin, Reading, mesh_path, pose_from
from sewpoly.kinematics.inputs import numbers, table
from sewpoly.kinematics.rotations import Array

KEYS = (
    "world", "robot_state", "allowed_collision_matrix", "fixed_frame_transforms", "link_padding",
    "link_scale", "name", "robot_model_name", "object_colors", "is_diff",
)  # fmt: skip
_OBJECT_KEYS = (
    "header", "pose", "type", "operation", "primitives", "primitive_poses", "meshes", "mesh_poses", "planes",
    "plane_poses", "subframe_names", "subframe_poses",
)  # fmt: skip
_ENTRIES = ("entry_names", "entry_values")
_PARTS = {  # the fields of the messages that these keys hold
    "world": ("collision_objects", "octomap"),
    "robot_state": ("joint_state", "multi_dof_joint_state", "attached_collision_objects", "is_diff"),
    "joint_state": ("header", "name", "position", "velocity", "effort"),
    "multi_dof_joint_state": ("header", "joint_names", "transforms", "twist", "wrench"),
    "allowed_collision_matrix": (*_ENTRIES, *(f"default_{key}" for key in _ENTRIES)),
}
_HELD_KEYS = ("link_name", "object", "touch_links", "detach_posture", "weight")
_PRIMITIVES = {"1": "box", "2": "sphere", "3": "cylinder", "4": "cone"}
_ADDS = (None, "0", "\0", "aa==", "add", "2", "\2", "ag==", "append")  # a byte, however it was printed
_WORLDS = ("", "world", "map", "odom", "odom_combined")  # the usual names of a virtual joint's parent


def read_moveit(data: Any, path: Path) -> Reading:
    data = _fields(data, "the planning scene", *KEYS)
    world, state = _part(data, "world"), _part(data, "robot_state")
    octomap = world["octomap"]
    while isinstance(octomap, Mapping):
        octomap = octomap.get("octomap", octomap.get("data"))
    if octomap:
        raise InputError("it has an octomap, which is not read; clear it, or replace it by boxes or a mesh")
    frames = _Frames(data, state)
    reading = Reading(origin=frames.origin)
    for entry in _list(world, "collision_objects"):
        _add_object(reading, entry, path, frames, None)
    for held in _list(state, "attached_collision_objects"):
        held = _fields(held, "an attached object", *_HELD_KEYS)
        name = _add_object(reading, held["object"], path, frames, str(held["link_name"]))
        reading.allow += [[name, str(link)] for link in _list(held, "touch_links")]
    reading.allow += _allowed(_part(data, "allowed_collision_matrix"), reading)
    for key, field, usual in ("link_padding", "padding", 0), ("link_scale", "scale", 1):
        entries = (_fields(entry, f"its {key}", "link_name", field) for entry in _list(data, key))
        if links := [str(entry["link_name"]) for entry in entries if entry[field] != usual]:
            reading.notes.append(f"the {field} of {', '.join(links[:20])} is not applied; give a clearance")
    if any(_list(_part(state, "joint_state"), "position")):
        reading.notes.append(
            "the scene's joint positions are not used: fingers are at zero unless they are held"
        )
    return reading


class _Frames:
    """Where the frames that objects are given in are, from the description's root."""

    def __init__(self, data: Any, state: Any) -> None:
        self.origin, self.root_pose = Origin("MoveIt"), np.eye(4)
        self.fixed: dict[str, tuple[str, Array]] = {}
        for entry in _list(data, "fixed_frame_transforms"):
            entry = _fields(entry, "a fixed frame", "header", "child_frame_id", "transform")
            name, parent = _frame(entry), str(entry["child_frame_id"] or "").lstrip("/")  # MoveIt swaps them
            pose = _pose(entry["transform"], f"the frame {name}", "translation", "rotation")
            self.fixed[name] = parent, pose
        joints = _part(state, "multi_dof_joint_state")
        self.worlds = {*_WORLDS, *(planning_frame for planning_frame, _ in self.fixed.values())}
        if len(transforms := _list(joints, "transforms")) > 1:
            raise InputError("it has several joints of many degrees of freedom; keep only the virtual joint")
        if transforms:
            self.root_pose = _pose(transforms[0], "the virtual joint", "translation", "rotation")
            self.worlds.add(_frame(joints))

    def placed(self, frame: str, pose: Array) -> tuple[str | None, Array]:
        """The link that a pose in `frame` is on, or None for the root; and the pose there."""
        if frame and frame in self.fixed:
            frame, pose = self.fixed[frame][0], self.fixed[frame][1] @ pose
        elif not frame:  # the planning frame, which is what every fixed frame hangs on
            frame = next(iter(self.fixed.values()), [""])[0]
        if frame in self.worlds:
            self.origin.world = self.origin.world or frame
            return None, np.linalg.inv(self.root_pose) @ pose
        self.origin.fixed.add(frame)
        return frame, pose


def _add_object(reading: Reading, entry: Any, path: Path, frames: _Frames, holder: str | None) -> str:
    entry = _fields(entry, "a collision object", "id", *_OBJECT_KEYS)
    name, frame = "" if entry["id"] is None else str(entry["id"]), _frame(entry)
    if (None if entry["operation"] is None else str(entry["operation"]).strip().lower()) not in _ADDS:
        raise InputError(
            f"the object {name} is to be moved or removed; give a whole scene, not a change to one"
        )
    link, origin = holder, _pose(entry["pose"], name)
    if holder is None:
        link, origin = frames.placed(frame, origin)
    elif frame not in ("", holder):
        raise InputError(f"{name} is attached to {holder} but given in {frame}; give it in its link's frame")
    count, on_link = len(reading.obstacles), {"link": link} if link else {}
    for key, poses in ("primitives", "primitive_poses"), ("meshes", "mesh_poses"), ("planes", "plane_poses"):
        shapes, places = _list(entry, key), _list(entry, poses)
        if len(places) > len(shapes):
            raise InputError(f"the object {name} has more {poses} than {key}; give one for each")
        for shape, place in zip(shapes, places + [None] * len(shapes), strict=False):
            kind, size, more = _shape(key, shape, name, path)
            reading.add(name, kind, size, origin @ _pose(place, name), **more, **on_link)
    if len(reading.obstacles) == count:
        raise InputError(f"the object {name} has no shapes; give it primitives or meshes, or remove it")
    return name


def _shape(key: str, shape: Any, name: str, path: Path) -> tuple[str, Any, dict[str, Any]]:
    what = f"one of the {key} of {name}"
    if key == "planes":
        return "plane", table(shape, what, ["coef"])["coef"], {}
    if key == "meshes":
        shape = _fields(shape, what, "vertices", "triangles", "resource", "dimensions")
        if shape["resource"]:
            return "mesh", mesh_path(shape["resource"], path), {"scale": shape["dimensions"] or 1}
        vertices = [_values(point, "xyz", what) for point in _list(shape, "vertices")]
        triangles = [x.get("vertex_indices") if isinstance(x, dict) else x for x in _list(shape, "triangles")]
        return "mesh", {"vertices": vertices, "triangles": triangles}, {}
    shape = _fields(shape, what, "type", "dimensions", "polygon")
    kind = _PRIMITIVES.get(str(shape["type"]), str(shape["type"]).lower())
    if kind not in _PRIMITIVES.values():
        raise InputError(f"{what} has the type {kind[:20]}; give a box, sphere, cylinder or cone, or a mesh")
    count = {"box": 3, "sphere": 1}.get(kind, 2)
    size = numbers(shape["dimensions"], (count,), f"the dimensions of {name}").tolist()
    return kind, size if count == 3 else size[0] if count == 1 else {"length": size[0], "radius": size[1]}, {}


def _allowed(matrix: Any, reading: Reading) -> Iterator[list[str]]:
    names, rows, defaults, values = (_list(matrix, key) for key in matrix)
    rows = [row.get("enabled") if isinstance(row, dict) else row for row in rows]
    sound = len(rows) == len(names) and all(isinstance(row, list) and len(row) == len(rows) for row in rows)
    sound = sound and len(defaults) == len(values)
    if not sound or any(x not in (0, 1) for row in [*rows, values] for x in row):
        raise InputError("its allowed_collision_matrix must have a row of true or false for each name")
    names = list(map(str, names))
    yield from ([names[i], names[k]] for i in range(len(rows)) for k in range(i) if rows[i][k] and rows[k][i])
    default = dict(zip(map(str, defaults), values, strict=True))
    known = dict.fromkeys([*names, *default, *(obstacle["name"] for obstacle in reading.obstacles)])
    if (free := [name for name in default if default[name]]) and len(free) * len(known) > 1e6:
        raise InputError("its default entries allow over a million pairs; remove those objects")
    if free:
        reading.notes.append(f"{', '.join(free[:20])} may touch what the scene names, and no other link")
    listed = set(names)  # an entry of the matrix comes before a default
    yield from ([a, b] for a in free for b in known if a != b and default.get(b, 1) and not {a, b} <= listed)


def _fields(value: Any, what: str, *keys: str) -> dict[str, Any]:
    """A message, with None for each field that is left out."""
    return dict.fromkeys(keys) | dict(table({} if value is None else value, what, (), keys))


def _part(fields: Any, key: str) -> dict[str, Any]:
    return _fields(fields[key], f"its {key}", *_PARTS[key])


def _list(fields: Any, key: str) -> list[Any]:
    if not isinstance(fields[key], list | None):
        raise InputError(f"its {key} must be a list; begin each entry with a dash")
    return fields[key] or []


def _frame(fields: Any) -> str:
    header = _fields(fields["header"], "a header", "seq", "stamp", "frame_id")
    return str(header["frame_id"] or "").lstrip("/")


def _values(value: Any, letters: str, what: str) -> Any:
    """A vector, given as a list or by its letters."""
    if isinstance(value, list):
        return value
    return [0 if x is None else x for x in _fields(value, f"a vector of {what}", *letters).values()]


def _pose(value: Any, what: str, place: str = "position", turn: str = "orientation") -> Array:
    fields = _fields(value, f"the pose of {what}", place, turn)
    quaternion = _values(fields[turn], "xyzw", what)  # MoveIt takes one of zeros, never filled in, for none
    position = _values(fields[place], "xyz", what)
    return pose_from(position, quaternion if any(quaternion) else [0, 0, 0, 1], what)
