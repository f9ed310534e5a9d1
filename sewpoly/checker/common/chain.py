"""A robot's JSON form, and where it puts its tool.

Places count along the chain from 1. Frame 0 is the base, and frame i moves with the joint at place i.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq

from sewpoly.checker.common.identity import SHAPE_KEYS
from sewpoly.checker.common.reading import exact, fields, items, numbers, require, text, whole
from sewpoly.checker.common.vectors import (
    IDENTITY,
    ZERO,
    Matrix,
    Vector,
    add,
    column,
    cross,
    length,
    transposed,
    unit,
)

MEETS = fmpq(1, 10**9)  # rad, and reaches: how near a listed joint vector must bring the tool to its goal
ORTHONORMAL = 1e-9
SHORTEST_DIRECTION = 1e-150  # a verdict's doubles would show a much shorter one pointing elsewhere
_UNTURNED = arb_mat(IDENTITY)
_PLAIN_KEYS = ["tool_rotation", "sew", "limits", "name", "note", "length_unit", "joint_names", "format"]
_LATER_KEYS = ["joint_types", "base_joints", "velocity_limits", "acceleration_limits", *SHAPE_KEYS]

Frame = tuple[Matrix, Vector]  # rotation and origin
Limits = Sequence[tuple[fmpq, fmpq] | None]
Tolerances = tuple[fmpq | None, fmpq | None]  # a length and an angle


class Goal(NamedTuple):
    """Where the tool is to be, and perhaps its whole rotation or its z axis."""

    position: Vector
    rotation: Matrix | None = None
    axis: Vector | None = None


def direction(value: Any, what: str) -> Vector:
    vector = numbers(value, what, 3)
    require(length(vector) > SHORTEST_DIRECTION, f"{what} is zero, or too short to have a direction")
    return unit(vector)


def read_pose(value: Any, what: str) -> tuple[Matrix, Vector]:
    """A 4×4 pose's exact rotation, and its position."""
    *rows, last = (numbers(row, what, 4) for row in items(value, what, 4))
    require(last == [0, 0, 0, 1], f"{what}'s last row is not 0 0 0 1")
    return _orthonormal([row[:3] for row in rows], f"{what}'s 3×3 block"), [row[3] for row in rows]


def read_rotation(value: Any, what: str) -> Matrix:
    return _orthonormal([numbers(row, what, 3) for row in items(value, what, 3)], what)


def read_goal(problem: dict[str, Any]) -> Goal:
    if "pose" in problem:
        require("position" not in problem and "axis" not in problem, "a pose goes with no position or axis")
        rotation, position = read_pose(problem["pose"], "the pose")
        return Goal(position, rotation)
    require("position" in problem, "the problem needs a pose or a position")
    axis = direction(problem["axis"], "the axis") if "axis" in problem else None
    return Goal(numbers(problem["position"], "the position", 3), axis=axis)


def read_limits(value: Any, dof: int) -> list[tuple[fmpq, fmpq] | None]:
    """Each joint's least and greatest value, or None; exact, so that a value on its limit is within it."""
    limits: list[tuple[fmpq, fmpq] | None] = [None] * dof
    for joint, pair in enumerate([] if value is None else items(value, "limits", dof)):
        if pair is not None:
            what = f"the range of joint {joint + 1}"
            low, high = (exact(end, what) for end in items(pair, what, 2))
            require(low <= high, f"{what} runs backwards")
            limits[joint] = low, high
    return limits


def joint_outside(q: Sequence[fmpq], limits: Limits) -> int | None:
    """The first joint, counting from 1, that is not within its limits."""
    for joint, (value, pair) in enumerate(zip(q, limits, strict=True), 1):
        if pair is not None and not pair[0] <= value <= pair[1]:
            return joint
    return None


def is_inside(inner: Limits, outer: Limits) -> bool:
    """Whether each range is within the other's; None is all values."""
    return all(
        wide is None or (narrow is not None and wide[0] <= narrow[0] and narrow[1] <= wide[1])
        for narrow, wide in zip(inner, outer, strict=True)
    )


def require_within(q: Sequence[fmpq], limits: Limits, what: str) -> None:
    joint = joint_outside(q, limits)
    require(joint is None, f"{what} has joint {joint} outside its limits")


def chord(angle: fmpq) -> arb:
    """How far a turn by this angle, at most, can move a unit vector."""
    return 2 * (arb.pi().min(arb(angle)) / 2).sin()


def _orthonormal(rows: Matrix, what: str) -> Matrix:
    """Gram-Schmidt on the first two columns."""
    a, b, _ = given = transposed(rows)
    x = unit(a)
    z = unit(cross(x, b))
    columns = [x, cross(z, x), z]
    misses = [abs(miss) for pair in zip(columns, given, strict=True) for miss in add(*pair, -1)]
    require(all(miss < ORTHONORMAL for miss in misses), f"{what} is not a rotation")
    return transposed(columns)


