"""Further experiments on the network that a planted problem keeps."""

from dataclasses import replace

import numpy as np

import genecircuit as gc
from genecircuit.model.genotypes import find_genotype
from genecircuit.synth.stored import stored_truth


def true_course(problem: gc.Problem, genotype: str | None = None) -> np.ndarray:
    """Return what the network really does, as [time, nucleus, gene]."""
    experiment = find_genotype(problem, genotype)
    wanted = {experiment: experiment.observed.times}
    (course,) = stored_truth(problem).process.courses(wanted, None)
    return course.by_cell(problem.tissue)


def with_experiment(problem: gc.Problem, genotype: str, seed: int) -> gc.Problem:
    """Return the problem with its own data, and one more experiment that is measured alike."""
    more = gc.synthesize(source=problem, genotypes=[genotype], noise="data", seed=seed)
    return replace(problem, experiments=(*problem.experiments, more.experiments[-1]))


def grown_again(problem: gc.Problem, seed: int, **changes) -> gc.Problem:
    """Return other embryos of the network, after changing some of its arrays."""
    arrays = {**problem.provenance.arrays, **{k: np.atleast_1d(v) for k, v in changes.items()}}
    changed = replace(problem, provenance=problem.provenance._replace(arrays=arrays))
    return replace(gc.synthesize(source=changed, noise="data", seed=seed), truth=None)
