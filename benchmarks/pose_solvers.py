"""Adapters for solvers from PyPI that take a pose and a start. audit_peers.py runs them; so does

sewpoly audit panda --pose-only --solver benchmarks/pose_solvers.py:optik_speed

Each is given the very arm that is audited, as a URDF; but ssik uses its prebuilt model of that name.
"""

import warnings
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.transform import Rotation

BASE, TOOL = "link0", "tool"
SSIK_NAMES = {"panda": "franka_panda", "crx10ial": "fanuc_crx10ial"}


def optik_speed(robot, pose, near):
    """The first solution found within the limits, or None."""
    return _optik(robot, pose, near, solution_mode="speed", max_restarts=100)


def optik_quality(robot, pose, near):
    """The nearest to the start among its restarts."""
    return _optik(robot, pose, near, solution_mode="quality", max_restarts=25)


def _optik(robot, pose, near, **settings):
    import optik

    # One thread and no clock make it repeatable, as it advises. tol_f (usually 1e-6) bounds the error².
    config = optik.SolverConfig(max_time=0.0, tol_f=1e-12, **settings)
    found = _optik_arm(robot).ik(config, pose, near)
    return None if found is None else found[0]


@cache
def _optik_arm(robot):
    import optik

    with urdf(robot) as path:
        arm = optik.Robot.from_urdf_file(path, BASE, TOOL)
    arm.set_parallelism(1)
    return arm


def tracik_speed(robot, pose, near):
    """With pytracik's defaults: 5 ms, and an epsilon of 1e-5. Distance gives the nearest of those found."""
    return _tracik_arm(robot, "Speed").ik(pose[:3, 3], pose[:3, :3], seed_jnt_values=near)


def tracik_distance(robot, pose, near):
    return _tracik_arm(robot, "Distance").ik(pose[:3, 3], pose[:3, :3], seed_jnt_values=near)


@cache
def _tracik_arm(robot, kind):
    from trac_ik import TracIK

    with urdf(robot) as path:
        return TracIK(BASE, TOOL, path, solver_type=kind)


def mink_steps(robot, pose, near):
    """A differential solver, stepped until it is at the pose: its Panda example, without the posture task."""
    import mink

    arm, task = _mink_arm(robot)
    arm.update(near)
    task.set_target(mink.SE3.from_matrix(pose))
    for _ in range(100):
        arm.integrate_inplace(mink.solve_ik(arm, [task], 0.005, "daqp", damping=1e-3), 0.005)
        if np.linalg.norm(task.compute_error(arm)) <= 5e-5:
            return arm.q
    return None


@cache
def _mink_arm(robot):
    import mink
    import mujoco

    with urdf(robot) as path:
        arm = mink.Configuration(mujoco.MjModel.from_xml_path(path))
    return arm, mink.FrameTask(TOOL, "body", position_cost=1.0, orientation_cost=1.0, lm_damping=1.0)


def ikpy_fit(robot, pose, near):
    """It returns its best fit, and never says that it failed."""
    return _ikpy_arm(robot).inverse_kinematics_frame(pose, [0, *near, 0], orientation_mode="all")[1:-1]


@cache
def _ikpy_arm(robot):
    from ikpy.chain import Chain

    with urdf(robot) as path:
        return Chain.from_urdf_file(path, [BASE], active_links_mask=[False, *[True] * robot.dof, False])


def ssik_seeded(robot, pose, near):
    """The nearest branch; for seven joints, at samples of the redundancy. An empty list is no proof."""
    return ssik_prebuilt(robot.name).solve(pose, q_seed=near, max_solutions=1, seed_metric="wrap_l2")


def ssik_prebuilt(name):
    return import_module(f"ssik.prebuilt.{SSIK_NAMES.get(name, name)}_ik")


@contextmanager
def urdf(robot):
    """The path of a file with the arm's joints, from the link BASE to the link TOOL."""

    def words(numbers):
        return " ".join(map(repr, np.ravel(numbers).tolist()))

    def joint(kind, parent, child, offset, rpy=(0, 0, 0), more=""):
        mass = '<mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/>'  # for MuJoCo
        return (
            f'<link name="{child}"><inertial>{mass}</inertial></link>'
            f'<joint name="to_{child}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
            f'<origin xyz="{words(offset)}" rpy="{words(rpy)}"/>{more}</joint>'
        )

    parts = [f'<mujoco><compiler fusestatic="false"/></mujoco><link name="{BASE}"/>']
    for i, (axis, offset, pair) in enumerate(zip(robot.axes, robot.offsets, robot.limits, strict=False)):
        more = f'<axis xyz="{words(axis)}"/>'
        more += f'<limit lower="{pair[0]!r}" upper="{pair[1]!r}" effort="1" velocity="1"/>' if pair else ""
        parts.append(
            joint("revolute" if pair else "continuous", f"link{i}", f"link{i + 1}", offset, more=more)
        )
    with warnings.catch_warnings(action="ignore"):  # of gimbal lock, where the angles are still right
        rpy = Rotation.from_matrix(np.array(robot.tool_rotation)).as_euler("xyz")
    parts.append(joint("fixed", f"link{robot.dof}", TOOL, robot.offsets[-1], rpy))
    with TemporaryDirectory() as folder:
        path = Path(folder, "arm.urdf")
        path.write_text(f'<robot name="arm">{"".join(parts)}</robot>')
        yield str(path)
