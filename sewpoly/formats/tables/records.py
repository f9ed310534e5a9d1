"""Cuts a stream into lines, and CSV into records. A damaged record never takes its neighbours with it."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TextIO

from sewpoly.errors import InputError

LONGEST_LINE = 1_000_000  # characters
MOST_COLUMNS = 20_000
MOST_LINES_ABOVE_HEADER = 100
MOST_LINES_IN_A_ROW = 100  # a quoted cell may hold line breaks
LONGEST_DOCUMENT = 100_000_000  # characters of a JSON array

_UNDECODED = re.compile("[\udc80-\udcff]")
_TOTALS = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_POSE_ARRAY = re.compile(r'\{\s*(?:"header"\s*:.{0,500},\s*)?"poses"\s*:\s*\[\s*\{')  # as ROS has it
_DELIMITERS = ",;\t| "
BLANK = " \t\r\n\u00a0\u200b\ufeff\x1a"  # with stray byte-order marks, and the end-of-file mark of DOS


class Record(NamedTuple):
    line: int
    cells: Any  # a list of text from CSV; a dict from JSON Lines
    problem: str | None = None


class Header(NamedTuple):
    line: int
    names: list[str]
    delimiter: str
    chosen: frozenset[int] | None = None  # if given, only the columns at these places have a meaning


Cuts = tuple[int, dict[str, list[Any]]]  # a line's number, and its cells by each delimiter that may part them


class Lines:
    """Numbered lines of bounded length, which can be put back."""

    def __init__(self, stream: TextIO, name: str, warn: Callable[[str], None] = lambda message: None) -> None:
        self._stream, self._name, self._count = stream, name, 0
        self._warn, self._warned, self._fallback = warn, False, stream.errors or "replace"
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.startswith("utf-8"):
            stream.reconfigure(errors="surrogateescape")  # so that we see where a code page is guessed
        self._returned: deque[tuple[int, str]] = deque()

    def __iter__(self) -> "Lines":
        return self

    def __next__(self) -> tuple[int, str]:
        if self._returned:
            return self._returned.popleft()
        text = self._stream.readline(LONGEST_LINE + 1)
        if not text:
            raise StopIteration
        self._count += 1
        if len(text) > LONGEST_LINE and self._count == 1 and begins_json_document(text.lstrip(BLANK)):
            text += self._stream.readline(LONGEST_DOCUMENT)
        elif len(text) > LONGEST_LINE:
            raise InputError(
                f"line {self._count} of {self._name} is over the limit of {LONGEST_LINE:,} characters; "
                "put one pose on each line"
            )
        if not text.isascii() and _UNDECODED.search(text):
            text = text.encode(errors="surrogateescape").decode(errors=self._fallback)
            if not self._warned:
                self._warned = True
                self._warn(
                    f"line {self._count} of {self._name} is not UTF-8, so its text is read as Windows-1252; "
                    "numbers are not affected, but if names look wrong, save it as UTF-8"
                )
        return self._count, text.lstrip("\ufeff")

    def put_back(self, lines: list[tuple[int, str]]) -> None:
        self._returned.extendleft(reversed(lines))

    def first_text(self) -> str:
        """The first line that is not blank, trimmed and left in place; empty if there is none."""
        for number, text in self:
            if trimmed := text.strip(BLANK):
                self.put_back([(number, text)])
                return trimmed
        return ""

    def rest(self, advice: str) -> tuple[int, str]:
        """The next line's number, and all the text from there. `advice` is for one that is too long."""
        pieces, size, first = [], 0, 0
        for number, piece in self:
            pieces.append(piece.rstrip("\r\n"))
            first, size = first or number, size + len(piece)
            if size > LONGEST_DOCUMENT:
                raise InputError(f"{self._name} is over {LONGEST_DOCUMENT:,} characters; {advice}")
        return first, "\n".join(pieces)


def cuts_of(text: str) -> dict[str, list[str]]:
    cuts = {}
    for delimiter in _DELIMITERS:
        with suppress(csv.Error):
            cuts[delimiter] = _split(text.removeprefix("#"), delimiter)  # numpy.savetxt writes "# x y z"
    return {delimiter: cells for delimiter, cells in cuts.items() if len(cells) <= MOST_COLUMNS}


def csv_records(lines: Lines, header: Header) -> Iterator[Record]:
    """The rows under the header, without empty ones and repeats of the header."""
    for number, text in lines:
        try:
            cells = _row(text, lines, header.delimiter)
        except csv.Error as error:
            unclosed = 'a quotation mark (") is not closed; close it, or remove it'
            yield Record(number, [], f"a cell is too long: {error}" if "limit" in str(error) else unclosed)
            continue
        is_comment = text.startswith("#") and 2 * len(cells) <= len(header.names)
        if (record := data_record(number, cells, header)) and (record.problem or not is_comment):
            yield record


def data_record(number: int, cells: list[Any], header: Header) -> Record | None:
    """None for an empty row, or a repeat of the header."""
    if cells and _TOTALS.fullmatch(str(cells[0])):
        return Record(
            number, [], f"{cells[0]!r} marks a row of totals; remove it, or rename it if it is a pose"
        )
    return Record(number, cells) if any(cell != "" for cell in cells) and cells != header.names else None


def _split(text: str, delimiter: str) -> list[str]:
    text = text.strip(BLANK) if delimiter == " " else text.rstrip("\r\n")
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip(BLANK) for cell in cells]


def _row(text: str, lines: Lines, delimiter: str) -> list[str]:
    if '"' not in text:
        return _split(text, delimiter)
    taken: list[tuple[int, str]] = []

    def continued() -> Iterator[str]:
        yield text
        for _, line in zip(range(MOST_LINES_IN_A_ROW - 1), lines, strict=False):
            taken.append(line)
            yield line[1]

    try:
        cells = next(csv.reader(continued(), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        lines.put_back(taken)
        if text.count('"') % 2:
            raise
        return _split(text, delimiter)  # only padding after a closing quotation mark
    return [cell.strip(BLANK) for cell in cells]


def begins_json_document(first_line: str) -> bool:
    """Whether the text is one JSON value, and not JSON Lines or a table under a title in brackets."""
    start = re.sub(r"\s", "", first_line[:200])
    return start in ("{", "[") or start.startswith(("[{", "[[", "[]")) or bool(_POSE_ARRAY.match(first_line))
