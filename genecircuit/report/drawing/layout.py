"""Empty figures and their panels, to suit the width of a screen or a column."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from genecircuit.arrays import Array
from genecircuit.model import Space
from genecircuit.model.kinetics import DRIVER
from genecircuit.report.drawing.style import PALE_GREY, figure_bytes, literal

WIDE = 9.0  # inches, for a screen
_SQUEEZED = 0.72  # a panel may shrink to this share of its size, to let two stand side by side
_PARAMETERS_TO_A_COLUMN = 14  # from which a list of parameters takes another, if there is room


class NotebookFigure(Figure):
    """A notebook shows this figure, though pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, dpi=100)


def canvas(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches."""
    return NotebookFigure((width, height), layout="constrained")


def panels(
    count: int,
    width: float,
    *,
    size: tuple[float, float] = (2.2, 1.7),
    extra: float = 0.7,
    **sharing: Any,
) -> tuple[Figure, list[Any]]:
    """Return a figure and its panels, each of at least `size`, in as many columns as fit.

    `extra` is the height that is added for labels and colour bars.
    """
    panel_width, panel_height = size
    most_columns = max(1, round(width / panel_width - 0.2))
    if most_columns == 1 and count > 1 and width >= 2 * _SQUEEZED * panel_width:
        most_columns, panel_height = 2, _SQUEEZED * panel_height
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    figure = canvas(min(width, columns * panel_width * 1.6 + 0.6), rows * panel_height + extra)
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for index in range(count, len(axes)):
        axes[index].remove()
        axes[index - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def parameter_lists(space: Space, width: float) -> tuple[Figure, list[tuple[Any, Array]]]:
    """Return a figure with a row for each parameter, and each panel with its parameters.

    The steps of drivers are left out: they are many, and say nothing about the circuit. A panel's
    rows are numbered from 0.
    """
    is_step = space.kinds == DRIVER
    shown = np.flatnonzero(~is_step | is_step.all())
    labels = np.array([literal(label) for label in space.labels])
    column_width = 1.9 + 0.065 * max(map(len, labels[shown]))
    most_columns = max(1, int(width / column_width))
    columns = min(most_columns, math.ceil(len(shown) / _PARAMETERS_TO_A_COLUMN))
    rows = math.ceil(len(shown) / columns)
    figure = canvas(min(width, 4.5 * columns), 0.9 + 0.16 * rows)
    lists = []
    for column, axes in enumerate(figure.subplots(1, columns, squeeze=False, sharex=True)[0]):
        indices = shown[column * rows : (column + 1) * rows]
        axes.set_yticks(range(len(indices)), labels[indices], fontsize=7.5)
        axes.set_ylim(rows - 0.5, -0.5)
        for edge in class_edges(space.kinds[indices]):
            axes.axhline(edge, color=PALE_GREY, linewidth=0.7)
        lists.append((axes, indices))
    return figure, lists


def class_edges(kinds: Array) -> Array:
    """Return the places between neighbouring parameters of different classes."""
    return np.flatnonzero(kinds[1:] != kinds[:-1]) + 0.5
