"""Timed plans, through `sewpoly.plan`. Each is judged by plain arithmetic, and by the checker."""

import math
import sys

import numpy as np
import pytest
import yaml
from plan_certificates import between, worst_misses
from support import SHARED, needs_shared

import sewpoly
from sewpoly import InputError, MethodUnavailable
from sewpoly.formats.trajectory import write_trajectory

pytest.importorskip("toppra")

LINE = [[0.45, -0.05, 0.3], [0.45, 0.15, 0.3]]
CIRCLE = [[0.45 + 0.05 * math.cos(a), 0.05 * math.sin(a), 0.3] for a in np.radians(range(0, 361, 10))]
RASTER = [[0.4 + 0.02 * i, y * (-1) ** i, 0.3] for i in range(3) for y in (-0.04, 0.04)]
UNEVEN = [[0.45, y, 0.3] for y in (0, 0.001, 0.05, 0.053, 0.1, 0.1, 0.2)]
DENSE = np.round([[0.45 + 0.05 * math.cos(a), 0.05 * math.sin(a), 0.3] for a in np.arange(600) / 200], 5)


def down(points, yaws=0.0):
    yaws = np.broadcast_to(yaws, len(points))
    return [sewpoly.pose_from_rpy(p, [math.pi, 0, yaw]) for p, yaw in zip(points, yaws, strict=True)]


def judged(robot, poses=None, **options):
    """The plan; and the tool's speed along the path, from each sample to the next."""
    robot = sewpoly.load_robot(robot) if isinstance(robot, str) else robot
    options = {"speed": 0.1, "velocity_limits": 2.0, "acceleration_limits": 5.0} | options
    plan, rate = sewpoly.plan(robot, poses, **options), options.get("rate", 250)
    assert plan.feasible, plan.summary()
    points = np.array(options["positions"]) if poses is None else np.array(poses)[:, :3, 3]
    rows = np.cumsum([0, *np.linalg.norm(np.diff(points, axis=0), axis=1)])
    speeds = np.diff(np.interp(plan.at, range(len(rows)), rows)) * rate
    steps = np.diff([plan.q[0], *plan.q, plan.q[-1]], axis=0) * rate
    assert np.array_equal(plan.time, np.arange(len(plan.q)) / rate) and (speeds <= options["speed"]).all()
    assert (abs(steps) <= options["velocity_limits"]).all()
    assert (abs(np.diff(steps, axis=0)) * rate <= options["acceleration_limits"]).all()
    assert worst_misses(plan.certificate.to_dict(), 4)[0] < options.get("position_tolerance", 1e-4)
    assert sewpoly.check(plan.certificate, robot=robot).pace.speed == options["speed"]
    return plan, speeds


@pytest.mark.parametrize("robot", ["ur5e", "panda"])
@pytest.mark.parametrize(
    ("points", "most"), [(LINE, 1.05), (CIRCLE, 1.05), (DENSE, 1.1), (RASTER, 1.15), (UNEVEN, 1.2)]
)
def test_the_speed_is_held_but_where_it_says(robot, points, most):
    plan, speeds = judged(robot, down(points))
    assert plan.time[-1] < most * speeds.sum() / 250 / 0.1
    is_held = speeds >= 0.099
    is_held[: is_held.argmax()] = is_held[len(speeds) - is_held[::-1].argmax() :] = True
    for start, end, _ in plan.slowed:
        is_held |= (plan.at[:-1] >= start) & (plan.at[1:] <= end)
    assert is_held.all() and bool(plan.slowed) == (points is RASTER or points is UNEVEN)


def test_each_corner_is_named_with_the_joint_that_is_at_its_limit():
    limits = [20, 20, 2, 20, 20, 20]
    plan, _ = judged("ur5e", down([[2 * x - 0.4, y, z] for x, y, z in RASTER]), acceleration_limits=limits)
    assert [round(start + end) / 2 for start, end, _ in plan.slowed] == [1, 2, 3, 4]
    assert {cause for *_, cause in plan.slowed} == {"the acceleration limit of elbow_joint"}
    assert "for the acceleration limit of elbow_joint; and in 1 more place." in plan.summary()


