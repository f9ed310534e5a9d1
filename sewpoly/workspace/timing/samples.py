"""A trajectory sampled at a controller's rate, slowed until the samples' own claim is proved."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.claim import Claim, Fault
from sewpoly.proof.plan.pace import PROVED, Pace, loads
from sewpoly.workspace.timing.curve import Curve, blended
from sewpoly.workspace.timing.polyline import Route, plain_route, refined
from sewpoly.workspace.timing.projection import misses_at, within_limits
from sewpoly.workspace.timing.remarks import Flags, Stretch, slow_stretches, timing_sentence
from sewpoly.workspace.timing.request import count_samples
from sewpoly.workspace.timing.schedule import Schedule

ROUNDS = 60  # of slowing down
FEWEST_BETWEEN = 6  # samples from one pinned row to the next


class Timed(NamedTuple):
    """With a fault, the samples are the last that were tried, and nothing is claimed."""

    q: Array
    at: Array
    time: Array
    slowed: tuple[Stretch, ...]
    fault: Fault | None
    pace: Pace

    def summary(self, unit: str) -> str:
        return timing_sentence(self.pace, float(self.time[-1]), self.slowed, unit)


def timed(claim: Claim, pace: Pace, q: Array, at: Array, go_on: Callable[[], Any] = lambda: None) -> Timed:
    """Time a proved trajectory. `go_on` is called between rounds, and may raise."""
    ends = [0, -1][: len(q)]
    if claim.fault(q[ends], at[ends], pace) is None:  # it hardly moves
        return Timed(q[ends], at[ends], pace.times(len(ends)), (), None, pace)
    route = plain_route(claim, pace, q, at)
    count_samples(pace, route.s[-1])
    route = refined(claim, route)
    curve = blended(claim, route)
    schedule = Schedule(claim, pace, route, curve)
    sampler = _Sampler(claim, pace, route, curve, schedule)
    for round_ in range(ROUNDS):
        go_on()
        if not schedule.solve():
            return Timed(q, at, pace.times(len(q)), (), Fault(0.0, "toppra could not time the path"), pace)
        count_samples(pace, schedule.times[-1])
        s, q, at, fails = sampler.sample()
        if not fails.any():
            break
        sampler.slow_down(s, q, at, fails, 2 + round_)
    start, stop = schedule.ramps()
    is_steady = (s[:-1] >= start) & (s[1:] <= stop)
    is_held_back = np.interp(s[:-1], schedule.s, sampler.is_held_back) > 0
    slowed = slow_stretches(claim, pace, q, at, is_steady, is_held_back)
    return Timed(q, at, pace.times(len(q)), slowed, claim.fault(q, at, pace), pace)


class _Sampler:
    """A segment that crosses a row cuts its corner, and lags if the rows are unevenly spaced.

    Where that breaks the claim the row is pinned: the time before it is stretched until it is a sample.
    """

    def __init__(self, claim: Claim, pace: Pace, route: Route, curve: Curve, schedule: Schedule) -> None:
        self.claim, self.pace, self.route, self.curve, self.schedule = claim, pace, route, curve, schedule
        self.pins = route.s[[0, -1]]
        self.is_held_back = np.zeros(len(schedule.s))

    def sample(self) -> tuple[Array, Array, Array, Flags]:
        """s, q and `at` for each sample, and whether the claim fails at it or on the way to the next."""
        claim = self.claim
        while True:
            s = self._places()
            q, at = within_limits(claim, self.curve.at(s)), np.maximum.accumulate(self.route.place(s))
            q[0] = self.route.joints.q[0]
            fails = np.isinf(claim.misses(q, at))
            if not self._pin_rows(at, np.flatnonzero(fails[:-1])):
                break
        fails |= np.column_stack(loads(claim.path, self.pace, q, at)).max(axis=1) > PROVED
        return s, q, at, fails | claim.touches(q, 0.01)

    def _places(self) -> Array:
        times = self.schedule.time_at(self.pins) * self.pace.rate
        counts = np.maximum(np.ceil(np.diff(times)), 1)
        marks = np.concatenate([[0], np.cumsum(counts)]).astype(int)
        ticks = np.arange(marks[-1] + 1)
        stretch, share = np.divmod(np.interp(ticks, marks, np.arange(len(marks))), 1)
        eased = stretch + share * share * (3 - 2 * share)  # the delay grows smoothly from pin to pin
        delays = np.interp(eased, np.arange(len(marks)), marks - times)
        s = self.schedule.s_at((ticks - delays) / self.pace.rate)
        s[marks] = self.pins
        return s

    def _pin_rows(self, at: Array, failing: Any) -> bool:
        """In each failing segment, the row at which the legs' lengths or directions change most."""
        path, pins, count = self.claim.path, self.pins.tolist(), len(self.pins)
        motions = np.column_stack([path.shifts / self.claim.course.span, path.turns])
        kinks = np.linalg.norm(np.diff(motions, axis=0, prepend=motions[:1]), axis=1)
        spans = zip(at[failing].astype(int) + 1, np.ceil(at[failing + 1]).astype(int), strict=True)
        rows = [first + kinks[first:end].argmax() for first, end in spans if first < end]
        s = self.route.s[np.searchsorted(self.route.places, rows)]
        times, taken = (self.schedule.time_at(places) * self.pace.rate for places in (s, self.pins))
        after, last = np.searchsorted(taken, times).clip(1, count - 1), -np.inf
        for place, time, i in zip(s, times, after, strict=True):
            if min(time - last, time - taken[i - 1], taken[i] - time) >= FEWEST_BETWEEN:
                pins.append(place)
                last = time
        self.pins = np.sort(pins)
        return len(pins) > count

    def slow_down(self, s: Array, q: Array, at: Array, fails: Flags, reach: int) -> None:
        """Within `reach` samples of each failure, and by more where the miss is larger."""
        schedule, failing = self.schedule, np.flatnonzero(fails)
        after = np.minimum(failing + 1, len(s) - 1)
        misses = misses_at(self.claim, (q[failing] + q[after]) / 2, (at[failing] + at[after]) / 2)
        firsts = np.searchsorted(schedule.s, s[np.maximum(failing - reach, 0)], "right") - 1
        lasts = np.searchsorted(schedule.s, s[np.minimum(after + reach, len(s) - 1)])
        shares = np.ones(len(schedule.s))
        for first, last, miss in zip(firsts, lasts, misses, strict=True):
            shares[first : last + 1] = np.minimum(shares[first : last + 1], 0.8 / max(miss, 1.0))
        is_slowed = (shares < 1) & (schedule.x > 0)
        schedule.ceilings[is_slowed] = (shares * schedule.x)[is_slowed]
        schedule.efforts[(shares[1:] < 1) & (shares[:-1] < 1)] *= 0.85
        self.is_held_back[is_slowed] = 1.0
