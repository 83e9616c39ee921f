"""Bicoid in every nucleus of every cycle, from a table or an exponential gradient."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.arrays import Array, Floats
from genecircuit.errors import located, require
from genecircuit.io.description import keys
from genecircuit.io.description.data.points import Points
from genecircuit.io.description.row import Row
from genecircuit.io.tables import Records
from genecircuit.model import Embryo, Table
from genecircuit.model.embryo import LAST_CYCLE, cycle_of


def bicoid_table(given: Records | Mapping[str, Any] | None, row: Row, notes: list[str]) -> Table:
    if given is None:
        return Table.empty(1)
    if isinstance(given, Records):
        return _measured(given, row, notes)
    with located("bicoid"):
        return _gradient(keys.checked(given, keys.GRADIENT, complete=True), row)


def _gradient(gradient: Mapping[str, float], row: Row) -> Table:
    require(gradient["length"] > 0, "the length must be positive")
    first = row.coordinate(np.array(row.embryo.first))
    distance = row.coordinate(_all_lineages(row.embryo)) - first
    with np.errstate(over="ignore", invalid="ignore"):  # the problem's check names the nucleus
        values = gradient["amplitude"] * np.exp(-distance / gradient["length"])
    return _table(row.embryo, values)


def _measured(records: Records, row: Row, notes: list[str]) -> Table:
    embryo = row.embryo
    require(
        len(records.names) == 1,
        f"{records.source}: Bicoid needs one column of values, not {', '.join(records.names)}",
    )
    require(
        records.rows.time.nunique() <= 1,
        f"{records.source}: Bicoid is constant in time; give a changing one as an external input",
    )
    if records.place == "position" == row.kind:
        last_cycle = _interpolated(records, row)
    else:
        points = Points(records.at_time(0.0), row, records.names, last_cycle=True)
        points.note_replicates(notes)
        table = points.means
        has_earlier_cycles = (cycle_of(table.lineage) < LAST_CYCLE).any()
        if has_earlier_cycles or not embryo.mitoses:
            return table
        by_lineage = pd.Series(table.values[:, 0], table.lineage)
        last_cycle = by_lineage.reindex(embryo.lineages()).to_numpy()
    if embryo.mitoses:
        notes.append("Bicoid in earlier cycles is the mean over each nucleus's daughters.")
    by_cycle = [embryo.in_cycle(last_cycle, cycle) for cycle in embryo.cycles]
    return _table(embryo, np.concatenate(by_cycle))


def _interpolated(records: Records, row: Row) -> Floats:
    """A profile over positions, at the nuclei of cycle 14."""
    profile = records.rows.groupby("place").value.mean().dropna()
    known = profile.index
    wanted = row.coordinate(np.array(row.embryo.lineages()))
    slack = row.spacing / 2
    require(
        len(known) and known[0] - slack <= wanted[0] and wanted[-1] <= known[-1] + slack,
        f"{records.source}: Bicoid does not cover the positions {wanted[0]:g} to {wanted[-1]:g}",
    )
    return np.interp(wanted, known, profile)


def _all_lineages(embryo: Embryo) -> Array:
    return np.concatenate([embryo.lineages(cycle) for cycle in embryo.cycles])


def _table(embryo: Embryo, values: Floats) -> Table:
    return Table(_all_lineages(embryo), np.zeros(len(values)), values[:, None])
