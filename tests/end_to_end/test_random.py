"""Random problems against independent solutions: none misses its tolerance in silence, and next to none gives up.

`pytest -s` shows the tallies, and `-k terms` or `-k rods` picks one kind. These variables of the environment count:

    HEATWAVE_RANDOM_PROBLEMS=500   how many problems of each kind
    HEATWAVE_RANDOM_SEEDS=3,17     these alone, each with its command line and its log
    HEATWAVE_RANDOM_CACHE=folder   keeps the oracles' results
    HEATWAVE_RANDOM_WORKERS=2      how many problems at once
"""

import hashlib
import inspect
import math
import os
import pickle
import random
import shlex
import statistics
import subprocess
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import ode_oracle
import oracle
import random_terms
from conftest import Heatwave, Result
from oracle import REAL, Rod, invert

SEEDS = [int(seed) for seed in os.environ.get("HEATWAVE_RANDOM_SEEDS", "").replace(",", " ").split()]
ON_THIS_MESH = {"Space/Estimate": "false"}  # The oracles solve the same few cells.
PATIENCE = 60  # Seconds for a run. Most take less than one.


@dataclass
class Case:
    theme: str
    runs: list  # The entries of each. All but the first resume.
    exact: np.ndarray  # By time and node.
    lowest: float
    highest: float

    def error_bounds(self):
        """What a run may err by if it is silent, and if it warns."""
        tolerance, size = self.runs[0]["Time/Tolerance"], max(-self.lowest, self.highest)
        aim = max(tolerance * min(size, self.highest - self.lowest), random_terms.ROUNDING_FLOOR * size)
        return aim, tolerance * size


def terms_case(seed):
    theme, entries, *solution = random_terms.draw_and_solve(seed)
    return Case(theme, [entries], *solution)


def random_kernel(draw, end):
    """Its entries, its transform and its highest order."""
    alpha, low = draw.choice([1, draw.uniform(0.2, 1.8), draw.uniform(0.2, 1.8)]), draw.uniform(0.3, 0.9)
    tau = end * 10 ** draw.uniform(-4, 0)
    high = max(alpha, 1)
    return draw.choice(3 * [({"Equation/Alpha": alpha}, lambda s: s ** -REAL(alpha), alpha)] + [
        ({"Equation/Kernel": "expression", "Equation/Kernel expression": text}, transform, order)
        for text, transform, order in [
            (f"t^({low}-1)*exp(-t/{tau})/gamma({low})", lambda s: (s + 1 / REAL(tau)) ** -REAL(low), 1),
            (f"1 + 5*exp(-t/{tau})", lambda s: 1 / s + 5 / (s + 1 / REAL(tau)), 1),
            (f"1 + (t/{tau})^({high}-1)/gamma({high})", lambda s: 1 / s + tau * (s * tau) ** -REAL(high), high)]])


