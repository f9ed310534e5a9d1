"""A plane through a stored map, as the cells and words of its heat maps."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.poses import rpy_of
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.plots.figures import short_name
from sewpoly.plots.maps import TITLES, Slice, edges_around
from sewpoly.workspace.maps.grid import Grid
from sewpoly.workspace.maps.rows import column_ignoring_limits
from sewpoly.workspace.maps.settings import BETWEEN_SAMPLES, Settings
from sewpoly.workspace.maps.store import Store

MOST_CELLS = 4_000_000


def choose_panels(grid: Grid, show: str | Sequence[str] | None) -> list[str]:
    shown = [show] if isinstance(show, str) else list(dict.fromkeys(show or ()))
    choices = list(TITLES) if grid.is_counted else ["within_limits", "share"]
    if unknown := [name for name in shown if name not in choices]:
        uncounted = "a map without orientations" if grid.is_loose else "this arm's map"
        kind = "a map" if grid.is_counted else uncounted
        raise InputError(f"{kind} cannot show {unknown[0]!r}; choose from {', '.join(choices)}")
    usual = ["solutions", "within_limits", "manipulability"] if grid.is_counted else ["within_limits"]
    return shown or usual + ["share"] * (math.prod(grid.shape[3:]) > 1)


def choose_slice(grid: Grid, at: Mapping[str, float]) -> tuple[int, int]:
    """The coordinate that is held, and the index of its value: by default the middle of the thinnest."""
    if not isinstance(at, Mapping) or len(at) > 1 or not set(at) <= set("xyz"):
        raise InputError("a slice holds one of x, y and z at a value, such as z = 0.3")
    if at:
        ((name, given),) = at.items()
        held, values, value = "xyz".index(name), getattr(grid, name), float(numbers(given, (), name))
        edges = edges_around(values, 2e-9 * max(abs(value), 1.0))
        if not edges[0] <= value <= edges[-1]:
            raise InputError(
                f"{name} = {value:g} is off the grid; choose from {values[0]:g} to {values[-1]:g}"
            )
        index = int(np.abs(values - value).argmin())
    else:
        held = min((2, 1, 0), key=lambda axis: grid.shape[axis])
        index = grid.shape[held] // 2
    if math.prod(grid.shape[:3]) // grid.shape[held] > MOST_CELLS:
        raise InputError(f"a heat map has at most {MOST_CELLS:,} cells; choose another slice")
    return held, index


def read_slice(store: Store, at: Mapping[str, float], degrees: bool) -> Slice:
    """Each cell's best over its orientations, axes and SEW angles. Parts are read one at a time."""
    grid, robot = store.settings.grid, store.settings.robot
    held, index = choose_slice(grid, at)
    names = [name for axis, name in enumerate("xyz") if axis != held]
    axes, per_cell = [getattr(grid, name) for name in names], math.prod(grid.shape[3:])
    measures = {name: name for name in (*TITLES, "blocked") if name in store.columns}
    measures["solutions"] = column_ignoring_limits(grid)
    counted = ("partial", "undefined", "share", "done")
    cells = {name: np.zeros(tuple(map(len, axes))) for name in (*measures, *counted)}
    for part, rows in store.rows.items():
        places = np.unravel_index(np.array(store.settings.part_ids(part)[:rows], int), grid.shape)
        if not (chosen := places[held] == index).any():
            continue
        table = store.read(part, ["status", *measures.values()]).slice(0, rows).filter(chosen)
        where = tuple(places[axis][chosen] for axis in range(3) if axis != held)
        for name, column in measures.items():
            np.fmax.at(cells[name], where, table[column].to_numpy())
        for status in ("partial", "undefined"):
            np.add.at(cells[status], where, table["status"].to_numpy() == status)
        np.add.at(cells["share"], where, table["within_limits"].to_numpy() > 0)
        np.add.at(cells["done"], where, 1)
    cells["share"] *= 100 / per_cell
    if "blocked" in cells:
        cells["blocked"] *= cells["within_limits"] == 0
    finished, unit = cells.pop("done") == per_cell, short_name(robot.length_unit, 12)
    plane = f"{'xyz'[held]} = {getattr(grid, 'xyz'[held])[index]:.6g} {unit}"
    title = [
        f"{short_name(robot.name)} at {plane}; {sampling_text(grid, degrees)}",
        *_chain_text(robot, unit),
        *clear_text(store.settings),
    ]
    return Slice([*title, BETWEEN_SAMPLES], names, axes, unit, robot.reach, cells, finished, grid.is_counted)


def _chain_text(robot: Robot, unit: str) -> list[str]:
    if not robot.tip:
        return []
    held = ", ".join(
        f"{short_name(joint)} = {value:.6g} {unit if joint in robot.held_lengths else 'rad'}"
        for joint, value in robot.held
    )
    ends = f"from {short_name(robot.base or 'its base')} to {short_name(robot.tip)}"
    return [f"{ends}, holding {held}" if held else ends]


def clear_text(settings: Settings) -> list[str]:
    if settings.cell is None:
        return []
    names = {obstacle["name"] for obstacle in settings.cell.scene.obstacles}
    others = f" and {len(names)} obstacle{'s' * (len(names) > 1)}" if names else ""
    clearance = settings.cell.needed
    by = f", by {clearance:.6g} {short_name(settings.robot.length_unit, 12)}" if clearance and names else ""
    return [f"only what is clear of the arm itself{others}{by}"]


def sampling_text(grid: Grid, degrees: bool, best: str = "best of ") -> str:
    """What is tried at each position; `best` goes before a number of things tried."""
    if grid.axis is not None:
        first = f"z axis ({listed(grid.axis[0])})"
        return (first if len(grid.axis) == 1 else f"{best}{len(grid.axis)} z axes") + ", any roll"
    if grid.orientations is None:
        return "any rotation"

    def angles(*values: float) -> str:
        text = listed(np.degrees(values) if degrees else values)
        return (text if len(values) == 1 else f"({text})") + ("°" if degrees else " rad")

    count = len(grid.orientations)
    turned = f"rpy {angles(*rpy_of(grid.orientations[0]))}" if count == 1 else f"{best}{count} orientations"
    if grid.psi is None:
        return turned
    if isinstance(grid.psi, str):
        return f"{turned}; any ψ"
    return f"{turned}; " + (f"ψ = {angles(*grid.psi)}" if len(grid.psi) == 1 else f"{best}{len(grid.psi)} ψ")


def listed(values: Array | Sequence[float]) -> str:
    return ", ".join(f"{round(x, 9) + 0.0:.4g}" for x in values)
