"""What each line of a table says of all its values: their time, place, experiment and sample."""

from typing import Any

import numpy as np
import pandas as pd

from genecircuit.arrays import Floats
from genecircuit.errors import InputError, listing, require
from genecircuit.io.tables.headings import PLACES, bare
from genecircuit.io.tables.layouts import Columns
from genecircuit.io.tables.layouts.cells import cell_names
from genecircuit.io.tables.numbers import NumberReader
from genecircuit.io.tables.records import AXES, WORDS, joined, repeated
from genecircuit.io.tables.sheets import Sheet
from genecircuit.io.tables.sheets.given import given_sheet
from genecircuit.io.tables.sheets.joining import join
from genecircuit.io.tables.sheets.names import derived_sheet
from genecircuit.io.tables.times import (
    CLOCKS,
    has_days,
    in_one_unit,
    is_short_clock,
    listed_times,
    parse_time,
    time_unit,
)
from genecircuit.io.text import NUMBER

FIELDS = dict.fromkeys(PLACES, "place") | {"replicate": "sample"}  # by role, if they differ
_MOST_SAMPLES = 20_000


def lines_of(columns: Columns, source: str, number: NumberReader) -> pd.DataFrame:
    """A line that names a sample which has no place in the sheet leaves the grid."""
    named = _sheet_of_lines(columns)
    grid, count = columns.grid, len(columns.grid.lines)
    number = number.on(grid)
    fields: dict[str, Any] = {field: repeated("", count) for field in WORDS}
    fields |= {"source": repeated(source, count), "line": grid.lines, "time": np.nan}
    fields["place"] = np.nan
    for role, column in columns.labels.items():
        field = FIELDS.get(role, role)
        if role == "cell":
            fields["cell"] = cell_names(grid, column)
            fields["place"], is_empty = fields["cell"].codes.astype(float), fields["cell"] == ""
        elif field in WORDS:
            fields[field] = grid.words(column)
            is_empty = (fields[field] == "") & (field != "sample")
        else:
            fields[field] = _times(columns, column, number) if role == "time" else number(column)
            is_empty = np.isnan(fields[field])
        if is_empty.any():
            raise InputError(f"{grid.place(int(is_empty.argmax()), column)}: it is empty")
    fields |= dict(zip(AXES, map(number, columns.axes), strict=False))
    if columns.parent is not None:
        fields["parent"] = cell_names(grid, columns.parent)
    for column in columns.more_replicates:
        fields["sample"] = joined(fields["sample"], grid.words(column))
    if named:
        fields |= _from_sheet(columns, *named)
    if given := columns.reading.times:
        require("time" not in columns.labels, "it has times of its own, so leave out `times`")
        times = listed_times(given)
        require(count % len(times) == 0, f"its {count} rows are not series of {len(times)} times")
        fields["time"] = np.resize(times, count)
    return pd.DataFrame(fields)


