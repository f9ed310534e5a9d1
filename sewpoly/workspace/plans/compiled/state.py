"""The search's records. Joints are in the chain's order, and motion is the tool's, in spans plus radians."""

from typing import Any, NamedTuple

import numpy as np

from sewpoly.kinematics.compiled.stepping import GOAL_ROWS, MOST_ROWS, Newton
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.course import Course, Work

MOST_JOINTS = 8
MOST_CONTACTS = MOST_ROWS - GOAL_ROWS

Record = Any  # one of the types below, or an array of them
_JOINTS = float, (MOST_JOINTS,)

WAYPOINT = np.dtype([("q", *_JOINTS), ("at", float), ("cost", float)], align=True)
NODE = np.dtype(
    [
        ("q", *_JOINTS),
        ("at", float),
        ("cost", float),
        ("source", np.int64),  # its index in the layer before; for a sidestep, -1 minus its parent's here
        ("drift", *_JOINTS),  # the self-motion that `follow` adds on the way
    ],
    align=True,
)
TANGENTS = np.dtype(
    [
        ("jacobian", float, (GOAL_ROWS, MOST_JOINTS)),
        ("basis", float, (MOST_JOINTS, MOST_JOINTS)),  # orthonormal; the first move the tool most
        ("strong", np.int64),  # how many of them move it much
        ("rank", np.int64),  # and how many at all; the rest span the null space
        ("volume", float),  # √det(J·Jᵀ), over independent rows
    ],
    align=True,
)
STATE = np.dtype(
    [
        # Settings.
        ("proves", np.int64),  # each step; or else only keeps it short, which makes a sketch
        ("avoids", np.int64),  # the obstacles
        ("accepted", float),  # the share of a tolerance that a waypoint may use
        ("damping", float),  # the least; with it, directions that barely move the tool are left alone
        ("standoff", float),  # the gap that a waypoint keeps beyond what a pair needs
        ("room", float),  # a gap beyond which nearness costs nothing
        ("weights", *_JOINTS),  # of each joint's squared travel
        # Set by `settle`.
        ("goal", float, (4, 3)),  # as `linearise` takes it
        ("penalty", float),  # of the joint vector, for each unit of motion
        ("contacts", np.int64, (MOST_CONTACTS,)),  # the pairs that it keeps apart, or -1
        # Scratch.
        ("trial", *_JOINTS),
        ("ahead", *_JOINTS),
        ("matrix", float, (GOAL_ROWS + MOST_JOINTS, MOST_JOINTS)),
    ],
    align=True,
)


class Context(NamedTuple):
    course: Course
    motion: Array  # from the first row to each
    proof: Work
    newton: Newton
    state: Record
    steps_left: Array  # one number; compiled code reads no clock
