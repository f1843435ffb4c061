#!/usr/bin/python3
"""Runs the benchmarks of doc/performance.md and prints their tables. All of them take over an hour."""

import argparse
import json
import math
import os
import random
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
Entries = dict[str, object]
Rows = Iterator[Iterable[object]]
WORKLOADS = ROOT / "tests/benchmarks/workloads"
REPEATS = int(os.environ.get("HEATWAVE_REPEATS", 2))  # Of whole runs, of which the fastest counts.
MANUAL = {"Solver/Initial guess": "zero"}


def solve(entries: Entries, file: Path | None = None, ranks: int = 1, repeats: int = 1, limit: float = 900,
          program: Path = BUILD / "heatwave", directory: Path = Path("out")) -> Any:
    """The summary of the fastest of some runs, with a list of alphas summed, or None if it fails."""
    summaries = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "empty.prm").write_text("#")
            command = [str(program), str(file or "empty.prm")]
            output: Entries = {"Output/Directory": directory, "Output/Field format": "none"}
            if program == BUILD / "heatwave":  # Neither the baselines nor the last release estimate the error in space.
                output["Space/Estimate"] = "false"
            for name, value in (output | entries).items():
                command += ["--set", f"{name}={value}"]
            launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []
            done = subprocess.run(["timeout", "-s", "KILL", str(limit), *launcher, *command], cwd=folder,
                                  capture_output=True)
            if done.returncode not in ((0,) if program == BUILD / "heatwave" else (0, 3)):
                return None
            summaries.append(json.loads((Path(folder) / directory / "summary.json").read_text()))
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
    yield "nodes", "ranks", "solve: s", "total: s", "GB"
    for cells, ranks in ((14, 1), (32, 1), (32, 2)):
        summary = solve({"Mesh/Generator": "subdivided_hyper_cube", "Mesh/Arguments": f"{cells // 2} : 0 : 1 : true",
                         "Mesh/Global refinements": 1}, WORKLOADS / "cube.prm", ranks=ranks)
        yield (f"{summary['nodes']:,}", ranks, f"{summary['seconds']['solve']:.1f}",
               f"{summary['seconds']['total']:.1f}", f"{summary['peak_memory_mb'] / 1000:.2f}")


def history() -> Rows:
    yield "what grows", "from", "to", "solve: s", "MB"
    cattaneo: Entries = {"Equation/Kernel": "expression", "Equation/Kernel expression": "1 - exp(-t)"}
    with tempfile.TemporaryDirectory() as folder:
        def logged(rows: int) -> Entries:
            table = Path(folder) / f"{rows}.csv"
            table.write_text("".join(f"{k / 100},{math.sin(k / 50) + math.sin(k * k) / 20}\n" for k in range(rows + 1)))
            return {"Dimension": 1, "Equation/Alpha": 0.6, "End time": rows / 100, "Equation/Tables": f"f: {table}",
                    "Boundary/Dirichlet": "0: f(t)", "Checkpoint/At end": "false"}

        def slabs(count: int) -> Entries:
            return {**gaussian(2, 16, 32, 2), "End time": count / 20, "Time/Basis size": 6, "Time/Slabs": count}

        pairs: list[tuple[str, int, list[Entries]]] = [
            ("slabs, power kernel", 200, [slabs(200), slabs(2000)]),
            ("slabs, expression kernel", 200, [slabs(200) | cattaneo, slabs(2000) | cattaneo]),
            ("rows of a table", 1000, [logged(1000), logged(10000)])]
        for name, few, entries in pairs:
            runs = list(map(solve, entries))
            yield (name, few, 10 * few, " to ".join(f"{run['seconds']['solve']:.2f}" for run in runs),
                   " to ".join(f"{run['peak_memory_mb']:.0f}" for run in runs))


def two_orders() -> Rows:
    yield "orders", "preconditioner", "iterations a slab on 16 / 32 / 64 cells across"
    for orders in ("0.5, 1.9", "1.2, 1.8"):
        for name in ("schur", "multigrid"):
            runs = [solve({"Equation/Alpha": f"if(material == 0, {orders})", "Mesh/Material": "x > 0.5",
                           "Equation/Initial value": "exp(-30*((x - 0.4)^2 + (y - 0.5)^2))", "End time": 0.4,
                           "Mesh/Global refinements": level, "Time/Basis size": 8, "Time/Slabs": 4,
                           "Solver/Preconditioner": name, "Solver/Tolerance": 1e-8}) for level in (4, 5, 6)]
            yield orders, name, " / ".join(f"{run['iterations'] / 4:.0f}" if run else "stalls" for run in runs)


