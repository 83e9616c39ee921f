"""The average over a gene's sets of links."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Floats, Integers
from genecircuit.infer.gene.laplace import Hypothesis
from genecircuit.infer.gene.prior import Prior, Subset
from genecircuit.infer.gene.subsets import TRUST, Subsets
from genecircuit.model.parameters import NEGLIGIBLE

DRAWS = 16
_FOR_INTERVALS = 2000


class Posterior(NamedTuple):
    """Of one gene in one run. Unless it says otherwise, an array is by free parameter."""

    places: Integers  # among the whole problem's flat parameters
    probability: Floats  # that it is not 0, nor negligible
    positive: Floats  # the probability of that sign, if it is not 0
    effect: Floats  # its mean z, if it is not 0
    bound: Floats  # the largest size of z that the data allow
    low: Floats  # a 95% interval of its value
    high: Floats
    draws: Floats  # [draw, parameter]: the best values under sets that are drawn by probability
    errors: Floats  # [draw, point]: of the noise that was learnt


def posterior(subsets: Subsets, rng: np.random.Generator) -> Posterior | None:
    """None if every solution diverged."""
    model, prior = subsets.model, subsets.model.prior
    found = {s: h for s, h in subsets.hypotheses().items() if np.isfinite(h.evidence)}
    if not found:
        return None
    scores = np.array([subsets.log_probability(s, h.evidence) for s, h in found.items()])
    weights = special.softmax(scores)
    z = np.array([hypothesis.z for hypothesis in found.values()])
    sd = np.array([hypothesis.sd for hypothesis in found.values()]) / np.sqrt(TRUST)
    is_in = sd > 0
    near_zero = np.array([_sd_towards_zero(subset, found, prior) for subset in found])
    near_zero /= np.sqrt(TRUST)
    # The edge of what is negligible is soft.
    blur = np.hypot(near_zero, NEGLIGIBLE / 2)
    matters = special.ndtr((z - NEGLIGIBLE) / blur) + special.ndtr((-z - NEGLIGIBLE) / blur)
    given_in = special.softmax(np.where(is_in, scores[:, None], -1e300), axis=0)
    effect = (given_in * z).sum(axis=0)
    spread = np.sqrt((given_in * ((z - effect) ** 2 + sd**2)).sum(axis=0))
    positive = (given_in * special.ndtr(z / np.maximum(near_zero, 1e-300))).sum(axis=0)

    chosen = rng.choice(len(z), _FOR_INTERVALS, p=weights)
    values = prior.x(prior.clipped(rng.normal(z[chosen], sd[chosen])))
    low, high = np.quantile(values, [0.025, 0.975], axis=0)
    factor = subsets.noise.factor(found[subsets.best].sizes)
    return Posterior(
        places=model.places,
        probability=np.where(prior.low * prior.high > 0, 1, weights @ (is_in * matters)),
        positive=np.select([prior.low >= 0, prior.high <= 0], [1, 0], positive),
        effect=effect,
        bound=np.where(is_in.any(axis=0), np.abs(effect) + 2 * spread, np.inf),
        low=low,
        high=high,
        draws=prior.x(z[chosen[:DRAWS]]),
        errors=model.level * rng.standard_normal((DRAWS, len(factor))) @ factor.T,
    )


def _sd_towards_zero(subset: Subset, found: Mapping[Subset, Hypothesis], prior: Prior) -> Floats:
    """A link's size is often loose upwards, where the sigmoid saturates, and tight towards 0.

    The evidence without it gives the density at 0 (Savage and Dickey), and so that side's width.
    """
    own = found[subset]
    sd = own.sd.copy()
    for link in subset:
        if without := found.get(tuple(other for other in subset if other != link)):
            drop = own.evidence - without.evidence - np.log(sd[link]) - prior.log_height[link]
            if drop > 0.5:
                sd[link] = min(sd[link], abs(own.z[link]) / np.sqrt(2 * drop))
    return sd
