"""The data alone: each embryo or sample over the means that a fit will see."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from genecircuit.arrays import Array
from genecircuit.model import Experiment, Problem, Table
from genecircuit.report.drawing.courses import fit_axis_to_gene, is_row, spaced
from genecircuit.report.drawing.layout import WIDE, canvas, panels
from genecircuit.report.drawing.legends import legend, line_entry, series_entries
from genecircuit.report.drawing.style import GREY, colour, line_style, literal, marker, styled
from genecircuit.report.plots.tissue import data_maps

_MOST_ROWS = 16
_MOST_EXPERIMENTS = 16
_MOST_SAMPLES = 40  # in a panel


@styled
def plot_data(problem: Problem, *, width: float = WIDE) -> Figure:
    """The means as thick lines, and the embryos or samples behind them, as they were corrected.

    Args:
        problem: The data and the model.
        width: In inches, at most.
    """
    if not problem.tissue.is_row:
        return data_maps(problem, width)
    figure = _along_the_row(problem, width) if is_row(problem) else _over_time(problem, width)
    figure.supylabel("concentration")
    return figure


def _along_the_row(problem: Problem, width: float) -> Figure:
    """A column for each gene, and a row for each time of each experiment."""
    moments = [(e, time) for e in problem.experiments for time in np.unique(e.observed.time)]
    shown = spaced(np.arange(len(moments), dtype=float), _MOST_ROWS).astype(int)
    genes = len(problem.genes)
    figure = canvas(max(min(width, 3.5 * genes + 0.8), 1.2 * genes), 0.8 + 1.05 * len(shown))
    axes = figure.subplots(len(shown), genes, squeeze=False, sharex=True, sharey="col")
    for row, index in zip(axes, shown, strict=True):
        experiment, time = moments[index]
        for gene, panel in enumerate(row):
            _draw_profiles(panel, problem, experiment, time, gene)
        name = f"{literal(experiment.name)}\n" if len(problem.experiments) > 1 else ""
        row[0].set_ylabel(f"{name}t = {time:.4g}")
    for panel, name in zip(axes[0], problem.genes, strict=True):
        panel.set_title(literal(name))
    entries = [line_entry("mean", color="black"), line_entry("embryo", color=GREY, linewidth=0.6)]
    legend(figure, entries)
    figure.supxlabel(problem.row.ruler.label)
    return figure


def _draw_profiles(
    panel: Any, problem: Problem, experiment: Experiment, time: float, gene: int
) -> None:
    def draw(table: Table, chosen: Array, **style: Any) -> None:
        rows = np.flatnonzero(chosen & (table.time == time) & np.isfinite(table.values[:, gene]))
        panel.plot(problem.row.positions(table.lineage[rows]), table.values[rows, gene], **style)

    if replicates := experiment.replicates:
        table = replicates.table
        stained = (table.time == time) & np.isfinite(table.values[:, gene])
        for sample in np.unique(replicates.sample[stained])[:_MOST_SAMPLES]:
            draw(table, replicates.sample == sample, color=colour(gene), linewidth=0.6, alpha=0.7)
    draw(experiment.observed, np.array(True), color="black", linewidth=1.2)


def _over_time(problem: Problem, width: float) -> Figure:
    """A panel for each gene, and a colour for each experiment."""
    experiments = problem.experiments[:_MOST_EXPERIMENTS]
    figure, axes = panels(len(problem.genes), width, sharex=True)
    for gene, panel in enumerate(axes):
        for index, experiment in enumerate(experiments):
            table, style = experiment.observed, line_style(index)
            for lineage in np.unique(table.lineage):
                rows = (table.lineage == lineage) & np.isfinite(table.values[:, gene])
                points = table.time[rows], table.values[rows, gene]
                panel.plot(*points, **style, marker=marker(index), markersize=2.5)
            if experiment.replicates:
                table = experiment.replicates.table
                points = table.time, table.values[:, gene]
                panel.plot(*points, ".", color=colour(index), markersize=2.5, alpha=0.5)
        panel.set_title(literal(problem.genes[gene]))
        fit_axis_to_gene(panel, problem, gene)
    if len(experiments) > 1:
        legend(figure, series_entries([e.name for e in experiments], markers=True))
    figure.supxlabel("time")
    return figure
