"""One gene's measurements on the scale that suits them, without outliers, and smoothed.

    log(v + offset) = a smooth curve for each experiment + white noise

The scale is linear for a large offset. The curve is a Gaussian process (Rasmussen and Williams
2006). Its marginal likelihood chooses the offset, and its leave-one-out residuals show outliers.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.infer.culture.layout import CultureLayout

_OFFSETS = 1e-3, 0.03, 0.3, 10.0  # in units of the gene's level
_LENGTHS = 1.5, 3.0, 6.0, 12.0  # in gaps
_SIGNALS = np.geomspace(0.1, 1e5, 25)[:, None]  # the process's variance over the noise's
_USUAL_SIGNAL = 50.0
_FREEDOM = 5.0  # of the errors' t distribution
_OUTLIER = 7.0  # standard deviations
_LEAST_NOISE = 0.01  # of a gene's range
_LEAST_KEPT = 0.9  # of the measurements, however many are far off
# In a panel of mutants.
_MOVED = 0.05  # the share of them that move a gene
_FAR = 5.0  # by how many times its noise
_MISFIT = 0.2  # the share of such a change that a true link may miss


class GeneMeasurements(NamedTuple):
    point: Integers
    value: Floats
    variance: Floats  # as stated, or NaN

    def take(self, chosen: Array) -> "GeneMeasurements":
        return GeneMeasurements(self.point[chosen], self.value[chosen], self.variance[chosen])


class SmoothedSeries(NamedTuple):
    """The arrays are by point. A value is NaN where the gene was not measured, or not made."""

    offset: float
    noise: float  # the standard deviation of one measurement
    value: Floats
    variance: Floats
    surprise: Floats  # the value less what the other times foretell, in standard deviations
    course: Floats  # by span
    outliers: GeneMeasurements

    def level(self, scaled: Floats) -> Floats:
        """Undo the logarithmic scale."""
        return np.maximum(np.exp(scaled) - self.offset, 0)


class _Process(NamedTuple):
    """A Gaussian process through the points' means. The best one compares as the greatest."""

    evidence: float
    offset: float
    length: float
    signal: float
    noise: float  # the variance of a measurement of weight 1


def series_of(layout: CultureLayout, given: GeneMeasurements) -> SmoothedSeries:
    """Set aside a gene's outliers, and smooth the rest."""
    is_kept, process = _without_outliers(layout, given)
    kept = given.take(is_kept)
    distances, _ = _leave_one_out(layout, kept, process)
    robust_weights = np.minimum((_FREEDOM + 1) / (_FREEDOM + distances**2) * 1.5, 1)
    process = _likeliest(layout, kept, robust_weights)
    points, means, weights, _ = _means(kept, process.offset, robust_weights)
    precision = _precision(layout, points, weights, process)
    coefficients = precision @ (means - means.mean())
    across = layout.smooth(process.length, spans=True)[:, points]
    across *= layout.span_experiment[:, None] == layout.experiment[points]
    course = means.mean() + process.signal * across @ coefficients
    value, variance, surprise = np.full((3, len(layout.time)), np.nan)
    value[points] = means
    variance[points] = process.noise / weights
    surprise[points] = coefficients / np.sqrt(precision.diagonal() * process.noise)
    in_panel = layout.in_panel & np.isfinite(value)
    if in_panel.any():
        course[layout.span[in_panel]], variance[in_panel] = _against_peers(value[in_panel])
        surprise[in_panel] = 0
    noise = float(np.sqrt(process.noise))
    outliers = given.take(~is_kept)
    return SmoothedSeries(process.offset, noise, value, variance, surprise, course, outliers)


