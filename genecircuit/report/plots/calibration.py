"""Whether the stated probabilities of links come true."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from genecircuit.analysis.recovery.links import link_tables
from genecircuit.report.drawing.layout import WIDE, canvas
from genecircuit.report.drawing.style import GREY, UP, styled


@styled
def plot_calibration(study: xr.Dataset, *, width: float = WIDE) -> Figure:
    """Draw each bin of stated probability, with one standard error if the statement is right."""
    bands = [band for band in link_tables(study)["calibration"] if band["links"]]
    stated, real, count = np.array([(b["stated"], b["real"], b["links"]) for b in bands]).T
    side = min(width, 3.6)
    figure = canvas(side, side)
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    axes.errorbar(stated, real, np.sqrt(stated * (1 - stated) / count), fmt="o", color=UP)
    axes.set(xlabel="stated probability", ylabel="share that are real", aspect="equal")
    return figure
