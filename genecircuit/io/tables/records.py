"""Any long or wide table as tidy records: one value a row."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from genecircuit.errors import InputError, located, require, unknown
from genecircuit.io.tables.columns import PLACES, bare, find_roles
from genecircuit.io.tables.export import unguarded
from genecircuit.io.tables.grid import Grid, frame_grid, read_grid
from genecircuit.io.tables.numbers import MISSING, NumberReader
from genecircuit.io.text import NUMBER

_OPTIONS = {"file": (str, PathLike), "sheet": str, "encoding": str, "decimal": str, "missing": list}
_FIELDS = ("line", "genotype", "time", "place", "name", "value", "sd", "weight")


@dataclass
class Records:
    """`rows` has the columns line, genotype, time, place, name, value, sd and weight."""

    source: str
    rows: pd.DataFrame
    roles: frozenset[str]  # the kinds of column that the table had
    names: list[str]  # in the order of a wide table's columns; sorted for a long one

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
        require("file" in options or not isinstance(spec, dict), "the key `file` is missing")
    path = folder / str(options["file"]).replace("\\", "/") if options else None
    source = str(path or title)
    with located(source):
        grid = (
            read_grid(path, notes, options.get("sheet"), options.get("encoding"))
            if path
            else frame_grid(spec)
        )
        said: list[str] = []
        records = _Parser(grid, names, options, said).records(source)
    notes += [f"{path.name if path else title}: {note}" for note in said]
    return records


class _Parser:
    def __init__(
        self, grid: Grid, names: Collection[str], options: Mapping[str, Any], notes: list[str]
    ) -> None:
        require(grid.rows, "there are no rows under the header")
        self.grid, self.options, self.notes = grid, options, notes
        self.headings = [unguarded(str(heading)) for heading in grid.header]
        self._square_rows()
        self.roles = find_roles(self.headings)
        if not {"name", "value"} <= self.roles.keys():  # so a heading may be a gene's name
            self.roles = find_roles(self.headings, names)
        self.others = [
            c for c, heading in enumerate(self.headings) if heading and c not in self.roles.values()
        ]
        # Each value column with what its heading fixes, and its companions that hold sd or weight.
        self.columns = self._long() if "name" in self.roles else self._wide()

    def _square_rows(self) -> None:
        width = len(self.headings)
        for heading in filter(None, self.headings):
            require(self.headings.count(heading) == 1, f"two columns are headed {heading!r}")
        named = max((c + 1 for c, heading in enumerate(self.headings) if heading), default=0)
        short = [line for line, cells in self.grid.rows if len(cells) < named]
        if short and self.grid.delimiter:
            require(
                self.grid.delimiter != " ",
                f"line {short[0]} has fewer cells than the header; write NA for a missing value",
            )
            self.notes.append(
                f"line {short[0]} and {len(short) - 1} more end early; their last cells count as missing."
            )
        for line, cells in self.grid.rows:
            cells += [""] * (width - len(cells))
            for column, cell in enumerate(cells):
                if cell != "" and column > 0 and not (column < width and self.headings[column]):
                    raise InputError(
                        f"line {line}: {str(cell)!r} stands in column {column + 1}, which has no heading"
                    )
        if not self.headings[0] and any(cells[0] != "" for _, cells in self.grid.rows):
            self.notes.append("the first column has no heading and is taken for row numbers.")

    def _long(self) -> list[tuple[dict[str, int], dict[str, Any]]]:
        roles, headings = self.roles, self.headings
        numbered = {
            c: float(h) for c in self.others if NUMBER.fullmatch(h := headings[c].replace(",", "."))
        }
        if "value" not in roles and numbered:  # a column for each time, or for each nucleus
            across = "place" if "time" in roles else "time"
            require(
                across == "time" or not roles.keys() & set(PLACES), "there is no column of values"
            )
            self.notes.append(
                f"the numbered columns are taken for {'times' if across == 'time' else 'positions'}."
            )
            self.implied = {"time" if across == "time" else "position"}
            self._ignore([c for c in self.others if c not in numbered])
            return [({"value": c}, {across: number}) for c, number in numbered.items()]
        given: dict[str, int] = {
            role: roles[role] for role in ("value", "sd", "weight") if role in roles
        }
        if not given and len(self.others) == 1:
            given["value"] = self.others.pop()
        require(
            given, f"there is a column of names, {headings[roles['name']]!r}, but none headed value"
        )
        self._ignore(self.others)
        self.implied = set(given)
        return [(given, {})]

    def _wide(self) -> list[tuple[dict[str, int], dict[str, Any]]]:
        roles, headings = self.roles, self.headings
        lone = {role: roles[role] for role in ("value", "sd", "weight") if role in roles}
        remarks = [c for c in self.others if self._is_prose(c)]
        self._ignore(remarks)
        self.others = [c for c in self.others if c not in remarks]
        columns = {headings[c]: {"value": c} for c in self.others}
        by_case = {name.casefold(): name for name in columns}
        for c in self.others:
            kinds = "(?P<kind>sd|std|stdev|weight)"
            heading = headings[c].casefold()
            match = re.fullmatch(rf"(?P<gene>.+?)[\s_.(\-]+{kinds}\)?", heading) or re.fullmatch(
                rf"{kinds}[\s_.(\-]+(?P<gene>.+?)\)?", heading
            )
            if match and by_case.get(match["gene"]) in columns:
                columns[by_case[match["gene"]]]["weight" if match["kind"] == "weight" else "sd"] = c
                del columns[headings[c]]
        if "value" in lone:
            columns[headings[lone["value"]]] = {"value": lone.pop("value")}
        require(columns, "there is no column of values")
        for name in columns:
            require(
                bare(name) not in ("time", "lineage", "nucleus", "position"),
                f"two columns give the {bare(name)}",
            )
        self.implied = {role for given in columns.values() for role in given}
        return [(lone | given, {"name": name}) for name, given in columns.items()]

    def _is_prose(self, column: int) -> bool:
        """Whether a column holds words, and no cell of it starts like a number."""
        cells = {str(row[column]).casefold() for _, row in self.grid.rows} - MISSING
        return bool(cells) and not any(re.match(r"\W*\d", cell) for cell in cells)

    def _ignore(self, columns: list[int]) -> None:
        if columns:
            self.notes.append(
                f"not used: column {', '.join(repr(self.headings[c]) for c in columns)}."
            )

    def records(self, source: str) -> Records:
        roles, rows = self.roles, self.grid.rows
        place, *spare = [role for role in PLACES if role in roles] or [""]
        self._ignore([roles.pop(role) for role in spare])
        keys = {
            field: roles[role]
            for field, role in (("time", "time"), ("place", place))
            if role in roles
        }
        words = {role: roles[role] for role in ("genotype", "name") if role in roles}
        numeric = {*keys.values(), *(c for given, _ in self.columns for c in given.values())}
        cells = ((line, row[c]) for line, row in rows for c in numeric)
        number = NumberReader(
            cells, self.grid.delimiter, self.options.get("decimal"), self.options.get("missing")
        )
        records = []
        for line, row in rows:
            column = 0
            try:
                common: dict[str, Any] = {"line": line, "genotype": ""}
                for field, column in (keys | words).items():
                    common[field] = (
                        number(row[column]) if field in keys else unguarded(str(row[column]))
                    )
                    require(
                        common[field] != "" and not (field in keys and math.isnan(common[field])),
                        "it is empty",
                    )
                for given, fixed in self.columns:
                    record = common | fixed
                    for field, column in given.items():
                        record[field] = number(row[column], measured=True)
                    records.append(record)
            except InputError as error:
                raise InputError(
                    f"line {line}, column {self.headings[column]!r}: {error}"
                ) from None
        frame = pd.DataFrame(records, columns=list(_FIELDS))
        names = (
            sorted(set(frame.name), key=lambda n: (n.casefold(), n))
            if "name" in roles
            else [f["name"] for _, f in self.columns]
        )
        result = Records(source, frame, frozenset(roles) | self.implied, names)
        if "missing" not in self.options and set(frame.value[frame.value < 0]) == {-1}:
            result.refuse(
                frame.value == -1,
                "-1 may be a value or mark a missing one; say which with missing = [] or missing = [-1]",
            )
        return result
