"""Every gene's concentration at all times: a smooth guess, bent to pass through the data."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from genecircuit.arrays import Floats
from genecircuit.model import Experiment, Parameters, Problem, Table, Tissue
from genecircuit.model.inputs import Inputs
from genecircuit.solver import solve

_FEWEST_KNOTS = 20
_KNEE = 0.05


def find_courses(problem: Problem, circuit: Parameters, experiment: Experiment) -> Inputs:
    """As [knot, gene, column of the tissue], along a circuit's solution."""
    knots = _knots(experiment)
    (solution,) = solve(problem, [circuit], experiment, knots)
    return _bent(problem, circuit, experiment, _gapless(solution, problem.tissue_of(experiment)))


def straight_courses(problem: Problem, circuit: Parameters, experiment: Experiment) -> Inputs:
    """The same in straight lines. Of the circuit only the scales and backgrounds count."""
    start = _gapless(experiment.initial, problem.tissue_of(experiment))[:1]
    return _bent(problem, circuit, experiment, np.repeat(start, len(_knots(experiment)), axis=0))


def _gapless(table: Table, tissue: Tissue) -> Floats:
    """As [time, gene, column]. Before a cell appears, and after it is gone, it keeps its value."""
    values = tissue.continued(table.times, table.by_cell(tissue).swapaxes(1, 2))
    for known, following in (*pairwise(values), *pairwise(values[::-1])):
        np.copyto(following, known, where=np.isnan(following))
    return np.nan_to_num(values, posinf=0, neginf=0)


def _knots(experiment: Experiment) -> Floats:
    times = np.unique([experiment.start, *experiment.observed.times])
    parts = math.ceil(_FEWEST_KNOTS / max(len(times) - 1, 1))
    return np.interp(np.arange((len(times) - 1) * parts + 1) / parts, np.arange(len(times)), times)


def _bent(problem: Problem, circuit: Parameters, experiment: Experiment, guess: Floats) -> Inputs:
    tissue, genes, knots = problem.tissue_of(experiment), len(problem.genes), _knots(experiment)
    times, model = np.unique([experiment.start, *experiment.observed.times]), guess.copy()
    observed = experiment.observed
    values = np.where(experiment.weights > 0, observed.values, np.nan)
    scale, background = _readouts(circuit, experiment)
    measured = observed.by_cell(tissue, (values - background) / scale).swapaxes(1, 2)
    misses = np.full((len(times), genes, tissue.nuclei), np.nan)
    misses[np.isin(times, observed.times)] = tissue.continued(observed.times, measured)
    misses -= model[knots.searchsorted(times)]
    if not experiment.is_steady_state:
        misses[0] = np.nan_to_num(misses[0])
    for gene, nucleus in np.ndindex(genes, tissue.nuclei):
        series = misses[:, gene, nucleus]
        known = np.isfinite(series)
        if known.any():
            model[:, gene, nucleus] += np.interp(knots, times[known], series[known])
    return Inputs(knots, model)


class Action(NamedTuple):
    """How a gene's measured level acts on its targets. In a circuit it does so as it is."""

    lag: float = 0.0
    saturates: bool = False

    def on(self, courses: Inputs, levels: Floats) -> Inputs:
        knots, values = _lagging(courses, self.lag)
        if self.saturates:  # like a root, but with a finite slope at 0, and the same maximum
            roots = np.sqrt(np.maximum(values / levels[:, None], 0) + _KNEE) - math.sqrt(_KNEE)
            values = levels[:, None] * roots / (math.sqrt(1 + _KNEE) - math.sqrt(_KNEE))
        return Inputs(knots, values)


def _lagging(courses: Inputs, lag: float) -> Inputs:
    """As a protein follows its mRNA: dy/dt = (x − y)/lag, from y = x."""
    if not lag:
        return courses
    x, y = courses.values, courses.values.copy()
    for knot, gap in enumerate(np.diff(courses.knots) / lag):
        kept = math.exp(-gap)
        mean_kept = -math.expm1(-gap) / gap
        y[knot + 1] = kept * y[knot] + (mean_kept - kept) * x[knot] + (1 - mean_kept) * x[knot + 1]
    return Inputs(courses.knots, y)


def _readouts(circuit: Parameters, experiment: Experiment) -> tuple[Floats, Floats]:
    """Each gene's scale and background."""
    extra = circuit.named_extra
    scale, background = np.ones(len(circuit.R)), np.zeros(len(circuit.R))
    for gene, readout in enumerate(experiment.readouts):
        scale[gene] = extra.get(readout.scale or "", 1)
        background[gene] = extra.get(readout.background or "", 0)
    return scale, background
