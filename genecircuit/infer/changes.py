"""Whether a gene changed, over some contrasts. No circuit takes part.

The contrasts' log ratios, over times and stretches of the tissue, are normal with mean 0. If the
gene is unchanged, their covariance is the measurements' noise plus a small smooth difference
between any two cultures. If it has changed, a larger term is added. Most of it is common to all
contrasts, and the rest is each one's own. The Bayes factor is that of those two, averaged over the
sizes that the change and the noise may have. The model is our own.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Array, Floats
from genecircuit.infer.contrasts import Contrast
from genecircuit.infer.culture.layout import matern
from genecircuit.infer.curves import MeasuredCurves

# Standard deviations of the log of a level.
_BETWEEN_CULTURES = 0.05  # by which a culture differs from its like, in level and again in course
_CHANGES = np.array([0.3, 1.0, 2.5])  # if the perturbation has an effect: slight, strong or huge
_BRIEF = 0.05  # the share of a change's variance that lasts for one time only
_SMOOTHNESS = 3  # the number of times over which two cultures differ alike
_CONSISTENT = 0.3  # of the changes' rms: the least mean that has a direction
_CLEAR = 2.5  # standard deviations, at which a mean change has a direction
_MOST_POINTS = 300
_NOISE_FACTORS = 4.0 ** np.arange(-1, 3.1, 0.5)  # on the variance, where that is only estimated


class Change(NamedTuple):
    """The sizes are natural logarithms of ratios."""

    log_bayes_factor: float
    mean: float
    error: float  # the mean's standard error
    bound: float  # the largest size of the mean that the data allow
    rms: float
    size: float  # the mean as one would work it out by hand
    peak: float  # the largest at any one time, likewise
    peak_time: float

    @property
    def has_direction(self) -> bool:
        return abs(self.mean) > max(_CLEAR * self.error, _CONSISTENT * self.rms)


class _Points(NamedTuple):
    """The log ratios. Each is a weighted sum over sides, which are the arrays' last axis."""

    contrast: Floats
    moment: Floats  # the index of its time
    time: Floats
    stretch: Floats
    weights: Floats  # [point, side]
    levels: Floats
    samples: Floats


def change_of(curves: MeasuredCurves, contrasts: Sequence[Contrast], gene: int) -> Change | None:
    """Return the gene's change, or None if no contrast shows it."""
    points, is_held = _points(curves, contrasts, gene)
    if not len(points.time):
        return None
    noise = curves.noise[gene]
    ratios = (points.weights * noise.logarithm(points.levels)).sum(axis=1)

    same_stretch = points.stretch[:, None] == points.stretch
    smooth = same_stretch * matern(np.abs(points.moment[:, None] - points.moment) / _SMOOTHNESS)
    deviations = points.weights * np.sqrt(noise.variance(points.levels) / points.samples)
    timed, held = deviations[:, ~is_held], deviations[:, is_held]
    measured = same_stretch * (
        (points.time[:, None] == points.time) * (timed @ timed.T) + held @ held.T
    )
    cultures = _BETWEEN_CULTURES**2 * (1 + smooth) * (points.weights @ points.weights.T)
    same_contrast = points.contrast[:, None] == points.contrast
    changed = (1 + smooth) * (2 + same_contrast) / 6 + _BRIEF * np.eye(len(ratios))

    factors, log_prior = _noise_factors(noise.freedom)
    sizes = np.append(0, _CHANGES)[:, None, None] ** 2
    densities = np.array(
        [_log_densities(ratios, f * measured + cultures + sizes * changed) for f in factors]
    )
    unchanged, *by_size = special.logsumexp(densities + log_prior[:, None], axis=0)
    log_bayes_factor = np.logaddexp.reduce(by_size) - math.log(len(_CHANGES)) - unchanged

    mean = float(ratios.mean())
    quantile = special.stdtrit(noise.freedom, 0.975)
    plain = _plain_change(curves, gene, points.weights, points.levels)
    peak = int(np.abs(ratios).argmax())
    return Change(
        log_bayes_factor=float(log_bayes_factor),
        mean=mean,
        error=math.sqrt((measured + cultures).mean()),
        bound=abs(mean) + math.sqrt(quantile**2 * measured.mean() + 4 * cultures.mean()),
        rms=math.sqrt(np.mean(ratios**2)),
        size=plain if plain * mean > 0 else mean,  # the plain ratio, unless it has the other sign
        peak=_plain_change(curves, gene, points.weights[[peak]], points.levels[[peak]]),
        peak_time=float(points.time[peak]),
    )


def _points(
    curves: MeasuredCurves, contrasts: Sequence[Contrast], gene: int
) -> tuple[_Points, Array]:
    """Return the points that show the gene, and for each side whether it is held at its start."""
    keys = dict.fromkeys(term[1:] for contrast in contrasts for term in contrast.terms)
    sides = {key: number for number, key in enumerate(keys)}
    parts = []
    for number, contrast in enumerate(contrasts):
        first = curves.of(contrast.experiment)[gene]
        shape = *first.levels.shape, len(sides)
        weights, levels, samples = np.zeros(shape), np.zeros(shape), np.ones(shape)
        for term in contrast.terms:
            side = sides[term[1:]]
            _, levels[..., side], samples[..., side] = curves.at(term, gene, first.times)
            weights[..., side] = term.weight
        is_shown = np.isfinite(levels).all(axis=2) & (first.times >= contrast.since)[:, None]
        stride = math.ceil(len(contrasts) * is_shown.sum() / _MOST_POINTS)
        is_shown[np.arange(len(is_shown))[::-1] % max(stride, 1) > 0] = False
        moment, stretch = np.nonzero(is_shown)
        labels = np.full(len(moment), number), moment, first.times[moment], stretch
        parts.append((*labels, weights[is_shown], levels[is_shown], samples[is_shown]))
    points = _Points(*map(np.concatenate, zip(*parts, strict=True)))
    return points, np.isfinite([before for _, before in sides])


@cache
def _noise_factors(freedom: float) -> tuple[Floats, Floats]:
    """Return factors on an estimated variance, with their scaled inverse χ² log probabilities."""
    if freedom > 30:
        return np.ones(1), np.zeros(1)
    log_density = -freedom / 2 * (np.log(_NOISE_FACTORS) + 1 / _NOISE_FACTORS)
    return _NOISE_FACTORS, special.log_softmax(log_density)


def _log_densities(values: Floats, covariances: Floats) -> Floats:
    factors = np.linalg.cholesky(covariances + 1e-10 * np.eye(len(values)))
    whitened = np.linalg.solve(factors, values[None, :, None])[..., 0]
    log_determinants = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
    return np.asarray(-0.5 * (whitened**2).sum(axis=1) - log_determinants)


def _plain_change(curves: MeasuredCurves, gene: int, weights: Floats, levels: Floats) -> float:
    """Return the mean log ratio, as one would work it out by hand.

    The pseudocount would make a knockout look leaky. Where single ratios mean little, as outside a
    stripe or at a count of 0, the two sides' means give it.
    """
    least = curves.levels[gene] / 1000
    if curves.is_culture and levels[weights != 0].min() > 0:
        return float((weights * np.log(np.maximum(levels, least))).sum(axis=1).mean())
    least = max(least, curves.noise[gene].absolute / math.sqrt(len(levels)))
    above, below = (np.average(levels, weights=np.maximum(s * weights, 0)) for s in (1, -1))
    return math.log(max(above, least) / max(below, least))
