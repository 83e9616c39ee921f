import numpy as np
from scipy import optimize, stats

import genecircuit as gc
from genecircuit.analysis.recovery.errors import recovery


def test_intervals_agree_with_scipys_covariance(noisy):
    cost, linear = gc.Cost(noisy.problem, 0.05), gc.determinability(noisy)
    _, covariance = optimize.curve_fit(
        lambda _, *x: cost.residuals(x)[:-1], np.arange(400), np.zeros(400), linear.value.values
    )
    t = stats.t.ppf(0.975, 400 - 7)
    np.testing.assert_allclose(linear.independent, t * np.sqrt(covariance.diagonal()), rtol=1e-3)
    np.testing.assert_allclose(
        linear.dependent, t / np.sqrt(np.linalg.inv(covariance).diagonal()), rtol=1e-3
    )
    assert linear.call.sel(parameter=["T[kni,Kr]", "E[kni,x]"]).values.tolist() == [
        "repression",
        "activation",
    ]


def test_a_singular_jacobian_is_undetermined_and_not_a_number():
    """In one nucleus Bicoid is a constant, so m and h cannot be told apart."""
    problem = gc.synthesize(nuclei=1, divisions=0, noise=0.001, free_all=True, fix=["T", "R"])
    linear = gc.determinability(problem)
    unseen = linear.parameter[np.isinf(linear.independent)].values.tolist()
    assert unseen == ["m[g1]", "m[g2]", "h[g1]", "h[g2]", "D"]
    assert set(linear.call.sel(parameter=unseen[:4]).values) == {"undetermined"}
    assert linear.correlation.sel(parameter="m[g1]").isnull().all()


def test_an_absent_link_is_called_none_and_its_error_is_absolute():
    problem = gc.synthesize("g17")
    problem.truth.E[1] = 0
    fit = gc.fit_circuits(gc.synthesize(source=problem, noise=1e-4), seed=0, max_searches=3)
    assert gc.determinability(fit).call.sel(parameter="E[kni,x]") == "none"
    assert recovery(fit.problem, fit.parameters).by_class()["E"] == abs(fit.parameters.E[1, 0])