def fields() -> Rows:
    yield "problem", "exchange rate", "s", "against two terms", "slabs", "iterations"
    file = WORKLOADS.parent / "exchange.prm"
    terms = solve({"Term 2/Alpha": 0.7, "Term 2/Conductivity": 0.1}, file, repeats=REPEATS)
    yield "two terms", "", f"{terms['seconds']['total']:.1f}", 1, terms["slabs"], terms["iterations"]
    for name, conductivity in (("two fields", 0.1), ("one of them local", 0)):
        for rate in (1, 1e3, 1e6):
            run = solve({"Equation/Function constants": f"G={rate}", "Equation/Source": "G*(v - u)",
                         "Field 2/Name": "v", "Field 2/Source": "G*(u - v)", "Field 2/Conductivity": conductivity},
                        file, repeats=REPEATS)
            seconds = run["seconds"]["total"]
            yield (name, f"{rate:g}", f"{seconds:.1f}", f"{seconds / terms['seconds']['total']:.1f}", run["slabs"],
                   run["iterations"])


def released_program() -> Path:
    """That of the last release, which is built on first use."""
    commit = (ROOT / "tests/stored/releases").read_text().split()[-1]
    source = ROOT / f"build-{commit[:7]}"
    if not (source / "build/heatwave").exists():
        source.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        subprocess.run([source / "quickstart", "build", "heatwave_program"], check=True, stdout=subprocess.DEVNULL)
    return source / "build/heatwave"


def workloads() -> Rows:
    yield "workload", "last release: s", "GB", "now: s", "GB", "speed-up"
    loose: Entries = {"Time/Tolerance": 1e-3}
    alphas: Entries = {"Equation/Alpha": "1.05 : 0.05 : 2"}
    cases: list[tuple[str, str, Entries]] = [
        ("pulse", "", {}), ("pulse", ", 20 alphas", alphas), ("spot", "", {}), ("top_hat", "", {}), ("burst", "", {}),
        ("burst", " at 1e-3", loose), ("cube", "", {}), ("cube", " at 1e-3", loose), ("allen_cahn", "", {}),
        ("chip", "", {}), ("graded", "", {}), ("weld", "", {}), ("special", "", {})]
    for name, label, entries in cases:
        runs = [solve(entries, WORKLOADS / f"{name}.prm", program=program, repeats=REPEATS)
                for program in (released_program(), BUILD / "heatwave")]
        yield (name + label + ("" if runs[0]["converged"] else ", which the release misses"),
               *(text for run in runs
                 for text in (f"{run['seconds']['total']:.1f}", f"{run['peak_memory_mb'] / 1000:.2f}")),
               f"{runs[0]['seconds']['total'] / runs[1]['seconds']['total']:.1f}")


def estimate() -> Rows:
    yield "workload", "without: s", "with: s", "added", "added memory", "estimate"
    for name in sorted(path.stem for path in WORKLOADS.glob("*.prm")):
        runs: dict[str, list[Any]] = {"false": [], "true": []}
        for _ in range(2 if name == "cube" else 3):  # In turn, since the machine's speed drifts.
            for choice, summaries in runs.items():
                summaries.append(solve({"Space/Estimate": choice}, WORKLOADS / f"{name}.prm"))
        plain, told = (min(run["seconds"]["total"] for run in summaries) for summaries in runs.values())
        before, after = (summaries[0] for summaries in runs.values())
        yield (name, f"{plain:.2f}", f"{told:.2f}", f"{told / plain - 1:.0%}",
               f"{after['peak_memory_mb'] / before['peak_memory_mb'] - 1:.0%}",
               f"{'at most ' if after['space_error_is_bound'] else ''}{after['space_error_estimate']:.0e}")


def error_of(case: Path, entries: Entries) -> tuple[float, int]:
    """Against the error that the case allows; and the nodes."""
    with tempfile.TemporaryDirectory() as folder:
        nodes = solve(entries, case, directory=Path(folder))["nodes"]
        values, exact = ([float(line.split(",")[-1]) for line in path.read_text().split()[1:]]
                         for path in (Path(folder) / "probes.csv", case.with_suffix(".csv")))
    allowed = float(case.read_text().split("# compare")[1].split()[2])
    return max(abs(a - b) for a, b in zip(values, exact)) / allowed, nodes


