"""Reads the summary and the tables of an output directory."""

import csv
import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from .errors import InputError
from .fields import Array, Series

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

    @property
    def label(self) -> str:
        if self.summary["kernel"] != "power":
            return "given kernel"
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
        own = {"t", "x", "y", "z", "variance", "flux", *self.fields, *(curve[0] for curve in self.histories())}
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
