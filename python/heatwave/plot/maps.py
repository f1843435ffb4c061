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


def colours(values: Array, style: Style, name: str) -> dict[str, Any]:
    """A diverging scale about 0 for values of both signs, else a sequential one."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if name in style.logarithmic and high > 0:
        return {"cmap": "viridis", "norm": LogNorm(max(low, 1e-6 * high), high, clip=True)}
    if min(-low, high) > 0.05 * max(-low, high):
        return {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
    return {"cmap": "viridis", "vmin": low, "vmax": high if high > low else low + 1}


def telling_frame(result: Result, style: Style, name: str) -> int:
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


def canvas(frame: Frame, count: int = 1) -> tuple[Figure, list[Axes]]:
    """Panels in the frame's shape, two abreast unless they are flat."""
    aspect = np.ptp(frame.points[:, 1]) / np.ptp(frame.points[:, 0])
    abreast = 2 if count > 1 and aspect > 0.6 else 1
    n_rows, width = -(-count // abreast), 7 if abreast == 1 else 5
    height = float(np.clip(0.9 + (width - 1.7) * aspect, 2.5, 8))
    figure = Figure(figsize=(abreast * width, n_rows * height), layout="constrained")
    return figure, [figure.add_subplot(n_rows, abreast, k + 1) for k in range(count)]


def field(result: Result, style: Style, name: str | None = None) -> Figure | None:
    if result.dimension < 2 or not result.series:
        return None
    names = [name] if name else style.shown(result)
    index = telling_frame(result, style, names[0])
    frame = result.series[index].section(result.dimension)
    if names[0] not in frame.values or len(frame.cells) == 0:
        return None
    figure, axes = canvas(frame, len(names))
    for panel, shown in zip(axes, names):
        title, scale = title_of(result, style, frame, index), colours(frame.values[shown], style, shown)
        figure.colorbar(paint(panel, style, frame, shown, title, scale), label=style.label(shown))
    return figure


def surface(result: Result, style: Style) -> Figure | None:
    if result.dimension != 2 or not result.series or result.summary["nodes"] > 150_000:
        return None
    name = style.shown(result)[0]
    index = telling_frame(result, style, name)
    frame = result.series[index]
    figure = Figure(figsize=(7.5, 5.5), layout="constrained")
    axes = figure.add_subplot(projection="3d")
    axes.plot_trisurf(frame.points[:, 0], frame.points[:, 1], frame.values[name], triangles=frame.triangles(),
                      linewidth=0, antialiased=False, rasterized=True, **colours(frame.values[name], style, name))
    width, depth = np.ptp(frame.points[:, :2], axis=0)
    axes.set_box_aspect((width, depth, 0.45 * max(width, depth)))
    axes.set(xlabel=style.label("x"), ylabel=style.label("y"), zlabel=style.label(name),
             title=title_of(result, style, frame, index))
    return figure


def space_time(result: Result, style: Style) -> Figure | None:
    name = style.shown(result)[0]
    data = result.profiles_of(name)
    if data is None or len(data.times) < 8:
        return None
    figure, (axes,) = panels()
    axes.grid(False)
    mesh = axes.pcolormesh(data.positions, data.times, data.values, shading="gouraud", rasterized=True,
                           **colours(data.values, style, name))
    figure.colorbar(mesh, label=style.label(name))
    style.name_axes(axes, data.axis, "t")
    axes.set_title(result.label)
    return figure


def animation(result: Result, style: Style) -> FuncAnimation | None:
    name = style.shown(result)[0]
    if result.dimension >= 2 and len(result.series) >= 4:
        shown = spread(len(result.series), MOST_FRAMES)
        frames = [result.series[k].section(result.dimension) for k in shown]
        scale = colours(np.concatenate([frame.values[name] for frame in frames]), style, name)
        figure, (axes,) = canvas(frames[0])
        figure.colorbar(paint(axes, style, frames[0], name, "t", scale), label=style.label(name))

        def repaint(k: int) -> None:
            axes.clear()
            paint(axes, style, frames[k], name, title_of(result, style, frames[k], shown[k]), scale)

        return FuncAnimation(figure, repaint, len(shown))

    data = result.profiles_of(name)
    if data is None or len(data.times) < 4:
        return None
    figure, (axes,) = panels()
    (curve,) = axes.plot(data.positions, data.values[0])
    axes.update_datalim([(data.positions[0], np.nanmin(data.values)), (data.positions[0], np.nanmax(data.values))])
    style.name_axes(axes, data.axis, name)

    def redraw(k: int) -> None:
        assert data is not None
        curve.set_ydata(data.values[k])
        axes.set_title(f"{result.label}, {style.moment(data.times[k])}")

    return FuncAnimation(figure, redraw, spread(len(data.times), MOST_FRAMES))
