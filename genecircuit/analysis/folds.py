"""Ways to leave data out: an experiment, the last times, whole embryos, or patches of cells.

No trace of a left-out value stays in what is fitted or in what is predicted from: not in a start,
a weight, a limit, a maximum or an embryo's correction.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from genecircuit.arrays import Array
from genecircuit.errors import listing, located, require, unknown
from genecircuit.model import Experiment, Problem, Space, Table, geometry, parts
from genecircuit.model.perturbation import FACTOR
from genecircuit.model.rules import pace

_MOST_FOLDS = 5
_SHARE = 1 / 3  # of the times, the embryos or the cells
_PATCHES = 12
_LAST = re.compile(r"last(?::(\d+))?")

# What is kept of an experiment, and what is left out; or None if it is kept whole.
Split = tuple[Experiment, Experiment] | None


@dataclass(frozen=True, eq=False)
class Fold:
    name: str
    whole: Problem
    kept: tuple[Experiment, ...]
    left_out: tuple[Experiment, ...]  # to judge by: only the observations that are left out
    baseline: str  # what they are otherwise predicted by, in words

    @cached_property
    def rest(self) -> Problem:
        """What is fitted."""
        rest = parts.afresh(parts.with_experiments(self.whole, self.kept), pace(self.whole))
        with located(f"leaving out {self.name}"):
            Space(rest).check_searchable()
        return rest

    @cached_property
    def given(self) -> tuple[Experiment, ...]:
        """What each left-out experiment is predicted from. They have its times and no values."""
        kept = {experiment.name: experiment for experiment in self.kept}
        given = []
        for experiment in self.left_out:
            known = kept.get(experiment.name) or self._first_state(experiment)
            blank = experiment.observed.with_values(np.nan * experiment.observed.values)
            given.append(replace(known, observed=blank, weights=blank.values, replicates=None))
        return tuple(given)

    @cached_property
    def known(self) -> Problem:
        """The rest, and the conditions of the experiments that it lacks."""
        names = {experiment.name for experiment in self.kept}
        others = [experiment for experiment in self.given if experiment.name not in names]
        return parts.with_experiments(self.whole, [*self.kept, *others])

    @cached_property
    def stand_ins(self) -> tuple[Table, ...]:
        """For each left-out experiment, the data of the baseline."""
        kept = {experiment.name: experiment for experiment in self.kept}
        owners = [(kept.get(e.name, self._wild_type), e) for e in self.left_out]
        return tuple(
            parts.transferred(self.whole, owner.observed, owner, self.whole.tissue_of(experiment))
            for owner, experiment in owners
        )

    def set_genes(self, experiment: Experiment) -> Array:
        """Return for each gene whether the experiment sets its synthesis, unlike the baseline's.

        That a gene is low once it is knocked out is no prediction.
        """
        kept = {other.name: other for other in self.kept}
        owner = kept.get(experiment.name, self._wild_type)
        genes = range(len(self.whole.genes))
        return np.array([_synthesis(experiment, gene) != _synthesis(owner, gene) for gene in genes])

    @cached_property
    def _wild_type(self) -> Experiment:
        return min(self.kept, key=Experiment.oddities)

    def _first_state(self, experiment: Experiment) -> Experiment:
        """A time course has its own. A steady state is reached from the kept wild type's."""
        tissue = self.whole.tissue_of(experiment)
        first = parts.recalibrated(parts.at_rows(experiment, ~experiment.is_predicted(tissue)))
        usual = parts.start_like(self.whole, self._wild_type, experiment)
        return parts.restarted(first, experiment, tissue, usual)


def _synthesis(experiment: Experiment, gene: int) -> object:
    """Return all that the experiment does to the gene's rate of synthesis."""
    factors = [p for p in experiment.perturbations if (p.kind, p.target) == (FACTOR, gene)]
    return experiment.letters[gene] in "RS", factors


