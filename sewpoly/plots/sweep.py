"""The picture of a sweep: the counts, and each joint against ψ."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from sewpoly.files import PathLike
from sewpoly.kinematics.curves import subdivided
from sewpoly.kinematics.limits import TURN, centred
from sewpoly.kinematics.poses import rpy_of
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.plots.figures import Figure, check_plot_path, new_figure, save_figure, short_name

WIDEST_VIEW = 2.2 * math.pi  # rad either side of the middle of a joint's limits
MOST_RANGES = 4  # in the title

_BRANCH_COLOURS = [f"C{i}" for i in (0, 1, 2, 4, 5, 6, 8, 9)] + ["navy", "teal", "darkgoldenrod", "indigo"]
_USABLE: dict[str, Any] = {"color": "#e2f3df", "linewidth": 0, "zorder": 0}
_BEYOND: dict[str, Any] = {"color": "0.6", "alpha": 0.35, "linewidth": 0, "zorder": 1}
_UNPROVED: dict[str, Any] = {"color": "tab:red", "linewidth": 0.8, "zorder": 4}
_WITHIN: dict[str, Any] = {"linewidth": 2.0, "zorder": 3}
_OUTSIDE: dict[str, Any] = {"linewidth": 0.7, "alpha": 0.55, "zorder": 2}
_SUGGESTED_ANGLE: dict[str, Any] = {"color": "black", "linewidth": 0.9, "linestyle": "--", "zorder": 5}
_SUGGESTED: dict[str, Any] = _SUGGESTED_ANGLE | {"marker": "o", "markersize": 4}


class Swept(Protocol):
    """What is drawn: the attributes of `sewpoly.sweep`'s answer."""

    @property
    def robot(self) -> Robot: ...
    @property
    def pose(self) -> Array: ...
    @property
    def arcs(self) -> Sequence[Any]: ...
    @property
    def usable(self) -> Sequence[tuple[float, float]]: ...
    @property
    def is_partial(self) -> bool: ...
    @property
    def branches(self) -> Sequence[Any]: ...
    @property
    def suggestion(self) -> Any: ...


def plot_sweep(sweep: Swept, path: PathLike | None, degrees: bool) -> Figure:
    if path is not None:
        check_plot_path(path)
    scale, unit = (180 / math.pi, "deg") if degrees else (1.0, "rad")
    figure = new_figure(10.0, 8.0)
    panels = figure.subplots(4, 2, sharex=True).ravel()
    _draw_counts(panels[0], sweep, scale)
    for joint, panel in enumerate(panels[1:]):
        _draw_joint(panel, sweep, joint, scale)
        panel.set_ylabel(f"{short_name(sweep.robot.joint_names[joint], 18)} ({unit})")
    for panel in panels:
        _mark_arcs(panel, sweep, scale)
        panel.set_xlim(-math.pi * scale, math.pi * scale)
    for panel in panels[-2:]:
        panel.set_xlabel(f"SEW angle ψ ({unit})")
        if degrees:
            panel.set_xticks(range(-180, 181, 60))
    lines = _pose_text(sweep, scale, unit), textwrap.fill(_usable_text(sweep, scale, unit), 110)
    figure.suptitle("\n".join(lines), fontsize=11)
    figure.legend(handles=_legend(), loc="outside lower center", ncols=3, frameon=False)
    return save_figure(figure, path)


def _pose_text(sweep: Swept, scale: float, unit: str) -> str:
    position, rpy = (
        ", ".join(f"{round(x, 9):z.4g}" for x in values)
        for values in (sweep.pose[:3, 3], scale * np.array(rpy_of(sweep.pose)))
    )
    length_unit = short_name(sweep.robot.length_unit, 12)
    return f"{short_name(sweep.robot.name)}: tool at ({position}) {length_unit}, rpy ({rpy}) {unit}"


def _usable_text(sweep: Swept, scale: float, unit: str) -> str:
    if not sweep.usable:
        if best := sweep.suggestion:
            return f"Within the limits at ψ = {scale * best.psi:z.4g} {unit}; no range of ψ is proved to be"
        return "No ψ was found within the limits" if sweep.is_partial else "No ψ is within the limits"
    if sweep.usable[0] == (-math.pi, math.pi):
        return "Within the limits at every ψ"
    widest = sorted(sorted(sweep.usable, key=lambda ends: ends[0] - ends[1])[:MOST_RANGES])
    ranges = [f"{scale * start:z.4g} to {scale * end:z.4g}" for start, end in widest]
    more = f", and in {left} narrower ranges" if (left := len(sweep.usable) - len(widest)) else ""
    doubt = "; perhaps also where red" if sweep.is_partial else ""
    return f"Within the limits for ψ from {', '.join(ranges)} {unit}{more}{doubt}"


