"""What every layout starts from, and what it returns."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from genecircuit.errors import InputError, require
from genecircuit.io.tables.export import unguarded
from genecircuit.io.tables.grid import Grid, Line, check_cells
from genecircuit.io.tables.headings import MEASURES, PLACES, find_roles
from genecircuit.io.tables.numbers import MISSING


class Series(NamedTuple):
    """A column of values, with its sd or weight."""

    columns: dict[str, int]  # by measure
    labels: dict[str, str | float]  # by role, what its heading says of every value in it


class Columns:
    """A table's columns, sorted by what their headings say.

    `labels` has by role those that say whose values a line holds, such as time and nucleus.
    `others` lists the rest, and `measures` has those among them headed value, sd or weight.
    `names` are the genes and inputs that the user has listed.
    """

    def __init__(self, grid: Grid, names: Collection[str], notes: list[str]) -> None:
        require(grid.lines, "there are no rows under the header")
        self.names = names
        self.notes = notes
        self.headings = [unguarded(str(heading)) for heading in grid.header]
        for heading, count in Counter(filter(None, self.headings)).items():
            require(count == 1, f"two columns are headed {heading!r}")
        check_cells(len(grid.lines) * len(self.headings))
        self._check_short_lines(grid)
        self.lines = [self._padded(line) for line in grid.lines]
        if not self.headings[0] and any(line.cells[0] != "" for line in self.lines):
            notes.append("the first column has no heading and is taken for row numbers.")

        roles = find_roles(self.headings)
        if not {"name", "value"} <= roles.keys():  # so a heading may be a gene's name
            roles = find_roles(self.headings, names)
        self.measures = {role: roles.pop(role) for role in MEASURES if role in roles}
        headed = [column for column, heading in enumerate(self.headings) if heading]
        self.others = [column for column in headed if column not in roles.values()]
        places = [role for role in PLACES if role in roles]
        self.ignore([roles.pop(role) for role in places[1:]])
        self.labels = roles

    def is_prose(self, column: int) -> bool:
        """Whether a column holds words, and no cell of it starts like a number."""
        cells = {str(line.cells[column]).casefold() for line in self.lines} - MISSING
        return bool(cells) and not any(re.match(r"\W*\d", cell) for cell in cells)

    def ignore(self, columns: list[int]) -> None:
        if columns:
            listed = ", ".join(repr(self.headings[column]) for column in columns)
            self.notes.append(f"not used: column {listed}.")

    def _check_short_lines(self, grid: Grid) -> None:
        width = max((i for i, heading in enumerate(self.headings, 1) if heading), default=0)
        short = [line.number for line in grid.lines if len(line.cells) < width]
        if not short or not grid.delimiter:
            return
        require(
            grid.delimiter != " ",
            f"line {short[0]} has fewer cells than the header; write NA for a missing value",
        )
        self.notes.append(
            f"line {short[0]} and {len(short) - 1} more end early; "
            "their last cells count as missing."
        )

    def _padded(self, line: Line) -> Line:
        width = len(self.headings)
        for column, cell in enumerate(line.cells[1:], 1):
            if cell != "" and not (column < width and self.headings[column]):
                raise InputError(
                    f"line {line.number}: {str(cell)!r} stands in column {column + 1}, "
                    "which has no heading"
                )
        return Line(line.number, line.cells + [""] * (width - len(line.cells)))
