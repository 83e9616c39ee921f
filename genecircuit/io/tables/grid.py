"""The cells of a CSV, TSV or xlsx file, a DataFrame or an xarray object, from the header on."""

import csv
import io
import warnings
import zipfile
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, require, unknown
from genecircuit.io.tables.columns import is_header
from genecircuit.io.text import NUMBER, plain, read_bytes, read_text

Row = tuple[int, list[Any]]
_NO_HEADER = (
    "no header row was found; it must name a column such as time, nucleus, lineage or position"
)


@dataclass
class Grid:
    header: list[Any]
    rows: list[Row]  # with their line numbers; text is trimmed, and a blank cell is ""
    delimiter: str = ""


def read_grid(
    path: Path, notes: list[str], sheet: str | None, encoding: str | None, names: Collection[str]
) -> Grid:
    head = read_bytes(path, 4)
    require(head != b"\xd0\xcf\x11\xe0", "the old .xls format is not read; save it as .xlsx or CSV")
    if head.startswith(b"PK"):
        return _spreadsheet(path, sheet, names)
    require(sheet is None, "only a spreadsheet has sheets")
    text = read_text(path, notes, encoding)
    try:
        # The right delimiter splits the header into the most cells.
        found = {
            d: grid
            for d in ",;\t|"
            if (grid := _from_header(list(islice(_split(text, d, False), 200)), names))
        }
        delimiter = max(
            found,
            key=lambda d: (
                len(found[d].header),
                -sum(len(r) != len(found[d].header) for _, r in found[d].rows),
            ),
            default=" ",
        )
        grid = _from_header(list(_split(text, delimiter, True)), names)
    except csv.Error as error:
        raise InputError(f"it is not readable as a table: {error}") from None
    if grid is None:
        raise InputError(_NO_HEADER)
    grid.delimiter = delimiter
    return grid


def frame_grid(table: Any) -> Grid:
    if hasattr(table, "to_dataframe"):  # xarray
        table = table.to_dataframe("value") if hasattr(table, "variable") else table.to_dataframe()
    require(
        isinstance(table, pd.DataFrame),
        f"expected a path, a DataFrame or xarray, not {type(table).__name__}",
    )
    table = table.reset_index(drop=not any(table.index.names))
    rows = [
        (n, [_tidy(cell) for cell in row]) for n, row in enumerate(table.itertuples(index=False), 1)
    ]
    return Grid([_tidy(heading) for heading in table.columns], rows)


def _tidy(cell: Any) -> Any:
    return plain(cell).strip() if isinstance(cell, str) else "" if pd.isna(cell) else cell


def _split(text: str, delimiter: str, strict: bool) -> Any:
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        runaway = any(cell.count("\n") > 1 and delimiter in cell for cell in row)
        require(
            not (strict and runaway),
            f"line {reader.line_num}: a quotation mark before it is never closed",
        )
        yield reader.line_num, [cell.strip() for cell in row]


def _from_header(rows: list[Row], names: Collection[str]) -> Grid | None:
    """The header is the last row that looks like one before the numbers; titles stand above it."""
    header = None
    for index, (line, cells) in enumerate(rows):
        numeric = any(NUMBER.fullmatch(str(cell).replace(",", ".")) for cell in cells)
        # Among numbers, one heading-like word may just be the name of a gene.
        if is_header(cells, 2 if numeric and header is not None else 1, names):
            twin = header == index - 1 and [c != "" for c in rows[index - 1][1]] == [
                c != "" for c in cells
            ]
            require(
                not twin,
                f"line {line} looks like a second header row; keep one, with any units in brackets",
            )
            header = index
        elif numeric and header is not None:
            break
    if header is None:
        return None
    body = [
        (line, cells)
        for line, cells in rows[header + 1 :]
        if any(cell != "" for cell in cells) and cells != rows[header][1] and not _is_comment(cells)
    ]
    return Grid(rows[header][1], body)


def _is_comment(cells: list[Any]) -> bool:
    has_data = any(NUMBER.fullmatch(str(cell).replace(",", ".")) for cell in cells[1:])
    return str(cells[0]).startswith("#") and not has_data


def _spreadsheet(path: Path, sheet: str | None, names: Collection[str]) -> Grid:
    import openpyxl

    content = read_bytes(path)

    def sheets(*, values: bool) -> dict[str, list[Row]]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
        for page in book.worksheets:
            page.reset_dimensions()  # programs write wrong ones, which would hide rows
        return {
            page.title: [
                (n, [_tidy(c) for c in row])
                for n, row in enumerate(page.iter_rows(values_only=True), 1)
            ]
            for page in book.worksheets
        }

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            check_size(
                "bytes in a text file or spreadsheet",
                sum(part.file_size for part in archive.infolist()),
            )
            warnings.simplefilter("ignore")  # about styles and extensions
            computed, typed = sheets(values=True), sheets(values=False)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"it is damaged, or not an xlsx spreadsheet ({error})") from None
    if sheet is not None and sheet not in computed:
        raise unknown("sheet", sheet, computed)
    grids = {
        name: grid
        for name, rows in computed.items()
        if sheet in (None, name) and (grid := _from_header(rows, names))
    }
    require(grids, _NO_HEADER)
    require(
        len(grids) == 1, f"the sheets {', '.join(grids)} all hold tables; choose one with `sheet`"
    )
    ((name, grid),) = grids.items()
    for (line, cells), (_, sources) in zip(computed[name], typed[name], strict=False):
        for cell, source in zip(cells, sources, strict=False):
            require(
                cell != "" or not str(source).startswith("=") or '""' in source,
                f"line {line}: the formula {source} has no stored result; open the file in a "
                "spreadsheet and save it",
            )
    return grid
