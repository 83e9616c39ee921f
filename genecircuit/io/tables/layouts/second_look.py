"""Where a column's cells show that its heading misleads."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from genecircuit.io.tables.containers.plates import is_well
from genecircuit.io.tables.headings import PLACES, bare, is_identifier, role_of
from genecircuit.io.tables.layouts.columns import Columns
from genecircuit.io.tables.layouts.matrix import sheet_of_columns
from genecircuit.io.tables.records import groups
from genecircuit.io.tables.times import parse_time

_ROW_NUMBERS = re.compile(r"unnamed: \d+|level_0|index|x|\.\.\.1|#|no\.?|row", re.IGNORECASE)
_FEWEST_SCATTERED = 5  # positions in one embryo


def correct_roles(columns: Columns) -> None:
    _find_genes_in_rows(columns)
    _drop_row_numbers(columns)
    _judge_x(columns)
    _judge_cell(columns)
    _set_aside_second_labels(columns)


def _find_genes_in_rows(columns: Columns) -> None:
    """Times across the top may have anything in the corner: nothing, `ID`, or `time (min)`."""
    labels, first = columns.labels, columns.first
    if "name" in labels or labels.get("time", first) != first:
        return
    headed = [c for c in dict.fromkeys([first, *columns.others]) if "time" not in labels]
    named = next((column for column in headed if is_identifier(columns.headings[column])), None)
    has_words = columns.is_prose(first) and not parse_time(columns.grid.cells[0, first])
    if named is None and not has_words:
        return
    first, others = first if has_words or named is None else named, columns.others
    columns.others = [column for column in others if column != first]
    if len(sheet_of_columns(columns).samples) < 2:
        columns.others = others
        return
    columns.labels = {role: column for role, column in labels.items() if column != first}
    columns.labels["name"] = first
    columns.corner = None


def _drop_row_numbers(columns: Columns) -> None:
    """As pandas and R write them."""
    if columns.corner is not None and columns.is_prose(columns.corner):
        columns.spare.append(columns.corner)
        columns.corner = None
    for column, heading in enumerate(columns.headings[:2]):
        if (
            not _ROW_NUMBERS.fullmatch(heading)
            or _is_listed(columns, column)
            or column in columns.axes
        ):
            continue
        if heading.lower().startswith("unnamed") or _counts_rows(columns, column):
            columns.labels = {role: c for role, c in columns.labels.items() if c != column}
            columns.set_aside([column], into=[])
            columns.notes.append(f"column {heading!r} is taken for row numbers.")


def _counts_rows(columns: Columns, column: int) -> bool:
    """Nuclei would be counted afresh at each time."""
    cells = columns.grid.cells
    time = columns.labels.get("time")
    if time is None or (cells[:, time] == cells[0, time]).all() or cells[0, column] not in "01":
        return False
    numbers = int(cells[0, column] or 0) + np.arange(len(cells))
    return bool((cells[:, column] == numbers.astype(cells.dtype)).all())


def _judge_x(columns: Columns) -> None:
    """X is a gene if each of its values occurs at one time only. If not, Y is a position too."""
    column = columns.labels.get("position")
    if column is None or columns.axes or bare(columns.headings[column]) != "x":
        return
    across = [c for c in columns.others if bare(columns.headings[c]) in ("y", "z")]
    roles = [role for role in columns.labels if role not in PLACES]
    if (
        "time" not in roles
        or "name" in roles
        or columns.headings[column] in columns.reading.columns
    ):
        return
    words = pd.DataFrame({role: columns.grid.words(c) for role, c in columns.labels.items()})
    at_once = words.position.groupby(groups(words, roles)).nunique()
    times = words.time.groupby(words.position, observed=True).nunique()
    is_alone = at_once.max() == 1 and len(times) > 1
    never_recurs = times.median() == 1 and at_once.median() < _FEWEST_SCATTERED
    if words.time.nunique() > 1 and (is_alone or (across and never_recurs)):
        columns.others = sorted([*columns.others, columns.labels.pop("position")])
    elif len(across) < len(columns.others):
        across = [column for column in across if not _is_listed(columns, column)]
        columns.set_aside(across, columns.unused)
        columns.has_more_axes = bool(across)


def _judge_cell(columns: Columns) -> None:
    """Cells that have names, such as HeLa or c17, are not nuclei. Nor are a plate's wells."""
    column = columns.labels.get("position")
    if column is not None and all(map(is_well, columns.grid.cells[:, column])):
        columns.spare.append(columns.labels.pop("position"))
    column = columns.labels.get("index")
    if column is not None and bare(columns.headings[column]) == "cell" and columns.is_prose(column):
        columns.spare.append(columns.labels.pop("index"))
    time = columns.labels.get("time")
    if time is not None and bare(columns.headings[time]) == "pseudotime":
        columns.reading = replace(columns.reading, replicates=True)
        columns.notes.append("each row is taken for one cell; --time-bins pools them into classes.")


def _set_aside_second_labels(columns: Columns) -> None:
    """`Day` beside `time` is no gene, nor is `replicate` beside `embryo`."""
    replicates, labels = [], []
    for column in columns.others:
        heading = columns.headings[column]
        role = role_of(heading, columns.reading.version)
        if _is_listed(columns, column) or len(heading) < 3:
            continue
        if role == "replicate":
            replicates.append(column)
        elif role == "genotype" or (role == "time" and heading.lower() not in ("min", "sec")):
            labels.append(column)
    columns.set_aside(replicates, columns.more_replicates)
    columns.set_aside(labels)


def _is_listed(columns: Columns, column: int) -> bool:
    return columns.headings[column] in columns.reading.names
