"""Every change that the mutation run makes to the checker, and how one is put into a live process."""

import ast
import copy
import gc
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType

from mutants.by_hand import BY_HAND

import sewpoly.checker

CHECKER = Path(sewpoly.checker.__file__).parent

_CHECKS = re.compile(r"_?(check|require|prove|verify)_?\w+|prove")  # functions that hold whole rules
_FOLDS = {"all", "any", "sum", "min", "max", "least"}
_NEAR_METHODS = {"upper": "lower", "lower": "upper", "floor": "ceil", "ceil": "floor"}
_SWAPPED_CALLS = {"all": "any", "any": "all", "min": "max", "max": "min", "sin": "cos", "cos": "sin"}
_LOOSER = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
_OPPOSITE = {ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt}


@dataclass(frozen=True)
class Mutant:
    name: str
    path: Path
    unit: str  # a function's qualified name, or a constant's name
    lines: range  # of the statement that is changed
    source: Callable[[], str]  # of the whole changed unit; made only if the mutant is run
    kind: str = "small"
    is_constant: bool = False


def small_changes(node: ast.AST) -> Iterator[ast.AST]:
    """Drop a requirement or a term, loosen a comparison, or alter a constant."""
    match node:
        case ast.Call(func=ast.Name("require")):
            yield ast.Constant(None)
        case ast.Call(func=ast.Name("abs"), args=[inner]) | ast.UnaryOp(operand=inner):
            yield inner
        case ast.Call(func=ast.Name(name)) if name in _SWAPPED_CALLS:
            yield ast.Call(ast.Name(_SWAPPED_CALLS[name]), node.args, node.keywords)
        case ast.Call(func=ast.Attribute(owner, name)) if name in _SWAPPED_CALLS:
            yield ast.Call(ast.Attribute(owner, _SWAPPED_CALLS[name]), node.args, node.keywords)
        case ast.BoolOp(op, values):
            for i in range(len(values)):
                rest = values[:i] + values[i + 1 :]
                yield rest[0] if len(rest) == 1 else ast.BoolOp(op, rest)
        case ast.Compare(left, ops, others):
            for i, op in enumerate(ops):
                if type(op) in _LOOSER:
                    yield ast.Compare(left, [*ops[:i], _LOOSER[type(op)](), *ops[i + 1 :]], others)
            if len(ops) == 2:
                yield ast.Compare(left, ops[:1], others[:1])
                yield ast.Compare(others[0], ops[1:], others[1:])
            elif type(ops[0]) in _OPPOSITE:  # "certainly" becomes "possibly"
                yield ast.UnaryOp(ast.Not(), ast.Compare(left, [_OPPOSITE[type(ops[0])]()], others))
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() as op, right):
            yield from (left, right)
            if isinstance(op, ast.Add | ast.Sub):
                yield ast.BinOp(left, ast.Sub() if isinstance(op, ast.Add) else ast.Add(), right)
        case ast.AugAssign():
            yield ast.Pass()
        case ast.IfExp(_, body, otherwise):
            yield from (body, otherwise)
        case ast.If(_, body, otherwise):
            yield from (ast.If(ast.Constant(fixed), body, otherwise) for fixed in (False, True))
        case ast.Constant(bool()):
            pass
        case ast.Constant(int(value)):
            yield ast.Constant(value + 1)
        case ast.Constant(float(value)) if value:
            yield from (ast.Constant(value * 2), ast.Constant(value / 2))


def _code(template: str, *parts: ast.AST) -> ast.expr:
    return ast.parse(template.format(*(f"({ast.unparse(part)})" for part in parts)), mode="eval").body


def _shortened(items: ast.expr) -> Iterator[ast.expr]:
    return (_code(f"list({{}})[{ends}]", items) for ends in ("1:", ":-1"))


def shorter_loops(node: ast.AST) -> Iterator[ast.AST]:
    """Skip the first or the last item of a loop, or of what is summed or tested."""
    match node:
        case ast.For(target, items, body, otherwise):
            yield from (ast.For(target, fewer, body, otherwise, lineno=0) for fewer in _shortened(items))
        case ast.Call(ast.Name(name), [items, *rest]) if name in _FOLDS and (name == "sum" or not rest):
            yield from (ast.Call(node.func, [fewer, *rest], node.keywords) for fewer in _shortened(items))


def near_formulas(node: ast.AST) -> Iterator[ast.AST]:
    """Swap a formula for one that is easily taken for it."""
    match node:
        case ast.BinOp(base, ast.Pow(), ast.Constant(2)):
            yield _code("abs({})", base)
        case ast.Call(ast.Name("length"), [vector]):
            yield _code("length({}) ** 2", vector)
            yield _code("length({}[:-1])", vector)
        case ast.Call(ast.Name("sum"), [ast.Call(ast.Name("map"), [ast.Name("length"), vectors]), *_]):
            yield _code("length([sum(column) for column in zip(*{})])", vectors)
        case ast.Call(ast.Name("sum"), [terms, *_]):
            yield _code("max({}, default=0)", terms)
        case ast.Call(ast.Name("transposed" | "unit" | "reversed" | "sorted"), [inner]):
            yield inner
        case ast.Call(ast.Attribute(inner, "sqrt" | "sin" | "transpose"), []):
            yield inner
        case ast.Call(ast.Attribute(inner, name), []) if name in _NEAR_METHODS:
            yield ast.Call(ast.Attribute(inner, _NEAR_METHODS[name]), [], [])


def _leaves_two_ways(node: ast.AST) -> bool:
    if isinstance(node, ast.If):
        return not isinstance(node.body[-1], ast.Return | ast.Raise | ast.Continue)
    return isinstance(node, ast.IfExp)


