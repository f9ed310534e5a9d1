"""A slice of a region's cells in three colours, with the arm for scale."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.limits import middles
from sewpoly.kinematics.rotations import Array
from sewpoly.nearest import reach
from sewpoly.plots.drawing import BLACK, BLUE, skeleton
from sewpoly.plots.figures import MOST_VECTOR_CELLS, Figure, new_figure, save_figure, short_name
from sewpoly.proof.region.query import RegionQuery

COLOURS = {"all": "#5bb0a5", "none": "#e3e3e3", "open": "#e8890c"}


def choose_plane(
    box: Array, at: Mapping[str, float] | None, through: Array | None = None
) -> tuple[int, float]:
    """The coordinate that is held, and its value: by default the thinnest, at the point or the middle."""
    if not at:
        held = min((2, 1, 0), key=lambda axis: box[axis, 1] - box[axis, 0])
        return held, float(box[held].mean() if through is None else through[held])
    if not isinstance(at, Mapping) or list(at) not in (["x"], ["y"], ["z"]):
        raise InputError("a slice holds one of x, y and z at a value, such as z = 0.3")
    ((name, given),) = at.items()
    value, (low, high) = float(numbers(given, (), name)), box["xyz".index(name)]
    if not low <= value <= high:
        raise InputError(f"{name} = {value:g} is outside the box; choose from {low:g} to {high:g}")
    return "xyz".index(name), value


def plot_paving(
    query: RegionQuery,
    cells: Array,
    verdicts: Any,
    marked: tuple[Array | None, Array | None],
    summary: str,
    at: Mapping[str, float] | None,
    path: PathLike | None,
) -> Figure:
    """`marked` are the best offset and a counterexample."""
    best, robot, figure = marked[0], query.robot, new_figure(7.6, 7.6)
    from matplotlib.collections import PolyCollection

    held, value = choose_plane(query.box, at, best)
    shown, unit = [axis for axis in range(3) if axis != held], short_name(robot.length_unit, 12)
    moved = "base" if query.move == "base" else "offset"
    across, up = (f"{'xyz'[axis]} of the {moved} ({unit})" for axis in shown)
    axes = figure.add_subplot(xlabel=across, ylabel=up, aspect="equal")
    low, high = cells[:, held].T
    is_cut = (low <= value) & ((value < high) | (high == query.box[held, 1]))
    thickness = np.outer(np.ptp(query.box[shown], axis=1) == 0, [-0.01, 0.01]) * robot.reach  # of a line
    for verdict, colour in COLOURS.items():
        flat = cells[is_cut & (verdicts == verdict)][:, shown] + thickness
        corners: Any = np.stack([flat[:, 0, [0, 1, 1, 0]], flat[:, 1, [0, 0, 1, 1]]], axis=2)
        tiles = PolyCollection(corners, label=verdict, rasterized=len(flat) > MOST_VECTOR_CELLS)
        tiles.set(facecolor=colour, edgecolor=colour if verdict == "open" else "#ffffff55", linewidth=0.3)
        axes.add_collection(tiles)

    q, offset = middles(query.limits), query.box.mean(axis=1) if best is None else best
    if best is not None:
        found = reach(robot, **query.goal_at(0, best), limits=query.limits, gap=math.inf).q
        q = q if found is None else found
    arm = (skeleton(robot, q).chain + offset * (query.move == "base"))[:, shown].T
    axes.plot(*arm, "o-", color=BLACK, linewidth=2.5, markersize=4, label="the arm")
    axes.plot(*arm[:, 0], "s", color=BLACK, markersize=8)
    if len(query.goals) > 1:
        points = np.array([goal.point for goal in query.goals]) + offset * (query.move != "base")
        axes.plot(*points[:, shown].T, ".", color=BLUE, markersize=3, label="the goals")
    for point, style, label in zip(marked, ("w*", "rX"), ("most room", "counterexample"), strict=True):
        if point is not None and point[held] == value:
            axes.plot(*point[shown], style, markersize=12, markeredgecolor=BLACK, label=label)
    heading = f"{short_name(robot.name)}, at {'xyz'[held]} = {value:.6g} {unit}"
    figure.suptitle(f"{heading}\n{textwrap.fill(summary, 100)}", fontsize=9.5)
    figure.legend(loc="outside lower center", ncols=7, frameon=False, fontsize=8.5, columnspacing=1.2)
    return save_figure(figure, path)
