"""A point of the search space as a Circuit: its confirmed score, brittleness and defects.

Brittleness is our own measure. With an independent factor ε ~ N(1, 0.01²) on each parameter, it is

    (mean of χ²(ε·x) − χ²(x)) / χ² of a flat line through each gene's mean

Unlike a ratio of costs, it stays meaningful for an exact fit.
"""

from functools import lru_cache

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.defects import defect_detector
from genecircuit.jobs.result import Circuit
from genecircuit.model.formulas import PARAMETER
from genecircuit.solver import Ladder
from genecircuit.solver.cost import score_of

# These are conventions.
_RELATIVE_SD = 0.01  # of a perturbation
_PERTURBATIONS, _PERTURBATIONS_IF_LARGE = 128, 7
_SOLVER_ERROR = 0.1  # of the residuals: what the solver of the perturbed circuits may be off by


def confirm(ladder: Ladder, x: Floats, hits: int = 1) -> Circuit:
    """Return the circuit at x, scored by the problem's own solver."""
    evaluator = ladder.exact.evaluator
    with np.errstate(all="ignore"):
        values = evaluator.values(x)[0]
        if ladder.problem.is_large:
            level = 0
            perturbations = _PERTURBATIONS_IF_LARGE
        else:
            level = ladder.faithful_level(x, evaluator.plan.residuals(values), _SOLVER_ERROR)
            perturbations = _PERTURBATIONS
        return Circuit(
            ladder.space.parameters(x),
            score_of(evaluator, x, values),
            brittleness(ladder, x, level, perturbations),
            hits,
            defects=defect_detector(ladder.problem).defects(values),
        )


def brittleness(ladder: Ladder, x: Floats, level: int, perturbations: int) -> float:
    """Return the share of the pattern that is lost when the parameters change by about 1%."""
    space = ladder.space
    is_of_circuit = ~space.is_extra | (space.kinds == PARAMETER)  # the others are of experiments
    factors = np.where(is_of_circuit, _factors(space.size, perturbations), 1)
    chi2 = np.minimum(ladder.rung(level).chi2(x * factors), 1e100)
    unperturbed, perturbed = chi2[0], chi2[1:]
    rise = perturbed.sum() / perturbations - unperturbed
    return max(0.0, float(rise / ladder.problem.variation))


@lru_cache(maxsize=4)
def _factors(size: int, perturbations: int) -> Floats:
    """Return a row of ones, then a row of ε for each perturbation."""
    changes = _RELATIVE_SD * np.random.default_rng(0).standard_normal((perturbations, size))
    return np.vstack([np.ones(size), 1 + changes])
