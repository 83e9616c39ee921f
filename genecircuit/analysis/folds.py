"""The folds of a cross-validation: an experiment, the last times, embryos, or patches of cells.

No trace of a left-out value stays in what is fitted or in what is predicted from: not in a start,
a weight, a limit, a maximum or an embryo's correction.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array
from genecircuit.errors import listing, located, require, unknown
from genecircuit.model import Experiment, Problem, Space, Table, geometry, parts
from genecircuit.model.perturbation import FACTOR
from genecircuit.model.rules import pace

# These are conventions.
_MOST_FOLDS = 5  # by default; further experiments are left out in groups
_ONE_IN = 3  # of the times, the embryos or the patches of cells is left out
_PATCHES = 12  # into which a tissue is divided

_LAST = re.compile(r"last(?::(\d+))?")


class _Partition(NamedTuple):
    """The two parts of one experiment."""

    kept: Experiment
    left_out: Experiment


@dataclass(frozen=True, eq=False)
class Fold:
    """One division of the data into those that are fitted and those that are predicted."""

    name: str
    whole: Problem
    kept: tuple[Experiment, ...]
    left_out: tuple[Experiment, ...]  # with only the observations that are left out
    baseline: str  # what they are otherwise predicted by, in words

    @cached_property
    def rest(self) -> Problem:
        """The problem that is fitted."""
        rest = parts.afresh(parts.with_experiments(self.whole, self.kept), pace(self.whole))
        with located(f"leaving out {self.name}"):
            Space(rest).check_searchable()
        return rest

    @cached_property
    def given(self) -> tuple[Experiment, ...]:
        """The left-out experiments as a prediction may see them: with times, but no values."""
        given = []
        for experiment in self.left_out:
            known = self._kept_by_name.get(experiment.name) or self._first_state(experiment)
            blank = experiment.observed.with_values(np.nan * experiment.observed.values)
            given.append(replace(known, observed=blank, weights=blank.values, replicates=None))
        return tuple(given)

    @cached_property
    def known(self) -> Problem:
        """The problem with the kept data, and the conditions of the experiments that it lacks."""
        others = [e for e in self.given if e.name not in self._kept_by_name]
        return parts.with_experiments(self.whole, [*self.kept, *others])

    @cached_property
    def stand_ins(self) -> tuple[Table, ...]:
        """The data of each left-out experiment's baseline, in that experiment's tissue."""
        tables = []
        for experiment in self.left_out:
            baseline = self._baseline_of(experiment)
            tissue = self.whole.tissue_of(experiment)
            tables.append(parts.transferred(self.whole, baseline.observed, baseline, tissue))
        return tuple(tables)

    def set_genes(self, experiment: Experiment) -> Array:
        """Return for each gene whether the experiment sets its synthesis, unlike the baseline's.

        That a gene is low once it is knocked out is no prediction.
        """
        baseline = self._baseline_of(experiment)
        genes = range(len(self.whole.genes))
        return np.array([_synthesis(experiment, g) != _synthesis(baseline, g) for g in genes])

    def _baseline_of(self, experiment: Experiment) -> Experiment:
        """Return what is kept of the experiment, or else the wild type."""
        return self._kept_by_name.get(experiment.name, self._wild_type)

    @cached_property
    def _kept_by_name(self) -> dict[str, Experiment]:
        return {experiment.name: experiment for experiment in self.kept}

    @cached_property
    def _wild_type(self) -> Experiment:
        return min(self.kept, key=Experiment.departures)

    def _first_state(self, experiment: Experiment) -> Experiment:
        """Return the experiment with only its start. A steady state starts as the wild type."""
        tissue = self.whole.tissue_of(experiment)
        first = parts.recalibrated(parts.at_rows(experiment, ~experiment.is_predicted(tissue)))
        usual = parts.start_like(self.whole, self._wild_type, experiment)
        return parts.restarted(first, experiment, tissue, usual)


def _synthesis(experiment: Experiment, gene: int) -> object:
    """Return all that the experiment does to the gene's rate of synthesis."""
    factors = [p for p in experiment.perturbations if (p.kind, p.target) == (FACTOR, gene)]
    return experiment.letters[gene] in "RS", factors


def find_folds(problem: Problem, names: Sequence[str]) -> list[Fold]:
    """Return the folds of these names.

    The default is each experiment but the wild type; or if there is no other, its last times,
    embryos and cells.
    """
    if names:
        return [_named_fold(problem, name) for name in dict.fromkeys(names)]
    wild_type = problem.wild_type
    others = [e for e in problem.experiments if e is not wild_type and len(e.observed)]
    if others:
        groups = [others[first::_MOST_FOLDS] for first in range(min(len(others), _MOST_FOLDS))]
        return [_without_experiments(problem, group) for group in groups]
    folds = [_named_fold(problem, "last")]
    if _spare_samples(problem):
        folds.append(_named_fold(problem, "embryos"))
    if not problem.tissue.is_row:
        folds.append(_named_fold(problem, "cells"))
    return folds