def _without_outliers(layout: CultureLayout, given: GeneMeasurements) -> tuple[Array, _Process]:
    """Drop outliers, the worst first. Return what is kept, and the process through it."""
    is_kept = np.ones(len(given.value), bool)
    while True:
        kept = given.take(is_kept)
        process = _likeliest(layout, kept, np.ones(len(kept.value)))
        if is_kept.sum() <= _LEAST_KEPT * len(is_kept):
            return is_kept, process
        distances, expected = _leave_one_out(layout, kept, process)
        # One gross error swells the noise, and so hides itself.
        is_far = distances >= _OUTLIER * np.clip(1.5 * np.median(distances), 0.5, 1)
        scaled, _ = _scaled(kept, process.offset)
        suspects = [
            index
            for index in np.flatnonzero(is_far).tolist()
            if not _may_be_real(layout, kept.point, scaled, expected, index)
        ]
        if not suspects:
            return is_kept, process
        worst = max(suspects, key=lambda index: distances[index])
        is_kept[np.flatnonzero(is_kept)[worst]] = False


def _may_be_real(
    layout: CultureLayout, points: Integers, values: Floats, expected: Floats, index: int
) -> bool:
    """Say whether a far measurement is borne out, or nothing can speak against it."""
    point = points[index]
    excess = values[index] - expected[index]
    is_replicate = (points == point) & (np.arange(len(points)) != index)
    is_neighbour = np.abs(points - point) == 1
    is_neighbour &= layout.experiment[points] == layout.experiment[point]
    is_halfway = (values - expected[index]) / excess >= 0.5
    if is_replicate.any():
        # On a slope some neighbour is always that far, so it has to stand out by itself.
        stands_out = (values - expected) / excess >= 0.5
        return bool((is_halfway & (is_replicate | (is_neighbour & stands_out))).any())
    # A gene may flare and fade between a switch and the second sample after it.
    return bool((is_halfway & is_neighbour).any() or layout.follows_switch[point])


def _against_peers(values: Floats) -> tuple[Floats, Floats]:
    """Return the likely true values in a panel of mutants at rest, and their variances.

    Most mutants leave a gene alone, so those show its noise, and only a clear change is believed.
    """
    changes = values - np.median(values)
    noise = max(np.quantile(np.abs(changes), 0.68), _LEAST_NOISE * np.ptp(values), 1e-9)
    odds = _MOVED / _FAR * np.exp(np.minimum((changes / noise) ** 2 * (1 - _FAR**-2) / 2, 50))
    return values - changes / (1 + odds), noise**2 + (_MISFIT * changes) ** 2


def _scaled(given: GeneMeasurements, offset: float) -> tuple[Floats, Floats]:
    """Return the scaled values and their weights. A stated variance counts for half."""
    stated = given.variance / (given.value + offset) ** 2
    is_stated = np.isfinite(stated)
    usual = np.median(stated[is_stated]) if is_stated.any() else 1.0
    return np.log(given.value + offset), np.where(is_stated, 2 / (1 + stated / usual), 1)


def _means(
    given: GeneMeasurements, offset: float, robust_weights: Floats
) -> tuple[Integers, Floats, Floats, float]:
    """Return the points, their means and weights, and the weighted squares within them."""
    values, weights = _scaled(given, offset)
    points, which = np.unique(given.point, return_inverse=True)
    totals: Floats = np.bincount(which, weights * robust_weights).astype(float)
    means = np.bincount(which, weights * robust_weights * values) / totals
    return points, means, totals, float(weights * robust_weights @ (values - means[which]) ** 2)


def _blocks(
    layout: CultureLayout, points: Integers, length: float
) -> Iterator[tuple[Integers, Floats]]:
    """Yield the experiments' covariances, which are independent, in batches of one size.

    Each batch [experiment, point, point] comes after its places among the points.
    """
    _, firsts, counts = np.unique(layout.experiment[points], return_index=True, return_counts=True)
    for count in np.unique(counts):
        places = firsts[counts == count, None] + np.arange(count)
        yield places, layout.smooth(length)[points[places[:, :, None]], points[places[:, None]]]


