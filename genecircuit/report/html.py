"""Templates, with every value escaped, and figures embedded so that a page needs no network."""

import base64
import math
import pickle
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from genecircuit.parallel.team import Team
from genecircuit.report.drawing.layout import NARROW
from genecircuit.report.drawing.style import figure_bytes, laid_out
from genecircuit.system.child import Child

Plot = Callable[..., Figure]


class Picture(NamedTuple):
    wide: str
    narrow: str  # laid out again for a phone, where a shrunken figure could not be read


def picture(figure: Figure, plot: Plot, wide: str = "", narrow: str = "") -> Picture:
    """`plot` makes the figure again, if it is too wide for a phone. Either may be given ready."""
    wide = wide or _data_url(figure)
    if figure.get_figwidth() <= 1.2 * NARROW:
        return Picture(wide, narrow="")
    return Picture(wide, narrow or _data_url(plot(width=NARROW)))


def pictures(plots: Mapping[str, Plot]) -> tuple[dict[str, Figure], dict[str, Picture]]:
    """A second core, if there is one, draws the narrow ones meanwhile."""
    with Child() as child, ThreadPoolExecutor(1) as pool:
        # matplotlib is not safe in threads, so this one only waits for a process.
        work = pickle.dumps(partial(_narrow_urls, plots)) if Team().threads > 1 else None
        elsewhere = pool.submit(child.call, work) if work else None
        figures = {name: plot() for name, plot in plots.items()}
        wide = {name: _data_url(figure) for name, figure in figures.items()}
        (narrow,) = (elsewhere and elsewhere.result()) or ({},)
    return figures, {
        name: picture(figures[name], plots[name], wide[name], narrow.get(name, ""))
        for name in plots
    }


def _narrow_urls(plots: Mapping[str, Plot]) -> dict[str, str]:
    return {name: _data_url(plot(width=NARROW)) for name, plot in plots.items()}


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("genecircuit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = _number
    return environment.get_template(template).render(values)


def _data_url(figure: Figure) -> str:
    svg = figure_bytes(laid_out(figure), "svg", dpi=100)
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _number(value: Any, digits: int = 4) -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return "–" if math.isnan(value) else f"{value:.{digits}g}".replace("inf", "∞")
    return str(value)
