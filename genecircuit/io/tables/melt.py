"""A grid as records: a row for each value."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from genecircuit.arrays import Floats
from genecircuit.ceilings import CEILINGS
from genecircuit.errors import InputError, listing, require
from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.headings import MEASURES, PLACES, bare
from genecircuit.io.tables.labels import add_labels
from genecircuit.io.tables.layouts import Columns, Series, find_layout
from genecircuit.io.tables.numbers import NumberReader
from genecircuit.io.tables.reading import Reading
from genecircuit.io.tables.records import WORDS, Records, joined, renamed, repeated
from genecircuit.io.tables.times import in_one_unit, listed_times, parse_time
from genecircuit.io.text import NUMBER

_FIELDS = dict.fromkeys(PLACES, "place") | {"replicate": "sample"}  # by role, if they differ
_UNITS = ("unit", "units", "time unit", "time units")


def melt(grid: Grid, source: str, reading: Reading) -> Records:
    columns, series = find_layout(grid, reading)
    names = _names(columns, series)
    if len(names) > CEILINGS["genes"]:
        series = _keep_wanted(columns, series, names)
    coordinates = [column for role, column in columns.labels.items() if role in ("time", *PLACES)]
    measures = [column for one in series for column in one.columns.values()]
    number = NumberReader(columns.grid, dict.fromkeys(coordinates + measures), reading)
    lines = _lines(columns, source, number)

    labels: list[int] = []
    if reading.version > 1:
        _refuse_mixed_units(lines, columns)
        doubtful = [one for one in series if one.labels.get("name", "") not in ("", *reading.names)]
        genes = [one.columns["value"] for one in doubtful] if len(series) > 1 else []
        labels = add_labels(lines, columns, genes)
        doses = [one.labels["name"] for one in doubtful if one.columns["value"] in labels]
        series = [one for one in series if one.labels.get("name") not in doses]
        names = [name for name in names if name not in doses]
        require(series, "there is no column of values")
    _note_unused(columns, labels)

    rows = _rows(lines, series, number)
    in_headings = {key for one in series for key in (*one.columns, *one.labels)} - {"name"}
    roles = {*columns.labels, *in_headings} | ({"time"} if reading.times else set())
    if "genotype" not in roles and any(rows.series.cat.categories):
        words = [word or "unlabelled" for word in rows.series.cat.categories]
        rows = rows.assign(genotype=renamed(rows.series, words), series=rows.genotype)
        roles.add("genotype")
    return Records(
        sources=(source,),
        rows=rows,
        roles=frozenset(roles),
        names=names,
        headings=list(filter(None, columns.headings)),
        time_unit=columns.time_unit,
        has_replicates=reading.replicates,
    )


def _names(columns: Columns, series: Sequence[Series]) -> list[str]:
    if "name" not in columns.labels:
        return list(dict.fromkeys(str(one.labels["name"]) for one in series))
    names = columns.grid.words(columns.labels["name"]).categories
    return sorted(names, key=lambda name: (name.casefold(), name))  # whatever the rows' order


def _keep_wanted(columns: Columns, series: list[Series], names: Sequence[str]) -> list[Series]:
    """Of a table with too many genes, only the listed ones are read."""
    if columns.reading.wanted is None:
        raise InputError(
            f"it has {len(names):,} genes ({listing(names, 3)}), and a circuit at most "
            f"{CEILINGS['genes']}; choose some with `gcfit init --genes`, or with the key `genes`"
        )
    wanted = {name.casefold() for name in columns.reading.wanted}
    kept = [name for name in names if name.casefold() in wanted]
    require(kept, f"it has none of {listing(columns.reading.wanted)}, only {listing(names)}")
    if "name" in columns.labels:
        columns.grid = columns.grid.only(columns.grid.words(columns.labels["name"]).isin(kept))
        return series
    return [one for one in series if one.labels["name"] in kept]


def _lines(columns: Columns, source: str, number: NumberReader) -> pd.DataFrame:
    """What each line says of all its values."""
    grid = columns.grid
    count = len(grid.lines)
    fields: dict[str, Any] = {field: repeated("", count) for field in WORDS}
    fields |= {"source": repeated(source, count), "line": grid.lines, "time": np.nan}
    fields["place"] = np.nan
    for role, column in columns.labels.items():
        field = _FIELDS.get(role, role)
        if field in WORDS:
            fields[field] = grid.words(column)
            is_empty = (fields[field] == "") & (field != "sample")
        else:
            fields[field] = _times(columns, column, number) if role == "time" else number(column)
            is_empty = np.isnan(fields[field])
        if is_empty.any():
            raise InputError(f"{grid.place(int(is_empty.argmax()), column)}: it is empty")
    for column in columns.more_replicates:
        fields["sample"] = joined(fields["sample"], grid.words(column))
    if given := columns.reading.times:
        require("time" not in columns.labels, "it has times of its own, so leave out `times`")
        times = listed_times(given)
        require(count % len(times) == 0, f"its {count} rows are not series of {len(times)} times")
        fields["time"] = np.resize(times, count)
    return pd.DataFrame(fields)


def _times(columns: Columns, column: int, number: NumberReader) -> Floats:
    """The cells may have units, and different ones."""
    text = columns.grid.cells[:, column]
    cells = dict.fromkeys(text.tolist())
    words = {cell for cell in cells if not NUMBER.fullmatch(cell.replace(",", "."))}
    if not words:
        return number(column)
    moments = {cell: moment for cell in cells if (moment := parse_time(cell))}
    times, columns.time_unit = in_one_unit(moments, columns.time_unit)
    known = {word: time for word, time in times.items() if word in words}
    if known and columns.time_unit:
        columns.notes.append(f"its times are in {columns.time_unit}.")
    return number(column, known)


def _refuse_mixed_units(lines: pd.DataFrame, columns: Columns) -> None:
    """A column of units is not applied, so each gene must keep to one."""
    for column in columns.spare:
        heading = columns.headings[column]
        if bare(heading) not in _UNITS or heading in columns.reading.columns:
            continue
        units = pd.Series(columns.grid.words(column)).astype(object).where(lambda unit: unit != "")
        firsts = units.groupby(lines["name"], observed=True).transform("first")
        if (differs := units.notna() & (units != firsts)).any():
            row = int(differs.argmax())
            place = columns.grid.place(row, column)
            raise InputError(f"{place}: {units[row]} follows {firsts[row]}; convert to one unit")


def _rows(lines: pd.DataFrame, series: Sequence[Series], number: NumberReader) -> pd.DataFrame:
    """Line by line, and within a line by series."""
    which_line = np.repeat(np.arange(len(lines)), len(series))
    which_series = np.tile(np.arange(len(series)), len(lines))
    rows = lines.take(which_line).reset_index(drop=True)
    for role in {role for one in series for role in one.labels}:
        field = _FIELDS.get(role, role)
        labels = [one.labels[role] for one in series]
        if field in WORDS:
            rows[field] = joined(rows[field], pd.Categorical(labels).take(which_series))
        else:
            rows[field] = np.array(labels)[which_series]
    for measure in MEASURES:
        own = {i: one.columns[measure] for i, one in enumerate(series) if measure in one.columns}
        if own or measure == "value":
            numbers = np.full((len(lines), len(series)), np.nan)
            for index, column in own.items():
                numbers[:, index] = number.measured(column)
            rows[measure] = numbers.ravel()
    return rows


def _note_unused(columns: Columns, labels: Sequence[int]) -> None:
    unused = [column for column in columns.unused + columns.spare if column not in labels]
    if unused:
        headings = (repr(columns.headings[column] or column + 1) for column in unused)
        columns.notes.append(f"not used: column {listing(headings)}.")
    if columns.corner is not None:
        columns.notes.append("the first column has no heading and is taken for row numbers.")
