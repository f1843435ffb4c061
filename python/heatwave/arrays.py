"""Hands arrays to the program, as tables in the folder inputs/ of the output directory."""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .entries import bare, is_list, refuse_callable
from .errors import InputError
from .fields import Array


def as_numbers(path: str, value: Any) -> Array:
    refuse_callable(path, value)
    try:
        if np.iscomplexobj(value) or np.asarray(value).dtype.kind in "mM":
            raise TypeError
        return np.ma.filled(np.ma.asarray(value, float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{path}: give real numbers, in rows of one length.") from None


def rows_of(path: str, value: Any) -> tuple[list[str], Array]:
    """The header and the rows, from rows, from columns with or without names, or from (x, y, values) on a grid."""
    names = list(value) if hasattr(value, "keys") else list(getattr(getattr(value, "dtype", None), "names", None) or ())
    if names:
        value = tuple(value[name] for name in names)
    elif isinstance(value, list) and all(isinstance(item, np.ndarray) for item in value) and 1 < len(value) <= 4 < len(
            value[0]):
        value = tuple(value)  # [t, values]
    if not isinstance(value, tuple):
        rows = as_numbers(path, value)
    else:
        *axes, last = columns = [as_numbers(path, column) for column in value] or [np.empty(0)]
        if last.ndim > 1 and last.shape == tuple(axis.size for axis in axes):
            columns = [*np.meshgrid(*axes, indexing="ij"), last]
        if len({column.shape for column in columns}) > 1:
            raise InputError(f"{path}: the arrays have the shapes {', '.join(str(c.shape) for c in columns)}. Give "
                             "columns of one length, or (x, y, values) with values[i, j] at x[i], y[j].")
        rows = np.column_stack([column.ravel() for column in columns])
    if rows.ndim != 2 or rows.shape[1] < 2 or len(rows) == 0:
        raise InputError(f"{path}: values need their times or places. Give a tuple, as in (x, values).")
    if not names and len(rows) <= 4 < rows.shape[1] - len(rows):
        raise InputError(f"{path}: these are {len(rows)} rows of {rows.shape[1]} columns. Transpose them, or give a "
                         "tuple of columns, as in (t, values).")
    return [name for name in names if isinstance(name, str)], rows


class Inputs:
    """The arrays of one run. A file is named by its content, so that an earlier result keeps its own."""

    def __init__(self, directory: Path) -> None:
        self.folder = directory.absolute() / "inputs"
        self.texts: dict[Path, str] = {}
        self.functions: dict[str, Path] = {}  # Those for Equation/Tables, beyond the user's own.

    def table(self, path: str, names: list[str], rows: Array) -> Path:
        header = [",".join('"' + re.sub(r'["#\r\n]', " ", name) + '"' for name in names)] if names else []
        lines = (",".join("" if np.isnan(number) else repr(number) for number in row) for row in rows.tolist())
        # Without a header, a row that lacks its last value would look like one that has lost a comma.
        if not header and np.isnan(rows).any():
            header = [",".join(f"column_{k + 1}_" for k in range(rows.shape[1]))]
        text = "\n".join([*header, *lines]) + "\n"
        stem = re.sub(r"\W+", "_", path.lower(), flags=re.ASCII)
        file = self.folder / f"{stem}_{hashlib.sha256(text.encode()).hexdigest()[:12]}.csv"
        self.texts[file] = text
        return file

    def substitute(self, path: str, value: Any, dimension: int) -> Any:
        """The value of an entry, with files in place of arrays."""
        name = bare(path.rpartition("/")[2])
        if name == "tables" and isinstance(value, Mapping):
            return {label: self.table(str(label), *rows_of(f"{path}: {label}", item)) if is_list(item) else item
                    for label, item in value.items()}
        if not is_list(value) or (isinstance(value, list) and len(value) == 1 and not is_list(value[0])):
            return value
        if bare(path) == "fit/data" or (name == "file" and bare(path).startswith("data")):
            return self.table(path, *rows_of(path, value))
        if name not in ("initialvalue", "initialvelocity"):
            return value
        _, rows = rows_of(path, value)
        coordinates = ", ".join("xyz"[:rows.shape[1] - 1])
        if rows.shape[1] != dimension + 1:
            raise InputError(f"{path}: the array is not one in {dimension}D. Give a tuple "
                             f"({', '.join('xyz'[:dimension])}, values), or set Dimension.")
        function = "array_" + re.sub(r"\W", "_", bare(path))
        self.functions[function] = self.table(path, [], rows[np.argsort(rows[:, 0], kind="stable")])
        return f"{function}({coordinates})"

    def write(self) -> None:
        try:
            for file, text in self.texts.items():
                self.folder.mkdir(parents=True, exist_ok=True)
                file.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{self.folder}: {error.strerror}. Choose another directory.") from None

    def remove_unused(self, command: str) -> None:
        """After a run that has replaced the earlier result. `command` has all of its entries."""
        for file in self.folder.glob("*.csv"):
            digest = hashlib.sha256(file.read_bytes()).hexdigest()[:12]
            if file.stem.endswith("_" + digest) and file.name not in command:
                os.remove(file)
