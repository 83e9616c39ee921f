"""Files, DataFrames or xarray objects as Records."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from genecircuit.errors import located, require
from genecircuit.io.tables.delimited import delimited_grid
from genecircuit.io.tables.grid import Grid, frame_grid
from genecircuit.io.tables.headings import MEASURES
from genecircuit.io.tables.melt import melt
from genecircuit.io.tables.parts import join_parts
from genecircuit.io.tables.reading import Reading, is_path
from genecircuit.io.tables.records import Records
from genecircuit.io.tables.spreadsheet import spreadsheet_grids
from genecircuit.io.text import SPREADSHEET_MARKS, read_bytes, read_text


def read_records(spec: Any, *, folder: Path, key: str, reading: Reading) -> Records:
    """The table that a description gives under `key`.

    `spec` is a path, a DataFrame or xarray; a mapping of one as `file`, with options; or a list.
    """
    entries = spec if isinstance(spec, list | tuple) else [spec]
    require(entries, f"{key}: no file is named")
    options = [entry if isinstance(entry, dict) else {"file": entry} for entry in entries]
    tables = [_table(option.get("file", ""), folder, key) for option in options]
    parts: dict[str, Records] = {}
    for table, name, option in zip(tables, _names(tables), options, strict=True):
        with located(key):
            own = reading.with_options(option)
        sheets = dict(_read(table, str(table) if is_path(table) else key, own))
        for sheet, records in sheets.items():
            words = [name] if len(tables) > 1 else []
            words += [sheet] if len(sheets) > 1 or own.sheet else []
            require(" ".join(words) not in parts, f"{key}: {records.source} is listed twice")
            parts[" ".join(words)] = records
    return join_parts(parts, reading.notes)


def _table(given: Any, folder: Path, key: str) -> Any:
    if not is_path(given):
        return given
    require(given, f"{key}: no file is named")
    return folder / str(given).replace("\\", "/")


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
        grids = _grids(table, reading)
        several = len(grids) > 1
        for title in list(grids):
            remarks: list[str] = []
            with located(f"sheet {title}" if several else ""):
                records = melt(grids.pop(title), source, replace(reading, notes=remarks))
                if reading.missing is None:
                    _refuse_doubtful_minus_one(records)
                _refuse_absurd_numbers(records)
            reading.notes.extend(f"{records.title}: {remark}" for remark in remarks)
            yield title, records


def _grids(table: Any, reading: Reading) -> dict[str, Grid]:
    if not is_path(table):
        return {"": frame_grid(table)}
    if read_bytes(table, 4) in SPREADSHEET_MARKS:
        return spreadsheet_grids(read_bytes(table), reading)
    require(reading.sheet is None, "only a spreadsheet has sheets")
    return {"": delimited_grid(read_text(table, reading.notes, reading.encoding), reading)}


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
