"""A file, a DataFrame or an xarray object as Records."""

from collections.abc import Collection, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from genecircuit.errors import InputError, located, require, unknown
from genecircuit.io.tables.delimited import delimited_grid
from genecircuit.io.tables.export import unguarded
from genecircuit.io.tables.grid import Grid, Line, frame_grid
from genecircuit.io.tables.headings import MEASURES, PLACES, time_unit
from genecircuit.io.tables.layouts import Layout, find_layout
from genecircuit.io.tables.numbers import Cell, NumberReader
from genecircuit.io.tables.records import FIELDS, Records
from genecircuit.io.tables.spreadsheet import spreadsheet_grid
from genecircuit.io.text import read_bytes, read_text

_OPTIONS: dict[str, Any] = {
    "file": str | PathLike,
    "sheet": str,
    "encoding": str,
    "decimal": str,
    "missing": list,
}
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_COORDINATES = ("time", *PLACES)


def read_records(
    spec: Any, *, folder: Path, key: str, names: Collection[str], notes: list[str]
) -> Records:
    """The table that a description gives under `key`.

    `spec` is a path, a mapping of `file` and reading options, a DataFrame or xarray. `names` are
    the genes and inputs that the description lists.
    """
    with located(key):
        options = _options(spec)
    path = folder / str(options["file"]).replace("\\", "/") if options else None
    source = str(path or key)
    remarks: list[str] = []
    with located(source):
        grid = _file_grid(path, options, names, notes) if path else frame_grid(spec)
        layout = find_layout(grid, names, remarks)
        number = _number_reader(layout, grid.delimiter, options)
        records = _records(source, layout, number)
        if "missing" not in options:
            _refuse_doubtful_minus_one(records)
        _refuse_absurd_numbers(records)
    notes += [f"{path.name if path else key}: {remark}" for remark in remarks]
    return records


def _options(spec: Any) -> dict[str, Any]:
    """How to read the file; nothing for a table in memory."""
    if isinstance(spec, str | PathLike):
        spec = {"file": spec}
    if not isinstance(spec, dict):
        return {}
    for key, value in spec.items():
        if key not in _OPTIONS:
            raise unknown("key", key, _OPTIONS)
        require(isinstance(value, _OPTIONS[key]), f"{key} cannot be {value!r}")
    require(spec.get("file"), "no file is named")
    return spec


def _file_grid(
    path: Path, options: Mapping[str, Any], names: Collection[str], notes: list[str]
) -> Grid:
    head = read_bytes(path, len(_XLS_MARK))
    require(head != _XLS_MARK, "the old .xls format is not read; save it as .xlsx or CSV")
    if head.startswith(b"PK"):
        return spreadsheet_grid(read_bytes(path), options.get("sheet"), names)
    require("sheet" not in options, "only a spreadsheet has sheets")
    return delimited_grid(read_text(path, notes, options.get("encoding")), names)


def _number_reader(layout: Layout, delimiter: str, options: Mapping[str, Any]) -> NumberReader:
    coordinates = [column for role, column in layout.labels.items() if role in _COORDINATES]
    measures = [column for series in layout.series for column in series.columns.values()]
    numeric = {*coordinates, *measures}
    cells = (Cell(line.number, line.cells[column]) for line in layout.lines for column in numeric)
    return NumberReader(cells, delimiter, options.get("decimal"), options.get("missing", ()))


def _records(source: str, layout: Layout, number: NumberReader) -> Records:
    values = [record for line in layout.lines for record in _line_records(line, layout, number)]
    rows = pd.DataFrame(values, columns=list(FIELDS))
    names = list(dict.fromkeys(rows.name))
    if "name" in layout.labels:  # so that the order of the rows does not matter
        names.sort(key=lambda name: (name.casefold(), name))
    unit = time_unit(layout.headings[layout.labels["time"]]) if "time" in layout.labels else None
    return Records(source=source, rows=rows, roles=layout.roles, names=names, time_unit=unit)


def _line_records(line: Line, layout: Layout, number: NumberReader) -> Iterator[dict[str, Any]]:
    """One for each series."""
    shared: dict[str, Any] = {"line": line.number, "genotype": ""}
    try:
        for role, column in layout.labels.items():
            if role != "replicate":  # they are averaged, whatever they are called
                shared[_field(role)] = _label(role, line.cells[column], number)
        for series in layout.series:
            record = shared | {_field(role): label for role, label in series.labels.items()}
            for measure, column in series.columns.items():
                record[measure] = number(line.cells[column], measured=True)
            yield record
    except InputError as error:
        heading = layout.headings[column]
        raise InputError(f"line {line.number}, column {heading!r}: {error}") from None


def _field(role: str) -> str:
    return "place" if role in PLACES else role


def _label(role: str, cell: Any, number: NumberReader) -> str | float:
    label = number(cell) if role in _COORDINATES else unguarded(str(cell))
    require(label != "" and not pd.isna(label), "it is empty")
    return label


def _refuse_doubtful_minus_one(records: Records) -> None:
    """fly_sa's users write −1 for a missing value; among other negative values it is just one."""
    values = records.rows.value
    if set(values[values < 0]) == {-1}:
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
    for measure in MEASURES:
        records.refuse(
            records.rows[measure].abs() > 1e100,
            f"the {measure} {{row.{measure}:g}} is absurd; its size must be at most 1e100",
        )
