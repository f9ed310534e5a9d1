"""Square polynomial systems whose coefficients are affine in some parameters."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sewpoly.finders.homotopy.laurent import Laurent
from sewpoly.kinematics.rotations import Array

Complex = NDArray[np.complex128]

_CANCELLED = 1e-14  # a coefficient this small is what rounding left of a zero


class System:
    """Equations in named unknowns. Points are rows; a member of the family is a vector of coefficients."""

    def __init__(
        self, equations: Sequence[Laurent], unknowns: Sequence[str], parameters: Sequence[str]
    ) -> None:
        self.unknowns, self.parameter_count = tuple(unknowns), len(parameters)
        terms: dict[tuple[int, tuple[int, ...]], Complex] = {}
        for row, equation in enumerate(equations):
            for monomial, value in equation.terms.items():
                if abs(value) > _CANCELLED:
                    powers = dict(monomial)
                    term = row, tuple(powers.get(name, 0) for name in unknowns)
                    slot = next((i for i, name in enumerate(parameters, 1) if name in powers), 0)
                    terms.setdefault(term, np.zeros(1 + len(parameters), complex))[slot] += value
        self._places = {term: place for place, term in enumerate(terms)}
        lowest = np.zeros((len(equations), len(unknowns)), int)
        for row, exponents in terms:
            lowest[row] = np.minimum(lowest[row], exponents)
        self._terms = [(row, tuple((exponents - lowest[row]).tolist())) for row, exponents in terms]
        self._affine = np.array(list(terms.values()))
        self._index_monomials()

    def _index_monomials(self) -> None:
        """Lay out the sparse matrix that takes the monomials' values to the rows of [Jacobian | residual]."""
        size = len(self.unknowns)
        monomials: dict[tuple[int, ...], int] = {}
        entries = []
        for term, (row, exponents) in enumerate(self._terms):
            first = row * (size + 1)
            entries.append((first + size, monomials.setdefault(exponents, len(monomials)), term, 1))
            for j, power in enumerate(exponents):
                if power:
                    lowered = (*exponents[:j], power - 1, *exponents[j + 1 :])
                    entries.append((first + j, monomials.setdefault(lowered, len(monomials)), term, power))
        self._rows, self._columns, self._sources, self._powers = np.array(entries).T
        factors = [[j for j, power in enumerate(m) for _ in range(power)] for m in monomials]
        degree = max(map(len, factors))
        self._factors = np.array([each + [size] * (degree - len(each)) for each in factors]).T

    def coefficients(self, parameters: Complex) -> Complex:
        return self._affine @ np.concatenate([[1], parameters])

    def embedded(self, other: "System", coefficients: Complex) -> Complex:
        """A member of a system that has only some of this one's terms, as a member of this one."""
        wider = np.zeros(len(self._terms), complex)
        for term, value in zip(other._places, coefficients, strict=True):
            if term in self._places:  # any other is a zero, left over from rounding
                wider[self._places[term]] = value
        return wider

    def member(self, coefficients: Complex) -> csr_array:
        """The form of a member that `evaluate` takes."""
        size = len(self.unknowns)
        values = coefficients[self._sources] * self._powers
        return csr_array((values, (self._rows, self._columns)), (size * (size + 1), self._factors.shape[1]))

    def monomials(self, points: Complex) -> Complex:
        padded = np.vstack([points.T, np.ones(len(points))])
        values = padded[self._factors[0]]
        for factor in self._factors[1:]:
            values *= padded[factor]
        return values

    def evaluate(self, member: csr_array, monomials: Complex | Array) -> Complex:
        """[Jacobian | residual] at each point."""
        size = len(self.unknowns)
        return (member @ monomials).T.reshape(-1, size, size + 1)

    def text(self, coefficients: Complex) -> list[str]:
        """The equations as PHCpack reads them."""
        # PHCpack numbers the unknowns as it meets them, so the first equation meets them all, in order.
        rows: list[list[str]] = [[f"{name} - {name}" for name in self.unknowns]]
        rows += [[] for _ in self.unknowns[1:]]
        for (row, exponents), value in zip(self._terms, coefficients.tolist(), strict=True):
            powers = zip(self.unknowns, exponents, strict=True)
            monomial = "".join(f"*{name}^{power}" for name, power in powers if power)
            rows[row].append(f"({value.real:.17e}{value.imag:+.17e}*i){monomial}")
        return [" + ".join(row) + ";" for row in rows]
