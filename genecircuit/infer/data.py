"""A problem's data as the links see them: without units, weights, outliers and copies."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from genecircuit.arrays import Array, Floats
from genecircuit.infer.cell_factors import without_cell_factors
from genecircuit.infer.culture.layout import CultureLayout
from genecircuit.infer.culture.series import GeneMeasurements, SmoothedSeries, series_of
from genecircuit.infer.outliers import outliers_of_cells, outliers_of_culture, without_outliers
from genecircuit.model import Experiment, Problem, parts
from genecircuit.model.error_model import Errors
from genecircuit.model.extended import classical
from genecircuit.model.findings import Copy, Outlier
from genecircuit.model.links import NO_WEIGHING

# These bound the work.
MOST_POINTS = 450  # of a gene, in a culture: the cost of its evidence grows with their cube
_MOST_EXPERIMENTS = 12  # of a row; up to twice as many if their conditions differ
_FEWEST_TIMES = 12  # to which a long series may be thinned

_UNEVEN = 3.0  # a ratio of the genes' levels, from which unweighted circuits get weights
_FEWEST_ALIKE = 6  # values that show a copy


@dataclass(frozen=True, eq=False)
class PreparedData:
    """The problems begin with the user's parameters. A value that is left out has no weight."""

    given: Problem  # with its outliers
    for_circuits: Problem  # without them
    for_links: Problem  # thinned too, and with the classical equations
    layout: CultureLayout | None  # of a culture
    series: tuple[SmoothedSeries | None, ...]  # of its genes that have data
    outliers: tuple[Outlier, ...]
    copies: tuple[Copy, ...]
    cell_factor: float  # the standard deviation of a factor on each cell, which was taken out
    share: float  # of the rows that the links can afford
    # As [gene, regulator]; see `screen`.
    prior_log_odds: Floats  # what is added to the usual log-odds of a link
    is_rival: Array  # whether the regulator may share a driver with the gene


def prepared(problem: Problem) -> PreparedData:
    """Set aside outliers, copies and what cannot be afforded, and smooth a culture's genes."""
    problem.refuse_formulas(NO_WEIGHING)
    single = tuple(map(parts.without_copies, problem.experiments))
    if single != problem.experiments:
        problem = replace(problem, experiments=single)
    problem, cell_factor = without_cell_factors(problem)
    chosen = _affordable_rows(problem)
    layout: CultureLayout | None = None
    series = []
    if problem.tissue.nuclei == 1:
        layout = CultureLayout([parts.at_rows(e, rows) for e, rows in chosen.items()])
        series = [_series(layout, gene) for gene in range(len(problem.genes))]
        outliers = outliers_of_culture(problem, layout, series)
    else:
        outliers = outliers_of_cells(problem)
    clean = without_outliers(problem, outliers)
    copies = _copies(clean)
    reweighted = tuple(
        _reweighted(cleaned, chosen.get(given), is_culture=layout is not None)
        for given, cleaned in zip(problem.experiments, clean.experiments, strict=True)
    )
    plain = replace(clean, experiments=reweighted, errors=Errors())
    all_rows = sum(len(e.observed) for e in problem.experiments if _is_used(e).any())
    return PreparedData(
        given=problem,
        for_circuits=_balanced(clean),
        for_links=_without_copies(classical(plain), copies),
        layout=layout,
        series=tuple(series),
        outliers=tuple(outliers),
        copies=copies,
        cell_factor=cell_factor,
        share=sum(int(rows.sum()) for rows in chosen.values()) / all_rows,
        prior_log_odds=np.zeros(problem.free.T.shape),
        is_rival=np.ones_like(problem.free.T),
    )


def is_made(experiment: Experiment) -> Array:
    """Say for each gene whether it is synthesised, be its product active or not."""
    return np.isin(list(experiment.letters), list("WT"))


def without_links(problem: Problem, is_unwanted: Array) -> Problem:
    """Fix those links [gene, regulator] at 0, where they are free and their limits allow it."""
    is_cut = is_unwanted & problem.free.T & (problem.low.T <= 0) & (problem.high.T >= 0)
    free, values = problem.free.copy(), problem.values.copy()
    free.T[is_cut] = False
    values.T[is_cut] = 0
    return replace(problem, free=free, values=values)


def _is_used(experiment: Experiment) -> Array:
    return np.asarray(np.isfinite(experiment.observed.values) & (experiment.weights > 0))


