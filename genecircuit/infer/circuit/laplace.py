"""The marginal likelihood of one set of links, by Laplace's method (Tierney and Kadane 1986).

    log p(data | set) ≈ log p(data | ẑ, sizes) + log p(ẑ) + log p(sizes) − ½ log det(H / 2π)

Here ẑ is the posterior's mode and H the Gauss–Newton Hessian there. A further term takes off the
mass beyond the limits. Steps on the parameters take turns with Newton steps on the sizes of the
noise. So a set that lacks a real link may blame the noise, and is judged at its best.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats
from genecircuit.infer.circuit.mode import ModeFinder
from genecircuit.infer.circuit.noise import NoiseModel
from genecircuit.infer.circuit.prior import GenePrior, Subset

_ROUNDS = 12  # of the sizes
_SETTLED = 0.3  # a gain in the log evidence that is not worth a round


class SubsetFit(NamedTuple):
    """A set of links at its best."""

    evidence: float  # its logarithm, up to a constant
    z: Floats
    sd: Floats  # 0 for the links that it lacks
    sizes: Floats  # of the noise


def fit_subset(
    finder: ModeFinder,
    noise: NoiseModel,
    subset: Subset,
    near: SubsetFit,
    hopeless: float = -math.inf,
) -> SubsetFit:
    """Fit a set, starting from the fit of another. Give up if its evidence stays `hopeless`."""
    prior = finder.model.prior
    active = prior.active(subset)
    z = prior.restricted(near.z, subset)
    sizes = near.sizes
    for round_ in range(_ROUNDS):
        whitening, log_determinant, _ = noise.whitening(sizes)
        expansion = finder.mode(whitening, z, active)
        if not expansion:
            return SubsetFit(-math.inf, z, np.zeros(len(z)), sizes)
        z = expansion.z
        covariance = np.linalg.inv(expansion.hessian)
        evidence = log_determinant + noise.log_prior(sizes) + prior.log_height[active].sum()
        evidence -= 0.5 * (expansion.cost + np.linalg.slogdet(expansion.hessian)[1])
        sizes, gain = noise.improved(sizes, expansion.residuals, expansion.jacobian, covariance)
        if gain < _SETTLED or (round_ > 0 and evidence + 3 * gain < hopeless):
            break
    assert expansion
    sd, gradient = np.zeros((2, len(z)))
    sd[active] = np.sqrt(np.abs(covariance.diagonal()))
    gradient[active] = expansion.gradient
    effects = active[prior.is_effect[active]]
    is_held = z == np.where(gradient > 0, prior.low, prior.high)
    pressure = np.where(is_held, gradient, 0)
    evidence += _log_within(prior, effects, z[effects], sd[effects], pressure[effects]).sum()
    return SubsetFit(float(np.nan_to_num(evidence + min(gain, 1), nan=-math.inf)), z, sd, sizes)


def with_one_more(
    finder: ModeFinder, noise: NoiseModel, subset: Subset, known: SubsetFit
) -> dict[int, SubsetFit]:
    """Estimate the fit with each link that could be added, from one linearisation."""
    prior = finder.model.prior
    everything = np.arange(len(known.z))
    inside, outside = prior.active(subset), prior.lacking(subset)
    expansion = finder.expansion(noise.whitening(known.sizes).matrix, known.z, everything)
    if not expansion:
        return {}
    # The links inside follow the new one, which leaves it the Schur complement as its curvature.
    across = expansion.hessian[np.ix_(inside, outside)]
    following = np.linalg.solve(expansion.hessian[np.ix_(inside, inside)], across)
    curvature = expansion.hessian[outside, outside] - (following * across).sum(axis=0)
    sd = np.maximum(curvature, 1e-9) ** -0.5
    slope = expansion.gradient[outside] - expansion.gradient[inside] @ following
    gains = prior.log_height[outside] + np.log(sd) + _log_within(prior, outside, 0 * sd, sd, slope)
    estimates = {}
    for link, gain, value, spread in zip(outside.tolist(), gains, -slope * sd**2, sd, strict=True):
        z, sds = known.z.copy(), known.sd.copy()
        z[link], sds[link] = value, spread
        estimates[link] = SubsetFit(known.evidence + gain, prior.clipped(z), sds, known.sizes)
    return estimates


def _log_within(prior: GenePrior, which: Array, z: Floats, sd: Floats, slope: Floats) -> Floats:
    """Return the log of a Gaussian's mass within the limits, over that of one that peaks at z."""
    centre = z - slope * sd**2
    room = np.minimum(centre - prior.low[which], prior.high[which] - centre)
    return np.asarray(0.5 * (slope * sd) ** 2 + special.log_ndtr(room / sd))
