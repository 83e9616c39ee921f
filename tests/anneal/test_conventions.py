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

    def anonymous(p):
        seen["anonymous"] = np.array(list(p))

    for callback in (keyword, evolution, annealing, point, anonymous):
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
    for args in ([-1, 0.5], np.array([-1, 0.5])):
        np.testing.assert_allclose(minimize(bowl, BOX, args, **QUICK).x, [-1, 0.5], atol=1e-6)
    assert minimize(lambda x, named: bowl(x, **named), BOX, {"a": 0}, **QUICK).fun < 1e-12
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


def test_as_a_method_only_stop_iteration_stops_it():
    def stop(intermediate_result):
        raise StopIteration

    run = {"method": minimize, "bounds": BOX, "options": QUICK}
    assert optimize.minimize(bowl, [0, 0], callback=lambda x: True, **run).success
    assert not optimize.minimize(bowl, [0, 0], callback=stop, **run).success


@pytest.mark.parametrize("method", ["lam", "geometric", "async"])
def test_maxiter_limits_the_iterations(method):
    options = {"maxiter": 5, "rng": 1, "maxfun": 50_000, "method": method}
    result = optimize.minimize(bowl, [0, 0], method=minimize, bounds=BOX, options=options)
    assert 0 < result.nit <= 5
    np.testing.assert_allclose(result.x, [1, 2], atol=1e-6)


@pytest.mark.parametrize("share", [0.01, 0.3, 1])
@pytest.mark.parametrize("maxfun", [500, 5000])
def test_every_call_is_counted_and_the_best_is_kept(share, maxfun):
    seen = []

    def f(x):
        seen.append(bowl(x) if x[0] > 3 - 6 * share else np.nan)
        return seen[-1]

    result = minimize(f, BOX, maxfun=maxfun, rng=1, polish=False)
    assert result.nfev == len(seen) <= maxfun
    assert result.fun == np.nanmin(seen) == bowl(result.x)
