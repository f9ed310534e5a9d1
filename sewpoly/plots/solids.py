"""An arm's shapes and its obstacles as coloured triangles, and those as a glTF file."""

from collections.abc import Iterable
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.collision.pieces import pose_of
from sewpoly.collision.shapes import Shape
from sewpoly.extras import require
from sewpoly.files import PathLike, replacing
from sewpoly.formats.scenes.reading import along
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, norm
from sewpoly.plots.drawing import ORANGE, TOOL_COLOURS, TOOL_LENGTH, skeleton

ARM, OBSTACLE, BLOCKING = "#7fa6cc", "#b5ad9e", "#d1495b"
SIDES = 14
FLOOR_SIDE = 4  # in reaches

_CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))
_FACES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


class Solid(NamedTuple):
    name: str
    corners: Array  # triangles × 3 × 3, in the base frame
    colour: str
    is_obstacle: bool = False  # as opposed to the arm, or what it carries


def cell_solids(cell: Cell, q: Array, blocking: set[str] | None = None, colour: str = ARM) -> list[Solid]:
    """`blocking` names what is marked: by default, all that is not clear at `q`."""
    blocking = {name for pair in cell.blocked(q) for name in pair} if blocking is None else blocking
    robot, solids = cell.robot, []
    rotations, origins = robot.frames(q)
    for number, (shape, (frame, link)) in enumerate(zip(cell.shapes, cell.links, strict=True)):
        pose = link @ pose_of(shape)
        corners = _placed(_triangles(shape, robot.reach), pose) @ rotations[frame].T + origins[frame]
        is_own = number < len(cell.shapes) - len(cell.scene.obstacles)
        is_obstacle = not is_own and frame == robot.base_joints
        usual = colour if is_own else OBSTACLE if is_obstacle else ORANGE
        name = shape["name"]
        solids.append(Solid(name, corners, BLOCKING if name in blocking else usual, is_obstacle))
    return solids


def rods(name: str, points: Array, radius: float, colour: str) -> list[Solid]:
    """A line through the points, with some thickness."""
    return [
        Solid(name, _placed(_rounded(radius, length), along((b - a) / length, (a + b) / 2)), colour)
        for a, b in pairwise(points)
        if (length := norm(b - a))
    ]


def skeleton_solids(name: str, robot: Robot, q: Array, colour: str) -> list[Solid]:
    return rods(name, skeleton(robot, q).chain, 0.012 * robot.reach, colour)


def goal_solids(packed: Array, reach: float) -> list[Solid]:
    """`packed` has the tool's three axes, zero where they are free, and its position."""
    solids = [Solid("goal", _rounded(0.012 * reach, 0.0) + packed[3], TOOL_COLOURS[0])]
    for axis, colour in zip(TOOL_LENGTH * reach * packed[:3], TOOL_COLOURS, strict=True):
        solids += rods("goal", packed[3] + [0 * axis, axis], 0.004 * reach, colour)
    return solids


def _placed(corners: Array, pose: Array) -> Array:
    return corners @ pose[:3, :3].T + pose[:3, 3]


def _triangles(shape: Shape, reach: float) -> Array:
    if "mesh" in shape:
        return np.array(shape["mesh"]["vertices"])[shape["mesh"]["triangles"]]
    if "box" in shape:
        return _halved((_CORNERS * shape["box"])[_FACES])
    if "floor" in shape:
        return _halved((_CORNERS * [1, 1, 0] * FLOOR_SIDE * reach)[_FACES[-1:]])
    if "cylinder" in shape:
        radius, half = shape["cylinder"]["radius"], shape["cylinder"]["length"] / 2
        return _turned([0, *[radius] * 4, 0], [-half, *np.linspace(-half, half, 4), half])
    return _rounded(**shape["capsule"]) if "capsule" in shape else _rounded(shape["sphere"], 0.0)


def _rounded(radius: float, length: float) -> Array:
    angles = np.linspace(0, np.pi / 2, 4)[:-1]
    middle = np.linspace(-length / 2, length / 2, 4 if length else 1)  # short triangles sort well by depth
    radii, heights = radius * np.sin(angles), length / 2 + radius * np.cos(angles)
    return _turned([*radii, *[radius] * len(middle), *radii[::-1]], [*-heights, *middle, *heights[::-1]])


def _turned(radii: Any, heights: Any) -> Array:
    """A profile, from the bottom up, turned about z."""
    angles = np.arange(SIDES) * 2 * np.pi / SIDES
    x, y = np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles))
    rings = np.stack([x, y, np.outer(heights, np.ones(SIDES))], axis=2)
    onward = np.roll(rings, -1, axis=1)
    return _halved(np.stack([rings[:-1], onward[:-1], onward[1:], rings[1:]], axis=2).reshape(-1, 4, 3))


def _halved(quadrilaterals: Array) -> Array:
    return quadrilaterals[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)


def save_glb(solids: Iterable[Solid], robot: Robot, path: PathLike) -> None:
    """A named node for each solid, in metres and with y up, as glTF has it."""
    trimesh = require("trimesh", "mesh", "a .glb file")
    scene, to_gltf = trimesh.Scene(), (robot.metres or 1.0) * np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
    for solid in solids:
        vertices = solid.corners.reshape(-1, 3) @ to_gltf
        mesh = trimesh.Trimesh(vertices, np.arange(len(vertices)).reshape(-1, 3), process=False)
        linear = (np.array(list(bytes.fromhex(solid.colour[1:]))) / 255) ** 2.2
        look = {"baseColorFactor": [*linear, 1.0], "metallicFactor": 0.0, "doubleSided": True}
        mesh.visual = trimesh.visual.TextureVisuals(material=trimesh.visual.material.PBRMaterial(**look))
        scene.add_geometry(mesh, geom_name=f"{solid.name} " if solid.name == "world" else solid.name)
    with replacing(path) as scratch:
        scratch.write_bytes(scene.export(file_type="glb"))
