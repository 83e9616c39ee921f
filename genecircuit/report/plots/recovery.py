"""Recovered against true parameters."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from genecircuit.analysis.recovery import recovery
from genecircuit.report.style import WIDE, Subject, assessed, colour, legend, marker, panels, styled

_ROUNDING = 1e-16  # where an error of 0 goes on a logarithmic axis


@styled
def plot_recovery(fit: Subject, *, width: float = WIDE) -> Figure:
    """True against recovered values, and the errors by class."""
    fit = assessed(fit).fit
    found = recovery(fit.problem, fit.parameters)
    kinds = list(dict.fromkeys(found.kinds))
    figure, (left, right) = panels(2, width, size=(4, 2.6), extra=0.3)
    left.axline((0, 0), slope=1, color="#BBBBBB", linewidth=0.8)
    handles = []
    for index, kind in enumerate(kinds):
        mine, style = (
            found.kinds == kind,
            {"marker": marker(index), "color": colour(index), "linestyle": "", "markersize": 4},
        )
        handles += left.plot(found.true[mine], found.found[mine], **style)
        right.semilogy(
            index + np.linspace(-0.3, 0.3, mine.sum() + 2)[1:-1],
            np.maximum(found.errors[mine], _ROUNDING),
            **style,
        )
    left.set(xlabel="true", ylabel="recovered")
    right.set(xticks=range(len(kinds)), xticklabels=kinds, ylabel="relative error")
    legend(figure, handles, kinds)
    return figure


@styled
def plot_recovery_study(study: xr.Dataset, *, width: float = WIDE) -> Figure:
    """Each run's largest error in each class, before and after the polish."""
    kinds, stages = list(dict.fromkeys(study.kind.values)), study.stage.values.tolist()
    figure, axes = panels(study.sizes["noise"], width, size=(4, 2.6), extra=0.3, sharey=True)
    jitter = np.linspace(-0.13, 0.13, study.sizes["run"])
    for panel, level, errors in zip(axes, study.noise.values, study.error.values, strict=True):
        for stage, place in np.ndindex(len(stages), len(kinds)):
            worst = np.maximum(
                errors[:, stage, study.kind.values == kinds[place]].max(axis=1), _ROUNDING
            )
            x = place + 0.36 * (stage - (len(stages) - 1) / 2) + jitter
            panel.semilogy(
                x,
                worst,
                marker(stage),
                color=colour(stage),
                markersize=2,
                alpha=0.5,
                rasterized=len(x) > 300,
            )
        panel.set(
            xticks=range(len(kinds)),
            xticklabels=kinds,
            title="the problem's own data" if np.isnan(level) else f"noise {level:g}",
        )
    legend(
        figure,
        [
            Line2D([], [], marker=marker(i), color=colour(i), linestyle="")
            for i in range(len(stages))
        ],
        stages,
    )
    figure.supylabel("largest relative error")
    return figure
