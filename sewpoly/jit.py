"""How sewpoly compiles its inner loops: cached on disk, without the GIL, in strict IEEE arithmetic."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with numba. Never `fastmath`: the proof's bounds rest on IEEE rounding and on NaN."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, numba.njit(**options)(function))


def inner(function: Function) -> Function:
    """Compile a function that allocates nothing and that only compiled code calls: quicker to build and run."""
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
