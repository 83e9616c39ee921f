"""The noise of a measurement, whose standard deviation σ depends on the true level v.

No measurement is negative: it is max(0, μ + σ·z), with z standard normal. Cutting at 0 would raise
the mean, so μ is lowered until the mean is v again. Above 3σ that is plain Gaussian noise.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Problem, Table

_FAR = 6.0  # standard deviations from 0, beyond which the cut makes no difference
# Data are sorted by level into bins, which give σ. Both numbers were set by judgement.
_MOST_BINS = 12
_LEAST_IN_A_BIN = 12
# A stated error is at least this share of σ, so that no value near 0 outweighs the others.
_LEAST_ERROR = 0.25


class Noise(NamedTuple):
    """For each gene, σ as a curve of straight pieces over the level."""

    curves: Floats  # [gene, level or σ, knot]

    @classmethod
    def constant(cls, sigmas: Floats) -> "Noise":
        return cls(np.array([[[0, 1], [sigma, sigma]] for sigma in sigmas], float))

    @classmethod
    def proportional(cls, shares: Floats) -> "Noise":
        return cls(np.array([[[0, 1], [0, share]] for share in shares], float))

    @property
    def is_zero(self) -> bool:
        return not self.curves[:, 1].any()

    def times(self, factor: float) -> "Noise":
        """Return the noise with every σ multiplied."""
        return Noise(self.curves * [[1], [factor]])

    def drawn(self, levels: Floats, rng: np.random.Generator) -> Floats:
        """Return a measurement of each true level. Genes are on the last axis."""
        if self.is_zero:
            return levels
        sigma, height = self._sigma_and_height(levels)
        errors = sigma * rng.standard_normal(levels.shape)
        heights, centres, _ = _censored_normal()
        censored = np.maximum(sigma * np.interp(height, heights, centres) + errors, 0)
        return np.where(height < _FAR, censored, levels + errors)

    def errors(self, levels: Floats) -> Floats:
        """Return the standard deviation to state for a measurement of each true level."""
        sigma, height = self._sigma_and_height(levels)
        heights, _, spreads = _censored_normal()
        errors = sigma * np.maximum(np.interp(height, heights, spreads), _LEAST_ERROR)
        # A level of 0 may have no noise at all, and no weight can be infinite.
        largest = errors.max(axis=0)
        return np.maximum(errors, 1e-3 * np.where(largest > 0, largest, 1))

    def _sigma_and_height(self, levels: Floats) -> tuple[Floats, Floats]:
        """Return σ and v/σ. A level below 0 is no concentration, so it is not cut."""
        by_gene = zip(np.moveaxis(np.abs(levels), -1, 0), self.curves, strict=True)
        sigma = np.stack([_along(curve, values) for values, curve in by_gene], axis=-1)
        height = np.divide(levels, sigma, out=np.full(levels.shape, _FAR), where=sigma > 0)
        # The solver's own error may leave a level a little below 0.
        return sigma, np.where(height < -1e-3, _FAR, height)


def _along(curve: Floats, levels: Floats) -> Floats:
    """Return σ at those levels. Past its last knot a curve goes straight on."""
    knots, sigmas = curve
    slope = (sigmas[-1] - sigmas[-2]) / (knots[-1] - knots[-2])
    return np.asarray(np.interp(levels, knots, sigmas) + slope * np.maximum(levels - knots[-1], 0))


@cache
def _censored_normal() -> tuple[Floats, Floats, Floats]:
    """Return a table of the mean of max(0, μ + z), of μ, and of the standard deviation."""
    from scipy.special import ndtr  # it is slow to import, and exact data do without

    mu = np.linspace(-_FAR, _FAR, 2401)
    density = np.exp(-(mu**2) / 2) / np.sqrt(2 * np.pi)
    mean = mu * ndtr(mu) + density
    mean_square = (mu**2 + 1) * ndtr(mu) + mu * density
    return mean, mu, np.sqrt(mean_square - mean**2)


def noise_of_data(problem: Problem, courses: list[Table]) -> Noise:
    """Return the noise that a problem's data show, given its circuit's course in each experiment.

    The evidence is the scatter of replicates, if there are any. Otherwise it is the errors that the
    weights imply, or if the weights are all alike or follow a rule, the circuit's residuals.
    """
    experiments = problem.experiments
    values = np.vstack([e.observed.values for e in experiments])
    weights = np.vstack([e.weights for e in experiments])
    pairs = zip(experiments, courses, strict=True)
    modelled = np.vstack([course.values[course.rows_of(e.observed)] for e, course in pairs])
    is_predicted = np.concatenate([e.is_predicted(problem.tissue_of(e)) for e in experiments])
    counts = np.isfinite(values) & (weights > 0)
    scatter = np.vstack(
        [
            e.replicates.summary(e.observed).sd ** 2 if e.replicates else e.observed.values * np.nan
            for e in experiments
        ]
    )
    squares = np.where(counts & is_predicted[:, None], (values - modelled) ** 2, np.nan)
    weights = np.where(counts, weights, np.nan)
    are_stated = all(e.has_errors for e in experiments)
    follow_a_rule = any(e.weight_rule for e in experiments)
    factor = 1.0 if are_stated else np.nanmean(squares * weights**2)
    curves = []
    for gene, gene_weights in enumerate(weights.T):
        weights_vary = len(np.unique(gene_weights[counts[:, gene]])) > 1
        if np.isfinite(scatter[:, gene]).any():
            levels, variances = values[:, gene], scatter[:, gene]
        elif are_stated or (weights_vary and not follow_a_rule):
            levels, variances = values[:, gene], factor / gene_weights**2
        else:
            levels, variances = modelled[:, gene], squares[:, gene]
        curves.append(_binned_curve(np.abs(levels), variances))
    return Noise(np.array(curves))


def _binned_curve(levels: Floats, variances: Floats) -> Floats:
    """Return a curve through the mean level and the rms σ of bins that hold equally many values.

    Towards 0 and upwards it keeps the slope of its ends, as far as that lies between constant and
    proportional noise.
    """
    is_known = np.isfinite(levels) & np.isfinite(variances)
    order = np.argsort(levels[is_known])
    levels, variances = levels[is_known][order], variances[is_known][order]
    top = levels.max(initial=0) or 1.0
    if variances.max(initial=0) <= (1e-7 * top) ** 2:  # exact, but for the solver's error
        return np.array([np.linspace(0, top, _MOST_BINS + 2), np.zeros(_MOST_BINS + 2)])
    count = int(np.clip(len(levels) // _LEAST_IN_A_BIN, 1, _MOST_BINS))
    knots = np.array([part.mean() for part in np.array_split(levels, count)])
    sigmas = np.sqrt([part.mean() for part in np.array_split(variances, count)])

    def continued(end: int, neighbour: int, wanted: Floats) -> Floats:
        run = knots[end] - knots[neighbour]
        slope = (sigmas[end] - sigmas[neighbour]) / run if run else 0.0
        slope = np.clip(slope, 0, sigmas[end] / max(knots[end], 1e-9 * top))
        return np.asarray(sigmas[end] + slope * (wanted - knots[end]))

    # Further knots above make every gene's curve equally long.
    below, above = np.zeros(1), knots[-1] + top * np.arange(1, _MOST_BINS + 2 - count)
    first = continued(0, min(1, count - 1), below)
    last = continued(-1, -min(2, count), above)
    return np.array([[*below, *knots, *above], [*first, *sigmas, *last]])
