"""Terms with their own kernels, geometry, tables, integrals and fluxes."""

import math

import numpy as np
import pytest
from conftest import STRING, gmsh
from oracle import invert

TIGHT = {"Time/Tolerance": 1e-8}
BALL = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 0.01, 0.01, 0.01}; MeshSize{:} = 0.006;' \
    "Physical Volume(1) = {1}; Physical Surface(1) = {1}; Physical Surface(2) = {2}; Physical Surface(3) = {3:6};"


def test_nafems_t3(heatwave):
    result = heatwave({**STRING, "Mesh/Arguments": "0 : 0.1 : true", "Equation/Alpha": 1, "End time": 32,
                       "Equation/Initial value": 0, "Equation/Conductivity": 35, "Equation/Density": "7200 * 440.5",
                       "Boundary/Dirichlet": "0: 0; 1: 100*sin(pi*t/40)", "Output/Probes": 0.08})
    assert result.column() == pytest.approx([36.6031], abs=1e-4)


@pytest.mark.parametrize("kernel, ranks", [
    ({"Equation/Alpha": 0.6}, 1), ({"Equation/Alpha": "if(material == 0, 1.5, 0.8)"}, 3),
    ({"Equation/Kernel": "expression", "Equation/Kernel expression": "1 - exp(-t/0.3)"}, 1),
    ({"Equation/Alpha": 1.2, "Equation/Conductivity": "u/10"}, 3)])
def test_stored_heat_equals_fluxes_and_sources(heatwave, tmp_path, kernel, ranks):
    nodes, weights = np.polynomial.legendre.leggauss(24)
    roots = (nodes + 1) / 2  # The fluxes are smooth in the root of t.
    result = heatwave({"Dimension": 3, "Mesh/File": gmsh(tmp_path, BALL, "-3"), "Mesh/Material": "y > 0.005",
                       "Equation/Memory": "flux", "Equation/Density": 2e6, "Equation/Conductivity": 30, **kernel,
                       "Equation/Initial value": 300, "Equation/Source": "1e8 * t",
                       "Boundary/Dirichlet": "1: 300 + 50*t^2", "Boundary/Neumann": "2: 1e5 * t",
                       "Boundary/Robin coefficient": "2, 3: 1e3", "Boundary/Robin ambient": "2, 3: 300 - 20*t",
                       "Output/Integrals": "stored: 2e6 * (u - 300)", "Output/Fluxes": "1, 2, 3", **TIGHT,
                       "Output/Times": ", ".join(map(str, [*roots ** 2, 1])), "Output/Field format": "none"},
                      ranks=ranks)
    rate = sum(np.array(result.column(f"flux_{k}", "integrals.csv")[:-1]) for k in (1, 2, 3))
    assert result.column("stored", "integrals.csv")[-1] == pytest.approx(50 + (weights * roots) @ rate, abs=1e-8 * 700)


@pytest.mark.parametrize("entries, symbol, order", [
    ({"Equation/Alpha": 1.6, "Term 2/Alpha": 0.7, "Term 2/Conductivity": 0.2},
     lambda s: np.pi ** 2 * (s ** -1.6 + 0.2 * s ** -0.7), 1.6),
    ({"Equation/Alpha": 0.5, "Equation/Memory": "flux", "Equation/Reaction": 3},
     lambda s: np.pi ** 2 * s ** -0.5 + 3 / s, 1),
    ({"Equation/Alpha": 0.8, "Term 5/Alpha": 0.3, "Term 5/Reaction": 2, "Solver/Preconditioner": "multigrid"},
     lambda s: np.pi ** 2 * s ** -0.8 + 2 * s ** -0.3, 1)])
def test_a_mode_under_several_kernels(heatwave, entries, symbol, order):
    result = heatwave({**STRING, **TIGHT, **entries, "Output/Probes": 0.5, "Checkpoint/At end": "true"})
    resumed = heatwave({**STRING, **TIGHT, **entries, "Output/Probes": 0.5, "Checkpoint/At end": "true", "End time": 2},
                       "--resume")
    exact = [float(invert(lambda s: 1 / s / (1 + symbol(s)), t, order)) for t in (1, 2)]
    assert result.status == 0 and resumed.column() == pytest.approx(exact, abs=1e-8)


KERNEL = {"Equation/Kernel": "expression", "Equation/Function constants": "tau_q=0.3, tau_T=0.1, tau_s=0.2, "
          "tau_e=0.5, eta=0.6"}


# The entries of doc/models.md against the Laplace transform of each law as the literature writes it.
@pytest.mark.parametrize("entries, transform, order", [
    ({**KERNEL, "Equation/Kernel expression": "1 + (tau_T/tau_q - 1) * exp(-t/tau_q)"},
     lambda s: 1 / (s + np.pi ** 2 * (1 + 0.1 * s) / (1 + 0.3 * s)), 1.95),
    ({**KERNEL, "Equation/Kernel expression": "2*(1 - exp(-t/2)) + 1 - exp(-5*t)"},
     lambda s: 1 / (s + np.pi ** 2 * (1 / (s + 0.5) + 5 / (s + 5))), 1.95),
    ({"Equation/Alpha": 0.9, "Term 2/Alpha": 0.5, "Term 2/Reaction": 2, "Term 2/Source": "2*sin(pi*x)"},
     lambda s: (s ** -0.1 + 2 * s ** -0.6) / (s ** 0.9 + 2 * s ** 0.4 + np.pi ** 2), 1),
    ({"Equation/Alpha": 2, "Term 2/Alpha": 1.4, "Term 2/Conductivity": "0.1^0.6"},
     lambda s: s / (s ** 2 + np.pi ** 2 * (1 + (0.1 * s) ** 0.6)), 1.95),
    ({**KERNEL, "Equation/Kernel expression":
      "t + ((tau_e/tau_s)^eta - 1) * t * mittag_leffler(eta, 2, -(t/tau_s)^eta)"},
     lambda s: s / (s ** 2 + np.pi ** 2 * (1 + (0.5 * s) ** 0.6) / (1 + (0.2 * s) ** 0.6)), 1.95)],
    ids=["dual-phase lag", "Gurtin-Pipkin", "multi-term", "Kelvin-Voigt", "Zener"])
