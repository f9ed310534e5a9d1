"""Solutions from the real roots of an exact eliminant."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar

import numpy as np

from sewpoly.algebra import elimination
from sewpoly.algebra.eliminant import Branch, Eliminant, angle
from sewpoly.algebra.elimination import Attempt, attempt_for, first_attempt, first_success
from sewpoly.finders.found import Algebra, Found, Rejected
from sewpoly.finders.three_joints import completions
from sewpoly.kinematics.families.family import GENERAL
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, joint_distance

NOT_REAL = "the other joints are complex"
NEGATIVE_DISTANCE = "negative |p_SW|, a root that squaring brought in"

_REAL = 1e-14  # the imaginary part that rounding leaves in a real angle, at most
_REACHES = 1e-6  # a completion's miss, in radians or as a share of the reach
_NEW_SOLUTION = 1e-7  # rad
_SINGULAR = 1e-7  # in the measures of `Singularities`
_NEW_SINGULAR_GUESS = 1e-3  # rad; Newton's iteration stops anywhere near a multiple root
_IDEALISED = 1e-9  # of the reach; the general elimination changes its input nearly as much


class Resultant:
    """Elimination in exact arithmetic, for six free joints, families 7 to 9, and any fixed S and W."""

    name: ClassVar[str] = "resultant"

    def obstacle(self, query: Query) -> str | None:
        return elimination.obstacle(query)

    def find(self, query: Query) -> Found:
        attempt = first_attempt(query)
        found, in_doubt = first_success(attempt, partial(_solve, query))
        has_general_form = query.psi is not None and query.robot.sew_line_is_fixed
        if in_doubt and attempt.change > _IDEALISED and has_general_form:
            note = f"the nearest arm of family {attempt.family} has other real roots, so it was not used"
            general = attempt_for(GENERAL, query)
            found, _ = first_success(replace(general, notes=(note, *general.notes)), partial(_solve, query))
        return found


@dataclass
class _Candidates:
    real: list[Array] = field(default_factory=list)
    guesses: list[Array] = field(default_factory=list)  # from roots that rounding may have made complex
    rejected: list[Rejected] = field(default_factory=list)


def _solve(query: Query, attempt: Attempt) -> tuple[Found, bool]:
    """The answer, and whether the attempt's real roots failed to match the query's one for one."""
    from sewpoly.finders.refine import NOT_CONVERGED, refine_and_filter  # not for `obstacle`: it loads numba

    eliminant, notes = attempt.eliminate()
    roots, candidates = eliminant.roots(), _Candidates()
    nearly_real = max(0.01, 20 * math.sqrt(attempt.change))  # a double root moves by the change's root
    for root, value in roots:
        if value is not None or abs(angle(root).imag) <= nearly_real:
            _collect(candidates, attempt.query, eliminant, eliminant.back_substitute(root), value is not None)
    dof = query.robot.dof
    real, guesses = ([q[:dof] for q in each] for each in (candidates.real, candidates.guesses))
    q, rejected = refine_and_filter(query, real)
    merged = len(candidates.real) - len(q) - len(rejected)
    extra = [x for x in refine_and_filter(query, guesses)[0] if _is_new(x, q)]
    regular, singular = _by_regularity(query, q, extra)
    if merged:
        notes += (f"real candidates that led to a solution already found: {merged}",)
    if extra:
        notes += ("some solutions came from nearly real roots of the changed input",)
    if attempt.family in (8, 9):
        notes += ("the spherical joint is solved last: it doubles the solutions that the roots give",)
    if attempt.family == 6:
        notes += ("the wrist and the elbow are solved last: each doubles the solutions that the roots give",)
    algebra = Algebra(
        degree=eliminant.degree,
        variable=f"tan(q{eliminant.joint}/2)",
        real_roots=tuple(value for _, value in roots if value is not None),
        rejected=(*rejected, *(Rejected(each.q[:dof], each.reason) for each in candidates.rejected)),
        notes=notes,
        coefficients=(*map(int, eliminant.polynomial.coeffs()), *[0] * eliminant.has_root_at_pi),
    )
    in_doubt = bool(merged or extra) or any(root.reason == NOT_CONVERGED for root in rejected)
    warning = f"singular solutions: {len(singular)}; each is at or beside a multiple root or a continuum"
    found = Found(np.array(regular + singular).reshape(-1, dof), algebra, (warning,) if singular else ())
    return found, in_doubt


def _by_regularity(query: Query, q: Array, extra: list[Array]) -> tuple[list[Array], list[Array]]:
    """The regular solutions, and the singular ones without near repeats."""
    regular: list[Array] = []
    singular: list[Array] = []
    for i, row in enumerate([*q, *extra]):
        if _regularity(query, row) > _SINGULAR:
            regular.append(row)
        elif _is_new(row, singular, _NEW_SOLUTION if i < len(q) else _NEW_SINGULAR_GUESS):
            singular.append(row)
    return regular, singular


def _regularity(query: Query, q: Array) -> float:
    robot = query.robot
    if query.psi is not None:
        return robot.singularities(q).nearest
    jacobian = robot.jacobian(q) / np.repeat([1.0, robot.reach], 3)[:, None]
    return float(np.linalg.svd(np.delete(jacobian, query.lock.joint if query.lock else [], 1))[1][-1])


def _collect(
    candidates: _Candidates, query: Query, eliminant: Eliminant, branches: list[Branch], is_real: bool
) -> None:
    """Sort what one root leads to. A real root always leaves a real candidate or a rejection."""
    real, failures = [], []
    for branch in branches:
        angles = np.array([branch.get(f"x{joint}", 0) for joint in range(1, 8)], dtype=complex)
        if query.lock:
            angles[query.lock.joint] = query.lock.angle
        imaginary = np.nan_to_num(angles.imag, posinf=0, neginf=0)
        ways = completions(query, angles.real, eliminant.omitted)
        if branch.get("r", 1).real < 0:
            failures.append(Rejected(ways[0][0], NEGATIVE_DISTANCE))
            continue
        least = min(miss for _, miss in ways)
        if is_real and least <= _REACHES and np.abs(imaginary).max() <= _REAL:
            best = [q for q, miss in ways if miss <= 3 * least + _REAL]  # both, for a spherical joint
            real += [q for i, q in enumerate(best) if _is_new(q, best[:i])]
            candidates.guesses += [q for q, miss in ways if 3 * least + _REAL < miss <= _REACHES]
            continue
        failures.append(Rejected(ways[0][0], NOT_REAL))
        for start in (angles.real + imaginary, angles.real - imaginary):
            candidates.guesses += [q for q, _ in completions(query, start, eliminant.omitted)]
    candidates.real += real
    if is_real and not real:
        candidates.rejected += failures[:1]


def _is_new(q: Array, known: Array | list[Array], distance: float = _NEW_SOLUTION) -> bool:
    return not len(known) or joint_distance(known, q).min() > distance
