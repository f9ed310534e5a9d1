"""One draw of each kind of query that has finitely many solutions: a pose, and for seven joints an angle.

A draw gives None if it fails, and is then tried again.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sewpoly.audit.measures import angle_asked, has_copy_in_limits, least_singular_value, query_jacobian
from sewpoly.audit.queries.query import log_uniform
from sewpoly.errors import InputError, UndefinedSewAngle
from sewpoly.kinematics.compiled.newton import polish
from sewpoly.kinematics.geometry import Posture
from sewpoly.kinematics.query import Query, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, joint_distance, norm
from sewpoly.proof.budget import Budget
from sewpoly.solver import Route

CLOSE = 0.1  # rad, between the roots of a close pair
REGULAR = 1e-6  # a least singular value; below it, rounding the pose alone moves a solution too far
QUICK_TO_PROVE = 3e-5  # likewise

# Only memory limits these proofs: a clock would make the queries depend on the machine's load.
_PROVER = Route("auto", True, Budget(seconds=math.inf, megabytes=40))


@dataclass(frozen=True, eq=False)
class Drawer:
    robot: Robot
    joint: int | None  # the locked one
    angle: float | None  # of ψ or the locked joint, if every query has the same
    within_limits: bool
    rng: np.random.Generator

    @property
    def steers_joints(self) -> bool:
        """Whether any joint vector makes a query. With ψ given, it does not."""
        return self.joint is not None or self.angle is None

    def joints(self) -> Array:
        limits = self.robot.limits if self.within_limits else (None,) * self.robot.dof
        q = np.array([self.rng.uniform(*(pair or (-math.pi, math.pi))) for pair in limits])
        if self.joint is not None and self.angle is not None:
            q[self.joint] = self.angle
        return q

    def query(self, pose: Array, angle: float) -> Query:
        if not self.robot.has_sew_angle:
            return make_query(self.robot, pose)
        angle = angle if self.angle is None else self.angle
        if self.joint is None:
            return make_query(self.robot, pose, angle)
        return make_query(self.robot, pose, None, {self.robot.joint_names[self.joint]: angle})

    def query_at(self, q: Array) -> Query:
        if self.joint is not None:
            return self.query(self.robot.fk(q), q[self.joint])
        return self.query(self.robot.fk(q), self.robot.sew_angle(q) if self.robot.has_sew_angle else 0.0)

    def allows(self, q: Array) -> bool:
        return not self.within_limits or has_copy_in_limits(q, self.robot.limits)

    def solutions(self, query: Query) -> Array | None:
        """Those that a solver owes; None unless the proof is complete and all are regular."""
        result = _PROVER.answer(query)
        if result.undecided or any(least_singular_value(query, q) < REGULAR for q in result.q):
            return None
        return np.array([q for q in result.q if self.allows(q)]).reshape(-1, self.robot.dof)

    def refuse_if_always_singular(self) -> None:
        """As with a locked joint that the self-motion does not move: no draw could ever be proved."""
        try:
            for q in [self.joints() for _ in range(5)]:
                if least_singular_value(query := self.query_at(q), q) > REGULAR:
                    return
        except UndefinedSewAngle:
            return
        for region in _PROVER.answer(query).undecided:
            raise InputError(f"no answer can be proved for these queries: {region.reason}")

    def if_solvable(self, query: Query) -> Query | None:
        solutions = self.solutions(query)
        return query if solutions is not None and len(solutions) else None

    def if_regular(self, q: Array) -> Query | None:
        """Looks before proving, since a singular pose is slow to prove."""
        query = self.query_at(q)
        is_promising = self.allows(q) and least_singular_value(query, q) > QUICK_TO_PROVE
        return self.if_solvable(query) if is_promising else None

    def zero_of(self, measure: Callable[[Array], float]) -> tuple[Array, Array] | None:
        """A joint vector where `measure` changes sign on a random segment, and the segment's direction."""
        from scipy.optimize import brentq

        start = self.joints()
        span = self.joints() - start
        steps = np.linspace(0.0, 1.0, 9)
        values = np.array([measure(start + t * span) for t in steps])
        crossings = np.flatnonzero(values[:-1] * values[1:] < -1e-16)  # not the noise of a constant zero
        if not len(crossings):
            return None
        i = self.rng.choice(crossings)
        t = brentq(lambda t: measure(start + t * span), steps[i], steps[i + 1], xtol=1e-9, disp=False)
        return start + t * span, span / np.abs(span).max()


def random_pose(drawer: Drawer) -> Query | None:
    return drawer.if_solvable(drawer.query_at(drawer.joints()))


def close_pair(drawer: Drawer) -> Query | None:
    """Two solutions merge where the query's Jacobian is singular; step a little along its null vector."""
    if not drawer.steers_joints:
        return None
    zero = drawer.zero_of(lambda q: float(np.linalg.det(query_jacobian(drawer.query_at(q), q))))
    if zero is None:
        return None
    null = np.linalg.svd(query_jacobian(drawer.query_at(zero[0]), zero[0]))[2][-1]
    q = zero[0] + log_uniform(drawer.rng, 5e-4, 0.03) * null / null[np.abs(null).argmax()]
    query = drawer.query_at(q)
    if not drawer.allows(q) or least_singular_value(query, q) < QUICK_TO_PROVE:
        return None
    twin, residual, side = polish(query, 2 * zero[0] - q)
    if residual[0] > 1e-12 or side[0] <= 0 or not 1e-4 < joint_distance(twin[0], q) < CLOSE:
        return None  # no fold, but a singularity of another kind
    solutions = drawer.solutions(query)
    return query if solutions is not None and (joint_distance(solutions, q) < CLOSE).sum() > 1 else None


