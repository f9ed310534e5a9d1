"""`sewpoly check`: verify certificates. Given only files, it imports neither NumPy nor any of the solver."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from sewpoly.checker import BaseVerdict, check
from sewpoly.checker.common.reading import doubles, read
from sewpoly.cli import options
from sewpoly.cli.answers.toolpaths import read_goals
from sewpoly.cli.output import Exit, one_line, print_json, say, say_unless_refused
from sewpoly.errors import CertificateError, InputError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a certificate, from --certificate of any command")
    add("--json", action="store_true", help="print one line of JSON for each file")
    add("--any-size", action="store_true", help="lift the limits on a file's size, and so on time and memory")
    add("--degrees", action="store_true", help="angles in options and in --poses are in degrees")
    group = parser.add_argument_group("what it must be about")
    options.add_flags(group, "scene", help="these obstacles, and no others")
    options.add_flags(group, "floor", help="and this floor")
    options.add_flags(group, "poses", help="this toolpath, as plan and region read it")
    options.add_flags(group, "axis", help="for a table of positions")
    options.add_reading_arguments(group)
    options.add_robot_arguments(parser, as_option=True)
    parser.epilog = (
        "With --robot, --scene or --poses, a certificate about any other is refused. "
        "Exit status: 1 if any proof fails or is about something else; else 2 if any file cannot be read; "
        "else 3 if any holds but is only partial; else 0."
    )


def run(args: Namespace) -> int:
    for name in options.given(args, "axis", "decimal", "columns") if args.poses is None else ():
        raise InputError(f"--{name} describes the table of --poses; give that too")
    robot, scene = _robot(args), options.scene_from(args) if options.given(args, "scene", "floor") else None
    say_unless_refused(*scene.notes if scene else ())
    toolpaths: dict[str, Any] = {}  # by the unit of length that the table is read in

    def verify(path: str) -> BaseVerdict:
        poses = None
        if args.poses is not None:
            arm = robot or _own_robot(path, args.any_size)
            if arm.length_unit not in toolpaths:
                toolpaths[arm.length_unit] = read_goals(args, arm)[0]
            poses = toolpaths[arm.length_unit]
        return check(path, robot=robot, scene=scene, poses=poses, any_size=args.any_size)

    outcomes = {_report(path, verify, args) for path in args.files}
    return min(outcomes - {Exit.DONE}, default=Exit.DONE)


def _robot(args: Namespace) -> Any:
    if args.robot is not None:
        return options.robot_from(args)
    options.add_robot_arguments(plain := ArgumentParser(), as_option=True)
    for name, default in vars(plain.parse_args([])).items():
        if getattr(args, name) != default:
            raise InputError(f"{options.flag(name)} describes the arm of --robot; give that too")
    return None


def _own_robot(path: str, any_size: bool) -> Any:
    from sewpoly.kinematics.robot import Robot

    document = read(path, any_size)
    try:
        return Robot.from_dict(doubles(document["problem"]["robot"]))
    except (InputError, LookupError, TypeError, RecursionError):
        check(path, any_size=any_size)  # which most likely says what is wrong
        raise InputError(f"the arm of {path} cannot be loaded to read --poses; give --robot") from None


def _report(path: str, verify: Callable[[str], BaseVerdict], args: Namespace) -> Exit:
    try:
        if cause := _why_unreadable(path):
            raise InputError(f"cannot read {path}: {cause}; name a certificate file")
        verdict = verify(path)
    except (CertificateError, InputError) as error:
        refused = isinstance(error, CertificateError)
        if args.json:
            status = "refused" if refused else "unreadable"
            print_json({"file": path, "valid": False, "status": status, "error": str(error)})
        say(f"{path}: REFUSED: {error}" if refused else str(error))
        return Exit.FAULT if refused else Exit.BAD_INPUT
    if args.json:
        print_json({"file": path, "valid": True} | verdict.to_dict())
    else:
        lines = [f"{path}: {verdict.summary()}"]
        lines += [f"  {heading + ':':<11} {text}" for heading, text in verdict.details()]
        print("\n".join(map(one_line, lines)), flush=True)
    return Exit.DONE if verdict.status == "complete" else Exit.PARTIAL


def _why_unreadable(path: str) -> str | None:
    if not os.path.exists(path):
        return "there is no such file"
    if os.path.isdir(path):
        return "it is a folder"
    return None if os.access(path, os.R_OK) else "permission is denied"
