"""Ways to leave data out: an experiment, the last times, or whole embryos."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import listing, located, require, unknown
from genecircuit.model import Experiment, Problem, Space, Table
from genecircuit.model.extras import find_extras
from genecircuit.model.replicates import Replicates

_MOST_FOLDS = 5
_SHARE = 1 / 3  # of the times or the embryos
_LAST = re.compile(r"last(?::(\d+))?")


class Fold(NamedTuple):
    name: str
    rest: Problem
    left_out: tuple[Experiment, ...]  # with only the observations that are left out
    baseline: str  # what they are otherwise predicted by, in words
    stand_ins: tuple[Table, ...]  # for each, the data that say so


def find_folds(problem: Problem, names: Sequence[str]) -> list[Fold]:
    """By default the experiments in turn; or with only one, its last times and some embryos."""
    if names:
        return [_named(problem, name) for name in dict.fromkeys(names)]
    others = [e for e in problem.experiments if e is not problem.wild_type and len(e.observed)]
    if others:
        groups = [others[first::_MOST_FOLDS] for first in range(min(len(others), _MOST_FOLDS))]
        return [_without_experiments(problem, group) for group in groups]
    return [_named(problem, name) for name in ["last", *["embryos"] * bool(_spare(problem))]]


def _named(problem: Problem, name: str) -> Fold:
    named = {experiment.name: experiment for experiment in problem.experiments}
    samples = [n for e in problem.experiments if e.replicates for n in e.replicates.names]
    with located(f"leaving out {name}"):
        if name in named:
            return _without_experiments(problem, [named[name]])
        if name in samples:
            return _without_samples(problem, name, {(e, name) for e in named})
        if last := _LAST.fullmatch(name):
            return _without_last_times(problem, name, int(last[1]) if last[1] else None)
        if name == "embryos":
            spare = _spare(problem)
            require(spare, "there are no replicates to spare")
            return _without_samples(problem, name, spare)
    raise unknown("experiment or embryo to leave out", name, ["last", "embryos", *named, *samples])


def _without_experiments(problem: Problem, group: Sequence[Experiment]) -> Fold:
    kept = [experiment for experiment in problem.experiments if experiment not in group]
    require(kept, "it is the only experiment; leave out `last` or `embryos` instead")
    rest = _with_experiments(problem, kept)
    unchanged = rest.wild_type
    name, stand_ins = listing(e.name for e in group), (unchanged.observed,) * len(group)
    return Fold(name, rest, tuple(group), f"{unchanged.name}, unchanged", stand_ins)


def _without_last_times(problem: Problem, name: str, count: int | None) -> Fold:
    require(count != 0, "the number of times must be 1 or more")
    kept, left_out, stand_ins = [], [], []
    for experiment in problem.experiments:
        time = experiment.observed.time
        later = np.unique(time[time > experiment.start])
        dropped = count or math.ceil(_SHARE * len(later))
        if dropped >= len(later):
            kept.append(experiment)
            continue
        is_late = time >= later[-dropped]
        kept.append(_with_rows(experiment, ~is_late))
        left_out.append(_with_rows(experiment, is_late))
        stand_ins.append(kept[-1].observed)
    require(left_out, "no experiment has enough times")
    rest = _with_experiments(problem, kept)
    return Fold(name, rest, tuple(left_out), "the last kept time, unchanged", tuple(stand_ins))


def _spare(problem: Problem) -> set[tuple[str, str]]:
    """Experiments and samples: every third of those that were measured at the same times."""
    spare = set()
    for experiment in problem.experiments:
        if replicates := experiment.replicates:
            peers: dict[bytes, list[str]] = {}
            for number, name in enumerate(replicates.names):
                times = np.unique(replicates.table.time[replicates.sample == number])
                peers.setdefault(times.tobytes(), []).append(name)
            every = round(1 / _SHARE)
            spare |= {(experiment.name, n) for names in peers.values() for n in names[1::every]}
    return spare


def _without_samples(problem: Problem, name: str, spare: set[tuple[str, str]]) -> Fold:
    kept, left_out, stand_ins = [], [], []
    for experiment in problem.experiments:
        replicates = experiment.replicates
        is_spare = [(experiment.name, n) in spare for n in replicates.names] if replicates else []
        if not (replicates and any(is_spare)):
            kept.append(experiment)
            continue
        rows = np.array(is_spare)[replicates.sample]
        kept.append(_from_samples(experiment, _some(replicates, ~rows)))
        measured = _from_samples(experiment, _some(replicates, rows))
        left_out.append(replace(measured, initial=kept[-1].initial))
        stand_ins.append(kept[-1].observed)
    rest = _with_experiments(problem, kept)
    return Fold(name, rest, tuple(left_out), "the other embryos' mean", tuple(stand_ins))


def _from_samples(experiment: Experiment, replicates: Replicates) -> Experiment:
    """With their means as its observations, and as its start if that was observed."""
    observed = experiment.observed
    means = np.where(np.isnan(observed.values), np.nan, _means(replicates.table, observed))
    initial = experiment.initial
    if experiment.start_is_observed:
        first = _means(replicates.table, initial)
        initial = initial.with_values(np.where(np.isnan(first), initial.values, first))
    observed = observed.with_values(means)
    return replace(experiment, observed=observed, initial=initial, replicates=replicates)


def _means(measured: Table, like: Table) -> Floats:
    keys = np.vstack([np.column_stack([table.time, table.lineage]) for table in (like, measured)])
    own, theirs = np.split(np.unique(keys, axis=0, return_inverse=True)[1], [len(like)])
    sums, counts = np.zeros((2, len(keys), like.values.shape[1]))
    np.add.at(sums, theirs, np.nan_to_num(measured.values))
    np.add.at(counts, theirs, np.isfinite(measured.values))
    return np.asarray(sums[own] / np.where(counts[own] > 0, counts[own], np.nan))


def _with_rows(experiment: Experiment, rows: Array) -> Experiment:
    observed, replicates = _rows(experiment.observed, rows), experiment.replicates
    if replicates:
        replicates = _some(replicates, np.isin(replicates.table.time, observed.time))
    weights = experiment.weights[rows]
    return replace(experiment, observed=observed, weights=weights, replicates=replicates)


def _some(replicates: Replicates, rows: Array) -> Replicates:
    return replace(replicates, sample=replicates.sample[rows], table=_rows(replicates.table, rows))


def _rows(table: Table, rows: Array) -> Table:
    return Table(table.lineage[rows], table.time[rows], table.values[rows])


def _with_experiments(problem: Problem, experiments: Sequence[Experiment]) -> Problem:
    """With only their extra parameters, and no truth or answer."""
    names, parts = find_extras(experiments, problem.genes * problem.delayed), {}
    for part in ("values", "free", "low", "high"):
        whole = getattr(problem, part)
        parts[part] = whole.with_extra({name: whole.named_extra[name] for name in names})
    rest = replace(problem, genotypes=tuple(experiments), truth=None, answer=None, **parts)
    Space(rest).check_searchable()
    return rest