def rod_case(seed):
    draw = random.Random(seed)

    def magnitude(lowest, highest):
        return 10 ** draw.uniform(lowest, highest)

    length, end, offset = magnitude(-6, 3), magnitude(-6, 6), draw.choice([0, 300])
    grading, tolerance, is_held = draw.choice([1, 1, 2, 4]), magnitude(-9, -3), draw.random() < 0.5
    entries, kernel, order = random_kernel(draw, end)
    reach = float(invert(lambda s: kernel(s) / s, end, order))  # The integral of the kernel.
    x = length * np.linspace(0, 1, 17) ** grading
    material = (np.arange(16) >= draw.randrange(2, 15)).astype(int)
    density = magnitude(-3, 7) * np.array([1, draw.choice([1, magnitude(-8, 8)])])
    typical = density[0] * length ** 2 / reach * magnitude(-3, 1)
    conductivity = typical * np.array([1, draw.choice([1, magnitude(-8, 8)])])
    initial, left = np.array([draw.uniform(-5, 5), draw.uniform(-5, 5)]), draw.uniform(-5, 5)
    width = end * magnitude(-6, -1)
    starts = sorted(draw.choice([0, draw.uniform(0, 0.8 * end)]) for _ in range(draw.randrange(3)))
    power = 5 * density[0] / max(float(invert(lambda s: kernel(s) / s, t, order)) * (1 if t == width else width / end)
                                 for t in (width, end))
    times = sorted({end, *(end * magnitude(-3, 0) for _ in range(draw.choice([1, 3, 12])))})

    def by_material(values):
        return f"if(material == 0, {float(values[0])}, {float(values[1])})"

    pulses = " + ".join(f"(t > {start} && t < {start + width})" for start in starts) or "0"
    entries |= {"Dimension": 1, "Space/Degree": 1, "Mesh/Transform": f"{length} * x^{grading}",
                "Mesh/Material": f"x > {x[material.argmax()]}", "Equation/Density": by_material(density),
                "Equation/Conductivity": by_material(conductivity), "Time/Tolerance": tolerance,
                "Equation/Initial value": by_material(offset + initial), "Output/Field format": "none",
                "Equation/Source": f"{power} * (material == 0) * ({pulses})" if starts else 0,
                "Boundary/Dirichlet": f"0: {offset + left}" if is_held else "", "Checkpoint/At end": "true",
                "Output/Probes": "; ".join(map(str, x))}
    stops = draw.choice([[end], [end], [times[-2], end]])
    runs = [{**entries, "End time": stop, "Output/Times": ", ".join(str(t) for t in times if t <= stop)}
            for stop in stops]

    rod = Rod(x, density[material], conductivity[material], kernel, is_held)

    def exact(t):
        load = rod.load((density * initial)[material])[:, None]
        u = offset + invert(lambda s: rod.solve(s, load / s, left / s), t, order)
        for switch, sign in [(start + shift, sign) for start in starts for shift, sign in ((0, 1), (width, -1))]:
            if t > switch:
                u += sign * invert(lambda s: rod.solve(s, power * rod.load(material == 0)[:, None] * kernel(s) / s, 0),
                                   REAL(t) - REAL(switch), order)
        return u

    peaks = [1e-20 * end, *(start + width for start in starts), *np.geomspace(1e-6 * end, end, 12), *times]
    extremes = np.array([exact(t) for t in peaks])
    return Case("rod", runs, extremes[-len(times):], float(extremes.min()), float(extremes.max()))


def cached(make_case, seed):
    """The case, from the cache if there is one. A change to the code that makes cases leaves the old ones unused."""
    if not (folder := os.environ.get("HEATWAVE_RANDOM_CACHE")):
        return make_case(seed)
    code = "".join(map(inspect.getsource, [oracle, ode_oracle, random_terms, random_kernel, make_case]))
    file = Path(folder) / f"{make_case.__name__}_{hashlib.sha256(code.encode()).hexdigest()[:12]}_{seed}.pickle"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(f".{os.getpid()}")
        unfinished.write_bytes(pickle.dumps(make_case(seed)))
        unfinished.replace(file)
    return pickle.loads(file.read_bytes())


@dataclass
class Outcome:
    seed: int
    theme: str
    status: int | str = 0
    seconds: float = 0
    commands: str = ""
    log: str = ""
    complaint: str = ""
    work: Counter = field(default_factory=Counter)
    share: float = math.nan  # The error over the allowed error.
    share_of_limit: float = math.nan  # The error over the tolerance times the largest abs(u).

    @property
    def warns(self):
        """A warning about the input is no excuse for an error."""
        return self.status == 0 and any("Warning" in line and "wherever it was sampled" not in line
                                        and "has no effect" not in line for line in self.log.splitlines())

    @property
    def is_silent_miss(self):
        return self.status == 0 and not (self.share_of_limit if self.warns else self.share) <= 1

    @property
    def is_marched(self):
        return "chosen on the way" in self.log

    def __str__(self):
        verdict = (f"exit {self.status}" if self.status != 0 else
                   f"{self.share:.2g} of the allowed error, {self.share_of_limit:.2g} by the largest abs(u)")
        return f"seed {self.seed} ({self.theme}, {self.seconds:.1f} s): {verdict}. {self.complaint}".strip()


