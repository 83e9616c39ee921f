"""How far an ensemble's good circuits differ in each parameter."""

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.report.drawing.layout import WIDE, parameter_lists
from genecircuit.report.drawing.legends import legend, point_entry
from genecircuit.report.drawing.style import GREY, UP, styled


@styled
def plot_spread(fit: Subject, *, width: float = WIDE) -> Figure:
    """Draw each parameter over the good circuits, as a share of its largest size among them.

    Args:
        fit: The result of a search, or of `load_fit`.
        width: In inches, at most.
    """
    assessment = assessed(fit)
    values = assessment.ensemble.value.values
    scaled = values / np.maximum(np.abs(values).max(axis=0), 1e-300)
    best = scaled[0]
    others = scaled[1:]
    many = values.size > 3000
    figure, lists = parameter_lists(assessment.space, width)
    for axes, slots in lists:
        rows = np.arange(len(slots))
        other_rows = np.tile(rows, len(others))
        axes.plot(others[:, slots].ravel(), other_rows, "|", color=GREY, alpha=0.7, rasterized=many)
        axes.plot(best[slots], rows, "o", color=UP, markersize=3.5)
        axes.axvline(0, color="black", linewidth=0.6)
        axes.set(xlim=(-1.1, 1.1), xticks=[-1, 0, 1])
    entries = [
        point_entry("lowest cost", marker="o", color=UP),
        point_entry("other circuits that vote", marker="|", color=GREY),
    ]
    legend(figure, entries)
    figure.supxlabel("value / largest |value|")
    return figure
