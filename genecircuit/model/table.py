"""Values by nucleus and time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import require
from genecircuit.model.embryo import Embryo, position_of


class Block(NamedTuple):
    """The rows of a table that have one time, in the order of their nuclei."""

    time: float
    rows: Array


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of `lineage, time, values…`, with NaN for a missing value."""

    lineage: Array
    time: Floats
    values: Floats
    places: Sequence[str] = field(default=(), repr=False)  # each row's origin, for messages

    def __post_init__(self) -> None:
        object.__setattr__(self, "lineage", np.array(self.lineage, np.int64))
        object.__setattr__(self, "time", np.array(self.time, float))
        object.__setattr__(self, "values", np.array(self.values, float))
        require(
            self.values.ndim == 2 and self.lineage.shape == self.time.shape == (len(self.values),),
            "a table needs one lineage and one time for each row of values",
        )

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def times(self) -> Floats:
        """The distinct ones, rising."""
        return np.unique(self.time)

    @classmethod
    def empty(cls, columns: int) -> "Table":
        return cls(np.empty(0), np.empty(0), np.empty((0, columns)))

    @classmethod
    def grid(cls, embryo: Embryo, times: Sequence[float] | Floats, columns: int) -> "Table":
        """Zeros for every nucleus that exists at each of the times."""
        rows = [embryo.lineages(embryo.cycle_at(time)) for time in times]
        lineage = np.concatenate(rows)
        time = np.repeat(times, [len(row) for row in rows])
        return cls(lineage, time, np.zeros((len(lineage), columns)))

    def with_values(self, values: Floats) -> "Table":
        return Table(self.lineage, self.time, values)

    def take(self, rows: Array) -> "Table":
        return Table(self.lineage[rows], self.time[rows], self.values[rows])

    def along_the_row(self, rows: Array, lineages: Array) -> Floats:
        """Some rows, interpolated at these nuclei. A column without any value is NaN."""
        rows = rows[np.argsort(position_of(self.lineage[rows]))]
        known, wanted = position_of(self.lineage[rows]), position_of(lineages)
        result = np.full((len(lineages), self.values.shape[1]), np.nan)
        for column, values in enumerate(self.values[rows].T):
            if (present := np.isfinite(values)).any():
                result[:, column] = np.interp(wanted, known[present], values[present])
        return result

    def blocks(self) -> Iterator[Block]:
        """In the order of time."""
        order = np.lexsort((self.lineage, self.time))
        times = self.time[order].tolist()
        edges = [
            0,
            *(np.flatnonzero(self.time[order[1:]] != self.time[order[:-1]]) + 1).tolist(),
            len(times),
        ]
        return (Block(times[low], order[low:high]) for low, high in pairwise(edges) if low < high)

    def by_cell(self, embryo: Embryo) -> Floats:
        """As [time, nucleus, column]. Each shows its ancestor, or NaN if that has no row."""
        blocks = []
        for time, rows in self.blocks():
            cycle = embryo.cycle_at(time)
            lineages = embryo.lineages(cycle)
            block = np.full((len(lineages), self.values.shape[1]), np.nan)
            block[self.lineage[rows] - lineages.start] = self.values[rows]
            blocks.append(block[embryo.ancestors(cycle)])
        return np.reshape(blocks, (len(blocks), embryo.nuclei, self.values.shape[1]))

    def ancestor_rows(self, embryo: Embryo) -> Array:
        """Of a grid, as [time, nucleus of the last cycle]: the row of that nucleus's ancestor."""
        return np.array([at[embryo.ancestors(embryo.cycle_at(t))] for t, at in self.blocks()])

    def maxima(self) -> Floats:
        """The largest value of each column; NaN where there is none."""
        return np.asarray(np.fmax.reduce(self.values, axis=0, initial=np.nan))

    def place(self, row: int) -> str:
        return self.places[row] if self.places else f"row {row + 1}"
