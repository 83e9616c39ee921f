"""The key `prior`: a table of the links that the user has reason to expect."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.errors import listing, located, require
from genecircuit.io.tables import Reading
from genecircuit.io.tables.anatomy import pair_weights
from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.headings import bare
from genecircuit.io.tables.read import read_grid
from genecircuit.model.findings import Expected

_HEADINGS = {
    "regulator": ("regulator", "tf", "source", "from", "factor", "transcription factor"),
    "gene": ("gene", "target", "to", "target gene"),
    "weight": ("weight", "probability", "confidence", "score", "combined score", "mor"),
}


def read_prior(
    spec: Any, folder: Path, reading: Reading, genes: list[str]
) -> tuple[tuple[Expected, ...], str]:
    """And the name of its file. A link that stands twice has its higher weight."""
    reading = replace(reading, pair_headings=_HEADINGS["regulator"])
    grid, source, own = read_grid(spec, folder, "prior", reading)
    with located(source):
        columns = _columns(grid)
        links = pd.DataFrame({end: grid.words(columns[end]) for end in ("regulator", "gene")})
        weights = pd.Series(pair_weights(grid, columns.get("weight"), own))
        is_link = (links != "").all(axis=1)  # which a line of totals is not
        links, weights = links[is_link], weights[is_link]
        spelt = {name.casefold(): name for name in genes} | {name: name for name in genes}
        ends = links.astype(object).map(lambda word: spelt.get(word, spelt.get(word.casefold())))
        is_known = ends.notna().all(axis=1)
        require(is_known.any(), f"none of its links joins two of the genes {listing(genes, 3)}")
    title, highest = Path(source).name, max(weights.abs().max(), 1)
    said = {
        f"{np.sum(~is_known):,} links have an end that is no gene here": not is_known.all(),
        f"the weights are divided by {highest:g}": highest > 1,
        "signs are not used; a known sign goes under [limits]": (weights < 0).any(),
    }
    own.notes.extend(f"{words}." for words, holds in said.items() if holds)
    reading.notes.extend(f"{title}: {remark}" for remark in own.notes)
    kept = (weights.abs() / highest)[is_known].groupby([ends.regulator, ends.gene]).max()
    return tuple(Expected._make((*pair, own)) for pair, own in kept.items() if own), source


def _columns(grid: Grid) -> dict[str, int]:
    words = [bare(heading) for heading in grid.headings]
    found = {
        role: next((words.index(name) for name in names if name in words), None)
        for role, names in _HEADINGS.items()
    }
    require(
        found["regulator"] is not None and found["gene"] is not None,
        f"it needs the columns regulator, gene and perhaps weight, not {listing(grid.headings, 4)}",
    )
    return {role: column for role, column in found.items() if column is not None}
