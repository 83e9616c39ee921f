"""Which columns of a table hold what.

A layout is a module with two functions of the table's `Columns`: whether it `fits`, and the
`series` of values that it finds. To add one, write that module and list it in `_LAYOUTS`.
"""

from collections.abc import Collection
from dataclasses import dataclass

from genecircuit.io.tables.grid import Grid, Line
from genecircuit.io.tables.headings import bare
from genecircuit.io.tables.layouts import long, numbered, wide
from genecircuit.io.tables.layouts.columns import Columns, Series

_LAYOUTS = (numbered, long, wide)  # the first that fits is taken


@dataclass(frozen=True)
class Layout:
    headings: list[str]
    lines: list[Line]  # each with a cell for every heading
    labels: dict[str, int]  # by role, the columns that say whose values a line holds
    series: list[Series]

    @property
    def roles(self) -> frozenset[str]:
        """What the table gives. "name" is among them only if a column holds the names."""
        measures = {measure for series in self.series for measure in series.columns}
        in_headings = {role for series in self.series for role in series.labels}
        return frozenset(self.labels) | measures | (in_headings - {"name"})


def find_layout(grid: Grid, names: Collection[str], notes: list[str]) -> Layout:
    columns = Columns(grid, names, notes)
    series = next(layout for layout in _LAYOUTS if layout.fits(columns)).series(columns)
    for role, column in columns.labels.items():
        heading = columns.headings[column]
        if role in ("position", "replicate") and bare(heading) != role:
            notes.append(f"column {heading!r} is taken for the {role}.")
    return Layout(columns.headings, columns.lines, columns.labels, series)
