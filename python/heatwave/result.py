"""Reads the summary and the tables of an output directory."""

import csv
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .errors import InputError
from .fields import Array, Frame, Series, read_vtu, stamp

if TYPE_CHECKING:
    from .plot.figures import Figures

NEWEST_FORMAT = 1


@dataclass
class Profiles:
    """The solution along a line: a row of values for each time."""

    axis: str
    positions: Array
    times: Array
    values: Array
    errors: Array | None = None


def column_of(field: str) -> str:
    """A field's column in probes.csv and line.csv."""
    return "value" if field == "u" else field


class Result:
    """One run, or the folder above the runs of a sweep.

    Each table is a structured array with the columns of its file, or None if there is no such file. An empty field
    is NaN. `series[k]` has the points, cells and fields at `series.times[k]`.
    """

    def __init__(self, directory: Path, constants: dict[str, float] | None = None) -> None:
        if not (directory / "summary.json").is_file():
            raise InputError(f"{directory}: it has no summary.json. Name the output directory of a finished run.")
        self.directory = directory
        self.constants = constants or {}  # Those that a sweep has set.
        self.summary = json.loads((directory / "summary.json").read_text())
        if self.summary["format"] > NEWEST_FORMAT:
            raise InputError(f"{directory}: a newer heatwave wrote it. Use that version.")
        self.runs = [Result(directory / run["directory"], run.get("constants"))
                     for run in self.summary.get("runs", [])]
        self.dimension: int = self.summary.get("dimension", 0)
        # What has a value at every place: the unknown fields, and then the peaks.
        self.fields: list[str] = ["u", *self.summary.get("further_fields", []), *self.summary.get("peaks", [])]
        self.series = Series(directory)
        # They are read now, since the next run may write to the same directory.
        self.probes, self.line, self.integrals = map(self.table, ("probes", "line", "integrals"))
        self.statistics, self.convergence, self.sweep = map(self.table, ("statistics", "convergence", "sweep"))
        self.fit, self.residuals = map(self.table, ("fit", "residuals"))
        self._mesh_stamp = stamp(directory / "refined_mesh.vtu")

    def __repr__(self) -> str:
        summary = self.summary
        lines = [f"heatwave result {self.name!r} in {self.directory}"]
        if not summary["converged"]:
            lines.append(f"failed: {summary.get('failure', 'see log.txt')}")
        if self.runs:
            lines.append(f"{len(self.runs)} runs over {', '.join(self.runs[0].constants) or 'alpha'}")
        else:
            errors = "".join(f", {kind} error {summary[key]:.0e}" for kind in ("time", "space")
                             if summary.get(key := f"{kind}_error_estimate") is not None)
            lines.append(f"{self.dimension}D, {summary['nodes']:,} nodes, to t = {summary['end_time']:g}{errors}")
        if self.probes is not None:
            lines.append(f"values: {len(self.times)} times by {len(self.points)} probes, of {', '.join(self.fields)}")
        if self.fit is not None:
            lines += [f"{row['name']} = {row['value']:.7g} ± {row['standard_error']:.2g}" for row in self.fit]
        if plain := summary.get("fit", {}).get("without_memory"):
            lines.append(f"AIC {summary['fit']['aic']:.1f}, against {plain['aic']:.1f} at alpha = 1")
        tables = "probes", "line", "integrals", "statistics", "convergence", "sweep", "fit", "residuals"
        held = [f".{name}" for name in tables if getattr(self, name) is not None]
        held += [f".series of {len(self.series)}"] * bool(self.series)
        return "\n  ".join(lines + ["has " + ", ".join(held)] * bool(held))

    @property
    def name(self) -> str:
        """That of the parameter file, or else of the directory."""
        name = (self.runs[0] if self.runs else self).summary.get("problem", "")
        return str(self.directory.resolve().name if name in ("", "parameters") else name)

    @property
    def times(self) -> Array:
        """The output times."""
        tables = [table for table in (self.probes, self.integrals, self.line) if table is not None]
        return np.unique(tables[0]["time"]) if tables else np.array(self.series.times)

    @property
    def points(self) -> Array:
        """A row of coordinates for each probe."""
        table = self.by_point("probes")
        return np.empty((0, self.dimension)) if table is None else np.column_stack(
            [table[0][axis] for axis in "xyz"[:self.dimension]])

    @property
    def values(self) -> Array:
        """u, with a row for each time and a column for each probe."""
        return self.values_of("u")

    def values_of(self, field: str) -> Array:
        table = self.by_point("probes")
        if table is None or field not in self.fields:
            raise InputError("This result has no probes. Set Output/Probes, or take one of its runs." if table is None
                             else f"There is no field {field}. Use {', '.join(self.fields)}.")
        return np.array(table[column_of(field)])

    @property
    def units(self) -> dict[str, str]:
        """Those on which the headers of a fit's data agree."""
        found: dict[str, set[str]] = {}
        for data in self.summary.get("fit", {}).get("data", []):
            quantity = "u" if data["model"] == "value" else data["model"]
            for name, unit in (("t", data["time_unit"]), ("x", data["place_unit"]), (quantity, data["unit"])):
                found.setdefault(name, set()).update({unit} - {""})
        return {name: min(units) for name, units in found.items() if len(units) == 1 and name in self.quantities()}

    def refined_mesh(self) -> Frame | None:
        """The cells that Space/Tolerance has made, unless a later run has replaced their file."""
        path = self.directory / "refined_mesh.vtu"
        return read_vtu(path) if self._mesh_stamp and self._mesh_stamp == stamp(path) else None

    def plot(self, *names: str, units: Mapping[str, str] | None = None, labels: Mapping[str, str] | None = None,
             log: str | Iterable[str] = (), linear: str | Iterable[str] = (), time: float | Iterable[float] = (),
             field: str | Iterable[str] = (), cut: str = "", title: str = "") -> "Figures":
        """The pictures of heatwave-plot as matplotlib's figures: those named, or all. It has the same options."""
        from .plot.figures import figures_of  # matplotlib is slow to load.
        from .plot.style import Style

        log, linear, field = ([item] if isinstance(item, str) else list(item) for item in (log, linear, field))
        times = list(map(float, time)) if isinstance(time, Iterable) else [time]
        return figures_of(self, names, Style(dict(labels or {}), dict(units or {}), set(log), times, field,
                                             set(linear), cut, title))

    @property
    def label(self) -> str:
        """The order, if the kernel has one."""
        if self.summary["kernel"] != "power":
            return self.name
        if self.summary["alpha"] is None:
            return r"$\alpha$ by material"
        return rf"$\alpha$ = {self.summary['alpha']:g}"

    def table(self, name: str) -> Array | None:
        """A CSV file with named columns, if it is there and has rows."""
        path = self.directory / f"{name}.csv"
        if not path.exists():
            return None
        with path.open(newline="") as file:
            names, *rows = csv.reader(file)
        kinds = [(column, "U64" if (name, column) == ("fit", "name") else "f8") for column in names]
        return np.array([tuple(item or "nan" for item in row) for row in rows], kinds) if rows else None

    def by_point(self, name: str) -> Array | None:
        """A table with a row for each time and a column for each point."""
        table = getattr(self, name)
        return None if table is None else table.reshape(len(np.unique(table["time"])), -1)

    def histories(self) -> list[tuple[str, str, Array, Array]]:
        """The quantity, a title, the times and the values, for each field at each probe, then for integrals.csv."""
        probes = self.by_point("probes")
        curves = [(name, f"probe {self.position(column[0])}", column["time"], column[column_of(name)])
                  for column in ([] if probes is None else list(probes.T)) for name in self.fields]
        if (table := self.integrals) is not None:
            curves += [(name, "", table["time"], table[name]) for name in (table.dtype.names or ())[1:]]
        return curves

    def quantities(self) -> set[str]:
        """What the pictures may have on an axis."""
        own = {"t", "x", "y", "z", "variance", "flux", *self.fields}
        own.update(() if self.integrals is None else (self.integrals.dtype.names or ())[1:])
        return own.union(*(run.quantities() for run in self.runs[:1]))

    def position(self, row: Array) -> str:
        return "(" + ", ".join(f"{row[axis]:g}" for axis in "xyz"[:self.dimension]) + ")"

    @cached_property
    def profiles(self) -> Profiles | None:
        """Those of u."""
        return self.profiles_of("u")

    def profiles_of(self, field: str) -> Profiles | None:
        """From line.csv, or in 1D from the fields."""
        line = self.by_point("line")
        if line is not None:
            axis = "xyz"[np.argmax([np.ptp(line[0][name]) for name in "xyz"[:self.dimension]])]
            positions = line[0][axis]
            # Where the line leaves the mesh, a NaN breaks the curve.
            steps = np.abs(np.diff(positions))
            gaps = np.flatnonzero(steps > 1.5 * steps.min(initial=np.inf)) + 1
            gaps = np.repeat(gaps, 2)
            values, errors = (
                np.insert(line[name], gaps, np.nan, axis=1) if name in (line.dtype.names or ()) else None
                for name in (column_of(field), "error" if field == "u" else ""))
            edges = positions[gaps - 1 + np.arange(len(gaps)) % 2]
            assert values is not None
            return Profiles(axis, np.insert(positions, gaps, edges), line["time"][:, 0], values, errors)
        if self.dimension != 1 or not self.series:
            return None
        first = self.series[0]
        x = first.points[:, 0]
        ends = np.take_along_axis(first.cells, np.argsort(x[first.cells]), axis=1)
        order = ends[np.argsort(x[ends[:, 0]])].ravel()
        rows = np.array([self.series[k].values[field][order] for k in range(len(self.series))])
        # A place stands twice only where the field jumps.
        is_new = np.append(True, (np.diff(x[order]) != 0) | (np.diff(rows) != 0).any(axis=0))
        return Profiles("x", x[order][is_new], np.array(self.series.times), rows[:, is_new])


def load(directory: str | os.PathLike[str]) -> Result:
    """The results in any output directory."""
    return Result(Path(directory).absolute())
