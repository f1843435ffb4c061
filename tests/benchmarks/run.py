#!/usr/bin/python3
"""Runs the benchmarks of doc/performance.md and prints their tables. All of them take half an hour."""

import argparse
import json
import math
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
Entries = dict[str, object]
Rows = Iterator[Iterable[object]]
MANUAL = {"Solver/Initial guess": "zero"}


def solve(entries: Entries, file: Path | None = None, ranks: int = 1, repeats: int = 1, limit: float = 900) -> Any:
    """The summary of the fastest of some runs, with a list of alphas summed, or None if it fails."""
    summaries = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "empty.prm").write_text("#")
            command = [str(BUILD / "heatwave"), str(file or "empty.prm")]
            output: Entries = {"Output/Directory": "out", "Output/Field format": "none"}
            for name, value in (output | entries).items():
                command += ["--set", f"{name}={value}"]
            launcher = ["mpirun", "--allow-run-as-root", "-np", str(ranks)] if ranks > 1 else []
            done = subprocess.run(["timeout", "-s", "KILL", str(limit), *launcher, *command], cwd=folder,
                                  capture_output=True)
            if done.returncode != 0:
                return None
            summaries.append(json.loads((Path(folder) / "out/summary.json").read_text()))
    return min(summaries, key=lambda summary: float(summary["seconds"]["total"]))


def measure(*arguments: object) -> dict[str, list[float]]:
    """The lines of heatwave_benchmark, by their first word."""
    output = subprocess.check_output([str(BUILD / "tests/heatwave_benchmark"), *map(str, arguments)], text=True)
    return {name: [float(x) for x in numbers] for name, *numbers in map(str.split, output.splitlines())}


def gaussian(dimension: int, half_width: int, cells: int, degree: int) -> Entries:
    levels = min(4, (cells & -cells).bit_length() - 1)
    return {"Dimension": dimension, "Space/Degree": degree, "Mesh/Generator": "subdivided_hyper_cube",
            "Mesh/Arguments": f"{cells >> levels} : -{half_width} : {half_width} : true",
            "Mesh/Global refinements": levels, "Checkpoint/At end": "false",
            "Equation/Initial value": f"exp(-({'+'.join(x + '^2' for x in 'xyz'[:dimension])})/4)"}


def paper() -> Rows:
    yield "alpha", "schur", "its MB", "gamma", "gamma with BiCGSTAB", "operator against assembled"
    file = ROOT / "parameter_files/paper/finite_differences_2d.prm"
    for alpha in (1, 1.5, 2):
        runs = [solve({"Equation/Alpha": alpha, "Solver/Preconditioner": name, "Solver/Method": method}, file)
                for name, method in (("schur", "gmres"), ("gamma", "gmres"), ("gamma", "bicgstab"))]
        schur, *gamma = (f"{run['iterations']} in {run['seconds']['solve']:.1f} s" if run else "stalls" for run in runs)
        product = measure("operator", alpha)
        yield (alpha, schur, round(runs[0]["peak_memory_mb"]), *gamma,
               f"{product['assembled'][0] / product['operator'][0]:.0f} times as fast")


def against(baseline: str, error: float, cases: list[tuple[str, float]]) -> Rows:
    yield "data", "alpha", "heatwave: s", "error", "floors", f"{baseline}: s", "error", "solves", "speed-up"
    for data, alpha in cases:
        got = measure(data, alpha, error, baseline)
        seconds, reached, _ = got["heatwave"]
        row = [data, alpha, f"{seconds:.2f}", f"{reached:.0e}", f"{seconds / got['floor'][0]:.1f}"]
        if baseline not in got:
            yield [*row, "not reached", "", "", ""]
            continue
        theirs, their_error, work = got[baseline]
        yield [*row, f"{theirs:.1f}", f"{their_error:.0e}", round(work), f"{theirs / seconds:.1f}"]


SMOOTH = [("gaussian", alpha) for alpha in (1.25, 1.5, 1.75)]
HARD = [("gaussian", 2.0), ("disc", 1.25), ("disc", 1.5), ("disc", 1.75), ("disc", 2.0)]


def multigrid() -> Rows:
    alphas = (1, 1.5, 1.75, 2)
    yield "dimension", "degree", "cells across", *(f"alpha = {alpha}" for alpha in alphas)
    for dimension, degree, sizes in [(2, 1, (32, 64, 128, 256)), (2, 2, (32, 64, 128, 256)),
                                     (3, 1, (8, 16, 32, 64)), (3, 2, (4, 8, 16, 32))]:
        def iterations(alpha: float, cells: int) -> str:
            summary = solve({**gaussian(dimension, 15 if dimension == 2 else 8, cells, degree), "End time": 2,
                             "Equation/Alpha": alpha, "Time/Basis size": 10, "Solver/Preconditioner": "multigrid",
                             "Solver/Tolerance": 1e-8, "Solver/Maximum iterations": 120, **MANUAL})
            return str(summary["iterations"]) if summary else "over 120"

        yield (dimension, degree, " / ".join(map(str, sizes)),
               *(" / ".join(iterations(alpha, cells) for cells in sizes) for alpha in alphas))


