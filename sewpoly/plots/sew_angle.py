"""A picture of the SEW angle: the arm with its elbow's half-plane, and the view from shoulder to wrist."""

import math
from typing import Any, NamedTuple

import numpy as np

from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.query import check_robot
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.plots import drawing
from sewpoly.plots.drawing import BLACK, BLUE, BROWN, ORANGE
from sewpoly.plots.figures import Figure, new_figure, save_figure, short_name

MOST_ARMS = 4
PANEL_INCHES = 3.7
_ZERO = "#007a5e"


class _Swing(NamedTuple):
    """The circle that one arm's elbow would make about the shoulder-wrist line."""

    psi: float
    shape: drawing.SewShape
    centre: Array
    spokes: Array  # from the centre to the circle, at ψ = 0 and at ψ = π/2

    def at(self, psi: Any, scale: float = 1.0) -> Array:
        return self.centre + scale * np.stack([np.cos(psi), np.sin(psi)], axis=-1) @ self.spokes


def plot_sew_angle(robot: Robot, q: Any, path: PathLike | None = None, *, degrees: bool = False) -> Figure:
    """Draw how ψ is measured at a joint vector, or at each of up to four. `path` ends in .png or .svg."""
    check_robot(robot)
    first = q[:1] if isinstance(q, list | tuple) else q
    is_several = np.asarray(first, dtype=object).ndim == 2
    rows = [numbers(row, (robot.dof,), "the joint vector") for row in (q if is_several else [q])]
    if not 1 <= len(rows) <= MOST_ARMS:
        raise InputError(f"plot_sew_angle draws from 1 to {MOST_ARMS} joint vectors, not {len(rows)}")
    swings, arms = [_swing(robot, row) for row in rows], [drawing.skeleton(robot, row) for row in rows]
    labels = [f"ψ = {math.degrees(s.psi):z.0f}°" if degrees else f"ψ = {s.psi:z.2f} rad" for s in swings]
    panels, circle = len(rows) + 1, np.linspace(0, math.tau, 73)
    figure = new_figure(panels * PANEL_INCHES, PANEL_INCHES + 0.9)
    everything = np.vstack([*(arm.chain for arm in arms), *(swing.at(circle) for swing in swings)])
    across = [swing.at(swing.psi + math.pi / 2) - swing.centre for swing in swings]
    normals = np.array([_unit(normal) for normal in (cross(*swings[0].spokes), *across)])
    for index, (row, arm, swing, label) in enumerate(zip(rows, arms, swings, labels, strict=True), 1):
        axes = figure.add_subplot(1, panels, index, projection="3d", computed_zorder=False)
        drawing.frame_view(axes, everything, robot, normals)
        drawing.draw_arm(axes, arm, robot.reach, BLUE)
        drawing.draw_tool(axes, robot.fk(row), robot.reach)
        drawing.draw_plane(axes, swing.shape)
        axes.plot(*swing.at(circle).T, ":", color=BLACK, linewidth=1, zorder=3)
        axes.plot(*np.array([swing.centre, swing.at(0.0, 1.35)]).T, color=_ZERO, linewidth=1.8, zorder=3)
        axes.plot(*swing.at(np.linspace(0, swing.psi)).T, color=BROWN, linewidth=2, zorder=3)
        axes.set_title(label, fontsize=11)
    _draw_dial(figure.add_subplot(1, panels, panels), [swing.psi for swing in swings], labels)
    key = "S, E, W: shoulder, elbow, wrist. Orange: the elbow's half-plane. Green: where ψ is zero."
    figure.supxlabel(f"{short_name(robot.name)}. {key}", fontsize=8.5)
    return save_figure(figure, path)


def _unit(vector: Array) -> Array:
    return vector / norm(vector)


def _swing(robot: Robot, q: Array) -> _Swing:
    psi, shape = robot.sew_angle(q), drawing.sew_shape(robot, q)
    if not len(shape.plane):
        raise InputError(
            "shoulder, elbow and wrist are in line, so there is no angle to draw; bend the elbow"
        )
    shoulder, elbow, wrist = shape.sew
    along = _unit(wrist - shoulder)
    centre = shoulder + (elbow - shoulder) @ along * along
    quarter_on, zero = robot.sew.half_plane(wrist - shoulder, 0.0, robot.reach)
    return _Swing(psi, shape, centre, norm(elbow - centre) * np.array([zero, quarter_on]))


def _draw_dial(axes: Any, angles: list[float], labels: list[str]) -> None:
    """Looking along the axis of a right-handed turn, the turn is clockwise."""

    def at(psi: Any, radius: float = 1.0) -> Array:
        return radius * np.array([np.sin(psi), np.cos(psi)])

    axes.plot(*at(np.linspace(0, math.tau, 145)), ":", color=BLACK, linewidth=1)
    axes.plot([0, 0], [0, 1.15], color=_ZERO, linewidth=1.8)
    for index, (psi, label) in enumerate(zip(angles, labels, strict=True)):
        x, y = at(psi)
        axes.plot([0, x], [0, y], "o--", color=ORANGE, linewidth=1.5)
        axes.plot(*at(np.linspace(0, psi), 0.3 + 0.1 * index), color=BROWN, linewidth=2)
        axes.text(*at(psi, 1.36), f"E\n{label}", color=BROWN, fontsize=9, ha="center", va="center")
    axes.text(0, -0.12, "S, W", color=BROWN, fontsize=9, ha="center", va="top")
    axes.set(xlim=(-1.7, 1.7), ylim=(-1.6, 1.6), aspect="equal")
    axes.set_title("looking from S to W", fontsize=11)
    axes.set_axis_off()
