"""One genotype's tables, from records: replicates averaged, weights set, gaps in the start filled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.arrays import Floats
from genecircuit.errors import InputError, located, require
from genecircuit.io.description import keys
from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records
from genecircuit.model import Table
from genecircuit.model.embryo import LAST_CYCLE, cycle_of

_POINT = ["time", "lineage", "name"]


class Tabulator:
    def __init__(self, row: Row, genes: Sequence[str], notes: list[str]) -> None:
        self.row, self.embryo, self.genes, self.notes = row, row.embryo, genes, notes

    def _points(self, records: Records, *, last_cycle: bool = False) -> pd.DataFrame:
        """A row for each time, nucleus and name, with the mean of its replicates."""
        rows = self.row.located_rows(records, last_cycle=last_cycle)
        rows = rows.sort_values([*_POINT, "value"])  # so that the rounding ignores the file's order
        points = rows.groupby(_POINT).agg(
            count=("value", "count"),
            sd=("sd", "mean"),
            weight=("weight", "mean"),
            line=("line", "min"),
        )
        present = rows.dropna(subset="value").groupby(_POINT).value
        points = points.assign(value=present.mean(), spread=present.std())
        if (repeated := int((points["count"] > 1).sum())) > 0:
            self.notes.append(
                f"{_short(records)}: {repeated} points have replicate rows, whose mean is used."
            )
        return points

    def _table(
        self, records: Records, points: pd.DataFrame, names: Sequence[str], column: str = "value"
    ) -> Table:
        wide = points[column].unstack("name").reindex(columns=list(names))
        lines = points.line.groupby(["time", "lineage"]).min()
        places = [f"{records.source}, line {line}" for line in lines]
        return Table(
            wide.index.get_level_values("lineage"),
            wide.index.get_level_values("time"),
            wide.to_numpy(float),
            places,
        )

    def observed(
        self, records: Records, sd: Records | str | None, weights: Records | str | None
    ) -> tuple[Table, Floats]:
        require(
            records.place or self.embryo.nuclei == 1,
            f"{records.source}: there is no column that says which nucleus a row is of",
        )
        records.refuse(
            records.rows.sd <= 0, "a standard deviation must be positive, not {row.sd:g}"
        )
        points = self._points(records)
        for name, count in points["count"].groupby("name").sum().items():
            if not count:
                self.notes.append(f"{_short(records)}: {name} has no value at all.")
        inline = [role for role in ("sd", "weight") if role in records.roles]
        require(
            (sd is not None) + (weights is not None) + len(inline) <= 1,
            f"{records.source}: weights are given in more than one way; keep one",
        )
        given = weights if sd is None else sd
        if isinstance(given, Records):
            other = self._points(given)
            stray = other.index.difference(points.index)
            if len(stray):
                raise InputError(
                    f"{given.source}: line {other.line[stray[0]]}: the observations have no such "
                    "point"
                )
            numbers = other.value.fillna(other.weight if sd is None else other.sd).reindex(
                points.index
            )
            if sd is not None and (numbers <= 0).any():
                raise InputError(
                    f"{given.source}: line {other.line[numbers[numbers <= 0].index[0]]}: a "
                    "standard deviation must be positive"
                )
            points["weight"] = numbers if sd is None else 1 / numbers
        elif given is not None:
            points["weight"] = 1 / self._spread(records, points)
        elif inline != ["weight"]:
            points["weight"] = 1 / points.sd if inline else 1.0
        return self._table(records, points, self.genes), self._table(
            records, points, self.genes, "weight"
        ).values

    def _spread(self, records: Records, points: pd.DataFrame) -> Any:
        spread = points.spread.where(points.spread > 0)
        filled = spread.fillna(spread.groupby("name").transform("median"))
        for _, _, name in points.index[filled.isna() & points.value.notna()]:
            raise InputError(
                f"{records.source}: {name} has no replicates that differ, so their spread gives "
                "no weights"
            )
        if lacking := int((spread.isna() & points.value.notna()).sum()):
            self.notes.append(
                f"{_short(records)}: {lacking} points have no spread of their own and take their "
                "gene's median."
            )
        return filled

    def initial(self, records: Records | None, observed: Table) -> Table:
        if records is None:
            table, source = observed, "the first observations"
            self.notes.append(
                f"The initial state is the observations at time {observed.time.min():g}."
            )
        else:
            if "time" not in records.roles:
                start = min(0.0, observed.time.min(initial=0))
                records.rows = records.rows.assign(time=start)
                self.notes.append(
                    f"{_short(records)} has no times; it is the state at time {start:g}."
                )
            table, source = self._table(records, self._points(records), self.genes), _short(records)
        start, first = next(table.blocks())
        lineages = np.array(self.embryo.lineages(self.embryo.cycle_at(start)))
        if not np.isin(table.lineage[first], lineages).all():
            return table  # the problem's own check names the row
        state = np.zeros((len(lineages), len(self.genes)))
        for gene, name in enumerate(self.genes):
            known = first[np.isfinite(table.values[first, gene])]
            if len(known):
                state[:, gene] = np.interp(
                    lineages, table.lineage[known], table.values[known, gene]
                )
            if len(known) < len(lineages):
                how = "its gaps are interpolated along the row" if len(known) else "it starts at 0"
                self.notes.append(
                    f"{name} is missing from {source} in {len(lineages) - len(known)} nuclei; "
                    f"{how}."
                )
        later = (table.time > start) & (records is not None)
        if later.any():
            self.notes.append(f"{source} has several times; the later ones replace the state.")
        return Table(
            np.append(lineages, table.lineage[later]),
            np.append(np.full(len(lineages), start), table.time[later]),
            np.vstack([state, table.values[later]]),
        )

    def external(self, records: Records | None, inputs: Sequence[str]) -> Table:
        if records is None:
            return Table.empty(len(inputs))
        constant = "time" not in records.roles
        if constant:
            records.rows = records.rows.assign(time=0.0)
        points = self._points(records, last_cycle=constant)
        table = self._table(records, points, inputs)
        for name, values in zip(inputs, table.values.T, strict=True):
            require(np.isfinite(values).any(), f"{records.source}: the input {name} has no value")
        first = table.time == table.time.min()
        covered = np.sum(2 ** (LAST_CYCLE - cycle_of(table.lineage[first]))) >= self.embryo.nuclei
        if not covered or np.isnan(table.values[first]).any():
            self.notes.append(
                f"{_short(records)}: inputs that are missing at its first time count as 0 there."
            )
        return table

    def bicoid(self, given: Records | Mapping[str, Any] | None) -> Table:
        if given is None:
            return Table.empty(1)
        embryo = self.embryo
        lineage = np.concatenate([embryo.lineages(cycle) for cycle in embryo.cycles])
        if not isinstance(given, Records):
            with located("bicoid"):
                gradient = keys.checked(given, keys.GRADIENT, complete=True)
                require(gradient["length"] > 0, "the length must be positive")
            values = gradient["amplitude"] * np.exp(
                -(self.row.coordinate(lineage) - self.row.coordinate(np.array(embryo.first)))
                / gradient["length"]
            )
            return Table(lineage, np.zeros(len(lineage)), values[:, None])
        require(
            len(given.names) == 1,
            f"{given.source}: Bicoid needs one column of values, not {', '.join(given.names)}",
        )
        require(
            given.rows.time.nunique() <= 1,
            f"{given.source}: Bicoid is constant in time; give a changing one as an external input",
        )
        given.rows = given.rows.assign(time=0.0)
        if given.place == "position" == self.row.kind:
            profile, at = (
                given.rows.groupby("place").value.mean().dropna(),
                self.row.coordinate(np.array(embryo.lineages())),
            )
            slack = self.row.spacing / 2
            require(
                len(profile)
                and profile.index[0] - slack <= at[0]
                and at[-1] <= profile.index[-1] + slack,
                f"{given.source}: Bicoid does not cover the positions {at[0]:g} to {at[-1]:g}",
            )
            last = np.interp(at, profile.index, profile)
        else:
            table = self._table(given, self._points(given, last_cycle=True), given.names)
            if (cycle_of(table.lineage) < LAST_CYCLE).any() or not embryo.mitoses:
                return table
            last = (
                pd.Series(table.values[:, 0], table.lineage).reindex(embryo.lineages()).to_numpy()
            )
        if embryo.mitoses:
            self.notes.append("Bicoid in earlier cycles is the mean over each nucleus's daughters.")
        values = np.concatenate([embryo.average_up(last, cycle) for cycle in embryo.cycles])
        return Table(lineage, np.zeros(len(lineage)), values[:, None])


def _short(records: Records) -> str:
    return records.source.rpartition("/")[2]
