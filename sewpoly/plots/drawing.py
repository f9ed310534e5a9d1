"""An arm, its SEW plane and a tool frame, in three dimensions."""

import math
from typing import Any, NamedTuple

import numpy as np

from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.plots.figures import short_name

BLUE, GREY, BLACK = "#1f4e79", "#9a9a9a", "#222222"
ORANGE, BROWN = "#e69f00", "#8a4b00"
TOOL_COLOURS = ("#d62728", "#2ca02c", "#1f77ff")
TOOL_LENGTH = 0.14  # in reaches


class Skeleton(NamedTuple):
    """One arm in the base frame."""

    chain: Array  # the base, the joints' origins, the tool
    axes: Array  # for each joint along the chain
    origins: Array
    slides: list[bool]


class SewShape(NamedTuple):
    sew: Array  # S, E, W
    plane: Array  # the corners of a patch of the half-plane; none where S, E and W are in line


def skeleton(robot: Robot, q: Array) -> Skeleton:
    rotations, origins = robot.frames(q)
    axes = np.einsum("ijk,ik->ij", rotations[1:], robot.axes[list(robot.order)])
    points, joints = [origins[0]], []
    for place, joint in enumerate(robot.order):
        if robot.slides[joint]:  # by way of where its travel starts, so that a rail is drawn as one
            points.append(origins[place] + rotations[place] @ robot.offsets[place])
        joints.append(len(points))
        points.append(origins[place + 1])
    chain = np.vstack([*points, robot.fk(q)[:3, 3]])
    return Skeleton(chain, axes, chain[joints], [robot.slides[joint] for joint in robot.order])


def frame_view(axes: Any, everything: Array, robot: Robot, normal: Array | None = None) -> None:
    """A cube around the points, seen nearly along `normal`: by default that of the plane nearest to them.

    With several unit normals, none of their planes is seen edge on, if that can be helped.
    """
    if normal is None:
        normal = np.linalg.svd(everything - everything.mean(axis=0), full_matrices=False)[2][-1]
    low, high = everything.min(axis=0), everything.max(axis=0)
    half = 0.5 * (high - low).max() + 0.05 * robot.reach
    for name, middle in zip("xyz", (low + high) / 2, strict=True):
        axes.set(**{f"{name}lim": (middle - half, middle + half)})
        axis = getattr(axes, f"{name}axis")
        axis.set_label_text(f"{name} ({short_name(robot.length_unit, 12)})", fontsize=7.5)
        axis.labelpad = -6
    axes.locator_params(nbins=3)
    axes.tick_params(labelsize=6.5, pad=-2)
    axes.set_box_aspect((1, 1, 1), zoom=0.9)
    views = [(22, azimuth) for azimuth in (-60, -30, 30, 60, -120, -150, 120, 150)]
    elevation, azimuth = max(views, key=lambda view: np.abs(normal @ toward_viewer(*np.radians(view))).min())
    axes.view_init(elevation, azimuth)


def toward_viewer(elevation: float, azimuth: float) -> Array:
    flat = math.cos(elevation)
    return np.array([flat * math.cos(azimuth), flat * math.sin(azimuth), math.sin(elevation)])


def draw_arm(axes: Any, arm: Skeleton, reach: float, colour: str, width: float = 3.5) -> None:
    axes.plot(*arm.chain.T, color=colour, linewidth=width, solid_capstyle="round", zorder=2)
    axes.plot(*arm.chain[:1].T, "s", color=colour, markersize=2.3 * width, zorder=2)
    for origin, axis, slides in zip(arm.origins, 0.05 * reach * arm.axes, arm.slides, strict=True):
        ends = np.array([origin - axis, origin + axis]).T
        axes.plot(*ends, color=BLACK, linewidth=1.1, marker="d" if slides else "", markersize=3.5, zorder=2)


def draw_direction(axes: Any, start: Array, direction: Array, reach: float, colour: str) -> None:
    axes.plot(*np.array([start, start + TOOL_LENGTH * reach * direction]).T, color=colour, zorder=3)


def draw_tool(axes: Any, pose: Array, reach: float) -> None:
    for direction, colour in zip(pose[:3, :3].T, TOOL_COLOURS, strict=True):
        draw_direction(axes, pose[:3, 3], direction, reach, colour)


def sew_shape(robot: Robot, q: Array) -> SewShape:
    rotations, origins = robot.frames(q)
    p_sw, p_se = robot.sew.vectors(rotations, origins)
    shoulder = robot.sew.shoulder.locate(rotations, origins)
    if robot.sew.elbow.is_direction:
        p_se = p_sw / 2 + 0.25 * robot.reach * p_se
    plane = np.empty((0, 3))
    if norm(normal := cross(p_sw, p_se)) > 1e-9 * robot.reach**2:
        e_sw = p_sw / norm(p_sw)
        across = cross(normal / norm(normal), e_sw)
        margin = 0.06 * robot.reach
        along = float(p_se @ e_sw)
        low, high = min(along, 0.0) - margin, max(along, norm(p_sw)) + margin
        out = p_se @ across + margin
        plane = shoulder + np.array([[low, 0], [high, 0], [high, out], [low, out]]) @ [e_sw, across]
    return SewShape(shoulder + np.array([np.zeros(3), p_se, p_sw]), plane)


def draw_plane(axes: Any, shape: SewShape) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    if len(shape.plane):
        axes.add_collection3d(Poly3DCollection([shape.plane], color=ORANGE, alpha=0.25, zorder=1))
    axes.plot(*shape.sew[[0, 1, 2, 0]].T, "o--", color=ORANGE, linewidth=1, markersize=3.5, zorder=4)
    for letter, point in zip("SEW", shape.sew, strict=True):
        label = axes.text(*point, f"{letter}\n", color=BROWN, fontsize=9, fontweight="bold", zorder=5)
        label.set(horizontalalignment="center", verticalalignment="center", linespacing=1.8)
