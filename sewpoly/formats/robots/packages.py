"""Where a ROS package is, without ROS: what `$(find NAME)` stands for."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from sewpoly.errors import InputError
from sewpoly.formats.robots.safe_xml import without_prolog
from sewpoly.formats.text import read_text

LEVELS_UP = 6
LEVELS_DOWN = 3

MISSING_PACKAGE = re.compile(r"/missing-package/([^/\s']+)")  # what stands for one that is not found

_IGNORED = ("COLCON_IGNORE", "CATKIN_IGNORE", "AMENT_IGNORE")


def find_package(name: str, path: Path) -> Path | None:
    """The package's folder, as seen from the file `path`. A folder that merely has its name comes last."""
    around = path.parents[:LEVELS_UP]
    installed = any(folder.name == "share" for folder in path.parents[1:LEVELS_UP])
    sourced = [folder] if (folder := sourced_package(name)) else []
    ros_path = (found for root in _folders_in("ROS_PACKAGE_PATH") for found in _packages_under(root, name))
    declared = (place for folder in around for place in _near(folder, name) if _declared_name(place) == name)
    in_an_install = (folder / name / "share" / name for folder in around if installed)
    by_name = (place for folder in around for place in (folder, folder / name) if place.name == name)
    undeclared = (place for place in chain(in_an_install, by_name) if _declared_name(place) is None)
    places = chain(sourced if installed else (), declared, sourced, ros_path, undeclared)
    return next(filter(os.path.isdir, places), None)


def sourced_package(name: str) -> Path | None:
    """The folder that ament would give: that of the first prefix, so that an overlay wins."""
    shares = [prefix / "share" for prefix in _folders_in("AMENT_PREFIX_PATH")]
    shares = [share for share in shares if os.path.isdir(share / name)]
    indexed = [
        share
        for share in shares
        if os.path.exists(share / "ament_index/resource_index/packages" / name)
        or _declared_name(share / name) == name
    ]
    return next((share / name for share in indexed or shares), None)


def _near(folder: Path, name: str) -> Iterator[Path]:
    """Beside it; in a repository of that name; in colcon's install; anywhere in a workspace's sources."""
    yield from (folder, folder / name, folder / name / name, folder / name / "share" / name)
    if folder.name == "src":
        yield from _packages_under(folder, name)


def _folders_in(variable: str) -> list[Path]:
    return [Path(folder) for folder in os.environ.get(variable, "").split(os.pathsep) if folder]


def _packages_under(root: Path, name: str) -> Iterator[Path]:
    for depth in range(LEVELS_DOWN + 1):
        for manifest in sorted(root.glob("*/" * depth + "package.xml")):
            ignored = (folder / mark for folder in manifest.parents[:depth] for mark in _IGNORED)
            if _declared_name(manifest.parent) == name and not any(map(os.path.exists, ignored)):
                yield manifest.parent


def _declared_name(folder: Path) -> str | None:
    try:
        manifest = read_text(folder / "package.xml", 1_000_000, "the file")
    except InputError:
        return None
    name = re.search(r"<name>\s*([^\s<]+)\s*</name>", without_prolog(manifest))
    return name[1] if name else None
