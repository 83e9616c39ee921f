"""A point of the search space as a Circuit: its confirmed score, and its brittleness."""

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.result import Circuit
from genecircuit.solver import Ladder
from genecircuit.solver.cost import score_with

_NUDGE, _NUDGES = 0.01, 128


def confirm(ladder: Ladder, x: Floats, hits: int = 1) -> Circuit:
    score = score_with(ladder.exact.evaluator, x)
    return Circuit(ladder.space.parameters(x), score, _brittleness(ladder, x), hits)


def _brittleness(ladder: Ladder, x: Floats) -> float:
    """How much of the pattern is lost when the circuit's parameters change by about 1%.

    It is the mean rise in chi², as a share of the chi² of a flat line through each gene's mean.
    Unlike a ratio of costs it stays meaningful for an exact fit.
    """
    with np.errstate(all="ignore"):
        model = ladder.faithful_rung(x, 0.1)
        sizes = np.where(ladder.space.is_extra, 0, _NUDGE)
        nudged = x * (1 + sizes * np.random.default_rng(0).standard_normal((_NUDGES, len(x))))
        chi2 = np.array([np.sum(model(row) ** 2) for row in nudged])
        rise = np.mean(np.nan_to_num(chi2, nan=1e100, posinf=1e100)) - np.sum(model(x) ** 2)
        return max(0.0, float(rise / ladder.problem.variation))
