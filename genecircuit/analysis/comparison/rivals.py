"""Which of two sets of equations the same data favour, by the Bayesian information criterion.

    log odds ≈ (BIC₂ − BIC₁)/2,    BIC = n · ln χ² + k · ln n        (Schwarz 1978)

A model has k free parameters, and χ² is the lowest that was found for it. n is the number of
independent values: the points that the models predict, over the reach of the better one's errors.
"""

import math

import numpy as np

from genecircuit.analysis.comparison.hypotheses import ModelComparison
from genecircuit.errors import require
from genecircuit.fit import fit_circuits
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.jobs import Fit
from genecircuit.model import Problem, Space
from genecircuit.solver import Ladder

_SEARCHES = 24  # for a model that comes without a fit; set by judgement


def measurements_of(problem: Problem) -> dict[tuple[str, str], bytes]:
    """Return the times, cells, values and weights by experiment and gene, of those with data."""
    found = {}
    for experiment in problem.experiments:
        observed = experiment.observed
        for gene, values, weights in zip(
            problem.genes, observed.values.T, experiment.weights.T, strict=True
        ):
            columns = np.array([observed.time, observed.lineage, values, weights])
            if np.isfinite(values).any():
                found[experiment.name, gene] = columns[:, np.isfinite(values)].tobytes()
    return found


def compare_rivals(
    first: Problem | Fit, second: Problem | Fit, threads: int | None
) -> ModelComparison:
    """Compare two models of which at least one has formulas. A problem is fitted first."""
    one, other = (s.problem if isinstance(s, Fit) else s for s in (first, second))
    require(
        measurements_of(one) == measurements_of(other) and one.errors.scale == other.errors.scale,
        "formulas have no links to compare between data sets, and as rival models these two "
        "differ in their data, weights or errors",
    )
    fits = [_fitted(source, threads) for source in (first, second)]
    sizes = [Space(fit.problem).size for fit in fits]
    chi2 = [max(fit.best.score.chi2, one.exact_cost, 1e-300) for fit in fits]
    independent = _independent_values(fits[int(np.argmin(chi2))])
    criteria = [
        independent * math.log(c) + k * math.log(independent)
        for c, k in zip(chi2, sizes, strict=True)
    ]
    claims = [
        [f"{size} free parameters reach a chi² of {lowest:.6g}"]
        for size, lowest in zip(sizes, chi2, strict=True)
    ]
    remarks = [
        f"The odds are by the Bayesian information criterion, for about {independent:.0f} "
        "independent values. They say which model is better, and not that either is right."
    ]
    if any(fit.best.hits < 2 for fit in fits):
        remarks.append("Only one search reached a model's lowest cost, so fit both for longer too.")
    return ModelComparison((claims[0], claims[1]), (criteria[1] - criteria[0]) / 2, tuple(remarks))


def _fitted(source: Problem | Fit, threads: int | None) -> Fit:
    if isinstance(source, Fit):
        require(source.finished, "a fit is not finished, so its model might do better")
        if source.search != "infer":  # whose circuit has only the likelier links
            return source
        source = source.problem
    return fit_circuits(source, searches=_SEARCHES, seed=0, threads=threads)


def _independent_values(fit: Fit) -> float:
    problem = fit.problem
    ladder = Ladder(problem, Space(problem))
    residuals = ladder.exact(ladder.space.vector(fit.parameters))
    predicted = sum(
        np.count_nonzero(
            e.is_predicted(problem.tissue_of(e))[:, None]
            & np.isfinite(e.observed.values)
            & (e.weights > 0)
        )
        for e in problem.experiments
    )
    return max(float(predicted / np.prod(ErrorCorrelation(problem).reach(residuals))), math.e)
