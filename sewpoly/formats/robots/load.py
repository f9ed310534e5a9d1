"""Loading and saving robots. The content of a file decides how it is read."""

import difflib
import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sewpoly.errors import InputError, prefixed
from sewpoly.files import PathLike, write_text
from sewpoly.formats.robots import native, tree
from sewpoly.formats.robots.chain import pick_chain
from sewpoly.formats.robots.dh import read_dh
from sewpoly.formats.robots.dh_table import parse_dh_table
from sewpoly.formats.robots.hold import Hold, held_in_robot
from sewpoly.formats.robots.joint_limits import with_joint_limits
from sewpoly.formats.robots.native import TOOL_ADDED
from sewpoly.formats.robots.shapes.source import ShapeSource
from sewpoly.formats.robots.shapes.urdf import add_urdf_shapes, srdf_pairs
from sewpoly.formats.robots.tree import Reading
from sewpoly.formats.robots.urdf import urdf_links
from sewpoly.formats.text import STANDARD_INPUT, decode, describe, guessed_code_page, read_bytes, read_text
from sewpoly.kinematics.inputs import nearest_rotation, numbers
from sewpoly.kinematics.links import LinkFrame
from sewpoly.kinematics.poses import as_pose
from sewpoly.kinematics.robot import ROBOT_FORMAT, ROBOT_FORMATS, Robot, RobotWarning
from sewpoly.robots import built_in, built_in_names

LARGEST_FILE = 20_000_000
LARGEST_TABLE = 1_000_000  # JSON, TOML and CSV hold one arm; only its shapes may make them larger

_TOML_KEY = re.compile(
    r"""^[ \t]*["']?(axes|offsets|rows|dh\.\w+|dh)["']?[ \t]*=|^[ \t]*\[+dh""", re.MULTILINE
)
_OPTIONS = {
    "base": "URDF, xacro and MJCF files",
    "tip": "URDF, xacro and MJCF files",
    "soft_limits": "URDF and xacro files and built-in arms",
    "packages": "URDF and xacro files",
    "xacro_args": "xacro files",
    "dh": "DH tables in CSV",
}


def load_robot(
    source: PathLike,
    *,
    base: str | None = None,
    tip: str | None = None,
    hold: Mapping[str, float] | None = None,
    soft_limits: bool = False,
    packages: Mapping[str, PathLike] | None = None,
    xacro_args: Mapping[str, Any] | None = None,
    dh: str | None = None,
    srdf: PathLike | None = None,
    joint_limits: PathLike | None = None,
) -> Robot:
    """A built-in arm by name, or the arm in a URDF, xacro, MJCF, JSON, TOML or DH (CSV) file.

    `base` and `tip` name the ends of the chain; `robot.base` and `robot.tip` tell what was chosen without
    them. `hold` fixes joints by name, in radians or the file's length unit. `soft_limits` narrows the limits
    to a URDF's `safety_controller`. `packages` maps names to the folders that `$(find name)` and
    `package://name` stand for, and `xacro_args` sets arguments. `dh` is "standard" or "modified", for a CSV
    table that does not name its convention. `srdf` says which links may touch, and `joint_limits`,
    MoveIt's joint_limits.yaml, replaces ranges, speeds and accelerations.

    What a file holds that bears on answers and is not used is in `robot.warnings`, and is issued as a
    `RobotWarning`.
    """
    options = {"base": base, "tip": tip, "packages": packages, "xacro_args": xacro_args, "dh": dh}
    robot = read_robot(source, Hold(hold), srdf, joint_limits, soft_limits=soft_limits, **options)
    # A built-in's frames are documented, and programs rely on them.
    if hold or srdf or joint_limits or not _is_a_name(source):
        for warning in robot.warnings:
            warnings.warn(f"{os.fspath(source)}: {warning}", RobotWarning, stacklevel=2)
    return robot


def read_robot(
    source: PathLike,
    hold: Hold,
    srdf: PathLike | None = None,
    joint_limits: PathLike | None = None,
    **given: Any,
) -> Robot:
    """`load_robot`, for a caller who tells the user of the warnings."""
    if not all(isinstance(path, str | os.PathLike | None) for path in (srdf, joint_limits)):
        raise InputError("srdf and joint_limits each take a file's path")
    robot = _read_source(source, hold, given)
    if joint_limits is not None:
        text = read_text(joint_limits, LARGEST_TABLE, what := "the joint limits' file")
        with prefixed(f"{describe(joint_limits, what)}: "):
            robot = with_joint_limits(robot, text)
    return robot if srdf is None else _with_srdf(robot, srdf, given.get("packages") or {})


def _with_srdf(robot: Robot, path: PathLike, packages: Mapping[str, PathLike]) -> Robot:
    from sewpoly.formats.robots.safe_xml import parse_xml
    from sewpoly.formats.robots.xacro import expand_xacro

    text = read_text(path, LARGEST_FILE, "the SRDF")
    with prefixed(f"{describe(path, 'the SRDF')}: "):
        is_xacro = ".xacro" in Path(path).name.lower()
        root = expand_xacro(text, Path(path), packages, {}).root if is_xacro else parse_xml(text)
        if any(element.tag.startswith("xacro:") for element in root.iter()):
            raise InputError("it has xacro tags, so end its name in .xacro")
        pairs, doubts = srdf_pairs(root, robot.links)
    allowed = tuple(dict.fromkeys((robot.allowed or ()) + pairs))
    return replace(robot, allowed=allowed, warnings=(*robot.warnings, *doubts))


