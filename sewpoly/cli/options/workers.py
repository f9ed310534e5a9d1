"""The options that say where many independent tasks run."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sewpoly.cli.options.keywords import add_flags
from sewpoly.cli.output import say
from sewpoly.errors import InputError

MOST_THREADS = 4  # more would queue for Python's lock, so they become processes


def add_worker_arguments(group: Any, default: str = "every core") -> None:
    add = group.add_argument
    add_flags(group, "workers", help=f"default: {default}")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add("--progress", action="store_true", help="show the bar even where standard error is no terminal")


@contextmanager
def executor_from(args: Namespace, workers: int) -> Iterator[Any]:
    """A Dask client or a pool of processes; None where threads will do."""
    from sewpoly.threads import MOST_WORKERS
    from sewpoly.workspace.maps.executors import ProcessPool, dask_client

    if args.scheduler is not None:
        if args.workers:
            raise InputError("a scheduler has workers of its own; leave out --workers")
        with dask_client(args.scheduler) as client:
            if not client.nthreads():
                say("the scheduler has no workers yet; waiting for one")
            yield client
    elif MOST_THREADS < workers <= MOST_WORKERS:
        with ProcessPool(workers) as pool:
            yield pool
    else:
        yield None
