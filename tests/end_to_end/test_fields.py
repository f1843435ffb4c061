"""VTU and HDF5 hold the same cells and values, in double precision."""

import sys
from xml.etree import ElementTree

import h5py
import meshio
import numpy as np
import pytest
from conftest import ROOT, gmsh

sys.path.insert(0, str(ROOT / "python"))
from heatwave.fields import Series  # noqa: E402

HDF5 = {"Output/Field format": "hdf5"}
START = {"Output/Times": 0, "End time": 1e-3, "Time/Basis size": 2, "Time/Slabs": 1}
SHAPES = {2: "Rectangle(1) = {0, 0, 0, 1, 1};", 3: "Box(1) = {0, 0, 0, 1, 1, 1};"}


def by_the_index(directory):
    """The points, cells and u of each frame, found as ParaView finds them."""
    def read(item):
        file, name = item.text.split(":")
        with h5py.File(directory / file) as data:
            values = data[name][:]
        assert values.shape == tuple(map(int, item.get("Dimensions").split()))
        assert values.dtype == {"Float": np.float64, "UInt": np.uint32}[item.get("NumberType")]
        return values

    return [(read(grid.find("Geometry/DataItem")), read(grid.find("Topology/DataItem")),
             read(grid.find("Attribute[@Name='u']/DataItem")).ravel())
            for grid in ElementTree.parse(directory / "solution.xdmf").iterfind(".//Grid[Time]")]


def frames(result):
    """The frames of an HDF5 run, on which the index and the Python package must agree."""
    series = list(Series(result.directory))
    indexed = by_the_index(result.directory)
    assert len(series) == len(indexed) > 0
    for frame, arrays in zip(series, indexed):
        assert all(map(np.array_equal, (frame.points, frame.cells, frame.values["u"]), arrays))
    return series


def first_frame(heatwave, entries, ranks=1):
    result = heatwave({**START, **entries, **HDF5}, ranks=ranks)
    return frames(result)[0], result.summary()


def assert_vtu_agrees(heatwave, entries, ranks=1):
    """Repeats the run of first_frame() with VTU files."""
    series = Series(heatwave.folder / "out")
    others = Series(heatwave({**START, **entries}, ranks=ranks, directory="vtu").directory)
    assert len(series) == len(others) and (heatwave.folder / "vtu/solution.pvd").exists()
    for frame, other in zip(series, others):
        assert np.array_equal(frame.points, other.points[:, :frame.points.shape[1]])
        assert np.array_equal(frame.cells, other.cells)
        assert frame.values.keys() == other.values.keys()
        assert all(np.array_equal(values, other.values[name]) for name, values in frame.values.items())


def areas(frame):
    a, b, c = frame.points[frame.triangles()].transpose(1, 0, 2)
    return ((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]) / 2


# Without refinement there is one cell, so two of three ranks are empty.
@pytest.mark.parametrize("dimension, refinements, ranks",
                         [(1, 2, 1), (1, 0, 3), (2, 2, 3), (2, 0, 3), (3, 1, 1)])
def test_a_small_signal_on_a_large_offset(heatwave, dimension, refinements, ranks):
    entries = {"Dimension": dimension, "Mesh/Global refinements": refinements, "Space/Degree": 3,
               "Equation/Initial value": "300 + 1e-5*x"}
    frame, _ = first_frame(heatwave, entries, ranks)
    assert len(frame.cells) == (3 * 2 ** refinements) ** dimension
    assert frame.values["u"] == pytest.approx(300 + 1e-5 * frame.points[:, 0], rel=0, abs=1e-10)
    assert_vtu_agrees(heatwave, entries, ranks)


def test_cells_in_map_coordinates_keep_their_size(heatwave):
    disc = {"Mesh/Generator": "hyper_ball", "Space/Degree": 2, "Mesh/Global refinements": 2}
    at_origin, _ = first_frame(heatwave, {**disc, "Mesh/Arguments": "0, 0 : 1 : true"})
    entries = {**disc, "Mesh/Arguments": "5e5, 5e6 : 1 : true"}
    frame, summary = first_frame(heatwave, entries)
    assert len(frame.points) == summary["nodes"]
    assert areas(frame) == pytest.approx(areas(at_origin), rel=1e-4)
    assert_vtu_agrees(heatwave, entries)


