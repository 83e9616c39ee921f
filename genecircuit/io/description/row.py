"""The row of nuclei in the tables' own coordinate, and the nucleus that each record is of."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from genecircuit.arrays import Array, Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.io.tables import Records
from genecircuit.model import Embryo
from genecircuit.model.embryo import FIRST_LINEAGE, LAST_CYCLE, position_of


@dataclass(frozen=True)
class Row:
    embryo: Embryo
    kind: str | None  # how the observations give nuclei: by lineage, index or position
    origin: float  # the index or position of the first nucleus of cycle 14
    spacing: float  # between neighbours in cycle 14

    def coordinate(self, lineage: Array) -> Floats:
        """A nucleus's position in the table's units, or else in nuclei from the first."""
        offset = position_of(lineage) - position_of(np.array(self.embryo.first))
        return self.origin + self.spacing * offset if self.kind == "position" else offset

    def with_lineages(self, table: Records, *, last_cycle: bool = False) -> pd.DataFrame:
        """The table's rows with a lineage column. One that names no nucleus holds for all."""
        rows = table.rows
        times = np.full(len(rows), np.inf) if last_cycle else rows.time.to_numpy()
        cycles = cycles_at(self.embryo, times)
        if table.place is None:
            check_size("concentrations (times × nuclei × genes)", len(rows) * self.embryo.nuclei)
            rows = rows.assign(lineage=[list(self.embryo.lineages(cycle)) for cycle in cycles])
            return rows.explode("lineage").astype({"lineage": int})
        rows = rows.assign(lineage=self._lineages(table, cycles).astype(int))
        places = rows.groupby(["genotype", "time", "lineage"]).place.transform("nunique")
        table.refuse(
            places > 1,
            "{row.place:g} and its neighbour fall on one nucleus at time {row.time:g}; "
            "check the divisions",
        )
        return rows

    def _lineages(self, table: Records, cycles: Array) -> Floats:
        places = table.rows.place.to_numpy()
        if table.place == "lineage":  # these mean the same whatever the observations use
            check_places(table, "lineage")
            return places
        check_places(table, self.kind)
        first = self.embryo.first >> (LAST_CYCLE - cycles)
        last = (self.embryo.first + self.embryo.nuclei - 1) >> (LAST_CYCLE - cycles)
        by_index = table.place == "index"
        lineages = places - self.origin + first if by_index else self._nearest(table, cycles)
        table.refuse(
            (lineages < first) | (lineages > last),
            f"there is no nucleus at {table.place} {{row.place:g}} at time {{row.time:g}}",
        )
        return lineages

    def _nearest(self, table: Records, cycles: Array) -> Floats:
        offsets = (table.rows.place.to_numpy() - self.origin) / self.spacing
        exact = (offsets + self.embryo.first + 0.5) / 2.0 ** (LAST_CYCLE - cycles)
        lineages = np.floor(exact)
        off_centre = np.abs(exact - lineages - 0.5)
        table.refuse(
            (off_centre > 0.3) & (cycles == LAST_CYCLE),
            "position {row.place:g} lies between nuclei, "
            f"which are {self.spacing:g} apart from {self.origin:g}",
        )
        return lineages


def check_places(table: Records, kind: str | None) -> None:
    """The table must give nuclei in this way, and by numbers that nuclei can have."""
    theirs = f"by {kind}" if kind else "give none"
    require(
        table.place == kind,
        f"{table.source}: it gives nuclei by {table.place}, but the observations {theirs}",
    )
    places = table.rows.place
    if kind != "position":
        no_count = (places % 1 != 0) | (places.abs() > 1e9)
        table.refuse(no_count, "{row.place:g} is not the number of a nucleus")
    if kind == "lineage":
        outside = (places < 1) | (places >= 2 * FIRST_LINEAGE)
        table.refuse(outside, "lineage numbers run from 1 to 16383, not {row.place:g}")


def cycles_at(embryo: Embryo, times: Floats) -> Array:
    distinct, which = np.unique(times, return_inverse=True)
    return np.array([embryo.cycle_at(time) for time in distinct], int)[which]
