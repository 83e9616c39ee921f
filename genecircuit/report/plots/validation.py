"""Data that were left out, on what was predicted for them."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.prediction import FEWEST
from genecircuit.analysis.validation import Validation
from genecircuit.errors import unknown
from genecircuit.model import Embryo
from genecircuit.report.drawing.bands import BAND_ALPHA, draw_band, gene_panels
from genecircuit.report.drawing.courses import places, spaced
from genecircuit.report.drawing.layout import WIDE
from genecircuit.report.drawing.legends import area_entry, legend, line_entry
from genecircuit.report.drawing.style import BESIDE, GREY, UP, styled
from genecircuit.report.plots.tissue import validation_maps

_MOST_GENES = 12
_DATA: dict[str, Any] = {"color": "black", "marker": "o", "markersize": 2.2, "linestyle": ""}
_BASELINE: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}


@styled
def plot_validation(
    validation: Validation, experiment: str | None = None, *, width: float = WIDE
) -> Figure:
    """One experiment of a fold, by default its first: the data, the prediction and the baseline.

    Of more than twelve genes, it shows those that differ most from the baseline.

    Args:
        validation: An entry of the result of `validate`.
        experiment: Its name.
        width: In inches, at most.
    """
    by_name = {forecast.experiment: forecast for forecast in validation.forecasts}
    if experiment is not None and experiment not in by_name:
        raise unknown("experiment", experiment, by_name)
    f = by_name[experiment] if experiment else validation.forecasts[0]
    embryo = f.tissue
    if not isinstance(embryo, Embryo):
        return validation_maps(validation.genes, f, width)
    curves = np.array([f.data, f.baseline, f.recommended, f.low, f.high, f.lowest_cost])
    changes = np.nan_to_num(np.abs(f.data - f.baseline)).sum(axis=(0, 1)) / validation.levels
    shown = np.sort(np.argsort(-changes, kind="stable")[:_MOST_GENES])
    curves = curves[..., shown]
    if embryo.nuclei > 3:
        moments = spaced(np.flatnonzero(f.share.any(axis=(1, 2))), 4)[-3:]
        x, curves, label = embryo.positions(), curves[:, moments], embryo.ruler.label
        suffixes = [f", t = {time:g}" for time in f.times[moments]]
    else:
        x, curves, label = f.times, curves.swapaxes(1, 2), "time"
        suffixes = [f", {place}" * (embryo.nuclei > 1) for place in places(embryo)]
    has_band = validation.sample >= FEWEST
    if not has_band:
        curves[3:5] = np.nan
    figure, grid = gene_panels([validation.genes[gene] for gene in shown], suffixes, width)
    for (row, gene), panel in np.ndenumerate(grid):
        own, at = curves[:, row, :, gene], x
        panel.plot(x, own[0], **_DATA, zorder=3)
        if len(x) == 1:  # a line needs a length
            own, at = own.repeat(2, axis=1), x + np.array([-0.5, 0.5])
        panel.plot(at, own[1], **_BASELINE)
        draw_band(panel, at, own[2:], {"color": UP})
    entries = [
        line_entry("left out", **_DATA),
        line_entry("recommended", color=UP),
        area_entry("90% band", color=UP, alpha=BAND_ALPHA),
        line_entry("lowest cost", color=UP, **BESIDE),
        line_entry("baseline", **_BASELINE),
    ]
    legend(figure, entries if has_band else [*entries[:2], *entries[3:]])
    figure.supxlabel(label)
    figure.supylabel("concentration")
    return figure
