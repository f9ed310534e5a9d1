"""A result's undecided regions, as records for JSON and as text."""

from collections import defaultdict
from typing import Any

from sewpoly.cli.output import angle_unit, print_paragraph, shown_angle, vector_text
from sewpoly.kinematics.curves import curve_text, leading_joint, length, range_text
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.regions import Region

MOST_STRETCHES = 4  # in one line


def print_regions(answer: dict[str, Any]) -> None:
    """Regions with the same reason share a paragraph; each curve then gets a line."""
    numbers = defaultdict(list)
    for number, region in enumerate(answer["undecided"], 1):
        numbers[region["reason"]].append(number)
    listed = [solution["q"] for solution in answer["solutions"]]
    for reason, alike in numbers.items():
        print_paragraph(f"Undecided region{'s' * (len(alike) > 1)} {', '.join(map(str, alike))}: {reason}")
        for number in alike:
            region = answer["undecided"][number - 1]
            if region["q"] is not None and region["q"] not in listed:
                print(f"  Region {number} holds {vector_text(region['q'], 10)}, which reaches the pose.")
            if region["description"]:
                print_paragraph(f"Region {number}: {region['description']}.", "  ")
    radii: list[Any] = [region["radius"] if region["curves"] else None for region in answer["undecided"]]
    if radii and None not in radii:
        near = f"{max(radii):.2g} {answer['angle_unit']}"
        aside = f"in every joint but {answer['undecided'][0]['cut_joint']}, which the others fix"
        print_paragraph(f"Every solution is a proved one, or within {near} of these curves ({aside}).")


def region_record(region: Region, degrees: bool) -> dict[str, Any]:
    def shown(rows: Array) -> Any:
        return shown_angle(rows, degrees).tolist()

    return {
        "kind": region.kind,
        "reason": region.reason,
        "q": None if region.q is None else shown(region.q),
        "dimension": region.dimension,
        "description": _description(region, degrees),
        "radius": shown_angle(region.radius, degrees) if region.radius < float("inf") else None,
        "cut_joint": f"q{region.cut_joint + 1}",
        "curves": list(map(shown, region.curves)),
        "curves_within_limits": list(map(shown, region.curves_within_limits)),
    }


def _description(region: Region, degrees: bool) -> str | None:
    """Such as "any q1 with q1 + q3 = 0 deg; within the limits for q1 from -166 to 166 deg"."""
    if not region.curves:
        return None
    curves = "; or ".join(dict.fromkeys(curve_text(rows, degrees) for rows in region.curves))
    if not (stretches := region.curves_within_limits):
        return f"{curves}; none of it is within the limits"
    if sum(map(length, stretches)) > sum(map(length, region.curves)) - 1e-6:
        return f"{curves}; all of it is within the limits"
    ranges: dict[int, list[str]] = defaultdict(list)
    for rows in sorted(stretches[:MOST_STRETCHES], key=lambda rows: rows[:, leading_joint(rows)].min()):
        ranges[leading_joint(rows)].append(range_text(rows[:, leading_joint(rows)], degrees))
    where = ", and ".join(f"q{joint + 1} {' or '.join(texts)}" for joint, texts in ranges.items())
    more = ", and elsewhere" if len(stretches) > MOST_STRETCHES else ""
    return f"{curves}; within the limits for {where} {angle_unit(degrees)}{more}"
