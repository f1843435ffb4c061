"""What the user asks of all pictures, and how quantities are written in them."""

import math
import textwrap
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..fields import Array
from ..result import Result

PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k"}
LARGEST_PREFIX = {"m": 3, "s": 0}
TITLE_WIDTH = 64  # Characters.

# An axis is logarithmic if its values span this ratio, and half of them lie within this share of the largest.
DECADES = {"t": (100, 0.15), "x": (1000, 0.02)}


def literal(text: str) -> str:
    """Text from a file, in which matplotlib is to find no formula."""
    return text.replace("$", r"\$")


def wrapped(text: str, width: int = TITLE_WIDTH) -> str:
    """It is broken after commas where that is enough."""
    lines = [""]
    for part in text.split(", "):
        if lines[-1] and len(lines[-1]) + len(part) > width:
            lines.append("")
        lines[-1] += part + ", "
    return "\n".join(line.strip() if "$" in line else textwrap.fill(line, width + 2) for line in lines)[:-1]


@dataclass
class Style:
    """The keys are quantities: t, x, y, z, or the name of a field, an integral or a flux."""

    labels: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    logarithmic: set[str] = field(default_factory=set)
    times: list[float] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)
    linear: set[str] = field(default_factory=set)
    cut: str = ""  # The plane of a 3D picture, as in "z" or "z=0.01".
    title: str = ""

    def for_result(self, result: Result) -> "Style":
        """With the units of the data's headers. Raises ValueError for a name that the result does not have."""
        if unknown := {*self.labels, *self.units, *self.logarithmic, *self.linear} - result.quantities():
            raise ValueError(f"it has no quantity {min(unknown)}. Use {', '.join(sorted(result.quantities()))}")
        first = result.runs[0] if result.runs else result
        if unknown := set(self.fields) - set(first.fields):
            raise ValueError(f"it has no field {min(unknown)}. Use {', '.join(first.fields)}")
        if self.cut and (first.dimension < 3 or not first.series):
            raise ValueError("it has no 3D field to cut")
        units = {name: literal(unit) for name, unit in result.units.items()} | self.units
        return replace(self, units={axis: units["x"] for axis in "yz" if "x" in units} | units)

    def shown(self, result: Result) -> list[str]:
        """The fields to draw. A picture with room for one takes the first."""
        return self.fields or result.fields

    def heading(self, result: Result, *details: str, width: int = TITLE_WIDTH) -> str:
        order = [result.label] if not result.runs and result.label != result.name else []
        return wrapped(", ".join([*([self.title] if self.title else [literal(result.name), *order]),
                                  *filter(None, details)]), width)

    def scaled_unit(self, quantity: str, size: float) -> tuple[int, str]:
        """The power of ten in which to write values of this size, and their unit then."""
        unit = self.units.get(quantity, "")
        power = 3 * math.floor(math.log10(size) / 3 + 1e-9) if 0 < size < math.inf else 0
        if unit in LARGEST_PREFIX and -15 <= power <= LARGEST_PREFIX[unit]:
            return power, PREFIXES[power] + unit
        return (0, unit) if 0.01 <= size < 1e5 or power == 0 else (power, f"$10^{{{power}}}$ {unit}".strip())

    def amount(self, quantity: str, value: float) -> str:
        """As in x = 0.5 mm."""
        power, unit = self.scaled_unit(quantity, abs(value) * (10 if abs(value) < 1 else 1))
        if unit.startswith("$"):
            power, unit = 0, self.units.get(quantity, "")
        return f"{quantity} = {value / 10. ** power:.5g} {unit if value else ''}".strip()

    def place(self, point: Array) -> str:
        return ", ".join(self.amount(axis, value) for axis, value in zip("xyz", point))

    def moment(self, time: float) -> str:
        return self.amount("t", time)

    def label(self, quantity: str, form: str = "{}", unit: str | None = None) -> str:
        unit = self.units.get(quantity) if unit is None else unit
        return form.format(self.labels.get(quantity, quantity)) + (f" ({unit})" if unit else "")

    def is_logarithmic(self, quantity: str, values: Array | None = None) -> bool:
        if quantity in self.logarithmic | self.linear or quantity not in DECADES or values is None:
            return quantity in self.logarithmic
        distinct, (ratio, share) = np.unique(values[values != 0]), DECADES[quantity]
        return bool(len(distinct) > 3 and 0 < ratio * distinct[0] <= distinct[-1]
                    and np.median(distinct) < share * distinct[-1])

    def name_axis(self, axis: Any, quantity: str, form: str = "{}", size: float | None = None) -> None:
        """A power of ten goes into the label, so that the ticks stay short and nothing stands above them."""
        unit = None
        if axis.get_scale() == "linear":
            power, unit = self.scaled_unit(quantity, size or float(np.abs(axis.get_view_interval()).max()))
            axis.set_major_formatter(FuncFormatter(
                lambda value, _: f"{round(value / 10. ** power, 12) + 0:.10g}".replace("-", "\N{MINUS SIGN}")))
        axis.set_label_text(self.label(quantity, form, unit))

    def name_axes(self, axes: Axes, x: str | None, y: str, form: str = "{}", along: Array | None = None) -> None:
        """Call it after drawing: a logarithmic axis leaves out 0, and is symmetric if there are negative values.

        `along` are the values of x, which may ask for such an axis themselves.
        """
        for side, quantity, values in (("x", x, along), ("y", y, None)):
            if quantity is None:
                continue
            if self.is_logarithmic(quantity, values):
                interval = getattr(axes.dataLim, f"interval{side}")
                highest = np.abs(interval).max()
                options = {"linthresh": 1e-2 * highest} if interval[0] < -1e-2 * highest else {"nonpositive": "mask"}
                getattr(axes, f"set_{side}scale")("symlog" if "linthresh" in options else "log", **options)
            self.name_axis(getattr(axes, f"{side}axis"), quantity, form if side == "y" else "{}")

    def chosen(self, times: Array) -> list[int]:
        """The indices of the output times nearest to those asked for."""
        for time in self.times:
            if not -1e-9 * times[-1] <= time <= times[-1] * (1 + 1e-9):
                raise ValueError(f"--time {time:g} is not between 0 and the last output time, {times[-1]:g}")
        return sorted({int(np.argmin(np.abs(times - time))) for time in self.times})
