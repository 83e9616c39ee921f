"""Any long or wide table as tidy records: one value a row."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from genecircuit.errors import InputError, located, require, unknown
from genecircuit.io.tables.columns import PLACES, time_unit
from genecircuit.io.tables.export import unguarded
from genecircuit.io.tables.grid import Grid, frame_grid, read_grid
from genecircuit.io.tables.layout import Layout
from genecircuit.io.tables.numbers import NumberReader

_OPTIONS = {"file": (str, PathLike), "sheet": str, "encoding": str, "decimal": str, "missing": list}
_FIELDS = ("line", "genotype", "time", "place", "name", "value", "sd", "weight")


@dataclass
class Records:
    """`rows` has the columns line, genotype, time, place, name, value, sd and weight."""

    source: str
    rows: pd.DataFrame
    roles: frozenset[str]  # the kinds of column that the table had
    names: list[str]  # in the order of a wide table's columns; sorted for a long one
    time_unit: str | None  # if its heading names one

    @property
    def place(self) -> str | None:
        """How it gives nuclei: by lineage, index or position, or not at all."""
        return next((role for role in PLACES if role in self.roles), None)

    def fail(self, row: Any, cause: str) -> InputError:
        return InputError(f"{self.source}: line {row.line}: {cause}")

    def refuse(self, bad: Any, cause: str) -> None:
        """Raise for the first of the `bad` rows. The cause may mention `{row.time}` and the like."""
        for row in self.rows[bad].itertuples():
            raise self.fail(row, cause.format(row=row))


def read_records(
    spec: Any, folder: Path, notes: list[str], title: str, names: Collection[str] = ()
) -> Records:
    """`spec` is a path, a mapping of `file` and reading options, a DataFrame or xarray."""
    options: dict[str, Any] = (
        {"file": spec}
        if isinstance(spec, str | PathLike)
        else spec
        if isinstance(spec, dict)
        else {}
    )
    with located(title):
        for key, value in options.items():
            if key not in _OPTIONS:
                raise unknown("key", key, _OPTIONS)
            require(isinstance(value, _OPTIONS[key]), f"{key} cannot be {value!r}")  # type: ignore[arg-type]
        require(options.get("file") or not isinstance(spec, dict | str), "no file is named")
    path = folder / str(options["file"]).replace("\\", "/") if options else None
    source = str(path or title)
    with located(source):
        grid = (
            read_grid(path, notes, options.get("sheet"), options.get("encoding"), names)
            if path
            else frame_grid(spec)
        )
        said: list[str] = []
        records = _records(source, grid, Layout(grid, names, said), options)
    notes += [f"{path.name if path else title}: {note}" for note in said]
    return records


def _records(source: str, grid: Grid, layout: Layout, options: Mapping[str, Any]) -> Records:
    roles, headings = layout.roles, layout.headings
    keys = {
        ("time" if role == "time" else "place"): roles[role]
        for role in ("time", *PLACES)
        if role in roles
    }
    words = {role: roles[role] for role in ("genotype", "name") if role in roles}
    numeric = {*keys.values(), *(c for series in layout.series for c in series.columns.values())}
    cells = ((line, row[c]) for line, row in grid.rows for c in numeric)
    number = NumberReader(cells, grid.delimiter, options.get("decimal"), options.get("missing"))
    records = []
    for line, row in grid.rows:
        column = 0
        try:
            common: dict[str, Any] = {"line": line, "genotype": ""}
            for field, column in (keys | words).items():
                cell = common[field] = (
                    number(row[column]) if field in keys else unguarded(str(row[column]))
                )
                require(cell != "" and not pd.isna(cell), "it is empty")
            for series in layout.series:
                records.append(record := common | series.fixed)
                for field, column in series.columns.items():
                    record[field] = number(row[column], measured=True)
        except InputError as error:
            raise InputError(f"line {line}, column {headings[column]!r}: {error}") from None
    frame = pd.DataFrame(records, columns=list(_FIELDS))
    names = list(dict.fromkeys(frame.name))
    if "name" in roles:  # so that the order of the rows does not matter
        names.sort(key=lambda name: (name.casefold(), name))
    unit = time_unit(headings[roles["time"]]) if "time" in roles else None
    result = Records(source, frame, frozenset(layout.kinds), names, unit)
    if "missing" not in options and set(frame.value[frame.value < 0]) == {-1}:
        result.refuse(
            frame.value == -1,
            "-1 may be a value or mark a missing one; say which with missing = [] or missing = "
            "[-1]",
        )
    return result
