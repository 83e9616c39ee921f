"""Scattered measurements, put into a row of nuclei and into time classes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.ceilings import check_size
from genecircuit.errors import located, require
from genecircuit.io.description import keys
from genecircuit.io.description.data.replicates import with_fixed_embryos
from genecircuit.io.description.row import Row, cycles_at
from genecircuit.io.description.sources import UNCERTAINTIES, Section, Sources
from genecircuit.io.tables import Records
from genecircuit.io.tables.records import groups
from genecircuit.model import Embryo
from genecircuit.model.embryo import FIRST_LINEAGE, LAST_CYCLE

_EMBRYO = ["genotype", "series", "sample", "time"]
_BACKGROUND = 0.1  # the quantile of an embryo's profile at which a gene is taken to be off
_FEWEST_SCATTERED = 20  # positions
_MOST_CLASSES = 10  # unless the user asks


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
        if is_asked or (by_position and any(map(_is_scattered, observations))):
            row = _row(section, description.get("embryo", {}), observations, embryo)
        classes = section.get("time_bins", _usual_classes(observations) if row else None)
        require(classes is None or classes > 0, f"time_bins must be 1 or more, not {classes}")

    stained = [table for table in sources.all("external") if "replicate" in table.roles]
    measured = [*observations, *stained]
    for table in measured if row or classes else ():
        table.rows = with_fixed_embryos(table.rows, anyway=bool(row))
        table.has_replicates = True
    if row and section.get("background", True):
        for table in measured:
            _remove_background(table, row, notes)
    if classes:
        _classify([*measured, *sources.all(*UNCERTAINTIES)], classes, embryo, notes)
    if row:
        for slot, table in sources.slots("observations", *UNCERTAINTIES, "initial", "external"):
            if table.place == "position":
                _bin(table, row, notes, untimed=math.inf if slot.key == "external" else 0)
    return row


def _is_scattered(table: Records) -> bool:
    """In a row of nuclei, embryos share their positions or these are evenly spaced."""
    rows = table.rows[[*_EMBRYO, "place"]].drop_duplicates()
    if rows.place.nunique() < _FEWEST_SCATTERED:
        return False
    embryos = groups(rows, _EMBRYO)
    if np.median(rows.place.value_counts()[rows.place]) > (embryos.max() + 1) / 2 > 0.5:
        return False
    order = np.lexsort((rows.place, embryos))
    gaps = np.diff(rows.place.to_numpy()[order])[np.diff(embryos[order]) == 0]
    finest = np.median(np.diff(np.unique(rows.place)))
    if not len(gaps):
        return True
    usual = np.median(gaps)
    are_even = np.mean(np.abs(gaps / usual - 1) < 0.25) > 0.45
    return bool(not are_even or usual > 4.5 * finest)


def _row(section: Section, stated: Section, tables: Sequence[Records], embryo: Embryo) -> Row:
    places = pd.concat([table.rows.place for table in tables])
    low, high = places.min(), places.max()
    are_percent = 0 <= low < low + 10 < high <= 100
    if are_percent:
        low, high = math.floor(low), math.ceil(high)
    ends = section.get("range", (low, high))
    is_pair = len(ends) == 2 and all(keys.NUMBER.admits(end) and abs(end) <= 1e100 for end in ends)
    require(
        is_pair and ends[0] + 1e-90 < ends[1], f"the range must be [low, high], not {list(ends)}"
    )
    low, high = ends
    require(places.between(low, high).any(), f"no position lies between {low:g} and {high:g}")

    inside = [table.rows[table.rows.place.between(low, high)] for table in tables]
    counts = [rows.place.groupby(groups(rows, _EMBRYO)).nunique() for rows in inside]
    usual = min(round(high - low) if are_percent else 100, int(pd.concat(counts).median()))
    nuclei = section.get("nuclei", stated.get("nuclei", max(usual, 1)))
    require(nuclei > 0, f"there must be at least one nucleus, not {nuclei}")
    check_size("nuclei", nuclei)
    require(stated.get("nuclei", nuclei) == nuclei, "[embryo] has another number of nuclei")
    spacing = (high - low) / nuclei
    # Lineages count from the anterior pole, at position 0.
    before = round(low / spacing)
    first = FIRST_LINEAGE + (before if 0 <= before <= FIRST_LINEAGE - nuclei else 0)
    embryo = replace(embryo, nuclei=nuclei, first=stated.get("first_lineage", first))
    return Row(embryo=embryo, kind="position", origin=low + spacing / 2, spacing=spacing)


def _usual_classes(tables: Sequence[Records]) -> int | None:
    """If most embryos have an age of their own: enough for three of each gene in each class."""
    rows = pd.concat([table.rows.dropna(subset="value") for table in tables])
    stainings = rows[[*_EMBRYO, "name"]].drop_duplicates()
    at_once = stainings.drop_duplicates(_EMBRYO).time.value_counts()
    if len(at_once) <= _MOST_CLASSES + 2 or at_once.median() > 1:
        return None
    fewest = stainings.groupby(["genotype", "series", "name"], observed=True).size().min()
    return int(np.clip(fewest // 3, 2, _MOST_CLASSES))


def _offsets(table: Records, row: Row) -> Any:
    """The nucleus of cycle 14 that each position lies in, from 0. Some are outside the row."""
    exact = ((table.rows.place.to_numpy() - row.origin) / row.spacing + 0.5).round(9)
    return np.floor(exact) - (exact == row.embryo.nuclei)


def _remove_background(table: Records, row: Row, notes: list[str]) -> None:
    """From the whole embryo, since a gene may be off only outside the row."""
    rows = table.rows
    stainings = groups(rows, [*_EMBRYO, "name"])
    profiles = rows.value.groupby([stainings, _offsets(table, row)]).mean()
    levels = profiles.groupby(level=0).quantile(_BACKGROUND).to_numpy()
    table.rows = rows.assign(value=rows.value - levels[stainings], background=levels[stainings])
    known = levels[np.isfinite(levels)]
    notes.append(
        f"{table.title}: each gene is taken to be off somewhere in each embryo, and that "
        f"background ({known.min(initial=np.inf):.3g} to {known.max(initial=-np.inf):.3g}) is "
        "removed; to keep it, say background = false under [pooling]."
    )


def _classify(tables: Sequence[Records], count: int, embryo: Embryo, notes: list[str]) -> None:
    """Classes of equal length, which a division splits. Each has its embryos' mean age."""
    check_size("times", count)
    embryos = pd.concat([table.rows[_EMBRYO].drop_duplicates() for table in tables])
    ages = embryos.time.dropna()
    if ages.nunique() <= count:
        return
    bins = np.minimum((count * (ages - ages.min()) / np.ptp(ages)).round(9) // 1, count - 1)
    classes = ages.groupby([bins.to_numpy(), cycles_at(embryo, ages.to_numpy())])
    means = classes.transform("mean").clip(classes.transform("min"), classes.transform("max"))
    by_age = dict(zip(ages, means, strict=True))
    for table in tables:
        table.rows = table.rows.assign(time=table.rows.time.map(by_age))
    times = ", ".join(f"{time:.4g}" for time in np.unique(means))
    notes.append(
        f"{ages.nunique():,} ages are pooled into {classes.ngroups} time classes: {times}."
    )


def _bin(table: Records, row: Row, notes: list[str], *, untimed: float) -> None:
    """Each embryo gets one value in each nucleus, so that all embryos count alike."""
    embryo, offsets = row.embryo, _offsets(table, row)
    is_kept = (offsets >= 0) & (offsets < embryo.nuclei) & table.rows.value.notna().to_numpy()
    require(is_kept.any(), f"{table.source}: it has no value within the range of positions")
    rows = table.rows[is_kept]
    cycles = cycles_at(embryo, rows.time.fillna(untimed).to_numpy())
    lineages = (embryo.first + offsets[is_kept].astype(int)) >> (LAST_CYCLE - cycles)
    rows = rows.assign(place=lineages.astype(float))
    bins = groups(rows, [*_EMBRYO, "name", "place"])
    means = rows[rows.columns.intersection(["value", "sd", "weight"])].groupby(bins).mean()
    _, firsts = np.unique(bins, return_index=True)
    low = row.origin - row.spacing / 2
    notes.append(
        f"{table.title}: {len(rows):,} of {table.rows.value.count():,} values, from "
        f"{groups(rows, _EMBRYO).max() + 1:,} embryos, are pooled into {embryo.nuclei} nuclei "
        f"between the positions {low:g} and {low + embryo.nuclei * row.spacing:g}."
    )
    table.rows = rows.take(firsts).assign(**{name: means[name].to_numpy() for name in means})
    table.roles = table.roles - {"position"} | {"lineage", "pooled"}
