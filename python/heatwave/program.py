"""Finds and runs the program."""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote, urlparse

from .arrays import Inputs
from .entries import Entries, as_text, bare, entry_as_text, flattened, is_list
from .errors import Error, InputError
from .fields import Series
from .process import execute
from .result import Result, load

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


def write_overrides(file: Path, texts: Mapping[str, str]) -> None:
    """For --set-from, which takes any length and any character."""
    assignments = [os.fsencode(f"{path}={text}") for path, text in texts.items()]
    if any(b"\0" in assignment for assignment in assignments):
        raise InputError("An entry has a NUL character. Remove it.")
    file.write_bytes(b"\0".join([b"", *assignments, b""]))


def printed_entry(listing: str, name: str) -> str:
    """From the output of --print-parameters."""
    value = re.findall(rf"^ *set {name} *= *(.*?) *(?:(?<!\\)# default:.*)?$", listing, re.M)[0]
    return str(value.replace("\\#", "#"))


def run(parameters: Place | Entries, overrides: Entries | None = None, *, constants: Entries | None = None,
        directory: Place | None = None, ranks: int = 1, resume: bool = False, progress: bool = True) -> Result:
    """Solves a parameter file or a dictionary of entries, and loads the result.

    Entries are {"Equation/Alpha": 1.5} or {"Equation": {"Alpha": 1.5}}. `constants` overrides Function constants,
    and `directory` Output/Directory. With `progress`, a long run shows on stderr how far it is.
    """
    if ranks < 1:
        raise InputError("ranks: use at least 1.")
    output = {} if directory is None else {"Output/Directory": os.path.abspath(directory)}
    layers = [parameters if isinstance(parameters, Mapping) else {}, overrides or {}, output]
    entries = dict({bare(path): (path, value) for layer in layers for path, value in flattened(layer)}.values())
    with tempfile.TemporaryDirectory(prefix="heatwave-") as scratch:
        empty, changes = Path(scratch) / "parameters.prm", Path(scratch) / "overrides"
        empty.write_text("# All entries are overrides.\n")
        file = empty if isinstance(parameters, Mapping) else os.path.abspath(parameters)
        command = [find_program(), str(file), "--set-from", str(changes)]
        for name, value in (constants or {}).items():
            command += ["--constant", f"{name}={as_text(value, path=name)}"]

        # What a list or an array means depends on entries that the file may hold.
        write_overrides(changes, {path: entry_as_text(path, value, 0) for path, value in entries.items()
                                  if not is_list(value) or "constants" in bare(path)})
        listing = execute([*command, "--print-parameters"])
        directory, stated = Path(printed_entry(listing, "Directory")), printed_entry(listing, "Dimension")
        dimension, inputs = int(float(stated)) if re.fullmatch(r"\d(\.0)?", stated) else 0, Inputs(directory)
        texts = {path: entry_as_text(path, inputs.substitute(path, value, dimension), dimension)
                 for path, value in entries.items()}
        if inputs.functions:
            key = next((path for path in texts if bare(path) == "equation/tables"), "Equation/Tables")
            own = [item for item in texts.get(key, printed_entry(listing, "Tables")).split("; ")
                   if item and item.partition(":")[0] not in inputs.functions]
            texts[key] = "; ".join([*own, as_text(inputs.functions)])
        write_overrides(changes, texts)
        inputs.write()

        Series.keep_all(directory)
        execute(["mpirun", "-np", str(ranks)] * (ranks > 1) + command + ["--resume"] * resume, progress)
    inputs.remove_unused(listing + str(texts))
    return load(directory)
