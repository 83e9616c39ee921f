"""The Gibbs sampler on a small regression with fixed errors, against a sum over all sets."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

from genecircuit.infer.culture.chain import GibbsSampler, SizePrior
from genecircuit.infer.culture.regression import KINDS, Source
from genecircuit.system.child import never


def test_the_inclusion_probabilities_agree_with_enumeration():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(3, 12))
    features[1] += features[0]
    y = 0.6 * features[0] + rng.normal(size=12)
    chances = np.array([0.5, 0.3, 0.2])
    regression = SimpleNamespace(
        y=y,
        sources=[Source(features[[n]].T, chance, n) for n, chance in enumerate(chances)],
        source=np.arange(3),
        features=lambda _: features,
        covariance=lambda *_: np.eye(12),
        kind=lambda *_: None,
    )
    size_prior = SizePrior(np.zeros(len(KINDS)), np.ones(len(KINDS)))
    chain = GibbsSampler(regression, np.ones(3, bool), size_prior, rng).run(600, never)

    sets = np.array(list(itertools.product([False, True], repeat=3)))
    scores = [
        stats.multivariate_normal(cov=np.eye(12) + features[s].T @ features[s]).logpdf(y)
        + special.logit(chances[s]).sum()
        for s in sets
    ]
    assert chain.probability == pytest.approx(special.softmax(scores) @ sets, abs=0.05)
