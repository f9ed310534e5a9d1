"""A branch of solutions along a path, and the places on it that need attention."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sewpoly.kinematics.limits import ON_A_LIMIT, TURN, bounds
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, wrap
from sewpoly.kinematics.singularities import MEANINGS
from sewpoly.workspace.paths.tracking import Point

ENDS_BY = 2e-3  # a branch that stops this near to a singularity stops because of it

_ENDINGS = {  # in the order in which one singularity brings on the next
    "coordinate": "the wrist meets the reference's singular line, where ψ is undefined",
    "collinear": "the shoulder, elbow and wrist come into line",
    "kinematic": "the arm is at a kinematic singularity, such as the edge of its reach",
    "augmentation": "a fold, where two branches meet",
    "lost": "it could not be followed any further",
    "undefined": "ψ is undefined at the neighbouring row",
}


@dataclass(frozen=True)
class PathEvent:
    """`kind` is begins, ends, outside_limits, leaves_limits, enters_limits or near_singularity."""

    kind: str
    at: float  # a row's index, or a place between two
    cause: str  # a singularity's class, "lost", "undefined", or a joint's name
    detail: str


@dataclass(frozen=True, eq=False, repr=False)
class PathBranch:
    """One solution, moving continuously. Its points are the rows that it passes, and steps between them."""

    at: Array  # n places: a row's index, or a fraction of the way to the next
    q: Array  # n × dof, continuous, so not wrapped
    within_limits: Any  # n booleans: whether the limits allow some 2π copy
    nearness: Array  # n: to the nearest singularity, from 0 on it to 1
    proved: Any  # n booleans: whether the point is a proved solution of its row
    events: tuple[PathEvent, ...]

    @property
    def on_row(self) -> Any:
        """n booleans: `q[on_row]` are the joint vectors at `rows`."""
        return self.at == np.round(self.at)

    @property
    def rows(self) -> Any:
        return self.at[self.on_row].astype(int)

    @property
    def is_whole(self) -> bool:
        """Whether it runs from the first row to the last."""
        return not any(event.kind in ("begins", "ends") for event in self.events)

    @property
    def stays_within_limits(self) -> bool:
        return not any(event.kind in ("outside_limits", "leaves_limits") for event in self.events)

    def __repr__(self) -> str:
        return f"<PathBranch from {self.at[0]:g} to {self.at[-1]:g}, {len(self.events)} events>"


def make_branch(
    robot: Robot, points: Sequence[Point], proved_rows: set[int], solved: Sequence[bool], threshold: float
) -> PathBranch:
    """`solved` says for each row of the path whether it could be solved."""
    at, q = np.array([point.at for point in points]), np.array([point.q for point in points])
    first = int(np.argmax(at == np.round(at)))
    q += TURN * np.round((wrap(q[first]) - q[first]) / TURN)
    q, allowed, events = _limit_events(robot, at, q)
    cut_short = set()
    for kind, place, way in (("begins", 0, -1), ("ends", len(at) - 1, 1)):
        if at[place] != (0 if kind == "begins" else len(solved) - 1):
            causes = [name for name in _ENDINGS if points[place].nearness.get(name, 1.0) < ENDS_BY]
            blocked = at[place].is_integer() and not solved[int(at[place]) + way]
            cause = "undefined" if blocked else [*causes, "lost"][0]
            events.append(PathEvent(kind, float(at[place]), cause, _ENDINGS[cause]))
            cut_short.add(place)
    events += _singularity_events(points, threshold, cut_short)
    events.sort(key=lambda event: (event.at, event.kind != "begins", event.kind == "ends"))
    nearness = np.array([min(point.nearness.values()) for point in points])
    return PathBranch(at, q, allowed, nearness, np.isin(at, list(proved_rows)), tuple(events))


def _singularity_events(
    points: Sequence[Point], threshold: float, cut_short: set[int]
) -> Iterator[PathEvent]:
    """The closest approach of each passage within `threshold`, unless that is where the branch stops."""
    meanings = dict(MEANINGS)
    if "coordinate" not in points[0].nearness:
        meanings["augmentation"] = "the self-motion does not move the locked joint"
    for name in points[0].nearness:
        values = np.array([point.nearness[name] for point in points])
        edges = np.flatnonzero(np.diff(np.concatenate([[0], values < threshold, [0]])))
        for start, stop in edges.reshape(-1, 2).tolist():
            place = start + int(values[start:stop].argmin())
            if not any(abs(points[place].at - points[end].at) < 1e-3 for end in cut_short):
                detail = f"{name} singularity, {values[place]:.2g} away: on it, {meanings[name]}"
                yield PathEvent("near_singularity", points[place].at, name, detail)


def _limit_events(robot: Robot, at: Array, q: Array) -> tuple[Array, Any, list[PathEvent]]:
    """q in the 2π copy that stays longest within the limits, where any copy is allowed, and the events."""
    low, high = np.array(bounds(robot.limits)) + np.array([[-ON_A_LIMIT], [ON_A_LIMIT]])
    fewest, most = np.ceil((low - q) / TURN), np.floor((high - q) / TURN)  # turns that the limits allow
    allowed, names = np.asarray((fewest <= most).all(axis=1)), robot.joint_names
    events, shown, place = [], None, 0
    if not allowed[0]:
        name = names[int(np.argmax(fewest[0] > most[0]))]
        events.append(PathEvent("outside_limits", float(at[0]), name, f"{name} starts outside its limits"))
    while allowed[place:].any():
        start = place + int(allowed[place:].argmax())
        floor, ceiling = np.maximum.accumulate(fewest[start:]), np.minimum.accumulate(most[start:])
        fits = np.vstack([floor <= ceiling, np.zeros(robot.dof, bool)])
        lasts = fits.argmin(axis=0)
        turns = np.clip(0.0, floor[lasts - 1, range(robot.dof)], ceiling[lasts - 1, range(robot.dof)])
        shown = turns if shown is None else shown
        if start:
            joint = int(np.argmax((fewest[start - 1] > turns) | (most[start - 1] < turns)))
            how = "from here" if turns[joint] == shown[joint] else "from here, a whole turn away"
            how = "again, a whole turn away" if allowed[start - 1] else how
            detail = f"{names[joint]} is within its limits {how}"
            crossed = _crossing(at, q + TURN * turns, start, joint, low, high)
            events.append(
                PathEvent("enters_limits", at[start] if allowed[start - 1] else crossed, names[joint], detail)
            )
        joint, place = int(lasts.argmin()), start + int(lasts.min())
        if place < len(q):
            copy = q + TURN * turns
            detail = (
                f"{names[joint]} passes its {'upper' if copy[place, joint] > high[joint] else 'lower'} limit"
            )
            crossed = _crossing(at, copy, place, joint, low, high)
            events.append(PathEvent("leaves_limits", crossed, names[joint], detail))
    return q if shown is None else q + TURN * shown, allowed, events


def _crossing(at: Array, q: Array, place: int, joint: int, low: Array, high: Array) -> float:
    """Where the joint meets a limit between the point before `place` and that one, by interpolation."""
    before, after = q[place - 1 : place + 1, joint]
    limit = high[joint] if max(before, after) > high[joint] else low[joint]
    share = min(max((limit - before) / ((after - before) or 1.0), 0.0), 1.0)
    return float(at[place - 1] + share * (at[place] - at[place - 1]))
