"""Formulas are solved as SciPy and libroadrunner solve them, and as the tuned kernel does."""

import numpy as np
import pandas as pd
import pytest
from own_models import CASES, TIMES, as_formulas
from scipy.optimize import brentq

import genecircuit as gc
from genecircuit.formats.exchange import sbml_file
from genecircuit.formats.exchange.formulas import Formulas
from genecircuit.model import Space
from genecircuit.native import cache
from genecircuit.solver import Evaluator, Plan

TABLE = pd.DataFrame({"time": [0.0, 1.0, 2.0], "a": [1.0, 2.0, 2.0]})


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return CASES[request.param]()


def test_the_solution_is_scipys(case):
    for name, expected in case.expected.items():
        found = gc.simulate(case.problem, genotype=name).values
        np.testing.assert_allclose(found, expected, 1e-8, 1e-10)


def test_its_sbml_gives_the_same_in_libroadrunner(case):
    roadrunner = pytest.importorskip("roadrunner")
    for name, expected in case.expected.items():
        runner = roadrunner.RoadRunner(sbml_file(case.problem, name).decode())
        runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-12, 1e-13
        species = [f"[{name}]" for ids in Formulas(case.problem).species for name in ids]
        found = runner.simulate(TIMES[0], TIMES[-1], len(TIMES), species)
        np.testing.assert_allclose(np.reshape(found, expected.shape), expected, 1e-7, 1e-9)


def test_a_cost_is_the_same_in_any_lane_and_layout(case):
    space, plan = Space(case.problem), Plan(case.problem).with_step(0.05)
    points = space.draw(np.random.default_rng(0), 11)
    side_by_side, alone = (Evaluator(plan, space, lanes=way).costs(points) for way in (True, False))
    assert np.isfinite(alone).any()
    np.testing.assert_array_equal(side_by_side, alone)


def test_files_keep_the_formulas(case, tmp_path):
    cost = gc.score(case.problem).chi2
    for name in ("p.h5", "p.toml"):
        gc.save(case.problem, tmp_path / name)
        again = gc.load(tmp_path / name)
        assert not again.differences(case.problem)
        assert gc.score(again).chi2 == cost


def test_the_classical_circuit_as_formulas_has_the_kernels_cost():
    problem = gc.synthesize("gap", noise=0.05, seed=1)
    assert gc.score(as_formulas(problem)).chi2 == pytest.approx(gc.score(problem).chi2, rel=1e-10)


def test_the_toggles_published_parameters_have_scipys_cost(reference):
    assert gc.score(gc.load(reference / "toggle/model.toml")).chi2 == pytest.approx(
        198_744_721, rel=1e-6
    )


def test_a_steady_state_keeps_what_the_reactions_conserve():
    table = pd.DataFrame({"time": [0.0, 1.0], "a": 1.0, "pair": 2.0})
    problem = gc.build_problem(
        table,
        initial="steady",
        reactions={"a": "2 * (off * pair - on * a^2)", "pair": "on * a^2 - off * pair"},
        limits={"on": [0.001, 1]},
        fixed={"off": 0.01},
        answer={"on": 0.03},
    )
    free = brentq(lambda a: a + 2 * 3 * a**2 - 5, 0, 5, xtol=1e-14)
    np.testing.assert_allclose(gc.simulate(problem).values[0, 0], [free, 3 * free**2], 1e-8)
    stepped = Evaluator(Plan(problem).with_step(0.1, patience=3), Space(problem))
    np.testing.assert_allclose(stepped.values(np.array([0.03]))[0, :2], [free, 3 * free**2], 1e-6)


def test_a_change_of_numbers_or_limits_compiles_nothing():
    def solve(formula, limits):
        problem = gc.build_problem(
            TABLE, reactions={"a": formula}, limits={"k": limits}, answer={"k": 1}
        )
        return gc.simulate(problem).values[-1].item()

    assert solve("-k * 0.5 * a^2", [0, 2]) == pytest.approx(1 / 2)
    routines = cache.loaded()
    assert solve("-k * 2 * a^1.5", [0.1, 50]) == pytest.approx(1 / 9)
    assert cache.loaded() == routines


@pytest.mark.parametrize(("k", "cause"), [(-1e9, "too stiff"), (5, "no finite value")])
def test_a_model_that_cannot_be_solved_gets_a_message_and_no_cost(k, cause):
    problem = gc.build_problem(TABLE, reactions={"a": "k * (a^2 - t)"}, fixed={"k": k})
    for use in (gc.score, gc.simulate):
        with pytest.raises(gc.InputError, match=cause):
            use(problem)


def test_a_point_without_a_value_spoils_no_other():
    problem = gc.build_problem(TABLE, reactions={"a": "sqrt(k)"}, limits={"k": [-1, 1]})
    points = np.linspace(-1, 1, 20)[:, None]
    costs = Evaluator(Plan(problem).with_step(0.5), Space(problem)).costs(points)
    np.testing.assert_array_equal(np.isinf(costs), points.ravel() < 0)
