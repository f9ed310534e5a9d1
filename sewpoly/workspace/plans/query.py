"""What `plan` is asked, checked."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.collision.scene import bind_scene
from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import numbers, unit_vector
from sewpoly.kinematics.poses import as_poses, as_vectors
from sewpoly.kinematics.query import check_robot
from sewpoly.kinematics.robot import WIDEST_LIMIT, Limits, Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import MOST_ROWS, Toolpath
from sewpoly.kinematics.units import joint_notes, position_notes
from sewpoly.proof.plan.claim import Claim
from sewpoly.proof.plan.course import span_of
from sewpoly.proof.plan.pace import Pace
from sewpoly.proof.reach.query import checked_limits, checked_weights
from sewpoly.workspace.plans.compiled.settling import WIDE_POSITION, WIDE_ROTATION
from sewpoly.workspace.timing.request import make_pace

TENTH_OF_A_MILLIMETRE = {"m": 1e-4, "cm": 1e-2, "mm": 0.1, "in": 0.1 / 25.4}
ROTATION_TOLERANCE = 1e-3
TIGHTEST = 1e-10  # radians, or spans of the arm: ten times what the proof allows for rounding
HALF_TURN = math.pi - 1e-7  # beyond it, the rounding of a pose may decide which way round is the shorter
LONGEST_LEG = 6.0  # in spans and radians; a longer one has an end out of reach
START_MISS = 0.94  # of a tolerance; from a start that misses by more, no step can be proved


@dataclass(frozen=True, eq=False)
class PlanQuery:
    robot: Robot
    path: Toolpath
    near: Array | None
    position_tolerance: float
    rotation_tolerance: float
    notes: tuple[str, ...]  # on the numbers that were given
    limits: Limits  # in force
    weights: Array
    start: Array | None = None
    split: bool = False
    cell: Cell | None = None
    pace: Pace | None = None
    assumptions: tuple[str, ...] = ()  # notes on the scene and the pace

    @cached_property
    def claim(self) -> Claim:
        tolerances = self.position_tolerance, self.rotation_tolerance
        return Claim(self.robot, self.path, *tolerances, self.limits, self.cell)

    @cached_property
    def motion(self) -> Array:
        """How far the tool has moved at each row, in spans and radians; a repeated row adds a little."""
        return np.append(0.0, np.clip(self.claim.course.legs["motion"][:-1], 1e-9, LONGEST_LEG).cumsum())

    def motion_at(self, at: Any) -> Any:
        return np.interp(at, np.arange(len(self.path)), self.motion)

    @property
    def is_wide(self) -> bool:
        """Whether a tolerance lets the tool depart from the path, beyond what straight segments need."""
        is_turned = self.path.kind != "position" and self.rotation_tolerance > WIDE_ROTATION
        return is_turned or self.position_tolerance > WIDE_POSITION * self.claim.course.chain["scale"]

    @property
    def end(self) -> float:
        return len(self.path) - 1.0


def make_plan_query(
    robot: Robot,
    poses: Any = None,
    *,
    positions: Any = None,
    axis: Any = None,
    near: Any = None,
    start: Any = None,
    weights: Any = None,
    limits: Any = None,
    margin: Any = None,
    position_tolerance: Any = None,
    rotation_tolerance: Any = ROTATION_TOLERANCE,
    scene: Any = None,
    clearance: Any = None,
    split: Any = False,
    speed: Any = None,
    rate: Any = None,
    velocity_limits: Any = None,
    acceleration_limits: Any = None,
) -> PlanQuery:
    check_robot(robot)
    if robot.has_sew_angle and robot.sew.reference is not None:  # it plays no part, and cannot be stored
        robot = replace(robot, sew=robot.sew.with_reference(None))
    span, unit = span_of(robot), robot.length_unit
    if position_tolerance is None:
        if unit not in TENTH_OF_A_MILLIMETRE:
            raise InputError(
                f"0.1 mm cannot be given in this robot's unit, {unit!r}; give a position tolerance"
            )
        position_tolerance = TENTH_OF_A_MILLIMETRE[unit]
    position = _tolerance(position_tolerance, "position", TIGHTEST * span, 10 * span, unit)
    rotation = _tolerance(rotation_tolerance, "rotation", TIGHTEST, math.pi, "rad")
    path, notes = _toolpath(robot, poses, positions, axis)
    if near is not None and start is not None:
        raise InputError(
            "start pins the first waypoint, which leaves near nothing to choose; give one of them"
        )
    if np.ndim(split) or split not in (True, False):
        raise InputError(f"split must be True or False, not {split!r}")
    near, start = _joints(robot, near, "near"), _joints(robot, start, "start")
    if near is not None:
        notes += joint_notes(robot, near.tolist(), "near")
    limits, weights = checked_limits(robot, limits, margin), checked_weights(robot, weights)
    cell = bind_scene(robot, scene, clearance)
    pace, assumptions = make_pace(robot, path, speed, rate, velocity_limits, acceleration_limits)
    assumptions = (*(() if cell is None else cell.notes), *assumptions)
    query = PlanQuery(
        robot, path, near, position, rotation, notes, limits, weights, start, split, cell, pace, assumptions
    )
    if start is not None:
        _check_start(query, start)
    return query


def _tolerance(value: Any, what: str, least: float, most: float, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"the {what} tolerance must be a number from {least:.2g} to {most:.3g} {unit}")
    return float(value)


def _joints(robot: Robot, given: Any, what: str) -> Array | None:
    if given is None:
        return None
    q = numbers(given, (robot.dof,), what)
    if np.abs(q * robot.si_factors).max() > WIDEST_LIMIT:
        raise InputError(f"{what} passes ±{WIDEST_LIMIT:g} rad; give the joint angles that the arm has now")
    return q


def _toolpath(robot: Robot, poses: Any, positions: Any, axis: Any) -> tuple[Toolpath, tuple[str, ...]]:
    """With the notes of the first row that has any, and of the first in a doubtful unit."""
    if (poses is None) == (positions is None):
        raise InputError(f"give either poses or positions{'' if poses is None else ', and not both'}")
    noun, changed = "position" if poses is None else "pose", dict[int, tuple[str, ...]]()
    if poses is None:
        points = as_vectors(positions, 3, "position")
        path = Toolpath(None, points, None if axis is None else _directions(axis, len(points)))
    elif axis is not None:
        raise InputError("a pose fixes the tool's axis already; give the axis with positions")
    else:
        matrices, changed = as_poses(poses, MOST_ROWS)
        path = Toolpath(matrices) if len(matrices) else Toolpath(None, np.zeros((0, 3)))
    if not 1 <= len(path) <= MOST_ROWS:
        raise InputError(f"there are {len(path) or 'no'} {noun}s; a path has from 1 to {MOST_ROWS:,}")
    if (path.turns > HALF_TURN).any():
        index = int(np.argmax(path.turns > HALF_TURN))
        raise InputError(
            f"the tool makes half a turn from {noun} {index} to {noun} {index + 1} (rows {index + 1} and "
            f"{index + 2} of a table), so either way round could be meant; add a row between them"
        )
    doubts = enumerate(position_notes(robot, point) for point in path.positions.tolist())
    firsts = (
        next((pair for pair in pairs if pair[1]), (0, ())) for pairs in (sorted(changed.items()), doubts)
    )
    return path, tuple(f"{noun} {index}: {note}" for index, notes in firsts for note in notes)


def _directions(axis: Any, count: int) -> Array:
    """From one for all rows, or one for each."""
    axis = list(axis) if np.iterable(axis) else [axis]
    if all(map(np.isscalar, axis)):
        return np.tile(unit_vector(axis, "the axis"), (count, 1))
    if len(axis) != count:
        raise InputError(f"axis has {len(axis)} rows for {count} positions; give one, or one for each")
    return np.array([unit_vector(vector, f"axis {index}") for index, vector in enumerate(axis)])


def _check_start(query: PlanQuery, start: Array) -> None:
    robot = query.robot
    for name, value, pair, own in zip(robot.joint_names, start, query.limits, robot.limits, strict=True):
        if pair and not pair[0] <= value <= pair[1]:
            fix = "give it as near" + ("" if pair == own else ", or narrow the limits less")
            raise InputError(f"start has {name} outside its limits; {fix}")
    if not query.claim.misses(start[None], np.zeros(1))[0] <= START_MISS:
        pose, path = robot.fk(start), query.path
        miss = f"{math.dist(pose[:3, 3], path.positions[0]):.3g} {robot.length_unit}"
        if path.kind != "position":
            goal = path.goal(0.0)
            apart = pose[:3, 2] - goal["axis"] if path.poses is None else (pose - goal["pose"])[:3, :3]
            miss += f" and {2 * math.asin(min(np.linalg.norm(apart, 2) / 2, 1)):.3g} rad"
        raise InputError(
            f"start puts the tool {miss} from the first row, which is over {START_MISS:.0%} of a tolerance; "
            "begin the path at the start's pose, or give it as near"
        )
    if query.cell is not None and (pairs := query.cell.blocked(start)):
        first, second = pairs[0]
        raise InputError(
            f"start is not clear: {first} is too close to {second}; give another, or give it as near"
        )
