"""All roots of one random member of an arm's system.

Monodromy collects them for a relative of the arm: the same axes, but random lengths. On the arm itself it
could stall: a nearly special arm has remote roots that few loops reach, and a special one may have roots that
no loop reaches, such as those with a straight elbow. The equations are linear in the lengths, so one more
homotopy brings the roots home. This walks thousands of paths, so it moves them together in NumPy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sewpoly.finders.homotopy.equations import Equations, system_of
from sewpoly.finders.homotopy.roots import (
    REMOTE,
    Mask,
    examine,
    first_of_each,
    remoteness,
    scales,
    solve_each,
)
from sewpoly.finders.homotopy.system import Complex, System
from sewpoly.kinematics.rotations import Array

_QUIET_LOOPS = 16  # a loop finds a missing root about every other time
_MOST_LOOPS = 60
_QUIET_MOVES = 2
_MOST_MOVES = 10
_SEEDS = 400
_MOST_STEPS = 400
_SAME_ROOT = 1e-3  # the roots of a random member are far apart

Report = Callable[[int], None]


class Start(NamedTuple):
    """A member of a system, with its regular roots."""

    parameters: Complex
    roots: Complex
    generic_count: int  # the relative's; the roots that the arm lacks went to infinity
    settled: bool  # false if there were signs of more roots


def make_start(equations: Equations, report: Report) -> Start:
    """Always the same for one system. `report` hears the count so far, before each loop."""
    rng = np.random.default_rng(0)
    system, relative = equations.system, system_of(equations.geometry.relative(rng))
    parameters = _random_parameters(system, rng)
    parameters.imag *= 0.4  # nearer to real queries, where fewer roots are remote
    known, settled = _monodromy(relative, parameters, equations.most_roots, rng, report)

    own = system.coefficients(parameters)
    line = relative.coefficients(parameters), relative.embedded(system, own)
    roots, quiet = known[:0], 0
    for _ in range(_MOST_MOVES):
        report(len(roots))
        before = len(roots)
        ends = _track(relative, *line, known, np.exp(1j * rng.uniform(-1.5, 1.5)))
        roots, arrived = _joined(system, own, roots, ends)
        accounted = bool((arrived | (remoteness(ends) > REMOTE)).all())
        quiet = 0 if len(roots) > before else quiet + accounted
        if len(roots) == len(known) or quiet == _QUIET_MOVES:
            return Start(parameters, roots, len(known), settled)
    return Start(parameters, roots, len(known), False)


def _monodromy(
    system: System, parameters: Complex, bound: int | None, rng: np.random.Generator, report: Report
) -> tuple[Complex, bool]:
    """The roots, and whether the search settled: by reaching `bound`, or by many loops without a new root."""
    home = system.coefficients(parameters)
    roots, quiet, enough = np.empty((0, len(system.unknowns)), complex), 0.0, float(_QUIET_LOOPS)
    for _ in range(_MOST_LOOPS):
        report(len(roots))
        before = len(roots)
        if before:  # out along half a circle, and back along the other half
            away = system.coefficients(_random_parameters(system, rng))
            ends = _track(system, away, home, _track(system, home, away, roots, 1j), 1j)
        else:
            ends = _newton_from_anywhere(system, home, rng)
        roots, arrived = _joined(system, home, roots, ends)
        if len(roots) > before:
            quiet, enough = 0, max(enough, 4 * quiet)  # a late find shows that these loops mix poorly
        else:
            quiet += arrived.mean() if before else 1
        if len(roots) == bound or quiet >= enough:
            return roots, True
    return roots, False


def _joined(system: System, coefficients: Complex, roots: Complex, ends: Complex) -> tuple[Complex, Mask]:
    """The roots with any new one among `ends`, and which of `ends` are roots."""
    examined = examine(system, coefficients, ends, steps=4)
    roots = np.vstack([roots, examined.points[examined.regular]])
    return roots[first_of_each(roots, _SAME_ROOT)], examined.regular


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


def _track(system: System, start: Complex, target: Complex, points: Complex, gamma: complex) -> Complex:
    """Where the paths of γ(1 - t)·start + t·target end or stall, in no order."""
    origin, slope = system.member(gamma * start), system.member(target - gamma * start)

    def direction(x: Complex, t: Array, correcting: bool = False) -> Complex:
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
            good = (error < 1e-2) & (left < 0.03 * error + 1e-5)
            points, t = np.where(good, guess + first + second, points), np.where(good, t + h, t)
            step = h * np.where(good, np.clip((2e-3 / error) ** 0.2, 0.6, 2), 0.4)
            arrived = t[:, 0] >= 1 - 1e-14
            going = ~arrived & (step[:, 0] > 1e-9)
            ends.append(points[~going])
            points, t, step = points[going], t[going], step[going]
    return np.vstack([*ends, points])
