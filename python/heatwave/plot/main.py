"""Draws the pictures that a heatwave output directory has data for, into its folder plots/."""

import argparse
import sys
import zlib
from functools import partial
from pathlib import Path
from typing import Callable, Iterator
from xml.etree.ElementTree import ParseError

from matplotlib.figure import Figure

from . import curves, maps
from .result import Result

# The most telling last, since the last line printed is the one that is read. A rerun of heatwave
# removes the pictures of these names, which source/app/output_directory.cc lists too.
PICTURES: dict[str, Callable[[Result], Figure | None]] = {
    "probes": curves.probes,
    "errors": partial(curves.profiles, of_errors=True),
    "profiles": curves.profiles,
    "space_time": maps.space_time,
    "surface": maps.surface,
    "variance": partial(maps.field, name="variance"),
    "field": maps.field,
    "variance_bands": curves.variance_bands,
    "convergence": curves.convergence,
    "alpha_errors": partial(curves.alpha_sweep, of_errors=True),
    "alpha_sweep": curves.alpha_sweep,
}


def draw(result: Result, with_animation: bool) -> Iterator[Path]:
    for run in result.runs:
        yield from draw(run, with_animation)
    folder = result.directory / "plots"
    if with_animation and (movie := maps.animation(result)) is not None:
        folder.mkdir(exist_ok=True)
        movie.save(folder / "animation.gif", writer="pillow", fps=10, dpi=70)
        yield folder / "animation.gif"
    for name, picture in PICTURES.items():
        if (figure := picture(result)) is not None:
            folder.mkdir(exist_ok=True)
            figure.savefig(folder / f"{name}.png", dpi=120)
            yield folder / f"{name}.png"


def main() -> int:
    parser = argparse.ArgumentParser(prog="heatwave-plot", description=__doc__)
    parser.add_argument("directories", metavar="DIRECTORY", type=Path, nargs="+")
    parser.add_argument("--no-animation", action="store_true", help="leave out the animation, which takes longest")
    arguments = parser.parse_args()
    for directory in arguments.directories:
        try:
            n_drawn, result = 0, Result(directory)
            if not result.summary["converged"]:
                print(f"heatwave-plot: {directory}: warning: the run failed; see its log.txt.", file=sys.stderr)
            for path in draw(result, not arguments.no_animation):
                print(path, flush=True)
                n_drawn += 1
            if n_drawn == 0:
                raise ValueError("it holds nothing to draw. Set Output/Line, Probes or Field format, and run again")
        except (OSError, ValueError, KeyError, ParseError, zlib.error) as error:
            print(f"heatwave-plot: {directory}: {error}.", file=sys.stderr)
            return 1 if isinstance(error, OSError) else 2
    return 0
