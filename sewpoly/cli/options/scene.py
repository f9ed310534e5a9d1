"""The options that say what the arm must stay clear of."""

import warnings
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli.options.values import number
from sewpoly.cli.output import say_unless_refused
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.collision.cell import Cell
    from sewpoly.kinematics.robot import Robot

MOST_NAMES = 12


def add_scene_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("collisions").add_argument
    add("--scene", metavar="FILE", help="obstacles: JSON, TOML, MoveIt's YAML or .scene, cuRobo's YAML")
    add("--floor", type=number, metavar="Z", help="stay above this height")
    add("--self-collision", action="store_true", help="keep the arm clear of itself; the two above imply it")
    add("--clearance", type=number, metavar="D", help="stay more than D from every obstacle; default: 0")


def scene_is_given(args: Namespace) -> bool:
    return args.scene is not None or args.floor is not None or args.self_collision


def cell_from(args: Namespace, robot: "Robot") -> "Cell | None":
    """The arm in the scene that the options describe, if any. Warnings are said here, so call this once."""
    if not scene_is_given(args):
        if args.clearance is not None:
            raise InputError("--clearance needs obstacles to keep it from; give --scene or --floor")
        if getattr(args, "srdf", None):
            say_unless_refused(
                "--srdf is not used: only --scene, --floor or --self-collision looks for collisions"
            )
        return None
    from sewpoly.collision.loading import load_scene
    from sewpoly.collision.scene import Scene
    from sewpoly.kinematics.robot import RobotWarning

    with warnings.catch_warnings(action="ignore", category=RobotWarning):
        scene = Scene() if args.scene is None else load_scene(args.scene)
        if args.floor is not None:
            scene = scene.with_floor(args.floor)
        cell = scene.bind(robot, args.clearance or 0.0)
    if cell.needed and not scene.obstacles:
        say_unless_refused("--clearance is not used: it is kept from obstacles, and there are none")
    for note in cell.notes:
        say_unless_refused(note)
    return cell


def scene_keywords_from(args: Namespace, robot: "Robot") -> dict[str, Any]:
    """`cell_from` as the keywords `scene` and `clearance`, or none."""
    cell = cell_from(args, robot)
    return cell.keywords if cell else {}


def scene_text(cell: "Cell") -> str:
    """A heading's line on what the arm is kept clear of."""
    robot, unit = cell.robot, cell.robot.length_unit
    names = list(dict.fromkeys(_obstacle_text(shape, unit) for shape in cell.scene.obstacles))
    if not names:
        return "To stay clear of itself"
    shown = ", ".join(names[:MOST_NAMES]) + (
        f" and {len(names) - MOST_NAMES:,} more" if names[MOST_NAMES:] else ""
    )
    by = f"by over {cell.needed:g} {unit} " if cell.needed else ""
    pairs = len({frozenset(pair) for pair in cell.scene.allow})
    allowed = f"; the scene lets {pairs} pair{'s' * (pairs > 1)} touch" if pairs else ""
    return f"To stay clear of itself, and {by}of {shown}, as placed in {robot.root or robot.base or 'its base'}{allowed}"


def _obstacle_text(shape: dict[str, Any], unit: str) -> str:
    if "floor" in shape:
        return f"{shape['name']} (z = {shape['floor']:g} {unit})"
    return f"{shape['name']} (on {shape['link']})" if "link" in shape else shape["name"]
