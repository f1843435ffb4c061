"""Pictures of curves. Each function returns nothing if the result lacks its data."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .result import Result

MOST_CURVES = 7


def panels(n_rows: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(7.5, 1.6 + 2.6 * n_rows), layout="constrained")
    axes = list(figure.subplots(n_rows, squeeze=False, sharex=True)[:, 0])
    for panel in axes:
        panel.grid(alpha=0.25)
    return figure, axes


def spread(count: int, most: int) -> list[int]:
    """Up to `most` indices, evenly spread, with the first and the last."""
    return sorted({round(k) for k in np.linspace(0, count - 1, min(count, most))})


def profiles(result: Result, of_errors: bool = False) -> Figure | None:
    data = result.profiles
    rows = None if data is None else data.errors if of_errors else data.values
    if data is None or rows is None:
        return None
    figure, (axes,) = panels()
    shown = spread(len(data.times), MOST_CURVES)
    for rank, k in enumerate(shown):
        colour = colormaps["viridis"](0.85 * (1 - (rank + 1) / len(shown)))
        axes.plot(data.positions, rows[k], color=colour, label=f"t = {data.times[k]:g}")
    axes.set(xlabel=data.axis, ylabel="|error|" if of_errors else "u", title=result.label)
    axes.legend()
    return figure


def alpha_sweep(result: Result, of_errors: bool = False) -> Figure | None:
    """The profiles of all alphas together, in a panel for each of a few times."""
    curves = [(run.label, run.profiles) for run in result.runs if run.profiles is not None]
    if not curves or (of_errors and curves[0][1].errors is None):
        return None
    first = curves[0][1]
    later = [k for k, t in enumerate(first.times) if t > 0] or [0]
    shown = [later[k] for k in spread(len(later), 3)]
    figure, axes = panels(len(shown))
    for panel, k in zip(axes, shown):
        if first.times[0] == 0 and not of_errors:
            panel.plot(first.positions, first.values[0], color="0.6", linewidth=0.8, label="t = 0")
        for label, data in curves:
            rows = data.errors if of_errors and data.errors is not None else data.values
            panel.plot(data.positions, rows[k], label=label)
        panel.set(ylabel="|error|" if of_errors else "u", title=f"t = {first.times[k]:g}")
    axes[0].legend()
    axes[-1].set_xlabel(first.axis)
    return figure


def probes(result: Result) -> Figure | None:
    table = result.by_point("probes")
    if table is None:
        return None
    figure, (axes,) = panels()
    for column in table.T[:MOST_CURVES]:
        axes.plot(column["time"], column["value"], marker="." if len(column) < 40 else "",
                  label=result.position(column[0]))
    axes.set(xlabel="t", ylabel="u", title=result.label)
    axes.legend(title="probe")
    return figure


def variance_bands(result: Result) -> Figure | None:
    table, path = result.by_point("statistics"), result.by_point("probes")
    if table is None or path is None:
        return None
    figure, axes = panels(min(3, table.shape[1]))
    for panel, column, sample in zip(axes, table.T, path.T):
        t, width = column["time"], 2 * np.sqrt(column["variance"])
        band = "exact mean ± 2 standard deviations"
        if len(t) > 1:
            panel.fill_between(t, column["mean"] - width, column["mean"] + width, alpha=0.25, label=band)
            panel.plot(t, column["mean"], color="C0")
        else:
            panel.errorbar(t, column["mean"], width, marker="o", capsize=6, label=band)
        if "sample_mean" in column.dtype.names:
            panel.plot(t, sample["value"], ".-", color="C1", linewidth=0.8, markersize=3, label="first path")
            for sign, label in ((1, "the same from the samples"), (-1, None)):
                edge = column["sample_mean"] + 2 * sign * np.sqrt(column["sample_variance"])
                if result.summary["samples"] > 1:
                    panel.plot(t, edge, "k.", markersize=3, label=label)
        panel.set(ylabel="u", title=f"{result.label}, probe {result.position(column[0])}")
    axes[0].legend()
    axes[-1].set_xlabel("t")
    return figure


def convergence(result: Result) -> Figure | None:
    table = result.table("convergence")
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
    axes.set(xlabel=along, ylabel="error", title=result.label, xscale="log" if grows else "linear", yscale="log")
    axes.legend()
    return figure
