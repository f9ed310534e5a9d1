"""Running many queries side by side. Compiled code releases the interpreter's lock."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any

from sewpoly.errors import InputError

MOST_WORKERS = 1024
WAKE_SECONDS = 0.25  # on Windows, Ctrl-C does not end a wait


class Cancelled(BaseException):
    """Ends a worker whose answers are no longer wanted. Like KeyboardInterrupt, it is no `Exception`."""


class _Worker(threading.local):
    cancelled: threading.Event | None = None


_WORKER = _Worker()


def raise_if_cancelled() -> None:
    """Ctrl-C reaches only the main thread. `jit.clock` calls this, so all that has a budget notices."""
    if _WORKER.cancelled is not None and _WORKER.cancelled.is_set():
        raise Cancelled


def check_workers(workers: Any) -> int:
    is_whole = isinstance(workers, Integral) and not isinstance(workers, bool)
    if not is_whole or not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {MOST_WORKERS}")
    return int(workers)


def map_in_threads(function: Callable[[int], Any], indices: range, workers: int) -> list[Any]:
    """The function's value at each index, in order. Ctrl-C, or the first error, stops the workers too."""
    if workers == 1:
        return [function(i) for i in indices]
    size = max(1, min(16, len(indices) // (4 * workers)))
    cancelled = threading.Event()

    def run(start: int) -> list[Any]:
        _WORKER.cancelled, values = cancelled, []
        for index in indices[start : start + size]:
            raise_if_cancelled()
            values.append(function(index))
        return values

    pool, results = ThreadPoolExecutor(workers), []
    try:
        for part in [pool.submit(run, start) for start in range(0, len(indices), size)]:
            while not part.done():
                wait([part], WAKE_SECONDS)
            results += part.result()
        return results
    finally:
        cancelled.set()
        pool.shutdown(wait=False, cancel_futures=True)
