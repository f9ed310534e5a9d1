"""Cuts a path that no one trajectory follows into few stretches that one does."""

import math
from contextlib import suppress
from copy import copy

import numpy as np

from sewpoly.workspace.plans.allowance import OutOfBudget
from sewpoly.workspace.plans.routes import Blocked, Route

QUICK_ATTEMPTS = 2
# In spans and radians:
RETREAT = 0.02  # from a route's very end, which is jammed against whatever stopped it
LEAST_GAIN = 1e-3


def split_routes(whole: Route) -> list[Route]:
    """Each goes as far as it can from where the last one ends, which takes the fewest."""
    query, routes = whole.query, list[Route]()
    route, stop = whole, 0.0 if whole.pinned is None else -math.inf
    while True:
        if not route.is_through and query.motion_at(route.reached) < stop + LEAST_GAIN:
            route.advance()
        if route.is_through:
            routes.append(route)
            with suppress(OutOfBudget):  # rough pieces are as well proved
                _cut_at_rows(routes)
            return routes
        if not len(route.trail) or query.motion_at(route.reached) < stop + LEAST_GAIN:
            raise Blocked(route.obstacle())
        gone = query.motion_at(route.trail["at"])
        stop, retreat = gone[-1], min(RETREAT, 0.1 * (gone[-1] - gone[0]))
        early = route.trail["at"][(gone[0] < gone) & (gone <= stop - retreat)]
        routes.append(_until(route, early[-1] if len(early) else route.reached))
        route = _after(routes[-1], query.end)


def _until(route: Route, end: float) -> Route:
    """`end` is the place of a waypoint."""
    shorter = copy(route)
    shorter.end, shorter.trail = float(end), route.trail[: np.searchsorted(route.trail["at"], end) + 1]
    return shorter


def _after(before: Route, end: float) -> Route:
    near = before.follower.joints(before.trail[-1:])[0]
    route = Route(before.query, before.allowance, before.end, end, near)
    route.advance(QUICK_ATTEMPTS)
    return route


def _cut_at_rows(routes: list[Route]) -> None:
    """Move each cut back to a row, where the next route lasts from there too; and smooth."""
    for index in reversed(range(len(routes) - 1)):
        before, row = routes[index], math.floor(routes[index].end)
        if before.start < row < before.end:
            shorter = _until(before, row)
            if (longer := _after(shorter, routes[index + 1].end)).is_through:
                routes[index : index + 2] = shorter, longer
        routes[index].smooth()
