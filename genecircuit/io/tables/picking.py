"""The genes that are taken from a table: no summaries, and no more than a circuit can have."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from genecircuit.ceilings import CEILINGS, GENOME
from genecircuit.errors import InputError, listing, require
from genecircuit.io.tables.assays.census import Census
from genecircuit.io.tables.assays.counts import Depths
from genecircuit.io.tables.assays.ranking import ranked_genes
from genecircuit.io.tables.headings import is_instrument
from genecircuit.io.tables.layouts import Columns, Series
from genecircuit.io.tables.reading import Reading

_TOTAL = re.compile(
    r"(?i)(grand )?(total|sum)s?( (reads|counts))?|library size|\W+|__\w+|N_(unmapped|multimapping|"
    r"noFeature|ambiguous)|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique"
)
_STATISTIC = re.compile(
    r"(?i)mean|average|avg|median|s\.?d\.?|s\.?e\.?m?\.?|st\.? ?dev|std|%? ?cv|total|sum"
)
_NAMED = 10


def are_no_genes(names: Collection[str], reading: Reading) -> list[str]:
    """Totals, and what a counting program or an instrument adds. It says so."""
    suspects = pd.Index(names, dtype=object).difference(list(reading.names), sort=False)
    found = [name for name in suspects if _TOTAL.fullmatch(name) or is_instrument(name)]
    if reading.version == 1 or not found or len(found) == len(set(names)):
        return []
    reading.notes.append(f"not used, as they are no genes: {listing(map(repr, found))}.")
    return found


def without_summaries(columns: Columns, series: list[Series]) -> list[Series]:
    """Also leave out the lines that are a mean or a spread of replicates."""
    grid, reading, labels = columns.grid, columns.reading, columns.labels
    is_kept = np.ones(len(grid.lines), bool)
    if "name" in labels:
        names = grid.words(labels["name"])
        is_kept &= ~names.isin(are_no_genes(names.categories, reading))
    else:
        dropped = are_no_genes([str(one.labels["name"]) for one in series], reading)
        series = [one for one in series if one.labels["name"] not in dropped]
    if "replicate" in labels and reading.version > 1:
        words = grid.words(labels["replicate"])
        summaries = [word for word in words.categories if _STATISTIC.fullmatch(word)]
        if summaries and len(summaries) < len(words.categories):
            is_kept &= ~words.isin(summaries)
            reading.notes.append(f"not used, as they sum up others: the rows {listing(summaries)}.")
    if not is_kept.all():
        columns.grid = grid.only(is_kept)
    return series


def picked(
    names: Sequence[str], census: Census | None, depths: Depths | None, reading: Reading
) -> Collection[str] | None:
    """None if all are taken."""
    factors = depths.factors if depths else None
    if reading.top:
        require(census, "top needs a table of genes by samples, without positions")
        assert census
        ranked = ranked_genes(census, factors, reading.top + len(reading.reference))
        top = [name for name in ranked if name not in reading.reference][: reading.top]
        reading.notes.append(
            f"the genes that respond most clearly over time are {listing(top, 30)}."
        )
        return _among(names, [*top, *reading.reference])
    if len(names) <= GENOME:
        return None
    if reading.wanted is not None:
        return _among(names, reading.wanted)
    advice = ""
    if census and census.point.any():
        clearest = listing(ranked_genes(census, factors, _NAMED), _NAMED)
        advice = (
            f". Those that respond most clearly over time are {clearest}; "
            f"--top {_NAMED}, or top = {_NAMED}, takes them"
        )
    elif census:
        advice = ". If they are wells, give a plate map, with the columns well, gene and time"
    if len(names) <= CEILINGS["genes"]:
        reading.notes.append(f"it has {len(names)} genes, and only infer takes so many{advice}.")
        return None
    raise InputError(
        f"it has {len(names):,} genes ({listing(names, 3)}), and a circuit at most "
        f"{CEILINGS['genes']}; choose some with `gcfit init --genes`, or with the key `genes`"
        f"{advice}"
    )


def _among(names: Sequence[str], wanted: Collection[str]) -> list[str]:
    folded = {name.casefold() for name in wanted}
    kept = [name for name in names if name.casefold() in folded]
    require(kept, f"it has none of {listing(wanted)}, only {listing(names)}")
    return kept
