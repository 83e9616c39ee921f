"""Which columns of a long or wide table hold what."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from genecircuit.errors import InputError, require
from genecircuit.io.tables.columns import MEASURES, PLACES, bare, find_roles, measure_of
from genecircuit.io.tables.export import unguarded
from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.numbers import MISSING
from genecircuit.io.text import NUMBER


class Series(NamedTuple):
    """A column of values with its sd or weight, and the fields that its heading fixes."""

    columns: dict[str, int]
    fixed: dict[str, Any]


class Layout:
    """`roles` has the columns that say whose values a row holds, and `series` the values."""

    def __init__(self, grid: Grid, names: Collection[str], notes: list[str]) -> None:
        require(grid.rows, "there are no rows under the header")
        self._grid, self._notes = grid, notes
        self.headings = [unguarded(str(heading)) for heading in grid.header]
        self._square_rows()
        roles = find_roles(self.headings)
        if not {"name", "value"} <= roles.keys():  # so a heading may be a gene's name
            roles = find_roles(self.headings, names)
        self.roles = {role: column for role, column in roles.items() if role not in MEASURES}
        others = [
            c for c, heading in enumerate(self.headings) if heading and c not in self.roles.values()
        ]
        self._ignore([self.roles.pop(role) for role in [r for r in PLACES if r in roles][1:]])
        self.kinds = set(self.roles)
        measures = {role: roles[role] for role in MEASURES if role in roles}
        self.series = self._long(others, measures) if "name" in roles else self._wide(others, names)
        self.kinds.update(*(series.columns for series in self.series))
        for role, column in self.roles.items():
            if role in ("position", "replicate") and bare(self.headings[column]) != role:
                notes.append(f"column {self.headings[column]!r} is taken for the {role}.")

    def _square_rows(self) -> None:
        headings, rows = self.headings, self._grid.rows
        for heading in filter(None, headings):
            require(headings.count(heading) == 1, f"two columns are headed {heading!r}")
        named = max((c + 1 for c, heading in enumerate(headings) if heading), default=0)
        short = [line for line, cells in rows if len(cells) < named]
        if short and self._grid.delimiter:
            require(
                self._grid.delimiter != " ",
                f"line {short[0]} has fewer cells than the header; write NA for a missing value",
            )
            self._notes.append(
                f"line {short[0]} and {len(short) - 1} more end early; their last cells count as "
                "missing."
            )
        for line, cells in rows:
            cells += [""] * (len(headings) - len(cells))
            for column, cell in enumerate(cells):
                if cell != "" and column > 0 and not (column < len(headings) and headings[column]):
                    raise InputError(
                        f"line {line}: {str(cell)!r} stands in column {column + 1}, which has no "
                        "heading"
                    )
        if not headings[0] and any(cells[0] != "" for _, cells in rows):
            self._notes.append("the first column has no heading and is taken for row numbers.")

    def _long(self, others: list[int], measures: dict[str, int]) -> list[Series]:
        others = [c for c in others if c not in measures.values()]
        numbered = {
            c: float(h) for c in others if NUMBER.fullmatch(h := self.headings[c].replace(",", "."))
        }
        if not measures and numbered:  # a column for each time, or for each nucleus
            across, field = ("position", "place") if "time" in self.roles else ("time", "time")
            require(
                across == "time" or not self.kinds & set(PLACES), "there is no column of values"
            )
            self._notes.append(f"the numbered columns are taken for {across}s.")
            self.kinds.add(across)
            self._ignore([c for c in others if c not in numbered])
            return [Series({"value": c}, {field: number}) for c, number in numbered.items()]
        numeric = [c for c in others if not self._is_prose(c)]
        if "value" not in measures and len(numeric) == 1:
            measures["value"] = numeric[0]
        require(
            "value" in measures or (measures and not numeric),
            f"there is a column of names, {self.headings[self.roles['name']]!r}, but none headed "
            "value",
        )
        self._ignore([c for c in others if c not in measures.values()])
        return [Series(measures, {})]

    def _wide(self, others: list[int], names: Collection[str]) -> list[Series]:
        self._ignore([c for c in others if self._is_prose(c)])
        parsed = {c: measure_of(self.headings[c], names) for c in others if not self._is_prose(c)}
        series: dict[str, Series] = {}
        for column, (name, kind) in parsed.items():
            if kind == "value":
                require(
                    bare(name) not in ("time", "lineage", "nucleus", "position"),
                    f"two columns give the {bare(name)}",
                )
                # What tells two columns apart is no unit: `hb (mRNA)` and `hb (protein)`.
                name = (
                    name
                    if list(parsed.values()).count((name, kind)) == 1
                    else self.headings[column]
                )
                series[name] = Series({kind: column}, {"name": name})
        require(series, "there is no column of values")
        for column, (name, kind) in parsed.items():
            if kind != "value":
                heading = self.headings[column]
                owners = [
                    s for gene, s in series.items() if name.casefold() in ("", gene.casefold())
                ]
                require(
                    owners,
                    f"column {heading!r} gives the {kind} of {name!r}, which has no column of its "
                    "own",
                )
                for owner in owners:
                    require(
                        owner.columns.setdefault(kind, column) == column,
                        f"two columns give the {kind} of {owner.fixed['name']}",
                    )
                if not name:
                    self._notes.append(
                        f"column {heading!r} is taken for the {kind} of every value in its row."
                    )
        return list(series.values())

    def _is_prose(self, column: int) -> bool:
        """Whether a column holds words, and no cell of it starts like a number."""
        cells = {str(row[column]).casefold() for _, row in self._grid.rows} - MISSING
        return bool(cells) and not any(re.match(r"\W*\d", cell) for cell in cells)

    def _ignore(self, columns: list[int]) -> None:
        if columns:
            self._notes.append(
                f"not used: column {', '.join(repr(self.headings[c]) for c in columns)}."
            )
