"""Newton's method lands where relaxation does."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import genecircuit as gc


def sigmoid(u):
    return (u / np.hypot(u, 1) + 1) / 2


def at_rest(start, **columns):
    """From that start, as [nucleus, gene]."""
    table = pd.DataFrame(start, columns=list("abc")[: np.shape(start)[1]])
    table = table.assign(nucleus=range(len(table)))
    external = table[["nucleus"]].assign(**columns) if columns else None
    return gc.build_problem(table, steady=True, **({"external": external} if columns else {}))


def circuit(links, h, spread=0.0):
    ones = np.ones(len(h))
    no_inputs = np.zeros((len(h), 0))
    return gc.Parameters(R=ones, T=links, E=no_inputs, m=0 * ones, h=h, D=spread * ones, lam=ones)


def relaxed(start, own):
    def slopes(_, flat):
        v = flat.reshape(start.shape)
        bend = np.diff(np.pad(v, [(1, 1), (0, 0)], "edge"), 2, axis=0)
        return (sigmoid(v @ own.T.T + own.h) - v + own.D * bend).ravel()

    solution = solve_ivp(slopes, [0, 3000], start.ravel(), "LSODA", rtol=1e-10, atol=1e-12)
    return solution.y[:, -1].reshape(start.shape)


@pytest.mark.parametrize("nuclei", [1, 6])
def test_among_several_steady_states_it_is_the_one_that_scipy_relaxes_to(nuclei):
    rng, switches = np.random.default_rng(nuclei), 0
    for _ in range(12):
        links = rng.normal(0, 6, (2, 2))
        links = links + links.T + 6 * np.eye(2)  # which cannot oscillate
        own, ends = circuit(links, rng.normal(-links.sum(axis=1) / 2), spread=0.05), []
        for start in rng.random((2, nuclei, 2)):
            ends.append(gc.simulate(at_rest(start), own).values[0])
            np.testing.assert_allclose(ends[-1], relaxed(start, own), atol=1e-7)
        switches += not np.allclose(*ends)
    assert switches >= 3


def test_a_start_beside_a_saddle_falls_off_it():
    own, start = circuit([[0, -8], [-8, 0]], [4, 4]), np.array([[0.5 + 1e-7, 0.5]])
    (found,) = gc.simulate(at_rest(start), own).values
    np.testing.assert_allclose(found, relaxed(start, own), atol=1e-7)
    assert found[0, 0] > 0.9


@pytest.mark.parametrize(("feedback", "is_stable"), [(1.8, True), (2.2, False)])
def test_a_spiral_is_a_steady_state_only_if_it_winds_inwards(feedback, is_stable):
    links = np.array([[feedback, -6], [6, feedback]])  # the slope at its centre is a half
    own = circuit(links, -links.sum(axis=1) / 2)
    cost = gc.score(at_rest([[0.5 + 1e-6, 0.5]]), own).chi2
    assert cost < 1e-11 if is_stable else cost == np.inf


def test_diffusion_that_is_far_quicker_than_decay_still_comes_to_rest():
    count, spread = 80, 5000.0
    drive = np.linspace(-2, 2, count)
    own = gc.Parameters(R=[1], T=[[0]], E=[[1]], m=[0], h=[0], D=[spread], lam=[1])
    found = gc.simulate(at_rest(np.ones((count, 1)), x=drive), own).values.ravel()
    steps = np.diff(np.eye(count), axis=0)
    expected = np.linalg.solve(np.eye(count) + spread * steps.T @ steps, sigmoid(drive))
    np.testing.assert_allclose(found, expected, rtol=1e-9)
