"""What `reach` is asked: an arm, a goal, a start, weights and limits; perhaps tolerances and a scene."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.collision.scene import bind_scene
from sewpoly.errors import InputError
from sewpoly.kinematics.goals import POSITION, Goal
from sewpoly.kinematics.inputs import LARGEST_NUMBER, numbers
from sewpoly.kinematics.limits import middles, narrowed
from sewpoly.kinematics.query import LARGEST_ANGLE, check_robot
from sewpoly.kinematics.robot import WIDEST_LIMIT, Limits, Robot, as_limits
from sewpoly.kinematics.rotations import Array, norm
from sewpoly.kinematics.units import joint_notes, position_notes

USUAL_GAP = 1e-3
LIGHTEST, HEAVIEST = 1e-12, 1e12  # weights


@dataclass(frozen=True, eq=False)
class ReachQuery:
    """A checked problem. Joints are in the joint vector's order, and lengths in the robot's unit."""

    robot: Robot
    goal: Goal
    near: Array
    weights: Array
    limits: Limits  # with any margin and step taken off
    gap: float
    position_tolerance: float | None = None
    rotation_tolerance: float | None = None
    cell: Cell | None = None  # the scene, bound to the robot with its clearance
    goal_notes: tuple[str, ...] = ()  # what was changed in the goal
    has_step: bool = False

    pose = property(lambda self: self.goal.pose)
    position = property(lambda self: self.goal.position)
    axis = property(lambda self: self.goal.axis)
    point = property(lambda self: self.goal.point)

    @property
    def has_tolerance(self) -> bool:
        return self.position_tolerance is not None or self.rotation_tolerance is not None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was changed in the input, or looks like a slip of units."""
        near = joint_notes(self.robot, self.near.tolist(), "near")
        return self.goal_notes + near + position_notes(self.robot, self.point.tolist())

    def miss(self, q: Array) -> tuple[float, float]:
        """The tool's distance from the goal at q, and its angle from what the goal fixes of the rotation."""
        pose, angle = self.robot.fk(q), 0.0
        if self.pose is not None:
            angle = 2 * math.asin(min(float(np.linalg.norm(pose[:3, :3] - self.pose[:3, :3])) / 8**0.5, 1.0))
        elif self.axis is not None:
            angle = 2 * math.asin(min(norm(pose[:3, 2] - self.axis) / 2, 1.0))
        return norm(pose[:3, 3] - self.point), angle

    def without_limits(self) -> "ReachQuery":
        """Whether anything at all meets the goal. A lone slide that does is no longer than all else."""
        longest = (norm(self.point) + sum(map(norm, self.robot.offsets))) * (1 + 1e-9) + 1e-9
        limits = tuple((-longest, longest) if slide else None for slide in self.robot.slides)
        return replace(self, limits=limits, gap=math.inf, cell=None)


def make_reach_query(
    robot: Robot,
    goal: Goal,
    near: Any = None,
    weights: Any = None,
    limits: Any = None,
    gap: Any = USUAL_GAP,
    *,
    margin: Any = None,
    step: Any = None,
    position_tolerance: Any = None,
    rotation_tolerance: Any = None,
    scene: Any = None,
    clearance: Any = None,
    goal_notes: tuple[str, ...] = (),
) -> ReachQuery:
    """Check all that the user gave beside the goal."""
    check_robot(robot)
    if (
        not (type(gap) is float or (isinstance(gap, Real) and not isinstance(gap, bool)))
        or not float(gap) > 0
    ):
        raise InputError(f"the gap must be a positive number, such as {USUAL_GAP}, not {gap!r}")
    limits = checked_limits(robot, limits, margin)
    start = checked_near(robot, near, limits)
    if step is not None:
        if near is None:
            raise InputError("step keeps each joint near its start; give near too")
        limits = within_step(robot, limits, start, checked_step(robot, step))
    rotation = _tolerance(rotation_tolerance, "rotation_tolerance", math.pi)
    return ReachQuery(
        robot,
        goal,
        start,
        checked_weights(robot, weights),
        limits,
        float(gap),
        _tolerance(position_tolerance, "position_tolerance", LARGEST_NUMBER),
        None if rotation is None or goal.kind == POSITION else rotation,
        bind_scene(robot, scene, clearance),
        goal_notes,
        step is not None,
    )


