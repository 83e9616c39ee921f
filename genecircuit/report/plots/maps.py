"""Space–time maps of the solution and of the residuals."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from genecircuit.analysis.simulation import find_genotype
from genecircuit.arrays import Floats
from genecircuit.errors import require
from genecircuit.model import Embryo
from genecircuit.report.plots.patterns import courses, timeline
from genecircuit.report.style import SIGNED, WIDE, Subject, assessed, literal, panels, styled
from genecircuit.solver import solve


def draw_map(axes: Any, embryo: Embryo, times: Floats, values: Floats, **style: Any) -> Any:
    """Time runs down, as the field draws it."""
    edges = (
        np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
        if len(times) > 1
        else times + np.array([-0.5, 0.5])
    )
    mesh = axes.pcolormesh(
        np.arange(embryo.nuclei + 1) + 0.5, edges, values, rasterized=True, **style
    )
    axes.set_ylim(edges[-1], edges[0])
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    return mesh


@styled
def plot_spacetime(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """Each gene's concentration over space and time. Dotted lines are divisions."""
    fit = assessed(fit).fit
    problem, chosen = fit.problem, find_genotype(fit.problem, genotype)
    times, values = courses(
        problem.embryo, solve(problem, [fit.parameters], chosen, timeline(problem, chosen))[0]
    )
    figure, axes = panels(len(problem.genes), width, size=(2.0, 2.0), sharex=True, sharey=True)
    for gene, panel in enumerate(axes):
        figure.colorbar(
            draw_map(panel, problem.embryo, times, values[..., gene], cmap="viridis"),
            ax=panel,
            pad=0.02,
        )
        for end, _ in problem.embryo.mitoses:
            panel.axhline(end, color="white", linestyle=":", linewidth=1)
        panel.set_title(literal(problem.genes[gene]))
    figure.supxlabel("nucleus")
    figure.supylabel("time")
    return figure


@styled
def plot_residuals(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """weight · (model − data) at each observation; grey where there is none."""
    fit = assessed(fit).fit
    problem, chosen = fit.problem, find_genotype(fit.problem, genotype)
    embryo, observed = problem.embryo, chosen.observed
    require(np.isfinite(observed.values).any(), f"genotype {chosen.name} has no observations")
    times, data = courses(embryo, observed)
    model = courses(embryo, solve(problem, [fit.parameters], chosen, times)[0])[1]
    residuals = courses(embryo, observed.with_values(chosen.weights))[1] * (model - data)
    limit = np.nanpercentile(np.abs(residuals), 99) or 1
    figure, axes = panels(
        len(problem.genes), width, size=(2.0, 1.8), extra=1.2, sharex=True, sharey=True
    )
    for gene, panel in enumerate(axes):
        mesh = draw_map(
            panel, embryo, times, residuals[..., gene], cmap=SIGNED, vmin=-limit, vmax=limit
        )
        panel.set_title(literal(problem.genes[gene]))
    figure.colorbar(
        mesh, ax=axes, location="top", aspect=40, extend="both", label="weight · (model − data)"
    )
    figure.supxlabel("nucleus")
    figure.supylabel("time")
    return figure
