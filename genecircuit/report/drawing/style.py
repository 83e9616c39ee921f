"""The look of all figures: colours for colour-blind readers, fonts, and literal text."""

import functools
import io
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FixedLocator, LogFormatterSciNotation, MaxNLocator

UP = "#0072B2"
DOWN = "#D55E00"
GREY = "#777777"
LIGHT_GREY = "#BBBBBB"
PALE_GREY = "#DDDDDD"
BESIDE: dict[str, Any] = {"linestyle": ":", "linewidth": 0.9}  # the lowest-cost circuit
_DOWN_TO_UP = LinearSegmentedColormap.from_list("signed", [DOWN, "#FFFFFF", UP])
SIGNED = _DOWN_TO_UP.with_extremes(bad=PALE_GREY)

# Okabe and Ito's colours, then some of Paul Tol's. Shapes and dashes tell the later ones apart too.
_OKABE_ITO = (UP, DOWN, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_TOL = (
    "#999933",
    "#332288",
    "#882255",
    "#44AA99",
    "#888888",
    "#DDCC77",
    "#AA4499",
    "#117733",
    "#661100",
)
_COLOURS = _OKABE_ITO + _TOL
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^vDP<>X*ph"
_MOST_INTERVALS = 5  # between the ticks of an axis on a page
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # finding a place for each title takes a tenth of the time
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
    "savefig.bbox": "standard",  # "tight" would change the width that was asked for
    "svg.fonttype": "none",  # the viewer's fonts can show names in any script
    "pdf.fonttype": 42,  # TrueType, so that text can be edited; the default draws its outlines
    "svg.hashsalt": "genecircuit",
    "text.usetex": False,
}

Arguments = ParamSpec("Arguments")


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Draw in our style without touching the user's."""

    @functools.wraps(plot)
    def draw(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_STYLE):
            figure = plot(*args, **kwargs)
            for axis in _axes_of(figure):
                if axis.get_scale() == "log":
                    axis.set_major_formatter(_PlainPowersFormatter())
                    axis.set_minor_formatter(_PlainPowersFormatter())
            return figure

    return draw


class _PlainPowersFormatter(LogFormatterSciNotation):
    """It writes 2×10⁻³ as plain text, since setting mathematics takes a fifth of a page's time."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        factor, exponent = f"{x:e}".split("e")
        power = "10" + str(int(exponent)).translate(_RAISED)
        return f"{float(factor):g}×{power}" if float(factor) != 1 else power


def _axes_of(figure: Figure) -> list[Axis]:
    return [axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)]


def literal(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line_style(index: int) -> dict[str, Any]:
    """Return the colour and dashes of a numbered series. The dashes change after every six."""
    return {"color": colour(index), "linestyle": _DASHES[index // 6 % len(_DASHES)]}


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


@styled
def laid_out(figure: Figure) -> Figure:
    """Fix a figure's layout and return it. Saving would otherwise draw it twice."""
    for axis in _axes_of(figure):
        if not axis.get_label_text():  # or else every drawing would seek a place for it
            axis.set_label_coords(0.5, 0.5)
        _fix_ticks(axis)
    if engine := figure.get_layout_engine():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")
            engine.execute(figure)
        figure.set_layout_engine(None)
    return figure


def _fix_ticks(axis: Axis) -> None:
    """Keep a few ticks, and only those in view. Ticks take half of a figure's time."""
    locator = axis.get_major_locator()
    if not isinstance(locator, MaxNLocator):
        return
    if isinstance(locator, AutoLocator):
        locator.set_params(nbins=int(np.clip(axis.get_tick_space(), 1, _MOST_INTERVALS)))
    low, high = sorted(axis.get_view_interval())
    margin = 1e-9 * (high - low)
    in_view = [tick for tick in locator() if low - margin <= tick <= high + margin]
    axis.set_major_locator(FixedLocator(in_view))


def figure_bytes(figure: Figure, format: str = "png", dpi: int = 150) -> bytes:
    """Return a figure as the bytes of a file, in which text stays text.

    Args:
        figure: From any of the `plot_` functions.
        format: "png", "svg" or "pdf".
        dpi: The dots to an inch.
    """
    buffer = io.BytesIO()
    metadata = {"Date": None} if format == "svg" else None
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        if format == "svg":
            warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(buffer, format=format, dpi=dpi, metadata=metadata)
    return buffer.getvalue()
