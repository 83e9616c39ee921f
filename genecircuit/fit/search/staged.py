"""A search in stages, for a circuit in which some genes regulate nothing.

Those targets cannot change the others' solution. So the regulators are fitted first, to their own
data, and then the targets on that solution. Each search is smaller than the whole. A last descent
frees everything, since the targets' data also say where their regulators' boundaries lie.
"""

from dataclasses import replace

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.fit.optimiser import LocalOptimiser
from genecircuit.fit.search.restart import RandomRestart
from genecircuit.model import Problem, Space
from genecircuit.model.space import blank_circuit
from genecircuit.solver import Ladder
from genecircuit.system.child import Stop

_FEWEST_PARAMETERS = 30  # below which the whole search is as quick as setting up its stages


def separable_targets(problem: Problem, space: Space) -> Array:
    """Return the genes that regulate nothing, or none if stages would not help."""
    if problem.formulas:  # their links are not in T
        return np.zeros(0, np.int64)
    slots = problem.values.with_flat(space.slot).T
    fixed = problem.values.with_flat(space.fixed).T
    is_link = ((slots >= 0) | (fixed != 0)) & ~np.eye(len(problem.genes), dtype=bool)
    is_target = ~is_link.any(axis=0)
    has_data = np.any([(e.weights > 0).any(axis=0) for e in problem.experiments], axis=0)
    fitted = is_target[space.genes[has_data[space.genes]]]
    has_both = fitted.any() and not fitted.all()
    return np.flatnonzero(is_target & has_both & (space.size >= _FEWEST_PARAMETERS))


class StagedSearch:
    """Runs such searches with the solvers of one thread."""

    def __init__(self, whole: RandomRestart, targets: Array) -> None:
        self._whole = whole
        self._problem = problem = whole.optimiser.ladder.problem
        self._space = space = whole.optimiser.space
        self._is_of_target = np.isin(space.gene, targets)
        is_regulator = ~np.isin(np.arange(len(problem.genes)), targets)
        experiments = (replace(e, weights=e.weights * is_regulator) for e in problem.experiments)
        self._blank = space.vector(blank_circuit(problem))
        without_targets = replace(problem, experiments=tuple(experiments))
        self._regulators = self._search_of(without_targets, ~self._is_of_target, self._blank)

    def explore(self, key: tuple[int, int], patience_per_gene: int, stop: Stop) -> Floats:
        """Return the best point of one search, as `RandomRestart.explore` does."""
        x = self._blank.copy()
        patience = patience_per_gene * len(self._regulators.optimiser.space.genes)
        x[~self._is_of_target] = self._regulators.explore(key, patience, stop)
        targets = self._search_of(self._problem, self._is_of_target, x)
        x[self._is_of_target] = targets.explore(key, patience_per_gene, stop)
        return self._whole.explore(key, 0, stop, x)

    def _search_of(self, problem: Problem, is_free: Array, x: Floats) -> RandomRestart:
        """Return a search for some entries of x, with the others held."""
        free = problem.free.with_flat(np.isin(self._space.slot, np.flatnonzero(is_free)))
        part = replace(problem, values=self._space.parameters(x), free=free)
        return RandomRestart(LocalOptimiser(Ladder(part, Space(part))))
