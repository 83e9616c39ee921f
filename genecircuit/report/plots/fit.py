"""The model against the data."""

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.fit import Fit
from genecircuit.model import Experiment
from genecircuit.model.genotypes import find_genotype, observed_times
from genecircuit.report.drawing.courses import courses, is_row, model_courses, spaced
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.legends import legend, series_entries
from genecircuit.report.drawing.patterns import draw_data, draw_model
from genecircuit.report.drawing.style import colour, literal, marker, styled
from genecircuit.solver import solve

MOST_TIMES = 48  # that get a panel


@styled
def plot_fit(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """The best circuit (lines) against the data (points) of one genotype."""
    fit = assessed(fit).fit
    draw = _along_the_row if is_row(fit.problem) else _over_time
    figure = draw(fit, find_genotype(fit.problem, genotype), width)
    figure.supylabel("concentration")
    return figure


def _along_the_row(fit: Fit, genotype: Experiment, width: float) -> Figure:
    """A panel for each time, and a colour for each gene."""
    problem = fit.problem
    times = spaced(observed_times(problem, genotype), MOST_TIMES)
    (solution,) = solve(problem, [fit.parameters], genotype, times, read_out=True)
    size = (1.8, 1.3) if len(times) > 12 else (2.2, 1.8)
    figure, axes = panels(len(times), width, size=size, sharex=True, sharey=True)
    for panel, time in zip(axes, times, strict=True):
        draw_data(panel, problem.embryo, genotype.observed, time)
        draw_model(panel, problem.embryo, solution, time)
        panel.set_title(f"t = {time:g}")
    legend(figure, series_entries(problem.genes, markers=True))
    figure.supxlabel("nucleus")
    return figure


def _over_time(fit: Fit, genotype: Experiment, width: float) -> Figure:
    """A panel for each gene, and a colour for each nucleus."""
    problem = fit.problem
    nuclei = range(problem.embryo.nuclei)
    model = model_courses(fit, genotype, read_out=True)
    data = courses(problem.embryo, genotype.observed)
    figure, axes = panels(len(problem.genes), width, sharex=True)
    for gene, panel in enumerate(axes):
        for nucleus in nuclei:
            shade = colour(nucleus)
            points = data.values[:, nucleus, gene] if len(data.times) else np.empty(0)
            panel.plot(model.times, model.values[:, nucleus, gene], color=shade)
            panel.plot(data.times, points, marker(nucleus), color=shade, markersize=2.5, alpha=0.6)
        panel.set_title(literal(problem.genes[gene]))
    if len(nuclei) > 1:
        names = [f"nucleus {nucleus + 1}" for nucleus in nuclei]
        legend(figure, series_entries(names, markers=True))
    figure.supxlabel("time")
    return figure
