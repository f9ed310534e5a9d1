"""The compiled steps for one query, with one choice of settings."""

import math
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sewpoly.kinematics.compiled.stepping import NEWTON
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.course import new_work
from sewpoly.workspace.plans.allowance import Allowance
from sewpoly.workspace.plans.compiled.contacts import obstacles_of
from sewpoly.workspace.plans.compiled.layers import spread
from sewpoly.workspace.plans.compiled.state import (
    MOST_JOINTS,
    NODE,
    STATE,
    TANGENTS,
    WAYPOINT,
    Context,
    Record,
)
from sewpoly.workspace.plans.compiled.steps import follow_each, settle_each
from sewpoly.workspace.plans.query import PlanQuery

INSIDE = 1e-12  # so far within its limits, an angle stays there when it is converted to degrees
ROOM = 20.0  # in spares of half a millimetre
LIGHTEST, HEAVIEST = 1e-2, 30.0  # weights in a Newton step, which multiply its damping

NO_TRAIL = np.zeros(0, WAYPOINT)


class Leeway(NamedTuple):
    accepted: float  # the share of a tolerance that a waypoint may use
    standoff: float  # from obstacles, in spares
    damping: float = 0.0  # with a wide tolerance: so the arm leans rather than swing round a singularity


class Follower:
    """The joints at the chain's places `unlimited` have no limits."""

    def __init__(
        self,
        query: PlanQuery,
        allowance: Allowance,
        leeway: Leeway,
        *,
        proves: bool = True,
        avoids: bool = True,
        unlimited: Collection[int] = (),
    ) -> None:
        self.query, self.allowance, self.leeway = query, allowance, leeway
        course, count = query.claim.course, query.robot.dof
        self.low, self.high, self.unit = course.low.copy(), course.high.copy(), course.chain["unit"][:count]
        self.low[list(unlimited)], self.high[list(unlimited)] = -math.inf, math.inf
        weights = self.in_chain(query.weights)[:count]
        self.weights = weights / np.median(weights)
        newton, state = np.zeros(1, NEWTON)[0], np.zeros(1, STATE)[0]
        inside = INSIDE * (self.high - self.low > 4 * INSIDE)
        newton["limits"][:count] = np.transpose([self.low + inside, self.high - inside])
        stiffness = self.weights * self.unit**2
        stiffness = np.maximum(stiffness / max(stiffness.max() / HEAVIEST, 1.0), LIGHTEST)
        newton["weights"][:count], state["weights"][:count] = stiffness / self.unit**2, self.weights
        state["proves"], state["avoids"] = proves, avoids and query.cell is not None
        state["accepted"], state["damping"] = leeway.accepted, leeway.damping * query.is_wide
        if query.cell is not None:
            state["standoff"], state["room"] = leeway.standoff * query.cell.spare, ROOM * query.cell.spare
        course = course._replace(low=self.low, high=self.high)
        context = Context(course, query.motion, new_work(), newton, state, allowance.steps_left)
        self.arguments = context, obstacles_of(query.cell)  # the first two of every compiled function

    def variant(
        self, *, proves: bool = True, avoids: bool = True, unlimited: Collection[int] = ()
    ) -> "Follower":
        given = self.query, self.allowance, self.leeway
        return Follower(*given, proves=proves, avoids=avoids, unlimited=unlimited)

    def in_chain(self, q: Array) -> Array:
        """A joint vector as the records hold it."""
        return np.append(q[list(self.query.robot.order)], np.zeros(MOST_JOINTS - len(q)))

    def joints(self, records: Record) -> Array:
        """The records' joint vectors, in the robot's order."""
        return np.ascontiguousarray(records["q"][:, list(self.query.robot.order)])

    def settled(self, nodes: Record, rounds: int = 1) -> NDArray[np.bool_]:
        """Bring the nodes onto the path, and make their cost the penalty. Returns which got there."""
        return settle_each(*self.arguments, nodes, rounds) <= self.leeway.accepted

    def follow(self, nodes: Record, end: float, patience: int, trail: Record = NO_TRAIL) -> tuple[bool, int]:
        return follow_each(*self.arguments, nodes, end, patience, trail)

    def tangents(self, q: Array, at: float) -> Record:
        tangents = np.zeros(1, TANGENTS)
        spread(*self.arguments, new_nodes(q, at), (1.0, 1.0), np.zeros(1, NODE), tangents, NO_TRAIL)
        return tangents[0]

    @cached_property
    def rank(self) -> int:
        """Of the Jacobian, away from singularities."""
        guesses = np.random.default_rng(0).uniform(-3, 3, (3, MOST_JOINTS))
        return max(int(self.tangents(q, 0.0)["rank"]) for q in guesses)


def new_nodes(q: Array, at: float) -> Record:
    """From one vector or many, in the chain's order."""
    q = np.atleast_2d(q)
    nodes = np.zeros(len(q), NODE)
    nodes["q"][:, : q.shape[1]], nodes["at"] = q, at
    return nodes
