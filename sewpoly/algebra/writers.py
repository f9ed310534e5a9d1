"""A polynomial system as the text that other programs read."""

from collections.abc import Callable, Sequence
from decimal import Context
from typing import Any

Terms = Sequence[tuple[Sequence[int], Any]]  # exponents, and an fmpz coefficient

_PHCPACK_FIGURES = Context(prec=34, Emin=-(10**9), Emax=10**9)  # enough for double-double arithmetic
_LONGEST_DECIMAL_BITS = 2000  # Python may refuse a decimal literal past 640 digits


def phcpack(names: Sequence[str], equations: Sequence[Terms], comments: Sequence[str]) -> str:
    """Each equation is divided by its largest coefficient: the integers can overflow a double."""
    lines = [str(len(equations))]
    for terms in equations:
        largest = int(max((abs(c) for _, c in terms), default=1))
        scaled = [(p, f"{_PHCPACK_FIGURES.divide(int(c), largest):+.33E}") for p, c in terms]
        lines.append("\n".join(f" {_term(names, p, c)}" for p, c in scaled or [((), "0")]) + ";")
    return "\n".join([*lines, "", f"TITLE : {comments[0]}", *comments[1:], ""])


def msolve(names: Sequence[str], equations: Sequence[Terms], comments: Sequence[str]) -> str:
    """The format has no place for comments."""
    return "\n".join([",".join(names), "0", ",\n".join(_sum(names, terms, "") for terms in equations), ""])


def singular(names: Sequence[str], equations: Sequence[Terms], comments: Sequence[str]) -> str:
    body = ",\n\n".join("  " + _sum(names, terms, "\n  ") for terms in equations)
    ring = f"ring R = 0, ({', '.join(names)}), dp;"
    return "\n".join([*(f"// {line}" for line in comments), ring, "ideal I =", f"{body};", ""])


def sympy(names: Sequence[str], equations: Sequence[Terms], comments: Sequence[str]) -> str:
    """Terms are arguments of Add: a long chain of + overflows the stack of Python's compiler."""
    lines = [*(f"# {line}" for line in comments), "from sympy import Add, symbols", ""]
    lines += [f"variables = [{', '.join(names)}] = symbols({list(names)!r})", "equations = ["]
    for terms in equations:
        literals = [(p, hex(int(c)) if c.bit_length() > _LONGEST_DECIMAL_BITS else str(c)) for p, c in terms]
        lines += ["    Add(", *(f"        {_term(names, p, c, '**')}," for p, c in literals), "    ),"]
    return "\n".join([*lines, "]", ""])


WRITERS: dict[str, Callable[[Sequence[str], Sequence[Terms], Sequence[str]], str]] = {
    writer.__name__: writer for writer in (phcpack, msolve, singular, sympy)
}


def _term(names: Sequence[str], powers: Sequence[int], coefficient: str, raised: str = "^") -> str:
    factors = [x if k == 1 else f"{x}{raised}{k}" for x, k in zip(names, powers, strict=False) if k]
    return "*".join([coefficient, *factors])


def _sum(names: Sequence[str], terms: Terms, gap: str) -> str:
    signed = (_term(names, powers, f"{'+' if c > 0 else ''}{c}") for powers, c in terms)
    return gap.join(signed).removeprefix("+") or "0"
