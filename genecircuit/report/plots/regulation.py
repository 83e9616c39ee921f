"""Which regulator drives each gene, where and when: the terms of u."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from genecircuit.analysis.assessment import Assessment
from genecircuit.analysis.determinability import NEGLIGIBLE
from genecircuit.analysis.simulation import find_genotype
from genecircuit.arrays import Floats
from genecircuit.report.plots.maps import draw_map
from genecircuit.report.plots.patterns import courses, is_row, timeline
from genecircuit.report.style import (
    WIDE,
    Subject,
    assessed,
    colour,
    legend,
    line_style,
    literal,
    panels,
    styled,
)
from genecircuit.solver import solve
from genecircuit.solver.regulation import regulatory_terms


def _terms(assessment: Assessment, genotype: str | None) -> tuple[Floats, Floats]:
    """Times, and the terms as [time, nucleus, gene, source], the threshold last."""
    problem, parameters = assessment.problem, assessment.fit.parameters
    chosen = find_genotype(problem, genotype)
    solution = solve(problem, [parameters], chosen, timeline(problem, chosen, 80))[0]
    terms = regulatory_terms(problem, parameters, chosen, solution)
    times, flat = courses(problem.embryo, solution.with_values(terms.reshape(len(terms), -1)))
    return times, flat.reshape(*flat.shape[:2], *terms.shape[1:])


@styled
def plot_drivers(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """Each gene's strongest activator where it is on (u > 0), and its strongest repressor where
    off.
    """
    assessment = assessed(fit)
    problem, count = assessment.problem, len(assessment.sources)
    times, terms = _terms(assessment, genotype)
    on = terms.sum(axis=-1) > 0
    pushes = terms[..., :count] * np.where(on, 1, -1)[..., None]
    driver = np.where(pushes.max(axis=-1) < NEGLIGIBLE, count, pushes.argmax(axis=-1))
    palette = ListedColormap([*map(colour, range(count)), "#EEEEEE"])
    figure, axes = panels(2 * len(problem.genes), width, size=(2.0, 1.6), sharex=True, sharey=True)
    for (gene, off), panel in zip(np.ndindex(len(problem.genes), 2), axes, strict=True):
        shown = np.where(on[..., gene] == bool(off), np.nan, driver[..., gene])
        draw_map(panel, problem.embryo, times, shown, cmap=palette, vmin=-0.5, vmax=count + 0.5)
        panel.set_title(f"{literal(problem.genes[gene])}: {'kept off' if off else 'turned on'} by")
    legend(
        figure,
        [Patch(color=palette(i)) for i in range(count + 1)],
        [*assessment.sources, "threshold"],
    )
    figure.supxlabel("nucleus")
    figure.supylabel("time")
    return figure


@styled
def plot_terms(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """The terms of u along the row at the last time; or, with few nuclei, in the first over time."""
    assessment = assessed(fit)
    problem, count = assessment.problem, len(assessment.sources)
    times, terms = _terms(assessment, genotype)
    x, shown = (
        (np.arange(1, problem.embryo.nuclei + 1), terms[-1])
        if is_row(problem)
        else (times, terms[:, 0])
    )
    figure, axes = panels(len(problem.genes), width, size=(2.0, 1.9), sharex=True)
    for gene, panel in enumerate(axes):
        panel.fill_between(x, shown[:, gene].sum(axis=-1), color="#DDDDDD", linewidth=0)
        for source in range(count):
            panel.plot(x, shown[:, gene, source], **line_style(source))
        panel.set_title(literal(problem.genes[gene]))
    handles = [*(Line2D([], [], **line_style(i)) for i in range(count)), Patch(color="#DDDDDD")]
    legend(figure, handles, [*assessment.sources, "u, with h"])
    figure.supxlabel(f"nucleus, at t = {times[-1]:g}" if is_row(problem) else "time, in nucleus 1")
    figure.supylabel("term of u")
    return figure
