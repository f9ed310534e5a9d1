"""What runs in the solver's own process."""

import inspect
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from multiprocessing import parent_process
from pathlib import Path
from typing import Any

from sewpoly.audit.process.calling import Call, rows_of
from sewpoly.audit.queries.query import MOST_ANSWERS, AuditQuery
from sewpoly.errors import InputError
from sewpoly.kinematics.robot import Robot

Solver = Callable[..., Any] | str
LONGEST_MESSAGE = 300


def serve(pipe: Any, solver: Solver, robot: Robot, pose_only: bool, named: dict[str, Any]) -> None:
    """Reply ("ready", whether it takes a start) or ("refused", why).

    Then reply to each query, with ("answers", rows) or a failure.
    """
    if sys.platform != "win32":
        import resource

        os.setsid()  # so that whatever the solver starts can be ended with it
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.dup2(2, 1)  # what the solver prints must not get into the audit's JSON
    sys.stdout = sys.stderr
    try:
        function = _load(solver) if isinstance(solver, str) else solver
    except BaseException as error:
        cause = str(error) if isinstance(error, InputError) else _described(error)
        pipe.send(("refused", f"cannot load the solver {solver}: {cause}"))
        return
    call = Call(function, robot, pose_only, named)
    pipe.send(("ready", call.takes_start))
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_reply(function, call, pipe.recv(), robot.dof))


def guard(group: int) -> None:
    """End the solver's processes if the audit dies first, even by SIGKILL."""
    if sys.platform != "win32":
        os.setsid()
    parent = parent_process()
    assert parent is not None
    parent.join()
    end_group(group)


def end_group(leader: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def _load(name: str) -> Callable[..., Any]:
    place, _, attributes = name.rpartition(":")
    if not place or not attributes:
        raise InputError("name it as module:function, or as file.py:function")
    if place.endswith(".py"):
        path = Path(place).resolve()
        spec = spec_from_file_location(path.stem, path)
        if not path.is_file() or spec is None or spec.loader is None:
            raise InputError("there is no such file")
        sys.path.insert(0, str(path.parent))
        module = module_from_spec(spec)
        sys.modules.setdefault(path.stem, module)
        spec.loader.exec_module(module)
    else:
        sys.path.insert(0, os.getcwd())
        module = import_module(place)
    function = reduce(getattr, attributes.split("."), module)
    if not callable(function):
        raise InputError(f"{attributes} is not a function")
    return function


def _reply(function: Callable[..., Any], call: Call, query: AuditQuery, dof: int) -> tuple[str, Any]:
    try:
        positional, keywords = call.arguments(query)
    except InputError as error:
        return "refused", str(error)
    try:
        returned = function(*positional, **keywords)
        if inspect.isgenerator(returned):
            returned = [row for row, _ in zip(returned, range(MOST_ANSWERS + 1), strict=False)]
    except BaseException as error:
        return "raised", _described(error)
    finally:
        with suppress(OSError, ValueError):
            sys.stderr.flush()
    try:
        return "answers", rows_of(returned, dof)
    except Exception as error:
        return "malformed", f"{str(error)[:LONGEST_MESSAGE]}; return n × {dof} joint angles, or None"


def _described(error: BaseException) -> str:
    text = " ".join("".join(traceback.format_exception_only(error)).split())[:LONGEST_MESSAGE]
    frame = traceback.extract_tb(error.__traceback__)[-1]
    is_ours = frame.filename == __file__ or frame.filename.startswith("<frozen")
    return text if is_ours else f"{text} ({Path(frame.filename).name}, line {frame.lineno})"
