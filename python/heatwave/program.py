"""Finds and runs the program."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlparse

from .errors import ConvergenceError, Error, HeatwaveWarning, InputError
from .fields import Series
from .result import Result, load

Entries = Mapping[str, Any]
Place = str | os.PathLike[str]


def find_program() -> str:
    """That of $HEATWAVE, or the one that came with this package, or the one on the PATH."""
    if "HEATWAVE" in os.environ:
        return os.environ["HEATWAVE"]
    package = Path(__file__).resolve().parent
    places = [package / "../../build", package / "../../../../bin"]
    try:
        origin = json.loads(metadata.distribution("heatwave").read_text("direct_url.json") or "{}")
        places.append(Path(unquote(urlparse(origin["url"]).path)) / "build")
    except (metadata.PackageNotFoundError, KeyError):
        pass  # pip has not installed it from a checkout.
    program = shutil.which("heatwave", path=os.pathsep.join([*map(str, places), *os.get_exec_path()]))
    if program is None:
        raise Error("The heatwave program was not found. Build it, and put it on the PATH or name it in HEATWAVE.")
    return program


def as_text(value: Any, link: str = ": ") -> str:
    """A value as a parameter file writes it: [1, 2] is a list, [[0, 1], [1, 1]] points, and {0: 300} labelled."""
    if isinstance(value, Mapping):
        return "; ".join(f"{as_text(label)}{link}{as_text(item)}" for label, item in value.items())
    if isinstance(value, str) or not isinstance(value, Iterable):
        return str(value).lower() if isinstance(value, bool) else str(value)
    items = list(value)
    is_nested = any(isinstance(item, Iterable) and not isinstance(item, str) for item in items)
    return ("; " if is_nested else ", ").join(map(as_text, items))


def assignments(entries: Entries, section: str = "") -> Iterator[str]:
    for name, value in entries.items():
        if isinstance(value, Mapping) and not section and "/" not in name:
            yield from assignments(value, name + "/")
        else:
            yield f"{section}{name}={as_text(value, '=' if 'constants' in name.lower() else ': ')}"


def execute(command: list[str]) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
    except OSError as error:
        raise Error(f"{command[0]} cannot be run: {error.strerror}.") from None
    for warning in re.findall(r"^Warning: (.*)", done.stderr, re.M):
        warnings.warn(warning, HeatwaveWarning, stacklevel=3)
    if done.returncode != 0:
        message = "\n".join(re.findall(r"^heatwave: (.*)", done.stderr, re.M)) or done.stderr.strip()
        kind = {2: InputError, 3: ConvergenceError}.get(done.returncode, Error)
        raise kind(message or f"heatwave ended with status {done.returncode}.")
    return done.stdout


def run(parameters: Place | Entries, overrides: Entries | None = None, *, constants: Entries | None = None,
        directory: Place | None = None, ranks: int = 1, resume: bool = False) -> Result:
    """Solves a parameter file or a dictionary of entries, and loads the result.

    Entries are {"Equation/Alpha": 1.5} or {"Equation": {"Alpha": 1.5}}. `constants` overrides Function constants,
    and `directory` Output/Directory.
    """
    if ranks < 1:
        raise InputError("ranks: use at least 1.")
    with tempfile.NamedTemporaryFile("w", suffix=".prm") as empty:
        print("# All entries are on the command line.", file=empty, flush=True)
        file, entries = (empty.name, parameters) if isinstance(parameters, Mapping) else (parameters, {})
        command = [find_program(), os.path.abspath(file), "--quiet"]
        output = {} if directory is None else {"Output/Directory": os.path.abspath(directory)}
        for assignment in (*assignments(entries), *assignments(overrides or {}), *assignments(output)):
            command += ["--set", assignment]
        for name, value in (constants or {}).items():
            command += ["--constant", f"{name}={value}"]
        if directory is None:
            line = re.findall(r"^ *set Directory *= *(.*?) *(?:(?<!\\)# default:.*)?$",
                              execute([*command, "--print-parameters"]), re.M)[0]
            directory = line.replace("\\#", "#")
        Series.keep_all(Path(directory))
        execute(["mpirun", "-np", str(ranks)] * (ranks > 1) + command + ["--resume"] * resume)
    return load(directory)