def find_folds(problem: Problem, names: Sequence[str]) -> list[Fold]:
    """By default the experiments in turn; or with only one, its last times, embryos and cells."""
    if names:
        return [_named(problem, name) for name in dict.fromkeys(names)]
    wild_type = problem.wild_type
    others = [e for e in problem.experiments if e is not wild_type and len(e.observed)]
    if others:
        groups = [others[first::_MOST_FOLDS] for first in range(min(len(others), _MOST_FOLDS))]
        return [_without_experiments(problem, group) for group in groups]
    possible = {"last": True, "embryos": _spare(problem), "cells": not problem.tissue.is_row}
    return [_named(problem, name) for name, is_possible in possible.items() if is_possible]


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
        if name == "cells":
            return _without_cells(problem, name)
    known = ["last", "embryos", "cells", *named, *samples]
    raise unknown("experiment or embryo to leave out", name, known)


def _without_experiments(problem: Problem, group: Sequence[Experiment]) -> Fold:
    left_out = set(group)
    kept = tuple(experiment for experiment in problem.experiments if experiment not in left_out)
    require(kept, "it is the only experiment; leave out `last` or `embryos` instead")
    unchanged = min(kept, key=Experiment.oddities)
    name = listing(experiment.name for experiment in group)
    return Fold(name, problem, kept, tuple(group), f"{unchanged.name}, unchanged")


def _without_last_times(problem: Problem, name: str, count: int | None) -> Fold:
    require(count != 0, "the number of times must be 1 or more")

    def split(experiment: Experiment) -> Split:
        time = experiment.observed.time
        later = np.unique(time[time > experiment.start])
        dropped = count or math.ceil(_SHARE * len(later))
        if dropped >= len(later):
            return None
        is_late = (time >= later[-dropped]) & experiment.is_predicted(problem.tissue_of(experiment))
        return parts.at_rows(experiment, ~is_late), parts.at_rows(experiment, is_late)

    fold = _split(problem, name, split, "the last kept time, unchanged")
    require(fold.left_out, "no experiment has enough times")
    return fold


def _without_cells(problem: Problem, name: str) -> Fold:
    """Patches of them, with their descendants. They keep their first values, and their places."""
    require(problem.tissue.nuclei > 1, "the data are of a bulk culture or a single cell")

    def split(experiment: Experiment) -> Split:
        tissue, observed = problem.tissue_of(experiment), experiment.observed
        is_column = geometry.patches(tissue.origins(), _PATCHES) % round(1 / _SHARE) == 1
        is_spare = np.zeros(len(observed), bool)
        for time, rows in observed.blocks():
            cycle = tissue.cycle_at(time)
            is_cell = tissue.in_cycle(is_column.astype(float), cycle) == 1
            is_spare[rows] = is_cell[tissue.index(observed.lineage[rows], cycle)]
        is_spare &= experiment.is_predicted(tissue)
        halves = parts.at_rows(experiment, ~is_spare), parts.at_rows(experiment, is_spare)
        return halves if is_spare.any() else None

    return _split(problem, name, split, "each cell's first values, unchanged")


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
    def split(experiment: Experiment) -> Split:
        replicates = experiment.replicates
        is_spare = [(experiment.name, n) in spare for n in replicates.names] if replicates else []
        if not (replicates and any(is_spare)):
            return None
        rows = np.array(is_spare)[replicates.sample]
        kept, left_out = (replace(experiment, replicates=replicates.take(r)) for r in (~rows, rows))
        return parts.from_replicates(kept), parts.from_replicates(left_out)

    return _split(problem, name, split, "the other embryos' mean")


def _split(
    problem: Problem, name: str, split: Callable[[Experiment], Split], baseline: str
) -> Fold:
    kept, left_out = [], []
    for experiment in problem.experiments:
        if halves := split(experiment):
            rest = parts.recalibrated(halves[0])
            kept.append(parts.restarted(rest, experiment, problem.tissue_of(experiment)))
            left_out.append(halves[1])
        else:
            kept.append(experiment)
    return Fold(name, problem, tuple(kept), tuple(left_out), baseline)
