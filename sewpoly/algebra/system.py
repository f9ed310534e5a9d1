"""A query's half-angle polynomial system, to take elsewhere."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from flint import fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from sewpoly.algebra import elimination
from sewpoly.algebra import full as all_joints
from sewpoly.algebra.halfangle import NAMES, TANGENTS, Degenerate, Form
from sewpoly.algebra.rational import rational_query
from sewpoly.algebra.writers import WRITERS
from sewpoly.errors import InputError, MethodUnavailable
from sewpoly.kinematics.query import Query, make_query
from sewpoly.kinematics.robot import Robot

_LONGEST_NAME = 60


@dataclass(frozen=True, eq=False, repr=False)
class PolynomialSystem:
    """As many polynomials as variables, with integer coefficients. x1, x2 … are tan(q1/2), tan(q2/2) …."""

    title: str
    variables: tuple[str, ...]
    notes: tuple[str, ...]  # what was rounded or idealised, and how to read the roots
    _polynomials: tuple[fmpz_mpoly, ...]
    _query: Query

    def to_flint(self) -> list[Any]:
        """Each polynomial as an `fmpz_mpoly`; an eliminant is an `fmpz_poly`."""
        if len(self.variables) > 1:
            return [poly + 0 for poly in self._polynomials]  # copies: FLINT's polynomials are mutable
        return [fmpz_poly([poly[(k,)] for k in range(poly.total_degree() + 1)]) for poly in self._polynomials]

    def to_sympy(self) -> list[Any]:
        """Each polynomial as a `sympy.Poly` in all the variables."""
        import sympy

        symbols = sympy.symbols(list(self.variables))
        return [
            sympy.Poly.from_dict({tuple(map(int, p)): int(c) for p, c in poly.terms()}, symbols, domain="ZZ")
            for poly in self._polynomials
        ]

    def to_text(self, format: str) -> str:
        """An input file for "phcpack", "msolve", "singular" or "sympy"."""
        if not isinstance(format, str) or format not in WRITERS:
            raise InputError(f"there is no format {format!r}; choose from {', '.join(WRITERS)}")
        # Percent-encoded, a name cannot end a comment, start a section or declare an encoding.
        name = quote(self._query.robot.name[:_LONGEST_NAME], safe="", errors="replace")
        ours = [note for note in self.notes if note not in self._query.notes]  # those quote the user's text
        comments = [f"{self.title} of the robot {name}", *ours]
        plain = [line.replace("ψ", "psi").replace("π", "pi") for line in comments]
        return WRITERS[format](self.variables, [list(poly.terms()) for poly in self._polynomials], plain)

    def eliminant(self) -> "PolynomialSystem":
        """The query's squarefree polynomial in one joint. Raises `MethodUnavailable` where there is none."""
        if reason := elimination.obstacle(self._query):
            raise MethodUnavailable(f"there is no eliminant, so write the system itself: {reason}")
        attempt = elimination.first_attempt(self._query)
        found, notes = elimination.first_success(attempt, elimination.Attempt.eliminate)
        name = TANGENTS[found.joint - 1]
        both = "" if self._query.psi is None else "; the roots cover both ψ and ψ + π"
        notes += (f"{name} = tan(q{found.joint}/2){both}",)
        if found.has_root_at_pi:
            notes += (f"q{found.joint} = π is one more root, at infinity",)
        terms: dict[tuple[int, ...], Any] = {(k,): c for k, c in enumerate(found.polynomial.coeffs())}
        polynomial = fmpz_mpoly_ctx.get([name], "lex").from_dict(terms)
        title = f"Eliminant of degree {found.degree}"
        return PolynomialSystem(title, (name,), self._query.notes + notes, (polynomial,), self._query)

    def __repr__(self) -> str:
        return f"<PolynomialSystem in {', '.join(self.variables)}>"


def polynomial_system(
    robot: Robot, pose: Any, *, psi: Any = None, lock: Any = None, full: bool = False, saturate: bool = False
) -> PolynomialSystem:
    """The half-angle equations of a query: in four joints for families 7 to 9, else in all of them.

    `full` asks for all the joints, on the arm as given. `saturate` adds the equation t·∏(1 + x_i²) = 1,
    which removes the solutions at x_i = ±i: they are no angles, and there may be infinitely many.
    """
    query = make_query(robot, pose, psi, lock)
    title, forms, notes = (None if full else _in_four_joints(query)) or _in_all_joints(query)
    names = [name for name in NAMES if any(name in form.degrees for form in forms)]
    variables = (*names, "t") if saturate else tuple(names)
    ring = fmpz_mpoly_ctx.get(variables, "lex")
    polynomials = [form.poly.project_to_context(ring) for form in forms]
    if saturate:
        poles = (1 + ring.gen(i) ** 2 for i, name in enumerate(names) if name in TANGENTS)
        polynomials.append(math.prod(poles, start=ring.gens()[-1]) - 1)
    notes += ("xi = tan(qi/2), so a solution with a joint at π lies at infinity",)
    if query.psi is not None:
        notes += ("the roots cover both ψ and ψ + π",)
    if not saturate:
        notes += (
            "the roots with xi = +/-i are no angles, and may be infinitely many: saturate to remove them",
        )
    if "r" in names:
        notes += ("r = |p_SW|; discard the roots with r < 0",)
    return PolynomialSystem(title, variables, query.notes + notes, tuple(polynomials), query)


def _in_four_joints(query: Query) -> tuple[str, list[Form], tuple[str, ...]] | None:
    if query.psi is None or elimination.obstacle(query):
        return None
    attempt = elimination.first_attempt(query)
    if attempt.family in (7, 8, 9) and attempt.change <= elimination.NEARLY_IDEAL:
        with suppress(Degenerate):
            problem = rational_query(attempt.query)
            forms = elimination.MODULES[attempt.family].equations(problem)
            if len({name for form in forms for name in form.degrees}) == len(forms):
                return f"Half-angle system (family {attempt.family})", forms, attempt.notes + problem.notes
    return None


def _in_all_joints(query: Query) -> tuple[str, list[Form], tuple[str, ...]]:
    problem = rational_query(query.padded)
    return "Half-angle system (all joints)", all_joints.equations(problem), problem.notes
