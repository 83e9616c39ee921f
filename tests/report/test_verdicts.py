"""No verdict says more than is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.report import report_numbers
from genecircuit.report.verdict.search import search_findings

CASES = Path(__file__).parents[1] / "io/cases"


@pytest.mark.parametrize(
    ("hits", "searches", "brittleness", "is_claimed"),
    [(50, 60, 0, True), (5, 5, 0, False), (50, 400, 0, False), (50, 60, 2, False)],
)
def test_more_time_is_called_useless_only_after_many_hits(
    g9_fit, hits, searches, brittleness, is_claimed
):
    score = replace(g9_fit.best.score, cost=68.0)
    best = replace(g9_fit.best, hits=hits, brittleness=brittleness, score=score)
    fit = replace(g9_fit, search="fit", searches=searches, circuits=(best,))
    assert ("unlikely to help" in " ".join(search_findings(fit))) == is_claimed


@pytest.mark.parametrize("seed", range(1, 4))
def test_exact_data_with_a_false_basin_are_fitted_exactly(seed):
    problem = gc.load(CASES / "false-basin/t.toml")
    fit = gc.fit_circuits(problem, max_time=30, threads=1, seed=seed)
    assert (fit.reason, fit.parameters.R[0]) == ("exact fit", pytest.approx(12))
    assert "exactly" in report_numbers(fit)["verdict"][0]


def test_an_exact_anneal_is_not_said_to_miss_a_better_circuit():
    fit = gc.anneal_circuit(gc.load(CASES / "false-basin/t.toml"), threads=1, seed=1)
    assert fit.cost < 1e-15
    assert "better" not in " ".join(search_findings(fit))


def test_a_profile_that_finds_a_far_better_circuit_gives_no_interval(gcfit):
    result = gcfit.json("report", CASES / "profile/t.toml", "--profile", "R[a]")
    profile = result["profiles"]["R[a]"]
    assert (profile["low"], profile["high"]) == (None, None)
    assert profile["lowest_cost"] < 0.1 * result["cost"]
    assert "A far better circuit was found" in " ".join(result["verdict"])


@pytest.mark.slow
def test_robust_intervals_hold_the_truth_where_linear_ones_do_not():
    rows = []
    for seed in range(5):
        problem = gc.synthesize(flaws=["start", "embryos"], seed=seed)
        numbers = report_numbers(gc.fit_circuits(problem, seed=1, max_searches=4))
        rows += numbers["determinability"]["parameters"]
    robust = np.mean([row["robust_low"] <= row["true"] <= row["robust_high"] for row in rows])
    linear = np.mean([row["low"] <= row["true"] <= row["high"] for row in rows])
    assert robust > 0.88 > linear
