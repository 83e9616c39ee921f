"""The extra parameters: what is not known of the experiments, and the genes' further kinetics.

An experiment refers to each by its name, such as `knockdown[siRNA,hb]`, which begins with its kind.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.errors import check_known
from genecircuit.model.experiment import Experiment
from genecircuit.model.formulas import PARAMETER
from genecircuit.model.kinetics import DRIVER, HALF_LIFE, HALF_POINT, Kinetics, usual_half_point
from genecircuit.model.perturbation import ACTIVITY


class Kind(NamedTuple):
    """The default limits of a kind of extra parameter, and the guess at which searches begin."""

    low: float
    high: float
    guess: float
    is_concentration: bool = False  # then the limits are in multiples of the gene's level


# The numbers are conventions.
KINDS = {
    "knockdown": Kind(0, 1, guess=0.5),
    "overexpression": Kind(1, 100, guess=2),
    ACTIVITY: Kind(0, 1, guess=0.5),  # of a regulator, at one dose of its ligand
    "push": Kind(-math.inf, math.inf, guess=0),
    "start": Kind(0, 10, guess=math.nan, is_concentration=True),  # each has its own guess
    "scale": Kind(0.01, 100, guess=1),
    "background": Kind(-1, 1, guess=0, is_concentration=True),
    DRIVER: Kind(-math.inf, math.inf, guess=0),  # one step of it
    HALF_LIFE: Kind(0, math.inf, guess=math.nan),  # its limits and guess follow from the times
    HALF_POINT: Kind(1e-3, 2, guess=math.nan, is_concentration=True),
    "delay": Kind(0, math.inf, guess=0),  # of a gene; its limit follows from the data's times
    PARAMETER: Kind(-math.inf, math.inf, guess=0),  # of a formula; the user gives its limits
}
_USUAL_HALF_LIFE = 0.08  # of a protein, in durations of the data


class Extra(NamedTuple):
    """One extra parameter."""

    kind: str
    gene: int  # −1 if several genes share it
    guess: float

    @property
    def is_concentration(self) -> bool:
        return KINDS[self.kind].is_concentration

    def size(self, levels: Floats) -> float:
        """Return the size of a large change in the parameter, given each gene's level."""
        return self.guess if self.kind in (HALF_LIFE, HALF_POINT) else self._level(levels)

    def _level(self, levels: Floats) -> float:
        if not self.is_concentration:
            return 1.0
        return float(levels.max() if self.gene < 0 else levels[self.gene])

    def default_limits(self, levels: Floats) -> tuple[float, float]:
        kind, size = KINDS[self.kind], self._level(levels)
        return min(kind.low * size, self.guess), max(kind.high * size, self.guess)


def extra_name(kind: str, *subjects: object) -> str:
    """Return a name such as `knockdown[siRNA,hb]`."""
    return f"{kind}[{','.join(map(str, subjects))}]"


def find_extras(experiments: Iterable[Experiment], delayed: Sequence[str] = ()) -> dict[str, Extra]:
    """Return by name the extra parameters that the experiments need, sorted by kind.

    `delayed` are the genes, if they have delays.
    """
    extras: dict[str, Extra] = {}
    for experiment in experiments:
        for name, extra in _mentioned(experiment):
            first = extras.setdefault(name, extra)
            if first.gene != extra.gene:
                extras[name] = extra._replace(gene=-1)
    for index, gene in enumerate(delayed):
        extras[extra_name("delay", gene)] = Extra("delay", index, 0)
    order = list(KINDS)
    names = sorted(extras, key=lambda name: order.index(extras[name].kind))
    return {name: extras[name] for name in names}


def kinetic_extras(
    experiments: Sequence[Experiment], genes: Sequence[str], kinetics: Kinetics
) -> dict[str, Extra]:
    """Return by name the proteins' half-lives, and then the regulators' half-points."""
    extras: dict[str, Extra] = {}
    if kinetics.proteins:
        duration = max(e.observed.time.max(initial=e.start) - e.start for e in experiments) or 1.0
        guess = _USUAL_HALF_LIFE * float(duration)
        for index, gene in enumerate(genes):
            extras[extra_name(HALF_LIFE, gene)] = Extra(HALF_LIFE, index, guess)
    if kinetics.saturation:
        values = np.vstack([experiment.observed.values for experiment in experiments])
        overall = np.nan_to_num(usual_half_point(values), nan=1.0)
        for column, gene in enumerate(genes):
            guess = float(np.nan_to_num(usual_half_point(values[:, column]), nan=overall))
            extras[extra_name(HALF_POINT, gene)] = Extra(HALF_POINT, column, guess)
    return extras


def _mentioned(experiment: Experiment) -> Iterator[tuple[str, Extra]]:
    """Yield each extra parameter that an experiment refers to, with its name."""
    uses: list[tuple[float | str | None, int]] = [(p.size, p.target) for p in experiment.changes]
    uses += [(name, gene) for gene, readout in enumerate(experiment.readouts) for name in readout]
    for name, gene in uses:
        if isinstance(name, str):
            kind = name.partition("[")[0]
            check_known("kind of parameter", [kind], KINDS)
            yield name, Extra(kind, gene, KINDS[kind].guess)
    if experiment.starts:
        initial = experiment.initial
        rows = next(initial.blocks()).rows
        for name, gene, lineage in experiment.starts:
            row = rows[np.searchsorted(initial.lineage[rows], lineage)]
            yield name, Extra("start", gene, float(initial.values[row, gene]))
