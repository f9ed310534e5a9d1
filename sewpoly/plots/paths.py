"""Each joint along a path, branch by branch."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from sewpoly.files import PathLike
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.plots.figures import Figure, new_figure, save_figure
from sewpoly.plots.joints import frame_joint, joint_panels, legend_below, name_panel

MOST_IN_LEGEND = 20
MOST_TAKING_TURNS = 100
NEAREST_SHOWN = 1e-4
STRIPES = 32  # across a panel
COINCIDING = 0.012  # of a panel's height

_UNPROVED = "#e8000b"
_OUTSIDE: dict[str, Any] = {"linestyle": (0, (1.6, 0.8)), "linewidth": 1.5}
_COLOURS = (0, 2, 4, 6, 8, 10, 12, 18, 16, 1, 3, 5, 7, 9, 11, 13, 19, 17)  # of tab20: dark first, and no grey
_MARKS = {
    "begins": ("o", "begins or ends"),
    "ends": ("o", "begins or ends"),
    "leaves_limits": ("X", "leaves the limits"),
    "near_singularity": ("^", "nears a singularity"),
}


class Branch(Protocol):
    @property
    def at(self) -> Array: ...
    @property
    def q(self) -> Array: ...
    @property
    def within_limits(self) -> Any: ...
    @property
    def nearness(self) -> Array: ...
    @property
    def events(self) -> Sequence[Any]: ...


def plot_path(
    robot: Robot,
    branches: Mapping[int, Branch],
    statuses: Sequence[str],
    threshold: float,
    title: str,
    degrees: bool,
    path: PathLike | None,
) -> Figure:
    """`branches` are by number, and `statuses` for each row. Rows are shown from 1, as they are printed."""
    figure, scale = new_figure(10, 7.6), 180 / math.pi if degrees else 1.0
    *panels, nearness = joint_panels(figure, robot.dof + 1, "row", 1, len(statuses))
    keys = _branch_keys(branches)
    for joint, axes in enumerate(panels):
        curves = [scale * branch.q[:, joint] for branch in branches.values()]
        axes.update_datalim([(1, end(curve)) for curve in curves for end in (np.min, np.max)])
        keys |= frame_joint(axes, robot, joint, degrees)
        keys |= _draw_panel(axes, branches, curves, len(statuses), robot.joint_names[joint])
    curves = [np.maximum(branch.nearness, NEAREST_SHOWN) for branch in branches.values()]
    threshold = max(threshold, NEAREST_SHOWN)
    nearness.set(yscale="log", ylim=(0.7 * min([threshold, *map(np.min, curves)]), 1.0))
    name_panel(nearness, "distance to a singularity")
    nearness.axhline(threshold, color="grey", linewidth=0.8, linestyle="--")
    keys |= _draw_panel(nearness, branches, curves, len(statuses), None)
    for status, style in (("partial", "-"), ("ψ undefined", "--")):
        rows = [row for row, own in enumerate(statuses, 1) if own == status]
        for axes in (*panels, nearness) if rows else ():
            look = {"colors": _UNPROVED, "linestyles": style, "linewidths": 0.8, "alpha": 0.6}
            keys[f"row: {status}"] = axes.vlines(rows, 0, 1, transform=axes.get_xaxis_transform(), **look)
    stripes = "\nBranches that coincide take turns, in stripes." if len(branches) > 1 else ""
    figure.suptitle(title + stripes, fontsize=10.5)
    legend_below(figure, keys)
    return save_figure(figure, path)


def _colour(number: int) -> Any:
    from matplotlib import colormaps

    return colormaps["tab20"](_COLOURS[(number - 1) % len(_COLOURS)])


def _branch_keys(branches: Mapping[int, Branch]) -> dict[str, Any]:
    from matplotlib.lines import Line2D

    named = branches if len(branches) <= MOST_IN_LEGEND else ()
    keys = {f"branch {number}": Line2D([], [], color=_colour(number), linewidth=2) for number in named}
    if not all(branch.within_limits.all() for branch in branches.values()):
        keys["outside the limits"] = Line2D([], [], color="black", **_OUTSIDE)
    return keys


def _draw_panel(
    axes: Any, branches: Mapping[int, Branch], curves: list[Array], rows: int, joint: str | None
) -> dict[str, Any]:
    """The curves of a joint, or else of the nearness, and their events. Returns legend keys."""
    from matplotlib.lines import Line2D

    keys, places = {}, np.linspace(0, rows - 1, 2 * STRIPES + 1)  # each stripe's edges and middle
    shown = _turns(axes, list(branches.values()), curves, places)
    for (number, branch), curve, stripes in zip(branches.items(), curves, shown, strict=True):
        at = np.union1d(branch.at, places[(branch.at[0] < places) & (places < branch.at[-1])])
        is_shown = np.zeros(len(at), bool)
        for side in ("left", "right"):  # an edge belongs to both its stripes
            is_shown |= stripes[np.clip(np.searchsorted(places[::2], at, side) - 1, 0, STRIPES - 1)]
        heights = np.where(is_shown | (len(at) == 1), np.interp(at, branch.at, curve), np.nan)
        is_within = np.interp(at, branch.at, branch.within_limits) == 1
        look = {"color": _colour(number), "solid_capstyle": "butt"}
        axes.plot(at + 1, heights, marker="." * (len(at) == 1), **_OUTSIDE, **look)
        axes.plot(at + 1, np.where(is_within, heights, np.nan), linewidth=2.6, **look)
        for event in branch.events:
            is_here = {"near_singularity": joint is None, "leaves_limits": event.cause == joint}
            if event.kind in _MARKS and is_here.get(event.kind, True):
                (marker, label), height = _MARKS[event.kind], np.interp(event.at, branch.at, curve)
                mark: dict[str, Any] = {"marker": marker, "linestyle": "", "markeredgecolor": "black"}
                axes.plot(event.at + 1, height, markersize=6, zorder=3, **mark, **look)
                keys[label] = Line2D([], [], color="w", **mark)
    return keys


def _turns(axes: Any, branches: list[Branch], curves: list[Array], places: Array) -> Any:
    """For each branch and stripe, whether it is drawn there. Those that would hide each other take turns."""
    if not 1 < len(branches) <= MOST_TAKING_TURNS:
        return np.ones((len(branches), STRIPES), bool)
    scaled = axes.yaxis.get_transform().transform
    pairs = zip(branches, curves, strict=True)
    heights = np.array([scaled(np.interp(places, b.at, curve, np.nan, np.nan)) for b, curve in pairs])
    is_close = np.abs(heights[:, None] - heights) < COINCIDING * np.ptp(scaled(np.array(axes.get_ylim())))
    together = is_close[..., :-1:2] & is_close[..., 1::2] & is_close[..., 2::2]
    earlier = (together & np.tri(len(branches), k=-1, dtype=bool)[..., None]).sum(axis=1)
    return np.arange(STRIPES) % np.maximum(together.sum(axis=1), 1) == earlier
