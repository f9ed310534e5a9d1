"""Sixteen small least-squares problems at once, by normal equations. Nothing here is trusted."""

from sewpoly.jit import inner
from sewpoly.proof.lanes import Lanes, fma, like, load, sqrt, store
from sewpoly.proof.scratch import COLUMNS, UNKNOWNS, Guess


@inner
def form_gram(guess: Guess, rows: int, columns: int) -> None:
    """The lower triangle of matrix·matrixᵀ, in blocks of 3×3 that stay in registers."""
    matrix, gram = guess.matrix, guess.gram
    for i in range(0, rows, 3):
        for j in range(0, i + 1, 3):
            aa = ab = ac = ba = bb = bc = ca = cb = cc = like(matrix, 0.0)
            for term in range(columns):
                p, q = i * COLUMNS + term, j * COLUMNS + term
                a, b, c = load(matrix, p), load(matrix, p + COLUMNS), load(matrix, p + 2 * COLUMNS)
                x, y, z = load(matrix, q), load(matrix, q + COLUMNS), load(matrix, q + 2 * COLUMNS)
                aa, ab, ac = fma(a, x, aa), fma(a, y, ab), fma(a, z, ac)
                ba, bb, bc = fma(b, x, ba), fma(b, y, bb), fma(b, z, bc)
                ca, cb, cc = fma(c, x, ca), fma(c, y, cb), fma(c, z, cc)
            for r, (x, y, z) in enumerate(((aa, ab, ac), (ba, bb, bc), (ca, cb, cc))):
                store(gram, (i + r) * UNKNOWNS + j, x)
                store(gram, (i + r) * UNKNOWNS + j + 1, y)
                store(gram, (i + r) * UNKNOWNS + j + 2, z)


@inner
def solve_gram(guess: Guess, rows: int, ridge: float, weight: Lanes) -> None:
    """y ← gram⁻¹·y, by Cholesky.

    Each pivot is kept above the rounding of the arithmetic (`ridge`) and of the row itself; otherwise
    rows that depend on each other would get huge multipliers, whose rounding no proof could bear.
    """
    gram, y = guess.gram, guess.y
    for j in range(rows):
        pivot, noise = j * UNKNOWNS + j, load(guess.noise, j)
        floor = fma(load(gram, pivot), ridge, noise * noise * weight)
        for i in range(j, rows):
            total = load(gram, i * UNKNOWNS + j)
            for k in range(j):
                total = fma(-load(gram, i * UNKNOWNS + k), load(gram, j * UNKNOWNS + k), total)
            if i == j:
                store(gram, pivot, 1.0 / sqrt(abs(total) + floor))
            else:
                store(gram, i * UNKNOWNS + j, total * load(gram, pivot))
        total = load(y, j)
        for k in range(j):
            total = fma(-load(gram, j * UNKNOWNS + k), load(y, k), total)
        store(y, j, total * load(gram, pivot))
    for j in range(rows - 1, -1, -1):
        solved = load(y, j) * load(gram, j * UNKNOWNS + j)
        store(y, j, solved)
        for k in range(j):
            store(y, k, fma(-load(gram, j * UNKNOWNS + k), solved, load(y, k)))
