import numpy as np
import pytest

import genecircuit as gc
from genecircuit.analysis.convergence import quenched
from genecircuit.analysis.recovery.summary import recovery_tables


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


@pytest.fixture(scope="module")
def swept():
    sweep = {"times": [3, 12], "genotype": [None, "Kr"]}
    return gc.recovery_study(gc.synthesize("g17"), 3, noise=[0.02], sweep=sweep, seed=0, searches=2)


def test_a_sweep_has_every_runs_estimates(swept):
    assert swept.estimate.dims == ("times", "genotype", "noise", "run", "parameter")
    assert (swept.truth.sel(parameter="h[kni]") == -0.8).all()
    assert len(np.unique(swept.estimate.sel(parameter="h[kni]"))) == 12
    assert ((swept.low <= swept.estimate) & (swept.estimate <= swept.high)).all()
    assert swept.points.values[:, :, 0, 0].tolist() == [[48, 96], [192, 384]]


def test_the_summary_follows_from_the_estimates(swept):
    levels = gc.synthesize("g17").levels
    runs = swept.sel(times=3, genotype="Kr", parameter=["T[kni,Kr]", "T[kni,kni]", "E[kni,x]"])
    errors = (runs.estimate - runs.truth).values[0] * levels[:3]
    designs = recovery_tables(swept)["designs"]
    assert designs[1]["effect_error"] == pytest.approx(np.median(np.sqrt((errors**2).mean(axis=1))))
    assert designs[3]["half_width"] < 0.6 * designs[0]["half_width"]


def test_reaching_the_true_cost_is_not_taken_for_recovery():
    study = gc.recovery_study(
        gc.synthesize(), 3, noise=[1.0], design={"times": 2}, seed=0, searches=2
    )
    (design,) = recovery_tables(study)["designs"]
    assert design["reached_true_cost"] == 1
    assert design["recovered"] < 0.3


def test_each_run_has_its_fresh_circuit_in_every_design():
    study = gc.recovery_study(None, 2, sweep={"times": [8, 12]}, draw={"nuclei": 4}, seed=0)
    (first, second), again = study.truth.values[:, 0]
    assert np.array_equal([first, second], again)
    assert not np.array_equal(first, second)
    assert study.recovered.sum("parameter").min() == 6  # exact data recover every link


@pytest.mark.parametrize(
    ("sweep", "complaint"),
    [
        ({"times": [4, [10, 500]]}, "outside the course"),
        ({"genotype": [None, "eve"]}, "'eve'"),
        ({"unobserved": ["Kr", "eve"]}, "'eve'"),
        ({"time": [4]}, "did you mean 'times'"),
        ({"genotype": "Kr"}, "needs a list"),
    ],
)
def test_a_bad_design_is_refused_before_any_run(sweep, complaint, g9):
    statuses = []
    with pytest.raises(gc.InputError, match=complaint):
        gc.recovery_study(g9, sweep=sweep, progress=statuses.append)
    assert not statuses