def scaling() -> Rows:
    yield "nodes", "ranks", "iterations", "solve: s", "total: s", "GB"
    for cells, ranks in ((58, 1), (128, 1), (128, 2)):
        summary = solve({**gaussian(3, 8, cells, 1), "End time": 2, "Time/Basis size": 8}, ranks=ranks)
        yield (f"{summary['nodes']:,}", ranks, summary["iterations"], f"{summary['seconds']['solve']:.1f}",
               f"{summary['seconds']['total']:.1f}", f"{summary['peak_memory_mb'] / 1000:.2f}")


def history() -> Rows:
    yield "slabs", "solve: s", "MB"
    for slabs in (200, 2000):
        summary = solve({**gaussian(2, 16, 64, 2), "End time": slabs / 20, "Time/Basis size": 6, "Time/Slabs": slabs})
        yield slabs, f"{summary['seconds']['solve']:.2f}", round(summary["peak_memory_mb"])


def convergence() -> Rows:
    alphas = (0.5, 1.25, 1.75)
    yield "n", "unknowns in time", *(f"alpha = {alpha}" for alpha in alphas)
    for n in (2, 4, 6, 8, 10, 12):
        errors = [solve({"Dimension": 1, "Space/Degree": 8, "Mesh/Global refinements": 2, "Equation/Alpha": alpha,
                         "Equation/Initial value": "sin(pi*x)", "Boundary/Dirichlet": "all: 0", "Time/Basis size": n,
                         "Time/Slabs": 2, "Time/Graded layers": n, "Reference/Type": "expression",
                         "Reference/Expression": "mittag_leffler(alpha, -pi^2*t^alpha) * sin(pi*x)",
                         "Solver/Preconditioner": "schur"})["errors"]["max"] for alpha in alphas]
        yield n, n * (n + 2), *(f"{error:.0e}" for error in errors)


def noise() -> Rows:
    yield "deterministic: s", "10,000 paths: s", "ratio"
    base = {**gaussian(2, 16, 128, 2), "End time": 6, "Output/Times": "0.6, 3, 6", "Output/Probes": "0, 0; 3, 0; 4, 3"}
    modes = "; ".join(f"cos({i}*pi*(x+16)/32)*cos({j}*pi*(y+16)/32)" for i in (2, 4, 6, 8) for j in (2, 4))
    with_noise = {**base, "Noise/Type": "modes", "Noise/Modes": modes, "Noise/Samples": 10000}
    plain, noisy = (solve(entries, repeats=3)["seconds"]["solve"] for entries in (base, with_noise))
    yield f"{plain:.2f}", f"{noisy:.2f}", f"{noisy / plain:.1f}"


def auto() -> Rows:
    yield "file", "auto: s", "best manual choice", "s", "ratio"
    for file in sorted((ROOT / "parameter_files").glob("*/*.prm")):
        base: Entries = {"Solver/Method": "gmres"}
        chosen = solve(base, file, repeats=3)["seconds"]["total"]
        times = {}
        for guess in ("zero", "projection"):
            for name in ("gamma", "schur", "multigrid"):
                summary = solve({**base, "Solver/Initial guess": guess, "Solver/Preconditioner": name}, file,
                                limit=1.5 + 1.2 * chosen)
                times[f"{guess}, {name}"] = summary["seconds"]["total"] if summary else math.inf
        best = min(times, key=lambda name: times[name])
        yield (f"{file.parent.name}/{file.stem}", f"{chosen:.2f}", best, f"{times[best]:.2f}",
               f"{chosen / times[best]:.2f}")


TABLES: dict[str, Callable[[], Rows]] = {
    "paper": paper,
    "contour": lambda: against("contour", 1e-8, SMOOTH),
    "quadrature": lambda: against("quadrature", 1e-6, SMOOTH),
    "hard-contour": lambda: against("contour", 1e-8, HARD),
    "hard-quadrature": lambda: against("quadrature", 1e-6, HARD[:3]),
    "rough-quadrature": lambda: against("quadrature", 1e-3, HARD),
    "multigrid": multigrid, "scaling": scaling, "history": history, "convergence": convergence, "noise": noise,
    "auto": auto,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="any of: " + ", ".join(TABLES))
    parser.add_argument("--no-build", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error("there is no table " + ", ".join(unknown))
    if not arguments.no_build:
        subprocess.run([str(ROOT / "quickstart"), "build", "heatwave_program", "heatwave_benchmark"], check=True)
    os.environ.setdefault("OMPI_MCA_pml", "ob1")
    for name in arguments.tables or TABLES:
        print(f"\n### {name}\n")
        for index, row in enumerate(TABLES[name]()):
            cells = [str(cell) for cell in row]
            print("| " + " | ".join(cells) + " |", flush=True)
            if index == 0:
                print("|---" * len(cells) + "|")


if __name__ == "__main__":
    main()
