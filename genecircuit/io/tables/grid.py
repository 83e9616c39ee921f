"""A table's cells as one array of text, so that whole columns are handled at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.dtypes import StringDType

from genecircuit.arrays import Array, Integers
from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, require
from genecircuit.io.tables.export import unguarded
from genecircuit.io.tables.header import Header, Line, has_number
from genecircuit.io.text import plain

_TEXT = StringDType()


@dataclass(frozen=True, kw_only=True)
class Grid:
    headings: list[str]
    lines: Integers  # each row's number in the file
    cells: Array  # [row, column]; trimmed, and "" where blank
    is_typed: Array  # where a cell was stored as a number, and so has a decimal point
    delimiter: str = ""  # of a text file
    short_lines: tuple[int, ...] = ()
    units: Line | None = None
    header_rows: Sequence[Line] = ()  # the lines that touch the header, and may be part of it
    titles: Sequence[Line] = ()  # all that stand above the body, but the header itself

    def words(self, column: int) -> pd.Categorical:
        codes, words = pd.factorize(self.cells[:, column].astype(object))
        names = pd.Categorical([unguarded(word) for word in words])
        return names.take(codes)

    def only(self, rows: Array) -> "Grid":
        return replace(
            self, lines=self.lines[rows], cells=self.cells[rows], is_typed=self.is_typed[rows]
        )

    def place(self, row: int, column: int) -> str:
        return f"line {self.lines[row]}, column {self.headings[column]!r}"


class Chunk(NamedTuple):
    """Some lines of a file. As Python's objects, all of them would take several times the room."""

    numbers: Sequence[int]
    rows: list[list[Any]]


def grid_of(header: Header, chunks: Iterable[Chunk], delimiter: str = "") -> Grid:
    """From the lines under the header; without comments, blank rows or repeated headers."""
    short_lines: list[int] = []
    numbers, cells, is_typed = [], [], []
    count = 0
    for chunk in chunks:
        count += len(chunk.rows)
        check_cells(count * len(header.cells))
        kept, rows = chunk if _is_regular(chunk, header) else _regular(chunk, header, short_lines)
        if not rows:
            continue
        numbers.append(np.array(kept, np.int32))
        if delimiter:
            cells.append(np.strings.strip(np.array(rows, _TEXT)))
            is_typed.append(np.zeros(cells[-1].shape, bool))
        else:
            cells.append(np.array([list(map(str, row)) for row in rows], _TEXT))
            is_typed.append(np.array([list(map(_is_number, row)) for row in rows]))
    require(cells, "there are no rows under the header")
    return Grid(
        headings=[unguarded(str(cell)) for cell in header.cells],
        lines=np.concatenate(numbers),
        cells=np.concatenate(cells),
        is_typed=np.concatenate(is_typed),
        delimiter=delimiter,
        short_lines=tuple(short_lines),
        units=header.units,
        header_rows=list(takewhile(lambda line: any(line.filled), header.rows[::-1]))[::-1],
        titles=[line for line in header.rows if any(line.filled)],
    )


def frame_grid(table: Any, rows: Sequence[int] | None = None) -> Grid:
    """The cells of a DataFrame or an xarray object. `rows` are their numbers in a larger one."""
    if hasattr(table, "to_dataframe"):
        is_data_array = hasattr(table, "variable")
        table = table.to_dataframe("value") if is_data_array else table.to_dataframe()
    given = type(table).__name__
    require(isinstance(table, pd.DataFrame), f"expected a path, a DataFrame or xarray, not {given}")
    *upper, lowest = (table.columns.get_level_values(n) for n in range(table.columns.nlevels))
    headings = [unguarded(str(tidy_cell(name))) for name in lowest]
    table = table.set_axis(lowest, axis=1) if upper else table
    if any(table.index.names):
        table = table.reset_index(allow_duplicates=True)
        headings = [*map(str, table.columns[: table.shape[1] - len(headings)]), *headings]
    elif table.index.inferred_type == "string":  # perhaps the genes
        table, headings = table.reset_index(names="\0"), ["", *headings]
    require(table.size, "there are no rows under the header")
    check_cells(table.size)
    cells, is_typed = np.empty(table.shape, _TEXT), np.empty(table.shape, bool)
    for column, (_, series) in enumerate(table.items()):
        cells[:, column], is_typed[:, column] = _frame_column(series)
    lines = 1 + (np.arange(len(table)) if rows is None else np.array(rows))
    corner = [""] * (len(headings) - len(lowest))
    above = [
        Line(-n, [*[str(own.name or "")][: len(corner)], *corner[1:], *map(str, own)])
        for n, own in enumerate(upper)
    ]
    return Grid(headings=headings, lines=lines, cells=cells, is_typed=is_typed, header_rows=above)


def check_cells(count: int) -> None:
    """Files may leave out blank cells, so a small one can hold a vast table."""
    check_size("concentrations (times × cells × genes)", count)


def tidy_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return plain(cell).strip()
    return "" if cell is None or pd.isna(cell) is True else cell


def _is_regular(chunk: Chunk, header: Header) -> bool:
    """Whether its lines need no look one by one."""
    if set(map(len, chunk.rows)) != {len(header.cells)}:
        return False
    firsts = {str(cell).strip() for cell in {row[0] for row in chunk.rows}}
    return not any(cell in ("", str(header.cells[0])) or cell[0] == "#" for cell in firsts)


def _regular(chunk: Chunk, header: Header, short_lines: list[int]) -> Chunk:
    """Its lines of data, each with a cell for every heading."""
    width = len(header.cells)
    headed = max((i for i, cell in enumerate(header.cells, 1) if cell != ""), default=0)
    numbers, rows = [], []
    for number, row in zip(*chunk, strict=True):
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
        if cells.count("") == len(cells) or cells == header.cells:
            continue
        if str(cells[0]).startswith("#") and not has_number(cells[1:]):
            continue
        for column, cell in enumerate(cells[width:], width):
            if cell != "":
                raise unheaded(number, column, cell)
        if len(cells) < headed:
            short_lines.append(number)
        numbers.append(number)
        rows.append(cells[:width] + [""] * (width - len(cells)))
    return Chunk(numbers, rows)


def unheaded(line: int, column: int, cell: Any) -> InputError:
    return InputError(
        f"line {line}: {str(cell)!r} stands in column {column + 1}, which has no heading"
    )


def _is_number(cell: Any) -> bool:
    return isinstance(cell, float | int | Real) and not isinstance(cell, bool)


def _frame_column(series: pd.Series) -> tuple[Any, Any]:
    """Its text, and whether each cell is typed."""
    values = series.to_numpy()
    if values.dtype.kind in "iu":
        return values.astype(_TEXT), True
    if values.dtype.kind == "f":
        text = values.astype(float).astype(_TEXT)
        text[np.isnan(values)] = ""
        return text, ~np.isnan(values)
    cells = list(map(tidy_cell, series))
    return list(map(str, cells)), list(map(_is_number, cells))
