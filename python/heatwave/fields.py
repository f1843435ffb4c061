"""Reads the fields that heatwave writes for ParaView."""

import base64
import shutil
import tempfile
import weakref
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from .errors import Error

Array = NDArray[Any]

# The linear parts of a quadratic triangle and tetrahedron, whose nodes are in VTK's order.
LINEAR_PARTS = {6: [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
                10: [[0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3],
                     [4, 5, 6, 8], [4, 6, 7, 8], [6, 7, 8, 9], [5, 6, 8, 9]]}


@dataclass
class Frame:
    """The fields at one time, on cells that all have the same number of corners."""

    points: Array
    cells: Array
    values: dict[str, Array]

    def __post_init__(self) -> None:
        if parts := LINEAR_PARTS.get(self.cells.shape[1]):
            self.cells = np.vstack([self.cells[:, part] for part in parts])

    def triangles(self) -> Array:
        """The cells of a 2D frame, with each quadrilateral cut in two."""
        if self.cells.shape[1] == 3:
            return self.cells
        return np.vstack([self.cells[:, [0, 1, 2]], self.cells[:, [0, 2, 3]]])

    def section(self, dimension: int, normal: int = 2, level: float | None = None) -> "Frame":
        """The frame itself in 2D; in 3D, its cut by the plane on which a coordinate is `level`, or in its middle."""
        if dimension < 3:
            return self
        along = self.points[:, normal]
        height = along - (along.min() + 0.500001 * np.ptp(along) if level is None else level)
        is_below = (height < 0)[self.cells]
        tetrahedra = self.cells[is_below.any(axis=1) & ~is_below.all(axis=1)]
        if self.cells.shape[1] == 8:
            rim = [1, 2, 3, 7, 4, 5, 1]
            tetrahedra = np.vstack([tetrahedra[:, [0, a, b, 6]] for a, b in zip(rim, rim[1:])])
        ordered = np.take_along_axis(tetrahedra, np.argsort(height[tetrahedra]), axis=1)
        n_below = (height[ordered] < 0).sum(axis=1)
        # The edges, from below to above, on which the corners of the cut's triangles lie.
        cuts = [(1, [0, 0, 0], [1, 2, 3]), (3, [0, 1, 2], [3, 3, 3]),
                (2, [0, 0, 1], [2, 3, 3]), (2, [0, 1, 1], [2, 3, 2])]
        low = np.concatenate([ordered[n_below == n][:, a].ravel() for n, a, _ in cuts])
        high = np.concatenate([ordered[n_below == n][:, b].ravel() for n, _, b in cuts])
        share = height[low] / (height[low] - height[high])
        return Frame(
            self.points[low] + share[:, None] * (self.points[high] - self.points[low]),
            np.arange(len(low)).reshape(-1, 3),
            {name: v[low] + share * (v[high] - v[low]) for name, v in self.values.items()})


def decode(element: ElementTree.Element | None) -> Array:
    """A VTU data array as heatwave writes it: a header and one compressed block, in base 64."""
    if element is None:
        raise ValueError("a field file lacks an array")
    text = (element.text or "").strip()
    return np.frombuffer(zlib.decompress(base64.b64decode(text[24:])), element.attrib["type"].lower())


def read_vtu(path: Path) -> Frame:
    root = ElementTree.parse(path).getroot()
    if path.suffix == ".pvtu":
        parts = [read_vtu(path.parent / piece.attrib["Source"]) for piece in root.iter("Piece")]
        firsts = np.cumsum([0] + [len(part.points) for part in parts])
        return Frame(
            np.vstack([part.points for part in parts]),
            np.vstack([part.cells + first for part, first in zip(parts, firsts)]),
            {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values})
    n_corners = int(decode(root.find(".//DataArray[@Name='offsets']"))[0])
    return Frame(
        decode(root.find(".//Points/DataArray")).reshape(-1, 3).astype(float),
        decode(root.find(".//DataArray[@Name='connectivity']")).reshape(-1, n_corners),
        {array.attrib["Name"]: decode(array).astype(float) for array in root.findall(".//PointData/DataArray")})


def read_hdf5(path: Path) -> Frame:
    import h5py  # Slow to load, and seldom needed.

    with h5py.File(path.with_name("mesh.h5")) as mesh, h5py.File(path) as data:
        # A resumed run may have added nodes_<k> and cells_<k>, for the frames from number k on.
        added = [int(name.removeprefix("nodes_")) for name in mesh if name.startswith("nodes_")]
        begun = [k for k in added if k <= int(path.stem.removeprefix("solution_"))]
        suffix = f"_{max(begun)}" if begun else ""
        return Frame(mesh["nodes" + suffix][:], mesh["cells" + suffix][:],
                     {name: data[name][:].ravel() for name in data})


def stamp(path: Path) -> tuple[int, int] | None:
    """What tells a file from a later one of the same name."""
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None


class Series:
    """The frames of a run, each read when it is asked for. There may be none."""

    _alive: "weakref.WeakSet[Series]" = weakref.WeakSet()

    def __init__(self, directory: Path) -> None:
        self.times: list[float] = []
        self._files: list[Path] = []
        self._read: Callable[[Path], Frame] = read_vtu
        if (directory / "solution.pvd").exists():
            for entry in ElementTree.parse(directory / "solution.pvd").iter("DataSet"):
                self.times.append(float(entry.attrib["timestep"]))
                self._files.append(directory / entry.attrib["file"])
        elif (directory / "solution.xdmf").exists():
            self._read = read_hdf5
            index = ElementTree.parse(directory / "solution.xdmf")
            self.times = [float(time.attrib["Value"]) for time in index.iter("Time")]
            self._files = [directory / f"solution/solution_{k:05}.h5" for k in range(len(self.times))]
        self._stamps = [stamp(path) for path in self._files]
        self._copy: tempfile.TemporaryDirectory[str] | None = None
        Series._alive.add(self)

    @classmethod
    def keep_all(cls, directory: Path) -> None:
        """Before a run replaces a directory: the series that read from it go on with copies of their files."""
        for series in cls._alive:
            if not series._files or not series._files[0].resolve().is_relative_to(directory.resolve()):
                continue
            if series._stamps != [stamp(path) for path in series._files]:
                continue
            series._copy = tempfile.TemporaryDirectory(prefix="heatwave-")
            shutil.copytree(series._files[0].parent, series._copy.name, dirs_exist_ok=True)
            series._files = [Path(series._copy.name) / path.name for path in series._files]
            series._stamps = [stamp(path) for path in series._files]

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: int) -> Frame:
        path = self._files[index]
        if stamp(path) != self._stamps[index]:
            raise Error(f"{path}: another run has replaced it since this result was loaded. Load that one, or give "
                        "each run its own directory.")
        return self._read(path)
