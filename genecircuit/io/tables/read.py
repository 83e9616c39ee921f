"""Files, DataFrames or xarray objects as Records."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from genecircuit.errors import located, require
from genecircuit.io.tables.assays.wells import divide_by_density, subtract_blank
from genecircuit.io.tables.bulk import LARGE, PREVIEW, Bulk, frame_bulk
from genecircuit.io.tables.containers import geo
from genecircuit.io.tables.containers.annotated import is_annotated, pooled
from genecircuit.io.tables.delimited import delimited_grid
from genecircuit.io.tables.grid import Grid, frame_grid
from genecircuit.io.tables.headings import MEASURES
from genecircuit.io.tables.melt import melt
from genecircuit.io.tables.parts import join_parts
from genecircuit.io.tables.reading import Reading, is_path
from genecircuit.io.tables.records import Records
from genecircuit.io.tables.sheets.files import sheet_frame
from genecircuit.io.tables.sheets.pairing import sheet_among
from genecircuit.io.tables.spreadsheet import spreadsheet_grids
from genecircuit.io.text import HDF5_MARK, SPREADSHEET_MARKS, read_bytes, read_text

# A path from Windows has backslashes, and in data\new.csv TOML has taken one for a line break.
_SLASHES = str.maketrans({"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})


def read_records(spec: Any, *, folder: Path, key: str, reading: Reading) -> Records:
    """The table that a description gives under `key`.

    `spec` is a path, a DataFrame or xarray; a mapping of one as `file`, with options; or a list.
    """
    entries = spec if isinstance(spec, list | tuple) else [spec]
    require(entries, f"{key}: no file is named")
    options = [entry if isinstance(entry, dict) else {"file": entry} for entry in entries]
    tables = [_table(option.get("file", ""), folder, key) for option in options]
    has_sheet = reading.samples is not None or any("samples" in option for option in options)
    if not has_sheet and (index := sheet_among(tables)) is not None:
        sheet = options.pop(index)
        del tables[index]
        options = [options[0] | {"samples": sheet}]
    parts: dict[str, Records] = {}
    for table, name, option in zip(tables, _names(tables), options, strict=True):
        with located(key):
            own = reading.with_options(option)
        source = str(table) if is_path(table) else key
        own, sources = _with_samples(own, option.get("samples", reading.samples), folder)
        sheets = dict(_read(table, source, own))
        for title, records in sheets.items():
            if "od" in option:
                sources += _by_density(records, option, table, folder, own)
            records.sheets = sources
            words = [name] if len(tables) > 1 else []
            words += [title] if len(sheets) > 1 or own.sheet else []
            require(" ".join(words) not in parts, f"{key}: {records.source} is listed twice")
            parts[" ".join(words)] = records
    return join_parts(parts, reading.notes)


def read_grid(spec: Any, folder: Path, key: str, reading: Reading) -> tuple[Grid, str, Reading]:
    """One table's cells, its source, and the reading with its options."""
    option = spec if isinstance(spec, dict) else {"file": spec}
    table = _table(option.get("file", ""), folder, key)
    source = str(table) if is_path(table) else key
    with located(source):
        grids, own = _grids(table, replace(reading.with_options(option), notes=[]))
        require(len(grids) == 1, f"choose one of its sheets: {', '.join(grids)}")
        (grid,) = grids.values()
        return grid.grid(None) if isinstance(grid, Bulk) else grid, source, own


def _with_samples(reading: Reading, spec: Any, folder: Path) -> tuple[Reading, tuple[str, ...]]:
    """With the user's sheet as a frame of text; and its file, if it has one."""
    if spec is None:
        return reading, ()
    option = spec if isinstance(spec, dict) else {"file": spec}
    table = _table(option.get("file", ""), folder, "samples")
    with located(table if is_path(table) else "samples"):
        frame = sheet_frame(table, option.get("sheet"))
    return replace(reading, samples=frame), (str(table),) * is_path(table)