def _draw_counts(panel: Any, sweep: Swept, scale: float) -> None:
    edges = scale * np.array([-math.pi, *(arc.end for arc in sweep.arcs)])
    proved = [arc for arc in sweep.arcs if arc.proved]
    counts = np.array([(arc.count, arc.count_within_limits) for arc in sweep.arcs], dtype=float)
    counts[[not arc.proved for arc in sweep.arcs]] = math.nan
    panel.stairs(counts[:, 0], edges, baseline=None, color="black", linewidth=1.5, label="all", zorder=3)
    panel.stairs(counts[:, 1], edges, fill=True, color="#79bd72", label="within limits, with 2π copies")
    most = max((max(arc.count, arc.count_within_limits) for arc in proved), default=0)
    panel.set(ylabel="solutions", ylim=(0, 1.4 * max(most, 2)))
    panel.locator_params(axis="y", integer=True, nbins=5)
    panel.legend(loc="upper center", ncols=2, frameon=False, fontsize="small", borderaxespad=0.1)
    if not most:
        verdict = "no solution on any proved arc" if len(sweep.arcs) > 1 else "out of reach at every ψ"
        verdict = verdict if proved else "nothing is proved"
        panel.text(0.5, 0.4, verdict, ha="center", transform=panel.transAxes)


def _draw_joint(panel: Any, sweep: Swept, joint: int, scale: float) -> None:
    limits = sweep.robot.limits
    low, high = limits[joint] or (-math.pi, math.pi)
    middle, half = 0.5 * (low + high), min(max(0.54 * (high - low), math.pi), WIDEST_VIEW)
    for branch, colour in zip(sweep.branches, itertools.cycle(_BRANCH_COLOURS)):
        points = subdivided(np.column_stack([branch.psi, branch.q]), 4)
        psi, angle = points[:, 0], points[:, 1 + joint]
        fits = centred(points[:, 1:], limits)[1].min(axis=1) >= 0
        for across, up in itertools.product(_shifts(psi, 0.0, math.pi), _shifts(angle, middle, half)):
            x, y = psi + across, angle + up
            within = np.where(fits & (low <= y) & (y <= high), y, math.nan)
            panel.plot(scale * x, scale * y, color=colour, **_OUTSIDE)
            panel.plot(scale * x, scale * within, color=colour, **_WITHIN)
    if limits[joint]:
        panel.axhspan(scale * (low - TURN), scale * low, **_BEYOND)
        panel.axhspan(scale * high, scale * (high + TURN), **_BEYOND)
    if best := sweep.suggestion:
        panel.plot(scale * best.psi, scale * best.q[joint], **_SUGGESTED)
    panel.set_ylim(scale * (middle - half), scale * (middle + half))


def _shifts(angles: Any, middle: float, half: float) -> list[float]:
    """The whole turns that bring some of the angles into view."""
    first, last = (middle - half - angles.max()) / TURN, (middle + half - angles.min()) / TURN
    return [TURN * turns for turns in range(math.ceil(first), math.floor(last) + 1)]


def _mark_arcs(panel: Any, sweep: Swept, scale: float) -> None:
    for arc in sweep.arcs:
        start, end = scale * arc.start, scale * arc.end
        if not arc.proved:
            panel.axvspan(start, end, ymax=0.05, **_UNPROVED)  # its outline shows, however narrow it is
            panel.axvspan(start, end, color=_UNPROVED["color"], alpha=0.12, linewidth=0)
        elif arc.count_within_limits:
            panel.axvspan(start, end, antialiased=False, **_USABLE)
    if sweep.suggestion:
        panel.axvline(scale * sweep.suggestion.psi, **_SUGGESTED_ANGLE)


def _legend() -> list[Any]:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    return [
        Line2D([], [], label="branch, all joints within limits", color="C0", **_WITHIN),
        Line2D([], [], label="branch, some joint beyond a limit", color="C0", **_OUTSIDE),
        Line2D([], [], label="unproved", marker="|", linestyle="", **_UNPROVED),
        Line2D([], [], label="suggested", **_SUGGESTED),
        Patch(label="proved: a solution within limits", **_USABLE),
        Patch(label="beyond this joint's limits", **_BEYOND),
    ]