def _precision(
    layout: CultureLayout, points: Integers, weights: Floats, process: _Process
) -> Floats:
    """Return the inverse covariance of the means, in units of the noise."""
    precision = np.zeros((len(points), len(points)))
    for places, smooth in _blocks(layout, points, process.length):
        noise = np.eye(places.shape[1]) / weights[places, None]
        precision[places[:, :, None], places[:, None]] = np.linalg.inv(
            process.signal * smooth + noise
        )
    return precision


def _spectrum(
    layout: CultureLayout, points: Integers, roots: Floats, length: float
) -> tuple[Floats, Floats]:
    """Return the eigenvalues and eigenvectors of the covariance, scaled by those on both sides."""
    values, vectors = np.zeros(len(points)), np.zeros((len(points), len(points)))
    for places, smooth in _blocks(layout, points, length):
        scaled = smooth * roots[places[:, :, None]] * roots[places[:, None]]
        values[places], vectors[places[:, :, None], places[:, None]] = np.linalg.eigh(scaled)
    return np.maximum(values, 0), vectors


def _likeliest(layout: CultureLayout, given: GeneMeasurements, robust_weights: Floats) -> _Process:
    """Return the process of the highest evidence, on a grid of lengths, offsets and signals."""
    level = float(np.quantile(np.abs(given.value), 0.9)) or float(np.abs(given.value).max()) or 1.0
    offsets = np.array(_OFFSETS) * level - 2 * min(given.value.min(), 0)
    if 0 < (zeros := np.mean(given.value == 0)) < 1:
        # They stand for all values below the limit of detection, which an offset must not resolve.
        offsets = np.maximum(offsets, np.quantile(np.abs(given.value[given.value != 0]), zeros))
    count = len(given.value)
    found = []
    spectra = None
    for offset in offsets.tolist():
        points, means, weights, within = _means(given, offset, robust_weights)
        roots = np.sqrt(weights)
        if spectra is None or np.isfinite(given.variance).any():  # which the offset then weighs
            spectra = [_spectrum(layout, points, roots, length) for length in _LENGTHS]
        scaled, relative_weights = _scaled(given, offset)
        log_jacobian = scaled.sum() - np.log(relative_weights).sum() / 2
        least = (_LEAST_NOISE * np.ptp(means)) ** 2 + 1e-18
        for length, (eigenvalues, eigenvectors) in zip(_LENGTHS, spectra, strict=True):
            spread = 1 + _SIGNALS * eigenvalues
            squares = ((roots * (means - means.mean())) @ eigenvectors) ** 2
            total = within + (squares / spread).sum(axis=1)
            noise = np.maximum(total / count, least)
            cost = count * np.log(noise) + total / noise + np.log(spread).sum(axis=1)
            cost += (np.log(_SIGNALS[:, 0] / _USUAL_SIGNAL) / 3) ** 2  # single states show neither
            best = int(cost.argmin())
            evidence = -0.5 * cost[best] - log_jacobian
            found.append(_Process(evidence, offset, length, _SIGNALS[best, 0], noise[best]))
    return max(found)


def _leave_one_out(
    layout: CultureLayout, given: GeneMeasurements, process: _Process
) -> tuple[Floats, Floats]:
    """Return each measurement's distance from what all the others foretell, and what that is.

    The distance is in standard deviations.
    """
    values, weight = _scaled(given, process.offset)
    points, means, weights, _ = _means(given, process.offset, np.ones(len(values)))
    precision = _precision(layout, points, weights, process)
    which = points.searchsorted(given.point)
    diagonal = precision.diagonal()
    foretold = means - precision @ (means - means.mean()) / diagonal
    foretold_precision = 1 / np.maximum(1 / diagonal - 1 / weights, 1e-9)
    # Its fellow replicates add to what the other points say.
    others = (foretold_precision + weights)[which] - weight
    expected = ((foretold_precision * foretold + weights * means)[which] - weight * values) / others
    distances = np.abs(values - expected) / np.sqrt(process.noise * (1 / others + 1 / weight))
    distances[layout.in_panel[given.point]] = 0  # there, a far value is the signal
    return distances, expected
