"""Runs the built program as a user would."""

import csv
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("HEATWAVE_BUILD", ROOT / "build"))

PATIENCE = float(os.environ.get("HEATWAVE_PATIENCE", 300))  # Seconds for a run.

# A string with fixed ends in its first mode, which most tests vary.
STRING = {
    "Dimension": 1,
    "Equation/Initial value": "sin(pi*x)",
    "Space/Degree": 4,
    "Boundary/Dirichlet": "all: 0",
    "Output/Probes": "0.3; 0.5",
    "Output/Field format": "none",
}


class Result:
    def __init__(self, process, directory):
        self.status, self.out, self.err = process.returncode, process.stdout, process.stderr
        self.directory = directory

    def summary(self, folder="."):
        return json.loads((self.directory / folder / "summary.json").read_text())

    def column(self, name="value", file="probes.csv"):
        with (self.directory / file).open() as table:
            return [float(row[name]) if row[name] else None for row in csv.DictReader(table)]

    def array(self, name="value", file="probes.csv"):
        return np.array(self.column(name, file), float)

    def miss_of(self, case):
        """The error against the values beside a file of tests/cases, over what it allows."""
        file, column, allowed = re.search(r"^# compare (\S+) (\S+) (\S+)", case.read_text(), re.M).groups()
        exact = [float(line.split(",")[-1]) for line in case.with_suffix(".csv").read_text().split()[1:]]
        return np.abs(self.array(column, file) - exact).max() / float(allowed)

    def files(self):
        return {str(p.relative_to(self.directory)): p.read_bytes() for p in self.directory.rglob("*") if p.is_file()}


class Heatwave:
    def __init__(self, folder):
        self.folder = folder

    def command(self, entries=None, *options, file=None, ranks=1, directory="out"):
        if file is None:
            file = self.folder / "defaults.prm"
            file.write_text("# All entries are on the command line.\n")
        words = [str(BUILD / "heatwave"), str(file), *options, "--set", f"Output/Directory={directory}"]
        for name, value in (entries or {}).items():
            words += ["--set", f"{name}={value}"]
        return words if ranks == 1 else ["mpirun", "-np", str(ranks), *words]

    def __call__(self, entries=None, *options, status=0, directory="out", before_start=None, **where):
        process = subprocess.run(self.command(entries, *options, directory=directory, **where), cwd=self.folder,
                                 capture_output=True, text=True, errors="replace", timeout=PATIENCE,
                                 preexec_fn=before_start)
        assert status is None or process.returncode == status, process.stdout + process.stderr
        return Result(process, self.folder / directory)


@pytest.fixture
def heatwave(tmp_path):
    return Heatwave(tmp_path)


def gmsh(folder, geometry, *options):
    """Meshes the text of a .geo file and returns the mesh's path."""
    (folder / "mesh.geo").write_text(geometry + "\n")
    subprocess.run(["gmsh", "mesh.geo", "-o", "mesh.msh", *options], cwd=folder, check=True, capture_output=True)
    return folder / "mesh.msh"


def two_blocks(folder, size=0.004):
    """The entries for unstructured tetrahedra in the materials 1 and 2, which meet at x = 0.01. Boundary 1 is x = 0."""
    mesh = gmsh(folder, f"""SetFactory("OpenCASCADE");
        Box(1) = {{0, 0, 0, 0.01, 0.01, 0.01}}; Box(2) = {{0.01, 0, 0, 0.01, 0.01, 0.01}}; Coherence;
        Physical Volume(1) = {{1}}; Physical Volume(2) = {{2}}; Physical Surface(1) = {{1}};
        Mesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};""", "-3")
    return {"Dimension": 3, "Mesh/File": mesh, "Space/Estimate": "false", "Output/Field format": "none"}
