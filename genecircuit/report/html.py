"""Templates, with every value escaped, and figures embedded so that a page needs no network."""

import base64
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from genecircuit.report.drawing.layout import NARROW
from genecircuit.report.drawing.style import figure_bytes


class Picture(NamedTuple):
    wide: str
    narrow: str  # laid out again for a phone, where a shrunken figure could not be read


def picture(figure: Figure, draw: Callable[..., Figure]) -> Picture:
    """`draw` makes the figure again at another width, if it is too wide for a phone."""
    wide = _data_url(figure)
    if figure.get_figwidth() <= 1.2 * NARROW:
        return Picture(wide, narrow="")
    return Picture(wide, narrow=_data_url(draw(width=NARROW)))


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
    svg = figure_bytes(figure, "svg", dpi=100)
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
