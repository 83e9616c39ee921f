"""Steady states that a circuit has only because they are sought from the data."""

from dataclasses import replace

import numpy as np

from genecircuit.model import Experiment, Parameters, Problem, Space, parts
from genecircuit.solver import Evaluator, Plan

_ELSEWHERE = 0.2  # of a gene's level
_MOST = 200  # experiments that are tried


def reached_from_data(problem: Problem, circuit: Parameters) -> list[str]:
    """The experiments that settle elsewhere from the wild type's start than from their own.

    The wild type itself is tried from nothing.
    """
    settling = [e for e in problem.experiments if e.settles][:_MOST]
    if not settling:
        return []
    tried = [*settling, *(_from_elsewhere(problem, experiment) for experiment in settling)]
    plan = Plan(problem, {e: e.initial for e in tried}, read_out=False)
    values = Evaluator(plan, Space(problem, all_free=True)).values(circuit.flat())
    own, other = values.reshape(2, -1, len(problem.genes)) / problem.levels[: len(problem.genes)]
    is_apart = (np.abs(own - other) > _ELSEWHERE).any(axis=1)
    rows = np.split(is_apart, np.cumsum([len(e.initial) for e in settling])[:-1])
    return [e.name for e, apart in zip(settling, rows, strict=True) if apart.any()]


def _from_elsewhere(problem: Problem, experiment: Experiment) -> Experiment:
    wild_type = problem.wild_type
    start = parts.start_like(problem, wild_type, experiment) * (experiment is not wild_type)
    return replace(experiment, initial=experiment.initial.with_values(start))
