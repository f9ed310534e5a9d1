"""Following every path to its end, retrying those that go wrong, and accounting for all of them."""

import cmath
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sewpoly.finders.homotopy.phcpack import CAREFUL, DOUBLE_DOUBLE, QUICK, Effort, OutOfTime
from sewpoly.finders.homotopy.roots import (
    REMOTE,
    SAME_ROOT,
    Mask,
    conjugates,
    examine,
    first_of_each,
    remoteness,
    separations,
)
from sewpoly.finders.homotopy.system import Complex, System
from sewpoly.kinematics.rotations import Array

Track = Callable[[Complex, complex, Effort], tuple[Array, Complex]]

_NEARLY_THERE = 0.99
_SIMPLE = 1e-5  # two paths cannot rightly end at a root whose conditioning is better than this
_SHARP = 1e-7  # a root with better conditioning comes out the same from every attempt
_MOST_DOUBLE_DOUBLE = 32  # paths; more trouble than this is not a matter of precision


@dataclass(frozen=True)
class Ends:
    """Where each path ended. It is converged, merged, diverged or failed, and only one of these."""

    points: Complex
    conditioning: Array
    at_root: Mask
    regular: Mask
    diverged: Mask

    @classmethod
    def judge(cls, system: System, target: Complex, t: Array, points: Complex) -> "Ends":
        examined = examine(system, target, points, steps=14)
        late, remote = t >= _NEARLY_THERE, remoteness(points) > REMOTE
        singular = late & ~remote & examined.solved & (remoteness(examined.points) <= REMOTE)
        regular = late & examined.regular
        at_root = regular | singular
        diverged = ~at_root & late & remote & np.isfinite(points).all(axis=1)
        return cls(examined.points, examined.conditioning, at_root, regular, diverged)

    def updated(self, paths: Mask, other: "Ends", better: Mask) -> "Ends":
        """With the ends of `paths` taken from `other`, where it is `better`."""
        fields = {name: values.copy() for name, values in vars(self).items()}
        for name, values in fields.items():
            values[np.flatnonzero(paths)[better]] = getattr(other, name)[better]
        return replace(self, **fields)

    @property
    def converged(self) -> Mask:
        first = self.at_root.copy()
        first[self.at_root] = first_of_each(self.points[self.at_root])
        return first

    @property
    def merged(self) -> Mask:
        return self.at_root & ~self.converged

    @property
    def failed(self) -> Mask:
        return ~self.at_root & ~self.diverged

    @property
    def crowded(self) -> Mask:
        """Every path that shares its root: any of them may be the one that jumped."""
        return self.at_root & (
            ((separations(self.points, self.points) <= SAME_ROOT) & self.at_root).sum(axis=1) > 1
        )

    @property
    def jumped(self) -> Mask:
        return self.crowded & (self.conditioning > _SIMPLE)

    @property
    def lost(self) -> int:
        return int((self.failed | (self.merged & self.jumped)).sum())

    @property
    def unpaired(self) -> int:
        """The target is real, so a root whose conjugate is absent shows that a root is missing."""
        sharp = self.points[self.converged & (self.conditioning > _SHARP)]
        nearest = separations(conjugates(sharp), self.points[self.at_root]).min(axis=1, initial=np.inf)
        return int((nearest > 1e-4).sum())

    def counts(self) -> dict[str, int]:
        return {
            name: int(getattr(self, name).sum()) for name in ("converged", "diverged", "failed", "merged")
        }


def follow(
    system: System, target: Complex, roots: Complex, track: Track, rng: np.random.Generator, attempts: int
) -> tuple[Ends, int]:
    """The ends of the paths from `roots`, and the number of values of γ that were used."""

    def ends_of(paths: Mask, gamma: complex, effort: Effort) -> Ends:
        return Ends.judge(system, target, *track(roots[paths], gamma, effort))

    def retried(ends: Ends, paths: Mask, gamma: complex, effort: Effort) -> Ends:
        """With the same γ, so that they are the same paths."""
        if paths.any():
            with suppress(OutOfTime):
                again = ends_of(paths, gamma, effort)
                return ends.updated(paths, again, ~again.failed)
        return ends

    def attempt() -> Ends:
        gamma = cmath.exp(1j * rng.uniform(-1.2, 1.2))  # near -1 the path would pass through infinity
        ends = ends_of(np.ones(len(roots), bool), gamma, QUICK)
        ends = retried(ends, ~ends.regular | ends.crowded, gamma, CAREFUL)
        stubborn = ends.failed | ends.jumped
        if stubborn.sum() <= _MOST_DOUBLE_DOUBLE:
            ends = retried(ends, stubborn, gamma, DOUBLE_DOUBLE)
        return ends

    best, used = attempt(), 1
    with suppress(OutOfTime):
        while used < attempts and (best.lost or best.unpaired):
            best, used = _combined(best, attempt()), used + 1
    return best, used


def _combined(first: Ends, second: Ends) -> Ends:
    """The better attempt, with roots that only the other one reached credited to its lost paths."""
    best, other = sorted([first, second], key=lambda ends: (ends.lost, -ends.converged.sum()))
    nearest = separations(other.points, best.points[best.at_root]).min(axis=1, initial=np.inf)
    new = np.flatnonzero(other.converged & (other.conditioning > _SHARP) & (nearest > 10 * SAME_ROOT))
    vacant = np.concatenate([np.flatnonzero(paths) for paths in (best.failed, best.merged, best.diverged)])
    fields = {}
    for name, values in vars(best).items():
        found = getattr(other, name)[new]
        fields[name] = np.concatenate(
            [values, found[len(vacant) :]]
        )  # an unsettled start may yield extra roots
        fields[name][vacant[: len(new)]] = found[: len(vacant)]
    return Ends(**fields)
