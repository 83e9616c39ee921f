"""Each embryo's profile: less its background, and with one value in each nucleus."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.descriptions.row import Row, cycles_at
from genecircuit.errors import require
from genecircuit.model.embryo import LAST_CYCLE
from genecircuit.tables import Records
from genecircuit.tables.records import EMBRYO, example, groups, stacked

# The quantile of an embryo's profile at which a gene is taken to be off. It was the best on
# synthetic embryos (docs/methods/data.md).
_BACKGROUND = 0.1
# These two are set by judgement.
_FAINT = 0.02  # of the highest value: a background below that is not worth a note
_WIDEST_GAP = 3  # nuclei that are bridged in one embryo's profile


def find_background(table: Records, bins: Any, notes: list[str], *, is_removed: bool) -> None:
    """Remove each staining's background, or else note it if it is not faint.

    It is found from the whole embryo, since a gene may be off only outside the row.
    """
    rows = table.rows
    stainings = groups(rows, [*EMBRYO, "name"])
    profiles = rows.value.groupby([stainings, bins]).mean()
    levels = profiles.groupby(level=0).quantile(_BACKGROUND).to_numpy()
    known = levels[np.isfinite(levels)]
    span = f"{known.min(initial=np.inf):.3g} to {known.max(initial=-np.inf):.3g}"
    if is_removed:
        table.rows = rows.assign(value=rows.value - levels[stainings], background=levels[stainings])
        notes.append(
            f"{table.title}: each gene is taken to be off somewhere in each embryo, and that "
            f"background ({span}) is removed: {example(rows, table.rows.value)}."
        )
    elif np.nanmedian(levels) > _FAINT * profiles.max():
        notes.append(
            f"{table.title}: its values stand as they are, though each embryo's lowest are {span}. "
            "If that is background, say --remove-background, or background = true under [pooling]."
        )


def into_nuclei(table: Records, row: Row, notes: list[str], *, untimed: float) -> None:
    """Give each embryo one value in each nucleus, so that all embryos count alike.

    Registered embryos also get the column `unregistered`, with the value that each had there.
    """
    before = None
    if "unregistered" in table.rows:
        as_they_lay = replace(table, rows=table.rows.assign(place=table.rows.pop("unregistered")))
        before = _with_gaps_bridged(_binned(as_they_lay, row, [], untimed))
    table.rows = _binned(table, row, notes, untimed)  # which frees the rows before more are made
    table.rows = _with_gaps_bridged(table.rows)
    if before is not None:
        both = stacked([table.rows, before.assign(unregistered=before.value, value=np.nan)])
        # Each column takes the first value that it has, so a point's two rows become one.
        table.rows = both.groupby(groups(both, [*EMBRYO, "name", "place"])).first()
    table.roles = table.roles - {"position"} | {"lineage", "pooled"}


def _binned(table: Records, row: Row, notes: list[str], untimed: float) -> pd.DataFrame:
    embryo = row.embryo
    offsets = offsets_in(table, row)
    is_kept = (offsets >= 0) & (offsets < embryo.nuclei) & table.rows.value.notna().to_numpy()
    require(is_kept.any(), f"{table.source}: it has no value within the range of positions")
    rows = table.rows[is_kept]
    cycles = cycles_at(embryo, rows.time.fillna(untimed).to_numpy())
    lineages = (embryo.first + offsets[is_kept].astype(int)) >> (LAST_CYCLE - cycles)
    rows = rows.assign(place=lineages.astype(float))
    bins = groups(rows, [*EMBRYO, "name", "place"])
    means = rows[rows.columns.intersection(["value", "sd", "weight"])].groupby(bins).mean()
    _, firsts = np.unique(bins, return_index=True)
    low = row.origin - row.spacing / 2
    notes.append(
        f"{table.title}: {len(rows):,} of {table.rows.value.count():,} values, from "
        f"{groups(rows, EMBRYO).max() + 1:,} embryos, are pooled into {embryo.nuclei} nuclei "
        f"between the positions {low:g} and {low + embryo.nuclei * row.spacing:g}."
    )
    return rows.take(firsts).assign(**{name: means[name].to_numpy() for name in means})


def _with_gaps_bridged(rows: pd.DataFrame) -> pd.DataFrame:
    """Interpolate short gaps, or the mean would jump wherever one embryo has no nucleus."""
    stainings = groups(rows, [*EMBRYO, "name"])
    places = rows.place.to_numpy()
    order = np.lexsort((places, stainings))
    steps = np.append(np.diff(places[order]), 1).astype(int)
    is_bridged = np.append(np.diff(stainings[order]) == 0, False) & (steps <= _WIDEST_GAP + 1)
    # A row before a gap is repeated for each nucleus up to the next row.
    counts = np.where(is_bridged, steps, 1)
    which = np.repeat(np.arange(len(rows)), counts)
    offsets = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
    values = rows.value.to_numpy()[order]
    slopes = np.append(np.diff(values), 0) / counts
    sources = order[which]
    changed = {"place": places[sources] + offsets, "value": values[which] + offsets * slopes[which]}
    columns = {
        name: changed[name] if name in changed else rows[name].array.take(sources) for name in rows
    }
    return pd.DataFrame(columns, copy=False)


def offsets_in(table: Records, row: Row) -> Any:
    """Return each position's nucleus of cycle 14, counted from 0. Some are outside the row."""
    exact = ((table.rows.place.to_numpy() - row.origin) / row.spacing + 0.5).round(9)
    is_at_far_edge = exact == row.embryo.nuclei  # which belongs to the last nucleus
    return np.floor(exact) - is_at_far_edge
