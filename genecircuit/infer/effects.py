"""What changing each regulator does to each gene, by whatever way, over all contrasts of a design.

An effect's probability follows from its Bayes factor, and from the share of all effects that are
real. That share is learnt from the same Bayes factors (Scott and Berger 2010), so that a design
with nothing in it gets no call by luck.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from genecircuit.arrays import Floats
from genecircuit.infer.changes import Change, change_of
from genecircuit.infer.contrasts import Contrast, Factors, doses_of, synthesis_of
from genecircuit.infer.curves import MeasuredCurves
from genecircuit.infer.data import is_made
from genecircuit.model import Problem
from genecircuit.model.findings import Effect
from genecircuit.model.links import ABSENT, FIRM, MARKED, MOVED

_SHARES = np.geomspace(0.002, 0.5, 24)  # of real effects, which are equally likely beforehand
_EXPRESSED = 0.3  # of its usual maximum: a regulator that stays below it is not missed


class PooledChange(NamedTuple):
    """A gene's change over all the contrasts of some regulators."""

    change: Change
    is_signed: bool
    is_test: bool  # whether the regulators were moved enough that a target would have to answer


Changes = dict[tuple[frozenset[str], str], PooledChange]  # by regulators and gene


def pooled_changes(problem: Problem, factors: Factors, curves: MeasuredCurves) -> Changes:
    """Return every gene's change under every factor that leaves its synthesis alone."""
    changes = {}
    for regulators, contrasts in factors.items():
        is_test = all(
            any(_moves(problem, curves, c, name) for c in contrasts) for name in regulators
        )
        for gene, name in enumerate(problem.genes):
            showing = [contrast for contrast in contrasts if _shows(contrast, gene, name)]
            if showing and (change := change_of(curves, showing, gene)):
                changes[regulators, name] = PooledChange(change, contrasts[0].is_signed, is_test)
    return changes


def _shows(contrast: Contrast, gene: int, name: str) -> bool:
    """Say whether the gene is made, and the contrast is not one of its own synthesis."""
    if not is_made(contrast.experiment)[gene]:
        return False
    sides = [term.experiments[0] for term in contrast.terms]
    is_alike = len({(e.letters[gene], synthesis_of(e, gene)) for e in sides}) == 1
    return name not in contrast.changed or is_alike


def find_effects(problem: Problem, changes: Changes) -> Iterator[Effect]:
    """Yield the effects, without the genes that might carry them."""
    log_bayes_factors = np.array([pooled.change.log_bayes_factor for pooled in changes.values()])
    order = [*problem.genes, *problem.inputs]
    for ((regulators, gene), pooled), probability in zip(
        changes.items(), _probabilities(log_bayes_factors).tolist(), strict=True
    ):
        change = pooled.change
        call = "undetermined"
        if probability > FIRM and pooled.is_signed and change.has_direction:
            call = "activation" if change.mean > 0 else "repression"
        elif probability < ABSENT and _is_excluded(pooled):
            call = "none"
        names = tuple(sorted(regulators, key=lambda name: [*order, name].index(name)))
        yield Effect(names, gene, call, probability, change.size / math.log(2))


def _is_excluded(pooled: PooledChange) -> bool:
    """Say whether a real test was made, and a marked change would have shown in it."""
    return pooled.is_test and pooled.change.bound < math.log(MARKED)


def _probabilities(log_bayes_factors: Floats) -> Floats:
    odds = special.logit(_SHARES)[:, None] + log_bayes_factors
    evidence = (np.logaddexp(0, odds) + np.log1p(-_SHARES)[:, None]).sum(axis=1)
    return np.asarray(special.softmax(evidence + np.log(_SHARES) / 2) @ special.expit(odds))


def _moves(problem: Problem, curves: MeasuredCurves, contrast: Contrast, regulator: str) -> bool:
    """Say whether a contrast moves a regulator enough.

    Two doses may both saturate, a gene that is off anyway is not missed, and a knockdown may fail.
    """
    treated, control = (term.experiments[0] for term in contrast.terms[:2])
    times = treated.observed.times
    doses = [doses_of(problem, experiment, regulator, times) for experiment in (treated, control)]
    if math.isfinite(contrast.terms[1].before):
        return True
    if regulator not in problem.genes:
        return not all(dose.any() for dose in doses)
    gene = problem.genes.index(regulator)
    is_removed = (np.minimum(*doses) < 0.1 * np.maximum(*doses)).any()
    highest = np.fmax(treated.observed.maxima()[gene], control.observed.maxima()[gene])
    usual = [e.observed.maxima()[gene] for e in problem.experiments if not synthesis_of(e, gene)]
    if highest < _EXPRESSED * np.fmax.reduce(usual, initial=0):
        return False
    change = change_of(curves, [contrast], gene)
    return bool(is_removed or (change and abs(change.peak) >= math.log(MOVED)))
