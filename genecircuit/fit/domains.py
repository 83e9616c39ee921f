"""What a domain is, for the defects of a circuit, `gcfit domains` and the page alike.

A domain is a peak whose prominence is at least

    a tenth of the gene's maximum,   a quarter of its own height,   and   2 σ √(2 ln n).

The last is the range that n values of noise with the deviation σ stay within: twice the universal
threshold of Donoho and Johnstone (1994). Where that would hide all but the strongest domains, the
pattern is smoothed first, which lowers σ. A circuit's own pattern has no noise.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats, Integers
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.model import Problem
from genecircuit.model.prominence import Peaks, find_peaks
from genecircuit.model.tissue import Pairs

# These are conventions.
_FAINTEST = 0.1  # of the gene's maximum
_DISTINCT = 0.25  # of the peak's height
_NOISY = 0.3  # of the gene's maximum: a pattern is smoothed while noise could reach that
_MOST_SMOOTHINGS = 8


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
    return np.asarray(values + pairs.spread(values) / (2 * degrees))


@lru_cache(maxsize=2)
def rule_for_data(problem: Problem) -> DomainRule:
    """Return the rule for each gene, which allows for the noise in its data."""
    levels = problem.levels[: len(problem.genes)]
    rule = DomainRule.without_noise(levels)
    points = ErrorCorrelation(problem)
    pairs = Pairs.plain(*points.in_space)
    values = np.vstack([experiment.observed.values for experiment in problem.experiments])
    values = values[np.isfinite(values)]
    # What any step does to noise depends on the tissue, so the same is done to white noise.
    white = np.random.default_rng(0).standard_normal(len(values))
    deviations = _noise(values, white, pairs, points, len(levels))
    counts = np.bincount(points.gene, minlength=len(levels))
    noise_range = 2 * deviations * np.sqrt(2 * np.log(np.maximum(counts, 2)))
    rule.noise[:] = noise_range
    for _ in range(_MOST_SMOOTHINGS):
        is_noisy = rule.noise > _NOISY * levels
        if not is_noisy.any():
            break
        white = smoothed(white, pairs)
        rule.smoothings[is_noisy] += 1
        rule.noise[is_noisy] = noise_range[is_noisy] * white.std()
    return rule


def _noise(
    values: Floats, white: Floats, pairs: Pairs, points: ErrorCorrelation, genes: int
) -> Floats:
    """Return each gene's σ where it is on, from the pattern's fourth differences in space.

    Narrow stripes have large differences too, but those last from one time to the next. So the
    change of the differences in time gives a second estimate, and the lower one holds.
    """
    rough = pairs.spread(pairs.spread(np.column_stack([values, white])))
    earlier, later = points.in_time
    changes = rough[later] - rough[earlier]
    broad = smoothed(smoothed(values, pairs), pairs)
    deviations = np.zeros(genes)
    for gene in np.unique(points.gene):
        is_on = points.gene == gene
        is_on &= broad >= min(broad[is_on].mean(), broad[is_on].max())
        samples = rough[is_on], changes[is_on[later]]
        deviations[gene] = min(map(_ratio_of_medians, samples))
    return deviations


def _ratio_of_medians(differences: Floats) -> float:
    """Return the size of the values' differences over that of white noise's, from two columns."""
    if not len(differences):
        return math.inf
    of_values, of_white = np.median(np.abs(differences), axis=0)
    return float(of_values / of_white) if of_white else 0.0
