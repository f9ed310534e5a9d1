"""The verdict on a region certificate, and its wording."""

from dataclasses import dataclass
from decimal import Decimal

from sewpoly.checker.common.verdict import BaseVerdict, in_full, limits_line, pose_details, shown


@dataclass(frozen=True, kw_only=True)
class RegionVerdict(BaseVerdict):
    kind = "region"
    poses: list[list[list[float]]] | None  # the goals are these, or positions, each perhaps with a z axis
    positions: list[list[float]] | None
    axis: list[list[float]] | None
    goals_digest: str
    box: list[list[float]]
    move: str  # what an offset shifts: "goals" or "base"
    resolution: float
    limits: list[list[float] | None]
    slides: tuple[bool, ...]
    limits_remark: str  # how they differ from the robot's own
    within_robots_limits: bool
    everywhere: bool | None
    counterexample: list[float] | None
    counterexample_goal: int | None
    cells: dict[str, int]  # of each verdict
    shares: dict[str, float]  # of the box; "open" is rounded up, and the others down

    def summary(self) -> str:
        lead = "Proved" if self.status == "complete" else "Partly proved"
        inside, outside = (
            f"{(Decimal(str(self.shares[key])) * 100).normalize():f}%" for key in ("all", "none")
        )
        claim = (
            f"within the limits, every goal is reachable in {inside} of the box, and some is not in {outside}"
        )
        if self.everywhere:
            claim = "at every offset in the box, every goal is reachable within the limits"
        return f"{lead}: {claim}. Collisions are not considered.{self.limits_remark}"

    def details(self) -> list[tuple[str, str]]:
        lines, count = super().details(), len(self.poses or self.positions or ())
        lines.append(("Goals", f"{count}, digest {self.goals_digest}{'; the first is at' * (count > 1)}"))
        if self.poses:
            lines += pose_details(self.poses[0])
        if self.positions:
            turned = f"any with the tool's z axis along {shown(self.axis[0])}" if self.axis else "any"
            lines += [("Position", shown(self.positions[0])), ("Rotation", turned)]
        sides = ", ".join(f"{name} {shown(ends)}" for name, ends in zip("xyz", self.box, strict=True))
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.cells.items())
        lines += [
            ("Offsets", f"of the {self.move}: {sides}"),
            ("Limits", limits_line(self.limits, self.slides)),
        ]
        lines.append(("Cells", f"{counts}; resolution {in_full(self.resolution)}"))
        if self.counterexample:
            lines.append(
                ("Fails", f"goal {self.counterexample_goal}, from 0, at {shown(self.counterexample)}")
            )
        return lines

    def rests_on(self) -> tuple[str, ...]:
        return ("limits",)

    def keeps_robots_limits(self) -> bool:
        return self.within_robots_limits or not self.cells["all"]