def _read_source(source: PathLike, hold: Hold, given: dict[str, Any]) -> Robot:
    if not isinstance(source, str | os.PathLike):
        raise InputError("the robot must be a built-in name or a path; for a dict, use Robot.from_dict")
    options = {key: value for key, value in given.items() if value}
    if _is_a_name(source):
        robot = built_in(str(source).lower(), bool(options.pop("soft_limits", False)))
        _refuse_unused(options, f"the built-in {robot.name}")
        return _robot(held_in_robot(robot, hold), hold) if hold.values else robot
    content = read_bytes(source, LARGEST_FILE, "the robot file")
    text = decode(content, describe(source, "the robot file"))
    try:
        reading = _read(text, Path(source), hold, options)
        _refuse_unused(options, "this file")
        robot = _robot(reading, hold)
    except InputError as error:
        guess = " (the file is not UTF-8, and was read as Windows-1252)" if guessed_code_page(content) else ""
        raise InputError(f"{describe(source, 'the robot file')}: {error}{guess}") from None
    if not "".join([robot.name, *robot.joint_names]).isascii() and guessed_code_page(content):
        reading.warnings.append(
            "The file is not UTF-8, so its names were read as Windows-1252. "
            "If they look wrong, save it as UTF-8."
        )
        return _robot(reading, hold)
    return robot


def _robot(reading: Reading, hold: Hold) -> Robot:
    """Everything that was assumed goes into the note too, which saved files and certificates keep."""
    robot = Robot.from_dict(reading.data)
    doubts = tuple(dict.fromkeys([*reading.warnings, *hold.warnings]))
    remarks = [robot.note, *reading.notes, hold.note(robot.length_unit), *doubts]
    fields: dict[str, Any] = reading.fields | {
        "held": (*reading.fields.get("held", ()), *hold.values.items()),
        "held_lengths": (*reading.fields.get("held_lengths", ()), *hold.lengths),
    }
    return replace(
        robot,
        note=" ".join(filter(None, remarks)),
        base=reading.base,
        tip=reading.tip,
        joint_names=_unmistakable(robot) if hold.values else robot.joint_names,
        warnings=doubts,
        **fields,
    )


def _unmistakable(robot: Robot) -> tuple[str, ...]:
    """Once q3 is held, the old q4 is q3 in tables. So such names become joint1, joint2, joint4 and so on."""
    names = robot.joint_names
    is_misleading = names != robot.numbered_names and all(re.fullmatch(r"q\d+", name) for name in names)
    return tuple(f"joint{name[1:]}" for name in names) if is_misleading else names


def save_robot(robot: Robot, path: PathLike, shapes: bool | None = None) -> None:
    """Write the robot file, as JSON or TOML by the path's ending. Loading it gives the same numbers.

    With `shapes` it keeps the links, their shapes and the pairs that may touch; by default only if they came
    from such a file.
    """
    writer = {".json": native.to_json, ".toml": native.to_toml}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"cannot save the robot as {path}; end the name in .json or .toml")
    text = writer(robot, has_stored_shapes(robot) if shapes is None else shapes)
    if len(text.encode()) > LARGEST_FILE:
        raise InputError(f"the shapes pass the limit of {LARGEST_FILE / 1e6:g} MB; simplify the meshes")
    write_text(path, text)


def has_stored_shapes(robot: Robot) -> bool:
    return bool(robot.shape_source) and not callable(robot.shape_source)


def with_tool(robot: Robot, transform: Any) -> Robot:
    """A copy whose tool frame is at the pose `transform` in the present one. All else stays in place."""
    with prefixed("the tool offset is not usable: "):
        tool, _ = as_pose(transform)
    offsets = np.array(robot.offsets)
    offsets[-1] += robot.tool_rotation @ tool[:3, 3]
    turn, _ = nearest_rotation(robot.tool_rotation @ tool[:3, :3], "the tool's rotation")
    frames = dict(robot.named_frames)
    frames.setdefault("tool", LinkFrame.at(robot.dof, tree.transform(turn, offsets[-1])))
    return replace(
        robot,
        link_frames=frames,
        note=robot.note if TOOL_ADDED in robot.note else f"{robot.note} {TOOL_ADDED}".lstrip(),
        tip=f"{robot.tip.removesuffix(' + tool') or 'its tip'} + tool",
        offsets=numbers(offsets, offsets.shape, "the tool offset"),
        tool_rotation=turn,
    )


def _is_a_name(source: PathLike) -> bool:
    if not isinstance(source, str):
        return False
    names = built_in_names()
    if source.lower() in names:
        return True
    if source == STANDARD_INPUT or re.search(r"[./\\]", source) or os.path.exists(source):
        return False
    near = difflib.get_close_matches(source.lower(), names, n=1)
    guess = f" (did you mean {near[0]}?)" if near else ""
    raise InputError(
        f"{source!r} is neither a file nor a built-in arm{guess}; the arms are {', '.join(names)}"
    )


