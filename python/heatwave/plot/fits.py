"""The picture of a fit."""

import math
from dataclasses import dataclass, replace
from typing import Any, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..fields import Array
from ..result import Result
from .layout import MOST_CURVES, legend, panels, some_of, spread
from .style import Style, literal, wrapped

DENSE = 120  # From so many values on, their marks would hide the model.


@dataclass
class Record:
    """The values of one sensor over time, or of one profile along an axis."""

    label: str
    axis: str
    positions: Array
    values: Array
    model: Array
    sigmas: Array | None


def records_of(rows: Array, column: str, prefix: str, source: str, style: Style) -> Iterator[Record]:
    names = rows.dtype.names or ()
    axes = [axis for axis in "xyz" if axis in names and np.isfinite(rows[axis]).all()]
    points = np.column_stack([rows[axis] for axis in axes] or [np.zeros(len(rows))])
    n_places, n_times = len(np.unique(points, axis=0)), len(np.unique(rows["time"]))
    is_profile = n_places > n_times
    along = axes[int(np.argmax(np.ptp(points, axis=0)))] if is_profile else "time"
    # A sensor that moves has as many places as times, and is one record.
    is_moving = n_places == n_times == len(rows) > 1
    keys = rows["time"][:, None] if is_profile else 0 * points if is_moving else points
    for key in np.unique(keys, axis=0):
        part = np.sort(rows[(keys == key).all(axis=1)], order=along)
        label = style.moment(key[0]) if is_profile else style.place(key) if axes and not is_moving else ""
        yield Record(", ".join(filter(None, [source, label])) or "measured", along if is_profile else "t", part[along],
                     part[column], part[prefix + "model"], part["sigma"] if "sigma" in names else None)


def quantities_of(result: Result, table: Array, style: Style) -> dict[tuple[str, str, str], list[Record]]:
    """The records by what they share a panel for: the quantity, its unit, and the axis that they run along."""
    names, found = table.dtype.names or (), []
    sections = [data for data in result.summary["fit"].get("data", []) if data["section"] > 0]
    for data in sections:
        is_plain = data["model"] in result.quantities()
        quantity = data["model"] if data["model"] in style.labels else literal(data["name"] or data["model"])
        unit = style.units.get(data["model"], "") if is_plain else ""
        rows, source = table[table["data"] == data["section"]], f"Data {data['section']}" * (len(sections) > 1)
        found += [(quantity, unit or literal(data["unit"]), record)
                  for record in records_of(rows, "value", "", source, style)]
    for prefix in (name[:-5] for name in names if name.endswith("model") and name[:-5] + "residual" in names):
        column, quantity = (prefix[:-1], prefix[:-1]) if prefix else ("value", "u")
        kept = [name for name in names if quantity in result.fields or name not in ("x", "y", "z")]
        found += [(quantity, style.units.get(quantity, ""), record) for record in
                  ([] if sections else records_of(table[kept][np.isfinite(table[column])], column, prefix, "", style))]
    groups: dict[tuple[str, str, str], list[Record]] = {}
    for quantity, unit, record in found:
        groups.setdefault((quantity, unit, record.axis), []).append(record)
    return groups


def draw_record(top: Axes, bottom: Axes, record: Record, colour: str) -> None:
    is_dense = len(record.values) > DENSE
    marks: dict[str, Any] = ({"marker": ".", "markersize": 2.5, "alpha": 0.4, "rasterized": True} if is_dense else
                             {"marker": "o", "markersize": 3.5, "fillstyle": "none"})
    top.plot(record.positions, record.values, linestyle="", color=colour, label=record.label, **marks)
    if record.sigmas is not None and not is_dense:
        top.errorbar(record.positions, record.values, record.sigmas, fmt="none", ecolor=colour, elinewidth=0.6)
    rim = [withStroke(linewidth=2.6, foreground="white")] if is_dense else []
    top.plot(record.positions, record.model, color=[0.45 * part for part in to_rgb(colour)], linewidth=1.2, zorder=3,
             marker="_" if len(record.model) == 1 else "", path_effects=rim)
    bottom.plot(record.positions, record.values - record.model, linestyle="", color=colour, **marks)


def with_error(value: float, error: float) -> str:
    """The value to the second digit of its error."""
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2 if value and 0 < error < math.inf \
        else 4
    return f"{value:.{min(max(digits, 3), 9)}g} ± {error:.2g}"


def fit(result: Result, style: Style) -> Figure | None:
    """The measurements with the model, and under them the residuals."""
    if result.residuals is None or result.fit is None:
        return None
    groups = quantities_of(result, result.residuals, style)
    figure, axes = panels(2 * len(groups), [1 / min(len(groups), 2) ** 0.5, 0.4] * len(groups), is_shared=False)
    for ((quantity, unit, along), records), top, bottom in zip(groups.items(), axes[::2], axes[1::2]):
        bottom.sharex(top)
        top.tick_params(labelbottom=False)
        shown = spread(len(records), MOST_CURVES)
        for rank, k in enumerate(shown):
            draw_record(top, bottom, records[k], f"C{rank}")
        top.plot([], [], color="0.2", linewidth=1.2, label="model")
        bottom.axhline(0, color="0.4", linewidth=0.8)
        own = replace(style, units=style.units | {quantity: unit, "residual": unit},
                      labels=style.labels | {quantity: wrapped(style.labels.get(quantity, quantity), 24)})
        own.name_axes(top, None, quantity)
        own.name_axes(bottom, along, "residual", along=np.concatenate([record.positions for record in records]))
        legend(top, some_of(len(shown), len(records), "records"))
    values = [f"{row['name']} = {with_error(row['value'], row['standard_error'])}" for row in result.fit]
    lines = style.title or literal(result.name), ", ".join(values)
    axes[0].set_title("\n".join(map(wrapped, lines)), fontsize="medium")
    return figure
