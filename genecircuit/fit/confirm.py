"""A point of the search space as a Circuit: its confirmed score, and its brittleness."""

from functools import lru_cache

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.result import Circuit
from genecircuit.solver import Ladder
from genecircuit.solver.cost import score_of

_NUDGE, _NUDGES = 0.01, 128


def confirm(ladder: Ladder, x: Floats, hits: int = 1) -> Circuit:
    evaluator = ladder.exact.evaluator
    with np.errstate(all="ignore"):
        misses = evaluator.values(x)[0] - evaluator.plan.data
        brittleness = _brittleness(ladder, x, evaluator.plan.weights * misses)
    return Circuit(ladder.space.parameters(x), score_of(evaluator, x, misses), brittleness, hits)


def _brittleness(ladder: Ladder, x: Floats, residuals: Floats) -> float:
    """How much of the pattern is lost when the circuit's parameters change by about 1%.

    It is the mean rise in chi², as a share of the chi² of a flat line through each gene's mean.
    Unlike a ratio of costs it stays meaningful for an exact fit.
    """
    model = ladder.rung(ladder.faithful_level(x, residuals, 0.1))
    nudged = x * _factors(ladder.space.size, np.count_nonzero(ladder.space.is_extra))
    chi2 = np.minimum(model.chi2(nudged), 1e100)
    return max(0.0, float((chi2[1:].sum() / _NUDGES - chi2[0]) / ladder.problem.variation))


@lru_cache(maxsize=4)
def _factors(size: int, extras: int) -> Floats:
    """A row of ones, then one for each change. The extra parameters come last, and stay."""
    factors = np.ones((1 + _NUDGES, size))
    changes = _NUDGE * np.random.default_rng(0).standard_normal((_NUDGES, size))
    factors[1:, : size - extras] += changes[:, : size - extras]
    return factors