def attempt(make_case, folder, seed):
    case, heatwave = cached(make_case, seed), Heatwave(folder / str(seed))
    heatwave.folder.mkdir()
    outcome = Outcome(seed, case.theme)
    for entries in case.runs:
        resume = ["--resume"] * (entries is not case.runs[0])
        command, start = heatwave.command({**entries, **ON_THIS_MESH}, *resume), time.monotonic()
        try:
            process = subprocess.run(command, cwd=heatwave.folder, capture_output=True, text=True, timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            process = subprocess.CompletedProcess(command, "never", "", "")
        outcome.seconds += time.monotonic() - start
        outcome.commands += shlex.join(command) + "\n"
        outcome.log += process.stdout + process.stderr
        outcome.status, outcome.complaint = process.returncode, process.stderr.strip().rpartition("\n")[2]
        if outcome.status != 0:
            return outcome

    result = Result(process, heatwave.folder / "out")
    outcome.work = Counter({key: result.summary().get(key, 0) for key in ("slabs", "rejected_slabs", "restarts")})
    values = np.reshape(result.column(), case.exact.shape)
    error, (aim, limit) = float(abs(values - case.exact).max()), case.error_bounds()
    outcome.share, outcome.share_of_limit = error / aim, error / limit
    return outcome


class Tally:
    def __init__(self, make_case, folder, default_count):
        seeds = SEEDS or range(int(os.environ.get("HEATWAVE_RANDOM_PROBLEMS", default_count)))
        run, workers = partial(attempt, make_case, folder), int(os.environ.get("HEATWAVE_RANDOM_WORKERS", 1))
        with ProcessPoolExecutor(workers) as pool:
            self.outcomes = list((pool.map if workers > 1 else map)(run, seeds))
        self.misses = [outcome for outcome in self.outcomes if outcome.is_silent_miss]
        self.warnings = [outcome for outcome in self.outcomes if outcome.warns]
        self.refusals = [outcome for outcome in self.outcomes if outcome.status == 3]
        self.failures = [outcome for outcome in self.outcomes if outcome.status not in (0, 3)]

    def percent(self, number):
        return number * len(self.outcomes) / 100

    def lines(self):
        if SEEDS:
            yield from (f"{outcome.commands}{outcome.log}{outcome}\n" for outcome in self.outcomes)
        exits = Counter(f"exit {outcome.status}" for outcome in self.outcomes)
        yield f"{len(self.outcomes)} problems: " + ", ".join(f"{exits[name]} {name}" for name in sorted(exits))
        work = sum((outcome.work for outcome in self.outcomes), Counter())
        yield "In all: " + ", ".join(f"{count} {name}" for name, count in work.items())
        slowest = sorted(self.outcomes, key=lambda outcome: -outcome.seconds)[:3]
        for title, outcomes in [("Silent misses", self.misses), ("Exit 3", self.refusals), ("Warnings", self.warnings),
                                ("Other exits", self.failures), ("Slowest", slowest)]:
            yield f"{title}: {len(outcomes)}"
            yield from (f"  {outcome}" for outcome in outcomes)
        for title, is_marched in [("marched", True), ("planned", False)]:
            if shares := [run.share for run in self.outcomes if run.status == 0 and run.is_marched == is_marched]:
                yield (f"Error over allowed error in {len(shares)} {title} runs: "
                       f"median {statistics.median(shares):.2g}, largest {max(shares):.2g}")

    def check(self, excused=()):
        print("", *self.lines(), sep="\n")
        at_most(0, self.misses, "missed their tolerance in silence")
        at_most(0, self.failures, "were rejected, crashed or did not end")
        at_most(self.percent(1), [outcome for outcome in self.refusals if outcome not in excused], "gave up")


def at_most(limit, outcomes, fault):
    seeds = [outcome.seed for outcome in outcomes]
    assert len(seeds) <= limit, f"The seeds {seeds} {fault}."


def test_random_terms_are_within_their_tolerance(tmp_path):
    tally = Tally(terms_case, tmp_path, default_count=len(random_terms.THEMES))
    tally.check()
    at_most(math.ceil(tally.percent(5)), tally.warnings, "settled for a warning")


def test_random_rods_are_within_their_tolerance_unless_rounding_forbids(tmp_path):
    # Their materials differ by up to eight orders of magnitude, so 5% may blame rounding.
    tally = Tally(rod_case, tmp_path, default_count=10)
    rounded = [outcome for outcome in tally.refusals if "rounding" in outcome.complaint.lower()]
    tally.check(excused=rounded)
    at_most(math.ceil(tally.percent(5)), rounded, "blamed rounding")
