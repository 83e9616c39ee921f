"""`minimize` and `Cost` where SciPy's users expect them."""

import pickle

import numba
import numpy as np
import pytest
from scipy import optimize

import genecircuit as gc
from genecircuit.anneal import minimize

BOX = [(-3, 3), (-3, 3)]
QUICK = {"maxfun": 4000, "rng": 1}


def bowl(x, a=1.0, b=2.0):
    return (x[0] - a) ** 2 + (x[1] - b) ** 2


def test_every_form_of_callback():
    seen = {}

    def keyword(*, intermediate_result):
        seen["keyword"] = intermediate_result.x

    def evolution(xk, convergence):
        seen["evolution"] = xk
        assert 0 < convergence < 1

    def annealing(x, f, context):
        seen["annealing"] = x
        assert (f, context) == (bowl(x), 0)

    def point(x):
        seen["point"] = x + np.linalg.norm(x) * 0
        assert len(x) == 2

    def released(r):
        seen["released"] = r.x
        assert r.fun == r["fun"] == dict(r)["fun"] == bowl(r.x)

    for callback in (keyword, evolution, annealing, point, released):
        minimize(bowl, BOX, callback=callback, **QUICK)
    assert len(seen) == 5
    for x in seen.values():
        assert type(x) is np.ndarray
        np.testing.assert_array_equal(x, seen["keyword"])
    assert not minimize(bowl, BOX, callback=lambda x, f, context: True, **QUICK).success


@pytest.mark.parametrize("f", [bowl, numba.njit(lambda x: (x[0] - 1) ** 2 + (x[1] - 2) ** 2)])
def test_equal_bounds_fix_a_coordinate(f):
    np.testing.assert_allclose(minimize(f, [(0.5, 0.5), (-3, 3)], **QUICK).x, [0.5, 2], atol=1e-6)
    assert minimize(f, [(0, 0), (0, 0)]).fun == 5


def test_seed_lists_and_scalar_bounds():
    by_seed, by_rng = minimize(bowl, BOX, maxfun=4000, seed=1), minimize(bowl, BOX, **QUICK)
    assert by_seed.annealed_fun == by_rng.annealed_fun
    for f in (bowl, lambda x, pair: bowl(x, *pair)):
        np.testing.assert_allclose(minimize(f, BOX, [-1, 0.5], **QUICK).x, [-1, 0.5], atol=1e-6)
    result = minimize(bowl, optimize.Bounds(-3, 3), x0=[0, 0], **QUICK)
    np.testing.assert_allclose(result.x, [1, 2], atol=1e-6)


def test_as_a_method_of_scipy():
    result = optimize.minimize(bowl, [9, 0], (2, -1), method=minimize, bounds=BOX, options=QUICK)
    np.testing.assert_allclose(result.x, [2, -1], atol=1e-6)
    with pytest.raises(gc.InputError, match="needs bounds"):
        optimize.minimize(bowl, [0, 0], method=minimize)


def test_a_signature_with_an_array_argument_stays_compiled(monkeypatch):
    @numba.njit("float64(float64[::1], float64[:, ::1], float64)")
    def distance(x, points, floor):
        return ((points - x) ** 2).sum() + floor

    monkeypatch.setattr("genecircuit.anneal.callables._doubles", None)  # Python would need it
    result = minimize(distance, BOX, (np.array([[0.0, 1], [2, 1]]), 3.0), **QUICK)
    np.testing.assert_allclose([*result.x, result.fun], [1, 1, 5], atol=1e-6)


def test_a_cost_goes_to_other_processes_and_takes_columns(g9):
    cost = gc.Cost(g9)
    x = cost.random_start(1)
    cost(x)
    assert pickle.loads(pickle.dumps(cost))(x) == cost(x)
    common = {"maxiter": 2, "polish": False, "rng": 1, "updating": "deferred"}
    apart = optimize.differential_evolution(cost, cost.bounds, workers=2, **common)
    at_once = optimize.differential_evolution(
        cost.vectorized, cost.bounds, vectorized=True, **common
    )
    assert apart.fun == at_once.fun


def test_a_kept_argument_is_the_result_and_serves_as_the_point():
    kept = []
    minimize(bowl, 2 * [(-3, 3)], callback=kept.append, maxfun=5000, rng=0)
    last = pickle.loads(pickle.dumps(kept[-1]))
    assert {"x", "fun"} <= set(last)
    assert np.array(kept).shape == (len(kept), *last.shape)
    assert (2 * last - 1)[1] == 2 * last[1] - 1 == 2 * last.x[1] - 1
