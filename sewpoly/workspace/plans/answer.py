"""What `plan` returns."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import place_text
from sewpoly.nearest import Reach
from sewpoly.plots.figures import Figure
from sewpoly.plots.plans import plot_plan
from sewpoly.proof.document import Certificate
from sewpoly.workspace.plans.query import PlanQuery
from sewpoly.workspace.timing.remarks import singular_notes
from sewpoly.workspace.timing.samples import Timed

NOTICED = 0.05  # rad, or a slide's metres: a start that is farther from where the arm is gets a word
MOST_CHANGES_TOLD = 5


@dataclass(frozen=True, eq=False)
class Obstacle:
    """Why a plan has no trajectory."""

    at: float  # the place on the path: a row's index, or a fraction of the way to the next
    reason: str
    joints: tuple[str, ...] = ()  # those whose limits stop the farthest attempt
    reach: Reach | None = None  # the proof, if the pose at `at` is unreachable
    pairs: tuple[tuple[str, str], ...] = ()  # the names of shapes that are in each other's way


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The answer of `plan`, or a piece of one, whose `query` has its own part of the path. Radians."""

    query: PlanQuery
    obstacle: Obstacle | None
    _q: Array = field(kw_only=True)  # with an obstacle, these two are the attempt that got farthest
    _at: Array = field(kw_only=True)  # on the query's path
    _timed: Timed | None = field(default=None, kw_only=True)
    _places: Array | None = field(default=None, kw_only=True)  # of the query's rows, on the whole path
    _before: Array | None = field(default=None, kw_only=True)  # where the piece before this one ends
    _pieces: tuple["Plan", ...] = field(default=(), kw_only=True)

    @property
    def feasible(self) -> bool | None:
        """True: every piece is proved. False: a pose is proved unreachable. None: neither."""
        return True if self.obstacle is None else None if self.obstacle.reach is None else False

    @property
    def status(self) -> Literal["complete", "partial"]:
        return "partial" if self.feasible is None else "complete"

    @property
    def pieces(self) -> tuple["Plan", ...]:
        """Proved plans that follow each other: this one alone unless it was split, and none if it fails."""
        return self._pieces or ((self,) if self.feasible else ())

    @property
    def q(self) -> Array | None:
        """n × dof waypoints, to be joined by straight lines in joint space; None unless in one piece."""
        return self._q.copy() if len(self.pieces) == 1 else None

    @property
    def at(self) -> Array | None:
        """Where each waypoint is on the whole path: never falling, and unless timed, at every row too."""
        return self._on_whole(self._at) if len(self.pieces) == 1 else None

    @property
    def time(self) -> Array | None:
        """Seconds for each row of `q`, if a speed was given."""
        return None if self._timed is None else self._timed.time.copy()

    @property
    def slowed(self) -> tuple[tuple[float, float, str], ...]:
        """(from, to, cause) for each stretch under the speed asked for, the starts and stops apart."""
        own = () if self._timed is None else self._timed.slowed
        stretches = [(float(self._on_whole(a)), float(self._on_whole(b)), cause) for a, b, cause in own]
        return (*stretches, *(stretch for piece in self._pieces for stretch in piece.slowed))

    @property
    def blocked_at(self) -> float | None:
        """Where the plan fails, or None."""
        return None if self.obstacle is None else self.obstacle.at

    @property
    def blocked_by(self) -> tuple[tuple[str, str], ...]:
        """The pairs of names that are in the way there."""
        return () if self.obstacle is None else self.obstacle.pairs

    problem = property(lambda self: self.query)  # its released name

    @property
    def robot(self) -> Robot:
        return self.query.robot

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """The notes on what was assumed, and on singularities."""
        notes = list(self.query.assumptions)
        if self.query.pace is None:
            path = self.query.path
            for piece in self.pieces if self._before is None else ():
                notes += singular_notes(self.robot, path, piece._q, piece._on_whole(piece._at))
        return tuple(notes)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was changed, doubted or assumed in the input, a start away from `near`, and singularities."""
        changes = (piece._change(degrees=True) for piece in self.pieces)
        return (*self.query.notes, *self.remarks, *filter(None, changes))

    @cached_property
    def certificate(self) -> Certificate:
        """The proof of the trajectory, or that the blocking pose is unreachable; it is made on first use."""
        if self._pieces:
            raise InputError("a split plan has a certificate for each piece; see plan.pieces")
        if self.obstacle is None:
            return self.query.claim.certificate(self._q, self._at, self.query.pace)
        if self.obstacle.reach is None:
            raise InputError("a partial plan claims nothing, so it has no certificate; see its summary()")
        return self.obstacle.reach.certificate

    def summary(self, degrees: bool = False) -> str:
        """What has been proved, or where and why the plan fails, in plain words."""
        if self.obstacle is not None:
            where, reason = place_text(self.obstacle.at), self.obstacle.reason
            if self.obstacle.reach is not None:
                return f"Proved: the pose {where} is {reason}."
            may_split = (self.obstacle.joints or self.obstacle.pairs) and not self.query.split
            return (
                f"Undecided: no trajectory was found past the pose {where}: {reason}. One may still exist"
                + ("; or plan it in pieces, with --split (split=True)." if may_split else ".")
            )
        changes = [change for piece in self.pieces if (change := piece._change(degrees))]
        words = [self._claim_text(degrees), *(f"{x[0].upper()}{x[1:]}." for x in changes[:MOST_CHANGES_TOLD])]
        if len(changes) > MOST_CHANGES_TOLD:
            words.append("The notes have the other changes.")
        if self._pieces:
            words.append("The moves between pieces are not planned.")
        for number, piece in enumerate(self.pieces[:MOST_CHANGES_TOLD], 1):
            if piece._timed is not None:
                timing = piece._timed._replace(slowed=piece.slowed).summary(self.robot.length_unit)
                words.append(f"Piece {number}: {timing}" if self._pieces else timing)
        return " ".join(words)

    def _claim_text(self, degrees: bool) -> str:
        query, unit, count = self.query, self.robot.length_unit, sum(len(x._q) for x in self.pieces)
        within, angle = f"{query.position_tolerance:g} {unit}", query.rotation_tolerance
        turn = f"{math.degrees(angle):.4g}°" if degrees else f"{angle:g} rad"
        tool = {
            "pose": f"the tool within {within} and {turn} of the path",
            "axis": f"the tool within {within} and its axis within {turn} of the path",
            "position": f"the tool's origin within {within} of the path",
        }[query.path.kind]
        kept = ["every joint within its limits", tool]
        if query.cell is not None:
            kept.insert(1, f"the arm clear{f' by {query.cell.needed:g} {unit}' if query.cell.needed else ''}")
        points = f"{count:,} {'waypoint' if query.pace is None else 'sample'}{'s' * (count > 1)}"
        points += f" in {len(self._pieces)} pieces" if self._pieces else ""
        return f"Proved: moving straight through {points} keeps {', '.join(kept[:-1])}, and {tool}."

    def _change(self, degrees: bool) -> str:
        """How this piece's start differs from the end of the one before, or from `near`."""
        robot, before = self.robot, self.query.near if self._before is None else self._before
        if before is None:
            return ""
        moves, named = self._q[0] - before, []
        sizes = np.abs(moves) * robot.si_factors
        for joint in np.argsort(-sizes)[: max((sizes > NOTICED).sum(), self._before is not None)].tolist():
            angle = f"{math.degrees(moves[joint]):+.0f}°" if degrees else f"{moves[joint]:+.2f} rad"
            amount = f"{moves[joint]:+.3g} {robot.length_unit}" if robot.slides[joint] else angle
            named.append(f"{robot.joint_names[joint]} by {amount}")
        if self._before is not None:
            return f"the posture changes {place_text(float(self._on_whole(0.0)))}: {', '.join(named)}"
        away = "the start is away from near, and the move to it is not planned"
        return f"{away}: {', '.join(named)}" if named else ""

    def _on_whole(self, at: Any) -> Array:
        places = self._places
        is_whole = places is None or (places[0] == 0 and places[-1] == len(places) - 1)
        return np.array(at) if places is None or is_whole else np.interp(at, np.arange(len(places)), places)

    def plot(self, path: PathLike | None = None, *, degrees: bool = False) -> Figure:
        """Each joint against its limits, as far as the plan gets; `path` ends in .png or .svg."""
        curves = [(piece._on_whole(piece._at), piece._q) for piece in self._pieces or (self,)]
        ends = self._on_whole([0.0, self.query.end]).tolist()
        robot, summary = replace(self.robot, limits=self.query.limits), self.summary(degrees)
        return plot_plan(robot, curves, ends, self.blocked_at, self.slowed, summary, degrees, path)

    def __repr__(self) -> str:
        outcome = f"{len(self._pieces)} pieces" if self._pieces else f"{len(self._q)} waypoints"
        outcome = outcome if self.obstacle is None else f"blocked at {self.obstacle.at:.6g}"
        return f"<Plan {self.status}: {outcome}>"
