import numpy as np
import pytest

import genecircuit as gc
from genecircuit.model.provenance import FLAWS

NOISE = 4 / np.sqrt(3)  # of a mean of three


def rms_after_the_start(**asked):
    errors = []
    for seed in range(4):
        problem = gc.synthesize(sparse=True, seed=seed, **asked)
        for name in (experiment.name for experiment in problem.experiments):
            data = gc.observations(problem, genotype=name)
            errors.append((gc.simulate(problem, genotype=name) - data)[1:])
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("shape", [{}, {"nuclei": 1, "series": 8, "genes": 3}])
def test_without_flaws_the_solver_finds_only_the_noise(shape):
    assert rms_after_the_start(**shape) == pytest.approx(NOISE, rel=0.06)


@pytest.mark.parametrize("flaw", sorted(set(FLAWS) - {"few-times"}))
def test_a_flaw_takes_the_data_away_from_the_truth(flaw):
    assert rms_after_the_start(flaws=[flaw]) > 1.02 * rms_after_the_start()


def test_about_half_the_links_are_absent_and_the_rest_are_strong():
    truths = [gc.synthesize(sparse=True, seed=seed).truth for seed in range(20)]
    effects = 100 * np.abs([np.append(truth.T, truth.m) for truth in truths])
    assert 0.3 < np.mean(effects == 0) < 0.55
    assert 2 <= effects[effects > 0].min() < effects.max() <= 5


@pytest.mark.parametrize(
    ("asked", "complaint"),
    [
        ({"flaws": ["embryo"]}, "embryos"),
        ({"sparse": True, "divisions": 1}, "takes no divisions, since it grows without mitoses"),
        ({"preset": "gap", "flaws": ["hidden"]}, "takes no hidden, since it has its own circuit"),
        ({"culture": "part", "fix": ["R"]}, "only the signs hold"),
        ({"sparse": True, "replicates": 0}, "1 or more"),
    ],
)
def test_bad_requests_are_refused(asked, complaint):
    with pytest.raises(gc.InputError, match=complaint):
        gc.synthesize(**asked)
