"""Each gene's measured course in an experiment, and the noise of one of its measurements.

In a culture, replicates of one name are a block: what a whole block is off by, in all experiments,
is taken out first. The noise is learnt from what then remains among the replicates. Without any,
it comes from a course's roughness, or from the smaller differences between steady states, which are
mostly noise (Lenth 1989). Either is moderated by the other genes' noise (Smyth 2004).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Floats, Integers
from genecircuit.infer.contrasts import Factors, Term
from genecircuit.infer.data import PreparedData, is_made
from genecircuit.model import Experiment, Problem

_STRETCHES = 5  # into which a tissue is cut along its length
_MOST_TIMES = 60
# The noise of a stretch of a tissue, or of a culture that shows none of its own.
_RELATIVE_NOISE = 0.1
_ABSOLUTE_NOISE = 0.03  # as a share of the gene's level
_UNKNOWN_NOISE = 0.25
_FLOOR = 0.01  # of a gene's level: the usual size of the pseudocount in a ratio
_BORROWED = 2  # degrees of freedom that the other genes' noise counts for
_BLOCK_ROUNDS = 5
_FEWEST_DIFFERENCES = 4  # whose median may be noise
_TRIMMED = 3.75  # standard deviations, beyond which a difference is no noise; Lenth's choice


class Curves(NamedTuple):
    """One gene in one experiment. The arrays are [time, stretch of the tissue's length]."""

    times: Floats
    levels: Floats
    samples: Floats


class MeasurementNoise(NamedTuple):
    """A measurement's standard deviation is relative · value + absolute."""

    relative: float
    absolute: float
    pseudocount: float  # which is added before a logarithm is taken
    freedom: float = math.inf  # the degrees of freedom of its estimate

    def logarithm(self, values: Floats) -> Floats:
        return np.log(np.maximum(values, 0) + self.pseudocount)

    def variance(self, values: Floats) -> Floats:
        """Return the variance of the `logarithm` of one measurement."""
        shifted = np.maximum(values, 0) + self.pseudocount
        return (self.absolute / shifted + self.relative) ** 2


class MeasuredCurves:
    """The curves of `problem`, which has the experiments of the prepared data."""

    def __init__(self, data: PreparedData, problem: Problem, factors: Factors) -> None:
        self.is_culture = data.layout is not None
        self.levels = data.for_circuits.levels
        self.noise = [_usual_noise(data, gene) for gene in range(len(problem.genes))]
        self._problem = problem
        self._experiments = {experiment.name: experiment for experiment in problem.experiments}
        self._known: dict[str, list[Curves]] = {}
        if self.is_culture:
            self._learn_noise(factors)

    def of(self, experiment: Experiment) -> list[Curves]:
        """Return each gene's curves in the experiment of that name."""
        name = experiment.name
        if name not in self._known:
            self._known[name] = _curves(self._problem, self._experiments[name])
        return self._known[name]

    def at(self, term: Term, gene: int, times: Floats) -> Curves:
        """Return one side of a contrast at those times, without extrapolating."""
        parts = [self.of(experiment)[gene] for experiment in term.experiments]
        if math.isfinite(term.before):
            parts = [_held(part, term.before, times) for part in parts]
        parts = [_at(part, times) for part in parts]
        if len(parts) == 1:
            return parts[0]
        levels = np.sort([part.levels for part in parts], axis=0)  # with the NaNs last
        known = np.maximum(np.isfinite(levels).sum(axis=0), 1)
        middles = np.take_along_axis(levels, np.array([(known - 1) // 2, known // 2]), 0)
        samples = np.nansum([part.samples for part in parts], axis=0)
        # A median is less precise than a mean.
        return Curves(times, middles.mean(axis=0), np.maximum(samples / 2, 1))

    def _learn_noise(self, factors: Factors) -> None:
        """Scale each gene's usual noise to what the replicates, or the differences, show."""
        experiments = [e for e in self._problem.experiments if len(e.observed)]
        if any(experiment.replicates for experiment in experiments):
            estimates = self._remove_blocks()
        else:
            estimates = np.zeros((len(self.noise), 2))
        if not estimates[:, 1].any():
            if not all(experiment.is_steady_state for experiment in experiments):
                return  # the usual noise is that of the courses' roughness
            estimates = np.array(
                [self._from_differences(factors, g) for g in range(len(self.noise))]
            )
        factors, freedom = estimates.T
        means = np.vstack([experiment.observed.values for experiment in experiments])
        typical = np.ma.filled(np.ma.median(np.ma.masked_invalid(means), axis=0), 1)
        usual = np.array([noise.variance(v) for noise, v in zip(self.noise, typical, strict=True)])
        variances = factors * usual
        others = _UNKNOWN_NOISE**2
        if freedom.sum() > _BORROWED:
            others = float(np.median(variances[freedom > 0]))
        moderated = (freedom * variances + _BORROWED * others) / (freedom + _BORROWED)
        for gene, (relative, absolute, pseudocount, _) in enumerate(self.noise):
            factor = math.sqrt(max(moderated[gene], 1e-8) / usual[gene])
            total = freedom[gene] + _BORROWED
            self.noise[gene] = MeasurementNoise(
                factor * relative, factor * absolute, pseudocount, total
            )

    def _remove_blocks(self) -> Floats:
        """Take the blocks out of the means, by alternating least squares.

        Return for each gene the residuals' variance over the usual one, and its degrees of freedom.
        """
        replicated = [(e, e.replicates) for e in self._problem.experiments if e.replicates]
        values = np.vstack([np.where(is_made(e), r.table.values, np.nan) for e, r in replicated])
        firsts = np.cumsum([0, *(len(e.observed) for e, _ in replicated)])
        point = np.concatenate(
            [
                first + e.observed.rows_of(r.table)
                for first, (e, r) in zip(firsts, replicated, strict=False)
            ]
        )
        names = np.concatenate([np.array(r.names)[r.sample] for _, r in replicated])
        block = np.unique(names, return_inverse=True)[1]
        shifts = np.zeros((firsts[-1], len(self.noise)))
        estimates = np.zeros((len(self.noise), 2))
        for gene, noise in enumerate(self.noise):
            is_used = np.isfinite(values[:, gene])
            given, points, blocks = values[is_used, gene], point[is_used], block[is_used]
            logs = noise.logarithm(given)
            within = len(logs) - len(np.unique(points))
            between = len(np.unique(blocks)) - 1
            offsets = np.zeros_like(logs)
            # Samples that each have a name of their own are no blocks.
            has_blocks = within >= 2 * between > 0 and np.bincount(blocks)[blocks].mean() >= 2
            for _ in range(_BLOCK_ROUNDS if has_blocks else 0):
                offsets = _means_by(blocks, logs - _means_by(points, logs - offsets))
            fitted = _means_by(points, logs - offsets)
            shifts[points, gene] = _means_by(points, offsets)
            if (freedom := within - has_blocks * between) > 0:
                squares = (logs - offsets - fitted) ** 2 / noise.variance(_means_by(points, given))
                estimates[gene] = squares.sum() / freedom, freedom
        for (experiment, _), shift in zip(replicated, np.split(shifts, firsts[1:-1]), strict=True):
            observed = experiment.observed.with_values(experiment.observed.values * np.exp(-shift))
            self._experiments[experiment.name] = replace(experiment, observed=observed)
        return estimates

    def _from_differences(self, factors: Factors, gene: int) -> tuple[float, float]:
        """Return the same two numbers from the differences between steady states.

        Where a factor has several, only their scatter about its mean effect counts.
        """
        noise, name = self.noise[gene], self._problem.genes[gene]
        squares: list[float] = []
        for regulators, contrasts in factors.items():
            differences, variances = np.zeros((2, len(contrasts)))
            for index, contrast in enumerate(contrasts):
                for term in contrast.terms:
                    level = self.at(term, gene, contrast.experiment.observed.times).levels
                    differences[index] += term.weight * noise.logarithm(level).item()
                    variances[index] += term.weight**2 * noise.variance(level).item()
            if (count := np.isfinite(differences).sum()) > 2:
                differences = (differences - np.nanmean(differences)) * math.sqrt(
                    count / (count - 1)
                )
            if name not in regulators:
                squares += (differences**2 / variances).tolist()
        known = np.array(squares)[np.isfinite(squares)]
        if len(known) < _FEWEST_DIFFERENCES:
            return 0.0, 0.0
        # Most differences may be real, so the first estimate is from their lower third.
        rough = np.quantile(known, 1 / 3) / special.chdtri(1, 2 / 3)
        small = known[known <= _TRIMMED**2 * rough]
        return float(np.median(small) / special.chdtri(1, 1 / 2)), len(small) / 3


def _means_by(groups: Integers, values: Floats) -> Floats:
    """Give each value the mean of its group."""
    return np.asarray(np.bincount(groups, values)[groups] / np.bincount(groups)[groups])


def _usual_noise(data: PreparedData, gene: int) -> MeasurementNoise:
    level = data.for_circuits.levels[gene]
    relative, absolute = _RELATIVE_NOISE, _ABSOLUTE_NOISE * level
    if data.layout and (series := data.series[gene]):
        relative, absolute = series.noise, series.noise * series.offset
        experiments = data.for_circuits.experiments
        shows_its_scale = any(e.replicates or e.has_time_course for e in experiments)
        if not shows_its_scale and not any(
            (e.observed.values[:, gene] <= 0).any() for e in experiments if is_made(e)[gene]
        ):
            absolute = min(absolute, relative * _FLOOR * level)  # errors are mostly relative
    # The pseudocount is where both kinds of noise are equal, within a factor of 10 of the usual.
    pseudocount = max(min(absolute / relative, 10 * _FLOOR * level), _FLOOR * level / 10)
    return MeasurementNoise(relative, absolute, pseudocount)


def _curves(problem: Problem, experiment: Experiment) -> list[Curves]:
    """Return each gene's curves, in stretches along the tissue's longest axis."""
    tissue, observed = problem.tissue_of(experiment), experiment.observed
    values = observed.with_values(np.where(experiment.weights > 0, observed.values, np.nan))
    counts = np.ones_like(observed.values)
    if experiment.replicates and tissue.nuclei == 1:
        counts = np.maximum(experiment.replicates.summary(observed).samples, 1)
    kept = slice(None, None, math.ceil(len(observed.times) / _MOST_TIMES))
    axis = np.ptp(problem.tissue.places(problem.tissue.cells(), 0), axis=0).argmax()
    along = np.argsort(tissue.places(tissue.cells(), experiment.start)[:, axis], kind="stable")
    grids = [values.by_cell(tissue, array)[kept].take(along, axis=1) for array in (None, counts)]
    levels, samples = map(_by_stretch, grids)
    return [Curves(observed.times[kept], *pair) for pair in zip(levels, samples, strict=True)]


def _by_stretch(grid: Floats) -> Floats:
    """Average [time, nucleus, gene] into [gene, time, stretch]."""
    stretches = np.array_split(grid, min(_STRETCHES, grid.shape[1]), axis=1)
    with np.errstate(invalid="ignore"):
        means = [np.nansum(part, axis=1) / np.isfinite(part).sum(axis=1) for part in stretches]
    return np.transpose(means)


def _held(curves: Curves, until: float, times: Floats) -> Curves:
    """Return the mean of the curves up to a time, at each of the times."""
    early = np.ma.masked_invalid(curves.levels[curves.times <= until])
    levels = np.ma.filled(early.mean(axis=0), np.nan)
    samples = curves.samples[curves.times <= until].sum(axis=0)
    return Curves(times, np.tile(levels, (len(times), 1)), np.tile(samples, (len(times), 1)))


def _at(curves: Curves, times: Floats) -> Curves:
    if len(curves.times) == len(times) and (len(times) == 1 or (curves.times == times).all()):
        return curves._replace(times=times)
    return Curves(times, *(interpolated(times, curves.times, array) for array in curves[1:]))


def interpolated(times: Floats, known: Floats, array: Floats) -> Floats:
    """Interpolate [time, stretch] from the known times, with NaN beyond them."""
    result = np.full((len(times), array.shape[1]), np.nan)
    for stretch, column in enumerate(array.T):
        if (is_known := np.isfinite(column)).any():
            result[:, stretch] = np.interp(times, known[is_known], column[is_known], np.nan, np.nan)
    return result
