"""Draws the pictures that a heatwave output directory has data for, into its folder plots/."""

import argparse
import sys
import zlib
from pathlib import Path
from typing import Iterator
from xml.etree.ElementTree import ParseError

from ..result import Result
from . import maps
from .figures import PICTURES
from .style import Style


def draw(result: Result, style: Style, suffix: str, with_animation: bool) -> Iterator[Path]:
    for run in result.runs:
        yield from draw(run, style, suffix, with_animation)
    folder = result.directory / "plots"
    if with_animation and (movie := maps.animation(result, style)) is not None:
        folder.mkdir(exist_ok=True)
        movie.save(folder / "animation.gif", writer="pillow", fps=10, dpi=70)
        yield folder / "animation.gif"
    for name, picture in PICTURES.items():
        if (figure := picture(result, style)) is not None:
            folder.mkdir(exist_ok=True)
            figure.savefig(folder / f"{name}.{suffix}", dpi=300 if suffix == "pdf" else 120)
            yield folder / f"{name}.{suffix}"


def assignment(text: str) -> tuple[str, str]:
    quantity, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text} has no =. Write, for example, t=s")
    return quantity.strip(), value.strip()


def main() -> int:
    parser = argparse.ArgumentParser(prog="heatwave-plot", description=__doc__)
    parser.add_argument("directories", metavar="DIRECTORY", type=Path, nargs="+")
    parser.add_argument("--no-animation", action="store_true", help="leave out the animation, which takes longest")
    parser.add_argument("--unit", type=assignment, action="append", default=[], metavar="QUANTITY=UNIT",
                        help="as in t=s; a quantity is t, x, y, z, flux, a field or an integral's name")
    parser.add_argument("--label", type=assignment, action="append", default=[], metavar="QUANTITY=TEXT",
                        help="as in u=temperature")
    parser.add_argument("--log", action="append", default=[], metavar="QUANTITY", help="give it a logarithmic axis")
    parser.add_argument("--linear", action="append", default=[], metavar="QUANTITY",
                        help="keep its axis linear, even if it spans decades")
    parser.add_argument("--cut", default="", metavar="AXIS[=VALUE]", help="the plane of a 3D picture, as in z=0.01")
    parser.add_argument("--title", default="", help="in place of the parameter file's name")
    parser.add_argument("--time", type=float, action="append", default=[],
                        help="show the profiles and the field at the nearest output time")
    parser.add_argument("--field", action="append", default=[], metavar="NAME",
                        help="draw this field or peak, and not all; the animation shows the first")
    parser.add_argument("--pdf", action="store_true", help="write PDF in place of PNG")
    arguments = parser.parse_args()
    logarithmic, linear = (set(",".join(names).split(",")) - {""} for names in (arguments.log, arguments.linear))
    asked = Style(dict(arguments.label), dict(arguments.unit), logarithmic, arguments.time, arguments.field, linear,
                  arguments.cut, arguments.title)
    for directory in arguments.directories:
        try:
            n_drawn, result = 0, Result(directory)
            style = asked.for_result(result)
            if not result.summary["converged"]:
                print(f"heatwave-plot: {directory}: warning: the run failed; see its log.txt.", file=sys.stderr)
            for path in draw(result, style, "pdf" if arguments.pdf else "png", not arguments.no_animation):
                print(path, flush=True)
                n_drawn += 1
            if n_drawn == 0:
                raise ValueError("it holds nothing to draw. Set Output/Line, Probes or Field format, and run again")
        except (OSError, ValueError, KeyError, ParseError, zlib.error) as error:
            reason = str(error).removeprefix(f"{directory}: ").rstrip(".")
            print(f"heatwave-plot: {directory}: {reason}.", file=sys.stderr)
            return 1 if isinstance(error, OSError) else 2
    return 0
