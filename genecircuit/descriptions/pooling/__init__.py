"""Scattered measurements, pooled into a row of nuclei or a lattice, and into time classes.

positions  whether they are scattered, and the row to pool into
ages       the time classes
register   shifts and stretches each embryo onto its class
profiles   each embryo's background, and its value in each nucleus
lineages   tables that are pooled already, beside single embryos
lattice    the squares of a sheet
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from genecircuit.arrays import Array
from genecircuit.descriptions import keys
from genecircuit.descriptions.extent import find_row
from genecircuit.descriptions.pooling.ages import classify, usual_classes
from genecircuit.descriptions.pooling.lineages import put_back_lineages, split_off_lineages
from genecircuit.descriptions.pooling.positions import check_strays, is_scattered, pooled_row
from genecircuit.descriptions.pooling.profiles import find_background, into_nuclei, offsets_in
from genecircuit.descriptions.pooling.register import register_embryos
from genecircuit.descriptions.row import Row
from genecircuit.descriptions.sources import UNCERTAINTIES, Section, Sources
from genecircuit.errors import located, require
from genecircuit.model import Embryo
from genecircuit.model.tracks import Tracks
from genecircuit.tables import Records
from genecircuit.tables.recipe import AXES
from genecircuit.tables.records import with_fixed_embryos

_PLACED = "observations", *UNCERTAINTIES, "initial", "external"


def pool_scattered(sources: Sources, embryo: Embryo, notes: list[str]) -> Row | None:
    """Pool the tables as [pooling] says or as they need. Return the row, if one is made."""
    description = sources.description
    stated = description.get("embryo", {})
    observations = sources.all("observations")
    by_lineage = {slot: split_off_lineages(table) for slot, table in sources.slots("observations")}
    by_position = [table for table in observations if table.place == "position"]
    with located("[pooling]"):
        section = keys.checked(description.get("pooling", {}), keys.POOLING)
        is_asked = bool(section.keys() - {"time_bins", "register"})
        by = section.get("register", sources.default("register"))
        needs_positions = is_asked or (by and "register" in section)
        require(by_position or not needs_positions, "the observations have no column of positions")
        is_mixed = by_position and any(rows is not None for rows in by_lineage.values())
        row = None
        if is_asked or is_mixed or any(map(is_scattered, by_position)):
            check_strays(sources, section, ["place"])
            row = pooled_row(section, stated, by_position, embryo)
    bins = partial(offsets_in, row=row) if row else None
    measured = _pool_specimens(sources, section, embryo, notes, bins)
    stained = [table for table in measured if table.place == "position"]
    with located("[pooling]"):
        if row:
            register_embryos(stained, by, notes)
        elif stained and by:
            row = _registered_on_own_row(stained, by, stated, embryo, notes)
    if row:
        for slot, table in sources.slots(*_PLACED):
            if table.place == "position":
                into_nuclei(table, row, notes, untimed=math.inf if slot.key == "external" else 0)
        for slot, rows in by_lineage.items():
            if rows is not None:
                put_back_lineages(sources.records[slot], rows, row, notes)
    return row


def _registered_on_own_row(
    tables: list[Records], by: bool | str, stated: Section, embryo: Embryo, notes: list[str]
) -> Row | None:
    """Register embryos that share their positions. Return the row of those, if any has moved."""
    if all(table.rows["sample"].nunique() < 2 for table in tables):
        return None
    fixed = [replace(table, rows=with_fixed_embryos(table.rows)) for table in tables]
    if not register_embryos(fixed, by, notes):
        return None
    row = find_row(stated, [t for t in tables if "inline" not in t.roles], embryo, notes)
    for table, registered in zip(tables, fixed, strict=True):
        table.rows = registered.rows
        table.has_replicates = True
    return row


def pool_onto_lattice(sources: Sources, notes: list[str], *, has_neighbours: bool) -> Tracks:
    """Pool the specimens' tables into squares, and return the tissue of those squares.

    Other tables are interpolated at the squares later.
    """
    from genecircuit.descriptions.pooling import lattice  # it needs SciPy

    observations = sources.all("observations")
    with located("[pooling]"):
        section = keys.checked(sources.description.get("pooling", {}), keys.POOLING)
        is_placed = not any("lineage" in table.roles for table in observations)
        require(is_placed, "a table by lineage cannot be pooled onto a sheet")
        require(not section.get("register"), "only embryos along a row can be registered")
        check_strays(sources, section, AXES)
        grid = lattice.find_lattice(section, observations)
        squares = lattice.covered_squares(grid, observations)
    measured = _pool_specimens(sources, section, Embryo(1), notes, grid.bins)
    for table in [*measured, *sources.all(*UNCERTAINTIES)]:
        if set(grid.axes) <= set(table.rows):
            lattice.into_squares(table, grid, squares, notes)
    return lattice.tissue_of(grid, squares, has_neighbours=has_neighbours)


def _pool_specimens(
    sources: Sources,
    section: Section,
    embryo: Embryo,
    notes: list[str],
    bins: Callable[[Records], Array] | None,
) -> list[Records]:
    """Give the tables of specimens their time classes, and take their backgrounds off.

    If positions are pooled, `bins` says which of a table's rows fall together.
    """
    observations = [table for table in sources.all("observations") if table.place != "lineage"]
    observations = observations or sources.all("observations")
    classes = section.get("time_bins", usual_classes(observations) if bins else None)
    with located("[pooling]"):
        require(classes is None or classes > 0, f"time_bins must be 1 or more, not {classes}")
    stained = [table for table in sources.all("external") if "replicate" in table.roles]
    measured = [*observations, *stained]
    if bins or classes:
        for table in measured:
            table.rows = with_fixed_embryos(table.rows, anyway=bool(bins))
            table.has_replicates = True
    is_removed = section.get("background", sources.default("background"))
    if bins and (is_removed or "background" not in section):
        for table in measured:
            find_background(table, bins(table), notes, is_removed=is_removed)
    if classes:
        classify([*measured, *sources.all(*UNCERTAINTIES)], classes, embryo, notes)
    return measured
