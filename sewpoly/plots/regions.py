"""The curves of solutions in an answer's undecided regions: each moving joint along each curve."""

import math
from typing import Any

import numpy as np

from sewpoly.kinematics.curves import curve_text, leading_joint, moving_joints, subdivided
from sewpoly.kinematics.rotations import Array, wrap
from sewpoly.plots.figures import Figure
from sewpoly.proof.regions import Region
from sewpoly.result import Result

MOST_PANELS = 8
PANEL_INCHES = 2.7


def add_curves(figure: Figure, result: Result, degrees: bool) -> Any:
    """Grow an empty figure by a panel for each region that has curves. Returns where the rest may go."""
    shown = [(n, region) for n, region in enumerate(result.undecided, 1) if region.curves][:MOST_PANELS]
    if not shown:
        return figure
    width, height = figure.get_size_inches()
    columns = min(len(shown), int(width / PANEL_INCHES))
    rows = math.ceil(len(shown) / columns)
    added = rows * PANEL_INCHES + 0.4
    figure.set_size_inches(width, height + added)
    grid = figure.add_gridspec(2, 1, height_ratios=[height, added])
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    for place, (number, region) in enumerate(shown, 1):
        _draw_region(lower.add_subplot(rows, columns, place), number, region, degrees)
    key = "Curves of solutions, modulo a turn. Bold: within the limits. Dot: the joint vector listed."
    lower.supxlabel(key, fontsize=8.5)
    return upper


def _draw_region(panel: Any, number: int, region: Region, degrees: bool) -> None:
    scale, unit = (180 / math.pi, "deg") if degrees else (1.0, "rad")
    lead = leading_joint(region.curves[0])
    moving = sorted({joint for rows in region.curves for joint in moving_joints(rows)} - {lead})
    for joint in moving or [lead]:
        colour = f"C{joint}"
        for pieces, width in ((region.curves, 0.8), (region.curves_within_limits, 2.6)):
            for rows in pieces:
                panel.plot(*scale * _wrapped(rows[:, [lead, joint]]).T, color=colour, linewidth=width)
        panel.plot([], [], color=colour, label=f"q{joint + 1}")
        if region.q is not None:
            panel.plot(*scale * region.q[[lead, joint]], "o", color="black", markersize=4, clip_on=False)
    count = len(region.curves)
    words = curve_text(region.curves[0], degrees) if count == 1 else f"{count} curves"
    panel.set_title(f"Region {number}\n{words}", fontsize=8.5)
    half_turn = scale * math.pi
    panel.set(xlim=(-half_turn, half_turn), ylim=(-half_turn, half_turn), aspect="equal")
    if degrees:
        panel.set(xticks=range(-180, 181, 90), yticks=range(-180, 181, 90))
    panel.set_xlabel(f"q{lead + 1} ({unit})", fontsize=8)
    panel.set_ylabel(unit if len(moving) > 1 else f"q{(moving or [lead])[0] + 1} ({unit})", fontsize=8)
    panel.tick_params(labelsize=7)
    if len(moving) > 1:
        panel.legend(fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handlelength=1)


def _wrapped(points: Array) -> Array:
    """In (-π, π], finely enough to reach the edges, with a gap where the line leaves by one."""
    points = wrap(subdivided(points, 8))
    jumps = np.flatnonzero(np.abs(np.diff(points, axis=0)).max(axis=1) > math.pi)
    return np.insert(points, jumps + 1, math.nan, axis=0)
