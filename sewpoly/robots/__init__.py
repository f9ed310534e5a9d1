"""Built-in arms, as data: one robot file each."""

import json
from importlib.resources import files

from sewpoly.errors import InputError
from sewpoly.kinematics.robot import Robot


def built_in_names() -> list[str]:
    entries = (entry.name for entry in files(__name__).iterdir())
    return sorted(name.removesuffix(".json") for name in entries if name.endswith(".json"))


def built_in(name: str) -> Robot:
    if name not in built_in_names():
        raise InputError(f"there is no built-in arm {name!r}; choose from {', '.join(built_in_names())}")
    return Robot.from_dict(json.loads((files(__name__) / f"{name}.json").read_text(encoding="utf-8")))
