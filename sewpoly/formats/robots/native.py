"""Our own robot file, in JSON or TOML."""

import json
import re
import tomllib
from typing import Any, NoReturn

from sewpoly.errors import InputError
from sewpoly.formats.json_objects import without_repeated_keys
from sewpoly.kinematics.robot import ANY_CHAIN_FORMAT, RATE_KEYS, ROBOT_FORMAT, SIX_JOINT_FORMAT, Robot

DEEPEST = 32
TOOL_ADDED = "A tool is added to the tip."

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
_CHAIN = re.compile(r"Chain from (\S+) to (\S+)\.(?: |$)")
_HELD = re.compile(r"Held: (.{1,2000}?)\.(?: |$)")
_HELD_JOINT = re.compile(rf"(?:^|, )([^,]+) = ({_NUMBER}) (\w+)")
_LEFT_OUT = re.compile(r"Left out of the chain: (.{1,2000}?)\.(?: |$)")
_TOKENS = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\.|[^"\\\n])*"?'''
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*|[][{}.,=\n]""",
    re.DOTALL,
)


def parse_json(text: str) -> Any:
    _check_nesting(text)
    try:
        data = json.loads(text, object_pairs_hook=without_repeated_keys, parse_constant=_refuse_constant)
        json.dumps(data, ensure_ascii=False).encode()
    except InputError:
        raise
    except json.JSONDecodeError as error:
        where, quote = f"line {error.lineno}, column {error.colno}", _quote(text, error.lineno, error.colno)
        raise InputError(f"not valid JSON at {where}: {error.msg}{quote}") from None
    except UnicodeError:
        raise InputError("a \\u escape gives half of a character; remove it") from None
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it") from None
    return data


def parse_toml(text: str) -> Any:
    _check_nesting(text)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        place = re.search(r"line (\d+), column (\d+)", str(error))
        quote = _quote(text, int(place[1]), int(place[2])) if place else ""
        raise InputError(f"not valid TOML: {error}{quote}") from None


def to_json(robot: Robot, shapes: bool = False) -> str:
    return _json(_stored(robot, shapes), "") + "\n"


def to_toml(robot: Robot, shapes: bool = False) -> str:
    import tomli_w

    data = _stored(robot, shapes)
    for key in data.keys() & {"limits", *RATE_KEYS}:
        data[key] = [entry or [] for entry in data[key]]  # TOML has no null
    vector = re.compile(r"\[\n((?: *[-+.\de]+,\n)+) *\]")
    try:
        text = tomli_w.dumps(data)
    except TypeError:
        raise InputError("a shape holds a null, which TOML cannot; remove it") from None
    return vector.sub(lambda match: f"[{' '.join(match[1].split()).rstrip(',')}]", text)


def _stored(robot: Robot, shapes: bool) -> dict[str, Any]:
    """In the oldest version that can hold the arm, so that older releases read all that they can."""
    rates = {key: list(getattr(robot, key)) for key in RATE_KEYS if any(getattr(robot, key))}
    plain = ROBOT_FORMAT if robot.has_sew_angle else SIX_JOINT_FORMAT
    version = ANY_CHAIN_FORMAT if shapes or rates or not robot.is_plain else plain
    return {"format": version} | robot.to_dict(shapes) | rates


def noted_ends(note: str) -> tuple[str, str]:
    """A robot file has no keys for base and tip, but one saved from a description has them in its note."""
    match = _CHAIN.match(note)
    return (match[1], match[2] + " + tool" * (TOOL_ADDED in note)) if match else ("", "")


def noted_joints(note: str) -> dict[str, Any]:
    """Likewise the joints that are held or left out, as fields of `Robot`."""
    held = [entry.groups() for match in _HELD.finditer(note) for entry in _HELD_JOINT.finditer(match[1])]
    return {
        "held": tuple((name, float(value)) for name, value, _ in held),
        "held_lengths": tuple(name for name, _, unit in held if unit != "rad"),
        "left_out": tuple(match[1].split(", ")) if (match := _LEFT_OUT.search(note)) else (),
    }


def _json(value: Any, indent: str) -> str:
    """JSON with each vector, and each table of plain values, on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(item, dict) for item in value.values()):
        lines = [f"{inner}{json.dumps(key)}: {_json(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
        lines = [inner + json.dumps(item, ensure_ascii=False) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def _quote(text: str, line: int, column: int) -> str:
    """The text around a fault, with invisible characters spelled out."""
    around = text.split("\n")[line - 1][max(0, column - 20) : column + 20]
    return f", near {around.strip(' ')!r}"


def _check_nesting(text: str) -> None:
    """Refuse deep brackets, and TOML's dotted keys, before a recursive parser meets them."""
    brackets = dots = 0
    for match in _TOKENS.finditer(text):
        token = match[0]
        brackets += (token in ("[", "{")) - (token in ("]", "}"))
        dots = 0 if token in (",", "=", "\n") else dots + (token == ".")
        if max(brackets, dots) > DEEPEST:
            raise InputError(f"it nests deeper than the limit of {DEEPEST} levels; is it the right file?")


def _refuse_constant(name: str) -> NoReturn:
    raise InputError(f"it holds {name}; give finite numbers, and null for a joint without limits")
