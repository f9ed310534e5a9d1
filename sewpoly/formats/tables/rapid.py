"""The targets of an ABB RAPID module's linear moves, in the order in which they run. Lengths are millimetres.

Calls are followed from `main`, but nothing is executed: what else moves the arm or its frames is named.
"""

import ast
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from operator import add, mul, sub, truediv
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.tables.dialects import MATRIX
from sewpoly.formats.tables.names import listed
from sewpoly.formats.tables.records import MOST_LINES_ABOVE_HEADER, Header, Lines, Record
from sewpoly.kinematics.poses import pose_from_quaternion_wxyz, pose_from_rpy
from sewpoly.kinematics.rotations import Array, quaternion_xyzw

SUFFIXES = (".mod", ".modx", ".prg")
HEADER = Header(0, ["target", "x [mm]", "y [mm]", "z [mm]", *MATRIX], "")
MOST_STEPS = 500_000  # statements, counted again for each call
DEEPEST_CALL = 50

Statement = tuple[int, str]  # with its line


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE | re.DOTALL)


_COMMENT_OR_STRING = re.compile(r'![^\n]*|"[^"\n]*"|\A\s*%%%[^%]*%%%')
_END = _pattern(  # of a statement, or of a heading, which has no semicolon
    r";|\b(?:then|do(?!\s*:=)|else|end(?:if|for|while|test|proc|func|trap|record|module))\b"
    r"|\b(?:proc|func\s+\w+)\s+\w+\s*\([^()]{0,9999}\)"
    r"|(?m:^)[ \t]*(?:local\s+)?(?:(?:module|trap|record|test|error|undo|backward)\b[^\n;]*"
    r"|(?:case\b[^:\n]*|\w+[ \t]*):(?!=))"
)
_ROUTINE = _pattern(r"(?:local\s+)?(proc|func\s+\w+|trap|record|error|undo|backward)\b\s*(\w*)(.*)")
_DECLARATION = _pattern(
    r"(?:(?:local|task)\s+)?(?:const|pers|var)\s+\w+\s+(\w+)\s*(?:\{[^}]*\})?\s*(?::=(.*))?"
)
_ASSIGNMENT = _pattern(r"(\w+)\s*([.{][^:]*)?:=(.*)")
_LINEAR = r"(?:movel|triggl|searchl|arcl|capl|displ|paintl)\w*"
_AFTER_CONDITION = _pattern(
    rf"if\b.{{1,999}}?(?<![\w.\\])((?:{_LINEAR}\b|move\w+\s|\w+(?:\.\w+)*\s*:=).*|\w+)"
)
_HARMLESS = _pattern(
    r"module|end\w+|else\w*|case|default|wait\w+|(?:re)?set|set[dag]o|pulsedo|invertdo|tp\w+|write\w*|clk\w+|"
    r"socket\w+|open|close|conf[lj]|accset|velset"
)
_ARITHMETIC = {ast.Add: add, ast.Sub: sub, ast.Mult: mul, ast.Div: truediv}
_FAILURES = (SyntaxError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError, MemoryError)


def is_module(lines: Lines) -> bool:
    if not re.match(r"(?i)%%%|module\b|!", lines.first_text()):
        return False
    lines.put_back(top := list(islice(lines, MOST_LINES_ABOVE_HEADER)))
    sign = _pattern(
        r"\s*(?:(?:local |task )?(?:const|pers|var) +\w+ +\w+ *[:;{]|(?:local )?proc +\w+ *\(|endmodule)"
    )
    return any(sign.match(text) for _, text in top)


def rapid_records(lines: Lines, name: str, warn: Callable[[str], None]) -> Iterator[Record]:
    """Rows under `HEADER`."""
    module = _Module(_statements(lines, name), name)
    if not module.records:
        others = [what for what in module.unused if what.lower().startswith("move")]
        also = f", only {listed(others)}" if others else ""
        raise InputError(f"{name} is a RAPID module with no MoveL{also}; a toolpath is made of MoveL targets")
    if frames := listed([*module.frames]):
        warn(f"the targets of {name} are taken to the base frame by its work object {frames}")
    unused = [
        f"{what} (line {at[0]}{f' and {len(at) - 1} more' * bool(at[1:])})"
        for what, at in module.unused.items()
    ]
    unused.append("speeds and arm configurations")
    warn(f"of {name}, the MoveL targets are read in order, and these are not used: {'; '.join(unused)}")
    return iter(module.records)


