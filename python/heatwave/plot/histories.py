"""Pictures over time. Each function returns nothing if the result lacks its data."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..fields import Array
from ..result import Result
from .layout import MOST_CURVES, legend, panels, some_of, spread, stacked_panels
from .maps import paint_over_time
from .style import Style

MOST_PANELS = 4


def draw_history(axes: Axes, times: Array, values: Array, **options: object) -> None:
    axes.plot(times, values, marker="." if len(times) < 40 else "", **options)


def row_of_probes(points: Array) -> tuple[str, Array]:
    """The coordinate that tells the probes apart if they stand in a straight row, or else their numbers."""
    offsets = points - points[0]
    axis = int(np.argmax(np.ptp(points, axis=0)))
    is_row = np.linalg.matrix_rank(offsets, 1e-6 * np.abs(offsets).max()) == 1
    if is_row and len(np.unique(points[:, axis])) == len(points):
        return "xyz"[axis], points[:, axis]
    return "probe", np.arange(1., len(points) + 1)


def probes(result: Result, style: Style) -> Figure | None:
    """A curve for each probe; for many, a map over the time and the probes."""
    if result.probes is None:
        return None
    times, points, names = result.times, result.points, style.shown(result)
    figure, axes = stacked_panels(len(names))
    for panel, name in zip(axes, names):
        values, is_last = result.values_of(name), panel is axes[-1]
        if len(points) <= MOST_CURVES:
            for point, history in zip(points, values.T):
                draw_history(panel, times, history, label=style.place(point))
            style.name_axes(panel, "t" if is_last else None, name, along=times)
            continue
        axis, positions = row_of_probes(points)
        order = np.argsort(positions)
        if len(times) > 3:
            paint_over_time(panel, style, name, (axis, positions[order]), times, values[:, order])
            continue
        for time, row in zip(times, values):
            panel.plot(positions[order], row[order], "." if axis == "probe" else ".-", label=style.moment(time))
        style.name_axes(panel, axis if is_last else None, name)
    axes[0].set_title(style.heading(result))
    if axes[0].lines:
        legend(axes[0])
    return figure


def integrals(result: Result, style: Style) -> Figure | None:
    """A panel for each integral and mean, whose units differ, and one for the fluxes of each field."""
    table = result.integrals
    if table is None:
        return None
    names = list(table.dtype.names or ())[1:]
    fluxes = [name for name in names if name.startswith("flux_")]
    further = [[name for name in fluxes if name.startswith(f"flux_{field}_")] for field in result.fields[1:]]
    by_field = [group for group in ([name for name in fluxes if name not in sum(further, [])], *further) if group]
    groups = [[name] for name in names if name not in fluxes][:2 * MOST_PANELS]
    groups += [group[:MOST_CURVES] for group in by_field]
    figure, axes = stacked_panels(len(groups))
    for panel, group in zip(axes, groups):
        for name in group:
            draw_history(panel, table["time"], table[name], label=style.labels.get(name, name))
        is_flux = group[0] in fluxes
        style.name_axes(panel, "t" if panel is axes[-1] else None, "flux" if is_flux else group[0], along=table["time"])
        if is_flux:
            legend(panel)
    axes[0].set_title(style.heading(result, some_of(sum(map(len, groups)), len(names), "columns")))
    return figure


def sweep(result: Result, style: Style) -> Figure | None:
    """The history of each run, in a panel for each of the first probes or integrals."""
    shown = [result.runs[k] for k in spread(len(result.runs), 12)] if result.runs else []
    histories = [[curve for curve in run.histories() if curve[0] in style.shown(run) or curve[0] not in run.fields]
                 for run in shown]
    if not histories or not histories[0]:
        return None
    figure, axes = panels(min(MOST_PANELS, len(histories[0])))
    for rank, (run, curves) in enumerate(zip(shown, histories)):
        label = ", ".join(f"{name} = {value:g}" for name, value in run.constants.items()) or run.label
        for panel, (_, _, times, values) in zip(axes, curves):
            draw_history(panel, times, values, color=colormaps["viridis"](0.9 * rank / max(1, len(shown) - 1)),
                         label=label)
    first = shown[0]
    places = [style.place(point) for point in first.points for _ in style.shown(first)] + [""] * len(axes)
    for panel, place, (quantity, _, times, _) in zip(axes, places, histories[0]):
        style.name_axes(panel, "t" if panel is axes[-1] else None, quantity, along=times)
        left_out = some_of(len(axes), len(histories[0]), "histories")
        panel.set_title(style.heading(result, left_out, place) if panel is axes[0] else place)
    legend(axes[0], some_of(len(shown), len(result.runs), "runs"))
    return figure


def variance_bands(result: Result, style: Style) -> Figure | None:
    table, path = result.by_point("statistics"), result.by_point("probes")
    if table is None or path is None:
        return None
    figure, axes = panels(min(3, table.shape[1]))
    for panel, column, sample, point in zip(axes, table.T, path.T, result.points):
        t, width = column["time"], 2 * np.sqrt(column["variance"])
        band, is_exact = "exact mean\n± 2 standard deviations", np.isfinite(width).all()
        if is_exact and len(t) > 1:
            panel.fill_between(t, column["mean"] - width, column["mean"] + width, alpha=0.25, label=band)
            panel.plot(t, column["mean"], color="C0")
        elif is_exact:
            panel.errorbar(t, column["mean"], width, marker="o", capsize=6, label=band)
        if "sample_mean" in column.dtype.names:
            panel.plot(t, sample["value"], ".-", color="C1", linewidth=0.8, markersize=3, label="first path")
            for sign, label in ((1, "the samples' mean\n± 2 standard deviations"), (-1, None)):
                edge = column["sample_mean"] + 2 * sign * np.sqrt(column["sample_variance"])
                if result.summary["samples"] > 1:
                    panel.plot(t, edge, "k.", markersize=3, label=label)
        style.name_axes(panel, "t" if panel is axes[-1] else None, "u", along=t)
        left_out = some_of(len(axes), table.shape[1], "probes")
        panel.set_title(style.heading(result, left_out, style.place(point)) if panel is axes[0] else style.place(point))
    legend(axes[0])
    return figure
