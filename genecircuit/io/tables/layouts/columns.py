"""What every layout starts from, and what it returns."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from genecircuit.errors import InputError, check_known, listing, require
from genecircuit.io.tables.grid import Grid, unheaded
from genecircuit.io.tables.headings import MEASURES, PLACES, declared_roles, find_roles
from genecircuit.io.tables.numbers import MISSING, is_beyond_a_limit
from genecircuit.io.tables.reading import Reading
from genecircuit.io.tables.sheets import Sheet
from genecircuit.io.tables.times import parse_time, time_unit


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
        self.axes: list[int] = []  # of a tissue: x, y and z
        self.parent: int | None = None
        self.has_more_axes = False  # than the one along which it is read
        self.sheets: dict[tuple[int, ...], Sheet] = {}  # of the columns that were tried as samples
        self.spanning: set[int] = set()  # the lines above the header that label its columns
        self.is_matrix = self.has_sheet = False
        in_sheet = () if reading.samples is None else reading.samples.columns
        check_known("column", reading.columns, [*self.headings, *in_sheet])
        self._check_short_lines()
        self.is_spread = reading.version > 1 and self._spread_headings()
        self.corner = self._unheaded_column()
        self.first = next((c for c, h in enumerate(self.headings) if h or c == self.corner), 0)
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
        """Whether a column holds words, and no cell of it is like a number."""
        has_words = False
        for cell in self.grid.cells[:, column]:
            if re.match(r"\W*\d", cell) and not self._is_remark(cell):
                return False
            has_words = has_words or not (cell.casefold() in MISSING or is_beyond_a_limit(cell))
        return has_words

    def _is_remark(self, cell: str) -> bool:
        """Such as `0.4% glycerol`, or a probe's `100234_at`."""
        has_word = self.reading.version > 1 and re.search(r"[^\W\d_]{5}|_at$", cell[:200])
        return bool(has_word) and not parse_time(cell)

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

    def _spread_headings(self) -> bool:
        """Prism, and merged cells, head only the first of a gene's columns. All have as many."""
        is_filled = [
            bool(h) or (self.grid.cells[:, c] != "").any() for c, h in enumerate(self.headings)
        ]
        starts = [column for column, heading in enumerate(self.headings) if heading]
        ends = [*starts[1:], len(self.headings)]
        spans = {a: b for a, b in zip(starts, ends, strict=False) if any(is_filled[a + 1 : b])}
        if (
            not spans
            or starts[0] in spans
            or any(self.is_prose(c) for a in spans for c in range(a, spans[a]))
        ):
            return False
        *widths, last = (b - a for a, b in zip(starts, ends, strict=True) if a >= min(spans))
        used = max(c for c, own in enumerate(is_filled) if own) + 1 - starts[-1]
        if len(set(widths)) > 1 or not all(used <= width <= last for width in widths):
            return False
        shares = [(self.grid.cells[:, a + 1] != "").mean() for a in spans]
        if min(shares) < 0.5:
            return False
        self.headings = list(self.headings)
        for start, end in spans.items():
            for column in filter(is_filled.__getitem__, range(start, end)):
                self.headings[column] = self.headings[start]
        self.grid = replace(self.grid, headings=self.headings)
        return True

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
