"""Writes Python's values as a parameter file's entries."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .errors import InputError

Entries = Mapping[str, Any]

# What stands between the items of a flat list, if not a comma. The names are bare.
SEPARATORS = {"arguments": " : "} | dict.fromkeys(
    ["tables", "pointsources", "transform", "dirichlet", "neumann", "robincoefficient", "robinambient",
     "contact", "integrals", "means", "peaks", "modes", "sweep"], "; ")


def bare(name: str) -> str:
    """A name as the program compares it: without case, spaces, _ and -."""
    return re.sub(r"[ _-]", "", name).lower()


def flattened(entries: Entries, section: str = "") -> Iterator[tuple[str, Any]]:
    """Each entry's path and value."""
    for name, value in entries.items():
        if isinstance(value, Mapping) and not section and "/" not in name:
            yield from flattened(value, name + "/")
        else:
            yield section + name, value


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def refuse_callable(path: str, value: Any) -> None:
    if callable(value):
        raise InputError(f"{path}: heatwave is a program of its own, and cannot call a Python function. Write a "
                         'formula as text, such as "sin(pi*x)", or give the function\'s values in Equation/Tables.')


def as_text(value: Any, link: str = ": ", separator: str = ", ", path: str = "") -> str:
    """A value as a parameter file writes it: [1, 2] is a list, [[0, 1], [1, 1]] points, and {0: 300} labelled."""
    refuse_callable(path, value)
    if isinstance(value, Mapping):
        return "; ".join(f"{as_text(label)}{link}{as_text(item, path=path)}" for label, item in value.items())
    if not is_list(value):
        return str(value).lower() if isinstance(value, (bool, np.bool_)) else str(value)
    items = list(value)
    if any(map(is_list, items)) and separator != " : ":
        separator = "; "
    return separator.join(as_text(item, path=path) for item in items)


def unknown_as_text(unknown: Any) -> str:
    """A name, or (name, lowest, highest), or (name, (lowest, highest)). None is no bound."""
    if not is_list(unknown):
        return as_text(unknown, path="Fit/Unknowns")
    name, *bounds = unknown
    if len(bounds) == 1:
        bounds = [] if bounds[0] is None else list(bounds[0]) if is_list(bounds[0]) else bounds
    return " : ".join([str(name), *("" if bound is None else str(bound) for bound in bounds)])


def entry_as_text(path: str, value: Any, dimension: int) -> str:
    name = bare(path.rpartition("/")[2])
    if name == "unknowns" and is_list(value):
        if isinstance(value, Mapping) and all(isinstance(bounds, str) for bounds in value.values()):
            return as_text(value)
        return "; ".join(map(unknown_as_text, value.items() if isinstance(value, Mapping) else value))
    if name in ("probes", "line") and is_list(value):
        value = list(value)
        are_points = dimension == 1 or any(isinstance(item, str) and "," in item for item in value)
        return as_text(value, separator="; " if are_points else ", ", path=path)
    # A flat list of parts, such as ["0", "1: 300"] for two boundaries with one value, is no list of items.
    if name in SEPARATORS and is_list(value) and not isinstance(value, Mapping):
        value = list(value)
        needs_labels = name not in ("arguments", "transform", "modes")
        if not needs_labels or all(":" in str(item) for item in value):
            return as_text(value, separator=SEPARATORS[name], path=path)
    return as_text(value, "=" if "constants" in name else ": ", path=path)
