"""Obstacles, and the pairs that may touch."""

import json
import warnings
from collections.abc import Iterable, Mapping
from copy import copy
from functools import lru_cache
from typing import Any

from numpy.typing import ArrayLike

from sewpoly.collision.cell import Cell
from sewpoly.collision.pieces import count_pieces, pack
from sewpoly.collision.shapes import MOST_VERTICES, Shape, written_shapes
from sewpoly.errors import InputError
from sewpoly.formats.scenes.reading import Origin
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.links import Pairs, as_pairs
from sewpoly.kinematics.query import check_robot
from sewpoly.kinematics.robot import Robot, RobotWarning

MOST_OBSTACLES = 10_000
MOST_PIECES = 50_000


class Scene:
    """What an arm must stay clear of; `Scene()` is the arm against itself. It never changes.

    `obstacles` are dictionaries as in a scene file. `allow` has pairs of names of links or obstacles.
    """

    def __init__(
        self, obstacles: Iterable[Mapping[str, Any]] = (), allow: Iterable[Iterable[str]] = ()
    ) -> None:
        self._obstacles = _written(obstacles)
        self.pieces = pack(self._obstacles)
        self._allow = as_pairs(list(allow) if isinstance(allow, Iterable) else allow) or ()
        self.notes: tuple[str, ...] = ()  # how its file was understood
        self.origin: Origin | None = None  # if that file is another program's

    @property
    def obstacles(self) -> tuple[Shape, ...]:
        """In the written form: no rpy, scale or file is left. A mesh's parts share its name."""
        return self._obstacles

    @property
    def allow(self) -> Pairs:
        return self._allow

    def to_dict(self) -> dict[str, Any]:
        """The scene file's form, with meshes written out."""
        return json.loads(json.dumps({"obstacles": self.obstacles, "allow": self.allow}))  # a copy, in lists

    def with_floor(self, height: float) -> "Scene":
        """A copy with one more obstacle, called floor."""
        scene = copy(self)
        scene._obstacles += _written([{"name": "floor", "floor": height}])
        scene.pieces = pack(scene._obstacles)
        return scene

    def __repr__(self) -> str:
        return f"<Scene of {len({shape['name'] for shape in self.obstacles})} obstacles>"

    def clearance(self, robot: Robot, q: ArrayLike) -> tuple[float, tuple[str, str]]:
        """The least distance of any pair at `q`, not above 0 in a collision, and that pair's names."""
        check_robot(robot)
        return _cell(self, robot, 0.0).clearance(q)

    def bind(self, robot: Robot, clearance: float = 0.0) -> Cell:
        """The arm in this scene. A pair that can never be clear is an error."""
        if type(clearance) is not float or not 0 <= clearance < 1e15:
            clearance = float(numbers(clearance, (), "the clearance"))
            if clearance < 0:
                raise InputError(f"the clearance is {clearance:g}; give a distance of 0 or more")
        check_robot(robot)
        return _usable_cell(self, robot, clearance + 0.0)


def bind_scene(robot: Robot, scene: Any, clearance: Any) -> Cell | None:
    """The cell that the keywords `scene` and `clearance` mean, if any."""
    if isinstance(scene, Scene):
        return scene.bind(robot, 0.0 if clearance is None else clearance)
    if scene is not None:
        raise InputError("scene must be a Scene; make one with sewpoly.load_scene or sewpoly.Scene")
    if clearance is not None and numbers(clearance, (), "the clearance"):
        raise InputError("a clearance needs obstacles to keep it from; give a scene too")
    return None


@lru_cache(maxsize=16)
def _cell(scene: Scene, robot: Robot, clearance: float) -> Cell:
    if scene.origin:
        scene.origin.check(robot)
    names = {shape["name"] for shape in scene.obstacles}
    for name in names & robot.links.keys():
        if any(shape["name"] == name for shape in robot.shapes):
            raise InputError(f"the obstacle {name} has the name of a link with shapes; rename it")
    cell = Cell(robot, scene, clearance)
    for doubt in cell.warnings:
        warnings.warn(doubt, RobotWarning, stacklevel=3)
    return cell


@lru_cache(maxsize=16)
def _usable_cell(scene: Scene, robot: Robot, clearance: float) -> Cell:
    cell = _cell(scene, robot, clearance)
    cell.refuse_hopeless_pairs()
    return cell


def _written(obstacles: Any) -> tuple[Shape, ...]:
    if isinstance(obstacles, str | Mapping) or not isinstance(obstacles, Iterable):
        raise InputError('obstacles must be a list of tables, such as {"name": "table", "box": [2, 1, 0.05]}')
    if len(given := list(obstacles)) > MOST_OBSTACLES:
        raise InputError(
            f"the scene has over {MOST_OBSTACLES:,} obstacles; leave out those beyond the arm's reach"
        )
    shapes: list[Shape] = []
    pieces = vertices = 0
    for i, obstacle in enumerate(given, 1):
        for shape in written_shapes(obstacle, f"obstacle {i}", f"obstacle{i}"):
            shapes.append(shape)
            pieces += count_pieces(shape)
            vertices += len(shape["mesh"]["vertices"]) if "mesh" in shape else 0
            if pieces > MOST_PIECES or vertices > MOST_VERTICES:
                raise InputError(
                    f"with {shape['name']}, the scene has over {MOST_PIECES:,} triangles and convex pieces, "
                    f"or {MOST_VERTICES:,} vertices; simplify its meshes, "
                    'or give one "convex": true for its hull'
                )
    return tuple(shapes)
