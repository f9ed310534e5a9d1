"""Many poses at once."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property, partial
from itertools import chain, pairwise
from operator import attrgetter
from typing import Any

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.collision.scene import bind_scene
from sewpoly.errors import InputError, SewpolyError
from sewpoly.finders.found import Finder, Found
from sewpoly.finders.quick import Quick
from sewpoly.kinematics.compiled.ordering import stable_order
from sewpoly.kinematics.poses import as_poses, with_notes
from sewpoly.kinematics.query import LARGEST_ANGLE, Query, check_constraint, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, wrap
from sewpoly.proof.budget import Budget
from sewpoly.result import Result
from sewpoly.solver import Route, in_scene, unproved_result
from sewpoly.threads import check_workers, map_in_threads

_BULK_CHUNK = 1024


def solve_many(
    robot: Robot,
    poses: Any,
    *,
    psi: Any = None,
    lock: Mapping[str, Any] | None = None,
    method: str | Finder = "auto",
    prove: bool = True,
    budget: Budget | None = None,
    scene: Any = None,
    clearance: float = 0.0,
    workers: int = 1,
) -> list[Result]:
    """`solve` for each pose, in order. `psi`, or the locked angle, is one number or one for each pose.

    `workers` are threads, which the compiled code runs side by side. An error names its pose's index.
    """
    workers = check_workers(workers)
    route, queries = Route.checked(method, prove, budget), Queries(robot, poses, psi, lock)
    cell = bind_scene(robot, scene, clearance)
    if not queries.count:
        return []
    if bulk := queries.attempt(0, partial(_bulk_finder, route, robot)):
        return _solve_in_bulk(queries, route, bulk, cell, workers)
    return map_in_threads(
        lambda i: in_scene(queries.attempt(i, route.answer), cell), range(queries.count), workers
    )


class Queries:
    """Poses and their angles, all checked at once. The poses are copies, since results may read them late."""

    def __init__(self, robot: Robot, poses: Any, psi: Any, lock: Any) -> None:
        check_constraint(robot, psi, lock)
        if lock is not None and (not isinstance(lock, Mapping) or len(lock) != 1):
            raise InputError('lock must name exactly one joint and its angles, such as {"q3": 0.5}')
        self.poses, self.notes = as_poses(poses)
        self.count = len(self.poses)
        self.robot = robot
        self.joint: str | None
        self.joint, angles = (None, psi) if lock is None else next(iter(lock.items()))
        try:
            self.angles = np.broadcast_to(np.array(angles, dtype=float), self.count)
        except (TypeError, ValueError):
            raise InputError(f"give one angle, or one for each of the {self.count} poses") from None
        if angles is not None or lock is not None:
            for index in np.flatnonzero(~(np.abs(self.angles) <= LARGEST_ANGLE))[:1].tolist():
                self.attempt(index, lambda query: None)  # raises what `solve` would

    def attempt(self, index: int, action: Callable[[Query], Any]) -> Any:
        angle = self.angles[index]
        psi = angle if self.joint is None and self.robot.is_redundant else None
        lock = None if self.joint is None else {self.joint: angle}
        try:
            pose = with_notes(self.poses[index], self.notes.get(index, ()))
            return action(make_query(self.robot, pose, psi, lock))
        except SewpolyError as error:
            raise type(error)(f"pose {index}: {error}") from None


def _bulk_finder(route: Route, robot: Robot, first: Query) -> Quick | None:
    """The finder that takes all the poses at once, if the route has one."""
    finder: Any = route.finder(first)
    if not route.prove and hasattr(finder, "find_many"):
        return Quick(finder.name, finder.notes(robot), partial(finder.find_many, robot))
    return route.quick(first) if first.robot is robot else None  # a reference function makes an arm a pose


def _solve_in_bulk(
    queries: Queries, route: Route, finder: Quick, cell: Cell | None, workers: int
) -> list[Result]:
    batch = queries, finder

    def solve_chunk(start: int) -> list[Result]:
        chunk = slice(start, start + _BULK_CHUNK)
        rows, counts = finder.solve(queries.poses[chunk].copy(), queries.angles[chunk].copy())
        q = rows[:, :, :7][np.arange(rows.shape[1]) < counts[:, None]]
        starts = np.append(0, np.cumsum(np.maximum(counts, 0)))
        q = wrap(q)[stable_order(q, starts)]
        runs = enumerate(pairwise(starts.tolist()), start)
        results: list[Result] = [_BulkResult(batch, index, q[first:last]) for index, (first, last) in runs]
        for index in np.flatnonzero(counts < 0).tolist():  # in doubt; or without a SEW angle, which raises
            results[index] = queries.attempt(start + index, route.answer)
        return results if cell is None else [in_scene(result, cell) for result in results]

    return list(
        chain.from_iterable(map_in_threads(solve_chunk, range(0, queries.count, _BULK_CHUNK), workers))
    )


class _BulkResult(Result):
    """An unproved result that has `q` at once. The rest costs more than solving, so it is made on demand."""

    status = "unproved"
    _batch: tuple[Queries, Quick]
    _index: int

    def __init__(self, batch: tuple[Queries, Quick], index: int, q: Array) -> None:
        object.__setattr__(self, "_batch", batch)
        object.__setattr__(self, "_index", index)
        object.__setattr__(self, "q", q)

    @cached_property
    def _whole(self) -> Result:
        queries, finder = self._batch
        found = Found(self.q, notes=finder.notes)
        return queries.attempt(self._index, lambda query: unproved_result(query, found, finder.name))

    solutions = property(attrgetter("_whole.solutions"))
    method = property(attrgetter("_whole.method"))
    query = property(attrgetter("_whole.query"))
    notes = property(attrgetter("_whole.notes"))

    def __reduce__(self) -> Any:
        return copy, (self._whole,)
