#!/usr/bin/python3
"""Draws beam.png and sphere.png from the files that those two programs left in this directory."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import meshio
import numpy as np
from matplotlib.collections import PolyCollection


def draw_amplitude(axes: Any, name: str, exact: str, time_label: str) -> None:
    times, computed, expected = np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1, unpack=True)
    axes.plot(times, expected, color="0.4", label=exact)
    axes.plot(times, computed, ".", label="heatwave")
    axes.set(xlabel=time_label)
    axes.legend(loc="upper right")


def draw_cells(axes: Any, corners: Any, values: Any, colours: str, label: str) -> None:
    cells = PolyCollection(corners, array=values, cmap=colours, edgecolors="face")
    axes.add_collection(cells)
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    plt.colorbar(cells, ax=axes, label=label)


def draw_beam(left: Any, right: Any) -> None:
    pieces = [meshio.read(file) for file in Path().glob("beam_0.*.vtu")]
    places = 1000 * np.concatenate([piece.points[piece.cells_dict["quad"]] for piece in pieces])
    moved = 1000 * np.concatenate([piece.point_data["displacement"][piece.cells_dict["quad"]] for piece in pieces])
    draw_cells(left, (places + 30 * moved)[..., :2], moved[..., 1].mean(axis=1), "viridis", "deflection (mm)")
    left.set(title="At t = 0.25 s, bent 30 times as far", xlabel="x (mm)", ylabel="y (mm)")
    draw_amplitude(right, "beam", "Laplace transform", "t (s)")
    right.set(title="Its first mode", ylabel="amplitude over that at rest", ylim=(0, 2.4))


def draw_sphere(left: Any, right: Any) -> None:
    mesh = meshio.read("sphere.vtu")
    cells = mesh.cells_dict["quad"]
    seen = mesh.points @ np.linalg.qr([[1., 0, 0], [0.35, 1, 0], [0.45, 0, 1]])[0]  # The first axis faces the eye.
    cells = cells[seen[cells, 0].mean(axis=1) > 0]
    draw_cells(left, seen[cells, 1:], mesh.point_data["u"].ravel()[cells].mean(axis=1), "RdBu_r", "u")
    left.set(title="The harmonic x y z at t = 1")
    left.set_axis_off()
    draw_amplitude(right, "sphere", r"$E_{0.6}(-12\,t^{0.6})$", "t")
    right.set(title="Its decay", ylabel="amplitude", xscale="log")


if __name__ == "__main__":
    for program, draw in {"beam": draw_beam, "sphere": draw_sphere}.items():
        figure, both = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
        draw(*both)
        figure.savefig(f"{program}.png", dpi=90)
