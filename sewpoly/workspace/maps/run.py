"""Computes a map, or the rest of one."""

import json
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from threading import Event
from typing import Any

from tqdm import tqdm

from sewpoly import __version__
from sewpoly.collision.cell import Cell
from sewpoly.collision.scene import Scene, bind_scene
from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.kinematics.robot import Robot
from sewpoly.proof.budget import Budget, as_budget
from sewpoly.threads import MOST_WORKERS, check_workers
from sewpoly.workspace.maps.executors import ProcessPool, results_in_order, usable_cores
from sewpoly.workspace.maps.grid import Grid
from sewpoly.workspace.maps.reading import WorkspaceMap
from sewpoly.workspace.maps.rows import Row, as_columns
from sewpoly.workspace.maps.samples import solve_samples, warm_up
from sewpoly.workspace.maps.store import Store, open_for_writing

SECONDS_BETWEEN_SAVES = 2.0
SAMPLES_A_TASK = 25
SAMPLES_A_TASK_AT_ANY_ANGLE = 5


def map_workspace(
    robot: Robot,
    folder: PathLike,
    *,
    x: Any,
    y: Any,
    z: Any,
    orientations: Any = None,
    axis: Any = None,
    psi: Any = None,
    scene: Scene | None = None,
    clearance: float = 0.0,
    budget: Budget | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> WorkspaceMap:
    """Solve every sample of a grid into the Parquet data set `folder`; the same call resumes it.

    `x`, `y`, `z` and `psi` are each a number or a list of values, in the robot's length unit and radians;
    `psi` may be "any", and only seven turning joints take it. `orientations` holds rotations, or is a number
    of them to spread evenly. In its place, `axis` holds directions of the tool's z axis, or is a number of
    them; with neither, the tool may be turned in any way. Those two looser goals take no `psi`. In a `scene`,
    only what is clear by `clearance` counts.

    The work goes to `workers` threads (by default one for each core), or to `executor`: a Dask client, or
    anything with the `submit` of `concurrent.futures`. `progress` turns the bar on or off; by default
    it shows on a terminal. The proof holds at the samples, not between them.
    """
    grid = Grid.checked(robot, x, y, z, orientations, axis, psi)
    cell = bind_scene(robot, scene, clearance)
    return fill_map(robot, cell, folder, grid, budget, workers, executor, progress)


def fill_map(
    robot: Robot,
    cell: Cell | None,
    folder: PathLike,
    grid: Grid,
    budget: Budget | None,
    workers: int | None,
    executor: Any,
    progress: bool | None,
    on_start: Callable[[], None] = lambda: None,
) -> WorkspaceMap:
    """`map_workspace` for a checked grid. `on_start` is called once nothing is left to refuse."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(
            "the executor must have a submit method, as a ProcessPoolExecutor or Dask Client has"
        )
    if workers is None:
        workers = min(max(usable_cores(), getattr(executor, "_max_workers", 1)), MOST_WORKERS)
    workers = check_workers(workers)
    with open_for_writing(folder, robot, cell, grid, as_budget(budget)) as store, ExitStack() as stack:
        on_start()
        if store.done < grid.size:
            if executor is None or isinstance(executor, ProcessPool):
                warm_up(robot, cell, grid)  # here, so that it is done once and Ctrl-C can stop it
            stop = None
            if executor is None:
                executor, stop = stack.enter_context(ThreadPoolExecutor(workers)), Event()
                stack.callback(stop.set)
            _fill(store, executor, workers, progress, stop)
    return WorkspaceMap(folder, grid.notes + (cell.notes if cell else ()))


def _fill(store: Store, executor: Any, workers: int, progress: bool | None, stop: Event | None) -> None:
    settings, writer = store.settings, _Writer(store)
    size = SAMPLES_A_TASK_AT_ANY_ANGLE if settings.grid.is_at_any_angle else SAMPLES_A_TASK
    missing, problem = list(store.missing()), json.dumps(settings.problem)

    def pieces() -> Iterator[range]:
        return (ids[start : start + size] for ids in missing for start in range(0, len(ids), size))

    def task(ids: range) -> tuple[Any, ...]:
        return __version__, problem, settings.grid.samples(ids), settings.budget, stop

    bar = tqdm(
        total=settings.grid.size,
        initial=store.done,
        unit=" samples",
        smoothing=0.02,  # samples out of reach come in quick runs
        dynamic_ncols=True,
        leave=False,
        disable=None if progress is None else not progress,
    )
    advice = "the same command resumes the map"
    results = results_in_order(executor, workers, solve_samples, map(task, pieces()), advice)
    with bar, closing(results):
        try:
            for ids, samples in zip(pieces(), results, strict=True):
                writer.add(ids, samples)
                bar.update(len(ids))
        finally:
            writer.save()


class _Writer:
    """Gathers consecutive samples of one part, and saves them every few seconds."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.part = 0
        self.samples: list[Row] = []
        self.saved_at = time.monotonic()

    def add(self, ids: range, samples: list[Row]) -> None:
        if (part := ids.start // self.store.settings.rows_per_part) != self.part:
            self.save()
            self.part = part
        self.samples += samples
        if time.monotonic() - self.saved_at >= SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        samples, self.samples = self.samples, []  # first, so that an interrupted save is never done twice
        if samples:
            settings = self.store.settings
            first = settings.part_ids(self.part)[self.store.rows.get(self.part, 0)]
            places = settings.grid.columns(range(first, first + len(samples)))
            self.store.append(self.part, places | as_columns(settings.robot, samples))
        self.saved_at = time.monotonic()
