"""Meshes, materials and boundary conditions."""

import math

import pytest
from conftest import ROOT, STRING, gmsh

MESHES = ROOT / "tests/meshes"
BOX = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; MeshSize{:} = 1;'
PLATE = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; MeshSize{:} = 0.4;'


def exact(heatwave, solution, entries, bound=1e-6, ranks=1):
    result = heatwave({"Reference/Type": "expression", "Reference/Expression": solution, "Time/Tolerance": 1e-9,
                       "Output/Times": "0.4, 1", **entries}, ranks=ranks)
    assert result.summary()["errors"]["max"] < bound
    return result


@pytest.mark.parametrize("mesh", sorted(path.name for path in MESHES.glob("square_*")))
def test_every_format_gives_materials_and_boundaries(heatwave, mesh):
    # The flux is 1 in both materials, and the temperature rises evenly.
    left, right = (1, 2) if mesh in ("square_ucd.inp", "square_gmsh.vtk") else ("left", "Right")
    exact(heatwave, "if(x < 0.5, x, 0.375 + x/4) + t^1.5", {
        "Mesh/File": MESHES / mesh, "Equation/Conductivity": "if(material == 2, 4, 1)",
        "Equation/Source": "gamma(2.5)",
        "Equation/Initial value": "if(x < 0.5, x, 0.375 + x/4)", "Boundary/Dirichlet": f"{left}: t^1.5",
        "Boundary/Neumann": f"{right}: 1"}, 1e-8)


def test_gmsh_formats_and_ranks_give_one_result(heatwave):
    entries = {"Equation/Initial value": "x*y*material", "Boundary/Dirichlet": "sides: 0",
               "Output/Probes": "0.3, 0.6", "Mesh/Global refinements": 1, "Time/Basis size": 12}
    values = [heatwave({**entries, "Mesh/File": MESHES / f"square_{form}.msh"}, ranks=ranks).column()[0]
              for form, ranks in [("22", 1), ("22_binary", 1), ("41", 3), ("41_binary", 1)]]
    assert values == pytest.approx([values[0]] * 4, abs=1e-10) and abs(values[0]) > 1e-3


@pytest.mark.parametrize("options, ranks", [("-3 -order 2", 3), ("-3 -string Mesh.SubdivisionAlgorithm=2;", 3)])
def test_solids_without_groups(heatwave, tmp_path, options, ranks):
    u = "x^2 + y*z + 2*t^1.5/gamma(2.5)"
    exact(heatwave, u, {"Dimension": 3, "Mesh/File": gmsh(tmp_path, BOX, *options.split()),
                        "Equation/Initial value": "x^2 + y*z", "Boundary/Dirichlet": f"all: {u}"}, 1e-7, ranks)


@pytest.mark.parametrize("geometry, option, entries, cure", [
    (BOX, "-2", {"Dimension": 3}, "gmsh -3"),
    (BOX, "-2", {}, "surfaces are not supported"),
    (BOX, "-3", {}, "Set Dimension = 3"),
    (PLATE, "-2", {"Space/Degree": 3}, "degree 1 or 2"),
    (PLATE + "Physical Curve(1) = {1};", "-2", {}, "physical group")])
def test_unsupported_meshes(heatwave, tmp_path, geometry, option, entries, cure):
    assert cure in heatwave({"Mesh/File": gmsh(tmp_path, geometry, option), **entries}, status=2).err


def test_density_reaction_velocity_and_source(heatwave):
    result = heatwave({**STRING, "Equation/Density": 4, "Equation/Conductivity": 3, "Equation/Reaction": 2,
                       "Equation/Initial velocity": "2*sin(pi*x)", "Equation/Source": "5*sin(pi*x)"})
    assert result.column()[1] == pytest.approx(0.144565782051715, abs=1e-6)


def test_a_negative_reaction_grows(heatwave):
    exact(heatwave, "exp((15 - pi^2)*t) * sin(pi*x)", {**STRING, "Equation/Alpha": 1, "Equation/Reaction": -15}, 1e-5)


