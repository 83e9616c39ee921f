"""Templates, with every value escaped, and figures embedded so that a page needs no network."""

import base64
import itertools
import math
import re
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from genecircuit.parallel.processes import spreading
from genecircuit.report.drawing.style import figure_bytes, laid_out
from genecircuit.system.child import Stop

Plot = Callable[..., Figure]
_LEAST_PIXELS = 70  # for an inch of a figure; on a narrower screen it scrolls, and stays legible
_SECTION = re.compile(r"<h2>(.*?)</h2>")
_drawing = threading.Lock()  # matplotlib is not safe in threads


class Picture(NamedTuple):
    url: str
    least_width: int  # in pixels


def picture(figure: Figure) -> Picture:
    """Return a figure as an SVG in a data URL."""
    svg = figure_bytes(laid_out(figure), "svg", dpi=100)
    url = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return Picture(url, round(_LEAST_PIXELS * figure.get_figwidth()))


def pictures(plots: Mapping[str, Plot]) -> dict[str, Picture]:
    """Draw the figures on all cores, and return them under the same names."""
    with spreading(threads=None) as spread:
        drawn = spread(_drawn, list(plots.values()))
    return {name: drawn[plot] for name, plot in plots.items()}


def _drawn(plot: Plot, _stop: Stop) -> Picture:
    with _drawing:
        return picture(plot())


def render(template: str, **values: Any) -> str:
    """Return the text of a page from `templates/`, filled with these values."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("genecircuit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = _number
    environment.filters["with_contents"] = _with_contents
    return environment.get_template(template).render(values)


def _with_contents(html: str) -> str:
    """Put a list of a page's sections before them. Users' text is escaped, and so is none."""
    titles = _SECTION.findall(html)
    numbers = itertools.count(1)
    anchored = _SECTION.sub(
        lambda found: f'<h2 id="part-{next(numbers)}">{found[1]}</h2>', str(html)
    )
    links = [f'<a href="#part-{number}">{title}</a>' for number, title in enumerate(titles, 1)]
    return f'<nav class="aside">Contents: {" · ".join(links)}</nav>\n{anchored}'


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
