"""Joint values in degrees, and notes on numbers that seem to be in another unit than they are taken in.

Each check returns a tuple of at most one note, and works on plain floats, since every query pays for it.
"""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from sewpoly.kinematics.robot import Robot

LARGEST_PLAUSIBLE_ANGLE = 6.3  # a whole turn, rounded up
FAR = 10  # in spans of the arm, from joint 1
NEAR = 0.01  # in spans, from the base's origin
LONGEST_ARM = 100  # in metres; a longer one is probably drawn in millimetres


def joints_to_degrees(robot: Robot, values: Iterable[Any]) -> list[Any]:
    """For each joint a number, a pair of limits, an array or None: in degrees, but a slide's as it was."""

    def scaled(value: Any) -> Any:
        return tuple(map(scaled, value)) if isinstance(value, tuple | list) else value * (180 / math.pi)

    return [x if slides or x is None else scaled(x) for x, slides in zip(values, robot.slides, strict=True)]


def angle_notes(what: str, angles: Iterable[float]) -> tuple[str, ...]:
    """For angles taken as radians that look like degrees. `what` names them, such as "psi"."""
    for angle in angles:
        if abs(angle) > LARGEST_PLAUSIBLE_ANGLE and not _came_from_degrees(angle):
            return (
                f"{what}: {angle:g} rad looks like degrees, but is taken as radians; "
                "convert it, or add --degrees on the command line",
            )
    return ()


def joint_notes(robot: Robot, q: Iterable[float], what: str) -> tuple[str, ...]:
    """`angle_notes` for a joint vector. A joint may pass a whole turn where its limits say so."""
    joints = zip(q, robot.limits, robot.slides, strict=False)
    doubtful = [x for x, pair, slides in joints if not (slides or (pair and pair[0] <= x <= pair[1]))]
    return angle_notes(what, doubtful)


def degree_notes(what: str, angles: Sequence[float]) -> tuple[str, ...]:
    """For angles as given in degrees: all are small, and one is π or π/2 to three figures."""
    if all(abs(angle) <= LARGEST_PLAUSIBLE_ANGLE for angle in angles):
        for angle in angles:
            if min(abs(abs(angle) - math.pi), abs(abs(angle) - math.pi / 2)) < 2e-3:
                return (f"{what}: {angle:g}° looks like radians, but is taken as degrees",)
    return ()


def position_notes(robot: Robot, position: Sequence[float]) -> tuple[str, ...]:
    """For a tool position that suits the arm only in another length unit."""
    first_joint, span, travel = _extent(robot)
    unit = robot.length_unit
    if (spans := math.dist(position, first_joint) / (span + travel)) > FAR:
        guess = "another unit" if unit == "mm" else "millimetres"
        return (
            f"the position is {spans:.0f} times the arm's reach away; "
            f"is it in {guess}? This robot's lengths are in {unit}",
        )
    if 0 < (length := math.hypot(*position)) < NEAR * span and (unit != "m" or span > LONGEST_ARM):
        doubt = "is the robot's file in millimetres" if unit == "m" else "is it in metres"
        named = "millimetres (mm)" if unit == "mm" else unit
        return (
            f"the position is only {length:.3g} {unit} from the base of an arm {span:.0f} {unit} long; "
            f"{doubt}? This robot's lengths are in {named}",
        )
    return ()


def tool_notes(robot: Robot, offset: Sequence[float]) -> tuple[str, ...]:
    """For the offset of a tool that is to be added to `robot`."""
    length, span, unit = math.hypot(*offset), sum(_extent(robot)[1:]), robot.length_unit
    if length > 3 * span and unit != "mm":
        return (f"the tool is {length:g} {unit} long; is it in millimetres? This robot's unit is {unit}",)
    if 0 < length < 1 and unit == "mm":
        return (f"the tool is only {length:g} mm long; is it in metres? This robot's unit is mm",)
    return ()


def suspected_unit(note: str) -> str:
    """The unit that one of these notes suspects, such as "millimetres"."""
    match = re.search(r"(?:looks like|is it in) (\w+)[,?]", note)
    return match[1] if match else "another unit"


def _came_from_degrees(angle: float) -> bool:
    """Whoever gives 3π, or math.radians(400), means radians."""
    degrees = math.degrees(angle)
    return abs(degrees - round(degrees, 3)) < 1e-10


@lru_cache(maxsize=64)
def _extent(robot: Robot) -> tuple[list[float], float, float]:
    """Where joint 1 is, the farthest that the tool can be from it with slides at zero, and what they add."""
    return robot.offsets[0].tolist(), robot.reach + math.hypot(*robot.offsets[-1].tolist()), robot.travel
