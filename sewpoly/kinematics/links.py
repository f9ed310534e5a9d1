"""Where an arm's links are on its chain, and the written form of what hangs on them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import numbers, table, whole_number
from sewpoly.kinematics.rotations import Array, pose_matrix, quaternion_rows, quaternion_xyzw

Pairs = tuple[tuple[str, str], ...]
Shapes = tuple[dict[str, Any], ...]


class LinkFrame(NamedTuple):
    """A link's pose in a frame of the chain. It is kept as it is written, so that saving changes no bit."""

    frame: int
    position: tuple[float, ...]
    quat_xyzw: tuple[float, ...]

    @classmethod
    def at(cls, frame: int, pose: Array) -> "LinkFrame":
        return cls(frame, tuple((pose[:3, 3] + 0.0).tolist()), quaternion_xyzw(pose[:3, :3]))

    @property
    def pose(self) -> Array:
        pose = pose_matrix(quaternion_rows(*self.quat_xyzw), self.position)
        pose.flags.writeable = False
        return pose

    def to_dict(self) -> dict[str, Any]:
        return {"frame": self.frame, "position": list(self.position), "quat_xyzw": list(self.quat_xyzw)}


def as_link_frames(value: Any, dof: int) -> dict[str, LinkFrame]:
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise InputError("links must be a table from each link's name to its frame, position and quat_xyzw")
    frames = {}
    for name, entry in value.items():
        entry = table(entry, f"link {name}", ["frame"], ["position", "quat_xyzw"])
        position = numbers(entry.get("position", [0, 0, 0]), (3,), f"the position of link {name}")
        turn = numbers(entry.get("quat_xyzw", [0, 0, 0, 1]), (4,), f"the quat_xyzw of link {name}")
        if math.hypot(*turn) < 1e-6:
            raise InputError(f"the quat_xyzw of link {name} is zero; for no rotation, give [0, 0, 0, 1]")
        frame = whole_number(entry["frame"], dof, f"the frame of link {name}")
        frames[name] = LinkFrame(frame, tuple(position.tolist()), tuple(turn.tolist()))
    return frames


def as_shapes(value: Any, links: Mapping[str, Any]) -> Shapes:
    """Each must be on a link. Their sizes are checked with the obstacles', when a scene takes them."""
    if not isinstance(value, list | tuple) or not all(isinstance(shape, Mapping) for shape in value):
        raise InputError('shapes must be a list of tables, such as {"link": "tool0", "sphere": 0.05}')
    for i, shape in enumerate(value, 1):
        if not isinstance(link := shape.get("link"), str) or link not in links:
            raise InputError(f"shape {i} has the link {link!r}; give one of {', '.join(list(links)[:20])}")
        if shape.get("name", link) != link:
            raise InputError(f"shape {i} goes by its link's name, {link}; remove its own")
    return tuple({"name": shape["link"], **shape} for shape in value)


def as_pairs(value: Any) -> Pairs | None:
    def is_pair(pair: Any) -> bool:
        return isinstance(pair, list | tuple) and [type(name) for name in pair] == [str, str]

    if value is None:
        return None
    if not isinstance(value, list | tuple) or not all(map(is_pair, value)):
        raise InputError('allow must be a list of pairs of names, such as [["link1", "link2"]]')
    return tuple((first, second) for first, second in value)
