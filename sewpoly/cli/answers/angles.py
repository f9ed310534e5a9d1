"""Joint angles as answers show them. Neither degrees nor rounding may take one past its limit."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat

Limit = tuple[float, float] | None


def given_angle(radians: float, degrees: bool) -> float:
    """In the unit that --degrees chooses. 30° comes back as 30, not as 29.999999999999996."""
    if not degrees:
        return float(radians)
    angle = float(radians) * (180 / math.pi)
    short = float(f"{angle:.15g}")
    return short if math.radians(short) == radians else angle


def shown_limits(limits: Iterable[Limit], degrees: bool, slides: Iterable[bool] = ()) -> list[Limit]:
    """Each end in the unit that --degrees chooses, such that it converts back to within the limits."""
    return [
        (_inwards(pair[0], 1), _inwards(pair[1], -1)) if pair and converts else pair
        for pair, converts in zip(limits, in_degrees(slides, degrees), strict=False)
    ]


def shown_within(
    q: Iterable[float], limits: Iterable[Limit], degrees: bool, slides: Sequence[bool] = ()
) -> list[float]:
    """A joint vector that is within the limits, in the unit that --degrees chooses."""
    if not degrees:
        return [float(x) for x in q]
    shown = (
        float(x) * (180 / math.pi if converts else 1)
        for x, converts in zip(q, in_degrees(slides, True), strict=False)
    )
    pairs = zip(shown, shown_limits(limits, True, slides), strict=True)
    return [x if pair is None else min(max(x, pair[0]), pair[1]) for x, pair in pairs]


def in_degrees(slides: Iterable[bool], degrees: bool) -> Iterator[bool]:
    """For each joint, whether it is shown in degrees. A slide's value is always a length."""
    return (degrees and not slide for slide in chain(slides, repeat(False)))


def angle_text(angle: float, limit: Limit, decimals: int) -> str:
    """Rounded to the nearest, unless that would break `limit`, which is in the same unit."""
    rounded = round(angle, decimals)
    if limit and limit[0] <= angle <= limit[1] and not limit[0] <= rounded <= limit[1]:
        inwards = rounded + math.copysign(10.0**-decimals, angle - rounded)
        rounded = inwards if limit[0] <= inwards <= limit[1] else rounded
    return f"{rounded:z.{decimals}f}"


def _inwards(end: float, direction: int) -> float:
    angle = given_angle(end, True)
    while (math.radians(angle) - end) * direction < 0:
        angle = math.nextafter(angle, direction * math.inf)
    return angle
