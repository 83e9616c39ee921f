"""How wide each parameter's confidence intervals are."""

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.report.drawing.layout import WIDE, parameter_lists
from genecircuit.report.drawing.legends import legend, point_entry
from genecircuit.report.drawing.style import DOWN, GREY, LIGHT_GREY, UP, styled


@styled
def plot_intervals(fit: Subject, *, width: float = WIDE) -> Figure:
    """Draw the 95% intervals' half-widths over the values. Beyond 1, not even the sign is known.

    The steps of drivers are left out.

    Args:
        fit: The result of a search, or of `load_fit`.
        width: In inches, at most.
    """
    assessment = assessed(fit, agree=True)
    linear = assessment.linear
    size = np.abs(linear.value.values)
    with np.errstate(divide="ignore", invalid="ignore"):
        independent = linear.independent.values / size
        dependent = linear.dependent.values / size
        robust = np.nan_to_num(assessment.half_widths / np.abs(assessment.recommended), nan=np.inf)
    in_view = np.concatenate([independent, dependent, robust[robust > 0], [0.1, 1]])
    low = in_view.min() / 3
    high = min(in_view[in_view < 1e300].max() * 3, 1e3)

    figure, lists = parameter_lists(assessment.space, width)
    for axes, slots in lists:
        rows = np.arange(len(slots))
        free = np.minimum(independent[slots], high)
        held = np.minimum(dependent[slots], high)
        axes.hlines(rows, held, free, color=LIGHT_GREY, linewidth=1)
        axes.plot(held, rows, "|", color=GREY)
        axes.plot(free[free < high], rows[free < high], "o", color=UP, markersize=3.5)
        axes.plot(free[free >= high], rows[free >= high], ">", color=DOWN, markersize=4)
        axes.plot(np.minimum(robust[slots], high), rows, "D", color="black", markersize=3, zorder=3)
        axes.axvline(1, color="black", linewidth=0.6)
        axes.set(xscale="log", xlim=(low, high * 2))
        axes.xaxis.get_major_locator().set_params(numticks=4)
        axes.minorticks_off()
    entries = [
        point_entry("robust", marker="D", color="black"),
        point_entry("independent", marker="o", color=UP),
        point_entry("dependent", marker="|", color=GREY),
        point_entry("unbounded", marker=">", color=DOWN),
    ]
    legend(figure, entries)
    figure.supxlabel("half-width of the 95% interval / |value|")
    return figure
