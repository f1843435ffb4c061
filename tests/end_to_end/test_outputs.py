"""Fluxes close their balance, fields hold the probes' values, and what does nothing is pointed out."""

import math
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

HEAT = {"Equation/Alpha": 1, "Output/Field format": "none"}
TRIANGLES = {"Mesh/Generator": "subdivided_hyper_cube_with_simplices", "Mesh/Arguments": "1 : 0 : 1 : true"}


def fluxes(result, ids):
    return np.array([result.column(f"flux_{k}", "integrals.csv")[-1] for k in ids])


@pytest.mark.parametrize("dimension, mesh, ranks", [(2, {}, 1), (2, TRIANGLES, 3), (3, {}, 3), (3, TRIANGLES, 1)])
def test_fluxes_are_exact_where_dirichlet_boundaries_meet(heatwave, dimension, mesh, ranks):
    u = "300 + " + " + ".join(["x", "2*y", "3*z"][:dimension])
    result = heatwave({**HEAT, **mesh, "Dimension": dimension, "Mesh/Global refinements": 1, "Equation/Conductivity": 5,
                       "Mesh/Transform": "; ".join(f"{x}*(1 + {x})/2" for x in "xyz"[:dimension]),
                       "Equation/Initial value": u, "Boundary/Dirichlet": f"all: {u}", "Time/Tolerance": 1e-9,
                       "Output/Fluxes": ", ".join(map(str, range(2 * dimension)))}, ranks=ranks)
    assert fluxes(result, range(2 * dimension)) == pytest.approx([-5, 5, -10, 10, -15, 15][:2 * dimension], abs=1e-6)


@pytest.mark.parametrize("conductivity, u", [("1", "sin(x)*exp(y)"), ("u", "sqrt(2*sin(x)*exp(y) + 4)")])
def test_corner_fluxes_converge_like_the_solution_and_add_up(heatwave, conductivity, u):
    errors = []
    for level in 2, 3:
        result = heatwave({**HEAT, "Mesh/Global refinements": level, "Equation/Conductivity": conductivity,
                           "Equation/Initial value": u, "Boundary/Dirichlet": f"all: {u}", "Time/Tolerance": 1e-9,
                           "Output/Fluxes": "0, 1, 2, 3", "End time": 3})
        exact = np.array([1 - np.e, np.cos(1) * (np.e - 1), np.cos(1) - 1, np.e * (1 - np.cos(1))])
        errors.append(np.abs(fluxes(result, range(4)) - exact).max())
        assert abs(fluxes(result, range(4)).sum()) < 1e-7
    assert errors[1] < errors[0] / 7 and errors[1] < 1e-4


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_balance_closes_with_a_drift(heatwave, ranks):
    result = heatwave({**HEAT, "Equation/Drift": "2, 1", "Equation/Initial value": 300, "End time": 0.2,
                       "Boundary/Dirichlet": "0: 300 + 10*t; 2: 300 + 10*t", "Boundary/Robin coefficient": "1: 3",
                       "Boundary/Robin ambient": "1: 300", "Output/Fluxes": "0, 1, 2, 3", "Output/Integrals": "heat: u",
                       "Output/Times": "0.1999, 0.19995, 0.2", "Time/Tolerance": 1e-9}, ranks=ranks)
    heat = result.column("heat", "integrals.csv")
    assert fluxes(result, range(4)).sum() == pytest.approx((3 * heat[2] - 4 * heat[1] + heat[0]) / 1e-4, rel=1e-4)
    rod = heatwave({**HEAT, "Dimension": 1, "End time": 10, "Equation/Drift": 2, "Boundary/Dirichlet": "0: 1; 1: 0",
                    "Output/Fluxes": "0, 1"})
    assert fluxes(rod, [0, 1]) == pytest.approx(np.array([2, -2]) / (1 - np.exp(-2)), abs=1e-4)


@pytest.mark.parametrize("entries, words", [
    ({"Mesh/Symmetry": "axial", "Boundary/Neumann": "0: 5"}, "Neumann: boundary 0 is the axis"),
    ({"Mesh/Symmetry": "spherical", "Boundary/Dirichlet": "0: 5"}, "Dirichlet: boundary 0 is the axis"),
    ({"Mesh/Symmetry": "spherical", "Boundary/Open": 1}, "Open is exact only"),
    ({"Mesh/Material": "x > 0.5", "Equation/Alpha": "1 + material", "Equation/Initial velocity": 1},
     "material 0 has the order 1"),
    ({"Mesh/Material": "1 + (x > 0.5)", "Equation/Source": "material == 3"}, "Source compares with the material 3"),
    ({"Mesh/Symmetry": "axial", "Boundary/Robin coefficient": "all: 5"}, None),
    ({"Mesh/Material": "x > 0.5", "Equation/Alpha": "1 + material", "Equation/Initial velocity": "material == 1"},
     None)])
def test_what_does_nothing_is_warned_of(heatwave, entries, words):
    err = heatwave({"Dimension": 1, **entries}, "--validate").err
    assert words in err if words else err == ""


