"""An audit as JSON. docs/reference/audit.md lists the keys."""

import math
from dataclasses import asdict
from typing import Any

from sewpoly import __version__
from sewpoly.audit.judging.verdicts import Answer, Judgement
from sewpoly.audit.rates import CONFIDENCE, Rate
from sewpoly.audit.reports.tally import Tally
from sewpoly.audit.reports.wording import Wording
from sewpoly.kinematics.rotations import Array

FORMAT = {"name": "sewpoly-audit", "version": 1}


def record(audit: Tally, words: Wording) -> dict[str, Any]:
    rules: dict[str, Any] = vars(audit.rules) | {"tolerance": audit.rules.tolerance * words.scale}
    if cell := rules.pop("cell"):
        rules |= {"obstacles": words.obstacles, "clearance": cell.needed}
    spread = audit.extra_travel and {name: x * words.scale for name, x in audit.extra_travel.items()}
    return {
        "format": FORMAT,
        **audit.totals,
        "miss_rate": _rate_record(audit.miss_rate),
        "largest_error": _scaled(audit.largest_error, words.scale),
        **({"extra_travel": spread} if audit.rules.pose_only else {}),
        "kinds": {
            kind: totals | {"miss_rate": _rate_record(rate)} for kind, (totals, rate) in audit.by_kind.items()
        },
        "slips": [asdict(slip) for slip in audit.slips or ()],
        "notes": list(audit.notes),
        "solver": audit.solver,
        "robot": audit.robot.name,
        "base": audit.robot.base or None,
        "tip": audit.robot.tip or None,
        "settings": rules | audit.settings,
        "sewpoly": __version__,
        "angle_unit": words.unit,
        "details": [_detail(judgement, words) for judgement in audit.judgements],
    }


def _rate_record(rate: Rate) -> dict[str, Any]:
    return {"share": rate.share, "low": rate.low, "high": rate.high, "confidence": CONFIDENCE}


def _scaled(value: Any, scale: float) -> Any:
    return float(value) * scale if value is not None and math.isfinite(float(value) * scale) else None


def _joints(q: Array | None, words: Wording) -> list[float | None] | None:
    return None if q is None else list(map(_scaled, q.tolist(), words.joint_scales.tolist()))


def _detail(judgement: Judgement, words: Wording) -> dict[str, Any]:
    query, failure, scale = judgement.query, judgement.failure, words.scale
    record: dict[str, Any] = {"query": judgement.number, "verdict": judgement.verdict}
    record |= {"kind": query.kind, "line": query.line, "pose": query.pose.tolist()}
    if query.psi is not None:
        record["psi"] = _scaled(query.psi, scale)
    elif query.lock is not None:
        record["lock"] = {name: _scaled(angle, scale) for name, angle in query.lock.items()}
    if query.near is not None:
        record["near"] = _joints(query.near, words)
    if (truth := judgement.reach) is not None:
        is_measured = query.near is not None
        record |= {
            "reachable": truth.reachable,
            "nearest": _joints(truth.q, words),
            "distance": _scaled(truth.distance, scale) if is_measured else None,
            "bound": _scaled(truth.bound, scale) if is_measured else None,
            "extra_travel": _scaled(judgement.extra_travel, scale),
        }
    return record | {
        "missed": judgement.missed,
        "failure": failure and failure._asdict(),
        "undecided": judgement.undecided,
        "faults": [] if judgement.undecided else list(judgement.fault_names),
        "answers": [_answer(answer, words) for answer in judgement.answers],
        "solutions": [
            vars(s) | {"q": _joints(s.q, words), "gap": _scaled(s.gap, scale)} for s in judgement.solutions
        ],
    }


def _answer(answer: Answer, words: Wording) -> dict[str, Any]:
    scale = words.scale
    entry: dict[str, Any] = {"q": _joints(answer.q, words), "verdict": answer.verdict}
    if answer.solution is not None:
        entry["solution"] = answer.solution + 1
    for key, angle in (("error", answer.error), ("distance", answer.distance)):
        if angle is not None:
            entry[key] = _scaled(angle, scale)
    if answer.blocked_by:
        entry["blocked_by"] = list(map(list, answer.blocked_by))
    if answer.errors is not None:
        entry["position_error"] = answer.errors.position
        entry["rotation_error"], entry["angle_error"] = (_scaled(x, scale) for x in answer.errors[1:])
    return entry
