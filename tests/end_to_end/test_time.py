"""Tolerances, kernels, switches and checkpoints."""

import math
import signal
import subprocess
import time

import pytest
from conftest import STRING
from scipy.integrate import quad

FINE = {**STRING, "Mesh/Global refinements": 5}


@pytest.mark.parametrize("ranks", [1, 3])
def test_cattaneo(heatwave, ranks):
    result = heatwave({**FINE, "Equation/Kernel": "expression", "Equation/Kernel expression": "1 - exp(-t/0.5)",
                       "End time": 2, "Output/Times": 0.3, "Time/Tolerance": 1e-8}, ranks=ranks)
    assert result.column() == pytest.approx([0.294447798948115, 0.363957495325061], abs=1e-8)


def test_a_singular_kernel_as_an_expression(heatwave):
    entries = {**STRING, "Equation/Alpha": 0.4, "Time/Tolerance": 1e-9, "Output/Times": "1e-4, 1"}
    given = heatwave({**entries, "Equation/Kernel": "expression",
                      "Equation/Kernel expression": "t^(alpha-1) / gamma(alpha)"}).column()
    assert given == pytest.approx(heatwave(entries).column(), abs=2e-9)


def test_many_periods(heatwave):
    result = heatwave({**FINE, "Equation/Alpha": 1.99, "End time": 100, "Output/Times": "50, 100",
                       "Output/Probes": 0.5, "Time/Tolerance": 1e-7})
    assert result.column() == pytest.approx([0.179232162155553, -0.0190600203296175], abs=1e-7)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_switch_in_the_source_is_found(heatwave, ranks):
    result = heatwave({**FINE, "Equation/Initial value": 0, "Equation/Source": "if(t<0.37, 10, 0)*sin(pi*x)",
                       "Output/Times": "0.2, 1", "Output/Probes": 0.5, "Time/Tolerance": 1e-7}, ranks=ranks)
    assert result.column() == pytest.approx([0.553739581000529, -0.186962829223567], abs=1e-7)


def test_a_switch_at_the_boundary_is_found(heatwave):
    result = heatwave({**FINE, "Equation/Alpha": 1, "Equation/Initial value": 0, "Output/Times": "0.61, 0.7",
                       "Boundary/Dirichlet": "0: 0; 1: t > 0.61", "Output/Probes": 0.5, "Time/Tolerance": 1e-8})
    series = sum(2 * (-1) ** k / (k * math.pi) * math.sin(k * math.pi / 2) * math.exp(-(k * math.pi) ** 2 * 0.09)
                 for k in range(1, 20))
    assert result.column() == pytest.approx([0, 0.5 + series], abs=2e-8)


def test_a_short_pulse_is_found(heatwave):
    result = heatwave({"Dimension": 1, "Equation/Alpha": 1, "Equation/Source": "1000 * (t > 0.4) * (t < 0.401)",
                       "Output/Probes": 0.5})
    assert result.column() == pytest.approx([1], abs=1e-9)


@pytest.mark.parametrize("entries", [{"Time/Tolerance": 1e-17}, {"Time/Maximum slabs": 3, "Time/Tolerance": 1e-10}])
def test_a_tolerance_out_of_reach_keeps_the_results(heatwave, entries):
    result = heatwave({**STRING, "Output/Times": "0 : 0.05 : 1", **entries}, status=3)
    assert "out of reach" in result.err and not result.summary()["converged"]
    assert result.column()[-1] == pytest.approx(-0.115274348442708, abs=1e-4)


@pytest.mark.parametrize("entries, cure", [
    ({"Solver/Preconditioner": "gamma", "Solver/Maximum iterations": 5}, "Maximum iterations"),
    ({"Solver/Preconditioner": "none", "Solver/Method": "bicgstab", "Solver/Maximum iterations": 50}, "schur"),
    ({"Solver/Tolerance": 1e-25}, "Rounding")])
