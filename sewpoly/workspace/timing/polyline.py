"""A plan's few waypoints made into many that follow the path closely and bend little.

Their parameter, s, is the time that the plan would take if nothing limited accelerations.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.plan.claim import Claim
from sewpoly.proof.plan.pace import Pace, distances
from sewpoly.workspace.timing.projection import misses_at, projected, within_limits

INSTANT = 1e-9  # s, for a row that repeats the one before
SPACING = 0.05  # s between vertices, at most
CROWDED = 0.1  # of the spacing: a row so near to the one before is no vertex
SELF_MOTION, NOISE = 0.25, 0.025  # s either way, over which each is averaged
TAPER = 0.5  # how fast a window may widen along s
CLOSE = 0.5  # of the tolerances: the most that averaging may use
ROUNDS = 30


class Polyline(NamedTuple):
    s: Array
    q: Array

    def at(self, s: Array) -> Array:
        return np.column_stack([np.interp(s, self.s, column) for column in self.q.T])

    def averaged(self, s: Array, windows: Array) -> Array:
        """The mean over s ± window."""
        steps = np.diff(self.s)[:, None]
        areas = np.vstack([0 * self.q[:1], np.cumsum(steps * (self.q[1:] + self.q[:-1]) / 2, axis=0)])

        def area(end: Array) -> Array:
            i = np.maximum(np.searchsorted(self.s, end, "right") - 1, 0)
            return areas[i] + (end - self.s[i])[:, None] * (self.q[i] + self.at(end)) / 2

        means = (area(s + windows) - area(s - windows)) / np.maximum(2 * windows, INSTANT)[:, None]
        return np.where(windows[:, None] > 1e-4, means, self.at(s))


class Route(NamedTuple):
    """The joints, and the place on the path, each linear in s between its own vertices."""

    joints: Polyline
    s: Array
    places: Array

    def place(self, s: Array) -> Array:
        return np.interp(s, self.s, self.places)


def plain_route(claim: Claim, pace: Pace, q: Array, at: Array) -> Route:
    """The trajectory as it was planned."""
    seconds = (np.abs(np.diff(q, axis=0)) / pace.velocity_limits).max(axis=1)
    seconds = np.maximum(seconds, np.diff(distances(claim.path, at)) / pace.speed)
    s = np.concatenate([[0.0], np.cumsum(np.maximum(seconds, INSTANT))])
    return Route(Polyline(s, q), s, at)


def refined(claim: Claim, plain: Route) -> Route:
    """Self-motions are evened out, and the tool put back on the path; then the rows' noise is averaged.

    Either is undone where it would leave the tolerances or touch something. There the plan's waypoints stay.
    """
    q, rows = plain.joints.q, plain.s[plain.places == np.floor(plain.places)]
    s = _vertices(claim, plain, rows)
    own = misses_at(claim, q, plain.places)
    # The tool aims for where the plan has it, which is off the path where the plan needed its tolerances.
    poses, kind = claim.robot.fk(q), claim.path.kind
    axes = poses[:, :3, 2] if kind == "axis" else None
    aim = replace(claim, path=Toolpath(poses if kind == "pose" else None, poses[:, :3, 3], axes)).course

    def route(joints: Polyline) -> Route:
        nodes = np.union1d(joints.s, rows)
        return Route(joints, nodes, plain.place(nodes))

    def strays(joints: Polyline) -> Array:
        """The values of s at which it does."""
        tried = route(joints)
        nodes = np.union1d(tried.s, (tried.s[1:] + tried.s[:-1]) / 2)
        moved = within_limits(claim, joints.at(nodes))
        room = np.maximum(CLOSE, np.interp(nodes, plain.s, own) + 0.1)
        fails = (claim.misses(moved, tried.place(nodes)) > room) | claim.touches(moved, 0.5)
        return ((nodes[1:] + nodes[:-1]) / 2)[fails[:-1]]

    def evened(windows: Array) -> Polyline:
        is_kept = windows < 0
        is_kept[0] = True  # the start may have been asked for
        moved = plain.joints.averaged(s, windows)
        moved = projected(claim, aim, moved, np.interp(s, plain.s, np.arange(len(q))))
        moved[is_kept] = plain.joints.at(s[is_kept])
        inside = plain.s[np.interp(plain.s, s, is_kept) == 1]
        nodes = np.union1d(s, inside)
        moved = Polyline(s, moved).at(nodes)
        moved[np.searchsorted(nodes, inside)] = plain.joints.at(inside)
        return Polyline(nodes, moved)

    first = _widest(s, SELF_MOTION, evened, strays)
    second = _widest(first.s, NOISE, lambda windows: _denoised(first, windows), strays)
    return route(second)


def _denoised(joints: Polyline, windows: Array) -> Polyline:
    """A window with no other vertex in it could only cut a corner, which a blend does better."""
    gaps = np.diff(joints.s, prepend=-math.inf, append=math.inf)
    windows = np.where(windows > np.minimum(gaps[1:], gaps[:-1]), windows, 0.0)
    return Polyline(joints.s, joints.averaged(joints.s, windows))


def _vertices(claim: Claim, plain: Route, rows: Array) -> Array:
    """The rows, and even steps between them so short that their chords use little of the tolerances."""
    course, moves = claim.course, np.diff(plain.joints.q, axis=0)
    longest = math.sqrt(min(course.position_tolerance / course.span, course.rotation_tolerance))
    moves = np.linalg.norm(moves / np.where(claim.robot.slides, course.span, 1.0), axis=1)
    counts = np.concatenate([[0.0], np.cumsum(np.maximum(moves / longest, np.diff(plain.s) / SPACING))])
    kept, ends = [0], np.interp(rows, plain.s, counts).tolist()
    for row, end in enumerate(ends):
        if min(end - ends[kept[-1]], ends[-1] - end) >= CROWDED:
            kept.append(row)
    knots = np.array(ends)[[*kept, -1]]
    marks = np.concatenate([[0], np.cumsum(np.ceil(np.diff(knots)))]).astype(int)
    s = np.interp(np.interp(np.arange(marks[-1] + 1), marks, knots), counts, plain.s)
    s[marks] = rows[[*kept, -1]]
    return s


def _widest(
    s: Array, window: float, averaged: Callable[[Array], Polyline], strays: Callable[[Polyline], Array]
) -> Polyline:
    """Narrow the windows wherever the result strays. A negative one asks for no change at all."""
    windows = np.minimum(window, TAPER * np.minimum(s, s[-1] - s))
    for _ in range(ROUNDS):
        joints = averaged(windows)
        after = np.searchsorted(s, strays(joints))
        near = np.union1d(after - 1, after)
        if not (windows[near] >= 0).any():
            return joints
        wide = windows[near]
        windows[near] = np.where(wide > window / 20, wide / 3, np.where(wide > 0, 0.0, -1.0))
        free = np.maximum(windows, 0.0)
        forwards = np.minimum.accumulate(free - TAPER * s) + TAPER * s
        backwards = np.minimum.accumulate((free + TAPER * s)[::-1])[::-1] - TAPER * s
        windows = np.minimum(windows, np.maximum(np.minimum(forwards, backwards), 0.0))
    return averaged(np.full(len(s), -1.0))
