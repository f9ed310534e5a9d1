"""Sparse polynomials with complex coefficients and negative powers, for use inside NumPy object arrays."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

Monomial = tuple[tuple[str, int], ...]  # (name, power), sorted by name


class Laurent:
    def __init__(self, terms: Mapping[Monomial, complex]) -> None:
        self.terms = {monomial: value for monomial, value in terms.items() if value != 0}

    @classmethod
    def variable(cls, name: str, power: int = 1) -> "Laurent":
        return cls({((name, power),): 1})

    @classmethod
    def of(cls, value: Any) -> "Laurent":
        return value if isinstance(value, Laurent) else cls({(): complex(value)})

    def __add__(self, other: Any) -> "Laurent":
        terms = defaultdict(complex, self.terms)
        for monomial, value in Laurent.of(other).terms.items():
            terms[monomial] += value
        return Laurent(terms)

    def __mul__(self, other: Any) -> "Laurent":
        terms: dict[Monomial, complex] = defaultdict(complex)
        for right, factor in Laurent.of(other).terms.items():
            for left, value in self.terms.items():
                terms[_product(left, right)] += value * factor
        return Laurent(terms)

    def __neg__(self) -> "Laurent":
        return self * -1

    def __sub__(self, other: Any) -> "Laurent":
        return self + -other

    def __rsub__(self, other: Any) -> "Laurent":
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


def _product(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    powers = Counter(dict(left))
    powers.update(dict(right))
    return tuple(sorted(item for item in powers.items() if item[1]))
