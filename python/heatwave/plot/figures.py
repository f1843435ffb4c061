"""All pictures, by their names."""

import base64
from collections.abc import Iterable
from functools import partial
from typing import Any, Callable

from matplotlib.figure import Figure

from ..errors import InputError
from ..result import Result
from . import curves, fits, histories, maps, meshes
from .style import Style

# The most telling last, since the last line printed is the one that is read. A rerun of heatwave
# removes the pictures of these names, which source/output/output_directory.cc lists too.
PICTURES: dict[str, Callable[[Result, Style], Figure | None]] = {
    "mesh": meshes.mesh,
    "probes": histories.probes,
    "integrals": histories.integrals,
    "errors": partial(curves.profiles, of_errors=True),
    "profiles": curves.profiles,
    "space_time": maps.space_time,
    "surface": maps.surface,
    "variance": partial(maps.field, name="variance"),
    "field": maps.field,
    "variance_bands": histories.variance_bands,
    "convergence": curves.convergence,
    "sweep": histories.sweep,
    "alpha_errors": partial(curves.alpha_sweep, of_errors=True),
    "alpha_sweep": curves.alpha_sweep,
    "fit": fits.fit,
}


class Figures(list[Any]):
    """A list of figures, each of which also has a name, as in figures["fit"]. A notebook shows them all."""

    def __init__(self, named: dict[str, Figure]) -> None:
        super().__init__(named.values())
        self.names = list(named)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key not in self.names:
            raise KeyError(f"there is no figure {key}. Use {', '.join(self.names)}")
        return super().__getitem__(self.names.index(key) if isinstance(key, str) else key)

    def __contains__(self, key: object) -> bool:
        return key in self.names or super().__contains__(key)

    def __repr__(self) -> str:
        return f"<heatwave figures: {', '.join(self.names)}>"

    def _repr_html_(self) -> str:
        images = (base64.b64encode(figure._repr_png_()).decode() for figure in self)
        return "".join(f'<img alt="{name}" src="data:image/png;base64,{image}">'
                       for name, image in zip(self.names, images))


def figures_of(result: Result, names: Iterable[str], style: Style) -> Figures:
    """Those with these names, or else all that the result has data for, the most telling first."""
    try:
        if unknown := set(names) - set(PICTURES):
            raise ValueError(f"there is no picture {min(unknown)}. Use {', '.join(PICTURES)}")
        style = style.for_result(result)
        drawn = {name: figure for name in names or reversed(PICTURES)
                 if (figure := PICTURES[name](result, style)) is not None}
        if not drawn or set(names) - set(drawn):
            raise ValueError(f"it has no data for {min(set(names) - set(drawn), default='a picture')}. Set "
                             "Output/Line, Probes or Field format, and run again")
    except ValueError as error:
        raise InputError(f"{result.directory}: {error}.") from None
    return Figures(drawn)