def test_a_turn_on_the_spot_is_timed_by_the_joints():
    plan, _ = judged("ur5e", down([LINE[0]] * 2, [0, 1]), velocity_limits=1.0)
    assert plan.time[-1] == pytest.approx(1 + 1 / 5, rel=0.02)
    assert list(plan.slowed) == [(0, 1, "the velocity limit of wrist_3_joint")]


def test_it_slows_beside_a_singularity_which_an_untimed_plan_notes():
    robot = sewpoly.load_robot("irb120")
    middle = robot.fk([0, 0.3, 0.2, 0, 0.02, 0])
    poses = [middle + np.outer([0, y, 0, 0], [0, 0, 0, 1]) for y in (-0.05, 0.05)]
    assert any("as near a singularity" in note for note in sewpoly.plan(robot, poses).notes)
    assert not sewpoly.plan(robot, down(LINE)).notes
    plan, speeds = judged(robot, poses)
    assert any(
        start < 0.5 < end and cause[-7:] in ("joint_4", "joint_6") for start, end, cause in plan.slowed
    )
    assert speeds[np.searchsorted(plan.at, 0.5)] < 0.02 and not plan.notes


@pytest.mark.parametrize(
    "options",
    [{"rate": 10}, {"rate": 60, "speed": 0.5}, {"speed": 100}, {"position_tolerance": 1e-6}],
    ids=str,
)
@pytest.mark.parametrize("points", [CIRCLE[:12], RASTER[:4], UNEVEN[:4]])
def test_any_rate_speed_or_tolerance_is_met_by_slowing(points, options):
    assert judged("ur5e", down(points), **options)[0].slowed


@pytest.mark.parametrize(
    "points", [LINE[:1], LINE[:1] * 3, [LINE[0], [0.45, -0.04999, 0.3]], [*LINE, LINE[0]]]
)
def test_a_path_may_stand_still_barely_move_or_turn_back(points):
    plan, _ = judged("ur5e", down(points), speed=0.4)
    assert plan.at[0] == 0 and plan.at[-1] == len(points) - 1


def test_the_start_is_kept_bit_for_bit_even_on_a_limit():
    robot = sewpoly.load_robot("panda")
    q = np.linspace(
        [0.1, -0.3, 0.2, -2.2, 0.1, 2.0, robot.limits[6][1]], [0.3, -0.2, 0.2, -2.1, 0.1, 2.0, 2.7], 9
    )
    assert np.array_equal(judged(robot, robot.fk(q), start=q[0])[0].q[0], q[0])


@pytest.mark.parametrize("axis", [None, [0, 0, -1]])
def test_a_free_roll_and_a_slide_are_timed(axis):
    arm = sewpoly.load_robot("ur5e").to_dict()
    rail = {
        "axes": [[0, 1, 0], *arm["axes"]],
        "offsets": [[0, 0, 0], *arm["offsets"]],
        "tool_rotation": arm["tool_rotation"],
    }
    rail |= {"joint_types": ["prismatic"] + ["revolute"] * 6, "limits": [[-1, 1], *arm["limits"]]}
    plan, _ = judged(sewpoly.Robot.from_dict(rail), positions=CIRCLE, axis=axis)
    assert plan.time[-1] < 1.1 * math.pi


@needs_shared
@pytest.mark.slow
def test_the_samples_are_clear_of_a_scene():
    from cells import Judge, shared_arm

    robot, scene = shared_arm("panda"), sewpoly.load_scene(SHARED / "cells" / "scenes" / "shelf.json")
    cases = yaml.safe_load((SHARED / "cases" / "clear.json").read_text())["toolpaths"]
    case = next(case for case in cases if case["id"] == "panda/shelf")
    plan, _ = judged(
        robot, robot.fk(np.linspace(case["from"], case["to"], 100)), scene=scene, clearance=0.002
    )
    judge = Judge(plan.certificate.to_dict()["problem"])
    assert min(map(judge.room, between(plan.q, np.linspace(0, len(plan.q) - 1, 60)))) > 0


