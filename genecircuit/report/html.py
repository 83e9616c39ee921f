"""Templates, with every value escaped, and figures embedded so that a page needs no network."""

import base64
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from genecircuit.report.style import NARROW, figure_bytes


class Picture(NamedTuple):
    wide: str
    narrow: str  # laid out again for a phone, where a shrunken figure could not be read


def picture(figure: Figure, draw: Callable[..., Figure]) -> Picture:
    def embedded(drawn: Figure) -> str:
        return (
            "data:image/svg+xml;base64,"
            + base64.b64encode(figure_bytes(drawn, "svg", dpi=100)).decode()
        )

    return Picture(
        embedded(figure),
        embedded(draw(width=NARROW)) if figure.get_figwidth() > 1.2 * NARROW else "",
    )


def _number(value: Any, digits: int = 4) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "–" if math.isnan(value) else f"{value:.{digits}g}".replace("inf", "∞")
    return "–" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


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