def _affordable_rows(problem: Problem) -> dict[Experiment, Array]:
    """Choose the rows for the links. Every condition has its turn before any has a second."""
    by_conditions: dict[object, list[Experiment]] = {}
    for experiment in problem.experiments:
        if _is_used(experiment).any():
            by_conditions.setdefault(experiment.conditions(), []).append(experiment)
    conditions = len(by_conditions)
    in_turn = [e for turn in itertools.zip_longest(*by_conditions.values()) for e in turn if e]
    if problem.tissue.nuclei > 1:
        stride = 1
        count = int(np.clip(conditions, _MOST_EXPERIMENTS, 2 * _MOST_EXPERIMENTS))
    else:
        lengths = [len(experiment.observed) for experiment in in_turn]
        needed = math.ceil(sum(lengths[:conditions]) / MOST_POINTS)
        stride = max(min(needed, max(lengths) // _FEWEST_TIMES), 1)
        points = np.cumsum([math.ceil(length / stride) for length in lengths])
        count = max(int(np.sum(points <= MOST_POINTS)), 1)
    chosen = set(in_turn[:count])
    return {
        e: e.observed.times.searchsorted(e.observed.time) % stride == 0
        for e in problem.experiments
        if e in chosen
    }


def _series(layout: CultureLayout, gene: int) -> SmoothedSeries | None:
    """Smooth a gene's replicates. Where it is not made, they say nothing of its regulators."""
    by_experiment = []
    first_point = 0
    for experiment in layout.experiments:
        observed, replicates = experiment.observed, experiment.replicates
        table = replicates.table if replicates else observed
        rows = observed.rows_of(replicates.table) if replicates else np.arange(len(observed))
        is_used = _is_used(experiment)[rows, gene] & np.isfinite(table.values[:, gene])
        is_used &= is_made(experiment)[gene]
        measurements = GeneMeasurements(
            point=first_point + observed.times.searchsorted(table.time),
            value=table.values[:, gene],
            variance=experiment.variances[rows, gene],
        )
        by_experiment.append(measurements.take(is_used))
        first_point += len(observed)
    given = GeneMeasurements(*map(np.concatenate, zip(*by_experiment, strict=True)))
    return series_of(layout, given) if len(given.value) else None


def _reweighted(experiment: Experiment, rows: Array | None, *, is_culture: bool) -> Experiment:
    """Give only those rows a weight, which is 1 unless it stands for a stated error.

    In a row of nuclei, a table of weights is taken to hold such errors.
    """
    is_used = _is_used(experiment) & (False if rows is None else rows[:, None])
    if is_culture:
        is_used &= is_made(experiment)
    are_errors = experiment.has_errors or not (is_culture or experiment.weight_rule)
    weights = experiment.weights if are_errors else 1.0
    return replace(experiment, weights=np.where(is_used, weights, 0), weight_rule=None)


def _balanced(problem: Problem) -> Problem:
    """Weight the genes by their levels, or one in a small unit would decide every circuit."""
    levels = problem.levels[: len(problem.genes)]
    is_weighted = any((e.weights[_is_used(e)] != 1).any() for e in problem.experiments)
    if is_weighted or levels.max() < _UNEVEN * levels.min():
        return problem
    factors: Floats = np.median(levels) / levels
    experiments = [replace(e, weights=e.weights * factors) for e in problem.experiments]
    return replace(problem, experiments=tuple(experiments))


def _copies(problem: Problem) -> tuple[Copy, ...]:
    """Find the genes that are a multiple of an earlier one, to the digits that tables have."""
    values = np.vstack([e.observed.values for e in problem.experiments])
    scaled = values / problem.levels[: len(problem.genes)]
    varied = [
        gene
        for gene, column in enumerate(values.T)
        if len(np.unique(column[np.isfinite(column)])) >= _FEWEST_ALIKE
    ]
    copies: dict[int, int] = {}
    for first, second in itertools.combinations(varied, 2):
        if np.allclose(scaled[:, first], scaled[:, second], rtol=1e-3, atol=1e-9, equal_nan=True):
            copies.setdefault(second, first)
    return tuple(
        Copy(problem.genes[copy], problem.genes[original]) for copy, original in copies.items()
    )


def _without_copies(problem: Problem, copies: tuple[Copy, ...]) -> Problem:
    """Let a copy regulate nothing, and its original not regulate it."""
    is_unwanted = np.zeros_like(problem.free.T)
    for names in copies:
        copy, original = map(problem.genes.index, names)
        is_unwanted[:, copy] = True
        is_unwanted[copy, original] = True
    return without_links(problem, is_unwanted)
