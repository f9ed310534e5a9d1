"""Start systems: shipped with sewpoly, cached in the user's cache folder, or made on first use."""

import hashlib
import json
import logging
import threading
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from sewpoly.errors import InputError
from sewpoly.files import write_text
from sewpoly.finders.homotopy.equations import Equations
from sewpoly.finders.homotopy.monodromy import Start, make_start
from sewpoly.finders.homotopy.roots import examine, first_of_each
from sewpoly.finders.homotopy.settings import FIRST_FAMILY
from sewpoly.finders.homotopy.system import Complex
from sewpoly.robots import built_in, built_in_names

FORMAT = {"name": "sewpoly-start-system", "version": 1}
SHIPPED = Path(__file__).parent / "shipped"

_LARGEST_FILE = 4_000_000  # bytes; a general arm takes 30,000
_making: dict[Path, threading.Lock] = defaultdict(threading.Lock)
_unsaved: dict[Path, Start] = {}


def default_cache() -> Path:
    return platformdirs.user_cache_path("sewpoly") / "start-systems"


def file_name(equations: Equations) -> str:
    """The version is in the name, so releases that share a cache never overwrite each other's files."""
    return f"{equations.geometry.key}.v{FORMAT['version']}.json"


def built_in_equations() -> dict[str, Equations]:
    """The systems whose starts are shipped, by file name."""
    arms = [built_in(name) for name in reversed(built_in_names())]
    systems = [
        Equations.of(arm) for arm in arms if not arm.has_sew_angle or arm.family.number >= FIRST_FAMILY
    ]
    return {file_name(equations): equations for equations in systems}


def start_for(equations: Equations, cache: Path, report: Callable[[int], None]) -> Start:
    """Processes need no lock: each makes the same file, and puts it in place whole."""
    path = cache / file_name(equations)
    with _making[path]:
        start = (
            read_start(SHIPPED / path.name, equations) or read_start(path, equations) or _unsaved.get(path)
        )
        if start is None:
            start = make_start(equations, report)
            try:
                cache.mkdir(parents=True, exist_ok=True)
                write_start(path, equations, start)
            except (OSError, InputError):
                _unsaved[path] = start
                logging.getLogger("sewpoly").warning(
                    "sewpoly: cannot write %s, so the next run will make this start system again", path
                )
    return start


def write_start(path: Path, equations: Equations, start: Start) -> None:
    content = {
        "key": equations.geometry.key,
        "generic_count": start.generic_count,
        "settled": start.settled,
        "parameters": _pairs(start.parameters),
        "roots": _pairs(start.roots),
    }
    document = {"format": FORMAT, "arm": equations.robot.name, "sha256": _digest(content), "content": content}
    write_text(path, json.dumps(document, separators=(",", ":")) + "\n")


def read_start(path: Path, equations: Equations) -> Start | None:
    """None unless the file is whole and holds distinct roots of this very system."""
    system = equations.system
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            return None
        document = json.loads(path.read_bytes())
        content = document["content"]
        is_whole = document["format"] == FORMAT and document["sha256"] == _digest(content)
        if not is_whole or content["key"] != equations.geometry.key:
            return None
        parameters = np.array(content["parameters"], dtype=float).reshape(system.parameter_count, 2) @ [1, 1j]
        roots = np.array(content["roots"], dtype=float).reshape(-1, len(system.unknowns), 2) @ [1, 1j]
        generic_count, settled = int(content["generic_count"]), content["settled"] is True
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        return None
    examined = examine(system, system.coefficients(parameters), roots, steps=2)
    if not (examined.solved.all() and first_of_each(examined.points).all()):
        return None
    return Start(parameters, examined.points, generic_count, settled)


def _pairs(values: Complex) -> Any:
    return np.stack([values.real, values.imag], axis=-1).tolist()


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
