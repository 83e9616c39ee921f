"""What all figures share: colours for colour-blind readers, grids of panels, and literal text."""

import functools
import io
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import matplotlib
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Assessment
from genecircuit.fit import Fit

WIDE, NARROW = 9.0, 4.0  # inches, for a desktop and for a phone
# Okabe and Ito's colours, then some of Paul Tol's. Shapes and dashes tell the later ones apart too.
COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999933",
    "#332288", "#882255", "#44AA99", "#888888", "#DDCC77", "#AA4499", "#117733", "#661100",
)  # fmt: skip
UP, DOWN, GREY = "#0072B2", "#D55E00", "#777777"
SIGNED = matplotlib.colors.LinearSegmentedColormap.from_list(
    "signed", [DOWN, "#FFFFFF", UP]
).with_extremes(bad="#DDDDDD")

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "figure.labelsize": 9,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "svg.fonttype": "none",  # the viewer's fonts can show names in any script
    "svg.hashsalt": "genecircuit",
    "text.usetex": False,
}

Arguments = ParamSpec("Arguments")
Subject = Fit | Assessment


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Draw in our style without touching the user's."""

    @functools.wraps(plot)
    def draw(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_STYLE):
            return plot(*args, **kwargs)

    return draw


def assessed(subject: Subject) -> Assessment:
    return subject if isinstance(subject, Assessment) else Assessment(subject)


def literal(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def line_style(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": ("-", "--", ":", "-.")[index // 6 % 4]}


def marker(index: int) -> str:
    return "os^vDP<>X*ph"[index % 12]


def canvas(width: float, height: float) -> Figure:
    return Figure((width, height), layout="constrained")


def panels(
    count: int,
    width: float,
    *,
    size: tuple[float, float] = (2.2, 1.7),
    extra: float = 0.7,
    **sharing: Any,
) -> tuple[Figure, list[Any]]:
    """As many columns of panels, each of at least this size, as the width allows."""
    most = max(1, round(width / size[0] - 0.2))
    rows = math.ceil(count / most)
    columns = math.ceil(count / rows)
    figure = canvas(min(width, columns * size[0] * 1.6 + 0.6), rows * size[1] + extra)
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for index in range(count, len(axes)):
        axes[index].remove()
        axes[index - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Above the panels, in as many columns as fit. The figure grows to make room."""
    width, height = figure.get_size_inches()
    columns = max(1, min(len(labels), int(width / (0.7 + 0.07 * max(map(len, labels))))))
    figure.set_size_inches(width, height + 0.19 * math.ceil(len(labels) / columns))
    shown = figure.legend(
        handles, len(labels) * ["name"], loc="outside upper center", ncols=columns
    )
    for text, label in zip(shown.get_texts(), labels, strict=True):
        text.set_text(
            literal(label)
        )  # set afterwards, as a label that starts with _ would be dropped


def figure_bytes(figure: Figure, format: str = "png", dpi: int = 150) -> bytes:
    """A figure as PNG, SVG or PDF."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        if format == "svg":
            warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(
            buffer, format=format, dpi=dpi, metadata={"Date": None} if format == "svg" else None
        )
    return buffer.getvalue()
