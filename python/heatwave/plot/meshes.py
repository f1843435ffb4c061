"""The picture of the mesh that Space/Tolerance has made."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from ..fields import Array, Frame
from ..result import Result
from .cuts import Plane, telling_plane
from .layout import panels
from .maps import canvas, extent_of, frame_axes
from .style import Style

CELLS_ACROSS_DETAIL = 40  # The second panel is as wide as so many of the smallest cells.


def convex_hull(points: Array) -> Array:
    """By Andrew's monotone chain."""
    ordered, hull = sorted((float(x), float(y)) for x, y in points), []
    for side in (ordered, ordered[::-1]):
        chain: list[tuple[float, ...]] = []
        for x, y in side:
            while len(chain) > 1 and ((chain[-1][0] - chain[-2][0]) * (y - chain[-2][1])
                                      <= (chain[-1][1] - chain[-2][1]) * (x - chain[-2][0])):
                chain.pop()
            chain.append((x, y))
        hull += chain[:-1]
    return np.array(hull)


def outlines(mesh: Frame, plane: Plane) -> list[Array]:
    """Of the cells, or of their cuts, which are convex."""
    if plane.level is None:
        return list(mesh.points[mesh.cells][:, :, :2])
    owners = np.empty(len(mesh.points))
    owners[mesh.cells] = np.arange(len(mesh.cells))[:, None]  # Each cell has points of its own.
    cut = plane.cut(Frame(mesh.points, mesh.cells, {"cell": owners}))
    order = np.argsort(cut.values["cell"])
    starts = np.flatnonzero(np.diff(cut.values["cell"][order]) > 0.5) + 1
    return [convex_hull(points) for points in np.split(cut.points[order][:, plane.axes], starts)]


def mesh(result: Result, style: Style) -> Figure | None:
    cells = result.refined_mesh()
    if cells is None:
        return None
    count = f"{len(cells.cells):,} cells of degree {result.summary['degree']}"
    sizes, centres = cells.values["cell_size"][cells.cells[:, 0]], cells.points[cells.cells].mean(axis=1)
    if result.dimension == 1:
        figure, (axes,) = panels()
        order = np.argsort(centres[:, 0])
        ends = np.sort(cells.points[cells.cells[order], 0], axis=1).ravel()
        axes.plot(ends, np.repeat(sizes[order], 2), marker="|" if len(sizes) < 200 else "")
        style.name_axes(axes, "x", "cell size", along=ends)
        axes.set(yscale="log", ylabel=style.label("x", "cell size"), title=style.heading(result, count))
        return figure

    smallest = centres[sizes <= 1.01 * sizes.min()]
    finest = smallest[np.argmin(np.linalg.norm(smallest - smallest.mean(axis=0), axis=1))]
    plane = telling_plane([cells], "cell_size", style, result.dimension, finest + 0.01 * sizes.min())
    whole = extent_of(cells, plane)
    half = CELLS_ACROSS_DETAIL * sizes.min() / 2
    extents = [whole]
    if half < 0.1 * np.ptp(whole, axis=0).max():
        extents.append(np.clip(finest[plane.axes] + [[-half], [half]], *whole))
    figure, axes_of = canvas(whole, len(extents))
    figure.suptitle(style.heading(result, count, plane.label(style, cells), width=56))
    polygons = outlines(cells, plane)
    for panel, extent in zip(axes_of, extents):
        panel.add_collection(PolyCollection(polygons, facecolors="#eef3f8", edgecolors="#1f3b57", linewidths=0.4))
        frame_axes(panel, style, plane, extent, "" if extent is whole else "where it is finest")
    return figure
