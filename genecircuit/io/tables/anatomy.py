"""Tables without values, which say how a tissue is built: its cells, and its pairs of them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.arrays import Floats
from genecircuit.display import counted
from genecircuit.errors import InputError, listing, located, require
from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.headings import bare
from genecircuit.io.tables.layouts.cells import cell_names, find_cells
from genecircuit.io.tables.layouts.columns import Columns
from genecircuit.io.tables.lines import lines_of
from genecircuit.io.tables.numbers import NumberReader
from genecircuit.io.tables.read import read_grid
from genecircuit.io.tables.reading import Reading
from genecircuit.io.tables.records import Records, repeated

_NEIGHBOUR = "neighbour", "neighbor", "neighbour id", "neighbor id"
_ENDS = "cell", *_NEIGHBOUR
_WEIGHT = "weight", "weights", "w", "area", "contact"


def read_cells(spec: Any, folder: Path, reading: Reading) -> Records:
    """A line for each cell, or for each cell and time."""
    grid, source, own = read_grid(spec, folder, "cells", replace(reading, is_tissue=True))
    with located(source):
        columns = Columns(grid, own)
        find_cells(columns)
        if "cell" not in columns.labels:
            raise columns.refusal("there is no column headed cell or track")
        rows = lines_of(columns, source, NumberReader(grid, columns.axes, own))
    return _records(source, rows, grid, *columns.labels)


def read_pairs(spec: Any, folder: Path, reading: Reading) -> Records:
    """The rows have `cell`, `neighbour` and `weight`."""
    reading = replace(reading, pair_headings=_ENDS)
    grid, source, own = read_grid(spec, folder, "neighbours", reading)
    with located(source):
        headings = {column: bare(word) for column, word in enumerate(grid.headings) if word}
        weights = [column for column, word in headings.items() if word in _WEIGHT]
        ends = [column for column in headings if column not in weights]
        if len(named := [column for column in ends if headings[column] in _ENDS]) == 2 < len(ends):
            unused = listing([grid.headings[column] for column in ends if column not in named])
            own.notes.append(f"these columns are not used: {unused}.")
            ends = named
        require(
            len(ends) == 2 >= len(weights) + 1,
            "it needs the columns cell, neighbour, and perhaps weight",
        )
        ends.sort(key=lambda column: headings[column] in _NEIGHBOUR)
        rows = pd.DataFrame({"source": repeated(source, len(grid.lines)), "line": grid.lines})
        for name, column in zip(("cell", "neighbour"), ends, strict=True):
            rows[name] = cell_names(grid, column)
            if (is_empty := rows[name] == "").any():
                raise InputError(f"{grid.place(int(is_empty.argmax()), column)}: it is empty")
        rows["weight"] = pair_weights(grid, next(iter(weights), None), own)
    reading.notes.extend(f"{Path(source).name}: {remark}" for remark in own.notes)
    return _records(source, rows, grid)


def pair_weights(grid: Grid, column: int | None, reading: Reading) -> Floats:
    """1 where none is given."""
    if column is None:
        return np.ones(len(grid.lines))
    given = NumberReader(grid, [column], reading)(column)
    if missing := np.isnan(given).sum():
        lines = counted(missing, "line")
        reading.notes.append(f"a weight that is missing counts as 1, on {lines}.")
    return np.nan_to_num(given, nan=1.0)


def _records(source: str, rows: pd.DataFrame, grid: Grid, *roles: str) -> Records:
    return Records((source,), rows, frozenset(roles), [], grid.headings, None)
