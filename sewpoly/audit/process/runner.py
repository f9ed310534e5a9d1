"""Calls a solver in a process of its own, so that a hang or a crash costs one query."""

import multiprocessing
import pickle
import signal
import sys
import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from sewpoly.audit.judging.verdicts import Failure
from sewpoly.audit.process.worker import Solver, end_group, guard, serve
from sewpoly.audit.queries.query import AuditQuery
from sewpoly.errors import InputError
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

USUAL_TIMEOUT = 10.0
WARM_UP = 10  # importing the solver, and its first call, may each take so many timeouts
SHORTEST_IMPORT = 30.0  # seconds allowed, whatever the timeout
LOOK_EVERY = 0.05


class SolverProcess:
    """A context manager. After a hang or a crash, the next query starts a fresh process."""

    def __init__(
        self, solver: Solver, robot: Robot, timeout: float, pose_only: bool, named: dict[str, Any]
    ) -> None:
        if not isinstance(solver, str) and not callable(solver):
            raise InputError('the solver must be a function, or its name as "module:function"')
        if not isinstance(timeout, int | float | np.number) or not timeout > 0:
            raise InputError("the timeout must be a positive number of seconds")
        self._named = named  # the scene and the clearance, if any
        self._solver, self._robot, self._timeout = solver, robot, float(timeout)
        self._pose_only = pose_only
        self.takes_start = False  # known once the process has started
        # Only a fork can take a closure or a compiled object along.
        forks = sys.platform == "linux" or (sys.platform != "win32" and not isinstance(solver, str))
        self._context: Any = multiprocessing.get_context("fork" if forks else "spawn")
        self._processes: list[Any] = []  # the solver's, then its guard
        self._warm_up: float | None = None  # how long the very first call took
        self._is_fresh = True

    def __enter__(self) -> "SolverProcess":
        self._start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stop()

    def ask(self, query: AuditQuery) -> tuple[Array, Failure | None]:
        if not self._processes:
            self._start()
        allowed, started = self._timeout, time.monotonic()
        if self._is_fresh:
            allowed = WARM_UP * allowed if self._warm_up is None else allowed + 2 * self._warm_up
        kind, content = self._exchange(replace(query, lock=query.lock and dict(query.lock)), allowed)
        if self._warm_up is None:
            self._warm_up = 0.0 if kind == "hung" else time.monotonic() - started
        self._is_fresh = False
        if kind == "refused":
            raise InputError(content)
        if kind == "answers":
            return content, None
        return np.empty((0, self._robot.dof)), Failure(kind, content)

    def _start(self) -> None:
        self._pipe, far_end = self._context.Pipe()
        self._is_fresh = True
        try:
            with far_end:
                self._launch(serve, far_end, self._solver, self._robot, self._pose_only, self._named)
            self._launch(guard, self._processes[0].pid)
            kind, content = self._exchange(None, max(WARM_UP * self._timeout, SHORTEST_IMPORT))
            if kind != "ready":
                raise InputError(content if kind == "refused" else f"while loading {self._solver}: {content}")
            self.takes_start = content
        except BaseException:
            self._stop()
            raise

    def _launch(self, target: Any, *arguments: Any) -> None:
        process = self._context.Process(target=target, args=arguments)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)  # of BLAS's idle threads
                process.start()
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError(
                'this solver cannot go to another process; name it as "module:function"'
            ) from None
        self._processes.append(process)

    def _exchange(self, message: Any, seconds: float) -> tuple[str, Any]:
        process, deadline = self._processes[0], time.monotonic() + seconds
        try:
            if message is not None:
                self._pipe.send(message)
            while not self._pipe.poll(LOOK_EVERY):
                if not process.is_alive() and not self._pipe.poll():  # its children may hold the pipe open
                    raise EOFError
                if time.monotonic() > deadline:
                    self._stop()
                    return "hung", f"no answer within {seconds:.3g} s"
            return self._pipe.recv()
        except (EOFError, OSError):
            process.join(1.0)
            status = process.exitcode or 0
            self._stop()
            how = f"status {status}" if status >= 0 else f"signal {-status} ({signal.strsignal(-status)})"
            return "crashed", f"the process ended with {how}"

    def _stop(self) -> None:
        if self._processes:
            end_group(self._processes[0].pid)
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()
        self._processes = []
        self._pipe.close()
