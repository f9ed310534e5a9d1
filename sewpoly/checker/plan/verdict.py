"""The verdict on a plan certificate, and its wording."""

from dataclasses import dataclass, field
from typing import ClassVar

from sewpoly.checker.common.identity import SHAPE_KEYS
from sewpoly.checker.common.scene import SceneFacts
from sewpoly.checker.common.verdict import BaseVerdict, in_full, joint_units, limits_line, shown
from sewpoly.checker.plan.pace import Pace

_ROWS = {"pose": "poses", "axis": "positions with an axis", "position": "positions"}


@dataclass(frozen=True, kw_only=True)
class PlanVerdict(BaseVerdict):
    kind: ClassVar[str] = "plan"
    feasible: bool = True
    rows: int
    waypoints: int
    position_tolerance: float  # this and the next are rounded up
    rotation_tolerance: float
    ends: list[list[float]]  # the positions of the first row and of the last
    limits: list[list[float] | None]
    goal: str = "pose"  # what a row fixes: that, "axis" or "position"
    toolpath: str = ""  # the rows' fingerprint
    limits_remark: str = ""  # how the limits differ from the robot's
    within_robots_limits: bool = True
    slides: list[bool] = field(default_factory=list)
    scene: SceneFacts | None = None
    pace: Pace | None = None

    def summary(self) -> str:
        claims = ["the joints are within the limits", "the tool is within the tolerances of the path"]
        claims += ["the arm is clear"] * bool(self.scene)
        claims += ["the samples keep to the speeds and accelerations"] * bool(self.pace)
        listed = f"{', '.join(claims[:-1])}, and {claims[-1]}"
        return f"Proved: all along this trajectory {listed}.{self.limits_remark}"

    def details(self) -> list[tuple[str, str]]:
        ends = f"from {shown(self.ends[0])} to {shown(self.ends[1])}"
        angle = f"{in_full(self.rotation_tolerance)} rad"
        turned = {
            "pose": f"{angle} in rotation",
            "axis": f"{angle} in the z axis",
            "position": "any rotation",
        }
        unsaid = " or ".join(["timing"] * (not self.pace) + ["collisions"] * (not self.scene))
        lines = [
            *super().details(),
            ("Path", f"{_ROWS[self.goal]}: {self.rows}, {ends}; toolpath {self.toolpath}"),
            ("Within", f"{in_full(self.position_tolerance)} in position, {turned[self.goal]}"),
            ("Limits", limits_line(self.limits, self.slides)),
            (
                "Waypoints",
                f"{self.waypoints}, joined straight{f'; nothing is said of {unsaid}' * bool(unsaid)}",
            ),
            *(self.scene.details() if self.scene else ()),
        ]
        if pace := self.pace:
            units, speed = joint_units(self.slides), in_full(pace.speed)
            lines += [
                ("Rate", f"{in_full(pace.rate)} Hz, from rest to rest; nothing is said of jerk or torque"),
                ("Speed", f"at most {speed} a second along the path, from each sample to the next"),
                ("Velocity", f"first differences within {shown(pace.velocity_limits)} a second; {units}"),
                ("Accel.", f"second differences within {shown(pace.acceleration_limits)} a second²"),
            ]
        return lines

    def rests_on(self) -> tuple[str, ...]:
        return ("limits", *(SHAPE_KEYS if self.scene else ()))

    def keeps_robots_limits(self) -> bool:
        return self.within_robots_limits
