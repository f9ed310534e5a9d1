"""Joint limits: the 2π copies of a solution that they allow."""

import itertools
import math
from functools import lru_cache

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.robot import Limits, Robot
from sewpoly.kinematics.rotations import Array

MOST_COPIES = 100_000
TURN = 2 * math.pi
ON_A_LIMIT = 1e-9  # rad; rounding a pose moves its solutions, by far more than their boxes' radius


def copies_in_range(q: Array, radius: float, limits: Limits) -> list[tuple[tuple[float, ...], bool]]:
    """Each copy of q that the limits allow, and whether it straddles one of them.

    A joint that is past a limit by no more than `radius` or `ON_A_LIMIT` is put on that limit.
    """
    choices = []
    for angle, pair in zip(q.tolist(), limits, strict=True):
        if pair is None:
            choices.append([(angle, False)])
            continue
        (low, high), margin = pair, _margin(radius, pair)
        copies = [angle + TURN * turn for turn in _turns(angle, margin, pair)]
        choices.append([(min(max(x, low), high), not low + margin < x < high - margin) for x in copies])
    if math.prod(map(len, choices)) > MOST_COPIES:
        raise InputError(f"the limits allow over {MOST_COPIES} copies of a solution; use null for no limit")
    return [
        (tuple(angle for angle, _ in joints), any(straddles for _, straddles in joints))
        for joints in itertools.product(*choices)
    ]


def allowed_turns(q: Array, radius: float, limits: Limits) -> list[range]:
    """For each joint, the numbers of whole turns that `copies_in_range` adds to it."""
    return [
        range(1) if pair is None else _turns(angle, _margin(radius, pair), pair)
        for angle, pair in zip(q.tolist(), limits, strict=True)
    ]


def narrowed(robot: Robot, margin: float, limits: Limits | None = None) -> Limits:
    """`limits`, by default the robot's, each end moved inwards by `margin` radians, or a slide's metres."""
    inside: list[tuple[float, float] | None] = []
    for joint, pair in enumerate(robot.limits if limits is None else limits):
        factor = float(robot.si_factors[joint])
        inside.append(pair and (pair[0] + margin / factor, pair[1] - margin / factor))
        if pair and pair[0] + margin / factor > pair[1] - margin / factor:
            half = (pair[1] - pair[0]) / 2 * factor
            why = ", since a slide loses a metre for each radian" if robot.slides[joint] else ""
            raise InputError(
                f"a margin of {margin:g} rad leaves {robot.joint_names[joint]} no room{why}; "
                f"give at most {half:.4g} rad, which is {math.degrees(half):.4g}°"
            )
    return tuple(inside)


def bounds(limits: Limits) -> tuple[Array, Array]:
    """Each joint's least and greatest angle."""
    low, high = np.array([pair or (-math.inf, math.inf) for pair in limits]).T
    return low, high


@lru_cache(maxsize=64)
def middles(limits: Limits) -> Array:
    """The middle of each joint's limits, and zero where it has none. Read-only."""
    middle = np.array([0.5 * (pair[0] + pair[1]) if pair else 0.0 for pair in limits])
    middle.flags.writeable = False
    return middle


def centred(q: Array, limits: Limits) -> tuple[Array, Array]:
    """The 2π copies nearest the middle of the limits, and each joint's room: negative outside them."""
    middle = middles(limits)
    halves = np.array([0.5 * (pair[1] - pair[0]) if pair else math.inf for pair in limits])
    copies = q - TURN * np.round((q - middle) / TURN)
    return copies, halves - np.abs(copies - middle)


def _margin(radius: float, pair: tuple[float, float]) -> float:
    return max(radius, ON_A_LIMIT) + 4 * math.ulp(max(-pair[0], pair[1], TURN))


def _turns(angle: float, margin: float, pair: tuple[float, float]) -> range:
    low, high = pair
    return range(math.ceil((low - margin - angle) / TURN), math.floor((high + margin - angle) / TURN) + 1)
