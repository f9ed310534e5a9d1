"""An arm's shapes among its obstacles, in three dimensions."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.files import PathLike
from sewpoly.kinematics.rotations import Array
from sewpoly.plots.drawing import draw_tool, frame_view, toward_viewer
from sewpoly.plots.figures import Figure, check_plot_path, new_figure, save_figure, short_name
from sewpoly.plots.solids import BLOCKING, Solid, cell_solids, save_glb

CREASE = 0.8  # the cosine between two faces' normals, below which their edge is drawn
TILES = 5  # across the view
AROUND = 0.6  # in reaches: how much of the scene is shown around the arm


def plot_cell(cell: Cell, q: Array, path: PathLike | None = None) -> Figure | None:
    """Draw the cell at `q`, with what is not clear in red. `path` ends in .png, .svg or .glb."""
    robot, solids = cell.robot, cell_solids(cell, q)
    if path is not None and check_plot_path(path, glb=True) == "glb":
        save_glb(solids, robot, path)
        return None
    figure = new_figure(7, 7)
    axes = figure.add_subplot(projection="3d", computed_zorder=False)
    frame_view(axes, worth_seeing(solids, robot.reach), robot)
    draw_solids(axes, solids)
    draw_tool(axes, robot.fk(q), robot.reach)
    figure.suptitle(f"{short_name(robot.name)}: its collision shapes", fontsize=11)
    figure.supxlabel("Every pair is clear." if cell.is_clear(q) else "Red: not clear.", fontsize=8.5)
    return save_figure(figure, path)


def worth_seeing(solids: list[Solid], reach: float) -> Array:
    """Points that a view must hold: the arm's, and those of obstacles as far as they are near it."""
    arm = np.vstack([solid.corners.reshape(-1, 3) for solid in solids if not solid.is_obstacle])
    low, high = arm.min(axis=0) - AROUND * reach, arm.max(axis=0) + AROUND * reach
    corners = [solid.corners.reshape(-1, 3) for solid in solids]
    nearest = [np.clip((low + high) / 2, some.min(axis=0), some.max(axis=0)) for some in corners]
    points = np.vstack(corners + nearest)  # a floor has no corner near the arm
    return points[((points >= low) & (points <= high)).all(axis=1)]


def draw_solids(axes: Any, solids: list[Solid]) -> None:
    """Obstacles are cut to the view, and translucent, so that an arm in a bin still shows."""
    from matplotlib.colors import to_rgb
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

    view = np.array([axes.get_xlim(), axes.get_ylim(), axes.get_zlim()])
    eye = toward_viewer(*np.radians([axes.elev, axes.azim]))
    light = np.add(eye, (0, 0, 0.8))
    light /= np.linalg.norm(light)
    faces, colours, edges, edge_colours = [], [], [], []
    for solid in solids:
        normals = np.cross(*(solid.corners[:, 1:] - solid.corners[:, :1]).transpose(1, 0, 2))
        areas = np.linalg.norm(normals, axis=1)
        corners, normals = solid.corners[areas > 0], normals[areas > 0] / areas[areas > 0, None]
        colour, opacity = np.array(to_rgb(solid.colour)), 0.4 if solid.colour == BLOCKING else 0.16
        for face, shade in zip(corners, 0.55 + 0.45 * np.abs(normals @ light), strict=True):
            parts = list(_tiles(_cut(face, view), np.ptp(view[0]) / TILES)) if solid.is_obstacle else [face]
            faces += parts
            colours += [[*shade * colour, opacity if solid.is_obstacle else 1.0]] * len(parts)
        if solid.is_obstacle:
            creases = [cut for edge in _creases(corners, normals) if len(cut := _cut(edge, view))]
            edges += creases
            edge_colours += [0.65 * colour] * len(creases)
    seams = [colour if colour[3] == 1 else (0, 0, 0, 0) for colour in colours]
    style = {"facecolors": colours, "edgecolors": seams, "linewidths": 0.4, "rasterized": True}
    axes.add_collection3d(Poly3DCollection(faces, zorder=1.6, **style), autolim=False)
    if edges:
        lines = Line3DCollection(edges, colors=edge_colours, linewidths=0.6, zorder=1.3)
        axes.add_collection3d(lines, autolim=False)


def _tiles(polygon: Array, longest: float) -> Iterator[Array]:
    """A convex polygon in parts that are small enough to be sorted by depth."""
    if len(polygon) < 3:
        return
    low, high = polygon.min(axis=0), polygon.max(axis=0)
    if (high - low).max() <= longest:
        yield polygon
        return
    axis = (high - low).argmax()
    for end in range(2):
        half = np.column_stack([low - longest, high + longest])
        half[axis, end] = (low[axis] + high[axis]) / 2
        yield from _tiles(_cut(polygon, half), longest)


def _creases(corners: Array, normals: Array) -> list[Array]:
    """The edges at which a surface ends or bends sharply."""
    alone: dict[frozenset[Any], Array] = {}
    sharp = []
    for face, normal in zip(corners.tolist(), normals, strict=True):
        for i in range(3):
            edge = frozenset([tuple(face[i]), tuple(face[i - 1])])
            if edge not in alone:
                alone[edge] = normal
            elif alone.pop(edge) @ normal < CREASE:
                sharp.append(edge)
    return [np.array(sorted(edge)) for edge in (*sharp, *alone)]


def _cut(polygon: Array, view: Array) -> Array:
    """The part of a convex polygon, or of a segment, that is within a box (Sutherland and Hodgman)."""
    if ((polygon >= view[:, 0]) & (polygon <= view[:, 1])).all():
        return polygon
    for axis, end in product(range(3), range(2)):
        inside, kept = (polygon[:, axis] - view[axis, end]) * (1 - 2 * end), []
        for i in range(len(polygon)):
            if (inside[i] < 0) != (inside[i - 1] < 0):
                share = inside[i] / (inside[i] - inside[i - 1])
                kept.append(polygon[i] + share * (polygon[i - 1] - polygon[i]))
            if inside[i] >= 0:
                kept.append(polygon[i])
        polygon = np.reshape(kept, (-1, 3))
    return polygon
