"""Sixteen small least-squares problems at once. Nothing here is trusted.

Each pivot is kept above the rounding of the arithmetic (`ridge`) and of its row (`Program.noise`); otherwise
rows that depend on each other would get huge multipliers, whose rounding no proof could bear.
"""

from sewpoly.jit import inner
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import SIDE
from sewpoly.proof.kernel.lanes import (
    Lanes,
    fma,
    like,
    like_part,
    load,
    load_part,
    parts_in_row,
    sqrt,
    store,
    store_part,
)
from sewpoly.proof.kernel.scratch import AUGMENTED, LP_COLUMNS, LP_ROWS, TILE, Program


@inner
def factor_gram(
    program: Program, rows: int, columns: int, ridge: float, weight: Lanes, precise: bool
) -> None:
    """Factor A·W²·Aᵀ into `gram`, and put A·w in `sums`. A is `matrix`, and W = diag(w) `combination`.

    `weight` scales the squared noise. Forming that product loses half the digits, which `precise` avoids at
    a few times the cost.
    """
    if precise:
        _factor_by_gram_schmidt(program, rows, columns, ridge * ridge, weight)
    else:
        _add_to_gram(program, rows, 0, SIDE)  # one side at a time fits the processor's nearest cache
        _add_to_gram(program, rows, SIDE, columns)
        _factor_by_cholesky(program, rows, ridge, weight)


@inner
def _add_products(
    gram: Array, at: int, sign: float, a: Array, p: int, b: Array, q: int, stride: int, count: int
) -> None:
    """`_add_parts` for the products of a tile of a's rows with a tile of b's."""
    parts = parts_in_row(gram)
    for part in range(parts):
        aa = ab = ac = ba = bb = bc = ca = cb = cc = like_part(gram, 0.0)
        for term in range(count):
            u, v, w = _three_parts(a, (p + term) * parts + part, stride * parts)
            x, y, z = _three_parts(b, (q + term) * parts + part, stride * parts)
            aa, ab, ac = fma(u, x, aa), fma(u, y, ab), fma(u, z, ac)
            ba, bb, bc = fma(v, x, ba), fma(v, y, bb), fma(v, z, bc)
            ca, cb, cc = fma(w, x, ca), fma(w, y, cb), fma(w, z, cc)
        _add_parts(gram, at * parts + part, sign, aa, ab, ac)
        _add_parts(gram, (at + LP_ROWS) * parts + part, sign, ba, bb, bc)
        _add_parts(gram, (at + 2 * LP_ROWS) * parts + part, sign, ca, cb, cc)


@inner
def _three_parts(rows: Array, at: int, stride: int) -> tuple[Lanes, Lanes, Lanes]:
    return load_part(rows, at), load_part(rows, at + stride), load_part(rows, at + 2 * stride)


@inner
def _add_parts(gram: Array, at: int, sign: float, x: Lanes, y: Lanes, z: Lanes) -> None:
    """Add to a part of three entries, or subtract from it; a sign of zero overwrites it."""
    parts = parts_in_row(gram)
    if sign:
        u, v, w = _three_parts(gram, at, parts)
        x, y, z = fma(x, sign, u), fma(y, sign, v), fma(z, sign, w)
    store_part(gram, at, x)
    store_part(gram, at + parts, y)
    store_part(gram, at + 2 * parts, z)


@inner
def _store_three(rows: Array, at: int, x: Lanes, y: Lanes, z: Lanes) -> None:
    store(rows, at, x)
    store(rows, at + 1, y)
    store(rows, at + 2, z)


@inner
def _add_to_gram(program: Program, rows: int, first: int, last: int) -> None:
    """These columns' share of the lower triangle and of the sums."""
    matrix, weighted, sums, sign = (
        program.matrix[:],
        program.weighted[:],
        program.sums[:],
        1.0 if first else 0.0,
    )
    for i in range(0, rows, TILE):
        x = y = z = like(matrix, 0.0)
        if first:
            x, y, z = load(sums, i), load(sums, i + 1), load(sums, i + 2)
        for term in range(first, last):
            at, weight = i * LP_COLUMNS + term, load(program.combination, term)
            u, v, w = load(matrix, at), load(matrix, at + LP_COLUMNS), load(matrix, at + 2 * LP_COLUMNS)
            x, y, z, square = fma(u, weight, x), fma(v, weight, y), fma(w, weight, z), weight * weight
            store(weighted, term, u * square)
            store(weighted, LP_COLUMNS + term, v * square)
            store(weighted, 2 * LP_COLUMNS + term, w * square)
        _store_three(sums, i, x, y, z)
        for j in range(0, i + 1, TILE):
            at, count = i * LP_ROWS + j, last - first
            _add_products(
                program.gram[:], at, sign, weighted, first, matrix, j * LP_COLUMNS + first, LP_COLUMNS, count
            )


