"""The program that runs PHCpack: a JSON request on standard input, and a JSON line out for each path.

It runs under whichever Python has phcpy, so it imports nothing from sewpoly.
"""

import ctypes
import json
import os
import re
import signal
import sys
from typing import Any

_PATHS_A_CALL = 8  # each call parses the systems again, and each return is a sign of progress
_PR_SET_PDEATHSIG = 1


def main() -> None:
    request = json.load(sys.stdin)
    _never_outlive(request["seconds"])
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # PHCpack prints to standard output
    from phcpy.phcpy2c3 import py2c_set_value_of_continuation_parameter as tune
    from phcpy.trackers import track

    names, points, gamma = request["unknowns"], request["points"], complex(*request["gamma"])
    # In double-double, phcpy 1.1.2 leaves each path at its start unless it is given a task to run it in.
    tasks, count = (0, _PATHS_A_CALL) if request["precision"] == "d" else (1, 1)
    for first in range(0, len(points), count):
        for index, value in request["tuning"]:
            tune(index, value)
        roots = [_written(names, point) for point in points[first : first + count]]
        ends = track(
            request["target"], request["start"], roots, request["precision"], gamma=gamma, pwt=1, tasks=tasks
        )
        for end in ends:
            print(json.dumps([_read(end, name) for name in ["t", *names]]), file=replies, flush=True)


def _never_outlive(seconds: int) -> None:
    """Stop at Ctrl-C, at the time limit and with the parent, even in the middle of a call into PHCpack."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def _written(names: Any, point: Any) -> str:
    # After a single space, the double-double reader drops the imaginary part's minus sign.
    lines = [f" {name} : {point[i][0]:.17E}    {point[i][1]:.17E}" for i, name in enumerate(names)]
    return "\n".join(
        ["t : 0.0  0.0", "m : 1", "the solution for t :", *lines, "== err : 0.0 = rco : 1.0 = res : 0.0 ="]
    )


def _read(solution: str, name: str) -> Any:
    found = re.search(rf"^\s*{name} : +(\S+) +(\S+)", solution, re.MULTILINE)
    try:
        return [float(part) for part in found.groups()] if found else [float("nan")] * 2
    except ValueError:  # an overflow is printed as asterisks
        return [float("nan")] * 2


if __name__ == "__main__":
    main()
