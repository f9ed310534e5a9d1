"""The speed, the rate and the limits that a timed plan is asked for, checked."""

import math
from numbers import Real
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.extras import require
from sewpoly.kinematics.robot import Robot, as_rates
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.plan.claim import MOST_WAYPOINTS
from sewpoly.proof.plan.pace import Pace

RATE = 250.0
FASTEST_RATE = 1e4  # Hz; beyond it, the rounding of a sample begins to show in second differences
ASSUMED = {False: (1.0, "rad"), True: (0.25, "m")}  # for a hinge and a slide; per second, or second squared


def make_pace(
    robot: Robot, path: Toolpath, speed: Any, rate: Any, velocity_limits: Any, acceleration_limits: Any
) -> tuple[Pace | None, tuple[str, ...]]:
    """None without a speed. The notes say which limits were assumed."""
    if speed is None:
        if any(value is not None for value in (rate, velocity_limits, acceleration_limits)):
            raise InputError(
                "a rate, and velocity or acceleration limits, are for a timed plan; give a speed (--speed)"
            )
        return None, ()
    speed = _positive(speed, "the speed", f"{robot.length_unit}/s", 1e12)
    rate = RATE if rate is None else _positive(rate, "the rate", "Hz", FASTEST_RATE)
    velocities, first = _limits(robot, velocity_limits, "velocity", "s")
    accelerations, second = _limits(robot, acceleration_limits, "acceleration", "s²")
    pace = Pace(speed, rate, velocities, accelerations)
    count_samples(pace, float(np.linalg.norm(path.shifts, axis=1).sum()) / speed)
    require("toppra", "timing", "a timed plan")
    return pace, first + second


def count_samples(pace: Pace, seconds: float) -> None:
    if not seconds * pace.rate < MOST_WAYPOINTS:
        raise InputError(
            f"the motion takes {seconds:.4g} s or more, which at {pace.rate:g} Hz is over {MOST_WAYPOINTS:,} "
            "samples; raise the speed or the joints' limits, lower the rate, or plan it in parts"
        )


def _positive(value: Any, what: str, unit: str, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value < math.inf:  # type: ignore[operator]
        raise InputError(f"{what} must be a positive number, in {unit}")
    if not 1e-12 <= float(value) <= most:
        raise InputError(f"{what} must be from 1e-12 to {most:g} {unit}")
    return float(value)


def _limits(robot: Robot, given: Any, what: str, per: str) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Those given, for each joint or one for all; else the robot's; else cautious ones."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(given, list | tuple) and len(given) == 1:
        given = given[0]
    if given is not None and not isinstance(given, list | tuple):
        given = [_positive(given, f"the {what} limit", f"rad/{per}", 1e12)] * robot.dof
    own, option = getattr(robot, f"{what}_limits"), f"{what}_limits (--{what}-limits)"
    limits, assumed = [], dict[str, list[str]]()
    for joint, limit in enumerate(as_rates(given, robot.dof, f"{what}_limits")):
        limit, name, slides = limit or own[joint], robot.joint_names[joint], robot.slides[joint]
        if limit is None:
            if slides and robot.metres is None:
                raise InputError(f"the {what} limit of {name} is unknown; give {option}")
            value, unit = ASSUMED[slides]
            limit = value / float(robot.si_factors[joint])
            assumed.setdefault(f"{value:g} {unit}/{per}", []).append(name)
        limits.append(_positive(limit, f"the {what} limit of {name}", f"its unit/{per}", 1e12))
    return tuple(limits), tuple(
        f"no {what} limit is known for {'any joint' if len(names) == robot.dof else ', '.join(names)}, so "
        f"{value} is assumed; give {option}, or MoveIt's joint_limits.yaml (--joint-limits)"
        for value, names in assumed.items()
    )
