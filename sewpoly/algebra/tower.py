"""Elimination by successive resultants, and back-substitution, for systems that are nearly triangular."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from flint import acb, arb, fmpz_poly

from sewpoly.algebra.eliminant import BITS, Branch, Eliminant, Root, angle, complex_roots, size, unit_root
from sewpoly.algebra.halfangle import NAMES, TANGENTS, Degenerate, Form, stripped
from sewpoly.algebra.vectors import Vector
from sewpoly.kinematics.precision import working_precision

# Two double roots on the way leave a quarter of the working bits.
_ZERO = arb(2) ** -(BITS // 5)


@dataclass(frozen=True)
class Tower:
    """`equations` fix the variables of `order` one after another, each by a quadratic, given the first."""

    equations: Sequence[Form]
    order: Sequence[str]
    omitted: tuple[int, ...]


def resultant(quadratic: Form, other: Form, name: str) -> Form:
    """Sylvester's resultant for the nominal degrees, so that a common root at q = π counts."""
    if quadratic.degrees.get(name) != 2:
        raise Degenerate(f"the equation that should fix {name} does not depend on it")
    if name not in other.degrees:
        return other
    c, b, a = quadratic.coefficients(name)
    n = other.degrees[name]
    if a.is_zero():  # the roots are infinity and -c/b
        f = other.coefficients(name)
        poly = f[n] * sum(f[k] * (-c) ** k * b ** (n - k) for k in range(n + 1))
    else:  # the pseudo-remainder u·x + v, by Horner's rule
        *lower, v, u = other.coefficients(name)
        scale = a**0
        for coefficient in reversed(lower):
            scale *= a
            u, v = a * v - b * u, scale * coefficient - c * u
        poly = v * (a * v - b * u) + c * u * u
        for _ in lower:  # much quicker than one division by `scale`
            poly /= a
    names = (quadratic.degrees | other.degrees).keys() - {name}
    return stripped(poly, {x: n * quadratic.degrees.get(x, 0) + 2 * other.degrees.get(x, 0) for x in names})


def common_root(quadratics: Sequence[Form], name: str) -> Form:
    """The determinant that vanishes where three quadratics share a root; the last if it lacks `name`."""
    if name not in quadratics[-1].degrees:
        return quadratics[-1]
    if any(form.degrees.get(name) != 2 for form in quadratics):
        raise Degenerate(f"an equation that should fix {name} does not depend on it")
    a, b, c = (form.coefficients(name) for form in quadratics)
    poly = Vector(a).cross(Vector(b)) @ Vector(c)
    names = {x for form in quadratics for x in form.degrees} - {name}
    return stripped(poly, {x: sum(form.degrees.get(x, 0) for form in quadratics) for x in names})


def true_eliminant(tower: Tower, last_resultant: Form) -> Eliminant:
    """Keep the irreducible factors whose roots extend to solutions of the equations.

    The roots of one factor are conjugate over the rationals, so one of them speaks for all.
    """
    name = tower.order[0]
    whole = fmpz_poly([part.coeffs()[0] if part else 0 for part in last_resultant.coefficients(name)])
    if whole.is_zero():
        raise Degenerate("the SEW plane's equation vanishes identically")
    factors = [factor for factor, _ in whole.factor()[1]]
    with working_precision(BITS):
        extend = partial(_back_substitute, [_Numeric.of(form) for form in tower.equations], tower.order)
        kept = [f for f in factors if extend(unit_root(complex_roots(f)[0], acb(1)))]
        at_pi = whole.degree() < last_resultant.degrees.get(name, 0) and bool(extend((acb(1), acb(0))))
    polynomial = math.prod(kept, start=fmpz_poly([1]))
    return Eliminant(TANGENTS.index(name) + 1, polynomial, at_pi, extend, tower.omitted)


@dataclass(frozen=True)
class _Numeric:
    """A form with coefficients of at most 1, into which values are put one variable at a time."""

    terms: dict[tuple[int, ...], acb]
    degrees: dict[str, int]  # in the order of the exponents

    @classmethod
    def of(cls, form: Form) -> "_Numeric":
        largest, places = max(map(abs, form.poly.coeffs())), [NAMES.index(name) for name in form.degrees]
        terms = {tuple(int(p[i]) for i in places): acb(c) / largest for p, c in form.poly.terms()}
        return cls(terms, form.degrees)

    def at(self, name: str, root: Root) -> "_Numeric":
        if name not in self.degrees:
            return self
        place, degree, (x, w) = list(self.degrees).index(name), self.degrees[name], root
        powers = [x**k * w ** (degree - k) for k in range(degree + 1)]
        terms: dict[tuple[int, ...], acb] = {}
        for exponents, coefficient in self.terms.items():
            rest = exponents[:place] + exponents[place + 1 :]
            terms[rest] = terms.get(rest, 0) + coefficient * powers[exponents[place]]
        return _Numeric(terms, {key: value for key, value in self.degrees.items() if key != name})

    def size(self) -> arb:
        return max(map(size, self.terms.values()))


def _back_substitute(equations: list[_Numeric], order: Sequence[str], root: Root) -> list[Branch]:
    name, (x, w) = order[0], root
    with working_precision(BITS):
        if size(x * x + w * w if name in TANGENTS else w) < _ZERO:
            return []
        equations = [equation.at(name, root) for equation in equations]
        if any(not equation.degrees and equation.size() > _ZERO for equation in equations):
            return []
        here = {name: angle(root) if name in TANGENTS else complex(x / w)}
        if len(order) == 1:
            return [here]
        ready = [equation for equation in equations if equation.degrees == {order[1]: 2}]
        pivot = max(ready, key=_Numeric.size, default=None)
        if pivot is None or pivot.size() < _ZERO:
            raise Degenerate(f"the equations for {order[1]} vanish at a root")
        roots = _quadratic_roots(*(pivot.terms.get((k,), acb(0)) / pivot.size() for k in (2, 1, 0)))
        return [here | branch for r in roots for branch in _back_substitute(equations, order[1:], r)]


def _quadratic_roots(a: acb, b: acb, c: acb) -> list[Root]:
    """The distinct roots of a·x² + b·x·w + c·w²."""
    discriminant = (b * b - 4 * a * c).mid()
    if size(discriminant) < _ZERO * _ZERO:
        return [unit_root(-b, 2 * a) if size(a) > size(c) else unit_root(2 * c, -b)]
    root = discriminant.sqrt()
    half = -max(b + root, b - root, key=size) / 2
    return [unit_root(half, a), unit_root(c, half)]
