"""A factor that all of a cell's genes share, as its size or its depth gives. It is no regulation.

At each time a gene's logarithm y is a smooth pattern, plus the cell's factor f, plus noise. With a
smoother S that leaves each cell out, and that cross-validation chooses for each gene,

    (I − S)·y = (I − S)·f + the gene's own roughness.

The variance of f is the least covariance of that residual between any two genes, so one pair that
does not vary together is enough to leave the data alone. So is a first time without it, since
what arises later is regulation. f then follows by ridge regression. The method is our own.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement, islice
from typing import Any, NamedTuple

import numpy as np
import scipy  # its packages load on first use, which a culture never makes

from genecircuit.arrays import Array, Floats
from genecircuit.model import Experiment, Problem, Table

# These were chosen on planted tissues.
_FEWEST_CELLS = 8
_OFFSET = 0.1  # of a gene's level: below it, a value says little of a factor
_SURE = 2.0  # standard errors, by which every pair of genes must vary together
_CLIPPED = 3.0  # times their rms, beyond which residuals do not count for the variance
_AT_START = 0.2  # the least share of the variance that the first time must show
_LEAST = 0.01  # the standard deviation of a factor that is worth taking out


class _Frame(NamedTuple):
    """The cells of one time. The arrays are [cell, gene]."""

    rows: Array
    residuals: Floats
    loadings: Floats  # how much of a factor shows in each logarithm
    contrasts: list[Any]  # I − S for each gene, as a linear operator


def without_cell_factors(problem: Problem) -> tuple[Problem, float]:
    """Return the problem with each cell divided by its factor, and the factors' spread, or 0."""
    genes = np.flatnonzero(
        np.isfinite(np.fmax.reduce([e.observed.maxima() for e in problem.experiments]))
    )
    if problem.tissue.nuclei < _FEWEST_CELLS or len(genes) < 2:
        return problem, 0.0
    firsts = [f for e in problem.experiments for f in islice(_frames(problem, e, genes), 1)]
    at_start, _ = _shared_variance(firsts)
    if at_start < _AT_START * _LEAST**2:
        return problem, 0.0
    frames = {e: list(_frames(problem, e, genes)) for e in problem.experiments}
    variance, sureness = _shared_variance([frame for each in frames.values() for frame in each])
    sureness /= np.sqrt(max(map(len, frames.values())))  # the same cells return in every frame
    if variance < _LEAST**2 or sureness < _SURE or at_start < _AT_START * variance:
        return problem, 0.0
    experiments = []
    for experiment, its_frames in frames.items():
        factors = np.ones(len(experiment.observed))
        for frame in its_frames:
            factors[frame.rows] = np.exp(_log_factors(frame, variance))
        experiments.append(_divided(experiment, factors))
    return replace(problem, experiments=tuple(experiments)), float(np.sqrt(variance))


def _frames(problem: Problem, experiment: Experiment, genes: Array) -> Iterator[_Frame]:
    observed, tissue = experiment.observed, problem.tissue_of(experiment)
    offsets = _OFFSET * problem.levels[genes]
    for time, rows in observed.blocks():
        values = np.maximum(observed.values[rows][:, genes], 0)
        is_complete = np.isfinite(values).all(axis=1)
        rows, values = rows[is_complete], values[is_complete]
        if len(rows) < _FEWEST_CELLS:
            continue
        logs = np.log(values + offsets)
        cells = observed.lineage[rows]
        candidates = _contrasts(tissue.places(cells, time))
        if not tissue.is_row and tissue.changes:  # cells that began side by side may stay alike
            candidates += _contrasts(tissue.origins()[cells - 1])[1:]
        by_candidate = np.array([contrast @ logs for contrast in candidates])
        best = (by_candidate**2).sum(axis=1).argmin(axis=0)
        residuals = by_candidate[best, :, np.arange(len(genes))].T
        loadings = np.maximum(1 - offsets / np.exp(logs - residuals), 0)
        yield _Frame(rows, residuals, loadings, [candidates[index] for index in best])


