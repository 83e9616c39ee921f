"""A table of any layout, with one value a row."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from genecircuit.errors import InputError
from genecircuit.io.tables.headings import PLACES

FIELDS = ("line", "genotype", "time", "place", "name", "value", "sd", "weight")


@dataclass
class Records:
    source: str  # the file's path, or the key of a table in memory
    rows: pd.DataFrame  # with the columns in FIELDS
    roles: frozenset[str]  # the kinds of column that the table had
    names: list[str]  # in the order of a wide table's columns; sorted for a long one
    time_unit: str | None  # if its heading names one

    @property
    def title(self) -> str:
        """The source without its folder, for notes."""
        return self.source.rpartition("/")[2]

    @property
    def place(self) -> str | None:
        """How it gives nuclei: by lineage, index or position, or not at all."""
        return next((role for role in PLACES if role in self.roles), None)

    def at_time(self, time: float) -> "Records":
        return replace(self, rows=self.rows.assign(time=time))

    def refuse(self, bad: Any, cause: str) -> None:
        """Raise for the first of the `bad` rows. The cause may mention `{row.time}` and so on."""
        if bad.any():
            row = next(self.rows[bad].itertuples())
            raise InputError(f"{self.source}: line {row.line}: {cause.format(row=row)}")
