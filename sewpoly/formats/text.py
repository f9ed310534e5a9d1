"""The one place that opens and decodes users' text files.

A byte-order mark, the zero bytes of UTF-16 or an XML declaration name the encoding; otherwise it is
UTF-8. Bytes that are not UTF-8 are read as Windows-1252. Numbers and keywords are ASCII in every code
page, so that guess can only change the spelling of names, and `guessed_code_page` tells when it was made.
"""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

from sewpoly.errors import InputError
from sewpoly.files import PathLike

STANDARD_INPUT = "-"

_FALLBACK = "sewpoly-windows-1252"
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a workbook or a ZIP archive; save it as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an Office document; save it as CSV"),
    (b"\x1f\x8b", "compressed with gzip; unpack it"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_windows_1252)


def describe(path: PathLike, what: str) -> str:
    """How messages name a file: "the pose table poses.csv"."""
    return f"{what} on standard input" if os.fspath(path) == STANDARD_INPUT else f"{what} {os.fspath(path)}"


def read_text(path: PathLike, limit: int, what: str) -> str:
    """The whole of a file of at most `limit` bytes. `what` names it in messages: "the robot file"."""
    return decode(read_bytes(path, limit, what), describe(path, what))


def read_bytes(path: PathLike, limit: int, what: str) -> bytes:
    with _open_bytes(path, what) as stream:
        data = stream.read(limit + 1)
    if len(data) > limit:
        raise InputError(
            f"{describe(path, what)} is over the limit of {limit / 1e6:g} MB; is it the right file?"
        )
    return data


def decode(data: bytes, name: str) -> str:
    """The text of a whole file, with every line ending in a plain newline."""
    return io.TextIOWrapper(io.BytesIO(data), *_encoding(data, name)).read().lstrip("\ufeff")


def guessed_code_page(data: bytes) -> bool:
    """Whether `decode` had to take some bytes of `data` for Windows-1252."""
    encoding, errors = _encoding(data, "the file")
    return data.decode(encoding, errors) != data.decode(encoding, "replace")


@contextmanager
def open_text(path: PathLike, what: str) -> Iterator[TextIO]:
    """Stream a file of any size, or standard input for "-". Line endings are kept, as `csv` wants."""
    with _open_bytes(path, what) as stream:
        encoding, errors = _encoding(stream.peek(), describe(path, what))
        yield io.TextIOWrapper(stream, encoding, errors, newline="")


def _encoding(head: bytes, name: str) -> tuple[str, str]:
    """The codec and error handler for a file that begins with `head`."""
    head = head[:4096]
    for magic, cause in _NOT_TEXT:
        if head.startswith(magic):
            raise InputError(f"{name} is not text but {cause}")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, _FALLBACK if encoding == "utf-8-sig" else "replace"
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 4, 4 * min(even, odd)):  # mostly ASCII, two bytes a character
        return "utf-16-le" if odd > even else "utf-16-be", "replace"
    if even or odd:
        raise InputError(f"{name} holds zero bytes, so it is not text; save it as UTF-8")
    declared = _DECLARED.match(head)
    if declared and not re.match(rb"(?i)utf|ucs|unicode|(us-)?ascii", declared[1]):
        encoding = declared[1].decode()
        try:
            if declared[0].decode(encoding, "replace") == declared[0].decode("ascii", "replace"):
                return encoding, "replace"
        except (LookupError, ValueError):
            pass
        raise InputError(f"{name} declares the encoding {encoding}, which cannot be used; save it as UTF-8")
    return "utf-8", _FALLBACK


class _Source(io.RawIOBase):
    """Bytes as they arrive, with a failure to read as one clear line. Closing it leaves `stream` open."""

    def __init__(self, stream: Any, name: str) -> None:
        self._stream, self._name, self._least = stream, name, 4

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._stream.read1(len(buffer))
            if 0 < len(data) < self._least:  # a pipe may deliver half of a byte-order mark
                data += self._stream.read(self._least - len(data))
        except OSError as error:
            raise InputError(f"cannot read {self._name}: {error.strerror or error}") from None
        self._least = 0
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def _open_bytes(path: PathLike, what: str) -> Iterator[io.BufferedReader]:
    name = describe(path, what)
    with ExitStack() as stack:
        if os.fspath(path) != STANDARD_INPUT:
            if os.path.isdir(path):
                raise InputError(f"cannot read {name}: it is a folder; name a file")
            try:
                stream: Any = stack.enter_context(open(path, "rb"))
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or error
                raise InputError(f"cannot read {name}: {cause}; check the path") from None
        elif sys.stdin is None:
            raise InputError(f"cannot read {name}: it is closed; name a file")
        elif hasattr(sys.stdin, "buffer"):
            stream = sys.stdin.buffer
        else:  # a notebook or a test put plain text there
            stream = io.BytesIO(sys.stdin.read().encode())
        yield io.BufferedReader(_Source(stream, name))
