"""The network as a signed matrix."""

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.report.drawing.layout import WIDE, canvas
from genecircuit.report.drawing.style import (
    SIGNED,
    literal,
    styled,
)

_SYMBOLS = {"activation": "+", "repression": "−", "none": "0", "undetermined": "?", "fixed": "·"}


@styled
def plot_matrix(fit: Subject, *, width: float = WIDE) -> Figure:
    """Each link's largest effect on u, with its call: + − 0 ?, or a dot if it is fixed."""
    assessment = assessed(fit)
    genes = assessment.problem.genes
    sources = assessment.sources
    effects = np.reshape([link.effect for link in assessment.recommended_weights], (len(genes), -1))
    limit = float(np.percentile(np.abs(effects), 90)) or 1.0

    width = min(width, 2.6 + 0.55 * len(sources))
    cell = (width - 1.6) / len(sources)  # inches
    figure = canvas(width, 1.5 + min(cell, 0.55) * max(len(genes), 1.5))
    axes = figure.subplots()
    image = axes.imshow(effects, cmap=SIGNED, aspect="auto", interpolation="none")
    image.set_clim(-limit, limit)
    size = min(12, 50 * cell)
    for link in assessment.recommended_weights:
        symbol = _SYMBOLS[link.call]
        axes.text(link.source, link.target, symbol, ha="center", va="center", fontsize=size)
    crowded = 0.075 * max(map(len, sources)) > cell
    axes.set_xticks(range(len(sources)), map(literal, sources), rotation=90 if crowded else 0)
    axes.set_yticks(range(len(genes)), map(literal, genes))
    axes.set(xlabel="regulator", ylabel="target")
    figure.colorbar(image, label="effect on u", extend="both")
    return figure