def _sheet_of_lines(columns: Columns) -> tuple[int, Sheet] | None:
    """The column that names each line's sample, and the user's sheet or else the names' own."""
    reading, grid, is_timed = columns.reading, columns.grid, "time" in columns.labels
    needs_times = not (is_timed or reading.times or reading.is_steady) and reading.is_observed
    if columns.is_matrix or columns.has_sheet or not (reading.samples is not None or needs_times):
        return None
    labels = [columns.labels[role] for role in ("replicate", "genotype") if role in columns.labels]
    candidates = [*labels, *columns.spare, *columns.more_replicates, *columns.unused]
    names = {c: list(dict.fromkeys(grid.words(c))) for c in candidates}
    names = {column: own for column, own in names.items() if len(own) <= _MOST_SAMPLES}
    if reading.samples is None:
        words = {c: own for c, own in names.items() if not any(map(NUMBER.fullmatch, own))}
        sheets = ((c, derived_sheet(own)) for c, own in words.items() if reading.version > 1)
        column, sheet = next(((c, own) for c, own in sheets if own), (0, None))
    else:
        joins = {column: join(reading.samples, own) for column, own in names.items()}
        column = max(joins, key=lambda own: len(joins[own].rows), default=0)
        if not joins or not joins[column].rows:
            keys = listing(map(repr, reading.samples.iloc[:, 0]), 3)
            raise columns.refusal(f"it has none of the sample sheet's names, such as {keys}")
        has = {
            role for role, own in columns.labels.items() if bare(columns.headings[own]) != "name"
        }
        sheet = given_sheet(reading.samples, joins[column], names[column], reading, has)
        if "name" in columns.labels and any(sample.gene for sample in sheet.samples.values()):
            columns.unused.append(columns.labels.pop("name"))  # it was the well's name
    if not sheet:
        return None
    if sheet.is_guessed:
        columns.notes.append(f"column {columns.headings[column]!r} is read so: {sheet.in_short()}.")
    if sheet.left_out:
        columns.notes.append(f"not used: sample {listing(map(repr, sheet.left_out))}.")
        columns.grid = grid.only(~grid.words(column).isin(sheet.left_out))
    columns.labels = {role: own for role, own in columns.labels.items() if own != column}
    for others in (columns.spare, columns.more_replicates, columns.unused):
        others[:] = [own for own in others if own != column]
    reading.sheets.append(sheet)
    columns.has_sheet, columns.time_unit = True, columns.time_unit or sheet.time_unit
    return column, sheet


def _from_sheet(columns: Columns, column: int, sheet: Sheet) -> dict[str, Any]:
    words = columns.grid.words(column)
    samples = pd.DataFrame([sheet.samples[word] for word in words.categories]).take(words.codes)
    fields: dict[str, Any] = {"series": pd.Categorical(samples.experiment)}
    fields["sample"] = pd.Categorical(samples.replicate)
    if samples.time.notna().all():
        fields["time"] = samples.time.to_numpy(float)
    if (samples.gene != "").all() and "name" not in columns.labels:
        fields["name"] = pd.Categorical(samples.gene)
    return fields


def _times(columns: Columns, column: int, number: NumberReader) -> Floats:
    """The cells may have units, and different ones."""
    cells = dict.fromkeys(columns.grid.cells[:, column].tolist())
    words = {cell for cell in cells if not NUMBER.fullmatch(cell.replace(",", "."))}
    if not words:
        return number(column)
    clock = _clock(columns, column, words)
    moments = {cell: moment for cell in cells if (moment := parse_time(cell, clock))}
    unit = columns.time_unit or ("hours" if any(map(has_days, words)) else None)
    times, columns.time_unit = in_one_unit(moments, unit)
    known = {word: time for word, time in times.items() if word in words}
    if known and columns.time_unit:
        columns.notes.append(f"its times are in {columns.time_unit}.")
    return number(column, known)


def _clock(columns: Columns, column: int, words: set[str]) -> str | None:
    """What 1:30 means, if the column has such times. It also refuses an endless one."""
    heading = columns.headings[column]

    def place(word: str) -> str:
        return columns.grid.place(int((columns.grid.cells[:, column] == word).argmax()), column)

    for word in (word for word in words if bare(word).lstrip("+") in ("inf", "infinity", "∞")):
        raise InputError(
            f"{place(word)}: {word!r} is not a number; if that is a steady state, give it a table "
            "and an experiment of its own, with steady = true"
        )
    short = min(filter(is_short_clock, words), default=None)
    by_heading = {"h:m": "h:mm", "m:s": "m:ss"}
    clock = columns.reading.clock or next(
        (c for s, c in by_heading.items() if s in heading.lower()), None
    )
    clock = clock or {"hours": "h:mm", "minutes": "m:ss"}.get(time_unit(heading) or "")
    if short and not clock:
        raise InputError(
            f"{place(short)}: {short!r} may be hours and minutes, or minutes and seconds; "
            f"say which with --clock {' or --clock '.join(CLOCKS)}, or with the option clock"
        )
    return clock
