"""A circuit's 95% intervals, which allow for errors that neighbours and times share.

They come from the Laplace approximation to the posterior, whose covariance is

    (JᵀJ/σ² + S⁻²)⁻¹,

where J is the Jacobian of the residuals, and the diagonal S holds the standard deviations of a
normal prior. We make two additions of our own to σ². It is at least the residuals' variance
weighted by their leverage, since values near 0 scatter little and decide little. And it is inflated
so that the data count for only as many independent values as the residuals' correlation leaves.
With formulas, the scatter that a noisy start gives the estimates is added.
"""

import numpy as np

from genecircuit.analysis.start_errors import start_errors
from genecircuit.arrays import Floats
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.infer.circuit.prior import EFFECT
from genecircuit.jobs import Fit
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.parameters import EFFECTS
from genecircuit.solver import Ladder

_Z_95 = 1.96  # standard deviations to either side
# The prior's standard deviation for a parameter that is no link, in natural units. It was set by
# judgement, to be uninformative.
_VAGUE = 10.0


def fit_intervals(fit: Fit) -> tuple[Floats, Floats]:
    """Return the low and high ends of each free parameter's interval.

    It spans the recommended circuit's interval and that of the best robust one. The former may have
    been held back from large weights, which the data allow all the same.
    """
    problem = fit.problem
    space = Space(problem)
    ends = []
    for index in {fit.recommended, fit.best_robust or 0}:
        circuit = fit.circuits[index]
        if index == fit.recommended or not circuit.brittle:
            x, half_width = (
                space.vector(circuit.parameters),
                half_widths(problem, circuit.parameters),
            )
            with np.errstate(all="ignore"):
                for change in (-half_width, half_width):
                    ends.append(np.where(space.is_logarithmic, x * np.exp(change / x), x + change))
    low = np.maximum(np.min(ends, axis=0), space.all_low[space.index])
    high = np.minimum(np.max(ends, axis=0), space.all_high[space.index])
    return low, high


def half_widths(problem: Problem, circuit: Parameters) -> Floats:
    """Return the half-width of each free parameter's interval.

    Where the data say nothing of a link, it is as uncertain as its size, or as the usual effect.
    """
    space = Space(problem)
    ladder = Ladder(problem, space)
    x = space.vector(circuit)
    residuals = ladder.exact(x)
    with np.errstate(all="ignore"):
        rung = ladder.rung(ladder.faithful_level(x, residuals, 1e-3))
        jacobian = np.nan_to_num(rung.precise_jacobian(x), posinf=0, neginf=0)
    freedom = max(len(residuals) - space.size, 1)
    reach = np.prod(ErrorCorrelation(problem).reach(residuals))
    variance = max(float(residuals @ residuals) / freedom, 1e-300)
    link_sd = np.maximum(EFFECT * space.per_term, np.abs(x))
    prior_sd = np.where(np.isin(space.kinds, EFFECTS), link_sd, _VAGUE * space.unit_at(x))
    scaled = jacobian * prior_sd[:, None]
    information, directions = np.linalg.eigh(scaled @ scaled.T)
    information = np.maximum(information, 0)
    leverages = np.minimum((1 / (variance + information)) @ (directions.T @ scaled) ** 2, 0.9)
    if leverages.any():
        weighted = np.average(residuals**2 / (1 - leverages), weights=leverages)
        variance = max(variance, float(weighted))
    shrinkage = directions**2 @ (1 / (1 + information / (reach * variance)))
    pulls = start_errors(problem, x, residuals) @ scaled.T @ directions
    shifts = pulls / (information + reach * variance) @ directions.T
    return np.asarray(_Z_95 * prior_sd * np.sqrt(shrinkage + (shifts**2).sum(axis=0)))
