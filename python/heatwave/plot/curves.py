"""Pictures of profiles and of convergence. Each function returns nothing if the result lacks its data."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ..result import Result
from .layout import MOST_CURVES, eventful, legend, panels, some_of, spread, stacked_panels
from .style import Style

MOST_PROFILES = 7


def profiles(result: Result, style: Style, of_errors: bool = False) -> Figure | None:
    names = ["u"] if of_errors else style.shown(result)
    curves = [data for name in names if (data := result.profiles_of(name)) is not None]
    if not curves or (of_errors and curves[0].errors is None):
        return None
    figure, axes = stacked_panels(len(names))
    shown = style.chosen(curves[0].times) or eventful(curves[0].values, MOST_PROFILES)
    for panel, name, data in zip(axes, names, curves):
        rows = data.errors if of_errors and data.errors is not None else data.values
        for rank, k in enumerate(shown):
            colour = colormaps["viridis"](0.85 * (1 - (rank + 1) / len(shown)))
            panel.plot(data.positions, rows[k], color=colour, label=style.moment(data.times[k]))
        style.name_axes(panel, data.axis if panel is axes[-1] else None, name, "|error of {}|" if of_errors else "{}",
                        data.positions)
    axes[0].set_title(style.heading(result))
    legend(axes[0], some_of(len(shown), len(curves[0].times), "times"))
    return figure


def alpha_sweep(result: Result, style: Style, of_errors: bool = False) -> Figure | None:
    """The profiles of all alphas together, in a panel for each of a few times."""
    name = "u" if of_errors or not style.fields else style.fields[0]
    runs = [result.runs[k] for k in spread(len(result.runs), MOST_CURVES)]
    curves = [(rf"$\alpha$ = {run.summary['alpha']}".removesuffix(".0"), data) for run in runs
              if (data := run.profiles_of(name)) is not None]
    if not curves or set(result.runs[0].constants) - {"alpha"} or (of_errors and curves[0][1].errors is None):
        return None
    first = curves[0][1]
    shown = style.chosen(first.times) or [k for k in eventful(first.values, 4) if first.times[k] > 0][-3:] or [0]
    figure, axes = panels(len(shown))
    for panel, k in zip(axes, shown):
        if first.times[0] == 0 and not of_errors:
            panel.plot(first.positions, first.values[0], color="0.6", linewidth=0.8, label="t = 0")
        for label, data in curves:
            rows = data.errors if of_errors and data.errors is not None else data.values
            panel.plot(data.positions, rows[k], label=label)
        style.name_axes(panel, first.axis if panel is axes[-1] else None, name, "|error of {}|" if of_errors else "{}",
                        first.positions)
        moment = style.moment(first.times[k])
        panel.set_title(style.heading(result, moment) if panel is axes[0] else moment)
    legend(axes[0], some_of(len(runs), len(result.runs), "runs"))
    return figure


def convergence(result: Result, style: Style) -> Figure | None:
    table = result.convergence
    if table is None:
        return None
    figure, (axes,) = panels()
    # A study in time may keep n, and with it the unknowns of a slab.
    grows = bool(np.all(np.diff(table["unknowns"]) > 0))
    along = "unknowns" if grows else "cycle"
    for norm, label in (("l2", "$L^2$"), ("h1", "$H^1$"), ("max", "maximum")):
        rates = table[norm + "_rate"] if norm != "max" else np.array([])
        rates = rates[np.isfinite(rates)]
        axes.plot(table[along], table[norm], "o-", label=label + (f", last rate {rates[-1]:.2f}" if len(rates) else ""))
    axes.set(xlabel=along, ylabel=style.label("u", "error of {}"), title=style.heading(result),
             xscale="log" if grows else "linear", yscale="log")
    legend(axes)
    return figure
