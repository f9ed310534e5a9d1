"""Predictor-corrector continuation: the one tracer of curves of joint vectors. It proves nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sewpoly.kinematics.rotations import Array, norm, wrap

LONGEST_CHORD = 0.08  # rad


class Traced(NamedTuple):
    """A joint vector on a curve, and whatever number its corrector measures there."""

    q: Array
    value: float


# From a predicted joint vector and the point before it, to the point on the curve; None to step less far.
Corrector = Callable[[Array, Traced], Traced | None]


def continue_by_steps(
    try_step: Callable[[float], float | None], longest: float, shortest: float, is_over: Callable[[], bool]
) -> None:
    """Step-length control. `try_step(length)` gives the length to try next, or None to have it halved."""
    length = longest
    while length > shortest and not is_over():
        length = min(try_step(length) or 0.5 * length, longest)


def trace_curve(
    correct: Corrector, start: Traced, heading: Array, most: int, bend: float, shortest: float
) -> tuple[Array, Array, bool]:
    """Up to `most` points, both ways from `start`: their unwrapped rows, their values, and whether the curve
    closed. It then ends on a 2π copy of its first row. Neighbouring chords differ by about `bend` radians.
    """
    ahead, is_closed = _follow(correct, start, heading, most, bend, shortest)
    behind = [] if is_closed else _follow(correct, start, -heading, most + 1 - len(ahead), bend, shortest)[0]
    rows, values = zip(*behind[:0:-1], *ahead, strict=True)
    return np.unwrap(rows, axis=0), np.array(values), is_closed


def _follow(
    correct: Corrector, start: Traced, heading: Array, most: int, bend: float, shortest: float
) -> tuple[list[Traced], bool]:
    """The predictor is the secant, which needs no tangent and so goes straight through a crossing."""
    points, heading, is_closed = [start], heading / norm(heading), False

    def try_step(length: float) -> float | None:
        nonlocal heading, is_closed
        last = points[-1]
        to_start = wrap(start.q - last.q)
        if len(points) > 3 and 0.98 * norm(to_start) < to_start @ heading <= 1.2 * length:
            is_closed = True
            points.append(start)
            return None
        if (point := correct(last.q + length * heading, last)) is None:
            return None
        chord = wrap(point.q - last.q)
        if not 0.5 * length < norm(chord) < 1.2 * length:
            return None
        turn, heading = norm(chord / norm(chord) - heading), chord / norm(chord)
        if turn < 3 * bend:
            points.append(point)
        return length * min(max(bend / (turn + 1e-9), 0.5), 1.5)

    continue_by_steps(try_step, LONGEST_CHORD, shortest, lambda: is_closed or len(points) >= most)
    return points, is_closed
