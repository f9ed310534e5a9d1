"""URDF: the links and joints directly under <robot> make the tree."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from sewpoly.errors import InputError, prefixed
from sewpoly.formats.robots.tree import Joint, Link, transform, turn_about
from sewpoly.kinematics.inputs import LARGEST_NUMBER
from sewpoly.kinematics.poses import pose_from_quaternion_xyzw
from sewpoly.kinematics.robot import COUNT_WORDS
from sewpoly.kinematics.rotations import Array

KINDS = ("revolute", "continuous", "fixed", "prismatic", "planar", "floating", "spherical")
NEARLY_A_TURN = 6.27
VERSIONS = ("1", "1.0", "1.1", "1.2")

_KNOWN_ATTRIBUTES = {"origin": ("xyz", "rpy", "quat_xyzw"), "axis": ("xyz",)}
_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.IGNORECASE | re.ASCII)


def urdf_links(robot: Element) -> list[Link]:
    declared = [link.get("name", "") for link in robot.findall("link")]
    links = {name: Link(name) for name in declared}
    commands = {
        joint.get("name"): interface
        for joint in robot.findall("ros2_control/joint")
        for interface in joint.findall("command_interface[@name='position']")
    }
    names, version = set(), robot.get("version", "1.0").strip()
    for element in robot.findall("joint"):
        name = element.get("name")
        if not name or name in names:
            raise InputError(f"two joints are named {name}; rename one" if name else "a joint has no name")
        names.add(name)
        link = _link(element, name, version)
        for end in (link.parent, link.name):
            if end not in links:
                raise InputError(f"joint {name} names the link {end!r}, which the file does not define")
        if links[link.name].parent is not None:
            raise InputError(f"link {link.name} is the child of two joints; an arm must be an open chain")
        links[link.name] = _with_command_range(link, commands[name]) if name in commands else link
    if not names:
        raise InputError("it defines no joints; if another file includes this one, load that file")
    return list(links.values())


def _link(joint: Element, name: str, version: str) -> Link:
    kind = joint.get("type", "").strip()
    if kind not in KINDS:
        raise InputError(f"joint {name} has the type {kind!r}; the types are {', '.join(KINDS)}")
    parent, child = (_attribute(joint, tag, "link") for tag in ("parent", "child"))
    if not parent or not child:
        raise InputError(f'joint {name} needs <parent link="…"/> and <child link="…"/>')
    origin, warnings = origin_of(joint, version)
    if stray := _stray_attributes(joint):
        warnings += (f"Joint {name} has {stray}, which URDF does not define, and which is not used.",)
    if version not in VERSIONS:
        warnings += (f"URDF version {version[:20]} is not known; the file is read by the rules of 1.1.",)
    joints = () if kind == "fixed" else (_joint(joint, name, kind, version),)
    return Link(child, parent, origin, joints, warnings=warnings)


def origin_of(owner: Element, version: str) -> tuple[Array, tuple[str, ...]]:
    """The 4×4 pose in the element's <origin>, and warnings."""
    turn, warnings = _rotation(owner, f"{owner.tag} {owner.get('name')}", version)
    return transform(turn[:3, :3], numbers_in(owner, "origin", "xyz", "0 0 0")), warnings


def _rotation(joint: Element, name: str, version: str) -> tuple[Array, tuple[str, ...]]:
    """Quaternions came with URDF 1.1. In an older file urdfdom passes over one, and others do not."""
    roll, pitch, yaw = numbers_in(joint, "origin", "rpy", "0 0 0")
    turn = turn_about((0, 0, 1), yaw) @ turn_about((0, 1, 0), pitch) @ turn_about((1, 0, 0), roll)
    if _attribute(joint, "origin", "quat_xyzw") is None:
        return turn, ()
    old = version in ("1", "1.0")
    if _attribute(joint, "origin", "rpy") is not None:
        if not old:
            raise InputError(f"{name} gives its origin both rpy and quat_xyzw; keep one")
        owner = name[0].upper() + name[1:]
        return turn, (f"{owner} has both rpy and quat_xyzw; as in URDF 1.0, only rpy is used.",)
    quaternion = numbers_in(joint, "origin", "quat_xyzw", "0 0 0 1")
    with prefixed(f"in {name}, "):
        turn = np.array(pose_from_quaternion_xyzw((0, 0, 0), quaternion))
    doubt = f'The quat_xyzw of {name} is used, but ROS ignores it unless <robot> has version="1.1".'
    return turn, (doubt,) if old else ()