def uniform_nodes(case: Path, degree: int) -> str:
    """Those of the first uniform mesh of that degree that is accurate enough."""
    for level in range(2, 20):
        error, nodes = error_of(case, {"Space/Tolerance": "none", "Space/Degree": degree,
                                       "Mesh/Global refinements": level})
        if error <= 1 or nodes > 1.5e5:
            break
    return f"{'' if error <= 1 else 'over '}{nodes:,}"


def tolerance() -> Rows:
    yield "case", "nodes", "degree", "s", "one solve on that mesh: s", "ratio", "nodes of a uniform mesh"
    for case in sorted((ROOT / "tests/cases/space").glob("*.prm")):
        with tempfile.TemporaryDirectory() as folder:
            whole = solve({}, case, repeats=3, directory=Path(folder))
            last = solve({"Space/Tolerance": "none", "Mesh/Refinement": f"{folder}/refined_mesh.txt",
                          "Space/Degree": whole["degree"], "Space/Viscosity": whole["viscosity"]}, case, repeats=3)
        seconds = whole["seconds"]["total"], last["seconds"]["total"]
        yield (case.stem, f"{whole['nodes']:,}", whole["degree"], *(f"{s:.2f}" for s in seconds),
               f"{seconds[0] / seconds[1]:.1f}",
               uniform_nodes(case, whole["degree"]) if case.stem in ("corner", "beam_axial") else "")


def sweep() -> Rows:
    yield "measured", "20 alphas: s", "the mean of their separate runs: s", "runs"

    def seconds(alpha: float | str) -> tuple[float, float]:
        start = time.perf_counter()
        summary = solve({"Equation/Alpha": alpha}, WORKLOADS / "pulse.prm")
        return time.perf_counter() - start, summary["seconds"]["total"]

    # The sweeps are spread among the separate runs, since the machine's speed drifts.
    separate, sweeps = [], []
    for step in range(20):
        separate.append(seconds(round(1.05 + 0.05 * step, 2)))
        if step % 5 == 2:
            sweeps.append(seconds("1.05 : 0.05 : 2"))
    for index, label in enumerate(("the whole process", "without starting the program")):
        together, one = (statistics.mean(run[index] for run in runs) for runs in (sweeps, separate))
        yield label, f"{together:.1f}", f"{one:.2f}", f"{together / one:.1f}"


def steps_for(error: float, count: int, coarse: float, fine: float) -> float:
    """The steps that reach an error, by the order between `count` steps and twice as many."""
    return float(2 * count * (fine / error) ** (1 / math.log2(coarse / fine)))


def stepping() -> Rows:
    yield "workload", "error", "heatwave: s", "baseline", "steps", "s", "speed-up"
    for name, errors in [("allen_cahn", (1e-6, 1e-3)), ("spot", (1e-6,)), ("top_hat", (1e-3,)),
                         ("burst", (1e-6, 1e-3))]:
        file = WORKLOADS / f"{name}.prm"
        got = measure("explicit", file) if name == "burst" else measure("implicit", file, errors[0] / 10)
        for error in errors:
            entries: Entries = {"Time/Tolerance": error, "Checkpoint/At end": "false"}
            ours = solve(entries, file, repeats=REPEATS)["seconds"]["solve"]
            for scheme, count in (("bdf2", 200), ("l1", 200), ("explicit", 1000)):
                if f"{scheme}_{count}" not in got:
                    continue
                coarse, fine = got[f"{scheme}_{count}"], got[f"{scheme}_{2 * count}"]
                steps = steps_for(error, count, coarse[0], fine[0])
                setup, step, history = (0, fine[1] / (2 * count), 0) if scheme == "explicit" else got["costs"]
                theirs = setup + steps * (step + history)
                yield name, f"{error:.0e}", f"{ours:.1f}", scheme, round(steps), f"{theirs:.1f}", f"{theirs / ours:.1f}"


