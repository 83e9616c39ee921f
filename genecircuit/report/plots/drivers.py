"""Which regulator drives each gene, where and when."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.model.genotypes import find_genotype
from genecircuit.model.parameters import NEGLIGIBLE
from genecircuit.report.drawing.courses import chosen_genes, term_courses, timeline
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.legends import area_entry, legend
from genecircuit.report.drawing.maps import draw_map, label_maps
from genecircuit.report.drawing.style import (
    colour,
    literal,
    styled,
)
from genecircuit.report.drawing.tissues import Layer, map_times, maps

_THRESHOLD_COLOUR = "#EEEEEE"


@styled
def plot_drivers(
    fit: Subject,
    genotype: str | None = None,
    *,
    genes: Sequence[str] | None = None,
    width: float = WIDE,
) -> Figure:
    """Each gene's strongest activator where it is on (u > 0), and strongest repressor where off.

    Args:
        fit: The result of a search, or of `load_fit`.
        genotype: An experiment's name, or changes as `simulate` takes them. The default is the wild
            type.
        genes: The names of those to draw. The default is all.
        width: In inches, at most.
    """
    assessment = assessed(fit)
    problem, shown = assessment.problem, chosen_genes(assessment.problem, genes)
    sources = len(assessment.sources)
    experiment, is_row = find_genotype(problem, genotype), problem.tissue.is_row
    moments = None if is_row else map_times(timeline(problem, experiment), width)
    times, terms = term_courses(assessment.fit, genotype, moments)
    on = terms.sum(axis=-1) > 0
    pushes = terms[..., :sources] * np.where(on, 1, -1)[..., None]
    # Where no regulator pushes enough, the driver is the threshold, which comes after them.
    driver = np.where(pushes.max(axis=-1) < NEGLIGIBLE, sources, pushes.argmax(axis=-1))
    states = {
        "turned on by": np.where(on, driver, np.nan),
        "kept off by": np.where(on, np.nan, driver),
    }

    palette = ListedColormap([*map(colour, range(sources)), _THRESHOLD_COLOUR])
    colours = {"cmap": palette, "vmin": -0.5, "vmax": sources + 0.5}
    names = [*assessment.sources, "threshold"]
    entries = [area_entry(name, color=palette(index)) for index, name in enumerate(names)]
    if not is_row:
        scale = ScalarMappable(Normalize(-0.5, sources + 0.5), palette.with_extremes(bad="none"))
        tissue, pairs = problem.tissue_of(experiment), product(shown, states.items())
        layers = [
            Layer(
                f"{problem.genes[gene]}\n{state}", own[..., gene], scale, tissue, is_category=True
            )
            for gene, (state, own) in pairs
        ]
        legend(figure := maps(layers, times, width), entries)
        return figure

    figure, axes = panels(2 * len(shown), width, size=(2.0, 1.6), sharex=True, sharey=True)
    for panel, (gene, state) in zip(axes, product(shown, states), strict=True):
        draw_map(panel, problem.row, times, states[state][..., gene], **colours)
        panel.set_title(f"{literal(problem.genes[gene])}: {state}")
    legend(figure, entries)
    label_maps(figure, problem.row)
    return figure
