"""A slice of a map as heat maps."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sewpoly.files import PathLike
from sewpoly.kinematics.rotations import Array
from sewpoly.plots.figures import MOST_VECTOR_CELLS, Figure, new_figure, save_figure

TITLES = {
    "solutions": "Solutions",
    "within_limits": "Within the limits, with 2π copies",
    "manipulability": "Best manipulability",
    "manipulability_within_limits": "Best manipulability within the limits",
    "share": "Samples reachable within the limits",
}

_NONE, _UNFINISHED = "#e3e3e3", "#bdbdbd"
_REACHED = {"only outside the limits": "#f2b04d", "within the limits": "#2a788e"}
_MARKS: dict[str, dict[str, Any]] = {
    "partial": {"marker": "x", "color": "#e8000b", "label": "partial: may have more solutions"},
    "undefined": {"marker": "o", "facecolors": "white", "edgecolors": "black", "label": "ψ undefined"},
    "blocked": {"marker": "s", "color": "#5a5a5a", "label": "blocked only by the scene"},
}


@dataclass(frozen=True, eq=False)
class Slice:
    """The cells of one plane."""

    title: list[str]  # its lines
    names: list[str]  # of the coordinates across and up
    axes: list[Array]  # and their values
    unit: str
    reach: float  # the arm's, to size a lone cell by
    cells: dict[str, Array]  # by the keys of TITLES, and of _MARKS; zero for none
    finished: Any  # whether each cell is solved
    is_counted: bool  # if not, "solutions" and "within_limits" say only whether there is one


def plot_slice(cut: Slice, panels: Sequence[str], path: PathLike | None) -> Figure:
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows, width = math.ceil(len(panels) / columns), max(4.3 * columns, 6.0)
    lone_width = 0.1 * (max(np.ptp(values) for values in cut.axes) or cut.reach)
    edges = [edges_around(values, lone_width) for values in cut.axes]
    ratio = np.ptp(edges[1]) / np.ptp(edges[0])
    height = (width / columns - 1.4) * min(max(ratio, 0.4), 1.4)
    lines = [line for text in cut.title for line in textwrap.wrap(text, int(width * 11))]
    figure = new_figure(width, rows * (height + 0.8) + 0.7 + 0.2 * len(lines))
    keys: dict[str, Any] = {}
    for place, name in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place, xlabel=f"{cut.names[0]} ({cut.unit})")
        axes.set(ylabel=f"{cut.names[1]} ({cut.unit})", aspect="equal" if 0.2 < ratio < 5 else "auto")
        is_yes_or_no = not cut.is_counted and name == "within_limits"
        axes.set_title("Reachable" if is_yes_or_no else TITLES[name], fontsize=10)
        values = cut.cells[name] + cut.cells["solutions"] if is_yes_or_no else cut.cells[name]
        values = np.ma.masked_array(values, ~cut.finished | (values == 0))
        _draw_ground(axes, cut, edges, is_blank=not values.count())
        if values.count() and is_yes_or_no:
            keys |= _draw_reached(axes, edges, values)
        elif values.count():
            _draw_values(axes, edges, values, name, cut.unit)
        keys |= _draw_marks(axes, cut, edges, 72 * width / columns / max(map(len, cut.axes)))
    figure.suptitle("\n".join(lines), fontsize=10.5)
    across = 3 if columns == 1 else 5
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=across, frameon=False, fontsize=8.5)
    return save_figure(figure, path)


def edges_around(values: Array, lone_width: float) -> Array:
    """Halfway between neighbours."""
    if len(values) == 1:
        return values + np.array([-0.5, 0.5]) * lone_width
    padded = np.concatenate([[2 * values[0] - values[1]], values, [2 * values[-1] - values[-2]]])
    return (padded[1:] + padded[:-1]) / 2


def _draw_mesh(axes: Any, edges: list[Array], values: Any, **colouring: Any) -> Any:
    return axes.pcolormesh(*edges, values.T, rasterized=values.size > MOST_VECTOR_CELLS, **colouring)


def _draw_ground(axes: Any, cut: Slice, edges: list[Array], is_blank: bool) -> None:
    from matplotlib.colors import ListedColormap

    ground = np.ma.masked_array(np.zeros(cut.finished.shape), ~cut.finished)
    _draw_mesh(axes, edges, ground, cmap=ListedColormap([_NONE]))
    for values_along, set_ticks in zip(cut.axes, (axes.set_xticks, axes.set_yticks), strict=True):
        if len(values_along) == 1:
            set_ticks(values_along)
    if is_blank:
        look = {"ha": "center", "va": "center", "bbox": {"facecolor": "white", "edgecolor": "none"}}
        axes.text(0.5, 0.5, _why_blank(cut), transform=axes.transAxes, zorder=5, **look)


def _draw_reached(axes: Any, edges: list[Array], values: Any) -> dict[str, Any]:
    """`values` count from 1 along `_REACHED`. Returns the legend's entries."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    _draw_mesh(axes, edges, values, cmap=ListedColormap(list(_REACHED.values())), vmin=0.5, vmax=2.5)
    return {label: Patch(color=colour) for label, colour in reversed(_REACHED.items())}


def _draw_values(axes: Any, edges: list[Array], values: Any, name: str, unit: str) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import Normalize
    from matplotlib.ticker import MaxNLocator

    norm: Any = Normalize(0, 100 if name == "share" else None)
    colours, ticks, label = colormaps["viridis"], None, "%" if name == "share" else f"√det(JJᵀ) ({unit}³)"
    if name in ("solutions", "within_limits"):
        most = int(values.max())
        colours, norm = colours.resampled(min(most, 256)), Normalize(0.5, most + 0.5)
        ticks, label = MaxNLocator(integer=True, steps=[1, 2, 4, 10], min_n_ticks=1), ""
    mesh = _draw_mesh(axes, edges, values, cmap=colours, norm=norm)
    bar = axes.figure.colorbar(mesh, cax=axes.inset_axes([1.04, 0, 0.05, 1]), ticks=ticks, label=label)
    bar.minorticks_off()


def _why_blank(cut: Slice) -> str:
    if not cut.finished.all():
        return "Nothing so far:\nthe slice is unfinished"
    if not cut.cells["solutions"].any():
        return f"Empty: no {'clear ' * ('blocked' in cut.cells)}solution was\nfound in this slice"
    if cut.cells["within_limits"].any():
        return "Every solution is singular"
    return "No solution is\nwithin the limits"


def _draw_marks(axes: Any, cut: Slice, edges: list[Array], cell_points: float) -> dict[str, Any]:
    """Returns the legend's entries."""
    from matplotlib.patches import Patch, Rectangle

    keys: dict[str, Any] = {"none": Patch(color=_NONE)}
    if not cut.finished.all():
        hatched: dict[str, Any] = {"fill": False, "hatch": "///", "edgecolor": _UNFINISHED, "linewidth": 0}
        corner = edges[0][0], edges[1][0]
        axes.add_patch(Rectangle(corner, np.ptp(edges[0]), np.ptp(edges[1]), zorder=0, **hatched))
        keys["not solved yet"] = Patch(**hatched)
    for name, style in _MARKS.items():
        across, up = np.nonzero(cut.cells.get(name, np.zeros((0, 0))))
        if len(across):
            size = min(max(0.5 * cell_points, 3.0), 7.0) ** 2
            keys[style["label"]] = axes.scatter(
                cut.axes[0][across], cut.axes[1][up], s=size, linewidths=0.9, zorder=3, **style
            )
    return keys
