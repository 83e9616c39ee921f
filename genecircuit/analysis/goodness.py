"""How well the recommended circuit fits: all genes together, each gene, and the pattern.

    R² = 1 − χ² / (χ² of a flat line through each gene's weighted mean)

Outliers that an inference set aside count for nothing.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from genecircuit.fit.defects import defect_detector
from genecircuit.jobs import Fit
from genecircuit.jobs.result import MissingDomain
from genecircuit.model import Experiment, Problem, Space
from genecircuit.solver import Evaluator, plan_of

# A gene whose residuals are within this share of its values needs no R², which would be near 0 for
# one that hardly changes. It is a convention.
_CLOSE = 0.05


class GoodnessOfFit(NamedTuple):
    explained: float  # R²
    rms: float
    by_gene: dict[str, float]  # the R² of each gene that has data, and that varies
    close: frozenset[str]  # the genes whose residuals are small beside their values
    defects: tuple[str, ...]  # by today's rules, which a stored circuit may not have met

    @property
    def lost_pattern(self) -> list[str]:
        """The defects by which it lacks a domain, or the contrast of domains."""
        return [defect for defect in self.defects if isinstance(defect, MissingDomain)]


@lru_cache(maxsize=1)
@np.errstate(all="ignore")
def goodness_of_fit(fit: Fit) -> GoodnessOfFit:
    problem = _as_fitted(fit)
    space, plan = Space(problem, all_free=True), plan_of(problem)
    values = Evaluator(plan, space).values(space.vector(fit.recommended_circuit.parameters))[0]
    detector = defect_detector(problem)
    gene = detector.error_correlation.gene
    chi2, variation, size = (
        np.bincount(gene, np.nan_to_num(terms**2, nan=np.inf), len(problem.genes))
        for terms in (
            plan.residuals(values),
            plan.weights * (plan.data - problem.means[gene]),
            plan.weights * plan.data,
        )
    )
    names = np.array(problem.genes)
    varies = variation > 1e-18 * size
    return GoodnessOfFit(
        explained=float(1 - chi2.sum() / problem.variation),
        rms=float(np.sqrt(np.mean((values - plan.data) ** 2))),
        by_gene=dict(
            zip(names[varies].tolist(), (1 - chi2 / variation)[varies].tolist(), strict=True)
        ),
        close=frozenset(names[chi2 <= _CLOSE**2 * size].tolist()),
        defects=detector.defects(values),
    )


def _as_fitted(fit: Fit) -> Problem:
    if not (fit.network and fit.network.outliers):
        return fit.problem
    from genecircuit.infer.outliers import without_outliers

    problem = without_outliers(fit.problem, fit.network.outliers)
    return replace(problem, experiments=tuple(map(_without_unweighted, problem.experiments)))


def _without_unweighted(experiment: Experiment) -> Experiment:
    values = np.where(experiment.weights > 0, experiment.observed.values, np.nan)
    return replace(experiment, observed=experiment.observed.with_values(values))
