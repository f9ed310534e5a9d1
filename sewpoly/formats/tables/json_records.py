"""Cuts JSON Lines, or one JSON array, into records."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import repeat
from typing import Any

from sewpoly.errors import InputError
from sewpoly.formats.json_objects import without_repeated_keys
from sewpoly.formats.tables.records import BLANK, Lines, Record

DEEPEST_NESTING = 20

_TOO_DEEP = f"it is nested more than {DEEPEST_NESTING} deep; write one flat object for each pose"
_NEXT_ITEM = re.compile(r"\s*[\[,]\s*")


def json_records(lines: Lines) -> Iterator[Record]:
    for number, line in lines:
        text = line.strip(BLANK)
        if not text or text.startswith(("#", "//")):
            continue
        try:
            yield Record(number, _checked_object(_parsed(line.rstrip(BLANK))))
        except json.JSONDecodeError as error:
            fault = f"not JSON at column {error.colno} ({error.msg}); write one whole object on each line"
            yield Record(number, {}, fault)
        except InputError as error:
            yield Record(number, {}, str(error))


def json_document(lines: Lines, name: str) -> Iterator[Record]:
    """The items of an array, or of an object's "poses"; or else the object itself."""
    first, text = lines.rest("write it as JSON Lines")
    text = "\n" * (first - 1) + text.strip(BLANK)
    try:
        value = _parsed(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not JSON at line {error.lineno}, column {error.colno} ({error.msg}); "
            "write one array of objects, or JSON Lines"
        ) from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if isinstance(value, dict):
        items = value["poses"] if isinstance(value.get("poses"), list) else [value]
        start = text.find("[", text.find('"poses"')) if items is value.get("poses") else None
    else:
        items, start = value, text.index("[")
    for line, item in zip(repeat(first) if start is None else _item_lines(text, start), items, strict=False):
        try:
            yield Record(line, _checked_object({"pose": item} if isinstance(item, list) else item))
        except InputError as error:
            yield Record(line, {}, str(error))


def _item_lines(text: str, start: int) -> Iterator[int]:
    """The line on which each item begins, in the array that opens at `start`. It never runs out."""
    line, seen, decoder = 1, 0, json.JSONDecoder()
    with suppress(ValueError):
        while match := _NEXT_ITEM.match(text, start):
            line, seen = line + text.count("\n", seen, match.end()), match.end()
            yield line
            start = decoder.raw_decode(text, seen)[1]
    yield from repeat(line)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=without_repeated_keys)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except (InputError, json.JSONDecodeError):
        raise
    except ValueError:
        raise InputError("a number has thousands of digits; shorten it") from None


def _checked_object(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError('a pose must be a JSON object, such as {"x": 0.5, ...}')
    level: list[Any] = [value]
    for _ in range(DEEPEST_NESTING):
        members = (member for item in level for member in (item.values() if isinstance(item, dict) else item))
        if not (level := [member for member in members if isinstance(member, list | dict)]):
            return value
    raise InputError(_TOO_DEEP)
