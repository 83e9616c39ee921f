"""The external inputs: constant if their table has no times, uniform if it has no nuclei."""

from collections.abc import Sequence

import numpy as np

from genecircuit.errors import require
from genecircuit.io.description.data.points import pool
from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records
from genecircuit.model import Table
from genecircuit.model.embryo import LAST_CYCLE, cycle_of


def external_table(
    records: Records | None, row: Row, inputs: Sequence[str], notes: list[str]
) -> Table:
    if records is None:
        return Table.empty(len(inputs))
    is_constant = "time" not in records.roles
    if is_constant:
        records = records.at_time(0.0)
    table = pool(records, row, notes, last_cycle=is_constant).table(inputs)
    for name, values in zip(inputs, table.values.T, strict=True):
        require(np.isfinite(values).any(), f"{records.source}: the input {name} has no value")
    first = table.time == table.time.min()
    nuclei_covered = np.sum(2 ** (LAST_CYCLE - cycle_of(table.lineage[first])))
    if nuclei_covered < row.embryo.nuclei or np.isnan(table.values[first]).any():
        note = f"{records.title}: inputs that are missing at its first time count as 0 there."
        notes.append(note)
    return table
