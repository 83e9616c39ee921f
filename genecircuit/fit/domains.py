"""What a domain is, for the defects of a circuit, `gcfit domains` and the page alike.

A domain is a peak whose prominence is at least

    a tenth of the gene's maximum,   a quarter of its own height,   and   2.25 σ √(2 ln n).

The last is the range that n values of noise with the deviation σ stay within: twice the universal
threshold of Donoho and Johnstone (1994), and a margin since σ is only estimated. Where that would
hide all but the strongest domains, the pattern is smoothed first, which lowers σ. A circuit's
own pattern has no noise.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats, Integers
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.fit.pattern_noise import (
    deviation,
    replicate_noise,
    root_mean_square,
    white_noise_like,
)
from genecircuit.model import Problem
from genecircuit.model.prominence import Peaks, find_peaks
from genecircuit.model.tissue import Pairs

# These are conventions.
_FAINTEST = 0.1  # of the gene's maximum
_DISTINCT = 0.25  # of the peak's height
_NOISY = 0.3  # of the gene's maximum: a pattern is smoothed while noise could reach that
_RANGE = 2.25
_MOST_SMOOTHINGS = 8
# Noise that neighbours share is larger than its roughness shows. Replicates may raise σ by up to
# this factor; beyond it they differ by where their domains lie.
_CORRELATED = 2.5
_EXAMPLE_VALUES = 20_000  # of white noise, at least
_BOOTSTRAPS = 8


class DomainRule(NamedTuple):
    """What a gene's peaks need. Each field is one number, or has one for each cell."""

    level: Floats  # the gene's maximum
    noise: Floats  # the prominence that it can reach
    smoothings: Floats  # that come first

    @classmethod
    def without_noise(cls, level: Floats) -> "DomainRule":
        return cls(level, np.zeros_like(level), np.zeros_like(level))

    def of(self, genes: Integers | int) -> "DomainRule":
        """Return the rule for one gene, or for the gene of each cell."""
        return DomainRule(*(field[genes] for field in self))

    def domains(self, values: Floats, pairs: Pairs, share: float = 1) -> tuple[Floats, Peaks]:
        """Return the pattern as it is smoothed, and those of its peaks that are domains.

        A `share` under 1 also admits the fainter peaks that are no noise.
        """
        for done in range(int(np.max(self.smoothings))):
            values = np.where(done < self.smoothings, smoothed(values, pairs), values)
        peaks = find_peaks(values, pairs)
        needed = np.maximum(_FAINTEST * self.level, _DISTINCT * np.abs(values))
        needed = np.maximum(share * needed, self.noise)
        is_high = values >= _FAINTEST * self.level
        is_domain = (peaks.prominence(values) >= needed[peaks.summit]) & is_high[peaks.summit]
        return values, peaks.take(is_domain)


def smoothed(values: Floats, pairs: Pairs) -> Floats:
    """Return each value averaged with the mean of its neighbours."""
    degrees = np.maximum(pairs.degrees(len(values)), 2)
    return np.asarray(values + (pairs.spread(values).T / (2 * degrees)).T)


@lru_cache(maxsize=2)
def rule_for_data(problem: Problem) -> DomainRule:
    """Return the rule for each gene, which allows for the noise in its data where it is on."""
    levels = problem.levels[: len(problem.genes)]
    rule = DomainRule.without_noise(levels)
    points = ErrorCorrelation(problem)
    pairs = Pairs.plain(*points.in_space)
    values = np.vstack([experiment.observed.values for experiment in problem.experiments])
    is_value = np.isfinite(values)
    values = values[is_value]
    broad = smoothed(smoothed(values, pairs), pairs)
    counts = np.bincount(points.gene, minlength=len(levels))
    means = np.bincount(points.gene, broad, len(levels)) / np.maximum(counts, 1)
    is_on = broad >= means[points.gene]

    # What smoothing does to noise depends on the tissue, so it is done to examples of noise too.
    rng = np.random.default_rng(0)
    draws = math.ceil(_EXAMPLE_VALUES / len(values))
    white = white_noise_like(
        values, is_on, pairs, points, rng.standard_normal((len(values), draws))
    )
    scatter = np.vstack(
        [replicate_noise(e, min(draws, _BOOTSTRAPS), rng) for e in problem.experiments]
    )
    scatter = scatter[is_value]
    multiple = _RANGE * np.sqrt(2 * np.log(np.maximum(counts, 2)))
    is_noisy = counts > 0
    for done in range(_MOST_SMOOTHINGS + 1):
        for gene in np.flatnonzero(is_noisy):
            chosen = is_on & (points.gene == gene)
            least = deviation(white[chosen])
            of_replicates = root_mean_square(scatter[chosen])
            rule.noise[gene] = multiple[gene] * np.clip(of_replicates, least, _CORRELATED * least)
            rule.smoothings[gene] = done
        is_noisy &= rule.noise > _NOISY * levels
        if not is_noisy.any():
            break
        white, scatter = smoothed(white, pairs), smoothed(scatter, pairs)
    return rule