def test_robin_with_a_varying_ambient(heatwave):
    exact(heatwave, "x^2 * (1 + t^2)", {
        "Dimension": 1, "Equation/Initial value": "x^2", "Equation/Source": "2*x^2*t^0.5/gamma(1.5) - 2*(1 + t^2)",
        "Boundary/Robin coefficient": "1: 4", "Boundary/Robin ambient": "1: 1.5*(1 + t^2)"}, 1e-8)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_tensor_on_a_torus(heatwave, ranks):
    exact(heatwave, "mittag_leffler(1.5, -0.4*4*pi^2*t^1.5) * sin(2*pi*(x + y))", {
        "Equation/Conductivity": "0.2, 0.05; 0.05, 0.1", "Equation/Initial value": "sin(2*pi*(x + y))",
        "Boundary/Periodic": "0, 1; 2, 3", "Space/Degree": 4}, 1e-6, ranks)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_wave_goes_round_a_ring(heatwave, ranks):
    exact(heatwave, "sin(2*pi*(x - t))", {
        "Dimension": 1, "Equation/Alpha": 2, "Equation/Initial value": "sin(2*pi*x)", "Space/Degree": 5,
        "Equation/Initial velocity": "-2*pi*cos(2*pi*x)", "Boundary/Periodic": "0, 1"}, 1e-6, ranks)


TORUS = PLATE + """Transfinite Curve{:} = 5; Physical Surface(9) = {1};
    Physical Curve(1) = {1}; Physical Curve(2) = {2}; Physical Curve(3) = {3}; Physical Curve(4) = {4};"""


@pytest.mark.parametrize("cells, degree, study, bound, ranks", [
    ("", 1, "space", 2e-2, 1), ("", 2, "space", 4e-4, 3), ("", 2, "adaptive", 2e-3, 1), ("", 1, "adaptive", 5e-2, 3),
    ("Mesh.SubdivisionAlgorithm = 1;", 2, "adaptive", 2e-3, 3)])
def test_a_torus_from_gmsh(heatwave, tmp_path, cells, degree, study, bound, ranks):
    shape = "sin(2*pi*(x + y) + 1)"
    result = exact(heatwave, f"exp(-0.08*pi^2*t) * {shape}", {
        "Mesh/File": gmsh(tmp_path, TORUS + cells, "-2"), "Boundary/Periodic": "1, 3; 2, 4", "Equation/Alpha": 1,
        "Equation/Conductivity": 0.01, "Equation/Initial value": shape, "Space/Degree": degree, "Output/Times": 1,
        "Mesh/Global refinements": 1, "Study/Refine": study, "Study/Cycles": 3, "Time/Tolerance": 1e-6,
        "Output/Probes": "; ".join(f"0, {s}; 1, {s}; {s}, 0; {s}, 1" for s in (k / 37 for k in range(38)))},
        bound, ranks)
    assert result.column()[::2] == pytest.approx(result.column()[1::2], abs=1e-9)


def test_a_moving_source(heatwave):
    exact(heatwave, "exp(-400*(x - t)^2)", {
        "Dimension": 1, "Equation/Alpha": 1, "Mesh/Arguments": "-1 : 8 : true", "End time": 6, "Output/Times": 6,
        "Mesh/Global refinements": 9, "Space/Degree": 5, "Equation/Initial value": "exp(-400*x^2)",
        "Time/Tolerance": 1e-6, "Equation/Source": "800*((x - t) + 1 - 800*(x - t)^2) * exp(-400*(x - t)^2)"})


def test_the_l_shape_decays_at_its_first_eigenvalue(heatwave):
    result = heatwave({"Study/Refine": "adaptive", "Study/Cycles": 10, "Mesh/Global refinements": 2, "End time": 2,
                       "Space/Degree": 3, "Output/Times": "1.5, 2", "Time/Tolerance": 1e-12,
                       "Equation/Initial value": "0", "Equation/Source": "t < 0.5"},
                      file=ROOT / "parameter_files/domains/l_shape.prm")
    early, late = result.column()
    assert math.log(early / late) / 0.5 == pytest.approx(9.6397238440219, abs=2e-4)
