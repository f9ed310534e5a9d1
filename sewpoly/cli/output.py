"""What every command prints with. Standard library only."""

import codecs
import io
import json
import math
import os
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import Any, TextIO


class Exit(IntEnum):
    DONE = 0
    FAULT = 1  # a certificate failed, or an audit found faults
    BAD_INPUT = 2
    PARTIAL = 3
    INTERNAL_ERROR = 70
    OUT_OF_MEMORY = 71
    INTERRUPTED = 130
    CLOSED_PIPE = 141

    @classmethod
    def after(cls, status: str) -> "Exit":
        return cls.PARTIAL if status == "partial" else cls.DONE


_SPELLED = {"ψ": "psi", "π": "pi", "×": "x", "±": "+/-", "°": " deg", "−": "-", "–": "-", "·": "."}
_SPELLED |= {"≤": "<=", "≥": ">=", "≈": "~", "→": "->", "‖": "||", "µ": "u", "γ": "gamma"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_pending: list[str] = []


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = (
        _SPELLED.get(character) or unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    )
    return plain or ascii(character)[1:-1], error.start + 1


def prepare_console() -> None:
    """Spell out what the console's encoding lacks, such as ψ, where printing it would fail."""
    codecs.register_error("sewpoly.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sewpoly.spell")


def one_line(text: str) -> str:
    """`text` with line breaks and terminal control codes, which a name in a file may hold, made visible."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(message: str) -> None:
    """One line on standard error. If nobody reads that any more, the work goes on."""
    try:
        print(f"sewpoly: {one_line(message)}", file=sys.stderr, flush=True)
    except BrokenPipeError:
        discard_output(sys.stderr)


def say_unless_refused(*messages: str) -> None:
    """Warnings that wait for the first output, so that a refusal stays one line."""
    _pending.extend(messages)


def say_pending(drop: bool = False) -> None:
    messages, _pending[:] = _pending[:], []
    for message in () if drop else messages:
        say(message)


def csv_stream() -> TextIO:
    """Standard output, for a table: unless a terminal shows it, it is data, and so UTF-8."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    return sys.stdout


def discard_output(stream: TextIO) -> None:
    """For a stream that has failed: Python flushes it as it exits, and would complain again."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_certificate_line(path: str | None) -> None:
    if path is not None:
        print(one_line(f"Certificate: {path} (verify it with sewpoly check)"))


def json_line(data: Any) -> str:
    """Strict ASCII JSON on one line. Arrays become lists; infinity and NaN become null."""
    try:
        return json.dumps(data, allow_nan=False, default=lambda array: array.tolist())
    except ValueError:
        return json.dumps(_finite(data), allow_nan=False)


def print_json(data: Any) -> None:
    say_pending()
    print(json_line(data))


def _finite(data: Any) -> Any:
    if hasattr(data, "tolist"):
        data = data.tolist()
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def print_paragraph(text: str, indent: str = "") -> None:
    """Wrapped on a terminal; one line anywhere else, where it may be searched."""
    text = indent + one_line(text)
    if sys.stdout.isatty():
        width = max(shutil.get_terminal_size().columns, 40)
        text = textwrap.fill(text, width, subsequent_indent=indent + "  ", break_on_hyphens=False)
    print(text)


def print_notes(notes: Iterable[str], cell: Any = None) -> None:
    """The scene's own were said when it was read."""
    for note in notes:
        if cell is None or note not in cell.notes:
            print_paragraph(f"Note: {note}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = ()) -> None:
    """Columns of text, aligned right but for those listed in `left`."""
    lines = [[one_line(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = [cell.ljust(widths[i]) if i in left else cell.rjust(widths[i]) for i, cell in enumerate(line)]
        print("  ".join(cells).rstrip())


def shown_angle(radians: Any, degrees: bool) -> Any:
    """An angle, or an array of them, in the unit that --degrees chooses."""
    return radians * (180 / math.pi) if degrees else radians


def angle_unit(degrees: bool) -> str:
    return "deg" if degrees else "rad"


def vector_text(values: Iterable[float], figures: int = 6) -> str:
    """Such as "(0.5, 0, -1)"; what is negligible beside the largest entry shows as 0."""
    entries = [float(value) for value in values]
    noise = 10.0 ** -(figures + 3) * max(map(abs, entries))
    return "(" + ", ".join(f"{x:.{figures}g}" if abs(x) > noise else "0" for x in entries) + ")"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def progress_bar(total: int | None, unit: str) -> Any:
    """A tqdm bar on standard error, drawn only where that is a terminal."""
    from tqdm import tqdm

    if sys.stderr.isatty():
        say_pending()
    return tqdm(total=total, unit=f" {unit}", disable=None, leave=False, dynamic_ncols=True)
