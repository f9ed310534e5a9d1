"""`sewpoly inspect`: what sewpoly made of a robot."""

import math
from argparse import ArgumentParser, Namespace
from collections import Counter
from typing import TYPE_CHECKING, Any

from sewpoly.cli import options
from sewpoly.cli.heading import print_heading
from sewpoly.cli.output import (
    Exit,
    angle_unit,
    counted,
    one_line,
    print_json,
    print_paragraph,
    print_table,
    shown_angle,
    vector_text,
)
from sewpoly.errors import SewpolyError

if TYPE_CHECKING:
    from sewpoly.kinematics.robot import Robot

_ORDINARY_JOINTS = (0.31, -0.83, 0.57, 1.21, -0.47, 0.93, 0.19)  # any pose that is in no way special
_ROLES = ("shoulder", "elbow", "wrist")


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s ROBOT [options]"
    add = parser.add_argument
    add("--save", metavar="FILE", help="write the robot, as changed, to a .json or .toml file")
    add("--shapes", action="store_true", help="require the shapes, work out the allowed pairs, and save both")
    add("--plot", metavar="FILE", help="draw the shapes, at the middle of the limits, as PNG, SVG or GLB")
    options.add_robot_arguments(parser)


def run(args: Namespace) -> int:
    from sewpoly.formats.robots.load import has_stored_shapes, save_robot

    robot = options.robot_from(args)
    options.check_files({}, {"--save": args.save, "--plot": args.plot})
    if args.plot is not None:
        _plot(robot, args.plot)
    report = _report(robot, args.degrees) | _shapes(robot, args.shapes or args.plot is not None)
    keeps_shapes = args.shapes or args.srdf is not None or has_stored_shapes(robot)
    if args.save is not None:
        save_robot(robot, args.save, keeps_shapes)
    if args.json:
        print_json(report)
        return Exit.DONE
    print_heading(robot, degrees=args.degrees)
    note = robot.note
    for warning in robot.warnings:  # already on standard error
        note = note.replace(warning, "").strip()
    if note:
        print_paragraph(note)
    sections = [_print_family, _print_angle] if robot.has_sew_angle else [_print_axes] * robot.is_plain
    for section in (_print_chain, *sections, _print_methods, _print_shapes):
        print()
        section(report)
    if args.save is not None:
        without = ", without its shapes; --shapes keeps them" if report["shapes"] and not keeps_shapes else ""
        print(f"\nSaved as {one_line(args.save)}{without}")
    return Exit.DONE


def _plot(robot: "Robot", path: str) -> None:
    from sewpoly.collision.cell import Cell
    from sewpoly.collision.scene import Scene
    from sewpoly.kinematics.limits import middles
    from sewpoly.plots.figures import check_plot_path
    from sewpoly.plots.scene import plot_cell

    check_plot_path(path, glb=True)
    cell = Cell(robot, Scene(), 0.0)  # not bound, so a pair that is never clear shows in red
    plot_cell(cell, middles(robot.limits), path)


def _report(robot: "Robot", degrees: bool) -> dict[str, Any]:
    from sewpoly.checker import fingerprint
    from sewpoly.kinematics.units import joints_to_degrees

    def shown(values: Any) -> Any:
        return joints_to_degrees(robot, values) if degrees else values

    held = {name: x if name in robot.held_lengths else shown_angle(x, degrees) for name, x in robot.held}
    return {
        "name": robot.name,
        "dof": robot.dof,
        "base": robot.base or None,
        "tip": robot.tip or None,
        "held": held,
        "warnings": robot.warnings,
        "fingerprint": fingerprint(robot.to_dict()),
        "length_unit": robot.length_unit,
        "angle_unit": angle_unit(degrees),
        "joint_names": robot.joint_names,
        "joint_types": robot.joint_types,
        "base_joints": robot.base_joints,
        "left_out": robot.left_out,
        "limits": shown(robot.limits),
        "velocity_limits": shown(robot.velocity_limits),
        "acceleration_limits": shown(robot.acceleration_limits),
        "tool_at_zero": robot.fk([0.0] * robot.dof).tolist(),
        **(_seven_joints(robot, degrees) if robot.has_sew_angle else _without_sew(robot)),
        "robot": robot.to_dict(),
    }


