"""An arm in a scene: its pieces and pairs, ready for compiled code."""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.collision.compiled.queries import blocked_pairs, nearest_pair, parting_directions
from sewpoly.collision.compiled.world import WORK, Work
from sewpoly.collision.pairs import POSTURES, always_blocked, make_world, neighbours
from sewpoly.collision.pieces import Pieces, pack
from sewpoly.collision.shapes import Shape, written_shapes
from sewpoly.errors import InputError
from sewpoly.kinematics.compiled.serial import chain_record
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.links import Pairs
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

SPARE = 0.0005  # metres
IMPLAUSIBLE = 20  # a mesh this many times longer than the arm is probably in a smaller unit
BALLS_MARGIN = 1e-6  # of the reach: bounding balls that pass by less get a direction all the same


class Arm(NamedTuple):
    """A robot's part of any cell."""

    shapes: list[Shape]
    pieces: Pieces
    allow: Pairs  # its description's, or those worked out
    notes: tuple[str, ...]
    span: float  # no frame's origin is farther than this from the base, or from joint 1
    spare: float


def listed(pairs: Sequence[Sequence[str]], most: int = 40) -> str:
    more = f" and {len(pairs) - most:,} more" if len(pairs) > most else ""
    return ", ".join(f"{first} with {second}" for first, second in pairs[:most]) + more


@lru_cache(maxsize=16)
def arm_of(robot: Robot) -> Arm:
    if robot.metres is None:
        raise InputError(
            f"a scene needs to know the robot's unit, not {robot.length_unit!r}; give m, cm, mm or in"
        )
    if not robot.shapes:
        raise InputError(
            f"the robot {robot.name} has no collision shapes; load it from a URDF or MJCF that has them, "
            "or add shapes to its robot file"
        )
    given = enumerate(robot.shapes, 1)
    shapes = [part for i, shape in given for part in written_shapes(shape, f"the robot's shape {i}", "")]
    span = float(np.linalg.norm(robot.offsets, axis=1).sum() + robot.travel) or 1.0
    spare = SPARE / robot.metres
    pieces = pack(shapes).placed([robot.links[shape["link"]] for shape in shapes], span)
    if robot.allowed is not None:
        return Arm(shapes, pieces, robot.allowed, (), span, spare)
    allow = neighbours(pieces.names, pieces.records["frame"].tolist())
    world = make_world(robot, pieces, len(pieces.names), allow, 0.0, spare)
    always = always_blocked(robot, world, pieces.names)
    notes = [f"no SRDF says which links may touch, so neighbours may: {listed(allow)}"] if allow else []
    if always:
        notes.append(f"so may these, which touch in every posture tried: {listed(always)}")
    return Arm(shapes, pieces, (*allow, *always), tuple(notes), span, spare)


