"""How sewpoly compiles its inner loops: cached on disk, without the GIL, in strict IEEE arithmetic."""

import logging
import re
import time
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with numba. Never `fastmath`: the proof's bounds rest on IEEE rounding and on NaN."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, numba.njit(**options)(function))
    # numba watches only the function's own file, and would keep old code of its callees after an upgrade.
    if index := getattr(getattr(dispatcher, "_cache", None), "_cache_file", None):
        index._source_stamp = index._source_stamp, source_digest(function.__module__)
    return cast(Function, dispatcher)


@cache
def source_digest(module: str) -> str:
    """A hash of one of sewpoly's modules and of all the others that it imports at its top."""
    path = Path(__file__).parent.parent.joinpath(*module.split("."))
    try:
        source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    except OSError:  # installed without its sources
        return ""
    imported = re.findall(rb"^from (sewpoly[.\w]+) import", source, re.MULTILINE)
    return sha256(source + "".join(source_digest(name.decode()) for name in imported).encode()).hexdigest()


def inner(function: Function) -> Function:
    """For compiled code to call: a function that allocates nothing, and so is quicker to build and run."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False)(function))


class _Compilations(event.Listener):
    """Says once why the first run is slow, and keeps the time that compiling takes."""

    def __init__(self) -> None:
        self.seconds, self.depth, self.began, self.has_said = 0.0, 0, 0.0, False

    def on_start(self, started: Any) -> None:
        if not self.has_said and started.data["dispatcher"].py_func.__module__.startswith("sewpoly."):
            self.has_said = True
            logging.getLogger("sewpoly").warning("sewpoly: compiling for this machine; later runs skip this")
        if self.depth == 0:
            self.began = time.monotonic()
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        if self.depth == 1:
            self.seconds += time.monotonic() - self.began
        self.depth -= 1


_COMPILATIONS = _Compilations()
event.register("numba:compile", _COMPILATIONS)


def has_compiled() -> bool:
    """Whether this process had to compile any of sewpoly, rather than load it from the cache."""
    return _COMPILATIONS.has_said


def clock() -> float:
    """Seconds on a clock that does not count finished compilations, so that a budget is not spent on them."""
    return time.monotonic() - _COMPILATIONS.seconds
