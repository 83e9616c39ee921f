"""Measure a truth under a design: run each experiment, take replicates, and weight the means."""

from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.model import Experiment, Problem, Table, Tissue
from genecircuit.model.parts import reweighted
from genecircuit.model.replicates import Replicates
from genecircuit.synth.design import Design
from genecircuit.synth.noise import Noise
from genecircuit.synth.truth import Truth

# The sizes of the flaw "embryos" are conventions.
_GAIN_SD = 0.1  # of an embryo's gain
_SHIFT_SD = 0.4  # of its shift, in nuclei


def measure(truth: Truth, design: Design, rng: np.random.Generator) -> Problem:
    """Return the problem whose data are the truth, measured under the design with fresh noise."""
    problem = truth.problem
    noise = design.noise_on(truth)
    count = design.replicates or truth.replicates
    wanted = {e: _times_to_measure(e) for e in design.experiments_on(truth)}
    experiments = []
    for blank, course in zip(wanted, truth.process.courses(wanted, rng), strict=True):
        require(np.isfinite(course.values).all(), f"the circuit diverges in {blank.name}")
        tissue = problem.tissue_of(blank)
        if "embryos" in problem.provenance.flaws:
            levels = _in_different_embryos(course, tissue, count, rng)
        else:
            levels = np.array([course.values] * count)
        experiment = _with_samples(blank, course, noise.drawn(levels, rng), tissue)
        if truth.states_errors:
            experiment = _weighted(experiment, course, noise, count)
        experiments.append(experiment)
    return replace(problem, experiments=reweighted(experiments), provenance=truth.provenance(noise))


def expected(truth: Truth, design: Design) -> tuple[Problem, float]:
    """Return the design's problem without noise, but weighted as if it had it.

    The number is the mean variance that the weighted residuals would have.
    """
    noise = design.noise_on(truth)
    count = design.replicates or truth.replicates
    wanted = {e: e.observed.times for e in design.experiments_on(truth)}
    experiments, errors = [], []
    for blank, course in zip(wanted, truth.process.courses(wanted, None), strict=True):
        rows = course.rows_of(blank.observed)
        values = blank.observed.values + course.values[rows]
        experiment = replace(blank, observed=blank.observed.with_values(values))
        if truth.states_errors:
            experiment = _weighted(experiment, course, noise, count)
        if experiment.weight_rule == "replicates":  # their scatter would show the same errors
            experiment = replace(experiment, weight_rule=None)
        experiments.append(experiment)
        errors.append(blank.observed.values + noise.errors(course.values)[rows] / np.sqrt(count))
    problem = replace(truth.problem, experiments=reweighted(experiments))
    weights = np.vstack([e.weights for e in problem.experiments])
    variances = (weights * np.vstack(errors))[weights > 0] ** 2
    return problem, 0.0 if noise.is_zero else float(np.nanmean(variances))


def _times_to_measure(experiment: Experiment) -> Floats:
    """Return the observed times, and those of the initial state if that is a measurement too."""
    if experiment.start_is_observed and not experiment.settles:
        return np.union1d(experiment.observed.times, experiment.initial.times)
    return experiment.observed.times


def _in_different_embryos(
    course: Table, tissue: Tissue, count: int, rng: np.random.Generator
) -> Floats:
    """Return a course as [replicate, row, gene], with a shift and gains for each embryo."""
    levels = np.empty((count, *course.values.shape))
    for time, rows in course.blocks():
        state = course.values[rows]
        places = tissue.places(course.lineage[rows], time)
        shifts = _SHIFT_SD * rng.standard_normal((count, places.shape[1]))
        gains = 1 + _GAIN_SD * rng.standard_normal((count, 1, state.shape[1]))
        levels[:, rows] = gains * _shifted(state, places, shifts)
    return levels


def _shifted(state: Floats, places: Floats, shifts: Floats) -> Floats:
    """Return what lies at each cell's place plus each shift, as [shift, cell, gene]."""
    if places.shape[1] == 1:
        x = np.arange(len(state))
        return np.stack([np.interp(x + shifts, x, gene) for gene in state.T], axis=-1)
    from scipy.interpolate import RBFInterpolator

    smooth = RBFInterpolator(places, state, min(12, len(state)), kernel="linear", degree=0)
    return np.maximum([smooth(places + shift) for shift in shifts], 0)


def _with_samples(blank: Experiment, course: Table, samples: Floats, tissue: Tissue) -> Experiment:
    """Fill an experiment from samples of its course, which are [replicate, row, gene]."""
    observed, initial = blank.observed, blank.initial
    if blank.start_is_observed and not blank.settles:
        rows = course.rows_of(initial)
        is_observed = np.isfinite(observed.maxima())
        start = np.where(is_observed, samples[:, rows].mean(axis=0), course.values[rows])
        initial = initial.with_values(np.where(np.isnan(initial.values), np.nan, start))
    samples = np.where(np.isnan(observed.values), np.nan, samples[:, course.rows_of(observed)])
    return replace(
        blank,
        initial=initial,
        observed=observed.with_values(samples.mean(axis=0)),
        replicates=_replicates(observed, samples, tissue) if len(samples) > 1 else None,
        has_errors=False,
    )


def _replicates(observed: Table, samples: Floats, tissue: Tissue) -> Replicates:
    """Return the samples with their names. A culture is sampled again and again; an embryo once."""
    count, rows, genes = samples.shape
    sample = np.repeat(np.arange(count), rows)
    name = "{}"
    if not tissue.is_culture:
        moment = observed.times.searchsorted(observed.time)
        sample = len(observed.times) * sample + np.tile(moment, count)
        name = "embryo {}"
    total = sample.max() + 1
    singles = observed.take(np.tile(np.arange(rows), count))
    return Replicates(
        names=tuple(name.format(number + 1) for number in range(total)),
        sample=sample,
        table=singles.with_values(samples.reshape(-1, genes)),
        scale=np.ones((total, genes)),
        background=np.zeros((total, genes)),
    )


def _weighted(experiment: Experiment, course: Table, noise: Noise, count: int) -> Experiment:
    """Weight each mean by one over its standard error. Exact data all have the weight 1."""
    if noise.is_zero:
        return replace(experiment, weight_rule=None)
    errors = noise.errors(course.values)[course.rows_of(experiment.observed)] / np.sqrt(count)
    return replace(experiment, weights=experiment.weights / errors)
