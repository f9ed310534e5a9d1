"""Finding PHCpack, and running it in a process of its own."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sewpoly.errors import MethodUnavailable
from sewpoly.files import PathLike

PYTHON_VARIABLE = "SEWPOLY_PHCPY_PYTHON"
INSTALL = "apt install python3-phcpy phcpack"

_WORKER = Path(__file__).with_name("worker.py")
_USABLE, _ABSENT, _OTHER_VERSION = 0, 1, 3
# It imports what the worker calls: later releases have other names, and a broken build does not load.
_PROBE = f"""
import importlib.util, inspect, sys
if importlib.util.find_spec("phcpy") is None:
    sys.exit({_ABSENT})
try:
    from phcpy.phcpy2c3 import py2c_set_value_of_continuation_parameter
    from phcpy.trackers import track
    inspect.signature(track).bind([], [], [], "d", gamma=1, pwt=1, tasks=0)
except Exception:
    sys.exit({_OTHER_VERSION})
"""
_with_phcpy: set[str] = set()


class OutOfTime(Exception):
    """The time limit has passed."""


class Effort(NamedTuple):
    """How hard PHCpack works on a path."""

    precision: str  # "d" for double, "dd" for double-double
    tolerance: float
    iterations: int
    longest_step: float

    def tuning(self) -> list[tuple[int, float]]:
        """PHCpack's continuation parameters by number; a pair is for the path and for its end game."""
        values = {
            (3,): 1000,  # most steps
            (6,): 0,  # reruns: we choose what to retry
            (9, 10): 1e-10,  # shortest step
            (11, 12): self.longest_step,
            (15, 16): 1.25,  # growth of the step, after every success
            (17, 18): 1,
            (19, 20): self.iterations,
            (21, 22, 23, 24): 1e-60,  # ignore residuals, which are tiny wherever an unknown is
            (25, 26, 27, 28): self.tolerance,
        }
        return [(index, value) for indices, value in values.items() for index in indices]


QUICK = Effort("d", 1e-6, 4, 0.1)
CAREFUL = Effort("d", 1e-8, 3, 0.03)
DOUBLE_DOUBLE = Effort("dd", 1e-10, 4, 0.05)


def find_python(given: PathLike | None) -> str:
    """The interpreter with a phcpy that we can drive. One that the user names is the only one tried."""
    named = os.fspath(given) if given else os.environ.get(PYTHON_VARIABLE)
    candidates = [named] if named else ["/usr/bin/python3", sys.executable]
    where = f"{named!r} is no Python with phcpy" if named else "it is not installed"
    for python in [*(each for each in candidates if each in _with_phcpy), *candidates]:
        status = _USABLE if python in _with_phcpy else _probe(python)
        if status == _USABLE:
            _with_phcpy.add(python)
            return python
        if status == _OTHER_VERSION:
            where = f"the phcpy of {python!r} is broken, or is not 1.1.2, the version that sewpoly can drive"
    raise MethodUnavailable(
        f"homotopy needs PHCpack, and {where}: run `{INSTALL}`, "
        f"or set {PYTHON_VARIABLE} to a Python that has it"
    )


@dataclass(frozen=True)
class Tracker:
    """PHCpack's homotopy γ(1 - t)·start + t·target, between two systems in its own notation."""

    python: str
    unknowns: Sequence[str]
    start: Sequence[str]
    target: Sequence[str]
    deadline: float  # on the clock of `time.monotonic`

    def track(
        self, points: NDArray[np.complex128], gamma: complex, effort: Effort, report: Callable[[int], None]
    ) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        """How far each path got, and where it was then. `report` hears how many paths have ended."""
        request = {
            "unknowns": self.unknowns,
            "start": self.start,
            "target": self.target,
            "points": np.stack([points.real, points.imag], axis=-1).tolist(),
            "gamma": [gamma.real, gamma.imag],
            "precision": effort.precision,
            "tuning": effort.tuning(),
            "seconds": math.ceil(max(self.deadline - time.monotonic(), 0)) + 1,
        }
        status, output, errors = self._run(request, report)
        try:
            ends = np.array([json.loads(line) for line in output.splitlines()], dtype=float) @ [1, 1j]
            ends = ends.reshape(len(points), 1 + len(self.unknowns))
        except (ValueError, TypeError):
            ends = None
        if status or ends is None:
            raise MethodUnavailable(_crash_message(status, errors))
        return ends[:, 0].real, ends[:, 1:]

    def _run(self, request: Any, report: Callable[[int], None]) -> tuple[int, bytes, bytes]:
        with tempfile.TemporaryFile("w+") as given:
            json.dump(request, given)
            given.seek(0)
            command, pipe = [self.python, str(_WORKER)], subprocess.PIPE
            with subprocess.Popen(
                command, stdin=given, stdout=pipe, stderr=pipe, env=_environment()
            ) as process:
                try:
                    while time.monotonic() < self.deadline:
                        try:
                            output, errors = process.communicate(timeout=0.1)
                            return process.returncode, output, errors
                        except subprocess.TimeoutExpired as waiting:
                            report((waiting.output or b"").count(b"\n"))
                    raise OutOfTime
                finally:
                    process.kill()
                    process.wait()


def _environment() -> dict[str, str]:
    """PYTHONHOME describes this interpreter, not that one."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONHOME"}


def _probe(python: str) -> int:
    try:
        probe = subprocess.run(
            [python, "-c", _PROBE],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=30,
            env=_environment(),
        )
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return _ABSENT
    return probe.returncode


def _crash_message(status: int, errors: bytes) -> str:
    last_words = errors.decode(errors="replace").strip().splitlines()[-1:]
    if status < 0:
        return f"PHCpack crashed (signal {-status}); try another seed or another method"
    cause = last_words[0][:200] if status and last_words else "it did not return every path"
    return f"PHCpack failed ({cause}); sewpoly works with phcpy 1.1.2, from `{INSTALL}`"
