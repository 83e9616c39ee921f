"""Which of two sets of equations the same data favour, by the Bayesian information criterion.

    log odds ≈ (BIC₂ − BIC₁)/2,    BIC = n · ln χ² + k · ln n        (Schwarz 1978)

A model has k free parameters, and χ² is the lowest that was found for it. n is the number of
independent values: the points that the models predict, over the design effect (Kish 1965). That is
how much more the better model's errors vary along the models' difference than independent ones
would. It counts their correlation, and the noise that they inherit from the start.
"""

import math

import numpy as np

from genecircuit.analysis.comparison.hypotheses import ModelComparison
from genecircuit.analysis.start_errors import start_errors
from genecircuit.arrays import Floats, Integers
from genecircuit.errors import require
from genecircuit.fit.error_correlation import ErrorCorrelation
from genecircuit.fit.multistart import fit_circuits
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
    independent = _independent_values(*sorted(fits, key=lambda fit: fit.best.score.chi2))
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


def _residuals(fit: Fit) -> Floats:
    ladder = Ladder(fit.problem, Space(fit.problem))
    return ladder.exact(ladder.space.vector(fit.parameters))


def _independent_values(better: Fit, worse: Fit) -> float:
    problem = better.problem
    residuals = _residuals(better)
    difference = _residuals(worse)[_order_as_in(worse.problem, problem)] - residuals
    inherited = start_errors(problem, Space(problem).vector(better.parameters), residuals)
    if_independent = np.mean(residuals**2) * (difference @ difference) + 1e-300
    design_effect = math.prod(ErrorCorrelation(problem).reach(residuals))
    design_effect += float(np.sum((inherited @ difference) ** 2) / if_independent)
    predicted = 0
    for experiment in problem.experiments:
        is_later = experiment.is_predicted(problem.tissue_of(experiment))[:, None]
        is_counted = np.isfinite(experiment.observed.values) & (experiment.weights > 0)
        predicted += int(np.count_nonzero(is_later & is_counted))
    return max(float(predicted / design_effect), math.e)


def _order_as_in(problem: Problem, model: Problem) -> Integers:
    """Return where the model's residuals lie among the problem's, whatever their genes' order."""

    def by_name(problem: Problem) -> Integers:
        points = ErrorCorrelation(problem)
        experiments = np.array([experiment.name for experiment in problem.experiments])
        return np.lexsort((np.array(problem.genes)[points.gene], experiments[points.experiment]))

    return np.asarray(by_name(problem)[by_name(model).argsort()])
