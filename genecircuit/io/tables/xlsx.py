"""The slow and careful way through an xlsx file, which sees its formulas and error cells."""

import io
import re
import warnings
from typing import Any
from zipfile import ZipFile

from genecircuit.errors import InputError
from genecircuit.io.tables.grid import check_cells, tidy_cell
from genecircuit.io.tables.header import Line
from genecircuit.io.tables.reading import Reading

_LAST_ROW = 2**20
_MOST_CELLS = 10_000_000
# A formula, an error, or a number with more digits than a float has.
_DELICATE = re.compile(rb"""<(\w+:)?f[ >]| t=["']e["']|<v>[^<]{30}""")


def needs_care(archive: ZipFile) -> bool:
    """Whether the quick reader would hide a fault, or make room for a vast, empty rectangle."""
    for name in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
            continue
        xml = archive.read(name)
        columns = set(re.findall(rb""" r=["']([A-Z]+)""", xml))
        rows = set(re.findall(rb""" r=["'][A-Z]*([0-9]+)""", xml))
        width = max(map(_column_number, columns), default=1)
        is_vast = width * max(map(float, rows), default=0) > _MOST_CELLS
        if is_vast or _DELICATE.search(xml):
            return True
    return False


def sheets(content: bytes, *, formulas: bool = False) -> dict[str, list[Line]]:
    """The lines of each sheet, with formulas as they were typed or with their stored results."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas)
        return {page.title: _lines(page) for page in book.worksheets}


class Formulas:
    def __init__(self, content: bytes, archive: ZipFile) -> None:
        self._typed = sheets(content, formulas=True)
        # XlsxWriter stores 0 for every formula, and asks whoever opens the file to compute them.
        book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
        self._are_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))

    def check_computed(self, title: str, results: list[Line], reading: Reading) -> None:
        """A formula that was never computed would pass for a missing value, or for 0."""
        for line, typed in zip(results, self._typed[title], strict=False):
            for result, source in zip(line.cells, typed.cells, strict=False):
                if not str(source).startswith("=") or source == result:
                    continue
                is_blank = result == "" and '""' not in source
                is_stand_in = result == 0 and self._are_stale and reading.version > 1
                if is_blank or is_stand_in:
                    raise InputError(
                        f"line {line.number}: the formula {source} has no stored result; "
                        "open the file in a spreadsheet, recalculate and save it"
                    )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[:9][::-1]))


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
