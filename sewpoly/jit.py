"""How sewpoly compiles its inner loops: cached on disk, without the GIL, in strict IEEE arithmetic."""

import logging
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


class _CompileNotice(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("sewpoly."):
            self.said = True
            logging.getLogger("sewpoly").warning("sewpoly: compiling for this machine; later runs skip this")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