@inner
def _factor_by_cholesky(program: Program, rows: int, ridge: float, weight: Lanes) -> None:
    """Replace `gram` by its lower triangular factor, a column of tiles at a time."""
    gram = program.gram[:]
    for j in range(0, rows, TILE):
        for k in range(j, j + TILE):
            noise = load(program.noise, k)
            store(program.weighted, k - j, fma(load(gram, k * LP_ROWS + k), ridge, noise * noise * weight))
        for i in range(j if j else rows, rows, TILE):
            _add_products(gram, i * LP_ROWS + j, -1.0, gram, i * LP_ROWS, gram, j * LP_ROWS, LP_ROWS, j)
        a = j * LP_ROWS + j
        b, c = a + LP_ROWS, a + 2 * LP_ROWS
        aa = 1.0 / sqrt(abs(load(gram, a)) + load(program.weighted, 0))
        ba, ca = load(gram, b) * aa, load(gram, c) * aa
        bb = 1.0 / sqrt(abs(fma(-ba, ba, load(gram, b + 1))) + load(program.weighted, 1))
        cb = fma(-ca, ba, load(gram, c + 1)) * bb
        cc = 1.0 / sqrt(abs(fma(-cb, cb, fma(-ca, ca, load(gram, c + 2)))) + load(program.weighted, 2))
        store(gram, a, aa)
        _store_three(gram, b, ba, bb, bb)
        _store_three(gram, c, ca, cb, cc)
        for at in range(c + LP_ROWS, rows * LP_ROWS, LP_ROWS):
            x = load(gram, at) * aa
            y = fma(-x, ba, load(gram, at + 1)) * bb
            _store_three(gram, at, x, y, fma(-y, cb, fma(-x, ca, load(gram, at + 2))) * cc)


@inner
def _factor_by_gram_schmidt(program: Program, rows: int, columns: int, ridge: float, weight: Lanes) -> None:
    """The same factor, from the rows themselves. Each row's floor is a column of its own."""
    basis, gram = program.basis, program.gram
    for i in range(rows):
        first, noise = i * AUGMENTED, load(program.noise, i)
        total = square = like(gram, 0.0)
        for term in range(columns + i):
            entry = like(gram, 0.0)
            if term < columns:
                entry = load(program.matrix, i * LP_COLUMNS + term) * load(program.combination, term)
            total, square = total + entry, fma(entry, entry, square)
            store(basis, first + term, entry)
        store(program.sums, i, total)
        store(basis, first + columns + i, sqrt(fma(square, ridge, noise * noise * weight)))
        for j in range(i + 1):
            product = like(gram, 0.0)
            for term in range(columns + j + 1):
                product = fma(load(basis, first + term), load(basis, j * AUGMENTED + term), product)
            share = product * load(gram, j * LP_ROWS + j) if j < i else 1.0 / sqrt(product)
            store(gram, i * LP_ROWS + j, share)
            for term in range(columns + j + 1 if j < i else 0):
                along = load(gram, j * LP_ROWS + j) * load(basis, j * AUGMENTED + term)
                store(basis, first + term, fma(-share, along, load(basis, first + term)))


@inner
def substitute(program: Program, rows: int, given: Array) -> None:
    """y ← (A·W²·Aᵀ)⁻¹·given; its other rows become zero."""
    gram, y = program.gram, program.y
    for j in range(LP_ROWS):
        store(y, j, load(given, j) if j < rows else like(y, 0.0))
    for j in range(rows):
        solved = load(y, j) * load(gram, j * LP_ROWS + j)
        store(y, j, solved)
        for k in range(j + 1, rows):
            store(y, k, fma(-load(gram, k * LP_ROWS + j), solved, load(y, k)))
    for j in range(rows - 1, -1, -1):
        solved = load(y, j) * load(gram, j * LP_ROWS + j)
        store(y, j, solved)
        for k in range(j):
            store(y, k, fma(-load(gram, j * LP_ROWS + k), solved, load(y, k)))


@inner
def combine_rows(program: Program, term: int) -> Lanes:
    """y times a column of `matrix`."""
    even = odd = like(program.y, 0.0)
    for k in range(0, LP_ROWS, 2):
        even = fma(load(program.y, k), load(program.matrix, k * LP_COLUMNS + term), even)
        odd = fma(load(program.y, k + 1), load(program.matrix, (k + 1) * LP_COLUMNS + term), odd)
    return even + odd
