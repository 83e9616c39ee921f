"""The terms of u, one for each regulator."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.model.genotypes import find_genotype, observed_times
from genecircuit.report.drawing.courses import (
    chosen_genes,
    chosen_times,
    is_row,
    places,
    term_courses,
)
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.legends import area_entry, legend, series_entries
from genecircuit.report.drawing.style import PALE_GREY, line_style, literal, styled
from genecircuit.report.plots.tissue import signed_maps


@styled
def plot_terms(
    fit: Subject,
    genotype: str | None = None,
    *,
    genes: Sequence[str] | None = None,
    times: Sequence[float] | None = None,
    width: float = WIDE,
) -> Figure:
    """The terms of u along the row, by default at the last time; with few nuclei, over time.

    A sheet or a volume gets a map of each term, at the last of the times.

    Args:
        fit: The result of a search, or of `load_fit`.
        genotype: An experiment's name, or changes as `simulate` takes them. The default is the wild
            type.
        genes: The names of those to draw. The default is all.
        times: At which a row or a tissue is drawn.
        width: In inches, at most.
    """
    assessment = assessed(fit)
    problem, experiment = assessment.problem, find_genotype(assessment.problem, genotype)
    shown, observed = chosen_genes(problem, genes), observed_times(problem, experiment)
    moments = observed[-1:] if times is None else chosen_times(observed, times)
    if not problem.tissue.is_row:
        (terms,) = term_courses(assessment.fit, genotype, moments[-1:]).values
        names, sources = [problem.genes[gene] for gene in shown], assessment.sources
        values = np.moveaxis(terms[:, shown, : len(sources)], -1, 0)
        when = np.full(len(sources), moments[-1])
        titles = [f"from {source}" for source in sources]
        return signed_maps(names, problem.tissue_of(experiment), values, when, width, titles)
    embryo = problem.row
    if is_row(problem):
        x, label = embryo.positions(), embryo.ruler.label
        blocks = term_courses(assessment.fit, genotype, moments).values
        suffixes = [f", t = {time:g}" for time in moments]
    else:
        x, terms = term_courses(assessment.fit, genotype)
        label, blocks = "time", terms[None, :, 0]
        suffixes = [f", {places(embryo)[0]}" * (embryo.nuclei > 1)]
    figure, axes = panels(len(shown) * len(blocks), width, size=(2.0, 1.9), sharex=True)
    for panel, (block, gene) in zip(axes, product(range(len(blocks)), shown), strict=True):
        own = blocks[block, :, gene]
        panel.fill_between(x, own.sum(axis=-1), color=PALE_GREY, linewidth=0)
        for source in range(len(assessment.sources)):
            panel.plot(x, own[:, source], **line_style(source))
        panel.set_title(literal(problem.genes[gene]) + suffixes[block])
    legend(figure, [*series_entries(assessment.sources), area_entry("u, with h", color=PALE_GREY)])
    figure.supxlabel(label)
    figure.supylabel("term of u")
    return figure
