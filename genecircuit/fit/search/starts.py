"""Where descents begin."""

import math
from typing import Any

import numpy as np

from genecircuit.fit.search.frame import SearchFrame
from genecircuit.fit.slopes.kernel import refit, uniform
from genecircuit.native.compiler import Doubles, compiled, inlined

_FIRST: Any = np.int64(0)  # a plain 0 would make numba compile `redraw` a second time
_BLIND_STARTS = 0.4  # of those that may: they ignore the data, in case the slopes mislead
_SOFTEST, _UNEVEN = 0.05, 0.8


@inlined
def draw_start(k: SearchFrame, x: Doubles, may_be_blind: bool) -> None:
    for j in range(k.size):
        x[j] = k.draw_low[j] + k.draw_width[j] * uniform(k)
    if not may_be_blind or uniform(k) >= _BLIND_STARTS:
        redraw(k, x, _FIRST, len(k.genes))


@compiled
def redraw(k: SearchFrame, x: Doubles, first: int, last: int) -> None:
    """New parameters for a range of the genes, from their slopes. Without data they are random."""
    for index in range(first, last):
        gene = k.genes[index]
        for j in range(k.size):
            if k.own[gene, j]:
                x[j] = k.draw_low[j] + k.draw_width[j] * uniform(k)
        refit(k, x, gene)
    # Weights deep in the penalty would cost more than any misfit, so shrink them to its edge.
    excess = 0.0
    for j in range(k.size):
        excess += k.stiffness[j] * x[j] * x[j]
    shrinking = math.sqrt(min(1.0, max(4 - k.base, 1.0) / max(excess, 1.0)))
    for j in range(k.size):
        x[j] *= shrinking if k.stiffness[j] else 1.0


@inlined
def soften(k: SearchFrame, x: Doubles, gene: int) -> None:
    """Shrink a gene's weights unevenly. Steep boundaries stick to their nuclei; soft ones slide."""
    softness = _SOFTEST + (0.5 - _SOFTEST) * uniform(k)
    for j in range(k.size):
        if k.own[gene, j] and k.is_weight[j]:
            x[j] *= softness * math.exp(_UNEVEN * (2 * uniform(k) - 1))
