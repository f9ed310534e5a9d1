"""Tells the user what is being compiled, and keeps that time out of budgets."""

import gc
import logging
import time
from typing import Any

from numba.core import event

from sewpoly.threads import raise_if_cancelled

QUIET_SECONDS = 4.0  # the longest that compiling goes on without a word, where numba gives the chance

# What a compiled function belongs to, by the start of its full name. The first match counts.
PARTS = {
    "proof.kernel.subdivision.advance_in_doubles": "the prover's part for singular poses",
    "proof.kernel.witnesses": "the prover's part for singular poses",
    "proof.singular": "the prover's part for singular poses",
    "proof.kernel.warm_start": "the prover's part for neighbouring poses",
    "proof.certificate": "the writer of certificates",
    "proof.reach.certificate": "the writer of certificates",
    "proof.reach.scenes": "the search in a scene",
    "proof.reach": "the search for the nearest joint vector",
    "proof.plan": "the planner's proofs",
    "proof.region": "the paving of regions",
    "collision": "the collision tests",
    "workspace.regions": "the paving of regions",
    "workspace.timing": "the timing of plans",
    "proof.sweep": "the sweep",
    "proof.kernel": "the prover",
    "workspace.sweep": "the sweep",
    "workspace": "the planner",
    "finders.closed_form": "this family's closed form",
    "finders.search": "this family's search",
    "finders": "this family's solver",
    "algebra": "the elimination",
    "": "the kinematics",
}

_log = logging.getLogger("sewpoly")


class _Compilations(event.Listener):
    """numba holds one lock while it compiles, so these counts need none."""

    def __init__(self) -> None:
        self.seconds, self.depth, self.began, self.spoke = 0.0, 0, 0.0, 0.0
        self.part = ""  # of sewpoly, while that is what numba compiles
        self.named: set[str] = set()
        self.functions, self.collects = 0, False

    def on_start(self, started: Any) -> None:
        self.depth += 1
        if self.depth > 1:
            return
        self.began, function = time.monotonic(), started.data["dispatcher"].py_func
        package, _, name = f"{function.__module__}.{function.__name__}".partition(".")
        if package != "sewpoly":
            return
        self.part = next(part for start, part in PARTS.items() if name.startswith(start))
        self.collects = gc.isenabled()
        gc.disable()  # sweeping the compiler's many objects would take a tenth of the time
        if self.part not in self.named:
            advice = "" if self.named else "; each part is built once, and `sewpoly compile` builds them all"
            self.named.add(self.part)
            self._say(f"compiling {self.part} for this machine{advice}")

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.monotonic() - self.began
            if self.part and self.collects:
                gc.enable()
            self.part = ""

    def count_function(self) -> None:
        raise_if_cancelled()
        self.functions += 1
        if self.part and time.monotonic() - self.spoke > QUIET_SECONDS:
            seconds = self.seconds + time.monotonic() - self.began
            self._say(f"still compiling {self.part}: {self.functions} functions in {seconds:.0f} s so far")

    def _say(self, message: str) -> None:
        self.spoke = time.monotonic()
        _log.warning("sewpoly: %s", message)


_COMPILATIONS = _Compilations()
event.register("numba:compile", _COMPILATIONS)
count_function = _COMPILATIONS.count_function


def has_compiled() -> bool:
    """Whether this process had to compile any of sewpoly, rather than load it from disk."""
    return bool(_COMPILATIONS.named)


def clock() -> float:
    """Seconds on a clock that does not count finished compilations, so that a budget is not spent on them.

    Every long search reads it, so this is also where a worker stops after Ctrl-C.
    """
    raise_if_cancelled()
    return time.monotonic() - _COMPILATIONS.seconds
