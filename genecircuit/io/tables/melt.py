"""A grid as records: a row for each value."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from genecircuit.arrays import Floats
from genecircuit.ceilings import GENOME
from genecircuit.errors import InputError, listing, require
from genecircuit.io.tables.assays.census import Census, census_of
from genecircuit.io.tables.assays.counts import Depths, depths_of
from genecircuit.io.tables.assays.levels import in_levels
from genecircuit.io.tables.bulk import Bulk
from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.headings import (
    MEASURES,
    PLACES,
    bare,
)
from genecircuit.io.tables.labels import add_labels
from genecircuit.io.tables.layouts import Columns, Series
from genecircuit.io.tables.lines import FIELDS, lines_of
from genecircuit.io.tables.numbers import NumberReader
from genecircuit.io.tables.picking import picked
from genecircuit.io.tables.reading import Reading
from genecircuit.io.tables.records import WORDS, Records, groups, joined, renamed
from genecircuit.io.tables.survey import survey

_UNITS = ("unit", "units", "time unit", "time units")


def melt(table: Grid | Bulk, source: str, reading: Reading) -> Records:
    columns, series, census, depths = survey(table, reading)
    lines = lines_of(columns, source, _number_reader(columns, series[:GENOME]))
    reading, names = columns.reading, _names(lines, series)
    labels: list[int] = []
    if reading.version > 1:
        _refuse_mixed_units(lines, columns)
        if not (columns.has_sheet or census or (columns.is_matrix and len(names) == len(lines))):
            labels, series = _labelled(lines, columns, series)
            names = _names(lines, series)
    _note_unused(columns, labels)

    kept = None
    if not census:
        is_bulk = reading.is_observed and reading.version > 1 and lines.place.isna().all()
        census = census_of(columns, series, lines) if is_bulk else None
        require(census or reading.assay != "counts", "counts need a table of genes by samples")
        depths = depths_of(census, reading) if census else None
        kept = picked(names, census, depths, reading)
    factors = _factors(census, depths, len(lines), len(series))
    if kept is not None:
        is_line = lines["name"].isin(kept).to_numpy() | ("name" not in columns.labels)
        is_series = np.array([one.labels.get("name", next(iter(kept))) in kept for one in series])
        columns.grid, lines = columns.grid.only(is_line), lines[is_line].reset_index(drop=True)
        lines["name"] = lines["name"].cat.remove_unused_categories()
        series, factors = list(compress(series, is_series)), factors[is_line][:, is_series]
    if columns.is_matrix:
        is_whole = kept is None and not isinstance(table, Bulk)
        _refuse_repeated_genes(lines, reading, is_whole=is_whole)
    rows = _rows(lines, series, _number_reader(columns, series))
    assay = in_levels(rows, columns, series, depths, factors.ravel())
    in_headings = {key for one in series for key in (*one.columns, *one.labels)} - {"name"}
    roles = {*columns.labels, *in_headings} | ({"time"} if lines.time.notna().any() else set())
    roles |= {"sd"} & set(rows)  # counts have errors of their own
    if "genotype" not in roles and any(rows.series.cat.categories):
        words = [word or "unlabelled" for word in rows.series.cat.categories]
        rows = rows.assign(genotype=renamed(rows.series, words), series=rows.genotype)
        roles.add("genotype")
    return Records(
        sources=(source,),
        rows=rows,
        roles=frozenset(roles),
        names=names if kept is None else list(kept),
        headings=list(filter(None, columns.headings)),
        time_unit=columns.time_unit,
        has_replicates=reading.replicates or columns.has_sheet,
        assay=assay,
    )


def _names(lines: pd.DataFrame, series: Sequence[Series]) -> list[str]:
    names = lines["name"].cat.categories
    if not any(names):
        return list(dict.fromkeys(str(one.labels.get("name", "")) for one in series))
    return sorted(names, key=lambda name: (name.casefold(), name))  # whatever the rows' order


def _labelled(
    lines: pd.DataFrame, columns: Columns, series: list[Series]
) -> tuple[list[int], list[Series]]:
    """The columns that tell lines apart, such as a dose; and the series that are left."""
    listed = ("", *columns.reading.names)
    doubtful = [one for one in series if one.labels.get("name", "") not in listed]
    is_wide = 1 < len(series) <= GENOME
    labels = add_labels(lines, columns, [one.columns["value"] for one in doubtful if is_wide])
    doses = [one.labels["name"] for one in doubtful if one.columns["value"] in labels]
    series = [one for one in series if one.labels.get("name") not in doses]
    require(series, "there is no column of values")
    return labels, series


def _number_reader(columns: Columns, series: Sequence[Series]) -> NumberReader:
    roles = {"time", *PLACES} - {"cell"}
    coordinates = [
        column for role, column in columns.labels.items() if role in roles
    ] + columns.axes
    measures = [column for one in series for column in one.columns.values()]
    return NumberReader(columns.grid, dict.fromkeys(coordinates + measures), columns.reading)


def _factors(census: Census | None, depths: Depths | None, lines: int, series: int) -> Floats:
    """The depth of each value's sample, as [line, series]."""
    if not (census and depths):
        return np.broadcast_to(1.0, (lines, series))
    return np.broadcast_to(
        depths.factors[census.of_line[:, None] + census.of_series], (lines, series)
    )


def _refuse_repeated_genes(lines: pd.DataFrame, reading: Reading, *, is_whole: bool) -> None:
    """A matrix may be several series, one under the other. But then every gene comes again."""
    point = groups(lines, ["genotype", "series", "sample", "name"])
    counts = np.bincount(point)
    is_stacked = is_whole and counts.min() == counts.max()
    if counts.max() > 1 and not (reading.replicates or is_stacked):
        twice = lines[point == counts.argmax()]
        raise InputError(
            f"{twice['name'].iloc[0]} is on lines {' and '.join(map(str, twice.line.iloc[:2]))}; "
            "keep one of them, or if they are to be averaged, say --replicates or replicates = true"
        )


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
        field = FIELDS.get(role, role)
        labels = [one.labels[role] for one in series]
        if field == "name" and any(lines["name"].cat.categories) and len(series) == 1:
            continue  # a sheet has named each line's gene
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
    replicate = columns.labels.get("replicate")
    is_guessed = replicate is not None and replicate not in labels and not columns.has_sheet
    if is_guessed and bare(heading := columns.headings[replicate or 0]) != "replicate":
        columns.notes.append(f"column {heading!r} is taken for the replicate.")
    titles = [str(own.number) for own in columns.grid.titles if own.number not in columns.spanning]
    if titles and columns.reading.version > 2:
        columns.notes.append(f"not used, above the header: line {listing(titles, 3)}.")
    if columns.corner is not None:
        columns.notes.append("the first column has no heading and is taken for row numbers.")
