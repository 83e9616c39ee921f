"""The columns that make a table one of a tissue: its cells, their places, and their parents."""

import re

import numpy as np
import pandas as pd

from genecircuit.io.tables.grid import Grid
from genecircuit.io.tables.headings import PLACES, bare, declared_roles
from genecircuit.io.tables.layouts.columns import Columns
from genecircuit.io.tables.numbers import NumberReader
from genecircuit.io.tables.records import AXES, renamed
from genecircuit.model.geometry import spacing_of

_MARK = r"( ?(id|index|name|label|number|nr|no))?"
# By role, its headings in order of preference.
_HEADINGS = {
    "cell": [f"(track|tracklet){_MARK}", f"(cell|nucleus|nuc){_MARK}", "lineage|label|(spot )?id"],
    "parent": [f"(parent|mother)( ?(track|cell))?{_MARK}"],
    "frame": [f"frame{_MARK}|position t"],
    **{
        axis: [
            f"((position|pos|centroid|cent(er|re)) ?)?{axis}( ?(position|pos|coord\\w*|[uµμ]m))?"
        ]
        for axis in AXES
    },
}


def find_cells(columns: Columns) -> None:
    """It takes cells and two axes, unless the description says that there is a tissue."""
    is_asked = columns.reading.is_tissue
    found = {role: _candidates(columns, role) for role in _HEADINGS}
    axes = [found[axis][0] for axis in AXES if found[axis]] if found["x"] else []
    cells = found["cell"]
    if not is_asked:
        has_values = set(columns.others) - {c for own in found.values() for c in own}
        if not (cells and found["x"] and found["y"] and has_values):
            return
    is_fixed = bool(cells) and _are_counted_afresh(columns, cells[0], axes)
    if not (cells or len(axes) > 1):
        return

    taken = {*cells, *axes, *found["parent"]}
    labels = {role: own for role, own in columns.labels.items() if role not in PLACES}
    if "time" not in labels and found["frame"]:
        labels["time"] = found["frame"][0]
    if cells and not is_fixed:
        labels["cell"] = cells[0]
        columns.parent = next(iter(found["parent"]), None)
    else:
        labels["position"] = axes[0]
    columns.axes = axes if is_asked or not is_fixed else axes[:1]
    used = {*labels.values(), *columns.axes, columns.parent}
    left = taken | {*columns.labels.values(), *columns.unused, *found["frame"]}
    columns.set_aside(left, into=[])
    columns.labels, columns.unused = labels, sorted(left - used)
    if is_fixed:
        columns.notes.append("each specimen numbers its own cells, so they are no tracks.")
        columns.has_more_axes = not is_asked


def cell_names(grid: Grid, column: int) -> pd.Categorical:
    """17 and 17.0 are one cell."""
    words = grid.words(column)
    return renamed(words, [re.sub(r"^(-?\d+)[.,]0*$", r"\1", word) for word in words.categories])


def _candidates(columns: Columns, role: str) -> list[int]:
    declared, listed = declared_roles(columns.reading), columns.reading.names
    headings = list(enumerate(columns.headings))
    chosen = [column for column, heading in headings if declared.get(heading) == role]
    free = [(c, bare(own)) for c, own in headings if own not in declared and own not in listed]
    return chosen + [c for form in _HEADINGS[role] for c, own in free if re.fullmatch(form, own)]


def _are_counted_afresh(columns: Columns, cell: int, axes: list[int]) -> bool:
    """Whether each specimen has one time, and a cell's namesake in the next lies elsewhere."""
    grid, labels = columns.grid, columns.labels
    if len(axes) < 2 or not {"replicate", "time"} <= labels.keys():
        return False
    specimens = np.asarray(grid.words(labels["replicate"]))
    if pd.Series(grid.words(labels["time"])).groupby(specimens).nunique().max() > 1:
        return False
    number = NumberReader(grid, axes, columns.reading)
    points = pd.DataFrame({axis: number(axis) for axis in axes}).assign(specimen=specimens)
    points = points.assign(cell=grid.words(cell)).drop_duplicates(["specimen", "cell"]).dropna()
    jumps = np.linalg.norm(points.groupby("cell", observed=True)[axes].diff().dropna(), axis=1)
    first = points[points.specimen == specimens[0]][axes].to_numpy()
    return not len(jumps) or bool(np.median(jumps) > spacing_of(first))
