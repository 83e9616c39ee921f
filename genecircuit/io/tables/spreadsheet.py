"""The cells of an xlsx file."""

import io
import warnings
import zipfile
from collections.abc import Collection
from typing import Any

from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, require, unknown
from genecircuit.io.tables.grid import NO_HEADER, Grid, Line, check_cells, find_grid, tidy_cell

_LAST_ROW = 2**20


def spreadsheet_grid(content: bytes, sheet: str | None, names: Collection[str]) -> Grid:
    """The table on the named sheet, or else on the only sheet that has one."""
    results = _sheets(content, formulas=False)
    formulas = _sheets(content, formulas=True)
    if sheet is not None and sheet not in results:
        raise unknown("sheet", sheet, results)
    titles = list(results) if sheet is None else [sheet]
    grids = {title: grid for title in titles if (grid := find_grid(results[title], names))}
    require(grids, NO_HEADER)
    listed = ", ".join(grids)
    require(len(grids) == 1, f"the sheets {listed} all hold tables; choose one with `sheet`")
    title, grid = grids.popitem()
    _check_computed(results[title], formulas[title])
    return grid


def _sheets(content: bytes, *, formulas: bool) -> dict[str, list[Line]]:
    """The lines of each sheet, with formulas as they were typed or with their stored results."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        check_size("bytes in a text file or spreadsheet", unpacked)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            file = io.BytesIO(content)
            book = openpyxl.load_workbook(file, read_only=True, data_only=not formulas)
            return {page.title: _lines(page) for page in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"it is damaged, or not an xlsx spreadsheet ({error})") from None


def _lines(page: Any) -> list[Line]:
    page.reset_dimensions()  # programs write wrong ones, which would hide rows
    rows: dict[int, tuple[Any, ...]] = {}
    cells = 0
    previous = ()
    for number, row in enumerate(page.iter_rows(values_only=True), 1):
        if number > _LAST_ROW:
            raise InputError(f"it is damaged: a sheet cannot have more than {_LAST_ROW:,} rows")
        if row or previous:  # one empty row stands for a run of them
            rows[number] = row
            cells += len(row)
            check_cells(cells)
        previous = row
    return [Line(number, list(map(tidy_cell, row))) for number, row in rows.items()]


def _check_computed(results: list[Line], formulas: list[Line]) -> None:
    """A formula that was never computed would pass for a missing value."""
    for line, typed in zip(results, formulas, strict=False):
        for result, source in zip(line.cells, typed.cells, strict=False):
            if result == "" and str(source).startswith("=") and '""' not in source:
                raise InputError(
                    f"line {line.number}: the formula {source} has no stored result; "
                    "open the file in a spreadsheet and save it"
                )
