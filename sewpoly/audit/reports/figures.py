"""Which plots the HTML report shows, and of what."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sewpoly.audit.judging.verdicts import FARTHER, Judgement
from sewpoly.audit.measures import room_to_limits
from sewpoly.audit.reports.tally import Tally
from sewpoly.audit.reports.wording import Wording, label
from sewpoly.plots import audit as charts
from sewpoly.proof.attempt import spread

MOST_POINTS = 2000
EXTRA_BANDS = (FARTHER, 0.03, 0.1, 0.3, 1.0, 3.0)  # rad
DISTANCE_BANDS = (0.5, 1.0, 2.0, 3.0, 4.0, 5.0)
ROOM_BANDS = (0.001, 0.01, 0.03, 0.1, 0.3)

Figures = Iterator[tuple[str, str]]  # a caption, and the SVG


def figures(audit: Tally, words: Wording) -> dict[str, Figures]:
    """By the heading of their section."""
    decided = [judgement for judgement in audit.judgements if not judgement.undecided]
    if not audit.rules.pose_only:
        return {"Where the misses fall": _missed_solutions(audit, decided, words)}
    return {
        "Where the solver gives up": _missed_poses(audit, [j for j in decided if j.owed], words),
        "Extra travel, and accuracy": _travel(decided, words),
    }


def _missed_solutions(audit: Tally, decided: Sequence[Judgement], words: Wording) -> Figures:
    solutions = []
    for judgement in decided:
        owed = [solution for solution in judgement.solutions if solution.verdict in ("found", "missed")]
        # Where any one would do, the query counts once, by its best-conditioned solution.
        solutions += sorted(owed, key=lambda s: s.nearness)[-1 if audit.rules.one_solution else 0 :]
    if solutions:
        values, missed = [s.nearness for s in solutions], [s.verdict == "missed" for s in solutions]
        chart = charts.decades(values, missed, "least singular value of the Jacobian (0 is singular)", True)
        yield "Solutions missed, by nearness to a singularity", chart
    if paired := [solution for solution in solutions if solution.gap < math.inf]:
        values, missed = [s.gap * words.scale for s in paired], [s.verdict == "missed" for s in paired]
        chart = charts.decades(values, missed, f"distance to the next solution ({words.unit})", True)
        yield "Solutions missed, by nearness to another", chart
    yield from _by_kind(audit, "Solutions")
    yield from _positions(audit, decided)
    if near := [a for j in decided for a in j.answers if a.verdict != "duplicate" and a.error is not None]:
        values, loose = [(a.error or 0.0) * words.scale for a in near], [a.verdict != "matched" for a in near]
        chart = charts.decades(values, loose, f"error in the worst joint ({words.unit})", False)
        yield "Number of answers, by error; imprecise ones are orange", chart


def _missed_poses(audit: Tally, reachable: Sequence[Judgement], words: Wording) -> Figures:
    yield from _by_kind(audit, "Reachable poses")
    yield from _positions(audit, reachable)
    started = [
        (j.reach.distance or 0.0, room_to_limits(audit.robot, j.reach.q), j.missed > 0)
        for j in reachable
        if j.reach is not None and j.reach.q is not None and j.query.near is not None
    ]
    if not started:
        return
    distances, rooms, missed = zip(*started, strict=True)
    chart = _bands(distances, missed, DISTANCE_BANDS, "from the start to the nearest solution", words, True)
    yield "Reachable poses missed, by distance from the start", chart
    if any(audit.robot.limits):
        chart = _bands(rooms, missed, ROOM_BANDS, "from the nearest solution to a joint limit", words, True)
        yield "Reachable poses missed, by room to the limits", chart


def _travel(decided: Sequence[Judgement], words: Wording) -> Figures:
    measured = [(j.reach, j.extra_travel) for j in decided if j.extra_travel is not None]
    if compared := [(truth.distance, extra) for truth, extra in measured if truth]:
        points = np.array(compared)
        extras, farther = points[:, 1].tolist(), (points[:, 1] > FARTHER).tolist()
        chart = _bands(extras, farther, EXTRA_BANDS, "travel beyond the nearest solution's", words, False)
        yield "Number of queries, by extra travel", chart
        axes = f"from the start to the nearest solution ({words.unit})", f"extra travel ({words.unit})"
        chart = charts.scatter(spread(points, MOST_POINTS) * words.scale, spread(farther, MOST_POINTS), *axes)
        yield "Extra travel, by distance from the start", chart
    if answers := [a for j in decided for a in j.answers if a.error is not None]:
        errors, off = [a.error or 0.0 for a in answers], [a.verdict == "spurious" for a in answers]
        chart = charts.decades(errors, off, "error in the pose (rad, or share of the reach)", False)
        yield "Number of answers, by error; spurious ones are orange", chart


def _bands(
    angles: Sequence[float],
    marked: Sequence[bool],
    edges: Sequence[float],
    axis: str,
    words: Wording,
    as_share: bool,
) -> str:
    shown, parted = ([x * words.scale for x in values] for values in (angles, edges))
    return charts.bands(shown, marked, parted, f"{axis} ({words.unit})", as_share)


def _by_kind(audit: Tally, what: str) -> Figures:
    rates = {
        label(kind): (r.low, r.share, r.high) for kind, (_, r) in audit.by_kind.items() if r.share is not None
    }
    if len(rates) > 1:
        yield f"{what} missed, by kind of query", charts.intervals(rates, "miss rate, with its 95% interval")


def _positions(audit: Tally, judgements: Sequence[Judgement]) -> Figures:
    groups = ([j for j in judgements if bool(j.missed) == bad] for bad in (False, True))
    shown = [j for group in groups for j in spread(group, MOST_POINTS)]
    if not shown:
        return
    places = np.array([judgement.query.pose[:3, 3] for judgement in shown]) - audit.robot.offsets[0]
    axis, unit = audit.robot.axes[audit.robot.order[0]], audit.robot.length_unit
    points = np.column_stack([np.linalg.norm(np.cross(places, axis), axis=1), places @ axis])
    missed = [judgement.missed > 0 for judgement in shown]
    chart = charts.scatter(points, missed, f"distance from axis 1 ({unit})", f"along axis 1 ({unit})")
    yield "Tool positions; queries with a miss are the large orange dots", chart
