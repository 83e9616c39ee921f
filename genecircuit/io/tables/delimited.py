"""The cells of a CSV or TSV file, or of columns set apart by spaces."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from genecircuit.errors import InputError, require
from genecircuit.io.tables.bulk import LARGE, PREVIEW, Bulk, text_matrix
from genecircuit.io.tables.containers.plates import has_readings, may_have_wells, plate_grid
from genecircuit.io.tables.grid import Chunk, Grid, grid_of
from genecircuit.io.tables.header import SEARCHED_LINES, Header, Line, find_header, no_header
from genecircuit.io.tables.reading import Reading

_DELIMITERS = ",;\t|"
_CELLS_AT_ONCE = 2000


def delimited_grid(text: str, reading: Reading) -> Grid | Bulk:
    try:
        if may_have_wells(text) and (plate := _plate(text, reading)):
            return plate
        delimiter, header = _delimiter_and_header(text, reading)
    except csv.Error as error:
        raise _unreadable(error) from None
    is_long = text.count("\n") > max(LARGE / len(header.cells), 2 * PREVIEW + header.body)
    if is_long and delimiter != " ":
        return _bulk(text, delimiter, header)
    return _grid(text, delimiter, header)


def _grid(text: str, delimiter: str, header: Header) -> Grid:
    try:
        return grid_of(header, _chunks(text, delimiter, header), delimiter)
    except csv.Error as error:
        raise _unreadable(error) from None


def _unreadable(error: csv.Error) -> InputError:
    return InputError(f"it is not readable as a table: {error}")


def _bulk(text: str, delimiter: str, header: Header) -> Bulk:
    reader = _reader(text, delimiter)
    list(islice(reader, header.body))
    above = reader.line_num

    def body() -> str:
        return text.split("\n", above)[-1].rstrip("\n")

    def grid(rows: Sequence[int] | None) -> Grid:
        if rows is None:
            return _grid(text, delimiter, header)
        lines = body().split("\n")
        cells = list(_reader("\n".join(lines[row] for row in rows), delimiter))
        return grid_of(header, [Chunk([above + 1 + row for row in rows], cells)], delimiter)

    head = "\n".join(text[: 10_000 * PREVIEW].split("\n")[: above + PREVIEW][:-1])
    preview = _grid(head if head.count("\n") > above else text, delimiter, header)
    return Bulk(preview, lambda *columns: text_matrix(body(), delimiter, *columns), grid)


def _plate(text: str, reading: Reading) -> Grid | None:
    for delimiter in _DELIMITERS[:3]:
        with suppress(csv.Error):
            if has_readings(_sample(text, delimiter)):
                reader = _reader(text, delimiter)
                lines = [Line(reader.line_num, list(map(str.strip, row))) for row in reader]
                return plate_grid(lines, reading, delimiter)
    return None


def _delimiter_and_header(text: str, reading: Reading) -> tuple[str, Header]:
    """The delimiter that gives the header the most cells, and then the fewest ragged lines."""
    headers: dict[str, Header] = {}
    merits: dict[str, tuple[bool, bool, int, int]] = {}
    for delimiter in _DELIMITERS + " ":
        is_even = reading.version > 1 and any(own[2] > 2 and not own[3] for own in merits.values())
        if delimiter == " " and (is_even or any(header.is_sure for header in headers.values())):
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
