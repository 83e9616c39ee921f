"""How the noise of a measured initial state spreads into a solution, by Monte Carlo.

A fit takes its start for exact. Unstable equations, such as those of lateral inhibition, amplify
its noise into errors that look like an effect of the parameters.
"""

from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.error_correlation import ErrorCorrelation, correlation
from genecircuit.model import Experiment, Problem, Space
from genecircuit.solver import Ladder

_DRAWS = 24


def start_errors(problem: Problem, x: Floats, residuals: Floats) -> Floats:
    """Return how the residuals at x change if the start is measured again, as [draw, point].

    The rows are scaled so that their products sum to the covariance. A classical circuit gets
    none, as the weighing of its links allows for its start.
    """
    changes = np.zeros((_DRAWS, len(residuals)))
    if not problem.formulas:
        return changes
    # What lasts from one time to the next is no noise of the measurement.
    lasting = max(correlation(residuals[ErrorCorrelation(problem).in_time]), 0)
    noise = float(np.sqrt(np.mean(residuals**2) * (1 - lasting)))
    rng = np.random.default_rng(0)
    for change in changes:
        experiments = tuple(_measured_again(each, noise, rng) for each in problem.experiments)
        other = replace(problem, experiments=experiments)
        change[:] = Ladder(other, Space(other)).converged(x, np.inf) - residuals
    changes = changes[np.isfinite(changes).all(axis=1)]
    return np.asarray(changes / np.sqrt(max(len(changes), 1)))


def _measured_again(experiment: Experiment, noise: float, rng: np.random.Generator) -> Experiment:
    """Add noise, which is in units of the weights, to the initial values that are observations."""
    initial, observed = experiment.initial, experiment.observed
    rows = observed.rows_of(initial)
    weights = experiment.weights[rows]
    is_measured = (rows >= 0)[:, None] & (observed.values[rows] == initial.values) & (weights > 0)
    values = rng.normal(initial.values, noise / np.where(is_measured, weights, np.inf))
    values = np.where(initial.values >= 0, np.abs(values), values)
    return replace(experiment, initial=initial.with_values(values))
