"""Strict reading of a certificate's JSON. Each number is the decimal that is written, exactly."""

import itertools
import json
import math
import os
from collections.abc import Collection
from decimal import Decimal
from functools import lru_cache
from typing import Any

from flint import arb, fmpq

from sewpoly.errors import CertificateError, InputError

LARGEST_FILE = 200_000_000  # bytes
LARGEST_NON_ASCII_FILE = 20_000_000  # one wide character makes Python store four bytes for each
MOST_VALUES = 22_000_000
MOST_PARTS = 1_200_000  # lists, objects and texts; every leaf of a tree is one
MOST_LONG_DECIMALS = 1_000_000  # those that are not a double's shortest form
LONGEST_NUMBER = 100  # characters
SMALLEST_EXPONENT = -400
_TOO_LONG = f"a number has more than {LONGEST_NUMBER} characters"
_TRUSTED = "; if you trust its source, allow any size (--any-size)"


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise CertificateError(otherwise)


def read(source: Any, any_size: bool = False) -> Any:
    """The JSON of a file, or of an answer's certificate. A float in it stands for its shortest decimal."""
    data = _bytes_of(source, any_size)
    if not any_size:
        _require_modest(data)
    long_decimals = itertools.count(1)

    def decimal(written: str) -> float | Decimal:
        value = _decimal(written)
        if type(value) is Decimal and not any_size:
            require(next(long_decimals) <= MOST_LONG_DECIMALS, f"too many numbers are not doubles{_TRUSTED}")
        return value

    try:
        characters = data.decode(json.detect_encoding(data))
        del data
        return json.loads(
            characters,
            parse_int=lru_cache(4096)(_integer),
            parse_float=lru_cache(4096)(decimal),
            parse_constant=_constant,
            object_pairs_hook=_object,
        )
    except RecursionError:
        raise CertificateError("the JSON is nested too deeply") from None
    except (ValueError, ArithmeticError) as error:
        raise CertificateError(f"the file is not valid JSON; is it cut short? ({str(error)[:100]})") from None


def _bytes_of(source: Any, any_size: bool) -> bytes:
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "save") or not hasattr(source, "to_json"):
            raise InputError("give the path of a certificate file, or an answer's `certificate`")
        return source.to_json().encode()
    try:
        with open(source, "rb") as file:
            _require_small(0 if any_size else os.fstat(file.fileno()).st_size, LARGEST_FILE)
            return file.read(-1 if any_size else LARGEST_FILE + 1)  # a pipe states no size
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read {source}: {cause}; check the path") from None


def _require_small(size: int, limit: int) -> None:
    require(size <= limit, f"the file is larger than {limit} bytes{_TRUSTED}")


def _require_modest(data: bytes) -> None:
    """Punctuation bounds what parsing would build, and so the memory and the time that a check takes."""
    _require_small(len(data), LARGEST_FILE if data.isascii() else LARGEST_NON_ASCII_FILE)
    parts = data.count(b"[") + data.count(b"{") + data.count(b'"') // 2
    require(parts <= MOST_PARTS, f"the file has more than {MOST_PARTS} lists, objects and texts{_TRUSTED}")
    require(data.count(b",") <= MOST_VALUES, f"the file has more than {MOST_VALUES} values{_TRUSTED}")


def _integer(written: str) -> int:
    require(len(written) <= LONGEST_NUMBER, _TOO_LONG)
    return int(written)


def _decimal(written: str) -> float | Decimal:
    """A float if the text is that float's shortest form, since it takes a quarter of the memory."""
    require(len(written) <= LONGEST_NUMBER, _TOO_LONG)
    double = float(written)
    if repr(double) == written:
        return double
    value = Decimal(written)
    in_range = math.isfinite(double) and value.adjusted() >= SMALLEST_EXPONENT
    require(in_range, f"the number {written} is out of range")
    return value


def _constant(name: str) -> None:
    raise CertificateError(f"the file holds {name}, which is not a finite number")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "an object has the same key twice")
    return dict(pairs)


def fields(
    value: Any, what: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    require(isinstance(value, dict), f"{what} is not an object")
    for key in required:
        require(key in value, f"{what} lacks {key!r}")
    for key in value:
        require(key in required or key in optional, f"{what} has the unknown key {key[:40]!r}")
    return value


def items(value: Any, what: str, count: int | None = None) -> list[Any]:
    require(isinstance(value, list), f"{what} is not a list")
    require(count is None or len(value) == count, f"{what} does not have {count} entries")
    return value


def whole(value: Any, what: str, low: int, high: int) -> int:
    require(type(value) is int and low <= value <= high, f"{what} is not a whole number from {low} to {high}")
    return value


def text(value: Any, what: str) -> str:
    require(isinstance(value, str), f"{what} is not text")
    return value


def exact(value: Any, what: str) -> fmpq:
    if type(value) is int:
        return fmpq(value)
    require(type(value) in (float, Decimal), f"{what} holds something that is not a number")
    return fmpq(*Decimal(str(value)).as_integer_ratio())


def double(value: Any, what: str) -> fmpq:
    """A number that a verdict can pass on unrounded."""
    written = exact(value, what)
    require(written == exact(float(value), what), f"{what} has more digits than a double")
    return written


def number(value: Any, what: str) -> arb:
    return arb(value if type(value) is int else exact(value, what))


def numbers(value: Any, what: str, count: int) -> list[arb]:
    return [number(entry, what) for entry in items(value, what, count)]


def has_long_digits(value: Any) -> bool:
    """Whether `doubles`, or a reader of its JSON, would round a number."""
    waiting = [value]  # a label may be nested more deeply than Python can recurse
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict | list):
            waiting += value.values() if isinstance(value, dict) else value
        elif type(value) in (int, Decimal) and Decimal(repr(float(value))) != value:
            return True
    return False


def doubles(value: Any) -> Any:
    """Checked JSON with its decimals rounded, for a verdict."""
    if isinstance(value, dict):
        return {key: doubles(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [doubles(entry) for entry in value]
    return float(value) if isinstance(value, Decimal) else value