def test_a_table_may_step_have_text_and_be_overshot(heatwave, tmp_path):
    (tmp_path / "q.csv").write_text(
        "state,t,q,note\noff,0,0,start\noff,1,0\non,1,5,valve 2 open\non,2,5\noff,2,0\noff,3,0\n")
    steps = heatwave({**HEAT, "Dimension": 1, "End time": 3, "Equation/Tables": f"q: {tmp_path}/q.csv",
                      "Boundary/Neumann": "0: q(t)", "Output/Times": "1.5, 3", "Output/Integrals": "heat: u"})
    assert steps.column("heat", "integrals.csv") == pytest.approx([2.5, 5], abs=1e-5)
    (tmp_path / "k.csv").write_text("20,1\n60,2\n100,5\n")
    for hot, flux in (80, 115), (120, 300):
        result = heatwave({**HEAT, "Dimension": 1, "End time": 5, "Equation/Tables": f"k: {tmp_path}/k.csv",
                           "Equation/Conductivity": "k(u)", "Equation/Initial value": 20, "Output/Fluxes": 0,
                           "Boundary/Dirichlet": f"0: {hot} + (20 - {hot})*exp(-t/0.2); 1: 20"})
        assert fluxes(result, [0]) == pytest.approx([flux], rel=1e-3)
        assert ("k reaches from 20 to 100" in result.err) == (hot > 100)


def read_back(directory):
    """The points and values of the last frame, as meshio reads them."""
    if (directory / "solution.xdmf").exists():
        with meshio.xdmf.TimeSeriesReader(directory / "solution.xdmf") as reader:
            points, cells = reader.read_points_cells()
            return points, reader.read_data(reader.num_steps - 1)[1]["u"].ravel(), {block.type for block in cells}
    file = directory / list(ElementTree.parse(directory / "solution.pvd").iter("DataSet"))[-1].get("file")
    sources = [piece.get("Source") for piece in ElementTree.parse(file).iter("Piece")]
    files = [file.parent / source for source in sources if source]
    meshes = [meshio.read(path) for path in files or [file]]
    return (np.vstack([mesh.points for mesh in meshes]), np.concatenate([mesh.point_data["u"] for mesh in meshes]),
            {block.type for mesh in meshes for block in mesh.cells})


@pytest.mark.parametrize("kind, dimension, degree", [
    (kind, dimension, degree) for kind, dimension, highest in
    [("line", 1, 4), ("quad", 2, 4), ("hexahedron", 3, 4), ("triangle", 2, 2), ("tetra", 3, 2)]
    for degree in range(1, highest + 1)])
def test_meshio_finds_the_probes_values_in_both_formats(heatwave, kind, dimension, degree):
    # A node of the first cell.
    inner = {1: 1, 2: 0.5, 3: (1 - 0.2 ** 0.5) / 2, 4: (1 - (3 / 7) ** 0.5) / 2}[degree] / 2
    probes = np.array([[inner, 0, 0], [0.5, 1, 1], [1 - inner, 1, 1]])[:, :dimension]
    entries = {**HEAT, **(TRIANGLES if kind in ("triangle", "tetra") else {}), "Dimension": dimension,
               "Space/Degree": degree, "Mesh/Global refinements": 1, "Equation/Initial value": "300 + 1e-5*exp(x)",
               "End time": 0.01, "Time/Basis size": 2, "Space/Estimate": "false",
               "Output/Probes": "; ".join(", ".join(map(str, x)) for x in probes)}
    for form, ranks in zip(("vtu", "hdf5"), (1, 3) if degree % 2 == 0 else (3, 1)):
        result = heatwave({**entries, "Output/Field format": form}, ranks=ranks, directory=form)
        points, values, kinds = read_back(result.directory)
        nearest = [np.abs(points[:, :dimension] - x).sum(axis=1).argmin() for x in probes]
        assert kinds == {kind} and values[nearest] == pytest.approx(result.column(), abs=1e-12, rel=0)


@pytest.mark.parametrize("entries, kernel", [
    *(({"Equation/Alpha": alpha}, lambda t, alpha=alpha: t ** (alpha - 1) / math.gamma(alpha)) for alpha in (0.2, 1.5)),
    ({"Equation/Alpha": 0.5, "Equation/Source": "1e-12*u^2"}, lambda t: (np.pi * t) ** -0.5),
    ({"Equation/Kernel": "expression", "Equation/Kernel expression": "1 - exp(-t/0.004)"},
     lambda t: 1 - np.exp(-t / 0.004))])
def test_the_flux_of_a_steady_state_follows_the_kernel(heatwave, entries, kernel):
    result = heatwave({**entries, "Dimension": 1, "Equation/Initial value": "300 + x", "Output/Times": "0.1, 1",
                       "Boundary/Dirichlet": "0: 300; 1: 301", "Output/Fluxes": 1})
    assert result.column("flux_1", "integrals.csv") == pytest.approx(kernel(np.array([0.1, 1])), rel=1e-5)
    assert result.err == ""
