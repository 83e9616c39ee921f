"""Which columns of a table hold what.

A layout is a module with two functions of the table's `Columns`: whether it `fits`, and the
`series` of values that it finds. To add one, write that module and list it in `_LAYOUTS`.
"""

from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.headings import bare
from genecircuit.io.tables.layouts import long, numbered, wide
from genecircuit.io.tables.layouts.columns import Columns, Series
from genecircuit.io.tables.layouts.second_look import correct_roles
from genecircuit.io.tables.reading import Reading

__all__ = ["Columns", "Series", "find_layout"]

_LAYOUTS = (numbered, long, wide)  # the first that fits is taken


def find_layout(grid: Grid, reading: Reading) -> tuple[Columns, list[Series]]:
    columns = Columns(grid, reading)
    if reading.version > 1:
        correct_roles(columns)
    series = next(layout for layout in _LAYOUTS if layout.fits(columns)).series(columns)
    for role, column in columns.labels.items():
        heading = columns.headings[column]
        if role in ("position", "replicate") and bare(heading) != role:
            reading.notes.append(f"column {heading!r} is taken for the {role}.")
    return columns, series