def skipped_checks(node: ast.AST, unit: ast.AST) -> Iterator[ast.AST]:
    """Call a rule on only one branch of an earlier `if` of the same function."""
    match node:
        case ast.Expr(ast.Call(ast.Name(name) | ast.Attribute(attr=name))) if _CHECKS.fullmatch(name):
            for earlier in ast.walk(unit) if name != "require" else ():
                if _leaves_two_ways(earlier) and earlier.end_lineno < node.lineno:
                    for test in (earlier.test, ast.UnaryOp(ast.Not(), earlier.test)):
                        yield ast.Expr(ast.BoolOp(ast.And(), [test, node.value]))


def replacements(node: ast.AST, unit: ast.AST) -> dict[str, Iterator[ast.AST]]:
    return {
        "small": small_changes(node),
        "loop": shorter_loops(node),
        "branch": skipped_checks(node, unit),
        "formula": near_formulas(node),
    }


def _places(
    node: ast.AST, parent: ast.AST, statement: ast.stmt
) -> Iterator[tuple[ast.AST, ast.AST, ast.stmt]]:
    """Each node that may change, and what holds it: not annotations, reasons for refusal or cache sizes."""
    statement = node if isinstance(node, ast.stmt) else statement
    yield node, parent, statement
    match node:
        case ast.FunctionDef(body=children):
            pass
        case ast.AnnAssign(value=value):
            children = [value] if value else []
        case ast.Call(func=ast.Name("require"), args=[condition, _]):
            children = [condition]
        case ast.Raise() | ast.Call(func=ast.Name("lru_cache" | "isinstance")):
            children = []
        case _:
            children = list(ast.iter_child_nodes(node))
    for child in children:
        yield from _places(child, parent if isinstance(node, ast.UnaryOp) else node, statement)


def units_of(path: Path) -> Iterator[tuple[str, ast.stmt]]:
    for node in ast.parse(path.read_text("utf-8")).body:
        match node:
            case ast.FunctionDef(name) | ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                yield name, node
            case ast.ClassDef(name):
                yield from ((f"{name}.{f.name}", f) for f in node.body if isinstance(f, ast.FunctionDef))


def _brief(node: ast.AST) -> str:
    if isinstance(node, ast.If):
        return f"if {ast.unparse(node.test)}"
    match node:
        case ast.For(iter=items):
            return f"for … in {ast.unparse(items)}"
        case ast.Call(func=ast.Name("require"), args=[condition, _]):
            return f"require({ast.unparse(condition)})"
    return ast.unparse(node)


def with_change(tree: ast.AST, node: ast.AST, new: ast.AST) -> str:
    return ast.unparse(copy.deepcopy(tree, {id(node): new}))


def _changes(tree: ast.stmt) -> Iterator[tuple[str, str, str, ast.stmt, Callable[[], str]]]:
    """The kind, the text before and after, the statement, and the changed source."""
    for node, parent, statement in _places(tree, tree, tree):
        shown = parent if isinstance(node, ast.Constant) else node
        for kind, news in replacements(node, tree).items():
            for new in news:
                after = _brief(copy.deepcopy(shown, {id(node): new}))
                yield kind, _brief(shown), after, statement, partial(with_change, tree, node, new)


def all_mutants() -> list[Mutant]:
    mutants, seen, unused = [], Counter[str](), set(BY_HAND)
    for path in sorted(CHECKER.rglob("*.py")):
        module = path.relative_to(CHECKER).with_suffix("").as_posix()
        for unit, tree in units_of(path):
            changes, source = list(_changes(tree)), ast.unparse(tree)
            for entry in BY_HAND:
                kind, where, old, new = entry
                if where == f"{module} {unit}" and old in source:
                    unused.discard(entry)
                    changes.append((kind, old, new, tree, partial(source.replace, old, new)))
            for kind, old, new, statement, changed in changes:
                name = f"{module} {unit}: {old} → {new}"
                seen[name] += 1
                name += f" #{seen[name]}" * (seen[name] > 1)
                lines = range(statement.lineno, statement.end_lineno + 1)
                is_constant = not isinstance(tree, ast.FunctionDef)
                mutants.append(Mutant(name, path, unit, lines, changed, kind, is_constant))
    if unused:
        raise SystemExit(f"these weakenings no longer fit the checker's text: {unused}")
    return mutants


def live_functions() -> dict[tuple[Path, str], FunctionType]:
    functions = (f for f in gc.get_objects() if type(f) is FunctionType)
    return {(Path(f.__code__.co_filename), f.__code__.co_qualname): f for f in functions}


def install(mutant: Mutant, functions: dict[tuple[Path, str], FunctionType]) -> None:
    """Change this process's checker for good."""
    if not mutant.is_constant:
        function, module = functions[mutant.path, mutant.unit], ast.parse("class Holder: pass")
        # A method that called super() keeps its reference to the class.
        module.body[0].body = ast.parse(
            mutant.source() + "\n    super" * len(function.__code__.co_freevars)
        ).body
        code = compile(module, str(mutant.path), "exec")
        for name in ("Holder", mutant.unit.rpartition(".")[2]):
            code = next(c for c in code.co_consts if isinstance(c, CodeType) and c.co_name == name)
        function.__code__ = code
        return
    spaces = [vars(module) for name, module in sys.modules.items() if name.startswith("sewpoly.checker")]
    home = next(space for space in spaces if space["__file__"] == str(mutant.path))
    importers = [space for space in spaces if space.get(mutant.unit) is home[mutant.unit]]
    exec(mutant.source(), home)
    for space in importers:
        space[mutant.unit] = home[mutant.unit]
