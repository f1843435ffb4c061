"""Reads the summary and the tables of an output directory."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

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


class Result:
    """One run, or the folder above the runs of a list of alphas."""

    def __init__(self, directory: Path) -> None:
        if not (directory / "summary.json").is_file():
            raise ValueError("it has no summary.json. Name the output directory of a finished run")
        self.directory = directory
        self.summary = json.loads((directory / "summary.json").read_text())
        if self.summary["format"] > NEWEST_FORMAT:
            raise ValueError("a newer heatwave wrote it. Use that version's heatwave-plot")
        self.runs = [Result(directory / run["directory"]) for run in self.summary.get("runs", [])]
        self.dimension: int = self.summary.get("dimension", 0)
        self.series = Series(directory)

    @property
    def label(self) -> str:
        if self.summary["kernel"] != "power":
            return "given kernel"
        return rf"$\alpha$ = {self.summary['alpha']:g}"

    def table(self, name: str) -> Array | None:
        """A CSV file with named columns, if it is there and has rows."""
        path = self.directory / f"{name}.csv"
        if not path.exists() or len(path.read_text().splitlines()) < 2:
            return None
        return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))

    def by_point(self, name: str) -> Array | None:
        """A table with a row for each time and a column for each point."""
        table = self.table(name)
        return None if table is None else table.reshape(len(np.unique(table["time"])), -1)

    def position(self, row: Array) -> str:
        return "(" + ", ".join(f"{row[axis]:g}" for axis in "xyz"[:self.dimension]) + ")"

    @cached_property
    def profiles(self) -> Profiles | None:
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
                for name in ("value", "error"))
            edges = positions[gaps - 1 + np.arange(len(gaps)) % 2]
            assert values is not None
            return Profiles(axis, np.insert(positions, gaps, edges), line["time"][:, 0], values, errors)
        if self.dimension != 1 or not self.series:
            return None
        positions, order = np.unique(self.series[0].points[:, 0], return_index=True)
        rows = [self.series[k].values["u"][order] for k in range(len(self.series))]
        return Profiles("x", positions, np.array(self.series.times), np.array(rows))
