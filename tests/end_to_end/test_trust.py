"""Exit 0 means that the answer is right."""

import math
import os
import random
import signal
import subprocess
import time

import numpy as np
import pytest
from conftest import STRING
from oracle import REAL, Rod, invert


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


@pytest.mark.parametrize("seed", range(int(os.environ.get("HEATWAVE_RANDOM_PROBLEMS", 12))))
def test_a_random_rod_is_within_its_tolerance_or_says_so(heatwave, record_property, seed):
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
    for stop in stops:
        result = heatwave({**entries, "End time": stop, "Output/Times": ", ".join(str(t) for t in times if t <= stop)},
                          *["--resume"] * (stop != stops[0]), status=None)
        record_property("status", result.status)
        if result.status != 0:
            assert result.status == 3 and "Tolerance" in result.err, result.err
            return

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
    scale = max(np.abs(exact(t)).max() for t in peaks)
    error = float(np.abs(np.reshape(result.column(), (len(times), -1)) - [exact(t) for t in times]).max() / scale)
    record_property("share", error / tolerance)
    assert error < tolerance


POINT = {"Dimension": 1, "Mesh/Global refinements": 0, "Equation/Alpha": 1, "Output/Probes": 0.5,
         "Output/Field format": "none"}


@pytest.mark.parametrize("through_u", ["", " + 0*u"])
@pytest.mark.parametrize("source, integral", [
    ("1e7 * (t > 0.6 && t < 0.6 + 1e-7)", 1), ("1e5 * (mod(t, 0.1) < 1e-6)", 1),
    ("exp(-((t - 0.37)/1e-6)^2) / 1e-6", math.sqrt(math.pi)), ("exp(-t/1e-8) / 1e-8", 1)])
def test_no_pulse_is_missed(heatwave, source, integral, through_u):
    assert heatwave({**POINT, "Equation/Source": source + through_u}).column() == pytest.approx([integral], rel=2e-6)


def test_a_singular_source_keeps_its_start(heatwave):
    assert heatwave({**POINT, "Equation/Source": "t^-0.95"}).column() == pytest.approx([20], rel=1e-6)


def test_a_source_between_the_quadrature_points_is_pointed_out(heatwave):
    for source in ("abs(x - 0.41) < 1e-6", "t * (abs(x - 0.41) < 1e-6)"):
        assert "0 wherever it was sampled" in heatwave({**POINT, "Equation/Source": source}).err


def test_the_variance_of_a_long_run_is_the_stationary_one(heatwave):
    # Between fixed ends it is x (1 - x) / 2, which linear elements give exactly at their nodes.
    result = heatwave({**STRING, "Equation/Alpha": 1, "End time": 1e5, "Space/Degree": 1, "Mesh/Global refinements": 6,
                       "Noise/Type": "white", "Noise/Strength": 1, "Noise/Samples": 0, "Output/Probes": "1/64; 0.5"})
    assert result.column("variance", "statistics.csv") == pytest.approx([63 / 64 / 128, 1 / 8], rel=1e-5)


def test_a_signal_ends_a_long_slab_within_seconds(heatwave):
    stalling = {"Equation/Alpha": 2, "End time": 50, "Equation/Initial value": "x < 0.3", "Time/Basis size": 24,
                "Solver/Preconditioner": "gamma", "Solver/Maximum iterations": 1000000, "Mesh/Global refinements": 6}
    with subprocess.Popen(heatwave.command(stalling), cwd=heatwave.folder, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        next(line for line in process.stdout if "Preconditioner" in line)
        time.sleep(0.2)
        process.send_signal(signal.SIGTERM)
        assert "Stopped at t = 0, with a checkpoint" in process.communicate()[1]