def _named_fold(problem: Problem, name: str) -> Fold:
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
            spare = _spare_samples(problem)
            require(spare, "there are no replicates to spare")
            return _without_samples(problem, name, spare)
        if name == "cells":
            return _without_cells(problem, name)
    known = ["last", "embryos", "cells", *named, *samples]
    raise unknown("experiment or embryo to leave out", name, known)


def _without_experiments(problem: Problem, group: Sequence[Experiment]) -> Fold:
    left_out = set(group)
    kept = tuple(experiment for experiment in problem.experiments if experiment not in left_out)
    require(kept, "it is the only experiment; leave out `last` or `embryos` instead")
    unchanged = min(kept, key=Experiment.departures)
    name = listing(experiment.name for experiment in group)
    return Fold(name, problem, kept, tuple(group), f"{unchanged.name}, unchanged")


def _without_last_times(problem: Problem, name: str, count: int | None) -> Fold:
    require(count != 0, "the number of times must be 1 or more")

    def split(experiment: Experiment) -> _Partition | None:
        time = experiment.observed.time
        later = np.unique(time[time > experiment.start])
        dropped = count or math.ceil(len(later) / _ONE_IN)
        if dropped >= len(later):
            return None
        is_late = (time >= later[-dropped]) & experiment.is_predicted(problem.tissue_of(experiment))
        return _without_rows(experiment, is_late)

    fold = _split(problem, name, split, "the last kept time, unchanged")
    require(fold.left_out, "no experiment has enough times")
    return fold


def _without_cells(problem: Problem, name: str) -> Fold:
    """Leave out patches of cells and their descendants, but for their first values and places."""
    require(problem.tissue.nuclei > 1, "the data are of a bulk culture or a single cell")

    def split(experiment: Experiment) -> _Partition | None:
        tissue = problem.tissue_of(experiment)
        observed = experiment.observed
        is_column = geometry.patches(tissue.origins(), _PATCHES) % _ONE_IN == 1
        is_spare = np.zeros(len(observed), bool)
        for time, rows in observed.blocks():
            cycle = tissue.cycle_at(time)
            is_cell = tissue.in_cycle(is_column.astype(float), cycle) == 1
            is_spare[rows] = is_cell[tissue.index(observed.lineage[rows], cycle)]
        is_spare &= experiment.is_predicted(tissue)
        return _without_rows(experiment, is_spare) if is_spare.any() else None

    return _split(problem, name, split, "each cell's first values, unchanged")


def _without_rows(experiment: Experiment, is_left_out: Array) -> _Partition:
    kept = parts.at_rows(experiment, ~is_left_out)
    return _Partition(kept, parts.at_rows(experiment, is_left_out))


def _spare_samples(problem: Problem) -> set[tuple[str, str]]:
    """Return (experiment, sample) for every third of the samples that share their times."""
    spare = set()
    for experiment in problem.experiments:
        if replicates := experiment.replicates:
            peers: dict[bytes, list[str]] = {}
            for number, name in enumerate(replicates.names):
                times = np.unique(replicates.table.time[replicates.sample == number])
                peers.setdefault(times.tobytes(), []).append(name)
            spare |= {(experiment.name, n) for names in peers.values() for n in names[1::_ONE_IN]}
    return spare


def _without_samples(problem: Problem, name: str, spare: set[tuple[str, str]]) -> Fold:
    def split(experiment: Experiment) -> _Partition | None:
        replicates = experiment.replicates
        if not replicates:
            return None
        is_spare = [(experiment.name, sample) in spare for sample in replicates.names]
        if not any(is_spare):
            return None
        rows = np.array(is_spare)[replicates.sample]
        kept = replace(experiment, replicates=replicates.take(~rows).registered_afresh())
        left_out = replace(experiment, replicates=replicates.take(rows).registered_afresh())
        return _Partition(parts.from_replicates(kept), parts.from_replicates(left_out))

    return _split(problem, name, split, "the other embryos' mean")


def _split(
    problem: Problem, name: str, split: Callable[[Experiment], _Partition | None], baseline: str
) -> Fold:
    """Return the fold that splits each experiment. One for which `split` gives None is kept."""
    kept, left_out = [], []
    for experiment in problem.experiments:
        if partition := split(experiment):
            rest = parts.recalibrated(partition.kept)
            kept.append(parts.restarted(rest, experiment, problem.tissue_of(experiment)))
            left_out.append(partition.left_out)
        else:
            kept.append(experiment)
    return Fold(name, problem, tuple(kept), tuple(left_out), baseline)
