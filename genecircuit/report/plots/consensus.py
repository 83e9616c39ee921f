"""The ensemble's vote on each link."""

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.analysis.ensemble import VOTES
from genecircuit.model.links import link_slots
from genecircuit.report.drawing.layout import WIDE
from genecircuit.report.drawing.matrices import draw_matrix
from genecircuit.report.drawing.style import styled
from genecircuit.report.plots.matrix import SYMBOLS


@styled
def plot_consensus(fit: Subject, *, width: float = WIDE) -> Figure:
    """Each link's commonest role among the circuits that vote, and the percentage that agree.

    Args:
        fit: The result of a search, or of `load_fit`.
        width: In inches, at most.
    """
    assessment = assessed(fit, agree=True)
    genes, sources, ensemble = assessment.problem.genes, assessment.sources, assessment.ensemble
    balance = np.full((len(genes), len(sources)), np.nan)
    texts = np.full(balance.shape, SYMBOLS["fixed"], object)
    for slot, gene, regulator in link_slots(assessment.problem, assessment.space):
        shares, cell = ensemble.share.values[:, slot], (gene, sources.index(regulator))
        balance[cell] = 100 * shares @ list(VOTES.values())
        texts[cell] = f"{SYMBOLS[list(VOTES)[shares.argmax()]]}\n{100 * shares.max():.0f}"
    label = f"net vote of {ensemble.sizes['circuit']} (%)"
    return draw_matrix(balance, texts, genes, sources, 100, width, label=label)
