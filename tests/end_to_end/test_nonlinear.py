"""Equations whose terms depend on u."""

import math
import re

import numpy as np
import pytest
from conftest import STRING

POINT = {"Dimension": 1, "Mesh/Global refinements": 0, "Equation/Alpha": 1, "Output/Probes": 0.5}


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-9])
@pytest.mark.parametrize("entries, exact", [
    ({"Equation/Source": "u*(1 - u)", "Equation/Initial value": 1e-4, "End time": 10},
     1 / (1 + 9999 * math.exp(-10))),
    ({"Equation/Alpha": 0.4, "Equation/Source": "gamma(1.4) + t^0.8 - u^2"}, 1),
    ({"Equation/Alpha": 1.5, "Equation/Source": "gamma(2.7)/gamma(1.2)*t^0.2 + sin(t^1.7) - sin(u)"}, 1),
    ({"Equation/Reaction": "20*t", "Equation/Initial value": 1, "End time": 0.3}, math.exp(-0.9))])
def test_the_tolerance_holds_and_the_estimate_is_fair(heatwave, entries, exact, tolerance):
    result = heatwave({**POINT, **entries, "Time/Tolerance": tolerance})
    error = abs(result.column()[0] - exact)
    assert error < tolerance and error < 3 * result.summary()["time_error_estimate"] + 1e-14


@pytest.mark.parametrize("preconditioner, ranks", [("gamma", 1), ("schur", 3), ("multigrid", 3)])
def test_a_linear_problem_written_with_u(heatwave, preconditioner, ranks):
    common = {"Equation/Initial value": "300 + x*y", "Boundary/Dirichlet": "0: 300 + t*y", "Equation/Alpha": 1.3,
              "Mesh/Global refinements": 2, "Mesh/Transform": "x^2; y", "Output/Probes": "0.4, 0.7",
              "Time/Tolerance": 1e-8, "Output/Fluxes": "0, 1"}
    linear = heatwave({**common, "Equation/Reaction": 2, "Equation/Source": 600, "Equation/Conductivity": "1 + x",
                       "Boundary/Robin coefficient": "1: 3", "Boundary/Robin ambient": "1: 310"}, directory="linear")
    general = heatwave({**common, "Equation/Source": "600 - 2*u", "Equation/Conductivity": "1 + x + 1e-300*u",
                        "Boundary/Neumann": "1: 3*(310 - u)", "Solver/Preconditioner": preconditioner}, ranks=ranks)
    assert "on the way" in general.out and general.column() == pytest.approx(linear.column(), abs=6e-6)
    for flux in ("flux_0", "flux_1"):
        assert general.column(flux, "integrals.csv") == pytest.approx(linear.column(flux, "integrals.csv"), abs=1e-4)


@pytest.mark.parametrize("degree, ranks", [(2, 3), (3, 1)])
def test_a_conductivity_in_u_keeps_a_polynomial_on_hexahedra_with_hanging_nodes(heatwave, tmp_path, degree, ranks):
    (tmp_path / "cells.txt").write_text("heatwave refinement, format 1\n0:0\n")
    p, gradient_squared = "(x^2 + 2*y + 3*x*z)", "((2*x + 3*z)^2 + 4 + 9*x^2)"
    result = heatwave({"Dimension": 3, "Equation/Alpha": 1, "Space/Degree": degree, "Space/Estimate": "false",
                       "Mesh/Global refinements": 1, "Mesh/Refinement": "cells.txt", "Equation/Initial value": 300,
                       "Equation/Conductivity": "1 + (u - 300)/10", "Boundary/Dirichlet": f"all: 300 + t*{p}",
                       "Equation/Source": f"{p} - 2*t - t^2*(2*{p} + {gradient_squared})/10", "Time/Tolerance": 1e-8,
                       "Output/Probes": "0.2, 0.3, 0.4; 0.6, 0.2, 0.3; 0.7, 0.8, 0.6"}, ranks=ranks)
    assert result.summary()["cells"] == 15 and result.column() == pytest.approx([300.88, 301.3, 303.35], abs=1e-7)


def test_a_conductivity_from_a_table_gives_kirchhoffs_profile(heatwave, tmp_path):
    (tmp_path / "k.txt").write_text("200 2\n500 5\n")
    result = heatwave({**STRING, "Equation/Alpha": 1, "Equation/Tables": "k: k.txt", "Equation/Conductivity": "k(u)",
                       "Equation/Initial value": "300 + 100*x", "Boundary/Dirichlet": "0: 300; 1: 400", "End time": 5,
                       "Output/Probes": 0.5, "Output/Fluxes": 1})
    assert result.column() == pytest.approx([math.sqrt(125000)], rel=1e-6)
    assert result.column("flux_1", "integrals.csv") == pytest.approx([350], rel=1e-4)


def test_the_guess_does_not_leave_a_table_that_the_solution_stays_in(heatwave, tmp_path):
    (tmp_path / "f.csv").write_text("u,f\n-0.1,1.1\n0.9,0.1\n")
    result = heatwave({**POINT, "Equation/Tables": "f: f.csv", "Equation/Source": "f(u)", "End time": 2.25},
                      ranks=3)
    assert result.column()[0] == pytest.approx(1 - math.exp(-2.25), abs=1e-6)


