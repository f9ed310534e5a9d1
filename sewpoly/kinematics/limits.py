"""Joint limits: the 2π copies of a solution that they allow."""

import itertools
import math

from sewpoly.errors import InputError
from sewpoly.kinematics.robot import Limits
from sewpoly.kinematics.rotations import Array

MOST_COPIES = 100_000
TURN = 2 * math.pi


def copies_in_range(q: Array, radius: float, limits: Limits) -> list[tuple[tuple[float, ...], bool]]:
    """Each copy of q whose box meets the limits, and whether that box also straddles one of them."""
    choices = []
    for angle, pair in zip(q.tolist(), limits, strict=True):
        if pair is None:
            choices.append([(angle, False)])
            continue
        low, high = pair
        margin = radius + 4 * math.ulp(max(-low, high, TURN))
        first, last = math.ceil((low - margin - angle) / TURN), math.floor((high + margin - angle) / TURN)
        copies = [angle + TURN * turn for turn in range(first, last + 1)]
        choices.append([(copy, not low + margin < copy < high - margin) for copy in copies])
    if math.prod(map(len, choices)) > MOST_COPIES:
        raise InputError(f"the limits allow over {MOST_COPIES} copies of a solution; use null for no limit")
    return [
        (tuple(angle for angle, _ in joints), any(straddles for _, straddles in joints))
        for joints in itertools.product(*choices)
    ]
