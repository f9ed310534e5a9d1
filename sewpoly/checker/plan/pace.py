"""Samples at a steady rate, with the arm at rest before and after, keep to the speeds and accelerations."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from sewpoly.checker.common.reading import double, exact, items, require
from sewpoly.checker.common.vectors import add
from sewpoly.checker.common.verdict import double_above

PACE_KEYS = ("speed", "rate", "velocity_limits", "acceleration_limits")
ON_TIME = fmpq(1, 10**9)  # of a period: few rates have multiples that a decimal can state


@dataclass(frozen=True)
class Pace:
    """In seconds, radians and the robot's unit of length."""

    speed: float
    rate: float
    velocity_limits: list[float]
    acceleration_limits: list[float]
    fastest: list[float]  # each joint's greatest first difference and second, rounded up
    hardest: list[float]

    def is_within(self, velocity_limits: Any, acceleration_limits: Any) -> bool:
        """Whether the samples keep to these too, of which any may be None."""
        pairs = zip(self.fastest + self.hardest, (*velocity_limits, *acceleration_limits), strict=True)
        return all(limit is None or most <= limit for most, limit in pairs)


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
    moves = _differences([q[0], *q, q[-1]], rate)
    fastest = _greatest(moves[1:], velocities, "after waypoint {} joint {} is too fast")
    hardest = _greatest(
        _differences(moves, rate), accelerations, "at waypoint {} joint {} accelerates too hard"
    )
    most, utmost = ([float(limit) for limit in problem[key]] for key in PACE_KEYS[2:])
    return Pace(float(problem["speed"]), float(problem["rate"]), most, utmost, fastest, hardest)


def _differences(rows: list[list[fmpq]], rate: fmpq) -> list[list[fmpq]]:
    return [[x * rate for x in add(after, before, -1)] for before, after in pairwise(rows)]


def _greatest(rows: list[list[fmpq]], limits: list[fmpq], otherwise: str) -> list[float]:
    """Each joint's greatest size, which must be within its limit."""
    greatest = []
    for j, limit in enumerate(limits):
        sizes = [abs(row[j]) for row in rows]
        most = max(sizes)
        require(most <= limit, otherwise.format(sizes.index(most), j + 1))
        greatest.append(double_above(most))
    return greatest


def _positive(value: Any, what: str) -> fmpq:
    require(double(value, what) > 0, f"{what} is not positive")
    return exact(value, what)
