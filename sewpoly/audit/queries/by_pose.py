"""One draw of each kind of query for a solver that takes a pose and a start. A failed draw gives None.

Draws steer by quick searches, which ignore any scene, and prove nothing, so now and then a query is easier
than its kind says. No verdict rests on the kind.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sewpoly.audit.queries.query import log_uniform
from sewpoly.collision.cell import Cell
from sewpoly.kinematics.limits import bounds
from sewpoly.kinematics.robot import Limits, Robot
from sewpoly.kinematics.rotations import Array, norm
from sewpoly.nearest import reach
from sewpoly.proof.budget import Budget

NARROW = 0.15  # rad: so far along the self-motion, each way, a narrow arc has ended
CLOSE_START = 0.3  # rad, in each joint
OWN_BRANCH = 0.8  # rad, in each joint: a start with no solution so near is on another branch
REVISITS = 0.3  # the share of draws near a corner that has served; with wide limits, few others do
MOST_DRAWS = 1000  # for one clear joint vector
LEAST_RATE = 0.1  # a joint's rate in the self-motion, against the fastest joint's

# Only memory limits these searches: a clock would make the queries depend on the machine's load.
_GLANCE = Budget(seconds=math.inf, megabytes=0.001)  # little more than a descent from the start
_LOOK = Budget(seconds=math.inf, megabytes=0.05)
_LONG_LOOK = Budget(seconds=math.inf, megabytes=0.25)

Drawn = tuple[Array, Array] | None  # the pose and the start


class Edge(NamedTuple):
    """Where solutions end along a line of poses."""

    pose_at: Callable[[float], Array]
    inside: float
    outside: float
    q: Array  # a solution at `inside`


class Corner(NamedTuple):
    q: Array  # with one or two joints on their limits
    way: Array  # from there to the middle of the angles that those limits rule out


class Drawer:
    def __init__(self, robot: Robot, cell: Cell | None, rng: np.random.Generator) -> None:
        self.robot, self.cell, self.rng = robot, cell, rng
        self.low, self.high = np.array([pair or (-math.pi, math.pi) for pair in robot.limits]).T
        self.floor, self.ceiling = bounds(robot.limits)
        ruled_out = np.where(robot.slides, 0.0, math.tau - (self.high - self.low))
        self.ruled_out = np.where(ruled_out > NARROW, ruled_out, 0.0)  # of each joint's circle
        self.good_corners: list[Corner] = []
        self.units = np.where(robot.slides, robot.reach, 1.0)  # a slide moves a reach for each radian

    def joints(self) -> Array:
        """Uniform among those within the limits, and clear unless hardly any is."""
        for _ in range(MOST_DRAWS):
            q = self.rng.uniform(self.low, self.high, self.robot.dof)
            if self.cell is None or self.cell.is_clear(q):
                break
        return q

    def clipped(self, q: Array) -> Array:
        return np.clip(q, self.floor, self.ceiling)

    def jittered(self, q: Array, size: float) -> Array:
        return self.clipped(q + self.rng.uniform(-size, size, len(q)) * self.units)

    def start_for(self, q: Array) -> Array:
        """Half of the starts are close to q, and half anywhere."""
        return self.joints() if self.rng.random() < 0.5 else self.jittered(q, CLOSE_START)

    def box(self, low: Array, high: Array) -> Limits:
        return tuple(zip(self.clipped(low).tolist(), self.clipped(high).tolist(), strict=True))

    def find(self, pose: Array, start: Array, budget: Budget = _GLANCE, box: Limits = ()) -> Array | None:
        return reach(self.robot, pose, near=start, limits=box or None, gap=math.inf, budget=budget).q

    def seems_unreachable(self, pose: Array) -> bool:
        if any(self.find(pose, self.joints()) is not None for _ in range(3)):
            return False
        return self.find(pose, self.joints(), _LONG_LOOK) is None

    def self_motion(self, q: Array) -> Array:
        """Its direction, for seven joints, scaled so that the fastest joint's rate is 1."""
        rates = self.robot.jacobian(q)
        rates[3:] /= self.robot.reach
        null = np.linalg.svd(rates)[2][-1]
        return null / null[np.abs(null).argmax()]

    def edge(self, pose_at: Callable[[float], Array], q: Array, outside: float, fine: float) -> Edge:
        """By bisection, following the solution q from 0."""
        inside = 0.0
        while outside - inside > fine:
            middle = (inside + outside) / 2
            if (found := self.find(pose_at(middle), q)) is None:
                outside = middle
            else:
                inside, q = middle, found
        return Edge(pose_at, inside, outside, q)

    def edge_outward(self, fine: float) -> Edge:
        """The tool moves away from the first joint, and the line is measured in reaches."""
        q = self.joints()
        start, outward = self.robot.fk(q), self.robot.frames(q)[1][-1] - self.robot.offsets[0]
        share = norm(outward) / self.robot.reach
        travel = np.maximum(-self.low, self.high) @ self.robot.slides / self.robot.reach

        def pose_at(reaches: float) -> Array:
            pose = start.copy()
            pose[:3, 3] += reaches / (share or 1.0) * outward
            return pose

        return self.edge(pose_at, q, 1.01 + travel - share, fine)

    def corner(self) -> Corner | None:
        """Two joints stop a self-motion, one each way. A joint that it leaves still would stop all of it."""
        if not self.robot.is_plain:
            return None
        if self.good_corners and self.rng.random() < REVISITS:
            q, way = self.good_corners[self.rng.integers(len(self.good_corners))]
            return Corner(np.where(way != 0, q, self.jittered(q, 0.5)), way)
        q, weights = self.joints(), self.ruled_out
        if self.robot.has_sew_angle:
            weights = weights * (np.abs(self.self_motion(q)) > LEAST_RATE)
        if (count := min(self.robot.dof - 5, int(np.count_nonzero(weights)))) == 0:
            return None
        stopped = self.rng.choice(len(q), count, replace=False, p=weights**2 / (weights @ weights))
        way = np.zeros(len(q))
        way[stopped] = self.rng.choice([-0.5, 0.5], count) * weights[stopped]
        q[stopped] = np.where(way > 0, self.high, self.low)[stopped]
        return Corner(q, way)

    def edge_of_limits(self, corner: Corner, fine: float) -> Edge | None:
        """The poses of joints that move past their limits, by so many radians: only the limits end them."""
        farthest = np.abs(corner.way).max()

        def pose_at(radians: float) -> Array:
            return self.robot.fk(corner.q + radians / farthest * corner.way)

        if any(self.find(pose_at(farthest), start) is not None for start in (corner.q, self.joints())):
            return None
        return self.edge(pose_at, corner.q, farthest, fine)

    def is_narrow(self, pose: Array, q: Array) -> bool:
        """Whether the self-motion from q seems to end soon, both ways."""
        rates = self.self_motion(q)
        joint = rates.argmax()
        for way in (-NARROW, NARROW):
            ahead = q + way * rates
            low, high = ahead - NARROW, ahead + NARROW
            low[joint] = high[joint] = ahead[joint]
            is_allowed = self.floor[joint] <= ahead[joint] <= self.ceiling[joint]
            if is_allowed and self.find(pose, ahead, box=self.box(low, high)) is not None:
                return False
        return True


