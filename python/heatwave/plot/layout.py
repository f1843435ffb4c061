"""Figures, panels and legends, and the choice of what there is room for."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..fields import Array

MOST_CURVES = 10  # As many as there are colours.


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=90)
        return image.getvalue()


def legend(axes: Axes, title: str | None = None) -> None:
    """Beside the panel, where it covers no curve."""
    axes.legend(title=title, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0, frameon=False,
                fontsize="small", title_fontsize="small")


def some_of(shown: int, count: int, things: str) -> str:
    """Says that some are left out, if they are."""
    return f"{shown} of {count} {things}" if shown < count else ""


def panels(n_rows: int = 1, heights: list[float] | None = None, is_shared: bool = True) -> tuple[Figure, list[Axes]]:
    figure = Picture(8.5, 1.6 + 2.6 * (sum(heights) if heights else n_rows))
    axes = list(figure.subplots(n_rows, squeeze=False, sharex=is_shared, height_ratios=heights)[:, 0])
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
