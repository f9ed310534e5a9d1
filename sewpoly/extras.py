"""Optional dependencies."""

from importlib import import_module
from typing import Any

from sewpoly.errors import MethodUnavailable


def require(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError:
        raise MethodUnavailable(
            f'{purpose} needs {module.partition(".")[0]}: run pip install ".[{extra}]" in the sewpoly folder'
        ) from None
