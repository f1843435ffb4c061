"""Exit 0 means that the answer is right."""

import math
import signal
import subprocess
import time

import pytest
from conftest import STRING

POINT = {"Dimension": 1, "Mesh/Global refinements": 0, "Equation/Alpha": 1, "Output/Probes": 0.5,
         "Output/Field format": "none"}


@pytest.mark.parametrize("through_u", ["", " + 1e-300*u"])
@pytest.mark.parametrize("source, integral", [
    ("1e7 * (t > 0.6 && t < 0.6 + 1e-7)", 1), ("1e5 * (mod(t, 0.1) < 1e-6)", 1),
    ("exp(-((t - 0.37)/1e-6)^2) / 1e-6", math.sqrt(math.pi)), ("exp(-t/1e-8) / 1e-8", 1)])
def test_no_pulse_is_missed(heatwave, source, integral, through_u):
    result = heatwave({**POINT, "Equation/Source": source + through_u})
    assert ("on the way" in result.out) == bool(through_u) and result.column() == pytest.approx([integral], rel=2e-6)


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
