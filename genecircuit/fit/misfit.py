"""How a circuit misses the data: in patches, or point by point."""

import numpy as np

from genecircuit.arrays import Floats, Integers
from genecircuit.model import Problem
from genecircuit.model.embryo import position_of

_MOST_CORRELATED = 0.97


class Misfit:
    """Where each observed value lies, in the order of the residuals."""

    def __init__(self, problem: Problem) -> None:
        columns = []
        for number, experiment in enumerate(problem.experiments):
            observed = experiment.observed
            row, gene = np.nonzero(np.isfinite(observed.values))
            moment = np.unique(observed.time, return_inverse=True)[1][row]
            columns.append([np.full(len(row), number), gene, moment, observed.lineage[row]])
        self.experiment, self.gene, self.moment, self.lineage = np.hstack(columns)
        self.place = position_of(self.lineage) - position_of(np.array(problem.embryo.first))
        self.in_space = _pairs(self.lineage, self.moment, self.gene, self.experiment)
        self.in_time = _pairs(self.moment, self.lineage, self.gene, self.experiment)

    def reach(self, residuals: Floats) -> tuple[float, float]:
        """Over how many nuclei, and how many times, an error is shared."""
        return _reach(residuals[self.in_space]), _reach(residuals[self.in_time])

    def effective_variance(self, residuals: Floats) -> float:
        """That which independent errors would need, to say as little as these."""
        return float(np.prod(self.reach(residuals)) * np.mean(residuals**2))

    def patches(self, nuclei: float, times: float, rng: np.random.Generator) -> Integers:
        """A number for each value, by patches of this size that lie at random."""
        across, along = self.place / nuclei + rng.random(), self.moment / times + rng.random()
        keys = np.column_stack([self.experiment, self.gene, across, along]).astype(int)
        return np.ravel_multi_index(tuple((keys - keys.min(axis=0)).T), np.ptp(keys, axis=0) + 1)


def _pairs(along: Integers, *others: Integers) -> Integers:
    """As [2, pair]: the values that are one step apart, and alike otherwise."""
    order = np.lexsort((along, *others))
    is_next = (np.diff(along[order]) == 1) & ~np.diff(np.array(others)[:, order]).any(axis=0)
    return np.array([order[:-1][is_next], order[1:][is_next]])


def _reach(pairs: Floats) -> float:
    """So many values of a series with this correlation say as much as one independent value."""
    first, second = pairs
    correlation = first @ second / (np.sqrt((first @ first) * (second @ second)) or 1)
    correlation = np.clip(correlation, 0, _MOST_CORRELATED)
    return float((1 + correlation) / (1 - correlation))
