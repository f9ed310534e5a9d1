"""A paving as a tree of halved cells, with what is proved on each."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from sewpoly.kinematics.rotations import Array

Box = tuple[tuple[float, float], ...]  # of offsets: x, y and z, each from low to high


class Reached(NamedTuple):
    """The boxes of joints that show a goal to be met all through a cell, in the chain's order."""

    goal: int
    inner: Array
    outer: Array | None  # None if `inner` holds a solution at every offset


class Refuted(NamedTuple):
    """A goal that is met at no offset of a box, which may be one point."""

    goal: int
    box: Box

    @property
    def centre(self) -> list[float]:
        return [_middle(*ends) for ends in self.box]


@dataclass(eq=False, slots=True)
class Cell:
    box: Box
    pending: dict[
        int, Array
    ]  # the goals that are not yet proved here, each with a joint vector to start from
    reached: list[Reached] = field(default_factory=list)  # for this cell and all its parts
    failing: int = -1  # a goal that is proved to be met nowhere here
    halves: tuple["Cell", ...] = ()

    @property
    def verdict(self) -> str:
        return "none" if self.failing >= 0 else "open" if self.pending else "all"

    @property
    def longest(self) -> int:
        sides = [high - low for low, high in self.box]
        return next(axis for axis, side in enumerate(sides) if side >= max(sides) * (1.0 - 1e-9))

    def is_within(self, resolution: float) -> bool:
        """In the decimals that a certificate would state."""
        return all(
            high - low < 0.99 * resolution
            or (high - low < 1.01 * resolution and _decimal(high) - _decimal(low) <= _decimal(resolution))
            for low, high in self.box
        )

    def halve(self) -> tuple["Cell", ...]:
        axis, box = self.longest, self.box
        low, high = box[axis]
        middle = _middle(low, high)
        parts = ((*box[:axis], ends, *box[axis + 1 :]) for ends in ((low, middle), (middle, high)))
        self.halves, self.pending = tuple(Cell(part, self.pending) for part in parts), {}
        return self.halves

    def leaves(self) -> Iterator["Cell"]:
        stack = [self]
        while stack:
            cell = stack.pop()
            stack += reversed(cell.halves)
            if not cell.halves:
                yield cell


def _decimal(value: float) -> Fraction:
    return Fraction(repr(value))


def _middle(low: float, high: float) -> float:
    return float((_decimal(low) + _decimal(high)) / 2)
