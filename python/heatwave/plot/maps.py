"""Pictures in colour. Each function returns nothing if the result lacks its data."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..fields import Array, Frame
from ..result import Result
from .cuts import Plane, telling_plane
from .layout import Picture, panels, spread
from .style import Style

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


def add_colour_bar(axes: Axes, style: Style, painted: Any, name: str) -> None:
    style.name_axis(axes.figure.colorbar(painted, ax=axes).ax.yaxis, name)


def frame_axes(axes: Axes, style: Style, plane: Plane, extent: Array, title: str) -> None:
    """`extent` has the lowest and the highest point of what is shown."""
    (left, bottom), (right, top) = extent
    axes.set(xlim=(left, right), ylim=(bottom, top), title=title)
    aspect = (top - bottom) / (right - left)
    axes.set_aspect("equal" if 1 / 8 < aspect < 8 else "auto")
    axes.locator_params(axis="x", nbins=5 if aspect < 2 else 2)
    for axis, direction in zip((axes.xaxis, axes.yaxis), plane.axes):
        style.name_axis(axis, "xyz"[direction], size=float(np.abs(extent).max()))


def extent_of(frame: Frame, plane: Plane) -> Array:
    points = frame.points[:, plane.axes]
    return np.array([points.min(axis=0), points.max(axis=0)])


def paint(axes: Axes, style: Style, plane: Plane, frame: Frame, name: str, title: str, scale: dict[str, Any]) -> Any:
    x, y = frame.points[:, plane.axes].T
    painted = axes.tripcolor(x, y, plane.triangles(frame), frame.values[name], shading="gouraud", rasterized=True,
                             **scale)
    frame_axes(axes, style, plane, extent_of(frame, plane), title)
    return painted


def canvas(extent: Array, count: int = 1) -> tuple[Figure, list[Axes]]:
    """Panels in that shape, two abreast unless they are flat."""
    aspect = np.ptp(extent[:, 1]) / np.ptp(extent[:, 0])
    abreast = 2 if count > 1 and aspect > 0.6 else 1
    n_rows, width = -(-count // abreast), 7 if abreast == 1 else 5.5
    figure = Picture(abreast * width, n_rows * float(np.clip(1.1 + (width - 1.9) * aspect, 2.7, 8)))
    return figure, [figure.add_subplot(n_rows, abreast, k + 1) for k in range(count)]


def field(result: Result, style: Style, name: str | None = None) -> Figure | None:
    if result.dimension < 2 or not result.series:
        return None
    names = [name] if name else style.shown(result)
    index = telling_frame(result, style, names[0])
    frame, moment = result.series[index], style.moment(result.series.times[index])
    if names[0] not in frame.values:
        return None
    planes = [telling_plane([frame], shown, style, result.dimension) for shown in names]
    figure, axes = canvas(extent_of(frame, planes[0]), len(names))
    figure.suptitle(style.heading(result, moment, width=56))
    for panel, shown, plane in zip(axes, names, planes):
        cut = plane.cut(frame)
        scale = colours(cut.values[shown], style, shown)
        add_colour_bar(panel, style, paint(panel, style, plane, cut, shown, plane.label(style, frame), scale), shown)
    return figure


def surface(result: Result, style: Style) -> Figure | None:
    if result.dimension != 2 or not result.series or result.summary["nodes"] > 150_000:
        return None
    name = style.shown(result)[0]
    index = telling_frame(result, style, name)
    frame = result.series[index]
    figure = Picture(7.5, 5.5)
    axes = figure.add_subplot(projection="3d")
    axes.plot_trisurf(frame.points[:, 0], frame.points[:, 1], frame.values[name], triangles=frame.triangles(),
                      linewidth=0, antialiased=False, rasterized=True, **colours(frame.values[name], style, name))
    width, depth = np.ptp(frame.points[:, :2], axis=0)
    longest = max(width, depth)
    axes.set_box_aspect((max(width, longest / 3), max(depth, longest / 3), 0.45 * longest), zoom=0.9)
    for axis, quantity in ((axes.xaxis, "x"), (axes.yaxis, "y"), (axes.zaxis, name)):
        axis.set_major_locator(MaxNLocator(4))
        axis.labelpad = 10
        style.name_axis(axis, quantity)
    axes.set_title(style.heading(result, style.moment(result.series.times[index])))
    return figure


def paint_over_time(axes: Axes, style: Style, name: str, row: tuple[str, Array], times: Array, values: Array) -> None:
    """`values` has a row for each time, and a column for each position along the axis that `row` names."""
    axis, positions = row
    is_logarithmic = style.is_logarithmic("t", times), style.is_logarithmic(axis, positions)
    rows, columns = ((along > 0) | (not flag) for along, flag in zip((times, positions), is_logarithmic))
    axes.grid(False)
    painted = axes.pcolormesh(positions[columns], times[rows], values[rows][:, columns], rasterized=True,
                              shading="nearest" if axis == "probe" and not is_logarithmic[0] else "gouraud",
                              **colours(values, style, name))
    add_colour_bar(axes, style, painted, name)
    replace(style, logarithmic={quantity for quantity, flag in zip(("t", axis), is_logarithmic) if flag}).name_axes(
        axes, axis, "t")


def space_time(result: Result, style: Style) -> Figure | None:
    name = style.shown(result)[0]
    data = result.profiles_of(name)
    if data is None or len(data.times) < 8:
        return None
    figure, (axes,) = panels()
    paint_over_time(axes, style, name, (data.axis, data.positions), data.times, data.values)
    axes.set_title(style.heading(result))
    return figure


def animation(result: Result, style: Style) -> FuncAnimation | None:
    name = style.shown(result)[0]
    if result.dimension >= 2 and len(result.series) >= 4:
        shown = spread(len(result.series), MOST_FRAMES)
        some = [result.series[shown[k]] for k in spread(len(shown), 6)]
        plane = telling_plane(some, name, style, result.dimension)
        frames = [plane.cut(result.series[k]) for k in shown]
        scale = colours(np.concatenate([frame.values[name] for frame in frames]), style, name)
        figure, (axes,) = canvas(extent_of(frames[0], plane))
        figure.suptitle(style.heading(result, plane.label(style, some[0]), width=56))
        add_colour_bar(axes, style, paint(axes, style, plane, frames[0], name, "t", scale), name)

        def repaint(k: int) -> None:
            axes.clear()
            paint(axes, style, plane, frames[k], name, style.moment(result.series.times[shown[k]]), scale)

        return FuncAnimation(figure, repaint, len(shown))

    data = result.profiles_of(name)
    if data is None or len(data.times) < 4:
        return None
    figure, (axes,) = panels()
    (curve,) = axes.plot(data.positions, data.values[0])
    axes.update_datalim([(data.positions[0], np.nanmin(data.values)), (data.positions[0], np.nanmax(data.values))])
    style.name_axes(axes, data.axis, name, along=data.positions)

    def redraw(k: int) -> None:
        assert data is not None
        curve.set_ydata(data.values[k])
        axes.set_title(style.heading(result, style.moment(data.times[k])))

    return FuncAnimation(figure, redraw, spread(len(data.times), MOST_FRAMES))