@pytest.mark.parametrize("dimension, ranks", [(2, 3), (3, 1)])
def test_quadratic_simplices_keep_their_edge_nodes(heatwave, tmp_path, dimension, ranks):
    mesh = gmsh(tmp_path, f'SetFactory("OpenCASCADE"); {SHAPES[dimension]} MeshSize{{:}} = 0.6;', f"-{dimension}")
    entries = {"Dimension": dimension, "Mesh/File": mesh, "Space/Degree": 2, "Equation/Initial value": "x^2 + y"}
    frame, summary = first_frame(heatwave, entries, ranks)
    assert len(np.unique(frame.points.round(9), axis=0)) == summary["nodes"]
    assert len(frame.cells) == 2 ** dimension * summary["cells"]
    assert frame.values["u"] == pytest.approx(frame.points[:, 0] ** 2 + frame.points[:, 1], abs=1e-10)
    assert_vtu_agrees(heatwave, entries, ranks)


def test_the_sides_of_a_crack_stay_apart(heatwave, tmp_path):
    square = np.array([[0., 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    meshio.write_points_cells(tmp_path / "crack.vtk", np.vstack([square, square + [1, 0, 0]]),
                              [("quad", np.arange(8).reshape(2, 4))])
    entries = {"Mesh/File": "crack.vtk", "Space/Degree": 1, "Mesh/Material": "1 + (x > 1)",
               "Equation/Initial value": "material"}
    frame, _ = first_frame(heatwave, entries)
    is_right = frame.points[frame.cells, 0].mean(axis=1) > 1
    assert frame.values["u"][frame.cells] == pytest.approx(np.outer(1 + is_right, np.ones(4)))
    assert_vtu_agrees(heatwave, entries)


def test_the_fields_of_noise(heatwave):
    entries = {"Noise/Type": "modes", "Noise/Modes": "x", "Mesh/Global refinements": 1, "Output/Times": 1e-3}
    frame, _ = first_frame(heatwave, entries)
    assert sorted(frame.values) == ["mean", "u", "variance"]
    assert_vtu_agrees(heatwave, entries)


# u = 1 + x + 2 y at all times, so a value at the wrong point shows.
STEADY = {**HDF5, "Equation/Initial value": "1 + x + 2*y", "Boundary/Dirichlet": "all: 1 + x + 2*y",
          "Mesh/Global refinements": 2, "Space/Degree": 2, "Checkpoint/At end": "true", "Output/Times": "0.5, 1"}


def resume(heatwave, end, entries=None, **options):
    return heatwave({**(entries or {}), "End time": end, "Output/Times": end}, "--resume", **options)


def assert_steady(result, n_frames):
    series = frames(result)
    assert len(series) == n_frames
    for frame in series:
        assert frame.values["u"] == pytest.approx(1 + frame.points @ [1, 2], abs=1e-5)
        assert areas(frame).min() > 0 and areas(frame).sum() == pytest.approx(1)


def datasets(result):
    with h5py.File(result.directory / "solution/mesh.h5") as mesh:
        return sorted(mesh)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_resumed_run_keeps_its_mesh(heatwave, ranks):
    before = heatwave(STEADY, ranks=ranks).files()
    result = resume(heatwave, 2, STEADY, ranks=ranks)
    assert_steady(result, 3)
    assert all(result.files()[name] == data for name, data in before.items() if name.endswith(".h5"))


def reverse_the_points(directory):
    """Gives a run's files another order of the points, as heatwave 0.2.0 had."""
    for path in (directory / "solution").glob("*.h5"):
        with h5py.File(path, "r+") as file:
            for name, data in file.items():
                data[:] = len(file["nodes"]) - 1 - data[:] if name == "cells" else data[:][::-1]


@pytest.mark.parametrize("ranks", [1, 3])
def test_earlier_frames_on_other_points_stay_right(heatwave, ranks):
    directory = heatwave(STEADY, ranks=ranks).directory
    reverse_the_points(directory)
    old, checkpoint = by_the_index(directory), (directory / "checkpoint").read_bytes()
    assert_steady(resume(heatwave, 2, STEADY, ranks=ranks), 3)
    result = resume(heatwave, 3, STEADY, ranks=ranks)
    assert_steady(result, 4)
    assert datasets(result) == ["cells", "cells_2", "nodes", "nodes_2"]
    for then, now in zip(old, by_the_index(directory)):
        assert all(map(np.array_equal, then, now))

    # As if the resumed run had been killed before its first checkpoint.
    (directory / "checkpoint").write_bytes(checkpoint)
    assert_steady(resume(heatwave, 2, STEADY, ranks=ranks), 3)


def test_resuming_with_a_damaged_mesh_file(heatwave, tmp_path):
    heatwave(STEADY)
    mesh = tmp_path / "out/solution/mesh.h5"
    mesh.write_bytes(mesh.read_bytes()[:100])
    error = resume(heatwave, 2, STEADY, status=1).err
    assert "mesh.h5 is damaged" in error and error.count("\n") == 1
    mesh.unlink()
    frame = Series(resume(heatwave, 2, STEADY).directory)[2]
    assert frame.values["u"] == pytest.approx(1 + frame.points @ [1, 2], abs=1e-5)
