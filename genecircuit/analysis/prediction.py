"""What a fit expects of an experiment, and how far that may be out.

The expected value is the weighted mean over an inference's sample of circuits; in a culture, over
those that have no links but the recommended circuit's. On each side of the whole mean, the
90% band reaches

    √((quantile − mean)² + (1.645·s)²)

where the quantile is the sample's 5% or 95% one, and s is the gene's rms residual, since
all the circuits share the model's faults. The method is our own; see docs/methods/predictions.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genecircuit.analysis.ensemble import good_circuits
from genecircuit.analysis.what_if import Edit
from genecircuit.arrays import Array, Floats
from genecircuit.fit.defects import defect_detector
from genecircuit.infer.sample import closest_circuit, do_without
from genecircuit.jobs import Circuit, Fit
from genecircuit.model import Experiment, Parameters, Problem, Space
from genecircuit.model.error_model import LOGARITHMIC
from genecircuit.model.genotypes import effects_of
from genecircuit.model.parameters import NEGLIGIBLE
from genecircuit.solver import Evaluator, plan_of
from genecircuit.solver.trajectory import solve_all

_Z_90 = 1.645  # standard deviations to either side
# A circuit with proteins fits so closely that its sample is too sure. This was chosen on planted
# cultures, for the band to hold its 90%.
_STRETCH = 1.5
# The share of a gene's level below which a relative error shrinks no further; set by judgement.
_FLOOR = 0.02
FEWEST_FOR_A_BAND = 20  # circuits, to have a 5% quantile


class Band(NamedTuple):
    expected: Floats
    low: Floats
    high: Floats


def band_label(fit: Fit) -> str:
    """Return the words that say what the fit's band is."""
    if 0 < len(fit.sample) < FEWEST_FOR_A_BAND:
        return f"band of only {len(fit.sample)} circuits (no probability)"
    if fit.sample:
        return "90% band"
    return f"range of {len(_ensemble(fit))} fitted circuits (no probability)"


def predicted(
    fit: Fit,
    experiment: Experiment,
    times: Floats,
    *,
    read_out: bool = False,
    edit: Edit | None = None,
) -> Band:
    """Return the prediction and its band, each as [time, column of the tissue, gene].

    An inference gives its sample's mean and 90% band, widened by the residuals. A plain fit gives
    the recommended circuit, and the range of the good ones.
    """
    circuits = [circuit.parameters for circuit in fit.sample or _ensemble(fit)]
    if edit:
        circuits = list(map(edit, circuits))
    rough = bool(fit.sample)
    values = courses_of(fit.problem, circuits, experiment, times, read_out=read_out, rough=rough)
    if not fit.sample:
        return Band(values[0], np.fmin.reduce(values), np.fmax.reduce(values))
    return full_band(fit, values)


def full_band(fit: Fit, values: Floats, noise: float = 1.0) -> Band:
    """Return the 90% band from the courses of a fit's sample. `noise` multiplies the residuals."""
    expected, *ends = band(values, fit.weights or (1.0,))
    if not fit.problem.kinetics.is_classical:
        ends = [
            np.maximum(expected + _STRETCH * (end - expected), np.minimum(end, 0)) for end in ends
        ]
    whole = widened(Band(expected, *ends), noise * model_error(fit, expected))
    line = _supported_mean(fit, values, expected)
    high = np.maximum(whole.high, _background(fit.problem))
    return Band(line, np.minimum(whole.low, line), np.maximum(high, line))


def _supported_mean(fit: Fit, values: Floats, mean: Floats) -> Floats:
    """Return the mean over the circuits with no links but the recommended one's, or else `mean`.

    Under a culture's law an unlikely link may fit as well as a driver, and yet predict far more.
    """
    if not (fit.sample and fit.network and fit.network.law == "culture"):
        return mean
    circuits = [circuit.parameters for circuit in fit.sample]
    genes = len(fit.problem.genes)
    is_absent = np.abs(effects_of(fit.problem, fit.recommended_circuit.parameters)) < NEGLIGIBLE
    is_unclaimed = is_absent[:, :genes] & ~np.eye(genes, dtype=bool)
    weights = do_without(fit.problem, is_unclaimed, circuits) * np.array(fit.weights)
    supported = band(values, weights.tolist()).expected
    return np.where(np.isnan(supported), mean, supported)


