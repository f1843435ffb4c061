"""What the command line asks of all pictures."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..fields import Array
from ..result import Result


@dataclass
class Style:
    """The keys are quantities: t, x, y, z, or the name of a field, an integral or a flux."""

    labels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    logarithmic: set[str] = field(default_factory=set)
    times: list[float] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)

    def shown(self, result: Result) -> list[str]:
        """The fields to draw. A picture with room for one takes the first."""
        return self.fields or result.fields

    def label(self, quantity: str, form: str = "{}") -> str:
        unit = self.units.get(quantity)
        return form.format(self.labels.get(quantity, quantity)) + (f" ({unit})" if unit else "")

    def moment(self, time: float) -> str:
        return f"t = {time:.4g} {self.units.get('t', '')}".strip()

    def name_axes(self, axes: Axes, x: str | None, y: str, form: str = "{}") -> None:
        """Call it after drawing: a logarithmic axis leaves out 0, and is symmetric if there are negative values."""
        sides: list[tuple[str, str | None, Any]] = [("x", x, axes.dataLim.x0), ("y", y, axes.dataLim.y0)]
        for side, quantity, lowest in sides:
            if quantity is None:
                continue
            axes.set(**{f"{side}label": self.label(quantity, form if side == "y" else "{}")})
            if quantity in self.logarithmic:
                highest = np.abs(getattr(axes.dataLim, f"interval{side}")).max()
                options = {"linthresh": 1e-2 * highest} if lowest < -1e-2 * highest else {"nonpositive": "mask"}
                getattr(axes, f"set_{side}scale")("symlog" if "linthresh" in options else "log", **options)

    def chosen(self, times: Array) -> list[int]:
        """The indices of the output times nearest to those asked for."""
        for time in self.times:
            if not -1e-9 * times[-1] <= time <= times[-1] * (1 + 1e-9):
                raise ValueError(f"--time {time:g} is not between 0 and the last output time, {times[-1]:g}")
        return sorted({int(np.argmin(np.abs(times - time))) for time in self.times})


def panels(n_rows: int = 1, heights: list[float] | None = None) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(7.5, 1.6 + 2.6 * (sum(heights) if heights else n_rows)), layout="constrained")
    axes = list(figure.subplots(n_rows, squeeze=False, sharex=True, height_ratios=heights)[:, 0])
    for panel in axes:
        panel.grid(alpha=0.25)
    return figure, axes


def stacked_panels(count: int) -> tuple[Figure, list[Axes]]:
    """For quantities whose units differ. Several are less high than one."""
    return panels(count, [1 / min(count, 2) ** 0.5] * count)


def spread(count: int, most: int) -> list[int]:
    """Up to `most` indices, evenly spread, with the first and the last."""
    return sorted({round(k) for k in np.linspace(0, count - 1, min(count, most))})


def eventful(rows: Array, most: int) -> list[int]:
    """Up to `most` indices of rows: the first, and then each time the one least like those already taken."""
    if len(rows) <= most:
        return list(range(len(rows)))
    taken = [0]
    distances = np.full(len(rows), np.inf)
    while len(taken) < most:
        distances = np.minimum(distances, np.nanmax(np.abs(rows - rows[taken[-1]]), axis=1))
        taken.append(int(np.argmax(distances)))
    return sorted(set(taken))
