"""The queries of an audit: seeded, and each with a proved answer."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from sewpoly.audit.measures import angle_asked
from sewpoly.audit.queries import by_angle, by_pose
from sewpoly.audit.queries.query import KINDS, MOST_QUERIES, RANDOM, AuditQuery, identity
from sewpoly.collision.cell import Cell
from sewpoly.collision.scene import Scene, bind_scene
from sewpoly.errors import InputError, UndefinedSewAngle
from sewpoly.kinematics.query import as_lock, check_constraint, check_plain, check_robot, joint_index
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.units import angle_notes, joint_notes

USUAL_COUNT = 100
FIRST_TRIES, LATER_TRIES = 60, 600  # failed draws in a row, before and after a kind's first success
FIRST_TRIES_BY_POSE = 300  # these draws are quicker, and fail more often

Tell = Callable[[str], None]
Draw = Callable[[], AuditQuery | None]


def split_lock(robot: Robot, lock: Any) -> tuple[str, float | None] | None:
    """The joint's name and its angle, if any, from "q7" or {"q7": 0.5}."""
    if lock is None:
        return None
    if isinstance(lock, str):
        joint_index(robot, lock)
        return lock, None
    angle = as_lock(robot, lock).angle
    return next(iter(lock)), angle


def check_job(robot: Robot, psi: Any, lock: Any, pose_only: bool, scene: Any = None) -> None:
    """Refuse an arm, an angle or a scene that the queries cannot take."""
    check_robot(robot)
    if scene is not None and not pose_only:
        raise InputError("a scene concerns a solver that takes a pose and a start; add pose_only=True")
    if not pose_only:
        check_plain(robot, "an audit without --pose-only")
    if psi is not None or lock is not None:
        if pose_only:
            raise InputError("with pose_only the solver is given no angle; leave out psi and lock")
        check_constraint(robot, psi, lock)


def make_queries(
    robot: Robot,
    *,
    random: int = USUAL_COUNT,
    hard: int = USUAL_COUNT,
    seed: int = 0,
    psi: float | None = None,
    lock: str | Mapping[str, float] | None = None,
    within_limits: bool = False,
    pose_only: bool = False,
    scene: Scene | None = None,
    clearance: float = 0.0,
    warn: Tell = lambda message: None,
    progress: Callable[[], Any] = lambda: None,
) -> list[AuditQuery]:
    """`random` poses of uniformly drawn joint vectors, then `hard` ones, shared among the hard kinds.

    For seven joints they are by SEW angle, or with the joint `lock` held, such as "q7". `psi`, or a `lock`
    such as {"q7": 0.5}, gives every query that one angle. With `pose_only` each has a start in place of an
    angle, and the limits always count; in a `scene`, random joint vectors are clear ones. `warn` hears of a
    kind that this arm does not have.
    """
    for what, value in (("random", random), ("hard", hard), ("seed", seed)):
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 0:
            raise InputError(f"{what} must be a whole number, 0 or more")
    if not 0 < random + hard <= MOST_QUERIES:
        raise InputError(f"ask for 1 to {MOST_QUERIES:,} queries in all, random and hard")
    check_job(robot, psi, lock, pose_only, scene)
    for note in _angle_notes(robot, psi, lock):
        warn(note)
    cell = bind_scene(robot, scene, clearance)
    if pose_only:
        draws, tries = _by_pose(robot, cell, seed), FIRST_TRIES_BY_POSE
    else:
        draws, tries = _by_angle(robot, seed, psi, lock, within_limits), FIRST_TRIES
    seen: set[tuple[Any, ...]] = set()
    streams = {kind: _accepted(draw, tries, seen, progress) for kind, draw in draws.items()}
    has_angle = robot.has_sew_angle and not pose_only
    queries = list(islice(streams.pop(RANDOM), random))
    wanted = len(queries) + hard
    while streams and len(queries) < wanted:
        for kind in list(streams)[: wanted - len(queries)]:
            if (query := next(streams[kind], None)) is not None:
                queries.append(query)
                continue
            del streams[kind]
            more = "more " if any(query.kind == kind for query in queries) else ""
            what = "this arm and angle" if has_angle else "this arm"
            warn(f"no {more}{kind} queries were found for {what}; other kinds take their place")
    if len(queries) < random + hard:
        why = "seldom has a solution at that angle; choose another angle, or leave it free"
        why = why if has_angle else "has too little room; check its geometry and its limits"
        raise InputError(f"only {len(queries)} of {random + hard} queries could be made: this arm {why}")
    return sorted(queries, key=lambda query: KINDS.index(query.kind))


def _angle_notes(robot: Robot, psi: Any, lock: Any) -> tuple[str, ...]:
    if isinstance(lock, Mapping):
        joint, angle = as_lock(robot, lock)
        return joint_notes(robot, [0.0] * joint + [angle], "the locked angle")
    return angle_notes("psi", [float(psi)]) if isinstance(psi, Real) else ()


def _by_angle(robot: Robot, seed: int, psi: Any, lock: Any, within_limits: bool) -> dict[str, Draw]:
    name, angle = split_lock(robot, lock) or (None, psi)
    joint = None if name is None else joint_index(robot, name)
    drawer = partial(by_angle.Drawer, robot, joint, angle, within_limits)
    drawer(np.random.default_rng(0)).refuse_if_always_singular()

    def draw(kind: str, source: by_angle.Drawer) -> AuditQuery | None:
        try:
            query = by_angle.DRAWS[kind](source)
        except UndefinedSewAngle:
            return None
        if query is None:
            return None
        return AuditQuery(query.pose, query.psi, None if name is None else {name: angle_asked(query)}, kind)

    return {kind: partial(draw, kind, drawer(_rng(seed, i))) for i, kind in enumerate(by_angle.DRAWS)}


def _by_pose(robot: Robot, cell: Cell | None, seed: int) -> dict[str, Draw]:
    slides = tuple(np.flatnonzero(robot.slides).tolist())

    def draw(kind: str, source: by_pose.Drawer) -> AuditQuery | None:
        drawn = by_pose.DRAWS[kind](source)
        return None if drawn is None else AuditQuery(drawn[0], kind=kind, near=drawn[1], slides=slides)

    return {
        kind: partial(draw, kind, by_pose.Drawer(robot, cell, _rng(seed, i)))
        for i, kind in enumerate(by_pose.DRAWS)
        if cell is not None or kind != "obstructed"
    }


def _rng(seed: int, stream: int) -> np.random.Generator:
    return np.random.default_rng([seed, stream])


def _accepted(
    draw: Draw, allowed: int, seen: set[tuple[Any, ...]], progress: Callable[[], Any]
) -> Iterator[AuditQuery]:
    failures = 0
    while failures < allowed:
        failures += 1
        if (query := draw()) is not None and identity(query) not in seen:
            seen.add(identity(query))
            failures, allowed = 0, LATER_TRIES
            progress()
            yield query
