"""Values over space and time, as colours in one panel."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from genecircuit.arrays import Floats
from genecircuit.model import Embryo


def draw_map(axes: Any, embryo: Embryo, times: Floats, values: Floats, **style: Any) -> Any:
    """The values are [time, nucleus]. Time runs down, as the field draws it."""
    nucleus_edges = embryo.position_at(np.arange(embryo.nuclei + 1.0) - 0.5)
    time_edges = _edges(times)
    mesh = axes.pcolormesh(nucleus_edges, time_edges, values, rasterized=True, **style)
    axes.set_ylim(time_edges[-1], time_edges[0])
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=embryo.ruler.spacing >= 1, min_n_ticks=1))
    if embryo.is_culture:
        axes.set_xticks([])
    return mesh


def label_maps(figure: Figure, embryo: Embryo) -> None:
    figure.supylabel("time")
    if not embryo.is_culture:
        figure.supxlabel(embryo.ruler.label)


def _edges(times: Floats) -> Floats:
    if len(times) == 1:
        return times + np.array([-0.5, 0.5])
    midpoints = (times[1:] + times[:-1]) / 2
    return np.concatenate([times[:1], midpoints, times[-1:]])