def test_a_stalled_solver_says_what_to_change(heatwave, entries, cure):
    result = heatwave({**FINE, "Equation/Initial value": "x < 0.5", "Time/Basis size": 16, **entries}, status=3)
    assert cure in result.err and result.err.count("\n") == 1 and not result.summary()["converged"]


@pytest.mark.parametrize("refinements, ranks", [(3, 1), (8, 1), (8, 3)])
def test_rounding_makes_no_heat_on_a_stiff_insulated_body(heatwave, refinements, ranks):
    result = heatwave({"Dimension": 1, "Equation/Alpha": 1, "End time": 3600, "Mesh/Arguments": "0 : 1e-3 : true",
                       "Equation/Conductivity": 400, "Equation/Density": 3.4e6, "Output/Probes": 0,
                       "Equation/Initial value": "300 + 1e4*x", "Mesh/Global refinements": refinements}, ranks=ranks)
    assert result.err == "" and result.column() == pytest.approx([305], abs=1e-5)


# The rounding of two or three rows at x = 0 outweighs that of all others.
@pytest.mark.parametrize("alpha, end", [(1, 1e5), (1, 1e6), (0.5, 5e9)])
def test_rounding_makes_no_heat_on_a_graded_insulated_body(heatwave, alpha, end):
    result = heatwave({"Dimension": 1, "Equation/Alpha": alpha, "End time": end, "Mesh/Transform": "0.01*x^2",
                       "Mesh/Global refinements": 7, "Mesh/Material": "x > 0.000625 && x < 0.005625",
                       "Equation/Conductivity": "if(material == 1, 0.016, 16)", "Equation/Density": 4e6,
                       "Equation/Initial value": "300 + material", "Output/Integrals": "mean: u/0.01",
                       "Space/Estimate": "false"})
    assert result.err == "" and result.column("mean", "integrals.csv") == pytest.approx([300.5], abs=1e-6)


@pytest.mark.parametrize("conductivity", [1e14, 1e22])
def test_rounding_on_a_still_stiffer_body_is_named(heatwave, conductivity):
    result = heatwave({"Dimension": 1, "Equation/Alpha": 1, "Equation/Conductivity": conductivity, "Output/Probes": 0,
                       "Equation/Initial value": "x", "Mesh/Global refinements": 8}, status=3)
    assert "Rounding allows" in result.err


LONG = {**STRING, "Equation/Alpha": 1.9, "End time": 30, "Time/Basis size": 6, "Time/Slabs": 600,
        "Equation/Source": "sin(3*t)*x", "Output/Times": "0 : 0.5 : 30", "Output/Field format": "vtu"}


@pytest.mark.parametrize("number, interval", [(signal.SIGKILL, 0), (signal.SIGTERM, 1000), (signal.SIGINT, 1000)])
def test_a_stopped_run_resumes_to_the_same_digits(heatwave, tmp_path, number, interval):
    entries = {**LONG, "Mesh/Global refinements": 8, "Checkpoint/Interval": interval}
    process = subprocess.Popen(heatwave.command(entries), cwd=tmp_path, stdout=subprocess.DEVNULL)
    while not (tmp_path / "out/solution/solution_00003.vtu").exists():
        assert process.poll() is None
        time.sleep(0.002)
    process.send_signal(number)
    assert process.wait() != 0
    resumed = heatwave({**entries, "Checkpoint/Interval": 60}, "--resume")
    whole = heatwave({**entries, "Checkpoint/Interval": 60}, directory="whole")
    assert "Resumed at" in resumed.out and resumed.files().keys() == whole.files().keys()
    assert resumed.column() == whole.column()


@pytest.mark.parametrize("ranks", [1, 3])
def test_resuming_to_a_later_end(heatwave, ranks):
    entries = {**STRING, "Equation/Source": "t^0.3 * x", "Time/Tolerance": 1e-8}
    heatwave(entries, ranks=ranks)
    resumed = heatwave({**entries, "End time": 3}, "--resume", ranks=ranks)
    whole = heatwave({**entries, "End time": 3, "Output/Times": "1, 3"}, directory="whole")
    assert resumed.column() == pytest.approx(whole.column(), abs=2e-8)


