"""Rates of convergence."""

import pytest
from conftest import ROOT, gmsh

STUDIES = ROOT / "parameter_files/studies"
SQUARE = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; MeshSize{:} = 0.4;'
CUBE = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Transfinite Curve{:} = 2;' \
       'Transfinite Surface{:}; Transfinite Volume{1};'


def last_rates(result):
    return [result.column(name, "convergence.csv")[-1] for name in ("l2_rate", "h1_rate")]


def mode(dimension):
    shape = "*".join(f"sin(pi*{x})" for x in "xyz"[:dimension])
    return {"Dimension": dimension, "End time": 0.1, "Equation/Alpha": 1.25, "Equation/Initial value": shape,
            "Boundary/Dirichlet": "all: 0", "Time/Tolerance": 1e-9 if dimension == 2 else 1e-6,
            "Reference/Type": "expression", "Study/Refine": "space", "Study/Cycles": 2, "Output/Field format": "none",
            "Equation/Function constants": f"e=mittag_leffler(alpha, -{dimension}*pi^2*0.1^alpha)",
            "Reference/Expression": f"e*{shape}"}


@pytest.mark.parametrize("dimension, geometry, degree, refinements", [
    (2, None, 1, 3), (2, None, 2, 3), (2, None, 3, 3), (2, None, 4, 2), (2, SQUARE, 1, 2), (2, SQUARE, 2, 2),
    (3, None, 1, 3), (3, None, 2, 2), (3, CUBE, 1, 4), (3, CUBE, 2, 4)])
def test_rates_in_space(heatwave, tmp_path, dimension, geometry, degree, refinements):
    entries = {**mode(dimension), "Space/Degree": degree, "Mesh/Global refinements": refinements}
    if geometry:
        entries["Mesh/File"] = gmsh(tmp_path, geometry, f"-{dimension}")
    assert last_rates(heatwave(entries)) == pytest.approx([degree + 1, degree], abs=0.15)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_rates_on_the_disc(heatwave, degree):
    result = heatwave({"Space/Degree": degree, "Study/Cycles": 2, "Mesh/Global refinements": 3},
                      file=STUDIES / "space.prm")
    assert last_rates(result) == pytest.approx([degree + 1, degree], abs=0.15)


@pytest.mark.parametrize("ranks", [1, 3])
def test_without_a_reference_the_finest_level_serves(heatwave, ranks):
    entries = {**mode(2), "Mesh/Global refinements": 2, "Study/Cycles": 4}
    true = heatwave(entries).column("l2", "convergence.csv")
    own = heatwave({**entries, "Reference/Type": "none"}, ranks=ranks).column("l2", "convergence.csv")
    assert own[:3] == pytest.approx(true[:3], rel=0.03) and own[3] is None


def test_time_and_degree(heatwave):
    assert heatwave(file=STUDIES / "time.prm").column("l2", "convergence.csv")[-1] < 1e-6
    errors = heatwave(file=STUDIES / "degree.prm").column("l2", "convergence.csv")
    assert all(later < earlier / 8 for earlier, later in zip(errors, errors[1:]))


# The corner's singular function is harmonic, so this is exact.
CORNER = "(x^2 + y^2)^(1/3) * sin(2/3*(atan2(y - x, -x - y)*(-1) + 3*pi/4))"
L_SHAPE = {"Mesh/Generator": "hyper_L", "Mesh/Arguments": "-1 : 1 : false", "Mesh/Global refinements": 1,
           "Equation/Alpha": 1, "Equation/Initial value": CORNER, "Boundary/Dirichlet": f"all: {CORNER}",
           "Reference/Type": "expression", "Reference/Expression": CORNER, "Output/Field format": "none"}


def test_adaptivity_needs_five_times_fewer_unknowns(heatwave):
    uniform = heatwave({**L_SHAPE, "Study/Refine": "space", "Study/Cycles": 5}).summary()
    one, three = (heatwave({**L_SHAPE, "Study/Refine": "adaptive", "Study/Cycles": 8}, ranks=ranks).summary()
                  for ranks in (1, 3))
    assert one["errors"]["h1"] < uniform["errors"]["h1"] and 5 * one["nodes"] < uniform["nodes"]
    assert three["errors"]["h1"] == pytest.approx(one["errors"]["h1"], rel=1e-4)


@pytest.mark.parametrize("dimension, geometry, ranks", [(1, None, 3), (2, SQUARE, 3), (3, None, 3)])
def test_adaptivity_on_other_cells(heatwave, tmp_path, dimension, geometry, ranks):
    entries = {**mode(dimension), "Study/Refine": "adaptive", "Study/Cycles": 3, "Mesh/Global refinements": 2,
               "Solver/Preconditioner": "multigrid", "Solver/Initial guess": "zero", "Time/Tolerance": 1e-6}
    if geometry:
        entries.update({"Mesh/File": gmsh(tmp_path, geometry, "-2"), "Mesh/Global refinements": 1})
    errors = heatwave(entries, ranks=ranks).column("h1", "convergence.csv")
    assert errors[2] < errors[1] < errors[0] and errors[2] < errors[0] / 2
