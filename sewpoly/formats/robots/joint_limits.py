"""MoveIt's joint_limits.yaml: speeds, accelerations and ranges that replace the description's."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sewpoly.errors import InputError
from sewpoly.formats.robots.tree import listed
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.robot import Robot

_READ = ("min_position", "max_position", "max_velocity", "max_acceleration", "max_deceleration")
_BESIDE_THE_POINT = ("max_jerk", "max_effort", "angle_wraparound")  # no claim speaks of them
_DEGREES = re.compile(r"!degrees[ \t]+([-+]?\d{1,9}(?:\.\d*)?)(?![\w.])")
_DEEPEST = 4  # ROS 2 puts the table under a node's name, ros__parameters and robot_description_planning


def with_joint_limits(robot: Robot, text: str) -> Robot:
    """`text` is the file's, in radians and metres. What it does not give stays as it is."""
    top = _holder(_parsed(text))
    given = top["joint_limits"]
    if not isinstance(given, Mapping) or given.keys().isdisjoint(robot.joint_names):
        raise InputError(f"its joint_limits name none of the arm's joints, {listed(robot.joint_names)}")
    limits: Any = list(robot.limits)
    speeds: Any = list(robot.velocity_limits)
    accelerations: Any = list(robot.acceleration_limits)
    warnings = []
    for j, name in enumerate(robot.joint_names):
        if name not in given:
            warnings.append(f"The joint limits' file leaves out {name}.")
            continue
        if robot.slides[j] and robot.metres is None:
            raise InputError(
                f"it gives {name} in metres, but the robot's unit, {robot.length_unit}, is not known"
            )
        found = {key: value / robot.si_factors[j] for key, value in _in_force(given[name], name).items()}
        if found.keys() & {"min_position", "max_position"}:
            low, high = limits[j] or (None, None)
            limits[j] = found.get("min_position", low), found.get("max_position", high)
            if None in limits[j]:
                raise InputError(f"{name} has no range of its own; give both min_position and max_position")
        speeds[j] = found.get("max_velocity", speeds[j])
        changes = [abs(found[key]) for key in ("max_acceleration", "max_deceleration") if key in found]
        accelerations[j] = min(changes, default=accelerations[j])
    scaling = [key for key in top if str(key).endswith("_scaling_factor") and top[key] != 1]
    if scaling:
        warnings.append(f"The joint limits are taken in full: {listed(scaling, ' and ')} is not used.")
    changed = replace(robot, limits=limits, velocity_limits=speeds, acceleration_limits=accelerations)
    pairs, note = zip(robot.joint_names, robot.limits, changed.limits, strict=True), robot.note
    if moved := [name for name, old, new in pairs if old != new]:
        note = f"{note} The range of {listed(moved)} is from a file of joint limits.".lstrip()
    return replace(changed, note=note, warnings=(*robot.warnings, *warnings))


def _parsed(text: str) -> Any:
    """Universal Robots' files write !degrees 180."""
    from sewpoly.formats.yaml_text import parse_yaml

    text = _DEGREES.sub(lambda match: repr(math.radians(float(match[1]))), text)
    if re.search(r"(?m)^[^#\n]*!degrees", text):
        raise InputError("a !degrees in the YAML is not followed by a plain number; write it as !degrees 180")
    return parse_yaml(text)


def _holder(data: Any) -> Mapping[Any, Any]:
    level = [data]
    for _ in range(_DEEPEST):
        tables = [table for table in level if isinstance(table, Mapping)]
        if holders := [table for table in tables if "joint_limits" in table]:
            if len(holders) > 1:
                raise InputError("it has the key joint_limits in several places; keep one")
            return holders[0]
        level = [value for table in tables for value in table.values()]
    raise InputError("it has no key joint_limits; give MoveIt's joint_limits.yaml")


def _in_force(entry: Any, joint: str) -> dict[str, float]:
    """The joint's limits, less those that a `has_…_limits: false` turns off."""
    if not isinstance(entry, Mapping):
        raise InputError(f"the entry of {joint} must be a table, with keys such as max_velocity")
    switches = {key: f"has_{key[4:]}_limits" for key in (*_READ, *_BESIDE_THE_POINT[:2])}
    for key, value in entry.items():
        if key not in (*_READ, *_BESIDE_THE_POINT, *switches.values()):
            raise InputError(
                f"{joint} has the unknown key {key!r}; the limits that are read are {listed(_READ)}"
            )
        if key in switches.values() and not isinstance(value, bool):
            raise InputError(f"{key} of {joint} must be true or false")
    found = {}
    for key in _READ:
        if key in entry and entry.get(switches[key], True):
            found[key] = float(numbers(entry[key], (), f"{key} of {joint}"))
            size = abs(found[key]) if key == "max_deceleration" else found[key]
            if size <= 0 and "position" not in key:
                raise InputError(f"{key} of {joint} is {found[key]:g}; give a positive number")
        elif entry.get(switches[key]) and "position" not in key:
            raise InputError(f"{joint} has {switches[key]}, but no {key}; add it")
    return found
