"""Scenes from files."""

import os
import warnings

from sewpoly.collision.scene import Scene
from sewpoly.errors import InputError, prefixed
from sewpoly.files import PathLike
from sewpoly.formats.scenes.load import LARGEST_FILE, read_scene
from sewpoly.formats.text import describe, read_text
from sewpoly.kinematics.robot import RobotWarning


def load_scene(path: PathLike) -> Scene:
    """Read our JSON or TOML, MoveIt's planning scene as YAML or .scene, or cuRobo's world YAML.

    Meshes are looked for beside the file. What was changed or not used gives a `RobotWarning`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("load_scene takes a file's name; for dictionaries, use sewpoly.Scene")
    text = read_text(path, LARGEST_FILE, "the scene")
    with prefixed(f"{describe(path, 'the scene')}: "):
        reading = read_scene(text, path)
        scene = Scene(reading.obstacles, reading.allow)
    scene.notes, scene.origin = tuple(dict.fromkeys(reading.notes)), reading.origin
    for note in scene.notes:
        warnings.warn(f"{os.fspath(path)}: {note}", RobotWarning, stacklevel=2)
    return scene
