"""One gene's posterior mode, against SciPy's optimiser and its Student's t."""

import numpy as np
import pytest
from scipy import linalg, optimize, stats

import genecircuit as gc
from genecircuit.infer.circuit.courses import Action, all_straight_courses
from genecircuit.infer.circuit.mode import ModeFinder
from genecircuit.infer.circuit.model import GeneModel
from genecircuit.model.space import blank_circuit


@pytest.fixture(scope="module")
def model():
    problem = gc.synthesize(sparse=True, genes=2, nuclei=8, seed=1)
    blank = blank_circuit(problem)
    return GeneModel(problem, 0, blank, all_straight_courses(problem, blank), Action())


@pytest.fixture(scope="module")
def whitening(model):
    covariance = 0.05**2 * linalg.toeplitz(0.5 ** np.arange(len(model.data)))
    return np.linalg.inv(np.linalg.cholesky(covariance))


def cost(z, model, whitening):
    residuals = whitening @ (model.values(z)[0] - model.data)
    standardised = model.prior.slopes @ z - model.prior.offsets
    log_prior = stats.t(4).logpdf(standardised) - stats.t(4).logpdf(0)
    return residuals @ residuals - 2 * log_prior.sum()


def test_the_expansion_has_the_costs_value_and_gradient(model, whitening):
    z = model.prior.clipped(model.prior.usual + 0.1)
    active = np.arange(1, len(z))
    expansion = ModeFinder(model).expansion(whitening, z, active)
    assert expansion.cost == pytest.approx(cost(z, model, whitening))
    slopes = optimize.approx_fprime(z, cost, 1e-7, model, whitening)
    assert 2 * expansion.gradient == pytest.approx(slopes[active], rel=1e-3, abs=1e-2)


def test_the_mode_is_a_minimum_within_the_limits_and_keeps_a_left_out_link_at_zero(
    model, whitening
):
    prior = model.prior
    absent, *subset = prior.optional.tolist()
    mode = ModeFinder(model).mode(whitening, prior.usual, prior.active(subset))
    assert mode.z[absent] == 0
    assert mode.cost < cost(prior.usual, model, whitening)
    bounds = np.transpose([prior.low, prior.high])
    bounds[absent] = 0
    best = optimize.minimize(cost, mode.z, (model, whitening), bounds=bounds)
    assert mode.cost == pytest.approx(best.fun, abs=0.2)
