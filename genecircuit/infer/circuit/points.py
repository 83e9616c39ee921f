"""A gene's observations, with neighbours averaged until a full covariance is cheap."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import count

import numpy as np
import scipy

from genecircuit.arrays import Array, Floats, Integers
from genecircuit.model import Experiment, Problem, Table, Tissue, geometry

_MOST = 260  # points of a tissue; a culture has been thinned already
# Pooling stops short of that before it leaves fewer places or times than these.
_FEWEST_PLACES = 8
_FEWEST_TIMES = 6
_USUAL_PATCHES = 32  # of a sheet or a volume, for whose sake times are pooled


def observed_genes(problem: Problem) -> Array:
    """Say for each gene whether it has any informative observation."""
    return np.asarray(np.vstack([_is_informative(problem, e) for e in problem.experiments]).any(0))


def points_of(problem: Problem, gene: int = 0) -> "PooledPoints":
    return _Stretches(problem, gene) if problem.tissue.is_row else _Patches(problem, gene)


class PooledPoints(ABC):
    """A block is the points of one time in one experiment. Places are [point, axis].

    `raw` values are one for each observation. The model is solved in every cell, and then averaged
    as the data are, so pooling loses detail but brings no error.
    """

    def __init__(self, problem: Problem, gene: int) -> None:
        self._problem = problem
        self._tables = [_seen(experiment, gene) for experiment in problem.experiments]
        rows = [_rows(problem, number, gene) for number in range(len(problem.experiments))]
        experiment, order, time, weight, is_used = np.hstack(rows)
        used = np.flatnonzero(is_used)
        self._keys, pool = self._pooling(experiment[used], order[used], used)

        self.size = len(self._keys)
        precision = np.bincount(pool, weight[used] ** 2)
        shares = weight[used] ** 2 / precision[pool]
        self.averaging = scipy.sparse.csr_array(
            (shares, (pool, used)), shape=(self.size, len(time))
        )
        self._order = used[np.argsort(pool)] if self.size == len(used) else None
        self.experiment = self._keys[:, 0].astype(int)
        # Within an experiment, a block's number rises with time.
        self.block = np.unique(self._keys[:, :2], axis=0, return_inverse=True)[1]
        self.time = self.pooled(time)
        self.place = self.pooled(self._raw_places().T).T
        self.members = np.bincount(pool)
        self.variance = 1 / precision / np.mean(1 / precision)  # as the weights have it

    def pooled(self, raw: Floats) -> Floats:
        """Average raw values, which lie along the last axis, into points."""
        if self._order is not None:
            return raw[..., self._order]
        return np.asarray(self.averaging @ raw.T).T

    def spread(self, values: Floats) -> Floats:
        """Give each observation its point's value, or 0 if it is in none."""
        return np.asarray(self.averaging.sign().T @ values)

    def blocks(self) -> list[Array]:
        """Return the points of each block."""
        return [np.flatnonzero(self.block == block) for block in range(self.block.max() + 1)]

    @abstractmethod
    def overlap(self) -> Floats:
        """Return for each two points how far they are of the same cells or their descendants."""

    @abstractmethod
    def slopes(self, values: Floats, raw: Floats) -> Floats:
        """Return the gradient in space, as [axis, point], of a pattern given pooled and raw."""

    @abstractmethod
    def bends(self, values: Floats, raw: Floats) -> Floats:
        """Return half the second derivative in space of a pattern given pooled and raw."""

    @abstractmethod
    def at_start(self, states: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Return each point's value and slopes in its experiment's first state (by column)."""

    @abstractmethod
    def cells_for(self, block: Array, time: float) -> tuple[int, Array | slice]:
        """Return a cycle, and those of its cells that stand for a block at about that time."""

    @abstractmethod
    def _pooling(self, experiment: Floats, order: Floats, used: Integers) -> tuple[Array, Array]:
        """Return each point's experiment, time class and place, and each observation's point."""

    def _raw_places(self) -> Floats:
        return self._by_time(lambda tissue, cells, time, _: tissue.places(cells, time).T).T

    def _by_time(self, work: Callable[[Tissue, Integers, float, Integers], Floats]) -> Floats:
        """Return […, observation] from a function of each time's cells and their raw numbers."""
        numbers, results = [], []
        first = 0
        for experiment, table in zip(self._problem.experiments, self._tables, strict=True):
            tissue = self._problem.tissue_of(experiment)
            for time, rows in table.blocks():
                numbers.append(first + rows)
                results.append(work(tissue, table.lineage[rows], time, first + rows))
            first += len(table)
        return np.concatenate(results, axis=-1)[..., np.argsort(np.concatenate(numbers))]


class _Stretches(PooledPoints):
    """The points of a row, which are stretches of neighbouring nuclei."""

    def overlap(self) -> Floats:
        return np.maximum(1 - np.abs(self.place - self.place.T) / self._width, 0)

    def slopes(self, values: Floats, raw: Floats) -> Floats:
        slopes = np.zeros((1, self.size))
        for block in (block for block in self.blocks() if len(block) > 1):
            slopes[0, block] = np.gradient(values[block], self.place[block, 0])
        return slopes

    def bends(self, values: Floats, raw: Floats) -> Floats:
        bends = np.zeros(self.size)
        for block in (block for block in self.blocks() if len(block) > 2):
            x = self.place[block, 0]
            bends[block[1:-1]] = np.diff(np.diff(values[block]) / np.diff(x)) / (x[2:] - x[:-2])
        return bends

    def at_start(self, states: Sequence[Floats]) -> tuple[Floats, Floats]:
        rows = np.array(states)
        at = self.experiment, self._nearest
        slopes = np.gradient(rows, axis=1) if rows.shape[1] > 1 else 0 * rows
        return rows[at], slopes[at][None]

    def cells_for(self, block: Array, time: float) -> tuple[int, Array | slice]:
        return self._problem.tissue.cycles[-1], self._nearest[block]

    @property
    def _nearest(self) -> Integers:
        return self.place[:, 0].round().astype(int)

    def _raw_places(self) -> Floats:
        row = self._problem.tissue
        cells = np.concatenate([table.lineage for table in self._tables])
        return np.clip(row.places(cells, 0), 0, row.nuclei - 1)

    def _pooling(self, experiment: Floats, order: Floats, used: Integers) -> tuple[Array, Array]:
        nuclei = self._problem.tissue.nuclei
        place = self._raw_places()[used, 0]
        widest = max(nuclei // _FEWEST_PLACES, 1)
        longest = max(int(order.max()) // _FEWEST_TIMES, 1)
        for together in count(1):
            self._width = min(together, widest)
            length = math.ceil(together / self._width)
            digits = np.column_stack([experiment, (order - 1) // length, place // self._width])
            keys, pool = np.unique(digits, axis=0, return_inverse=True)
            if len(keys) <= _MOST or length > longest or nuclei == 1:
                break
        return keys, pool


class _Patches(PooledPoints):
    """The points of any other tissue. A patch keeps its cells throughout, wherever they go."""

    def overlap(self) -> Floats:
        return np.asarray(self._keys[:, [2]] == self._keys[:, 2], float)

    def slopes(self, values: Floats, raw: Floats) -> Floats:
        def slope(tissue: Tissue, cells: Integers, time: float, numbers: Integers) -> Floats:
            return tissue.gradient(cells, raw[numbers], time)

        return self.pooled(self._by_time(slope))

    def bends(self, values: Floats, raw: Floats) -> Floats:
        def bend(tissue: Tissue, cells: Integers, time: float, numbers: Integers) -> Floats:
            cycle = tissue.cycle_at(time)
            everywhere = tissue.interpolated(cells, raw[numbers], tissue.cells(cycle), time)
            return tissue.adjacent(cycle).spread(everywhere)[tissue.index(cells, cycle)] / 2

        return self.pooled(self._by_time(bend))

    def at_start(self, states: Sequence[Floats]) -> tuple[Floats, Floats]:
        parts = []
        experiments = self._problem.experiments
        for experiment, table, state in zip(experiments, self._tables, states, strict=True):
            tissue = self._problem.tissue_of(experiment)
            cells = tissue.cells_at(experiment.start)
            ancestors = tissue.ancestors(tissue.cycle_at(experiment.start))
            gradient = tissue.gradient(cells, state[cells - 1], experiment.start)
            slopes = gradient[:, ancestors] * (ancestors >= 0)
            parts.append(np.vstack([state, slopes])[:, table.lineage - 1])
        pooled = self.pooled(np.hstack(parts))
        return pooled[0], pooled[1:]

    def cells_for(self, block: Array, time: float) -> tuple[int, Array | slice]:
        tissue = self._problem.tissue_of(self._problem.experiments[self.experiment[block[0]]])
        return tissue.cycle_at(time), slice(None)

    def _pooling(self, experiment: Floats, order: Floats, used: Integers) -> tuple[Array, Array]:
        problem = self._problem
        longest = max(int(order.max()) // _FEWEST_TIMES, 1)
        # As complex numbers, the pairs of experiment and time are quick to sort.
        times = np.unique(experiment + 1j * order)
        for length in range(1, longest + 1):
            blocks = len(np.unique(times.real + 1j * ((times.imag - 1) // length)))
            if blocks * min(_USUAL_PATCHES, problem.tissue.nuclei) <= _MOST:
                break
        patches = max(_MOST // blocks, _FEWEST_PLACES)
        pairs = zip(map(problem.tissue_of, problem.experiments), self._tables, strict=True)
        patch = np.concatenate(
            [_patches(tissue, patches)[table.lineage - 1] for tissue, table in pairs]
        )
        digits = np.array([experiment, (order - 1) // length + 1, patch[used]], int)
        sizes = digits.max(axis=1) + 1
        codes, pool = np.unique(np.ravel_multi_index(tuple(digits), sizes), return_inverse=True)
        return np.transpose(np.unravel_index(codes, sizes)), pool


@lru_cache(maxsize=4)
def _patches(tissue: Tissue, count: int) -> Integers:
    return geometry.patches(tissue.origins(), count)


def _is_informative(problem: Problem, experiment: Experiment) -> Array:
    """Say which observations tell of the circuit, as the initial state does not."""
    is_later = experiment.is_predicted(problem.tissue_of(experiment))[:, None]
    return np.asarray(np.isfinite(experiment.observed.values) & (experiment.weights > 0) & is_later)


def _seen(experiment: Experiment, gene: int) -> Table:
    return experiment.observed.take(np.isfinite(experiment.observed.values[:, gene]))


def _rows(problem: Problem, number: int, gene: int) -> Floats:
    """Return [field, observation]: experiment, rank in time, time, weight, and if it is used."""
    experiment = problem.experiments[number]
    observed = experiment.observed
    times = np.unique([experiment.start, *observed.times])
    columns = [
        np.full(len(observed), number),
        np.searchsorted(times, observed.time),
        observed.time,
        experiment.weights[:, gene],
        _is_informative(problem, experiment)[:, gene],
    ]
    return np.array(columns)[:, np.isfinite(observed.values[:, gene])]
