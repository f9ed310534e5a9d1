"""The pieces of an arm and of its obstacles, which pairs of them must stay apart, and whether they do."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any

from flint import arb, fmpq

from sewpoly.checker.common import vectors
from sewpoly.checker.common.chain import Chain, Frame, direction
from sewpoly.checker.common.identity import digest
from sewpoly.checker.common.reading import double, fields, items, numbers, require, text, whole
from sewpoly.checker.common.shapes import SOLIDS, Floor, Hull, Solid, read_solids, size
from sewpoly.checker.common.vectors import IDENTITY, ZERO, Vector, add, apply, dot, length, transposed
from sewpoly.checker.common.verdict import in_full, listed, rounded

SPARE = fmpq(1, 2)  # mm
MILLIMETRES = {"m": 1000, "cm": 10, "mm": 1, "in": fmpq(254, 10), "ft": fmpq(3048, 10)}
_SPELT_OUT = {"metre": "m", "centimetre": "cm", "millimetre": "mm", "inch": "in", "inche": "in", "feet": "ft"}
MOST_PAIRS = 20_000_000

Mount = tuple[int, Frame]  # a frame of the chain, and a pose in it


def placed(pose: Frame, point: Vector) -> Vector:
    return add(pose[1], apply(pose[0], point))


def seen_from(pose: Frame, point: Vector) -> Vector:
    return apply(transposed(pose[0]), add(point, pose[1], -1))


class Piece:
    """A convex solid on a frame of the chain. Its points and directions are in that frame."""

    def __init__(self, name: str, mount: Mount, solid: Solid, is_obstacle: bool) -> None:
        self.name, (self.frame, self.pose), self.solid, self.is_obstacle = name, mount, solid, is_obstacle
        self.is_floor = isinstance(solid, Floor)

    @cached_property
    def centre(self) -> Vector:
        return placed(self.pose, self.solid.bounding_ball[0])

    @property
    def radius(self) -> arb:
        return self.solid.bounding_ball[1]

    def extent(self, along: Vector) -> arb:
        """The most that a point of it has along a unit direction."""
        return dot(along, self.pose[1]) + self.solid.extent(apply(transposed(self.pose[0]), along))

    def inner_ball(self, written_centre: Any, written_radius: Any, what: str) -> tuple[Vector, arb]:
        centre, radius = numbers(written_centre, what, 3), size(written_radius, f"{what}'s radius")
        if isinstance(self.solid, Hull) and self.solid.faces is None:
            require(all(x >= 0 for x in centre) and sum(centre) > 0, f"{what} has no weights for a triangle")
            require(radius == 0, f"{what} is on a triangle, so its radius must be 0")
            point = apply(transposed(self.solid.points), [x / sum(centre) for x in centre])
            return placed(self.pose, point), radius
        require(self.solid.holds(seen_from(self.pose, centre), radius), f"{what} is not inside its piece")
        return centre, radius


@dataclass(frozen=True)
class SceneFacts:
    """What a verdict says of its scene."""

    fingerprint: str  # of the obstacles
    obstacles: list[str]
    links: list[str]  # those that have shapes
    allow: list[list[str]]
    clearance: float
    spare: float  # in the robot's unit, rounded up

    def details(self) -> list[tuple[str, str]]:
        return [
            ("Obstacles", f"{listed(self.obstacles)}; scene {self.fingerprint}"),
            ("Shapes on", listed(self.links)),
            ("May touch", listed(self.allow)),
            ("Clear if", f"over {in_full(self.clearance)} from obstacles, and not touching itself"),
        ]


class Scene:
    def __init__(self, problem: dict[str, Any], chain: Chain) -> None:
        self.chain, robot = chain, problem["robot"]
        self._stated = scene = fields(problem["scene"], "the scene", ["obstacles"], ["allow"])
        self.clearance = double(problem.get("clearance", 0), "the clearance")
        require(self.clearance >= 0, "the clearance is negative")
        self.spare = SPARE / _millimetres(robot.get("length_unit", "m"))
        require(isinstance(robot.get("links"), dict), "a robot in a scene needs its links")
        self._links = {name: _read_link(link, chain.dof) for name, link in robot["links"].items()}
        require("root" in robot or not robot.get("base_joints"), "a robot on two branches needs its root")
        self._root = self._link(robot["root"], "the root") if "root" in robot else (0, (IDENTITY, ZERO))
        self.pieces: list[Piece] = []
        for index, shape in enumerate(items(robot.get("shapes"), "the robot's shapes")):
            self.pieces += self._read_shape(shape, f"shape {index}", is_obstacle=False)
        own = {piece.name for piece in self.pieces}
        for index, shape in enumerate(items(scene["obstacles"], "the obstacles")):
            self.pieces += self._read_shape(shape, f"obstacle {index}", is_obstacle=True)
            # It could touch whatever that link may.
            require(shape["name"] not in own, f"obstacle {index} has the name of a link with shapes")
        pairs = items(scene.get("allow", []), "allow") + items(robot.get("allow", []), "allow")
        self._allow = [
            [text(name, "a name in allow") for name in items(p, "a pair in allow", 2)] for p in pairs
        ]
        self._allowed = set(map(frozenset, self._allow))
        self._on_frame: dict[int, list[int]] = defaultdict(list)
        for index, piece in enumerate(self.pieces):
            self._on_frame[piece.frame].append(index)
        count = sum(len(a) * len(b) for a, b in combinations(self._on_frame.values(), 2))
        require(count <= MOST_PAIRS, f"the scene has more than {MOST_PAIRS} pairs of pieces")

    def _link(self, name: Any, what: str) -> Mount:
        require(text(name, what) in self._links, f"{what} is not one of the robot's links")
        return self._links[name]

    def _read_shape(self, shape: Any, what: str, is_obstacle: bool) -> list[Piece]:
        name = text(fields(shape, what, ["name"], [*SOLIDS, "position", "quat_xyzw", "link"])["name"], what)
        require(is_obstacle or shape.get("link") == name, f"{what} is not named for its link")
        frame, link = self._link(shape["link"], f"{what}'s link") if "link" in shape else self._root
        turn, position = _read_pose(shape, what)
        mount = frame, (vectors.product(link[0], turn), placed(link, position))
        return [Piece(name, mount, solid, is_obstacle) for solid in read_solids(shape, what)]

    def is_pair(self, i: int, k: int) -> bool:
        first, second = self.pieces[i], self.pieces[k]
        return first.frame != second.frame and frozenset((first.name, second.name)) not in self._allowed

    def pairs(self) -> Iterator[tuple[int, int]]:
        for on_one, on_another in combinations(self._on_frame.values(), 2):
            yield from ((min(pair), max(pair)) for pair in product(on_one, on_another) if self.is_pair(*pair))

    def read_pair(self, i: Any, k: Any, what: str) -> tuple[int, int]:
        i, k = (whole(index, f"a piece of {what}", 0, len(self.pieces) - 1) for index in (i, k))
        require(self.is_pair(i, k), f"{what} is about pieces that may touch, or that no joint moves apart")
        return i, k

    def needed(self, i: int, k: int) -> fmpq:
        """The gap between a pair must be above this."""
        return self.clearance if self.pieces[i].is_obstacle or self.pieces[k].is_obstacle else fmpq(0)

    def gap(self, frames: Sequence[Frame], i: int, k: int, towards_k: Vector | None = None) -> arb:
        """A lower bound on a pair's distance: by a floor's normal, a unit direction, or bounding balls."""
        first, second = self.pieces[i], self.pieces[k]
        if second.is_floor:
            first, second = second, first
        one, other = frames[first.frame], frames[second.frame]
        if isinstance(first.solid, Floor):
            up = transposed(first.pose[0])[2]
            towards_k, extent = apply(one[0], up), dot(up, first.pose[1]) + first.solid.height
        elif towards_k is None:
            between = add(placed(one, first.centre), placed(other, second.centre), -1)
            return length(between) - first.radius - second.radius
        else:
            extent = first.extent(apply(transposed(one[0]), towards_k))
        back = apply(transposed(other[0]), add(ZERO, towards_k, -1))
        return dot(towards_k, add(other[1], one[1], -1)) - extent - second.extent(back)

    def read_apart(self, apart: Any) -> dict[tuple[int, int], Vector]:
        directions = {}
        for index, entry in enumerate(items(apart, "apart")):
            what = f"entry {index} of apart"
            i, k = self.read_pair(items(entry, what, 5)[0], entry[1], what)
            require(i < k and (i, k) not in directions, f"{what} is out of order, or repeats a pair")
            directions[i, k] = direction(entry[2:], f"the direction in {what}")
        return directions

    def require_clear(self, q: Vector, apart: Any) -> None:
        frames, directions = self.chain.frames(q), self.read_apart(apart)
        for i, k in self.pairs():
            if not self.gap(frames, i, k, directions.get((i, k))) > self.needed(i, k):
                names = " and ".join(f"{j} ({self.pieces[j].name[:40]!r})" for j in (i, k))
                require(False, f"q is not proved clear: pieces {names} are not shown to be apart")

    def facts(self) -> SceneFacts:
        def names(of_obstacles: bool) -> list[str]:
            return list(dict.fromkeys(p.name for p in self.pieces if p.is_obstacle is of_obstacles))

        clearance, spare = float(arb(self.clearance)), float(rounded(self.spare, up=True))
        mark = digest(self._stated["obstacles"])
        return SceneFacts(mark, names(True), names(False), self._allow, clearance, spare)


def _millimetres(unit: str) -> Any:
    name = unit.strip().lower().replace("meter", "metre")
    name = _SPELT_OUT.get(name.removesuffix("s"), name)
    require(name in MILLIMETRES, f"a scene needs a known unit of length: {', '.join(MILLIMETRES)}")
    return MILLIMETRES[name]


def _read_link(link: Any, dof: int) -> Mount:
    fields(link, "a link", ["frame"], ["position", "quat_xyzw"])
    return whole(link["frame"], "a link's frame", 0, dof), _read_pose(link, "a link")


def _read_pose(table: dict[str, Any], what: str) -> Frame:
    """The quaternion (v, w), of squared length n, turns by I + (2w/n)·[v]× + (2/n)·[v]×²."""
    *v, w = numbers(table.get("quat_xyzw", [0, 0, 0, 1]), f"{what}'s quat_xyzw", 4)
    n = dot(v, v) + w * w
    require(n > 0, f"{what}'s quat_xyzw is zero")
    position = numbers(table.get("position", [0, 0, 0]), f"{what}'s position", 3)
    return vectors.rotation(v, 2 * w / n, 1 - 2 / n), position
