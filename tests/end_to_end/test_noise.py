"""The stochastic equation."""

import base64
import math
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import STRING

MODES = {**STRING, "Noise/Type": "modes", "Noise/Modes": "sin(pi*x); 0.5*sin(2*pi*x)", "Noise/Strength": 0.5}


def statistics(result, name):
    return np.array(result.column(name, "statistics.csv"))


def test_the_exact_variance(heatwave):
    result = heatwave({**MODES, "Noise/Samples": 0, "Output/Times": 0.5, "Output/Probes": "0.2; 0.5"})
    assert statistics(result, "variance") == pytest.approx([0.0154505957487566, 0.0338798001528655], abs=1e-8)


def test_white_noise_tends_to_the_brownian_bridge(heatwave):
    result = heatwave({**STRING, "Equation/Alpha": 1, "End time": 2, "Noise/Type": "white", "Noise/Strength": 2,
                       "Noise/Samples": 0, "Output/Probes": "0.25; 0.5"})
    assert statistics(result, "variance") == pytest.approx([4 * x * (1 - x) / 2 for x in (0.25, 0.5)], rel=1e-5)


@pytest.mark.parametrize("dimension, refinements, bound", [(1, 7, 1e-3), (2, 6, 0.02)])
def test_the_matern_field_has_unit_variance(heatwave, dimension, refinements, bound):
    result = heatwave({"Dimension": dimension, "Mesh/Global refinements": refinements, "Equation/Conductivity": 1e-12,
                       "Noise/Type": "correlated", "Noise/Strength": 1, "Noise/Samples": 0,
                       "Output/Probes": ", ".join(["0.5"] * dimension), "Output/Field format": "none"})
    assert statistics(result, "variance") == pytest.approx([1], abs=bound)


@pytest.mark.parametrize("entries", [
    MODES, {**MODES, "Noise/Increments": "uniform", "Noise/Route": "load", "Equation/Alpha": 0.7},
    {**STRING, "Noise/Type": "correlated", "Noise/Correlation length": 0.3, "Space/Degree": 1},
    {**STRING, "Noise/Type": "white", "Space/Degree": 1, "Mesh/Global refinements": 3}])
def test_samples_agree_with_the_exact_moments(heatwave, entries):
    count = 4000
    result = heatwave({**entries, "Noise/Samples": count, "Noise/Steps": 1000, "Output/Times": "0.4567, 1"})
    variance = statistics(result, "variance")
    assert statistics(result, "sample_variance") == pytest.approx(variance, rel=3.5 * math.sqrt(2 / count))
    deviation = statistics(result, "sample_mean") - statistics(result, "mean")
    assert np.all(np.abs(deviation) < 3.5 * statistics(result, "standard_error"))


@pytest.mark.parametrize("kind", ["modes", "correlated", "white"])
def test_a_path_depends_on_the_seed_alone(heatwave, kind):
    entries = {"Noise/Type": kind, "Noise/Modes": "x; x*y" if kind == "modes" else "", "Noise/Steps": 20,
               "Mesh/Global refinements": 2, "Boundary/Dirichlet": "0: 0", "Output/Probes": "0.3, 0.6",
               "Output/Line": "0.3, 0.6; 1, 1", "Output/Line points": 2, "Output/Times": "0.33, 1"}
    first = heatwave(entries)
    path = first.column()
    assert first.column(file="line.csv")[::2] == pytest.approx(path, abs=1e-9)
    assert heatwave({**entries, "Noise/Samples": 9}, ranks=3).column() == pytest.approx(path, abs=1e-7)
    assert heatwave({**entries, "Noise/Seed": 2}).column() != pytest.approx(path, abs=1e-4)
    assert ("no finite variance" in first.err) == (kind == "white")


@pytest.mark.parametrize("kind", ["modes", "correlated", "white"])
def test_the_variance_field_agrees_with_the_probes(heatwave, kind):
    result = heatwave({**MODES, "Noise/Type": kind, "Noise/Samples": 0, "Space/Degree": 1, "Output/Probes": 0.5,
                       "Output/Field format": "vtu"})
    array = ElementTree.parse(result.directory / "solution/solution_00000.vtu").find(".//*[@Name='variance']")
    field = np.frombuffer(zlib.decompress(base64.b64decode(array.text.strip()[24:])), np.float64)
    assert field[len(field) // 2] == pytest.approx(statistics(result, "variance")[0], rel=1e-5)


def test_strength_zero_is_deterministic(heatwave):
    plain = heatwave(STRING).column()
    assert heatwave({**MODES, "Noise/Strength": 0}).column() == plain
    assert heatwave({**STRING, "Noise/Type": "white", "Noise/Strength": 0}).column() == plain


def test_the_fluxes_are_those_without_noise(heatwave):
    entries = {**STRING, "Equation/Alpha": 1, "End time": 0.1, "Output/Fluxes": 0}
    result = heatwave({**entries, "Noise/Type": "modes", "Noise/Modes": "sin(pi*x)", "Noise/Steps": 10})
    assert result.column("flux_0", "integrals.csv") == pytest.approx([-np.pi * np.exp(-0.1 * np.pi ** 2)], rel=1e-5)