def random_pose(drawer: Drawer) -> Drawn:
    return drawer.robot.fk(drawer.joints()), drawer.joints()


def narrow_arc(drawer: Drawer) -> Drawn:
    """Just before the limits leave no solution. For six joints, the solution is next to a limit."""
    fine = log_uniform(drawer.rng, 2e-3, 2e-2)
    if (corner := drawer.corner()) is None or (edge := drawer.edge_of_limits(corner, fine)) is None:
        return None
    pose = edge.pose_at(edge.inside - fine / 4)  # a solution exactly on a limit would hang on rounding
    if drawer.robot.has_sew_angle and not drawer.is_narrow(pose, edge.q):
        return None
    if drawer.find(pose, edge.q) is None or not drawer.seems_unreachable(edge.pose_at(edge.outside)):
        return None
    drawer.good_corners.append(corner)
    return pose, drawer.start_for(edge.q)


def barely_unreachable(drawer: Drawer) -> Drawn:
    """Just past where the limits leave no solution, or past the edge of the workspace."""
    past = log_uniform(drawer.rng, 3e-3, 2e-2)
    corner = None
    by_limits = drawer.robot.is_plain and drawer.ruled_out.any()
    if not by_limits or drawer.rng.random() < 0.1:  # most draws by the limits fail
        edge = drawer.edge_outward(past)
    elif (corner := drawer.corner()) is not None and (found := drawer.edge_of_limits(corner, past)):
        edge = found
    else:
        return None
    pose = edge.pose_at(edge.outside + past)
    if not drawer.seems_unreachable(pose):
        return None
    drawer.good_corners += [corner] if corner else []
    return pose, drawer.start_for(edge.q)


