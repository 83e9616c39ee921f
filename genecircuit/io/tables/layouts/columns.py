"""What every layout starts from, and what it returns."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from genecircuit.errors import InputError, check_known, listing, require
from genecircuit.io.tables.grid import Grid, unheaded
from genecircuit.io.tables.headings import MEASURES, PLACES, declared_roles, find_roles
from genecircuit.io.tables.numbers import MISSING
from genecircuit.io.tables.reading import Reading
from genecircuit.io.tables.times import time_unit


class Series(NamedTuple):
    """A column of values, with its sd or weight."""

    columns: dict[str, int]  # by measure
    labels: dict[str, str | float]  # by role, what its heading says of every value in it


class Columns:
    """A table's columns, sorted by what their headings say.

    `labels` has by role those that say whose values a line holds, such as time and nucleus.
    `others` lists the rest, and `measures` has those among them headed value, sd or weight.
    Those that hold no values go to `spare`, and are `unused` unless they tell rows apart.
    """

    def __init__(self, grid: Grid, reading: Reading) -> None:
        self.grid, self.reading, self.headings = grid, reading, grid.headings
        self.notes = reading.notes
        self.spare: list[int] = []
        self.unused: list[int] = []
        self.more_replicates: list[int] = []
        check_known("column", reading.columns, self.headings)
        self._check_short_lines()
        self.corner = self._unheaded_column()
        if reading.version == 1:
            self.check_distinct(range(len(self.headings)))

        roles = find_roles(self.headings, reading)
        if not {"name", "value"} <= roles.keys():  # so a heading may be a gene's name
            roles = find_roles(self.headings, reading, genes=reading.names)
        self.measures = {role: roles.pop(role) for role in MEASURES if role in roles}
        headed = [column for column, heading in enumerate(self.headings) if heading]
        self.others = [column for column in headed if column not in roles.values()]
        places = [role for role in PLACES if role in roles]
        self.unused += [roles.pop(role) for role in places[1:]]
        self.labels = roles
        self.check_distinct([*roles.values(), *self.measures.values()])
        self._follow_declared_roles()
        self.time_unit = self._time_unit()

    def is_prose(self, column: int) -> bool:
        """Whether a column holds words, and no cell of it starts like a number."""
        has_words = False
        for cell in self.grid.cells[:, column]:
            if re.match(r"\W*\d", cell):
                return False
            has_words = has_words or cell.casefold() not in MISSING
        return has_words

    def set_aside(self, columns: Iterable[int], into: list[int] | None = None) -> None:
        """Take them from the others, for `spare` unless another list is given."""
        columns = list(columns)
        (self.spare if into is None else into).extend(columns)
        taken = set(columns)
        self.others = [column for column in self.others if column not in taken]

    def check_distinct(self, columns: Iterable[int]) -> None:
        counts = Counter(filter(None, self.headings))
        for heading in (self.headings[column] for column in columns):
            require(counts[heading] <= 1, f"two columns are headed {heading!r}")

    def refusal(self, cause: str) -> InputError:
        found = listing(map(repr, filter(None, self.headings)))
        return InputError(f"{cause}; the headings are {found}")

    def _follow_declared_roles(self) -> None:
        roles = declared_roles(self.reading)
        for role, into in (("ignore", self.unused), ("replicate", self.more_replicates)):
            self.set_aside([c for c in self.others if roles.get(self.headings[c]) == role], into)
        self.set_aside(c for c in self.others if roles.get(self.headings[c]) == "genotype")

    def _time_unit(self) -> str | None:
        column, units = self.labels.get("time"), self.grid.units
        if units:
            self.notes.append(f"line {units.number} is taken for units.")
        if column is None:
            return None
        below = units.cells[column : column + 1] if units else []
        return time_unit(" ".join(map(str, below))) or time_unit(self.headings[column])

    def _check_short_lines(self) -> None:
        short = self.grid.short_lines
        if not short or not self.grid.delimiter:
            return
        require(
            self.grid.delimiter != " ",
            f"line {short[0]} has fewer cells than the header; write NA for a missing value",
        )
        self.notes.append(
            f"line {short[0]} and {len(short) - 1} more end early; "
            "their last cells count as missing."
        )

    def _unheaded_column(self) -> int | None:
        """The first that has cells, if it has no heading. Any other such column is refused."""
        cells = self.grid.cells
        first_headed = next((i for i, heading in enumerate(self.headings) if heading), 0)
        blank = [column for column, heading in enumerate(self.headings) if not heading]
        filled = [column for column in blank if (cells[:, column] != "").any()]
        corner = filled.pop(0) if filled and filled[0] < first_headed else None
        if filled:
            row = int((cells[:, filled[0]] != "").argmax())
            raise unheaded(self.grid.lines[row], filled[0], cells[row, filled[0]])
        return corner
