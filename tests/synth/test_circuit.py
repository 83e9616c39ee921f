import numpy as np
import pytest

import genecircuit as gc
from genecircuit.analysis.domains.profile import find_domains
from genecircuit.fit.domains import DomainRule
from genecircuit.solver.regulation import regulatory_terms


@pytest.mark.parametrize(
    "options",
    [
        {"seed": 1},
        {"genes": 4, "nuclei": 30, "external": 2},
        {"genes": 1, "nuclei": 1, "divisions": 0},
        {"nuclei": 2, "divisions": 4},
    ],
)
def test_random_circuits_are_informative(options):
    problem = gc.synthesize(**options)
    genotype = problem.experiments[0]
    assert gc.score(problem).cost < 1e-20
    assert (
        genotype.observed.values.std(axis=0) > 0.08 * problem.maxima[: len(problem.genes)]
    ).all()
    u = regulatory_terms(problem, problem.truth, genotype, genotype.observed).sum(axis=2)
    assert ((np.abs(u) < 2).mean(axis=0) > 0.5).all()


@pytest.mark.slow
def test_in_a_long_row_most_genes_have_an_inner_domain_and_boundaries_differ():
    inner, spreads = [], []
    for seed in range(500, 508):
        course = gc.observations(gc.synthesize(genes=4, nuclei=58, seed=seed)).values
        for pattern, level in zip(course[-1].T, course.max(axis=(0, 1)), strict=True):
            domains = find_domains(np.arange(58.0), pattern, DomainRule.without_noise(level))
            inner.append(any(np.isfinite(domain.anterior + domain.posterior) for domain in domains))
        spreads.append(np.ptp(np.abs(np.diff(course[-1], axis=0)).argmax(axis=0)))
    assert np.mean(inner) > 0.5
    assert np.reshape(inner, (8, 4)).any(axis=1).sum() >= 7
    assert np.sum(np.array(spreads) > 4) >= 7