def _shapes(robot: "Robot", in_full: bool) -> dict[str, Any]:
    """Unless `in_full`, shapes that cannot be read are no error, and nothing is compiled for the pairs."""
    from sewpoly.collision.shapes import kind_of, written_shapes

    allowed, notes = robot.allowed, list(robot.shape_notes)
    if in_full:
        from sewpoly.collision.cell import arm_of

        allowed = arm_of(robot).allow
        notes += ["No SRDF says which links may touch, so these were worked out."] * (robot.allowed is None)
    try:
        given = enumerate(robot.shapes, 1)
        shapes = [part for i, shape in given for part in written_shapes(shape, f"the robot's shape {i}", "")]
    except SewpolyError as error:
        shapes, notes = [], [f"They cannot be used: {error}"]
    return {
        "links": {name: frame for name, (frame, _) in robot.links.items()},
        "shapes": [{"link": shape["link"], "kind": kind_of(shape)} for shape in shapes],
        "allowed": allowed,
        "shape_notes": notes,
    }


def _without_sew(robot: "Robot") -> dict[str, Any]:
    from sewpoly.kinematics.families.family import special_triples
    from sewpoly.kinematics.query import check_plain, make_query
    from sewpoly.solver import obstacles

    try:
        check_plain(robot, "solve")
    except SewpolyError as error:
        return {"methods": [], "methods_unavailable": {"solve": str(error)}}
    triples = [{"axes": axes, "kind": kind, "deviation": miss} for axes, kind, miss in special_triples(robot)]
    query = make_query(robot, robot.fk(_ORDINARY_JOINTS[: robot.dof]))
    return {"special_axes": triples, **_serving(obstacles(query))}


def _seven_joints(robot: "Robot", degrees: bool) -> dict[str, Any]:
    family, sew, frames = robot.family, robot.sew, robot.frames([0.0] * robot.dof)
    angle = sew.to_dict() | {"angle_offset": shown_angle(sew.angle_offset, degrees)}
    for role in _ROLES:
        angle[role]["at_zero"] = getattr(sew, role).locate(*frames).tolist()
    return {
        "family": {
            "number": family.number,
            "name": family.name,
            "deviation": family.deviation,
            "also_fits": [number for number in family.fitting[1:] if number != 10],
            "with_other_placement": family.with_other_placement,
        },
        "sew": angle | {"kind": _kind(robot), "why": robot.placement_reason},
        **_methods(robot),
    }


def _serving(obstacles: dict[str, str | None]) -> dict[str, Any]:
    return {
        "methods": [method for method, why in obstacles.items() if why is None],
        "methods_unavailable": {method: why for method, why in obstacles.items() if why is not None},
    }


def _kind(robot: "Robot") -> str:
    sew = robot.sew
    if sew.e_t is not None:
        return "stereographic"
    is_axis_4 = sew.elbow.frame in (3, 4) and sew.elbow.vector @ robot.axes[3] > 1 - 1e-9
    is_abb = sew.elbow.is_direction and is_axis_4 and math.isclose(sew.angle_offset, math.pi / 2)
    return "abb" if is_abb else "conventional"


def _methods(robot: "Robot") -> dict[str, Any]:
    """Which methods serve an ordinary query, by SEW angle and with each joint locked."""
    from sewpoly.kinematics.query import make_query
    from sewpoly.solver import obstacles

    pose = robot.fk(_ORDINARY_JOINTS)
    try:
        by_angle = obstacles(make_query(robot, pose, psi=robot.sew_angle(_ORDINARY_JOINTS)))
    except SewpolyError as error:
        by_angle = dict.fromkeys(options.METHODS[1:], str(error))
    locked = {
        name: obstacles(make_query(robot, pose, lock={name: angle}))
        for name, angle in zip(robot.joint_names, _ORDINARY_JOINTS, strict=True)
    }
    with_lock = {name: _serving(found)["methods"] for name, found in locked.items()}
    return _serving(by_angle) | {"methods_with_lock": with_lock}


def _print_chain(report: dict[str, Any]) -> None:
    robot, moved = report["robot"], report["base_joints"]
    rates = {word: report[f"{word}_limits"] for word in ("velocity", "acceleration")}
    rates = {word: limits for word, limits in rates.items() if any(limits)}
    rows = []
    order = [*reversed(range(moved)), *range(moved, report["dof"])]
    for offset, j in zip(robot["offsets"], order, strict=False):
        pair, slides = report["limits"][j], report["joint_types"][j] == "prismatic"
        limits = f"{pair[0]:.6g} to {pair[1]:.6g}" if pair else "none"
        limits += f" {report['length_unit']}, sliding" if slides else ""
        vectors = map(vector_text, (robot["axes"][j], offset))
        rows.append([f"q{j + 1}", report["joint_names"][j], *vectors, limits])
        rows[-1] += [f"{rate[j]:.6g}" if rate[j] else "unknown" for rate in rates.values()]
    rows.append(["", "tool", "", vector_text(robot["offsets"][-1]), "", *[""] * len(rates)])
    print_table(["", "joint", "axis", "offset from the one before", "limits", *rates], rows, left=range(7))
    if moved:
        print("The rows run from base to tip. An axis is how the tip moves against the base.")
    pose = report["tool_at_zero"][:3]
    print(f"With all joints at zero, the tool is at {vector_text(row[3] for row in pose)}.")
    if "tool_rotation" in robot:
        axes = ", ".join(f"{name} = {vector_text(row[i] for row in pose)}" for i, name in enumerate("xyz"))
        print_paragraph(f"Its axes there: {axes}.")
    print(f"Geometry fingerprint: {report['fingerprint']}")


