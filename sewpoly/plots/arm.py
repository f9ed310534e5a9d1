"""A picture of an answer: each solution's arm, with its SEW plane if it has seven joints."""

import math
import textwrap

import numpy as np

from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.kinematics.limits import allowed_turns
from sewpoly.kinematics.rotations import cross
from sewpoly.plots.drawing import BLUE, GREY, draw_arm, draw_plane, draw_tool, frame_view, sew_shape, skeleton
from sewpoly.plots.figures import Figure, check_plot_path, new_figure, save_figure, short_name
from sewpoly.plots.regions import add_curves
from sewpoly.plots.scene import draw_solids, worth_seeing
from sewpoly.plots.solids import OBSTACLE, Solid, cell_solids, goal_solids, save_glb, skeleton_solids
from sewpoly.result import Result

MOST_PANELS = 36
PANEL_INCHES = 2.9


def plot_solutions(result: Result, path: PathLike | None = None, *, degrees: bool = False) -> Figure | None:
    """Draw each row of `result.q` in a panel, as .png or .svg; or all in a .glb, which gives no figure."""
    if not isinstance(result, Result):
        raise InputError("plot_solutions draws what sewpoly.solve returns; give it one result")
    robot, pose, shown = result.query.robot, result.query.pose, result.solutions[:MOST_PANELS]
    cell = None if result.scene is None else result.scene.bind(robot, result.clearance)
    solids = [cell_solids(cell, solution.q) for solution in shown] if cell else []
    if path is not None and check_plot_path(path, glb=True) == "glb":
        _save_model(result, solids, path)
        return None
    panels = max(len(shown), 1)
    columns = panels if panels <= 4 else 3 if panels in (5, 6, 9) else 4 if panels <= 16 else 6
    rows = math.ceil(panels / columns)
    width = max(columns * PANEL_INCHES, 7.5)
    figure = new_figure(width, (rows if panels > 1 else 1.7) * (PANEL_INCHES + 0.4) + 1.0)
    canvas = add_curves(figure, result, degrees)
    canvas.suptitle(_title(result, degrees, int(width * 11)), fontsize=11)

    arms = [skeleton(robot, solution.q) for solution in shown] or [skeleton(robot, np.zeros(robot.dof))]
    planes = [sew_shape(robot, solution.q) for solution in shown if robot.is_redundant]
    everything = np.vstack([pose[:3, 3], *(arm.chain for arm in arms), *(shape.plane for shape in planes)])
    everything = np.vstack([everything, *(worth_seeing(some, robot.reach) for some in solids)])
    normal = cross(*(planes[0].sew[1:] - planes[0].sew[0])) if planes else None
    allowed = {row for row, x in enumerate(shown) if all(allowed_turns(x.q, 0.0, robot.limits))}
    for row, arm in enumerate(arms):
        axes = canvas.add_subplot(rows, columns, row + 1, projection="3d", computed_zorder=False)
        frame_view(axes, everything, robot, normal)
        if solids:
            draw_solids(axes, solids[row])
        draw_arm(axes, arm, robot.reach, BLUE if row in allowed else GREY, 1.5 if solids else 3.5)
        draw_tool(axes, pose, robot.reach)
        if not shown:
            axes.set_title("the tool's target, and the arm with every joint at zero", fontsize=9)
            continue
        if planes:
            draw_plane(axes, planes[row])
        marks = [str(row + 1)] + ["outside the limits"] * (row not in allowed)
        marks += ["not proved"] * (not shown[row].proved) + ["not clear"] * (shown[row].clear is False)
        angles = np.degrees(shown[row].q).round() if degrees else shown[row].q.round(2)
        axes.set_title(f"{', '.join(marks)}\n{'  '.join(f'{x + 0.0:g}' for x in angles)}", fontsize=8.5)
    key = f"Joint angles in {'degrees' if degrees else 'radians'}. Black: joint axes. "
    key += "Orange: SEW half-plane. " if planes else ""
    canvas.supxlabel(f"{key if shown else ''}Red, green, blue: tool x, y, z.", fontsize=8.5)
    return save_figure(figure, path)


def _save_model(result: Result, solids: list[list[Solid]], path: PathLike) -> None:
    """Each solution's parts are named by its number, so that a viewer can show them in turn."""
    robot, pose = result.query.robot, result.query.pose
    arms = solids or [skeleton_solids("arm", robot, q, BLUE) for q in result.q]
    model = [solid._replace(colour=OBSTACLE) for arm in arms[:1] for solid in arm if solid.is_obstacle]
    for number, arm in enumerate(arms, 1):
        model += [solid._replace(name=f"{number} {solid.name}") for solid in arm if not solid.is_obstacle]
    save_glb(model + goal_solids(pose[:3].T, robot.reach), robot, path)


def _title(result: Result, degrees: bool, width: int) -> str:
    query, robot = result.query, result.query.robot
    joint, angle = query.lock or (None, query.psi or 0.0)
    held = "ψ" if joint is None else short_name(robot.joint_names[joint])
    value = f"{math.degrees(angle):.4g}°" if degrees else f"{angle:.4g} rad"
    position = ", ".join(f"{x:.4g}" for x in query.pose[:3, 3])
    more = f" The first {MOST_PANELS} are drawn." if len(result.solutions) > MOST_PANELS else ""
    heading = f"{short_name(robot.name)} at ({position}) {short_name(robot.length_unit, 12)}"
    heading += f", {held} = {value}" if robot.is_redundant else ""
    return f"{heading}\n{textwrap.fill(result.summary() + more, width)}"
