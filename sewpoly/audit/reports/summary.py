"""An audit in sentences, for the terminal and the HTML report."""

from sewpoly.audit.judging.verdicts import FAILURES, FARTHER, FAULTS, SPURIOUS, Judgement
from sewpoly.audit.reports.tally import Tally
from sewpoly.audit.reports.wording import Wording, label, sentence

FAULTS_LISTED = 5


def headline(audit: Tally) -> str:
    count, undecided = audit.totals["queries"], audit.totals["undecided"]
    queries = f"{count} {'query' if count == 1 else 'queries'}"
    found = f"Faults in {len(audit.faults)} of {queries}" if audit.faults else f"No faults in {queries}"
    return found + (f"; {undecided} undecided." if undecided else ".")


def findings(audit: Tally, words: Wording) -> list[str]:
    totals = audit.totals
    largest = f" (largest error {words.angle(audit.largest_error or 0.0)})" if totals["matched"] else ""
    lines = (_of_nearest if audit.rules.pose_only else _of_solutions)(audit, words, largest)
    if failures := [f"{totals[name]} {label(name)}" for name in FAILURES if totals[name]]:
        lines.append(f"Failures: {', '.join(failures)}.")
    if first := next((j for j in audit.judgements if j.undecided), None):
        lines.append(
            f"Undecided: {totals['undecided']}, where sewpoly has no complete answer; nothing there is a "
            f"fault. {words.title(first)}: {first.undecided}."
        )
    return lines + [sentence(note) for note in audit.notes]


def _of_solutions(audit: Tally, words: Wording, largest: str) -> list[str]:
    totals = audit.totals
    named = [f"{totals[name]} {label(name)}" for name in SPURIOUS[1:] if totals[name]]
    return [
        f"Answers: {totals['matched']} matched{largest}, {totals['imprecise']} imprecise, "
        f"{totals['duplicates']} duplicate, {totals['spurious']} spurious"
        + (f", of which {' and '.join(named)}." if named else "."),
        f"Missed: {totals['missed']} of {totals['solutions']} solutions. Miss rate: {audit.miss_rate}.",
    ]


def _of_nearest(audit: Tally, words: Wording, largest: str) -> list[str]:
    totals = audit.totals
    lines = [
        f"Answers: {totals['matched']} valid{largest}, {totals['spurious']} spurious (off the pose), "
        f"{totals['outside_limits']} outside the limits"
        + (f", {totals['colliding']} colliding." if "colliding" in totals else "."),
        f"Missed: {totals['missed']} of {totals['reachable']} poses proved reachable. "
        f"Miss rate: {audit.miss_rate}.",
    ]
    if totals["unreachable"]:
        lines.append(
            f"False success: {totals['false_success']} of {totals['unreachable']} poses proved unreachable."
        )
    if audit.extra_travel is not None:
        median, most, longest = map(words.angle, audit.extra_travel.values())
        count = f"{totals['farther']} of {totals['compared']}"
        lines.append(
            f"Farther than the nearest by over {words.angle(FARTHER)}: {count}"
            + " (a fault only with --nearest)" * (not audit.rules.nearest)
            + f". Extra travel: median {median}, 90% within {most}, largest {longest}."
        )
    return lines


def diagnosis(audit: Tally) -> list[str]:
    if audit.slips is None:
        return _advice(audit)
    if audit.slips:
        is_alone = sum(bool(judgement.answers) for judgement in audit.faults) == 1
        return [
            f"Likely slip, fitting {slip.fits:.0%} of a sample: {sentence(slip.message)}"
            for slip in audit.slips
        ] + ["One query cannot tell these slips from others; audit more."] * is_alone
    if not any(judgement.answers for judgement in audit.judgements):
        has_angle = any(judgement.query.angles for judgement in audit.judgements)
        return [
            "The solver found nothing. Is it set up for this arm, and for its length unit?"
            + " If it takes a start in place of an angle, add --pose-only." * has_angle
        ]
    if audit.totals["imprecise"] > audit.totals["spurious"]:
        return ["Nearly every answer is near a solution, but not within the tolerance; no usual slip fits."]
    return _advice(audit) or [
        "Nearly everything failed, and no usual slip fits. Do the joints' zeros and signs agree?"
    ]


def _advice(audit: Tally) -> list[str]:
    """Where the faults suggest that the solver was held to more than it promises."""
    totals, rules = audit.totals, audit.rules
    if rules.pose_only:
        errors = [a.error for j in audit.faults for a in j.answers if a.verdict == "spurious" and j.owed]
        close = sum((error or 0.0) <= rules.near for error in errors)
        advice = "Most spurious answers only just miss the pose. Is --tolerance as loose as the solver's own?"
        return [advice] * (close > max(len(errors) / 2, totals["queries"] / 10))
    gives_one = all(len(judgement.answers) <= 1 for judgement in audit.judgements)
    flags = "--one-solution" + ", or --pose-only" * (not audit.robot.has_sew_angle)
    advice = f"The solver never gave two answers. If it promises only one, add {flags}."
    return [advice] * (gives_one and not rules.one_solution and totals["missed"] > totals["matched"] > 1)


def summary_lines(audit: Tally, words: Wording, in_full: bool) -> list[str]:
    lines = [f"{audit.solver} on {audit.robot.name}, held to {words.promise()}.", headline(audit)]
    lines += findings(audit, words) + diagnosis(audit)
    if len(audit.by_kind) > 1:
        lines += ["", *_kinds(audit)]
    lines += [""] * bool(audit.faults)
    for fault in audit.faults[:FAULTS_LISTED]:
        lines.append(f"{words.title(fault)}: {words.faults(fault)}")
        lines += [f"  {line}" for line in _in_full(fault, words)] if in_full else []
    more = len(audit.faults) - FAULTS_LISTED
    return lines + [f"... and {more} more."] * (more > 0)


def _kinds(audit: Tally) -> list[str]:
    width, more = (18, ["farther"]) if audit.rules.pose_only else (15, [])
    columns = ["queries", "faulty", *more, "missed"]
    row = (f"{{:{width}}}" + "{:>8}" * len(columns) + "{:>7}  {}").format
    return [row("kind", *columns, "of", "miss rate")] + [
        row(label(kind), *(totals[name] for name in columns), rate.owed, rate)
        for kind, (totals, rate) in audit.by_kind.items()
    ]


def _in_full(fault: Judgement, words: Wording) -> list[str]:
    shown = [(s.verdict, s.q) for s in fault.solutions if s.verdict in FAULTS]
    if fault.reach is not None and fault.reach.q is not None:
        shown.append(("nearest" if fault.query.near is not None else "a solution", fault.reach.q))
    shown += [
        (a.verdict, a.q) for a in fault.answers if a.verdict in FAULTS or "farther" in fault.fault_names
    ]
    return words.query(fault) + [f"{label(name)}: [{', '.join(words.joints(q))}]" for name, q in shown[:20]]
