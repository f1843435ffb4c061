"""Meshes as other programs save them: VTU in every encoding, Exodus, curved and collapsed cells."""

import base64
import itertools
import lzma
import re
import zlib

import lz4.block
import meshio
import netCDF4
import numpy as np
import pytest
from conftest import ROOT, gmsh

CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float)
TWO_SQUARES = np.array([[0, 0, 0], [1, 0, 0], [3, 0, 0], [0, 1, 0], [1, 1, 0], [3, 1, 0]], float)


def parts(heatwave, file, dimension, entries=None, status=0):
    return heatwave({"Dimension": dimension, "Mesh/File": file, **(entries or {})}, "--validate", status=status)


def measure(heatwave, file, dimension, entries=None):
    entries = {"Dimension": dimension, "Mesh/File": file, "Output/Integrals": "size: 1", "Space/Estimate": "false",
               "Output/Field format": "none", **(entries or {})}
    return heatwave(entries).column("size", "integrals.csv")[0]


def vtu(points, cells, types, ids, form="ascii", compressor=None, header="UInt32", order="<"):
    """A file in one of VTK's encodings. Compressed arrays have blocks of 16 bytes."""
    appended = []

    def array(name, kind, values, more=""):
        start = f'<DataArray type="{kind}" Name="{name}" {more} format="{form.split()[0]}"'
        if form == "ascii":
            return f'{start}>{" ".join(map(str, np.ravel(values)))}</DataArray>'
        data = np.array(values).astype(np.dtype(kind.lower()).newbyteorder(order)).tobytes()
        sizes = [len(data)]
        if compressor:
            pack = {"ZLib": zlib.compress, "LZMA": lzma.compress,
                    "LZ4": lambda block: lz4.block.compress(block, store_size=False)}[compressor]
            blocks = [pack(data[k:k + 16]) for k in range(0, len(data), 16)]
            sizes, data = [len(blocks), 16, len(data) % 16, *map(len, blocks)], b"".join(blocks)
        head = np.array(sizes, np.dtype(header.lower()).newbyteorder(order)).tobytes()
        text = base64.b64encode(head) + base64.b64encode(data) if compressor else base64.b64encode(head + data)
        if form == "binary":
            return f"{start}>\n{text.decode()}\n</DataArray>"
        offset = sum(map(len, appended))
        appended.append(head + data if form == "appended raw" else text)
        return f'{start} offset="{offset}"/>'
    xml = (f'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" header_type="{header}" '
           f'byte_order="{"Little" if order == "<" else "Big"}Endian"'
           + (f' compressor="vtk{compressor}DataCompressor"' if compressor else "")
           + f'><UnstructuredGrid><Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(cells)}"><Points>'
           + array("Points", "Float64", points, 'NumberOfComponents="3"') + "</Points><Cells>"
           + array("connectivity", "Int64", np.concatenate(cells))
           + array("offsets", "Int32", np.cumsum([len(cell) for cell in cells])) + array("types", "UInt8", types)
           + "</Cells><CellData>" + array("MaterialID", "Int16", ids) + "</CellData></Piece></UnstructuredGrid>")
    end = f'<AppendedData encoding="{form.split()[-1]}">\n _'.encode() + b"".join(appended) + b"\n</AppendedData>"
    return xml.encode() + (end if appended else b"") + b"</VTKFile>\n"


@pytest.mark.parametrize("encoding", [
    ("ascii",), ("binary",), ("binary", "ZLib", "UInt64"), ("appended raw", None, "UInt64", ">"),
    ("appended raw", "LZ4"), ("appended base64", "LZMA"), ("appended base64",)], ids=str)
def test_vtu_in_every_encoding(heatwave, tmp_path, encoding):
    (tmp_path / "m.vtu").write_bytes(vtu(TWO_SQUARES, [[0, 1, 4, 3], [1, 2, 5, 4], [0, 3]], [9, 9, 3], [4, 7, 2],
                                         *encoding))
    result = parts(heatwave, tmp_path / "m.vtu", 2)
    assert "4: 1 cell, area 1; 7: 1 cell, area 2" in result.out and "2: 1 face, length 1" in result.out


def test_cells_with_their_own_points_are_joined(heatwave, tmp_path):
    points = TWO_SQUARES[[0, 1, 4, 3, 1, 2, 5, 4]] + 1e-9 * np.random.default_rng(1).random((8, 3)) * [1, 1, 0]
    (tmp_path / "m.vtu").write_bytes(vtu(points, [range(4), range(4, 8)], [9, 9], [0, 0]))
    assert "0: 6 faces, length 8" in parts(heatwave, tmp_path / "m.vtu", 2).out


