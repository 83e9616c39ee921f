"""Data-driven starts: fit the right-hand side to the observed slopes, with no ODE solve.

With the observed concentrations put into the right-hand side the genes decouple, so one gene's
parameters can be redrawn while the others stay. Random starts, ridges and resampled weights make
each draw different.
"""

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.fit.descent import Descent, Region
from genecircuit.model import Genotype, Problem, Space


class Slopes:
    """One sample for each nucleus and each interval between two times with data."""

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        samples = [sample for g in problem.genotypes for sample in _samples(problem, g)]
        self._columns = [np.concatenate(column) for column in zip(*samples, strict=True)]
        index = problem.values.with_flat(np.arange(len(space.slot)))
        # Each gene's entries among the flat parameters: R, D, λ, then the weights of u.
        self._entries = np.column_stack(
            [index.R, index.D, index.lam, index.T, index.E, index.m, index.h]
        ).astype(int)

    def redraw(self, x: Floats, genes: Array, rng: np.random.Generator) -> Floats:
        """x with new parameters for some genes. A gene without data gets random ones."""
        space, x, fresh = self.space, x.copy(), self.space.draw(rng, 1)[0]
        for gene in genes:
            slots = space.slot[self._entries[gene]]
            mine = slots[slots >= 0]
            x[mine] = fresh[mine]
            if not mine.size or not self._columns:
                continue
            regulators, on, spread, level, slope, weight = self._columns
            used = weight[:, gene] > 0
            if not used.any():
                continue
            weights = weight[used, gene] ** rng.uniform(0.3, 1) * np.sqrt(
                rng.exponential(size=used.sum())
            )
            weights /= np.linalg.norm(weights * slope[used, gene]) or 1
            rates = np.array([on[used, gene], spread[used, gene], -level[used, gene]]) * weights
            weighs = np.arange(len(slots))[slots >= 0] >= 3
            ridge = 10 ** rng.uniform(-3.5, -1.5) * weighs / space.unit[mine]
            model = _Row(
                space.flat(x)[self._entries[gene]], slots >= 0, regulators[used].T, rates,
                weights * slope[used, gene], ridge, self.problem.sigmoid,
            )  # fmt: skip
            region = Region(
                space.low[mine], space.high[mine], space.unit[mine], np.zeros(mine.size)
            )
            x[mine] = Descent(model, region, x[mine], 1.0).run(12, 1e-3).x
        # Weights deep in the penalty would cost more than any misfit, so shrink them to its edge.
        least = space.exponent(x * (space.reach == 0))
        if (excess := space.exponent(x) - least) > 1:
            x[space.reach > 0] *= np.sqrt(min(1, max(4 - least, 1) / excess))
        return x


class _Row:
    """The residuals of one gene's slopes, followed by a light ridge on its weights."""

    def __init__(
        self,
        row: Floats,
        free: Array,
        regulators: Floats,
        rates: Floats,
        target: Floats,
        ridge: Floats,
        sigmoid: str,
    ) -> None:
        self.row, self.free, self.regulators, self.rates = row, free, regulators, rates
        self.target, self.ridge, self.tanh = target, ridge, sigmoid == "tanh"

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
        rows = np.vstack(
            [
                self.rates[0] * g,
                self.rates[1:],
                self.regulators * (self.row[0] * self.rates[0] * dg),
            ]
        )
        return np.hstack([rows[self.free], np.diag(self.ridge)])


def _samples(problem: Problem, genotype: Genotype) -> list[tuple[Floats, ...]]:
    """For each interval: regulators, share of time with synthesis, Laplacian, level, slope, weight."""
    embryo = problem.embryo
    times, values, weights = _filled(problem, genotype)
    middles = (times[1:] + times[:-1]) / 2
    acts = np.array([letter not in "TS" for letter in genotype.letters])
    made = np.array([letter not in "RS" for letter in genotype.letters])
    samples: list[tuple[Floats, ...]] = []
    for k, inputs in enumerate(genotype.inputs_at(embryo, middles)):
        start, end, cycle = times[k], times[k + 1], embryo.cycle_at(middles[k])
        before, after, weight = (
            embryo.average_up(a, cycle).T for a in (values[k], values[k + 1], weights[k + 1])
        )
        level = (before + after) / 2
        off = sum(
            max(0, min(end, stop) - max(start, stop - length)) for stop, length in embryo.mitoses
        )
        spread = np.diff(np.pad(level, [(1, 1), (0, 0)], "edge"), 2, axis=0)
        # Across a long gap the mean of its two ends says little about what went on.
        trust = min(1, (1.5 * np.median(np.diff(times)) / (end - start)) ** 2)
        reset = np.any((start < genotype.initial.time) & (genotype.initial.time <= end))
        samples.append((
            np.column_stack([level * acts, inputs.T, np.ones(len(level))]),
            np.ones_like(level) * made * (1 - off / (end - start)),
            spread * problem.diffusion_factor(middles[k]),
            level,
            (after - before) / (end - start),
            weight * trust * (not reset),
        ))  # fmt: skip
    return samples


def _filled(problem: Problem, genotype: Genotype) -> tuple[Floats, Floats, Floats]:
    """The data as [time, gene, cycle-14 nucleus], gaps filled in by interpolation with no weight."""
    embryo, genes = problem.embryo, len(problem.genes)
    times = np.unique(np.append(genotype.observed.time, genotype.start))
    values = np.full((len(times), genes, embryo.nuclei), np.nan)
    weights = np.zeros_like(values)
    sources = [(genotype.observed, genotype.weights, block) for block in genotype.observed.blocks()]
    sources.append((genotype.initial, 0 * genotype.initial.values, next(genotype.initial.blocks())))
    for table, weight, (time, rows) in sources:
        cycle = embryo.cycle_at(time)
        block = np.full((2, len(embryo.lineages(cycle)), genes), np.nan)
        block[:, table.lineage[rows] - embryo.lineages(cycle).start] = (
            table.values[rows],
            weight[rows],
        )
        k = np.searchsorted(times, time)
        values[k], weights[k] = block[:, embryo.ancestors(cycle)].transpose(0, 2, 1)
    weights = np.where(np.isnan(values), 0, weights)
    # Along the row where it is long enough to be smooth, then along time.
    for axis, grid in ((2, np.arange(embryo.nuclei)), (0, times)):
        lines = np.moveaxis(values, axis, -1)
        for index in map(tuple, np.argwhere(np.isnan(lines).any(axis=-1))):
            known = ~np.isnan(lines[index])
            if known.sum() >= (8 if axis else 1):
                lines[index] = np.interp(grid, grid[known], lines[index][known])
    return times, values, weights
