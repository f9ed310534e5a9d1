"""The two ways to mark a function for numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from sewpoly.jit.fallback import has_private_names, jit_enabled

Function = TypeVar("Function", bound=Callable[..., Any])

# Never `fastmath`: the proof's bounds rest on IEEE rounding and on NaN.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_TUNED = has_private_names()

if _TUNED:
    from sewpoly.jit.linking import register
    from sewpoly.jit.store import Store

    _OPTIONS |= {"_nrt": True, "no_rewrites": True, "no_cfunc_wrapper": True}
else:
    register = register_jitable(error_model="numpy")


def compiled(function: Function) -> Function:
    """Compile with numba, for Python to call."""
    with jit_enabled():
        dispatcher: Any = numba.njit(**_OPTIONS)(function)
    if _TUNED:  # numba's own cache is no substitute: it would keep outdated callees
        dispatcher._cache = Store(function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """For compiled code to call: a function that allocates nothing, and so is quicker to build and run."""
    register(function)
    return function


def as_inner(function: Function) -> Function:
    """A `compiled` function for callers that should not wait for it to be built on its own too."""
    return inner(cast(Any, function).py_func)