@pytest.mark.parametrize("preconditioner, ranks", [("gamma", 1), ("schur", 1), ("multigrid", 3)])
def test_growth_on_slabs_as_long_as_its_time_scale(heatwave, preconditioner, ranks):
    result = heatwave({"Equation/Alpha": 1, "Equation/Source": "(u - 300)*(301 - u)", "Equation/Initial value": 300.01,
                       "Equation/Conductivity": 1e-3, "End time": 8, "Mesh/Global refinements": 4,
                       "Mesh/Transform": "x^2; y", "Output/Probes": "0.4, 0.7", "Time/Tolerance": 1e-8,
                       "Solver/Preconditioner": preconditioner}, ranks=ranks)
    assert result.column()[0] == pytest.approx(300 + 1 / (1 + 99 * math.exp(-8)), abs=3e-6)


@pytest.mark.parametrize("seed, preconditioner", [(1e-4, "gamma"), (1e-6, "multigrid"), (1e-7, "schur")])
def test_an_unstable_state_amplifies_what_is_below_the_tolerance(heatwave, seed, preconditioner):
    result = heatwave({"Equation/Alpha": 1, "Equation/Source": "(u - 300)*(301 - u)", "End time": -math.log(seed),
                       "Equation/Initial value": 300 + seed, "Equation/Conductivity": 1e-3,
                       "Mesh/Global refinements": 3, "Output/Probes": "0.4, 0.7",
                       "Solver/Preconditioner": preconditioner})
    assert result.column()[0] == pytest.approx(300 + 1 / (2 - seed), abs=3e-4)


def test_slopes_from_an_overshoot_excuse_no_residual(heatwave):
    result = heatwave({**POINT, "Equation/Source": "1000*(t > 1) - exp(u)", "End time": 2})
    assert result.column()[0] == pytest.approx(math.log(1000), abs=1e-5)


def test_an_error_from_the_last_slab_is_cured_without_starting_over(heatwave):
    entries = {"Equation/Alpha": 0.7, "Equation/Conductivity": 4e-4, "Equation/Source": "u - u^3", "End time": 10,
               "Equation/Initial value": "tanh((0.09 - (x - 0.5)^2 - 2*(y - 0.5)^2) / 0.03)", "Output/Times": "5, 10",
               "Mesh/Global refinements": 5, "Output/Probes": "0.75, 0.5; 0.5, 0.7"}
    result = heatwave({**entries, "Time/Tolerance": 1e-7}, directory="loose")
    assert "starting over" not in result.out
    assert result.column() == pytest.approx(heatwave({**entries, "Time/Tolerance": 1e-10}).column(), abs=1e-7)


def test_blow_up_names_its_time_and_keeps_the_results(heatwave):
    result = heatwave({**POINT, "Equation/Source": "u^2", "Equation/Initial value": 1, "End time": 2,
                       "Output/Times": "0.5, 0.9, 2"}, status=3)
    assert float(re.search(r"blows up at t = ([\d.]+)", result.err)[1]) == pytest.approx(1, abs=1e-3)
    assert result.column() == pytest.approx([2, 10], rel=1e-5) and (result.directory / "solution.pvd").exists()


def test_a_negative_conductivity_names_place_time_and_value(heatwave):
    result = heatwave({**POINT, "Equation/Source": 1, "Equation/Conductivity": "0.5 - u"}, status=3)
    assert re.search(r"Equation/Conductivity: .* at \(0.*\), t = 0.5.*, u = 0.5", result.err)


def test_allen_cahns_energy_never_exceeds_its_first_value(heatwave):
    result = heatwave({"Dimension": 1, "Equation/Alpha": 0.7, "Equation/Conductivity": 4e-4, "End time": 30,
                       "Equation/Source": "u - u^3", "Equation/Initial value": "0.3*sin(23*x) + 0.2*cos(9*x)",
                       "Space/Degree": 1, "Mesh/Global refinements": 7, "Output/Times": "0 : 0.5 : 30",
                       "Output/Line": "0; 1", "Output/Line points": 129, "Output/Field format": "none",
                       "Output/Integrals": "well: (1 - u^2)^2/4"})
    slopes = 128 * np.diff(np.reshape(result.column(file="line.csv"), (61, -1)))
    energy = result.column("well", "integrals.csv") + 2e-4 * (slopes ** 2).mean(axis=1)
    assert (energy[1:] < energy[0]).all() and energy[-1] < energy[0] / 1.5


def test_a_resumed_run_a_study_and_given_slabs_agree(heatwave):
    entries = {**STRING, "Equation/Source": "-5*u^3", "Checkpoint/At end": "true", "End time": 2}
    whole = heatwave(entries, directory="whole").column()
    heatwave({**entries, "End time": 1})
    assert heatwave(entries, "--resume").column()[2:] == pytest.approx(whole, abs=2e-6)
    study = heatwave({**STRING, "Equation/Source": "-5*u^3", "End time": 2, "Time/Basis size": 8, "Time/Slabs": 8,
                      "Time/Graded layers": 5, "Study/Refine": "time", "Study/Cycles": 2})
    assert study.column() == pytest.approx(whole, abs=2e-6)


def test_noise_gives_the_linear_paths_and_no_exact_variance(heatwave):
    entries = {**STRING, "Noise/Type": "modes", "Noise/Modes": "x", "Noise/Route": "load", "Noise/Steps": 20,
               "Noise/Samples": 2, "Output/Times": "0, 0.5, 1", "Boundary/Dirichlet": "all: t"}
    linear = heatwave({**entries, "Equation/Reaction": 2}, directory="linear")
    general = heatwave({**entries, "Equation/Source": "-2*u"}, ranks=3)
    assert "no exact variance" in general.err and general.column("variance", "statistics.csv") == [None] * 6
    for column in ("sample_mean", "sample_variance"):
        expected = linear.column(column, "statistics.csv")
        assert general.column(column, "statistics.csv") == pytest.approx(expected, abs=2e-6)
