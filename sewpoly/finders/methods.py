"""The finders by name. Each is imported only when it is asked for."""

from functools import cache
from importlib import import_module

from sewpoly.finders.found import Finder

_CLASSES = {"closed_form": "ClosedForm", "resultant": "Resultant", "homotopy": "Homotopy", "search": "Search"}
FINDER_NAMES = tuple(_CLASSES)


@cache
def finder_named(name: str) -> Finder:
    """The finder with its default settings."""
    return getattr(import_module(f"sewpoly.finders.{name}"), _CLASSES[name])()
