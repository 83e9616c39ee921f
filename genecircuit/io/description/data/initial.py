"""The initial state: a table of its own or the first observations, with the gaps filled."""

from collections.abc import Sequence

import numpy as np

from genecircuit.io.description.data.points import pool
from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records
from genecircuit.model import Table


def initial_table(
    records: Records | None, observed: Table, *, row: Row, genes: Sequence[str], notes: list[str]
) -> Table:
    if records is None:
        table = observed
        notes.append(f"The initial state is the observations at time {observed.time.min():g}.")
    else:
        if "time" not in records.roles:
            start = min(0.0, observed.time.min(initial=0))
            records = records.at_time(start)
            notes.append(f"{records.title} has no times; it is the state at time {start:g}.")
        table = pool(records, row, notes).table(genes)
    source = records.title if records else "the first observations"

    start, first = next(table.blocks())
    lineages = np.array(row.embryo.lineages(row.embryo.cycle_at(start)))
    if not np.isin(table.lineage[first], lineages).all():
        return table  # the problem's own check names the row
    state = np.zeros((len(lineages), len(genes)))
    for gene, name in enumerate(genes):
        known = first[np.isfinite(table.values[first, gene])]
        if len(known):
            state[:, gene] = np.interp(lineages, table.lineage[known], table.values[known, gene])
        if gaps := len(lineages) - len(known):
            remedy = "its gaps are interpolated along the row" if len(known) else "it starts at 0"
            notes.append(f"{name} is missing from {source} in {gaps} nuclei; {remedy}.")

    later = (table.time > start) & (records is not None)  # observations replace nothing
    if later.any():
        notes.append(f"{source} has several times; the later ones replace the state.")
    return Table(
        lineage=np.append(lineages, table.lineage[later]),
        time=np.append(np.full(len(lineages), start), table.time[later]),
        values=np.vstack([state, table.values[later]]),
    )
