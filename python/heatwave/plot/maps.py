"""Pictures in colour. Each function returns nothing if the result lacks its data."""

from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .curves import panels, spread
from .fields import Array, Frame
from .result import Result

MOST_FRAMES = 60


def colours(values: Array) -> dict[str, Any]:
    """A diverging scale about 0 for values of both signs, else a sequential one."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if min(-low, high) > 0.05 * max(-low, high):
        return {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
    return {"cmap": "viridis", "vmin": low, "vmax": high if high > low else low + 1}


def paint(axes: Axes, result: Result, frame: Frame, name: str, time: float, scale: dict[str, Any]) -> Any:
    x, y = frame.points[:, 0], frame.points[:, 1]
    cut = f", z = {round(frame.points[0, 2], 4) + 0:g}" if result.dimension == 3 else ""
    axes.set(xlabel="x", ylabel="y", aspect="equal", title=f"{result.label}, t = {time:g}{cut}")
    axes.margins(0)
    return axes.tripcolor(x, y, frame.triangles(), frame.values[name], shading="gouraud", **scale)


def canvas(frame: Frame) -> tuple[Figure, Axes]:
    aspect = np.ptp(frame.points[:, 1]) / np.ptp(frame.points[:, 0])
    figure = Figure(figsize=(7, float(np.clip(0.9 + 5.3 * aspect, 2.5, 8))), layout="constrained")
    return figure, figure.add_subplot()


def field(result: Result, name: str = "u") -> Figure | None:
    if result.dimension < 2 or not result.series:
        return None
    frame = result.series[-1].section(result.dimension)
    if name not in frame.values or len(frame.cells) == 0:
        return None
    figure, axes = canvas(frame)
    figure.colorbar(paint(axes, result, frame, name, result.series.times[-1], colours(frame.values[name])), label=name)
    return figure


def surface(result: Result) -> Figure | None:
    if result.dimension != 2 or not result.series or result.summary["nodes"] > 150_000:
        return None
    frame = result.series[-1]
    figure = Figure(figsize=(7.5, 5.5), layout="constrained")
    axes = figure.add_subplot(projection="3d")
    axes.plot_trisurf(frame.points[:, 0], frame.points[:, 1], frame.values["u"], triangles=frame.triangles(),
                      linewidth=0, antialiased=False, **colours(frame.values["u"]))
    width, depth = np.ptp(frame.points[:, :2], axis=0)
    axes.set_box_aspect((width, depth, 0.45 * max(width, depth)))
    axes.set(xlabel="x", ylabel="y", zlabel="u", title=f"{result.label}, t = {result.series.times[-1]:g}")
    return figure


def space_time(result: Result) -> Figure | None:
    data = result.profiles
    if data is None or len(data.times) < 8:
        return None
    figure, (axes,) = panels()
    axes.grid(False)
    mesh = axes.pcolormesh(data.positions, data.times, data.values, shading="gouraud", **colours(data.values))
    figure.colorbar(mesh, label="u")
    axes.set(xlabel=data.axis, ylabel="t", title=result.label)
    return figure


def animation(result: Result) -> FuncAnimation | None:
    if result.dimension >= 2 and len(result.series) >= 4:
        shown = spread(len(result.series), MOST_FRAMES)
        frames = [result.series[k].section(result.dimension) for k in shown]
        scale = colours(np.concatenate([frame.values["u"] for frame in frames]))
        figure, axes = canvas(frames[0])
        figure.colorbar(paint(axes, result, frames[0], "u", 0, scale), label="u")

        def repaint(k: int) -> None:
            axes.clear()
            paint(axes, result, frames[k], "u", result.series.times[shown[k]], scale)

        return FuncAnimation(figure, repaint, len(shown))

    data = result.profiles
    if data is None or len(data.times) < 4:
        return None
    figure, (axes,) = panels()
    (curve,) = axes.plot(data.positions, data.values[0])
    axes.update_datalim([(data.positions[0], np.nanmin(data.values)), (data.positions[0], np.nanmax(data.values))])
    axes.set(xlabel=data.axis, ylabel="u")

    def redraw(k: int) -> None:
        assert data is not None
        curve.set_ydata(data.values[k])
        axes.set_title(f"{result.label}, t = {data.times[k]:g}")

    return FuncAnimation(figure, redraw, spread(len(data.times), MOST_FRAMES))
