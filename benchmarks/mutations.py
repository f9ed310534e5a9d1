"""Change the checker in one way at a time, and see that some test of tests/checker/ fails.

python benchmarks/mutations.py [--kind KIND…] [--only TEXT…] [--sample N] [--minutes N] [--rounding]

With --rounding, zero each of the provers' rounding constants instead, against the files test_rounding.py.
Those run the compiled code's source as plain Python, so no mutant is compiled.

A mutant that no test kills must be listed, with its reason, in mutants/equivalent.toml or, for --rounding, in
mutants/harmless.toml; otherwise the exit status is 1. Each runs in a forked process, so this
needs a POSIX system. It meets only the tests that run its statement, likeliest killer first, until one fails.

mutmut and cosmic-ray do not make the changes that matter most here: dropping one `require`, one term of a
bound, or the certainty of a comparison of balls.
"""

import argparse
import gc
import json
import math
import os
import pickle
import random
import resource
import signal
import sys
import tempfile
import time
import tomllib
import traceback
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import pytest
from _pytest.runner import runtestprotocol
from mutants.constants import PACKAGE, constant_mutants
from mutants.operators import CHECKER, Mutant, all_mutants, install, live_functions

HERE = Path(__file__).resolve().parent
TESTS = HERE.parent / "tests"
PATIENCE = 3  # seconds of processor time for one test; a mutant that outlasts it is in a loop
MEMORY = 4 << 30
KINDS = ["small", "loop", "branch", "formula"]
FATES = ["killed", "excused", "survived", "not run"]


class Subject(NamedTuple):
    """What is mutated."""

    name: str
    folder: Path
    mutants: Callable[[], list[Mutant]]
    tests: list[Path]
    excused: str  # the file that lists the mutants that may survive
    slowest_test: float  # seconds; slower tests are left out, which can only add survivors
    depth: int  # of the folders that the table has a row for


THE_CHECKER = Subject("checker", CHECKER, all_mutants, [TESTS / "checker"], "equivalent", 0.25, 1)
THE_ROUNDING = Subject(
    "provers", PACKAGE, constant_mutants, sorted(TESTS.rglob("test_rounding.py")), "harmless", 2.5, 2
)


class Profile(NamedTuple):
    """What a test does to the unchanged code."""

    seconds: float
    ran: dict[tuple[str, int], int]  # file and line → how many other lines first ran after it
    raised_at: set[tuple[str, int]]
    stamps: dict[str, int]  # when each file that it rests on was last changed


def forked(work: Callable[[], Any]) -> Any:
    """The result of `work` in a child process, or None if a signal ended that."""
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
            with open(writer, "wb") as pipe:
                pickle.dump(work(), pipe)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    os.close(writer)
    with open(reader, "rb") as pipe:
        data = pipe.read()
    if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) > 0:
        raise SystemExit("a forked process failed outside the tests")
    return pickle.loads(data) if data else None


def processor_seconds() -> float:
    """Of this process, and of its children that have ended."""
    return sum(os.times()[:4])


def passes(test: pytest.Item, seconds: float = PATIENCE) -> bool:
    signal.setitimer(signal.ITIMER_PROF, seconds)
    return not any(report.failed for report in runtestprotocol(test, log=False))


def profile(test: pytest.Item, folder: str) -> Profile | None:
    ran, raised_at, unseen = {}, set(), {}

    def on_call(frame: Any, *_: Any) -> Any:
        code = frame.f_code
        if code not in unseen:
            lines = {line for *_, line in code.co_lines() if line and line > code.co_firstlineno}
            unseen[code] = (lines or {code.co_firstlineno}) if code.co_filename.startswith(folder) else set()
        return on_event if unseen[code] else None  # tracing is slow, so it ends once every line has run

    def on_event(frame: Any, event: str, argument: Any) -> Any:
        place = frame.f_code.co_filename, frame.f_lineno
        if event == "exception" and issubclass(argument[0], Exception):
            raised_at.add(place)
        ran.setdefault(place, len(ran))
        unseen[frame.f_code].discard(frame.f_lineno)
        return on_event

    start = time.process_time()
    sys.settrace(on_call)
    passed = passes(test, 60)
    sys.settrace(None)
    seconds, after = max(time.process_time() - start, 0.002), {at: len(ran) - i for at, i in ran.items()}
    files = {str(test.path), *map(str, (TESTS / "helpers").glob("*.py")), *(file for file, _ in ran)}
    return Profile(seconds, after, raised_at, {file: stamp(file) for file in files}) if passed else None