class Chain:
    """The geometry, in the robot's own unit. Its other keys are left to the kinds that use them.

    `plain` allows only six or seven hinges on a fixed base, as the first formats do. `axes` and `links` go by
    place; `slides`, like q, is in the joint vector's order; `order` has each place's index in that vector.
    """

    def __init__(self, robot: Any, plain: bool = True, most: int = 8) -> None:
        fields(robot, "the robot", ["axes", "offsets"], _PLAIN_KEYS + ([] if plain else _LATER_KEYS))
        for key in ("name", "length_unit"):
            text(robot.get(key, ""), f"the robot's {key}")
        if "format" in robot:
            stated = fields(robot["format"], "the robot's format", ["name", "version"])
            require(stated["name"] == "sewpoly-robot", "the robot's format is not sewpoly-robot")
            whole(stated["version"], "the version of the robot's format", 1, 2 if plain else 3)
        self.dof = len(items(robot["axes"], "axes"))
        require(not plain or self.dof in (6, 7), "axes does not have 6 or 7 entries")
        require(3 <= self.dof <= most, f"axes does not have from 3 to {most} entries")
        require(self.dof == 7 or "sew" not in robot, "a six-joint robot has no sew; only seven joints do")
        types = items(robot.get("joint_types", ["revolute"] * self.dof), "joint_types", self.dof)
        require(all(kind in ("revolute", "prismatic") for kind in types), "a joint's type is unknown")
        self.slides = tuple(kind == "prismatic" for kind in types)
        on_base = whole(robot.get("base_joints", 0), "base_joints", 0, self.dof)
        self.order = (*reversed(range(on_base)), *range(on_base, self.dof))
        self._set_joints(
            [direction(robot["axes"][j], f"axis {j + 1}") for j in self.order],
            [numbers(offset, "an offset", 3) for offset in items(robot["offsets"], "offsets", self.dof + 1)],
        )
        summed = sum(self.lengths[:-1], arb(0))
        self.reach = arb(1) if summed == 0 else summed
        limits = read_limits(robot.get("limits") if any(self.slides) else None, self.dof)
        travel = sum(pair[1] - pair[0] for j, pair in enumerate(limits) if pair and self.slides[j])
        self.least_miss = self.reach.max(arb(travel) / 4) * MEETS  # what counts as meeting a position
        self.tool = IDENTITY
        if "tool_rotation" in robot:
            self.tool = read_rotation(robot["tool_rotation"], "tool_rotation")

    def _set_joints(self, axes: list[Vector], offsets: list[Vector]) -> None:
        self.axes, self.flange = dict(enumerate(axes, 1)), offsets[-1]
        self.links = dict(enumerate(offsets[:-1], 1))  # from the frame before each joint to its own
        self.lengths = [length(offset) for offset in offsets[1:]]  # of what follows each joint
        # In FLINT's matrices, which are several times quicker than lists.
        crossed = [arb_mat([cross(e, axis) for e in IDENTITY]) for axis in axes]
        self._joints = [(column(axis), k, k * k) for axis, k in zip(axes, crossed, strict=True)]
        self._offsets = list(map(column, offsets))

    def with_hinges_at_the_tool(self, axes: list[Vector]) -> "Chain":
        """A copy whose tool is turned about its origin by more joints, the last in the joint vector."""
        longer = copy(self)
        longer.dof, longer.slides = self.dof + len(axes), self.slides + (False,) * len(axes)
        longer.order = (*self.order, *range(self.dof, longer.dof))
        longer._set_joints(
            [*self.axes.values(), *axes], [*self.links.values(), self.flange, *[ZERO] * len(axes)]
        )
        return longer

    def require_near_reach(self, scale: arb) -> None:
        require(abs(self.reach / scale - 1) < 0.5, "the scale is not near the arm's reach")

    def _walk(self, q: Vector) -> Iterator[tuple[arb_mat, arb_mat]]:
        """Frames 1 to `dof`, and then the last of them moved to the tool's origin."""
        frame, origin = _UNTURNED, self._offsets[0]
        for j, (axis, k, square), link in zip(self.order, self._joints, self._offsets[1:], strict=True):
            if self.slides[j]:
                origin = origin + frame * axis * q[j]
            else:
                sine, cosine = q[j].sin_cos()
                frame = frame + frame * (k * sine + square * (1 - cosine))
            yield frame, origin
            origin = origin + frame * link
        yield frame, origin

    def frames(self, q: Vector) -> list[Frame]:
        """Frames 0 to `dof`, in the base frame."""
        *moving, _ = self._walk(q)
        return [(IDENTITY, ZERO), *((frame.tolist(), origin.entries()) for frame, origin in moving)]

    def tool_matrices(self, q: Vector) -> tuple[arb_mat, arb_mat]:
        *_, (frame, origin) = self._walk(q)
        return frame * arb_mat(self.tool), origin

    def tool_pose(self, q: Vector) -> Frame:
        frame, origin = self.tool_matrices(q)
        return frame.tolist(), origin.entries()

    def meets(self, listed: Any, goal: Goal, what: str, tolerances: Tolerances = (None, None)) -> bool:
        """Whether a listed joint vector meets the goal, both as written and as a verdict rounds it."""
        distance, turn = tolerances[0] or self.least_miss, chord(tolerances[1] or MEETS)
        for q in (numbers(listed, what, self.dof), [arb(float(x)) for x in listed]):
            frame, origin = self.tool_pose(q)
            misses = [length(add(origin, goal.position, -1)) / distance]
            if goal.axis is not None:
                misses.append(length(add(transposed(frame)[2], goal.axis, -1)) / turn)
            if goal.rotation is not None:  # rotations θ apart differ by 2√2·sin(θ/2), in the Frobenius norm
                rows = [length(add(a, b, -1)) for a, b in zip(frame, goal.rotation, strict=True)]
                misses.append(length(rows) / arb(2).sqrt() / turn)
            if not all(miss < 1 for miss in misses):
                return False
        return True
