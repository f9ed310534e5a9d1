"""One query by homotopy: start system, paths, real solutions, and what must be said of them."""

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from sewpoly.errors import MethodUnavailable
from sewpoly.finders.found import Algebra, Found, Rejected
from sewpoly.finders.homotopy.equations import Equations
from sewpoly.finders.homotopy.monodromy import Start
from sewpoly.finders.homotopy.paths import Ends, follow
from sewpoly.finders.homotopy.phcpack import QUICK, Effort, OutOfTime, Tracker, find_python
from sewpoly.finders.homotopy.roots import SAME_ROOT, angles, remoteness
from sewpoly.finders.homotopy.settings import Settings
from sewpoly.finders.homotopy.starts import default_cache, start_for
from sewpoly.finders.homotopy.system import Complex
from sewpoly.finders.refine import refine_and_filter
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, joint_distance, wrap

OTHER_BRANCH = "wrong sign of the square root |p_SW|"


def run(settings: Settings, query: Query) -> Found:
    python, deadline = find_python(settings.python), time.monotonic() + settings.seconds
    equations, dof = Equations.of(query.robot, query.lock), query.robot.dof
    ideal = replace(query.padded, robot=equations.robot)
    try:
        start = _start(settings, equations, deadline)
        system = equations.system
        target = system.coefficients(equations.parameters(ideal))
        texts = system.text(system.coefficients(start.parameters)), system.text(target)
        tracker = Tracker(python, system.unknowns, *texts, deadline)

        def track(points: Complex, gamma: complex, effort: Effort) -> tuple[Array, Complex]:
            label = "tracking" if effort is QUICK else "retrying"
            with _bar(settings, desc=label, total=len(points), unit=" paths") as bar:
                return tracker.track(points, gamma, effort, lambda count: bar.update(count - bar.n))

        ends, used = follow(
            system, target, start.roots, track, np.random.default_rng(settings.seed), settings.attempts
        )
    except OutOfTime:
        raise MethodUnavailable(
            f"homotopy did not finish in {settings.seconds:g} s; "
            "allow more with sewpoly.Homotopy(seconds=...), or choose another method"
        ) from None

    solutions, real, rejected = _real_solutions(query, equations, ends)
    warnings = _warnings(query, start, ends)
    roots = angles(ends.points[ends.converged])[:, :dof]
    algebra = Algebra(
        degree=len(ends.points),
        variable=f"tan(q{dof}/2)",
        real_roots=tuple(sorted(map(_half_tangent, real[:, -1]))),
        rejected=rejected,
        notes=(*_account(equations, start, ends, used), *warnings),
        complex_roots=np.array(sorted(roots, key=_in_order)).reshape(-1, dof),
        paths=ends.counts(),
    )
    return Found(solutions, algebra, warnings)


def _bar(settings: Settings, **options: Any) -> Any:
    return tqdm(disable=None if settings.progress is None else not settings.progress, leave=False, **options)


def _start(settings: Settings, equations: Equations, deadline: float) -> Start:
    layout = "start system, made once for this arm: {n} roots [{elapsed}]"
    with _bar(settings, bar_format=layout, delay=0.2, miniters=0) as bar:

        def report(count: int) -> None:
            bar.update(count - bar.n)
            if time.monotonic() > deadline:
                raise OutOfTime

        start = start_for(equations, Path(settings.cache or default_cache()), report)
    if not len(start.roots):
        raise MethodUnavailable(
            "homotopy found no isolated root for this arm at a random pose, so what it is given leaves it "
            "free to move; use subdivision, or with seven joints choose another lock or another elbow"
        )
    return start


def _real_solutions(
    query: Query, equations: Equations, ends: Ends
) -> tuple[Array, Array, tuple[Rejected, ...]]:
    """The solutions on the arm as given, the system's real roots, and those of them that are no solution."""
    roots, regular = ends.points[ends.converged], ends.regular[ends.converged]
    q, distance = angles(roots)[:, : query.robot.dof], remoteness(roots)
    principal = equations.on_principal_branch(roots)
    real = distance <= SAME_ROOT
    solutions, rejected = refine_and_filter(query, q[real & principal].real)

    # A pair of roots that is barely complex on the ideal arm may be real on the true one, to either side of
    # its real part. And a path to a curve of roots ends anywhere on it, though the curve has real points.
    near = q[~real & principal & (distance < (1.0 if _is_idealised(query) else 1e-4))]
    on_curves = q[~real & principal & ~regular]
    more, _ = refine_and_filter(query, np.vstack([near.real + near.imag, on_curves.real]))
    for extra in more:
        if not _among(solutions, extra):
            solutions = np.vstack([solutions, extra])

    mirrored = [each for each in wrap(q[real & ~principal].real) if not _among(solutions, each)]
    return solutions, q[real].real, (*rejected, *(Rejected(each, OTHER_BRANCH) for each in mirrored))


def _is_idealised(query: Query) -> bool:
    return query.robot.has_sew_angle and query.robot.family.deviation > 0


def _among(solutions: Array, q: Array) -> bool:
    return bool((joint_distance(solutions, q) <= SAME_ROOT).any())


def _half_tangent(angle: float) -> float:
    return math.inf if math.pi - abs(angle) < 1e-12 else math.tan(angle / 2)


def _in_order(q: Complex) -> list[float]:
    """Real roots first. Rounding keeps the order the same from one seed to the next."""
    return [*np.round([np.abs(q.imag).max(), *q.real, *q.imag], 6)]


def _account(equations: Equations, start: Start, ends: Ends, gammas: int) -> list[str]:
    notes = [f"paths were followed with {gammas} values of γ"] if gammas > 1 else []
    if start.generic_count != equations.most_roots:
        notes.append("the number of paths rests on monodromy finding no more roots: evidence, not proof")
    if len(start.roots) < start.generic_count:
        notes.append(
            f"an arm with these axes and random lengths has {start.generic_count} roots; this one's other "
            f"{start.generic_count - len(start.roots)} are at infinity, or too remote for double precision"
        )
    if ends.diverged.any():
        notes.append("a diverged path has no root at its end, or one too remote for double precision")
    return notes


def _warnings(query: Query, start: Start, ends: Ends) -> tuple[str, ...]:
    """Each reason why the roots may not be all of them."""
    notes = []
    if _is_idealised(query):
        family = query.robot.family
        notes.append(
            f"the complex roots are those of the nearest exact arm of family {family.number}, "
            f"{family.deviation:.2g} {query.robot.length_unit} away; this arm may have more"
        )
    if not start.settled or len(ends.points) > len(start.roots):
        notes.append(
            f"solutions may be missing: the homotopy's start system has {len(start.roots)} roots and signs "
            "of more, as happens when an arm is very close to a special one"
        )
    if ends.lost:
        notes.append(f"solutions may be missing: {ends.lost} of {len(ends.points)} paths failed or jumped")
    elif ends.unpaired:
        notes.append(
            f"solutions may be missing: {ends.unpaired} of the homotopy's roots lack their conjugates"
        )
    if singular := int((ends.at_root & (~ends.regular | ends.crowded) & ~ends.jumped).sum()):
        notes.append(
            f"paths to singular roots: {singular}; each is a multiple root, or one point of a continuum"
        )
    return tuple(notes)