def checked_limits(robot: Robot, limits: Any, margin: Any = None) -> Limits:
    """The robot's limits, or those given in their place, less the margin."""
    if limits is None:
        limits = robot.limits
    else:
        limits = as_limits(list(limits) if isinstance(limits, tuple) else limits, robot.dof)
        for name, slide, pair in zip(robot.joint_names, robot.slides, limits, strict=True):
            if slide and pair is None:
                raise InputError(f"{name} slides, so it needs limits; give [low, high] for it")
    if margin is None:
        return limits
    if isinstance(margin, bool) or not isinstance(margin, Real) or not 0 <= float(margin) < math.inf:
        raise InputError(f"the margin must be a number that is not negative, such as 0.05, not {margin!r}")
    return _narrowed(robot, float(margin), limits)


_narrowed = lru_cache(maxsize=64)(narrowed)


def checked_near(robot: Robot, near: Any, limits: Limits, what: str = "near") -> Array:
    """The start, by default the middle of the limits."""
    if near is None:
        return middles(limits)
    is_array = type(near) is np.ndarray and near.dtype == float and near.shape == (robot.dof,)
    if is_array and sum(map(abs, near.tolist())) <= LARGEST_ANGLE:  # the usual case, and the quick one
        start = near.copy()
        start.setflags(write=False)
        return start
    start = numbers(near, (robot.dof,), f"{what}, the joint vector to stay near," if what == "near" else what)
    for size, slide in zip(map(abs, start.tolist()), robot.slides, strict=True):
        if slide and size > WIDEST_LIMIT:
            raise InputError(f"{what} has a slide at {size:g}; give lengths within ±{WIDEST_LIMIT:g}")
        if not slide and size > LARGEST_ANGLE:
            raise InputError(f"{what} holds {size:g} rad; give angles within ±{LARGEST_ANGLE:g} rad")
    return start


@lru_cache(maxsize=64)
def _usual_weights(robot: Robot) -> Array:
    return numbers([float(f"{x * x:.12g}") for x in robot.si_factors], (robot.dof,), "the weights")


def checked_weights(robot: Robot, weights: Any) -> Array:
    """By default a radian and a metre each weigh 1."""
    if weights is None:
        return _usual_weights(robot)
    checked = numbers(weights, (robot.dof,), "the weights")
    for joint, weight in enumerate(checked.tolist(), 1):
        if not LIGHTEST <= weight <= HEAVIEST:
            raise InputError(
                f"the weight of joint {joint} is {weight:g}; give positive weights, from {LIGHTEST:g} to "
                f"{HEAVIEST:g}"
            )
    return checked


def checked_step(robot: Robot, step: Any) -> list[float]:
    """Each joint's longest move. One number is radians for a hinge and metres for a slide."""
    if isinstance(step, Real) and not isinstance(step, bool):
        steps = [float(step) / factor for factor in robot.si_factors.tolist()]
    else:
        steps = numbers(step, (robot.dof,), "step, unless it is one number,").tolist()
    if not all(0 < x <= LARGEST_NUMBER for x in steps):
        raise InputError("step must be positive and finite, such as 0.02; leave it out for no limit")
    return steps


def within_step(robot: Robot, limits: Limits, near: Array, steps: list[float]) -> Limits:
    """The part of the limits that is within each joint's step of `near`, to the last bit."""
    inside = []
    for joint, (pair, x, step) in enumerate(zip(limits, near.tolist(), steps, strict=True)):
        low, high = x - step, x + step
        low = math.nextafter(low, x) if x - low > step else low
        high = math.nextafter(high, x) if high - x > step else high
        if pair:
            low, high = max(low, pair[0]), min(high, pair[1])
        if low > high:
            raise InputError(
                f"near has {robot.joint_names[joint]} more than a step outside its limits; "
                "start within them, or give a larger step or a smaller margin"
            )
        inside.append((max(low, -WIDEST_LIMIT), min(high, WIDEST_LIMIT)))
    return tuple(inside)


def _tolerance(value: Any, what: str, largest: float) -> float | None:
    """Zero asks for no tolerance."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= largest:
        most = "π rad" if largest == math.pi else f"{largest:g}"
        raise InputError(f"{what} must be a number from 0 to {most}, such as 0.001, not {value!r}")
    return float(value) or None
