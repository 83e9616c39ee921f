"""Concentrations along the embryo: the model against data, and a mutant against the wild type."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from genecircuit.analysis.ensemble import good_circuits
from genecircuit.analysis.simulation import find_genotype, observed_times
from genecircuit.arrays import Array, Floats
from genecircuit.fit import Fit
from genecircuit.model import Embryo, Genotype, Problem, Table
from genecircuit.model.embryo import position_of
from genecircuit.report.style import (
    GREY,
    WIDE,
    Subject,
    assessed,
    colour,
    legend,
    line_style,
    literal,
    marker,
    panels,
    styled,
)
from genecircuit.solver import solve

_MOST_PANELS = 48


def is_row(problem: Problem) -> bool:
    """With only a few nuclei, time makes the better axis."""
    return problem.embryo.nuclei > 3


def along(embryo: Embryo, lineage: Array) -> Floats:
    """Positions in nuclei of the last cycle, counted from 1."""
    return position_of(lineage) - position_of(np.array(embryo.first)) + 1


def timeline(problem: Problem, genotype: Genotype, count: int = 120) -> Floats:
    return np.unique(np.linspace(genotype.start, observed_times(problem, genotype)[-1], count))


def spaced(values: Floats, most: int) -> Floats:
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def gene_legend(figure: Figure, names: Sequence[str], *, markers: bool = False) -> None:
    handles = [
        Line2D([], [], **line_style(i), marker=marker(i) if markers else "", markersize=3.5)
        for i in range(len(names))
    ]
    legend(figure, handles, names)


def draw_profiles(
    axes: Any, embryo: Embryo, table: Table, time: float, *, as_points: bool = False
) -> list[Any]:
    rows = np.flatnonzero(table.time == time)
    x, lines = along(embryo, table.lineage[rows]), []
    for gene, values in enumerate(table.values[rows].T):
        points = {
            "color": colour(gene),
            "linestyle": "",
            "marker": marker(gene),
            "markersize": 2.2,
            "alpha": 0.6,
            "rasterized": table.values.size > 8000,
        }
        lines += axes.plot(
            x,
            values,
            **(points if as_points else line_style(gene) | {"marker": "_" * (len(x) == 1)}),
        )
    return lines


def courses(embryo: Embryo, table: Table) -> tuple[Floats, Floats]:
    """Times, and the table as [time, nucleus of the last cycle, gene], with NaN where it has no
    row.
    """
    times, blocks = [], []
    for time, rows in table.blocks():
        cycle = embryo.cycle_at(time)
        block = np.full((len(embryo.lineages(cycle)), *table.values.shape[1:]), np.nan)
        block[table.lineage[rows] - embryo.lineages(cycle).start] = table.values[rows]
        times.append(time)
        blocks.append(block[embryo.ancestors(cycle)])
    return np.array(times), np.array(blocks)


@styled
def plot_fit(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """The best circuit (lines) against the data (points) of one genotype."""
    fit = assessed(fit).fit
    problem, chosen = fit.problem, find_genotype(fit.problem, genotype)
    embryo = problem.embryo
    if is_row(problem):
        times = spaced(observed_times(problem, chosen), _MOST_PANELS)
        model = solve(problem, [fit.parameters], chosen, times)[0]
        figure, axes = panels(
            len(times),
            width,
            size=(1.8, 1.3) if len(times) > 12 else (2.2, 1.8),
            sharex=True,
            sharey=True,
        )
        for panel, time in zip(axes, times, strict=True):
            draw_profiles(panel, embryo, chosen.observed, time, as_points=True)
            draw_profiles(panel, embryo, model, time)
            panel.set_title(f"t = {time:g}")
        gene_legend(figure, problem.genes, markers=True)
    else:
        times, model_values = courses(
            embryo, solve(problem, [fit.parameters], chosen, timeline(problem, chosen))[0]
        )
        seen, data = courses(embryo, chosen.observed)
        figure, axes = panels(len(problem.genes), width, sharex=True)
        for gene, panel in enumerate(axes):
            for i in range(embryo.nuclei):
                panel.plot(times, model_values[:, i, gene], color=colour(i))
                panel.plot(
                    seen,
                    data[:, i, gene] if len(seen) else [],
                    marker(i),
                    color=colour(i),
                    markersize=2.5,
                    alpha=0.6,
                )
            panel.set_title(literal(problem.genes[gene]))
        if embryo.nuclei > 1:
            gene_legend(figure, [f"nucleus {i + 1}" for i in range(embryo.nuclei)], markers=True)
    figure.supxlabel("nucleus" if is_row(problem) else "time")
    figure.supylabel("concentration")
    return figure


@styled
def plot_prediction(
    source: Problem | Fit,
    genotype: str | None = None,
    times: Sequence[float] | None = None,
    *,
    width: float = WIDE,
) -> Figure:
    """A mutant (colour) beside the wild type (grey), with the range of a fit's good circuits."""
    problem = source.problem if isinstance(source, Fit) else source
    circuits = (
        [c.parameters for c in good_circuits(source)]
        if isinstance(source, Fit)
        else [source.stored()]
    )
    embryo, wild, chosen = problem.embryo, problem.wild_type, find_genotype(problem, genotype)
    row, genes = is_row(problem), len(problem.genes)
    if row:
        shown = (
            spaced(np.unique(times), 6)
            if times is not None
            else spaced(observed_times(problem, chosen), 4)[-3:]
        )
    else:
        shown = (
            np.unique(np.linspace(chosen.start, max(times), 120))
            if times is not None
            else timeline(problem, chosen)
        )
    slices = len(shown) if row else embryo.nuclei
    figure, axes = panels(
        slices * genes,
        min(width, 2.4 * genes + 0.6),
        size=(min(max(width / genes, 1.45), 2.2), 1.6),
        sharex=True,
    )
    for kind in dict.fromkeys((wild, chosen)):
        wanted = shown[shown >= kind.start]
        values = (
            np.array(
                [courses(embryo, table)[1] for table in solve(problem, circuits, kind, wanted)]
            )
            if len(wanted)
            else None
        )
        for (k, gene), panel in zip(np.ndindex(slices, genes), axes, strict=True):
            panel.set_title(
                literal(problem.genes[gene])
                + (f", t = {shown[k]:g}" if row else f", nucleus {k + 1}" * (slices > 1))
            )
            if values is None or (row and shown[k] < kind.start):
                continue
            x = np.arange(1, embryo.nuclei + 1) if row else wanted
            curves = (
                values[:, k - (len(shown) - len(wanted)), :, gene] if row else values[:, :, k, gene]
            )
            style: dict[str, Any] = (
                {"color": colour(0)} if kind is chosen else {"color": GREY, "linestyle": "--"}
            )
            panel.fill_between(
                x,
                curves.min(axis=0),
                curves.max(axis=0),
                color=style["color"],
                alpha=0.2,
                linewidth=0,
            )
            panel.plot(x, curves[0], **style)
    entries: dict[str, Any] = {
        wild.name: Line2D([], [], color=GREY, linestyle="--"),
        chosen.name: Line2D([], [], color=colour(0)),
    }
    if len(circuits) > 1:
        entries[f"range of {len(circuits)} good circuits"] = Patch(color=colour(0), alpha=0.2)
    legend(figure, list(entries.values()), list(entries))
    figure.supxlabel("nucleus" if row else "time")
    figure.supylabel("concentration")
    return figure
