"""What an audit found, in numbers."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sewpoly.audit.judging.slips import Slip
from sewpoly.audit.judging.verdicts import FAILURES, SPURIOUS, Judgement, Rules
from sewpoly.audit.queries.query import KINDS
from sewpoly.audit.rates import Rate, miss_rate
from sewpoly.kinematics.robot import Robot


@dataclass(frozen=True, eq=False, repr=False)
class Tally:
    """The verdicts and their totals. Each form of the report is made from this."""

    robot: Robot
    solver: str
    rules: Rules
    settings: dict[str, Any]
    judgements: tuple[Judgement, ...]  # one for each query
    slips: tuple[Slip, ...] | None  # None unless nearly everything failed
    notes: tuple[str, ...]

    @cached_property
    def faults(self) -> tuple[Judgement, ...]:
        """The queries with a fault."""
        return tuple(judgement for judgement in self.judgements if judgement.verdict == "fault")

    @cached_property
    def totals(self) -> dict[str, int]:
        return self._totals(self.judgements)

    @cached_property
    def miss_rate(self) -> Rate:
        """Missed solutions among those owed: `.share`, and its 95% interval from `.low` to `.high`."""
        return _rate(self.judgements)

    @cached_property
    def by_kind(self) -> dict[str, tuple[dict[str, int], Rate]]:
        """The totals and the miss rate of each kind of query."""
        present = dict.fromkeys(judgement.query.kind for judgement in self.judgements)
        kinds = sorted(present, key=lambda kind: KINDS.index(kind) if kind in KINDS else len(KINDS))
        groups = {kind: tuple(j for j in self.judgements if j.query.kind == kind) for kind in kinds}
        return {kind: (self._totals(group), _rate(group)) for kind, group in groups.items()}

    @cached_property
    def largest_error(self) -> float | None:
        """Of a matched answer, in radians."""
        errors = (a.error or 0.0 for j in self.judgements for a in j.answers if a.verdict == "matched")
        return max(errors, default=None)

    @cached_property
    def extra_travel(self) -> dict[str, float] | None:
        """With `pose_only`: the `median`, `p90` and `largest` travel beyond the nearest solution's."""
        extras = [j.extra_travel for j in self.judgements if j.extra_travel is not None]
        shares = {"median": 0.5, "p90": 0.9, "largest": 1.0}
        return {name: float(np.quantile(extras, share)) for name, share in shares.items()} if extras else None

    def _totals(self, judgements: tuple[Judgement, ...]) -> dict[str, int]:
        counts: Counter[str] = Counter()
        for judgement in judgements:
            counts.update(judgement.counts)
        verdicts = Counter(judgement.verdict for judgement in judgements)
        totals = {
            "queries": len(judgements),
            "missed": counts["missed"],
            "spurious": sum(counts[name] for name in SPURIOUS),
            "duplicates": counts["duplicate"],
            **{name: counts[name] for name in ("matched", "imprecise", *SPURIOUS[1:], *FAILURES)},
            "solutions": sum(judgement.owed for judgement in judgements),
            "faulty": verdicts["fault"],
            "undecided": verdicts["undecided"],
        }
        if not self.rules.pose_only:
            return totals
        return totals | {
            "spurious": counts["spurious"],  # only those that miss the pose
            **({"colliding": counts["colliding"]} if self.rules.cell else {}),
            "reachable": totals["solutions"],
            "unreachable": sum(j.reach is not None and j.reach.reachable is False for j in judgements),
            "false_success": counts["false_success"],
            "compared": sum(judgement.extra_travel is not None for judgement in judgements),
            "farther": counts["farther"],
        }


def _rate(judgements: tuple[Judgement, ...]) -> Rate:
    return miss_rate([(judgement.missed, judgement.owed) for judgement in judgements])