def _print_axes(report: dict[str, Any]) -> None:
    for triple in report["special_axes"]:
        axes, miss = "Axes {}, {} and {}".format(*triple["axes"]), triple["deviation"]
        how = "meet in a point" if triple["kind"] == "meet" else "are parallel"
        off = f", to within {miss:.3g} {report['length_unit']}; answers concern the arm as given"
        print_paragraph(f"{axes} {how}{off if miss else ''}.")
    if not report["special_axes"]:
        print("No three axes in a row meet or are parallel; the proof does not need them to.")
    print("A pose has at most 16 isolated solutions, and there is no SEW angle.")


def _print_family(report: dict[str, Any]) -> None:
    family = report["family"]
    off = f"{family['deviation']:.3g} {report['length_unit']}; answers concern the arm as given"
    off = off if family["deviation"] else "0"
    print_paragraph(f"Family {family['number']}, {family['name']}; deviation {off}.")
    if family["also_fits"]:
        print(f"It also fits family {', '.join(map(str, family['also_fits']))}.")
    for number in family["with_other_placement"]:
        print(f"With S, E and W elsewhere it fits family {number} (--family {number}).")


def _print_angle(report: dict[str, Any]) -> None:
    sew = report["sew"]
    parts = ["ABB's arm angle" if sew["kind"] == "abb" else sew["kind"]]
    parts += [f"{key} = {vector_text(sew[key])}" for key in ("e_r", "e_t") if key in sew]
    if sew["angle_offset"]:
        parts.append(f"offset {sew['angle_offset']:.6g}")
    print(f"SEW angle: {', '.join(parts)}")
    rows = []
    for role in _ROLES:
        anchor = sew[role]
        kind, frame = "point" if "point" in anchor else "direction", anchor["frame"]
        moved_by = report["joint_names"][frame - 1] if frame else "base"
        place = f"{kind} {vector_text(anchor[kind])}"
        rows.append([role, f"{frame} ({moved_by})", place, vector_text(anchor["at_zero"])])
    print_table(["", "frame", "in that frame", "in the base, all joints at zero"], rows, left=range(4))
    print_paragraph(f"Placed {sew['why']}.")


def _print_shapes(report: dict[str, Any]) -> None:
    kinds: dict[str, Counter[str]] = {}
    for shape in report["shapes"]:
        kinds.setdefault(shape["link"], Counter())[shape["kind"]] += 1
    print(f"Collision shapes: {len(report['shapes']) or 'none'}")
    if kinds:
        plural = {"box": "boxes", "mesh": "meshes"}
        rows = []
        for link, counts in kinds.items():
            shapes = ", ".join(counted(count, kind, plural.get(kind)) for kind, count in counts.items())
            pairs = [pair for pair in report["allowed"] or () if link in pair]
            others = [name for name in kinds if name != link and any(name in pair for pair in pairs)]
            rows.append([link, str(report["links"][link]), shapes, ", ".join(others)])
        columns = 3 if report["allowed"] is None else 4
        header = ["link", "frame", "shapes", "may touch"][:columns]
        print_table(header, [row[:columns] for row in rows], range(4))
        if report["allowed"] is None:
            print_paragraph(
                "No SRDF (--srdf) says which links may touch, so neighbours may, and so may any that touch "
                "in every posture; --shapes lists them."
            )
    for note in report["shape_notes"]:
        print_paragraph(note)


def _print_methods(report: dict[str, Any]) -> None:
    if why := report["methods_unavailable"].get("solve"):
        return print_paragraph(f"{why}.")
    print(f"Methods{' for a SEW angle' if 'sew' in report else ''}: {', '.join(report['methods']) or 'none'}")
    for method, why in report["methods_unavailable"].items():
        print_paragraph(f"not {method}: {why}", "  ")
    joints: dict[str, list[str]] = {}
    for number, methods in enumerate(report.get("methods_with_lock", {}).values(), 1):
        joints.setdefault(", ".join(methods) or "none", []).append(f"q{number}")
    for methods, names in joints.items():
        print(f"Methods with {'any joint' if len(names) == 7 else ' or '.join(names)} locked: {methods}")
