"""What a solver's parameters receive, and what it may return."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from sewpoly.audit.queries.query import MOST_ANSWERS, AuditQuery
from sewpoly.errors import InputError
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

Arguments = tuple[list[Any], dict[str, Any]]

_STARTS = {"near", "q_seed", "q_init", "q_start", "q_now", "q_current", "initial_position", "seed_jnt_values"}
_ADD_THE_FLAG = "add --pose-only (pose_only=True)"


class Call:
    """Parameters named `robot`, `psi`, `lock`, `near`, `scene` or `clearance` get those. Others take the
    pose, then any angle.
    """

    def __init__(
        self, function: Callable[..., Any], robot: Robot, pose_only: bool, named: dict[str, Any]
    ) -> None:
        self._robot, self._pose_only, self._named = robot, pose_only, named
        try:
            self._parameters: Any = inspect.signature(function).parameters
        except (TypeError, ValueError):  # a compiled function
            self._parameters = None

    @property
    def takes_start(self) -> bool:
        if self._parameters is None or "near" in self._parameters:
            return True
        return any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in self._parameters.values())

    def arguments(self, query: AuditQuery) -> Arguments:
        named: dict[str, Any] = {"robot": self._robot, **self._named}
        second = None  # the name of what goes with the pose
        spare: list[Any] = []  # its value, until a parameter takes that
        if self._pose_only:
            second, spare = "near", [np.array(query.near)]
            named["near"] = spare[0]
        elif query.angles:
            second, spare = "psi" if query.lock is None else "lock", list(query.angles.values())
            named |= {"psi": query.psi, "lock": query.lock}
        poses = [np.array(query.pose)]
        if self._parameters is None:
            return poses + spare, {}
        if second in self._parameters:
            spare = []
        elif second != "near" and second is not None:
            self._check_takes_angle(query)
        positional: list[Any] = []
        keywords = {}
        for name, parameter in self._parameters.items():
            is_optional = parameter.default is not parameter.empty
            if parameter.kind is parameter.VAR_POSITIONAL:
                positional, poses, spare = positional + poses + spare, [], []
            elif parameter.kind is parameter.VAR_KEYWORD:
                if spare and second and not poses:
                    keywords[second], spare = named[second], []
            elif name in named or poses or (spare and not self._pose_only):
                value = named[name] if name in named else (poses or spare).pop()
                if parameter.kind is parameter.KEYWORD_ONLY or is_optional:
                    keywords[name] = value
                else:
                    positional.append(value)
            elif not is_optional:
                raise InputError(
                    f"the audit has no value for the solver's parameter {name}; {self._advice(name)}"
                )
        if poses or (spare and not self._pose_only):
            raise InputError(f"the solver takes too few arguments; {self._advice('' if poses else 'near')}")
        return positional, keywords

    def _check_takes_angle(self, query: AuditQuery) -> None:
        if "psi" in self._parameters or "lock" in self._parameters:
            lock, psi = "a locked joint; name it, as in --lock q7", "a SEW angle; do not lock a joint"
            raise InputError(f"by its parameters' names, the solver takes {psi if query.lock else lock}")
        others = [p for name, p in self._parameters.items() if name != "robot"][1:]
        starts = [p for p in others if p.name in _STARTS]
        if starts and (others[0] in starts or _is_a_setting(others[0])):
            raise InputError(
                f"by its parameter {starts[0].name}, the solver takes a start and no angle; {_ADD_THE_FLAG}"
            )

    def _advice(self, name: str) -> str:
        if self._pose_only:
            return "with --pose-only, write it as solver(pose, near) or solver(pose)"
        usual = "(pose, angle)" if self._robot.has_sew_angle else "(pose), as six joints take no angle"
        other = f"; or if it takes a pose and perhaps a start, {_ADD_THE_FLAG}" if name else ""
        return f"write it as solver{usual}{other}"


def _is_a_setting(parameter: inspect.Parameter) -> bool:
    return parameter.kind is parameter.KEYWORD_ONLY and parameter.default is not parameter.empty


def rows_of(returned: Any, dof: int) -> Array:
    """n × dof, from rows, one vector, None, or objects that hold theirs as `.q`."""
    returned = getattr(returned, "q", returned)
    if returned is None:
        return np.empty((0, dof))
    if isinstance(returned, list | tuple):
        returned = [getattr(row, "q", row) for row in returned]
    rows = np.asarray(returned)
    if rows.dtype.kind not in "fiu":
        raise ValueError(f"it returned a {type(returned).__name__} that is not real numbers")
    if rows.size and (rows.ndim not in (1, 2) or rows.shape[-1] != dof):
        raise ValueError(f"it returned an array of shape {rows.shape}")
    if rows.size > dof * MOST_ANSWERS:
        raise ValueError(f"it returned over {MOST_ANSWERS:,} answers")
    return rows.astype(float).reshape(-1, dof)
