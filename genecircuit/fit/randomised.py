"""Draw from a posterior by fitting again to perturbed data.

A draw is the minimum of

    ‖r(x) + ε‖² + Σ_j ridge_j · (x_j − centre_j)²,

where r are the weighted residuals and ε is fresh noise, like that which the data are thought to
hold. If the centres are drawn from the prior too and r is linear, that is an exact draw. The method
is called randomised maximum likelihood (Oliver, He and Reynolds 1996), or randomise-then-optimise
(Bardsley et al. 2014).

A caller takes ε from one of the three kinds of noise here, gives it as the `offset` of its `Terms`,
and calls `refit`.
"""

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.fit.descent import AS_NEEDED, Descent, Terms
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.system.child import Stop

# Both were set by judgement.
_TOLERANCE = 1e-3  # of a descent; the noise moves the minimum by much more
_LEAST_PATCH_SCALE = 0.3


def refit(
    optimiser: LocalOptimiser,
    start: Floats,
    terms: Terms,
    iterations: int,
    stop: Stop,
    jacobian_mode: int = AS_NEEDED,
) -> Descent:
    """Descend from `start` on the perturbed cost, with the solver's coarsest step."""
    return optimiser.descent(start, 0, jacobian_mode, terms=terms).run(iterations, _TOLERANCE, stop)


def white_noise(variance: float, weights: Floats, rng: np.random.Generator) -> Floats:
    """Draw independent normal noise for each residual that has a weight."""
    return np.asarray(np.sqrt(variance) * rng.standard_normal(len(weights)) * (weights > 0))


def noise_like(examples: Floats, rng: np.random.Generator) -> Floats:
    """Draw normal noise whose covariance is that of the examples, which are [example, point]."""
    coefficients = rng.standard_normal(len(examples)) / np.sqrt(len(examples))
    return np.asarray(coefficients @ examples)


def patch_noise(
    residuals: Floats, correlation: ErrorCorrelation, rng: np.random.Generator
) -> Floats:
    """Draw the residuals again, with a random factor on each patch over which they are correlated.

    This is a wild bootstrap (Wu 1986) on blocks.
    """
    patches = correlation.patches(*correlation.reach(residuals), rng)
    scale = rng.uniform(_LEAST_PATCH_SCALE, 1)
    factors = scale * rng.standard_normal(patches.max() + 1)
    return np.asarray(factors[patches] * residuals)
