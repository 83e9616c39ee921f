"""What changing each regulator does to each gene."""

from collections import Counter

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.errors import require
from genecircuit.model.links import FIRM, SIGNS
from genecircuit.report.drawing.layout import WIDE
from genecircuit.report.drawing.matrices import SYMBOLS, draw_matrix
from genecircuit.report.drawing.style import styled
from genecircuit.report.verdict.effects import changed_words, fold

MOST_SHOWN = 20  # regulators, and genes
_FAINT = 0.25  # the share of its colour that an effect has if it is not firm


@styled
def plot_effects(fit: Subject, *, width: float = WIDE) -> Figure:
    """Draw what changing each regulator does to each gene, by whatever way.

    Of many, it shows the twenty regulators and genes that have the most firm effects.

    Args:
        fit: The result of a search, or of `load_fit`.
        width: In inches, at most.
    """
    assessment = assessed(fit)
    effects = assessment.network.effects
    require(effects, "no experiment changed a regulator, so there are no effects to draw")
    firm = [effect for effect in effects if effect.call in SIGNS]
    sources = _busiest([*map(changed_words, effects)], [*map(changed_words, firm)])
    genes = _busiest(list(assessment.problem.genes), [effect.gene for effect in firm])
    changes = np.full((len(genes), len(sources)), np.nan)
    texts = np.full(changes.shape, "", object)
    for effect in effects:
        if effect.gene in genes and changed_words(effect) in sources:
            place = genes.index(effect.gene), sources.index(changed_words(effect))
            changes[place] = effect.log2_change
            texts[place] = f"{'×' if effect.log2_change > 0 else '÷'}{fold(effect)}"
            if effect.call not in SIGNS:
                changes[place] *= _FAINT
                texts[place] = "~" if effect.probability > FIRM else SYMBOLS[effect.call]
    limit = float(np.clip(np.nanmax(np.abs(changes), initial=0), 1, 4))
    return draw_matrix(changes, texts, genes, sources, limit, width, label="log₂ of the change")


def _busiest(names: list[str], of_firm_effects: list[str]) -> list[str]:
    """Return the names that have the most firm effects, in their first order."""
    counts = Counter(of_firm_effects)
    distinct = list(dict.fromkeys(names))
    chosen = set(sorted(distinct, key=lambda name: -counts[name])[:MOST_SHOWN])
    return [name for name in distinct if name in chosen]