def heat_stepping() -> Rows:
    yield "workload", "heatwave: s", "BDF2: passes", "steps", "s", "speed-up"
    for name, count in (("chip", 400), ("weld", 120)):
        file = WORKLOADS / f"{name}.prm"
        got, options = measure("heat", file, count), []
        for passes in range(1, 1 + len(got) // 2):
            coarse, fine = got[f"passes_{passes}_{count}"], got[f"passes_{passes}_{2 * count}"]
            steps, step = steps_for(1e-4, count, coarse[0], fine[0]), (fine[1] - coarse[1]) / count
            if fine[0] < coarse[0]:
                options.append((fine[1] + (steps - 2 * count) * step, passes, round(steps)))
        theirs, passes, steps = min(options)
        ours = solve({"Checkpoint/At end": "false"}, file, repeats=REPEATS)["seconds"]["solve"]
        yield name, f"{ours:.1f}", passes, steps, f"{theirs:.1f}", f"{theirs / ours:.1f}"


def flash() -> Rows:
    yield "refinements", "nodes", "s"
    for level in (5, 6):
        run = solve({"Space/Tolerance": "none", "Mesh/Global refinements": level},
                    ROOT / "parameter_files/cookbook/flash.prm", repeats=REPEATS)
        yield level, f"{run['nodes']:,}", f"{run['seconds']['total']:.2f}"


def variation(seed: int) -> tuple[str, Entries, float, int]:
    """A smaller job like one of the workloads: its name, entries, tolerance and number of output times."""
    draw = random.Random(seed)
    name, end, entries = [
        ("chip", 20, {"Mesh/Global refinements": 0, "Equation/Alpha": draw.choice([1, 1, 0.8]), "Equation/Source":
                      f"2e9*(material == chip)*(mod(t, {draw.randint(4, 9)}) < {draw.randint(1, 3)})"}),
        ("graded", 1, {"Space/Degree": 2, "Equation/Alpha": draw.choice([1, 0.7, 1.2]),
                       "Mesh/Transform": "; ".join(f"0.03*{x}^{draw.uniform(2, 4):.2f}" for x in "xyz")}),
        ("weld", 3, {"Mesh/Global refinements": 1, "Equation/Conductivity": f"12 + {draw.uniform(0, 0.02):.4f}*u"}),
        ("spot", 1, {"Mesh/Global refinements": 5, "Equation/Alpha": draw.choice([0.7, 1, 1.2, 1.6]),
                     "Output/Probes": "0.35, 0.5; 0.7, 0.52"}),
        ("allen_cahn", 10, {"Mesh/Global refinements": 5, "Equation/Alpha": draw.choice([0.5, 0.7, 1]),
                            "Output/Probes": "0.5, 0.7; 0.75, 0.5"})][seed % 5]
    return name, {**entries, "End time": end, "Checkpoint/At end": "false"}, 10. ** -draw.randint(3, 5), draw.choice(
        [4, 12, 40])


def cliffs() -> Rows:
    """Each time is against that of the job as it stands. Given slabs count if their probes meet the tolerance."""
    yield "job", "tolerance", "times", "s", "10 times as loose", "half the times", "against the best manual choice"
    for seed in range(30):
        name, entries, tolerance, n_times = variation(seed)

        def timed(changes: Entries, count: int = n_times, limit: float = 60) -> tuple[float, list[float]]:
            times = ", ".join(f"{entries['End time']}*{k + 1}/{count}" for k in range(count))
            with tempfile.TemporaryDirectory() as folder:
                run = solve({**entries, "Time/Tolerance": tolerance, "Output/Times": times, **changes},
                            WORKLOADS / f"{name}.prm", repeats=REPEATS, limit=limit, directory=Path(folder))
                rows = (Path(folder) / "probes.csv").read_text().split()[1:] if run else []
            return run["seconds"]["total"] if run else math.inf, [float(row.split(",")[-1]) for row in rows]

        (plain, _), (_, exact) = timed({}), timed({"Time/Tolerance": tolerance / 30})
        limit, allowed = 1 + plain, tolerance * (max(exact) - min(exact))
        manual = [timed({"Solver/Preconditioner": kind}, limit=limit)[0] for kind in ("schur", "shifted", "multigrid")]
        for n, slabs in ((2, 200), (4, 24), (6, 12)):
            seconds, values = timed({"Time/Basis size": n, "Time/Slabs": slabs, "Time/Graded layers": 2,
                                     "Solver/Tolerance": tolerance / 100}, limit=limit)
            manual += [seconds] * all(abs(a - b) <= allowed for a, b in zip(values, exact))
        ratios = timed({"Time/Tolerance": 10 * tolerance})[0] / plain, timed({}, n_times // 2)[0] / plain
        yield name, f"{tolerance:g}", n_times, f"{plain:.2f}", *(f"{r:.2f}" for r in (*ratios, plain / min(manual)))


def ranks() -> Rows:
    yield "job", "ranks", "s", "iterations", "MB for each rank"
    rod: Entries = {"Dimension": 1, "Equation/Alpha": "0.51 : 0.01 : 0.9", "Equation/Source": "u - u^3",
                    "Equation/Initial value": "cos(9*x)", "Equation/Conductivity": 1e-3, "End time": 20,
                    "Mesh/Global refinements": 9}
    for count in (1, 2):
        yield "40 alphas in 1D", count, f"{solve(rod, ranks=count, repeats=REPEATS)['seconds']['total']:.1f}", "", ""
    with tempfile.TemporaryDirectory() as folder:
        mesh = shutil.copy(WORKLOADS / "chip.msh", folder)
        for _ in range(3):
            subprocess.run(["gmsh", mesh, "-refine", "-bin", "-o", mesh], check=True, capture_output=True)
        many: Entries = {"Mesh/File": mesh, "Mesh/Global refinements": 0, "Space/Degree": 1, "End time": 0.5,
                         "Output/Times": 0.5, "Time/Basis size": 2, "Solver/Preconditioner": "multigrid",
                         "Solver/Tolerance": 1e-6}
        for count in (1, 16):
            run = solve(many, WORKLOADS / "chip.prm", ranks=count)
            yield (f"{run['cells']:,} tetrahedra", count, f"{run['seconds']['total']:.0f}", run["iterations"],
                   round(run["peak_memory_mb"] / count))


def fit() -> Rows:
    yield "one run: s", "fit: s", "solves", "ratio"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([BUILD / "heatwave", WORKLOADS / "pulse.prm", "-q", "--set", "Output/Field format=none"],
                       cwd=folder, check=True)
        one = solve({}, WORKLOADS / "pulse.prm", repeats=3)
        fitted = solve({"Fit/Data": f"{folder}/output/probes.csv", "Fit/Unknowns": "alpha; k", "Equation/Alpha": 1.3,
                        "Equation/Function constants": "k=0.6"}, WORKLOADS / "pulse.prm")
    times = one["seconds"]["total"], fitted["seconds"]["total"]
    yield *(f"{seconds:.2f}" for seconds in times), fitted["fit"]["solves"], f"{times[1] / times[0]:.1f}"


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
    """For each workload, against the slabs and the solver that someone who has tried many would name."""
    yield "workload", "auto: s", "named slabs and solver: s", "ratio"
    for name, n, slabs, layers, solver, residual in [
            ("pulse", 16, 1, 3, "auto", 1e-7), ("spot", 12, 8, 0, "schur", 1e-6), ("top_hat", 4, 32, 0, "schur", 1e-4),
            ("burst", 24, 20, 0, "auto", 1e-6), ("cube", 8, 2, 1, "multigrid", 1e-6)]:
        manual: Entries = {"Time/Basis size": n, "Time/Slabs": slabs, "Time/Graded layers": layers,
                           "Solver/Preconditioner": solver, "Solver/Tolerance": residual}
        file = WORKLOADS / f"{name}.prm"
        chosen, named = (solve(entries, file, repeats=5 if name == "pulse" else 2)["seconds"]["total"]
                         for entries in (dict[str, object](), manual))
        yield name, f"{chosen:.2f}", f"{named:.2f}", f"{chosen / named:.1f}"


TABLES: dict[str, Callable[[], Rows]] = {
    "paper": paper,
    "contour": lambda: against("contour", 1e-8, SMOOTH),
    "quadrature": lambda: against("quadrature", 1e-6, SMOOTH),
    "hard-contour": lambda: against("contour", 1e-8, HARD),
    "hard-quadrature": lambda: against("quadrature", 1e-6, HARD[:3]),
    "rough-quadrature": lambda: against("quadrature", 1e-3, HARD),
    "multigrid": multigrid, "scaling": scaling, "history": history, "convergence": convergence, "noise": noise,
    "auto": auto, "workloads": workloads, "stepping": stepping, "two-orders": two_orders, "fit": fit,
    "sweep": sweep, "estimate": estimate, "tolerance": tolerance, "fields": fields,
    "heat-stepping": heat_stepping, "flash": flash, "cliffs": cliffs, "ranks": ranks,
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
