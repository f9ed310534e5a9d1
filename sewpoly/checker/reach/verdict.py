"""The verdict on a reach certificate, and its wording."""

from dataclasses import dataclass, field

from sewpoly.checker.common.identity import SHAPE_KEYS
from sewpoly.checker.common.scene import SceneFacts
from sewpoly.checker.common.verdict import (
    BaseVerdict,
    in_full,
    joint_units,
    limits_line,
    listed,
    pose_details,
    rounded,
    shown,
)

_NOT_ITS_OWN = "; these are not the robot's own"
_SPARE = "clear with 0.5 mm to spare"


@dataclass(frozen=True, kw_only=True)
class ReachVerdict(BaseVerdict):
    kind = "reach"
    pose: list[list[float]] | None  # the goal is this, or a position and perhaps the tool's z axis
    position: list[float] | None
    axis: list[float] | None
    near: list[float]
    weights: list[float]
    limits: list[list[float] | None]
    robots_own_limits: bool
    reachable: bool | None
    q: list[float] | None
    distance: float | None  # of q, rounded up
    bound: float | None  # nothing within the limits that meets the goal exactly is nearer
    gap: float
    only_limits: bool | None  # for an unreachable goal: whether the arm reaches it outside the limits
    outside: list[float] | None  # a joint vector that does
    limits_remark: str = ""  # how the limits differ from the robot's
    within_robots_limits: bool = True  # q, if there is one
    met_within: float = 0.0  # a listed vector's miss in position, if no tolerance is given
    slides: list[bool] = field(default_factory=list)
    position_tolerance: float | None = None
    rotation_tolerance: float | None = None
    scene: SceneFacts | None = None
    blocked_by: list[list[str]] = field(default_factory=list)  # the pairs that the bound leans on

    def summary(self) -> str:
        claim = self._unreachable() if self.bound is None else self._bounded(self.bound)
        lead = "Proved" if self.status == "complete" else "Partly proved"
        return f"{lead}: {claim} {self.limits_remark}".strip()

    def _within(self, position: str, rotation: str) -> str:
        """The tolerances, with these words for one that is not given."""
        if self.position_tolerance is not None:
            position = f"to {in_full(self.position_tolerance)} in position"
        if self.rotation_tolerance is not None:
            rotation = f"to {in_full(self.rotation_tolerance)} rad"
        return position if self.pose is None and self.axis is None else f"{position} and {rotation}"

    def _met(self) -> str:
        return self._within(f"to {in_full(self.met_within)} in position", "to 1e-9 rad")

    def _unreachable(self) -> str:
        is_tolerant = self.position_tolerance or self.rotation_tolerance
        how = self._within("exactly in position", "exactly in rotation") if is_tolerant else "exactly"
        claim = f"no joint vector within the limits meets the goal {how}"
        claim += f" and is {_SPARE}." if self.blocked_by else "."
        if self.only_limits:
            aside = ", the scene aside" if self.scene else ""
            return f"{claim} The arm reaches it outside them, {self._met()}{aside}."
        return claim if self.only_limits is None else f"{claim} Nor does any outside them."

    def _bounded(self, bound: float) -> str:
        least = rounded(bound, up=False)
        exactly = f"exactly and {_SPARE}" if self.blocked_by else "exactly"
        if self.distance is None:
            given = f"if the goal is reachable within the limits, {exactly}"
            return f"{given}, it is at a distance of {least} or more."
        reached = f"the goal is reachable within the limits{' and clear' * bool(self.scene)}, {self._met()}"
        if self.distance == 0:
            return f"{reached}, at a distance of 0."
        nearer = f"{exactly}, at none under {least}" if bound else "a nearer way may exist"
        return f"{reached}, at a distance of {rounded(self.distance, up=True)} or less; {nearer}."

    def details(self) -> list[tuple[str, str]]:
        lines, units = super().details(), joint_units(self.slides)
        if self.pose is not None:
            lines += pose_details(self.pose)
        if self.position is not None:
            turned = "any" if self.axis is None else f"any with the tool's z axis along {shown(self.axis)}"
            lines += [("Position", shown(self.position)), ("Rotation", turned)]
        lines.append(
            ("Limits", limits_line(self.limits, self.slides) + _NOT_ITS_OWN * (not self.robots_own_limits))
        )
        if self.scene is not None:
            spare = f"0.5 mm, which is at most {in_full(self.scene.spare)} in the robot's unit"
            lines += [*self.scene.details(), ("Spare", spare), ("Blocked by", listed(self.blocked_by))]
        if self.bound is not None:
            lines.append(("Near", f"{shown(self.near)} {units}, with weights {shown(self.weights)}"))
        for heading, q in (("Joints", self.q), ("Outside", self.outside)):
            if q is not None:
                lines.append((heading, f"{shown(q)} {units}; it meets the goal {self._met()}"))
        return lines

    def rests_on(self) -> tuple[str, ...]:
        """On the limits, since it says whether the problem's are the robot's own."""
        return ("limits", *(SHAPE_KEYS if self.scene else ()))

    def keeps_robots_limits(self) -> bool:
        return self.within_robots_limits
