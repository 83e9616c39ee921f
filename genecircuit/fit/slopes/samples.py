"""Observed slopes, with all that the right-hand side needs to predict them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Parameters, Problem

_PERTURBED = 0.3  # the weight of a slope that a push or an unknown factor changes
_MOST_TIMES = 1200  # over all experiments: slopes only give a search its starts
_MOST_SAMPLES = 4000  # of a tissue, likewise


class Samples(NamedTuple):
    """One for each cell and each interval between two times with data, as [sample, gene]."""

    regulators: Floats  # by source: genes, inputs, Bicoid, and 1 for the threshold
    on: Floats  # the share of the interval with synthesis
    spread: Floats  # what D multiplies
    level: Floats
    slope: Floats
    weight: Floats


@lru_cache(maxsize=1)  # every thread asks
def slope_samples(problem: Problem) -> Samples:
    times = sum(len(experiment.observed.times) for experiment in problem.experiments)
    chosen = problem.experiments[:: math.ceil(times / _MOST_TIMES) or 1]
    intervals = [samples for e in chosen for samples in _intervals(problem, e)]
    genes = len(problem.genes)
    none = Samples(np.empty((0, genes + len(problem.inputs) + 2)), *np.empty((5, 0, genes)))
    samples = Samples(*map(np.concatenate, zip(none, *intervals, strict=True)))
    if problem.tissue.is_row or len(samples.slope) <= _MOST_SAMPLES:
        return samples
    kept = np.random.default_rng(0).choice(len(samples.slope), _MOST_SAMPLES, replace=False)
    return Samples(*(own[kept] for own in samples))


def _intervals(problem: Problem, experiment: Experiment) -> list[Samples]:
    tissue, initial = problem.tissue_of(experiment), experiment.initial
    resets = np.unique(initial.time[~tissue.enters(initial.lineage, initial.time)])
    times, values, weights = _filled(problem, experiment)
    # A circuit of ones shows the conditions as factors, and as NaN where they are not known.
    ones = Parameters.full(len(problem.genes), len(problem.inputs), 1.0)
    unknown = {p.size: np.nan for p in experiment.perturbations if isinstance(p.size, str)}
    ones = ones.with_extra(unknown | {str(p.size): 0.0 for p in experiment.drivers})
    usual = ones.with_extra({name: extra.guess for name, extra in problem.extras.items()})
    if experiment.is_steady_state:  # an interval in which nothing changes
        times = times[0] + np.array([-1e-6, 0]) * (abs(times[0]) or 1)
        values, weights = np.repeat(values, 2, axis=0), np.repeat(weights, 2, axis=0)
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
        off = sum(max(0, overlap) for overlap in overlaps)
        laplacian = tissue.neighbours(cycle).spread(level)
        # Across a long gap the mean of its two ends says little about what went on.
        trust = min(1, (1.5 * np.median(np.diff(times)) / (end - start)) ** 2)
        reset = np.any((start < resets) & (resets <= end))
        acting = experiment.circuit_at(ones, middles[k])
        certainty = np.where(np.isnan(acting.R) | (acting.h != 1), _PERTURBED, 1)
        made = np.nan_to_num(acting.R, nan=1)
        samples = Samples(
            regulators=np.column_stack(
                [problem.regulating(usual, level) * acting.T[0], inputs.T, np.ones(len(level))]
            ),
            on=np.ones_like(level) * made * (1 - off / (end - start)),
            spread=laplacian * problem.diffusion_factor(middles[k]),
            level=level,
            slope=(after - before) / (end - start),
            weight=weight * (0 if reset else trust) * certainty,
        )
        intervals.append(samples)
    return intervals


def _filled(problem: Problem, experiment: Experiment) -> tuple[Floats, Floats, Floats]:
    """Times, values and weights as [time, gene, column]; filled gaps have no weight."""
    tissue, genes = problem.tissue_of(experiment), len(problem.genes)
    times = np.unique(np.append(experiment.observed.time, experiment.start))
    values = np.full((len(times), genes, tissue.nuclei), np.nan)
    weights = np.zeros_like(values)
    observed, first = (
        experiment.observed,
        experiment.initial.take(experiment.initial.time == times[0]),
    )
    sources = [(observed, experiment.weights)]
    if not experiment.is_steady_state:
        sources.append((first, 0 * first.values))
    for table, weight in sources:
        moments = times.searchsorted(table.times)
        values[moments] = table.by_cell(tissue).swapaxes(1, 2)
        weights[moments] = table.by_cell(tissue, weight).swapaxes(1, 2)
    values, weights = tissue.continued(times, values), tissue.continued(times, weights)
    weights = np.where(np.isnan(values), 0, weights)

    # Along the row where it is long enough to be smooth, then along time.
    for axis, grid in [(2, np.arange(tissue.nuclei))] * tissue.is_row + [(0, times)]:
        lines = np.moveaxis(values, axis, -1)
        for index in map(tuple, np.argwhere(np.isnan(lines).any(axis=-1))):
            known = ~np.isnan(lines[index])
            if known.sum() >= (8 if axis else 1):
                lines[index] = np.interp(grid, grid[known], lines[index][known])
    return times, values, weights
