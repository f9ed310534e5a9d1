"""Samples at a steady rate, with the arm at rest before and after, keep to the speeds and accelerations."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from sewpoly.checker.common.reading import double, exact, items, require
from sewpoly.checker.common.vectors import add

PACE_KEYS = ("speed", "rate", "velocity_limits", "acceleration_limits")
ON_TIME = fmpq(1, 10**9)  # of a period: few rates have multiples that a decimal can state


@dataclass(frozen=True)
class Pace:
    """In seconds, radians and the robot's unit of length."""

    speed: float
    rate: float
    velocity_limits: list[float]
    acceleration_limits: list[float]


def require_pace(problem: dict[str, Any], times: Any, q: list[list[fmpq]], distances: list[arb]) -> Pace:
    speed, rate = (_positive(problem[key], f"the {key}") for key in PACE_KEYS[:2])
    velocities, accelerations = (
        [_positive(limit, f"an entry of {key}") for limit in items(problem[key], key, len(q[0]))]
        for key in PACE_KEYS[2:]
    )
    for index, time in enumerate(items(times, "time", len(q))):
        require(abs(exact(time, "time") * rate - index) <= ON_TIME, f"time {index} is not {index}/rate")
    for index, (start, end) in enumerate(pairwise(distances)):
        require((end - start) * rate <= speed, f"after waypoint {index} the path's point is too fast")
    steps = [add(after, before, -1) for before, after in pairwise([q[0], *q, q[-1]])]
    for index, (before, after) in enumerate(pairwise(steps)):
        for j, (most, hardest) in enumerate(zip(velocities, accelerations, strict=True)):
            require(abs(after[j]) * rate <= most, f"after waypoint {index} joint {j + 1} is too fast")
            change = abs(after[j] - before[j]) * rate * rate
            require(change <= hardest, f"at waypoint {index} joint {j + 1} accelerates too hard")
    lists = ([float(limit) for limit in problem[key]] for key in PACE_KEYS[2:])
    return Pace(float(problem["speed"]), float(problem["rate"]), *lists)


def _positive(value: Any, what: str) -> fmpq:
    require(double(value, what) > 0, f"{what} is not positive")
    return exact(value, what)