def _refuse_unused(options: dict[str, Any], what: str) -> None:
    for option in options:
        raise InputError(f"the option {option} is for {_OPTIONS[option]}, not for {what}; leave it out")


def _read(text: str, path: Path, hold: Hold, options: dict[str, Any]) -> Reading:
    """Each reader takes the options that it uses out of `options`."""
    start, suffix = text.lstrip()[:1], path.suffix.lower()
    if not start:
        raise InputError("it is empty")
    if start == "<":
        return _read_xml(text, path, hold, options)
    if len(text) > LARGEST_TABLE and not re.search(r'"shapes":|\[shapes\]|\nshapes =', text):
        raise InputError(f"it is over the limit of {LARGEST_TABLE / 1e6:g} MB for JSON, TOML and CSV")
    if start == "{" or suffix == ".json":
        data = native.parse_json(text)
    elif suffix == ".toml" or _TOML_KEY.search(text):
        data = native.parse_toml(text)
    elif suffix in (".csv", ".tsv") or "dh" in options or re.search("(?i)alpha|α", text):
        table = parse_dh_table(text, options.pop("dh", None))
        reading = read_dh({"name": path.stem} | table.data, hold)
        reading.notes += table.notes
        reading.warnings += table.warnings
        return reading
    else:
        raise InputError("it is not URDF, xacro, MJCF, JSON, TOML or a DH table in CSV")
    if not isinstance(data, dict):
        return Reading(data)
    if data.get("format", ROBOT_FORMAT) not in ROBOT_FORMATS:  # before its new keys
        found = repr(data["format"])[:80]
        raise InputError(
            f"its format is {found}, not sewpoly-robot 1, 2 or 3; a newer file needs a newer sewpoly"
        )
    if isinstance(unit := data.get("length_unit"), str) and unit.strip().lower() in ("m", "cm", "mm"):
        data["length_unit"] = unit.strip().lower()
    if "dh" in data:
        return read_dh(data, hold)
    robot = Robot.from_dict(data)
    for shape in robot.shapes:
        if isinstance(shape.get("mesh"), str):  # beside the file, and a link's mesh is its hull
            shape.update(mesh=os.path.abspath(path.parent / shape["mesh"]), convex=shape.get("convex", True))
    base, tip = native.noted_ends(robot.note)
    robot = replace(robot, base=base, tip=tip)
    reading = held_in_robot(robot, hold) if hold.values else Reading(data, base, tip)
    reading.fields |= native.noted_joints(robot.note) | {"shape_source": robot.shapes}
    return reading


def _read_xml(text: str, path: Path, hold: Hold, options: dict[str, Any]) -> Reading:
    # These three bring in the XML parser, which is slow to import.
    from sewpoly.formats.robots.mjcf import mjcf_links, mjcf_shapes
    from sewpoly.formats.robots.safe_xml import parse_xml
    from sewpoly.formats.robots.xacro import expand_xacro

    root, hint, doubts = parse_xml(text), "", list[str]()
    is_xacro = ".xacro" in path.name.lower()  # by name alone: a file called .urdf must never run expressions
    packages = options.pop("packages", {}) if is_xacro or root.tag == "robot" else {}
    for name, folder in packages.items():
        if not os.path.isdir(folder):
            raise InputError(f"the folder {folder} given for the package {name} does not exist")
    if is_xacro:
        root, hint, doubts = expand_xacro(text, path, packages, options.pop("xacro_args", {}))
    folders = {name: os.path.abspath(folder) for name, folder in packages.items()}
    shapes, allowed = ShapeSource(Path(os.path.abspath(path)), folders), None
    if root.tag == "mujocoinclude":
        raise InputError("it is only meant to be included; load the file that includes it")
    if root.tag not in ("robot", "mujoco"):
        raise InputError(f"its top element is <{root.tag}>, not URDF's <robot> or MJCF's <mujoco>")
    has_xacro_tags = any(element.tag.startswith("xacro:") for element in root.iter())
    try:
        if root.tag == "robot":
            links = urdf_links(root)
            add_urdf_shapes(root, shapes)
        else:
            links, allowed = mjcf_links(root, path), mjcf_shapes(root, path, shapes)
        soft_limits = root.tag == "robot" and bool(options.pop("soft_limits", False))
        base, tip = options.pop("base", None), options.pop("tip", None)
        reading = pick_chain(links, base, tip, hold, soft_limits, shapes)
        reading.fields["allowed"] = allowed
    except InputError as error:
        if has_xacro_tags:
            raise InputError(f"it has xacro tags, so end its name in .xacro (as URDF, {error})") from None
        raise InputError(f"{error}{'' if '--tip' in str(error) else hint}") from None
    if has_xacro_tags:
        reading.warnings.append("The file's xacro tags are not used; to expand them, end its name in .xacro.")
    reading.data["name"] = root.get("name") or root.get("model") or path.stem
    reading.warnings += doubts
    return reading