def test_the_manual_states_each_model(heatwave, entries, transform, order):
    result = heatwave({**STRING, **TIGHT, **entries, "Output/Probes": 0.5, "End time": 0.5})
    assert result.column() == pytest.approx([float(invert(transform, 0.5, order))], abs=1e-8)


@pytest.mark.parametrize("orders", ["0.5, 1.9", "1.9, 0.5"])
def test_schur_needs_few_iterations_whichever_order_comes_first(heatwave, orders):
    result = heatwave({**STRING, "Equation/Alpha": f"if(material == 0, {orders})", "Mesh/Material": "x > 0.5",
                       "End time": 0.1, "Time/Basis size": 8, "Solver/Preconditioner": "schur",
                       "Solver/Tolerance": 1e-8})
    assert result.summary()["iterations"] <= 15


def test_no_slab_is_shortened_for_rounding_noise(heatwave):
    result = heatwave({**STRING, "Equation/Alpha": "if(material == 0, 1.7, 0.6)", "Mesh/Material": "x > 0.5",
                       "Mesh/Global refinements": 7, "Equation/Initial value": 0, "Time/Tolerance": 1e-12,
                       "Boundary/Dirichlet": "0: (10*t)^4*exp(-10*t); 1: 0", "Output/Times": "0.4, 1"}, status=3)
    assert "Rounding" in result.err and result.summary()["slabs"] < 500


def test_drift(heatwave):
    result = heatwave({**STRING, **TIGHT, "Equation/Alpha": 0.7, "Equation/Drift": 4,
                       "Equation/Initial value": "exp(2*x) * sin(pi*x)", "Reference/Type": "expression",
                       "Reference/Expression": "exp(2*x) * sin(pi*x) * mittag_leffler(0.7, 1, -(pi^2 + 4)*t^0.7)"})
    assert result.summary()["errors"]["max"] < 1e-7
    assert "solution grow" in heatwave({**STRING, "Equation/Drift": 1}, "--validate").err


@pytest.mark.parametrize("alpha", [0.6, 2])
def test_open_ends_give_free_space(heatwave, alpha):
    result = heatwave({"Dimension": 1, "Equation/Alpha": alpha, "End time": 7, "Mesh/Arguments": "-5 : 5 : true",
                       "Space/Degree": 6, "Mesh/Global refinements": 5, "Equation/Initial value": "exp(-x^2)",
                       "Boundary/Open": "all", "Reference/Type": "gaussian"})
    assert result.summary()["errors"]["max"] < 1e-6


def test_the_variance_with_drift_agrees_between_modes_and_duality(heatwave):
    entries = {**STRING, "Equation/Alpha": 1, "Equation/Drift": 8, "Mesh/Global refinements": 2, "Noise/Type": "modes",
               "Noise/Samples": 0, "Output/Probes": 0.2}
    direct, dual = (heatwave({**entries, "Noise/Modes": modes}).column("variance", "statistics.csv")
                    for modes in ("x", "; ".join(["x/sqrt(65)"] * 65)))
    assert dual == pytest.approx(direct, rel=1e-4)


def test_a_sphere_with_a_point_source_keeps_its_heat(heatwave):
    result = heatwave({"Dimension": 1, "Mesh/Symmetry": "spherical", "Mesh/Transform": "2*x^2",
                       "Equation/Memory": "flux", "Equation/Point sources": "0: 6*t", "Output/Integrals": "heat: u",
                       "Output/Means": "all: 1", "Equation/Alpha": 0.7}, ranks=3)
    assert result.column("heat", "integrals.csv") == pytest.approx([3], rel=1e-6)
    assert result.column("all", "integrals.csv") == pytest.approx([9 / 32 / math.pi], rel=1e-6)


def test_a_table_as_a_spreadsheet_saves_it(heatwave, tmp_path):
    (tmp_path / "power.csv").write_text("Messung\r\nZeit;Leistung\r\n0;0\r\n0,25;2,5\r\n1;1\r\n", encoding="utf-16")
    entries = {"Dimension": 1, "Equation/Alpha": 1, "Equation/Tables": "power: power.csv", "Output/Probes": 0,
               "Equation/Source": "power(t)"}
    first = heatwave(entries)
    assert first.column() == pytest.approx([0.3125 + 1.3125])
    assert heatwave(file=first.directory / "parameters.prm", directory="again").column() == first.column()
    assert "reaches from 0 to 1" in heatwave({**entries, "End time": 2}, "--validate", status=2).err


@pytest.mark.parametrize("entries, cure", [
    ({"Mesh/Transform": "(x - 0.4)^2"}, "folded"), ({"Mesh/Material": "x"}, "whole number"),
    ({"Equation/Alpha": "3*(material + 1)"}, "in material 0"), ({"Equation/Drift": "1, 2"}, "1 component"),
    ({"Equation/Point sources": "2: 1"}, "outside"), ({"Output/Means": "a: x > 2"}, "region"),
    ({"Output/Integrals": "a,b: u"}, "no name"), ({"Boundary/Open": 0}, "Keep one"),
    ({"Output/Fluxes": 7}, "7"), ({"Equation/Tables": "f: none.csv"}, "none.csv")])
def test_bad_models_are_refused(heatwave, entries, cure):
    assert cure in heatwave({**STRING, **entries}, "--validate", status=2).err