def _contrasts(places: Floats) -> list[Any]:
    """Return I − S for the mean of all cells, and for local linear and quadratic regression.

    Each row is scaled so that independent values keep their variance.
    """
    count = len(places)

    def centred(values: Floats) -> Floats:
        return values - values.mean(axis=0)

    contrasts = [
        scipy.sparse.linalg.LinearOperator((count, count), centred, centred, centred, float)
    ]
    # Sisters have one origin, and each must still be its own nearest.
    places = places + 1e-9 * np.arange(count)[:, None]
    tree = scipy.spatial.KDTree(places)
    for degree in (1, 2):
        axes = combinations_with_replacement(range(places.shape[1] + 1), degree)
        monomials = np.array(list(axes))  # each is a product of some of 1, x, y and z
        size = 2 * len(monomials)
        if size >= count:
            break
        nearest = tree.query(places, size + 1)[1]
        offsets = places[nearest[:, 1:]] - places[:, None]
        terms = np.insert(offsets, 0, 1, axis=2)[..., monomials].prod(axis=3)
        normal = terms.swapaxes(1, 2) @ terms + 1e-6 * np.eye(len(monomials))
        intercept = np.linalg.solve(normal, np.eye(len(monomials))[None, :, :1])
        weights = np.insert(-(terms @ intercept)[..., 0], 0, 1, axis=1)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        rows = weights.ravel(), nearest.ravel(), (size + 1) * np.arange(count + 1)
        matrix = scipy.sparse.csr_array(rows, (count, count))
        contrasts.append(scipy.sparse.linalg.aslinearoperator(matrix))
    return contrasts


def _shared_variance(frames: list[_Frame]) -> tuple[float, float]:
    """Return the least variance that any two genes share, and the least in standard errors."""
    if not frames:
        return 0.0, 0.0
    loadings = np.vstack([frame.loadings for frame in frames])
    weighted = loadings * np.vstack([frame.residuals for frame in frames])
    # A sharp boundary leaves large residuals, which are no cell's factor.
    limits = _CLIPPED * np.sqrt((weighted**2).mean(axis=0))
    weighted = weighted * (np.abs(weighted) <= limits).all(axis=1, keepdims=True)
    products = weighted.T @ weighted
    errors = np.sqrt((weighted**2).T @ weighted**2)
    overlaps = (loadings**2).T @ loadings**2
    is_seen = overlaps > 1  # together in about one cell
    if not is_seen.any():
        return 0.0, 0.0
    variances, scores = products[is_seen] / overlaps[is_seen], products / (errors + 1e-300)
    return float(variances.min()), float(scores.min())


def _log_factors(frame: _Frame, variance: float) -> Floats:
    """Return the posterior mean of each cell's log factor."""
    shared = variance * (frame.loadings**2).mean(axis=0)
    total = (frame.residuals**2).mean(axis=0)
    # The cells of one frame may happen to differ more, or less, than is usual.
    shared *= max(np.min(total / np.maximum(shared, 1e-12)), 0) ** 0.5
    roughness = np.maximum(total - shared, 0.05 * total + 1e-12)
    genes = list(zip(frame.contrasts, frame.loadings.T, frame.residuals.T, roughness, strict=True))

    def precision(factors: Floats) -> Floats:
        terms = (a * c.rmatvec(c @ (a * factors)) / rough for c, a, _, rough in genes)
        return np.asarray(factors / variance + sum(terms))

    evidence = sum(a * c.rmatvec(residual) / rough for c, a, residual, rough in genes)
    count = len(frame.rows)
    operator = scipy.sparse.linalg.LinearOperator((count, count), precision, dtype=float)
    return np.asarray(scipy.sparse.linalg.cg(operator, evidence)[0])


def _divided(experiment: Experiment, factors: Floats) -> Experiment:
    """Divide the observed rows by their factors, and with them all that was measured there."""
    observed = experiment.observed

    def divided(table: Table) -> Table:
        rows = observed.rows_of(table)
        return table.with_values(table.values / np.where(rows >= 0, factors[rows], 1)[:, None])

    replicates = experiment.replicates
    return replace(
        experiment,
        observed=divided(observed),
        initial=divided(experiment.initial) if experiment.start_is_observed else experiment.initial,
        replicates=replicates and replace(replicates, table=divided(replicates.table)),
    )
