"""Observations by lineage beside single embryos. They are pooled already, so they stay as is."""

import math

import pandas as pd

from genecircuit.descriptions.row import Row
from genecircuit.errors import require
from genecircuit.model.embryo import LAST_CYCLE, cycle_of
from genecircuit.tables import Records
from genecircuit.tables.records import stacked


def split_off_lineages(table: Records) -> pd.DataFrame | None:
    """Return a table's rows by lineage, if any. A table that also has others keeps only those."""
    if table.place == "lineage" and "position" not in table.roles:
        return table.rows
    if "is_lineage" not in table.rows:
        return None
    is_lineage = table.rows.pop("is_lineage")
    by_lineage = table.rows[is_lineage]
    table.rows = table.rows[~is_lineage]
    table.roles -= {"lineage"}
    return by_lineage


def put_back_lineages(table: Records, rows: pd.DataFrame, row: Row, notes: list[str]) -> None:
    """Join those of the rows that lie in the row of nuclei to a table's pooled embryos."""
    embryo = row.embryo
    source = rows.source.iloc[0]
    require(
        math.isclose(row.spacing, 1),
        f"{source}: lineages lie 1% of the length apart, and the embryos beside them are pooled "
        f"into nuclei {row.spacing:g} apart; give [pooling] one nucleus for each percent",
    )
    divisions = LAST_CYCLE - cycle_of(rows.place.to_numpy())
    last = embryo.first + embryo.nuclei - 1
    is_inside = rows.place.between(embryo.first >> divisions, last >> divisions)
    require(is_inside.any(), f"{source}: no lineage lies within the range of positions")
    if not is_inside.all():
        notes.append(f"{source}: {(~is_inside).sum():,} values lie outside the range of positions.")
    pooled = [table.rows] if "pooled" in table.roles else []
    table.rows = stacked([*pooled, rows[is_inside]])
