"""Searches ever more finely for a proved trail along a stretch of the path."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sewpoly.kinematics.rotations import Array
from sewpoly.workspace.plans.allowance import Allowance
from sewpoly.workspace.plans.answer import Obstacle
from sewpoly.workspace.plans.compiled.state import WAYPOINT, Record
from sewpoly.workspace.plans.follower import Follower, Leeway, new_nodes
from sewpoly.workspace.plans.obstacles import dead_end, decide_pose, unreachable_pose
from sewpoly.workspace.plans.query import PlanQuery
from sewpoly.workspace.plans.search import Resolution, Search
from sewpoly.workspace.plans.starts import first_layer, solutions_at
from sewpoly.workspace.plans.trails import proved_along, smoothed


class Attempt(NamedTuple):
    resolution: Resolution
    proves: bool  # every edge of the graph; or else only the way that is chosen
    leeway: Leeway
    guesses: int  # more, for the first pose


ATTEMPTS = (
    Attempt(Resolution(0.16, 0.3, 256), False, Leeway(0.8, 4.0), 400),
    Attempt(Resolution(0.08, 0.25, 768), False, Leeway(0.9, 1.0), 1200),
    Attempt(Resolution(0.08, 0.3, 512), True, Leeway(0.9, 1.0, 0.05), 0),
    Attempt(Resolution(0.04, 0.2, 2048), False, Leeway(0.92, 0.1, 0.015), 4000),
    Attempt(Resolution(0.02, 0.12, 8192), True, Leeway(0.92, 0.1), 0),
)
PREFERRED = Resolution(0.16, 0.3, 32)  # for the search from one start
QUICK_NODES = 12_000  # on a long path the first search is narrowed, to have about so many
NARROWEST = 96


class Blocked(Exception):
    def __init__(self, obstacle: Obstacle) -> None:
        self.obstacle = obstacle


class Route:
    """From `start` to `end` on the path. The first waypoint is `pinned`, or close to `near` if that lasts."""

    def __init__(
        self,
        query: PlanQuery,
        allowance: Allowance,
        start: float,
        end: float,
        near: Array | None = None,
        pinned: Array | None = None,
    ) -> None:
        self.query, self.allowance, self.start, self.end = query, allowance, start, end
        self.near, self.pinned = near, pinned
        self.trail = np.zeros(0, WAYPOINT)  # the farthest that is proved
        self._boldest = Follower(query, allowance, ATTEMPTS[-1].leeway)
        self.follower = self._boldest  # that made the trail
        self._solutions = self._starts = new_nodes(np.zeros((0, 1)), start)
        self._search: Search | None = None
        self._preferred: Record | None = None  # the trail from the cheapest start
        self._attempts = self._all_attempts()

    @property
    def is_through(self) -> bool:
        return len(self.trail) > 0 and self.trail["at"][-1] == self.end

    @property
    def reached(self) -> float:
        return (
            self.trail["at"][-1] if len(self.trail) else self._search.reached if self._search else self.start
        )

    def advance(self, attempts: int | None = None) -> bool:
        """Make so many more attempts, or all that are left, until one gets through."""
        for attempt in islice(self._attempts, 0 if self.is_through else attempts):
            follower = Follower(self.query, self.allowance, attempt.leeway)
            has_starts = self._find_starts(follower, attempt.guesses)
            if not has_starts and self.query.cell is not None:  # the job itself may leave less room
                leeway = attempt.leeway._replace(standoff=self._boldest.leeway.standoff)
                follower = Follower(self.query, self.allowance, leeway)
                has_starts = self._find_starts(follower, 0)
            if has_starts:
                if not self._try(follower, attempt.resolution, attempt.proves):
                    self._try(follower, attempt.resolution, True)
                if self.is_through:
                    break
        return self.is_through

    def _all_attempts(self) -> Iterator[Attempt]:
        first, *finer = ATTEMPTS
        layers = 1 + np.ptp(self.query.motion_at([self.start, self.end])) / first.resolution.spacing
        width = int(np.clip(QUICK_NODES / layers, NARROWEST, first.resolution.width))
        yield first._replace(resolution=first.resolution._replace(width=width))
        yield from finer
        last = finer[-1]
        while self._search is not None and self._search.was_full:  # until the budget ends it
            last = last._replace(
                resolution=last.resolution._replace(width=4 * last.resolution.width), proves=False
            )
            yield last

    def _find_starts(self, follower: Follower, guesses: int) -> bool:
        if self.pinned is not None:
            self._starts = new_nodes(follower.in_chain(self.pinned), self.start)
            cell, standoff = self.query.cell, follower.leeway.standoff
            is_least = standoff == self._boldest.leeway.standoff
            return cell is None or is_least or cell.is_clear(self.pinned, standoff * cell.spare)
        self.allowance.check()
        self._solutions = np.concatenate([self._solutions, solutions_at(follower, self.start, guesses)])
        if guesses and not len(self._solutions):
            self._solutions = solutions_at(self._boldest, self.start, guesses)
        if guesses and not len(self._solutions):
            self._solutions, obstacle = decide_pose(follower, self.start)
            if obstacle is not None:
                raise Blocked(obstacle)
        self._starts = first_layer(follower, self._solutions, self.start, self.near)
        return len(self._starts) > 0

    def _try(self, follower: Follower, resolution: Resolution, proves: bool) -> bool:
        """One search. Returns False if it was a sketch that slipped through where no proved step does."""
        searcher = follower.variant(proves=proves)
        self._search = Search(searcher, resolution)
        found = self._search.run(self._starts, self.end)
        if not proves and found["at"][-1] == self.end:  # a sketch is the cheapest to smooth
            self._keep(follower, proved_along(follower, smoothed(searcher, found)))
        if not self.is_through:
            self._keep(follower, found if proves else proved_along(follower, found))
            if self.is_through:
                self.smooth()
        return self.is_through or found["at"][-1] < self.end

    def _keep(self, follower: Follower, trail: Record) -> None:
        if not len(self.trail) or trail["at"][-1] > self.trail["at"][-1]:
            self.follower, self.trail = follower, trail

    def smooth(self) -> None:
        trail = proved_along(self.follower, smoothed(self.follower, self.trail))
        if trail["at"][-1] == self.trail["at"][-1]:
            self.trail = trail

    def diagnose(self) -> None:
        """Raises `Blocked` if a pose past the trail's end is proved unreachable.

        Otherwise it finds how the preferred start fares, while there is budget for that.
        """
        if len(self.trail) and (obstacle := unreachable_pose(self._boldest, self.trail)):
            raise Blocked(obstacle)
        if len(self._starts) > 1:
            self._preferred = Search(self.follower, PREFERRED).run(self._starts[:1], self.end)
            self._keep(self.follower, self._preferred)
            if self.is_through:
                self.smooth()

    def obstacle(self) -> Obstacle:
        """Why it is not through."""
        if not len(self.trail):
            return Obstacle(self.start, "no joint vector was found for it, and no proof that there is none")
        return dead_end(self.follower, self.trail, self._preferred)
