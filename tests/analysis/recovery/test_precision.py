import numpy as np
import pytest

import genecircuit as gc


@pytest.fixture(scope="module")
def problem():
    return gc.synthesize("g17", noise=0.002)


def test_four_times_the_replicates_halve_the_error(problem):
    four, one = gc.rank_designs(problem, {"replicates": [1, 4]})
    assert (four["replicates"], four["values"]) == (4, 4 * one["values"])
    assert four["effect_error"] == pytest.approx(one["effect_error"] / 2, rel=1e-3)


def test_the_predicted_error_is_that_of_refits(problem):
    (predicted,) = gc.rank_designs(problem, design={"times": 6})
    study = gc.recovery_study(problem, 40, design={"times": 6}, searches=1, seed=0)
    errors = ((study.estimate - study.truth) / study.per_effect).values[..., study.is_link.values]
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(predicted["effect_error"], rel=0.3)


def test_the_time_to_add_lies_where_nothing_was_measured(problem):
    rows = gc.rank_designs(problem)
    assert rows[-1]["change"] == "none"
    assert next(row["time"] for row in rows if "time" in row) < 56
