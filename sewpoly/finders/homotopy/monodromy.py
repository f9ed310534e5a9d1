"""All roots of one random member of a system, by monodromy.

This runs once an arm and walks thousands of paths, so it moves them together in NumPy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sewpoly.finders.homotopy.roots import examine, first_of_each, scales, solve_each
from sewpoly.finders.homotopy.system import Complex, System

QUIET_LOOPS = 20  # a loop finds a missing root about every other time
_MOST_LOOPS = 60
_MOST_STRAYS = 3
_HOMES = 3
_SEEDS = 400
_MOST_STEPS = 400


class Start(NamedTuple):
    """A member of a system, with its regular roots."""

    parameters: Complex
    roots: Complex
    settled: bool  # false if there were signs of more roots


def make_start(system: System, bound: int | None, report: Callable[[int], None]) -> Start:
    """Always the same for one system. `report` hears the count so far before each loop.

    The search settles on reaching `bound`, or after QUIET_LOOPS loops in a row that bring no new root.
    """
    rng, tried = np.random.default_rng(0), []
    for _ in range(_HOMES):
        tried.append(_collect(system, bound, rng, report))
        if tried[-1].settled:
            break
    return max(reversed(tried), key=lambda start: len(start.roots))


def _collect(
    system: System, bound: int | None, rng: np.random.Generator, report: Callable[[int], None]
) -> Start:
    parameters = _random_parameters(system, rng)
    home = system.coefficients(parameters)
    roots = np.empty((0, len(system.unknowns)), complex)
    quiet, strays = 0.0, 0
    for _ in range(_MOST_LOOPS):
        report(len(roots))
        known = len(roots)
        if known:
            away = system.coefficients(_random_parameters(system, rng))
            ends = _track(system, away, home, _track(system, home, away, roots))
        else:
            ends = _newton_from_anywhere(system, home, rng)
        examined = examine(system, home, ends, steps=3)
        roots = np.vstack([roots, examined.points[examined.regular]])
        roots = roots[first_of_each(roots, 1e-5)]
        if len(roots) > known:
            quiet = 0
        elif known:
            quiet += examined.regular.sum() / known  # a loop counts for the share of its paths that came back
            strays += not examined.regular.all()  # a sign of a root too remote for double precision
        else:
            strays += 1
        if len(roots) == bound or quiet >= QUIET_LOOPS:
            return Start(parameters, roots, True)
        if strays >= _MOST_STRAYS:
            break
    return Start(parameters, roots, False)


def _random_parameters(system: System, rng: np.random.Generator) -> Complex:
    return _gaussian(rng, (system.parameter_count,)) * 0.6


def _gaussian(rng: np.random.Generator, shape: tuple[int, ...]) -> Complex:
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def _newton_from_anywhere(system: System, coefficients: Complex, rng: np.random.Generator) -> Complex:
    """Many of the roots, cheaply, so that fewer loops are needed."""
    member = system.member(coefficients)
    points = _gaussian(rng, (_SEEDS, len(system.unknowns)))
    points[:, :7] = np.exp(0.7 * rng.normal(size=(_SEEDS, 7)) + 2j * np.pi * rng.random((_SEEDS, 7)))
    with np.errstate(all="ignore"):
        for _ in range(4):  # fit the other unknowns to the joints; the last equation decides none of them
            augmented = system.evaluate(member, system.monomials(points))[:, :-1, 7:]
            points[:, 7:] -= solve_each(augmented[..., :-1].conj().mT @ augmented)
        for _ in range(50):
            step = solve_each(system.evaluate(member, system.monomials(points)))
            size = (np.abs(step) / scales(points)).max(axis=1)
            points = points - step * np.minimum(1, 0.7 / size)[:, None]
    return points[size < 1e-6]


def _track(system: System, start: Complex, target: Complex, points: Complex) -> Complex:
    """The ends of the paths that get through, along a half circle; the way back takes the other half."""
    origin, slope = system.member(1j * start), system.member(target - 1j * start)

    def direction(x: Complex, t: Complex, correcting: bool = False) -> Complex:
        monomials = system.monomials(x)
        change = system.evaluate(slope, monomials)
        augmented = system.evaluate(origin, monomials) + t[..., None] * change
        if not correcting:
            augmented[..., -1] = change[..., -1]
        return -solve_each(augmented)

    ends = [points[:0]]
    t, step = np.zeros((len(points), 1)), np.full((len(points), 1), 0.03)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            if not len(points):
                break
            h = np.minimum(step, 1 - t)
            k1 = direction(points, t)
            k2 = direction(points + h / 2 * k1, t + h / 2)
            k3 = direction(points + h / 2 * k2, t + h / 2)
            k4 = direction(points + h * k3, t + h)
            guess = points + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            first = direction(guess, t + h, correcting=True)
            second = direction(guess + first, t + h, correcting=True)
            error, left = (np.max(np.abs(d) / scales(points), axis=1, keepdims=True) for d in (first, second))
            good = (error < 1e-2) & (left < 0.03 * error + 1e-8)
            points, t = np.where(good, guess + first + second, points), np.where(good, t + h, t)
            step = h * np.where(good, np.clip((2e-3 / error) ** 0.2, 0.6, 2), 0.4)
            arrived = t[:, 0] >= 1 - 1e-14
            going = ~arrived & (step[:, 0] > 1e-7)
            ends.append(points[~going & (t[:, 0] > 0.999)])
            points, t, step = points[going], t[going], step[going]
    return np.vstack(ends)
