"""Records averaged into points: one for each time, nucleus and name."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.arrays import Floats
from genecircuit.ceilings import check_size
from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records
from genecircuit.model import Table
from genecircuit.model.embryo import FIRST_LINEAGE


class Points:
    """`means` has a column for each of the names, and the other arrays have its shape.

    `rows` are the records, each with the `row` and `gene` of its point. With `last_cycle`,
    indices and positions are those of cycle 14, whatever the time.
    """

    def __init__(
        self, records: Records, row: Row, names: Sequence[str], *, last_cycle: bool = False
    ) -> None:
        self.records, self.names = records, names
        rows = row.with_lineages(records, last_cycle=last_cycle)
        which_time, times = pd.factorize(rows.time, sort=True)
        which, keys = pd.factorize(which_time * 2 * FIRST_LINEAGE + rows.lineage, sort=True)
        self._shape = len(keys), len(names)
        check_size("concentrations (times × nuclei × genes)", len(keys) * len(names))
        genes = rows.name.cat.set_categories(names).cat.codes
        self.rows = rows.assign(row=which.astype(np.int32), gene=genes)
        self._cells = which * len(names) + genes.to_numpy()

        time, lineage = np.divmod(np.asarray(keys), 2 * FIRST_LINEAGE)
        self._listed = self._counts(slice(None))
        self.count = self._counts(rows.value.notna().to_numpy())
        firsts = np.full(len(keys), len(rows))
        np.minimum.at(firsts, which, np.arange(len(rows)))
        places = _Places(rows[["source", "line"]].take(firsts))
        self.means = Table(lineage, np.asarray(times)[time], self.mean("value"), places)

    @property
    def is_listed(self) -> Any:
        """Where there is a record, if only an empty one."""
        return self._listed > 0

    def mean(self, field: str) -> Floats:
        return self._reduced(field, "mean")

    def spread(self) -> Floats:
        """The standard deviation of the replicates."""
        return self._reduced("value", "std")

    def note_replicates(self, notes: list[str]) -> None:
        if (self.count > 1).any():
            notes.append(f"{self.records.title}: the replicates of each point are averaged.")

    @cached_property
    def _order(self) -> Any:
        """So that the rounding ignores the file's order."""
        has_ties_that_matter = "sd" in self.rows or "weight" in self.rows
        by_value = np.argsort(self.rows.value.to_numpy(), stable=has_ties_that_matter)
        cells = self._cells.astype(np.min_scalar_type(self._cells.max()))  # small ones sort quicker
        return by_value[np.argsort(cells[by_value], stable=True)]

    def _counts(self, chosen: Any) -> Any:
        size = self._shape[0] * self._shape[1]
        return np.bincount(self._cells[chosen], minlength=size).reshape(self._shape)

    def _reduced(self, field: str, how: str) -> Floats:
        result = np.full(self._shape, np.nan)
        if field not in self.rows:
            return result
        numbers = self.rows[field].to_numpy()
        if self._listed.max() > 1:
            order = self._order
            # pandas rounds otherwise if there are gaps or unsorted groups, and scores must keep.
            if field == "value":
                order = order[~np.isnan(numbers[order])]
            reduced = pd.Series(numbers[order]).groupby(self._cells[order]).agg(how)
            result.flat[reduced.index] = reduced.to_numpy()
        elif how == "mean":
            result.flat[self._cells] = numbers
        return result


class _Places(Sequence[str]):
    """Each row's file and line, put into words only if a message needs it."""

    def __init__(self, origins: pd.DataFrame) -> None:
        self._origins = origins

    def __len__(self) -> int:
        return len(self._origins)

    def __getitem__(self, row: Any) -> Any:
        source, line = self._origins.iloc[row]
        return f"{source}, line {line}"
