"""A table's cells, from its header on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from genecircuit.ceilings import check_size
from genecircuit.errors import require
from genecircuit.io.tables.headings import is_header
from genecircuit.io.text import NUMBER, plain

NO_HEADER = (
    "no header row was found; it must name a column such as time, nucleus, lineage or position"
)


class Line(NamedTuple):
    number: int
    cells: list[Any]  # text is trimmed, and a blank cell is ""

    @property
    def filled(self) -> list[bool]:
        return [cell != "" for cell in self.cells]

    @property
    def is_comment(self) -> bool:
        return str(self.cells[0]).startswith("#") and not _has_number(self.cells[1:])


@dataclass(frozen=True)
class Grid:
    header: list[Any]
    lines: list[Line]
    delimiter: str = ""  # of a text file


def find_grid(lines: Sequence[Line], names: Collection[str], delimiter: str = "") -> Grid | None:
    """The table among the lines, without titles, comments, blank rows or repeats of the header."""
    index = _header_index(lines, names)
    if index is None:
        return None
    header = lines[index].cells
    filled = [line for line in lines[index + 1 :] if any(line.filled)]
    body = [line for line in filled if line.cells != header and not line.is_comment]
    return Grid(header, body, delimiter)


def frame_grid(table: Any) -> Grid:
    """The cells of a DataFrame or an xarray object."""
    if hasattr(table, "to_dataframe"):
        is_data_array = hasattr(table, "variable")
        table = table.to_dataframe("value") if is_data_array else table.to_dataframe()
    given = type(table).__name__
    require(isinstance(table, pd.DataFrame), f"expected a path, a DataFrame or xarray, not {given}")
    table = table.reset_index(drop=not any(table.index.names))
    rows = table.itertuples(index=False)
    lines = [Line(number, list(map(tidy_cell, row))) for number, row in enumerate(rows, 1)]
    return Grid(list(map(tidy_cell, table.columns)), lines)


def check_cells(count: int) -> None:
    """Files may leave out blank cells, so a small one can hold a vast table."""
    check_size("concentrations (times × nuclei × genes)", count)


def tidy_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return plain(cell).strip()
    return "" if cell is None or pd.isna(cell) else cell


def _header_index(lines: Sequence[Line], names: Collection[str]) -> int | None:
    """The header is the last line that looks like one before the numbers."""
    found = None
    for index, line in enumerate(lines):
        may_be_data = found is not None and _has_number(line.cells)
        # Among numbers, one heading-like word may just be the name of a gene.
        if is_header(line.cells, least_roles=2 if may_be_data else 1, names=names):
            is_twin = found == index - 1 and lines[index - 1].filled == line.filled
            require(
                not is_twin,
                f"line {line.number} looks like a second header row; "
                "keep one, with any units in brackets",
            )
            found = index
        elif may_be_data:
            break
    return found


def _has_number(cells: Sequence[Any]) -> bool:
    return any(NUMBER.fullmatch(str(cell).replace(",", ".")) for cell in cells)
