"""Leaves a proved trajectory no more waypoints than its tolerances need."""

import math

from sewpoly.jit import compiled
from sewpoly.workspace.plans.compiled.contacts import Obstacles
from sewpoly.workspace.plans.compiled.settling import settle
from sewpoly.workspace.plans.compiled.state import Context, Record
from sewpoly.workspace.plans.compiled.steps import try_segment

_HALVINGS = 6


@compiled
def thin(context: Context, obstacles: Obstacles | None, trail: Record, kept: Record) -> int:
    """From each waypoint, go as far along `trail` as one segment can. Fills `kept`; returns its count."""
    kept[0], count, passed, new = trail[0], 1, 0, context.state.ahead  # the last kept is not before `passed`
    while passed + 1 < len(trail):
        here, passed = kept[count - 1], passed + 1  # the segment to it is proved
        while passed + 1 < len(trail):
            if not try_segment(
                context, obstacles, here.q, here.at, trail[passed + 1].q, trail[passed + 1].at
            )[0]:
                break
            passed += 1
        kept[count], count = trail[passed], count + 1
        if passed + 1 == len(trail) or trail[passed + 1].at > int(here.at) + 1:
            continue
        before, after, low, high = trail[passed], trail[passed + 1], 0.0, 1.0
        for _ in range(_HALVINGS):
            share = 0.5 * (low + high)
            at = before.at + share * (after.at - before.at)
            for j in range(len(new)):
                new[j] = before.q[j] + share * (after.q[j] - before.q[j])
            if (
                settle(context, obstacles, new, at, math.inf) <= context.state.accepted
                and try_segment(context, obstacles, here.q, here.at, new, at)[0]
                and try_segment(context, obstacles, new, at, after.q, after.at)[0]
            ):
                low, kept[count - 1].at = share, at
                for j in range(len(new)):
                    kept[count - 1].q[j] = new[j]
            else:
                high = share
    return count
