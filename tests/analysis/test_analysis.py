from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import genecircuit as gc
from genecircuit.analysis.assessment import Assessment
from genecircuit.analysis.convergence import quenched
from genecircuit.analysis.recovery import recovery
from genecircuit.analysis.recovery_study import recovery_tables
from genecircuit.synth import with_noise


@pytest.fixture(scope="module")
def noisy():
    return gc.fit_circuits(gc.synthesize("g17", noise=0.005), seed=0, max_searches=2)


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


def test_profiles_agree_with_the_intervals_where_the_model_is_nearly_linear(noisy):
    profiles = gc.profile_likelihood(noisy, ["h[kni]", "D"])
    np.testing.assert_allclose(
        (profiles.high - profiles.low) / 2, profiles.linear_half_width, rtol=0.05
    )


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
    fit = gc.fit_circuits(
        with_noise(problem, 1e-4, np.random.default_rng(0)), seed=0, max_searches=3
    )
    assert gc.determinability(fit).call.sel(parameter="E[kni,x]") == "none"
    assert recovery(fit.problem, fit.parameters).by_class()["E"] == abs(fit.parameters.E[1, 0])


def test_a_sign_that_exact_circuits_dispute_is_undetermined():
    fit = gc.fit_circuits(gc.synthesize("g17"), seed=0)
    other = fit.parameters.copy()
    other.E[1] *= -1
    disputed = replace(fit, circuits=(fit.best, replace(fit.best, parameters=other)))
    calls = {(w.target, w.source): w.call for w in Assessment(disputed).weights}
    assert (calls[1, 2], calls[1, 0], calls[0, 0]) == ("undetermined", "repression", "fixed")


@pytest.mark.slow
def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    study = gc.recovery_study(
        gc.synthesize("g17", solver="rk4", step=2), 60, noise=[0.002], search="fit", seed=0
    )
    (outcome,) = recovery_tables(study)["outcomes"]
    assert outcome["failures"] == 0
    assert 0.9 <= outcome["coverage"] <= 0.99
    assert len(np.unique(study.cost)) == 60


@pytest.mark.slow
def test_failures_are_counted_and_a_quench_is_noticed(g9, g9_fit):
    hard = gc.synthesize("g9", free_all=True)
    study = gc.recovery_study(
        hard, 30, seed=0, settings="paper", method="quench", max_evaluations=3_000
    )
    failed = int((study.cost.sel(stage="polished") > 1e-10).sum())
    assert recovery_tables(study)["outcomes"][0]["failures"] == failed > 0
    fits = [
        gc.anneal_circuit(g9, seed=seed, settings="paper", method="quench", max_evaluations=30_000)
        for seed in range(8)
    ]
    assert any(fit.annealed_energy > 1 for fit in fits)
    assert all(quenched(fit) for fit in fits if fit.annealed_energy > 2)
    assert not quenched(g9_fit)


def test_a_knockout_only_decays(g9):
    mutant = gc.simulate(replace(g9.with_model("adaptive")), times=[20, 60], genotype="Kr")
    np.testing.assert_allclose(mutant.sel(gene="Kr", nucleus=3), [8 / 4, 8 / 64], rtol=1e-10)
    assert mutant.lineage.sel(nucleus=7).values.tolist() == [2049, 8199]
