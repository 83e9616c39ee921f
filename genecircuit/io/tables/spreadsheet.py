"""The tables on the sheets of an xlsx, xls or ods file."""

import io
import zipfile
from typing import Any

from genecircuit.ceilings import check_size
from genecircuit.errors import InputError, check_known, listing, located, require
from genecircuit.io.tables import xlsx
from genecircuit.io.tables.containers.plates import has_readings, plate_grid
from genecircuit.io.tables.grid import Chunk, Grid, check_cells, grid_of, tidy_cell
from genecircuit.io.tables.header import SEARCHED_LINES, Line, find_header, has_number, no_header
from genecircuit.io.tables.reading import Reading


def spreadsheet_grids(content: bytes, reading: Reading) -> dict[str, Grid]:
    """By title: that of the named sheet, or else of each sheet that has one."""
    sheets, formulas = sheet_lines(content)
    if reading.sheet is not None:
        check_known("sheet", [reading.sheet], sheets)
        sheets = {reading.sheet: sheets[reading.sheet]}
    if plate := _plate(sheets, reading):
        return plate
    found = {title: find_header(lines[:SEARCHED_LINES], reading) for title, lines in sheets.items()}
    headers = {title: header for title, header in found.items() if header}
    if reading.version > 1:  # a sheet of remarks may have a heading such as `name`
        headers = {t: h for t, h in headers.items() if _has_numbers(sheets[t][h.body :])} or headers
    headers = {title: header for title, header in headers.items() if header.is_sure} or headers
    if not headers:
        raise no_header([line for lines in sheets.values() for line in lines[:SEARCHED_LINES]])
    unused = [title for title in sheets if title not in headers and sheets[title]]
    if unused:
        reading.notes.append(f"No table was found on the sheet {listing(unused)}.")
    grids = {}
    for title, header in headers.items():
        with located(f"sheet {title}" if len(sheets) > 1 else ""):
            if formulas:
                formulas.check_computed(title, sheets[title], reading)
            body = sheets[title][header.body :]
            chunk = Chunk([line.number for line in body], [line.cells for line in body])
            grids[title] = grid_of(header, [chunk])
    return grids


def _plate(sheets: dict[str, list[Line]], reading: Reading) -> dict[str, Grid]:
    """The one sheet of a plate's readings, if there is one."""
    plates = [title for title, lines in sheets.items() if has_readings(lines[:SEARCHED_LINES])]
    if len(plates) == 1 and (grid := plate_grid(sheets[plates[0]], reading)):
        if unused := [title for title in sheets if title not in plates and sheets[title]]:
            reading.notes.append(f"Not used: the sheet {listing(unused)}.")
        return {plates[0]: grid}
    are_plain = all(find_header(sheets[title][:1], reading) for title in plates)
    require(
        len(plates) < 2 or reading.version < 3 or are_plain,
        f"the sheets {listing(plates)} all hold a plate's readings; choose one with `sheet`, "
        "and name the optical densities with `od`",
    )
    return {}


def _has_numbers(lines: list[Line]) -> bool:
    return any(has_number(line.cells) for line in lines)


def sheet_lines(content: bytes) -> tuple[dict[str, list[Line]], xlsx.Formulas | None]:
    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                names = archive.namelist()
                require(
                    "mimetype" in names or any(name.endswith((".xml", ".bin")) for name in names),
                    f"it is a zip archive, of {listing(names, 3)}; unpack it first",
                )
                unpacked = sum(part.file_size for part in archive.infolist())
                check_size("bytes in a text file or spreadsheet", unpacked)
                if xlsx.needs_care(archive):
                    return xlsx.sheets(content), xlsx.Formulas(content, archive)
        return _quickly(content), None
    except (InputError, KeyboardInterrupt):
        raise
    except ImportError as error:
        raise InputError(f"its reader cannot be loaded ({error}); save it as CSV") from None
    except BaseException as error:  # the libraries let anything through, and Rust's panics too
        raise InputError(f"it is damaged, or not a spreadsheet ({error})") from None


def _quickly(content: bytes) -> dict[str, list[Line]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {}
    for title in book.sheet_names:
        sheet = book.get_sheet_by_name(title)
        check_cells(sheet.total_height * sheet.total_width)
        rows = enumerate(sheet.to_python(skip_empty_area=False), 1)
        sheets[title] = [Line(number, list(map(_as_shown, row))) for number, row in rows]
    return sheets


def _as_shown(cell: Any) -> Any:
    """Embryo 1 is not called 1.0."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell
    return tidy_cell(cell)
