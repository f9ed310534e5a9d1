"""The verdict on a certificate of all solutions, and its wording."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from sewpoly.checker.common.verdict import BaseVerdict, in_full, pose_details, rounded, shown


@dataclass(frozen=True)
class Verdict(BaseVerdict):
    """What a certificate of all solutions proves. Two are equal if their status and rows are."""

    kind = "solutions"
    q: list[list[float]]
    proved: list[bool]  # for each row of q
    radius: list[float | None]  # how near each proved row is to its solution, in every joint
    _: KW_ONLY
    pose: list[list[float]] | None = field(default=None, compare=False)
    psi: float | None = field(default=None, compare=False)
    sew: dict[str, Any] | None = field(default=None, compare=False)  # how ψ is defined, if it is given
    lock: dict[str, Any] | None = field(default=None, compare=False)  # its joint counts from 1
    limits_ignored: bool = True
    undecided_share: float = field(default=0.0, compare=False)  # of the joint torus

    def summary(self) -> str:
        count = sum(self.proved)
        solutions = f"{count} solution{'' if count == 1 else 's'}"
        if self.status == "partial":
            return f"Partly proved: {solutions}; any other lies in an undecided region."
        return f"Proved: exactly {solutions}, and no other." if count else "Proved: there is no solution."

    def details(self) -> list[tuple[str, str]]:
        lines = super().details() + (pose_details(self.pose) if self.pose else [])
        if self.sew is not None:
            lines += [
                ("SEW angle", f"ψ = {in_full(self.psi or 0)} rad"),
                ("Defined by", _definition(self.sew)),
            ]
        if self.lock is not None:
            lines.append(("Lock", f"q{self.lock['joint']} = {in_full(self.lock['angle'])} rad"))
        lines.append(("Limits", "joint limits are ignored"))
        if radii := [radius for radius in self.radius if radius is not None]:
            widest = rounded(max(radii), up=True, digits=2)
            lines.append(("Radius", f"each proved solution is within {widest} rad of its listed angles"))
        if self.status == "partial":
            share = f"{rounded(100 * self.undecided_share, up=True, digits=3)}% of the joint torus"
            unproved = self.proved.count(False)
            lines.append(("Undecided", f"{share}; vectors listed there without proof: {unproved}"))
        return lines

    def rests_on(self) -> tuple[str, ...]:
        return () if self.sew is None else ("sew",)

    def to_dict(self) -> dict[str, Any]:
        record = super().to_dict()
        columns = {key: record.pop(key) for key in ("q", "proved", "radius")}
        rows = zip(*columns.values(), strict=True)
        return record | {"solutions": [dict(zip(columns, row, strict=True)) for row in rows]}


def _definition(sew: dict[str, Any]) -> str:
    parts = []
    for role in ("shoulder", "elbow", "wrist"):
        how, key = ("along", "direction") if "direction" in sew[role] else ("at", "point")
        parts.append(f"{role} {how} {shown(sew[role][key])} in frame {sew[role]['frame']}")
    parts += [f"{key} = {shown(sew[key])}" for key in ("e_r", "e_t") if key in sew]
    if sew.get("angle_offset"):
        parts.append(f"offset {in_full(sew['angle_offset'])} rad")
    return ", ".join(parts)
