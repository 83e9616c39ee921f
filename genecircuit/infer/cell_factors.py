"""A factor that all of a cell's genes share, as its size or its depth gives. It is no regulation.

At each time a gene's logarithm y is a smooth pattern, plus the cell's factor f, plus noise. With a
smoother S that leaves each cell out, and that cross-validation chooses for each gene,

    (I − S)·y = (I − S)·f + the gene's own roughness.

The variance of f is the least covariance of that residual between any two genes, so one pair that
does not vary together is enough to leave the data alone. f then follows by ridge regression. The
method is our own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg
from scipy.spatial import KDTree

from genecircuit.arrays import Array, Floats
from genecircuit.model import Experiment, Problem, Table

# These were chosen on planted tissues.
_NEIGHBOURS = 4, 16  # over which a smoother averages; one more takes all cells
_FEWEST_CELLS = 8
_OFFSET = 0.1  # of a gene's level: below it, a value says little of a factor
_SURE = 2.5  # standard errors, by which every pair of genes must vary together
_CLIPPED = 3.0  # times their rms, beyond which residuals do not count for the variance
_LEAST = 0.01  # the standard deviation of a factor that is worth taking out


class _Frame(NamedTuple):
    """The cells of one time. The arrays are [cell, gene]."""

    rows: Array
    residuals: Floats
    loadings: Floats  # how much of a factor shows in each logarithm
    contrasts: list[LinearOperator]  # I − S, for each gene


def without_cell_factors(problem: Problem) -> tuple[Problem, float]:
    """Return the problem with each cell divided by its factor, and the factors' spread, or 0."""
    genes = np.flatnonzero(
        np.isfinite(np.fmax.reduce([e.observed.maxima() for e in problem.experiments]))
    )
    if problem.tissue.nuclei < _FEWEST_CELLS or len(genes) < 2:
        return problem, 0.0
    frames = {experiment: _frames(problem, experiment, genes) for experiment in problem.experiments}
    variance = _shared_variance([frame for each in frames.values() for frame in each])
    if variance < _LEAST**2:
        return problem, 0.0
    experiments = []
    for experiment, its_frames in frames.items():
        factors = np.ones(len(experiment.observed))
        for frame in its_frames:
            factors[frame.rows] = np.exp(_log_factors(frame, variance))
        experiments.append(_divided(experiment, factors))
    return replace(problem, experiments=tuple(experiments)), float(np.sqrt(variance))


def _frames(problem: Problem, experiment: Experiment, genes: Array) -> list[_Frame]:
    observed, tissue = experiment.observed, problem.tissue_of(experiment)
    offsets = _OFFSET * problem.levels[genes]
    frames = []
    for time, rows in observed.blocks():
        values = np.maximum(observed.values[rows][:, genes], 0)
        is_complete = np.isfinite(values).all(axis=1)
        rows, values = rows[is_complete], values[is_complete]
        if len(rows) < _FEWEST_CELLS:
            continue
        logs = np.log(values + offsets)
        candidates = _contrasts(tissue.places(observed.lineage[rows], time))
        by_candidate = np.array([contrast @ logs for contrast in candidates])
        best = (by_candidate**2).sum(axis=1).argmin(axis=0)
        residuals = by_candidate[best, :, np.arange(len(genes))].T
        loadings = np.maximum(1 - offsets / np.exp(logs - residuals), 0)
        frames.append(_Frame(rows, residuals, loadings, [candidates[index] for index in best]))
    return frames


def _contrasts(places: Floats) -> list[LinearOperator]:
    """Return I − S for each smoother, scaled so that independent values keep their variance."""
    count = len(places)

    def centred(values: Floats) -> Floats:
        return values - values.mean(axis=0)

    contrasts = [LinearOperator((count, count), centred, centred, centred, float)]
    nearest = KDTree(places).query(places, min(max(_NEIGHBOURS) + 1, count))[1]
    for size in (size for size in _NEIGHBOURS if size < count // 2):
        entries = np.full(count * size, 1 / size), nearest[:, 1 : size + 1].ravel()
        smoother = sparse.csr_array((*entries, size * np.arange(count + 1)), (count, count))
        difference = sparse.eye_array(count) - smoother
        contrasts.append(aslinearoperator(difference / np.sqrt(1 + 1 / size)))
    return contrasts


def _shared_variance(frames: list[_Frame]) -> float:
    """Return the least variance that any two genes share, or 0 unless all surely share some."""
    if not frames:
        return 0.0
    loadings = np.vstack([frame.loadings for frame in frames])
    weighted = loadings * np.vstack([frame.residuals for frame in frames])
    # A sharp boundary leaves large residuals, which are no cell's factor.
    limits = _CLIPPED * np.sqrt((weighted**2).mean(axis=0))
    weighted = weighted * (np.abs(weighted) <= limits).all(axis=1, keepdims=True)
    products = weighted.T @ weighted
    errors = np.sqrt((weighted**2).T @ weighted**2)
    if not (products > _SURE * errors).all():
        return 0.0
    return float((products / ((loadings**2).T @ loadings**2)).min())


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
    return np.asarray(cg(LinearOperator((count, count), precision, dtype=float), evidence)[0])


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
