"""Compiled code on disk, named by all that it was built from.

numba's own cache watches only a function's own file, so it would keep old callees and constants after an
upgrade; and it does not read a folder that it cannot write to.
"""

import os
import pickle
import re
import sys
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize

from sewpoly.jit.fallback import warn_of_changes
from sewpoly.jit.folders import INSTALL_FOLDER, folders, scratch_in

_COMPILER = ("sewpoly.jit.decorators", "sewpoly.jit.linking")
_CHECKSUM_BYTES = sha256().digest_size


class Store(caching.NullCache):
    """One function's entries, with the methods that numba's dispatcher calls."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._stem = f"{function.__module__}.{function.__name__}"

    def _names(self, signature: Any, codegen: Any) -> tuple[str, str]:
        """The prefix of every entry built from today's source, and this entry's name."""
        fields = [getattr(kind, "fields", None) for kind in signature]  # a named tuple's type omits them
        target = signature, fields, codegen.magic_tuple(), numba.__version__, np.__version__, sys.version
        prefix = f"{self._stem}-{_hash(fingerprint(self._function), *map(_source, _COMPILER))}-"
        return prefix, f"{prefix}{_hash(repr(target))}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        _, name = self._names(signature, context.codegen())
        for folder in folders():
            try:
                data = _read(folder / name)
                if data is not None:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(data))
            except (AttributeError, TypeError):
                warn_of_changes()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # it holds addresses of this process
            return
        prefix, name = self._names(signature, result.codegen)
        try:
            data = serialize.dumps(result._reduce())
        except (AttributeError, TypeError):
            warn_of_changes()
            return
        for folder in folders():
            scratch = scratch_in(folder)
            with suppress(OSError):
                try:
                    folder.mkdir(parents=True, exist_ok=True)
                    scratch.write_bytes(_checksum(name, data) + data)
                    os.replace(scratch, folder / name)
                finally:
                    scratch.unlink(missing_ok=True)
                if folder == INSTALL_FOLDER:  # the other folders may serve other versions too
                    self._remove_outdated(folder, prefix)
                return

    def _remove_outdated(self, folder: Path, prefix: str) -> None:
        for entry in folder.glob(f"{self._stem}-*.nbc"):
            if not entry.name.startswith(prefix):
                with suppress(OSError):
                    entry.unlink()


def _checksum(name: str, data: bytes) -> bytes:
    return sha256(name.encode() + data).digest()


def _read(entry: Path) -> bytes | None:
    """None if the entry is absent or damaged: damaged machine code would crash, or give wrong answers."""
    try:
        stored = entry.read_bytes()
    except OSError:
        return None
    checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return data if checksum == _checksum(entry.name, data) else None


@cache
def fingerprint(function: FunctionType) -> str:
    """A hash of a function's code, and of every function and constant that it names."""
    cells = [_value(cell.cell_contents) for cell in function.__closure__ or ()]
    return _hash(_code(function.__code__, function.__globals__), _value(function.__defaults__), *cells)


def _code(code: CodeType, names: dict[str, Any]) -> str:
    constants = [_code(c, names) if isinstance(c, CodeType) else repr(c) for c in code.co_consts]
    named = [f"{name}={_value(names[name])}" if name in names else name for name in code.co_names]
    return _hash(code.co_code.hex(), *code.co_varnames, *constants, *named)


def _value(value: Any) -> str:
    value = getattr(value, "py_func", value)  # a dispatcher's
    if isinstance(value, tuple):
        return f"({','.join(map(_value, value))})"
    if isinstance(value, np.ndarray):
        return _hash(str(value.dtype), str(value.shape), value.tobytes().hex())
    if isinstance(value, ModuleType):
        return _source(value.__name__)
    if isinstance(value, FunctionType) and re.match(r"sewpoly(?!\.jit)", value.__module__):
        return fingerprint(value)
    if callable(value):  # an intrinsic, a class, or a library's function
        home = getattr(value, "_defn", value)
        return f"{_source(getattr(home, '__module__', None) or '')}.{getattr(home, '__name__', '')}"
    # An attribute may share its name with any global; an address in the key would never be seen again.
    return re.sub(" at 0x[0-9a-fA-F]+", "", repr(value))


@cache
def _source(module: str) -> str:
    """A hash of one of sewpoly's modules; any other stands for itself."""
    if module.startswith("sewpoly"):
        with suppress(OSError):  # installed without its sources
            return sha256(Path(sys.modules[module].__file__ or "").read_bytes()).hexdigest()
    return module


def _hash(*parts: str) -> str:
    return sha256("\0".join(parts).encode()).hexdigest()[:24]
