"""Where tasks run: threads, processes, a Dask cluster, or the caller's executor."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from sewpoly.errors import InputError, SewpolyError
from sewpoly.extras import require

TASKS_A_WORKER = 16  # sent ahead, so that one slow task does not leave the other workers idle
CONNECT_SECONDS = 10


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def results_in_order(
    executor: Any, workers: int, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], advice: str
) -> Generator[Any, None, None]:
    """`function(*task)` for each task. Only a fixed number of tasks is under way or waiting to be taken.

    `advice` ends the message if the workers fail.
    """
    is_dask = hasattr(executor, "nthreads")
    keywords = {"pure": False} if is_dask else {}
    waiting: deque[Any] = deque()
    window = TASKS_A_WORKER * workers
    try:
        for count, task in enumerate(tasks):
            if is_dask and count % 256 == 0:  # workers come and go
                window = TASKS_A_WORKER * max(workers, sum(executor.nthreads().values()))
            waiting.append(executor.submit(function, *task, **keywords))
            while len(waiting) >= window:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except SewpolyError:
        raise
    except (Exception, CancelledError) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise SewpolyError(f"the workers failed ({cause}); {advice}") from error
    finally:
        # Dask cancels a task once its future is dropped, and our own processes are about to be ended.
        if not is_dask and not isinstance(executor, ProcessPool):
            for future in waiting:
                with suppress(Exception):
                    future.cancel()
        waiting.clear()


class ProcessPool(ProcessPoolExecutor):
    """Workers that leave Ctrl-C to this process, and that end if it is killed."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers, multiprocessing.get_context("spawn"), initializer=_follow_parent)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        if not hasattr(signal, "pthread_sigmask"):
            return super().submit(function, *arguments, **keywords)
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # a worker that starts inherits it
        try:
            return super().submit(function, *arguments, **keywords)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def __exit__(self, kind: Any, *details: Any) -> None:
        if kind is not None:
            for process in list(self._processes.values()):
                process.kill()
        self.shutdown()


def _follow_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    """A connection to the Dask scheduler at `address`."""
    distributed = require("dask.distributed", "dask", "a scheduler")
    advice = "give the address that dask scheduler prints, such as tcp://HOST:8786"
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(f"the scheduler's address is empty; {advice}")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, OverflowError):
        raise InputError(f"no Dask scheduler answers at {address}; {advice}") from None
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it logs tracebacks of the failures that we report in a line
    try:
        with client:
            yield client
    finally:
        log.setLevel(level)
