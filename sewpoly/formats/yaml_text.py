"""YAML as plain data, within limits.

PyYAML's own loaders recurse without bound, let aliases multiply a small file, keep the last of two equal
keys, and take 1e-3 for text. So only its parser is used.
"""

import re
from typing import Any

import yaml

from sewpoly.errors import InputError

MOST_VALUES = 2_000_000  # an alias counts as all that it stands for
DEEPEST = 32

_NUMBER = re.compile(r"[-+]?((?P<whole>0|[1-9]\d{0,17})|(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?)")
_WORDS = {"": None, "~": None, "null": None, "true": True, "yes": True, "false": False, "no": False}


def parse_yaml(text: str) -> Any:
    """The one document's value. Keys are text, and tags are ignored."""
    try:
        documents = [value for value in _documents(text) if value is not None]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(f"not valid YAML{f' at line {mark.line + 1}' if mark else ''}: {cause}") from None
    if len(documents) > 1:
        raise InputError(f"it holds {len(documents)} documents, parted by ---; keep one")
    return documents[0] if documents else None


def _documents(text: str) -> list[Any]:
    anchors: dict[str, tuple[Any, int]] = {}  # a value, and how many values it stands for
    stack: list[tuple[Any, list[Any], int]] = [(None, [], 0)]  # an opening, its items, the count before it
    count = 0
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        before, (opening, items, _) = count, stack[-1]
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append((event, [], count))
            if len(stack) > DEEPEST:
                raise InputError(f"it nests deeper than the limit of {DEEPEST} levels; is it the right file?")
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            event, _, before = stack.pop()
            value: Any = _table(items) if isinstance(opening, yaml.MappingStartEvent) else items
        elif isinstance(event, yaml.ScalarEvent):
            is_key = isinstance(opening, yaml.MappingStartEvent) and len(items) % 2 == 0
            value = event.value if event.style or is_key else _plain(event.value)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise InputError(f"the alias *{event.anchor} stands for nothing before it; define it first")
            value, size = anchors[event.anchor]
            count += size - 1
        else:
            continue
        count += 1
        if count > MOST_VALUES:
            raise InputError(f"it holds over {MOST_VALUES:,} values, with its aliases written out; trim it")
        if event.anchor:
            anchors[event.anchor] = value, count - before
        stack[-1][1].append(value)
    return stack[0][1]


def _plain(text: str) -> Any:
    if number := _NUMBER.fullmatch(text):
        return int(text) if number["whole"] else float(text)
    if text.lower() in (".inf", "+.inf", "-.inf", ".nan"):
        return float(text.replace(".", ""))
    return _WORDS.get(text.lower(), text)


def _table(items: list[Any]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str) or key in table:
            raise InputError(f"the key {str(key)[:40]!r} appears twice, or is not text; keep one")
        table[key] = value
    merged = table.pop("<<", [])
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, dict):
            raise InputError("the key << must merge tables; mend it")
        table = other | table
    return table
