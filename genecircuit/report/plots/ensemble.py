"""An ensemble's costs, and the spread of its parameters."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from genecircuit.fit.result import BRITTLE
from genecircuit.report.plots.determinability import parameter_lists
from genecircuit.report.style import DOWN, GREY, UP, WIDE, Subject, assessed, legend, panels, styled


@styled
def plot_costs(fit: Subject, *, width: float = WIDE) -> Figure:
    """The circuits' costs in order, and their brittleness."""
    circuits = assessed(fit).fit.circuits
    figure, (left, right) = panels(2, width, size=(4, 2.2), extra=0.3)
    rank, brittle = np.arange(1, len(circuits) + 1), np.array([c.brittle for c in circuits])
    for axes, name in ((left, "cost"), (right, "brittleness")):
        values = np.array([getattr(c, name) for c in circuits])
        axes.plot(rank[~brittle], values[~brittle], "o", color=UP, markersize=4)
        axes.plot(rank[brittle], values[brittle], "x", color=DOWN, markersize=5)
        axes.set(
            xlabel="circuit",
            ylabel=name,
            yscale="log" if 0 < 20 * values.min() < values.max() else "linear",
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    right.axhline(BRITTLE, color=GREY, linestyle="--", linewidth=0.8)
    legend(
        figure,
        [Line2D([], [], marker=m, color=c, linestyle="") for m, c in (("o", UP), ("x", DOWN))],
        ["robust", "brittle"],
    )
    return figure


@styled
def plot_spread(fit: Subject, *, width: float = WIDE) -> Figure:
    """Each parameter over the good circuits, as a share of its largest size among them."""
    assessment = assessed(fit)
    values = assessment.ensemble.value.values
    scaled = values / np.maximum(np.abs(values).max(axis=0), 1e-300)
    figure, lists = parameter_lists(assessment.space.labels, assessment.space.kinds, width)
    for axes, i in lists:
        axes.plot(
            scaled[1:, i].ravel(),
            np.tile(i, len(values) - 1),
            "|",
            color=GREY,
            alpha=0.7,
            rasterized=values.size > 3000,
        )
        axes.plot(scaled[0, i], i, "o", color=UP, markersize=3.5)
        axes.axvline(0, color="black", linewidth=0.6)
        axes.set(xlim=(-1.1, 1.1), xticks=[-1, 0, 1])
    legend(
        figure,
        [Line2D([], [], marker=m, color=c, linestyle="") for m, c in (("o", UP), ("|", GREY))],
        ["best", "other good circuits"],
    )
    figure.supxlabel("value / largest |value|")
    return figure
