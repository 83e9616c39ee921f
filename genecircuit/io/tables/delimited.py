"""The cells of a CSV or TSV file, or of columns set apart by spaces."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from genecircuit.errors import InputError, require
from genecircuit.io.tables.grid import Chunk, Grid, grid_of
from genecircuit.io.tables.header import SEARCHED_LINES, Header, Line, find_header, no_header
from genecircuit.io.tables.reading import Reading

_DELIMITERS = ",;\t|"
_CELLS_AT_ONCE = 2000


def delimited_grid(text: str, reading: Reading) -> Grid:
    try:
        delimiter, header = _delimiter_and_header(text, reading)
        return grid_of(header, _chunks(text, delimiter, header), delimiter)
    except csv.Error as error:
        raise InputError(f"it is not readable as a table: {error}") from None


def _delimiter_and_header(text: str, reading: Reading) -> tuple[str, Header]:
    """The delimiter that gives the header the most cells, and then the fewest ragged lines."""
    headers: dict[str, Header] = {}
    merits = {}
    for delimiter in _DELIMITERS + " ":
        if delimiter == " " and any(header.is_sure for header in headers.values()):
            break
        with suppress(csv.Error):  # by the wrong delimiter, a long line is too long a cell
            sample = _sample(text, delimiter)
            if header := find_header(sample, reading):
                width = len(header.cells)
                ragged = sum(len(line.cells) != width for line in sample[header.body :])
                headers[delimiter] = header
                merits[delimiter] = header.is_sure, delimiter != " ", width, -ragged
    if not headers:
        raise no_header(_sample(text, max(_DELIMITERS, key=text[:10_000].count)))
    best = max(merits, key=lambda delimiter: merits[delimiter])
    return best, headers[best]


def _sample(text: str, delimiter: str) -> list[Line]:
    """The first lines; fewer if they are very long."""
    reader = _reader(text, delimiter)
    sample = []
    cells = 0
    for row in islice(reader, SEARCHED_LINES):
        sample.append(Line(reader.line_num, list(map(str.strip, row))))
        cells += len(row)
        if cells > 100_000 and len(sample) > 4:
            break
    return sample


def _chunks(text: str, delimiter: str, header: Header) -> Iterator[Chunk]:
    reader = _reader(text, delimiter)
    list(islice(reader, header.body))
    previous = reader.line_num
    while rows := list(islice(reader, _CELLS_AT_ONCE // len(header.cells) + 1)):
        numbers: Sequence[int] = range(previous + 1, reader.line_num + 1)
        if len(numbers) > len(rows):
            numbers = _line_numbers(rows, previous, delimiter)
        previous = reader.line_num
        yield Chunk(numbers, rows)


def _line_numbers(rows: list[list[str]], number: int, delimiter: str) -> list[int]:
    """Where quoted cells run over several lines."""
    numbers = []
    for row in rows:
        runaway = any(cell.count("\n") > 1 and delimiter in cell for cell in row)
        require(not runaway, f"line {number + 1}: a quotation mark is never closed")
        numbers.append(number + 1)
        number += 1 + sum(cell.count("\n") for cell in row)
    return numbers


def _reader(text: str, delimiter: str) -> Any:
    lines: Iterator[str] = chain.from_iterable(map(io.StringIO, _pieces(text)))
    if delimiter == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _pieces(text: str) -> Iterator[str]:
    """Of whole lines. A StringIO takes four bytes for each letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 100_000) + 1 or len(text)
        yield text[start:end]
        start = end
