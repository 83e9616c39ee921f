"""The figures of a sheet or a volume. Each stands in for the row's figure of the same name."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from genecircuit.analysis.assessment import Subject, assessed
from genecircuit.analysis.prediction import courses_of
from genecircuit.analysis.validation import Forecast
from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Parameters, Problem, Table, Tissue, geometry
from genecircuit.model.genotypes import find_genotype, observed_times
from genecircuit.model.tracks import Tracks
from genecircuit.report.drawing.courses import chosen_times, spaced, timeline
from genecircuit.report.drawing.layout import WIDE, panels
from genecircuit.report.drawing.legends import legend, series_entries
from genecircuit.report.drawing.style import colour, literal, marker, styled
from genecircuit.report.drawing.tissues import Layer, level_scale, map_times, maps, signed_scale

_MOST_EXPERIMENTS = 4
_CELLS = 5  # that are followed through time

Patterns = Mapping[str, tuple[Tissue, Floats]]  # by label; the values are [time, column, gene]


def fit_maps(
    problem: Problem,
    experiment: Experiment,
    circuit: Parameters,
    genes: Sequence[int],
    wanted: Sequence[float] | None,
    width: float,
) -> Figure:
    """For each gene the data, the model, and the one less the other."""
    observed, tissue = observed_times(problem, experiment), problem.tissue_of(experiment)
    times = (
        map_times(observed, width) if wanted is None else spaced(chosen_times(observed, wanted), 12)
    )
    (model,) = courses_of(problem, [circuit], experiment, times, read_out=True)
    data, layers = _at(experiment.observed, tissue, times), []
    for gene in genes:
        layers += _levels(problem.genes, [gene], {"data": (tissue, data), "model": (tissue, model)})
        misses = (model - data)[..., gene]
        layers.append(Layer("model\n− data", misses, signed_scale(misses), tissue))
    return maps(layers, times, width)


def level_maps(
    names: Sequence[str], genes: Sequence[int], patterns: Patterns, times: Floats, width: float
) -> Figure:
    """For each gene, a row of maps for each pattern."""
    return maps(_levels(names, genes, patterns), times, width)


def signed_maps(
    names: Sequence[str],
    tissue: Tissue,
    values: Floats,
    times: Floats,
    width: float,
    titles: Sequence[str] = (),
) -> Figure:
    """From [map, column, name], on one scale."""
    scale = signed_scale(values)
    layers = [Layer(name, values[..., n], scale, tissue) for n, name in enumerate(names)]
    return maps(layers, times, width, titles)


def data_maps(problem: Problem, width: float) -> Figure:
    experiments = problem.experiments[:_MOST_EXPERIMENTS]
    times = map_times(np.unique(np.concatenate([e.observed.times for e in experiments])), width)
    patterns = {}
    for experiment in experiments:
        tissue = problem.tissue_of(experiment)
        name = experiment.name * (len(experiments) > 1)
        patterns[name] = tissue, _at(experiment.observed, tissue, times)
    return level_maps(problem.genes, range(len(problem.genes)), patterns, times, width)


def validation_maps(names: Sequence[str], forecast: Forecast, width: float) -> Figure:
    moments = map_times(np.flatnonzero(forecast.share.any(axis=(1, 2))), width).astype(int)
    curves = {"left out": forecast.data, "predicted": forecast.recommended}
    curves["baseline"] = np.where(forecast.share > 0, forecast.baseline, np.nan)
    patterns = {label: (forecast.tissue, values[moments]) for label, values in curves.items()}
    return level_maps(names, range(len(names)), patterns, forecast.times[moments], width)


@styled
def plot_cells(fit: Subject, genotype: str | None = None, *, width: float = WIDE) -> Figure:
    """A few cells from all over the tissue, with their ancestors, through time."""
    fit = assessed(fit).fit
    problem, experiment = fit.problem, find_genotype(fit.problem, genotype)
    tissue, times = problem.tissue_of(experiment), timeline(problem, experiment, 40)
    assert isinstance(tissue, Tracks)
    last = tissue.snapshots[tissue.cycle_at(times[-1])]
    patch = geometry.patches(last.points, _CELLS)
    centres = np.array([last.points[patch == own].mean(axis=0) for own in np.unique(patch)])
    columns = last.columns[geometry.nearest_of(last.points, centres)]
    circuit, observed = fit.recommended_circuit.parameters, experiment.observed
    (model,) = courses_of(problem, [circuit], experiment, times, read_out=True)
    data = observed.by_cell(tissue)

    figure, axes = panels(len(problem.genes), width, sharex=True)
    for gene, panel in enumerate(axes):
        for number, column in enumerate(columns):
            panel.plot(times, model[:, column, gene], color=colour(number))
            style = {"color": colour(number), "markersize": 2.2, "alpha": 0.6}
            panel.plot(observed.times, data[:, column, gene], marker(number), **style)
        panel.set_title(literal(problem.genes[gene]))
    legend(figure, series_entries([tissue.words(column + 1) for column in columns], markers=True))
    figure.supxlabel("time")
    figure.supylabel("concentration")
    return figure


def _levels(names: Sequence[str], genes: Sequence[int], patterns: Patterns) -> list[Layer]:
    layers = []
    for gene in genes:
        scale = level_scale(*(values[..., gene] for _, values in patterns.values()))
        for label, (tissue, values) in patterns.items():
            layers.append(
                Layer(f"{names[gene]}\n{label}".strip(), values[..., gene], scale, tissue)
            )
    return layers


def _at(table: Table, tissue: Tissue, times: Floats) -> Floats:
    """As [time, column, gene]; NaN at a time that it lacks."""
    values = np.full((len(times), tissue.nuclei, table.values.shape[1]), np.nan)
    values[np.isin(times, table.times)] = table.take(np.isin(table.time, times)).by_cell(tissue)
    return values
