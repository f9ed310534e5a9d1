"""Our own robot file, in JSON or TOML."""

import json
import re
import tomllib
from typing import Any, NoReturn

from sewpoly.errors import InputError
from sewpoly.formats.json_objects import without_repeated_keys
from sewpoly.kinematics.robot import ANY_CHAIN_FORMAT, ROBOT_FORMAT, SIX_JOINT_FORMAT, Robot

DEEPEST = 32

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
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(
            f"not valid JSON at {where}: {error.msg}{_quote(text, error.lineno, error.colno)}"
        ) from None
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


def to_json(robot: Robot) -> str:
    return _json(_stored(robot), "") + "\n"


def to_toml(robot: Robot) -> str:
    import tomli_w

    data = _stored(robot)
    if "limits" in data:
        data["limits"] = [pair or [] for pair in data["limits"]]  # TOML has no null
    vector = re.compile(r"\[\n((?: *[-+.\de]+,\n)+) *\]")
    return vector.sub(lambda match: f"[{' '.join(match[1].split()).rstrip(',')}]", tomli_w.dumps(data))


def _stored(robot: Robot) -> dict[str, Any]:
    """The oldest version that can hold the arm, so that older releases read whatever they could solve."""
    if not robot.is_plain:
        return {"format": ANY_CHAIN_FORMAT} | robot.to_dict()
    return {"format": ROBOT_FORMAT if robot.has_sew_angle else SIX_JOINT_FORMAT} | robot.to_dict()


def _json(value: Any, indent: str) -> str:
    """JSON with each vector, and each table of plain values, on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(item, dict) for item in value.values()):
        lines = [f"{inner}{json.dumps(key)}: {_json(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, list) for item in value):
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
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
            raise InputError(f"it nests deeper than the limit of {DEEPEST} levels; is it a robot file?")


def _refuse_constant(name: str) -> NoReturn:
    raise InputError(f"it holds {name}; give finite numbers, and null for a joint without limits")
