"""Whether a certificate is about the toolpath that its reader has."""

import math
from collections.abc import Mapping
from typing import Any

from sewpoly.checker.common.reading import require
from sewpoly.checker.common.vectors import product, transposed
from sewpoly.errors import InputError

SAME_DIRECTION = 1e-12  # rad; making a rotation or an axis exact leaves rounding
_WANTED = "poses must be N × 4 × 4 numbers, or a dict with positions (N × 3) and perhaps axis (3, or N × 3)"


def toolpath_form(poses: Any) -> dict[str, Any]:
    """The keys that a certificate's problem would have."""
    given = poses if isinstance(poses, Mapping) else {"poses": poses}
    try:
        form = {key: _floats(value) for key, value in given.items() if value is not None}
    except (TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(_WANTED) from None
    shapes = {key: _shape(value) for key, value in form.items()}
    rows = (*shapes.get("poses", shapes.get("positions", ())), 0)[0]
    loose = [{"positions": (rows, 3)} | axis for axis in ({}, {"axis": (3,)}, {"axis": (rows, 3)})]
    if shapes not in [{"poses": (rows, 4, 4)}, *loose]:
        raise InputError(_WANTED)
    return form


def require_same_toolpath(problem: Mapping[str, Any], meant: Mapping[str, Any]) -> None:
    other = "the proof holds, but not of that toolpath"
    require("poses" in problem or "positions" in problem, f"{other}: it has none")
    stated = {key: _floats(problem[key]) for key in ("poses", "positions", "axis") if problem.get(key)}
    require(
        stated.keys() == meant.keys(), f"{other}: it has {' and '.join(stated)}, not {' and '.join(meant)}"
    )
    ours, theirs = _rows(stated), _rows(meant)
    require(len(ours) == len(theirs), f"{other}: it has {len(ours)} rows, not {len(theirs)}")
    for row, ((position, turn), (meant_position, meant_turn)) in enumerate(zip(ours, theirs, strict=True)):
        is_same = _same_rotation if "poses" in meant else _same_axis
        require(position == meant_position and is_same(turn, meant_turn), f"{other}: row {row} differs")


def _floats(value: Any) -> Any:
    value = value.as_matrix() if hasattr(value, "as_matrix") else value  # SciPy's RigidTransform
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_floats(entry) for entry in value] if isinstance(value, list | tuple) else float(value)


def _shape(value: Any) -> tuple[int, ...]:
    if not isinstance(value, list):
        return ()
    inner = set(map(_shape, value))
    return (len(value), *(inner.pop() if len(inner) == 1 else [-1]))


def _rows(form: Mapping[str, Any]) -> list[tuple[Any, Any]]:
    if "poses" in form:
        return [([row[3] for row in pose[:3]], [row[:3] for row in pose[:3]]) for pose in form["poses"]]
    axis = form.get("axis", [0.0, 0.0, 1.0])
    axes = axis if isinstance(axis[0], list) else [axis] * len(form["positions"])
    return list(zip(form["positions"], axes, strict=True))


def _same_axis(stated: list[float], meant: list[float]) -> bool:
    units = [[x / (math.hypot(*axis) or 1) for x in axis] for axis in (stated, meant)]
    return math.dist(*units) < SAME_DIRECTION


def _same_rotation(stated: Any, meant: Any) -> bool:
    """A matrix given to a few digits stands for the nearest rotation R, which makes RᵀM symmetric."""
    m = product(transposed(stated), meant)
    return all(abs(m[i][i] - 1) < 0.1 and abs(m[i][i - 1] - m[i - 1][i]) < SAME_DIRECTION for i in range(3))
