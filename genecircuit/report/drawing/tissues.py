"""A sheet or a volume as maps: a disc for each cell, coloured by a value.

A volume is seen from above (x and y) and, under that, from the side (x and z). Cells that lie
behind one another are averaged.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from genecircuit.arrays import Array, Floats
from genecircuit.model import Tissue
from genecircuit.model.tracks import Tracks
from genecircuit.report.drawing.courses import spaced
from genecircuit.report.drawing.layout import canvas
from genecircuit.report.drawing.style import PALE_GREY, SIGNED, literal

_LEVELS = colormaps["viridis"].with_extremes(bad=PALE_GREY)
_PANEL = 1.5  # inches
_SMALLEST = 1 / 120  # of the tissue's length: a cell is drawn at least so large
_FULL = 1.5  # crossings of its lines, for each cell: up to that a tissue is a grid


class Layer(NamedTuple):
    """A row of maps. Neighbouring layers with the same scale share a colour bar."""

    label: str
    values: Floats  # [map, column of the tissue]
    scale: ScalarMappable
    tissue: Tissue
    is_category: bool = False  # so that values cannot be averaged, and need a legend


def level_scale(*values: Floats) -> ScalarMappable:
    known = np.concatenate([own[np.isfinite(own)] for own in values])
    low, high = np.quantile(known, [0.002, 0.998]) if known.size else (0, 1)
    return ScalarMappable(Normalize(min(low, 0), high if high > min(low, 0) else 1), _LEVELS)


def signed_scale(values: Floats) -> ScalarMappable:
    known = np.abs(values[np.isfinite(values)])
    limit = (np.quantile(known, 0.99) if known.size else 0) or 1
    return ScalarMappable(Normalize(-limit, limit), SIGNED)


def map_times(times: Array, width: float) -> Array:
    """As many as fit side by side."""
    return spaced(times, max(int((width - 1.2) / _PANEL), 2))


def maps(
    layers: Sequence[Layer], times: Floats, width: float, titles: Sequence[str] = ()
) -> Figure:
    """A column for each time, which heads it unless there are `titles`."""
    views = {tissue: View(tissue) for tissue in {layer.tissue for layer in layers}}
    aspect = float(np.clip(max(view.aspect for view in views.values()), 0.3, 1.6))
    panel = min((width - 1.2) / len(times), 1.5 * _PANEL, 1.2 * _PANEL / aspect)
    height = max(panel * aspect, 0.6) + 0.06
    figure = canvas(len(times) * panel + 1.2, len(layers) * height + 0.6)
    figure.get_layout_engine().set(h_pad=0.02, w_pad=0.02, hspace=0, wspace=0)  # type: ignore[union-attr,call-arg]
    grid = figure.subplots(len(layers), len(times), squeeze=False)
    for row, layer in zip(grid, layers, strict=True):
        for axes, time, values in zip(row, times, layer.values, strict=True):
            views[layer.tissue].frame(axes)
            views[layer.tissue].draw(axes, time, values, layer)
        row[0].set_ylabel(literal(layer.label))
    for axes, title in zip(grid[0], titles or [f"t = {time:.4g}" for time in times], strict=True):
        axes.set_title(literal(title))
    for scale in dict.fromkeys(layer.scale for layer in layers if not layer.is_category):
        rows = [number for number, layer in enumerate(layers) if layer.scale is scale]
        figure.colorbar(scale, ax=grid[rows], aspect=8 * len(rows), pad=0.02, shrink=0.85)
    figure.supxlabel(views[layers[0].tissue].words, fontsize=8)
    return figure


class View:
    """It has room for every place that a cell gets to."""

    def __init__(self, tissue: Tissue) -> None:
        assert isinstance(tissue, Tracks)
        self._tissue, points = tissue, np.vstack([own.points for own in tissue.snapshots])
        self._low, self._stretch = points.min(axis=0), _squaring(tissue)
        spans = np.ptp(points, axis=0) * self._stretch
        self._last_x = points[:, 0].max()
        self._size = max(tissue.spacing, _SMALLEST * spans.max())
        # Where each view's lower edge lies, by the axis that runs upwards in it.
        self._floors = {1: 0.0} | ({2: -spans[2] - 2.5 * self._size} if tissue.axes > 2 else {})
        margin = 0.7 * self._size
        self._across = -margin, spans[0] + margin
        self._up = min(self._floors.values()) - margin, spans[1] + margin
        self.aspect = np.ptp(self._up) / np.ptp(self._across)

    @property
    def words(self) -> str:
        if not self._tissue.has_positions:
            return "The cells have no positions, and are laid out by their neighbours."
        across = f"x from {self._low[0]:.3g} to {self._last_x:.3g}"
        return f"{across}; upwards {'y, and under it z' if len(self._floors) > 1 else 'y'}"

    def frame(self, axes: Any) -> None:
        axes.set(xlim=self._across, ylim=self._up, xticks=[], yticks=[], aspect="equal")
        axes.spines[:].set_visible(False)

    def draw(self, axes: Any, time: float, values: Floats, layer: Layer) -> Any:
        snapshot = self._tissue.snapshots[self._tissue.cycle_at(time)]
        points, own = (snapshot.points - self._low) * self._stretch, values[snapshot.columns]
        views = [(points[:, [0, axis]] + [0, floor], own) for axis, floor in self._floors.items()]
        if len(views) > 1:
            views = [self._projected(*view, layer.is_category) for view in views]
        offsets, shown = map(np.concatenate, zip(*views, strict=True))
        discs = EllipseCollection(
            *(1.05 * self._size, 1.05 * self._size, 0),
            units="xy",
            offsets=offsets,
            offset_transform=axes.transData,
            facecolors=layer.scale.to_rgba(shown),
            edgecolors=PALE_GREY,
            linewidths=0.25 * (layer.scale.cmap is SIGNED and len(shown) < 1000),  # as 0 is white
            rasterized=True,
        )
        return axes.add_collection(discs, autolim=False)

    def _projected(
        self, points: Floats, values: Floats, is_category: bool
    ) -> tuple[Floats, Floats]:
        squares = (points / (0.9 * self._size)).round()
        _, front, square = np.unique(squares @ [1, 1j], return_index=True, return_inverse=True)
        centres = [np.bincount(square, own) / np.bincount(square) for own in points.T]
        counts = np.bincount(square, np.isfinite(values))
        means = np.bincount(square, np.nan_to_num(values)) / np.where(counts > 0, counts, np.nan)
        return np.transpose(centres), values[front] if is_category else means


def _squaring(tissue: Tracks) -> Floats:
    """A factor on each axis, by which a grid's squares are drawn square."""
    lines = [np.unique(own) for own in tissue.homes.T]
    is_grid = np.prod(list(map(len, lines)), dtype=float) < _FULL * tissue.nuclei
    steps = [np.diff(own).min() if is_grid and len(own) > 1 else tissue.spacing for own in lines]
    return tissue.spacing / np.array(steps)
