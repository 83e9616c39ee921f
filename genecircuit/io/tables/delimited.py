"""The cells of a CSV or TSV file, or of columns set apart by spaces."""

import csv
import io
from collections.abc import Collection, Iterator
from itertools import islice

from genecircuit.errors import InputError, require
from genecircuit.io.tables.grid import NO_HEADER, Grid, Line, find_grid

_DELIMITERS = ",;\t|"
_SAMPLED_LINES = 200


def delimited_grid(text: str, names: Collection[str]) -> Grid:
    try:
        delimiter = _delimiter(text, names)
        grid = find_grid(list(_lines(text, delimiter, strict=True)), names, delimiter)
    except csv.Error as error:
        raise InputError(f"it is not readable as a table: {error}") from None
    if grid is None:
        raise InputError(NO_HEADER)
    return grid


def _delimiter(text: str, names: Collection[str]) -> str:
    """The one that gives the header the most cells, and then the fewest ragged lines."""
    merits = {}
    for delimiter in _DELIMITERS:
        sample = islice(_lines(text, delimiter, strict=False), _SAMPLED_LINES)
        if grid := find_grid(list(sample), names):
            width = len(grid.header)
            ragged = sum(len(line.cells) != width for line in grid.lines)
            merits[delimiter] = width, -ragged
    return max(merits, key=lambda delimiter: merits[delimiter], default=" ")


def _lines(text: str, delimiter: str, *, strict: bool) -> Iterator[Line]:
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        if strict:
            runaway = any(cell.count("\n") > 1 and delimiter in cell for cell in row)
            number = reader.line_num
            require(not runaway, f"line {number}: a quotation mark before it is never closed")
        yield Line(reader.line_num, [cell.strip() for cell in row])
