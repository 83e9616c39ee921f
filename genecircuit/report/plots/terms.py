"""The terms of u, one for each regulator."""

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.arrays import Array
from genecircuit.report.drawing.courses import is_row, term_courses
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.legends import area_entry, legend, series_entries
from genecircuit.report.drawing.style import PALE_GREY, line_style, literal, styled


@styled
def plot_terms(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """The terms of u along the row at the last time; with few nuclei, in the first over time."""
    assessment = assessed(fit)
    problem = assessment.problem
    times, terms = term_courses(assessment.fit, genotype)
    x: Array
    if is_row(problem):
        x = np.arange(1, problem.embryo.nuclei + 1)
        x_label = f"nucleus, at t = {times[-1]:g}"
        shown = terms[-1]
    else:
        x = times
        x_label = "time, in nucleus 1"
        shown = terms[:, 0]
    figure, axes = panels(len(problem.genes), width, size=(2.0, 1.9), sharex=True)
    for gene, panel in enumerate(axes):
        panel.fill_between(x, shown[:, gene].sum(axis=-1), color=PALE_GREY, linewidth=0)
        for source in range(len(assessment.sources)):
            panel.plot(x, shown[:, gene, source], **line_style(source))
        panel.set_title(literal(problem.genes[gene]))
    legend(figure, [*series_entries(assessment.sources), area_entry("u, with h", color=PALE_GREY)])
    figure.supxlabel(x_label)
    figure.supylabel("term of u")
    return figure
