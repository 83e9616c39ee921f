"""Where descents begin: fresh starts, and the two ways to change one gene of a minimum."""

import math
from typing import Any

import numpy as np

from genecircuit.fit.search.frame import SearchFrame
from genecircuit.fit.slopes.kernel import fit_to_slopes, uniform
from genecircuit.native.compiler import Doubles, compiled, inlined

# These were set by judgement.
_BLIND_SHARE = 0.4  # of the starts that may be blind: they ignore the slopes, in case those mislead
_MOST_EXPONENT = 4  # the ΛS to which drawn weights are shrunk
_SOFTEST, _LEAST_SOFT = 0.05, 0.5  # the range of the factor on all of a softened gene's weights
_UNEVENNESS = 0.8  # the logarithm of each weight's further factor lies within ± this

_ZERO: Any = np.int64(0)  # a plain 0 would make numba compile `redraw_genes` a second time


@inlined
def draw_start(k: SearchFrame, x: Doubles, may_be_blind: bool) -> None:
    """Fill x at random, and then fit every gene to its slopes unless the start is blind."""
    for j in range(k.size):
        x[j] = _drawn(k, j)
    is_blind = may_be_blind and uniform(k) < _BLIND_SHARE
    if not is_blind:
        redraw_genes(k, x, _ZERO, len(k.genes))


@inlined
def _drawn(k: SearchFrame, j: int) -> float:
    if k.is_logarithmic[j]:
        return float(k.draw_low[j] * (1 + k.draw_width[j] / k.draw_low[j]) ** uniform(k))
    return float(k.draw_low[j] + k.draw_width[j] * uniform(k))


@compiled
def redraw_genes(k: SearchFrame, x: Doubles, first: int, last: int) -> None:
    """Draw the parameters of `k.genes[first:last]` anew, and fit them to any slopes they have."""
    for index in range(first, last):
        gene = k.genes[index]
        for j in range(k.size):
            if k.is_of_gene[gene, j]:
                x[j] = _drawn(k, j)
        fit_to_slopes(k, x, gene)
    # Weights deep in the penalty would cost more than any residuals, so shrink them to its edge.
    exponent = 0.0  # the free weights' part of ΛS
    for j in range(k.size):
        exponent += k.stiffness[j] * x[j] * x[j]
    allowed = max(_MOST_EXPONENT - k.base, 1.0)
    factor = math.sqrt(min(1.0, allowed / max(exponent, 1.0)))
    for j in range(k.size):
        if k.stiffness[j]:
            x[j] *= factor


@inlined
def soften_gene(k: SearchFrame, x: Doubles, gene: int) -> None:
    """Shrink a gene's weights unevenly. Steep boundaries stick to their nuclei; soft ones slide."""
    factor = _SOFTEST + (_LEAST_SOFT - _SOFTEST) * uniform(k)
    for j in range(k.size):
        if k.is_of_gene[gene, j] and k.is_weight[j]:
            x[j] *= factor * math.exp(_UNEVENNESS * (2 * uniform(k) - 1))
        elif k.is_of_gene[gene, j] and k.is_logarithmic[j]:
            x[j] *= math.exp(2 * _UNEVENNESS * (2 * uniform(k) - 1))
