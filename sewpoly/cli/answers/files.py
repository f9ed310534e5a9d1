"""Where the answers of `solve` and `reach` go: tables or JSON Lines, in a file or on standard output."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from sewpoly.cli.answers.layouts import Layout
from sewpoly.cli.answers.record import Answer
from sewpoly.cli.output import Exit, csv_stream, json_line, print_certificate_line, say
from sewpoly.errors import InputError
from sewpoly.formats.tables.output import open_table, table_format, table_writer
from sewpoly.formats.tables.writers import Delimited, TableWriter


class JsonLines:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, answer: Answer) -> None:
        self._stream.write(json_line(answer) + "\n")

    def flush(self) -> None:
        self._stream.flush()

    def finish(self) -> None:
        pass


def carried_names(theirs: Iterable[str], ours: Iterable[str]) -> list[str]:
    """The names of the user's columns in a table of answers: input_ goes before one that is taken."""
    taken, names = {name.lower() for name in ours}, []
    for name in theirs:
        while name.lower() in taken:
            name = f"input_{name}"
        taken.add(name.lower())
        names.append(name)
    return names


class ResultsTable:
    """A table that `audit` reads: the row's number, the user's columns, then ours. Bad rows are left out."""

    def __init__(self, table: TableWriter, layout: Layout) -> None:
        self._table, self._layout = table, layout
        self._extra: list[str] | None = None

    def write(self, answer: Answer) -> None:
        if answer["status"] == "error":
            return
        extra = answer.get("extra", {})
        if self._extra is None:
            self._start(list(extra))
        before, rows, after = self._layout.cells(answer)
        self._table.write(rows, [answer.get("query", 1), *map(extra.get, self._extra or ()), *before], after)

    def flush(self) -> None:
        self._table.flush()

    def finish(self) -> None:
        if self._extra is None:
            self._start([])

    def _start(self, extra: list[str]) -> None:
        self._extra, names = extra, carried_names(extra, ["query", *self._layout.columns])
        self._table.start({"query": int} | dict.fromkeys(names, str) | self._layout.columns)


Writer = JsonLines | ResultsTable


@contextmanager
def file_writer(args: Namespace, layout: Layout) -> Iterator[Writer | None]:
    """The writer of the file that --output names, if any. Its format goes by its suffix."""
    if args.output in (None, "-"):
        yield None
        return
    with ExitStack() as stack:
        writer: Writer
        if _file_is_json(args):
            writer = JsonLines(stack.enter_context(open_table(args.output, _say_where_kept)))
        else:
            writer = ResultsTable(stack.enter_context(table_writer(args.output, _say_where_kept)), layout)
        yield writer
        writer.finish()


def console_writer(args: Namespace, layout: Layout) -> Writer | None:
    """The writer for standard output: JSON unless a file takes it, and CSV where there is no file."""
    has_file = args.output not in (None, "-")
    if args.json:
        return None if has_file and _file_is_json(args) else JsonLines(sys.stdout)
    return None if has_file else ResultsTable(Delimited(csv_stream()), layout)


def give_answer(
    args: Namespace, result: Any, answer: Answer, layout: Layout, as_text: Callable[[], None]
) -> int:
    """The one answer: files first, so that a closed pipe loses none. Returns the exit status."""
    if args.certificate is not None:
        result.certificate.save(args.certificate)
        answer["certificate"] = args.certificate
    if args.plot is not None:
        result.plot(args.plot, degrees=args.degrees)
    with file_writer(args, layout) as file:
        if file:
            file.write(answer)
    if not args.json and args.output != "-":
        as_text()
        print_certificate_line(args.certificate)
    elif console := console_writer(args, layout):
        console.write(answer)
    return Exit.after(result.status)


def _file_is_json(args: Namespace) -> bool:
    form = table_format(args.output)
    names_no_format = form == "csv" and not args.output.lower().endswith(".csv")
    return form in ("json", "jsonl") or (args.json and names_no_format)


def _say_where_kept(path: Path) -> None:
    say(f"stopped early; the answers so far are in {path}")


def certificate_names(target: str) -> Callable[[int], Path]:
    """Each query's certificate file, from a folder or a pattern with {} for the query's number."""
    if "{}" not in target:
        if target.lower().endswith(".json") or os.path.isfile(target):
            raise InputError(
                "a table has a certificate for each row; name a folder, or a pattern such as c{}.json"
            )
        target = os.path.join(target, "query-{}.cert.json")
    return lambda number: Path(target.replace("{}", f"{number:06d}"))
