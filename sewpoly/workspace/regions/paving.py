"""Paves a box of offsets, a generation of halves at a time, so that it is even wherever a budget stops it."""

import math
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

from tqdm import tqdm

from sewpoly.errors import InputError
from sewpoly.jit import clock
from sewpoly.kinematics.robot import Robot
from sewpoly.proof.budget import Budget, as_budget
from sewpoly.proof.region import REGION_BUDGET
from sewpoly.proof.region.cells import Prover, examine_cells
from sewpoly.proof.region.query import NO_SCENE, RegionQuery, make_query
from sewpoly.proof.region.tree import Cell, Refuted
from sewpoly.threads import check_workers
from sewpoly.workspace.maps.executors import results_in_order
from sewpoly.workspace.regions.answer import Region

GOALS_A_TASK = 32  # summed over its cells
FURTHER_CELLS = 1000  # past the resolution, while `everywhere` is undecided
FURTHER_SHARE = 1e-3  # of the resolution: the smallest of those
CELL_BYTES, GOAL_BYTES = 800, 700  # to keep a cell; and a goal's proof on it, or its start


def region(
    robot: Robot,
    poses: Any = None,
    *,
    positions: Any = None,
    axis: Any = None,
    x: Any,
    y: Any,
    z: Any,
    resolution: float | None = None,
    move: str = "goals",
    limits: Any = None,
    margin: float = 0.0,
    stop_early: bool = False,
    budget: Budget | None = None,
    workers: int = 1,
    executor: Any = None,
    progress: bool | None = None,
    scene: None = None,
) -> Region:
    """The offsets of a box at which every goal is proved reachable within the limits, or some goal not.

    The goals are `poses`, or `positions` with or without the tool's z `axis`: one, or many. All are shifted
    by the same offset; with `move="base"`, the robot is. `x`, `y` and `z` are each (low, high) or one value.
    `resolution` is by default a hundredth of the longest side. `stop_early` ends at the first counterexample.
    The work goes to `workers` threads, or to `executor`, as a map's does. Collisions are not considered.
    """
    if scene is not None:
        raise InputError(NO_SCENE)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("the executor must have a submit method, as a Dask Client has")
    budget = REGION_BUDGET if budget is None else as_budget(budget)
    goals = {"poses": poses, "positions": positions, "axis": axis}
    query = make_query(robot, goals, (x, y, z), resolution, move, limits, margin)
    return pave(query, stop_early, budget, workers, executor, progress)


def pave(
    query: RegionQuery, stop_early: bool, budget: Budget, workers: int, executor: Any, progress: bool | None
) -> Region:
    """`region` for a checked query."""
    workers = max(check_workers(workers), getattr(executor, "_max_workers", 1))
    hidden = None if progress is None else not progress
    with tqdm(total=0, unit=" cells", leave=False, disable=hidden) as bar, ThreadPoolExecutor(workers) as own:
        paving = _Paving(query, budget, executor or (own if workers > 1 else None), workers, bar)
        stopped_by = paving.run(stop_early)
    return Region.of(query, paving.root, paving.refuted, stopped_by)


class _Paving:
    def __init__(self, query: RegionQuery, budget: Budget, executor: Any, workers: int, bar: Any) -> None:
        self.resolution, self.executor, self.workers, self.bar = query.resolution, executor, workers, bar
        self.prover = Prover.of(query)
        self.refuted: Refuted | None = None
        self.root = Cell(tuple(map(tuple, query.box.tolist())), self.prover.starts())
        self.deadline, self.bytes_left = clock() + budget.seconds, budget.megabytes * 1e6

    def run(self, stop_early: bool) -> str | None:
        """Returns what stopped it early, if anything did."""
        cells, small, further = [self.root], [], 0
        while cells:
            if stopped_by := self._examine(cells, stop_early):
                return stopped_by
            left = [cell for cell in cells if cell.verdict == "open"]
            small += [cell for cell in left if cell.is_within(self.resolution)]
            left = [cell for cell in left if not cell.is_within(self.resolution)]
            if not left and self.refuted is None and (further := further + 2 * len(small)) <= FURTHER_CELLS:
                left = [cell for cell in small if not cell.is_within(FURTHER_SHARE * self.resolution)]
                small = []
            cells = [half for cell in left for half in cell.halve()]
        return None

    def _examine(self, cells: list[Cell], stop_early: bool) -> str | None:
        self.bar.total += len(cells)
        self.bar.desc = f"Sides of {max(high - low for low, high in cells[0].box):.3g}"
        with closing(self._findings(cells)) as findings:
            for cell, (found, refuted) in zip(cells, findings, strict=True):
                cell.pending, cell.reached, cell.failing = found.pending, found.reached, found.failing
                self.refuted = self.refuted or refuted
                self.bytes_left -= CELL_BYTES + GOAL_BYTES * (len(cell.reached) + len(cell.pending) / 4)
                self.bar.update()
                if stop_early and self.refuted:
                    return "stop_early"
                if self.bytes_left < 0 or clock() > self.deadline:
                    return "memory" if self.bytes_left < 0 else "time"
        return None

    def _findings(self, cells: list[Cell]) -> Generator[tuple[Cell, Refuted | None], None, None]:
        """A task depends on nothing else of its generation, so any number of workers gives one answer."""
        is_local = self.executor is None or cells[0] is self.root  # so that compiling is done once
        size = math.ceil(min(GOALS_A_TASK / len(cells[0].pending), len(cells) / self.workers))
        asked = self.prover, self.resolution, self.refuted is None
        tasks = ((*asked, cells[i : i + size], self.deadline - clock()) for i in range(0, len(cells), size))
        if is_local:
            yield from (finding for task in tasks for finding in examine_cells(*task))
            return
        with closing(results_in_order(self.executor, self.workers, examine_cells, tasks, "retry")) as parts:
            yield from (finding for part in parts for finding in part)
