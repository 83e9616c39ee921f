"""The data alone: each embryo or sample over the means that a fit will see."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from genecircuit.arrays import Array
from genecircuit.model import Experiment, Problem, Table
from genecircuit.model.parts import from_replicates
from genecircuit.report.drawing.courses import (
    fit_axis_to_gene,
    spaced_indices,
    values_at,
)
from genecircuit.report.drawing.layout import WIDE, canvas, panels
from genecircuit.report.drawing.legends import legend, line_entry, series_entries
from genecircuit.report.drawing.style import GREY, colour, line_style, literal, marker, styled
from genecircuit.report.drawing.tissues import (
    TissuePattern,
    level_maps,
    map_times,
)
from genecircuit.report.geometry import (
    RowGeometry,
    TissueGeometry,
    geometry_of,
)

_MOST_ROWS = 16
_MOST_EXPERIMENTS = 16
_MOST_MAPPED_EXPERIMENTS = 4
_MOST_SAMPLES = 40  # in a panel


@styled
def plot_data(problem: Problem, *, width: float = WIDE) -> Figure:
    """Draw the means as thick lines, and behind them the embryos or samples, as corrected.

    Embryos that were registered are shown before and after that.

    Args:
        problem: The data and the model.
        width: In inches, at most.
    """
    geometry = geometry_of(problem.tissue)
    if isinstance(geometry, TissueGeometry):
        return _as_maps(problem, width)
    draw = _along_the_row if isinstance(geometry, RowGeometry) else _over_time
    figure = draw(problem, width)
    figure.supylabel("concentration")
    return figure


def _as_maps(problem: Problem, width: float) -> Figure:
    experiments = problem.experiments[:_MOST_MAPPED_EXPERIMENTS]
    times = map_times(np.unique(np.concatenate([e.observed.times for e in experiments])), width)
    patterns = []
    for experiment in experiments:
        tissue = problem.tissue_of(experiment)
        label = experiment.name if len(experiments) > 1 else ""
        patterns.append(TissuePattern(label, tissue, values_at(tissue, experiment.observed, times)))
    return level_maps(problem.genes, range(len(problem.genes)), patterns, times, width)


class _Moment(NamedTuple):
    """What a row of panels shows."""

    experiment: Experiment
    time: float
    stage: str = ""  # "before" or "after" registration, if there was one


def _along_the_row(problem: Problem, width: float) -> Figure:
    """Draw a column for each gene, and a row for each time of each experiment.

    Registered embryos get two rows, of which the first shows them as they lay.
    """
    by_time = [_moments(e, time) for e in problem.experiments for time in e.observed.times]
    most = _MOST_ROWS // max(map(len, by_time))
    shown = [moment for index in spaced_indices(len(by_time), most) for moment in by_time[index]]
    genes = len(problem.genes)
    figure = canvas(max(min(width, 3.5 * genes + 0.8), 1.2 * genes), 0.8 + 1.05 * len(shown))
    axes = figure.subplots(len(shown), genes, squeeze=False, sharex=True, sharey="col")
    for row, moment in zip(axes, shown, strict=True):
        for gene, panel in enumerate(row):
            _draw_profiles(panel, problem, moment, gene)
        name = literal(moment.experiment.name) if len(problem.experiments) > 1 else ""
        row[0].set_ylabel(f"{name}\nt = {moment.time:.4g}\n{moment.stage}".strip())
    for panel, name in zip(axes[0], problem.genes, strict=True):
        panel.set_title(literal(name))
    entries = [line_entry("mean", color="black"), line_entry("embryo", color=GREY, linewidth=0.6)]
    legend(figure, entries)
    figure.supxlabel(problem.row.ruler.label)
    return figure


def _moments(experiment: Experiment, time: float) -> list[_Moment]:
    replicates = experiment.replicates
    if not replicates or replicates.unregistered is None:
        return [_Moment(experiment, time)]
    table = replicates.table.with_values(replicates.unregistered)
    as_they_lay = replace(experiment, replicates=replace(replicates, table=table))
    before = _Moment(from_replicates(as_they_lay), time, "before")
    return [before, _Moment(experiment, time, "after")]


def _draw_profiles(panel: Any, problem: Problem, moment: _Moment, gene: int) -> None:
    experiment, time, stage = moment

    def draw(table: Table, chosen: Array, **style: Any) -> None:
        rows = np.flatnonzero(chosen & (table.time == time) & np.isfinite(table.values[:, gene]))
        panel.plot(problem.row.positions(table.lineage[rows]), table.values[rows, gene], **style)

    if replicates := experiment.replicates:
        table = replicates.table
        shade = GREY if stage == "before" else colour(gene)
        stained = (table.time == time) & np.isfinite(table.values[:, gene])
        for sample in np.unique(replicates.sample[stained])[:_MOST_SAMPLES]:
            draw(table, replicates.sample == sample, color=shade, linewidth=0.6, alpha=0.7)
    draw(experiment.observed, np.array(True), color="black", linewidth=1.2)


def _over_time(problem: Problem, width: float) -> Figure:
    """Draw a panel for each gene, with a colour for each experiment."""
    experiments = problem.experiments[:_MOST_EXPERIMENTS]
    figure, axes = panels(len(problem.genes), width, sharex=True)
    for gene, panel in enumerate(axes):
        for index, experiment in enumerate(experiments):
            table = experiment.observed
            style = line_style(index)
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
