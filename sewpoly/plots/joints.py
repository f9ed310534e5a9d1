"""Panels of joint angles along a path, with the joints' limits."""

import math
from typing import Any

from sewpoly.kinematics.robot import Robot
from sewpoly.plots.figures import short_name

LEAST_RANGE = 0.1  # rad; rounding is not motion
FAR_LIMIT = 4 * math.pi  # a limit so far from the curves would flatten them

_LIMIT, _BEYOND = "#c0392b", "#fbe3df"


def joint_panels(figure: Any, count: int, label: str, first: int, last: int) -> list[Any]:
    """`count` panels down two columns, for the rows numbered `first` to `last`."""
    height, margin = (count + 1) // 2, max(0.02 * (last - first), 0.05)
    panels = list(figure.subplots(height, 2, sharex=True).T.ravel())
    for spare in panels[count:]:
        spare.remove()
    for axes in panels[height - 1 : count : height]:
        axes.set(xlabel=label, xlim=(first - margin, last + margin))
        axes.locator_params("x", integer=last - first != 1, min_n_ticks=1)
    panels[count - 1].tick_params(labelbottom=True)
    return panels[:count]


def name_panel(axes: Any, name: str) -> None:
    axes.set_title(name, loc="left", fontsize=9.5, pad=3)


def frame_joint(axes: Any, robot: Robot, joint: int, degrees: bool) -> dict[str, Any]:
    """Label a panel whose curves are drawn, and shade all that is past its limits. Returns legend keys."""
    unit = robot.length_unit if robot.slides[joint] else "deg" if degrees else "rad"
    scale, pair = 180 / math.pi if degrees and not robot.slides[joint] else 1.0, robot.limits[joint]
    name_panel(axes, f"{short_name(robot.joint_names[joint])} ({unit})")
    shown = [end / scale for end in axes.dataLim.intervaly if math.isfinite(end)] or list(pair or (-1.0, 1.0))
    shown += [limit for limit in pair or () if min(shown) - FAR_LIMIT < limit < max(shown) + FAR_LIMIT]
    middle, half = (min(shown) + max(shown)) / 2, 0.6 * max(max(shown) - min(shown), LEAST_RANGE)
    bottom, top, keys = middle - half, middle + half, {}
    axes.set_ylim(scale * bottom, scale * top)
    if pair is not None:
        for start, end, limit in ((bottom, pair[0], pair[0]), (pair[1], top, pair[1])):
            if start < end:
                keys["past a limit"] = axes.axhspan(scale * start, scale * end, color=_BEYOND, zorder=0)
                axes.axhline(scale * limit, color=_LIMIT, linewidth=0.8, zorder=1)
    return keys


def legend_below(figure: Any, keys: dict[str, Any]) -> None:
    if keys:
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=6, frameon=False, fontsize=8.5)