@pytest.mark.parametrize("dimension, generator, ranks", [
    (1, "", 3), (2, "", 1), (2, "_with_simplices", 3), (3, "", 3), (3, "_with_simplices", 1)])
def test_a_written_mesh_loads_again_and_gives_the_same_answer(heatwave, dimension, generator, ranks):
    problem = {"Dimension": dimension, "Space/Degree": 1, "Equation/Conductivity": "1 + 9*(material == 3)",
               "Equation/Initial value": "300 + x", "Boundary/Dirichlet": "all: 300", "End time": 0.05,
               "Output/Probes": ", ".join(["0.4"] * dimension), "Time/Tolerance": 1e-9, "Space/Estimate": "false"}
    first = heatwave({**problem, "Mesh/Generator": "subdivided_hyper_cube" + generator, "Mesh/Material": "3*(x > 0.5)",
                      "Mesh/Arguments": "2 : 0 : 1 : true",
                      "Mesh/Global refinements": 1}, ranks=ranks, directory="first")
    again = heatwave({**problem, "Mesh/File": first.directory / f"solution/solution_00000.{'p' * (ranks > 1)}vtu"})
    assert again.column() == pytest.approx(first.column(), abs=1e-7) and again.err == ""


def bulging(points):
    """A cubic map of the unit cube that adds 0.3 times the integral of x^2 (1 - x) y (1 - y), 1/240, to its volume."""
    x, y, z = np.transpose(points)
    return np.transpose([x, y, z * (1 + 0.3 * x * x * (1 - x) * y * (1 - y))])


@pytest.mark.parametrize("last_edges", [[(2, 6), (3, 7)], [(3, 7), (2, 6)]])
def test_a_lagrange_hexahedron_keeps_its_faces(heatwave, tmp_path, last_edges):
    edges = [(0, 1), (1, 2), (3, 2), (0, 3), (4, 5), (5, 6), (7, 6), (4, 7), (0, 4), (1, 5), *last_edges]
    points = [*CUBE, *(CUBE[a] + k / 3 * (CUBE[b] - CUBE[a]) for a, b in edges for k in (1, 2))]
    lattice = np.array(list(itertools.product(range(4), repeat=3)))
    for n_on_rim in 1, 0:
        points += list(lattice[(lattice % 3 == 0).sum(axis=1) == n_on_rim] / 3)
    (tmp_path / "m.vtu").write_bytes(vtu(bulging(points), [range(64)], [72], [0]))
    assert measure(heatwave, tmp_path / "m.vtu", 3, {"Space/Degree": 3}) == pytest.approx(1 + 1 / 240, rel=1e-10)
    assert "order 3" in parts(heatwave, tmp_path / "m.vtu", 3).err


BALL = 'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; MeshSize{:} = 1.2;'
DISC = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Transfinite Curve{1} = 7; MeshSize{:} = 2;'


@pytest.mark.parametrize("geometry, dimension, refinements, exact, allowed", [
    (DISC, 2, 4, np.pi, 2e-5), (DISC + "Recombine Surface{1};", 2, 4, np.pi, 2e-5), (BALL, 3, 2, 4 * np.pi / 3, 1e-3)])
def test_gmshs_fourth_order_keeps_its_shape(heatwave, tmp_path, geometry, dimension, refinements, exact, allowed):
    size = measure(heatwave, gmsh(tmp_path, geometry, f"-{dimension}", "-order", "4"), dimension,
                   {"Mesh/Global refinements": refinements, "Time/Basis size": 1})
    assert size == pytest.approx(exact, rel=allowed)


def test_the_face_nodes_of_a_hexahedron_count(heatwave, tmp_path):
    mesh = meshio.read(gmsh(tmp_path, 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};'
                            "Transfinite Curve{:} = 2; Transfinite Surface{:}; Recombine Surface{:};"
                            "Transfinite Volume{1};", "-3", "-order",
                            "2"))
    mesh.points[np.abs(mesh.points - [0.5, 0.5, 1]).sum(axis=1) < 1e-6, 2] = 1.3
    for name, options in ("m.msh", {"file_format": "gmsh22"}), ("m.vtu", {}), ("m.e", {}):
        meshio.write_points_cells(tmp_path / name, mesh.points, [mesh.cells[-1]], **options)
        assert measure(heatwave, tmp_path / name, 3) == pytest.approx(1 + 0.3 * 4 / 9, rel=1e-10), name


