"""Which kind of scene a file holds."""

import re
from pathlib import Path
from typing import Any

from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.formats.robots.native import parse_json, parse_toml
from sewpoly.formats.scenes import curobo, moveit
from sewpoly.formats.scenes.moveit_text import read_moveit_text
from sewpoly.formats.scenes.reading import Reading, mesh_path
from sewpoly.formats.yaml_text import parse_yaml
from sewpoly.kinematics.inputs import table

LARGEST_FILE = 32_000_000  # bytes
FORMAT = {"name": "sewpoly-scene", "version": 1}  # what a file without the key `format` is


def read_scene(text: str, name: PathLike) -> Reading:
    """The file's ending picks the parser, or else its first lines do; its keys then say whose it is."""
    path = Path(name)
    ending = path.suffix.lower()
    if ending not in (".json", ".toml", ".yaml", ".yml", ".scene"):
        signs = {".json": r"\A\s*\{", ".toml": r"^\[\[obstacles|^obstacles *=", ".scene": r"^\.[ \t]*$"}
        ending = next((kind for kind, sign in signs.items() if re.search(sign, text, re.MULTILINE)), ".yaml")
    if ending == ".scene":
        return read_moveit_text(text)
    data = {".json": parse_json, ".toml": parse_toml}.get(ending, parse_yaml)(text)
    if not isinstance(data, dict) or not data:
        raise InputError('it holds no scene; give {"obstacles": […]}, a MoveIt scene or a cuRobo world')
    if data.keys() == {"scene"}:  # the answer of the service get_planning_scene
        return moveit.read_moveit(data["scene"], path)
    if not data.keys() & {"obstacles", "allow"}:
        if data.keys() & set(curobo.KINDS):
            return curobo.read_curobo(data, path)
        if data.keys() & set(moveit.KEYS[:3]):
            return moveit.read_moveit(data, path)
    if table(data, "it", (), ["obstacles", "allow", "format", "note"]).get("format", FORMAT) != FORMAT:
        raise InputError("its format is not sewpoly-scene 1; a newer file needs a newer sewpoly")
    obstacles = data.get("obstacles", [])
    if isinstance(obstacles, list):
        obstacles = [_with_path(obstacle, path) for obstacle in obstacles]
    return Reading(obstacles, data.get("allow", []))


def _with_path(obstacle: Any, scene: Path) -> Any:
    if isinstance(obstacle, dict) and isinstance(obstacle.get("mesh"), str):
        return obstacle | {"mesh": mesh_path(obstacle["mesh"], scene)}
    return obstacle
