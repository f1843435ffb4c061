"""The experiments of Rozmej and Karczewska."""

import pytest
from conftest import ROOT

PAPER = ROOT / "parameter_files/paper"


@pytest.mark.parametrize("file, sigma, heat, wave", [
    ("figure_2", 1, "2.6e-02", "6.1e-02"), ("figure_2", 2, "1.2e-03", "4.9e-03"),
    ("finite_differences_t12", 1, "4.1e-03", "5.2e-02"), ("finite_differences_t12", 2, "1.3e-04", "4.9e-03")])
def test_finite_difference_errors(heatwave, file, sigma, heat, wave):
    result = heatwave({"Equation/Function constants": f"sigma={sigma}"}, file=PAPER / f"{file}.prm")
    assert [f"{result.summary(f'alpha_{alpha}')['errors']['max']:.1e}" for alpha in (1, 2)] == [heat, wave]


@pytest.mark.parametrize("file, bound, ranks", [("figure_1", 1e-6, 1), ("figure_1", 1e-6, 3), ("figure_4", 1e-4, 1)])
def test_proper_settings(heatwave, file, bound, ranks):
    result = heatwave(file=PAPER / f"{file}.prm", ranks=ranks)
    for alpha in (1, 1.25, 1.5, 1.75, 2):
        assert result.summary(f"alpha_{alpha}")["errors"]["max"] < bound
        assert max(result.column("error", f"alpha_{alpha}/line.csv")) < bound


# From about alpha = 1.4 on, rounding decides whether BiCGSTAB with gamma converges on this one long slab.
@pytest.mark.parametrize("method, alpha, ranks", [("gmres", 1.5, 1), ("gmres", 1.5, 3), ("bicgstab", 1.2, 1)])
def test_the_papers_own_solver_agrees_with_the_direct_one(heatwave, method, alpha, ranks):
    file = PAPER / "method.prm"
    iterated = heatwave({"Equation/Alpha": alpha, "Solver/Method": method}, file=file, ranks=ranks)
    direct = heatwave({"Equation/Alpha": alpha, "Solver/Method": "direct"}, file=file, directory="direct")
    assert "Preconditioner: gamma" in iterated.out and iterated.summary()["iterations"] > 20
    assert iterated.column(file="line.csv") == pytest.approx(direct.column(file="line.csv"), abs=1e-9)


def test_the_asymmetric_bump(heatwave):
    result = heatwave({"Output/Probes": "0, 0; 1.5, 0", "Output/Times": 6}, file=PAPER / "figure_5_asymmetric.prm")
    assert result.column() == pytest.approx([-0.0656557488798717, -0.0569118104013754], abs=1e-5)


def test_schur_is_exact_on_the_largest_problem(heatwave):
    summary = heatwave({"Solver/Preconditioner": "schur"}, file=PAPER / "finite_differences_2d.prm").summary()
    assert summary["unknowns"] == 640000 and 1 <= summary["iterations"] <= 3 and summary["residual"] <= 1e-10


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_gaussian_in_3d(heatwave, ranks):
    result = heatwave({
        "Dimension": 3, "End time": 2, "Equation/Initial value": "exp(-(x^2+y^2+z^2)/4)",
        "Mesh/Arguments": "0 : 8 : true", "Mesh/Global refinements": 3, "Reference/Type": "gaussian",
        "Reference/Sigma": 2, "Output/Probes": "0, 0, 0", "Solver/Preconditioner": "multigrid",
        "Time/Basis size": 10}, ranks=ranks)
    assert result.column() == pytest.approx([-0.0203533537112668], abs=3e-4)
    assert result.summary()["errors"]["max"] < 1e-3 and result.summary()["iterations"] < 30