class Cell:
    """Made by `Scene.bind`, and never changed. Pieces are numbered as in a certificate: the arm's first."""

    def __init__(self, robot: Robot, scene: Any, clearance: float) -> None:
        arm = arm_of(robot)
        self.robot, self.scene, self.needed, self.spare = robot, scene, clearance, arm.spare
        self.shapes: list[Shape] = [*arm.shapes, *scene.obstacles]
        root = robot.links.get(robot.root, (robot.base_joints, np.eye(4)))
        links = [self._link(shape) if "link" in shape else root for shape in scene.obstacles]
        self.links = [robot.links[shape["link"]] for shape in arm.shapes] + links  # for each shape
        self.own = len(arm.pieces.names)  # how many pieces are the arm's
        pieces = arm.pieces.joined(scene.pieces.placed(links, arm.span))
        self.names: tuple[str, ...] = pieces.names
        self.frames = pieces.records["frame"]
        self.allow: Pairs = (*arm.allow, *scene.allow)
        self.world = make_world(robot, pieces, self.own, self.allow, clearance, arm.spare)
        self.pairs = self.world.pairs
        self.warnings = _unit_doubts(robot, pieces, arm.span) + _stray_names(robot, scene)
        self.notes = (*robot.shape_notes, *arm.notes, *scene.notes, *self.warnings)

    @property
    def keywords(self) -> dict[str, Any]:
        """What asks `reach` or `solve` for this cell."""
        return {"scene": self.scene, "clearance": self.needed}

    def _link(self, shape: Shape) -> tuple[int, Array]:
        if shape["link"] not in self.robot.links:
            near = get_close_matches(shape["link"], self.robot.links, 6, 0.0)
            raise InputError(
                f"the obstacle {shape['name']} is on {shape['link']!r}, which is no link of the robot; "
                f"give one such as {', '.join(near)}"
            )
        return self.robot.links[shape["link"]]

    def refuse_hopeless_pairs(self) -> None:
        if always := always_blocked(self.robot, self.world, self.names):
            first, second = always[0]
            others = f" (nor is {listed(always[1:], 3)})" if always[1:] else ""
            doubt = "".join(f"{warning}; " for warning in self.warnings[:1])
            raise InputError(
                f"{first} and {second} are never clear of each other{others}, in {POSTURES:,} postures; "
                f"{doubt}move one{', lower the clearance' if self.needed else ''}, or allow the pair"
            )

    def problem(self) -> dict[str, Any]:
        """The keys of a certificate's problem that say what is in the cell."""
        arm = arm_of(self.robot)
        robot = self.robot.to_dict(shapes=True) | {"shapes": arm.shapes, "allow": list(map(list, arm.allow))}
        return {"robot": robot, "scene": self.scene.to_dict(), "clearance": self.needed}

    def work(self) -> Work:
        """Scratch memory for one thread."""
        return np.zeros(1, WORK)[0]

    def pair_names(self, pair: int) -> tuple[str, str]:
        return self.names[self.pairs[pair, 0]], self.names[self.pairs[pair, 1]]

    def is_clear(self, q: ArrayLike, extra: float = 0.0) -> bool:
        """Whether every pair is proved more than its needed gap and `extra` apart."""
        return not blocked_pairs(*self._at(q), float(extra), np.empty(1, np.int64))

    def blocked(self, q: ArrayLike, extra: float = 0.0) -> list[tuple[str, str]]:
        """The pairs of names that keep `q` from being clear."""
        found = np.empty(len(self.pairs), np.int64)
        count = blocked_pairs(*self._at(q), float(extra), found)
        return list(dict.fromkeys(map(self.pair_names, found[:count])))

    def clearance(self, q: ArrayLike) -> tuple[float, tuple[str, str]]:
        """The least distance of any pair, not above 0 in a collision, and its names."""
        distance, pair = nearest_pair(*self._at(q))
        return distance, self.pair_names(pair) if pair >= 0 else ("", "")

    def apart(self, q: ArrayLike) -> list[list[Any]]:
        """For a clear `q`, [i, k, dx, dy, dz] for each pair that no floor or bounding balls settle."""
        directions = np.zeros((len(self.pairs), 3))
        parting_directions(*self._at(q), BALLS_MARGIN * self.robot.reach, directions)
        used = directions.any(axis=1)
        listed = zip(self.pairs[used].tolist(), directions[used].tolist(), strict=True)
        return sorted(pair + direction for pair, direction in listed)

    def _at(self, q: ArrayLike) -> tuple[Any, Any, Work, Array]:
        joints = numbers(q, (self.robot.dof,), "the joint vector")[list(self.robot.order)]
        return chain_record(self.robot), self.world, self.work(), joints


def _unit_doubts(robot: Robot, pieces: Pieces, span: float) -> tuple[str, ...]:
    return tuple(
        f"the mesh of {name} is {size:.3g} {robot.length_unit} across, so it seems to be in "
        + ("millimetres (give it the scale 0.001)" if size > span else "metres (give it the scale 1000)")
        for name, size in pieces.meshes.items()
        if (size < 0.002 * span if robot.metres == 0.001 else size > IMPLAUSIBLE * span)
    )


def _stray_names(robot: Robot, scene: Any) -> tuple[str, ...]:
    """Not an error: it allows nothing, and MoveIt keeps the names of objects that are gone."""
    known = robot.links.keys() | {shape["name"] for shape in scene.obstacles}
    stray = ", ".join(sorted({name for pair in scene.allow for name in pair} - known)[:20])
    return (f"the scene's allowed pairs name no link or obstacle by {stray}",) if stray else ()
