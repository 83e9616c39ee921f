"""Work out the row of nuclei, and the lineage number of each row of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.ceilings import check_size
from genecircuit.errors import located, require
from genecircuit.io.description import keys
from genecircuit.io.tables import Records
from genecircuit.model import Embryo, Mitosis
from genecircuit.model.embryo import FIRST_LINEAGE, LAST_CYCLE, cycle_of, position_of


class Row:
    """`tables` are the observations and initial states, which say where the nuclei are."""

    def __init__(
        self, section: Mapping[str, Any], tables: Sequence[Records], notes: list[str]
    ) -> None:
        with located("[embryo]"):
            self._given = keys.checked(section, keys.EMBRYO)
        placed = [table for table in tables if table.place]
        self.kind = placed[0].place if placed else None
        for table in placed:
            self._check_places(table)
        places = np.concatenate([[], *(table.rows.place for table in placed)])
        times = np.concatenate([[], *(table.rows.time.fillna(0) for table in placed)])
        with located("[embryo]"):
            schedule = self._schedule(places, tables, notes)
        cycles = _cycles(schedule, times)
        self.origin, self.spacing = 0.0, 1.0  # of the table's coordinate, at the first nucleus
        first, nuclei = self._given.get("first_lineage", FIRST_LINEAGE), 1
        if self.kind == "lineage":
            latest = cycle_of(places) == cycle_of(places).max()
            brood = 2 ** int(LAST_CYCLE - cycle_of(places).max())
            first = self._given.get("first_lineage", int(places[latest].min()) * brood)
            nuclei = (int(places[latest].max()) + 1) * brood - first
        elif self.kind:
            latest, brood = places[cycles == cycles.max()], 2 ** int(LAST_CYCLE - cycles.max())
            step = _spacing(latest, placed[0]) if self.kind == "position" else 1.0
            lowest = latest.min() if self.kind == "position" else places.min()
            check_size("nuclei", (latest.max() - lowest) / step)
            nuclei = (round((latest.max() - lowest) / step) + 1) * brood
            self.origin = lowest
            if self.kind == "position":
                self.spacing = step / brood
                self.origin -= (step - self.spacing) / 2
                if "first_lineage" not in self._given and brood == 1:
                    first = self._best_first(places, cycles)
            require(
                self._given.get("nuclei", nuclei) <= nuclei
                or (self.kind == "index" and lowest <= 1),
                f"[embryo] has more nuclei than the tables' {nuclei}, so it is unclear where they "
                "lie; give each a row, with empty values",
            )
            notes.append(
                f"The first nucleus is at {self.kind} {self.origin:g}, and neighbours are "
                f"{self.spacing:g} apart."
            )
        with located("[embryo]"):
            self.embryo = replace(schedule, nuclei=self._given.get("nuclei", nuclei), first=first)

    def _check_places(self, table: Records) -> None:
        require(
            table.place in (self.kind, "lineage")
            and (table.place == self.kind or hasattr(self, "embryo")),
            f"{table.source}: it gives nuclei by {table.place}, but the observations "
            f"{f'by {self.kind}' if self.kind else 'give none'}",
        )
        places = table.rows.place
        if table.place != "position":
            table.refuse(
                (places % 1 != 0) | (places.abs() > 1e9),
                "{row.place:g} is not the number of a nucleus",
            )
        if table.place == "lineage":
            table.refuse(
                (places < 1) | (places >= 2 * FIRST_LINEAGE),
                "lineage numbers run from 1 to 16383, not {row.place:g}",
            )

    def _schedule(self, places: Floats, tables: Sequence[Records], notes: list[str]) -> Embryo:
        given = self._given
        last = float(np.nanmax(np.concatenate([table.rows.time for table in tables])))
        if "mitoses" in given:
            mitoses = tuple(
                Mitosis(**keys.checked(m, keys.MITOSIS, complete=True)) for m in given["mitoses"]
            )
            require(
                given.get("divisions", len(mitoses)) == len(mitoses),
                "divisions is not the number of mitoses",
            )
            return Embryo(1, mitoses, float(given.get("gastrulation", last)))
        divisions = given.get("divisions")
        if divisions is None:
            divisions = LAST_CYCLE - int(cycle_of(places).min()) if self.kind == "lineage" else 0
            require(
                divisions <= 4,
                f"lineage {places.min(initial=1e9):g} lies in cycle {LAST_CYCLE - divisions}; "
                "list the mitoses, or head the column `nucleus` if it counts nuclei",
            )
            notes.append(
                f"The lineage numbers imply {divisions} division(s), timed as in Drosophila."
                if divisions
                else "The nuclei do not divide."
            )
        for table in tables if divisions else ():
            require(
                table.time_unit in (None, "minutes"),
                f"the standard mitoses are in minutes, but {table.source} is in "
                f"{table.time_unit}; list the mitoses",
            )
        standard = Embryo.drosophila(1, divisions)
        return replace(
            standard, gastrulation=float(given.get("gastrulation", standard.gastrulation))
        )

    def _best_first(self, places: Floats, cycles: Array) -> int:
        """The first lineage that puts each mother between her daughters."""
        brood = 2.0 ** (LAST_CYCLE - cycles)

        def misfit(shift: int) -> float:
            return float(
                np.abs((((places - self.origin) / self.spacing + shift + 0.5) / brood) % 1 - 0.5)
                .sum()
                .round(6)
            )

        return FIRST_LINEAGE + min(range(int(brood.max())), key=misfit)

    def coordinate(self, lineage: Array) -> Floats:
        """A nucleus's position in the table's units, or else in nuclei from the first."""
        offset = position_of(lineage) - position_of(np.array(self.embryo.first))
        return self.origin + self.spacing * offset if self.kind == "position" else offset

    def located_rows(self, table: Records, *, last_cycle: bool = False) -> Any:
        """The table's rows with a lineage column. One that names no nucleus holds for all of them."""
        embryo, rows = self.embryo, table.rows
        cycles = (
            np.full(len(rows), LAST_CYCLE) if last_cycle else _cycles(embryo, rows.time.to_numpy())
        )
        if table.place is None:
            rows = rows.assign(lineage=[list(embryo.lineages(cycle)) for cycle in cycles]).explode(
                "lineage"
            )
            return rows.astype({"lineage": int})
        self._check_places(table)
        lineage = rows.place.to_numpy()
        if table.place == "index":
            lineage = lineage - self.origin + (embryo.first >> (LAST_CYCLE - cycles))
        elif table.place == "position":
            exact = ((lineage - self.origin) / self.spacing + embryo.first + 0.5) / 2.0 ** (
                LAST_CYCLE - cycles
            )
            lineage = np.floor(exact)
            off = (np.abs(exact - lineage - 0.5) > 0.3) & (cycles == LAST_CYCLE)
            table.refuse(
                off,
                f"position {{row.place:g}} lies between nuclei, which are {self.spacing:g} apart "
                f"from {self.origin:g}",
            )
        if table.place != "lineage":
            shift = LAST_CYCLE - cycles
            outside = (lineage < embryo.first >> shift) | (
                lineage > (embryo.first + embryo.nuclei - 1) >> shift
            )
            table.refuse(
                outside,
                f"there is no nucleus at {table.place} {{row.place:g}} at time {{row.time:g}}",
            )
        rows = rows.assign(lineage=lineage.astype(int))
        crowded = rows.groupby(["genotype", "time", "lineage"]).place.transform("nunique") > 1
        table.refuse(
            crowded,
            "{row.place:g} and its neighbour fall on one nucleus at time {row.time:g}; check the "
            "divisions",
        )
        return rows


def _cycles(embryo: Embryo, times: Floats) -> Array:
    distinct, which = np.unique(times, return_inverse=True)
    return np.array([embryo.cycle_at(time) for time in distinct], int)[which]


def _spacing(positions: Floats, table: Records) -> float:
    """The even spacing that the positions have, with gaps and rounding allowed for."""
    distinct = np.unique(positions)
    if len(distinct) == 1:
        return 1.0
    gaps = np.diff(distinct)
    counts = gaps / np.mean(gaps[gaps < 1.5 * gaps.min()])
    require(
        np.abs(counts - counts.round()).max() < 0.3 and np.mean(counts < 1.5) >= 0.5,
        f"{table.source}: the positions are not evenly spaced (neighbours are {gaps.min():g} to "
        f"{gaps.max():g} apart); "
        "bin them into nuclei, or if that column is a gene, list it under `genes`",
    )
    return float(np.ptp(distinct) / counts.round().sum())
