"""The options that say what the arm must stay clear of."""

import warnings
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sewpoly.cli.options.keywords import add_flags
from sewpoly.cli.output import say_unless_refused
from sewpoly.errors import InputError

if TYPE_CHECKING:
    from sewpoly.collision.cell import Cell
    from sewpoly.kinematics.robot import Robot


def add_scene_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("collisions")
    add_flags(group, "scene", "floor")
    group.add_argument(
        "--self-collision", action="store_true", help="stay clear of itself, as the above imply"
    )
    add_flags(group, "clearance")


def scene_is_given(args: Namespace) -> bool:
    return args.scene is not None or args.floor is not None or args.self_collision


def scene_from(args: Namespace) -> Any:
    """The `Scene` of --scene and --floor. Its warnings are left to whoever binds it."""
    from sewpoly.collision.loading import load_scene
    from sewpoly.collision.scene import Scene

    with _without_warnings():
        scene = Scene() if args.scene is None else load_scene(args.scene)
        return scene if args.floor is None else scene.with_floor(args.floor)


def _without_warnings() -> Any:
    from sewpoly.kinematics.robot import RobotWarning

    return warnings.catch_warnings(action="ignore", category=RobotWarning)


def cell_from(args: Namespace, robot: "Robot") -> "Cell | None":
    """The arm in the scene that the options describe, if any. Warnings are said here, so call this once."""
    if not scene_is_given(args):
        if args.clearance is not None:
            raise InputError("--clearance needs obstacles to keep it from; give --scene or --floor")
        if args.srdf:
            say_unless_refused(
                "--srdf is not used: only --scene, --floor or --self-collision looks for collisions"
            )
        return None
    with _without_warnings():
        cell = scene_from(args).bind(robot, args.clearance or 0.0)
    if cell.needed and not cell.scene.obstacles:
        say_unless_refused("--clearance is not used: it is kept from obstacles, and there are none")
    say_unless_refused(*cell.notes)
    return cell


def scene_keywords_from(args: Namespace, robot: "Robot") -> dict[str, Any]:
    """`cell_from` as the keywords `scene` and `clearance`, or none."""
    cell = cell_from(args, robot)
    return cell.keywords if cell else {}
