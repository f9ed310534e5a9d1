"""Mutants of the provers: each constant of a bound on rounding is zeroed in turn, at each place of its use.

A factor such as 1.001 holds its allowance in its last digits, so it is also made a whole number.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from mutants.operators import Mutant, units_of, with_change

import sewpoly

PACKAGE = Path(sewpoly.__file__).parent

# The functions that hold an allowance for rounding.
BOUNDS = {
    "proof.kernel.equations": ["with_exact_table", "sew_remainder", "sew_amplification", "_bound_errors"],
    "proof.kernel.boxes": ["shape_boxes", "close_half_turns"],
    "proof.kernel.sew_rows": ["enclose_sew_rows", "_linearise"],
    "proof.kernel.exclusion": ["bound_boxes"],
    "proof.kernel.roots": ["_expand_about", "_funnel", "_sew_bounds", "_krawczyk"],
    "proof.kernel.funnels": ["claim_for_funnel"],
    "proof.kernel.subdivision": ["is_complete"],
    "proof.reach.rows": ["bound_point_error", "_bound_row_errors"],
    "proof.reach.bounds": ["shortfall", "_shape_arc", "_shape_parabola", "_fill_costs", "proved_bound"],
    "proof.reach.descent": ["offer"],
    "proof.reach.search": ["window"],
    "proof.reach.prove": ["concluded"],
    "proof.reach.loading": ["load_chain", "load"],
    "proof.reach.scenes.balls": ["_route_by_goal", "make_row"],
    "proof.sweep.motion": ["motion_error", "_add", "variation_on", "remainder_on"],
    "proof.sweep.angles": ["linearise_sew", "linearise_cut"],
    "proof.sweep.relations": ["relate", "pivot_range", "linear_range", "is_regular"],
    "proof.sweep.events": ["_examine", "_judge_sew", "_may_cross_limit"],
    "proof.plan.segments": ["rounding", "_prove_on_leg"],
    "proof.plan.clearance": ["enter", "travel"],
    "proof.plan.pace": ["loads"],
    "proof.region.roots": ["expand", "holds_root"],
    "collision.compiled.bounds": ["gap_along", "rough_gap", "proved_radius"],
    "collision.pieces": ["Pieces.placed", "pack", "_hull_planes", "_group_bounds"],
}
# Errors that are handed on, and so are zeroed at each use like a constant.
ALLOWANCES = {
    "noise",
    "error",
    "point",
    "vector",
    "slack",
    "doubt",
    "misfit",
    "uncertainty",
    "remainder",
    "hair",
}


def _weakenings(node: ast.AST, names: dict[str, Any]) -> Iterator[float]:
    match node:
        case ast.Constant(value):
            pass
        case ast.Name(name, ast.Load()):
            value = names.get(name)
            if name in ALLOWANCES:
                yield 0.0
        case ast.Attribute(_, "slack", ast.Load()):
            value = 0.5  # any allowance
        case ast.Subscript(ast.Name(name), ast.Constant(int(index))) if name in names:
            value = names[name][index]
        case _:
            return
    if isinstance(value, float) and value:
        yield 0.0
        if 0 < abs(value - round(value)) < 0.015 < round(value):
            yield float(round(value))


def _places(node: ast.AST, shown: ast.AST) -> Iterator[tuple[ast.AST, ast.AST]]:
    """Each node, and the least expression or statement that holds more than it."""
    for child in ast.iter_child_nodes(node):
        holder = node if isinstance(node, ast.expr | ast.Assign | ast.AugAssign | ast.Return) else shown
        yield child, holder
        yield from _places(child, holder)


def constant_mutants() -> list[Mutant]:
    mutants, seen = [], Counter[str]()
    for module, units in BOUNDS.items():
        names = vars(import_module(f"sewpoly.{module}"))
        path = Path(names["__file__"])
        functions = dict(units_of(path))
        for unit in units:
            tree = functions[unit]
            for node, shown in _places(tree, tree):
                for value in _weakenings(node, names):
                    after, changed = (
                        partial(with_change, part, node, ast.Constant(value)) for part in (shown, tree)
                    )
                    name = f"{module.replace('.', '/')} {unit}: {ast.unparse(shown)} → {after()}"
                    seen[name] += 1
                    name += f" #{seen[name]}" * (seen[name] > 1)
                    lines = range(tree.lineno, tree.end_lineno + 1)
                    mutants.append(Mutant(name, path, unit, lines, changed))
    return mutants
