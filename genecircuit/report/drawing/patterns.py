"""Every gene along the row of nuclei at one time, in one panel."""

from typing import Any

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.model import Embryo, Table
from genecircuit.model.embryo import position_of
from genecircuit.report.drawing.style import colour, line_style, marker


def along(embryo: Embryo, lineage: Array) -> Floats:
    """Positions in nuclei of the last cycle, counted from 1."""
    return position_of(lineage) - position_of(np.array(embryo.first)) + 1


def draw_model(axes: Any, embryo: Embryo, solution: Table, time: float, **style: Any) -> list[Any]:
    """A line for each gene."""
    x, by_gene = _pattern(embryo, solution, time)
    shape = "_" if len(x) == 1 else ""  # a line through one nucleus would not show
    lines = []
    for gene, values in enumerate(by_gene):
        lines += axes.plot(x, values, **line_style(gene) | style, marker=shape)
    return lines


def draw_data(axes: Any, embryo: Embryo, observed: Table, time: float) -> list[Any]:
    """Points for each gene."""
    x, by_gene = _pattern(embryo, observed, time)
    many = observed.values.size > 8000
    style = {"linestyle": "", "markersize": 2.2, "alpha": 0.6, "rasterized": many}
    points = []
    for gene, values in enumerate(by_gene):
        points += axes.plot(x, values, color=colour(gene), marker=marker(gene), **style)
    return points


def _pattern(embryo: Embryo, table: Table, time: float) -> tuple[Floats, Floats]:
    """Positions, and the values there as [gene, nucleus]."""
    rows = table.time == time
    return along(embryo, table.lineage[rows]), table.values[rows].T