def test_wrong_checkpoints_are_refused(heatwave):
    assert "no checkpoint" in heatwave(STRING, "--resume", status=2).err
    result = heatwave(STRING)
    before = result.files()
    assert "Equation/Alpha" in heatwave({**STRING, "Equation/Alpha": 1.4}, "--resume", status=2).err
    assert "already at" in heatwave({**STRING, "End time": 0.5}, "--resume", status=2).err
    assert result.files() == before
    good = before["checkpoint"]
    for damaged in (good[:-1], good[:30], good[:100] + b"?" + good[101:], good[:-900] + b"?" + good[-899:], b""):
        (result.directory / "checkpoint").write_bytes(damaged)
        assert "damaged" in heatwave(STRING, "--resume", status=2).err


# Cells from 1e-8 to 0.1 make the residual over the mass far larger than the error that it causes.
@pytest.mark.parametrize("alpha", [0.5, 1, 1.4])
@pytest.mark.parametrize("more", [{}, {"Equation/Conductivity": "1 + 1e-30*u", "Solver/Preconditioner": "shifted"}])
def test_going_by_the_error_keeps_the_tolerance_on_a_graded_mesh(heatwave, alpha, more):
    entries = {"Dimension": 1, "Equation/Alpha": alpha, "Mesh/Transform": "x^5", "Mesh/Global refinements": 5,
               "Boundary/Neumann": "0: (mod(t, 0.4) < 0.1)", "Equation/Initial value": 300, "Space/Estimate": "false",
               "Output/Times": "0.01, 0.15, 0.45, 1", "Output/Probes": "0; 0.01; 0.5", "Output/Field format": "none"}
    exact = heatwave({**entries, "Time/Tolerance": 1e-7, "Solver/Tolerance": 1e-4, "Equation/Initial value": 0}).array()
    result = heatwave({**entries, **more, "Time/Tolerance": 1e-4})
    error = abs(result.array() - 300 - exact).max()
    assert error < 1e-4 * exact.max() and error < 300 * result.summary()["time_error_estimate"] + 1e-7


def test_a_moving_edge_is_sampled_instead_of_followed(heatwave):
    result = heatwave({"Dimension": 1, "Equation/Alpha": 1, "Equation/Conductivity": 0.01, "Space/Degree": 1,
                       "Equation/Source": "abs(x - 0.2 - 0.6*t) < 0.1", "Mesh/Global refinements": 8,
                       "Time/Tolerance": 1e-3, "Output/Integrals": "heat: u", "Space/Estimate": "false"})
    assert result.array("heat", "integrals.csv") == pytest.approx([0.2], rel=1e-3) and result.summary()["slabs"] < 40


# Once the source has left, the first solution is good enough for the reference too, which then adds nothing to it.
@pytest.mark.parametrize("alpha", [0.3, 0.5])
def test_the_estimate_counts_what_the_solver_leaves_in_both_solutions(heatwave, alpha):
    result = heatwave({"Dimension": 1, "Equation/Alpha": alpha, "Equation/Conductivity": 1e-4,
                       "Equation/Source": "exp(-((x - 8*t)/0.02)^2)", "Mesh/Global refinements": 7,
                       "Time/Tolerance": 1e-3, "Output/Integrals": "heat: u", "Space/Estimate": "false"})

    def power(t):
        return 0.01 * math.sqrt(math.pi) * (math.erf((1 - 8 * t) / 0.02) + math.erf(8 * t / 0.02))

    exact = quad(lambda t: (1 - t) ** (alpha - 1) / math.gamma(alpha) * power(t), 0, 0.2, points=[0.01, 0.125])[0]
    peak = 0.0025 ** alpha / math.gamma(1 + alpha)  # Of u, roughly: the source stays at a point for 0.0025.
    error = abs(result.column("heat", "integrals.csv")[0] - exact)
    assert error < 3 * peak * result.summary()["time_error_estimate"]
