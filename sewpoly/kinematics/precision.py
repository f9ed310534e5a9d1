"""FLINT's working precision, which is global to the process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint
from flint import ctx

# The checker and the solver share no module, so their one lock for FLINT's global settings lives on flint.
_FLINT = vars(flint).setdefault("_sewpoly_lock", threading.RLock())


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Hold FLINT's precision at `bits`, against sewpoly's other threads, and restore it afterwards."""
    with _FLINT, ctx.workprec(bits):
        yield
