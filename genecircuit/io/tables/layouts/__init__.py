"""Which columns of a table hold what.

A layout is a module with two functions of the table's `Columns`: whether it `fits`, and the
`series` of values that it finds. To add one, write that module and list it in `_LAYOUTS`.
"""

from genecircuit.errors import listing
from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.headings import bare
from genecircuit.io.tables.layouts import long, matrix, wide
from genecircuit.io.tables.layouts.cells import find_cells
from genecircuit.io.tables.layouts.columns import Columns, Series
from genecircuit.io.tables.layouts.second_look import correct_roles
from genecircuit.io.tables.reading import Reading

__all__ = ["Columns", "Series", "find_layout"]

_LAYOUTS = (matrix, long, wide)  # the first that fits is taken


def find_layout(grid: Grid, reading: Reading) -> tuple[Columns, list[Series]]:
    columns = Columns(grid, reading)
    if reading.version > 2:
        find_cells(columns)
    if reading.version > 1:
        correct_roles(columns)
    series = next(layout for layout in _LAYOUTS if layout.fits(columns)).series(columns)
    for role, column in columns.labels.items():
        heading = columns.headings[column]
        if role == "cell" and columns.axes:
            axes = listing(columns.headings[axis] for axis in columns.axes)
            reading.notes.append(f"column {heading!r} names the cells of a tissue, at {axes}.")
        elif role == "position" and bare(heading) != role and len(columns.axes) < 2:
            reading.notes.append(f"column {heading!r} is taken for the {role}.")
        elif role == "index" and bare(heading) == "cell" and reading.version > 2:
            reading.notes.append(
                "its cells are taken for neighbours in a row; if each was followed alone, say "
                f'columns = {{ {heading} = "replicate" }}, or "experiment".'
            )
    if columns.has_more_axes:
        reading.notes.append(
            "its positions are taken along x alone, as a row; to keep y and have a sheet, say "
            '--neighbours nearby, or neighbours = "nearby" under [tissue].'
        )
    return columns, series
