"""Pictures in colour. Each function returns nothing if the result lacks its data."""

from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..fields import Array, Frame
from ..result import Result
from .style import Style, panels, spread

MOST_FRAMES = 60


def colours(values: Array, style: Style) -> dict[str, Any]:
    """A diverging scale about 0 for values of both signs, else a sequential one."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if "u" in style.logarithmic and high > 0:
        return {"cmap": "viridis", "norm": LogNorm(max(low, 1e-6 * high), high, clip=True)}
    if min(-low, high) > 0.05 * max(-low, high):
        return {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
    return {"cmap": "viridis", "vmin": low, "vmax": high if high > low else low + 1}


def telling_frame(result: Result, style: Style, name: str = "u") -> int:
    """The frame asked for, or the last in which the field varies at least half as much as it ever does after t = 0."""
    times = np.array(result.series.times)
    if style.times:
        return style.chosen(times)[-1]
    later = [k for k in spread(len(times), 4 * MOST_FRAMES) if times[k] > 0] or [0]
    sizes = [np.ptp(result.series[k].values.get(name, 0)) for k in later]
    return [k for k, size in zip(later, sizes) if size >= max(sizes) / 2][-1]


def paint(axes: Axes, style: Style, frame: Frame, name: str, title: str, scale: dict[str, Any]) -> Any:
    x, y = frame.points[:, 0], frame.points[:, 1]
    axes.set(xlabel=style.label("x"), ylabel=style.label("y"), title=title)
    axes.set_aspect("equal" if 1 / 8 < np.ptp(y) / np.ptp(x) < 8 else "auto")
    axes.margins(0)
    return axes.tripcolor(x, y, frame.triangles(), frame.values[name], shading="gouraud", rasterized=True, **scale)


def title_of(result: Result, style: Style, frame: Frame, index: int) -> str:
    cut = f", z = {frame.points[0, 2]:.3g} {style.units.get('z', '')}" if result.dimension == 3 else ""
    return f"{result.label}, {style.moment(result.series.times[index])}{cut}"


def canvas(frame: Frame) -> tuple[Figure, Axes]:
    aspect = np.ptp(frame.points[:, 1]) / np.ptp(frame.points[:, 0])
    figure = Figure(figsize=(7, float(np.clip(0.9 + 5.3 * aspect, 2.5, 8))), layout="constrained")
    return figure, figure.add_subplot()


def field(result: Result, style: Style, name: str = "u") -> Figure | None:
    if result.dimension < 2 or not result.series:
        return None
    index = telling_frame(result, style, name)
    frame = result.series[index].section(result.dimension)
    if name not in frame.values or len(frame.cells) == 0:
        return None
    figure, axes = canvas(frame)
    title, scale = title_of(result, style, frame, index), colours(frame.values[name], style)
    figure.colorbar(paint(axes, style, frame, name, title, scale), label=style.label(name))
    return figure


def surface(result: Result, style: Style) -> Figure | None:
    if result.dimension != 2 or not result.series or result.summary["nodes"] > 150_000:
        return None
    index = telling_frame(result, style)
    frame = result.series[index]
    figure = Figure(figsize=(7.5, 5.5), layout="constrained")
    axes = figure.add_subplot(projection="3d")
    axes.plot_trisurf(frame.points[:, 0], frame.points[:, 1], frame.values["u"], triangles=frame.triangles(),
                      linewidth=0, antialiased=False, rasterized=True, **colours(frame.values["u"], style))
    width, depth = np.ptp(frame.points[:, :2], axis=0)
    axes.set_box_aspect((width, depth, 0.45 * max(width, depth)))
    axes.set(xlabel=style.label("x"), ylabel=style.label("y"), zlabel=style.label("u"),
             title=title_of(result, style, frame, index))
    return figure


def space_time(result: Result, style: Style) -> Figure | None:
    data = result.profiles
    if data is None or len(data.times) < 8:
        return None
    figure, (axes,) = panels()
    axes.grid(False)
    mesh = axes.pcolormesh(data.positions, data.times, data.values, shading="gouraud", rasterized=True,
                           **colours(data.values, style))
    figure.colorbar(mesh, label=style.label("u"))
    style.name_axes(axes, data.axis, "t")
    axes.set_title(result.label)
    return figure


def animation(result: Result, style: Style) -> FuncAnimation | None:
    if result.dimension >= 2 and len(result.series) >= 4:
        shown = spread(len(result.series), MOST_FRAMES)
        frames = [result.series[k].section(result.dimension) for k in shown]
        scale = colours(np.concatenate([frame.values["u"] for frame in frames]), style)
        figure, axes = canvas(frames[0])
        figure.colorbar(paint(axes, style, frames[0], "u", "t", scale), label=style.label("u"))

        def repaint(k: int) -> None:
            axes.clear()
            paint(axes, style, frames[k], "u", title_of(result, style, frames[k], shown[k]), scale)

        return FuncAnimation(figure, repaint, len(shown))

    data = result.profiles
    if data is None or len(data.times) < 4:
        return None
    figure, (axes,) = panels()
    (curve,) = axes.plot(data.positions, data.values[0])
    axes.update_datalim([(data.positions[0], np.nanmin(data.values)), (data.positions[0], np.nanmax(data.values))])
    style.name_axes(axes, data.axis, "u")

    def redraw(k: int) -> None:
        assert data is not None
        curve.set_ydata(data.values[k])
        axes.set_title(f"{result.label}, {style.moment(data.times[k])}")

    return FuncAnimation(figure, redraw, spread(len(data.times), MOST_FRAMES))
