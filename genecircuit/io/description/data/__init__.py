"""A genotype's data, from its records. Each kind of data has a module."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from genecircuit.errors import located, require
from genecircuit.io.description import keys
from genecircuit.io.description.data.bicoid import bicoid_table
from genecircuit.io.description.data.external import external_table
from genecircuit.io.description.data.initial import initial_table
from genecircuit.io.description.data.observed import observed_points
from genecircuit.io.description.data.weights import weights_of
from genecircuit.io.description.genotypes import letters_of
from genecircuit.io.description.row import Row
from genecircuit.io.description.sources import Sources
from genecircuit.model import Experiment, Table


@dataclass(frozen=True)
class Tabulator:
    sources: Sources
    row: Row
    genes: Sequence[str]
    inputs: Sequence[str]
    notes: list[str]

    def genotype(self, name: str, section: Mapping[str, Any]) -> Experiment:
        given = {key: self.sources.of(name, key) for key in keys.TABLES}
        observed, weights = self._observed_and_weights(given)
        require(len(observed) or given["initial"], f"genotype {name} has no observations")
        with located(f"[genotypes.{name}]"):
            letters = letters_of(section, self.genes)
        initial = initial_table(
            given["initial"], observed, row=self.row, genes=self.genes, notes=self.notes
        )
        if not (observed.time > initial.time.min()).any():
            self.notes.append(
                f"Genotype {name} has no observation after its initial state, "
                "so it constrains nothing."
            )
        return Experiment(
            name=name,
            letters=letters,
            initial=initial,
            observed=observed,
            weights=weights.values,
            bicoid=bicoid_table(given["bicoid"], self.row, self.notes),
            external=external_table(given["external"], self.row, self.inputs, self.notes),
        )

    def _observed_and_weights(self, given: Mapping[str, Any]) -> tuple[Table, Table]:
        if given["observations"] is None:
            return Table.empty(len(self.genes)), Table.empty(len(self.genes))
        points = observed_points(given["observations"], self.row, self.notes)
        weights = weights_of(
            points, sd=given["sd"], weights=given["weights"], row=self.row, notes=self.notes
        )
        return points.table(self.genes), points.table(self.genes, weights)


def note_uneven_data(genotypes: Sequence[Experiment], notes: list[str]) -> None:
    """A table that only some genotypes have may have been forgotten for the others."""
    lacking = {
        "Bicoid": [genotype.name for genotype in genotypes if not len(genotype.bicoid)],
        "weights": [genotype.name for genotype in genotypes if _is_unweighted(genotype)],
    }
    for what, names in lacking.items():
        if 0 < len(names) < len(genotypes):
            notes.append(f"Unlike the other genotypes, these have no {what}: {', '.join(names)}.")


def _is_unweighted(genotype: Experiment) -> bool:
    return bool((genotype.weights[np.isfinite(genotype.observed.values)] == 1).all())
