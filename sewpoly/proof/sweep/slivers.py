"""Slivers: the ranges of ψ in which the numbers of solutions may change."""

import math
from typing import NamedTuple

from sewpoly.kinematics.limits import TURN
from sewpoly.proof.sweep.relations import PAD

NARROW_SLIVER = 1e-6  # rad; a sliver this narrow is left as it is

# Where slivers of several kinds meet, the last one here names them.
REASONS = {
    "limit": "a solution may enter or leave the joint limits",
    "fold": "two solutions may meet and vanish",
    "singular": "the self-motion passes through or near a singularity; if only near, a longer time budget "
    "may prove more",
    "precision": "the solutions here are too near a singularity or a joint limit to be counted",
    "memory budget": "the memory budget ran out; the self-motion may be degenerate, or run along a limit",
    "time budget": "the time budget ran out; allow more, unless the self-motion is degenerate",
    "undefined angle": "the self-motion passes through or very near a place where ψ is undefined: "
    "S, E and W are in line, or W is on the reference's singular line",
}


class Sliver(NamedTuple):
    start: float
    end: float
    kind: str


def merged(slivers: list[Sliver], between_folds: float = 0.0) -> list[Sliver]:
    """In order, with those that meet joined, and folds that are no more than `between_folds` apart."""
    joined: list[Sliver] = []
    for sliver in sorted(slivers):
        gap = between_folds if joined and "limit" not in (sliver.kind, joined[-1].kind) else 0.0
        if joined and sliver.start <= joined[-1].end + gap:
            start, end, kind = joined.pop()
            sliver = Sliver(start, max(end, sliver.end), max(kind, sliver.kind, key=list(REASONS).index))
        joined.append(sliver)
    return joined


def on_circle(sliver: Sliver, offset: float) -> list[Sliver]:
    """Add the angle's offset, and cut at ±π."""
    margin, shift = PAD * (10.0 + abs(offset)), math.remainder(offset, TURN)
    if sliver.kind == "fold":  # keep proved arcs clear of roots so close that `solve` labours over them
        margin += NARROW_SLIVER
    start, end = sliver.start + shift - margin, sliver.end + shift + margin
    if not end - start < TURN:
        return [Sliver(-math.pi, math.pi, sliver.kind)]
    pieces = [(max(start + TURN * n, -math.pi), min(end + TURN * n, math.pi)) for n in range(-2, 3)]
    return [Sliver(start, end, sliver.kind) for start, end in pieces if start < end]
