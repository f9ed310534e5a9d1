"""Solves a map's samples. This is the part that runs on the workers."""

import json
import math
from functools import lru_cache
from itertools import takewhile
from threading import Event

from sewpoly import __version__
from sewpoly.collision.cell import Cell
from sewpoly.errors import InputError
from sewpoly.formats.robots.load import load_robot
from sewpoly.kinematics.goals import Goal
from sewpoly.kinematics.limits import middles
from sewpoly.kinematics.robot import Limits, Robot
from sewpoly.nearest import Reach, reach
from sewpoly.proof.budget import Budget
from sewpoly.solver import scene_keywords
from sewpoly.workspace.maps.any_angle import at_angle, at_any_angle
from sewpoly.workspace.maps.grid import Grid, Sample
from sewpoly.workspace.maps.rows import Reached, Row, reason_for
from sewpoly.workspace.maps.settings import robot_and_cell


def solve_samples(
    version: str, problem: str, samples: list[Sample], budget: Budget, stop: Event | None
) -> list[Row]:
    """One task. `problem` is the robot and any scene, as JSON text.

    A thread cannot be interrupted, so it is told to `stop` once nobody waits for its result.
    """
    if version != __version__:
        raise InputError(
            f"a worker has sewpoly {__version__}, not {version}; install the same on every machine"
        )
    wanted = takewhile(lambda _: stop is None or not stop.is_set(), samples)
    return [_solve_sample(*_parsed(problem), sample, budget) for sample in wanted]


@lru_cache(maxsize=8)
def _parsed(problem: str) -> tuple[Robot, Cell | None]:
    return robot_and_cell(json.loads(problem), {})


def _solve_sample(robot: Robot, cell: Cell | None, sample: Sample, budget: Budget) -> Row:
    pose, psi = sample.goal.pose, sample.psi
    if pose is None or not robot.is_plain:
        return _reached(robot, cell, sample.goal, budget)
    if isinstance(psi, str):
        return at_any_angle(robot, cell, pose, budget)
    return at_angle(robot, cell, pose, psi, budget)


def reach_goal(
    robot: Robot, cell: Cell | None, goal: Goal, budget: Budget, limits: Limits | None = None
) -> Reach:
    """Any one joint vector that meets the goal, whatever its SEW angle."""
    return reach(robot, **goal._asdict(), limits=limits, gap=math.inf, budget=budget, **scene_keywords(cell))


def _reached(robot: Robot, cell: Cell | None, goal: Goal, budget: Budget) -> Reached:
    travel = tuple(pair if slides else None for pair, slides in zip(robot.limits, robot.slides, strict=True))
    anywhere = reach_goal(robot, None, goal, budget, travel)
    if anywhere.reachable is False:
        return Reached("complete", False, False)
    within = without_scene = anywhere if travel == robot.limits else reach_goal(robot, None, goal, budget)
    if cell is not None and within.reachable is not False:
        within = reach_goal(robot, cell, goal, budget)
    if within.q is not None:
        return Reached("complete", True, True, within.q.tolist())
    if cell is not None:
        is_worth_asking = travel != robot.limits and within.reachable is False
        anywhere = reach_goal(robot, cell, goal, budget, travel) if is_worth_asking else within
    undecided = [answer for answer in (within, without_scene, anywhere) if answer.reachable is None]
    status, reason = ("partial", reason_for(undecided[0].stopped_by)) if undecided else ("complete", None)
    blocked = bool(without_scene.reachable) and within.reachable is False
    return Reached(status, bool(anywhere.reachable), False, None, reason, blocked)


def warm_up(robot: Robot, cell: Cell | None, grid: Grid) -> None:
    """Compile or load the provers that the grid needs."""
    if grid.is_counted:
        iiwa = load_robot("kuka_iiwa14")
        at_angle(iiwa, None, iiwa.fk([0.1, 0.7, 0.3, 1.4, 0.5, 0.6, 0.7]), 0.5, Budget(math.inf))
    if not grid.is_counted or grid.is_at_any_angle:
        reach_goal(robot, cell, Goal(robot.fk(middles(robot.limits))), Budget(math.inf, 1.0))
    if cell is not None:
        cell.is_clear(middles(robot.limits))
