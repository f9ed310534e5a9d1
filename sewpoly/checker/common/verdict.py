"""What every verdict says: how far the proof got, and which arm it is about."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any, ClassVar

from flint import arb, fmpq

from sewpoly.checker.common.chain import is_inside
from sewpoly.checker.common.identity import fingerprint
from sewpoly.checker.common.reading import exact

LONGEST_NOTE = 5000  # characters that are searched
MOST_LISTED = 100  # names on one line
_FRAMES = re.compile(
    r"(?:Chain from|Held:|A tool is added) .*?\.(?= |$)"
)  # as the robot readers write them in a note


@dataclass(frozen=True)
class BaseVerdict(ABC):
    """What a certificate was found to prove, and about what. Each kind adds its own problem and claim."""

    kind: ClassVar[str]
    status: str  # "complete" or "partial"
    _: KW_ONLY
    fingerprint: str = field(default="", compare=False)  # of the geometry
    # Labels, as the file gives them:
    robot: str = field(default="", compare=False)
    length_unit: str = field(default="", compare=False)
    note: str = field(default="", compare=False)  # where the arm came from: its base, tip and held joints
    is_rounded: bool = field(default=False, compare=False)  # the file has more digits than these doubles

    @abstractmethod
    def summary(self) -> str:
        """What has been proved, in one sentence."""

    def details(self) -> list[tuple[str, str]]:
        """Of what, as (heading, text) for each line."""
        arm = f"{self.robot[:60]!r}, geometry {self.fingerprint}, lengths in {self.length_unit[:20]!r}"
        lines = [("Robot", arm)]
        if frames := " ".join(_FRAMES.findall(self.note[:LONGEST_NOTE])):
            lines.append(("Labelled", repr(frames)))
        if self.is_rounded:
            lines.append(
                ("Digits", "the claims are about the file's numbers, which have more than are shown")
            )
        return lines

    def rests_on(self) -> tuple[str, ...]:
        """The keys of the robot, other than its geometry, that the claim depends on."""
        return ()

    def keeps_robots_limits(self) -> bool:
        """Whether whatever it says can be reached is within the limits of the certificate's own robot."""
        return True

    def to_dict(self) -> dict[str, Any]:
        """As `sewpoly check --json` prints it."""
        record = {"kind": self.kind, "summary": self.summary()} | asdict(self)
        return {key: value for key, value in record.items() if key != "is_rounded" or value}


def about(robot: dict[str, Any]) -> dict[str, Any]:
    """A verdict's fields for a robot that `Chain` has accepted."""
    name, unit = robot.get("name", "robot"), robot.get("length_unit", "m")
    note = robot["note"] if isinstance(robot.get("note"), str) else ""
    return {"robot": name, "length_unit": unit, "note": note, "fingerprint": fingerprint(robot)}


def in_full(value: float) -> str:
    """Every digit: a goal or a limit that is rounded would be another problem."""
    return repr(value + 0.0).removesuffix(".0")


def shown(values: Iterable[float]) -> str:
    return "(" + ", ".join(map(in_full, values)) + ")"


def rounded(value: float | Decimal | fmpq | arb, up: bool, digits: int = 9) -> str:
    """A bound in a few digits that is still one: an upper bound is rounded up, and a lower one down."""
    if isinstance(value, arb):
        mantissa, exponent = (value.upper() if up else value.lower()).man_exp()
        value = mantissa * fmpq(2) ** exponent
    ratio = value if isinstance(value, fmpq) else exact(value, "a bound")
    short = Context(digits, ROUND_CEILING if up else ROUND_FLOOR).divide(int(ratio.p), int(ratio.q))
    return in_full(float(short)) if Decimal(repr(float(short))) == short else str(short)


def double_above(bound: fmpq) -> float:
    """A double whose shortest decimal is no less."""
    near = int(bound.p) / int(bound.q)
    return near if exact(near, "a bound") >= bound else math.nextafter(near, math.inf)


def listed(names: Sequence[Any]) -> str:
    """Names, or pairs of names, quoted so that none can pass for more of the verdict."""
    entries = [[entry] if isinstance(entry, str) else entry for entry in names[:MOST_LISTED]]
    quoted = ", ".join(" with ".join(repr(name[:60]) for name in entry) for entry in entries)
    more = len(names) - len(entries)
    return f"{quoted} and {more} more, which --json lists" if more else quoted or "none"


def pose_details(pose: list[list[float]]) -> list[tuple[str, str]]:
    rows = ", ".join(shown(row[:3]) for row in pose[:3])
    return [("Position", shown(row[3] for row in pose[:3])), ("Rotation", f"rows {rows}")]


def joint_units(slides: Sequence[bool]) -> str:
    lengths = ", ".join(f"q{joint}" for joint, is_slide in enumerate(slides, 1) if is_slide)
    return f"rad, but a length for {lengths}" if lengths else "rad"


def limits_line(limits: Sequence[Any], slides: Sequence[bool]) -> str:
    return ", ".join("none" if pair is None else shown(pair) for pair in limits) + f" {joint_units(slides)}"


def limits_remark(limits: Sequence[Any], robots_own: Sequence[Any]) -> str:
    """For a summary: how a proof's limits differ from its robot's, if they do."""
    ways = [
        way
        for way, inner, outer in (("narrower", robots_own, limits), ("wider", limits, robots_own))
        if not is_inside(inner, outer)
    ]
    return f" These limits are {' and, elsewhere, '.join(ways)} than the robot's." if ways else ""
