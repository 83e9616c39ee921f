"""Perturbations, steady states, starts and readouts, against SciPy on the plain equations."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from experiments import CIRCUIT, EMBRYO, FIRST, TIMES, everything, problem_with
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

import genecircuit as gc
from genecircuit.model import Space, Table
from genecircuit.model.perturbation import FACTOR, STIMULUS, Perturbation
from genecircuit.solver import Evaluator, Plan, solve


def slope(y, factor=1, push=0, x=0):
    p, v = CIRCUIT, y.reshape(3, 2)
    u = v @ p.T.T + p.E[:, 0] * x + p.h + push
    padded = np.vstack([v[:1], v, v[-1:]])
    synthesis = np.multiply(factor, p.R) * (u / np.sqrt(u * u + 1) + 1) / 2
    return (synthesis + p.D * (padded[2:] + padded[:-2] - 2 * v) - p.lam * v).ravel()


def by_scipy(conditions_at, switches=(), first=FIRST):
    """[time, nucleus, gene], with conditions that hold still between the switches."""
    states = {0: first.ravel()}
    for start, end in pairwise(sorted({0, *TIMES, *switches})):
        held = conditions_at((start + end) / 2)
        path = solve_ivp(
            lambda _, y, held=held: slope(y, **held),
            (start, end),
            states[start],
            "DOP853",
            rtol=1e-12,
            atol=1e-12,
        )
        states[end] = path.y[:, -1]
    return np.array([states[time].reshape(3, 2) for time in TIMES])


def steady(**conditions):
    late = solve_ivp(lambda _, y: slope(y, **conditions), (0, 500), FIRST.ravel()).y[:, -1]
    return fsolve(lambda y: slope(y, **conditions), late, xtol=1e-13).reshape(3, 2)


def test_perturbations_a_start_and_readouts_agree_with_scipy():
    def conditions(t):
        return {
            "factor": [0.3 if t > 3 else 1, 1],
            "push": np.array([0, 0.7]) * (t < 12),
            "x": 2 * (7 < t < 20),
        }

    first = (FIRST - [0, 4]) / [2, 1]
    first[1, 1] = 22
    expected = by_scipy(conditions, [3, 7, 12, 20], first)
    problem = everything()
    for model, tolerance in ((problem, 1e-8), (problem.with_model("rk4", 0.05), 1e-6)):
        np.testing.assert_allclose(gc.simulate(model), expected, atol=tolerance)
    observable = expected * [2, 1] + [0, 4]
    assert gc.score(problem).chi2 == pytest.approx(np.sum((observable - 50) ** 2), rel=1e-9)
    (table,) = solve(problem, [problem.truth], problem.experiments[0], TIMES, read_out=True)
    np.testing.assert_allclose(table.values, observable.reshape(-1, 2), atol=1e-8)


def test_a_measured_input_steps_and_does_not_ramp():
    after = Table.grid(EMBRYO, [0, 8], 1).with_values(np.repeat([[0.0], [3.0]], 3, axis=0))
    problem = problem_with(external=after, before_steps=Table.grid(EMBRYO, [8], 1))
    expected = by_scipy(lambda t: {"x": 3 * (t > 8)}, [8])
    np.testing.assert_allclose(gc.simulate(problem), expected, atol=1e-8)


@pytest.mark.parametrize(("letters", "factor"), [("WW", [0.5, 1]), ("WR", [0.5, 0])])
def test_a_steady_state_is_a_root_of_the_equations(letters, factor):
    halved = (Perturbation(FACTOR, 0, 0.5),)
    problem = problem_with(times=[0], letters=letters, perturbations=halved, settles=True)
    expected = steady(factor=factor)
    np.testing.assert_allclose(gc.simulate(problem)[0], expected, atol=1e-7)
    searched = Evaluator(Plan(problem).with_step(1.0, patience=6), Space(problem, all_free=True))
    np.testing.assert_allclose(searched.values(CIRCUIT.flat())[0], expected.ravel(), atol=1e-2)


def test_a_time_course_can_leave_from_a_steady_state():
    problem = problem_with(perturbations=(Perturbation(STIMULUS, 0, 1.5, on=0),), settles=True)
    expected = by_scipy(lambda _: {"x": 1.5}, first=steady())
    np.testing.assert_allclose(gc.simulate(problem), expected, atol=1e-7)


def test_a_circuit_that_never_settles_has_no_steady_state():
    problem = problem_with(times=[0], settles=True)
    swinging = replace(CIRCUIT, T=np.array([[0.2, -0.4], [0.3, 0]]), h=np.array([7.0, -15]))
    last = gc.simulate(problem_with(), swinging, times=np.linspace(2000, 2100, 30))
    assert np.ptp(last.values[:, 0, 0]) > 5
    assert gc.score(problem, swinging).cost == np.inf


@pytest.mark.parametrize("settles", [False, True])
def test_lanes_change_no_bit(settles):
    problem = everything()
    problem = replace(problem, experiments=(replace(problem.experiments[0], settles=settles),))
    space, plan = Space(problem), Plan(problem).with_step(1.0)
    x = np.random.default_rng(0).uniform(space.low, space.high, (19, space.size))
    in_lanes, alone = (Evaluator(plan, space, lanes=lanes).values(x) for lanes in (True, False))
    np.testing.assert_array_equal(in_lanes, alone)
    assert len(np.unique(alone[:, -1])) == 19


def test_hdf5_holds_every_condition(tmp_path):
    fit = gc.fit_circuits(everything(), max_searches=1, seed=1)
    gc.save(fit, tmp_path / "fit.h5")
    back = gc.load_fit(tmp_path / "fit.h5")
    assert back.problem.differences(fit.problem) == []
    assert back.to_xarray().identical(fit.to_xarray())
    assert gc.score(back.problem, back.parameters).cost == pytest.approx(fit.cost, rel=1e-12)
