"""Rows that are zero wherever a goal is met exactly, and small wherever it is met within tolerances."""

from collections.abc import Sequence
from functools import lru_cache

from flint import arb, arb_mat, fmpq

from sewpoly.checker.common.chain import Frame, Goal, Tolerances, chord
from sewpoly.checker.common.reading import require
from sewpoly.checker.common.vectors import ZERO, Vector, add, apply, product, transposed
from sewpoly.checker.reach.boxes import Range
from sewpoly.checker.reach.linkage import FRAME, LINE, POINT, Held, Linkage, frame_at, line_at, point_at

MOST_MOVING = 7  # joints on one side, whose table has three to that power columns


class Rows:
    """The left side is places 1 to `cut`. Each row is a quantity as that has it, less as the right has it."""

    def __init__(
        self, linkage: Linkage, goal: Goal, cut: int, across: Vector, tolerances: Tolerances = (None, None)
    ) -> None:
        self.linkage, self.chain, self.goal, self.cut = linkage, linkage.chain, goal, cut
        self.is_tolerant = tolerances != (None, None)
        self.shift, self.turn = arb(tolerances[0] or 0), chord(tolerances[1] or fmpq(0))
        self.from_the_cut = goal.rotation is None or self.is_tolerant  # else they are seen from the base
        there, flange = linkage.scaled(goal.position, 0), linkage.scaled(self.chain.flange, self.chain.dof)
        if not self.from_the_cut:
            self.kind, self.count, self.starts = LINE, 17, [line_at(ZERO, self.chain.axes[cut], across)] * 2
        elif goal.rotation is not None:
            self.kind, self.count = FRAME, 16
            self.starts = [frame_at(there, goal.rotation), frame_at(flange, self.chain.tool)]
        elif goal.axis is not None:
            self.kind, self.count = LINE, 14
            self.starts = [line_at(there, goal.axis), line_at(flange, transposed(self.chain.tool)[2])]
        else:
            self.kind, self.count, self.starts = POINT, 4, [point_at(there), point_at(flange)]
        self._table = lru_cache(64)(self._side_table)

    def hand(self) -> Frame:
        """The last frame of the chain, with the tool at a goal that is a pose."""
        turn = product(self.goal.rotation or [], transposed(self.chain.tool))
        return turn, add(self.goal.position, apply(turn, self.chain.flange), -1)

    def tables(self, held: Held | None = None) -> tuple[arb_mat, arb_mat]:
        """The coefficients of each row's two shares: the left side's value, and minus the right side's."""
        held = held or (None,) * self.chain.dof
        return self._table(False, held[: self.cut]), self._table(True, held[self.cut :])

    def _side_table(self, is_right: bool, own: Held) -> arb_mat:
        require(own.count(None) <= MOST_MOVING, f"a side of the cut has more than {MOST_MOVING} joints")
        end, held = (self.chain.dof, (None,) * self.cut + own) if is_right else (0, own)
        start, end = (end, self.cut) if self.from_the_cut else (self.cut, end)
        table = self.linkage.carry(self.kind, self.starts[is_right], start, end, held)
        if is_right and not self.from_the_cut:
            turn, origin = self.hand()
            table = LINE.shift(self.linkage.scaled(origin, 0)) * LINE.turn(turn) * table
        table = arb_mat(table.tolist()[: self.count])
        return -table if is_right else table

    def lever(self, box: Sequence[Range]) -> arb:
        """The tool is no farther than this from the origin of frame `cut`, or of any later one."""
        slides = [box[j] for j in self.chain.order[self.cut :] if self.chain.slides[j]]
        travel = sum(max(-stroke.low, stroke.high) for stroke in slides)
        return sum(self.chain.lengths[self.cut - 1 :], arb(travel))

    def allowances(self, box: Sequence[Range]) -> list[tuple[slice, arb]]:
        """For each group of rows, how long a vector it can be where the goal is met within the tolerances."""
        if not self.is_tolerant:
            return []
        e, c, lever = self.shift / self.linkage.scale, self.turn, self.lever(box) / self.linkage.scale
        square, mixed = e * (2 * lever + e), e + lever * c
        if self.goal.rotation is not None:
            groups = [(0, 3, e), (3, 12, arb(2).sqrt() * c), (12, 13, square), (13, 16, mixed)]
        elif self.goal.axis is not None:
            cubic = 3 * (square + lever * lever * c)
            groups = [(0, 3, e), (3, 6, c), (6, 9, mixed), (9, 10, square), (10, 11, mixed), (11, 14, cubic)]
        else:
            groups = [(0, 3, e), (3, 4, square)]
        return [(slice(first, last), size) for first, last, size in groups]
