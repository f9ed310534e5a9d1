"""`plan`: a proved trajectory, or its pieces, or a pose that is proved to block it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sewpoly.collision.scene import Scene
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import part_places
from sewpoly.proof.budget import Budget, as_budget
from sewpoly.proof.plan.claim import Fault
from sewpoly.workspace.plans.allowance import Allowance, OutOfBudget
from sewpoly.workspace.plans.answer import Obstacle, Plan
from sewpoly.workspace.plans.query import ROTATION_TOLERANCE, PlanQuery, make_plan_query
from sewpoly.workspace.plans.routes import ATTEMPTS, Blocked, Route
from sewpoly.workspace.plans.splitting import QUICK_ATTEMPTS, split_routes
from sewpoly.workspace.plans.trails import thinned
from sewpoly.workspace.timing.samples import timed


def plan(
    robot: Robot,
    poses: Any = None,
    *,
    positions: Any = None,
    axis: Any = None,
    near: Any = None,
    start: Any = None,
    weights: Any = None,
    limits: Any = None,
    margin: float = 0.0,
    position_tolerance: float | None = None,
    rotation_tolerance: float = ROTATION_TOLERANCE,
    scene: Scene | None = None,
    clearance: float = 0.0,
    split: bool = False,
    speed: float | None = None,
    rate: float | None = None,
    velocity_limits: Any = None,
    acceleration_limits: Any = None,
    budget: Budget | None = None,
    progress: Callable[[float], Any] | None = None,
) -> Plan:
    """A joint trajectory within the limits that keeps the tool on a path, with proof.

    The rows are `poses`; or `positions` with the tool's z `axis`, one for all or one for each, and a free
    roll; or `positions` alone. Between rows the tool moves straight, and turns evenly the short way. The
    trajectory starts at `start`, or close to `near` where that lasts. `weights`, `limits`, `margin`, `scene`
    and `clearance` are as for `reach`. `position_tolerance` is in the robot's length unit, by default 0.1 mm,
    and `rotation_tolerance` in radians. With `split`, the answer may be several `pieces`. With `speed`, it is
    samples at `rate` a second, by default 250, within the joints' velocity and acceleration limits.

    `budget` is for the whole plan; by default it grows with the path. `progress` is called with each place
    that a search gets to.
    """
    query = make_plan_query(
        robot, poses, positions=positions, axis=axis, near=near, start=start, weights=weights, limits=limits,
        margin=margin, position_tolerance=position_tolerance, rotation_tolerance=rotation_tolerance,
        scene=scene, clearance=clearance, split=split, speed=speed, rate=rate,
        velocity_limits=velocity_limits, acceleration_limits=acceleration_limits,
    )  # fmt: skip
    return answer_query(query, usual_budget(query) if budget is None else as_budget(budget), progress)


def usual_budget(query: PlanQuery) -> Budget:
    """One proof's time for each 100 rows, each 5 spans and radians that the tool moves, or 5,000 samples."""
    share = max(1.0, len(query.path) / 100, query.motion[-1] / 5)
    if (pace := query.pace) is not None:
        share += np.linalg.norm(query.path.shifts, axis=1).sum() / pace.speed * pace.rate // 5000
    return Budget(round(share * Budget.seconds), round(max(1.0, share / 20) * Budget.megabytes))


def answer_query(query: PlanQuery, budget: Budget, progress: Callable[[float], Any] | None) -> Plan:
    route = Route(query, Allowance(budget, progress), 0.0, query.end, query.near, query.start)
    try:
        return _planned(route)
    except Blocked as blocked:
        obstacle = blocked.obstacle
    except OutOfBudget as error:
        if route.is_through and query.pace is None:  # a rough trajectory is as well proved
            return _finished(route)
        obstacle = Obstacle(route.reached, str(error))
        if route.is_through:
            obstacle = Obstacle(0.0, f"an untimed one was, but before it was timed, {error}")
        elif len(route.trail):
            obstacle = route.obstacle()
            obstacle = replace(obstacle, reason=f"{obstacle.reason}; before all was tried, {error}")
    return Plan(query, obstacle, _q=route.follower.joints(route.trail), _at=route.trail["at"].copy())


def _planned(route: Route) -> Plan:
    if route.advance(1):
        return _finished(route)
    route.diagnose()
    if route.query.split and not route.advance(QUICK_ATTEMPTS - 1):
        pieces = _pieces(split_routes(route))
        with suppress(OutOfBudget):  # with these in hand, the finer searches may yet find a whole
            if len(pieces.pieces) > 1 and route.advance(len(ATTEMPTS) - QUICK_ATTEMPTS):
                return _finished(route)
        return pieces
    first_stop = route.reached
    if route.advance():
        return _finished(route)
    if route.reached > first_stop:
        route.diagnose()
    if route.is_through:
        return _finished(route)
    raise Blocked(route.obstacle())


def _pieces(routes: list[Route]) -> Plan:
    pieces: list[Plan] = []
    for route in routes:
        pieces.append(_finished(route, pieces[-1]._q[-1] if pieces else None))
        if pieces[-1].obstacle is not None:
            raise Blocked(pieces[-1].obstacle)
    if len(pieces) == 1:
        return pieces[0]
    query = routes[0].query
    return Plan(query, None, _q=np.zeros((0, query.robot.dof)), _at=np.zeros(0), _pieces=tuple(pieces))


def _finished(route: Route, before: Array | None = None) -> Plan:
    """Proves the whole claim, of the very numbers that are returned. Nothing before this need be trusted."""
    query, trail = route.query, thinned(route.follower, route.trail)
    q, at, places = route.follower.joints(trail), trail["at"].copy(), part_places(route.start, route.end)
    if (route.start, route.end) != (0, query.end):
        query = replace(query, path=query.path.part(route.start, route.end))
        at = np.interp(at, places, np.arange(len(places)))
    if before is not None:
        query = replace(query, near=None, start=None)
    fault: Fault | None = query.claim.fault(q, at)
    samples = None
    if fault is None and query.pace is not None:
        samples = timed(query.claim, query.pace, q, at, go_on=route.allowance.check)
        if (fault := samples.fault) is None:
            q, at = samples.q, samples.at
    if fault is not None:
        place = float(np.interp(fault.at, np.arange(len(places)), places))
        obstacle = Obstacle(place, fault.reason, pairs=() if fault.pair is None else (fault.pair,))
        return Plan(query, obstacle, _q=q, _at=at)
    return Plan(query, None, _q=q, _at=at, _timed=samples, _places=places, _before=before)
