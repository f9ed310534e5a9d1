"""What an answer is about: the arm, its frames and units, and the goal. Every command prints it first."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from sewpoly.cli.output import angle_unit, counted, one_line, say_pending, shown_angle, vector_text

if TYPE_CHECKING:
    from sewpoly.collision.cell import Cell
    from sewpoly.kinematics.robot import Robot

MOST_NAMES = 12  # of obstacles


def print_heading(
    robot: "Robot",
    pose: Any = None,
    *,
    position: Iterable[float] | None = None,
    axis: Iterable[float] | None = None,
    psi: float | None = None,
    lock: Mapping[str, float] | None = None,
    degrees: bool = False,
    cell: "Cell | None" = None,
    place: str = "",
) -> None:
    """The arm's line, the scene's, and the goal's: a 4×4 `pose` or a `position`, which `place` may name."""
    say_pending()
    print(one_line(arm_text(robot, degrees)))
    if cell is not None:
        print(one_line(scene_text(cell)))
    parts, point = [], position if pose is None else [row[3] for row in pose[:3]]
    if point is not None:
        place = place or f"{vector_text(point)} {robot.length_unit}"
        parts.append(f"Tool at {place}, {_rotation_text(pose, axis, degrees)}")
    if psi is not None:
        parts.append(f"ψ = {_angle(psi, degrees)} from e_r = {vector_text(robot.sew.e_r, 4)}")
    parts += [f"{joint} locked at {_angle(angle, degrees)}" for joint, angle in (lock or {}).items()]
    if parts:
        print(one_line(", ".join(parts)))


def arm_text(robot: "Robot", degrees: bool = False) -> str:
    """The heading's first line, for commands whose standard output holds data."""
    ends = f"from {robot.base or 'its base'} to {robot.tip or 'its tip'}"
    held = ", ".join(f"{joint} = {_held_value(robot, joint, value, degrees)}" for joint, value in robot.held)
    holding = f", holding {held}" if held else ""
    units = f"lengths in {robot.length_unit}, angles in {angle_unit(degrees)}"
    sliding = [name for name, slides in zip(robot.joint_names, robot.slides, strict=True) if slides]
    ends = f"({', '.join(sliding)} sliding) {ends}" if sliding else ends
    return f"{robot.name}: {robot.dof} joints {ends}{holding}; {units}"


def scene_text(cell: "Cell") -> str:
    """A heading's line on what the arm is kept clear of."""
    robot, unit = cell.robot, cell.robot.length_unit
    names = list(dict.fromkeys(_obstacle_text(shape, unit) for shape in cell.scene.obstacles))
    if not names:
        return "To stay clear of itself"
    shown = ", ".join(names[:MOST_NAMES]) + f" and {len(names) - MOST_NAMES:,} more" * (
        len(names) > MOST_NAMES
    )
    by = f"by over {cell.needed:g} {unit} " if cell.needed else ""
    pairs = len({frozenset(pair) for pair in cell.scene.allow})
    allowed = f"; the scene lets {counted(pairs, 'pair')} touch" if pairs else ""
    frame = robot.root or robot.base or "its base"
    return f"To stay clear of itself, and {by}of {shown}, as placed in {frame}{allowed}"


def _obstacle_text(shape: dict[str, Any], unit: str) -> str:
    if "floor" in shape:
        return f"{shape['name']} (z = {shape['floor']:g} {unit})"
    return f"{shape['name']} (on {shape['link']})" if "link" in shape else shape["name"]


def margin_text(angle: float, robot: "Robot", degrees: bool) -> str:
    """One number for all joints, as it was typed. A slide takes a metre for each radian."""
    slide = f" ({math.radians(angle) if degrees else angle:.4g} m for a slide)" if any(robot.slides) else ""
    return f"{angle:g} {angle_unit(degrees)}{slide}"


def joint_labels(robot: "Robot") -> list[str]:
    """For a table with a row for each joint. A slide's names its unit, which is not the table's."""
    pairs = zip(robot.joint_names, robot.slides, strict=True)
    return [f"{name} [{robot.length_unit}]" if slides else name for name, slides in pairs]


def _held_value(robot: "Robot", joint: str, value: float, degrees: bool) -> str:
    return f"{value:.10g} {robot.length_unit}" if joint in robot.held_lengths else _angle(value, degrees)


def _angle(radians: float, degrees: bool) -> str:
    return f"{shown_angle(radians, degrees):.10g} {angle_unit(degrees)}"


def _rotation_text(pose: Any, axis: Any, degrees: bool) -> str:
    from sewpoly.kinematics.poses import rpy_of

    if pose is None:
        return "any rotation" if axis is None else f"z axis {vector_text(axis)}, any roll about it"
    rpy = vector_text(shown_angle(x, degrees) for x in rpy_of(pose))
    return f"rpy {rpy} {angle_unit(degrees)}, z axis {vector_text([row[2] for row in pose[:3]], 4)}"
