"""The terms of u: how hard each regulator pushes each gene, where and when."""

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Genotype, Parameters, Problem, Table


def regulatory_terms(
    problem: Problem, parameters: Parameters, genotype: Genotype, solution: Table
) -> Floats:
    """[row of the solution, gene, source]; the sources are genes, inputs, Bicoid and then h."""
    inputs = np.hstack(genotype.inputs_at(problem.embryo, np.unique(solution.time))).T
    sources = np.column_stack([solution.values, inputs, np.ones(len(solution))])
    acting = parameters.T * genotype.mask(parameters).T
    weights = np.column_stack([acting, parameters.E, parameters.m, parameters.h])
    return sources[:, None, :] * weights
