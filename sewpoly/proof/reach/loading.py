"""A query put in the search's memory, with its joints in the chain's order."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sewpoly.kinematics.compiled.serial import Chain, chain_record
from sewpoly.kinematics.goals import AXIS, POSE
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.proof.reach.query import ReachQuery
from sewpoly.proof.reach.state import Memory, State

MEETS_THE_GOAL = 1e-9  # rad, and scales
NO_LIMIT = (-math.inf, math.inf)
CONTACT_RANGE = 0.02  # a descent heeds the scene once it misses the goal by less than this
DESCENT_PERIOD, SCENE_DESCENT_PERIOD = 16, 64  # linear programs; a descent in a scene costs more
# How much sooner a joint is split, as tuned for the fewest boxes on random goals: hinges from the first on.
HINGE_PREFERENCE, SLIDE_PREFERENCE = (3.0, 5.0, 1.0, 1.0, 0.6, 2.0, 1.35), 3.0
_PLAIN_CUT = 4  # as version 1 of the certificate has it


def cut_of(robot: Robot, in_scene: bool = False) -> int:
    """How many joints the left side has. In a scene, looser goals take fewer boxes with an earlier cut."""
    if in_scene:
        return max(robot.dof // 2, 1)
    return _PLAIN_CUT if robot.is_plain else (robot.dof + 1) // 2


def across_axis(chain: Chain, cut: int) -> Array:
    """A direction across the cut joint's axis, in short decimals; it need not be exactly across, or unit."""
    return _across(*chain["axes"][cut - 1].tolist())


@lru_cache(maxsize=64)
def _across(*axis: float) -> Array:
    return np.round(cross(np.array(axis), np.eye(3)[np.argmin(np.abs(axis))]), 3) + 0.0


def along_chain(robot: Robot, values: Any) -> Any:
    """A joint vector's entries in the chain's order, or back again."""
    if not robot.base_joints:
        return values
    return (
        values[..., list(robot.order)] if isinstance(values, np.ndarray) else [values[j] for j in robot.order]
    )


def load_chain(state: State, chain: Chain, cut: int, tolerances: Sequence[float | None]) -> None:
    """`tolerances` are of position and of rotation; without one, the goal is met to rounding."""
    state["chain"], state["cut"], state["across"] = chain, cut, across_axis(chain, cut)
    hinges = np.take(HINGE_PREFERENCE, np.cumsum(1 - chain["slides"]) - 1, mode="clip")
    state["preference"] = np.where(chain["slides"], SLIDE_PREFERENCE, hinges)
    shift, turn = (
        0.9 * MEETS_THE_GOAL * unit if tolerance is None else 0.9999 * tolerance
        for tolerance, unit in zip(tolerances, (chain["scale"], 1.0), strict=True)
    )
    state["allowed"] = allowed = shift / chain["scale"], turn
    state["has_tolerance"], state["contact_range"] = any(tolerances), CONTACT_RANGE + 1.1 * sum(allowed)
    state["is_box"] = state["groups"] = state["is_quick"] = state["given_target"] = state["is_laid_out"] = 0
    state["descent_period"], state["hand"] = DESCENT_PERIOD, 0


def load(query: ReachQuery, memory: Memory, in_scene: bool = False, is_tolerant: bool = False) -> None:
    """Set all but what the last query shared with this one."""
    state, robot, goal, count = memory.state, query.robot, query.goal, query.robot.dof
    setting = robot, query.position_tolerance, query.rotation_tolerance, in_scene, is_tolerant
    if len(memory.setting) != len(setting) or setting != memory.setting:
        memory.setting = ()  # so that Ctrl-C cannot leave one query's part under another's name
        load_chain(state, chain_record(robot), cut_of(robot, in_scene), setting[1:3])
        state["descent_period"] = SCENE_DESCENT_PERIOD if in_scene else DESCENT_PERIOD
        memory.loaded_limits, memory.loaded_weights, memory.setting = None, None, setting
    if query.limits is not memory.loaded_limits:
        memory.loaded_limits = None
        memory.limits[:count] = along_chain(robot, [pair or NO_LIMIT for pair in query.limits])
        memory.loaded_limits = query.limits
    if query.weights is not memory.loaded_weights:
        memory.loaded_weights = None
        memory.weights[:count], memory.loaded_weights = along_chain(robot, query.weights), query.weights
    memory.near[:count] = along_chain(robot, query.near)
    memory.asked[:] = goal.packed() if goal.pose is None else goal.pose[:3].T
    state["goal_kind"], state["gap"], state["count"] = goal.kind, query.gap, 0
    if is_tolerant:
        ends, radii = zip(*_groups(query, cut_of(robot, in_scene)), strict=True)
        state["groups"], state["group_ends"][: len(ends) + 1] = len(ends), (0, *ends)
        state["group_radii"][: len(ends)] = np.multiply(radii, 1 + 1e-9)


def leeway(query: ReachQuery, cut: int) -> tuple[float, float, float]:
    """The position's tolerance, the chord of the rotation's, and the tool's most distance from the cut.

    Lengths are in scales.
    """
    robot, scale = query.robot, float(chain_record(query.robot)["scale"])
    ranges = [query.limits[j] for j in robot.order[cut:] if robot.slides[j]]
    lever = sum(map(norm, robot.offsets[cut:])) + sum(max(map(abs, pair or ())) for pair in ranges)
    chord = 2 * math.sin((query.rotation_tolerance or 0.0) / 2)
    return (query.position_tolerance or 0.0) / scale, chord, lever / scale


def _groups(query: ReachQuery, cut: int) -> list[tuple[int, float]]:
    """Where each group of rows ends, and how long it can be within the tolerances."""
    shift, chord, lever = leeway(query, cut)
    square, moment = shift * (2 * lever + shift), shift + lever * chord
    if query.goal.kind == POSE:
        return [(3, shift), (12, math.sqrt(2) * chord), (13, square), (16, moment)]
    if query.goal.kind == AXIS:
        cubic = 3 * (square + lever * lever * chord)
        return [(3, shift), (6, chord), (9, moment), (10, square), (11, moment), (14, cubic)]
    return [(3, shift), (4, square)]
