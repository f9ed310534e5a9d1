"""Inverse kinematics with a proof: the nearest clear joint vector, a timed trajectory, or every solution."""

from importlib import import_module
from typing import Any

from sewpoly.errors import CertificateError, InputError, MethodUnavailable, SewpolyError, UndefinedSewAngle

__version__ = "0.1.0"

# Loaded on first use, so that `--help` and the checker never wait for NumPy or numba.
_HOMES = {
    "Budget": "sewpoly.proof.budget",
    "Homotopy": "sewpoly.finders.homotopy",
    "Plan": "sewpoly.workspace.plans.answer",
    "Reach": "sewpoly.nearest",
    "Region": "sewpoly.workspace.regions.answer",
    "Result": "sewpoly.result",
    "Robot": "sewpoly.kinematics.robot",
    "RobotWarning": "sewpoly.kinematics.robot",
    "Scene": "sewpoly.collision.scene",
    "Search": "sewpoly.finders.search.finder",
    "Sweep": "sewpoly.workspace.sweep.answer",
    "approximate": "sewpoly.finders.closed_form.approximate",
    "check": "sewpoly.checker",
    "compare_methods": "sewpoly.crosscheck",
    "follow_path": "sewpoly.workspace.paths.answer",
    "load_robot": "sewpoly.formats.robots.load",
    "load_scene": "sewpoly.collision.loading",
    "map_workspace": "sewpoly.workspace.maps.run",
    "open_map": "sewpoly.workspace.maps.reading",
    "plan": "sewpoly.workspace.plans.planner",
    "plot_solutions": "sewpoly.plots.arm",
    "polynomial_system": "sewpoly.algebra.system",
    "pose_from_quaternion_wxyz": "sewpoly.kinematics.poses",
    "pose_from_quaternion_xyzw": "sewpoly.kinematics.poses",
    "pose_from_rpy": "sewpoly.kinematics.poses",
    "reach": "sewpoly.nearest",
    "reach_many": "sewpoly.nearest",
    "region": "sewpoly.workspace.regions.paving",
    "save_robot": "sewpoly.formats.robots.load",
    "solve": "sewpoly.solver",
    "solve_many": "sewpoly.batch",
    "sweep": "sewpoly.workspace.sweep.answer",
    "with_tool": "sewpoly.formats.robots.load",
}

__all__ = ["CertificateError", "InputError", "MethodUnavailable", "SewpolyError", "UndefinedSewAngle"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sewpoly' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