@cache
def stamp(file: str) -> int:
    return os.stat(file).st_mtime_ns if os.path.exists(file) else 0


def profile_all(tests: dict[str, pytest.Item], folder: str, store: Path | None) -> dict[str, Profile | None]:
    """Those in `store` are used again, unless they are another checkout's or their files have changed."""
    kept = pickle.loads(store.read_bytes()) if store and store.exists() else {}
    kept = {name: p for name, p in kept.items() if p and all(stamp(f) == at for f, at in p.stamps.items())}
    kept = {name: p for name, p in kept.items() if name in tests and str(tests[name].path) in p.stamps}
    kept |= forked(lambda: {name: profile(test, folder) for name, test in tests.items() if name not in kept})
    if store:
        store.write_bytes(pickle.dumps(kept))
    return {name: kept[name] for name in tests}


class Run:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(
        self,
        subject: Subject,
        mutants: list[Mutant],
        killers: dict[str, str | None],
        args: argparse.Namespace,
    ) -> None:
        self.subject, self.minutes, self.seconds = subject, args.minutes, args.seconds
        self.mutants, self.killers = mutants, killers  # by name; None for a survivor
        self.store = args.killers and args.killers.with_suffix(".profiles")
        self.waiting = {mutant.name for mutant in mutants}
        self.kills: dict[Any, Counter[str]] = defaultdict(Counter)  # by file, and by file and unit

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            raise SystemExit("the tests cannot be collected")
        tests, functions = {test.nodeid: test for test in session.items}, live_functions()
        gc.freeze()
        pytest.Function.repr_failure = lambda *_: ""  # wording a failure takes longer than most tests
        profiles = profile_all(tests, str(self.subject.folder), self.store)
        if failing := [name for name in tests if profiles[name] is None]:
            raise SystemExit(f"{failing[0]} fails without any mutant")
        slowest = 2 * self.subject.slowest_test  # as traced
        self.profiles = {name: p for name, p in profiles.items() if p.seconds < slowest}
        self.runners: dict[tuple[str, int], set[str]] = defaultdict(set)
        for name, test in self.profiles.items():
            for place in test.ran:
                self.runners[place].add(name)

        def first_killer(mutant: Mutant, order: list[str]) -> str:
            install(mutant, functions)
            warnings.simplefilter("ignore", RuntimeWarning)  # a zeroed divisor
            in_time = takewhile(lambda _: time.process_time() < self.seconds, order)
            return next((name for name in in_time if not passes(tests[name])), "")

        for mutant in takewhile(lambda _: processor_seconds() < 60 * self.minutes, self.mutants):
            order = self.likeliest_first(mutant)
            killer = forked(lambda: first_killer(mutant, order))  # noqa: B023
            self.killers[mutant.name] = "(the process died)" if killer is None else killer or None
            self.waiting.remove(mutant.name)
            if killer:
                self.kills[mutant.path][killer] += 1
                self.kills[mutant.path, mutant.unit][killer] += 1
            else:
                print(
                    f"{'died' if killer is None else 'SURVIVED'}: {mutant.name}", file=sys.stderr, flush=True
                )
        return True

    def likeliest_first(self, mutant: Mutant) -> list[str]:
        file = str(mutant.path)
        here = {(file, line) for line in mutant.lines}
        unit, module = self.kills[mutant.path, mutant.unit], self.kills[mutant.path]

        if mutant.is_constant:  # its readers are most likely in its own file
            here = {place for place in self.runners if place[0] == file}
        names = set().union(*(self.runners.get(place, ()) for place in here))

        def promise(name: str) -> float:
            """A guess at the chance that the test kills the mutant, for each second that it takes."""
            test = self.profiles[name]
            chance = 500 / min((test.ran[place] + 5 for place in here if place in test.ran), default=500)
            chance += 200 * bool(here & test.raised_at) + 50 * min(unit[name], 4) + 2 * bool(module[name])
            chance += 20 * (f"test_{mutant.path.stem}.py" in name)
            return 1e9 if name == self.killers.get(mutant.name) else chance / (test.seconds + 0.01)

        tried, promises = Counter[str](), {}
        everything = self.profiles if mutant.is_constant else ()
        for hope, name in sorted(((promise(name), name) for name in names or everything), reverse=True):
            tried.update(kin := (name.partition("[")[0], name.partition("::")[0]))  # they are much alike
            promises[name] = hope / tried[kin[0]] / tried[kin[1]]
        return sorted(promises, key=promises.__getitem__, reverse=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounding", action="store_true", help="the provers' rounding constants")
    parser.add_argument("--kind", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument(
        "--only", nargs="+", default=[""], metavar="TEXT", help="with one of these in its name"
    )
    parser.add_argument("--sample", type=int, default=150, metavar="N", help="so many at random; 0 for all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--minutes", type=float, default=math.inf, help="of processor time, in all")
    parser.add_argument(
        "--seconds", type=float, default=math.inf, help="a mutant that lasts so long survives"
    )
    parser.add_argument("--tests", nargs="+", metavar="PATH", help="only these tests, however slow")
    parser.add_argument("--killers", type=Path, metavar="FILE", help="remembers killers, and what tests run")
    parser.add_argument("--survivors", action="store_true", help="skip those that --killers has as killed")
    args = parser.parse_args()

    subject = THE_ROUNDING if args.rounding else THE_CHECKER
    subject = subject._replace(slowest_test=math.inf) if args.tests else subject
    groups = tomllib.loads((HERE / "mutants" / f"{subject.excused}.toml").read_text("utf-8")).get("group", [])
    equivalent = {name for group in groups for name in group["mutants"]}
    killers = json.loads(args.killers.read_text()) if args.killers and args.killers.exists() else {}
    everything = subject.mutants()
    stale = equivalent - {mutant.name for mutant in everything}
    chosen = [m for m in everything if m.kind in args.kind and any(text in m.name for text in args.only)]
    chosen = random.Random(args.seed).sample(chosen, min(args.sample or len(chosen), len(chosen)))
    to_run = [m for m in chosen if m.name not in equivalent and not (args.survivors and killers.get(m.name))]
    run = Run(subject, to_run, killers, args)
    with tempfile.TemporaryDirectory() as folder:
        options = ["-m", "not slow", "--tb=no", "--assert=plain", "-s", "-qq", "-p", "no:cacheprovider"]
        options += [f"--basetemp={folder}/tests", *map(str, args.tests or subject.tests)]
        if pytest.main(options, plugins=[run]) != 0:
            return 2
    if args.killers:
        args.killers.write_text(json.dumps(killers, indent=0))

    table: dict[str, Counter[str]] = defaultdict(Counter)
    for mutant in chosen:
        fate = "killed" if killers.get(mutant.name) else "survived"
        fate = "excused" if mutant.name in equivalent else "not run" if mutant.name in run.waiting else fate
        for part in ("/".join(mutant.path.relative_to(subject.folder).parts[: subject.depth]), "all"):
            table[part][fate] += 1
    print(
        f"| Part of the {subject.name} | Mutants | Killed | {subject.excused.title()} | Survived | Not run |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for part in sorted(table, key=lambda part: (part == "all", part)):
        print(f"| {part} | {table[part].total()} | {' | '.join(str(table[part][fate]) for fate in FATES)} |")
    print(f"{processor_seconds():.0f} s of processor time")
    for name in sorted(stale):
        print(f"listed as {subject.excused}, but no longer made: {name}")
    return int(bool(table["all"]["survived"] or stale))


if __name__ == "__main__":
    sys.exit(main())
