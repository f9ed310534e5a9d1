"""Joint vectors from which a trajectory may start, and what starting there costs."""

import math

import numpy as np
from numpy.typing import NDArray

from sewpoly.kinematics.limits import middles
from sewpoly.kinematics.rotations import Array, wrap
from sewpoly.workspace.plans.compiled.state import Record
from sewpoly.workspace.plans.follower import Follower, new_nodes

PULL = 2.0  # a radian from `near` to the start costs so many radians of travel
CENTRING = 0.1  # and without `near`, a radian from the middle of the limits
PENALISED_MOTION = 0.1  # a start bears its penalty as if for so long; but for a fifth of that with `near`
MOST_STARTS = 20_000


def solutions_at(follower: Follower, at: float, tries: int) -> Record:
    """Nodes that meet the path at `at`, from random guesses; some repeat."""
    robot, random = follower.query.robot, np.random.default_rng(tries)
    middle, is_hinge = follower.in_chain(middles(follower.query.limits))[: robot.dof], _hinges(follower)
    ranges = np.minimum(follower.high - follower.low, np.where(is_hinge, math.tau, math.inf))
    nodes = new_nodes(middle + random.uniform(-0.5, 0.5, (tries, robot.dof)) * ranges, at)
    # Limits trap many descents, so half of them begin without any.
    follower.variant(avoids=False, unlimited=np.flatnonzero(is_hinge)).settled(nodes[: tries // 2])
    q = nodes["q"][:, : robot.dof]
    q[:, is_hinge] = (middle + wrap(q - middle))[:, is_hinge]
    return nodes[follower.settled(nodes, 2)]


def first_layer(follower: Follower, solutions: Record, at: float, near: Array | None) -> Record:
    """The solutions in every winding, and the nearest to `near`, sorted by cost."""
    count = follower.query.robot.dof
    centre = follower.in_chain(middles(follower.query.limits) if near is None else near)[:count]
    coarse = np.round(wrap(solutions["q"][:, :count] / follower.unit) / 0.02)
    solutions = solutions[np.unique(coarse, axis=0, return_index=True)[1]]
    nodes = _windings(follower, solutions[follower.settled(solutions)], centre)
    pulled = np.concatenate([new_nodes(centre, at), nodes[:8]])
    follower.settled(pulled, 2)
    for _ in range(30):
        away = centre - pulled["q"][:, :count]
        pulled["q"][:, :count] += 0.5 * away / np.linalg.norm(away / follower.unit, axis=1).clip(1.0)[:, None]
        follower.settled(pulled)
    nodes = np.concatenate([_windings(follower, pulled[follower.settled(pulled)], centre), nodes])
    distances = _distances(follower, nodes["q"][:, :count], centre)
    penalties = PENALISED_MOTION * nodes["cost"]
    nodes["cost"] = penalties + CENTRING * distances if near is None else penalties / 5 + PULL * distances
    return nodes[np.argsort(nodes["cost"], kind="stable")]


def _hinges(follower: Follower) -> NDArray[np.bool_]:
    robot = follower.query.robot
    return ~np.array(robot.slides)[list(robot.order)]


def _distances(follower: Follower, q: Array, centre: Array) -> Array:
    return np.sqrt((q - centre) ** 2 @ follower.weights)


def _windings(follower: Follower, nodes: Record, centre: Array) -> Record:
    """The 2π copies of each node, nearest to `centre` first.

    Of many turns, a joint gets those about the centre and the middle, and those at each end, which last
    longest. A joint without limits gets only the nearest.
    """
    q, sources, is_hinge = nodes["q"][:, : len(centre)], np.arange(len(nodes)), _hinges(follower)
    q = q + math.tau * np.round((centre - q) / math.tau) * is_hinge
    for joint, (low, high) in enumerate(zip(follower.low.tolist(), follower.high.tolist(), strict=True)):
        if is_hinge[joint] and high < math.inf:
            fewest = np.ceil((low - q[:, joint]) / math.tau - 1e-14)
            most = np.floor((high - q[:, joint]) / math.tau + 1e-14)
            choices = [fewest, fewest + 1, most - 1, most, np.round((fewest + most) / 2)]
            choices += [np.full(len(q), turns) for turns in (-1, 0, 1)]
            turns = np.sort(np.clip(choices, fewest, most), axis=0)
            choice, rows = np.nonzero(np.diff(turns, axis=0, prepend=-math.inf))
            q, sources = q[rows], sources[rows]
            q[:, joint] = np.clip(q[:, joint] + math.tau * turns[choice, rows], low, high)
        nearest = np.argsort(_distances(follower, q, centre), kind="stable")[:MOST_STARTS]
        q, sources = q[nearest], sources[nearest]
    copies = nodes[sources]
    copies["q"][:, : len(centre)] = q
    return copies
