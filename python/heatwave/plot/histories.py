"""Pictures over time. Each function returns nothing if the result lacks its data."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..fields import Array
from ..result import Result, column_of
from .curves import MOST_CURVES
from .style import Style, panels, spread, stacked_panels

MOST_PANELS = 4


def draw_history(axes: Axes, times: Array, values: Array, **options: object) -> None:
    axes.plot(times, values, marker="." if len(times) < 40 else "", **options)


def probes(result: Result, style: Style) -> Figure | None:
    table = result.by_point("probes")
    if table is None:
        return None
    figure, axes = stacked_panels(len(style.shown(result)))
    for panel, name in zip(axes, style.shown(result)):
        for column in table.T[:MOST_CURVES]:
            draw_history(panel, column["time"], column[column_of(name)], label=result.position(column[0]))
        style.name_axes(panel, "t" if panel is axes[-1] else None, name)
    axes[0].set_title(result.label)
    axes[0].legend(title="probe")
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
    groups = [[name] for name in names if name not in fluxes][:2 * MOST_PANELS] + by_field
    figure, axes = stacked_panels(len(groups))
    for panel, group in zip(axes, groups):
        for name in group:
            draw_history(panel, table["time"], table[name], label=style.labels.get(name, name))
        style.name_axes(panel, "t" if panel is axes[-1] else None, "flux" if group in by_field else group[0])
        if group in by_field:
            panel.legend()
    axes[0].set_title(result.label)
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
    for panel, (quantity, title, _, _) in zip(axes, histories[0]):
        style.name_axes(panel, "t" if panel is axes[-1] else None, quantity)
        panel.set_title(title)
    axes[0].legend(fontsize="small")
    return figure


def fit(result: Result, style: Style) -> Figure | None:
    """The measurements over the model, and under them the residuals."""
    table, values = result.residuals, result.fit
    if table is None or values is None:
        return None
    table = np.sort(table, order="time")
    names = table.dtype.names or ()
    prefixes = [name[:-len("model")] for name in names if name.endswith("model") and name[:-5] + "residual" in names]
    figure, axes = panels(2 * len(prefixes), [1, 0.4] * len(prefixes))
    for prefix, top, bottom in zip(prefixes, axes[::2], axes[1::2]):
        column, quantity = (prefix[:-1], prefix[:-1]) if prefix else ("value", "u")
        places = np.array([result.position(row) if "x" in names and quantity in result.fields else "" for row in table])
        for index, place in enumerate(dict.fromkeys(places)):
            rows, colour = table[(places == place) & np.isfinite(table[column])], f"C{index % 10}"
            top.errorbar(rows["time"], rows[column], rows["sigma"] if "sigma" in names else None, fmt="o", color=colour,
                         markersize=3.5, fillstyle="none", elinewidth=0.6,
                         label=f"measured {'at ' * bool(place)}{place}" if index < MOST_CURVES else None)
            top.plot(rows["time"], rows[prefix + "model"], color=colour, linewidth=1.2,
                     label="model" if index == 0 else None)
            bottom.plot(rows["time"], rows[prefix + "residual"], ".", color=colour)
        bottom.axhline(0, color="0.4", linewidth=0.8)
        style.name_axes(top, None, quantity)
        top.legend()
        style.name_axes(bottom, "t" if bottom is axes[-1] else None, "")
        bottom.set_ylabel(style.label(quantity, "residual"))
    axes[0].set_title(",  ".join(f"{row['name']} = {row['value']:.4g} ± {row['standard_error']:.2g}" for row in values),
                      wrap=True)
    return figure


def variance_bands(result: Result, style: Style) -> Figure | None:
    table, path = result.by_point("statistics"), result.by_point("probes")
    if table is None or path is None:
        return None
    figure, axes = panels(min(3, table.shape[1]))
    for panel, column, sample in zip(axes, table.T, path.T):
        t, width = column["time"], 2 * np.sqrt(column["variance"])
        band, is_exact = "exact mean ± 2 standard deviations", np.isfinite(width).all()
        if is_exact and len(t) > 1:
            panel.fill_between(t, column["mean"] - width, column["mean"] + width, alpha=0.25, label=band)
            panel.plot(t, column["mean"], color="C0")
        elif is_exact:
            panel.errorbar(t, column["mean"], width, marker="o", capsize=6, label=band)
        if "sample_mean" in column.dtype.names:
            panel.plot(t, sample["value"], ".-", color="C1", linewidth=0.8, markersize=3, label="first path")
            for sign, label in ((1, "the samples' mean ± 2 standard deviations"), (-1, None)):
                edge = column["sample_mean"] + 2 * sign * np.sqrt(column["sample_variance"])
                if result.summary["samples"] > 1:
                    panel.plot(t, edge, "k.", markersize=3, label=label)
        style.name_axes(panel, "t" if panel is axes[-1] else None, "u")
        panel.set_title(f"{result.label}, probe {result.position(column[0])}")
    axes[0].legend()
    return figure
