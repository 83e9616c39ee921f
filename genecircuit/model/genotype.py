"""A genotype and the data that belong to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model.embryo import LAST_CYCLE, Embryo, cycle_of
from genecircuit.model.parameters import Parameters
from genecircuit.model.table import Table

_MUTATIONS = {
    "R": "is not made",
    "T": "regulates nothing",
    "S": "is not made and regulates nothing",
}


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
        letters = zip(genes, self.letters, strict=True)
        said = [f"{gene} {_MUTATIONS[letter]}" for gene, letter in letters if letter != "W"]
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
