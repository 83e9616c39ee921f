"""Genes whose measurements never change, such as a column of zeros.

They show no noise and no regulation, so any model explains them perfectly, and they can stand in
for a threshold or for a hidden regulator.
"""

from collections.abc import Sequence

import numpy as np

from genecircuit.arrays import Array
from genecircuit.model.experiment import Experiment
from genecircuit.model.perturbation import ACTIVITY, FACTOR


def are_constant(experiments: Sequence[Experiment]) -> Array:
    """Return for each gene whether it has several values, all the same, wherever it is made."""
    values = np.vstack(list(map(_made_values, experiments)))
    are_equal = np.fmax.reduce(values, initial=np.nan) == np.fmin.reduce(values, initial=np.nan)
    return np.asarray(are_equal & (np.isfinite(values).sum(axis=0) > 1))


def are_constant_in_each(experiments: Sequence[Experiment]) -> Array:
    """Return for each gene whether it is constant in every experiment that has values of it."""
    is_absent = np.array([np.isnan(_made_values(e)).all(axis=0) for e in experiments])
    is_flat = np.array([are_constant([experiment]) for experiment in experiments])
    return are_constant(experiments) | ((is_flat | is_absent).all(axis=0) & is_flat.any(axis=0))


def are_idle(experiments: Sequence[Experiment]) -> Array:
    """Return for each gene whether it is constant, and no experiment has changed its effect."""
    letters = np.array([list(experiment.letters) for experiment in experiments])
    is_changed = (letters != "W").any(axis=0)
    for experiment in experiments:
        is_changed[[p.target for p in experiment.changes if p.kind in (FACTOR, ACTIVITY)]] = True
    observed = np.vstack([experiment.observed.values for experiment in experiments])
    is_off = ~np.nan_to_num(observed).any(axis=0)
    return np.asarray(are_constant(experiments) & (is_off | ~is_changed))


def _made_values(experiment: Experiment) -> Array:
    """Return the observed values, with NaN where a gene is knocked out or has no weight."""
    counts = (experiment.weights > 0) & np.isin(list(experiment.letters), list("WT"))
    return np.where(counts, experiment.observed.values, np.nan)
