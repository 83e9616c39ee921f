"""The Gibbs sampler on small regressions, against sums over all sets and SciPy's densities."""

import itertools

import numpy as np
import pytest
from scipy import linalg, special, stats

from genecircuit.infer.culture.chain import GibbsSampler, SizePrior
from genecircuit.infer.culture.frame import EMPTY
from genecircuit.infer.culture.regression import EFFECT, KINDS, WHITE, RegressionDesign, Source
from genecircuit.system.child import never

BLOCKS = 5, 1, 6
POINTS = sum(BLOCKS)
FIXED_SIZES = SizePrior(np.zeros(len(KINDS)), np.full(len(KINDS), 1e-9))


def design_of(y, offset, features, blocks):
    """`features` are [lifetime, point, feature], and `blocks` those of the one kind of error."""
    columns = np.array([np.column_stack([y, offset, each]) for each in features])
    matrix_of = np.full((len(features), 1, len(KINDS)), EMPTY)
    matrix_of[..., WHITE] = 0
    matrices = np.concatenate([block.ravel() for block in blocks])[None]
    return RegressionDesign(columns, 2, np.array(BLOCKS), matrices, matrix_of)


def run(design, sources, size_prior=FIXED_SIZES, sweeps=3000):
    sampler = GibbsSampler(design, sources, size_prior, np.random.default_rng(0))
    return sampler.run(np.ones(len(sources), bool), sweeps, never)


def sources_of(chances, **more):
    return [Source(np.zeros((0, 1)), chance, n, **more) for n, chance in enumerate(chances)]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def blocks():
    return [linalg.toeplitz(0.5 ** np.arange(size)) for size in BLOCKS]


def test_the_links_and_the_lifetime_agree_with_enumeration(rng, blocks):
    features = rng.normal(size=(POINTS, 3)) + 0.3 * rng.normal(size=(3, POINTS, 3))
    features[..., 1] += features[..., 0]
    offset = np.ones(POINTS)
    y = 0.6 * features[0, :, 0] + rng.normal(size=POINTS) + 1
    chances = np.array([0.5, 0.3, 0.2])
    chain = run(design_of(y, offset, features, blocks), sources_of(chances))

    errors = linalg.block_diag(*blocks) + np.outer(offset, offset)
    sets = np.array(list(itertools.product([False, True], repeat=3)))
    scores = [
        [
            stats.multivariate_normal(cov=errors + f[:, s] @ f[:, s].T).logpdf(y)
            + special.logit(chances[s]).sum()
            for s in sets
        ]
        for f in features
    ]
    posterior = special.softmax(scores)
    assert chain.probability == pytest.approx(posterior.sum(axis=0) @ sets, abs=0.03)
    lifetimes = np.bincount([state.lifetime for state in chain.states]) / len(chain.states)
    assert lifetimes == pytest.approx(posterior.sum(axis=1), abs=0.06)


def test_the_size_of_the_errors_agrees_with_quadrature(rng, blocks):
    errors, offset = linalg.block_diag(*blocks), np.ones(POINTS)
    y = rng.multivariate_normal(offset, 4 * errors)
    design = design_of(y, offset, np.zeros((1, POINTS, 0)), blocks)
    chain = run(design, [], FIXED_SIZES._replace(spread=np.ones(len(KINDS))), sweeps=8000)

    sizes = np.linspace(-4, 5, 200)
    densities = [stats.multivariate_normal(cov=np.exp(s) * errors + 1).logpdf(y) for s in sizes]
    expected = special.softmax(densities + stats.norm.logpdf(sizes)) @ sizes
    assert np.mean([s.sizes[WHITE] for s in chain.states]) == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(("sign", "weight"), [(0, 0.4), (1, 0.4), (-1, 0.4), (-1, 30)])
def test_one_link_of_a_known_sign_agrees_with_quadrature(rng, blocks, sign, weight):
    feature = rng.normal(size=POINTS)
    y = weight * feature + rng.normal(size=POINTS)
    design = design_of(y, np.zeros(POINTS), feature[None, :, None], blocks)
    chain = run(design, sources_of([0.5], sign=sign))

    noise = stats.multivariate_normal(cov=linalg.block_diag(*blocks))
    weights = np.arange(-5, 5, 1e-4) + 5e-5
    prior = 1e-4 * stats.norm.pdf(weights) * (1 + sign * np.sign(weights))
    weights, prior = weights[prior > 0], prior[prior > 0]
    masses = prior * np.exp(noise.logpdf(y - weights[:, None] * feature) - noise.logpdf(y))
    assert chain.probability[0] == pytest.approx(masses.sum() / (1 + masses.sum()), rel=0.1)
    if not sign:
        effect = chain.moments[2, 0] / chain.probability[0]
        assert effect == pytest.approx(EFFECT * masses @ weights / masses.sum(), rel=1e-4)


def test_sources_of_one_seat_exclude_each_other(rng, blocks):
    features = rng.normal(size=(1, POINTS, 2))
    y = 3 * features[0].sum(axis=1)
    sources = [source._replace(seat="shared") for source in sources_of([0.5, 0.5])]
    chain = run(design_of(y, np.zeros(POINTS), features, blocks), sources, sweeps=100)
    assert {len(state.members) for state in chain.states} == {1}
