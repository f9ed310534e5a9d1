"""JSON objects, read strictly."""

from typing import Any

from sewpoly.errors import InputError


def without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {key[:40]!r} appears twice; keep one")
        members[key] = value
    return members
