"""A mutant beside the wild type, with a band over the circuits that the data allow."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.ensemble import good_circuits
from genecircuit.analysis.simulation import band
from genecircuit.arrays import Array, Floats
from genecircuit.fit import Fit
from genecircuit.model import Experiment, Parameters, Problem
from genecircuit.model.genotypes import find_genotype, observed_times
from genecircuit.report.drawing.courses import CURVE_POINTS, courses, is_row, spaced, timeline
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.legends import area_entry, legend, line_entry
from genecircuit.report.drawing.style import GREY, colour, literal, styled
from genecircuit.solver import solve

_MUTANT: dict[str, Any] = {"color": colour(0)}
_WILD_TYPE: dict[str, Any] = {"color": GREY, "linestyle": "--"}
_BAND_ALPHA = 0.2


class _Comparison(NamedTuple):
    problem: Problem
    circuits: list[Parameters]  # the best first
    styles: dict[Experiment, dict[str, Any]]  # the genotypes to draw, and how
    weights: Sequence[float] = ()  # if the circuits are a sample

    def solved(self, genotype: Experiment, times: Floats) -> Floats:
        """Concentrations as [circuit, time, nucleus, gene]."""
        tables = solve(self.problem, self.circuits, genotype, times)
        return np.array([courses(self.problem.embryo, table).values for table in tables])


@styled
def plot_prediction(
    source: Problem | Fit,
    genotype: str | None = None,
    times: Sequence[float] | None = None,
    *,
    width: float = WIDE,
) -> Figure:
    """A mutant (colour) beside the wild type (grey), with a band.

    That is the 90% band of an inference's sample, or else the range of a fit's good circuits.
    """
    weights: Sequence[float] = ()
    if isinstance(source, Fit):
        problem, weights = source.problem, source.weights
        circuits = [circuit.parameters for circuit in source.sample or good_circuits(source)]
    else:
        problem = source
        circuits = [source.stored()]
    mutant = find_genotype(problem, genotype)
    # If the wild type itself was asked for, it is drawn once, in colour.
    styles = {problem.wild_type: _WILD_TYPE, mutant: _MUTANT}
    comparison = _Comparison(problem, circuits, styles, weights)
    if is_row(problem):
        figure = _along_the_row(comparison, _panel_times(problem, mutant, times), width)
    else:
        figure = _over_time(comparison, _curve_times(problem, mutant, times), width)
    _add_legend(figure, comparison)
    figure.supylabel("concentration")
    return figure


def _panel_times(problem: Problem, mutant: Experiment, wanted: Sequence[float] | None) -> Floats:
    if wanted is None:
        return spaced(observed_times(problem, mutant), 4)[-3:]
    return spaced(np.unique(wanted), 6)


def _curve_times(problem: Problem, mutant: Experiment, wanted: Sequence[float] | None) -> Floats:
    if wanted is None:
        return timeline(problem, mutant)
    return np.unique(np.linspace(mutant.start, max(wanted), CURVE_POINTS))


def _along_the_row(comparison: _Comparison, times: Floats, width: float) -> Figure:
    """A panel for each time and gene."""
    problem = comparison.problem
    x = np.arange(1, problem.embryo.nuclei + 1)
    figure, grid = _gene_panels(problem.genes, [f", t = {time:g}" for time in times], width)
    for genotype, style in comparison.styles.items():
        begun = times >= genotype.start
        if begun.any():
            values = comparison.solved(genotype, times[begun])
            for (time, gene), panel in np.ndenumerate(grid[begun]):
                _draw_band(panel, x, values[:, time, :, gene], comparison.weights, style)
    figure.supxlabel("nucleus")
    return figure


def _over_time(comparison: _Comparison, times: Floats, width: float) -> Figure:
    """A panel for each nucleus and gene."""
    problem = comparison.problem
    nuclei = problem.embryo.nuclei
    suffixes = [f", nucleus {i + 1}" for i in range(nuclei)] if nuclei > 1 else [""]
    figure, grid = _gene_panels(problem.genes, suffixes, width)
    for genotype, style in comparison.styles.items():
        begun = times >= genotype.start
        if begun.any():
            values = comparison.solved(genotype, times[begun])
            for (nucleus, gene), panel in np.ndenumerate(grid):
                _draw_band(
                    panel, times[begun], values[:, :, nucleus, gene], comparison.weights, style
                )
    figure.supxlabel("time")
    return figure


def _gene_panels(genes: Sequence[str], suffixes: list[str], width: float) -> tuple[Figure, Array]:
    """Panels as [suffix, gene], each with the gene's name and the suffix as its title."""
    titles = [literal(gene) + suffix for suffix in suffixes for gene in genes]
    panel_width = min(max(width / len(genes), 1.45), 2.2)
    width = min(width, 2.4 * len(genes) + 0.6)
    figure, axes = panels(len(titles), width, size=(panel_width, 1.6), sharex=True)
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(title)
    return figure, np.reshape(axes, (len(suffixes), len(genes)))


def _draw_band(
    axes: Any, x: Array, curves: Floats, weights: Sequence[float], style: dict[str, Any]
) -> None:
    """A sample's mean and band; or the best circuit's curve, over the range of all."""
    if weights:
        middle, low, high = band(curves, weights)
    else:
        middle, low, high = curves[0], curves.min(axis=0), curves.max(axis=0)
    axes.fill_between(x, low, high, color=style["color"], alpha=_BAND_ALPHA, linewidth=0)
    axes.plot(x, middle, **style)


def _add_legend(figure: Figure, comparison: _Comparison) -> None:
    styles = {genotype.name: style for genotype, style in comparison.styles.items()}
    entries = [line_entry(name, **style) for name, style in styles.items()]
    if len(comparison.circuits) > 1:
        label = f"range of {len(comparison.circuits)} good circuits"
        if comparison.weights:
            label = "90% band"
        entries.append(area_entry(label, **_MUTANT, alpha=_BAND_ALPHA))
    legend(figure, entries)
