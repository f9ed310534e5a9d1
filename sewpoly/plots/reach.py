"""A picture of `reach`'s answer: the arm at the start and at the goal, and each joint's travel."""

import math
import textwrap
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.nearest import Reach
from sewpoly.plots import drawing
from sewpoly.plots.drawing import BLACK, BLUE, GREY, TOOL_COLOURS
from sewpoly.plots.figures import Figure, check_plot_path, new_figure, save_figure, short_name
from sewpoly.plots.scene import draw_solids, worth_seeing
from sewpoly.plots.solids import Solid, cell_solids, goal_solids, save_glb, skeleton_solids

_RANGE = "#dbe7f3"


def plot_reach(answer: Reach, path: PathLike | None = None, *, degrees: bool = False) -> Figure | None:
    """Draw the start and the answer. `path` ends in .png or .svg; or in .glb, which gives no figure."""
    if not isinstance(answer, Reach):
        raise InputError("plot_reach draws what sewpoly.reach returns; give it one answer")
    if path is not None and check_plot_path(path, glb=True) == "glb":
        _save_model(answer, path)
        return None
    question, figure = answer.question, new_figure(10.5, 6.6 if answer.question.cell else 5.6)
    robot, place = question.robot, ", ".join(f"{x:.4g}" for x in question.goal.point)
    heading = f"{short_name(robot.name)} to ({place}) {short_name(robot.length_unit, 12)}"
    figure.suptitle(f"{heading}\n{textwrap.fill(answer.summary(degrees), 115)}", fontsize=11)
    grid = figure.add_gridspec(1, 2, width_ratios=[1.7 if question.cell else 1, 1])
    _draw_arms(figure.add_subplot(grid[0], projection="3d", computed_zorder=False), answer)
    _draw_joints(figure.add_subplot(grid[1]), answer, degrees)
    key = "Grey: the start. "
    if answer.q is not None:
        key += "Blue: the answer. "
    elif question.cell and answer.closest is not None:
        key += "Blue: the closest that is clear. "
    key += "Dull red: in the way. " * bool(answer.blocked_by)
    if question.goal.pose is not None:
        key += "Red, green, blue: the goal's x, y, z."
    else:
        key += "Cross: the goal." + ("" if question.goal.axis is None else " Bright blue: its z axis.")
    figure.supxlabel(f"{key} Pale bars: the joint limits.", fontsize=8.5)
    return save_figure(figure, path)


def _solids(answer: Reach) -> list[Solid]:
    """The scene, with the arm at the answer; else as close as it gets, or at the start."""
    if (cell := answer.question.cell) is None:
        return []
    # An answer is clear, so its links keep their colour; the second of a pair is the obstacle, if one is.
    blocking = {name for pair in answer.blocked_by for name in (pair if answer.q is None else pair[1:])}
    if answer.closest is None:
        return cell_solids(cell, answer.question.near, blocking, GREY)
    return cell_solids(cell, answer.closest, blocking)


def _save_model(answer: Reach, path: PathLike) -> None:
    question, robot = answer.question, answer.question.robot
    solids = _solids(answer) or ([] if answer.q is None else skeleton_solids("answer", robot, answer.q, BLUE))
    solids += skeleton_solids("start", robot, question.near, GREY)
    save_glb(solids + goal_solids(question.goal.packed(), robot.reach), robot, path)


def _draw_arms(axes: Any, answer: Reach) -> None:
    question, robot = answer.question, answer.question.robot
    solids, postures = _solids(answer), {GREY: question.near, BLUE: None if question.cell else answer.q}
    arms = {colour: drawing.skeleton(robot, q) for colour, q in postures.items() if q is not None}
    points = [question.goal.point, *(arm.chain for arm in arms.values())]
    points += [worth_seeing(solids, robot.reach)] if solids else []
    drawing.frame_view(axes, np.vstack(points), robot)
    if solids:
        draw_solids(axes, solids)
    for colour, arm in arms.items():
        drawing.draw_arm(axes, arm, robot.reach, colour, 1.8 if solids else 3.5)
    if question.goal.pose is not None:
        drawing.draw_tool(axes, question.goal.pose, robot.reach)
        return
    axes.plot(*question.goal.point, "x", color=TOOL_COLOURS[0], markersize=9, markeredgewidth=2, zorder=4)
    if question.goal.axis is not None:
        drawing.draw_direction(axes, question.goal.point, question.goal.axis, robot.reach, TOOL_COLOURS[2])


def _draw_joints(axes: Any, answer: Reach, degrees: bool) -> None:
    question, robot = answer.question, answer.question.robot
    axes.use_sticky_edges = False
    # A slide is drawn on the hinges' axis, a metre as a radian, or with degrees a centimetre as a degree.
    per_radian, per_metre, unit = (math.degrees(1), 100.0, "cm") if degrees else (1.0, 1.0, "m")
    for row, (start, pair) in enumerate(zip(question.near, question.limits, strict=True)):
        scale = per_metre * robot.si_factors[row] if robot.slides[row] else per_radian
        if pair is not None:
            axes.barh(row, scale * (pair[1] - pair[0]), 0.5, scale * pair[0], color=_RANGE)
        axes.plot(scale * start, row, "o", color=GREY, markersize=9)
        if answer.q is not None:
            end = answer.q[row] if pair else start + math.remainder(answer.q[row] - start, math.tau)
            axes.plot([scale * start, scale * end], [row, row], color=BLACK, linewidth=1)
            axes.plot(scale * end, row, "o", color=BLUE, markersize=6)
    unit = unit if robot.metres else f"{short_name(robot.length_unit, 12)}{' / 100' * degrees}"
    names = [
        short_name(name, 20) + f" ({unit})" * robot.slides[i] for i, name in enumerate(robot.joint_names)
    ]
    axes.set_yticks(range(len(names)), names, fontsize=9)
    axes.set(xlabel=f"joint angle ({'degrees' if degrees else 'radians'})", ylim=(len(names) - 0.4, -0.6))
    axes.spines[["top", "right"]].set_visible(False)
