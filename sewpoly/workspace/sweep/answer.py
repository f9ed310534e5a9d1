"""For one pose, the whole ψ circle as arcs with proved numbers of solutions."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.collision.scene import Scene, bind_scene
from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.jit import clock
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.limits import TURN
from sewpoly.kinematics.query import Query, check_plain, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.nearest import Reach, reach
from sewpoly.plots.figures import Figure
from sewpoly.plots.sweep import plot_sweep
from sewpoly.proof.budget import Budget, as_budget
from sewpoly.proof.sweep.cover import WORK_LIMIT, find_slivers
from sewpoly.proof.sweep.slivers import REASONS, Sliver, merged
from sewpoly.result import Result
from sewpoly.solver import scene_keywords, solve
from sewpoly.workspace.sweep.room import SINGULAR, Suggestion, best_anywhere, best_in_arcs
from sewpoly.workspace.sweep.self_motion import Branch, trace_branches

ONLY_SLIVERS = 1e-3  # rad
COVER_SHARE = 0.8  # of the time budget; the rest is for counting
PLACES = (0.5, 0.31, 0.73)  # where along an arc its solutions are counted, until a count is proved
SAMPLE_BUDGET = Budget(seconds=0.25, megabytes=8.0)  # for the counts of a wide unproved arc


@dataclass(frozen=True)
class Arc:
    """A range of ψ, in radians. If it is `proved`, both counts hold at every ψ in it, its ends included.

    Otherwise `kind` and `reason` say why not, and the counts are estimates: for a sliver, the lesser of its
    neighbours'; for a wider arc, what `solve` listed at its middle.
    """

    start: float
    end: float
    count: int
    count_within_limits: int  # counts every 2π copy, as `Result.within_limits` lists them
    proved: bool
    kind: str | None = None
    reason: str | None = None

    @property
    def width(self) -> float:
        return self.end - self.start


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """What `sweep` returns. Its `arcs` are in order and cover [-π, π]."""

    arcs: tuple[Arc, ...]
    robot: Robot
    pose: Array
    notes: tuple[str, ...]
    _query: Query = field(kw_only=True)
    _cell: Cell | None = field(kw_only=True)
    _answers: dict[Arc, Result] = field(kw_only=True)  # at one ψ of each arc that is not a sliver

    @property
    def unproved(self) -> float:
        """The summed width of the unproved arcs, in radians."""
        return math.fsum(arc.width for arc in self.arcs if not arc.proved)

    @property
    def is_partial(self) -> bool:
        """Whether more than slivers are unproved: over 1e-3 rad in all."""
        return self.unproved > ONLY_SLIVERS

    @property
    def status(self) -> str:
        """ "complete" if only slivers are unproved, else "partial"."""
        return "partial" if self.is_partial else "complete"

    def arc_at(self, psi: float) -> Arc:
        """The arc that holds ψ, modulo 2π."""
        angle = math.remainder(float(numbers(psi, (), "psi")), TURN)
        return max((arc for arc in self.arcs if arc.start <= angle <= arc.end), key=lambda arc: arc.proved)

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        """The solutions as curves over ψ. They are traced numerically, on first use, and are not proved."""
        seeds = [s.q for result in self._answers.values() for s in result.solutions if s.proved]
        return trace_branches(self._query, np.array(seeds).reshape(-1, 7))

    @cached_property
    def suggestion(self) -> Suggestion | None:
        """A clear solution with much room to the limits, away from singularities; None if none was found."""
        usable = [
            (arc.start, arc.end, result)
            for arc, result in self._answers.items()
            if arc.proved and arc.count_within_limits
        ]
        best = best_in_arcs(self._query, self._cell, usable, self.branches) if usable else None
        is_good = best is not None and (best.nearness > SINGULAR or not self.is_partial)
        if is_good or not (usable or self.unproved):
            return best
        other = None if self._reach.q is None else best_anywhere(self._query, self._cell, self._reach.q)
        return other if best is None or (other and other.nearness > SINGULAR) else best

    @cached_property
    def _reach(self) -> Reach:
        return reach(self.robot, self.pose, gap=math.inf, **scene_keywords(self._cell))

    @property
    def usable(self) -> tuple[tuple[float, float], ...]:
        """The ranges of ψ with a solution within the limits. They are proved, but for slivers inside them."""
        ranges: list[tuple[float, float]] = []
        for arc in self.arcs:
            if arc.count_within_limits and (arc.proved or arc.width <= ONLY_SLIVERS):
                ranges.append(
                    (ranges.pop()[0] if ranges and ranges[-1][1] == arc.start else arc.start, arc.end)
                )
        return tuple(ranges)

    def plot(self, path: PathLike | None = None, *, degrees: bool = False) -> Figure:
        """Each joint against ψ, as a matplotlib figure; with a `path`, also as a PNG or SVG file."""
        return plot_sweep(self, path, degrees)

    def summary(self, degrees: bool = False) -> str:
        """What has been proved, in plain words."""
        proved = [arc for arc in self.arcs if arc.proved]
        if not proved:
            return f"Nothing is proved: {self.arcs[0].reason}.{self._out_of_reach()}"
        if len(self.arcs) == 1 and not proved[0].count:
            return "Proved: the pose is out of reach at every ψ."
        reached = _share(sum(arc.width for arc in proved if arc.count))
        allowed = _share(sum(arc.width for arc in proved if arc.count_within_limits))
        width = f"{math.degrees(self.unproved):.3g} deg" if degrees else f"{self.unproved:.2g} rad"
        rest = f" The unproved arcs add up to {width}." if self.unproved else ""
        rest += " These counts ignore the scene." * (self._cell is not None)
        rest += self._out_of_reach() if self.unproved or self.usable else ""
        return (
            f"Proved: solutions exist on {reached} of the ψ circle, and within the limits on {allowed}.{rest}"
        )

    def _out_of_reach(self) -> str:
        """What `reach` adds, for the unproved arcs and for the scene."""
        if (self.usable if self._cell is None else self.suggestion) or self._reach.reachable is not False:
            return ""
        wanted = "solution" if self._cell is None else "clear solution"
        return f" A separate proof shows that no ψ has a {wanted} within the limits."

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.arcs)} arcs, {self.unproved:.2g} rad unproved>"


def _share(width: float) -> str:
    """Rounded down, so that 100% means the whole circle."""
    return f"{math.floor(1e8 * (width / TURN)) / 1e6:.9g}%"


def check_sew_angle(robot: Robot) -> None:
    check_plain(robot, "a sweep")
    if not robot.has_sew_angle:
        raise InputError("a six-joint arm has no SEW angle to sweep; solve lists every solution of its pose")


def sweep(
    robot: Robot,
    pose: Any,
    *,
    budget: Budget | None = None,
    scene: Scene | None = None,
    clearance: float = 0.0,
) -> Sweep:
    """Split the ψ circle into arcs, each with a proved number of solutions, and of those within the limits.

    `pose` is as for `solve`. `budget` is for the whole sweep; what it leaves undecided is an unproved arc.
    A `scene` and `clearance` bear on the suggestion alone, which is then clear.
    """
    check_sew_angle(robot)
    budget = as_budget(budget)
    query, cell = make_query(robot, pose, psi=0.0), bind_scene(robot, scene, clearance)
    deadline = clock() + budget.seconds
    work_limit = WORK_LIMIT * max(1.0, budget.seconds / Budget().seconds)
    slivers = find_slivers(query, Budget(COVER_SHARE * budget.seconds, budget.megabytes), work_limit)
    edges = [-math.pi, *(edge for sliver in slivers for edge in sliver[:2]), math.pi]
    gaps = [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]
    answers: dict[Arc, Result] = {}
    for start, end in sorted(gaps, key=lambda gap: gap[0] - gap[1]):  # the widest first
        if result := _proved_inside(query, start, end, deadline, budget):
            answers[Arc(start, end, *_counts(result), True)] = result
        else:
            slivers.append(Sliver(start, end, "time budget" if clock() > deadline else "precision"))
    arcs = list(answers)
    for start, end, kind in merged(slivers):
        beside = [_counts(answers[arc]) for arc in answers if arc.end == start or arc.start == end]
        if beside and end - start <= ONLY_SLIVERS:
            count, within_limits = map(min, zip(*beside, strict=True))
            arcs.append(Arc(start, end, count, within_limits, False, kind, REASONS[kind]))
        else:
            result = _sample(query, 0.5 * (start + end), deadline, budget)
            arcs.append(Arc(start, end, *_counts(result), False, kind, _reason(kind, result)))
            answers[arcs[-1]] = result
    in_order = tuple(sorted(arcs, key=lambda arc: arc.start))
    notes = query.notes + (cell.notes if cell else ())
    return Sweep(in_order, robot, query.pose, notes, _query=query, _cell=cell, _answers=answers)


def _sample(query: Query, psi: float, deadline: float, budget: Budget) -> Result:
    seconds = min(SAMPLE_BUDGET.seconds, max(deadline - clock(), 0.01))
    brief = Budget(seconds, min(SAMPLE_BUDGET.megabytes, budget.megabytes))
    return solve(query.robot, query.pose, psi=psi, budget=brief)


def _proved_inside(query: Query, start: float, end: float, deadline: float, budget: Budget) -> Result | None:
    """A complete answer in the arc, with every solution clear of the limits."""
    for place in PLACES:
        psi, seconds = start + place * (end - start), deadline - clock()
        if seconds > 0 and start <= psi <= end:
            result = solve(query.robot, query.pose, psi=psi, budget=Budget(seconds, budget.megabytes))
            if result.status == "complete" and not any(copy.straddles for copy in result.limit_copies()):
                return result
    return None


def _reason(kind: str, sample: Result) -> str:
    """Add the singularity, if the answer at the middle names one: a budget is seldom the real cause."""
    causes = [region.reason.split("; ")[-1] for region in sample.undecided if "budget" not in region.kind]
    is_named = causes and kind not in ("limit", "fold")
    return f"{REASONS[kind]} (at the middle: {causes[0]})" if is_named else REASONS[kind]


def _counts(result: Result) -> tuple[int, int]:
    return len(result.solutions), len(result.limit_copies())