def _by_density(
    records: Records, option: dict[str, Any], table: Any, folder: Path, reading: Reading
) -> tuple[str, ...]:
    """`od` is a file, or another block or sheet of the same one. Gives its file."""
    given = option["od"]
    given = given if isinstance(given, dict) else {"file": given}
    table = _table(given["file"], folder, "od") if "file" in given else table
    source = str(table) if is_path(table) else "od"
    with located("od"):
        own = replace(reading, block=None, notes=[], sheets=[], assay="levels").with_options(given)
    found = list(_read(table, source, own))
    require(len(found) == 1, f"{source}: choose the sheet that has the optical densities")
    with located(source):
        divide_by_density(records, found[0][1], reading.notes)
    return (source,) * is_path(table)


def _table(given: Any, folder: Path, key: str) -> Any:
    if not is_path(given):
        return given
    require(given, f"{key}: no file is named")
    return folder / str(given).translate(_SLASHES)


def _names(tables: list[Any]) -> list[str]:
    """Those of the files, with their folders if need be."""
    if not all(map(is_path, tables)):
        return [f"table {number}" for number in range(1, len(tables) + 1)]
    if len({path.stem for path in tables}) == len(set(tables)):
        return [path.stem for path in tables]
    return [f"{path.resolve().parent.name}/{path.name}" for path in tables]


def _read(table: Any, source: str, reading: Reading) -> Iterator[tuple[str, Records]]:
    """Each of its sheets, by title."""
    with located(source):
        remarks: list[str] = []
        grids, own = _grids(table, replace(reading, notes=remarks))
        several, file = len(grids) > 1, source.rpartition("/")[2]
        reading.notes.extend(
            f"{file}: {text}" if text[0].islower() and not text.startswith(file) else text
            for text in remarks
        )
        for title in list(grids):
            remarks = []
            with located(f"sheet {title}" if several else ""):
                records = melt(grids.pop(title), source, replace(own, notes=remarks))
                if reading.missing is None:
                    _refuse_doubtful_minus_one(records)
                _refuse_absurd_numbers(records)
                if reading.is_observed and reading.version > 1:
                    subtract_blank(records, replace(own, notes=remarks))
            reading.notes.extend(f"{records.title}: {remark}" for remark in remarks)
            yield title, records


def _grids(table: Any, reading: Reading) -> tuple[dict[str, Grid | Bulk], Reading]:
    """By sheet. A container may bring its own sample sheet, and know its assay."""
    if is_annotated(table) or (is_path(table) and read_bytes(table, len(HDF5_MARK)) == HDF5_MARK):
        table, samples, are_counts = pooled(table, reading)
        assay = reading.assay or ("counts" if are_counts else "levels")
        reading = replace(reading, samples=samples, assay=assay)
    if not is_path(table):
        is_large = isinstance(table, pd.DataFrame) and table.size > LARGE and len(table) > PREVIEW
        grid = frame_bulk(table) if is_large else frame_grid(table)
        return {"": grid}, reading
    if read_bytes(table, 4) in SPREADSHEET_MARKS:
        return dict(spreadsheet_grids(read_bytes(table), reading)), reading
    require(reading.sheet is None, "only a spreadsheet has sheets")
    text = read_text(table, reading.notes, reading.encoding)
    if geo.is_series_matrix(text):
        samples = geo.sample_frame(text) if reading.samples is None else reading.samples
        text, reading = geo.table_text(text, reading.notes), replace(reading, samples=samples)
    return {"": delimited_grid(text, reading)}, reading


def _refuse_doubtful_minus_one(records: Records) -> None:
    """fly_sa's users write −1 for a missing value; among other negative values it is just one."""
    values = records.rows.value
    if (values[values < 0] == -1).all():
        records.refuse(
            values == -1,
            "-1 may be a value or mark a missing one; "
            "say which with missing = [] or missing = [-1]",
        )


def _refuse_absurd_numbers(records: Records) -> None:
    """Within these bounds no mean, spread, duration or spacing overflows, nor a ratio of them."""
    coordinates = {"time": "time"}
    if records.place == "position":
        coordinates["place"] = "position"
    for field, what in coordinates.items():
        sizes = records.rows[field].abs()
        records.refuse(
            (sizes > 1e100) | sizes.between(0, 1e-100, inclusive="neither"),
            f"the {what} {{row.{field}:g}} is absurd; its size must be 0, or from 1e-100 to 1e100",
        )
    for measure in records.rows.columns.intersection(MEASURES):
        records.refuse(
            records.rows[measure].abs() > 1e100,
            f"the {measure} {{row.{measure}:g}} is absurd; its size must be at most 1e100",
        )
