"""An arm, a toolpath and tolerances, packed for compiled code.

Joints are in the chain's order. Lengths are in the robot's unit, and measured from `chain.base`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sewpoly.kinematics.compiled.serial import CAPACITY, FRAMES_SHAPE, Chain, chain_record
from sewpoly.kinematics.goals import AXIS, POSE, POSITION
from sewpoly.kinematics.limits import bounds
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import Toolpath

PIECES = 64  # the most that a segment's proof cuts it into, between two rows

LEG = np.dtype(
    [
        ("position", float, 3),
        ("shift", float, 3),  # to the next row's position
        ("frame", float, (3, 3)),  # the columns of the tool's rotation; of an axis, only the last counts
        ("axis", float, 3),  # in that frame
        ("turn", float),  # about it, to the next row
        ("motion", float),  # the shift in spans, plus the turn
        ("magnitude", float),  # what the rounding of the rows grows with, in spans and radians
    ],
    align=True,
)


class Course(NamedTuple):
    chain: Chain
    kind: int  # of goal
    legs: Any  # a LEG for each row; the last stands still
    low: Array
    high: Array
    span: float
    position_tolerance: float
    rotation_tolerance: float  # as the chord 2·sin(angle/2)
    usable: float = 0.95  # of a tolerance; a segment that comes nearer to it would take long to prove


class Work(NamedTuple):
    """Scratch arrays, since inner functions allocate nothing."""

    frames: Array  # for `walk`
    misses: Array  # (PIECES + 1) × 2: the position's and the rotation's, along a segment
    sample: Array  # a joint vector


def new_work() -> Work:
    return Work(np.zeros(FRAMES_SHAPE), np.zeros((PIECES + 1, 2)), np.zeros(CAPACITY))


def span_of(robot: Robot) -> float:
    """A bound on the tool's distance from joint 1's place."""
    slides = [pair for pair, slides in zip(robot.limits, robot.slides, strict=True) if slides and pair]
    return robot.reach + math.hypot(*robot.offsets[-1]) + sum(max(-low, high) for low, high in slides)


def pack_course(robot: Robot, path: Toolpath, position_tolerance: float, rotation_tolerance: float) -> Course:
    span, base = span_of(robot), robot.offsets[0]
    legs = np.zeros(len(path), LEG)
    legs["position"], legs["shift"], legs["turn"] = path.positions - base, path.shifts, path.turns
    legs["motion"] = np.linalg.norm(path.shifts, axis=1) / span + path.turns
    legs["magnitude"] = (np.abs(path.positions).sum(axis=1) + np.abs(base).sum()) / span
    kind = POSITION
    if path.poses is not None:
        kind, legs["frame"], legs["axis"] = POSE, path.poses[:, :3, :3].transpose(0, 2, 1), path.axes
    elif path.directions is not None:
        kind, legs["axis"] = AXIS, (1.0, 0.0, 0.0)
        legs["frame"] = np.stack([path.axes, np.cross(path.directions, path.axes), path.directions], axis=1)
        # The great circle through two nearly opposite directions is sensitive to both.
        legs["magnitude"] += 4 / np.maximum(math.pi - path.turns, 1e-300)
    low, high = (ends[list(robot.order)] for ends in bounds(robot.limits))
    chord = 2 * math.sin(rotation_tolerance / 2)
    return Course(chain_record(robot), kind, legs, low, high, span, float(position_tolerance), chord)
