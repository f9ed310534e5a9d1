"""One query of an audit, and what the draws of every kind share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

RANDOM, GIVEN = "random", "given"
KINDS = (  # in the order of the reports
    RANDOM,
    *("close_pair", "branch_end", "joint_at_pi", "round_pose"),
    *("narrow_arc", "barely_unreachable", "taught", "other_branch", "obstructed"),
    "workspace_edge",
    GIVEN,
)
MOST_QUERIES = 100_000
MOST_ANSWERS = 10_000  # to one query


@dataclass(frozen=True, eq=False)
class AuditQuery:
    """A pose with `psi` or `lock`, as `sewpoly.solve` takes them; or for `pose_only`, with a start `near`."""

    pose: Any
    psi: float | None = None
    lock: Mapping[str, float] | None = None
    kind: str = GIVEN  # or how it was generated
    line: int | None = None  # in the table that it came from
    near: Any = None
    slides: tuple[int, ...] = ()  # the entries of `near` that are lengths, which `degrees` leaves alone

    @property
    def angles(self) -> dict[str, float]:
        """The SEW angle or the locked one, by its name; empty for a pose alone."""
        return dict(self.lock) if self.lock is not None else {} if self.psi is None else {"psi": self.psi}


def identity(query: AuditQuery) -> tuple[Any, ...]:
    """Equal for the same pose, angle and start."""
    near = None if query.near is None else (query.near + 0.0).tobytes()
    return (query.pose + 0.0).tobytes(), query.psi, query.lock and tuple(query.lock.items()), near


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))
