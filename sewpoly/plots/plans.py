"""A trajectory's joints against their limits."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from sewpoly.files import PathLike
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.plots.figures import Figure, new_figure, save_figure, short_name
from sewpoly.plots.joints import frame_joint, joint_panels, legend_below

MOST_MARKED = 150  # waypoints; more would be a thick line

_PIECES, _BLOCKED, _SLOWED = ("#1f77b4", "#2ca02c"), "#222222", "#f5b942"


def plot_plan(
    robot: Robot,
    pieces: Sequence[tuple[Array, Array]],
    ends: Sequence[float],
    blocked_at: float | None,
    slowed: Sequence[tuple[float, float, str]],
    summary: str,
    degrees: bool,
    path: PathLike | None,
) -> Figure:
    """Each piece is its places and its joint vectors. For a blocked plan it is the farthest attempt."""
    figure, keys = new_figure(10, 7.6), dict[str, Any]()
    panels = joint_panels(figure, robot.dof, "row of the path", int(ends[0]) + 1, math.ceil(ends[1]) + 1)
    marker = "." if sum(len(at) for at, _ in pieces) <= MOST_MARKED else ""
    label = "waypoints" if blocked_at is None else "the farthest attempt"
    for joint, axes in enumerate(panels):
        scale = 180 / math.pi if degrees and not robot.slides[joint] else 1.0
        for index, (at, q) in enumerate(pieces):
            colour = _PIECES[index % 2]
            (line,) = axes.plot(
                at + 1, scale * q[:, joint], marker=marker, markersize=4, color=colour, zorder=3
            )
            if len(at):
                keys.setdefault(label, line)
            if index:
                keys["a new piece"] = axes.axvline(at[0] + 1, color=_BLOCKED, linewidth=1.0, linestyle=":")
        if blocked_at is not None:
            keys["blocked"] = axes.axvline(blocked_at + 1, color=_BLOCKED, linewidth=1.0, linestyle="--")
        keys |= frame_joint(axes, robot, joint, degrees) | _shade_slowed(axes, robot, joint, slowed)
    figure.suptitle(textwrap.fill(f"{short_name(robot.name)}. {summary}", 110, max_lines=5), fontsize=10)
    legend_below(figure, keys)
    return save_figure(figure, path)


def _shade_slowed(
    axes: Any, robot: Robot, joint: int, slowed: Sequence[tuple[float, float, str]]
) -> dict[str, Any]:
    """Darker in the panel of the joint that is the cause."""
    spans: dict[str, list[tuple[float, float]]] = {}
    for start, end, cause in slowed:
        limit = cause.removesuffix(f" of {robot.joint_names[joint]}").removeprefix("the ")
        key = (
            f"slowed by this joint's {limit}"
            if cause.endswith(f" of {robot.joint_names[joint]}")
            else "slowed"
        )
        spans.setdefault(key, []).append((start + 1, end - start))
    keys = {}
    for key, bars in spans.items():
        colour = "#e4572e" if "velocity" in key else _SLOWED
        style = {"color": colour, "alpha": 0.2 if key == "slowed" else 0.7, "linewidth": 0.8, "zorder": 2}
        keys[key] = axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), **style)
    return keys
