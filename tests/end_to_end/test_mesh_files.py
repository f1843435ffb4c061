"""The answer depends on the body, not on how its mesh was saved."""

import meshio
import numpy as np
import pytest
from conftest import gmsh

PLATE = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; MeshSize{:} = 0.3;'


def cooling(heatwave, file, shift=0.0, size=1.0, ranks=1):
    x, y = (f"(({axis} - {shift})/{size})" for axis in "xy")
    return heatwave({"Mesh/File": file, "Equation/Conductivity": size ** 2, "Equation/Initial value": f"{x} + {y}^2",
                     "Boundary/Dirichlet": "all: 0", "End time": 0.1, "Time/Tolerance": 1e-9,
                     "Output/Probes": f"{shift + 0.37 * size}, {shift + 0.61 * size}"}, ranks=ranks).column()


@pytest.mark.parametrize("cells", ["", "Recombine Surface{1}; Mesh.SubdivisionAlgorithm = 1;"])
def test_shifts_scales_numbers_and_formats_change_nothing(heatwave, tmp_path, cells):
    original = gmsh(tmp_path, PLATE + cells, "-2")
    expected = cooling(heatwave, original)
    mesh = meshio.read(original)
    block = mesh.cells[-1]
    draw = np.random.default_rng(1)
    for name, options, shift, size in [
            ("a.vtk", {"binary": True}, 5e6, 100), ("b.vtk", {"binary": False}, 0, 1e-9), ("c.inp", {}, -3, 1),
            ("d.vtk", {"file_format": "vtk42"}, 0, 1), ("e.msh", {"file_format": "gmsh22"}, 1e-3, 1e-6),
            ("f.msh", {"file_format": "gmsh", "binary": False}, 0, 1e7)]:
        order = draw.permutation(len(mesh.points))
        corners = np.roll(np.argsort(order)[draw.permutation(block.data)], 1, axis=1)[:, ::-1]
        points = (mesh.points[order] * size + shift) * [1, 1, 0]
        meshio.write_points_cells(tmp_path / name, points, [(block.type, corners)], **options)
        assert cooling(heatwave, tmp_path / name, shift, size) == pytest.approx(expected, abs=2e-8), name


DISC = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; MeshSize{:} = 0.4;'


@pytest.mark.parametrize("cells, refinements, ranks", [("", 0, 1), ("Recombine Surface{1};", 1, 3)])
def test_second_order_cells_keep_their_curves(heatwave, tmp_path, cells, refinements, ranks):
    result = heatwave({"Mesh/File": gmsh(tmp_path, DISC + cells, "-2", "-order", "2"), "Output/Integrals": "area: 1",
                       "Mesh/Global refinements": refinements, "Mesh/Transform": "x/1000; y/500",
                       "Output/Probes": "6e-4, 16e-4"}, ranks=ranks)
    assert result.column("area", "integrals.csv") == pytest.approx([2e-6 * np.pi], rel=2e-4)


PRISM = PLATE + "Extrude {0, 0, 1} {Surface{1}; Layers{2}; Recombine;}"


@pytest.mark.parametrize("dimension, geometry", [
    (2, PLATE + "Rectangle(2) = {1, 0, 0, 1, 1}; Coherence; Recombine Surface{2};"), (3, PRISM)])
def test_mixed_cells_and_wedges_are_split_without_gaps(heatwave, tmp_path, dimension, geometry):
    result = heatwave({"Dimension": dimension, "Mesh/File": gmsh(tmp_path, geometry, f"-{dimension}"),
                       "Equation/Alpha": 1, "Equation/Initial value": "x^2", "Boundary/Dirichlet": "all: x^2 + 2*t",
                       "Reference/Type": "expression", "Reference/Expression": "x^2 + 2*t"})
    assert result.summary()["errors"]["max"] < 1e-6 and f"{'area 2' if dimension == 2 else 'volume 1'}\n" in result.out
    assert result.err == ""


def test_parts_that_only_touch_are_pointed_out(heatwave, tmp_path):
    mesh = gmsh(tmp_path, PLATE + "Rectangle(2) = {1, 0, 0, 1, 1};", "-2")
    assert "without sharing nodes" in heatwave({"Mesh/File": mesh}, "--validate").err


