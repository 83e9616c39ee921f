"""The circuit that is most likely to predict, judged from the given data alone.

Restrained circuits predict better than the cheapest, and their mean prediction better than most of
them. So among the sound circuits that fit nearly as well as any, the choice is the c with the least
expected error,

    mean of (p(c) − mean of p over the restrained circuits)² + (c's rms / the highest level)²

where p are the courses that a circuit predicts when each gene and each input is removed in turn.
The second term is there because its residuals on the given data are expected in predictions too.
The method is our own.
"""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.jobs.result import RESTRAINED, Circuit
from genecircuit.model import Parameters, Problem, Space
from genecircuit.model.genotypes import observed_times, regulator_names, scaled
from genecircuit.solver import solve
from genecircuit.solver.ladder import search_step

Item = TypeVar("Item")

# These were set by judgement.
_FAIR = 4.0  # a circuit fits fairly within this factor of the lowest cost
_CLOSE = 1.3  # and nearly as well as another within this factor of its rms
_MOST_KNOCKOUTS = 12
_MOST_CIRCUITS = 96  # restrained ones, and as many candidates
_DIVERGED = 10  # times a gene's level: a prediction is clipped there, and NaN counts as that


def recommend(problem: Problem, circuits: Sequence[Circuit]) -> Circuit:
    """Return the circuit to recommend, of some that come best first.

    The best is kept if it is a candidate, and predicts as well as a typical restrained one.
    """
    best = circuits[0]
    candidates = candidates_among(circuits)
    if best.cost <= problem.exact_cost:
        return best
    restrained = [c for c in fair_and_robust(circuits) if c.kind == RESTRAINED]
    if not restrained or len(candidates) == 1:
        return candidates[0]
    restrained = _thinned(restrained, _MOST_CIRCUITS)
    candidates = _thinned(candidates, _MOST_CIRCUITS)
    both = *restrained, *candidates
    predictions = knockout_courses(problem, [circuit.parameters for circuit in both])
    consensus = predictions[: len(restrained)].mean(axis=0)
    highest_level = problem.levels[: len(problem.genes)].max()
    relative_rms = np.array([circuit.score.rms for circuit in both]) / highest_level
    errors = ((predictions - consensus) ** 2).mean(axis=1) + relative_rms**2
    restrained_errors, candidate_errors = np.split(errors, [len(restrained)])
    if candidates[0] is best and candidate_errors[0] <= np.median(restrained_errors):
        return best
    return candidates[int(np.argmin(candidate_errors))]


def fair_and_robust(circuits: Sequence[Circuit]) -> list[Circuit]:
    """Return those that are not brittle and fit fairly, of circuits that come best first."""
    return [c for c in circuits if not c.brittle and c.cost <= _FAIR * circuits[0].cost]


def candidates_among(circuits: Sequence[Circuit]) -> list[Circuit]:
    """Return the fair and robust circuits that have the fewest defects, or else the best.

    Of those, only the ones that fit nearly as well as any are kept.
    """
    fair = fair_and_robust(circuits) or [circuits[0]]
    fewest = min(circuit.faults for circuit in fair)
    soundest = [circuit for circuit in fair if circuit.faults == fewest]
    least_rms = min(circuit.score.rms for circuit in soundest)
    close = [circuit for circuit in soundest if circuit.score.rms <= _CLOSE * least_rms]
    return [circuit for circuit in close if circuit.cost <= _CLOSE**2 * close[0].cost]


def _thinned(items: Sequence[Item], most: int) -> list[Item]:
    """Return at most so many of the items, evenly spaced from the first."""
    return list(items[:: math.ceil(len(items) / most)])


def knockout_courses(problem: Problem, circuits: Sequence[Parameters]) -> Floats:
    """Return the predictions for single knockouts, at the middle and the last observed time.

    They are laid out as [circuit, value], in units of each gene's level.
    """
    levels = problem.levels[: len(problem.genes)]
    times = observed_times(problem, problem.wild_type)
    times = np.unique(times[[len(times) // 2, -1]])
    step = search_step(problem, Space(problem))
    blocks = []
    # Without its ligand, a regulator may have an activity that no experiment has shown.
    ligands = {ligand.name for ligand in problem.ligands}
    names = [name for name in regulator_names(problem) if name not in ligands]
    for name in _thinned(names, _MOST_KNOCKOUTS):
        knockout = scaled(problem, problem.wild_type, name, 0)
        tables = solve(problem, circuits, knockout, times, step=step)
        blocks.append([(table.values / levels).ravel() for table in tables])
    predictions = np.nan_to_num(np.hstack(blocks), nan=_DIVERGED)
    return np.asarray(np.clip(predictions, -_DIVERGED, _DIVERGED))
