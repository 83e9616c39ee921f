"""Each domain's boundaries and peak over time."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.domains import Domains, Mark
from genecircuit.analysis.domains.profile import PEAK
from genecircuit.errors import check_known, require
from genecircuit.report.drawing.bands import BAND_ALPHA
from genecircuit.report.drawing.courses import chosen_genes
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.legends import area_entry, legend, line_entry
from genecircuit.report.drawing.style import GREY, colour, literal, styled

_DATA: dict[str, Any] = {"marker": "o", "markersize": 2.5, "linestyle": "", "color": "black"}
_PEAK_DATA: dict[str, Any] = _DATA | {"marker": "+", "markersize": 3.5, "markeredgewidth": 0.6}
_PEAK: dict[str, Any] = {"linestyle": ":", "linewidth": 0.9}


@styled
def plot_domains(
    found: Domains,
    experiment: str | None = None,
    *,
    genes: Sequence[str] | None = None,
    width: float = WIDE,
) -> Figure:
    """Draw a panel for each gene, in which time runs down. Under a boundary stands what sets it.

    Args:
        found: The result of `domains`.
        experiment: Its name. The default is the first.
        genes: The names of those to draw. The default is all.
        width: In inches, at most.
    """
    problem = found.problem
    marks = [*found.boundaries, *found.peaks]
    require(marks, "no gene has a domain")
    experiment = experiment or marks[0].experiment
    check_known("experiment", [experiment], dict.fromkeys(mark.experiment for mark in marks))
    marks = [mark for mark in marks if mark.experiment == experiment]
    first, last = min(mark.time for mark in marks), max(mark.time for mark in marks)
    span = (last - first) or 1
    margin = 0.04 * span
    room_for_names = 0.18 * span if found.circuits else 0
    shown = chosen_genes(problem, genes)
    most = max(Counter(mark.gene for mark in marks if mark.time == last).values())
    size = max(1.7, 0.17 * most), 2.3  # stripes need room for the names of their regulators
    figure, axes = panels(len(shown), width, size=size, sharex=True, sharey=True)
    for gene, panel in zip(shown, axes, strict=True):
        of_gene = [mark for mark in marks if mark.gene == problem.genes[gene]]
        for _, track in itertools.groupby(of_gene, lambda mark: (mark.domain, mark.side)):
            _draw_track(panel, list(track), colour(gene), last)
        panel.set_title(literal(problem.genes[gene]))
        panel.set_xlim(problem.row.position_at(np.array([-1.0, problem.row.nuclei])))
        panel.set_ylim(last + room_for_names + margin, first - margin)
        panel.locator_params("x", nbins=4, steps=[1, 2, 5, 10])
    ticks = axes[0].get_yticks()
    axes[0].set_yticks(ticks[(ticks >= first - margin) & (ticks <= last + margin)])
    entries = [line_entry("boundary, data", **_DATA), line_entry("peak, data", **_PEAK_DATA)]
    if found.circuits:
        entries += [line_entry("boundary, model", color=GREY)]
        entries += [line_entry("peak, model", color=GREY, **_PEAK)]
    if found.circuits > 1:
        label = "90% band" if found.is_sample else f"{found.circuits} circuits"
        entries.append(area_entry(label, color=GREY, alpha=BAND_ALPHA))
    legend(figure, entries)
    figure.supxlabel(problem.row.ruler.label)
    figure.supylabel("time")
    return figure


def _draw_track(panel: Any, track: list[Mark], shade: str, last: float) -> None:
    times, data, model, low, high = np.transpose(
        [(mark.time, mark.data, mark.model, mark.low, mark.high) for mark in track]
    )
    is_peak = track[0].side == PEAK
    is_lone = np.isfinite(model).sum() == 1
    style = _PEAK if is_peak else {}
    panel.plot(model, times, color=shade, marker="|" if is_lone else "", **style)
    panel.plot(data, times, **_PEAK_DATA if is_peak else _DATA)
    if not is_peak:
        panel.fill_betweenx(times, low, high, color=shade, alpha=BAND_ALPHA, linewidth=0)
        if track[-1].set_by and track[-1].time == last:
            style = {"fontsize": 7, "rotation": 90, "ha": "center", "va": "top"}
            place = {"xytext": (0, -5), "textcoords": "offset points"}
            panel.annotate(literal(track[-1].set_by), (model[-1], last), **place, **style)
