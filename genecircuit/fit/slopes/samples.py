"""Observed slopes, with all that the right-hand side needs to predict them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.model import Experiment, Parameters, Problem

# These were set by judgement.
_PERTURBED = 0.3  # the weight of a slope that a push or an unknown factor changes
_MOST_TIMES = 1200  # over all experiments: slopes only give a search its starts
_MOST_SAMPLES = 4000  # of a tissue, likewise
_LONG_INTERVAL = 1.5  # times the median interval; a slope across a longer one counts for less
_FEWEST_TO_INTERPOLATE = 8  # known nuclei, for a row to be taken as smooth


class SlopeSamples(NamedTuple):
    """A sample is one cell over one interval between times with data. Arrays are [sample, gene]."""

    regulators: Floats  # [sample, source]: genes, inputs, Bicoid, and 1 for the threshold
    on: Floats  # the share of the interval with synthesis
    laplacian: Floats  # what D multiplies
    level: Floats  # the mean of the concentrations at the two ends
    slope: Floats
    weight: Floats


@lru_cache(maxsize=1)  # every thread asks
def slope_samples(problem: Problem) -> SlopeSamples:
    """Return the samples of all experiments, or some of them if there are very many."""
    times = sum(len(experiment.observed.times) for experiment in problem.experiments)
    stride = max(math.ceil(times / _MOST_TIMES), 1)
    intervals = []
    for experiment in problem.experiments[::stride]:
        intervals += _samples_by_interval(problem, experiment)
    genes = len(problem.genes)
    empty = SlopeSamples(np.empty((0, genes + len(problem.inputs) + 2)), *np.empty((5, 0, genes)))
    samples = SlopeSamples(*map(np.concatenate, zip(empty, *intervals, strict=True)))
    if problem.tissue.is_row or len(samples.slope) <= _MOST_SAMPLES:
        return samples
    kept = np.random.default_rng(0).choice(len(samples.slope), _MOST_SAMPLES, replace=False)
    return SlopeSamples(*(column[kept] for column in samples))


def _samples_by_interval(problem: Problem, experiment: Experiment) -> list[SlopeSamples]:
    tissue = problem.tissue_of(experiment)
    initial = experiment.initial
    resets = np.unique(initial.time[~tissue.enters(initial.lineage, initial.time)])
    times, values, weights = _filled(problem, experiment)
    # A circuit of ones shows the conditions as factors, and as NaN where they are not known.
    ones = Parameters.full(len(problem.genes), len(problem.inputs), 1.0)
    unknown = {p.size: np.nan for p in experiment.changes if isinstance(p.size, str)}
    drivers = {str(p.size): 0.0 for p in experiment.drivers}
    ones = ones.with_extra(unknown | drivers)
    guessed = ones.with_extra({name: extra.guess for name, extra in problem.extras.items()})
    if experiment.is_steady_state:  # an interval in which nothing changes
        times = times[0] + np.array([-1e-6, 0]) * (abs(times[0]) or 1)
        values = np.repeat(values, 2, axis=0)
        weights = np.repeat(weights, 2, axis=0)
    middles = (times[1:] + times[:-1]) / 2
    intervals = []
    for k, inputs in enumerate(experiment.inputs_at(tissue, middles)):
        start, end = times[k], times[k + 1]
        cycle = tissue.cycle_at(middles[k])
        before = tissue.in_cycle(values[k], cycle).T
        after = tissue.in_cycle(values[k + 1], cycle).T
        weight = tissue.in_cycle(weights[k + 1], cycle).T
        level = (before + after) / 2
        overlaps = [min(end, m.end) - max(start, m.end - m.length) for m in tissue.mitoses]
        time_in_mitosis = sum(max(0, overlap) for overlap in overlaps)
        laplacian = tissue.neighbours(cycle).spread(level)
        # Across a long gap the mean of its two ends says little about what went on.
        trust = min(1, (_LONG_INTERVAL * np.median(np.diff(times)) / (end - start)) ** 2)
        if np.any((start < resets) & (resets <= end)):  # the state is set anew within it
            trust = 0
        factors = experiment.circuit_at(ones, middles[k])
        certainty = np.where(np.isnan(factors.R) | (factors.h != 1), _PERTURBED, 1)
        synthesis_factor = np.nan_to_num(factors.R, nan=1)
        activities = np.nan_to_num(factors.T[0], nan=0.5)
        samples = SlopeSamples(
            regulators=np.column_stack(
                [problem.regulating(guessed, level) * activities, inputs.T, np.ones(len(level))]
            ),
            on=np.ones_like(level) * synthesis_factor * (1 - time_in_mitosis / (end - start)),
            laplacian=laplacian * problem.diffusion_factor(middles[k]),
            level=level,
            slope=(after - before) / (end - start),
            weight=weight * trust * certainty,
        )
        intervals.append(samples)
    return intervals


def _filled(problem: Problem, experiment: Experiment) -> tuple[Floats, Floats, Floats]:
    """Return the times, and values and weights as [time, gene, column]. Filled gaps weigh 0."""
    tissue = problem.tissue_of(experiment)
    times = np.unique(np.append(experiment.observed.time, experiment.start))
    values = np.full((len(times), len(problem.genes), tissue.nuclei), np.nan)
    weights = np.zeros_like(values)
    sources = [(experiment.observed, experiment.weights)]
    if not experiment.is_steady_state:
        first = experiment.initial.take(experiment.initial.time == times[0])
        sources.append((first, 0 * first.values))
    for table, weight in sources:
        moments = times.searchsorted(table.times)
        values[moments] = table.by_cell(tissue).swapaxes(1, 2)
        weights[moments] = table.by_cell(tissue, weight).swapaxes(1, 2)
    values = tissue.continued(times, values)
    weights = tissue.continued(times, weights)
    weights = np.where(np.isnan(values), 0, weights)
    if tissue.is_row:
        _interpolate_gaps(values, np.arange(tissue.nuclei), fewest=_FEWEST_TO_INTERPOLATE)
    _interpolate_gaps(np.moveaxis(values, 0, -1), times, fewest=1)
    return times, values, weights


def _interpolate_gaps(lines: Floats, grid: Array, fewest: int) -> None:
    """Fill NaNs in place along the last axis, in each line that has at least so many values."""
    for index in map(tuple, np.argwhere(np.isnan(lines).any(axis=-1))):
        is_known = ~np.isnan(lines[index])
        if is_known.sum() >= fewest:
            lines[index] = np.interp(grid, grid[is_known], lines[index][is_known])