ABAQUS = """*Node
1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1
*Element, type={kind},
 elset=HOT_S1
1, 1, 2, 5, 4
*Element, type={kind}, elset="cold part"
2, 2, 3, 6, 5
*Nset, nset=left
1, 4
*Nset, nset=right
3, 6
*Solid Section, elset=HOT_S1, material=copper
*Solid Section, elset="cold part", material=glass
"""


def test_abaqus_names_work_in_expressions(heatwave, tmp_path):
    (tmp_path / "a.inp").write_text(ABAQUS.format(kind="DC2D4"))
    result = heatwave({"Mesh/File": "a.inp", "Equation/Alpha": 1, "End time": 100, "Output/Probes": "1, 0.5",
                       "Equation/Conductivity": "if(material == copper, 3, 1)",
                       "Boundary/Dirichlet": "left: 1; right: 0", "Output/Fluxes": "left"})
    assert result.column() + result.column("flux_left", "integrals.csv") == pytest.approx([0.75, 0.75], abs=1e-5)


def test_axisymmetric_elements_are_not_solved_as_plane(heatwave, tmp_path):
    (tmp_path / "a.inp").write_text(ABAQUS.format(kind="DCAX4"))
    assert "Symmetry = axial" in heatwave({"Mesh/File": "a.inp"}, status=2).err
    result = heatwave({"Mesh/File": "a.inp", "Mesh/Symmetry": "axial", "Output/Integrals": "volume: 1"})
    assert result.column("volume", "integrals.csv") == pytest.approx([4 * np.pi])


INSTANCES = """*Part, name=tile
*Node
1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1
*Element, type=CPS4
1, 1, 2, 3, 4
*Element, type=T2D2, elset=edge7
2, 1, 2
*End Part
*Part, name=unused
*Node
1, 0, 0\n2, 9, 0\n3, 9, 9\n4, 0, 9
*Element, type=CPS4
1, 1, 2, 3, 4
*End Part
*Assembly, name=all
*Instance, name=a, part=tile
*End Instance
*Instance, name=b, part=tile
5, 0, 0
5, 0, 0, 5, 0, 1, 90
*End Instance
*End Assembly
"""


def test_abaqus_instances_are_placed_and_their_beams_are_edges(heatwave, tmp_path):
    (tmp_path / "a.inp").write_text(INSTANCES)
    entries = {"Mesh/File": "a.inp", "Equation/Alpha": 1, "Boundary/Neumann": "7: 1 + x",
               "Output/Integrals": "moment: x; heat: u"}
    result = heatwave(entries)
    assert result.column("moment", "integrals.csv") == pytest.approx([0.5 + 4.5])
    assert result.column("heat", "integrals.csv") == pytest.approx([1.5 + 6])
    (tmp_path / "a.inp").write_text(INSTANCES.replace("*End Part", "*Elgen\n1, 2, 1, 1\n*End Part", 1))
    assert "flat input file" in heatwave(entries, status=2).err


@pytest.mark.parametrize("form", ["msh40", "unv"])
def test_groups_survive_older_formats(heatwave, tmp_path, form):
    mesh = gmsh(tmp_path, PLATE + 'Physical Surface(1) = {1}; Physical Curve("hot") = {2};', "-2", "-format", form)
    mesh = mesh.rename(mesh.with_suffix("." + form[:3]))
    result = heatwave({"Mesh/File": mesh, "Equation/Alpha": 1, "Boundary/Neumann": "hot: 3*x",
                       "Output/Integrals": "heat: u"})
    assert result.column("heat", "integrals.csv") == pytest.approx([3])


@pytest.mark.parametrize("dimension", [1, 2])
def test_meshio_opens_the_xdmf(heatwave, dimension):
    result = heatwave({"Dimension": dimension, "Equation/Initial value": 7, "Output/Field format": "hdf5"})
    with meshio.xdmf.TimeSeriesReader(result.directory / "solution.xdmf") as reader:
        points, _ = reader.read_points_cells()
        assert reader.read_data(0)[1]["u"].ravel() == pytest.approx(np.full(len(points), 7))
