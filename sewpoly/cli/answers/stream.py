"""Streams a table through `solve` or `reach`, a chunk at a time."""

import ctypes
import os
import select
import signal
import sys
import threading
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sewpoly.cli.answers.files import Writer, certificate_names, console_writer, file_writer
from sewpoly.cli.answers.jobs import Job
from sewpoly.cli.answers.record import Answer
from sewpoly.cli.heading import arm_text, scene_text
from sewpoly.cli.output import Exit, counted, discard_output, progress_bar, say, say_pending
from sewpoly.collision.cell import Cell
from sewpoly.errors import InputError, SewpolyError
from sewpoly.formats.tables.poses import BadRow, PoseRow
from sewpoly.formats.tables.sheets import binary_format
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.units import suspected_unit
from sewpoly.threads import MOST_WORKERS

SECONDS_A_CHUNK = 1.0  # about the most work that Ctrl-C discards
LARGEST_CHUNK = 512

Row = PoseRow | BadRow


def answer_table(args: Namespace, robot: Robot, rows: Iterator[Row], job: Job, cell: Cell | None) -> int:
    """Write every row's answer where the options say, then a summary. Returns the exit status."""
    if args.workers > MOST_WORKERS:
        raise InputError(f"--workers can be at most {MOST_WORKERS}")
    proof_name = None if args.certificate is None else certificate_names(args.certificate)
    _return_large_blocks()
    tally, total = _Tally(), _line_count(args.poses) if sys.stderr.isatty() else None
    with _stopping_cleanly(), file_writer(args, job.layout) as file, progress_bar(total, "lines") as bar:
        console = console_writer(args, job.layout)
        for chunk in _chunks(rows, args.workers, args.poses == "-"):
            outcomes: dict[int, Any] = job.outcomes([row for row in chunk if isinstance(row, PoseRow)])
            say_pending()
            if console and sys.stdout.isatty():
                bar.clear()
            for row in chunk:
                answer = _answer(job, row, outcomes.pop(row.number, None), proof_name)  # frees its proof
                tally.add(job, row, answer)
                if answer["status"] == "error":
                    bar.clear()
                    say(f"{'standard input' if args.poses == '-' else args.poses}, {answer['error']}")
                _write(answer, file, console, row is chunk[-1], bool(file or proof_name))
            bar.update(chunk[-1].line - bar.n)
        if console:
            console.finish()
    say(arm_text(robot, args.degrees))
    if cell is not None:
        say(scene_text(cell))
    say(tally.text("" if file is None else f"the answers are in {args.output}"))
    if tally.statuses["error"]:
        return Exit.BAD_INPUT
    return Exit.PARTIAL if tally.statuses["partial"] else Exit.DONE


def _answer(job: Job, row: Row, outcome: Any, proof_name: Callable[[int], Path] | None) -> Answer:
    start: Answer = {"query": row.number, "extra": row.extra} if row.extra else {"query": row.number}
    if isinstance(row, BadRow) or isinstance(outcome, SewpolyError):
        problem = row.problem if isinstance(row, BadRow) else f"line {row.line}: {outcome}"
        return start | {"status": "error", "error": problem} | job.layout.no_answer
    answer = start | job.record(row, outcome)
    if proof_name is not None:
        path = proof_name(row.number)
        path.parent.mkdir(parents=True, exist_ok=True)
        outcome.certificate.save(path)
        answer["certificate"] = str(path)
    return answer


def _write(answer: Answer, file: Writer | None, console: Writer | None, flush: bool, has_files: bool) -> None:
    for writer in filter(None, (file, console)):
        try:
            writer.write(answer)
            if flush:
                writer.flush()
        except BrokenPipeError:
            if writer is file or not has_files:
                raise
            discard_output(sys.stdout)  # whoever pipes us into `head` still wants the files whole


class _Tally:
    def __init__(self) -> None:
        self.statuses: Counter[str] = Counter()
        self._remarks: Counter[str | None] = Counter()
        self._doubts: Counter[str] = Counter()

    def add(self, job: Job, row: Row, answer: Answer) -> None:
        self.statuses[answer["status"]] += 1
        if isinstance(row, PoseRow) and answer["status"] != "error":
            self._remarks[job.remark(answer)] += 1
            self._doubts.update({suspected_unit(note) for note in row.unit_notes})

    def text(self, where: str) -> str:
        counts = [f"{n} {name}" for name in ("complete", "partial", "unproved") if (n := self.statuses[name])]
        if self.statuses["error"]:
            counts.append(counted(self.statuses["error"], "bad row"))
        queries = counted(self.statuses.total(), "query", "queries")
        remarks = ", ".join(f"{n} {remark}" for remark, n in self._remarks.most_common() if remark)
        parts = [f"{queries}: {', '.join(counts) or 'the table has no rows'}", remarks, where]
        for unit, n in self._doubts.items():
            parts.append(f"{'is' if n == 1 else 'are'} {counted(n, 'row')} in {unit}?")
        return "; ".join(filter(None, parts))


def _chunks(rows: Iterator[Row], workers: int, piped: bool) -> Iterator[list[Row]]:
    """Chunks that grow while the caller gets through them quickly, and end where a pipe runs dry."""
    chunk: list[Row] = []
    size = smallest = min(workers, LARGEST_CHUNK)
    try:
        for row in rows:
            chunk.append(row)
            if len(chunk) >= size or (piped and _input_has_paused()):
                started = time.monotonic()
                yield chunk
                affordable = len(chunk) * SECONDS_A_CHUNK / max(time.monotonic() - started, 1e-6)
                chunk, size = [], max(smallest, int(min(affordable, 4 * size, LARGEST_CHUNK)))
    except SewpolyError:  # the file broke off; the rows before that still get their answers
        if chunk:
            yield chunk
        raise
    if chunk:
        yield chunk


def _input_has_paused() -> bool:
    """Whether the program that feeds us may be waiting for the answers so far."""
    try:
        return not select.select([sys.stdin], [], [], 0)[0]
    except (OSError, ValueError):  # Windows, or standard input that is no real file
        return False


def _return_large_blocks() -> None:
    """Left alone, glibc keeps what a large proof has freed, and a long run creeps up in size."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3  # from malloc.h
        mallopt(mmap_threshold, 2 << 20)
        mallopt(trim_threshold, 4 << 20)


def _line_count(path: str) -> int | None:
    if path == "-" or not os.path.isfile(path) or binary_format(path):  # a pipe can be read only once
        return None
    with suppress(OSError), open(path, "rb") as stream:
        return sum(block.count(b"\n") for block in iter(lambda: stream.read(1 << 20), b"")) or None
    return None


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Take a request to terminate, as a batch scheduler sends it, like Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
