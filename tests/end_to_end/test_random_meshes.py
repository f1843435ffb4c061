"""Random problems with closed forms: a tolerance in space is met, and without one a large error is warned of.

`pytest -s` shows the tally. The variables of test_random.py count here too, but for the cache.
"""

import os
import shlex
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from closed_forms import draw_problem
from conftest import Heatwave

SEEDS = [int(seed) for seed in os.environ.get("HEATWAVE_RANDOM_SEEDS", "").replace(",", " ").split()]
MOST_NODES = {"wave": 15000, "drift": 8000}  # Else 60,000. What travels takes minutes on as many.


@dataclass
class Outcome:
    seed: int
    theme: str
    tolerance: float
    status: int
    error: float
    estimate: float
    is_bound: bool
    has_warned: bool
    seconds: float
    is_at_limit: bool = False


def run_both(folder, seed):
    (folder / str(seed)).mkdir()
    heatwave = Heatwave(folder / str(seed))
    problem, tolerance = draw_problem(seed)
    if problem.triangles:
        (heatwave.folder / "mesh.inp").write_text(problem.triangles)
        problem.entries["Mesh/File"] = heatwave.folder / "mesh.inp"
    outcomes = []
    for more in {}, {"Space/Tolerance": tolerance, "Space/Maximum nodes": MOST_NODES.get(problem.theme, 60000)}:
        entries = {**problem.entries, "Time/Tolerance": min(1e-6, tolerance / 100), **more}
        start = time.monotonic()
        result = heatwave(entries, status=None)
        if SEEDS:
            print(shlex.join(heatwave.command(entries)), result.out, result.err, sep="\n")
        if result.status == 2 and "the region holds none" in result.err and not more:
            outcomes.append(Outcome(seed, problem.theme, 0, 0, 1, 1, True, True, 0))
            continue
        assert result.status in (0, 3), f"seed {seed}: {result.err}"
        summary = result.summary()
        outcomes.append(Outcome(
            seed, f"{problem.theme} in {entries['Dimension']}D", more.get("Space/Tolerance", 0), result.status,
            problem.error(result.column(problem.column, problem.file)), summary["space_error_estimate"],
            summary["space_error_is_bound"], "too coarse" in result.err, time.monotonic() - start,
            "Maximum nodes" in result.err))
    return outcomes


def spread_of(ratios):
    return "none" if not ratios else ", ".join(
        f"{name} {np.quantile(ratios, share):.2g}"
        for name, share in (("least", 0), ("5%", 0.05), ("median", 0.5), ("95%", 0.95), ("largest", 1)))


def test_the_error_in_space_is_told_and_met(tmp_path):
    seeds = SEEDS or range(int(os.environ.get("HEATWAVE_RANDOM_PROBLEMS", 18)))
    with ProcessPoolExecutor(int(os.environ.get("HEATWAVE_RANDOM_WORKERS", 1))) as pool:
        plain, refined = zip(*pool.map(partial(run_both, tmp_path), seeds))
    bad, good = [run for run in plain if run.error > 0.03], [run for run in plain if run.error < 1e-3]
    unwarned, alarmed = [run for run in bad if not run.has_warned], [run for run in good if run.has_warned]
    given_up = [run for run in refined if run.status == 3 and not run.is_at_limit]
    missed = [run for run in refined if run.status == 0 and run.error > run.tolerance]
    print(f"\nWithout a tolerance: {len(bad)} errors above 3%, {len(unwarned)} of them without a warning; "
          f"{len(good)} below 0.1%, {len(alarmed)} of them with one.")
    for is_bound, name in (False, "Estimate"), (True, "Bound"):
        ratios = [run.estimate / run.error for run in plain if run.is_bound == is_bound and 1e-5 < run.error < 0.3]
        print(f"{name} over error, in {len(ratios)} runs: {spread_of(ratios)}")
    print(f"With one: {len(missed)} silent misses, of {len(refined)}. Status 3: {len(given_up)}, and at the limit of "
          f"nodes {sum(run.is_at_limit for run in refined)}. Error over "
          f"tolerance: {spread_of([run.error / run.tolerance for run in refined if run.status == 0])}")
    print(f"Seconds: median {statistics.median(run.seconds for run in refined):.1f}; slowest:",
          *sorted(refined, key=lambda run: run.seconds)[-3:], "Noted:", *unwarned, *alarmed, *given_up, *missed,
          sep="\n")
    assert not unwarned and not missed
    assert len(alarmed) <= 0.05 * len(good) and len(given_up) <= 0.03 * len(refined)
