"""The terms of u: how hard each regulator pushes each gene, where and when."""

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Parameters, Problem, Table
from genecircuit.model.perturbation import PUSH


def regulatory_terms(
    problem: Problem, parameters: Parameters, experiment: Experiment, solution: Table
) -> Floats:
    """[row of the solution, gene, source]; these are genes, inputs, Bicoid, and h with pushes."""
    inputs = np.hstack(experiment.inputs_at(problem.embryo, np.unique(solution.time))).T
    sources = np.column_stack([solution.values, inputs, np.ones(len(solution))])
    acting = parameters.T * experiment.mask(parameters).T
    weights = np.column_stack([acting, parameters.E, parameters.m, parameters.h])
    terms = sources[:, None, :] * weights
    extra = parameters.named_extra
    for push in experiment.perturbations:
        if push.kind == PUSH:
            size = extra[push.size] if isinstance(push.size, str) else push.size
            terms[list(map(push.acts_at, solution.time)), push.target, -1] += size
    return terms
