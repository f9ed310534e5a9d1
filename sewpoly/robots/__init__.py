"""Built-in arms, as data: one robot file each."""

import json
from dataclasses import replace
from functools import partial
from importlib.resources import files

from sewpoly.errors import InputError
from sewpoly.kinematics.robot import Robot

# The base and the tip, by the vendor's names where the frames are the vendor's.
_ENDS = {
    "baxter": ("right_arm_mount", "right_hand"),
    "crx10ial": ("base_link", "tool0"),
    "fr3": ("fr3_link0", "fr3_link8"),
    "franka": ("panda_link0", "the flange (not the vendor's frame)"),
    "gen3": ("base_link", "end_effector_link"),
    "iiwa14": ("base_link", "tool0"),
    "irb120": ("base_link", "tool0"),
    "kuka_iiwa14": ("base_link", "tool0"),
    "panda": ("panda_link0", "panda_link8"),
    "rethink_sawyer": ("base", "right_hand"),
    "rizon4": ("base_link", "flange"),
    "sawyer": ("base", "the hand (not the vendor's frame)"),
    "sawyer_paper": ("the shoulder", "the wrist"),
    "sia50d": ("base_link", "the flange (not the vendor's frame)"),
    "sia50d_shoulder": ("base_link", "the flange (not the vendor's frame)"),
    "sia5d": ("base_link", "the flange (not the vendor's frame)"),
    "ssrms": ("its base", "its end effector"),
    "ur5e": ("base_link", "tool0"),
    "xarm7": ("link_base", "link7"),
    "yumi": ("the arm's own base", "the flange (not the vendor's frame)"),
}

_MOTOMAN = "tool frame and the signs of joints 2, 5 and 7 are not the vendor's; for those, load its URDF"
_SIA50 = "tool frame, joint 4's zero and the signs of joints 2, 5 and 7 are not the vendor's; load its URDF"
_WARNINGS = {
    "franka": "tool frame is upside down against the vendor's panda_link8; for that frame, use panda or fr3",
    "iiwa14": "tool frame is not the iiwa_link_ee of Drake's file, its source, whose x points out of the "
    "flange; here z does, as in kuka_iiwa14, which has the vendor's names and limits",
    "rizon4": "vendor also gives narrower soft limits; to keep within them, give --soft-limits",
    "sawyer": "tool frame is not the vendor's right_hand: x, not z, points out of the hand; "
    "for the vendor's frame, use rethink_sawyer",
    "sawyer_paper": "base and tool are the shoulder and the wrist, not the vendor's frames; "
    "for those, use rethink_sawyer",
    "sia50d": _SIA50,
    "sia50d_shoulder": _SIA50,
    "sia5d": _MOTOMAN,
    "ssrms": "frames, joint zeros and lengths are nominal, not the vendor's; to drive the arm, load its file",
    "yumi": "base is the arm's own, not the body, and its tool frame is not the vendor's; "
    "for the vendor's frames, load yumi.urdf",
}

_SHAPES = "The built-in {}'s shapes are fitted around the vendor's meshes, up to 45 mm outside them; {}"
_SHAPE_NOTES = {
    "panda": _SHAPES.format("panda", "they include no hand, which is an obstacle on the link panda_link8."),
    "ur5e": _SHAPES.format("ur5e", "for the meshes themselves, load its URDF."),
}

# The rizon4's are its file's safety_controller; the fr3's are the limits of older descriptions.
_SOFT_LIMITS = {
    "fr3": (
        (-2.3093, 2.3093),
        (-1.5133, 1.5133),
        (-2.4937, 2.4937),
        (-2.7478, -0.4461),
        (-2.48, 2.48),
        (0.8521, 4.2094),
        (-2.6895, 2.6895),
    ),
    "rizon4": (
        (-2.7925, 2.7925),
        (-2.2689, 2.2689),
        (-2.9671, 2.9671),
        (-1.8675, 2.6878),
        (-2.9671, 2.9671),
        (-1.3963, 4.5379),
        (-2.9671, 2.9671),
    ),
}


def built_in_names() -> list[str]:
    entries = (entry.name for entry in files(__name__).iterdir())
    return sorted(name.removesuffix(".json") for name in entries if name.endswith(".json"))


def built_in(name: str, soft_limits: bool = False) -> Robot:
    if name not in built_in_names():
        raise InputError(f"there is no built-in arm {name!r}; choose from {', '.join(built_in_names())}")
    robot = Robot.from_dict(json.loads((files(__name__) / f"{name}.json").read_text(encoding="utf-8")))
    robot = replace(
        robot,
        base=_ENDS[name][0],
        tip=_ENDS[name][1],
        shape_source=partial(tuple, robot.shapes),  # as a description's are, so saved only on request
        shape_notes=(_SHAPE_NOTES[name],) if name in _SHAPE_NOTES else (),
    )
    if name in _SOFT_LIMITS and soft_limits:
        return replace(robot, limits=_SOFT_LIMITS[name], note=f"{robot.note} The limits are its soft ones.")
    doubts = (f"The built-in {name}'s {_WARNINGS[name]}.",) if name in _WARNINGS else ()
    return replace(robot, warnings=doubts)
