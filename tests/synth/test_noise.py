from dataclasses import replace

import numpy as np
import pytest

import genecircuit as gc
from genecircuit.model.provenance import Provenance
from genecircuit.synth.noise import Noise
from genecircuit.synth.stored import stored_truth


def test_noise_has_the_stated_size():
    problem = gc.synthesize("gap", noise=0.05)
    assert gc.score(problem).chi2 / problem.points == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("level", [0.05, 0.5, 1, 3, 10])
def test_noise_is_never_negative_and_has_no_bias(level):
    noise, levels = Noise.constant(np.ones(1)), np.full((200_000, 1), float(level))
    drawn = noise.drawn(levels, np.random.default_rng(0))
    assert drawn.min() >= 0
    assert drawn.mean() == pytest.approx(level, abs=0.008)
    assert noise.errors(levels)[0, 0] == pytest.approx(max(drawn.std(), 0.25), rel=0.02)


@pytest.mark.parametrize("evidence", ["replicates", "weights", "residuals"])
def test_the_noise_of_data_grows_with_the_level_as_theirs_does(evidence):
    gap = gc.synthesize("gap")
    exact = gap.wild_type
    sd = 1 + 0.1 * exact.observed.values
    samples = exact.observed.values + sd * np.random.default_rng(0).standard_normal((3, *sd.shape))
    noisy = replace(exact, observed=exact.observed.with_values(samples[0]))
    if evidence == "weights":
        noisy = replace(noisy, weights=1 / sd)
    if evidence == "replicates":
        replicates = gc.synthesize("gap", replicates=3).wild_type.replicates
        table = replicates.table.with_values(np.vstack(samples))
        means = exact.observed.with_values(samples.mean(axis=0))
        noisy = replace(exact, observed=means, replicates=replace(replicates, table=table))
    truth = stored_truth(replace(gap, experiments=(noisy,), provenance=Provenance()))
    found = truth.noise_of_data.errors(np.outer([30, 120], np.ones(4)))
    np.testing.assert_allclose(found.mean(axis=1), [4, 13], rtol=0.15)