def branch_end(drawer: Drawer) -> Query | None:
    """A regular solution at which a part of the chain is all but singular.

    A search solves such parts in closed form at each sample. Where one is singular two of its roots
    merge, and a branch of the search ends.
    """
    if not drawer.steers_joints:
        return None
    measure = _part_of_chain(drawer.rng, drawer.robot.dof)
    zero = drawer.zero_of(lambda q: measure(Posture(drawer.robot, q)))
    return (
        None if zero is None else drawer.if_regular(zero[0] + log_uniform(drawer.rng, 1e-3, 0.02) * zero[1])
    )


def _part_of_chain(rng: np.random.Generator, dof: int) -> Callable[[Posture], float]:
    """A function that changes sign where a randomly chosen part is singular."""
    left_out, first = int(rng.integers(dof)), int(rng.integers(dof - 2))
    turning, *ends = rng.choice(dof, 3, replace=False).tolist()

    def six_joints(arm: Posture) -> Any:
        twists = arm.twists(arm.origins[-1])
        return np.linalg.det(np.delete(twists, [left_out] * (dof - 6), axis=1)) / arm.robot.reach**3

    def three_turn_a_frame(arm: Posture) -> Any:
        return np.linalg.det(arm.axes[first : first + 3])

    def three_move_a_point(arm: Posture) -> Any:
        point = arm.origins[min(first + 4, dof)]
        return np.linalg.det(arm.twists(point)[3:, first : first + 3] / arm.robot.reach)

    def two_aim_a_link(arm: Posture) -> Any:
        link = (arm.origins[first + 3] - arm.origins[first + 2]) / arm.robot.reach
        return link @ cross(arm.axes[first], arm.axes[first + 1])

    def one_sets_a_distance(arm: Posture) -> Any:
        near, far = (arm.origins[1:][ends] - arm.origins[turning + 1]) / arm.robot.reach
        return near @ cross(arm.axes[turning], far)

    parts = [six_joints, three_turn_a_frame, three_move_a_point, two_aim_a_link, one_sets_a_distance]
    return parts[rng.integers(len(parts))]


def joint_at_pi(drawer: Drawer) -> Query | None:
    """tan(q/2) is infinite there, and a search's range wraps around."""
    if not drawer.steers_joints:
        return None
    q = drawer.joints()
    free = [j for j in range(len(q)) if j != drawer.joint or drawer.angle is None]
    q[drawer.rng.choice(free, drawer.rng.integers(1, 3), replace=False)] = math.pi
    return drawer.if_regular(q)


def round_pose(drawer: Drawer) -> Query | None:
    """As people type them: a round position, a rotation of quarter turns, an angle of eighth turns."""
    near = drawer.query_at(drawer.joints())
    pose = np.zeros((4, 4))
    pose[:, 3] = np.round(near.pose[:, 3], 1 - round(math.log10(drawer.robot.reach))) + 0.0
    pose[3, 3], sizes = 1.0, np.abs(near.pose[:3, :3])
    for _ in range(3):
        row, column = divmod(int(sizes.argmax()), 3)
        pose[row, column] = math.copysign(1.0, near.pose[row, column])
        sizes[row], sizes[:, column] = -1.0, -1.0
    if np.linalg.det(pose) < 0:
        return None
    return drawer.if_solvable(drawer.query(pose, round(angle_asked(near) * 4 / math.pi) * math.pi / 4))


def workspace_edge(drawer: Drawer) -> Query | None:
    """Move a pose outward, by bisection, to where its last solution ends. One in four goes just past."""
    if (start := random_pose(drawer)) is None:
        return None
    outward = start.p_07 - drawer.robot.offsets[0]
    outward *= drawer.robot.reach / norm(outward)

    def moved(reaches: float) -> Query:
        pose = start.pose.copy()
        pose[:3, 3] += reaches * outward
        return drawer.query(pose, angle_asked(start))

    inside, outside = 0.0, 1.0
    for _ in range(drawer.rng.integers(8, 15)):
        middle = (inside + outside) / 2
        if (solutions := drawer.solutions(moved(middle))) is None:
            return None
        inside, outside = (middle, outside) if len(solutions) else (inside, middle)
    if drawer.rng.random() < 0.75:
        return moved(inside)
    beyond = moved(outside + log_uniform(drawer.rng, 1e-3, 1e-2))
    return None if drawer.solutions(beyond) is None else beyond


DRAWS: dict[str, Callable[[Drawer], Query | None]] = {
    "random": random_pose,
    "close_pair": close_pair,
    "branch_end": branch_end,
    "joint_at_pi": joint_at_pi,
    "round_pose": round_pose,
    "workspace_edge": workspace_edge,
}
