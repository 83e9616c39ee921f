"""Parts of a problem, as cross-validation needs them.

A part keeps no trace of the values that it lacks: not in its weights, limits or initial state.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.model.experiment import Experiment
from genecircuit.model.geometry import nearest_of
from genecircuit.model.problem import Problem
from genecircuit.model.provenance import Provenance
from genecircuit.model.rules import (
    earliest_values,
    entering_states,
    gene_scales,
    ruled_limits,
    ruled_weights,
    with_room_for_decay,
)
from genecircuit.model.table import Table
from genecircuit.model.tissue import Tissue
from genecircuit.model.tracks import Tracks


def with_experiments(problem: Problem, experiments: Sequence[Experiment]) -> Problem:
    """Return the problem with only these experiments, and with no truth or answer."""
    names = problem.extras_of(experiments, problem.kinetics)
    parts = {}
    for part in ("values", "free", "low", "high"):
        whole = getattr(problem, part)
        named = whole.named_extra
        parts[part] = whole.with_extra({name: named[name] for name in names})
    parts |= {"truth": None, "answer": None, "provenance": Provenance()}
    return replace(problem, experiments=tuple(experiments), **parts)


def afresh(problem: Problem, pace: tuple[float, float]) -> Problem:
    """Return the problem with the weights and limits that its rules give for its present data.

    `pace` is that of all the data, since times are known where values are not.
    """
    low, high = ruled_limits(problem, *pace)
    fixed = np.where(problem.free.flat(), np.nan, problem.values.flat())
    is_ruled = np.isin(problem.labels(), problem.limits_from_data)
    ruled = replace(
        problem,
        experiments=reweighted(problem.experiments),
        low=low.with_flat(np.where(is_ruled, np.fmin(low.flat(), fixed), problem.low.flat())),
        high=high.with_flat(np.where(is_ruled, np.fmax(high.flat(), fixed), problem.high.flat())),
    )
    return with_room_for_decay(ruled)


def reweighted(experiments: Sequence[Experiment]) -> tuple[Experiment, ...]:
    """Return the experiments with the weights that their rules give for their present data."""
    rules = {e.weight_rule for e in experiments if e.weight_rule}
    scales = {rule: gene_scales(experiments, rule) for rule in rules}

    def by_its_rule(experiment: Experiment) -> Experiment:
        if not (rule := experiment.weight_rule):
            return experiment
        counts = experiment.weights != 0
        return replace(experiment, weights=counts * ruled_weights(experiment, rule, scales[rule]))

    return tuple(map(by_its_rule, experiments))


def at_rows(experiment: Experiment, rows: Array) -> Experiment:
    """Return the experiment with only these rows of its observations, and their replicates."""
    observed = experiment.observed.take(rows)
    part = replace(experiment, observed=observed, weights=experiment.weights[rows])
    if replicates := experiment.replicates:
        is_kept = observed.rows_of(replicates.table) >= 0
        return replace(part, replicates=replicates.take(is_kept))
    return part


def from_replicates(experiment: Experiment) -> Experiment:
    """Return the experiment with the means of its replicates as its observations."""
    observed, replicates = experiment.observed, experiment.replicates
    if not replicates:
        return experiment
    means = np.where(np.isnan(observed.values), np.nan, replicates.summary(observed).mean)
    return replace(experiment, observed=observed.with_values(means))


def without_copies(experiment: Experiment) -> Experiment:
    """Return the experiment without the replicates that only repeat others."""
    replicates = experiment.replicates
    if not (replicates and (copies := replicates.copies())):
        return experiment
    kept = replicates.take(~np.isin(replicates.sample, copies))
    rest = from_replicates(replace(experiment, replicates=kept))
    is_single = len(kept.table) == len(experiment.observed)
    return replace(rest, replicates=None) if is_single else rest


def without_value(
    experiment: Experiment, tissue: Tissue, gene: int, time: float, value: float
) -> Experiment:
    """Return the experiment without one measurement, such as an outlier.

    A point that has no other measurement keeps its place, at 0 and with no weight.
    """
    observed, replicates = experiment.observed, experiment.replicates
    table = replicates.table if replicates else observed
    is_dropped = (table.values == value) & (table.time == time)[:, None]
    is_dropped &= np.arange(is_dropped.shape[1]) == gene
    table = table.with_values(np.where(is_dropped, np.nan, table.values))
    if replicates:
        measured = (
            np.where(is_dropped, np.nan, replicates.measured) if replicates.corrected else None
        )
        replicates = replace(replicates, table=table, uncorrected=measured)
        rest = from_replicates(replace(experiment, replicates=replicates))
    else:
        rest = replace(experiment, observed=table)
    rest = restarted(rest, experiment, tissue)
    is_lost = np.isnan(rest.observed.values) & np.isfinite(observed.values)
    kept = observed.with_values(np.where(is_lost, 0, rest.observed.values))
    return replace(rest, observed=kept, weights=np.where(is_lost, 0, experiment.weights))


def recalibrated(experiment: Experiment) -> Experiment:
    """Return the experiment with its embryos corrected by each other alone."""
    replicates = experiment.replicates
    if not (replicates and replicates.corrected):
        return experiment
    return from_replicates(replace(experiment, replicates=replicates.recalibrated()))


def restarted(
    experiment: Experiment, whole: Experiment, tissue: Tissue, otherwise: Floats | float = 0.0
) -> Experiment:
    """Return a part of `whole` whose initial state no longer depends on the data that it lacks.

    What `whole` took from its observations is taken from the part's. `otherwise` is
    [nucleus, gene], and stands in where the part has none.
    """
    observed, initial = whole.observed, whole.initial
    is_seen_at_start = np.isfinite(observed.values[observed.time == whole.start]).any(axis=0)
    from_data = (is_seen_at_start & whole.start_is_observed) | whole.settles
    from_data[[start.gene for start in whole.starts]] = True
    first = next(initial.blocks()).rows
    values = initial.values.copy()
    guesses = earliest_values(experiment.observed, tissue, tissue.cells_at(whole.start), otherwise)
    values[first] = np.where(from_data, guesses, values[first])
    entering = entering_states(experiment.observed, tissue, whole.start)
    rows = initial.rows_of(entering)
    if whole.start_is_observed:
        values[rows] = entering.values
    return replace(experiment, initial=initial.with_values(values))


def start_like(problem: Problem, model: Experiment, experiment: Experiment) -> Floats:
    """Return the initial state of `model`, on the cells that the experiment starts with."""
    tissue = problem.tissue_of(experiment)
    first_block = model.initial.take(next(model.initial.blocks()).rows)
    initial = transferred(problem, first_block, model, tissue)
    return initial.interpolated(tissue, np.arange(len(initial)), tissue.cells_at(experiment.start))


def transferred(problem: Problem, table: Table, owner: Experiment, target: Tissue) -> Table:
    """Move a table from the cells of its experiment to the nearest cells of another tissue."""
    source = problem.tissue_of(owner)
    if source is target:
        return table
    assert isinstance(source, Tracks) and isinstance(target, Tracks)
    result = Table.grid(target, table.times, table.values.shape[1])
    for (time, rows), (_, new_rows) in zip(table.blocks(), result.blocks(), strict=True):
        known = source.points_of(table.lineage[rows], time)
        nearest = nearest_of(known, target.points_of(result.lineage[new_rows], time))
        result.values[new_rows] = table.values[rows[nearest]]
    return result
