"""`reach` for many goals, all checked before any is answered."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import fields, replace
from typing import Any

import numpy as np

from sewpoly.errors import InputError, prefixed
from sewpoly.kinematics.goals import Goal
from sewpoly.kinematics.inputs import unit_vector
from sewpoly.kinematics.poses import as_poses, as_vectors
from sewpoly.kinematics.query import LARGEST_ANGLE, check_robot
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.nearest.answer import Reach, make_answer
from sewpoly.proof.budget import Budget, as_budget
from sewpoly.proof.reach.prove import Tree, concluded, find_any, find_nearest
from sewpoly.proof.reach.query import (
    USUAL_GAP,
    ReachQuery,
    checked_near,
    checked_step,
    make_reach_query,
    within_step,
)
from sewpoly.threads import check_workers, map_in_threads

BULK_CHUNK = 512
_FIELDS = frozenset(field.name for field in fields(Reach))


class Reaches(list[Reach]):
    """The answers of `reach_many`: a list, whose columns are arrays too."""

    _dof = 0

    def _column(self, name: str, missing: Any, kind: Any) -> Array:
        values = (getattr(answer, name) for answer in self)
        return np.fromiter((missing if value is None else value for value in values), kind, len(self))

    @property
    def q(self) -> Array:
        """N × dof; a row is NaN where there is no joint vector."""
        return self._column("q", math.nan, (float, self._dof))

    @property
    def reachable(self) -> Array:
        """True only where that is proved."""
        return self._column("reachable", False, bool)

    @property
    def distance(self) -> Array:
        """NaN where there is no joint vector."""
        return self._column("distance", math.nan, float)


def reach_many(
    robot: Robot,
    poses: Any = None,
    *,
    positions: Any = None,
    axis: Any = None,
    near: Any = None,
    weights: Any = None,
    limits: Any = None,
    margin: float | None = None,
    step: Any = None,
    position_tolerance: float | None = None,
    rotation_tolerance: float | None = None,
    scene: Any = None,
    clearance: float | None = None,
    gap: float = USUAL_GAP,
    budget: Budget | None = None,
    workers: int = 1,
) -> Reaches:
    """`reach` for each of the `poses` or `positions`, in order; `near` and `axis` are one, or one for each.

    With `near="previous"` each goal starts from the last answer's `closest`, and the first from the middle
    of the limits, with no `step`. `workers` are threads, and the budget is each goal's. An error names its
    goal's index.
    """
    check_robot(robot)
    allowed, threads, goals = as_budget(budget), check_workers(workers), _Goals(poses, positions, axis)
    shared = make_reach_query(
        robot,
        Goal(np.eye(4)),
        None,
        weights,
        limits,
        gap,
        margin=margin,
        position_tolerance=position_tolerance,
        rotation_tolerance=rotation_tolerance,
        scene=scene,
        clearance=clearance,
    )
    batch, answers = _Batch(shared, goals, near, step, allowed), Reaches()
    answers._dof = robot.dof
    if batch.starts is None:
        start = None
        for index in range(goals.count):
            answers.append(batch.answer(index, start))
            start = start if answers[-1].closest is None else answers[-1].closest
    elif shared.gap == math.inf and shared.cell is None and step is None and goals.are_alike:
        for chunk in map_in_threads(batch.answer_in_bulk, range(0, goals.count, BULK_CHUNK), threads):
            answers += chunk
        left = np.flatnonzero(np.isinf(batch.distances)).tolist()
        found = map_in_threads(lambda i: batch.answer(left[i]), range(len(left)), threads)
        for index, answer in zip(left, found, strict=True):
            answers[index] = answer
    else:
        answers += map_in_threads(batch.answer, range(goals.count), threads)
    return answers


class _Goals:
    """Checked goals as arrays. An axis of zeros stands for none."""

    def __init__(self, poses: Any, positions: Any, axis: Any) -> None:
        if (poses is None) == (positions is None):
            raise InputError(f"give either poses or positions{'' if poses is None else ', and not both'}")
        given, self.noun = (positions, "position") if poses is None else (poses, "pose")
        if getattr(given, "shape", None) in ((4, 4), (3,)) and not hasattr(given, "translation"):
            raise InputError(f"{self.noun}s is one {self.noun}; give a sequence of them, or call reach")
        self.poses: Array | None
        self.notes: dict[int, tuple[str, ...]]
        self.poses, self.notes = (None, {}) if poses is None else as_poses(poses)
        self.points = as_vectors(positions, 3, "position") if self.poses is None else self.poses[:, :3, 3]
        self.count = len(self.points)
        if poses is not None and axis is not None:
            raise InputError("a pose fixes the tool's axis already; give the axis with positions")
        self.axes = self.for_each(
            axis, "axis", lambda x: np.zeros(3) if x is None else unit_vector(x, "the axis")
        )
        self.are_alike = len(np.unique(self.axes.any(axis=1))) < 2

    def for_each(self, given: Any, what: str, checked: Callable[[Any], Array]) -> Array:
        """A read-only row for each goal, from one vector for all or a sequence of vectors and Nones."""
        is_sequence = isinstance(given, list | tuple) or np.ndim(given) > 0
        if not is_sequence or (len(given) and all(np.isscalar(entry) for entry in given)):
            row = checked(given)
            return np.broadcast_to(row, (self.count, len(row)))
        if len(given) != self.count:
            raise InputError(
                f"{what} has {len(given)} rows for {self.count} goals; give one vector, or one for each goal"
            )
        rows = np.empty((self.count, len(checked(None))))
        if what == "near" and _are_plain_angles(given, rows.shape):
            rows[:] = given
        else:
            for index, entry in enumerate(given):
                with prefixed(f"{self.noun} {index}: "):
                    rows[index] = checked(entry)
        rows.setflags(write=False)
        return rows

    def __getitem__(self, index: int) -> Goal:
        if self.poses is not None:
            return Goal(self.poses[index])
        return Goal(None, self.points[index], self.axes[index] if self.axes[index].any() else None)

    def packed(self, chunk: slice) -> Array:
        if self.poses is not None:
            return self.poses[chunk, :3].transpose(0, 2, 1)
        rows = np.zeros((len(self.points[chunk]), 4, 3))
        rows[:, 2], rows[:, 3] = self.axes[chunk], self.points[chunk]
        return rows


def _are_plain_angles(given: Any, shape: tuple[int, ...]) -> bool:
    is_array = isinstance(given, np.ndarray) and given.dtype == float and given.shape == shape
    return is_array and bool(given.min(initial=0) >= -LARGEST_ANGLE and given.max(initial=0) <= LARGEST_ANGLE)


class _Batch:
    """The queries of one call, each made when it is needed; and what was found for them in bulk."""

    def __init__(self, shared: ReachQuery, goals: _Goals, near: Any, step: Any, budget: Budget) -> None:
        self.shared, self.goals, self.budget, robot = shared, goals, budget, shared.robot
        self.steps, self.starts = None if step is None else checked_step(robot, step), None
        if isinstance(near, str) and near != "previous":
            raise InputError(f'near must be joint vectors or "previous", not {near[:40]!r}')
        if near is None and step is not None:
            raise InputError("step keeps each joint near its start; give near too")
        if not isinstance(near, str):
            self.starts = goals.for_each(near, "near", lambda x: checked_near(robot, x, shared.limits))
        if self.starts is not None and self.steps:
            for index, start in enumerate(self.starts):
                with prefixed(f"{goals.noun} {index}: "):
                    within_step(robot, shared.limits, start, self.steps)
        self.q, self.distances = np.empty((goals.count, robot.dof)), np.empty(goals.count)

    def query(self, index: int, start: Array | None = None) -> ReachQuery:
        shared, goal = self.shared, self.goals[index]
        start = start if self.starts is None else self.starts[index]
        changes: dict[str, Any] = {"goal": goal, "goal_notes": self.goals.notes.get(index, ())}
        if goal.pose is None and goal.axis is None:
            changes["rotation_tolerance"] = None
        if start is not None:
            changes["near"] = start.copy() if start.flags.writeable else start
            if self.steps:
                changes["limits"] = within_step(shared.robot, shared.limits, start, self.steps)
                changes["has_step"] = True
        return replace(shared, **changes)

    def answer(self, index: int, start: Array | None = None) -> Reach:
        query = self.query(index, start)
        return make_answer(query, find_nearest(query, self.budget), self.budget)

    def answer_in_bulk(self, first: int) -> list[Reach]:
        """Those whose distance stays infinite need `answer`."""
        assert self.starts is not None
        chunk = slice(first, min(first + BULK_CHUNK, self.goals.count))
        found = find_any(self.query(first), self.goals.packed(chunk), self.starts[chunk])
        self.q[chunk], self.distances[chunk] = found
        return [_BulkReach(self, index) for index in range(chunk.start, chunk.stop)]


class _BulkReach(Reach):
    """An answer that is a row of its batch's arrays. The rest costs more than finding it, so it waits."""

    __slots__ = ("_batch", "_index")
    _batch: _Batch
    _index: int
    status, reachable, bound = "complete", True, 0.0
    q = property(lambda self: self._batch.q[self._index].copy())
    distance = property(lambda self: float(self._batch.distances[self._index]))

    def __init__(self, batch: _Batch, index: int) -> None:
        object.__setattr__(self, "_batch", batch)
        object.__setattr__(self, "_index", index)

    def _whole(self) -> Reach:
        query, distance = self._batch.query(self._index), float(self._batch.distances[self._index])
        return make_answer(query, concluded(query, self.q, distance, Tree(1, 0.0), None), self._batch.budget)

    def __getattr__(self, name: str) -> Any:
        if name not in _FIELDS:
            raise AttributeError(name)
        vars(self).update(vars(self._whole()))
        return vars(self)[name]

    def __reduce__(self) -> Any:
        return copy, (self._whole(),)
