"""When the nuclei divide: as [embryo] lists it, or else as in Drosophila."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.descriptions import keys
from genecircuit.errors import located, require
from genecircuit.model import Embryo, Mitosis, Tissue
from genecircuit.model.delays import usual_earlier_mitoses
from genecircuit.model.embryo import DROSOPHILA, LAST_CYCLE, cycle_of
from genecircuit.model.notes import RoutineNote
from genecircuit.tables import Records


def find_mitoses(section: Mapping[str, Any], tables: Sequence[Records], notes: list[str]) -> Embryo:
    """Return an embryo of one nucleus, with the right mitoses and time of gastrulation."""
    if "mitoses" in section:
        return _listed(section, tables)
    divisions = section.get("divisions")
    if divisions is None:
        lineages = [_lineages(table) for table in tables if table.place == "lineage"]
        divisions = _implied_divisions(np.concatenate(lineages)) if lineages else 0
        implied = f"The lineage numbers imply {divisions} division(s), timed as in Drosophila."
        if any(table.place for table in tables):
            notes.append(implied if divisions else RoutineNote("The nuclei do not divide."))
    for table in tables:
        require(
            not divisions or table.time_unit in (None, "minutes"),
            f"the standard mitoses are in minutes, but {table.source} is in {table.time_unit}; "
            "list the mitoses",
        )
    standard = Embryo.drosophila(1, divisions)
    return replace(standard, gastrulation=section.get("gastrulation", standard.gastrulation))


def earlier_mitoses(
    section: Mapping[str, Any], embryo: Tissue, *, delayed: bool
) -> tuple[Mitosis, ...]:
    """Return the mitoses before the start, to which a delay may reach back."""
    if "earlier_mitoses" not in section:
        return usual_earlier_mitoses(embryo) if delayed else ()
    with located("[embryo] earlier_mitoses"):
        entries = [keys.checked(e, keys.MITOSIS, complete=True) for e in section["earlier_mitoses"]]
    return tuple(Mitosis(float(entry["end"]), float(entry["length"])) for entry in entries)


def _listed(section: Mapping[str, Any], tables: Sequence[Records]) -> Embryo:
    entries = [keys.checked(entry, keys.MITOSIS, complete=True) for entry in section["mitoses"]]
    mitoses = tuple(Mitosis(**entry) for entry in entries)
    divisions = section.get("divisions", len(mitoses))
    require(divisions == len(mitoses), "divisions is not the number of mitoses")
    last_time = np.nan_to_num(np.fmax.reduce([table.rows.time.max() for table in tables]))
    return Embryo(nuclei=1, mitoses=mitoses, gastrulation=section.get("gastrulation", last_time))


def _lineages(table: Records) -> Floats:
    """Return a table's lineage numbers. It may also hold single embryos, by position."""
    rows = table.rows
    return np.asarray(rows.place[rows.is_lineage] if "is_lineage" in rows else rows.place)


def _implied_divisions(lineages: Floats) -> int:
    first_cycle = int(cycle_of(lineages).min())
    divisions = LAST_CYCLE - first_cycle
    require(
        divisions < len(DROSOPHILA),
        f"lineage {lineages.min():g} lies in cycle {first_cycle}; "
        "list the mitoses, or head the column `nucleus` if it counts nuclei",
    )
    return divisions