def _statements(lines: Lines, name: str) -> Iterator[Statement]:
    line, text = lines.rest("split it")
    text, start = _COMMENT_OR_STRING.sub(lambda m: "0" * (m[0][0] == '"') + "\n" * m[0].count("\n"), text), 0
    for end in [*(match.end() for match in _END.finditer(text)), len(text)]:
        piece, start = text[start:end], end
        if statement := " ".join(piece.removesuffix(";").split()):
            yield line + piece.count("\n", 0, len(piece) - len(piece.lstrip())), statement
        line += piece.count("\n")
    if not re.search(r"(?i)\bendmodule\b", text):
        raise InputError(f"{name} has no ENDMODULE, so it is cut short or is no RAPID module; save it again")


class _Module:
    """One pass through the program, which takes every branch and loop once."""

    def __init__(self, statements: Iterator[Statement], name: str) -> None:
        self.records: list[Record] = []
        self.unused: dict[str, list[int]] = defaultdict(list)
        self.frames: dict[str, None] = {}
        self._values: dict[str, Any] = {"true": True, "false": False}  # None where it is not known
        self._name, self._steps = name, 0
        self._conditions = 0  # the blocks that are open; what is assigned within one is not known
        self._routines: dict[str, list[Statement]] = {}
        data: list[Statement] = []
        body, handlers = data, []
        for line, text in statements:
            if heading := _ROUTINE.fullmatch(text):
                body = [(line, f"VAR any {own}") for own in re.findall(r"\b(\w++) ?[,)|\\{]", heading[3])]
                if heading[1].lower() == "proc" and heading[2].lower() not in self._routines:
                    self._routines[heading[2].lower()] = body
                else:
                    handlers.append((f"{heading[1]} {heading[2]}".strip(), body))
            elif re.fullmatch(r"(?i)end(?:proc|func|trap|record)", text):
                body = data
            else:
                body.append((line, text))
        self._idle = dict(self._routines)
        self._run(data, 0, keeps=True)
        if "main" in self._routines:
            self._call("main", 0)
        if not self.records:
            called = {text.split()[0].lower() for body in self._routines.values() for _, text in body}
            for routine in [routine for routine in self._idle if routine not in called]:
                self._call(routine, 0)
        for routine, body in [*self._idle.items(), *handlers]:
            for line in (line for line, text in body if re.match(rf"(?i)move|{_LINEAR}", text)):
                self.unused[f"the moves in {routine[:40]}, which main does not call"].append(line)

    def _call(self, routine: str, depth: int) -> None:
        if depth > DEEPEST_CALL:
            raise InputError(
                f"{self._name} nests calls over {DEEPEST_CALL} deep, at {routine[:40]}; unroll them"
            )
        self._idle.pop(routine, None)
        self._run(self._routines[routine], depth)

    def _run(self, body: list[Statement], depth: int, keeps: bool = False) -> None:
        shadowed: dict[str, Any] = {}
        for line, text in body:
            self._steps += 1
            if self._steps > MOST_STEPS:
                raise InputError(f"{self._name} runs over {MOST_STEPS:,} statements; split it")
            if compact := text[-4:].lower() != "then" and _AFTER_CONDITION.fullmatch(text):
                self.unused["the condition of IF, whose moves are taken once"].append(line)
                text = compact[1]
            word = re.split(r"\W", text, maxsplit=1)[0] or text[:20]
            if declared := _DECLARATION.fullmatch(text):
                shadowed.setdefault(declared[1].lower(), self._values.get(declared[1].lower()))
                self._assign(declared[1], declared[2])
            elif assigned := _ASSIGNMENT.fullmatch(text):
                self._assign(assigned[1], None if assigned[2] or self._conditions or compact else assigned[3])
            elif word.lower() in self._routines:
                self._call(word.lower(), depth + 1)
            elif re.fullmatch(_LINEAR, word.lower()):
                self._move(line, word, text[len(word) :])
            elif word.lower() in ("if", "for", "while", "test"):
                self.unused[f"the condition of {word.upper()}, whose moves are taken once"].append(line)
                self._conditions += word.lower() != "if" or text[-4:].lower() == "then"
                if counter := re.match(r"(?i)for\s+(\w+)", text):
                    self._assign(counter[1], None)
            elif word.lower() in ("endif", "endfor", "endwhile", "endtest"):
                self._conditions = max(self._conditions - 1, 0)
            elif changed := re.match(r"(?i)(?:incr|decr|add|clear)\s+(\w+)", text):
                self._assign(changed[1], None)
            elif not _HARMLESS.fullmatch(word):
                self.unused[word[:40]].append(line)
        self._values |= {} if keeps else shadowed

    def _assign(self, name: str, expression: str | None) -> None:
        try:
            self._values[name.lower()] = expression and self._value(expression)
        except InputError:
            self._values[name.lower()] = None

    def _move(self, line: int, word: str, text: str) -> None:
        frame = re.search(r"(?i)\\\s*wobj\s*:=\s*(\w+)", text)
        given = [part for part in _arguments(text) if part]
        given = given[2:] if word.lower().startswith("searchl") else given  # after the signal and the result
        try:
            if len(given) < 3:
                raise InputError(f"{word} needs a target, a speed and a tool")
            target = self._value(given[0])
            pose = self._frame(frame[1] if frame else "wobj0", line) @ _pose(target)
        except InputError as error:
            problem = f"{error}; write the target out, as [[x,y,z],[q1,q2,q3,q4],…]"
            self.records.append(Record(line, [], problem))
            return
        label = given[0] if re.fullmatch(r"\w+", given[0]) else ""
        self.records.append(Record(line, [label, *pose[:3, 3].tolist(), *pose[:3, :3].ravel().tolist()]))
        if word.lower() == "movel" and len(given) == 4:
            if given[2].lower() != "fine":
                self.unused["zones, which round corners"].append(line)
        else:
            self.unused[f"what {word} does beside its move"].append(line)
        if (tool := given[3 if word.lower().startswith("movel") and given[3:] else -1]).lower() != "tool0":
            self.unused[f"the tool {tool[:40]}, so give it with --tool-position and --tool-rpy"].append(line)
        if isinstance(target[-1], list) and any(x != 9e9 for x in target[-1]) and len(target) == 4:
            self.unused["external axes"].append(line)

    def _frame(self, name: str, line: int) -> Array:
        if name.lower() == "wobj0":
            return np.eye(4)
        match self._values.get(name.lower()):
            case [False, True, _, list(user), list(part)]:  # not held by the arm, and not on a positioner
                self.frames[name] = None
                return _pose(user) @ _pose(part)
        unused = f"the work object {name[:40]}, which is not fixed here, so its targets stay in its frame"
        self.unused[unused].append(line)
        return np.eye(4)

    def _value(self, expression: str) -> Any:
        """RAPID's expressions are Python's, but for braces, optional arguments and reserved words."""
        text = re.sub(r"(?<![\w.])(?=[^\W\d])", "_", expression.lower().strip())
        text = re.sub(r",?\s*\\\s*(\w+)\s*:=", r",\1=", text).replace("{", "[").replace("}", "]")
        try:
            with warnings.catch_warnings(action="ignore"):
                return self._evaluate(ast.parse(text, mode="eval").body)
        except InputError:
            raise
        except _FAILURES:
            raise InputError(f"cannot work out {expression[:60]!r}") from None

    def _evaluate(self, node: ast.expr) -> Any:
        value = self._evaluate
        match node:
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.List(items):
                return [*map(value, items)]
            case ast.Name(name):
                if (known := self._values.get(name[1:])) is None:
                    raise InputError(f"the value of {name[1:41]} is not known without running the program")
                return known
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return float(value(operand)) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, sign, right):
                return _ARITHMETIC[type(sign)](float(value(left)), float(value(right)))
            case ast.Subscript(array, index):
                return dict(enumerate(value(array), 1))[value(index)]
            case ast.Call(ast.Name("_offs"), [target, *shift], []):
                place, *rest = value(target)
                return [[x + float(value(dx)) for x, dx in zip(place, shift, strict=True)], *rest]
            case ast.Call(ast.Name("_reltool"), [target, *shift], [] | [_] as turns):
                rpy: dict[Any, float] = {"_rx": 0.0, "_ry": 0.0, "_rz": 0.0}
                rpy |= {turn.arg: math.radians(value(turn.value)) for turn in turns}
                start = value(target)
                moved = _pose(start) @ pose_from_rpy([float(value(x)) for x in shift], [*rpy.values()])
                x, y, z, w = quaternion_xyzw(moved[:3, :3])
                return [moved[:3, 3].tolist(), [w, x, y, z], *start[2:]]
        raise ValueError


def _arguments(text: str) -> Iterator[str]:
    """The arguments between commas, without the optional ones, which begin with a backslash."""
    depth, start, end = 0, 0, None
    for mark in re.finditer(r"[][(){}\\,]|$", text):
        depth += (mark[0] in ("(", "[", "{")) - (mark[0] in (")", "]", "}"))
        if depth == 0 and mark[0] == "\\":
            end = mark.start() if end is None else end
        elif depth == 0 and mark[0] in (",", ""):
            yield text[start : mark.start() if end is None else end].strip()
            start, end = mark.end(), None


def _pose(value: Any) -> Array:
    match value:
        case [[float(), float(), float()] as position, [float(), float(), float(), float()] as turn, *_]:
            return np.asarray(pose_from_quaternion_wxyz(position, turn))
    raise InputError("a target or a frame is not a position and a quaternion")
