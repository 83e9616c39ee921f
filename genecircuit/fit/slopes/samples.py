"""Observed slopes, with all that the right-hand side needs to predict them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Parameters, Problem

_PERTURBED = 0.3  # the weight of a slope that a push or an unknown factor changes
_MOST_TIMES = 1200  # over all experiments: slopes only give a search its starts


class Samples(NamedTuple):
    """One for each nucleus and each interval between two times with data, as [sample, gene]."""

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
    return Samples(*map(np.concatenate, zip(none, *intervals, strict=True)))


def _intervals(problem: Problem, experiment: Experiment) -> list[Samples]:
    embryo = problem.embryo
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
    for k, inputs in enumerate(experiment.inputs_at(embryo, middles)):
        start, end = times[k], times[k + 1]
        cycle = embryo.cycle_at(middles[k])
        before = embryo.in_cycle(values[k], cycle).T
        after = embryo.in_cycle(values[k + 1], cycle).T
        weight = embryo.in_cycle(weights[k + 1], cycle).T
        level = (before + after) / 2
        overlaps = [min(end, m.end) - max(start, m.end - m.length) for m in embryo.mitoses]
        off = sum(max(0, overlap) for overlap in overlaps)
        laplacian = np.diff(np.pad(level, [(1, 1), (0, 0)], "edge"), 2, axis=0)
        # Across a long gap the mean of its two ends says little about what went on.
        trust = min(1, (1.5 * np.median(np.diff(times)) / (end - start)) ** 2)
        reset = np.any((start < experiment.initial.time) & (experiment.initial.time <= end))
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
    """Times, values and weights as [time, gene, cycle-14 nucleus]; filled gaps have no weight."""
    embryo, genes = problem.embryo, len(problem.genes)
    times = np.unique(np.append(experiment.observed.time, experiment.start))
    values = np.full((len(times), genes, embryo.nuclei), np.nan)
    weights = np.zeros_like(values)
    sources = [
        (experiment.observed, experiment.weights, block) for block in experiment.observed.blocks()
    ]
    if not experiment.is_steady_state:
        sources.append(
            (experiment.initial, 0 * experiment.initial.values, next(experiment.initial.blocks()))
        )
    for table, weight, (time, rows) in sources:
        cycle = embryo.cycle_at(time)
        block = np.full((2, len(embryo.lineages(cycle)), genes), np.nan)
        nuclei = table.lineage[rows] - embryo.lineages(cycle).start
        block[:, nuclei] = table.values[rows], weight[rows]
        k = np.searchsorted(times, time)
        values[k], weights[k] = block[:, embryo.ancestors(cycle)].transpose(0, 2, 1)
    weights = np.where(np.isnan(values), 0, weights)
    # Along the row where it is long enough to be smooth, then along time.
    for axis, grid in ((2, np.arange(embryo.nuclei)), (0, times)):
        lines = np.moveaxis(values, axis, -1)
        for index in map(tuple, np.argwhere(np.isnan(lines).any(axis=-1))):
            known = ~np.isnan(lines[index])
            if known.sum() >= (8 if axis else 1):
                lines[index] = np.interp(grid, grid[known], lines[index][known])
    return times, values, weights
