"""The key `relative_to`: the values are ratios, so whatever they were divided by is 1.

A table of ratios often leaves out those ones. They are put back here, for each replicate, so that
the usual comparisons apply.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.errors import check_known, require
from genecircuit.model import Experiment, Table, Tissue
from genecircuit.model.replicates import Replicates

CONTROL, START = "control", "start"


def with_reference(
    experiments: Sequence[Experiment], tissue: Tissue, relative_to: str, notes: list[str]
) -> list[Experiment]:
    """Return the experiments with the control, or the start, that their values are ratios to."""
    check_known("reference", [relative_to], (CONTROL, START))
    require(tissue.is_culture, "ratios can only be given for a culture")
    for experiment in experiments:
        is_negative = (experiment.observed.values < 0).any()
        advice = "if the values are logarithms, say so with `log`"
        require(not is_negative, f"{experiment.name} has a negative ratio; {advice}")
    if relative_to == START:
        return [_from_one(experiment, tissue, notes) for experiment in experiments]
    if any(not any(e.departures()[::2]) and not e.external.values.any() for e in experiments):
        return list(experiments)
    is_free = all(experiment.name != CONTROL for experiment in experiments)
    require(is_free, f"the experiment {CONTROL} is perturbed, so it cannot be the reference")
    notes.append(f"The values are ratios, so an experiment {CONTROL} is added, in which all are 1.")
    return [_control(experiments, tissue), *experiments]


def _control(experiments: Sequence[Experiment], tissue: Tissue) -> Experiment:
    model = max(experiments, key=lambda e: (len(e.observed), bool(e.replicates)))
    alike = [e for e in experiments if e.is_steady_state == model.is_steady_state]
    times = np.unique(np.concatenate([experiment.observed.times for experiment in alike]))
    no_rows = np.zeros(0, int)
    blank = replace(
        model,
        name=CONTROL,
        letters="W" * len(model.letters),
        perturbations=(),
        observed=model.observed.take(no_rows),
        replicates=model.replicates and model.replicates.take(no_rows),
        external=model.external.with_values(0 * model.external.values),
        before_steps=None,
    )
    return _with_ones(blank, model, tissue, times)


def _from_one(experiment: Experiment, tissue: Tissue, notes: list[str]) -> Experiment:
    name, observed = experiment.name, experiment.observed
    require(not experiment.is_steady_state, f"{name} is a steady state, which has no start")
    if not len(observed):
        return experiment
    first = observed.values[observed.time == observed.times[0]]
    if np.allclose(first[np.isfinite(first)], 1, rtol=0.01):
        return experiment
    require(observed.times[0] > 0, f"at its first time {name} has values other than 1")
    notes.append("The values are ratios to the start, so time 0 is added, at which all are 1.")
    # In a culture that starts at rest, a stimulus without a time began at the first observation.
    onset = observed.times[0] if experiment.settles else np.nan
    moved = tuple(p._replace(on=0.0) if p.on == onset else p for p in experiment.perturbations)
    return _with_ones(replace(experiment, perturbations=moved), experiment, tissue, np.zeros(1))


def _with_ones(
    experiment: Experiment, model: Experiment, tissue: Tissue, times: Floats
) -> Experiment:
    """Put values of 1 at those times before the others, with the usual weights of `model`."""
    ones = Table.grid(tissue, times, len(model.letters))
    ones.values[:] = np.where(np.isfinite(model.observed.maxima()), 1, np.nan)
    usual = np.ma.filled(np.ma.median(np.ma.masked_invalid(model.weights), axis=0), 1)
    weights = np.tile(usual, (len(ones), 1))
    start = ones.take(np.array([0]))
    return replace(
        experiment,
        observed=Table.stacked(ones, experiment.observed),
        weights=np.vstack([weights, experiment.weights[: len(experiment.observed)]]),
        initial=start.with_values(np.nan_to_num(start.values)),
        starts=(),
        replicates=experiment.replicates and _replicated(experiment.replicates, ones),
    )


def _replicated(replicates: Replicates, ones: Table) -> Replicates:
    count = len(replicates.names)
    table = Table.stacked(*[ones] * count, replicates.table)
    sample = np.append(np.repeat(np.arange(count), len(ones)), replicates.sample)
    return replace(replicates, table=table, sample=sample, corrected=(), uncorrected=None)
