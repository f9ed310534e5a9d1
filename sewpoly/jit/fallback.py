"""Keeps compiling when numba is not as expected: its private names changed, or it is switched off."""

import inspect
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

import numba
from numba.core import event

# What linking.py, store.py and the options of `compiled` use of numba.core, beyond its public interface.
_PRIVATE_NAMES = {
    "codegen:JITCodeLibrary": ("_optimize_functions", "_optimize_final_module", "_finalize_final_module"),
    "codegen:JITCPUCodegen": ("magic_tuple",),
    "compiler:CompileResult": ("_rebuild", "_reduce"),
    "compiler:Flags": ("no_compile", "no_cpython_wrapper", "no_cfunc_wrapper", "no_rewrites", "nrt"),
    "cpu:CPUContext": ("add_linking_libs", "call_internal"),
    "cpu:CPUTargetOptions": ("_nrt", "no_rewrites", "no_cfunc_wrapper"),
    "caching:NullCache": ("load_overload", "save_overload"),
}
_COMPILE_EXTRA = ["typingctx", "targetctx", "func", "args", "return_type", "flags", "locals", "library"]
_SWITCHED_OFF = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]


def has_private_names() -> bool:
    try:
        import_module("sewpoly.jit.linking")
        import_module("sewpoly.jit.store")
        for owner, names in _PRIVATE_NAMES.items():
            for name in names:
                resolve_name(f"numba.core.{owner}.{name}")
        parameters = list(inspect.signature(resolve_name("numba.core.compiler:compile_extra")).parameters)
        if parameters[: len(_COMPILE_EXTRA)] == _COMPILE_EXTRA:
            return True
    except (ImportError, AttributeError):
        pass
    warn_of_changes()
    return False


@cache
def warn_of_changes() -> None:
    logging.getLogger("sewpoly").warning(
        "sewpoly: numba %s has changed inside, so every run compiles again, which is slow; "
        "upgrade sewpoly, or install an earlier numba",
        numba.__version__,
    )


def _switch(*, off: bool) -> None:
    if _SWITCHED_OFF:
        numba.config.DISABLE_JIT = off  # type: ignore[attr-defined]


@contextmanager
def jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is left to the caller's own code: the vector kernels have no Python form."""
    was_off = numba.config.DISABLE_JIT  # type: ignore[attr-defined]
    _switch(off=False)
    try:
        yield
    finally:
        _switch(off=was_off)


class _EnabledWhileCompiling(event.Listener):
    """numba builds its own versions of `min`, `np.zeros` and the rest with the same switch."""

    depth = 0

    def on_start(self, started: Any) -> None:
        self.depth += 1
        _switch(off=False)

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        _switch(off=self.depth == 0)


if _SWITCHED_OFF:
    event.register("numba:compile", _EnabledWhileCompiling())