def _background(problem: Problem) -> Floats:
    """Return what each gene may read when it is gone: at most the least that it has read."""
    observed = np.vstack([experiment.observed.values for experiment in problem.experiments])
    return np.fmin(np.fmin.reduce(observed), _FLOOR * problem.levels[: len(problem.genes)])


def courses_of(
    problem: Problem,
    circuits: Sequence[Parameters],
    experiment: Experiment,
    times: Floats,
    *,
    read_out: bool = False,
    rough: bool = False,
) -> Floats:
    """Return the solutions as [circuit, time, column, gene], with NaN where one diverges."""
    return solve_all(problem, circuits, {experiment: times}, read_out=read_out, rough=rough)[0]


def band(values: Floats, weights: Sequence[float]) -> Band:
    """Return the weighted mean and 5% and 95% quantiles over the first axis, ignoring NaN."""
    is_finite = np.isfinite(values)
    shares = is_finite * np.reshape(weights, (-1,) + (1,) * (values.ndim - 1))
    total = shares.sum(axis=0)
    shares = shares / np.where(total > 0, total, np.nan)
    order = np.argsort(np.where(is_finite, values, np.inf), axis=0)
    below = np.take_along_axis(shares, order, axis=0).cumsum(axis=0)
    places = np.array([(below >= level).argmax(axis=0) for level in (0.05, 0.95)])
    low, high = np.take_along_axis(np.take_along_axis(values, order, axis=0), places, axis=0)
    return Band((shares * np.where(is_finite, values, 0)).sum(axis=0), low, high)


def widened(narrow: Band, error: Floats) -> Band:
    """Widen a band by an independent error of this standard deviation, but not newly below 0."""
    expected, low, high = narrow
    below = np.hypot(np.maximum(expected - low, 0), _Z_90 * error)
    above = np.hypot(np.maximum(high - expected, 0), _Z_90 * error)
    floor = np.where(low < 0, -np.inf, 0)
    return Band(expected, np.maximum(expected - below, floor), expected + above)


def model_error(fit: Fit, expected: Floats) -> Floats:
    """Return each gene's rms residual, at the expected levels.

    On a logarithmic scale a residual grows with the level. A gene without data gets the rms of all.
    """
    problem = fit.problem
    genes = len(problem.genes)
    plan = plan_of(problem)
    circuit = closest_circuit(fit) if problem.kinetics.is_classical else fit.recommended_circuit
    values = Evaluator(plan, Space(problem, all_free=True)).values(circuit.parameters.flat())[0]
    is_counted = plan.weights > 0
    residuals = (values - plan.data)[is_counted]
    gene = defect_detector(problem).error_correlation.gene[is_counted]  # of each residual

    is_relative = _are_logarithmic(fit)
    floors = _FLOOR * problem.levels[:genes]
    sizes = np.where(is_relative[gene], np.abs(values[is_counted]) + floors[gene], 1)
    squares = np.bincount(gene, (residuals / sizes) ** 2, genes)
    points = np.bincount(gene, minlength=genes)
    pooled_variance = np.sum(residuals**2) / max(points.sum(), 1)
    errors = np.sqrt(np.where(points > 0, squares / np.maximum(points, 1), pooled_variance))
    return np.asarray(errors * np.where(is_relative & (points > 0), np.abs(expected) + floors, 1))


def _are_logarithmic(fit: Fit) -> Array:
    """Say for each gene whether its errors are on a logarithmic scale, as stated or as inferred."""
    problem = fit.problem
    if problem.errors.scale:
        return np.full(len(problem.genes), problem.errors.scale == LOGARITHMIC)
    if fit.network and not problem.kinetics.is_classical:
        return np.isin(problem.genes, fit.network.logarithmic)
    return np.zeros(len(problem.genes), bool)


def _ensemble(fit: Fit) -> list[Circuit]:
    """Return the recommended circuit, and then the other good ones."""
    return list(dict.fromkeys([fit.recommended_circuit, *good_circuits(fit)]))
