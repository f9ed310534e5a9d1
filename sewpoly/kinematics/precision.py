"""FLINT's working precision, which is global to the process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Hold FLINT's precision at `bits`, against sewpoly's other threads, and restore it afterwards."""
    with _LOCK, ctx.workprec(bits):
        yield