def taught(drawer: Drawer) -> Drawn:
    """Every joint at a multiple of 45°, as people teach poses. Many of them are singular."""
    step = np.where(drawer.robot.slides, np.maximum(drawer.high - drawer.low, 1e-9) / 4, math.pi / 4)
    first, last = np.ceil(drawer.low / step), np.floor(drawer.high / step)
    if (first > last).any():
        return None
    q = drawer.clipped(step * drawer.rng.integers(first.astype(int), last.astype(int), endpoint=True))
    return drawer.robot.fk(q), drawer.start_for(q)


def other_branch(drawer: Drawer) -> Drawn:
    """The start puts the tool close to a reachable pose, but its own branch ends short of it."""
    if drawer.ruled_out.any():  # at a limit
        start, way = drawer.joints(), drawer.rng.choice([-1.0, 1.0])
        joint = drawer.rng.choice(np.flatnonzero(drawer.ruled_out))
        start[joint] = (drawer.high if way > 0 else drawer.low)[joint]
        beyond = start.copy()
        beyond[joint] += way * drawer.rng.uniform(0.05, CLOSE_START)
        pose = drawer.robot.fk(beyond)
    else:  # stretched out
        edge = drawer.edge_outward(0.02)
        start, pose = edge.q, edge.pose_at(edge.inside)
        pose[:3, 3] += drawer.rng.uniform(-0.05, 0.05, 3) * drawer.robot.reach
    start = drawer.jittered(start, 0.1)
    around = drawer.box(start - OWN_BRANCH * drawer.units, start + OWN_BRANCH * drawer.units)
    if drawer.find(pose, start, _LOOK, around) is not None:
        return None
    return None if drawer.find(pose, drawer.joints(), _LOOK) is None else (pose, start)


def workspace_edge(drawer: Drawer) -> Drawn:
    """Moved outward to just before its last solution ends."""
    fine = log_uniform(drawer.rng, 1e-4, 4e-3)
    edge = drawer.edge_outward(fine)
    if drawer.find(edge.pose_at(edge.outside + 0.01), drawer.joints(), _LOOK) is not None:
        return None
    return edge.pose_at(edge.inside), drawer.start_for(edge.q)


def obstructed(drawer: Drawer) -> Drawn:
    """A clear joint vector's pose, for which a search from the start that ignores the scene collides."""
    assert drawer.cell is not None
    pose, start = drawer.robot.fk(drawer.joints()), drawer.joints()
    found = drawer.find(pose, start, _LOOK)
    return None if found is None or drawer.cell.is_clear(found) else (pose, start)


DRAWS: dict[str, Callable[[Drawer], Drawn]] = {
    "random": random_pose,
    "narrow_arc": narrow_arc,
    "barely_unreachable": barely_unreachable,
    "taught": taught,
    "other_branch": other_branch,
    "workspace_edge": workspace_edge,
    "obstructed": obstructed,
}
