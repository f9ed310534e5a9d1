"""MoveIt's .scene files, as RViz exports them, with or without each object's own pose."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.scenes.reading import Origin, Reading, pose_from
from sewpoly.kinematics.rotations import Array

_SIZES = {"sphere": 1, "box": 3, "cylinder": 2, "cone": 2, "plane": 4}


def read_moveit_text(text: str) -> Reading:
    text = re.sub(r"[^\S\n]+", " ", text).replace(" \n", "\n").replace("\n ", "\n")
    body, ended, rest = text.partition("\n.\n")
    if rest.strip() or not (ended or body.endswith("\n.")):
        raise InputError("a .scene file ends with a line that holds only a full stop; is this one cut short?")
    before, *objects = re.split(r"\n\*", body if ended else body[:-2])
    if before.startswith("*") or before.partition("\n")[2].strip():
        raise InputError("a .scene file has its name on line 1, and then a line of * and an object's name")
    reading = Reading(origin=Origin("MoveIt", ""))
    for block in objects:
        name, _, block = block.partition("\n")
        name, words = name.strip(), iter(block.split())
        has_pose = " " in block.strip().partition("\n")[0]  # else the first line counts the shapes
        origin = _pose(words, name) if has_pose else np.eye(4)
        for _ in range(_count(words, name)):
            kind = next(words, "")
            size = _size(kind, words, name)
            reading.add(name, kind, size, origin @ _pose(words, name))
            _numbers(words, 4, name)  # its colour
        for _ in range(_count(words, name) if has_pose else 0):  # named frames, which take no room
            next(words, "")
            _pose(words, name)
        if extra := next(words, ""):
            raise InputError(
                f"the object {name} goes on with {extra[:20]!r} after its last shape; mend its count"
            )
    return reading


def _size(kind: str, words: Iterator[str], name: str) -> Any:
    if kind == "mesh":
        counts = {key: _count(words, name) for key in ("vertices", "triangles")}
        return {key: np.reshape(_numbers(words, 3 * count, name), (-1, 3)) for key, count in counts.items()}
    if kind not in _SIZES:
        raise InputError(
            f"the object {name} has a {kind[:20]!r}; the shapes read are {', '.join(_SIZES)} and mesh"
        )
    size = _numbers(words, _SIZES[kind], name)
    return size[0] if len(size) == 1 else {"radius": size[0], "length": size[1]} if len(size) == 2 else size


def _pose(words: Iterator[str], name: str) -> Array:
    return pose_from(_numbers(words, 3, name), _numbers(words, 4, name), name)


def _count(words: Iterator[str], name: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", word := next(words, "")):
        raise InputError(f"the object {name} has {word[:20]!r} where a count belongs; export the scene again")
    return int(word)


def _numbers(words: Iterator[str], count: int, name: str) -> list[float]:
    try:
        found = list(map(float, islice(words, count)))
    except ValueError as error:
        word = str(error).partition(": ")[2][:30]
        raise InputError(
            f"the object {name} has {word} where a number belongs; write decimals with a point"
        ) from None
    if len(found) < count:
        raise InputError(f"the object {name} is cut short; export the scene again")
    return found
