"""What a scene's file comes to, and the shapes that other programs have and ours lacks."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.robots.packages import find_package
from sewpoly.kinematics.inputs import numbers, unit_vector
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, norm, pose_matrix, quaternion_rows, quaternion_xyzw

PLANE_SIDE = 100.0  # metres
CONE_SIDES = 64


@dataclass
class Origin:
    """What another program's file takes for granted, which can only be checked against a robot."""

    program: str  # its lengths are metres
    world: str | None = None  # the frame of obstacles without a link: "" is the description's root
    fixed: set[str] = field(default_factory=set)  # links that obstacles are given in, and do not move with

    def check(self, robot: Robot) -> None:
        if robot.metres != 1:
            raise InputError(
                f"{self.program}'s scenes are in metres, and this robot is not; give it in metres"
            )
        for name in sorted(self.fixed):
            if robot.links.get(name, [None])[0] != robot.base_joints:
                raise InputError(
                    f"the scene has objects in the frame {name}, which is no fixed link of the robot; "
                    "give them in the planning frame"
                )
        if self.world is not None:
            world = self.world if self.world in robot.links else next(iter(robot.links))
            ours = robot.links.get(robot.root, (0, np.eye(4)))
            if robot.links[world][0] != ours[0] or np.abs(robot.links[world][1] - ours[1]).max() > 1e-9:
                raise InputError(
                    f"{self.program}'s scene is in the frame {world}, which is not where the robot's base, "
                    f"{robot.base}, is; load the robot with the base {world}"
                )


@dataclass
class Reading:
    obstacles: Any = field(default_factory=list)
    allow: Any = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was changed, or not used
    origin: Origin | None = None

    def add(self, name: str, kind: str, size: Any, pose: Array, **more: Any) -> None:
        """`size` is as in our format; a cone's is as a cylinder's, and a plane's is a, b, c and d."""
        if kind == "cone":
            kind, size = "mesh", _cone(size, name)
            self.notes.append(f"the cone {name} is taken as a pyramid of {CONE_SIDES} sides around it")
        if kind == "plane":
            *normal, offset = numbers(size, (4,), f"the plane of {name}")
            up = pose[:3, :3] @ unit_vector(normal, f"the normal of the plane {name}")
            height = up @ pose[:3, 3] - offset / norm(np.array(normal))
            if height > 1e-9 or (height > -1e-9 and up[2] < -0.5):  # the side with the origin is the open one
                up, height = -up, -height
            if up[2] > 0 and np.abs(up[:2]).max() < 1e-12 and not more:
                self.obstacles.append({"name": name, "floor": float(height)})
                return
            kind, size, pose = "box", [PLANE_SIDE] * 3, along(up, (height - PLANE_SIDE / 2) * up)
            self.notes.append(
                f"the plane {name} is taken as the face of a cube of {PLANE_SIDE:g} m behind it"
            )
        place = {"position": pose[:3, 3].tolist(), "quat_xyzw": quaternion_xyzw(pose[:3, :3])}
        self.obstacles.append({"name": name, kind: size, **place, **more})


def _cone(size: Any, name: str) -> dict[str, Any]:
    radius, length = numbers([size["radius"], size["length"]], (2,), f"the cone of {name}")
    angles, radius = np.arange(CONE_SIDES) * 2 * np.pi / CONE_SIDES, radius / np.cos(np.pi / CONE_SIDES)
    x, y = radius * np.cos(angles), radius * np.sin(angles)
    rim = np.column_stack([x, y, np.full(CONE_SIDES, -length / 2)])
    return {"vertices": np.vstack([rim, [0, 0, length / 2]]), "convex": True}


def pose_from(position: Any, quat_xyzw: Any, what: str) -> Array:
    quaternion = numbers(quat_xyzw, (4,), f"the orientation of {what}")
    if norm(quaternion) < 1e-6:
        raise InputError(f"the quaternion of {what} is zero; for no rotation, set w to 1")
    position = numbers(position, (3,), f"the position of {what}")
    return pose_matrix(quaternion_rows(*quaternion.tolist()), position)


def along(z: Array, position: Array) -> Array:
    """A pose whose z axis is the unit vector `z`."""
    x = cross(np.eye(3)[np.abs(z).argmin()], z)
    return pose_matrix(np.column_stack([x / norm(x), cross(z, x) / norm(x), z]), position)


def mesh_path(name: Any, scene: Path) -> Path:
    """Where a mesh is that the file `scene` names: beside it, or in a ROS package."""
    if not isinstance(name, str):
        raise InputError("a mesh's file name must be text; put it in quotes")
    if not name.startswith("package://"):
        return scene.parent / name.removeprefix("file://").replace("\\", "/")
    package, _, inside = name.removeprefix("package://").partition("/")
    if (folder := find_package(package, scene.absolute())) is None:
        raise InputError(f"the mesh {name} needs the package {package}; put it on ROS_PACKAGE_PATH")
    return folder / inside
