"""A stored map, opened: its totals, any sample's proof, and its pictures."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sewpoly.collision.scene import Scene
from sewpoly.errors import CertificateError, InputError
from sewpoly.files import PathLike
from sewpoly.nearest import Reach
from sewpoly.plots.figures import Figure, check_plot_path
from sewpoly.plots.maps import plot_slice
from sewpoly.proof.document import Certificate
from sewpoly.result import Result
from sewpoly.solver import scene_keywords, solve
from sewpoly.workspace.maps.any_angle import out_of_reach_certificate
from sewpoly.workspace.maps.grid import Sample
from sewpoly.workspace.maps.rows import column_ignoring_limits
from sewpoly.workspace.maps.samples import reach_goal
from sewpoly.workspace.maps.settings import BETWEEN_SAMPLES
from sewpoly.workspace.maps.slices import choose_panels, clear_text, listed, read_slice, sampling_text
from sewpoly.workspace.maps.store import Store


class WorkspaceMap:
    """The map in `folder`, finished or not. For its rows, use `pandas.read_parquet(folder)`."""

    def __init__(self, folder: PathLike, notes: tuple[str, ...] = ()) -> None:
        self._store = Store(folder)
        settings = self._store.settings
        self._grid, self._budget = settings.grid, settings.budget
        self.folder, self.robot, self.cell = self._store.folder, settings.robot, settings.cell
        self.notes = notes or self._grid.notes  # on what looks like a slip of units, or was assumed
        self.scene: Scene | None = self.cell.scene if self.cell else None
        self.clearance = self.cell.needed if self.cell else 0.0

    @property
    def status(self) -> str:
        """ "partial" if a sample is partial or not yet solved, else "complete"."""
        totals = self.totals()
        return "partial" if totals["partial"] or totals["done"] < totals["samples"] else "complete"

    @property
    def is_counted(self) -> bool:
        """Whether the rows count solutions, as `solve` lists them; otherwise they say what `reach` does."""
        return self._grid.is_counted

    @property
    def is_loose(self) -> bool:
        """Whether the goals are positions, alone or with the tool's axis, and not whole poses."""
        return self._grid.is_loose

    def describe(self, degrees: bool = False) -> str:
        """The grid, in a line."""
        ranges = []
        for name in "xyz":
            values = getattr(self._grid, name)
            more = f" to {values[-1]:.6g} ({len(values):,} values)" if len(values) > 1 else ""
            ranges.append(f"{name} = {values[0]:.6g}{more}")
        text = f"{', '.join(ranges)}; {sampling_text(self._grid, degrees, best='')}"
        if not (self._grid.psi is None or self._grid.is_at_any_angle):
            text += f" from e_r = ({listed(self.robot.sew.e_r)})"
        return "; ".join([text, *clear_text(self._store.settings)])

    def totals(self) -> dict[str, int]:
        """Numbers of samples: in the grid, done, of each status, and met within the limits or at all.

        The key `reachable` is the latter, as it has always been. A scene adds those `blocked` by it alone.
        """
        totals = {"samples": self._grid.size, "done": 0}
        totals |= dict.fromkeys(["complete", "partial", "undefined", "reachable", "within_limits"], 0)
        columns = {"reachable": column_ignoring_limits(self._grid), "within_limits": "within_limits"}
        blocked = ["blocked"] * (self.cell is not None)
        totals |= dict.fromkeys(blocked, 0)
        for part in self._store.rows:
            table = self._store.read(part, ["status", *columns.values(), *blocked])
            counts = Counter(table["status"].to_pylist(), done=len(table))
            for key, column in columns.items():
                counts[key] = sum(map(bool, table[column].to_pylist()))
            if blocked:
                pairs = zip(table["blocked"].to_pylist(), table["within_limits"].to_pylist(), strict=True)
                counts["blocked"] = sum(bool(some and not others) for some, others in pairs)
            totals = {key: total + counts[key] for key, total in totals.items()}
        return totals

    def summary(self, degrees: bool = False) -> str:
        """The totals, and what they do and do not prove, in plain words. They hold no angle."""
        totals, unit = self.totals(), self.robot.length_unit
        samples, done = totals["samples"], totals["done"]
        if done < samples:
            sentences = [f"Unfinished: {done:,} of {samples:,} samples are done; its own command resumes it."]
        else:
            sentences = [f"{samples:,} sample{'s' * (samples != 1)}."]
        if totals["reachable"] or totals.get("blocked"):
            how = " and clear" * (self.cell is not None) + " at some ψ" * self._grid.is_at_any_angle
            whose = "turning joints'" if any(self.robot.slides) else "joint"
            counts = f"{totals['within_limits']:,}; ignoring the {whose} limits: {totals['reachable']:,}"
            counts += f"; blocked only by the scene: {totals['blocked']:,}" if self.cell else ""
            sentences.append(f"Reachable{how}: {counts}.")
        elif done == samples:
            sentences.append(f"The map is empty: no solution was found. Are the positions in {unit}?")
            if self.robot.dof < 6 and not self.is_loose:
                sentences.append("Under six joints meet few whole poses; try --axis, or no orientation.")
        statuses = [f"Complete: {totals['complete']:,}"]
        statuses += [f"partial: {totals['partial']:,}"] * bool(totals["partial"])
        statuses += [f"ψ undefined, so not solved: {totals['undefined']:,}"] * bool(totals["undefined"])
        return " ".join([*sentences, "; ".join(statuses) + ".", BETWEEN_SAMPLES])

    def solve(self, sample_id: int) -> Result:
        """Solve one sample again, for its joint vectors. One that is out of reach at any ψ is taken at 0."""
        row, sample = self._sample(sample_id)
        if not self.is_counted:
            why = "goals are not whole poses" if self.is_loose else "arm is not one that solve takes"
            raise InputError(f"this map's {why}, so its samples have no list of solutions; use reach")
        psi = None if sample.psi is None else row["psi"] or 0.0
        result = solve(
            self.robot, sample.goal.pose, psi=psi, budget=self._budget, **scene_keywords(self.cell)
        )
        count = sum(solution.clear is not False for solution in result.solutions)
        if row["status"] == result.status == "complete" and row["solutions"] != count:
            raise CertificateError(
                f"sample {sample_id} has {count} solutions, but the map says "
                f"{row['solutions']}; compute the map again"
            )
        return result

    def reach(self, sample_id: int) -> Reach:
        """One joint vector within the limits that meets a sample's goal, at any ψ; or the proof of none."""
        row, sample = self._sample(sample_id)
        answer = reach_goal(self.robot, self.cell, sample.goal, self._budget)
        # In a scene, two searches may differ over what is clear with nothing to spare.
        says_the_same = not self.is_counted or (self._grid.is_at_any_angle and self.cell is None)
        if says_the_same and row["status"] == "complete" and answer.reachable == (not row["within_limits"]):
            raise CertificateError(
                f"sample {sample_id} is {'' if answer.reachable else 'un'}reachable within the limits, "
                "but the map says otherwise; compute the map again"
            )
        return answer

    def certificate(self, sample_id: int) -> Certificate:
        """Prove one sample again, and write the proof down: `solve`'s for counts, and otherwise `reach`'s.

        Only `reach`'s says what is clear, so at any ψ a map with a scene gives that too.
        """
        if not self.is_counted or (self.cell is not None and self._grid.is_at_any_angle):
            return self.reach(sample_id).certificate
        result = self.solve(sample_id)
        if not self._grid.is_at_any_angle or self._sample(sample_id)[0]["psi"] is not None:
            return result.certificate
        if certificate := out_of_reach_certificate(result.query, self._budget):
            return certificate
        raise CertificateError(f"sample {sample_id} was not proved out of reach this time; try again")

    def plot(
        self,
        path: PathLike | None = None,
        *,
        show: str | Sequence[str] | None = None,
        at: Mapping[str, float] | None = None,
        degrees: bool = False,
    ) -> Figure:
        """Heat maps of a slice, such as `at={"z": 0.3}`; `path` ends in .png or .svg.

        `show` picks from solutions, within_limits, manipulability, manipulability_within_limits and share.
        A map without counts has only within_limits and share.
        """
        if path is not None:
            check_plot_path(path)
        panels = choose_panels(self._grid, show)
        return plot_slice(read_slice(self._store, at or {}, degrees), panels, path)

    def _sample(self, sample_id: Any) -> tuple[dict[str, Any], Sample]:
        settings = self._store.settings
        is_number = isinstance(sample_id, int | np.integer | float)
        if not is_number or not 0 <= sample_id < settings.grid.size or sample_id % 1:
            last = settings.grid.size - 1
            raise InputError(f"there is no sample {sample_id}; give a sample_id from 0 to {last}")
        part, place = divmod(int(sample_id), settings.rows_per_part)
        if place >= self._store.rows.get(part, 0):
            raise InputError(f"sample {sample_id} is not solved yet; the map's own command resumes it")
        (row,) = self._store.read(part).slice(place, 1).to_pylist()
        return row, settings.grid.samples([int(sample_id)])[0]

    def __repr__(self) -> str:
        store = self._store
        return f"<WorkspaceMap {str(self.folder)!r}: {store.done} of {store.settings.grid.size} samples>"


def open_map(folder: PathLike) -> WorkspaceMap:
    """Open what `map_workspace` or `sewpoly map` wrote."""
    return WorkspaceMap(folder)
