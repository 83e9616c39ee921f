"""A genotype and the data that belong to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.errors import require
from genecircuit.model.embryo import LAST_CYCLE, Embryo, cycle_of
from genecircuit.model.parameters import Parameters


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

    def blocks(self) -> Iterator[tuple[float, Array]]:
        """Each time in order, with the indices of its rows."""
        order = np.lexsort((self.lineage, self.time))
        times, starts = np.unique(self.time[order], return_index=True)
        return zip(times.tolist(), np.split(order, starts[1:]), strict=False)

    def maxima(self) -> Floats:
        """The largest value of each column; NaN where there is none."""
        return np.asarray(np.fmax.reduce(self.values, axis=0, initial=np.nan))

    def place(self, row: int) -> str:
        return self.places[row] if self.places else f"row {row + 1}"


@dataclass(frozen=True, eq=False)
class Genotype:
    """One kind of embryo. All genotypes of a problem share the parameters.

    `letters` has one letter a gene: W wild type, R no synthesis, T a product that regulates
    nothing, S both. The earliest block of `initial` is the initial state, and later blocks
    replace the state. `weights` has the shape of the observed values. Bicoid's times are unused.
    """

    name: str
    letters: str
    initial: Table
    observed: Table
    weights: Floats
    bicoid: Table
    external: Table

    @property
    def start(self) -> float:
        return float(self.initial.time.min())

    def mutations(self, genes: Sequence[str]) -> str:
        """What the letters mean."""
        words = {
            "R": "is not made",
            "T": "regulates nothing",
            "S": "is not made and regulates nothing",
        }
        said = [
            f"{gene} {words[letter]}"
            for gene, letter in zip(genes, self.letters, strict=True)
            if letter != "W"
        ]
        return f"Genotype {self.letters}: {'; '.join(said) or 'no gene is mutated'}."

    def mask(self, like: Parameters) -> Parameters:
        """0 for each parameter that the mutations remove, 1 for the others."""
        mask = like.with_flat(np.ones(like.flat().size))
        mask.R[[letter in "RS" for letter in self.letters]] = 0
        mask.T[:, [letter in "TS" for letter in self.letters]] = 0
        return mask

    def inputs(self, embryo: Embryo, cycle: int) -> tuple[Floats, Floats]:
        """Times, and the inputs there as [time, input, nucleus]; linear between, constant outside.

        Bicoid comes last, after the external inputs.
        """
        times, external = self._external_in_last_cycle(embryo)
        lineages = embryo.lineages(cycle)
        bicoid = np.zeros((len(times), 1, len(lineages)))
        rows = (self.bicoid.lineage >= lineages.start) & (self.bicoid.lineage < lineages.stop)
        bicoid[:, 0, self.bicoid.lineage[rows] - lineages.start] = self.bicoid.values[rows, 0]
        return times, np.concatenate([embryo.average_up(external, cycle), bicoid], axis=1)

    def inputs_at(self, embryo: Embryo, times: Sequence[float] | Floats) -> list[Floats]:
        """The inputs as [input, nucleus] at each of the times."""
        cycles = [embryo.cycle_at(time) for time in times]
        tables = {cycle: self.inputs(embryo, cycle) for cycle in set(cycles)}
        result = []
        for time, cycle in zip(times, cycles, strict=True):
            knots, values = tables[cycle]
            index, share = divmod(float(np.interp(time, knots, np.arange(len(knots)))), 1)
            after = values[min(int(index) + 1, len(knots) - 1)]
            result.append((1 - share) * values[int(index)] + share * after)
        return result

    def _external_in_last_cycle(self, embryo: Embryo) -> tuple[Floats, Floats]:
        table = self.external
        if not table.values.size:
            return np.zeros(1), np.zeros((1, table.values.shape[1], embryo.nuclei))
        times, block = np.unique(table.time, return_inverse=True)
        values = np.full((len(times), table.values.shape[1], embryo.nuclei), np.nan)
        brood = 2 ** (LAST_CYCLE - cycle_of(table.lineage))
        first = table.lineage * brood - embryo.first
        spans = np.clip([first, first + brood], 0, embryo.nuclei).T
        for index, (low, high), row in zip(block, spans, table.values, strict=True):
            values[index, :, low:high] = row[:, None]
        values[0] = np.nan_to_num(values[0])
        for column, nucleus in np.argwhere(np.isnan(values).any(axis=0)):
            series = values[:, column, nucleus]
            known = ~np.isnan(series)
            series[:] = np.interp(times, times[known], series[known])
        return times, values
