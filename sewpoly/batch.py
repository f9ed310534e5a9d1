"""Many poses at once."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, overload

import numpy as np

from sewpoly.errors import InputError, SewpolyError
from sewpoly.finders.found import Finder, Found
from sewpoly.kinematics.inputs import LARGEST_NUMBER, ORTHONORMAL_TO_ROUNDING
from sewpoly.kinematics.query import LARGEST_ANGLE, Query, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.budget import Budget
from sewpoly.result import Result
from sewpoly.solver import Route, unproved_result

MOST_WORKERS = 1024
_CLOSED_FORM_CHUNK = 4096


def solve_many(
    robot: Robot,
    poses: Any,
    *,
    psi: Any = None,
    lock: Mapping[str, Any] | None = None,
    method: str | Finder = "auto",
    prove: bool = True,
    budget: Budget | None = None,
    workers: int = 1,
) -> Sequence[Result]:
    """`solve` for each pose, in order. `psi`, or the locked angle, is one number or one for each pose.

    `workers` are threads, which the compiled code runs side by side. An error names its pose's index.
    """
    if (
        isinstance(workers, bool)
        or not isinstance(workers, int | np.integer)
        or not 1 <= workers <= MOST_WORKERS
    ):
        raise InputError(f"workers must be a whole number from 1 to {MOST_WORKERS}")
    route, queries = Route.checked(method, prove, budget), _Queries(robot, poses, psi, lock)
    if not queries.count:
        return []
    finder = queries.attempt(0, route.finder)
    if not prove and hasattr(finder, "find_many"):
        return _ClosedFormResults(queries, finder, int(workers))
    return _map(lambda i: queries.attempt(i, route.answer), range(queries.count), int(workers))


def _map(function: Callable[[int], Any], indices: range, workers: int) -> list[Any]:
    if workers == 1:
        return [function(i) for i in indices]
    size = max(1, min(16, len(indices) // (4 * workers)))
    chunks = [indices[start : start + size] for start in range(0, len(indices), size)]
    pool = ThreadPoolExecutor(workers)
    try:
        return [
            item for part in pool.map(lambda chunk: [function(i) for i in chunk], chunks) for item in part
        ]
    finally:
        pool.shutdown(cancel_futures=True)


class _Queries:
    def __init__(self, robot: Robot, poses: Any, psi: Any, lock: Any) -> None:
        if (psi is None) == (lock is None):
            raise InputError("give either SEW angles (psi) or one locked joint (lock), and not both")
        if lock is not None and (not isinstance(lock, Mapping) or len(lock) != 1):
            raise InputError('lock must name exactly one joint and its angles, such as {"q3": 0.5}')
        try:
            poses = poses.as_matrix() if hasattr(poses, "translation") else poses  # SciPy's RigidTransform
            self.poses = poses.copy() if isinstance(poses, np.ndarray) else list(poses)
            self.count = len(self.poses)
        except TypeError:
            raise InputError("poses must be a sequence of poses") from None
        if getattr(poses, "shape", None) == (4, 4):
            raise InputError("poses is one 4×4 matrix; give a sequence of poses, or call solve")
        self.robot = robot
        self.joint, angles = (None, psi) if lock is None else next(iter(lock.items()))
        try:
            self.angles = np.broadcast_to(np.array(angles, dtype=float), self.count)
        except (TypeError, ValueError):
            raise InputError(f"give one angle, or one for each of the {self.count} poses") from None

    def attempt(self, index: int, action: Callable[[Query], Any]) -> Any:
        angle = self.angles[index]
        psi, lock = (angle, None) if self.joint is None else (None, {self.joint: angle})
        try:
            return action(make_query(self.robot, self.poses[index], psi, lock))
        except SewpolyError as error:
            raise type(error)(f"pose {index}: {error}") from None

    def as_matrices(self) -> Array:
        """All the poses, checked; only those that need a closer look go through `make_query`."""
        try:
            matrices = np.array(self.poses)
        except (TypeError, ValueError):
            matrices = np.empty(0)
        if matrices.shape != (self.count, 4, 4) or matrices.dtype != float:
            matrices = np.full((self.count, 4, 4), np.nan)
        rotations = matrices[:, :3, :3]
        with np.errstate(all="ignore"):
            errors = np.abs(rotations.transpose(0, 2, 1) @ rotations - np.eye(3)).max(axis=(1, 2))
            plain = (errors <= ORTHONORMAL_TO_ROUNDING) & (np.linalg.det(rotations) > 0)
        plain &= (matrices[:, 3] == (0, 0, 0, 1)).all(axis=1) & (np.abs(self.angles) <= LARGEST_ANGLE)
        plain &= (np.abs(matrices[:, :3, 3]) <= LARGEST_NUMBER).all(axis=1)
        for index in np.flatnonzero(~plain):
            matrices[index] = self.attempt(index, lambda query: query.pose)
        return matrices


class _ClosedFormResults(Sequence[Result]):
    """Every pose is solved at once, in compiled code; a `Result` is built around its rows when asked for."""

    def __init__(self, queries: _Queries, finder: Any, workers: int) -> None:
        matrices, self._queries, self._finder = queries.as_matrices(), queries, finder
        queries.poses = (
            [pose.copy() if isinstance(pose, np.ndarray) else pose for pose in queries.poses]
            if isinstance(queries.poses, list)
            else queries.poses
        )

        def solve_chunk(start: int) -> tuple[Array, Any]:
            chunk = slice(start, start + _CLOSED_FORM_CHUNK)
            q, counts = finder.find_many(queries.robot, matrices[chunk], queries.angles[chunk])
            return q[np.arange(q.shape[1]) < counts[:, None]], counts

        rows, counts = zip(
            *_map(solve_chunk, range(0, queries.count, _CLOSED_FORM_CHUNK), workers), strict=True
        )
        self._q, all_counts = np.concatenate(rows), np.concatenate(counts)
        for index in np.flatnonzero(all_counts < 0):
            queries.attempt(index, finder.find)  # raises, with the reason
        self._starts = np.concatenate([[0], np.cumsum(np.maximum(all_counts, 0))])

    def __len__(self) -> int:
        return self._queries.count

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...

    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[i] for i in chosen]
        rows = self._q[self._starts[chosen] : self._starts[chosen + 1]]
        found = Found(rows, notes=self._finder.notes(self._queries.robot))
        return self._queries.attempt(chosen, lambda query: unproved_result(query, found, self._finder.name))