def exodus(path, form, points, blocks, side_sets):
    """Blocks are (id, name, type, cells), and side sets (id, name, cells, sides). Numbers count from 1."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        def variable(name, kind, values):
            shape = [file.createDimension(f"{name}_{d}", n).name for d, n in enumerate(np.shape(values))]
            made = file.createVariable(name, kind, shape)
            made[:] = values
            return made
        for axis, x in zip("xyz", np.transpose(points)):
            variable("coord" + axis, "f8", x)
        for kind, items in ("eb", blocks), ("ss", side_sets):
            variable(kind + "_prop1", "i4", [item[0] for item in items])
            variable(kind + "_names", "S1", netCDF4.stringtochar(np.array([item[1] for item in items], "S33")))
        for k, (_, _, kind, cells) in enumerate(blocks):
            variable(f"connect{k + 1}", "i4", cells).elem_type = kind
        for k, (_, _, cells, sides) in enumerate(side_sets):
            variable(f"elem_ss{k + 1}", "i4", cells)
            variable(f"side_ss{k + 1}", "i4", sides)
        variable("ns_prop1", "i4", [9])
        variable("node_ns1", "i4", [1, 2])


@pytest.mark.parametrize("form", ["NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_exodus_blocks_and_sets_are_materials_and_boundaries(heatwave, tmp_path, form):
    path = tmp_path / "m.e"
    exodus(path, form, CUBE * [1, 2, 3], [(10, "steel", "HEX8", [range(1, 9)])],
           [(k, name, [1], [k]) for k, name in enumerate(["front", "right", "back", "left", "bottom", "top"], 1)])
    result = heatwave({"Dimension": 3, "Mesh/File": path, "Equation/Alpha": 1, "Output/Fluxes": "left, back, top",
                       "Equation/Conductivity": "2*(material == steel)", "Boundary/Dirichlet": "all: x + y + z",
                       "Equation/Initial value": "x + y + z", "Output/Field format": "hdf5"})
    fluxes = [result.column(f"flux_{name}", "integrals.csv")[0] for name in ("left", "back", "top")]
    assert fluxes == pytest.approx([-12, 6, 4], abs=1e-5)
    for kind, side in ("QUAD4", 2), ("SHELL4", 4):
        exodus(path, form, TWO_SQUARES, [(1, "", kind, [[1, 2, 5, 4]]), (2, "", kind, [[2, 3, 6, 5]])],
               [(5, "outlet", [2], [side])])
        out = parts(heatwave, path, 2).out
        assert "5 = outlet: 1 face, length 1" in out and "9: 1 face, length 1" in out and "2: 1 cell, area 2" in out
    path.write_bytes(path.read_bytes()[:200])
    assert "Save the mesh again" in parts(heatwave, path, 2, status=2).err


def abaqus(tmp_path, elements):
    nodes = "".join(f"{k + 1}, {x}, {y}, {z}\n" for k, (x, y, z) in enumerate([*CUBE, *(CUBE[4:] + [0, 0, 1])]))
    (tmp_path / "m.inp").write_text("*NODE\n" + nodes + "".join(
        f"*ELEMENT, TYPE={kind}\n{k + 1}, {nodes}\n" for k, (kind, nodes) in enumerate(elements)))
    return tmp_path / "m.inp"


@pytest.mark.parametrize("nodes, volume", [
    ("1,2,3,3,5,6,7,7", 1 / 2), ("1,1,3,4,5,5,7,8", 1 / 2), ("1,2,3,4,5,5,8,8", 1 / 2), ("1,2,3,4,5,5,5,5", 1 / 3),
    ("1,2,3,3,5,5,5,5", 1 / 6)])
def test_hexahedra_with_repeated_corners(heatwave, tmp_path, nodes, volume):
    assert measure(heatwave, abaqus(tmp_path, [("DC3D8", nodes)]), 3) == pytest.approx(volume)


def test_abaqus_types_are_understood_named_or_refused(heatwave, tmp_path):
    def beside_a_cube(kind, nodes, status=0):
        return parts(heatwave, abaqus(tmp_path, [("C3D8", "1,2,3,4,5,6,7,8"), (kind, nodes)]), 3, status=status)
    for kind in "CSS8", "GK3D8", "Q3D8R":
        assert "2 cells, volume 2" in beside_a_cube(kind, "5,6,7,8,9,10,11,12").out
    assert "left out" in beside_a_cube("MASS", "8").err and "shells" in beside_a_cube("DS4", "5,6,7,8").err
    assert "belong to no solid" in beside_a_cube("CPS4", "5,6,10,9").err
    assert "CCL9" in beside_a_cube("CCL9", "1,2,3,4,5,6,7,8,9", status=2).err


def test_gmshs_entities_have_names_and_keep_their_id(heatwave, tmp_path):
    mesh = gmsh(tmp_path, 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1};', "-2")
    assert re.search(r"Boundaries: 0: \d+ faces, length 6", parts(heatwave, mesh, 2).out)
    result = heatwave({"Mesh/File": mesh, "Equation/Alpha": 1, "End time": 50, "Output/Fluxes": "curve_2",
                       "Boundary/Dirichlet": "curve_4: 0; curve_2: 1"})
    assert result.column("flux_curve_2", "integrals.csv") == pytest.approx([0.5], abs=1e-5)


def test_gmsh_2_0_names_have_no_dimension(heatwave, tmp_path):
    (tmp_path / "m.msh").write_text(
        '$MeshFormat\n2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n5 "wall"\n6 "clay"\n$EndPhysicalNames\n'
        "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
        "$Elements\n2\n1 1 3 5 1 0 1 2\n2 2 3 6 1 0 1 2 3\n$EndElements\n")
    out = parts(heatwave, tmp_path / "m.msh", 2).out
    assert "5 = wall: 1 face" in out and "6 = clay: 1 cell" in out


EXAMPLES = re.findall(r'\{"(\w+)",\s*\{"\w+",\s*"([^"]*)"(, 3)?',
                      (ROOT / "source/mesh/generator_arguments.cc").read_text())


@pytest.mark.parametrize("name, arguments, in_3d", EXAMPLES)
def test_every_generator_takes_its_example(heatwave, name, arguments, in_3d):
    result = heatwave({"Dimension": 3 if in_3d else 2, "Mesh/Generator": name, "Mesh/Arguments": arguments,
                       "Mesh/Global refinements": 1}, "--validate")
    assert "The input is valid" in result.out and len(EXAMPLES) > 25


@pytest.mark.parametrize("dimension, generator, arguments, side, area, ranks", [
    (1, "hyper_cube", "0 : 1 : true", 1, 1, 1), (2, "hyper_shell", "0, 0 : 0.5 : 1 : 8 : true", 1, 2 * np.pi, 3),
    (3, "hyper_cube", "0 : 1 : true", 1, 1, 3),
    (3, "subdivided_hyper_cube_with_simplices", "1 : 0 : 1 : true", 1, 1, 1),
    (2, "channel_with_cylinder", "0.03 : 2 : 2 : true", 2, 0.1 * np.pi, 1)])
def test_a_transform_may_mirror(heatwave, dimension, generator, arguments, side, area, ranks):
    entries = {"Dimension": dimension, "Mesh/Generator": generator, "Mesh/Arguments": arguments, "Equation/Alpha": 1,
               "Mesh/Global refinements": 1, "Boundary/Neumann": f"{side}: 1", "Space/Estimate": "false"}
    plain = heatwave({**entries, "Output/Integrals": "heat: u; moment: x*u"}, directory="plain")
    mirrored = heatwave({**entries, "Mesh/Transform": "; ".join(["3 - x", "y", "z"][:dimension]),
                         "Output/Integrals": "heat: u; moment: (3 - x)*u"}, ranks=ranks)
    assert mirrored.column("heat", "integrals.csv") == pytest.approx([area], rel=1e-3)
    assert mirrored.column("moment", "integrals.csv") == pytest.approx(plain.column("moment", "integrals.csv"),
                                                                       abs=1e-4)


@pytest.mark.parametrize("degree", [2, 4])
def test_probes_and_lines_reach_the_rim_of_strongly_curved_cells(heatwave, degree):
    directions = np.random.default_rng(1).normal(size=(40, 3))
    points = directions / np.linalg.norm(directions, axis=1)[:, None] * np.resize([0.5, 0.98, 1, 0.7], 40)[:, None]
    shell = {"Dimension": 3, "Mesh/Generator": "hyper_shell", "Mesh/Arguments": "0, 0, 0 : 0.5 : 1 : 6 : false",
             "Mesh/Global refinements": 0, "Space/Degree": degree, "Equation/Initial value": "x", "Output/Times": 0}
    result = heatwave({**shell, "Output/Probes": "; ".join(", ".join(map(str, x)) for x in points),
                       "Output/Line": "0.5, 0, 0; 1, 0, 0"})
    assert result.column() == pytest.approx(points[:, 0], abs=1e-6) and len(result.column(file="line.csv")) == 401
    assert "outside" in heatwave({**shell, "Output/Probes": "1.15, 0, 0"}, status=2).err
