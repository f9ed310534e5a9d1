"""Determinants of quadratic matrix polynomials modulo primes, and integer polynomials from their images."""

import itertools
import random
from collections.abc import Iterable, Iterator
from typing import Any

from flint import fmpz, fmpz_mat, fmpz_poly, nmod_mat, nmod_poly

from sewpoly.algebra.halfangle import Degenerate

MOST_PRIMES = 4000  # several times what fourteen figures need
_COMBINATIONS = 7


def primes() -> Iterator[int]:
    candidates = (n for n in itertools.count(2**62 - 1, -2) if fmpz(n).is_probable_prime())
    return itertools.islice(candidates, MOST_PRIMES)


class Pencil:
    """A square matrix M0 + M1·x + M2·x² of integers."""

    def __init__(self, m0: fmpz_mat, m1: fmpz_mat, m2: fmpz_mat) -> None:
        n = m0.nrows()
        self.parts = m0, m1, m2
        self._lower = -fmpz_mat([a + b for a, b in zip(m0.tolist(), m1.tolist(), strict=True)])
        self._shift = fmpz_mat([[int(j == i + n) for j in range(2 * n)] for i in range(2 * n)])
        self._to_lower_half = fmpz_mat([[int(i == j + n) for j in range(n)] for i in range(2 * n)])

    def determinant(self, prime: int) -> nmod_poly:
        """Made monic: the characteristic polynomial of the block companion matrix."""
        try:
            rows = nmod_mat(self.parts[2], prime).solve(nmod_mat(self._lower, prime))
        except ZeroDivisionError:
            raise Degenerate("the resultant or its leading coefficient vanishes") from None
        return (nmod_mat(self._shift, prime) + nmod_mat(self._to_lower_half, prime) * rows).charpoly()


def lifted(images: Iterable[nmod_poly]) -> fmpz_poly:
    """The primitive polynomial whose monic images these are, once a further prime confirms it."""
    residues, modulus, guess, next_guess = fmpz_poly(), fmpz(1), None, 4
    for count, image in enumerate(images, 1):
        prime = image.modulus()
        if count > 1 and image.degree() != residues.degree():
            raise Degenerate("the eliminant's degree differs from prime to prime")
        if guess and nmod_poly(guess, prime) == image * int(guess.leading_coefficient() % prime):
            return guess // guess.content() * (1 if guess.leading_coefficient() > 0 else -1)
        correction = (image - nmod_poly(residues, prime)) * pow(int(modulus % prime), -1, prime)
        residues += fmpz_poly([int(c) for c in correction.coeffs()]) * modulus
        modulus, guess = modulus * prime, None
        if count == next_guess:
            guess, next_guess = _cleared(residues, modulus), count + 2 + count // 7
    raise Degenerate("the eliminant's coefficients are too long")


def _cleared(residues: fmpz_poly, modulus: fmpz) -> fmpz_poly:
    """Guess the common denominator from several coefficients at once: it takes half as many primes."""
    weights, coefficients = random.Random(modulus.bit_length()), residues.coeffs()
    count = min(_COMBINATIONS, residues.degree())
    mixed = [sum(weights.randrange(256) * c for c in coefficients) % modulus for _ in range(count)]
    rows: list[list[Any]] = [
        [1, *mixed],
        *([modulus * int(i == j) for j in range(count + 1)] for i in range(1, count + 1)),
    ]
    denominator, half = fmpz_mat(rows).lll()[0, 0], modulus // 2
    return fmpz_poly([(c * denominator + half) % modulus - half for c in coefficients])