def test_unknown_limits_are_assumed_and_said():
    arm = sewpoly.load_robot("ur5e").to_dict() | {"velocity_limits": [3, 3, None, 3, 3, 3]}
    plan = sewpoly.plan(sewpoly.Robot.from_dict(arm), down(LINE), speed=0.4, velocity_limits=[2, *[None] * 5])
    pace = sewpoly.check(plan.certificate).pace
    assert (pace.rate, pace.velocity_limits, pace.acceleration_limits) == (250, [2, 3, 1, 3, 3, 3], [1] * 6)
    assert "for elbow_joint, so 1 rad/s is assumed" in plan.notes[-2]
    assert "for any joint, so 1 rad/s² is assumed" in plan.notes[-1]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        *(({"speed": bad}, "speed must be a positive") for bad in (0, -1, math.nan, math.inf, "1", True)),
        ({"rate": 0}, "rate must be a positive"),
        ({"rate": 1e9}, "rate must be from"),
        ({"velocity_limits": -1}, "velocity limit must be a positive"),
        ({"velocity_limits": [1, 1, 0, 1, 1, 1]}, "positive"),
        ({"acceleration_limits": [1, 1]}, "six positive numbers"),
        ({"acceleration_limits": [math.nan] * 6}, "holds NaN"),
        ({"speed": None, "rate": 100}, "give a speed"),
        ({"speed": 1e-5}, "over 500,000 samples"),
        ({"velocity_limits": 1e-5}, "over 500,000 samples"),
        ({"acceleration_limits": 1e-11}, "over 500,000 samples"),
    ],
)
def test_a_bad_pace_gets_one_line(options, reason):
    with pytest.raises(InputError, match=reason) as caught:
        sewpoly.plan(sewpoly.load_robot("ur5e"), down(LINE), **{"speed": 0.1} | options)
    assert "\n" not in str(caught.value)


def test_without_toppra_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "toppra", None)
    with pytest.raises(MethodUnavailable, match=r"\[timing\]"):
        sewpoly.plan(sewpoly.load_robot("ur5e"), down(LINE), speed=0.1)


def test_mujoco_plays_the_ros_file_along_the_path(tmp_path):
    """An arm of rods, simulated with servos that track the file's positions and velocities."""
    mujoco, robot = pytest.importorskip("mujoco"), sewpoly.load_robot("ur5e")
    plan, _ = judged(robot, down(RASTER))
    write_trajectory(tmp_path / "raster.yaml", robot, plan.q, plan.time)
    message = yaml.safe_load((tmp_path / "raster.yaml").read_text())

    def words(vector):
        return " ".join(map(repr, vector.tolist()))

    bodies = "".join(
        f'<body pos="{words(offset)}"><joint name="{name}" axis="{words(axis)}"/><geom size="0.05"/>'
        for name, axis, offset in zip(robot.joint_names, robot.axes, robot.offsets, strict=False)
    )
    servos = "".join(f'<position joint="{name}" kp="1e6" kv="2e3"/>' for name in message["joint_names"])
    model = mujoco.MjModel.from_xml_string(
        '<mujoco><option timestep="0.0005" integrator="implicit"><flag contact="disable"/></option>'
        f'<worldbody>{bodies}<site pos="{words(robot.offsets[-1])}"/>{"</body>" * 6}</worldbody>'
        f"<actuator>{servos}</actuator></mujoco>"
    )
    data, points = mujoco.MjData(model), message["points"]
    times = [point["time_from_start"]["sec"] + 1e-9 * point["time_from_start"]["nanosec"] for point in points]
    samples = np.interp(np.arange(0, times[-1], 0.0005), times, range(len(times)))
    positions, velocities = (
        between([point[key] for point in points], samples) for key in ("positions", "velocities")
    )
    data.qpos[:], tool = positions[0], []
    for control in positions + 2e3 / 1e6 * velocities:
        data.ctrl[:] = control
        mujoco.mj_step(model, data)
        tool.append(data.site_xpos[0].copy())
    wanted = between(RASTER, np.interp(samples, range(len(times)), plan.at))
    assert np.linalg.norm(tool - wanted, axis=1).max() < 1.5e-4
