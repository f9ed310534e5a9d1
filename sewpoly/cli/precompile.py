"""One small question of each kind, so that every compiled function is built."""

import math
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from sewpoly.batch import solve_many
from sewpoly.collision.scene import Scene
from sewpoly.finders.closed_form.approximate import approximate
from sewpoly.finders.closed_form.finder import ClosedForm
from sewpoly.finders.search.finder import Search
from sewpoly.kinematics.poses import pose_from_rpy
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.nearest import reach, reach_many
from sewpoly.result import Result
from sewpoly.robots import built_in
from sewpoly.solver import solve
from sewpoly.workspace.paths.answer import follow_path
from sewpoly.workspace.plans.planner import plan
from sewpoly.workspace.regions.paving import region
from sewpoly.workspace.sweep.answer import sweep

_REGULAR = np.array([0.3, -0.7, 0.5, -1.4, 0.6, 1.1, -0.2])
_CLOSED_FORMS = {1: "iiwa14", 2: "iiwa14", 3: "iiwa14", 4: "iiwa14", 5: "ssrms", 6: "ssrms"}
_SEARCHES = ("sawyer", "panda", "sia50d_shoulder", "yumi")


def build_everything() -> None:
    _proofs()
    _finders()
    _nearest()
    _workspace()


def _solve_at(robot: Robot, q: Array, **options: Any) -> Result:
    return solve(robot, robot.fk(q), psi=robot.sew_angle(q), **options)


def _proofs() -> None:
    panda, iiwa = built_in("panda"), built_in("kuka_iiwa14")
    for shift in (0.0, 0.001):  # the second is a neighbour of the first
        _solve_at(panda, _REGULAR + shift)
    _solve_at(panda, _REGULAR).certificate.to_json()
    for q6 in (0.0, 1e-5):  # a continuum, and roots that need more precision
        _solve_at(iiwa, np.array([0.3, 0.8, -0.5, 1.2, 0.4, q6, 0.7])).certificate.to_json()


def _nearest() -> None:
    panda, down = built_in("panda"), pose_from_rpy([0.5, 0, 0.3], [math.pi, 0, 0])
    reach_many(panda, [down] * 2, gap=math.inf)
    for scene in (None, Scene([{"sphere": 0.05, "position": [0.5, 0, 0.35]}])):  # where the wrist would be
        for place in ([0.5, 0, 0.3], [0.3, 0.3, 0.3], [2, 0, 0]):
            answer = reach(panda, pose_from_rpy(place, [math.pi, 0, 0]), scene=scene)
            _ = answer.certificate, answer.closest, answer.notes
    floor = Scene([{"floor": -0.1}])
    floor.clearance(panda, _REGULAR)
    _solve_at(panda, _REGULAR, scene=floor)
    paved = region(panda, down, x=(0.1, 0.5), y=0, z=0, resolution=0.2, progress=False)
    _ = paved.certificate, paved.best


def _finders() -> None:
    for family, name in _CLOSED_FORMS.items():
        _solve_at(built_in(name), _REGULAR, method=ClosedForm(family), prove=False)
    for name in _SEARCHES:
        _solve_at(built_in(name), _REGULAR, method=Search(grid=20), prove=False)
    iiwa = built_in("iiwa14")
    calibrated = replace(iiwa, offsets=iiwa.offsets + 1e-4)  # its closed form's roots need polishing
    for robot in (iiwa, calibrated, *map(built_in, ("panda", "sawyer", "sia50d_shoulder"))):
        _solve_at(robot, _REGULAR, prove=False)
        solve_many(robot, [robot.fk(_REGULAR)] * 2, psi=0.0, prove=False)
    _solve_at(built_in("panda"), _REGULAR, method="resultant")
    approximate(iiwa, iiwa.fk(_REGULAR), psi=0.0)


def _workspace() -> None:
    panda = built_in("panda")
    poses = [panda.fk(_REGULAR + shift) for shift in (0.0, 0.05)]
    sweep(panda, poses[0])
    follow_path(panda, poses, psi=panda.sew_angle(_REGULAR))
    for scene in (None, Scene([{"floor": -0.1}])):
        plan(panda, poses, scene=scene).certificate.to_json()
    if find_spec("toppra"):
        plan(panda, poses, speed=0.1, acceleration_limits=[5.0] * 7).certificate.to_json()
    solve(panda, poses[0], lock={"q7": math.pi}).summary()
