"""Data-driven starts: fit the right-hand side to the observed slopes, with no ODE solve.

With the observed concentrations put into the right-hand side the genes decouple, so one gene's
parameters can be redrawn while the others stay. Random starts, ridges and resampled weights make
each draw different.
"""

from dataclasses import dataclass

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.fit.descent import Descent, Region
from genecircuit.fit.samples import Samples, slope_samples
from genecircuit.model import Problem, Space


class Slopes:
    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        self._samples = slope_samples(problem)
        index = problem.values.with_flat(np.arange(len(space.slot)))
        # Each gene's entries among the flat parameters: R, D, λ, then the weights of u.
        entries = [index.R, index.D, index.lam, index.T, index.E, index.m, index.h]
        self._entries = np.column_stack(entries).astype(int)

    def redraw(self, x: Floats, genes: Array, rng: np.random.Generator) -> Floats:
        """x with new parameters for some genes. A gene without data gets random ones."""
        space, samples = self.space, self._samples
        x, fresh = x.copy(), space.draw(rng, 1)[0]
        for gene in genes:
            slots = space.slot[self._entries[gene]]
            mine = slots[slots >= 0]
            x[mine] = fresh[mine]
            x[(space.kinds == "push") & (space.gene == gene)] = 0  # they suited the old weights
            if mine.size and samples and (samples.weight[:, gene] > 0).any():
                row = self._row(samples, gene, x, rng)
                no_penalty = np.zeros(mine.size)
                region = Region(space.low[mine], space.high[mine], space.unit[mine], no_penalty)
                x[mine] = Descent(row, region, x[mine], damping=1.0).run(12, 1e-3).x
        # Weights deep in the penalty would cost more than any misfit, so shrink them to its edge.
        least = space.exponent(x * (space.reach == 0))
        if (excess := space.exponent(x) - least) > 1:
            x[space.reach > 0] *= np.sqrt(min(1, max(4 - least, 1) / excess))
        return x

    def _row(self, samples: Samples, gene: int, x: Floats, rng: np.random.Generator) -> "_Row":
        """With weights and a ridge drawn at random."""
        space, entries = self.space, self._entries[gene]
        slots = space.slot[entries]
        free = slots >= 0
        used = samples.weight[:, gene] > 0
        slope = samples.slope[used, gene]
        weights = samples.weight[used, gene] ** rng.uniform(0.3, 1)
        weights *= np.sqrt(rng.exponential(size=used.sum()))
        weights /= np.linalg.norm(weights * slope) or 1
        rates = [samples.on[used, gene], samples.spread[used, gene], -samples.level[used, gene]]
        is_weight = np.flatnonzero(free) >= 3
        return _Row(
            row=space.flat(x)[entries],
            free=free,
            regulators=samples.regulators[used].T,
            rates=np.array(rates) * weights,
            target=weights * slope,
            ridge=10 ** rng.uniform(-3.5, -1.5) * is_weight / space.unit[slots[free]],
            tanh=self.problem.sigmoid == "tanh",
        )


@dataclass
class _Row:
    """The residuals of one gene's slopes, followed by a light ridge on its weights."""

    row: Floats  # the gene's parameters
    free: Array  # which of them x holds
    regulators: Floats  # [source, sample]
    rates: Floats  # what R·g, D and λ multiply, weighted
    target: Floats  # the slopes, weighted
    ridge: Floats
    tanh: bool

    def _regulation(self, x: Floats) -> tuple[Floats, Floats]:
        """g(u) and its derivative."""
        self.row[self.free] = x
        u = self.row[3:] @ self.regulators
        if self.tanh:
            g = np.tanh(u)
            return (g + 1) / 2, (1 - g * g) / 2
        inverse = 1 / np.sqrt(u * u + 1)
        return (u * inverse + 1) / 2, inverse * inverse * inverse / 2

    def __call__(self, x: Floats) -> Floats:
        g, _ = self._regulation(x)
        slope = self.row[0] * self.rates[0] * g + self.row[1:3] @ self.rates[1:]
        return np.concatenate([slope - self.target, self.ridge * x])

    def jacobian(self, x: Floats) -> Floats:
        g, dg = self._regulation(x)
        by_weights = self.regulators * (self.row[0] * self.rates[0] * dg)
        rows = np.vstack([self.rates[0] * g, self.rates[1:], by_weights])
        return np.hstack([rows[self.free], np.diag(self.ridge)])
