"""The HTML report: one file, without scripts, that loads nothing."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files

from sewpoly import __version__
from sewpoly.audit.judging.verdicts import FAILURES, FAULTS, Judgement
from sewpoly.audit.reports import summary
from sewpoly.audit.reports.figures import figures
from sewpoly.audit.reports.tally import Tally
from sewpoly.audit.reports.wording import Wording, label
from sewpoly.kinematics.rotations import Array

MOST_LISTED = 500  # queries, of the faulty and of the undecided
MOST_CERTIFICATE_BYTES = 25_000_000
MOST_ANSWERS_LISTED = 100


def page(audit: Tally, words: Wording) -> str:
    title = escape(f"Audit of {audit.solver} on {audit.robot.name}")
    settings = "".join(f", {name} {value}" for name, value in audit.settings.items())
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{files(__package__).joinpath('page.css').read_text()}</style>",
        f"</head><body><h1>{title}</h1>",
        _paragraph(words.arm(), "quiet"),
        _paragraph(f"Held to {words.promise()}. Made by sewpoly {__version__}{settings}.", "quiet"),
        _paragraph(summary.headline(audit), "headline " + ("bad" if audit.faults else "good")),
        *(_paragraph(line, "slip") for line in summary.diagnosis(audit)),
        *map(_paragraph, summary.findings(audit, words)),
        _kinds(audit),
    ]
    for heading, charts in figures(audit, words).items():
        shown = "".join(f"<figure><figcaption>{escape(x)}</figcaption>{svg}</figure>" for x, svg in charts)
        parts += [f'<h2>{heading}</h2><div class="figures">{shown}</div>'] * bool(shown)
    parts += [*_faults(audit, words), *_undecided(audit, words), "</body></html>\n"]
    return "\n".join(parts).encode(errors="backslashreplace").decode()  # a file's name may not be text


def _paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>' if style else f"<p>{escape(text)}</p>"


def _table(header: Sequence[str], rows: Iterable[tuple[str, Sequence[object]]]) -> str:
    """Each row comes with its CSS class."""
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(
        f'<tr class="{style}">{"".join(f"<td>{escape(str(cell))}</td>" for cell in cells)}</tr>'
        for style, cells in rows
    )
    return f'<div class="wide"><table><tr>{head}</tr>{body}</table></div>'


def _kinds(audit: Tally) -> str:
    columns = ["queries", "faulty", "undecided", "solutions", "missed", "spurious", "duplicates", "imprecise"]
    if audit.rules.pose_only:
        columns[3:] = ["reachable", "missed", "spurious", "outside_limits"]
        columns += ["colliding"] * ("colliding" in audit.totals) + ["unreachable", "false_success", "farther"]
    rows = []
    for kind, (totals, rate) in audit.by_kind.items():
        failures = sum(totals[name] for name in FAILURES)
        rows.append(("", [label(kind), *(totals[name] for name in columns), failures, rate.text()]))
    return _table(["kind", *map(label, columns), "failures", "miss rate (95% interval)"], rows)


def _faults(audit: Tally, words: Wording) -> Iterator[str]:
    if not audit.faults:
        return
    yield "<h2>Faults</h2>"
    claim = "the nearest solution, or that there is none" if audit.rules.pose_only else "all of its solutions"
    yield (
        f"<p>A query's certificate proves {claim}. Verify it with "
        "<code>sewpoly check FILE</code>, which shares no code with the prover.</p>"
    )
    room = MOST_CERTIFICATE_BYTES
    for fault in audit.faults[:MOST_LISTED]:
        link = "<p>This report is full; <code>--certificates FOLDER</code> writes every certificate.</p>"
        if room > 0:
            name = fault.certificate_name
            data = base64.b64encode(fault.certificate().to_json().encode()).decode()
            link = f'<p><a download="{name}" href="data:application/json;base64,{data}">Save {name}</a></p>'
            room -= len(data)
        yield _details(fault, words, words.faults(fault), link, fault is audit.faults[0])
    yield from _left_out(len(audit.faults))


def _undecided(audit: Tally, words: Wording) -> Iterator[str]:
    if undecided := [judgement for judgement in audit.judgements if judgement.undecided]:
        yield "<h2>Undecided</h2>"
    for judgement in undecided[:MOST_LISTED]:
        gist = "; ".join(filter(None, [judgement.undecided, words.faults(judgement)]))
        yield _details(judgement, words, gist, "", False)
    yield from _left_out(len(undecided))


def _left_out(count: int) -> list[str]:
    return [_paragraph(f"The other {count - MOST_LISTED} are in the JSON output.")] * (count > MOST_LISTED)


def _details(judgement: Judgement, words: Wording, gist: str, link: str, is_open: bool) -> str:
    answers = sorted(enumerate(judgement.answers, 1), key=lambda item: item[1].verdict not in FAULTS)
    listed = [
        (f"solution {i}", solution.verdict, solution.q, words.solution(judgement, solution))
        for i, solution in enumerate(judgement.solutions, 1)
    ]
    listed += _start_and_nearest(judgement, words)
    listed += [
        (f"answer {i}", a.verdict, a.q, words.answer(judgement, a))
        for i, a in sorted(answers[:MOST_ANSWERS_LISTED])
    ]
    rows = [
        ("bad" * (verdict in FAULTS), [name, label(verdict), *words.joints(q), remark])
        for name, verdict, q, remark in listed
    ]
    if judgement.reach is not None and (judgement.query.near is not None or not judgement.reach.reachable):
        link = _paragraph(judgement.reach.summary(words.degrees)) + link
    title, query = escape(words.title(judgement)), escape("\n".join(words.query(judgement)))
    return (
        f"<details{' open' * is_open}><summary><b>{title}</b>: {escape(gist)}</summary>"
        f"<pre>{query}</pre>{link}{_table(['', 'verdict', *words.robot.joint_names, ''], rows)}</details>"
    )


def _start_and_nearest(judgement: Judgement, words: Wording) -> list[tuple[str, str, Array, str]]:
    start, truth = judgement.query.near, judgement.reach
    listed = [] if start is None else [("start", "", start, "")]
    if truth is None or truth.q is None:
        return listed
    verdict = "undecided" if judgement.undecided else "missed" if judgement.missed else ""
    if start is None:
        return [("a solution", verdict, truth.q, "")]
    return [*listed, ("nearest", verdict, truth.q, f"{words.angle(truth.distance or 0.0)} from the start")]