def _stray_attributes(joint: Element) -> str:
    """A misspelt attribute, such as rpY, would leave its default in force."""
    return ", ".join(
        f"<{tag} {key}=…>"
        for tag, known in _KNOWN_ATTRIBUTES.items()
        for element in joint.findall(tag)
        for key in element.attrib
        if key not in known and ":" not in key
    )


def _joint(element: Element, name: str, kind: str, version: str) -> Joint:
    def span(tag: str, lower: str, upper: str, least: str, most: str) -> tuple[float, float]:
        return numbers_in(element, tag, lower, least)[0], numbers_in(element, tag, upper, most)[0]

    axis, motion = numbers_in(element, "axis", "xyz", "1 0 0"), "revolute" if kind == "continuous" else kind
    velocity, acceleration = _rate(element, "velocity"), _rate(element, "acceleration", "deceleration")
    joint = Joint(name, motion, axis, velocity=velocity, acceleration=acceleration)
    if kind in ("revolute", "prismatic"):  # as urdfdom reads them, bounds that are left out are zero
        soft = span("safety_controller", "soft_lower_limit", "soft_upper_limit", "-inf", "inf")
        joint = replace(joint, limits=span("limit", "lower", "upper", "0", "0"), soft_limits=soft)
        missing = [end for end in ("lower", "upper") if not _attribute(element, "limit", end)]
        if missing and version == "1.2":
            raise InputError(f"joint {name} has no {' or '.join(missing)} limit; URDF 1.2 needs both bounds")
        if len(missing) == 1:
            joint = replace(joint, warnings=(f"Joint {name} has no {missing[0]} limit, which means 0.",))
    elif kind == "continuous":
        with suppress(InputError):  # they are not used, so they need not be numbers
            low, high = span("limit", "lower", "upper", "0", "0")
            if 0 < high - low < NEARLY_A_TURN:
                warning = f"Joint {name} is continuous, so its limits of {low:g} to {high:g} are not used."
                joint = replace(joint, warnings=(warning,))
    if element.find("mimic") is None:
        return joint
    kind = "mimic" if joint.kind == "revolute" else kind
    follows = span("mimic", "offset", "multiplier", "0", "1")
    return replace(joint, kind=kind, leader=_attribute(element, "mimic", "joint") or "", follows=follows)


def _rate(joint: Element, *keys: str) -> float | None:
    """The least of these limits. Exporters write 0 or -1 for one that they do not know."""
    words = [(_attribute(joint, "limit", key) or "").strip() for key in keys]
    rates = [float(word) for word in words if _NUMBER.fullmatch(word)]
    return min((rate for rate in rates if 0 < rate < LARGEST_NUMBER), default=None)


def _with_command_range(link: Link, interface: Element) -> Link:
    """With a warning if ros2_control accepts positions from a narrower range than the joint's."""
    stated = {param.get("name"): (param.text or "").strip() for param in interface.findall("param")}
    words = stated.get("min", "-inf"), stated.get("max", "inf")
    if not link.joints or not all(map(_NUMBER.fullmatch, words)):
        return link
    (low, high), joint = map(float, words), link.joints[0]
    own = joint.limits or (0.0, 0.0)
    if not (low > own[0] + 0.01 or high < own[1] - 0.01 if any(own) else high - low < NEARLY_A_TURN):
        return link
    warning = f"ros2_control keeps {joint.name} from {low:g} to {high:g}; that narrower range is not used."
    return replace(link, joints=(replace(joint, warnings=(*joint.warnings, warning)),))


def _attribute(joint: Element, tag: str, key: str) -> str | None:
    element = joint.find(tag)
    return None if element is None else element.get(key)


def numbers_in(joint: Element, tag: str, key: str, default: str) -> list[float]:
    text = _attribute(joint, tag, key) or default
    words, count = text.split(), len(default.split())
    largest = math.inf if tag in ("limit", "safety_controller") else LARGEST_NUMBER
    if len(words) == count and all(_NUMBER.fullmatch(word) and abs(float(word)) <= largest for word in words):
        return [float(word) for word in words]
    wanted = "one number" if count == 1 else f"{COUNT_WORDS[count]} finite numbers, with spaces between"
    hint = " and points for decimals" if "," in text else ""
    raise InputError(f"{joint.tag} {joint.get('name')} has <{tag} {key}={text[:80]!r}>; give {wanted}{hint}")
