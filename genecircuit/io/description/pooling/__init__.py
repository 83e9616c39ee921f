"""Scattered measurements, put into a row of nuclei and into time classes."""

import math

from genecircuit.errors import located, require
from genecircuit.io.description import keys
from genecircuit.io.description.data.replicates import with_fixed_embryos
from genecircuit.io.description.pooling.ages import classify, usual_classes
from genecircuit.io.description.pooling.positions import is_scattered, pooled_row
from genecircuit.io.description.pooling.profiles import into_nuclei, remove_background
from genecircuit.io.description.row import Row
from genecircuit.io.description.sources import UNCERTAINTIES, Sources
from genecircuit.model import Embryo


def pool_scattered(sources: Sources, embryo: Embryo, notes: list[str]) -> Row | None:
    """Pool the tables as [pooling] says or as they need. There is a row if positions are pooled."""
    description = sources.sections[None]
    observations = sources.all("observations")
    with located("[pooling]"):
        section = keys.checked(description.get("pooling", {}), keys.POOLING)
        by_position = all(table.place == "position" for table in observations)
        is_asked = bool(section.keys() - {"time_bins"})
        require(by_position or not is_asked, "the observations have no column of positions")
        row = None
        if is_asked or (by_position and any(map(is_scattered, observations))):
            row = pooled_row(section, description.get("embryo", {}), observations, embryo)
        classes = section.get("time_bins", usual_classes(observations) if row else None)
        require(classes is None or classes > 0, f"time_bins must be 1 or more, not {classes}")

    stained = [table for table in sources.all("external") if "replicate" in table.roles]
    measured = [*observations, *stained]
    for table in measured if row or classes else ():
        table.rows = with_fixed_embryos(table.rows, anyway=bool(row))
        table.has_replicates = True
    if row and section.get("background", True):
        for table in measured:
            remove_background(table, row, notes)
    if classes:
        classify([*measured, *sources.all(*UNCERTAINTIES)], classes, embryo, notes)
    if row:
        for slot, table in sources.slots("observations", *UNCERTAINTIES, "initial", "external"):
            if table.place == "position":
                into_nuclei(table, row, notes, untimed=math.inf if slot.key == "external" else 0)
    return row
